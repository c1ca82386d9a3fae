//! The one answer to what an access touches, and to what a store overwrites.

use smallvec::{SmallVec, smallvec};

use super::access::{Access, Cell, Part, Touch};
use super::geometry::Geometry;
use super::location::Location;
use crate::slim::{Operand, Scalar, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Read,
    Write,
}

/// What an access touches through one pointee of its address.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Cell(Touch),
    /// Words that need no cell: a constant that holds only numbers, or any constant that is written.
    Constant(Cell),
    /// Unseen memory, which may be any escaped object.
    Unseen,
    /// Memory at an address that is only a number.
    Number,
    /// Nothing, since no run makes this access of this object.
    Outside,
}

impl Target {
    /// What a load finds, beside what the cell holds.
    pub(crate) fn constants(&self) -> &'static [Operand] {
        match self {
            Self::Constant(_) => &[Operand::Null, Operand::Integer],
            Self::Unseen => &[Operand::Unknown],
            Self::Number => &[Operand::Integer],
            Self::Cell(_) | Self::Outside => &[],
        }
    }
}

impl Geometry {
    /// Empty for `null`, `undef` and the like, which are no real pointees.
    pub(crate) fn targets(
        &self,
        pointee: &Location,
        access: &Access,
        direction: Direction,
    ) -> SmallVec<[Target; 1]> {
        let address = match pointee {
            Location::Address(address) => address,
            Location::Unknown | Location::Member { unseen: true, .. } => {
                return smallvec![Target::Unseen];
            }
            Location::Integer | Location::Member { .. } => return smallvec![Target::Number],
            Location::Null | Location::NearNull | Location::Undef | Location::Scrambled(_) => {
                return SmallVec::new();
            }
        };
        let shape = &self.shapes[address.object];
        let is_constant = shape.inert || (direction == Direction::Write && !shape.writable);
        // No variadic function takes a pointer for a narrow number.
        let is_number = shape.is_variadic
            && self.classes.are_used()
            && direction == Direction::Read
            && matches!(access.part, Part::Place(path, _) if self.paths[path].ends_with(&[Step::Holds(Scalar::Narrow)]));
        let target = |touch: Touch| match is_constant || is_number {
            true => Target::Constant(touch.cell),
            false => Target::Cell(touch),
        };
        let mut touches = self.touches(address, access, direction);
        if let Some(knot) = self.knot.filter(|knot| knot.object == address.object) {
            let stores = touches.clone().into_iter().filter(|_| direction == Direction::Write);
            touches.iter_mut().for_each(|touch| touch.cell.object = knot.contents);
            touches.extend(stores);
        }
        let targets: SmallVec<_> = touches.into_iter().map(target).collect();
        if targets.is_empty() { smallvec![Target::Outside] } else { targets }
    }

    /// Whether a store to this target leaves nothing of the cell's old value.
    pub(crate) fn overwrites(&self, target: &Target, cell: &Cell) -> bool {
        self.shapes[cell.object].singular && self.covers(target, cell)
    }

    /// Whether it fills the cell in the one run-time object that it writes.
    pub(crate) fn covers(&self, target: &Target, cell: &Cell) -> bool {
        let Target::Cell(Touch { cell: written, certain }) = target else { return false };
        let start = cell.offsets.start;
        cell.object == written.object
            && !cell.offsets.is_endless()
            && certain.start <= start
            && start + cell.offsets.span() + self.word <= certain.end
    }
}
