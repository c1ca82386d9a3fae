//! What sets are made of: plain values, or keys with children.

use std::fmt;
use std::hash::Hash;

use crate::Index;

mod sealed {
    pub trait Sealed {}
}

/// A member of a set: any ordered, hashable value, or an [`Entry`].
pub trait Element: Clone + Eq + Hash + sealed::Sealed {
    /// What a set is sorted by. No two of its elements have the same key.
    type Key: Clone + Ord;

    /// The value itself, or an entry's key.
    fn key(&self) -> &Self::Key;

    /// Whether this is an entry whose children are all empty, which no set holds.
    fn is_vacant(&self) -> bool;
}

impl<T: Clone + Ord + Hash> sealed::Sealed for T {}

impl<T: Clone + Ord + Hash> Element for T {
    type Key = T;

    fn key(&self) -> &T {
        self
    }

    fn is_vacant(&self) -> bool {
        false
    }
}

/// An element of a nested set, which is thereby a map from keys to children.
// It must never be `Ord`: that is what tells it from a plain value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Entry<K, V> {
    /// The key.
    pub key: K,
    /// The key's children: an [`Index`] into another forest, or several.
    pub value: V,
}

impl<K, V> Entry<K, V> {
    /// Maps `key` to `value`.
    pub const fn new(key: K, value: V) -> Self {
        Self { key, value }
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Entry<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} -> {:?}", self.key, self.value)
    }
}

impl<K: Clone + Ord + Hash, V: Child> sealed::Sealed for Entry<K, V> {}

impl<K: Clone + Ord + Hash, V: Child> Element for Entry<K, V> {
    type Key = K;

    fn key(&self) -> &K {
        &self.key
    }

    fn is_vacant(&self) -> bool {
        self.value == V::EMPTY
    }
}

/// What a key maps to: an [`Index`], a tuple or array of children, or a lattice value of your own.
pub trait Child: Copy + Eq + Hash {
    /// The value of every key that a map lacks.
    const EMPTY: Self;
}

impl<E> Child for Index<E> {
    const EMPTY: Self = Self::EMPTY;
}

impl<V: Child, const N: usize> Child for [V; N] {
    const EMPTY: Self = [V::EMPTY; N];
}
