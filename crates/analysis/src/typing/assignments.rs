//! Visits each value that goes to a place, with the types that the place is declared to have.

use hashbrown::HashMap;

use super::values::{ValueTypes, scalars_at};
use crate::slim::source::TypeId;
use crate::slim::{Function, FunctionId, Operand, Program, RegisterId, StatementKind};

/// `visit` gets the function, which is `None` for an initializer, the value, and the place's types.
pub(super) fn for_each_assignment(
    program: &Program,
    values: &ValueTypes,
    mut visit: impl FnMut(Option<FunctionId>, Operand, &[TypeId]),
) {
    let source = &program.source;
    for object in program.objects.values() {
        for entry in object.initializers.iter().filter(|it| program.function_at(it.value).is_some())
        {
            let whole = object.source.variable.map(|it| source.variables[it].ty);
            let place = whole.map(|whole| scalars_at(&source.types, whole, entry.offset));
            visit(None, entry.value, &place.unwrap_or_default());
        }
    }
    for (id, function) in program.functions.iter() {
        let choices = choices(program, function);
        let mut assign = |value: Operand, place: &[TypeId]| {
            let chosen = value.register().and_then(|it| choices.get(&it)).into_iter().flatten();
            chosen.chain([&value]).for_each(|&value| visit(Some(id), value, place));
        };
        for binding in &function.source.bindings {
            let whole = source.variables[binding.variable].ty;
            assign(binding.value, &scalars_at(&source.types, whole, binding.offset));
        }
        for (point, place) in values.stores(id) {
            if let StatementKind::Store { value, .. } = function.statement(*point).kind {
                assign(value, place);
            }
        }
        for (_, statement) in function.statements() {
            match &statement.kind {
                &StatementKind::Copy { target, source } => {
                    let place = values.of(id, target);
                    // A choice that no variable holds goes on to where the register goes.
                    if !place.is_empty() {
                        assign(source, place);
                    }
                }
                // A tag in a function's address makes it a number.
                &StatementKind::Offset { base: base @ Operand::Address(..), .. } => {
                    assign(base, &[])
                }
                StatementKind::Call(call) => {
                    if call.callee.register().is_some_and(|it| values.of(id, it).is_empty()) {
                        assign(call.callee, &[]);
                    }
                    let parts = values.callee(program, id, call.callee);
                    let parts = parts.filter(|parts| parts.len() == call.arguments.len() + 1);
                    for (index, &argument) in call.arguments.iter().enumerate() {
                        assign(argument, parts.map_or(&[], |it| &it[index + 1..][..1]));
                    }
                }
                _ => {}
            }
        }
        for &value in function.returns().flatten() {
            assign(value, function.source.result.as_slice());
        }
    }
}

/// The functions that each register is a choice among, as in `flag ? first : second`.
fn choices(program: &Program, function: &Function) -> HashMap<RegisterId, Vec<Operand>> {
    let mut copies: HashMap<Operand, Vec<RegisterId>> = HashMap::new();
    let mut pending = Vec::new();
    for (_, statement) in function.statements() {
        if let StatementKind::Copy { target, source } = statement.kind {
            copies.entry(source).or_default().push(target);
            pending.extend(program.function_at(source).map(|_| (target, source)));
        }
    }
    let mut choices: HashMap<_, Vec<_>> = HashMap::new();
    while let Some((register, function)) = pending.pop() {
        let known = choices.entry(register).or_default();
        if !known.contains(&function) {
            known.push(function);
            let targets = copies.get(&Operand::Register(register)).into_iter().flatten();
            pending.extend(targets.map(|&target| (target, function)));
        }
    }
    choices
}
