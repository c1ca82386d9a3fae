//! The arithmetic of addresses in one program.

use smallvec::{SmallVec, smallvec};

use super::access::{Access, Cell, Touch};
use super::address::Address;
use super::location::{Location, Move, changes_numbers};
use super::offsets::Offsets;
use super::shape::Shape;
use crate::ids::IdVec;
use crate::slim::{FunctionId, ObjectId, ObjectKind, Paths, Program, Step};

/// Says where a move leads and what an access touches. It keeps no state.
#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    /// The size of a pointer.
    pub word: i64,
    pub shapes: IdVec<ObjectId, Shape>,
    pub(super) paths: Paths,
}

impl Geometry {
    pub(crate) fn new(program: &Program) -> Self {
        let word = program.pointer_size.clamp(1, 16) as i64;
        let shape = |object| Shape::of(object, word);
        Self {
            word,
            shapes: program.objects.values().map(shape).collect(),
            paths: program.paths.clone(),
        }
    }

    /// Finds the objects that are one run-time object each, once recursion is known.
    pub(crate) fn find_singular(
        &mut self,
        program: &Program,
        is_recursive: impl Fn(FunctionId) -> bool,
    ) {
        for (id, object) in program.objects.iter() {
            self.shapes[id].singular = match object.kind {
                ObjectKind::Global { .. } | ObjectKind::Function(_) => true,
                ObjectKind::Heap | ObjectKind::Library => false,
                ObjectKind::Stack { function, repeated } => !repeated && !is_recursive(function),
                ObjectKind::Variadic(function) => !is_recursive(function),
            };
        }
    }

    pub(crate) fn start_of(&self, object: ObjectId) -> Address {
        Address::start_of(object, &self.shapes[object])
    }

    /// The cell that overlaps all of an object's others.
    pub(crate) fn all_of(&self, object: ObjectId) -> Cell {
        Cell { object, offsets: Offsets::every(self.word, 0) }
    }

    pub(crate) fn moved(&self, location: &Location, by: Move) -> SmallVec<[Location; 2]> {
        let mut locations = smallvec![location.clone()];
        let is_cast = |step: &Step| matches!(step, Step::Scramble | Step::Unscramble);
        for steps in self.paths[by.path].chunk_by(|left, right| !is_cast(left) && !is_cast(right)) {
            let mut next = SmallVec::new();
            for location in locations {
                self.take(location, steps, by.numeric, &mut next);
            }
            locations = next;
        }
        locations
    }

    /// `steps` is one cast, or holds none.
    fn take(
        &self,
        location: Location,
        steps: &[Step],
        numeric: bool,
        results: &mut SmallVec<[Location; 2]>,
    ) {
        let numbers = [Location::Null, Location::Integer];
        match (location, steps[0]) {
            (location @ (Location::Address(_) | Location::Unknown), Step::Scramble) => {
                results.extend(numbers);
                results.push(Location::Scrambled(location.object()));
            }
            (Location::Scrambled(object), Step::Unscramble) => {
                results.push(
                    object.map(Address::anywhere_in).map_or(Location::Unknown, Location::Address),
                );
            }
            (Location::Null | Location::Integer, _)
                if numeric && steps.iter().copied().any(changes_numbers) =>
            {
                results.extend(numbers);
            }
            (Location::Address(address), _) => {
                let addresses = address.follow(steps, &self.shapes[address.object]);
                results.extend(addresses.into_iter().map(Location::Address));
            }
            (location, _) => results.push(location),
        }
    }

    pub(super) fn touches(&self, address: &Address, access: &Access) -> SmallVec<[Touch; 1]> {
        let shape = &self.shapes[address.object];
        if address.is_anywhere() {
            return smallvec![Touch { cell: self.all_of(address.object), certain: 0..0 }];
        }
        match access {
            Access::Place(path, size) => {
                let addresses = address.follow(&self.paths[*path], shape);
                addresses.iter().filter_map(|address| address.touch(*size, shape)).collect()
            }
            Access::Piece { offsets, width, total } => {
                address.touch_piece(offsets, *width, *total, shape).into_iter().collect()
            }
        }
    }
}
