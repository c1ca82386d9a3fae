//! Runs every C sample in `testdata/`: natively, to confirm its markers and record a trace, and through `lfcpa`.
//!
//! A line `// clang: FLAGS` in a sample adds compiler flags, and `NAME.toml` beside it is its
//! models file. Code under `#ifdef NATIVE` is only in the native run, so the analysis cannot see it.
//! The samples in `foreign` are not run: they need another target or linker, or would upset the
//! native markers.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use lfcpa_analysis::{Input, Loader};
use rayon::prelude::*;
use serde_json::Value;

const LFCPA: &str = env!("CARGO_BIN_EXE_lfcpa");
const TESTDATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata");

/// The major version of the LLVM that `lfcpa` was built with.
static LLVM: LazyLock<String> = LazyLock::new(|| {
    let version = stdout(Command::new(LFCPA).arg("--version")).unwrap();
    let (_, number) = version.split_once("LLVM ").expect("--version names the LLVM");
    number.chars().take_while(char::is_ascii_digit).collect()
});

/// The markers as a native run has them.
static MARKERS: LazyLock<PathBuf> = LazyLock::new(|| {
    let (source, object) =
        (Path::new(TESTDATA).join("native_markers.c"), scratch("native_markers.o"));
    stdout(clang().arg("-c").arg(source).arg("-o").arg(&object)).unwrap();
    object
});

struct Sample {
    path: PathBuf,
    name: String,
    text: String,
}

impl Sample {
    fn all_in(directory: &str) -> Vec<Self> {
        let entries = fs::read_dir(Path::new(TESTDATA).join(directory)).unwrap();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|end| end == "c" || end == "cpp"));
        paths.sort();
        assert!(!paths.is_empty(), "no samples in {directory}");
        let read = |path: PathBuf| Self {
            name: path.file_stem().unwrap().to_string_lossy().into_owned(),
            text: fs::read_to_string(&path).unwrap(),
            path,
        };
        paths.into_iter().map(read).collect()
    }

    /// How many calls of the marker the text has.
    fn count(&self, marker: &str) -> usize {
        self.text.matches(&format!("{marker}(")).count()
            - self.text.matches(&format!("void {marker}(")).count()
    }

    fn flags(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.lines().filter_map(|line| line.strip_prefix("// clang:"));
        lines.flat_map(str::split_whitespace)
    }

    fn folder(&self) -> &str {
        self.path.parent().unwrap().file_name().unwrap().to_str().unwrap()
    }

    /// A clang command that runs beside the sample, so that locations have no directory.
    fn clang(&self) -> Command {
        let mut clang = clang();
        clang.current_dir(self.path.parent().unwrap()).arg(self.path.file_name().unwrap());
        clang.args(self.flags());
        clang
    }

    /// `purpose` keeps the files of tests that run side by side apart.
    fn compile(&self, purpose: &str, level: &str) -> Result<PathBuf, String> {
        let ir = scratch(&format!("{}.{purpose}{level}.bc", self.name));
        stdout(self.clang().args([level, "-g", "-c", "-emit-llvm", "-o"]).arg(&ir)).map(|_| ir)
    }

    /// An `lfcpa` command that reads the sample's IR on both back ends.
    fn lfcpa(&self, subcommand: &str, ir: &Path) -> Command {
        let mut lfcpa = Command::new(LFCPA);
        lfcpa.arg(subcommand).arg(ir).args(["--backend", "both", "--self-check"]);
        lfcpa.args(self.models());
        lfcpa
    }

    /// The flag for its models file, if it has one.
    fn models(&self) -> Option<String> {
        let file = self.path.with_extension("toml");
        file.exists().then(|| format!("--models={}", file.display()))
    }

    fn checks(&self, ir: &Path, flags: &[&str]) -> Result<Vec<Value>, String> {
        let output = run(self.lfcpa("check", ir).args(["--format", "json"]).args(flags));
        let report: Value = serde_json::from_slice(&output.stdout).map_err(|_| failure(&output))?;
        Ok(report["checks"].as_array().unwrap().clone())
    }
}

fn clang() -> Command {
    Command::new(format!("clang-{}", *LLVM))
}

fn scratch(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("samples-{}", *LLVM));
    fs::create_dir_all(&directory).unwrap();
    directory.join(name)
}

fn run(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"))
}

fn failure(output: &Output) -> String {
    format!("{}: {}", output.status, String::from_utf8_lossy(&output.stderr))
}

fn stdout(command: &mut Command) -> Result<String, String> {
    let output = run(command);
    if !output.status.success() {
        return Err(failure(&output));
    }
    Ok(String::from_utf8(output.stdout).unwrap())
}

/// Runs the test on every sample, and reports all the failures together.
fn each_sample(test: impl Fn(&Sample) -> Result<(), String> + Sync) {
    let folders = ["cases", "samples", "types", "regressions", "library", "cpp", "foreign"];
    let samples: Vec<_> = folders.into_iter().flat_map(Sample::all_in).collect();
    let failures: Vec<_> = (samples.par_iter())
        .filter_map(|sample| test(sample).err().map(|why| format!("{}: {why}", sample.name)))
        .collect();
    assert!(failures.is_empty(), "{} samples failed:\n{}", failures.len(), failures.join("\n"));
}

fn require(holds: bool, otherwise: String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise) }
}

#[test]
fn a_native_run_confirms_every_marker() {
    each_sample(|sample| {
        if sample.folder() == "foreign" {
            return Ok(());
        }
        let program = scratch(&sample.name);
        let mut clang = sample.clang();
        clang.args(["-DNATIVE", "-pthread", "-latomic", "-o"]).args([&program, &*MARKERS]);
        stdout(
            clang.args(sample.path.extension().filter(|end| *end == "cpp").map(|_| "-lstdc++")),
        )?;
        let printed = stdout(&mut Command::new(program))?;
        let wanted = format!("confirmed {}\n", sample.count("MAYALIAS"));
        require(printed.ends_with(&wanted), format!("wanted {wanted:?}, got {printed:?}"))
    });
}

#[test]
fn verify_finds_no_miss_in_a_native_run() {
    each_sample(|sample| {
        let levels: &[_] = match sample.folder() {
            "foreign" => &[],
            "cpp" | "types" => &["-O0", "-O2"],
            _ => &["-O0"],
        };
        levels.iter().try_for_each(|level| verify(sample, level))
    });
}

fn verify(sample: &Sample, level: &str) -> Result<(), String> {
    let ir = sample.compile("verify", level)?;
    let [recorded, unseen, program, trace] =
        ["recorded.bc", "unseen.o", "run", "trace"].map(|it| ir.with_extension(it));
    let bitcode = Loader::new([Input::File(ir.clone())]).instrument(|_| {});
    fs::write(&recorded, bitcode.map_err(|it| it.to_string())?.bytes).unwrap();
    let mut link = clang();
    link.args(sample.flags()).args([&recorded, &*MARKERS]).args(["-pthread", "-latomic"]);
    if sample.text.contains("NATIVE") {
        // This repeats the sample's own functions, of which the first copies win.
        stdout(sample.clang().args(["-DNATIVE", "-c", "-o"]).arg(&unseen))?;
        link.arg(unseen).arg("-Wl,--allow-multiple-definition");
    }
    link.args(sample.path.extension().filter(|end| *end == "cpp").map(|_| "-lstdc++"));
    stdout(link.arg("-o").arg(&program))?;
    let _ = fs::remove_file(&trace);
    stdout(Command::new(program).env("LFCPA_TRACE", &trace))?;
    let mut verify = Command::new(LFCPA);
    let output = run(verify.arg("verify").arg(&ir).args(sample.models()).arg("--trace").arg(trace));
    let misses = String::from_utf8_lossy(&output.stdout);
    require(output.status.success(), format!("{level}\n{misses}{}", failure(&output)))
}

#[test]
fn every_marker_holds_unoptimised() {
    each_sample(|sample| {
        let ir = sample.compile("check", "-O0")?;
        let checks = sample.checks(&ir, &[])?;
        let wanted = sample.count("MAYALIAS") + sample.count("NOALIAS");
        require(checks.len() == wanted, format!("{} of {wanted} markers checked", checks.len()))?;
        // A NOALIAS that passes only by being unreachable shows nothing.
        let wrong = |check: &&Value| check["passed"] != true || check["answer"] == "unreachable";
        let failed: Vec<_> = checks.iter().filter(wrong).map(Value::to_string).collect();
        require(failed.is_empty(), failed.join("\n    "))?;

        let joined = sample.checks(&ir, &["--budget", "0"])?;
        let lost = joined.iter().find(|check| check["kind"] == "MAYALIAS" && wrong(check));
        require(lost.is_none(), format!("with no budget: {lost:?}"))
    });
}

#[test]
fn every_may_marker_holds_optimised() {
    each_sample(|sample| {
        // Unrolling and inlining copy a marker, and the run may confirm only one of the copies.
        let mut passed = BTreeMap::new();
        let checks = sample.checks(&sample.compile("check", "-O2")?, &[])?;
        for check in checks.iter().filter(|check| check["kind"] == "MAYALIAS") {
            *passed.entry(check["location"].to_string()).or_default() |= check["passed"] == true;
        }
        require(passed.is_empty() == (sample.count("MAYALIAS") == 0), "no markers".to_owned())?;
        passed.retain(|_, passed: &mut bool| !*passed);
        require(passed.is_empty(), format!("{:?}", passed.keys()))
    });
}

/// Other versions of clang number values and place columns differently.
#[cfg(feature = "llvm14")]
#[test]
fn contexts_and_liveness_match_the_snapshots() {
    let flows = Sample::all_in("samples").into_iter().filter(|s| s.name.starts_with("flow_"));
    // Atomics and `va_arg` compile to long code that differs between processors.
    let portable =
        |sample: &Sample| !["stdarg.h", "stdatomic.h"].iter().any(|h| sample.text.contains(h));
    for sample in Sample::all_in("cases").into_iter().filter(portable).chain(flows) {
        let mut analyze = sample.lfcpa("analyze", &sample.compile("analyze", "-O0").unwrap());
        let text = stdout(analyze.args(["--contexts", "--liveness"])).unwrap();
        insta::with_settings!({ omit_expression => true }, {
            insta::assert_snapshot!(sample.name, text);
        });
    }
}
