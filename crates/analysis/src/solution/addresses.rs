//! Questions about a solution that need the memory model.

use std::sync::Arc;

use super::{ContextId, Pointee, PointeeId, SetId, Solution, sets::normalise};
use crate::ids::IdVec;
use crate::memory::{Cell, Direction, Geometry, LocationId, Locations, Target};
use crate::slim::{ObjectId, Operand, Place};

/// The locations behind each set. They know which array they are in, as pointees do not.
#[derive(Clone, Debug)]
pub(crate) struct Addresses {
    pub(super) locations: Arc<Locations>,
    pub(super) of_set: IdVec<SetId, Vec<LocationId>>,
}

impl PartialEq for Addresses {
    fn eq(&self, other: &Self) -> bool {
        self.of_set == other.of_set && self.locations.all() == other.locations.all()
    }
}

impl Solution {
    /// What an operand of a reached statement points to.
    pub(crate) fn value(&self, context: ContextId, operand: Operand) -> SetId {
        match operand {
            Operand::Register(register) => self.contexts[context].registers[register],
            constant => self.constants.get(&constant).copied().unwrap_or(SetId::EMPTY),
        }
    }

    /// Whether the two sets share an address other than `null` and `undef`.
    pub(crate) fn may_alias(&self, left: SetId, right: SetId) -> bool {
        let pointees = |set: SetId| self.sets[set].iter().map(|&id| &self.pointees[id]);
        pointees(left).any(|left| pointees(right).any(|right| self.may_coincide(left, right)))
    }

    fn may_coincide(&self, left: &Pointee, right: &Pointee) -> bool {
        use Pointee::{Integer, Memory, Unknown};
        match (left, right) {
            (Memory(left, left_offsets), Memory(right, right_offsets)) => {
                left == right && left_offsets.overlaps(right_offsets, 1)
            }
            (Memory(object, _), Unknown) | (Unknown, Memory(object, _)) => {
                [&self.escaped, &self.declared].iter().any(|it| it.binary_search(object).is_ok())
            }
            (Unknown | Integer, Unknown | Integer) => true,
            _ => false,
        }
    }

    /// Whether both sets are one and the same run-time address.
    pub(crate) fn must_alias(&self, left: SetId, right: SetId) -> bool {
        let [only] = self.sets[left][..] else { return false };
        left == right
            && matches!(&self.pointees[only], Pointee::Memory(object, offsets) if offsets.is_exact() && self.is_singular(*object))
    }

    /// The union of some sets, in the form of `Solution::sets`.
    pub(crate) fn union(&self, sets: impl IntoIterator<Item = SetId>) -> Vec<PointeeId> {
        let mut sets: Vec<_> = sets.into_iter().collect();
        sets.sort_unstable();
        sets.dedup();
        match sets[..] {
            [only] => self.sets[only].clone(),
            _ => normalise(
                sets.iter().flat_map(|&set| &self.sets[set]).copied().collect(),
                &self.pointees,
            ),
        }
    }

    /// The words that an access of `place` may touch. Unknown memory is not among them.
    pub(crate) fn touched(&self, context: ContextId, place: &Place) -> Vec<Cell> {
        let cell = |target| match target {
            Target::Cell(touch) => Some(touch.cell),
            Target::Constant(cell) => Some(cell),
            Target::Unseen | Target::Number | Target::Outside => None,
        };
        let mut cells: Vec<_> =
            self.targets(context, place, Direction::Read).filter_map(cell).collect();
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    fn geometry(&self) -> &Geometry {
        &self.addresses.locations.geometry
    }

    pub(crate) fn is_writable(&self, object: ObjectId) -> bool {
        self.geometry().shapes[object].writable
    }

    /// Whether it is one run-time object.
    pub(crate) fn is_singular(&self, object: ObjectId) -> bool {
        self.geometry().shapes[object].singular
    }

    /// The cell, or all of its object if the budget merged that object's fields.
    pub(crate) fn as_merged(&self, cell: Cell) -> Cell {
        match self.merged.binary_search(&cell.object) {
            Ok(_) => self.geometry().all_of(cell.object),
            Err(_) => cell,
        }
    }

    pub(crate) fn overlap(&self, left: &Cell, right: &Cell) -> bool {
        left.object == right.object && left.offsets.overlaps(&right.offsets, self.geometry().word)
    }

    /// Whether a store to `place` leaves nothing of the cell's old value.
    pub(crate) fn overwrites(&self, context: ContextId, place: &Place, cell: &Cell) -> bool {
        let insensitive = [&self.shared, &self.flattened]
            .iter()
            .any(|objects| objects.binary_search(&cell.object).is_ok());
        let mut targets = self.targets(context, place, Direction::Write).peekable();
        !insensitive
            && targets.peek().is_some()
            && targets.all(|target| self.geometry().overwrites(&target, cell))
    }

    fn targets(
        &self,
        context: ContextId,
        place: &Place,
        direction: Direction,
    ) -> impl Iterator<Item = Target> {
        let Addresses { locations, of_set } = &self.addresses;
        let access = place.into();
        (of_set[self.value(context, place.base)].iter())
            .flat_map(move |&id| locations.geometry.targets(&locations[id], &access, direction))
    }
}
