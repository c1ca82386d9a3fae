//! From the user's files to one SLIM program.

mod bitcode;
mod clang;
mod database;
mod error;
mod ir;
#[cfg(test)]
mod tests;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use self::clang::Compilation;
pub use self::error::LoadError;
pub(crate) use self::text::decode_text;
use crate::llvm;
use crate::slim::Program;
use crate::slim::source::path_ends_with;

/// The most bytes that one input may have. It keeps every id within 32 bits.
const MAX_INPUT_SIZE: u64 = 1 << 30;

/// One part of the program to analyse.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// LLVM text or bitcode, a C or C++ file, or a `compile_commands.json`.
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
    /// Passed to clang for each source file.
    pub clang_flags: Vec<String>,
    /// Path suffixes of files to leave out, such as a second program in a `compile_commands.json`.
    pub exclude: Vec<String>,
    /// Pairs of a file's path suffix and a line in it, for which to fill `ProgramSource::probes`.
    pub probes: Vec<(String, u32)>,
}

#[derive(Debug)]
pub(crate) struct Loaded {
    pub program: Program,
    pub warnings: Vec<String>,
}

/// What becomes one module.
struct Unit {
    name: String,
    contents: Contents,
}

enum Contents {
    Ir(Vec<u8>),
    Source(Compilation),
}

/// The version of LLVM that this build reads, such as `14.0.6`.
pub(crate) fn llvm_version() -> &'static str {
    llvm::VERSION
}

/// Reads, compiles, links and lowers the inputs.
pub(crate) fn load(inputs: &[Input], options: &LoadOptions) -> Result<Loaded, LoadError> {
    let mut warnings = Vec::new();
    let mut units = Vec::new();
    for input in inputs {
        units.extend(input.units(&mut warnings)?);
    }
    exclude(&mut units, &options.exclude, &mut warnings);
    if units.is_empty() {
        return Err(LoadError::new("the inputs", "no file is left to analyse"));
    }
    let compiles = units.iter().any(|unit| matches!(unit.contents, Contents::Source(_)));
    if !compiles && !options.clang_flags.is_empty() {
        warnings.push("the flags for clang have no effect, since no input is a source file".into());
    }

    let puns_freely = units.iter().any(|unit| match &unit.contents {
        Contents::Source(compilation) => compilation.puns_freely(&options.clang_flags),
        Contents::Ir(_) => false,
    });

    let names: Vec<_> = units.iter().map(|unit| unit.name.clone()).collect();
    let build = |unit: Unit| unit.into_module(&options.clang_flags);
    let modules: Vec<_> = if compiles {
        units.into_par_iter().map(build).collect()
    } else {
        units.into_iter().map(build).collect()
    };
    let (modules, advice): (Vec<_>, Vec<_>) = modules.into_iter().collect::<Result<_, _>>()?;
    let modules = names.iter().cloned().zip(modules).collect();
    let (mut program, lowering_warnings) = llvm::lower(modules, options.probes.clone())
        .map_err(|error| explain(error, &names, &advice))?;
    if program.objects.is_empty() {
        return Err(LoadError::new(names.join(", "), "holds no function and no variable"));
    }
    program.puns_freely = puns_freely;
    warnings.extend(lowering_warnings);
    Ok(Loaded { program, warnings })
}

impl Input {
    fn units(&self, warnings: &mut Vec<String>) -> Result<Vec<Unit>, LoadError> {
        let (name, bytes) = match self {
            Self::File(path) => (path.display().to_string(), read_file(path)),
            Self::Stdin => ("standard input".to_owned(), read(std::io::stdin().lock(), 0)),
            Self::Memory { name, bytes } => (name.clone(), read(&bytes[..], bytes.len() as u64)),
        };
        let refuse = |cause| LoadError::new(&name, cause);
        let bytes = bytes.map_err(refuse)?;
        let contents = match self {
            _ if bitcode::is_bitcode(&bytes) => Contents::Ir(bytes),
            Self::File(path) if clang::is_source(path) => Contents::Source(Compilation::of(path)),
            Self::File(path) if database::is_json(&bytes) => {
                return database::units(path, bytes, warnings).map_err(refuse);
            }
            _ => Contents::Ir(bytes),
        };
        Ok(vec![Unit { name, contents }])
    }
}

impl Unit {
    /// Returns IR that is fit to hand to LLVM, and advice in case LLVM refuses it.
    fn into_module(self, clang_flags: &[String]) -> Result<(Vec<u8>, Option<String>), LoadError> {
        let bytes = match self.contents {
            Contents::Ir(bytes) => Ok(bytes),
            Contents::Source(compilation) => compilation.run(clang_flags),
        };
        bytes.and_then(ir::prepare).map_err(|cause| LoadError::new(self.name, cause))
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, String> {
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

fn exclude(units: &mut Vec<Unit>, suffixes: &[String], warnings: &mut Vec<String>) {
    for suffix in suffixes {
        let before = units.len();
        units.retain(|unit| !path_ends_with(Path::new(&unit.name), suffix));
        if units.len() == before {
            warnings.push(format!("no input matches the excluded file {suffix}"));
        }
    }
}

fn explain(error: llvm::Error, names: &[String], advice: &[Option<String>]) -> LoadError {
    match error {
        llvm::Error::Invalid(index, cause) => match &advice[index] {
            Some(advice) => LoadError::new(&names[index], format!("{cause}\n{advice}")),
            None => LoadError::new(&names[index], cause),
        },
        llvm::Error::Clash { symbol, is_variable, first, second } => {
            let (first, second) = (&names[first], &names[second]);
            let cause = if first == second {
                format!("is given twice, so `{symbol}` is defined twice; name it once")
            } else {
                let merge = "; or, if they share it, compile both with -fcommon";
                let merge = if is_variable { merge } else { "" };
                format!(
                    "defines `{symbol}`, and so does {first}. A program can have only one: \
                     leave one of the two files out, or pass --exclude with its name{merge}"
                )
            };
            LoadError::new(second, cause)
        }
    }
}
