//! Keeps plain arithmetic out of the analysis.
//!
//! A scrambled address matters only if it can reach a cast back to a pointer. Most programs cast
//! nothing that comes from memory or from another function, and then lengths, counts and hashes
//! are just numbers.

use crate::ids::{IdVec, filled};
use crate::slim::{
    Function, Operand, Paths, Program, RegisterId, Statement, StatementKind, Step, Values,
};

/// Makes each scramble that no cast can undo start from a number.
pub(super) fn forget_lost_addresses(program: &mut Program) {
    let feeds_cast: Option<Vec<_>> =
        program.functions.values().map(|function| feeds_cast(function, &program.paths)).collect();
    for (function, feeds_cast) in
        program.functions.values_mut().zip(feeds_cast.into_iter().flatten())
    {
        for statement in function.blocks.values_mut().flat_map(|block| &mut block.statements) {
            if let StatementKind::Offset { target, base, path } = &mut statement.kind
                && !feeds_cast.contains(*target)
                && program.paths[*path].contains(&Step::Scramble)
            {
                *base = Operand::Integer;
            }
        }
    }
}

/// Marks the calls whose callee the function itself casts from a number. Elsewhere a number in a
/// function pointer is a sentinel such as `SIG_IGN`, or only shares its cell.
pub(super) fn find_called_numbers(program: &mut Program) {
    for function in program.functions.values_mut() {
        let casts = casts(function, &program.paths);
        let index = function.def_use();
        let is_cast = |callee| match callee {
            Operand::Register(callee) if !casts.is_empty() => {
                let sources = index.sources([callee], |_| true);
                casts.iter().any(|&cast| sources.contains(cast))
            }
            _ => callee == Operand::Integer,
        };
        let calls = function
            .calls()
            .filter(|(_, call)| call.via.is_none() && !call.calls_member && is_cast(call.callee));
        for point in calls.map(|(point, _)| point).collect::<Vec<_>>() {
            if let StatementKind::Call(call) = &mut function.statement_mut(point).kind {
                call.calls_numbers = true;
            }
        }
    }
}

/// The registers that casts from numbers to pointers define.
fn casts(function: &Function, paths: &Paths) -> Vec<RegisterId> {
    let casts = function.statements().filter_map(|(_, statement)| match statement.kind {
        StatementKind::Offset { target, path, .. } if paths[path].contains(&Step::Unscramble) => {
            Some(target)
        }
        _ => None,
    });
    casts.collect()
}

/// The values that flow into a cast to a pointer; `None` if one from outside does.
fn feeds_cast(function: &Function, paths: &Paths) -> Option<Values> {
    let feeds = function.def_use().sources(casts(function, paths), |_| true);
    // A pointer is never scrambled: it has been cast already. A model's registers have no types.
    let may_be_scrambled = |&it: &RegisterId| feeds.contains(it) && !function.registers[it];
    let brings_one = |statement: &Statement| match &statement.kind {
        StatementKind::Load { target, .. } if statement.synthetic => feeds.contains(*target),
        StatementKind::Load { target, .. } => may_be_scrambled(target),
        StatementKind::Call(call) => call.results.iter().any(may_be_scrambled),
        _ => false,
    };
    let is_closed = !function.parameters.iter().chain(&function.variadic).any(may_be_scrambled)
        && !function.statements().any(|(_, statement)| brings_one(statement));
    is_closed.then_some(feeds)
}

/// Whether each register's value is used as a pointer, or leaves the function's registers.
pub(crate) fn consumed(function: &Function) -> IdVec<RegisterId, bool> {
    let mut roots: Vec<Operand> = function.returns().flatten().copied().collect();
    for (_, statement) in function.statements().filter(|it| it.1.kind.moved().is_none()) {
        statement.kind.for_each_operand(|operand| roots.push(operand));
    }
    let mut found = filled(false, function.registers.len());
    function.def_use().sources(roots, |_| true).registers().for_each(|it| found[it] = true);
    found
}
