//! The fixpoint loop, for both directions.

use std::mem::take;

use super::agenda::Agenda;
use super::{Analysis, Budget, CallSite, Context, ContextId, Contexts, Direction, NodeId, Outcome};

pub(crate) struct Engine<'p, A: Analysis<'p>> {
    pub contexts: Contexts<'p, A>,
    pub root: ContextId,
    pub budget: Budget<A::Function>,
    pub(super) agenda: Agenda,
    next_poll: u64,
}

/// The node that a flow function is applied at, and what that function may do there.
pub(crate) struct At<'e, 'p, A: Analysis<'p>> {
    pub(super) engine: &'e mut Engine<'p, A>,
    pub(super) id: ContextId,
    pub node: NodeId,
}

impl<'p, A: Analysis<'p>> At<'_, 'p, A> {
    #[inline]
    pub(crate) fn context(&self) -> &Context<'p, A> {
        &self.engine.contexts[self.id]
    }

    pub(crate) fn contexts(&self) -> &Contexts<'p, A> {
        &self.engine.contexts
    }

    #[inline]
    pub(crate) fn function(&self) -> A::Function {
        self.context().function
    }

    #[inline]
    pub(crate) fn frame(&mut self) -> &mut A::Frame {
        &mut self.engine.contexts[self.id].frame
    }

    /// Has a node of this context evaluated again, if it has been reached.
    #[inline]
    pub(crate) fn wake(&mut self, node: NodeId) {
        self.engine.contexts[self.id].wake(node);
    }

    /// Says that a part of the frame which callers read has grown.
    pub(crate) fn announce(&mut self) {
        self.engine.contexts[self.id].has_news = true;
    }

    pub(crate) fn charge(&mut self, work: usize) {
        self.engine.budget.charge(self.function(), work);
    }

    pub(super) fn site(&self) -> CallSite {
        CallSite { context: self.id, node: self.node }
    }
}

impl<'p, A: Analysis<'p>> Engine<'p, A> {
    pub(crate) fn new(
        analysis: &mut A,
        root: A::Function,
        key: A::Key,
        budget: Budget<A::Function>,
    ) -> Self {
        let mut contexts = Contexts::new(budget.work_by_function.len());
        let root = contexts.add(Context::new(analysis, root, key));
        let mut agenda = Agenda::default();
        agenda.enqueue(root);
        Self { contexts, root, budget, agenda, next_poll: 0 }
    }

    /// Runs to a fixpoint, unless `poll`, which is called now and then, has a reason to stop.
    /// Another run then goes on from there.
    pub(crate) fn run<Stop>(
        &mut self,
        analysis: &mut A,
        mut poll: impl FnMut(&A, &Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        while let Some(id) = self.next_context() {
            match self.next_node(analysis, id) {
                Some(node) => self.at(id, node).evaluate(analysis),
                None => self.finish(id),
            }
            self.contexts.drop_unused(self.root);
            if self.budget.work >= self.next_poll {
                self.next_poll = self.budget.work.saturating_add(self.budget.poll_interval.max(1));
                poll(analysis, self)?;
            }
        }
        Ok(())
    }

    /// Has the next run evaluate some nodes of each context again, since their flow has grown.
    pub(crate) fn wake<Nodes: IntoIterator<Item = NodeId>>(
        &mut self,
        mut nodes: impl FnMut(&Context<'p, A>) -> Nodes,
    ) {
        // Unused contexts too, since a later call may find them by their keys.
        // Callers first, since they may leave their callees' contexts. Backward, callees come first.
        let mut order = self.contexts.ids();
        if A::DIRECTION == Direction::Backward {
            order.reverse();
        }
        for id in order {
            let context = &mut self.contexts[id];
            nodes(context).into_iter().for_each(|node| context.wake(node));
            if context.has_work() {
                self.agenda.enqueue(id);
            }
        }
    }

    /// The first node in use whose equation does not hold. It trusts neither worklists nor wakings.
    pub(crate) fn find_unsolved(&mut self, analysis: &mut A) -> Option<CallSite> {
        let is_solved = |at: &mut At<'_, 'p, A>, analysis: &mut A| {
            let before = at.context().copy();
            at.start(analysis);
            let is_covered = |at: &mut At<'_, 'p, A>, analysis: &mut A, value: &A::Value| {
                at.is_entered(analysis, value)
            };
            let unsolved = before.graph.nodes.keys().find(|&node| {
                at.node = node;
                !at.flow(analysis, is_covered)
            });
            let after = at.context();
            let is_same = (&before.values, &before.exits, &before.frame)
                == (&after.values, &after.exits, &after.frame);
            unsolved.or((!is_same).then_some(NodeId::ENTRY))
        };
        self.contexts.reachable([self.root]).into_iter().find_map(|(context, _)| {
            Some(CallSite {
                context,
                node: is_solved(&mut self.at(context, NodeId::ENTRY), analysis)?,
            })
        })
    }

    pub(super) fn at(&mut self, id: ContextId, node: NodeId) -> At<'_, 'p, A> {
        At { engine: self, id, node }
    }

    fn next_context(&mut self) -> Option<ContextId> {
        self.agenda.current().or_else(|| {
            self.contexts.wake_postponed(&mut self.agenda);
            self.agenda.current()
        })
    }

    fn next_node(&mut self, analysis: &mut A, id: ContextId) -> Option<NodeId> {
        self.contexts.get(id)?;
        if take(&mut self.contexts[id].key_grew) {
            self.at(id, NodeId::ENTRY).start(analysis);
        }
        let context = &mut self.contexts[id];
        context.worklist.pop(&context.graph.loop_end)
    }

    /// Wakes every caller of a summary that has changed.
    fn finish(&mut self, id: ContextId) {
        self.agenda.finish_current();
        if self.contexts.get(id).is_some() && take(&mut self.contexts[id].has_news) {
            self.contexts.wake_users(id, &mut self.agenda);
        }
    }
}

/// Joins a value into one that may not exist yet. Returns whether that grew.
pub(super) fn join<'p, A: Analysis<'p>>(
    analysis: &mut A,
    into: &mut Option<A::Value>,
    more: &A::Value,
) -> bool {
    match into {
        Some(value) => analysis.join(value, more),
        None => into.replace(more.clone()).is_none(),
    }
}

impl<'p, A: Analysis<'p>> At<'_, 'p, A> {
    fn start(&mut self, analysis: &mut A) {
        let value = analysis.start(self);
        if A::DIRECTION == Direction::Forward {
            return self.reach(analysis, NodeId::ENTRY, &value);
        }
        let context = &mut self.engine.contexts[self.id];
        let [returned, unwound] = &mut context.exits;
        if join(analysis, returned, &value) | join(analysis, unwound, &value) {
            // Not every node reaches an exit, so each is a starting point.
            context.graph.nodes.keys().for_each(|node| context.worklist.insert(node));
        }
    }

    fn evaluate(&mut self, analysis: &mut A) {
        self.charge(1 + self.context().graph.nodes[self.node].statements);
        if !self.flow(analysis, Self::enter_callees) {
            self.engine.contexts[self.id].worklist.insert(self.node);
        }
    }

    /// Applies the node's equation. Returns false if `enter` says that its callees are not ready.
    fn flow(
        &mut self,
        analysis: &mut A,
        enter: impl Fn(&mut Self, &mut A, &A::Value) -> bool,
    ) -> bool {
        match A::DIRECTION {
            Direction::Forward => self.flow_forward(analysis, enter),
            Direction::Backward => self.flow_backward(analysis, enter),
        }
    }

    fn flow_forward(
        &mut self,
        analysis: &mut A,
        enter: impl Fn(&mut Self, &mut A, &A::Value) -> bool,
    ) -> bool {
        let links = &self.context().graph.nodes[self.node];
        let Some(mut value) = self.context().values[self.node].clone() else { return true };
        if links.is_call {
            if !enter(self, analysis, &value) {
                return false;
            }
            if let Some(unwound) = self.across_call(analysis, Outcome::Unwind, &value) {
                links.landing.inspect(|&landing| self.reach(analysis, landing, &unwound));
                self.leave(analysis, Outcome::Unwind, &unwound);
            }
            let Some(returned) = self.across_call(analysis, Outcome::Return, &value) else {
                return true;
            };
            value = returned;
        }
        (0..links.statements).for_each(|statement| analysis.normal(self, statement, &mut value));
        for (edge, &successor) in links.successors.iter().enumerate() {
            analysis
                .edge(self, edge, &value)
                .inspect(|value| self.reach(analysis, successor, value));
        }
        links.exit.inspect(|&outcome| self.leave(analysis, outcome, &value));
        true
    }

    fn flow_backward(
        &mut self,
        analysis: &mut A,
        enter: impl Fn(&mut Self, &mut A, &A::Value) -> bool,
    ) -> bool {
        let graph = self.context().graph;
        let links = &graph.nodes[self.node];
        let mut value = self.value_at_end(analysis);
        (0..links.statements)
            .rev()
            .for_each(|statement| analysis.normal(self, statement, &mut value));
        if links.is_call {
            let (landed, mut either) = (self.value_at_landing(analysis), value.clone());
            analysis.join(&mut either, &landed);
            if !enter(self, analysis, &either) {
                return false;
            }
            value = self.back_across_call(analysis, &value, &landed);
        }
        let context = &mut self.engine.contexts[self.id];
        if join(analysis, &mut context.values[self.node], &value) {
            graph.predecessors[self.node].iter().for_each(|&node| context.worklist.insert(node));
            context.has_news |= self.node == NodeId::ENTRY;
        }
        true
    }

    /// What flows back into the node's end.
    pub(super) fn value_at_end(&mut self, analysis: &mut A) -> A::Value {
        let links = &self.context().graph.nodes[self.node];
        let mut value = links.exit.and_then(|it| self.context().exit(it).cloned());
        for (edge, &successor) in links.successors.iter().enumerate() {
            let Some(later) = self.context().values[successor].clone() else { continue };
            analysis
                .edge(self, edge, &later)
                .inspect(|later| _ = join(analysis, &mut value, later));
        }
        value.unwrap_or_default()
    }

    /// What flows back into the node's call if that unwinds.
    pub(super) fn value_at_landing(&self, analysis: &mut A) -> A::Value {
        let context = self.context();
        let mut value = context.exit(Outcome::Unwind).cloned();
        let landed =
            context.graph.nodes[self.node].landing.and_then(|it| context.values[it].as_ref());
        landed.inspect(|landed| _ = join(analysis, &mut value, landed));
        value.unwrap_or_default()
    }

    #[inline]
    fn reach(&mut self, analysis: &mut A, node: NodeId, value: &A::Value) {
        let context = &mut self.engine.contexts[self.id];
        if join(analysis, &mut context.values[node], value) {
            context.worklist.insert(node);
        }
    }

    fn leave(&mut self, analysis: &mut A, outcome: Outcome, value: &A::Value) {
        let context = &mut self.engine.contexts[self.id];
        context.has_news |= join(analysis, &mut context.exits[outcome as usize], value);
    }
}
