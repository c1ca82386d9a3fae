//! Address arithmetic, as a list of steps from one address to another.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{MemberId, NumberId, OwnerId};
use crate::ids::{Interner, ids};

ids! {
    /// An interned [`Path`].
    PathId;
    /// What a pointer is declared to point to. Only `typing` knows what each one is.
    ReferentId;
}

impl PathId {
    /// The path with no steps.
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

pub(crate) type Path = SmallVec<[Step; 2]>;

/// One move of an address. All distances are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Step {
    /// To a struct member. Ends the confinement of `Array`, so it matters even at offset 0.
    Field(u64),
    /// No move: the address is that of this member.
    Member(MemberId),
    /// No move: the address is that of a struct with this member.
    Has(MemberId),
    /// No move: the address is `this` in a virtual method of this class.
    Is(OwnerId),
    /// No move: the access at the end of the path is of this type.
    Holds(Scalar),
    /// An array of `length` bytes starts here, and `Index` and `Walk` stay inside it.
    /// `None` is a flexible array. A `trailing` one ends its struct, so the heap may extend it.
    /// Directly inside another array it changes nothing, since a pointer may walk all rows as one.
    Array { length: Option<u64>, trailing: bool },
    /// A constant number of elements wider than a byte.
    Index(i64),
    /// Constant `char *` or integer arithmetic, which may leave an array, as `container_of` does.
    Bytes(i64),
    /// Any number of elements of this size, in either direction.
    Walk(u64, Subscript),
    /// Forward by less than this much: a tag of a few bits whose value is not constant.
    Within(u64),
    /// Down to a multiple of this power of two.
    AlignDown(u64),
    /// Bitwise or with a small constant.
    SetBits(u64),
    /// Bitwise xor with a small constant.
    FlipBits(u64),
    /// To any byte of the object: integer arithmetic that we do not follow.
    Anywhere,
    /// To an integer that derives from the address but is not one: a difference, a hash, a quotient.
    Scramble,
    /// An integer becomes a pointer, so scrambled addresses may point into their objects again.
    Unscramble,
    /// To a narrow number that is computed from some of the address's bytes, and may be one of them.
    Blend,
}

/// What is known of a variable index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Subscript {
    pub number: Option<NumberId>,
    /// In one row of an array of arrays, how many elements it may lead to. Otherwise 0.
    pub row: u32,
}

impl Step {
    pub(crate) fn walk(size: u64) -> Self {
        Self::Walk(size, Subscript::default())
    }

    /// To the element with this index. `None` if that is no move.
    pub(crate) fn to_element(size: u64, index: i64) -> Option<Self> {
        match i64::try_from(size).ok().and_then(|size| index.checked_mul(size)) {
            Some(0) => None,
            Some(distance) if size == 1 => Some(Self::Bytes(distance)),
            Some(distance) => Some(Self::Index(distance)),
            None => Some(Self::walk(size)),
        }
    }

    /// How many bytes it moves, if that is the same for every address.
    pub(crate) fn distance(self) -> Option<i64> {
        match self {
            Self::Field(bytes) => bytes.try_into().ok(),
            Self::Index(bytes) | Self::Bytes(bytes) => Some(bytes),
            Self::Array { .. } => Some(0),
            _ => self.is_type().then_some(0),
        }
    }

    /// Whether it only tells a type, and leaves the address as it is.
    pub(crate) fn is_type(self) -> bool {
        matches!(self, Self::Member(_) | Self::Has(_) | Self::Is(_) | Self::Holds(_))
    }
}

/// What an access that names no member reads or writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Scalar {
    /// A number narrower than a pointer, or a floating-point one.
    Narrow,
    /// A number as wide as a pointer.
    Word,
    Pointer(ReferentId),
    /// A pointer of unknown type.
    Vague,
    /// A pointer in an array of them.
    Element(ReferentId),
}

impl Scalar {
    /// A pointer to a function of any type.
    pub(crate) const CODE: Self = Self::Pointer(ReferentId(0));
    /// A `char *` that may be any pointer.
    pub(crate) const BYTES: Self = Self::Pointer(ReferentId(1));
}

/// The program's paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Paths(Interner<PathId, Path>);

impl Paths {
    pub(crate) fn intern(&mut self, steps: &[Step]) -> PathId {
        self.0.intern(Path::from_slice(steps))
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &[Step]> {
        self.0.table().values().map(|path| &path[..])
    }

    /// How far forward a path leads, if that is fixed.
    pub(crate) fn distance(&self, path: PathId) -> Option<u64> {
        let mut distances = self[path].iter().map(|it| it.distance());
        distances.try_fold(0_i64, |sum, it| sum.checked_add(it?))?.try_into().ok()
    }

    /// The steps of `first`, then those of `second`.
    pub(crate) fn concat(&mut self, first: PathId, second: PathId) -> PathId {
        let steps = self[first].iter().chain(&self[second]).copied().collect();
        self.0.intern(steps)
    }
}

impl Default for Paths {
    fn default() -> Self {
        let mut paths = Self(Interner::default());
        paths.intern(&[]);
        paths
    }
}

impl std::ops::Index<PathId> for Paths {
    type Output = [Step];

    fn index(&self, path: PathId) -> &[Step] {
        &self.0[path]
    }
}
