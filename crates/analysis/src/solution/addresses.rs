//! Questions about a solution that need the memory model.

use std::sync::Arc;

use super::sets::{normalise, whole};
use super::{ContextId, Pointee, PointeeId, SetId, Solution};
use crate::ids::{Id, IdVec};
use crate::memory::{
    Address, Cell, Direction, Geometry, Location, LocationId, Locations, Move, Offsets, Target,
};
use crate::slim::{ObjectId, Operand, PathId, Place, Point, Step};

/// The locations behind each set. They know which array they are in, as pointees do not.
#[derive(Clone, Debug)]
pub(crate) struct Addresses {
    pub(super) locations: Arc<Locations>,
    pub(super) of_set: IdVec<SetId, Arc<[LocationId]>>,
}

impl PartialEq for Addresses {
    fn eq(&self, other: &Self) -> bool {
        self.of_set == other.of_set && self.locations.all() == other.locations.all()
    }
}

impl Solution {
    /// What stands for an operand at a point, given the comparisons on the way there.
    pub(crate) fn narrowed(&self, context: ContextId, point: Point, operand: Operand) -> Operand {
        let function = self.contexts[context].function;
        let narrowest = || {
            let (live, narrowings) = (self.live.as_ref()?, self.narrowings.get(function)?);
            narrowings.at(point.block, operand.register()?).find(|&it| live.contains(function, it))
        };
        narrowest().map_or(operand, Operand::Register)
    }

    /// What an operand points to at a reached point.
    pub(crate) fn value_at(&self, context: ContextId, point: Point, operand: Operand) -> SetId {
        self.value(context, self.narrowed(context, point, operand))
    }

    /// What an operand points to anywhere in a context.
    pub(crate) fn value(&self, context: ContextId, operand: Operand) -> SetId {
        match operand {
            Operand::Register(register) => self.contexts[context].registers[register],
            constant => self.constants.get(&constant).copied().unwrap_or(SetId::EMPTY),
        }
    }

    /// Whether the two sets share an address other than `null` and `undef`. `in_use` says whether
    /// neither pointer's block can have gone back to its pool.
    pub(crate) fn may_alias(&self, left: SetId, right: SetId, in_use: &dyn Fn() -> bool) -> bool {
        let Addresses { locations, of_set } = &self.addresses;
        let pointees = |set: SetId| of_set[set].iter().map(|&id| &locations[id]);
        let meets_outside = |ours, theirs| {
            pointees(theirs).filter_map(Location::outside).any(|(unseen, class)| {
                let other = |it: &Location| match it.address() {
                    Some(address) => {
                        (unseen && self.is_open(address.object)).then(|| address.compared_as())
                    }
                    None => it.outside().map(|(_, class)| class),
                };
                pointees(ours)
                    .filter_map(other)
                    .any(|other| self.geometry().classes.may_be_alike(class, other))
            })
        };
        if meets_outside(left, right) || meets_outside(right, left) {
            return true;
        }
        let [ours, mut theirs] =
            [left, right].map(|set| Vec::from_iter(pointees(set).filter_map(Location::address)));
        theirs.sort_unstable_by_key(|address| address.object);
        let coincides = |ours: &&Address| {
            let from = &theirs[theirs.partition_point(|it| it.object < ours.object)..];
            let mut same_object = from.iter().take_while(|it| it.object == ours.object);
            same_object.any(|it| self.geometry().may_coincide(ours, it))
        };
        let overlays = |sides| self.pools.may_overlay(self.geometry(), sides, in_use);
        let is_in_knot = |[ours, theirs]: [&[&Address]; 2]| {
            let mut knots = ours.iter().filter(|it| self.geometry().is_knot(it.object));
            knots.any(|knot| theirs.iter().any(|it| self.geometry().knot_covers(knot, it)))
        };
        ours.iter().any(coincides)
            || self.geometry().may_share_text(&ours, &theirs)
            || is_in_knot([&ours, &theirs])
            || is_in_knot([&theirs, &ours])
            || overlays([&ours, &theirs])
            || overlays([&theirs, &ours])
    }

    /// Whether an unknown pointer may point into an object.
    pub(crate) fn is_open(&self, object: ObjectId) -> bool {
        [&self.escaped, &self.declared].iter().any(|it| it.binary_search(&object).is_ok())
            || self.pools.is_open(self.geometry(), object)
            || (self.geometry().is_knot(object)
                && self.escaped.iter().any(|&it| self.geometry().shapes[it].is_tied))
    }

    /// Whether both sets are one and the same run-time address.
    pub(crate) fn must_alias(&self, left: SetId, right: SetId) -> bool {
        let [only] = self.sets[left][..] else { return false };
        self.sets[right][..] == [only]
            && matches!(&self.pointees[only], Pointee::Memory(object, offsets) if offsets.is_exact() && self.geometry().shapes[*object].has_one_address)
    }

    /// The union of some sets, in the form of `Solution::sets`.
    pub(crate) fn union(&self, sets: impl IntoIterator<Item = SetId>) -> Vec<PointeeId> {
        let mut sets: Vec<_> = sets.into_iter().collect();
        sets.sort_unstable();
        sets.dedup();
        match sets[..] {
            [only] => self.sets[only].to_vec(),
            _ => normalise(
                sets.iter().flat_map(|&set| &self.sets[set][..]).copied().collect(),
                &self.pointees,
            ),
        }
    }

    /// The union of some sets, each without the pointees that lack the members which its path selects.
    pub(crate) fn selected(&self, parts: &[(SetId, PathId)]) -> Vec<PointeeId> {
        let (Addresses { locations, of_set }, geometry) = (&self.addresses, self.geometry());
        let (mut found, mut in_knot) = (Vec::new(), Vec::new());
        for &(set, path) in parts {
            let (mut kept, earlier) = (Vec::new(), in_knot.len());
            let selects = geometry.paths[path].iter().any(|it| matches!(it, Step::Member(_)));
            for location in of_set[set].iter().map(|&id| &locations[id]) {
                let Some(address) = location.address() else { continue };
                if geometry.is_knot(address.object) {
                    in_knot.extend(self.moved(location, path));
                } else if !selects || self.moved(location, path).next().is_some() {
                    kept.push(Pointee::Memory(address.object, address.offsets.clone()));
                }
            }
            // An access that fits none of them is a fault, or a pun, and all are then of interest.
            let fits_none = kept.is_empty() && in_knot.len() == earlier;
            let stays =
                |&&id: &&PointeeId| fits_none || !matches!(self.pointees[id], Pointee::Memory(..));
            found.extend(self.sets[set].iter().filter(stays));
            found.extend(kept.iter().filter_map(|it| self.pointee_id(it)));
        }
        let tied = self.tied_at(in_knot).map(|object| whole(geometry, object));
        found.extend(tied.filter_map(|it| self.pointee_id(&it)));
        normalise(found, &self.pointees)
    }

    fn pointee_id(&self, pointee: &Pointee) -> Option<PointeeId> {
        self.pointees.values().as_slice().binary_search(pointee).ok().map(PointeeId::new)
    }

    /// The tied objects that any of these addresses in the knot may be in.
    fn tied_at(&self, mut addresses: Vec<Address>) -> impl Iterator<Item = ObjectId> {
        addresses.sort_unstable_by_key(|it| (it.class, it.starts));
        addresses.dedup();
        let geometry = self.geometry();
        // Finding the tied objects takes a pass over all, and most sets lack the knot.
        let tied = (!addresses.is_empty()).then(|| geometry.tied());
        tied.into_iter().flatten().filter(move |&object| {
            let start = geometry.start_of(object);
            addresses.iter().any(|it| geometry.knot_covers(it, &start))
        })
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
        let geometry = self.geometry();
        for knotted in
            cells.extract_if(.., |cell| geometry.is_synthetic(cell.object)).collect::<Vec<_>>()
        {
            let tied = geometry.tied().filter(|&object| !geometry.shapes[object].inert);
            cells.extend(tied.map(|object| geometry.all_of(object, knotted.class)));
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// The bytes at which an access of `place` may start, if its base is this set.
    pub(crate) fn starts(&self, set: SetId, place: &Place) -> Vec<(ObjectId, Offsets)> {
        let (Addresses { locations, of_set }, geometry) = (&self.addresses, self.geometry());
        let (access, mut starts) = (place.into(), Vec::new());
        for location in of_set[set].iter().map(|&id| &locations[id]) {
            if geometry.targets(location, &access, Direction::Read)[..] != [Target::Outside] {
                starts.extend(self.moved(location, place.path));
            }
        }
        let in_knot = starts.extract_if(.., |it| geometry.is_knot(it.object)).collect();
        let tied = self.tied_at(in_knot).map(|object| (object, Offsets::every(1, 0)));
        starts.into_iter().map(|it| (it.object, it.offsets)).chain(tied).collect()
    }

    /// Where a path leads from an object's start.
    pub(crate) fn starts_in(&self, object: ObjectId, path: PathId) -> Vec<(ObjectId, Offsets)> {
        let start = Location::Address(self.geometry().start_of(object));
        self.moved(&start, path).map(|it| (it.object, it.offsets)).collect()
    }

    fn moved(&self, from: &Location, path: PathId) -> impl Iterator<Item = Address> + use<> {
        let moved = self.geometry().moved(from, Move { path, numeric: false }).into_iter();
        moved.filter_map(|it| it.address().cloned())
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

    /// Whether a load of one cell sees a store to the other.
    pub(crate) fn overlap(&self, left: &Cell, right: &Cell) -> bool {
        self.geometry().overlap(left, right)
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
        let Addresses { locations, of_set, .. } = &self.addresses;
        let access = place.into();
        (of_set[self.value(context, place.base)].iter())
            .flat_map(move |&id| locations.geometry.targets(&locations[id], &access, direction))
    }
}
