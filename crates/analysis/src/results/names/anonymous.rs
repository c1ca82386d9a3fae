//! Names for the objects that have none in the source, by the line that uses them.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use crate::ids::IdVec;
use crate::results::{Analysis, Location};
use crate::slim::{FunctionId, Object, ObjectId, ObjectKind, Operand, StatementKind};

pub(super) fn name_by_use(analysis: &Analysis, names: &mut IdVec<ObjectId, String>) {
    let program = analysis.program();
    let mut first_uses = HashMap::new();
    for (id, function) in program.functions.iter().filter(|_| !program.source.files.is_empty()) {
        for (_, statement) in function.statements() {
            match (&statement.kind, analysis.location(statement.position)) {
                (&StatementKind::Allocate { object }, None)
                    if program.objects[object].kind == ObjectKind::Heap =>
                {
                    let lines = calling_lines(analysis, id);
                    if let Some((file, line)) = lines.first() {
                        let others = if lines.len() > 1 { ",..." } else { "" };
                        names[object] = format!("heap@{file}:{line}{others}");
                    }
                }
                (kind, Some(location)) => kind.for_each_operand(|operand| {
                    if let Operand::Address(object, _) = operand
                        && is_anonymous(&program.objects[object])
                    {
                        first_uses.entry(object).or_insert(location);
                    }
                }),
                _ => {}
            }
        }
    }
    for (id, object) in program.objects.iter().filter(|(_, it)| is_anonymous(it)) {
        let place =
            first_uses.get(&id).map(|it: &Location| format!("@{}:{}", it.file(), it.line()));
        let place = place.unwrap_or_default();
        match object.kind {
            ObjectKind::Stack { function, .. }
                if program.functions[program.original(function)].source.position.is_some() =>
            {
                names[id] = format!("{}::temporary{place}", analysis.function_name(function));
            }
            ObjectKind::Global { constant, .. } if !program.source.files.is_empty() => {
                names[id] = format!("{}{place}", if constant { "constant" } else { "literal" });
            }
            _ => {}
        }
    }
}

/// Whether the compiler made it up, as for a result, an initial value or a compound literal.
fn is_anonymous(object: &Object) -> bool {
    let made_up = [".", "__const.", "constinit", "switch.table.", "reltable."];
    object.source.variable.is_none()
        && object.source.literal.is_none()
        && match object.kind {
            ObjectKind::Stack { .. } => true,
            ObjectKind::Global { .. } => made_up.iter().any(|it| object.name.starts_with(it)),
            _ => false,
        }
}

/// The lines that call a library function through a pointer.
fn calling_lines(analysis: &Analysis, callee: FunctionId) -> BTreeSet<(&str, u32)> {
    let contexts = &analysis.solution.contexts;
    let is_called = analysis.contexts[analysis.program().original(callee)]
        .iter()
        .any(|&it| contexts[it].function == callee);
    let calls = contexts
        .iter()
        .filter(|_| is_called)
        .flat_map(|(id, it)| it.calls.iter().map(move |call| (id, call)));
    calls
        .filter(|(_, call)| call.contexts.iter().any(|&it| contexts[it].function == callee))
        .filter_map(|(id, call)| analysis.location(analysis.statement(id, call.point).position))
        .map(|it| (it.file(), it.line()))
        .collect()
}
