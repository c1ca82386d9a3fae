//! Finds the differences of pointers that lead from one object to another, as in `p += new - old`.
//!
//! C defines a difference only within one object, and following them all would let each length that
//! is added to a pointer take it to the string that was measured.

use std::collections::BTreeSet;

use hashbrown::HashSet;

use super::Facts;
use super::inclusion::Inclusion;
use crate::slim::{FunctionId, ObjectId, Operand, Point, Program, StatementKind, Step};
use crate::tuning::MAX_REBASED;

/// A function and two of its pointers.
type Pair = (FunctionId, [Operand; 2]);

#[derive(Default)]
pub(super) struct Differences {
    /// Those that are added to a pointer into the object that they lead from.
    rebasing: Vec<(FunctionId, Point)>,
    /// Those whose sides share no object.
    crossing: Vec<(Pair, Point)>,
}

impl Differences {
    pub(super) fn find(analysis: &Inclusion) -> Self {
        let mut found = Self::default();
        for (id, function) in analysis.program.functions.iter() {
            let objects = |operand| analysis.few_objects(id, operand);
            for (point, statement) in
                function.statements().filter(|_| analysis.functions[id].is_some())
            {
                let StatementKind::Subtract { sides, indexes } = statement.kind else { continue };
                let (Some(to), Some(from)) = (objects(sides[0]), objects(sides[1])) else {
                    continue;
                };
                if !indexes && !to.iter().any(|it| from.contains(it)) {
                    found.crossing.push(((id, sides), point));
                }
                let next = function.blocks[point.block].statements.get(point.index as usize + 1);
                if let Some(&StatementKind::Offset { base, .. }) = next.map(|it| &it.kind)
                    && let Some(moved) = objects(base).filter(|_| indexes && to != from)
                    && moved.iter().any(|it| from.contains(it))
                {
                    found.rebasing.push((id, point));
                }
            }
        }
        found
    }

    pub(super) fn moves_pointers(&self) -> bool {
        !self.rebasing.is_empty()
    }

    /// Lets each sum also lie anywhere in the object that its difference leads to.
    pub(super) fn follow(&self, program: &mut Program, followed: &mut HashSet<Pair>) {
        for &(id, point) in &self.rebasing {
            let path = program.paths.intern(&[Step::Anywhere]);
            let statements = &mut program.functions[id].blocks[point.block].statements;
            if let [difference, sum, ..] = &mut statements[point.index as usize..]
                && let StatementKind::Subtract { sides, .. } = difference.kind
                && let StatementKind::Offset { target, .. } = sum.kind
            {
                difference.kind = StatementKind::Offset { target, base: sides[0], path };
                followed.insert((id, sides));
            }
        }
    }

    pub(super) fn unfollowed(&self, followed: &HashSet<Pair>) -> Vec<(FunctionId, Point)> {
        let rest = self.crossing.iter().filter(|(pair, _)| !followed.contains(pair));
        rest.map(|&((function, _), point)| (function, point)).collect()
    }
}

impl Inclusion<'_> {
    /// The objects that an operand points into, sorted. `None` if they are none, many or not all known.
    fn few_objects(&self, function: FunctionId, operand: Operand) -> Option<Vec<ObjectId>> {
        let mut objects = Vec::new();
        for &id in &self.graph.sets[self.value(function, operand)] {
            let location = &self.locations[id];
            objects.extend(location.object().filter(|it| !objects.contains(it)));
            let is_unseen = location.outside().is_some_and(|(is_unseen, _)| is_unseen);
            let is_knot = location.object().is_some_and(|it| self.locations.geometry.is_knot(it));
            if is_unseen || is_knot || objects.len() > MAX_REBASED {
                return None;
            }
        }
        objects.sort_unstable();
        (!objects.is_empty()).then_some(objects)
    }
}

impl Facts {
    pub(crate) fn warn_of_crossings(&self, program: &Program) -> Option<String> {
        const SHOWN: usize = 10;
        let place = |&(function, point): &(FunctionId, Point)| {
            let function = &program.functions[function];
            function.statement(point).position.map_or_else(
                || function.name.clone(),
                |it| format!("{}:{}", program.source.files[it.file].name, it.line),
            )
        };
        let places: BTreeSet<_> = self.crossings.iter().map(place).collect();
        let more = if places.len() > SHOWN { ", ..." } else { "" };
        let places = Vec::from_iter(places.into_iter().take(SHOWN)).join(", ");
        (!places.is_empty()).then(|| {
            format!("pointers into different objects are subtracted, and a pointer that the result is added to is assumed to stay in its object: {places}{more}")
        })
    }
}
