//! Running the binary, and finding and making inputs.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use lfcpa_analysis::{Analysis, Error, Input, Loader, Options};
use tempfile::TempDir;

pub const LFCPA: &str = env!("CARGO_BIN_EXE_lfcpa");

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

pub fn tour() -> PathBuf {
    root().join("testdata/tour/events.c")
}

/// The C files of a directory in testdata, in order.
pub fn c_files(directory: &str) -> Vec<PathBuf> {
    let entries = root().join("testdata").join(directory).read_dir().unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    files
}

pub fn loader(path: &Path) -> Loader {
    Loader::new([Input::File(path.into())])
}

pub fn analyze(loader: &Loader) -> Result<Analysis, Error> {
    loader.load()?.analyze(&Options::default())
}

/// A directory to run in, which starts with a copy of the tour's `events.c`.
pub struct Sandbox(TempDir);

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        std::fs::copy(tour(), sandbox.path("events.c")).unwrap();
        sandbox
    }

    pub fn with(name: &str, text: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, text);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell command, in which `lfcpa` is ours and `$CLANG` is the clang that suits it.
    pub fn run(&self, command: &str) -> Run {
        let ours = Path::new(LFCPA).parent().unwrap().display();
        let major = lfcpa_analysis::llvm_version().split('.').next().unwrap();
        let Output { status, stdout, stderr } = Command::new("sh")
            .args(["-c", command])
            .current_dir(self.0.path())
            .env("PATH", format!("{ours}:{}", std::env::var("PATH").unwrap()))
            .env("CLANG", std::env::var("LFCPA_CLANG").unwrap_or(format!("clang-{major}")))
            .output()
            .unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: status.code().unwrap(), stdout, stderr }
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub fn stdout(&self, command: &str) -> String {
        let run = self.run(command);
        assert_eq!(run.code, 0, "{command}\n{}", run.stderr);
        run.stdout
    }

    #[track_caller]
    pub fn json(&self, command: &str) -> serde_json::Value {
        let document: serde_json::Value = serde_json::from_str(&self.stdout(command)).unwrap();
        assert_eq!(document["format"], 1);
        document
    }

    #[track_caller]
    pub fn fails(&self, command: &str, code: i32, message: &str) {
        let run = self.run(command);
        assert_eq!((run.code, &*run.stdout), (code, ""), "{command}\n{}", run.stderr);
        assert!(run.stderr.contains(message), "{command}\n{}", run.stderr);
    }
}
