//! Compiles source files with a clang whose IR this build can read.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use super::ir::newer_major;
use crate::llvm;

/// Names the clang to use, in place of the search.
const OVERRIDE: &str = "LFCPA_CLANG";

const EXTENSIONS: [&str; 7] = ["c", "i", "cc", "cpp", "cxx", "c++", "C"];

pub(super) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|&known| known == extension))
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Compilation {
    pub file: PathBuf,
    /// Where clang runs, if not where we do.
    pub directory: Option<PathBuf>,
    pub flags: Vec<String>,
}

impl Compilation {
    pub(super) fn of(file: &Path) -> Self {
        Self { file: file.to_owned(), directory: None, flags: Vec::new() }
    }

    /// Whether the last word on the matter is `-fno-strict-aliasing`.
    pub(super) fn puns_freely(&self, user_flags: &[String]) -> bool {
        let mut flags = self.flags.iter().chain(user_flags).map(String::as_str);
        let last = flags.rfind(|flag| ["-fstrict-aliasing", "-fno-strict-aliasing"].contains(flag));
        last == Some("-fno-strict-aliasing")
    }

    /// Returns bitcode. The user's flags come last, so that they win.
    pub(super) fn run(&self, user_flags: &[String]) -> Result<Vec<u8>, String> {
        static CLANG: OnceLock<Result<PathBuf, String>> = OnceLock::new();
        let clang = CLANG.get_or_init(find).clone()?;
        let mut command = Command::new(&clang);
        command.args(["-g", "-O0", "-w"]).args(&self.flags).args(user_flags);
        let looks_like_flag = matches!(self.file.as_os_str().as_encoded_bytes(), [b'-' | b'@', ..]);
        let file = Path::new(if looks_like_flag { "." } else { "" }).join(&self.file);
        command.args(["-emit-llvm", "-c", "-o", "-"]).arg(file).stdin(Stdio::null());
        if let Some(directory) = &self.directory {
            command.current_dir(directory);
        }
        let clang = clang.display();
        let output = command.output().map_err(|error| format!("cannot run {clang}: {error}"))?;
        if !output.status.success() {
            let errors = String::from_utf8_lossy(&output.stderr);
            return Err(format!("{clang} cannot compile it (its flags go after `--`):\n{errors}"));
        }
        Ok(output.stdout)
    }
}

fn find() -> Result<PathBuf, String> {
    if let Some(chosen) = env::var_os(OVERRIDE).map(PathBuf::from) {
        // A relative path must still hold in a compilation's own directory.
        let is_path = chosen.components().count() > 1;
        return Ok(std::path::absolute(&chosen).ok().filter(|_| is_path).unwrap_or(chosen));
    }
    let major = llvm::major_version();
    let on_path = |name: &str| {
        let directories = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&directories).map(|directory| directory.join(name)).find(|it| it.is_file())
    };
    on_path(&format!("clang-{major}"))
        .or_else(|| Some(Path::new(llvm::TOOLS).join("clang")).filter(|clang| clang.is_file()))
        .or_else(|| on_path("clang").filter(|clang| is_old_enough(clang)))
        .ok_or_else(|| {
            format!(
                "compiling it needs clang {major} or older, and none was found: \
                 install clang-{major}, or set {OVERRIDE} to its path"
            )
        })
}

fn is_old_enough(clang: &Path) -> bool {
    let output = Command::new(clang).arg("-dumpversion").output();
    output.is_ok_and(|output| newer_major(&String::from_utf8_lossy(&output.stdout)).is_none())
}
