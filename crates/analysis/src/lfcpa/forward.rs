//! The forward pass's fixpoint loop.

use hashbrown::HashMap;

use super::calls::{Callees, Resumption};
use super::domain::Domain;
use super::points_to::Cursor;
use super::state::{Activation, ActivationIn, Arguments, FamilyId, Key, KeyIn, StateIn};
use crate::ids::IdVec;
use crate::plan::{Body, Exit, Flatten, LiveRegisters, NodeId, Op, Plan};
use crate::slim::{FunctionId, RegisterId};
use crate::solution::Effort;
use crate::store::{Store, Stored};
use crate::vasco::{Agenda, Budget, ContextId, Contexts, Site};

/// The work between two looks at the budget, the store's health and the progress display.
const CHECK_INTERVAL: u64 = 1 << 14;

/// Going through this many pointees costs about as much as a statement.
const POINTEES_PER_WORK: usize = 16;

pub(super) enum Stop {
    BudgetSpent,
    Failed(std::io::Error),
}

pub(super) struct Solver<'a, S: Store> {
    pub plan: &'a Plan<'a>,
    pub domain: Domain<'a, S>,
    pub contexts: Contexts<KeyIn<S>, ActivationIn<S>>,
    pub root: ContextId,
    pub agenda: Agenda,
    pub budget: Budget,
    pub families: HashMap<(FunctionId, Arguments<S::Set>), FamilyId>,
    /// The cells that any context of each family demands.
    pub family_demands: IdVec<FamilyId, S::Cells>,
    pub indirect_callees: S::Memo<(FunctionId, NodeId), Callees>,
    progress: &'a dyn Fn(u64, u64),
    next_check: u64,
}

impl<'a, S: Store> Solver<'a, S> {
    pub(super) fn new(
        plan: &'a Plan<'a>,
        store: S,
        budget: Option<u64>,
        progress: &'a dyn Fn(u64, u64),
    ) -> Self {
        let mut domain = Domain::new(plan, store);
        let mut contexts = Contexts::new(plan.bodies.len());
        let key = Key { arguments: Arguments::new(), entry: domain.initial_map() };
        let body = &plan.bodies[plan.facts.root];
        let root = contexts.add(plan.facts.root, key, Activation::new(body), body.nodes.len());
        let mut agenda = Agenda::default();
        agenda.enqueue(root);
        Self {
            plan,
            domain,
            contexts,
            root,
            agenda,
            budget: Budget::new(budget, plan.size(), plan.bodies.len()),
            families: HashMap::new(),
            family_demands: IdVec::default(),
            indirect_callees: Default::default(),
            progress,
            next_check: CHECK_INTERVAL,
        }
    }

    /// Runs to a fixpoint, for the registers that are live so far.
    pub(super) fn find_pointees(&mut self) -> Result<(), Stop> {
        while let Some(id) = self.next_context() {
            match self.next_node(id) {
                Some(node) => self.evaluate(Site { context: id, node }),
                None => self.finish(id),
            }
            self.contexts.drop_unused();
            self.contexts.drop_unused_cycles(self.root);
            if self.budget.work >= self.next_check {
                self.check()?;
            }
        }
        Ok(())
    }

    fn next_context(&mut self) -> Option<ContextId> {
        self.agenda.current().or_else(|| {
            self.contexts.wake_postponed(&mut self.agenda);
            self.agenda.current()
        })
    }

    fn next_node(&mut self, id: ContextId) -> Option<NodeId> {
        let body = &self.plan.bodies[self.contexts.get(id)?.function];
        if std::mem::take(&mut self.contexts[id].key_grew) {
            self.absorb_key(id, body);
        }
        self.contexts[id].worklist.pop_in_sweep(&body.loop_end)
    }

    /// Wakes the nodes that read a parameter or an entry value that has grown.
    fn absorb_key(&mut self, id: ContextId, body: &Body) {
        let function = &self.plan.program.functions[self.contexts[id].function];
        for (index, &parameter) in function.parameters.iter().chain(&function.variadic).enumerate()
        {
            let argument = self.contexts[id].key.arguments[index].clone();
            self.define(id, parameter, &argument, None);
        }
        let (context, store) = (&mut self.contexts[id], &mut self.domain.store);
        if context.data.settled_entry != context.key.entry
            && !context.data.summary.demand.is_empty()
        {
            let grown = store.grown_keys(&context.data.settled_entry, &context.key.entry);
            for (node, exposed) in context.data.exposed.iter() {
                if store.meets(exposed, &grown) {
                    context.worklist.insert(node);
                }
            }
            self.budget.charge(context.function, body.nodes.len() / 8);
        }
        context.data.settled_entry = context.key.entry.clone();
    }

    /// The start of a node, if it is reached.
    pub(super) fn cursor(&self, site: Site) -> Option<Cursor<S>> {
        let context = &self.contexts[site.context];
        let state = context.data.states[site.node].clone()?;
        Some(Cursor { function: context.function, state, exposed: S::Cells::default() })
    }

    fn evaluate(&mut self, site: Site) {
        let Some(mut at) = self.cursor(site) else { return };
        let body = &self.plan.bodies[at.function];
        let node = &body.nodes[site.node];
        self.budget.charge(at.function, 1 + node.ops.len());

        let resumption =
            node.call.as_ref().map_or(Resumption::Continue, |call| self.call(site, call, &mut at));
        match resumption {
            Resumption::Wait => return self.contexts[site.context].worklist.insert(site.node),
            Resumption::Never => {}
            Resumption::Continue => {
                for &(_, op) in &node.ops {
                    let context = &self.contexts[site.context];
                    if let Some((target, pointees)) =
                        self.domain.flow(op, &mut at, &context.data.registers, &context.key.entry)
                    {
                        self.define(site.context, target, &pointees, Some(site.node));
                    }
                }
                self.leave(site.context, &node.exit, &at.state);
            }
        }
        self.demand(site, &at.exposed);
    }

    /// Passes the state at the end of a node on, to its successors or to the summary.
    fn leave(&mut self, id: ContextId, exit: &Exit, state: &StateIn<S>) {
        let data = &mut self.contexts[id].data;
        match exit {
            Exit::Jump(targets) => targets.iter().for_each(|&target| self.jump(id, target, state)),
            Exit::Unwind => self.unwind(id, state),
            Exit::Return(values) => {
                data.has_news |= self.domain.join(&mut data.summary.returned, state);
                let results = &mut data.summary.results;
                results.resize(results.len().max(values.len()), S::Set::default());
                for (result, &value) in results.iter_mut().zip(values) {
                    let pointees = self.domain.value(&data.registers, value);
                    data.has_news |= self.domain.store.add_pointees(result, &pointees);
                }
            }
        }
    }

    /// Adds to a register, and wakes its readers. Those later in the node `from` see it anyway.
    #[inline]
    pub(super) fn define(
        &mut self,
        id: ContextId,
        register: RegisterId,
        pointees: &S::Set,
        from: Option<NodeId>,
    ) {
        let (context, store) = (&mut self.contexts[id], &mut self.domain.store);
        let value = &mut context.data.registers[register];
        let was_empty = value.is_empty();
        if !store.add_pointees(value, pointees) {
            return;
        }
        if !was_empty {
            // A set that grows is likely to be new, so its readers will find nothing cached.
            let size = store.pointees(value).len();
            self.budget.charge(context.function, size / POINTEES_PER_WORK);
        }
        let body = &self.plan.bodies[context.function];
        for &reader in &body.readers[register] {
            if context.data.states[reader].is_some()
                && (Some(reader) != from || body.nodes[reader].feeds_itself)
            {
                context.worklist.insert(reader);
            }
        }
    }

    pub(super) fn jump(&mut self, id: ContextId, target: NodeId, state: &StateIn<S>) {
        let context = &mut self.contexts[id];
        if self.domain.join(&mut context.data.states[target], state) {
            context.worklist.insert(target);
        }
    }

    pub(super) fn unwind(&mut self, id: ContextId, state: &StateIn<S>) {
        let data = &mut self.contexts[id].data;
        data.has_news |= self.domain.join(&mut data.summary.unwound, state);
    }

    /// Makes cells that a node reads live at the context's entry.
    fn demand(&mut self, site: Site, exposed: &S::Cells) {
        let (data, store) = (&mut self.contexts[site.context].data, &mut self.domain.store);
        if store.add_cells(&mut data.exposed[site.node], exposed)
            && store.add_cells(&mut data.summary.demand, exposed)
        {
            data.has_news = true;
        }
    }

    /// Wakes every caller of a summary that has changed.
    fn finish(&mut self, id: ContextId) {
        self.agenda.finish_current();
        if self.contexts.get(id).is_none() || !std::mem::take(&mut self.contexts[id].data.has_news)
        {
            return;
        }
        let data = &self.contexts[id].data;
        if let Some(family) = data.family {
            self.domain.store.add_cells(&mut self.family_demands[family], &data.summary.demand);
        }
        self.contexts.wake_users(id, &mut self.agenda);
    }

    /// Wakes the loads whose registers were dead in `before`, and are live now.
    pub(super) fn wake_loads(&mut self, before: &LiveRegisters) {
        let nodes_to_wake = self.plan.bodies.iter().map(|(function, body)| {
            let woke = |register| {
                self.domain.live.contains(function, register)
                    && !before.contains(function, register)
            };
            let loads = |&node: &NodeId| {
                body.nodes[node]
                    .ops
                    .iter()
                    .any(|(_, op)| matches!(*op, Op::Load { target, .. } if woke(target)))
            };
            body.nodes.ids().filter(loads).collect::<Vec<_>>()
        });
        let nodes_to_wake: IdVec<FunctionId, _> = nodes_to_wake.collect();
        // Unused contexts too, since a later call may find them by their keys.
        for id in self.contexts.ids().into_iter().rev() {
            let context = &mut self.contexts[id];
            nodes_to_wake[context.function].iter().for_each(|&node| context.worklist.insert(node));
            if context.has_work() {
                self.agenda.enqueue(id);
            }
        }
    }

    fn check(&mut self) -> Result<(), Stop> {
        self.next_check = self.budget.work + CHECK_INTERVAL;
        (self.progress)(self.budget.work, self.contexts.created() as u64);
        self.domain.store.check().map_err(Stop::Failed)?;
        // If joining a few functions is not enough, weak cells are usually what multiplies contexts.
        let spent = match self.plan.flatten {
            Flatten::Nothing => self.budget.has_spent(1),
            Flatten::Weak => self.budget.has_spent(7),
            Flatten::All => false,
        };
        if spent { Err(Stop::BudgetSpent) } else { Ok(()) }
    }

    pub(super) fn add_effort_to(&self, effort: &mut Effort) {
        effort.work += self.budget.work;
        effort.contexts_created += self.contexts.created() as u64;
        effort.store_operations += self.domain.store.operations();
        effort.counters = self.domain.store.counters();
        let costs = self.budget.work_by_function.iter().map(|(function, &work)| (function, work));
        effort.work_by_function.extend(costs.filter(|&(_, work)| work > 0));
    }
}
