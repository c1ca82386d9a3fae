//! The typed name of an interned set.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// Names a set of `E` in a forest, in four bytes.
///
/// Two indices from one forest are equal exactly when their sets are. They are ordered by age,
/// not by content.
pub struct Index<E>(u32, PhantomData<fn() -> E>);

impl<E> Index<E> {
    /// The empty set, in every forest.
    pub const EMPTY: Self = Self::new(0);

    pub(crate) const fn new(number: u32) -> Self {
        Self(number, PhantomData)
    }

    /// Whether this is the empty set.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Sets are numbered densely from 0, so this can index a side table.
    pub const fn number(self) -> u32 {
        self.0
    }
}

// Deriving these would demand the same traits of `E`.

impl<E> Clone for Index<E> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<E> Copy for Index<E> {}

impl<E> Default for Index<E> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<E> PartialEq for Index<E> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<E> Eq for Index<E> {}

impl<E> PartialOrd for Index<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> Ord for Index<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<E> Hash for Index<E> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0);
    }
}

impl<E> fmt::Debug for Index<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}
