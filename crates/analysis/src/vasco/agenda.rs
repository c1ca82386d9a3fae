//! The order in which contexts are worked on.

use std::collections::VecDeque;

use super::ContextId;
use crate::ids::Id;

/// A caller waits on a stack while its callees are solved, so that it goes on with settled
/// summaries. Contexts that are disturbed from elsewhere, as in recursion, wait in a queue.
#[derive(Default)]
pub(super) struct Agenda {
    stack: Vec<ContextId>,
    queue: VecDeque<ContextId>,
    status: Vec<Status>,
}

#[derive(Clone, Copy, Default)]
struct Status {
    /// It is being solved, or waits for a callee.
    running: bool,
    queued: bool,
}

impl Agenda {
    fn status(&mut self, context: ContextId) -> &mut Status {
        if self.status.len() <= context.index() {
            self.status.resize(context.index() + 1, Status::default());
        }
        &mut self.status[context.index()]
    }

    /// Puts a callee ahead of the current context, unless it is itself waiting for that context.
    pub(super) fn descend(&mut self, callee: ContextId) -> bool {
        let free = !self.status(callee).running;
        self.stack.extend(free.then_some(callee));
        free
    }

    pub(super) fn enqueue(&mut self, context: ContextId) {
        let status = self.status(context);
        if !status.running && !std::mem::replace(&mut status.queued, true) {
            self.queue.push_back(context);
        }
    }

    /// The context to work on, until it descends or is finished.
    pub(super) fn current(&mut self) -> Option<ContextId> {
        if self.stack.is_empty() {
            let next = self.queue.pop_front()?;
            self.status(next).queued = false;
            self.stack.push(next);
        }
        let current = *self.stack.last()?;
        self.status(current).running = true;
        Some(current)
    }

    pub(super) fn finish_current(&mut self) {
        if let Some(context) = self.stack.pop() {
            self.status(context).running = false;
        }
    }
}
