//! Chooses the functions that a run starts from.

use super::ModelError;
use crate::slim::{Function, FunctionId, ObjectKind, Operand, Program};

/// The entries, and whether they are a library's rather than a program's `main`.
pub(super) fn choose(
    program: &Program,
    names: &[String],
) -> Result<(Vec<FunctionId>, bool), ModelError> {
    let is_main = |id: &FunctionId| program.functions[*id].name == "main";
    let mut entries = Vec::new();
    for name in names {
        entries.extend(named(program, name)?);
    }
    entries.sort_unstable();
    entries.dedup();
    if names.is_empty() {
        entries = match defined(program).map(|(id, _)| id).find(is_main) {
            Some(main) => vec![main],
            None => exported(program)?,
        };
    }
    let library = !matches!(&entries[..], [only] if is_main(only));
    Ok((entries, library))
}

fn defined(program: &Program) -> impl Iterator<Item = (FunctionId, &Function)> {
    program.functions.iter().filter(|(_, function)| !function.blocks.is_empty())
}

/// The function with this symbol, or else all that have this name in the source.
fn named(program: &Program, name: &str) -> Result<Vec<FunctionId>, ModelError> {
    if let Some((id, _)) = defined(program).find(|(_, function)| function.name == name) {
        return Ok(vec![id]);
    }
    let in_source = defined(program).filter(|(_, f)| f.source.name.as_deref() == Some(name));
    let found: Vec<_> = in_source.map(|(id, _)| id).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let nearest =
        crate::spelling::nearest(name, defined(program).map(|(_, function)| &*function.name));
    Err(ModelError::UnknownEntry { name: name.to_owned(), nearest })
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
        || words.any(|word| matches!(word.value, Operand::Address(..)))
}
