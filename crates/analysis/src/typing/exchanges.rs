//! Finds memory that is swapped by arithmetic, as in `*x ^= *y; *y ^= *x; *x ^= *y`.

use hashbrown::HashMap;

use super::scalars::is_plain_number;
use crate::slim::{Operand, Paths, Place, Program, RegisterId, Statement, StatementKind, Step};

/// Where each of two places gets a number that is computed from the other's, also moves the one's
/// contents to the other. Arithmetic alone would lose the pointers that those are part of.
pub(super) fn add_moves(program: &mut Program) {
    let Program { functions, paths, .. } = program;
    for block in functions.values_mut().flat_map(|it| it.blocks.values_mut()) {
        for (index, statement) in moves(&block.statements, paths).into_iter().rev() {
            block.statements.insert(index + 1, statement);
        }
    }
}

/// The stores to add, each with the index of the statement that it follows. Sorted.
fn moves(statements: &[Statement], paths: &Paths) -> Vec<(usize, Statement)> {
    let mut origins = HashMap::<RegisterId, Vec<Place>>::new();
    let mut first_loads = HashMap::new();
    // The last store to each place of something that is computed from another.
    let mut flows = HashMap::new();
    for (index, statement) in statements.iter().enumerate() {
        match statement.kind {
            StatementKind::Load { target, place } if is_plain_number(paths, &place) => {
                first_loads.entry(place).or_insert(target);
                origins.insert(target, vec![place]);
            }
            StatementKind::Offset { target, base: Operand::Register(base), path }
                if matches!(paths[path], [Step::Blend | Step::Anywhere]) =>
            {
                let Some(places) = origins.get(&base).cloned() else { continue };
                let known = origins.entry(target).or_default();
                let new: Vec<_> = places.into_iter().filter(|it| !known.contains(it)).collect();
                known.extend(new);
            }
            StatementKind::Store { place, value: Operand::Register(value), .. }
                if is_plain_number(paths, &place) =>
            {
                let others = origins.get(&value).filter(|it| it.len() > 1).into_iter().flatten();
                for &from in others.filter(|it| it.base != place.base && it.size == place.size) {
                    flows.insert((from, place), index);
                }
            }
            _ => {}
        }
    }
    let mut exchanges: Vec<_> = (flows.iter())
        .filter(|&(&(from, to), _)| flows.contains_key(&(to, from)))
        .map(|(&(from, to), &index)| (index, first_loads[&from], to))
        .collect();
    exchanges.sort_unstable_by_key(|&(index, value, _)| (index, value));
    let store = |(index, value, place): (usize, _, _)| {
        let kind =
            StatementKind::Store { place, value: Operand::Register(value), conditional: true };
        let position = statements[index].position;
        (index, Statement::synthetic(kind, position))
    };
    exchanges.into_iter().map(store).collect()
}
