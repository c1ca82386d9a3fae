//! Sets of byte offsets within an object.

use smallvec::SmallVec;

/// `count` positions, `step` bytes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stride {
    pub step: i64,
    /// `Stride::ENDLESS` if nothing bounds it.
    pub count: i64,
}

impl Stride {
    pub(crate) const ENDLESS: i64 = i64::MAX;
}

/// `start`, plus one position of each stride. Outer arrays come first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Offsets {
    pub start: i64,
    pub strides: SmallVec<[Stride; 2]>,
}
