//! The elements of pointee sets.

use super::address::Address;
use crate::ids::ids;
use crate::slim::{ObjectId, PathId, Step};
use crate::typing::ClassId;

ids! {
    /// An interned [`Location`].
    LocationId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Null,
    Undef,
    /// `null` with an offset or a tag, or a zero cast from a number that was not followed exactly.
    /// It shows as `null`, but need not compare equal to it.
    NearNull,
    Unknown,
    /// A number other than zero. As a pointer it has no cells.
    Integer,
    /// A number that derives from an address in this object, or from an unknown one. It points
    /// nowhere until it is cast to a pointer, which keeps lengths and hashes out of pointee sets.
    Scrambled(Option<ObjectId>),
    /// A member of a struct at `Unknown` if `unseen`, or else at `Integer`.
    Member {
        unseen: bool,
        class: ClassId,
    },
    Address(Address),
}

impl Location {
    /// In the order of their ids.
    pub(super) const SPECIAL: [Self; 5] =
        [Self::Null, Self::Undef, Self::Unknown, Self::Integer, Self::Scrambled(None)];

    /// For an address in no object: whether it is unseen and not just a number, and its class.
    pub(crate) fn outside(&self) -> Option<(bool, ClassId)> {
        match *self {
            Self::Unknown => Some((true, ClassId::ANY)),
            Self::Integer => Some((false, ClassId::ANY)),
            Self::Member { unseen, class } => Some((unseen, class)),
            _ => None,
        }
    }

    pub(crate) fn from_outside(unseen: bool, class: ClassId) -> Self {
        match class {
            ClassId::ANY if unseen => Self::Unknown,
            ClassId::ANY => Self::Integer,
            _ => Self::Member { unseen, class },
        }
    }

    pub(crate) fn address(&self) -> Option<&Address> {
        match self {
            Self::Address(address) => Some(address),
            _ => None,
        }
    }

    pub(crate) fn object(&self) -> Option<ObjectId> {
        self.address().map(|address| address.object)
    }
}

impl LocationId {
    pub(crate) const NULL: Self = Self(0);
    pub(crate) const UNDEF: Self = Self(1);
    pub(crate) const UNKNOWN: Self = Self(2);

    /// Set, by the solver only, on an address that is sure to be in its site's newest heap block.
    const NEWEST: u32 = 1 << 31;

    pub(crate) fn is_newest(self) -> bool {
        self.0 & Self::NEWEST != 0
    }

    pub(crate) fn in_newest_block(self) -> Self {
        Self(self.0 | Self::NEWEST)
    }

    pub(crate) fn in_any_block(self) -> Self {
        Self(self.0 & !Self::NEWEST)
    }
}

/// The arithmetic of one `x = y + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Move {
    pub path: PathId,
    /// On integers, zero plus something is no longer zero.
    pub numeric: bool,
}

/// Whether the step can turn zero into another number, or back. Tagging keeps `null` as `null`.
pub(super) fn changes_numbers(step: Step) -> bool {
    matches!(
        step,
        Step::Bytes(_) | Step::Walk(_, _) | Step::Anywhere | Step::Scramble | Step::Blend
    )
}

pub(super) fn keeps_zero(step: Step) -> bool {
    step.is_type()
        || matches!(step, Step::Field(0) | Step::Array { .. } | Step::AlignDown(_) | Step::Blend)
}
