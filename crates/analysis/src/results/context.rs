//! Contexts, and the calls that lead to them.

use super::{Analysis, Location};
use crate::ids::Id;
use crate::solution::ContextId;

/// One way in which a function is entered. Calls that agree on all that it needs share a context.
#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) id: ContextId,
}

impl<'a> Context<'a> {
    /// Unique in the analysis, and greater than that of [`caller`](Self::caller).
    pub fn number(&self) -> usize {
        self.id.index()
    }

    /// The function's symbol. Code that is not the program's has a name in angle brackets.
    pub fn function(&self) -> &'a str {
        self.analysis.function_name(self.analysis.solution.contexts[self.id].function)
    }

    /// The previous link of a shortest call chain to here; `None` where a run starts.
    pub fn caller(&self) -> Option<Self> {
        let contexts = &self.analysis.solution.contexts;
        let (id, _) = contexts[self.id].caller?;
        contexts[id].caller.map(|_| Self { analysis: self.analysis, id })
    }

    /// Where [`caller`](Self::caller) makes the call.
    pub fn call_location(&self) -> Option<Location<'a>> {
        let (caller, point) = self.analysis.solution.contexts[self.id].caller?;
        self.analysis.location(self.analysis.statement(caller, point).position)
    }
}
