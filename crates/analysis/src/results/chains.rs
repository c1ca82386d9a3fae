//! Chains of calls, through contexts that can follow each other.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{Analysis, CallSite, sorted};
use crate::graphs::postorder;
use crate::ids::IdVec;
use crate::models::is_named;
use crate::slim::{FunctionId, Origin, Point};
use crate::solution::{CallFacts, ContextId};
use crate::spelling::suggest;
use crate::{Error, demangle};

impl Analysis {
    /// A shortest chain of calls from one function to another, or `None` if there is none. Without
    /// `from`, it begins where a run does. Each call has one callee, which makes the next call.
    /// Code that is not the program's has a name in angle brackets.
    ///
    /// A name is as for [`functions_named`](Self::functions_named), and `to` may be an external one.
    pub fn call_chain(
        &self,
        from: Option<&str>,
        to: &str,
    ) -> Result<Option<Vec<CallSite<'_>>>, Error> {
        let goals = self.callable_named(to)?;
        let starts = match from {
            Some(name) => self.contexts_named(name)?,
            None => {
                let roots = self.solution.contexts.iter().filter(|(_, it)| it.caller.is_none());
                let firsts = roots.flat_map(|(_, it)| &it.calls).flat_map(|it| &it.contexts);
                sorted(firsts.copied())
            }
        };
        let function = |id: ContextId| self.program().original(self.solution.contexts[id].function);
        if from.is_none() && starts.iter().any(|&it| goals.contains(&function(it))) {
            return Ok(Some(Vec::new()));
        }
        let mut reached_by: HashMap<_, _> = starts.iter().map(|&it| (it, None)).collect();
        let mut pending = VecDeque::from(starts);
        while let Some(context) = pending.pop_front() {
            if let Some(last) = self.call_of(context, &goals) {
                let links = std::iter::successors(Some((context, last)), |&(context, _)| {
                    reached_by[&context].map(|(caller, point)| (caller, (point, function(context))))
                });
                let mut chain: Vec<_> = links
                    .map(|(caller, (point, callee))| self.link(caller, point, callee))
                    .collect();
                chain.reverse();
                return Ok(Some(chain));
            }
            for call in &self.solution.contexts[context].calls {
                for &callee in &call.contexts {
                    if reached_by.try_insert(callee, Some((context, call.point))).is_ok() {
                        pending.push_back(callee);
                    }
                }
            }
        }
        Ok(None)
    }

    /// The calls that may be made while a function runs, with the callees that they have then.
    pub fn calls_from(&self, name: &str) -> Result<Vec<CallSite<'_>>, Error> {
        let callees: IdVec<ContextId, Vec<_>> = (self.solution.contexts.values())
            .map(|context| context.calls.iter().flat_map(|it| &it.contexts).copied().collect())
            .collect();
        let reached =
            sorted(postorder(callees.len(), self.contexts_named(name)?, |it| &callees[it]));
        Ok(self.calls_in(|context| reached.binary_search(&context).is_ok()))
    }

    fn contexts_named(&self, name: &str) -> Result<Vec<ContextId>, Error> {
        Ok(self
            .functions_named(name)?
            .iter()
            .flat_map(|it| &self.contexts[it.id])
            .copied()
            .collect())
    }

    fn callable_named(&self, name: &str) -> Result<Vec<FunctionId>, Error> {
        let all = || {
            self.program()
                .functions
                .iter()
                .filter(|(_, it)| matches!(it.origin, Origin::Input | Origin::Model))
        };
        let mut found: Vec<_> = all().filter(|(_, it)| it.name == name).map(|it| it.0).collect();
        if found.is_empty() {
            found.extend(all().filter(|(_, it)| is_named(it, name)).map(|it| it.0));
        }
        if found.is_empty() {
            let names: Vec<_> = self.symbols().map(demangle).collect();
            let nearest = suggest(name, names.iter().map(|it| &**it));
            return Err(Error::Question(format!("the program has no function `{name}`{nearest}")));
        }
        Ok(found)
    }

    /// The first call in a context that may be of one of these functions, and which.
    fn call_of(&self, context: ContextId, goals: &[FunctionId]) -> Option<(Point, FunctionId)> {
        let own = |call: &CallFacts| {
            let mut entered = call
                .contexts
                .iter()
                .map(|&it| self.program().original(self.solution.contexts[it].function));
            Some((call.point, entered.find(|it| goals.contains(it))?))
        };
        let named = || {
            self.reached_statements(context).find_map(|(point, statement)| {
                let callees = self.callees(statement, point, std::iter::once(context)).functions;
                Some((point, callees.into_iter().find(|it| goals.contains(it))?))
            })
        };
        self.solution.contexts[context].calls.iter().find_map(own).or_else(named)
    }

    fn link(&self, context: ContextId, point: Point, callee: FunctionId) -> CallSite<'_> {
        let function = self.program().original(self.solution.contexts[context].function);
        CallSite {
            caller: self.function_name(function),
            callees: vec![self.function_name(callee)],
            unknown: false,
            ..self.call_site(function, point, std::iter::once(context))
        }
    }
}
