//! From the user's files to one SLIM program.

mod error;

use std::path::PathBuf;

pub use error::LoadError;

use crate::slim::Program;

/// One part of the program to analyse.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// LLVM text or bitcode, a `.c` file, or a `compile_commands.json`.
    File(PathBuf),
    /// LLVM text or bitcode on standard input.
    Stdin,
    /// LLVM text or bitcode in memory.
    Memory {
        /// What messages call it.
        name: String,
        /// Its contents.
        bytes: Vec<u8>,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct LoadOptions {
    /// Passed to clang for each C file.
    pub clang_flags: Vec<String>,
    /// A file's path suffix and a line in it, for which to fill `ProgramSource::probes`.
    pub probe: Option<(String, u32)>,
}

#[derive(Debug)]
pub(crate) struct Loaded {
    pub program: Program,
    pub warnings: Vec<String>,
}

/// The version of LLVM that this build reads, such as `14.0.6`.
pub(crate) fn llvm_version() -> &'static str {
    "14"
}

/// Reads, compiles, links and lowers the inputs.
pub(crate) fn load(_inputs: &[Input], _options: &LoadOptions) -> Result<Loaded, LoadError> {
    todo!()
}
