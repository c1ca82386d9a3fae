//! Counts work, never time, and says how many contexts a function may have.

use crate::ids::{Id, IdVec, filled};
use crate::tuning::{CAP_HALVINGS, CONTEXT_OVERHEAD, FIRST_CAP};

pub(crate) struct Budget<Function: Id> {
    /// The work for which no context is joined.
    allowance: u64,
    /// The work between two calls of `Engine::run`'s `poll`.
    pub(super) poll_interval: u64,
    pub work: u64,
    pub work_by_function: IdVec<Function, u64>,
}

impl<Function: Id> Budget<Function> {
    pub(crate) fn new(allowance: u64, poll_interval: u64, functions: usize) -> Self {
        Self { allowance, poll_interval, work: 0, work_by_function: filled(0, functions) }
    }

    pub(crate) fn unlimited(functions: usize) -> Self {
        Self::new(u64::MAX, u64::MAX, functions)
    }

    #[inline]
    pub(crate) fn charge(&mut self, function: Function, work: usize) {
        self.work += work as u64;
        self.work_by_function[function] += work as u64;
    }

    /// How many contexts a function of this size may have. Once joining starts, their total size has
    /// a cap that keeps halving, so the costliest functions are joined first.
    pub(crate) fn context_limit(&self, size: u64) -> u32 {
        let Some(excess) = self.work.checked_sub(self.allowance) else { return u32::MAX };
        let halvings = (excess / (self.allowance / CAP_HALVINGS).max(1)).min(63);
        ((FIRST_CAP >> halvings) / (size + CONTEXT_OVERHEAD)).max(1) as u32
    }
}
