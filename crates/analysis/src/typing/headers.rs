//! Narrows byte arithmetic on a pointer that has just been used as a struct.
//!
//! `(char *)block + block->length` leads anywhere in the object. Where `block` comes out of a
//! tagged union, that would be anywhere in every object that the union ever holds.

use hashbrown::HashMap;

use crate::graphs::Dominance;
use crate::ids::IdVec;
use crate::slim::{
    BlockId, Function, MemberId, Operand, Paths, Point, Program, RegisterId, StatementKind, Step,
};

pub(super) fn check_before_stepping(program: &mut Program) {
    let Program { functions, paths, optimised: false, .. } = program else { return };
    for function in functions.values_mut() {
        for (point, member) in steps_from_structs(function, paths) {
            if let StatementKind::Offset { path, .. } = &mut function.statement_mut(point).kind {
                let check = paths.intern(&[Step::Has(member)]);
                *path = paths.concat(check, *path);
            }
        }
    }
}

/// Each step of some bytes from a pointer, with a member that is sure to have been accessed there.
fn steps_from_structs(function: &Function, paths: &Paths) -> Vec<(Point, MemberId)> {
    let steps = function.statements().filter_map(|(point, statement)| match statement.kind {
        StatementKind::Offset { base: Operand::Register(base), path, .. }
            if matches!(paths[path], [Step::Walk(1, _)]) =>
        {
            Some((point, base))
        }
        _ => None,
    });
    let steps: Vec<_> = steps.collect();
    if steps.is_empty() {
        return Vec::new();
    }
    let (same, index) = (equal_loads(function), function.def_use());
    let mut accesses: HashMap<RegisterId, Vec<(Point, MemberId)>> = HashMap::new();
    for (point, statement) in function.statements() {
        if let StatementKind::Load { place, .. } | StatementKind::Store { place, .. } =
            statement.kind
            && let (Operand::Register(base), [Step::Field(_), Step::Member(member), ..]) =
                (place.base, &paths[place.path])
            && index.defined_at(base).len() <= 1
        {
            accesses.entry(same[base]).or_default().push((point, *member));
        }
    }
    let successors = function.successors();
    let dominance = Dominance::new(successors.len(), BlockId::ENTRY, |block| &successors[block]);
    let precedes = |first: Point, second: Point| match first.block == second.block {
        true => first.index < second.index,
        false => dominance.dominates(first.block, second.block),
    };
    let checked = |(point, base): (Point, RegisterId)| {
        let earlier = accesses.get(&same[base])?.iter().filter(|it| precedes(it.0, point));
        Some((point, earlier.map(|it| it.1).max()?))
    };
    steps.into_iter().filter_map(checked).collect()
}

/// For each register, the first that is sure to hold the same. A macro may load one pointer twice.
fn equal_loads(function: &Function) -> IdVec<RegisterId, RegisterId> {
    let mut same: IdVec<RegisterId, _> = function.registers.keys().collect();
    for block in function.blocks.values() {
        let mut loaded = HashMap::new();
        for statement in &block.statements {
            match statement.kind {
                StatementKind::Load { target, place } => {
                    same[target] = *loaded.entry(place).or_insert(target)
                }
                StatementKind::Offset { .. }
                | StatementKind::Use(_)
                | StatementKind::Read(_)
                | StatementKind::Subtract { .. } => {}
                _ => loaded.clear(),
            }
        }
    }
    same
}
