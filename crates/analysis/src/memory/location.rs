//! The elements of pointee sets.

use super::address::Address;
use crate::ids::ids;
use crate::slim::{ObjectId, PathId, Step};

ids! {
    /// An interned [`Location`].
    LocationId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Null,
    Undef,
    Unknown,
    /// A number other than zero. As a pointer it has no cells.
    Integer,
    /// A number that derives from an address in this object, or from an unknown one. It points
    /// nowhere until it is cast to a pointer, which keeps lengths and hashes out of pointee sets.
    Scrambled(Option<ObjectId>),
    Address(Address),
}

impl Location {
    /// In the order of their ids.
    pub(super) const SPECIAL: [Self; 5] =
        [Self::Null, Self::Undef, Self::Unknown, Self::Integer, Self::Scrambled(None)];

    pub(crate) fn object(&self) -> Option<ObjectId> {
        match self {
            Self::Address(address) => Some(address.object),
            _ => None,
        }
    }
}

impl LocationId {
    pub(crate) const UNDEF: Self = Self(1);
    pub(crate) const UNKNOWN: Self = Self(2);
}

/// The arithmetic of one `x = y + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    pub path: PathId,
    /// On integers, zero plus something is no longer zero. A member of `null` still counts as `null`.
    pub numeric: bool,
}

/// Whether the step can turn zero into another number, or back. Tagging keeps `null` as `null`.
pub(super) fn changes_numbers(step: Step) -> bool {
    matches!(step, Step::Bytes(_) | Step::Walk(_) | Step::Anywhere | Step::Scramble)
}
