//! The protocol at a call: into each callee's context, and back with its summary.

use smallvec::SmallVec;

use super::engine::join;
use super::{Analysis, At, Context, ContextId, Direction, NodeId, Outcome};
use crate::tuning::CONTEXT_WORK;

type Targets = SmallVec<[ContextId; 2]>;

impl<'p, A: Analysis<'p>> At<'_, 'p, A> {
    /// Returns false if the callees are to be solved first, and the call evaluated again.
    pub(super) fn enter_callees(&mut self, analysis: &mut A, before: &A::Value) -> bool {
        let callees = analysis.callees(self).into_iter();
        let targets: Targets = callees.map(|callee| self.enter(analysis, callee, before)).collect();
        let site = self.site();
        self.engine.contexts.end_turn(site);
        let mut is_ready = true;
        for target in targets.into_iter().rev() {
            is_ready &= !self.schedule(target);
        }
        is_ready
    }

    /// Whether each callee already has a context here whose key is large enough.
    pub(super) fn is_entered(&mut self, analysis: &mut A, before: &A::Value) -> bool {
        analysis.callees(self).into_iter().all(|callee| {
            let Some(entered) = self.context().callee(self.node, callee) else { return false };
            let key = analysis.call_entry(self, callee, Some(entered), before);
            !analysis.join_keys(callee, &mut self.contexts()[entered].key.clone(), &key)
        })
    }

    /// The value after the call, joined over the callees that end in this way.
    pub(super) fn across_call(
        &mut self,
        analysis: &mut A,
        outcome: Outcome,
        before: &A::Value,
    ) -> Option<A::Value> {
        let mut after =
            (outcome == Outcome::Return).then(|| analysis.around_call(self, before)).flatten();
        for target in self.context().callees(self.node).collect::<Targets>() {
            let value = analysis.call_exit(self, target, outcome, before);
            value.inspect(|value| _ = join(analysis, &mut after, value));
        }
        after
    }

    pub(super) fn back_across_call(
        &mut self,
        analysis: &mut A,
        returned: &A::Value,
        landed: &A::Value,
    ) -> A::Value {
        let mut value = self.across_call(analysis, Outcome::Return, returned);
        let unwound = self.across_call(analysis, Outcome::Unwind, landed);
        unwound.inspect(|unwound| _ = join(analysis, &mut value, unwound));
        value.unwrap_or_default()
    }

    /// Finds or makes the context that this call of `callee` enters.
    fn enter(&mut self, analysis: &mut A, callee: A::Function, before: &A::Value) -> ContextId {
        self.engine.budget.charge(callee, 2);
        let (site, entered) = (self.site(), self.context().callee(self.node, callee));
        let key = analysis.call_entry(self, callee, entered, before);
        let contexts = &mut self.engine.contexts;
        if let Some(joined) = contexts.joined(callee) {
            let context = &mut contexts[joined];
            context.key_grew |= analysis.join_keys(callee, &mut context.key, &key);
            if entered == Some(joined) {
                return joined;
            }
            contexts.redirect(site, callee, joined);
            // The key may depend on the context that is entered.
            return self.enter(analysis, callee, before);
        }
        if let Some(entered) = entered.filter(|_| analysis.is_recursive(callee))
            && contexts.delay_move(site, entered, &key)
        {
            return entered;
        }
        let (graph, created) = (analysis.graph(callee), contexts.created());
        let limit = if analysis.has_one_context(callee) {
            0
        } else {
            self.engine.budget.context_limit(graph.size)
        };
        let mut fresh = |key| Context::new(analysis, callee, key);
        let Some(target) = contexts.enter(site, callee, &key, limit, &mut fresh) else {
            contexts.start_joining(site, callee, key, fresh, &mut self.engine.agenda);
            return self.enter(analysis, callee, before);
        };
        let work = (contexts.created() - created) * (CONTEXT_WORK + graph.nodes.len() / 8);
        self.engine.budget.charge(callee, work);
        target
    }

    /// Sees to it that a callee's work gets done. Returns whether its caller should wait for that.
    fn schedule(&mut self, target: ContextId) -> bool {
        let context = &self.engine.contexts[target];
        if !context.has_work() {
            return false;
        }
        let has_summary = match A::DIRECTION {
            Direction::Forward => context.exit(Outcome::Return).is_some(),
            Direction::Backward => context.values[NodeId::ENTRY].is_some(),
        };
        // A joined context collects what its many callers bring, and is solved once for them all.
        if has_summary && self.engine.contexts.joined(context.function) == Some(target) {
            self.engine.agenda.enqueue(target);
            return false;
        }
        self.engine.agenda.descend(target)
    }
}
