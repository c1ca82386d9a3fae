//! Counts work, never time, and says how many contexts a function may have.

use crate::ids::{Id, IdVec, filled};
use crate::tuning::{BASE_ALLOWANCE, CONTEXT_OVERHEAD, FIRST_CAP, MIN_ALLOWANCE};

pub(crate) struct Budget<Function: Id> {
    /// The work for which no context is joined, and the unit in which later limits count.
    allowance: u64,
    pub work: u64,
    pub work_by_function: IdVec<Function, u64>,
}

impl<Function: Id> Budget<Function> {
    /// `scale` is the user's budget, and `size` the number of statements to solve.
    pub(crate) fn new(scale: Option<u64>, size: u64, functions: usize) -> Self {
        let allowance = scale.map_or(u64::MAX, |scale| scale.saturating_mul(size + BASE_ALLOWANCE));
        Self { allowance, work: 0, work_by_function: filled(0, functions) }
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
        let halvings = (excess / (self.allowance / 4).max(1)).min(63);
        ((FIRST_CAP >> halvings) / (size + CONTEXT_OVERHEAD)).max(1) as u32
    }

    /// Whether this many allowances have been spent since joining started.
    pub(crate) fn has_spent(&self, allowances: u64) -> bool {
        self.work.saturating_sub(self.allowance)
            > self.allowance.max(MIN_ALLOWANCE).saturating_mul(allowances)
    }
}
