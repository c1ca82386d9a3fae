//! The places where the analysis stops because a pointer has nothing to offer.
//!
//! A call without a callee never returns, and a test of a pointer without a pointee has no arm. What
//! follows is then unreachable. That is right if no run gets there, but it is also how a wrong model
//! or a broken assumption shows, so the user is told.

mod hooks;

use hashbrown::{HashMap, HashSet};

use self::hooks::Callers;
use super::{Analysis, Location, sorted};
use crate::demangle;
use crate::slim::source::Position;
use crate::slim::{
    BlockId, FunctionId, Operand, Origin, Point, Statement, StatementKind, Terminator,
};
use crate::solution::{ContextId, Pointee};

impl Analysis {
    /// One for each place, in source order.
    pub(super) fn warn_of_dead_ends(&self) -> Vec<String> {
        let mut stops = HashMap::<(FunctionId, Point), Vec<ContextId>>::new();
        for (id, context) in self.solution.contexts.iter() {
            let function = self.program().original(context.function);
            self.stops_in(id).for_each(|it| stops.entry((function, it)).or_default().push(id));
        }
        if stops.is_empty() {
            return Vec::new();
        }
        let (entered, callers) = self.plausible_blocks();
        let warnings = stops.into_iter().filter_map(|((function, point), mut stopped)| {
            let is_always = self.contexts_at(function, point).count() == stopped.len();
            stopped.retain(|&id| {
                entered.contains(&(id, point.block)) && !self.is_guarded(id, point, &callers)
            });
            let is_own =
                self.statement_at(*stopped.first()?, point).is_some_and(|it| !it.synthetic);
            let matters = (is_always && is_own)
                || self.cuts_off_code(stopped.iter().map(|&it| (it, point)).collect(), &callers);
            matters.then(|| self.describe_stop(&stopped, point, is_always))
        });
        sorted(warnings).into_iter().map(|(_, text)| text).collect()
    }

    /// The calls without a callee, and the branches that test a pointer without a pointee.
    fn stops_in(&self, id: ContextId) -> impl Iterator<Item = Point> {
        let calls = self.solution.contexts[id].calls.iter().filter(|it| it.contexts.is_empty());
        let ends = self.body(id).blocks.keys().map(move |block| self.end_of(id, block));
        let branches = ends.filter(move |&end| self.empty_tested_pointer(id, end).is_some());
        calls.map(|call| call.point).chain(branches)
    }

    fn end_of(&self, id: ContextId, block: BlockId) -> Point {
        Point { block, index: self.body(id).blocks[block].statements.len() as u32 }
    }

    /// The statement at a point, unless that is a block's end.
    fn statement_at(&self, id: ContextId, point: Point) -> Option<&Statement> {
        self.body(id).blocks[point.block].statements.get(point.index as usize)
    }

    /// The pointer that lets a run reach a block's end and take no arm.
    fn empty_tested_pointer(&self, id: ContextId, end: Point) -> Option<Operand> {
        let blocks = &self.body(id).blocks;
        let is_stuck = self.reaches(id, end)
            && self.after(id, end).into_iter().all(|next| !self.reaches(id, next));
        let arms = is_stuck.then(|| self.after(id, end)).into_iter().flatten();
        let mut tested = arms.flat_map(|arm| blocks[arm.block].compared());
        tested.find(|&it| self.solution.sets[self.solution.value_at(id, end, it)].is_empty())
    }

    /// Where a run goes next, if nothing stops it or makes it unwind.
    fn after(&self, id: ContextId, point: Point) -> Vec<Point> {
        match &self.body(id).blocks[point.block].terminator {
            _ if point != self.end_of(id, point.block) => {
                vec![Point { index: point.index + 1, ..point }]
            }
            Terminator::Jump(arms) => arms.iter().map(|&block| Point { block, index: 0 }).collect(),
            Terminator::Return(_) | Terminator::Unwind => Vec::new(),
        }
    }

    /// Whether some of the user's code is reached in no context for want of getting past these
    /// points. That code may be in a caller, to which a context then never returns.
    fn cuts_off_code(&self, mut stops: Vec<(ContextId, Point)>, callers: &Callers) -> bool {
        let mut seen: HashSet<_> = stops.iter().copied().collect();
        while let Some((id, stop)) = stops.pop() {
            let function = self.program().original(self.solution.contexts[id].function);
            let is_input = self.program().functions[function].origin == Origin::Input;
            let is_reached = |point| self.contexts_at(function, point).next().is_some();
            // Each point comes with whether the way to it is sure to be open. An arm with conditions
            // may be ruled out anyway, unless no context gets as far as its test.
            let is_shut = !self.after(id, stop).into_iter().any(is_reached);
            let mut pending: Vec<_> =
                self.after(id, stop).into_iter().map(|it| (it, is_shut)).collect();
            let (mut visited, mut would_return) = (HashSet::new(), false);
            while let Some((point, is_open)) = pending.pop() {
                if self.reaches(id, point) || !visited.insert((point, is_open)) {
                    continue;
                }
                let (block, statement) =
                    (&self.body(id).blocks[point.block], self.statement_at(id, point));
                let returns =
                    statement.is_none() && matches!(block.terminator, Terminator::Return(_));
                let is_code = statement.map_or(returns, |it| !it.synthetic);
                let is_new = !is_reached(point);
                if is_input && is_code && is_open && is_new {
                    return true;
                }
                would_return |= returns;
                let next = self.after(id, point);
                // What no context gets past, though some get to it, is a stop of another kind.
                if is_new || next.iter().copied().any(is_reached) {
                    pending.extend(next.into_iter().map(|it| (it, is_open && is_new)));
                }
            }
            let calls = callers.get(&id).into_iter().flatten().filter(|_| would_return);
            stops.extend(calls.filter(|&&call| seen.insert(call)));
        }
        false
    }

    /// The text, after what it sorts by.
    fn describe_stop(
        &self,
        stopped: &[ContextId],
        point: Point,
        is_always: bool,
    ) -> (Option<Location<'_>>, String) {
        let id = stopped[0];
        let function = demangle(self.function_name(self.solution.contexts[id].function));
        let (position, what) = match self.statement_at(id, point) {
            Some(statement @ Statement { kind: StatementKind::Call(call), .. }) => {
                let sets = stopped.iter().map(|&it| self.solution.value_at(it, point, call.callee));
                let pointees = self.solution.union(sets.clone());
                let is_object = |&it: &_| matches!(self.solution.pointees[it], Pointee::Memory(..));
                let cause = match (pointees.is_empty(), pointees.iter().any(is_object)) {
                    (true, _) => "has no pointee".to_owned(),
                    (_, true) => "leads to no function that fits it".to_owned(),
                    (_, false) => format!("can only be {}", self.points_to(sets)),
                };
                let via = call.via.map(|it| format!(" via {}", demangle(self.function_name(it))));
                let via = via.unwrap_or_default();
                (
                    statement.position,
                    format!("a call{via} in {function} has no callee: its pointer {cause}"),
                )
            }
            _ => (
                self.position_of_test(id, point),
                format!("a test in {function} has no outcome: its pointer has no pointee"),
            ),
        };
        let location = self.location(position);
        let place = location.map(|it| format!("{it}: ")).unwrap_or_default();
        let when = if is_always { "" } else { " for some callers" };
        (location, format!("{place}{what}{when}, so what follows counts as unreachable"))
    }

    /// A branch has no position, but its comparison does, and so does the last thing before it.
    fn position_of_test(&self, id: ContextId, end: Point) -> Option<Position> {
        let body = self.body(id);
        let used = self.empty_tested_pointer(id, end).map(StatementKind::Use);
        let statements = || body.blocks[end.block].statements.iter().rev();
        let comparison = statements().filter(|it| Some(&it.kind) == used.as_ref());
        comparison.chain(statements()).find_map(|it| it.position).or(body.source.position)
    }
}
