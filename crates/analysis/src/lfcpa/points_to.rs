//! The forward client: `Aout = (Ain without keys in Kill) ∪ Def × Pointee`.

use super::domain::{Domain, Reads};
use super::keys::Invocations;
use super::state::{Frame, Key, State, StateIn};
use crate::ids::filled;
use crate::plan::{Body, CallOp, Op, Value};
use crate::prepass::callee_at;
use crate::slim::{FunctionId, RegisterId, StatementKind};
use crate::store::{Store, Stored};
use crate::vasco::{self, Analysis, Callees, ContextId, Direction, Graph, NodeId, Outcome};

pub(super) struct PointsTo<'p, S: Store> {
    pub domain: Domain<'p, S>,
    pub invocations: Invocations<S>,
    indirect_callees: S::Memo<(FunctionId, NodeId), Callees<FunctionId>>,
}

pub(super) type At<'e, 'p, S> = vasco::At<'e, 'p, PointsTo<'p, S>>;

impl<'p, S: Store> Analysis<'p> for PointsTo<'p, S> {
    const DIRECTION: Direction = Direction::Forward;

    type Function = FunctionId;
    type Key = Key<S::Map>;
    type Value = StateIn<S>;
    type Frame = Frame<S::Set, S::Cells, S::Map>;

    fn graph(&self, function: FunctionId) -> &'p Graph {
        &self.domain.plan.bodies[function].graph
    }

    /// Unseen code calls every escaped function, so contexts multiply if they can call it again.
    fn has_one_context(&self, function: FunctionId) -> bool {
        function == self.domain.plan.facts.unseen && self.is_recursive(function)
    }

    fn is_recursive(&self, function: FunctionId) -> bool {
        self.domain.plan.facts.calls.is_recursive(function)
    }

    fn new_frame(&mut self, function: FunctionId) -> Self::Frame {
        let body = &self.domain.plan.bodies[function];
        Frame {
            registers: filled(S::Set::default(), body.register_count),
            results: Default::default(),
            exposed: filled(S::Cells::default(), body.nodes.len()),
            demand: S::Cells::default(),
            settled_entry: S::Map::default(),
        }
    }

    fn start(&mut self, at: &mut At<'_, 'p, S>) -> StateIn<S> {
        let function = &self.domain.plan.program.functions[at.function()];
        let Key { invocation, entry } = at.context().key.clone();
        for (index, &parameter) in function.parameters.iter().chain(&function.variadic).enumerate()
        {
            let argument = self.invocations.arguments(invocation)[index].clone();
            self.define(at, parameter, &argument, None);
        }
        let settled = std::mem::replace(&mut at.frame().settled_entry, entry.clone());
        if settled != entry && !at.frame().demand.is_empty() {
            let grown = self.domain.store.grown_keys(&settled, &entry);
            if !settled.is_empty() {
                self.domain.flat.blame(&grown, self.body(at).graph.size);
            }
            let nodes = self.body(at).nodes.keys();
            for node in nodes {
                if self.domain.store.meets(&at.frame().exposed[node], &grown) {
                    at.wake(node);
                }
            }
            at.charge(self.body(at).nodes.len() / 8);
        }
        State::default()
    }

    #[inline]
    fn join(&mut self, state: &mut StateIn<S>, more: &StateIn<S>) -> bool {
        self.domain.join(state, more)
    }

    fn join_keys(&mut self, function: FunctionId, key: &mut Self::Key, more: &Self::Key) -> bool {
        self.join_arguments(function, &mut key.invocation, more.invocation)
            | self.domain.store.join(&mut key.entry, &more.entry)
    }

    #[inline]
    fn normal(&mut self, at: &mut At<'_, 'p, S>, statement: usize, state: &mut StateIn<S>) {
        let (function, node) = (at.function(), Some(at.node));
        let Some(&(_, op)) = self.body(at).nodes[at.node].ops.get(statement) else {
            return self.give_back(at, state);
        };
        match op {
            Op::Use(_) => {}
            // x = &a and x = y
            Op::Copy { target, source } => self.define(at, target, &self.value(at, source), node),
            // x = y + offset
            Op::Offset { target, base, by } => {
                let pointees = self.domain.moved(&self.value(at, base), by);
                self.define(at, target, &pointees, node);
            }
            Op::Select { target, source, object } => {
                let pointees = self.domain.in_object(&self.value(at, source), object);
                self.define(at, target, &pointees, node);
            }
            // x = *y
            Op::Load { target, .. } if !self.domain.live.contains(function, target) => {}
            Op::Load { target, address, access, limit, .. } => {
                let Reads { cells, flat: mut pointees } =
                    self.domain.reads(&self.value(at, address), access);
                let held = self.look_up(at, &cells, state);
                self.domain.store.add_pointees(&mut pointees, &held);
                limit.inspect(|&limit| pointees = self.domain.within(&pointees, limit));
                self.define(at, target, &pointees, node);
            }
            // *x = y
            Op::Store { address, value, access, bound, conditional } => {
                let (address, pointees) = (self.value(at, address), self.value(at, value));
                let domain = &mut self.domain;
                let (writes, pointees) =
                    (domain.writes(&address, access), domain.forget_newest(&pointees, None));
                if !conditional {
                    let kill = domain.must(&writes, bound, access);
                    domain.kill(state, &kill);
                }
                domain.store.define(&mut state.written, &writes.def, &pointees);
                if writes.escapes {
                    domain.store.join(&mut state.written, &domain.clobbered);
                }
            }
            Op::Allocate(object) => {
                let change = self.domain.allocation(object);
                self.domain.then(state, change);
            }
            // x' = x, where x passes a comparison
            Op::Narrow { target, guard } => {
                let pointees = self.domain.passing(&at.context().frame.registers, guard);
                self.define(at, target, &pointees, node);
            }
            // *x = y', where y came from *x
            Op::Refine { address, value, access, bound } => {
                let (address, pointees) =
                    (self.value(at, address), self.value(at, Value::Register(value)));
                self.domain.refine(state, &address, &pointees, bound, access);
            }
        }
    }

    #[inline]
    fn edge(
        &mut self,
        at: &mut At<'_, 'p, S>,
        edge: usize,
        state: &StateIn<S>,
    ) -> Option<StateIn<S>> {
        let guard = self.body(at).nodes[at.node].edges()[edge].guard;
        guard
            .is_none_or(|it| self.domain.passes(&at.context().frame.registers, it))
            .then(|| state.clone())
    }

    fn callees(&mut self, at: &mut At<'_, 'p, S>) -> Callees<FunctionId> {
        let (plan, caller, call) = (self.domain.plan, at.function(), self.call(at));
        let (facts, pointees) = (plan.facts, self.value(at, call.callee));
        let StatementKind::Call(statement) =
            &plan.program.functions[caller].statement(call.point).kind
        else {
            unreachable!("a call node starts at a call")
        };
        let find = |store: &mut S| {
            let locations = || store.pointees(&pointees).map(|id| &facts.locations[id]);
            if locations().any(|location| facts.locations.geometry.may_be_code(location)) {
                return facts.calls.callees_at(caller, call.point).into();
            }
            let mut callees: Callees<_> = locations()
                .filter_map(|location| callee_at(plan.program, facts.unseen, statement, location))
                .filter(|&callee| (caller, callee) != (facts.unseen, facts.unseen))
                .collect();
            callees.sort_unstable();
            callees.dedup();
            callees
        };
        let store = &mut self.domain.store;
        match call.callee {
            Value::Constant(_) => find(store),
            Value::Register(_) => {
                store.recall(&mut self.indirect_callees, &pointees, (caller, at.node), find)
            }
        }
    }

    /// The arguments, and the caller's map cut down to the cells that the callee demands.
    fn call_entry(
        &mut self,
        at: &mut At<'_, 'p, S>,
        callee: FunctionId,
        entered: Option<ContextId>,
        before: &StateIn<S>,
    ) -> Self::Key {
        let (invocation, mut demand) = self.invoke(at, callee, entered);
        let frames = self.domain.frames_of_call(at.function(), callee);
        self.domain.store.remove_cells(&mut demand, &frames);
        self.domain.store.remove_cells(&mut demand, &self.domain.flat.cells);
        let mut entry = self.project(at, &demand, before);
        let is_unbounded = self.call(at).concurrent && !self.call(at).awaited;
        let Domain { store, at_any_moment, flat, .. } = &mut self.domain;
        if is_unbounded {
            let later = store.restrict(at_any_moment, &demand);
            store.join(&mut entry, &later);
        }
        // The caller's values may dip while an earlier call moves to a new context; keys must not.
        if let Some(entered) = entered.filter(|&it| at.contexts().joined(callee) != Some(it)) {
            store.join(&mut entry, &at.contexts()[entered].key.entry);
            store.kill(&mut entry, &flat.cells);
        }
        Key { invocation, entry }
    }

    /// The callee's change to the map, made after the caller's own.
    fn call_exit(
        &mut self,
        at: &mut At<'_, 'p, S>,
        callee: ContextId,
        outcome: Outcome,
        before: &StateIn<S>,
    ) -> Option<StateIn<S>> {
        let (call, context) = (self.call(at), &at.contexts()[callee]);
        // A thread that unwinds ends, as if it had returned.
        let outcomes: &[_] = match (call.concurrent, outcome) {
            (false, _) => &[outcome],
            (true, Outcome::Return) => &[Outcome::Return, Outcome::Unwind],
            (true, Outcome::Unwind) => &[],
        };
        let mut exits = outcomes.iter().filter_map(|&it| context.exit(it));
        let mut exit = exits.next()?.clone();
        exits.for_each(|other| _ = self.domain.join(&mut exit, other));
        let frames = self.domain.frames_of_call(at.function(), context.function);
        let after = self.domain.after_call(before, exit, &frames);
        let has_returned = outcome == Outcome::Return && context.exit(outcome).is_some();
        for (index, &result) in call.results.iter().enumerate() {
            if has_returned && self.domain.plan.relevant.contains(at.function(), result) {
                let pointees =
                    at.contexts()[callee].frame.results.get(index).unwrap_or(&self.domain.undef);
                self.define(at, result, &pointees.clone(), Some(at.node));
            }
        }
        Some(after)
    }

    /// The caller of a thread or a handler goes on without waiting for it.
    fn around_call(&mut self, at: &mut At<'_, 'p, S>, before: &StateIn<S>) -> Option<StateIn<S>> {
        self.call(at).concurrent.then(|| before.clone())
    }
}

impl<'p, S: Store> PointsTo<'p, S> {
    pub(super) fn new(domain: Domain<'p, S>) -> Self {
        Self { domain, invocations: Invocations::default(), indirect_callees: Default::default() }
    }

    #[inline]
    fn body(&self, at: &At<'_, 'p, S>) -> &'p Body {
        &self.domain.plan.bodies[at.function()]
    }

    pub(super) fn call(&self, at: &At<'_, 'p, S>) -> &'p CallOp {
        self.body(at).nodes[at.node].call.as_ref().expect("the engine asks only at calls")
    }

    #[inline]
    pub(super) fn value(&self, at: &At<'_, 'p, S>, value: Value) -> S::Set {
        self.domain.value(&at.context().frame.registers, value)
    }

    /// Adds to a register, and wakes its readers. Those later in the node `from` see it anyway.
    #[inline]
    fn define(
        &mut self,
        at: &mut At<'_, 'p, S>,
        register: RegisterId,
        pointees: &S::Set,
        from: Option<NodeId>,
    ) {
        let body = self.body(at);
        let stale = body.stale.get(register).copied().flatten();
        let blurred = stale.map(|sites| self.domain.forget_newest(pointees, Some(sites)));
        let pointees = blurred.as_ref().unwrap_or(pointees);
        let (value, store) = (&mut at.frame().registers[register], &mut self.domain.store);
        if !store.add_pointees(value, pointees) {
            return;
        }
        for &reader in &body.readers[register] {
            if Some(reader) != from || body.nodes[reader].feeds_itself {
                at.wake(reader);
            }
        }
    }

    /// `return`: the results, and the cells that may be live after some call of the function.
    fn give_back(&mut self, at: &mut At<'_, 'p, S>, state: &mut StateIn<S>) {
        for (index, &value) in self.body(at).nodes[at.node].returned().iter().enumerate() {
            let (pointees, results) = (self.value(at, value), &mut at.frame().results);
            results.resize(results.len().max(index + 1), S::Set::default());
            if self.domain.store.add_pointees(&mut results[index], &pointees) {
                at.announce();
            }
        }
        if let Domain { store, exits: Some(exits), .. } = &mut self.domain {
            let live = store.restrict(&state.written, &exits.after[at.function()]);
            store.kill(&mut state.written, &exits.single);
            store.join(&mut state.written, &live);
        }
    }

    /// `A{cells}`.
    fn look_up(&mut self, at: &mut At<'_, 'p, S>, cells: &S::Cells, state: &StateIn<S>) -> S::Set {
        let (mut exposed, aged) = self.expose(at, cells, state);
        let store = &mut self.domain.store;
        store.add_cells(&mut exposed, &aged);
        let mut pointees = store.dereference(&at.context().key.entry, &exposed);
        let written = store.dereference(&state.written, cells);
        store.add_pointees(&mut pointees, &written);
        pointees
    }

    /// `A|cells`.
    fn project(&mut self, at: &mut At<'_, 'p, S>, cells: &S::Cells, state: &StateIn<S>) -> S::Map {
        let ((exposed, aged), entry) = (self.expose(at, cells, state), &at.context().key.entry);
        let mut map = self.domain.aged(entry, &aged);
        let store = &mut self.domain.store;
        for part in [store.restrict(entry, &exposed), store.restrict(&state.written, cells)] {
            store.join(&mut map, &part);
        }
        map
    }

    /// The cells that may still have their entry values, and the twins whose entry values have aged
    /// into some. Reading them makes both live at entry.
    fn expose(
        &mut self,
        at: &mut At<'_, 'p, S>,
        cells: &S::Cells,
        state: &StateIn<S>,
    ) -> (S::Cells, S::Cells) {
        let aged = self.domain.aged_into(cells, &state.renewed);
        let (mut kept, node, store) = (cells.clone(), at.node, &mut self.domain.store);
        store.remove_cells(&mut kept, &state.killed);
        let mut exposed = kept.clone();
        store.add_cells(&mut exposed, &aged);
        let frame = at.frame();
        if store.add_cells(&mut frame.exposed[node], &exposed)
            && store.add_cells(&mut frame.demand, &exposed)
        {
            self.invocations.note_demand(store, at.context().key.invocation, &exposed);
            at.announce();
        }
        (kept, aged)
    }
}
