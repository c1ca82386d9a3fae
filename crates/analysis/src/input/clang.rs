//! Compiles source files with a clang whose IR this build can read.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use super::ir::newer_major;
use crate::llvm;

/// Names the clang to use, in place of the search.
const OVERRIDE: &str = "LFCPA_CLANG";

const EXTENSIONS: [&str; 7] = ["c", "i", "cc", "cpp", "cxx", "c++", "C"];
const HEADERS: [&str; 5] = ["h", "hh", "hpp", "hxx", "H"];

/// With these, an `-O` sets its macros and gives `inline` functions their bodies, but optimises nothing.
const UNOPTIMISED: [&str; 5] = [
    "-Xclang",
    "-disable-llvm-passes",
    "-Xclang",
    "-disable-lifetime-markers",
    "-fno-strict-aliasing",
];

/// How clang's complaints about a flag start.
const REFUSALS: [&str; 7] = [
    "unknown argument",
    "unsupported option",
    "unsupported argument",
    "invalid value",
    "invalid integral value",
    "invalid thread model",
    "unknown target CPU",
];

pub(super) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|&known| known == extension))
}

pub(super) fn is_header(path: &Path) -> bool {
    path.extension().is_some_and(|extension| HEADERS.iter().any(|&known| known == extension))
}

#[derive(Debug, Default)]
pub(super) struct Compilation {
    pub file: PathBuf,
    /// Where clang runs, if not where we do.
    pub directory: Option<PathBuf>,
    /// Those of the build, each with its values.
    pub flags: Vec<Vec<String>>,
    /// The build's `-O`.
    pub level: Option<String>,
    /// The build's flags that are not passed on, and may matter.
    pub dropped: Vec<String>,
}

impl Compilation {
    pub(super) fn of(file: &Path) -> Self {
        Self { file: file.to_owned(), ..Self::default() }
    }

    /// Whether the last word on the matter is `-fno-strict-aliasing`.
    pub(super) fn puns_freely(&self, user_flags: &[String]) -> bool {
        self.ends_up_with("-fno-strict-aliasing", "-fstrict-aliasing", user_flags)
    }

    fn ends_up_with(&self, wanted: &str, opposite: &str, user_flags: &[String]) -> bool {
        let mut flags = self.flags.iter().flatten().chain(user_flags);
        flags.rfind(|&flag| flag == wanted || flag == opposite).is_some_and(|flag| flag == wanted)
    }

    /// Returns bitcode. A flag of the build that clang refuses is dropped.
    pub(super) fn run(&mut self, user_flags: &[String]) -> Result<Vec<u8>, String> {
        // The driver hands the bare name on, however the path is spelt.
        if self.file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"@")) {
            return Err(
                "clang takes a name that starts with `@` for a file of flags; rename it".into()
            );
        }
        let clang = chosen()?;
        loop {
            let output = self.command(&clang, user_flags).output();
            let output =
                output.map_err(|error| format!("cannot run {}: {error}", clang.display()))?;
            if output.status.success() {
                return Ok(output.stdout);
            }
            let (errors, known) = (String::from_utf8_lossy(&output.stderr), self.dropped.len());
            let refused = self.flags.extract_if(.., |flag| is_refused(flag, &errors));
            self.dropped.extend(refused.map(|flag| flag.join(" ")));
            if self.dropped.len() == known {
                return Err(format!(
                    "{} cannot compile it (its flags go after `--`):\n{errors}",
                    clang.display()
                ));
            }
        }
    }

    /// The user's flags come last, so that they win.
    fn command(&self, clang: &Path, user_flags: &[String]) -> Command {
        let mut command = Command::new(clang);
        command
            .args(["-g", "-O0", "-w", "-fno-crash-diagnostics"])
            .args(self.flags.iter().flatten());
        let is_overridden = user_flags.iter().any(|flag| flag.starts_with("-O"));
        if let Some(level) = self.level.as_ref().filter(|&it| it != "-O0" && !is_overridden) {
            // The calls of the hooks are made by a pass, so that must run.
            match self.ends_up_with(
                "-finstrument-functions",
                "-fno-instrument-functions",
                user_flags,
            ) {
                true => command
                    .arg("-D__OPTIMIZE__")
                    .args(["-Os", "-Oz"].contains(&&**level).then_some("-D__OPTIMIZE_SIZE__")),
                false => command.arg(level).args(UNOPTIMISED),
            };
        }
        let looks_like_flag = matches!(self.file.as_os_str().as_encoded_bytes(), [b'-' | b'@', ..]);
        let file = Path::new(if looks_like_flag { "." } else { "" }).join(&self.file);
        command
            .args(user_flags)
            .args(["-emit-llvm", "-c", "-o", "-"])
            .arg(file)
            .stdin(Stdio::null());
        if let Some(directory) = &self.directory {
            command.current_dir(directory);
        }
        command
    }
}

/// Compiles C of our own to optimised bitcode, which calls only the functions that it names.
pub(super) fn compile_text(text: &str, flags: &[String]) -> Result<Vec<u8>, String> {
    let clang = chosen()?;
    let run = || {
        let mut command = Command::new(&clang);
        command.args(["-O1", "-w", "-fPIC", "-fno-builtin", "-fno-stack-protector"]).args(flags);
        command.args(["-fno-crash-diagnostics", "-emit-llvm", "-c", "-o", "-", "-x", "c", "-"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn()?;
        // If it has stopped reading, its errors say why.
        child.stdin.take().map(|mut input| input.write_all(text.as_bytes()));
        child.wait_with_output()
    };
    let output = run().map_err(|error| format!("cannot run {}: {error}", clang.display()))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let failure = format!("{} cannot compile it:\n{errors}", clang.display());
    output.status.success().then_some(output.stdout).ok_or(failure)
}

fn chosen() -> Result<PathBuf, String> {
    static CLANG: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    CLANG.get_or_init(find).clone()
}

/// Clang quotes the flag, or its name and its value apart. Without its target, nothing would be right.
fn is_refused(words: &[String], errors: &str) -> bool {
    let flag = words[0].as_str();
    let (name, value) = flag.split_once('=').unwrap_or((flag, ""));
    let complaints = errors.lines().filter_map(|line| Some(line.split_once("error: ")?.1));
    let mut complaints = complaints.filter(|it| REFUSALS.iter().any(|start| it.starts_with(start)));
    let is_quoted = |complaint: &str| {
        let subject = complaint.split("; did you mean").next().unwrap_or_default();
        let quotes = |text: &str| !text.is_empty() && subject.contains(&format!("'{text}'"));
        quotes(flag)
            || quotes(&words.join(" "))
            || quotes(&format!("{name}="))
            || (name.starts_with("-m") && quotes(value))
    };
    name != "--target" && complaints.any(is_quoted)
}

pub(super) fn on_path(name: &str) -> Option<PathBuf> {
    let directories = env::var_os("PATH")?;
    let mut places = env::split_paths(&directories).map(|directory| directory.join(name));
    // A relative path would name another program in a compilation's own directory.
    std::path::absolute(places.find(|it| it.is_file())?).ok()
}

fn find() -> Result<PathBuf, String> {
    if let Some(chosen) = env::var_os(OVERRIDE).map(PathBuf::from) {
        // A relative path must still hold in a compilation's own directory.
        let found = match chosen.components().count() {
            1 => chosen.to_str().and_then(on_path),
            _ => std::path::absolute(&chosen).ok(),
        };
        return found
            .ok_or_else(|| format!("cannot run {}: it is not on the PATH", chosen.display()));
    }
    let major = llvm::major_version();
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
