//! From the user's files to one SLIM program.

mod archive;
mod bitcode;
mod clang;
mod database;
mod error;
mod exclude;
mod ir;
mod outline;
mod recorder;
mod select;
#[cfg(test)]
mod tests;
mod text;
mod unit;

use std::path::PathBuf;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::error::LoadError;
pub(crate) use self::recorder::instrument;
use self::select::{Broken, Choice};
pub(crate) use self::text::decode_text;
use self::unit::{Contents, Unit};
use crate::llvm::{self, Linked};
use crate::slim::Program;

/// One part of the program to analyse.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// LLVM text or bitcode, an archive of bitcode, a C or C++ file, or a `compile_commands.json`.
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
    /// The files, folders and globs to leave out.
    pub exclude: Vec<String>,
    /// Path suffixes of the files to take with just what they need.
    pub main_files: Vec<String>,
    /// Pairs of a file's path suffix and a line in it, for which to fill `ProgramSource::probes`.
    pub probes: Vec<(String, u32)>,
}

#[derive(Debug)]
pub(crate) struct Loaded<T> {
    pub program: T,
    pub warnings: Vec<String>,
    /// The files that were read or compiled.
    pub files: Vec<PathBuf>,
}

/// The version of LLVM that this build reads, such as `14.0.6`.
pub(crate) fn llvm_version() -> &'static str {
    llvm::VERSION
}

/// Reads, compiles, links and lowers the inputs. `warn` hears of mistakes before anything is compiled.
pub(crate) fn load(
    inputs: &[Input],
    options: &LoadOptions,
    warn: &dyn Fn(&str),
) -> Result<Loaded<Program>, LoadError> {
    let mut loaded = link_and(inputs, options, warn, |linked, warnings| {
        Some(linked.lower(&options.probes, warnings)).filter(|it| !it.objects.is_empty())
    })?;
    let sources = loaded.program.source.files.values();
    loaded.files.extend(sources.map(|it| PathBuf::from(&it.directory).join(&it.name)));
    Ok(loaded)
}

/// As `load`, but it stops at one module of bitcode.
pub(crate) fn link(
    inputs: &[Input],
    options: &LoadOptions,
    warn: &dyn Fn(&str),
) -> Result<Loaded<Vec<u8>>, LoadError> {
    link_and(inputs, options, warn, |linked, _| Some(linked.bitcode()))
}

/// `finish` gives `None` for a program with nothing in it.
fn link_and<T: Serialize + DeserializeOwned + Send>(
    inputs: &[Input],
    options: &LoadOptions,
    warn: &dyn Fn(&str),
    finish: impl FnOnce(Linked, &mut Vec<String>) -> Option<T> + Send,
) -> Result<Loaded<T>, LoadError> {
    let (mut units, mut files) = (Vec::new(), Vec::new());
    for input in inputs {
        units.extend(input.units(&mut files)?);
    }
    let mut warnings = exclude::apply(&mut units, &options.exclude)?;
    warnings.iter().for_each(|warning| warn(warning));
    select::mark_roots(&mut units, &options.main_files)?;
    let compiles = units.iter().any(|unit| matches!(unit.contents, Contents::Source(_)));
    if !compiles && !options.clang_flags.is_empty() {
        warnings.push("the flags for clang have no effect, since no input is a source file".into());
    }

    let Built { units, modules, broken } =
        build(units, &options.clang_flags, compiles, &mut warnings)?;
    let outcome = llvm::read(modules, |mut modules| {
        let symbols = if units.len() + broken.len() > 1 {
            modules.symbols()
        } else {
            vec![Default::default()]
        };
        let Choice { chosen, mut warnings } = match select::choose(&units, &symbols, &broken) {
            Ok(choice) => choice,
            Err(error) => return Ok(Err(error)),
        };
        let puns_freely = chosen.iter().any(|&it| units[it].puns_freely(&options.clang_flags));
        let linked = modules.link(&chosen, puns_freely)?;
        warnings.append(&mut modules.warnings);
        Ok(Ok((finish(linked, &mut warnings), warnings)))
    });
    let (program, later_warnings) =
        outcome.map_err(|error| explain(error, &units))?.map_err(LoadError::from)?;
    let program = program
        .ok_or_else(|| LoadError::new(names(&units), "holds no function and no variable"))?;
    warnings.extend(later_warnings);
    Ok(Loaded { program, warnings, files })
}

struct Built {
    units: Vec<Unit>,
    /// The name and the IR of each of those.
    modules: Vec<(String, Vec<u8>)>,
    broken: Vec<Broken>,
}

/// Whether a compile error matters is known only once the other files have been read.
fn build(
    mut all: Vec<Unit>,
    clang_flags: &[String],
    compiles: bool,
    warnings: &mut Vec<String>,
) -> Result<Built, LoadError> {
    for mut unit in all.extract_if(.., |unit| matches!(unit.contents, Contents::Unreadable)) {
        warnings.append(&mut unit.warnings);
    }
    let results: Vec<_> = match compiles {
        true => all.par_iter_mut().map(|unit| unit.take_ir(clang_flags)).collect(),
        false => all.iter_mut().map(|unit| unit.take_ir(clang_flags)).collect(),
    };
    let mut built = Built { units: Vec::new(), modules: Vec::new(), broken: Vec::new() };
    for (unit, result) in all.into_iter().zip(results) {
        match result {
            Ok(ir) => {
                built.modules.push((unit.name.clone(), ir));
                built.units.push(unit);
            }
            Err(error)
                if unit.role == unit::Role::Root
                    || !matches!(unit.contents, Contents::Source(_)) =>
            {
                return Err(error);
            }
            Err(error) => built.broken.push(Broken { unit, error }),
        }
    }
    if built.units.is_empty() {
        let first = built.broken.into_iter().next().map(|it| it.error);
        return Err(
            first.unwrap_or_else(|| LoadError::new("the inputs", "no file is left to analyse"))
        );
    }
    Ok(built)
}

fn explain(error: llvm::Error, units: &[Unit]) -> LoadError {
    match error {
        llvm::Error::Invalid(index, cause) => match &units[index].advice {
            Some(advice) => LoadError::new(&units[index].name, format!("{cause}\n{advice}")),
            None => LoadError::new(&units[index].name, cause),
        },
        llvm::Error::OutOfMemory(message) => LoadError::out_of_memory(names(units), &message),
        llvm::Error::Internal(message) => LoadError::new(
            names(units),
            format!("lfcpa failed while lowering it, which is a fault in lfcpa:\n{message}"),
        ),
    }
}

fn names(units: &[Unit]) -> String {
    match units {
        [only] => only.name.clone(),
        _ => "the inputs".into(),
    }
}
