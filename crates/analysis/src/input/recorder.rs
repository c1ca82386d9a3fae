//! Builds a program with the recorder inside.

use super::{Input, LoadError, LoadOptions, Loaded, clang, link_and};
use crate::llvm;

/// As `link`. `source` is the recorder's C, and `is_familiar` says whether a library's function is
/// known to keep no pool.
pub(crate) fn instrument(
    inputs: &[Input],
    options: &LoadOptions,
    warn: &dyn Fn(&str),
    source: &str,
    is_familiar: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Loaded<Vec<u8>>, LoadError> {
    let Loaded { program, warnings, files } =
        link_and(inputs, options, warn, |linked, _| Some(linked.instrument(is_familiar)))?;
    let name = match inputs {
        [Input::File(path)] => path.display().to_string(),
        _ => "the program".into(),
    };
    let llvm::Instrumented { bitcode, triple, build, sites } =
        program.map_err(|cause| LoadError::new(&name, cause))?;

    let mut flags = vec![format!("-DBUILD={build}u"), format!("-DSITES={sites}")];
    flags.extend((!triple.is_empty()).then(|| format!("--target={triple}")));
    // Only this of the program's flags has to agree.
    flags.extend(options.clang_flags.iter().filter(|it| *it == "-fshort-wchar").cloned());
    let recorder = clang::compile_text(source, &flags);
    let recorder = recorder.map_err(|cause| LoadError::new("the recorder", cause))?;
    let modules = vec![(name.clone(), bitcode), ("the recorder".into(), recorder)];
    let linked = llvm::read(modules, |mut modules| Ok(modules.link(&[0, 1], false)?.bitcode()));
    let program = linked.map_err(|error| match error {
        llvm::Error::OutOfMemory(message) => LoadError::out_of_memory(name, &message),
        llvm::Error::Invalid(_, cause) | llvm::Error::Internal(cause) => {
            LoadError::new(name, format!("cannot be given the recorder: {cause}"))
        }
    })?;
    Ok(Loaded { program, warnings, files })
}
