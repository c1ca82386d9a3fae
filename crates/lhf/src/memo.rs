//! One operation's cache.

use std::hash::Hash;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use crate::Index;

/// Maps calls to their results. At its limit it starts afresh, which costs a hit nothing.
pub(crate) struct Memo<K, E> {
    results: HashMap<K, Index<E>, FixedState>,
    limit: usize,
}

impl<K, E> Default for Memo<K, E> {
    fn default() -> Self {
        Self { results: HashMap::default(), limit: usize::MAX }
    }
}

impl<K: Eq + Hash, E> Memo<K, E> {
    #[inline]
    pub(crate) fn get(&self, key: &K) -> Option<Index<E>> {
        self.results.get(key).copied()
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: K, result: Index<E>) {
        if self.results.len() >= self.limit {
            self.results.clear();
        }
        if self.limit > 0 {
            self.results.insert(key, result);
        }
    }

    pub(crate) fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
        if self.results.len() > limit {
            self.results.clear();
        }
        self.results.shrink_to(limit);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.results.allocation_size()
    }

    /// Every call and its result, sorted by key.
    #[cfg(any(feature = "insight", feature = "serde"))]
    pub(crate) fn sorted(&self) -> Vec<(K, Index<E>)>
    where
        K: Copy + Ord,
    {
        let mut calls: Vec<_> = self.results.iter().map(|(&key, &result)| (key, result)).collect();
        calls.sort_unstable();
        calls
    }
}
