//! Builds a program with the recorder inside.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::{Input, LoadError, LoadOptions, Loaded, clang, link_and};
use crate::llvm;
use crate::verify::RECORDER;

/// As `link`. `is_familiar` says whether a library's function is known to keep no pool.
pub(crate) fn instrument(
    inputs: &[Input],
    options: &LoadOptions,
    warn: &dyn Fn(&str),
    is_familiar: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Loaded<Vec<u8>>, LoadError> {
    let Loaded { program, warnings, files } =
        link_and(inputs, options, warn, |linked, _| Some(linked.instrument(is_familiar)))?;
    let name = match inputs {
        [Input::File(path)] => path.display().to_string(),
        _ => "the program".into(),
    };
    let llvm::Instrumented { bitcode, triple } =
        program.map_err(|cause| LoadError::new(&name, cause))?;
    let mut flags = Vec::from_iter((!triple.is_empty()).then(|| format!("--target={triple}")));
    // Only this of the program's flags has to agree.
    flags.extend(options.clang_flags.iter().filter(|it| *it == "-fshort-wchar").cloned());
    let recorder = compile(flags).map_err(|cause| LoadError::new("the recorder", cause))?;
    let modules = vec![(name.clone(), bitcode), ("the recorder".into(), recorder)];
    let linked = llvm::read(modules, |mut modules| {
        modules.prefix_own_symbols(1, "lfcpa.");
        Ok(modules.link(&[0, 1], false)?.bitcode())
    });
    let program = linked.map_err(|error| match error {
        llvm::Error::OutOfMemory(message) => LoadError::out_of_memory(name, &message),
        llvm::Error::Invalid(_, cause) | llvm::Error::Internal(cause) => {
            LoadError::new(name, format!("cannot be given the recorder: {cause}"))
        }
    })?;
    Ok(Loaded { program, warnings, files })
}

/// The recorder's bitcode, which takes longer to make than a small program does.
fn compile(flags: Vec<String>) -> Result<Vec<u8>, String> {
    static KNOWN: Mutex<BTreeMap<Vec<String>, Vec<u8>>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if !known.contains_key(&flags) {
        known.insert(flags.clone(), clang::compile_text(RECORDER, &flags)?);
    }
    Ok(known[&flags].clone())
}
