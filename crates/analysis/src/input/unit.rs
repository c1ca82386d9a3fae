//! The parts that the inputs come to, each of which becomes one module.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::clang::{self, Compilation};
use super::{Input, LoadError, archive, bitcode, database, ir};

/// The most bytes that one input may have. It keeps every id within 32 bits.
const MAX_INPUT_SIZE: u64 = 1 << 30;

pub(super) struct Unit {
    /// What messages call it.
    pub name: String,
    /// What `--main` and `--exclude` match.
    pub path: PathBuf,
    pub contents: Contents,
    pub role: Role,
    /// They are given if it turns out to be part of the program.
    pub warnings: Vec<String>,
    /// In case LLVM refuses it.
    pub advice: Option<String>,
}

pub(super) enum Contents {
    Ir(Vec<u8>),
    Source(Compilation),
    /// It is in another language. Its warning says so.
    Unreadable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The user has named it with `--main`.
    Root,
    Required,
    /// It is taken only if the program needs it.
    Optional,
}

impl Unit {
    pub(super) fn new(name: String, contents: Contents) -> Self {
        let path = PathBuf::from(&name);
        Self { name, path, contents, role: Role::Required, warnings: Vec::new(), advice: None }
    }

    pub(super) fn unreadable(name: String, what: &str) -> Self {
        let warnings = vec![format!("{name} is {what}, so what it defines is unseen code")];
        Self { warnings, ..Self::new(name, Contents::Unreadable) }
    }

    /// Returns IR that is fit to hand to LLVM.
    pub(super) fn take_ir(&mut self, clang_flags: &[String]) -> Result<Vec<u8>, LoadError> {
        let bytes = match &mut self.contents {
            Contents::Ir(bytes) => Ok(std::mem::take(bytes)),
            Contents::Source(compilation) => compilation.run(clang_flags),
            Contents::Unreadable => Ok(Vec::new()),
        };
        let (ir, advice) =
            bytes.and_then(ir::prepare).map_err(|cause| LoadError::new(&self.name, cause))?;
        self.advice = advice;
        Ok(ir)
    }

    pub(super) fn puns_freely(&self, clang_flags: &[String]) -> bool {
        matches!(&self.contents, Contents::Source(it) if it.puns_freely(clang_flags))
    }

    /// The flags of its build that were not passed on, and may matter.
    pub(super) fn dropped_flags(&self) -> &[String] {
        match &self.contents {
            Contents::Source(compilation) => &compilation.dropped,
            _ => &[],
        }
    }
}

impl Input {
    /// Adds the files that it reads or names to `files`.
    pub(super) fn units(&self, files: &mut Vec<PathBuf>) -> Result<Vec<Unit>, LoadError> {
        let (name, bytes) = match self {
            Self::File(path) => (path.display().to_string(), read_file(path)),
            Self::Stdin => ("standard input".to_owned(), read(std::io::stdin().lock(), 0)),
            Self::Memory { name, bytes } => (name.clone(), read(&bytes[..], bytes.len() as u64)),
        };
        let refuse = |cause| LoadError::new(&name, cause);
        let bytes = bytes.map_err(refuse)?;
        if let Self::File(path) = self {
            files.push(path.clone());
        }
        let contents = match self {
            _ if bitcode::is_bitcode(&bytes) => Contents::Ir(bytes),
            _ if archive::is_archive(&bytes) => {
                return archive::units(&name, &bytes, files).map_err(refuse);
            }
            Self::File(path) if clang::is_source(path) => Contents::Source(Compilation::of(path)),
            Self::File(path) if clang::is_header(path) => {
                return Err(refuse("is a header; give the C or C++ files that include it".into()));
            }
            Self::File(path) if database::is_json(path, &bytes) => {
                return database::units(path, bytes, files).map_err(refuse);
            }
            _ => Contents::Ir(bytes),
        };
        Ok(vec![Unit::new(name, contents)])
    }
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let file = File::open(path).map_err(|error| format!("cannot open it: {error}"))?;
    let metadata = file.metadata().map_err(|error| format!("cannot read it: {error}"))?;
    if metadata.is_dir() {
        return Err("is a directory; name the files in it, or its compile_commands.json".into());
    }
    read(file, metadata.len())
}

fn read(reader: impl Read, expected_size: u64) -> Result<Vec<u8>, String> {
    let too_large = || format!("is larger than the limit of {} MiB", MAX_INPUT_SIZE >> 20);
    if expected_size > MAX_INPUT_SIZE {
        return Err(too_large());
    }
    // One more, for the zero that LLVM wants at the end.
    let mut bytes = Vec::with_capacity(expected_size as usize + 1);
    let size = reader.take(MAX_INPUT_SIZE + 1).read_to_end(&mut bytes);
    match size.map_err(|error| format!("cannot read it: {error}"))? as u64 {
        0..=MAX_INPUT_SIZE => Ok(bytes),
        _ => Err(too_large()),
    }
}
