//! One operation's cache.

use std::hash::Hash;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

#[derive(Clone)]
pub(crate) struct Memo<K, R> {
    results: HashMap<K, R, FixedState>,
}

impl<K, R> Default for Memo<K, R> {
    fn default() -> Self {
        Self { results: HashMap::default() }
    }
}

impl<K: Eq + Hash, R: Copy> Memo<K, R> {
    #[inline]
    pub(crate) fn get(&self, key: &K) -> Option<R> {
        self.results.get(key).copied()
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: K, result: R) {
        self.results.insert(key, result);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.results.allocation_size()
    }
}
