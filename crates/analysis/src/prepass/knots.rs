//! What is given up when the prepass is over its budget.
//!
//! The cause is a knot: a union or a cast lets pointers to different types meet, each is then used
//! as the others, and soon thousands of locations share one set. Telling fields apart through such
//! a pointer costs much and shows little, so it may then reach any field of its objects. Pointers
//! with fewer pointees keep all their precision.

use crate::memory::{Access, AccessId, Location, LocationId, Locations, Move};
use crate::slim::{ObjectKind, PathId, Paths, Program, Size, Step};

const KNOT_SIZE: usize = 128;
/// A call through a knot with more locations in code than this may be left to unseen code.
const MAX_FUNCTION_LOCATIONS: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Knots {
    /// A pointer with more locations is part of a knot.
    pub size: usize,
    anywhere: PathId,
}

impl Knots {
    /// No pointer counts as knotted.
    pub(super) fn none(paths: &mut Paths) -> Self {
        Self { size: usize::MAX, anywhere: paths.intern(&[Step::Anywhere]) }
    }

    pub(super) fn coarsened(self) -> Self {
        Self { size: KNOT_SIZE, ..self }
    }

    /// The access that stands for all others in a knot. It must be the first to get an id.
    pub(super) fn any_field(self) -> Access {
        Access::Place(self.anywhere, Size::Bytes(1))
    }

    pub(crate) fn holds(self, pointees: &[LocationId]) -> bool {
        pointees.len() > self.size
    }

    pub(crate) fn access(self, pointees: &[LocationId], access: AccessId) -> AccessId {
        if self.holds(pointees) { AccessId(0) } else { access }
    }

    pub(crate) fn movement(self, pointees: &[LocationId], by: Move, paths: &Paths) -> Move {
        let casts =
            || paths[by.path].iter().any(|step| matches!(step, Step::Scramble | Step::Unscramble));
        if self.holds(pointees) && !casts() { Move { path: self.anywhere, ..by } } else { by }
    }

    /// Whether a call through this pointer makes it escape, and calls only unseen code. That calls
    /// every escaped function, once for all such sites.
    pub(crate) fn delegates_call(
        self,
        pointees: &[LocationId],
        locations: &Locations,
        program: &Program,
    ) -> bool {
        let objects =
            pointees.iter().map(|&location| &locations[location]).filter_map(Location::object);
        let mut functions = objects
            .filter(|&object| matches!(program.objects[object].kind, ObjectKind::Function(_)));
        self.holds(pointees)
            && pointees.binary_search(&LocationId::UNKNOWN).is_ok()
            && functions.nth(MAX_FUNCTION_LOCATIONS).is_some()
    }
}
