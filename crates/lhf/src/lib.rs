#![doc = include_str!("../README.md")]

mod algebra;
mod caches;
mod counters;
mod deduplicator;
mod draft;
mod element;
mod error;
mod forest;
mod index;
#[cfg(feature = "insight")]
mod insight;
mod memo;
mod merge;
mod nesting;
mod operation;
mod relation;
#[cfg(feature = "serde")]
mod saved;
mod store;
mod table;

pub use algebra::{SetOp, SetOps};
pub use counters::{Counters, Shortcut};
pub use deduplicator::Deduplicator;
pub use draft::Draft;
pub use element::{Child, Element, Entry};
pub use error::{Error, Result};
pub use forest::Forest;
pub use index::{Id, Index};
#[cfg(feature = "insight")]
pub use insight::Sample;
pub use nesting::{Each, Nested};
pub use operation::{Lookup, Miss, Operation};
#[cfg(feature = "serde")]
pub use saved::Checked;
#[cfg(feature = "concurrent")]
pub use store::Shared;
pub use store::{Owned, Store};

// Its examples use every feature.
#[cfg(all(doc, feature = "concurrent", feature = "disk", feature = "insight", feature = "serde"))]
#[doc = include_str!("../GUIDE.md")]
pub mod guide {}
