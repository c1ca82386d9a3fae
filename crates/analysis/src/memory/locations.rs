//! The finite set of locations that a program's pointers can have.

use hashbrown::HashMap;
use smallvec::{SmallVec, smallvec};

use super::address::Address;
use super::geometry::Geometry;
use super::location::{Location, LocationId, Move};
use crate::ids::{IdVec, Interner, filled};
use crate::slim::{ObjectId, Operand, Step};
use crate::tuning::{MAX_DERIVED, MAX_MOVES};

pub(crate) type LocationIds = SmallVec<[LocationId; 3]>;

/// The prepass discovers the locations; the solver, whose sets are subsets, only looks them up.
///
/// Arithmetic in a cycle would make new offsets for ever. A move that repeats in a location's
/// history therefore leads to a stride instead, and that choice is remembered.
#[derive(Clone, Debug)]
pub(crate) struct Locations {
    pub geometry: Geometry,
    locations: Interner<LocationId, Location>,
    history: IdVec<LocationId, Option<Origin>>,
    /// The moves that were widened, whose results cannot be computed again.
    remembered: HashMap<(LocationId, Move), LocationIds>,
    /// How many of each object's locations derive from other derived ones.
    derived: IdVec<ObjectId, u32>,
}

/// The move that first led to a location.
#[derive(Clone, Copy, Debug)]
struct Origin {
    from: LocationId,
    by: Move,
    statement: u32,
}

impl Locations {
    pub(crate) fn new(geometry: Geometry) -> Self {
        let mut locations = Self {
            derived: filled(0, geometry.shapes.len()),
            geometry,
            locations: Interner::default(),
            history: IdVec::default(),
            remembered: HashMap::new(),
        };
        for special in Location::SPECIAL {
            locations.intern(special, None);
        }
        locations
    }

    pub(crate) fn all(&self) -> &IdVec<LocationId, Location> {
        self.locations.table()
    }

    /// What a constant points to. Registers have no locations of their own.
    pub(crate) fn discover_constant(&mut self, operand: Operand) -> LocationIds {
        let locations = self.constant_locations(operand);
        locations.into_iter().map(|location| self.intern(location, None)).collect()
    }

    pub(crate) fn discover(&mut self, location: Location) -> LocationId {
        self.intern(location, None)
    }

    fn constant_locations(&self, operand: Operand) -> SmallVec<[Location; 2]> {
        match operand {
            Operand::Register(_) => SmallVec::new(),
            Operand::Null => smallvec![Location::Null],
            Operand::Undef => smallvec![Location::Undef],
            Operand::Unknown => smallvec![Location::Unknown],
            Operand::Integer => smallvec![Location::Integer],
            Operand::Address(object, path) => {
                let start = Location::Address(self.geometry.start_of(object));
                self.geometry.moved(&start, Move { path, numeric: false })
            }
        }
    }

    /// Where a move leads. `statement` is any number that tells the asking statement from others.
    pub(crate) fn discover_move(
        &mut self,
        from: LocationId,
        by: Move,
        statement: u32,
    ) -> LocationIds {
        if let Some(remembered) = self.remembered.get(&(from, by)) {
            return remembered.clone();
        }
        let origin = Origin { from, by, statement };
        let mut was_widened = false;
        let mut results = LocationIds::new();
        for mut location in self.geometry.moved(&self.locations[from], by) {
            if self.locations.find(&location).is_none()
                && let Location::Address(address) = &mut location
            {
                was_widened |= self.widen(address, origin);
            }
            results.push(self.intern(location, Some(origin)));
        }
        if was_widened {
            self.remembered.insert((from, by), results.clone());
        }
        results
    }

    /// As `discover_move`, for a move that it has seen.
    pub(crate) fn moved(&self, from: LocationId, by: Move) -> LocationIds {
        if from.is_newest() {
            let stays = |it: LocationId| {
                if self[it].address().is_some() { it.in_newest_block() } else { it }
            };
            return self.moved(from.in_any_block(), by).into_iter().map(stays).collect();
        }
        match self.remembered.get(&(from, by)) {
            Some(remembered) => remembered.clone(),
            None => {
                let find = |location| {
                    self.locations.find(location).expect("the prepass found every location")
                };
                self.geometry.moved(&self.locations[from], by).iter().map(find).collect()
            }
        }
    }

    /// Makes a new address coarser if it looks like the next of an endless series.
    fn widen(&self, address: &mut Address, origin: Origin) -> bool {
        let Location::Address(from) = &self.locations[origin.from] else { return false };
        let earlier = || {
            std::iter::successors(self.history[origin.from], |earlier| self.history[earlier.from])
        };
        let depth = earlier().take(MAX_MOVES).count();
        let distance = (address.offsets.start - from.offsets.start).abs();
        let overflows =
            depth == MAX_MOVES || (depth > 0 && self.derived[address.object] >= MAX_DERIVED);
        let stepped =
            self.is_step(origin.by) && earlier().next().is_some_and(|last| self.is_step(last.by));
        // Members that hold pointers are aligned, so a second move to an odd offset is along bytes.
        let word = self.geometry.word;
        let scans_bytes = depth > 0
            && !origin.by.numeric
            && matches!(self.geometry.paths[origin.by.path], [.., Step::Bytes(_)])
            && (from.offsets.start % (word / 2).max(1) != 0
                || address.offsets.start % (word / 2).max(1) != 0);
        let repeats =
            earlier().take(MAX_MOVES).any(|earlier| earlier.statement == origin.statement);
        let selects_member =
            self.geometry.paths[origin.by.path].iter().any(|step| matches!(step, Step::Field(_)));
        if overflows || (repeats && (selects_member || distance == 0)) {
            address.forget_offsets();
        } else if scans_bytes {
            address.walk(1);
        } else if repeats || stepped {
            address.walk(if distance % word == 0 { distance } else { 1 });
        } else {
            return false;
        }
        true
    }

    /// Whether a move is surely along an array. Other byte offsets may be members in disguise.
    fn is_step(&self, by: Move) -> bool {
        matches!(
            self.geometry.paths[by.path],
            [Step::Index(_) | Step::Bytes(-1 | 1)] | [Step::Index(_), Step::Holds(_)]
        )
    }

    fn intern(&mut self, location: Location, origin: Option<Origin>) -> LocationId {
        let object = location.object();
        let id = self.locations.intern(location);
        if id == self.history.next_key() {
            self.history.push(origin);
            if let Some(object) = object {
                self.derived[object] +=
                    u32::from(origin.is_some_and(|origin| self.history[origin.from].is_some()));
            }
        }
        id
    }
}

impl std::ops::Index<LocationId> for Locations {
    type Output = Location;

    fn index(&self, id: LocationId) -> &Location {
        &self.locations[id.in_any_block()]
    }
}
