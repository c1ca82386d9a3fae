//! Chooses the functions that a run starts from.

use globset::Glob;

use super::ModelError;
use crate::demangle::{demangle, is_name_of};
use crate::slim::{Function, FunctionId, ObjectKind, Operand, Program};

/// The entries, and whether they are a library's rather than a program's `main` or reset handler.
pub(super) fn choose(
    program: &Program,
    names: &[String],
    reset: Option<FunctionId>,
) -> Result<(Vec<FunctionId>, bool), ModelError> {
    let is_main = |id: &FunctionId| program.functions[*id].name == "main";
    let mut entries = Vec::new();
    for name in names {
        entries.extend(
            named(program, name)
                .map_err(|nearest| ModelError::UnknownEntry { name: name.clone(), nearest })?,
        );
    }
    entries.sort_unstable();
    entries.dedup();
    if names.is_empty() {
        entries = match reset.or_else(|| defined(program).map(|(id, _)| id).find(is_main)) {
            Some(start) => vec![start],
            None => exported(program)?,
        };
    }
    let library = !matches!(entries[..], [only] if is_main(&only) || Some(only) == reset);
    Ok((entries, library))
}

fn defined(program: &Program) -> impl Iterator<Item = (FunctionId, &Function)> {
    program.functions.iter().filter(|(_, function)| !function.blocks.is_empty())
}

/// Whether a function has this name in the source. In C++ the name may be qualified.
pub(crate) fn is_named(function: &Function, name: &str) -> bool {
    function.source.name.as_deref() == Some(name)
        || (function.name.starts_with("_Z") && is_name_of(name, &function.name))
}

/// The function with this symbol, or else all that have this name in the source, or else all whose
/// symbols match it as a pattern. The error has the nearest names.
pub(super) fn named(program: &Program, name: &str) -> Result<Vec<FunctionId>, Vec<String>> {
    let pattern = Glob::new(name).ok().map(|it| it.compile_matcher());
    let tests: [&dyn Fn(&Function) -> bool; 3] =
        [&|function| function.name == name, &|function| is_named(function, name), &|function| {
            pattern.as_ref().is_some_and(|it| it.is_match(&function.name))
        }];
    let passing = |test: &&dyn Fn(&Function) -> bool| {
        let found: Vec<_> = defined(program).filter(|it| test(it.1)).map(|it| it.0).collect();
        (!found.is_empty()).then_some(found)
    };
    tests.iter().find_map(passing).ok_or_else(|| {
        let names: Vec<_> =
            defined(program).map(|(_, function)| demangle(&function.name)).collect();
        crate::spelling::nearest(name, names.iter().map(|it| &**it))
    })
}

fn exported(program: &Program) -> Result<Vec<FunctionId>, ModelError> {
    let exported = defined(program).filter(|(_, function)| function.exported);
    let entries: Vec<_> = exported.map(|(id, _)| id).collect();
    let reason = match defined(program).next() {
        None => "the input defines no function".to_owned(),
        Some((_, example)) if entries.is_empty() && !runs_without_entries(program) => format!(
            "the input has no `main` and exports no function; name an entry, as in `--entry {}`",
            example.name
        ),
        Some(_) => return Ok(entries),
    };
    Err(ModelError::NothingToAnalyse { reason })
}

/// Whether a constructor, a destructor or an exported table may lead to the static functions.
fn runs_without_entries(program: &Program) -> bool {
    let exported = program
        .objects
        .values()
        .filter(|object| matches!(object.kind, ObjectKind::Global { exported: true, .. }));
    let mut words = exported.flat_map(|object| &object.initializers);
    !program.constructors.is_empty()
        || !program.destructors.is_empty()
        || !program.vector_tables.is_empty()
        || !program.interrupt_handlers.is_empty()
        || words.any(|word| matches!(word.value, Operand::Address(..)))
}
