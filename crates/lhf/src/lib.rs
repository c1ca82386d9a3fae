//! LatticeHashForest: interned, nestable sets with memoized operations.

mod algebra;
mod counters;
mod element;
mod error;
mod forest;
mod index;
mod memo;
mod merge;
mod nesting;
mod operation;
mod sets;
mod subsets;

pub use algebra::SetOps;
pub use counters::{Counters, Shortcut};
pub use element::{Child, Element, Entry};
pub use error::{Error, Result};
pub use forest::Forest;
pub use index::Index;
pub use nesting::Nested;
pub use operation::{Lookup, Miss, Operation};
