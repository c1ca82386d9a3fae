//! The last thing that the prepass gives up, when not even merging fields gets it within budget.
//!
//! The cause is a knot: untyped accesses let pointers to many types meet, and soon thousands of
//! locations share one set. Telling members apart through such a pointer costs much and shows
//! little, so it may then reach any member of its objects. Other pointers keep their precision.

use crate::memory::{Access, AccessId, Lane, LocationId, Move, Part};
use crate::slim::{PathId, Paths, Size, Step};

const KNOT_SIZE: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct Knots {
    /// A pointer with more locations is part of a knot.
    size: usize,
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

    pub(crate) fn are_allowed(self) -> bool {
        self.size < usize::MAX
    }

    /// The access that stands for all others in a knot. It must be the first to get an id.
    pub(super) fn any_member(self) -> Access {
        Access { part: Part::Place(self.anywhere, Size::Bytes(1)), lane: Lane::All }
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
}
