//! The arguments in a context's key, and a first guess at the cells that the key needs.

use super::points_to::{At, PointsTo};
use super::state::{Arguments, InvocationId};
use crate::ids::{IdVec, Interner};
use crate::slim::FunctionId;
use crate::store::Store;
use crate::vasco::ContextId;

pub(super) struct Invocations<S: Store> {
    all: Interner<InvocationId, (FunctionId, Arguments<S::Set>)>,
    /// The cells that any context of each demands. They tend to read the same ones, so starting with
    /// these saves finding them one by one. `None` while the solution is being checked.
    pub guesses: Option<IdVec<InvocationId, S::Cells>>,
}

impl<S: Store> Default for Invocations<S> {
    fn default() -> Self {
        Self { all: Interner::default(), guesses: Some(IdVec::default()) }
    }
}

impl<S: Store> Invocations<S> {
    pub(super) fn intern(
        &mut self,
        function: FunctionId,
        arguments: Arguments<S::Set>,
    ) -> InvocationId {
        let id = self.all.intern((function, arguments));
        if let Some(guesses) = self.guesses.as_mut().filter(|it| it.next_key() == id) {
            guesses.push(S::Cells::default());
        }
        id
    }

    /// A call may enter any context with its key, so the guess must cover what each demands.
    pub(super) fn note_demand(&mut self, store: &mut S, id: InvocationId, demand: &S::Cells) {
        if let Some(guesses) = &mut self.guesses {
            store.add_cells(&mut guesses[id], demand);
        }
    }

    pub(super) fn arguments(&self, id: InvocationId) -> &Arguments<S::Set> {
        &self.all[id].1
    }
}

impl<'p, S: Store> PointsTo<'p, S> {
    /// The arguments of a call, and the cells that its callee is taken to demand.
    pub(super) fn invoke(
        &mut self,
        at: &At<'_, 'p, S>,
        callee: FunctionId,
        entered: Option<ContextId>,
    ) -> (InvocationId, S::Cells) {
        let mut arguments = self.arguments(at, callee);
        let (invocations, store) = (&mut self.invocations, &mut self.domain.store);
        let is_joined = entered.is_some() && at.contexts().joined(callee) == entered;
        let entered = entered.map(|id| &at.contexts()[id]);
        let earlier = entered.map(|it| it.key.invocation);
        // As with the entry map, what a call has passed once it passes for good.
        if let Some(earlier) = earlier {
            for (argument, earlier) in arguments.iter_mut().zip(invocations.arguments(earlier)) {
                store.add_pointees(argument, earlier);
            }
        }
        let same = earlier.filter(|&it| *invocations.arguments(it) == arguments);
        let invocation = same.unwrap_or_else(|| invocations.intern(callee, arguments));
        let demand = entered.map(|it| it.frame.demand.clone()).unwrap_or_default();
        if same.is_none() {
            invocations.note_demand(store, invocation, &demand);
        }
        let guess = invocations.guesses.as_ref().filter(|_| !is_joined);
        let demand = guess.map_or(demand, |guesses| guesses[invocation].clone());
        (invocation, demand)
    }

    /// Parameters that reach no use get nothing.
    fn arguments(&mut self, at: &At<'_, 'p, S>, callee: FunctionId) -> Arguments<S::Set> {
        let (plan, call) = (self.domain.plan, self.call(at));
        let mut values = call.arguments.iter().copied();
        let function = &plan.program.functions[callee];
        let matters = |parameter| {
            plan.relevant.contains(callee, parameter)
                && plan.bodies[callee].pinned.binary_search(&parameter).is_err()
        };
        let mut arguments = Arguments::new();
        for &parameter in &function.parameters {
            arguments.push(match values.next() {
                _ if !matters(parameter) => S::Set::default(),
                Some(value) => self.value(at, value),
                None => self.domain.undef.clone(),
            });
        }
        if let Some(variadic) = function.variadic {
            let mut rest = S::Set::default();
            for value in values.filter(|_| matters(variadic)) {
                let pointees = self.value(at, value);
                self.domain.store.add_pointees(&mut rest, &pointees);
            }
            arguments.push(rest);
        }
        // The caller goes on, and may allocate again.
        for argument in arguments.iter_mut().filter(|_| call.concurrent) {
            *argument = self.domain.forget_newest(argument, None);
        }
        arguments
    }

    /// Adds to the arguments of a joined context. Returns whether they grew.
    pub(super) fn join_arguments(
        &mut self,
        callee: FunctionId,
        joined: &mut InvocationId,
        more: InvocationId,
    ) -> bool {
        if *joined == more {
            return false;
        }
        let (mut arguments, mut grew) = (self.invocations.arguments(*joined).clone(), false);
        for (argument, more) in arguments.iter_mut().zip(self.invocations.arguments(more)) {
            grew |= self.domain.store.add_pointees(argument, more);
        }
        if grew {
            *joined = self.invocations.intern(callee, arguments);
        }
        grew
    }
}
