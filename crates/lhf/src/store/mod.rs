//! Where a forest's sets are kept.

mod owned;
#[cfg(feature = "concurrent")]
mod shared;

pub use owned::Owned;
#[cfg(feature = "serde")]
pub(crate) use owned::{Fingerprint, fingerprint};
#[cfg(feature = "concurrent")]
pub use shared::Shared;

/// Where a forest keeps its sets: [`Owned`], or `Shared` with the `concurrent` feature.
///
/// Name it only to write code that takes either. It cannot be implemented outside this crate.
pub trait Store<E>: sealed::Sets<E> {}

impl<E, S: sealed::Sets<E>> Store<E> for S {}

pub(crate) mod sealed {
    use crate::index::Pair;
    use crate::{Index, Result, SetOp};

    pub trait Sets<E> {
        fn get(&self, set: Index<E>) -> Result<&[E]>;

        /// The keys are strictly increasing, and no entry is vacant.
        fn intern(&mut self, elements: &[E]) -> Result<Index<E>>;

        fn count(&self) -> usize;

        fn bytes(&self) -> usize;

        fn is_evicted(&self, _set: Index<E>) -> bool {
            false
        }

        /// A result that another user of these sets has published.
        fn recall(&self, _op: SetOp, _operands: Pair<E>) -> Option<Index<E>> {
            None
        }

        fn publish(&self, _op: SetOp, _operands: Pair<E>, _result: Index<E>) {}

        /// Bounds what is published.
        fn limit_caches(&self, _entries: usize) {}
    }
}
