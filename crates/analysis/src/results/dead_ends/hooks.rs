//! Tells the code that a run may well reach from what lies behind the test of a hook that is never set.

use hashbrown::{HashMap, HashSet};

use crate::Analysis;
use crate::graphs::Dominance;
use crate::slim::{
    BlockId, Condition, ObjectKind, Operand, Point, Statement, StatementKind, Terminator,
};
use crate::solution::{ContextId, Pointee};

/// How many calls deep a test is looked for.
const TEST_DEPTH: u32 = 3;

/// The calls that enter each context.
pub(super) type Callers = HashMap<ContextId, Vec<(ContextId, Point)>>;

impl Analysis {
    /// The blocks that a run reaches without passing the test of an unset pointer, and their calls.
    pub(super) fn plausible_blocks(&self) -> (HashSet<(ContextId, BlockId)>, Callers) {
        let (mut entered, mut callers) = (HashSet::new(), Callers::new());
        let mut pending = vec![(ContextId(0), BlockId::ENTRY)];
        while let Some((id, block)) = pending.pop() {
            if !self.reaches(id, Point { block, index: 0 })
                || self.needs_unset_pointer(id, block)
                || !entered.insert((id, block))
            {
                continue;
            }
            let calls = &self.solution.contexts[id].calls;
            let from = &calls[calls.partition_point(|it| it.point.block < block)..];
            for call in from.iter().take_while(|it| it.point.block == block) {
                for &callee in &call.contexts {
                    callers.entry(callee).or_default().push((id, call.point));
                    pending.push((callee, BlockId::ENTRY));
                }
            }
            pending.extend(self.body(id).blocks[block].successors().map(|next| (id, next)));
        }
        (entered, callers)
    }

    /// Whether it lies behind `if (hook)`, where `hook` may be null and is never set to anything.
    /// It is reached only because `undef` passes any test, and a call of `hook` there is no surprise.
    /// The same goes for a loop from one such pointer to another, over a container that stays empty.
    fn needs_unset_pointer(&self, id: ContextId, block: BlockId) -> bool {
        self.body(id).blocks[block].conditions.iter().any(|&condition| match condition {
            Condition::Pointers { sides, equal: false } => {
                sides.iter().all(|&it| it == Operand::Null || self.is_unset(id, it))
            }
            _ => false,
        })
    }

    fn is_unset(&self, id: ContextId, pointer: Operand) -> bool {
        let set = &self.solution.sets[self.solution.value(id, pointer)];
        let pointees = || set.iter().map(|&it| &self.solution.pointees[it]);
        pointees().any(|it| *it == Pointee::Null)
            && !pointees().any(|it| matches!(it, Pointee::Memory(..) | Pointee::Unknown))
    }

    /// Whether the program seems to know that it cannot go on from a point, and to keep away from it.
    pub(super) fn is_guarded(&self, id: ContextId, point: Point, callers: &Callers) -> bool {
        let statement = self.statement_at(id, point).map(|it| &it.kind);
        let is_foreseen = |callee| self.tests_hook(id, callee) || self.calls_otherwise(id, callee);
        matches!(statement, Some(StatementKind::Call(call)) if is_foreseen(call.callee))
            || self.is_behind_test(id, point.block, callers, TEST_DEPTH)
    }

    /// Whether a pointer is unset, and the function tests the place that it is loaded from.
    fn tests_hook(&self, id: ContextId, pointer: Operand) -> bool {
        let body = self.body(id);
        let loads = body.statements().filter_map(|(_, it)| match it.kind {
            StatementKind::Load { target, place } => Some((Operand::Register(target), place)),
            _ => None,
        });
        let places: HashMap<_, _> = loads.collect();
        let mut tested = body.blocks.values().flat_map(|it| it.compared());
        self.is_unset(id, pointer)
            && places.get(&pointer).is_some_and(|own| tested.any(|it| places.get(&it) == Some(own)))
    }

    /// Whether other calls here reach all of a pointer's functions, as in a switch on their arity.
    fn calls_otherwise(&self, id: ContextId, pointer: Operand) -> bool {
        let (program, solution) = (self.program(), &self.solution);
        let entered = solution.contexts[id].calls.iter().flat_map(|it| &it.contexts);
        let object = |&it: &ContextId| {
            program.functions[program.original(solution.contexts[it].function)].object
        };
        let called: HashSet<_> = entered.map(object).collect();
        let set = &solution.sets[solution.value(id, pointer)];
        let objects = set.iter().filter_map(|&it| match solution.pointees[it] {
            Pointee::Memory(object, _) => Some(object),
            _ => None,
        });
        let mut functions = objects
            .filter(|&it| matches!(program.objects[it].kind, ObjectKind::Function(_)))
            .peekable();
        functions.peek().is_some() && functions.all(|it| called.contains(&it))
    }

    /// Whether a block follows a test in a callee, or all calls of its context do.
    fn is_behind_test(&self, id: ContextId, block: BlockId, callers: &Callers, depth: u32) -> bool {
        let is_behind =
            |&(caller, at): &(_, Point)| self.is_behind_test(caller, at.block, callers, depth - 1);
        self.follows_test_in_callee(id, block)
            || (depth > 0 && callers.get(&id).is_some_and(|calls| calls.iter().all(is_behind)))
    }

    /// Whether it lies behind `if (has_hook(p))`, or C++'s `if (callback)`, for such a pointer. The
    /// analysis does not follow what a function makes of a test, so it takes both arms.
    fn follows_test_in_callee(&self, id: ContextId, block: BlockId) -> bool {
        let body = self.body(id);
        let mut tests = self.solution.contexts[id].calls.iter().filter(|call| {
            !call.contexts.is_empty()
                && call.contexts.iter().all(|&it| self.only_tests_unset_pointer(it, TEST_DEPTH))
        });
        let successors = body.successors();
        let dominance = Dominance::new(successors.len(), BlockId::ENTRY, |it| &successors[it]);
        // An arm has no other way in, unlike the block where the arms meet again.
        let is_arm =
            |arm: BlockId| successors.values().flatten().filter(|&&it| it == arm).count() == 1;
        tests.any(|test| match &body.blocks[test.point.block].terminator {
            Terminator::Jump(arms) if arms.len() > 1 => {
                arms.iter().any(|&arm| dominance.dominates(arm, block) && is_arm(arm))
            }
            _ => false,
        })
    }

    /// Whether a function has no branch, and compares an unset pointer.
    fn only_tests_unset_pointer(&self, id: ContextId, depth: u32) -> bool {
        let body = self.body(id);
        let compares = |(_, statement): (_, &Statement)| matches!(statement.kind, StatementKind::Use(pointer) if self.is_unset(id, pointer));
        let mut callees = self.solution.contexts[id].calls.iter().flat_map(|it| &it.contexts);
        body.blocks.len() == 1
            && (body.statements().any(compares)
                || (depth > 0 && callees.any(|&it| self.only_tests_unset_pointer(it, depth - 1))))
    }
}
