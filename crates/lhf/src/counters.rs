//! How the calls of one operation were answered.

use std::fmt;
use std::ops::Add;

use crate::Index;

/// The six ways in which a call is answered. Each call that succeeds counts once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// The call was in the cache.
    pub hits: u64,
    /// The operands were equal.
    pub equal_hits: u64,
    /// One operand was known to be a subset of the other.
    pub subset_hits: u64,
    /// An operand was empty.
    pub empty_hits: u64,
    /// The result was computed, and got a new index.
    pub cold_misses: u64,
    /// The result was computed, and needed no new index.
    pub edge_misses: u64,
}

/// A reason why a result needs neither the cache nor computing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortcut {
    /// The operands are equal.
    Equal,
    /// One operand is a subset of the other.
    Subset,
    /// An operand is empty.
    Empty,
}

impl Counters {
    /// All calls.
    pub fn calls(&self) -> u64 {
        self.hits + self.equal_hits + self.subset_hits + self.empty_hits + self.misses()
    }

    /// The calls whose result was computed.
    pub fn misses(&self) -> u64 {
        self.cold_misses + self.edge_misses
    }

    #[inline]
    pub(crate) fn count_shortcut(&mut self, shortcut: Shortcut) {
        match shortcut {
            Shortcut::Equal => self.equal_hits += 1,
            Shortcut::Subset => self.subset_hits += 1,
            Shortcut::Empty => self.empty_hits += 1,
        }
    }

    /// Counts a computed `result`, of a call that began when the forest had `sets_before` sets.
    #[inline]
    pub(crate) fn count_miss<E>(&mut self, result: Index<E>, sets_before: usize) {
        let made_a_set = result.number() as usize >= sets_before;
        self.cold_misses += u64::from(made_a_set);
        self.edge_misses += u64::from(!made_a_set);
    }
}

impl Add for Counters {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            hits: self.hits + other.hits,
            equal_hits: self.equal_hits + other.equal_hits,
            subset_hits: self.subset_hits + other.subset_hits,
            empty_hits: self.empty_hits + other.empty_hits,
            cold_misses: self.cold_misses + other.cold_misses,
            edge_misses: self.edge_misses + other.edge_misses,
        }
    }
}

impl std::iter::Sum for Counters {
    fn sum<I: Iterator<Item = Self>>(counters: I) -> Self {
        counters.fold(Self::default(), Add::add)
    }
}

impl fmt::Display for Counters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { hits, equal_hits, subset_hits, empty_hits, cold_misses, edge_misses } = self;
        write!(
            f,
            "hits: {hits} cached, {equal_hits} equal, {subset_hits} subset, {empty_hits} empty; \
             misses: {cold_misses} cold, {edge_misses} edge"
        )
    }
}
