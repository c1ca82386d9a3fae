//! The forward pass at a call: into the callee's context, and back with its summary.

use smallvec::SmallVec;

use super::forward::Solver;
use super::points_to::Cursor;
use super::state::{Activation, Arguments, FamilyId, Key, KeyIn};
use crate::plan::{CallOp, Value};
use crate::prepass::callee_at;
use crate::slim::{FunctionId, Operand, StatementKind};
use crate::store::Store;
use crate::vasco::{ContextId, Site};

/// A joined parameter with more pointees takes its flow-insensitive value. It would otherwise get
/// most of the way there one caller at a time, and its function would be solved again for each.
const MAX_JOINED_POINTEES: usize = 16;

/// Making and dropping a context costs about this many statements, beside its nodes.
const CONTEXT_WORK: usize = 24;

pub(super) type Callees = SmallVec<[FunctionId; 2]>;

/// What becomes of the statements after a call.
pub(super) enum Resumption {
    Continue,
    /// The callees are solved first, and then the call is evaluated again.
    Wait,
    /// No callee returns, so far.
    Never,
}

impl<S: Store> Solver<'_, S> {
    /// Moves `at` past the call.
    pub(super) fn call(&mut self, site: Site, call: &CallOp, at: &mut Cursor<S>) -> Resumption {
        let callees = self.callees(site, call);
        let targets: SmallVec<[ContextId; 2]> =
            callees.into_iter().map(|callee| self.enter(site, call, callee, at)).collect();
        self.contexts.end_turn(site);
        let mut waits = false;
        for &target in targets.iter().rev() {
            waits |= self.schedule(target);
        }
        if waits {
            return Resumption::Wait;
        }

        for target in targets {
            let callee = &self.contexts[target];
            let frames = self.domain.frames_of_call(at.function, callee.function);
            let unwound = callee.data.summary.unwound.as_ref().filter(|_| !call.concurrent);
            if let Some(state) =
                unwound.map(|exit| self.domain.after_call(&at.state, exit, &frames))
            {
                call.landing.inspect(|&landing| self.jump(site.context, landing, &state));
                self.unwind(site.context, &state);
            }
            self.receive_results(site, call, target);
        }
        if self.return_from_call(site, at) { Resumption::Continue } else { Resumption::Never }
    }

    /// Applies the summaries of the callees that return. Returns whether the caller goes on.
    pub(super) fn return_from_call(&mut self, site: Site, at: &mut Cursor<S>) -> bool {
        let call = self.plan.bodies[at.function].nodes[site.node].call.as_ref();
        let mut after = call.filter(|call| call.concurrent).map(|_| at.state.clone());
        for target in self.contexts[site.context].callees(site.node) {
            let callee = &self.contexts[target];
            let Some(exit) = &callee.data.summary.returned else { continue };
            let frames = self.domain.frames_of_call(at.function, callee.function);
            let state = self.domain.after_call(&at.state, exit, &frames);
            self.domain.join(&mut after, &state);
        }
        after.map(|after| at.state = after).is_some()
    }

    fn callees(&mut self, site: Site, call: &CallOp) -> Callees {
        let (context, program, facts) =
            (&self.contexts[site.context], self.plan.program, self.plan.facts);
        let StatementKind::Call(statement) =
            &program.functions[context.function].statement(call.point).kind
        else {
            unreachable!("a call node starts at a call")
        };
        let pointees = self.domain.value(&context.data.registers, call.callee);
        let geometry = &facts.locations.geometry;
        if geometry.knot.is_some()
            && self
                .domain
                .store
                .pointees(&pointees)
                .any(|it| geometry.may_be_code(&facts.locations[it]))
        {
            return facts.calls.callees_at(context.function, call.point).into();
        }
        let find = |store: &mut S| {
            let mut callees: Callees = (store.pointees(&pointees))
                .filter_map(|location| {
                    callee_at(program, facts.unseen, statement, &facts.locations[location])
                })
                .filter(|&callee| (context.function, callee) != (facts.unseen, facts.unseen))
                .collect();
            callees.sort_unstable();
            callees.dedup();
            callees
        };
        let (store, key) = (&mut self.domain.store, (context.function, site.node));
        match call.callee {
            Value::Constant(_) => find(store),
            Value::Register(_) => store.recall(&mut self.indirect_callees, &pointees, key, find),
        }
    }

    /// Finds or makes the context that this call of `callee` enters.
    fn enter(
        &mut self,
        site: Site,
        call: &CallOp,
        callee: FunctionId,
        at: &mut Cursor<S>,
    ) -> ContextId {
        self.budget.charge(callee, 2);
        let old = self.contexts[site.context].callee(site.node, callee);
        let joined = self.contexts.joined(callee);
        let mut arguments = self.arguments(site, call, callee);
        if let Some(joined) = joined.filter(|_| old == joined) {
            let demand = self.contexts[joined].data.summary.demand.clone();
            let key = Key { arguments, entry: self.entry_map(site, call, callee, demand, at) };
            self.grow_key(joined, &key);
            return joined;
        }

        // The caller's values may dip while an earlier call moves to a new context; keys must not.
        if let Some(old) = old {
            for (argument, earlier) in arguments.iter_mut().zip(&self.contexts[old].key.arguments) {
                self.domain.store.add_pointees(argument, earlier);
            }
        }
        let family = self.family(callee, &arguments, old);
        let mut entry = self.entry_map(site, call, callee, self.family_demands[family].clone(), at);
        old.inspect(|&old| _ = self.domain.store.join(&mut entry, &self.contexts[old].key.entry));

        let key = Key { arguments, entry };
        let is_recursive = self.plan.facts.calls.is_recursive(callee);
        if let Some(old) = old.filter(|_| is_recursive && joined.is_none())
            && self.contexts.delay_move(site, old, &key)
        {
            return old;
        }
        let body = &self.plan.bodies[callee];
        let fresh = || (Activation::new(body), body.nodes.len());
        let created = self.contexts.created();
        // Unseen code calls every escaped function, so contexts multiply if they can call it again.
        let limit = match is_recursive && callee == self.plan.facts.unseen {
            true => 0,
            false => self.budget.context_limit(body.size),
        };
        let Some(target) = self.contexts.enter(site, callee, &key, limit, fresh) else {
            if joined.is_none() {
                // Every other call moves over too, which frees the old contexts and their callees'.
                for id in self.contexts.ids() {
                    if self.contexts[id].function == callee {
                        self.contexts.wake_users(id, &mut self.agenda);
                    }
                }
            }
            let joined = self.contexts.enter_joined(site, callee, &key, fresh);
            self.contexts[joined].data.family = None;
            self.grow_key(joined, &key);
            return self.enter(site, call, callee, at);
        };
        self.contexts[target].data.family = Some(family);
        self.budget.charge(
            callee,
            (self.contexts.created() - created) * (CONTEXT_WORK + body.nodes.len() / 8),
        );
        target
    }

    fn arguments(&mut self, site: Site, call: &CallOp, callee: FunctionId) -> Arguments<S::Set> {
        let (function, registers) =
            (&self.plan.program.functions[callee], &self.contexts[site.context].data.registers);
        let matters = |parameter| {
            self.plan.relevant.contains(callee, parameter)
                && self.plan.bodies[callee].pinned.binary_search(&parameter).is_err()
        };
        let mut values = call.arguments.iter().copied();
        let mut arguments = Arguments::new();
        for &parameter in &function.parameters {
            arguments.push(match values.next() {
                _ if !matters(parameter) => S::Set::default(),
                Some(value) => self.domain.value(registers, value),
                None => self.domain.undef.clone(),
            });
        }
        if let Some(variadic) = function.variadic {
            let mut rest = S::Set::default();
            for value in values.filter(|_: &Value| matters(variadic)) {
                let pointees = self.domain.value(registers, value);
                self.domain.store.add_pointees(&mut rest, &pointees);
            }
            arguments.push(rest);
        }
        arguments
    }

    /// A family's demand is a first guess at a new context's, which saves finding it cell by cell.
    fn family(
        &mut self,
        callee: FunctionId,
        arguments: &Arguments<S::Set>,
        old: Option<ContextId>,
    ) -> FamilyId {
        let old = old.map(|old| &self.contexts[old]);
        if let Some(old) = old.filter(|old| old.key.arguments == *arguments)
            && let Some(family) = old.data.family
        {
            return family;
        }
        let family = *(self.families.entry((callee, arguments.clone())))
            .or_insert_with(|| self.family_demands.push(S::Cells::default()));
        old.inspect(|old| {
            _ = self
                .domain
                .store
                .add_cells(&mut self.family_demands[family], &old.data.summary.demand)
        });
        family
    }

    /// The caller's map, cut down to the cells that the callee demands.
    fn entry_map(
        &mut self,
        site: Site,
        call: &CallOp,
        callee: FunctionId,
        mut demand: S::Cells,
        at: &mut Cursor<S>,
    ) -> S::Map {
        let frames = self.domain.frames_of_call(at.function, callee);
        self.domain.store.remove_cells(&mut demand, &frames);
        let mut entry = self.domain.project(&demand, at, &self.contexts[site.context].key.entry);
        if call.concurrent {
            let later = self.domain.store.restrict(&self.domain.at_any_moment, &demand);
            self.domain.store.join(&mut entry, &later);
        }
        entry
    }

    fn grow_key(&mut self, joined: ContextId, key: &KeyIn<S>) {
        let (context, store) = (&mut self.contexts[joined], &mut self.domain.store);
        context.key_grew |= store.join(&mut context.key.entry, &key.entry);
        let (facts, function) = (self.plan.facts, &self.plan.program.functions[context.function]);
        let parameters = function.parameters.iter().chain(&function.variadic);
        for ((argument, more), &parameter) in
            context.key.arguments.iter_mut().zip(&key.arguments).zip(parameters)
        {
            if !store.add_pointees(argument, more) {
                continue;
            }
            context.key_grew = true;
            if store.pointees(argument).len() > MAX_JOINED_POINTEES {
                let bound = facts.value(context.function, Operand::Register(parameter));
                *argument = store.set(&facts.sets[bound]);
            }
        }
    }

    /// Sees to it that a callee's work gets done. Returns whether its caller should wait for that.
    fn schedule(&mut self, target: ContextId) -> bool {
        let context = &self.contexts[target];
        if !context.has_work() {
            return false;
        }
        // A joined context collects what its many callers bring, and is solved once for them all.
        if self.contexts.joined(context.function) == Some(target)
            && context.data.summary.returned.is_some()
        {
            self.agenda.enqueue(target);
            return false;
        }
        self.agenda.descend(target)
    }

    fn receive_results(&mut self, site: Site, call: &CallOp, target: ContextId) {
        if self.contexts[target].data.summary.returned.is_none() {
            return;
        }
        let caller = self.contexts[site.context].function;
        for (index, &result) in call
            .results
            .iter()
            .enumerate()
            .filter(|&(_, &result)| self.plan.relevant.contains(caller, result))
        {
            let pointees = self.contexts[target]
                .data
                .summary
                .results
                .get(index)
                .unwrap_or(&self.domain.undef)
                .clone();
            self.define(site.context, result, &pointees, Some(site.node));
        }
    }
}
