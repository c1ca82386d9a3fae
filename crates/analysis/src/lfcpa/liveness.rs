//! The backward pass: `Lin = (Lout − Kill) ∪ Ref`.
//!
//! Cells that are live for a context's own reads flow up to its callers. Those live after it
//! returns flow down, joined over the sites that share it, since liveness only prunes.

use std::collections::VecDeque;

use super::domain::Domain;
use super::forward::Solver;
use crate::graphs::postorder;
use crate::ids::{Id, IdVec};
use crate::plan::{NodeId, Op, Value};
use crate::slim::{FunctionId, RegisterId};
use crate::store::Store;
use crate::vasco::{ContextId, Site, Worklist};

/// The live cells of one context.
#[derive(Clone, Default)]
pub(super) struct Live<Cells> {
    /// At the start of each node.
    pub nodes: IdVec<NodeId, Cells>,
    /// After each node's call.
    after_calls: IdVec<NodeId, Cells>,
    /// After the context returns.
    pub exit: Cells,
}

pub(super) type Liveness<Cells> = IdVec<ContextId, Live<Cells>>;

/// A point in a context, moving backward through a node.
pub(super) struct Cursor<'a, S: Store> {
    pub function: FunctionId,
    pub registers: &'a IdVec<RegisterId, S::Set>,
    pub live: S::Cells,
}

impl<S: Store> Domain<'_, S> {
    /// Applies a statement. Returns the dead register that it makes live, if any. The addresses of
    /// loads and stores are live from the start, and copies are `LiveRegisters`' business.
    pub(super) fn flow_back(
        &mut self,
        op: Op,
        at: &mut Cursor<S>,
        exit: &S::Cells,
    ) -> Option<RegisterId> {
        match op {
            // x = *y
            Op::Load { target, address, access, .. } if self.live.contains(at.function, target) => {
                let reads = self.reads(&self.value(at.registers, address), access);
                self.store.add_cells(&mut at.live, &reads.cells);
                None
            }
            // *x = y
            Op::Store { address, value, access, bound, conditional } => {
                let writes = self.writes(&self.value(at.registers, address), access);
                let dead =
                    value.register().filter(|&value| !self.live.contains(at.function, value));
                let needed = dead.filter(|_| {
                    self.store.meets(&writes.def, &at.live) || self.store.meets(&writes.def, exit)
                });
                if !conditional {
                    let kill = self.must(&writes, bound, access);
                    self.store.remove_cells(&mut at.live, &kill);
                }
                needed
            }
            Op::Allocate(object) => {
                let kill = self.cells_of(object);
                self.store.remove_cells(&mut at.live, &kill);
                None
            }
            Op::Load { .. } | Op::Use(_) | Op::Copy { .. } | Op::Offset { .. } => None,
        }
    }
}

/// The backward pass's worklists.
struct Pass<Cells> {
    liveness: Liveness<Cells>,
    worklists: IdVec<ContextId, Option<Worklist>>,
    /// Callees first.
    order: Vec<ContextId>,
    /// Whether each function has a register that came alive since its contexts were last swept.
    woken: IdVec<FunctionId, bool>,
}

/// Chains of stores longer than this are left to the next alternation.
const MAX_ROUNDS: usize = 6;

impl<S: Store> Solver<'_, S> {
    /// Finds the live cells of every context in use, and adds to the live registers.
    pub(super) fn find_liveness(&mut self) -> Liveness<S::Cells> {
        let mut pass = self.start_pass();
        for _ in 0..MAX_ROUNDS {
            self.pass_up(&mut pass);
            self.pass_down(&mut pass);
            if !pass.woken.values().any(|&woken| woken) {
                break;
            }
        }
        pass.liveness
    }

    fn start_pass(&self) -> Pass<S::Cells> {
        let count = self.contexts.created();
        let mut liveness = IdVec::filled(Live::default(), count);
        let (mut worklists, mut callees) =
            (IdVec::filled(None, count), IdVec::filled(Vec::new(), count));
        for (id, _) in self.contexts.reachable([self.root]) {
            let context = &self.contexts[id];
            let nodes = IdVec::filled(S::Cells::default(), context.data.states.len());
            worklists[id] = Some(Worklist::new(nodes.len()));
            liveness[id] = Live { after_calls: nodes.clone(), nodes, exit: S::Cells::default() };
            callees[id] = context.transitions.iter().map(|&(.., callee)| callee).collect();
        }
        let order = postorder(count, [self.root], |context| &callees[context]);
        Pass { liveness, worklists, order, woken: IdVec::filled(true, self.plan.bodies.len()) }
    }

    /// Sweeps the woken contexts, and the callers of those whose entry liveness grows.
    fn pass_up(&mut self, pass: &mut Pass<S::Cells>) {
        let mut queue = VecDeque::new();
        // Not every node reaches an exit, so each is a starting point.
        for &id in pass.order.iter().filter(|&&id| pass.woken[self.contexts[id].function]) {
            let states = &self.contexts[id].data.states;
            if let Some(worklist) = &mut pass.worklists[id] {
                states.ids().for_each(|node| worklist.insert(mirror(node, states.len())));
            }
            queue.push_back(id);
        }
        pass.woken.values_mut().for_each(|woken| *woken = false);
        while let Some(id) = queue.pop_front() {
            if !self.sweep(id, pass) {
                continue;
            }
            for site in self.contexts.users(id) {
                if let Some(worklist) = &mut pass.worklists[site.context] {
                    queue.extend(worklist.is_empty().then_some(site.context));
                    worklist.insert(mirror(site.node, pass.liveness[site.context].nodes.len()));
                }
            }
        }
    }

    /// Returns whether more is live at the context's entry.
    fn sweep(&mut self, id: ContextId, pass: &mut Pass<S::Cells>) -> bool {
        let function = self.contexts[id].function;
        let body = &self.plan.bodies[function];
        let Some(mut worklist) = pass.worklists[id].take() else { return false };
        let mut entry_grew = false;
        while let Some(mirrored) = worklist.pop_round_robin() {
            let node = mirror(mirrored, body.nodes.len());
            let site = Site { context: id, node };
            let mut at = Cursor::<S> {
                function,
                registers: &self.contexts[id].data.registers,
                live: S::Cells::default(),
            };
            let live = &mut pass.liveness[id];
            body.nodes[node]
                .targets()
                .iter()
                .for_each(|&next| _ = self.domain.store.add_cells(&mut at.live, &live.nodes[next]));
            if self.contexts[id].data.states[node].is_none() {
                continue;
            }
            for &(_, op) in body.nodes[node].ops.iter().rev() {
                if let Some(register) = self.domain.flow_back(op, &mut at, &live.exit) {
                    self.domain.revive(function, register, &mut pass.woken);
                }
            }
            let mut cells = at.live;
            if body.nodes[node].call.is_some() {
                let landed = body.nodes[node]
                    .landing()
                    .map(|landing| live.nodes[landing].clone())
                    .unwrap_or_default();
                live.after_calls[node] = cells.clone();
                self.domain.store.add_cells(&mut live.after_calls[node], &landed);
                cells = self.live_before_call(site, &cells, &landed, &pass.liveness);
            }
            if self.domain.store.add_cells(&mut pass.liveness[id].nodes[node], &cells) {
                body.predecessors[node]
                    .iter()
                    .for_each(|&before| worklist.insert(mirror(before, body.nodes.len())));
                entry_grew |= node == NodeId::ENTRY;
            }
        }
        pass.worklists[id] = Some(worklist);
        entry_grew
    }

    /// What the callees read, and what is live after them and they may leave alone.
    pub(super) fn live_before_call(
        &mut self,
        site: Site,
        returned: &S::Cells,
        landed: &S::Cells,
        liveness: &Liveness<S::Cells>,
    ) -> S::Cells {
        let caller = &self.contexts[site.context];
        let call = self.plan.bodies[caller.function].nodes[site.node].call.as_ref();
        let mut live = if call.is_some_and(|call| call.concurrent) {
            returned.clone()
        } else {
            S::Cells::default()
        };
        for target in caller.callees(site.node) {
            let callee = &self.contexts[target];
            let frames = self.domain.frames_of_call(caller.function, callee.function);
            let store = &mut self.domain.store;
            let mut read = liveness[target].nodes[NodeId::ENTRY].clone();
            store.remove_cells(&mut read, &frames);
            store.add_cells(&mut live, &read);
            for (exit, after) in
                [(&callee.data.summary.returned, returned), (&callee.data.summary.unwound, landed)]
            {
                let Some(exit) = exit else { continue };
                let mut bypassing = after.clone();
                store.remove_cells(&mut bypassing, &exit.killed);
                store.add_cells(&mut live, &bypassing);
            }
        }
        live
    }

    /// Passes what is live after each call to the callees, whose stores may write it.
    fn pass_down(&mut self, pass: &mut Pass<S::Cells>) {
        let mut queue: VecDeque<ContextId> = pass.order.iter().rev().copied().collect();
        let mut queued = IdVec::filled(true, self.contexts.created());
        while let Some(id) = queue.pop_front() {
            queued[id] = false;
            for &(node, _, callee) in &self.contexts[id].transitions {
                let mut after = pass.liveness[id].after_calls[node].clone();
                self.domain.store.add_cells(&mut after, &pass.liveness[id].exit);
                if self.domain.store.add_cells(&mut pass.liveness[callee].exit, &after)
                    && !std::mem::replace(&mut queued[callee], true)
                {
                    queue.push_back(callee);
                }
            }
        }
        let dead_stores: IdVec<FunctionId, Vec<(NodeId, Op)>> =
            self.plan.bodies.ids().map(|function| self.dead_stores(function)).collect();
        for &id in &pass.order {
            let context = &self.contexts[id];
            for &(_, op) in dead_stores[context.function]
                .iter()
                .filter(|(node, _)| context.data.states[*node].is_some())
            {
                let mut at = Cursor::<S> {
                    function: context.function,
                    registers: &context.data.registers,
                    live: S::Cells::default(),
                };
                if let Some(register) = self.domain.flow_back(op, &mut at, &pass.liveness[id].exit)
                {
                    self.domain.revive(context.function, register, &mut pass.woken);
                }
            }
        }
    }

    fn dead_stores(&self, function: FunctionId) -> Vec<(NodeId, Op)> {
        let ops = self.plan.bodies[function]
            .nodes
            .iter()
            .flat_map(|(id, node)| node.ops.iter().map(move |&(_, op)| (id, op)));
        let is_dead = |value| !self.domain.live.contains(function, value);
        ops.filter(|(_, op)| matches!(*op, Op::Store { value: Value::Register(value), .. } if is_dead(value))).collect()
    }
}

impl<S: Store> Domain<'_, S> {
    fn revive(
        &mut self,
        function: FunctionId,
        register: RegisterId,
        woken: &mut IdVec<FunctionId, bool>,
    ) {
        self.live.insert(function, register, &self.plan.dependences, |function, _| {
            woken[function] = true
        });
    }
}

/// Worklists give their lowest node first, so the backward pass numbers nodes from the end.
fn mirror(node: NodeId, count: usize) -> NodeId {
    NodeId::from_index(count - 1 - node.index())
}
