//! Copies the contexts in use out of the store, into a `Solution`.

use hashbrown::HashMap;

use super::Alternation;
use super::record::Recordings;
use crate::ids::{Id, IdVec, filled};
use crate::slim::{BlockId, Function, Point, StatementKind, Terminator};
use crate::solution::{self, CallFacts, SetId, SetTable, Solution};
use crate::store::{Store, Stored};
use crate::vasco::{CallSite, ContextId, Outcome};

/// How the callees at a call site can leave.
#[derive(Clone, Copy)]
struct Endings {
    returns: bool,
    unwinds: bool,
}

impl<S: Store> Alternation<'_, S> {
    pub(super) fn extract(&mut self, mut recordings: Recordings<S::Set>) -> Solution {
        let (plan, facts) = (self.plan, self.plan.facts);
        let order = self.engine.contexts.reachable([self.engine.root]);
        let barred: Vec<_> = order.iter().map(|&(id, _)| self.barred_blocks(id)).collect();
        let mut table = SetTable::new(&facts.locations);
        let mut known: HashMap<S::Set, SetId> = HashMap::new();
        let mut set_id = |set: &S::Set| match set.is_empty() {
            true => SetId::EMPTY,
            false => *known
                .entry(set.clone())
                .or_insert_with(|| table.intern(self.points_to.domain.locations(set))),
        };

        let mut numbers = filled(solution::ContextId(0), self.engine.contexts.created());
        order.iter().enumerate().for_each(|(number, &(id, _))| numbers[id] = Id::new(number));
        let mut contexts = IdVec::default();
        for (&(id, caller), barred) in order.iter().zip(barred) {
            let context = &self.engine.contexts[id];
            let function = &plan.program.functions[context.function];
            let (calls, outcomes) = self.calls(id, &numbers);
            let registers = context
                .frame
                .registers
                .values()
                .take(function.registers.len() + plan.bodies[context.function].guards.len())
                .map(&mut set_id)
                .collect();
            let reached = reached(function, &outcomes, &barred);
            let states = recordings.remove(&id).into_iter().flatten();
            let states = states.filter(|(point, _)| point.index < reached[point.block]).map(
                |(point, cells)| {
                    let filled = cells.iter().filter(|(_, set)| !set.is_empty());
                    (point, filled.map(|(cell, set)| (*cell, set_id(set))).collect())
                },
            );
            let states = states.collect();
            contexts.push(solution::Context {
                function: context.function,
                caller: caller
                    .and_then(|site| Some((numbers[site.context], self.call_point(site)?))),
                registers,
                reached,
                calls,
                states,
            });
        }

        let is_joined = |&&(id, _): &&(ContextId, _)| {
            self.engine.contexts.joined(self.engine.contexts[id].function) == Some(id)
        };
        let mut joined: Vec<_> = order
            .iter()
            .filter(is_joined)
            .map(|&(id, _)| self.engine.contexts[id].function)
            .collect();
        joined.sort_unstable();
        let domain = &self.points_to.domain;
        let cells = domain.store.members(&domain.flat.cells).into_iter();
        let mut flattened: Vec<_> =
            cells.map(|it| facts.cells[plan.cells.original(it)].cell.object).collect();
        flattened.extend(&plan.cells.flattened);
        flattened.sort_unstable();
        flattened.dedup();
        let live = Some(self.points_to.domain.live.clone());
        let narrowings = plan.bodies.values().map(|body| body.narrowings.clone()).collect();
        Solution {
            joined,
            flattened,
            live,
            narrowings,
            ..Solution::new(plan.program, facts, table, contexts)
        }
    }

    /// The blocks with a guard that no run of a context passes. Sorted.
    fn barred_blocks(&mut self, id: ContextId) -> Vec<BlockId> {
        let (context, domain) = (&self.engine.contexts[id], &mut self.points_to.domain);
        let guards = self.plan.bodies[context.function].guards.iter();
        guards.filter(|it| !domain.passes(&context.frame.registers, it.1)).map(|it| it.0).collect()
    }

    fn call_point(&self, site: CallSite) -> Option<Point> {
        Some(
            self.plan.bodies[self.engine.contexts[site.context].function].nodes[site.node]
                .call
                .as_ref()?
                .point,
        )
    }

    /// The reached calls in order, and how each can end.
    fn calls(
        &self,
        id: ContextId,
        numbers: &IdVec<ContextId, solution::ContextId>,
    ) -> (Vec<CallFacts>, Vec<(Point, Endings)>) {
        let context = &self.engine.contexts[id];
        let (mut calls, mut outcomes) = (Vec::new(), Vec::new());
        for (node_id, node) in self.plan.bodies[context.function].nodes.iter() {
            let (Some(call), Some(_)) = (&node.call, &context.values[node_id]) else {
                continue;
            };
            let may = |outcome| {
                context.callees(node_id).any(|it| self.engine.contexts[it].exit(outcome).is_some())
            };
            let returns = call.concurrent || may(Outcome::Return);
            let unwinds = !call.concurrent && may(Outcome::Unwind);
            outcomes.push((call.point, Endings { returns, unwinds }));
            calls.push(CallFacts {
                point: call.point,
                contexts: context.callees(node_id).map(|callee| numbers[callee]).collect(),
            });
        }
        calls.sort_unstable_by_key(|call| call.point);
        outcomes.sort_unstable_by_key(|&(point, _)| point);
        (calls, outcomes)
    }
}

/// How far a run gets into each block. Only guards and calls can stop it.
fn reached(
    function: &Function,
    outcomes: &[(Point, Endings)],
    barred: &[BlockId],
) -> IdVec<BlockId, u32> {
    let mut reached = filled(0, function.blocks.len());
    let mut pending = vec![BlockId::ENTRY];
    'blocks: while let Some(id) = pending.pop() {
        if reached[id] > 0 || barred.binary_search(&id).is_ok() {
            continue;
        }
        let first = outcomes.partition_point(|(point, _)| point.block < id);
        for &(point, outcome) in outcomes[first..].iter().take_while(|(point, _)| point.block == id)
        {
            if let StatementKind::Call(call) = &function.statement(point).kind {
                pending.extend(call.landing.filter(|_| outcome.unwinds));
            }
            if !outcome.returns {
                reached[id] = point.index + 1;
                continue 'blocks;
            }
        }
        reached[id] = function.blocks[id].statements.len() as u32 + 1;
        if let Terminator::Jump(targets) = &function.blocks[id].terminator {
            pending.extend(targets);
        }
    }
    reached
}
