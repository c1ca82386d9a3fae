//! Which words of memory a load or a store touches.

use std::ops::Range;

use super::address::Address;
use super::offsets::{FAR, Offsets, Stride};
use super::shape::Shape;
use crate::ids::ids;
use crate::slim::{ObjectId, PathId, Place, Size};
use crate::typing::ClassId;

ids! {
    /// An interned [`Access`].
    AccessId;
    /// A [`Cell`] that some load reads.
    CellId;
}

/// The pointer-sized words at these offsets of an object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell {
    pub object: ObjectId,
    pub offsets: Offsets,
    /// What they are read or written as.
    pub class: ClassId,
}

impl Cell {
    pub(crate) fn untyped(object: ObjectId, offsets: Offsets) -> Self {
        Self { object, offsets, class: ClassId::ANY }
    }
}

/// A load or a store, apart from its pointer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    pub part: Part,
    pub lane: Lane,
}

/// Which values an access carries. A copy that cannot keep members apart by their offsets keeps
/// them apart by class, which takes several lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// That of an ordinary load or store.
    Own,
    /// All values, whatever their class.
    All,
    /// All values, but only between words whose offsets are known.
    ByOffset,
    /// The values that have no class.
    Untyped,
    /// Those in arrays of pointers.
    Elements,
    /// Those without a class, but only for those who name no member.
    Raw,
    /// All values, but only for those who read without a class.
    Mixed,
}

/// The bytes that a statement touches, relative to its pointer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Place(PathId, Size),
    /// Part of a block copy of `total` bytes: `width` bytes at each of `offsets`.
    Piece {
        offsets: Offsets,
        width: i64,
        total: Size,
        /// That of the member which they are, if the copy is of a known struct.
        class: ClassId,
    },
}

impl From<&Place> for Access {
    fn from(place: &Place) -> Self {
        Self { part: Part::Place(place.path, place.size), lane: Lane::Own }
    }
}

/// What an access touches from one address.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Touch {
    pub cell: Cell,
    /// The bytes that it is sure to cover.
    pub certain: Range<i64>,
}

/// The most bytes that a size can stand for.
pub(crate) fn at_most(size: Size) -> i64 {
    match size {
        Size::Bytes(bytes) => bytes.min(FAR as u64) as i64,
        Size::Rest => FAR,
    }
}

impl Address {
    pub(super) fn touch(&self, size: Size, shape: &Shape) -> Option<Touch> {
        let mut offsets = self.offsets.clone();
        let mut bytes = at_most(size);
        match (self.array, offsets.strides.last()) {
            // More than an element at a time, from any element: all of the array and no more.
            (Some(array), Some(stride))
                if array.walked && !stride.is_endless() && array.before + bytes > stride.step =>
            {
                offsets.strides.pop();
                offsets.shift(-array.before);
                bytes = if size == Size::Rest { array.length } else { array.length.max(bytes) };
            }
            (Some(array), _)
                if !array.walked && size == Size::Rest && array.before < array.length =>
            {
                bytes = array.length - array.before;
            }
            _ => {}
        }
        let certain = self.offsets.is_exact() && size != Size::Rest;
        words(self.object, offsets, bytes, certain, shape)
    }

    pub(super) fn touch_piece(
        &self,
        piece: &Offsets,
        width: i64,
        total: Size,
        shape: &Shape,
    ) -> Option<Touch> {
        let mut piece = piece.clone();
        match self.array {
            Some(array) if array.walked => {
                let mut element = self.clone();
                element.shift(piece.start);
                element.walk(piece.period());
                return element
                    .touch(Size::Bytes(width as u64), shape)
                    .map(|touch| Touch { certain: 0..0, ..touch });
            }
            Some(array) if total == Size::Rest && array.before < array.length => {
                let room = array.length - array.before - piece.start;
                if room <= 0 {
                    return None;
                }
                if let [stride] = &mut piece.strides[..] {
                    stride.count = stride.count.min(Stride::across(room, stride.step).count);
                }
                if piece.span() + width > room {
                    return self.touch(Size::Rest, shape);
                }
            }
            _ => {}
        }
        let mut offsets = self.offsets.clone();
        offsets.shift(piece.start);
        offsets.strides.extend(piece.strides);
        let certain = offsets.is_exact() && total != Size::Rest;
        words(self.object, offsets, width, certain, shape)
    }
}

/// `None` if the bytes lie outside the object, where no run touches them.
fn words(
    object: ObjectId,
    mut offsets: Offsets,
    bytes: i64,
    certain: bool,
    shape: &Shape,
) -> Option<Touch> {
    let start = offsets.start;
    let outside =
        start + offsets.span() + bytes <= 0 || shape.size.is_some_and(|size| start >= size);
    if bytes == 0 || (outside && !offsets.is_endless()) {
        return None;
    }
    // A whole pointer keeps its own offset, so the members of a packed struct stay apart.
    if bytes != shape.word
        || offsets.strides.iter().any(|stride| stride.step <= bytes) && offsets.period() != bytes
    {
        offsets = offsets.units(bytes, shape.word);
    }
    Some(Touch {
        cell: Cell::untyped(object, offsets),
        certain: if certain { start..start + bytes } else { 0..0 },
    })
}
