//! The typed names of interned sets and values.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

/// Declares a typed `u32`. Deriving its traits would demand the same traits of `T`.
macro_rules! typed_number {
    ($(#[$doc:meta])* $name:ident, $sigil:literal) => {
        $(#[$doc])*
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(transparent, bound = ""))]
        pub struct $name<T>(u32, #[cfg_attr(feature = "serde", serde(skip))] PhantomData<fn() -> T>);

        impl<T> $name<T> {
            pub(crate) const fn new(number: u32) -> Self {
                Self(number, PhantomData)
            }

            /// Numbers are dense and start at 0, so this can index a side table.
            pub const fn number(self) -> u32 {
                self.0
            }
        }

        impl<T> Clone for $name<T> {
            #[inline]
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> PartialEq for $name<T> {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<T> Eq for $name<T> {}

        impl<T> PartialOrd for $name<T> {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<T> Ord for $name<T> {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.cmp(&other.0)
            }
        }

        impl<T> Hash for $name<T> {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                state.write_u32(self.0);
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}{}", $sigil, self.0)
            }
        }
    };
}

typed_number! {
    /// Names a set of `T` in a [`Forest`](crate::Forest), in four bytes.
    ///
    /// Two indices from one forest are equal exactly when their sets are. They are ordered by age,
    /// not by content.
    Index, "#"
}

typed_number! {
    /// Names a `T` in a [`Deduplicator`](crate::Deduplicator), in four bytes.
    ///
    /// Two ids from one deduplicator are equal exactly when their values are. They are ordered by
    /// age, not by value.
    Id, "@"
}

impl<T> Index<T> {
    /// The empty set, in every forest.
    pub const EMPTY: Self = Self::new(0);

    /// Whether this is the empty set.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl<T> Default for Index<T> {
    fn default() -> Self {
        Self::EMPTY
    }
}

/// The operands of a binary operation.
pub(crate) type Pair<E> = (Index<E>, Index<E>);
