//! Counts work, never time, and says how many contexts a function may have.

use crate::ids::IdVec;
use crate::slim::FunctionId;

pub(crate) struct Budget {
    /// The work for which the analysis stays exact.
    allowance: u64,
    pub work: u64,
    pub work_by_function: IdVec<FunctionId, u64>,
}

impl Budget {
    /// `scale` is the user's budget, and `size` the number of statements to solve.
    pub(crate) fn new(scale: Option<u64>, size: u64, functions: usize) -> Self {
        let per: u64 = std::env::var("PER").map_or(2, |v| v.parse().unwrap());
        let allowance = scale.map_or(u64::MAX, |scale| scale.saturating_mul(size * per + 10_000));
        Self { allowance, work: 0, work_by_function: IdVec::filled(0, functions) }
    }

    #[inline]
    pub(crate) fn charge(&mut self, function: FunctionId, work: usize) {
        self.work += work as u64;
        self.work_by_function[function] += work as u64;
    }

    /// Past the allowance the limit falls step by step, so the functions with most contexts join first.
    pub(crate) fn context_limit(&self) -> u32 {
        match self.work / (self.allowance / 4).max(1) {
            0..4 => u32::MAX,
            4 => 64,
            5 => 16,
            6 => 4,
            _ => 1,
        }
    }

    /// Whether even joined contexts have proved too costly.
    pub(crate) fn is_spent(&self) -> bool {
        self.work / 4 > self.allowance.max(1_000_000)
    }
}
