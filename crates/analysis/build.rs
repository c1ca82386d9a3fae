//! Links the LLVM that the features select.
//!
//! llvm-sys links either all of LLVM or its shared library, whose loading alone takes longer than
//! analysing a small program. So we link the few static libraries that we need ourselves.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Each major version, with the variable by which llvm-sys finds it in an unusual place.
const VERSIONS: [(u32, &str); 3] =
    [(14, "LLVM_SYS_140_PREFIX"), (19, "LLVM_SYS_191_PREFIX"), (22, "LLVM_SYS_221_PREFIX")];

/// inkwell's modules refer to the execution engine, though we make none.
const COMPONENTS: [&str; 7] =
    ["bitwriter", "core", "executionengine", "irreader", "linker", "target", "transformutils"];

fn main() {
    if let Err(message) = link() {
        println!("cargo::error={message}");
    }
}

fn link() -> Result<(), String> {
    let selected = |(major, _): &_| env::var_os(format!("CARGO_FEATURE_LLVM{major}")).is_some();
    let [(major, variable)] = VERSIONS.into_iter().filter(selected).collect::<Vec<_>>()[..] else {
        return Err("enable exactly one of the features llvm14, llvm19 and llvm22; \
                    the last two need --no-default-features"
            .into());
    };
    println!("cargo::rerun-if-env-changed={variable}");
    println!("cargo::rerun-if-env-changed=LFCPA_SHARED_LLVM");
    let config = find_config(major, variable).ok_or(format!(
        "cannot find LLVM {major}: install llvm-{major}-dev, or set {variable} to its prefix"
    ))?;
    let ask = |flag| query(&config, &[flag]).ok_or(format!("{} {flag} failed", config.display()));
    println!("cargo::rustc-env=LFCPA_LLVM_VERSION={}", ask("--version")?);
    println!("cargo::rustc-env=LFCPA_LLVM_BINDIR={}", ask("--bindir")?);
    println!("cargo::rustc-link-search=native={}", ask("--libdir")?);

    // Later versions offer mem2reg only through the pass builder, which needs nearly all of LLVM.
    let prefer_static = major == 14
        && env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux")
        && env::var_os("LFCPA_SHARED_LLVM").is_none();
    let archives = query(&config, &[&["--link-static", "--libs"], &COMPONENTS[..]].concat());
    match archives.filter(|_| prefer_static) {
        Some(archives) => {
            link_libraries("static:-bundle", &archives);
            // By their run-time names, which need no development package.
            link_libraries("dylib:+verbatim", "-llibstdc++.so.6 -llibz.so.1 -llibtinfo.so.6");
        }
        None => {
            let shared = query(&config, &["--link-shared", "--libs"]);
            link_libraries("dylib", &shared.ok_or("LLVM's shared library is not installed")?);
        }
    }
    Ok(())
}

fn find_config(major: u32, variable: &str) -> Option<PathBuf> {
    let candidates = match env::var_os(variable) {
        Some(prefix) => vec![Path::new(&prefix).join("bin/llvm-config")],
        None => vec![format!("llvm-config-{major}").into(), "llvm-config".into()],
    };
    let matches = |version: String| version.starts_with(&format!("{major}."));
    candidates.into_iter().find(|config| query(config, &["--version"]).is_some_and(matches))
}

fn query(config: &Path, arguments: &[&str]) -> Option<String> {
    let output = Command::new(config).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn link_libraries(kind: &str, flags: &str) {
    for name in flags.split_whitespace().filter_map(|flag| flag.strip_prefix("-l")) {
        println!("cargo::rustc-link-lib={kind}={name}");
    }
}
