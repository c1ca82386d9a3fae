//! Memoized operations that a client defines.

use std::hash::Hash;

use crate::memo::Memo;
use crate::{Counters, Element, Forest, Index, Result, Shortcut};

/// The cache and counters of an operation from any key `K` to a set of `E`.
pub struct Operation<K, E> {
    memo: Memo<K, Index<E>>,
    counters: Counters,
}

/// What [`Operation::lookup`] found.
#[must_use]
pub enum Lookup<K, E> {
    /// The result.
    Hit(Index<E>),
    /// Nothing: compute the result, and pass it to [`Operation::record`] with this.
    Miss(Miss<K>),
}

/// A call whose result is being computed.
#[must_use]
pub struct Miss<K> {
    key: K,
    sets_before: usize,
}

impl<K, E> Default for Operation<K, E> {
    fn default() -> Self {
        Self { memo: Memo::default(), counters: Counters::default() }
    }
}

impl<K: Eq + Hash, E: Element> Operation<K, E> {
    /// An operation that has not been called yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// The result for `key`, a set in `forest`. Only a miss runs `compute`.
    #[inline]
    pub fn apply(
        &mut self,
        forest: &mut Forest<E>,
        key: K,
        compute: impl FnOnce(&mut Forest<E>) -> Result<Index<E>>,
    ) -> Result<Index<E>> {
        match self.lookup(forest, key) {
            Lookup::Hit(result) => Ok(result),
            Lookup::Miss(miss) => Ok(self.record(miss, compute(forest)?)),
        }
    }

    /// The first half of [`apply`](Self::apply). It leaves nothing borrowed, so the operation can
    /// recurse.
    #[inline]
    pub fn lookup(&mut self, forest: &Forest<E>, key: K) -> Lookup<K, E> {
        match self.memo.get(&key) {
            Some(result) => {
                self.counters.hits += 1;
                Lookup::Hit(result)
            }
            _ => Lookup::Miss(Miss { key, sets_before: forest.set_count() }),
        }
    }

    /// The second half of [`apply`](Self::apply): remembers `result`, and returns it.
    pub fn record(&mut self, miss: Miss<K>, result: Index<E>) -> Index<E> {
        self.counters.count_miss(result.number() as usize >= miss.sets_before);
        self.memo.insert(miss.key, result);
        result
    }

    /// Counts a call that needed no cache, and returns its `result`.
    #[inline]
    pub fn shortcut(&mut self, why: Shortcut, result: Index<E>) -> Index<E> {
        self.counters.count_shortcut(why);
        result
    }

    /// How the calls so far were answered.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The bytes that the cache holds.
    pub fn bytes(&self) -> usize {
        self.memo.bytes()
    }
}
