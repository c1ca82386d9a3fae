//! Turns the solver's sets of locations into the solution's sets of pointees.

use std::sync::Arc;

use hashbrown::HashMap;

use super::addresses::Addresses;
use super::{Pointee, PointeeId, SetId};
use crate::ids::{IdVec, Interner};
use crate::memory::{Geometry, Location, LocationId, Locations, Offsets};
use crate::slim::ObjectId;

/// The pointees of each set.
pub(crate) type Sets = IdVec<SetId, Arc<[PointeeId]>>;

pub(crate) struct SetTable {
    /// Sorted, so an object's pointees are neighbours in every set.
    pointees: IdVec<PointeeId, Pointee>,
    pointee_of: IdVec<LocationId, Option<PointeeId>>,
    knot: Option<ObjectId>,
    /// All of each tied object, which is what the knot shows as.
    tied: Vec<PointeeId>,
    /// The sets with the knot, by their pointees in no tied object.
    knotted: HashMap<Vec<PointeeId>, Arc<[PointeeId]>>,
    sets: Sets,
    locations: Interner<SetId, Vec<LocationId>>,
}

impl SetTable {
    pub(crate) fn new(locations: &Locations) -> Self {
        let pointee = |location: &Location| match location {
            Location::Null | Location::NearNull => Some(Pointee::Null),
            Location::Undef => Some(Pointee::Undef),
            Location::Unknown | Location::Member { unseen: true, .. } => Some(Pointee::Unknown),
            Location::Integer | Location::Member { .. } => Some(Pointee::Integer),
            Location::Scrambled(_) => None,
            Location::Address(address) => {
                Some(Pointee::Memory(address.object, address.offsets.clone()))
            }
        };
        let mut pointees: Vec<_> = locations.all().values().filter_map(pointee).collect();
        let whole = |object| whole(&locations.geometry, object);
        pointees.extend(locations.geometry.tied().map(whole));
        pointees.sort_unstable();
        pointees.dedup();
        let id = |pointee: Pointee| Some(PointeeId(pointees.binary_search(&pointee).ok()? as u32));
        let pointee_of = locations.all().values().map(|it| id(pointee(it)?)).collect();
        let mut table = Self {
            knot: locations.geometry.knot.map(|knot| knot.object),
            tied: locations.geometry.tied().filter_map(|object| id(whole(object))).collect(),
            knotted: HashMap::new(),
            pointees: pointees.into(),
            pointee_of,
            sets: IdVec::default(),
            locations: Interner::default(),
        };
        table.intern(std::iter::empty());
        table
    }

    pub(crate) fn intern(&mut self, locations: impl Iterator<Item = LocationId>) -> SetId {
        let id = self.locations.intern(locations.collect());
        if id == self.sets.next_key() {
            let pointees = self.locations[id].iter().filter_map(|&it| self.pointee_of[it]);
            let shown = self.untie(normalise(pointees.collect(), &self.pointees));
            self.sets.push(shown);
        }
        id
    }

    /// Puts the tied objects in the place of the knot.
    fn untie(&mut self, mut set: Vec<PointeeId>) -> Arc<[PointeeId]> {
        let object = |&id: &PointeeId| match self.pointees[id] {
            Pointee::Memory(object, _) => Some(object),
            _ => None,
        };
        if self.knot.is_none() || !set.iter().any(|it| object(it) == self.knot) {
            return set.into();
        }
        set.retain(|it| {
            object(it) != self.knot && self.tied.binary_search_by_key(&object(it), object).is_err()
        });
        let with_tied = |others: &Vec<_>| {
            let mut all = [others, &self.tied[..]].concat();
            all.sort_unstable();
            all.into()
        };
        Arc::clone(self.knotted.entry(set).or_insert_with_key(with_tied))
    }

    pub(crate) fn finish(
        self,
        locations: Arc<Locations>,
    ) -> (IdVec<PointeeId, Pointee>, Sets, Addresses) {
        let of_set = self.locations.into_table().values().map(|it| it[..].into()).collect();
        (self.pointees, self.sets, Addresses { locations, of_set })
    }
}

/// How a tied object is shown.
pub(super) fn whole(geometry: &Geometry, object: ObjectId) -> Pointee {
    match geometry.shapes[object].is_code {
        true => Pointee::Memory(object, Offsets::exactly(0)),
        false => Pointee::Memory(object, Offsets::every(1, 0)),
    }
}

/// Sorts a set, and drops the pointees that another covers.
pub(super) fn normalise(
    mut set: Vec<PointeeId>,
    pointees: &IdVec<PointeeId, Pointee>,
) -> Vec<PointeeId> {
    set.sort_unstable();
    set.dedup();
    let memory = |id: PointeeId| match &pointees[id] {
        Pointee::Memory(object, offsets) => Some((*object, offsets)),
        _ => None,
    };
    let covers = |wide, narrow| {
        memory(wide).zip(memory(narrow)).is_some_and(|((_, wide), (_, narrow))| wide.covers(narrow))
    };
    let same_object = |&left: &PointeeId, &right: &PointeeId| {
        memory(left).zip(memory(right)).is_some_and(|(left, right)| left.0 == right.0)
    };
    let mut kept = Vec::with_capacity(set.len());
    for run in set.chunk_by(same_object) {
        let strided: smallvec::SmallVec<[PointeeId; 8]> = match run {
            [_] => Default::default(),
            _ => run
                .iter()
                .copied()
                .filter(|&id| memory(id).is_some_and(|(_, offsets)| !offsets.is_exact()))
                .collect(),
        };
        // Of two that cover each other, the first stays.
        let is_covered = |id: PointeeId| {
            strided
                .iter()
                .any(|&wide| wide != id && covers(wide, id) && (wide < id || !covers(id, wide)))
        };
        kept.extend(run.iter().copied().filter(|&id| !is_covered(id)));
    }
    kept
}
