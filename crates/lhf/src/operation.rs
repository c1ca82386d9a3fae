//! Memoized operations that a client defines.

use std::fmt;
use std::hash::Hash;

use crate::memo::Memo;
use crate::{Counters, Element, Forest, Index, Result, Shortcut, Store};

/// The cache and counters of an operation from any key `K` to a set of `E`.
///
/// The key holds the operands, of any number and type. The result must depend on nothing else, and
/// an operation must stay with one forest.
///
/// ```
/// use lhf::{Forest, Operation};
///
/// let mut sets = Forest::new();
/// let mut below = Operation::new();
/// let (set, bound) = (sets.intern(&[1, 5, 9])?, 6);
/// for _ in 0..3 {
///     let low = below.apply(&mut sets, (set, bound), |sets| sets.filter(set, |&n| n < bound))?;
///     assert_eq!(sets[low], [1, 5]);
/// }
/// assert_eq!((below.counters().cold_misses, below.counters().hits), (1, 2));
/// # Ok::<(), lhf::Error>(())
/// ```
pub struct Operation<K, E> {
    memo: Memo<K, E>,
    counters: Counters,
}

/// What [`Operation::lookup`] found.
#[derive(Debug)]
#[must_use]
pub enum Lookup<K, E> {
    /// The result.
    Hit(Index<E>),
    /// Nothing: compute the result, and pass it to [`Operation::record`] with this.
    Miss(Miss<K>),
}

/// A call whose result is being computed.
#[derive(Debug)]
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
    pub fn apply<S: Store<E>>(
        &mut self,
        forest: &mut Forest<E, S>,
        key: K,
        compute: impl FnOnce(&mut Forest<E, S>) -> Result<Index<E>>,
    ) -> Result<Index<E>> {
        match self.lookup(forest, key) {
            Lookup::Hit(result) => Ok(result),
            Lookup::Miss(miss) => Ok(self.record(miss, compute(forest)?)),
        }
    }

    /// The first half of [`apply`](Self::apply). It leaves nothing borrowed, so the operation can
    /// recurse.
    #[inline]
    pub fn lookup(&mut self, forest: &Forest<E, impl Store<E>>, key: K) -> Lookup<K, E> {
        match self.memo.get(&key) {
            Some(result) if !forest.store.is_evicted(result) => {
                self.counters.hits += 1;
                Lookup::Hit(result)
            }
            _ => Lookup::Miss(Miss { key, sets_before: forest.set_count() }),
        }
    }

    /// The second half of [`apply`](Self::apply): remembers `result`, and returns it.
    pub fn record(&mut self, miss: Miss<K>, result: Index<E>) -> Index<E> {
        self.counters.count_miss(result, miss.sets_before);
        self.memo.insert(miss.key, result);
        result
    }

    /// Counts a call that needed no cache, and returns its `result`.
    #[inline]
    pub fn shortcut(&mut self, why: Shortcut, result: Index<E>) -> Index<E> {
        self.counters.count_shortcut(why);
        result
    }

    /// Bounds the cache, which starts afresh whenever it has this many entries.
    pub fn limit_cache(&mut self, entries: usize) {
        self.memo.set_limit(entries);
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

impl<K, E> fmt::Debug for Operation<K, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Operation").field("counters", &self.counters).finish_non_exhaustive()
    }
}
