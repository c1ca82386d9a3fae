//! Address arithmetic, as a list of steps from one address to another.

use smallvec::SmallVec;

use crate::ids::{Interner, ids};

ids! {
    /// An interned [`Path`].
    PathId;
}

impl PathId {
    /// The path with no steps.
    pub(crate) const EMPTY: Self = Self(0);
}

pub(crate) type Path = SmallVec<[Step; 2]>;

/// One move of an address. All distances are in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// To a struct member. Ends the confinement of `Array`, so it matters even at offset 0.
    Field(u64),
    /// An array of `length` bytes starts here, and `Index` and `Walk` stay inside it.
    /// `None` is a flexible array. A `trailing` one ends its struct, so the heap may extend it.
    /// Directly inside another array it changes nothing: rows may be walked as one.
    Array { length: Option<u64>, trailing: bool },
    /// A constant number of elements wider than a byte.
    Index(i64),
    /// Constant `char *` or integer arithmetic, which may leave an array, as `container_of` does.
    Bytes(i64),
    /// Any number of elements of this size, in either direction.
    Walk(u64),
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
}

/// The program's paths.
#[derive(Clone, Debug)]
pub(crate) struct Paths(Interner<PathId, Path>);

impl Paths {
    pub(crate) fn intern(&mut self, steps: &[Step]) -> PathId {
        self.0.intern(Path::from_slice(steps))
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
