//! A pointer at a place in the program, and whether two of them alias.

use std::fmt;

use smallvec::SmallVec;

use super::{Analysis, Context, Location, PointsTo, sorted};
use crate::slim::source::Position;
use crate::solution::{ContextId, SetId, Solution};

/// Whether two pointers hold the same address. It prints in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Alias {
    /// Always.
    Must,
    /// In some context they share a pointee other than `null` and `undef`.
    May,
    /// Never.
    No,
    /// No run gets there.
    Unreachable,
}

impl Alias {
    /// Over pairs of values that two pointers have together.
    pub(super) fn of(solution: &Solution, pairs: impl IntoIterator<Item = (SetId, SetId)>) -> Self {
        let answers = sorted(pairs)
            .into_iter()
            .filter(|&(a, b)| !solution.sets[a].is_empty() && !solution.sets[b].is_empty())
            .map(|(a, b)| match solution.may_alias(a, b) {
                true if solution.must_alias(a, b) => Self::Must,
                true => Self::May,
                false => Self::No,
            });
        answers.reduce(|a, b| if a == b { a } else { Self::May }).unwrap_or(Self::Unreachable)
    }
}

impl fmt::Display for Alias {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Must => "must",
            Self::May => "may",
            Self::No => "no",
            Self::Unreachable => "unreachable",
        })
    }
}

/// Ordered by context. A context has several values if the pointer stands at several points.
pub(super) type Values = SmallVec<[(ContextId, SetId); 2]>;

/// A pointer that a function uses, or one that a [`Question`](crate::Question) names.
#[derive(Clone, Debug)]
pub struct Pointer<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) name: String,
    pub(super) position: Option<Position>,
    pub(super) values: Values,
}

impl<'a> Pointer<'a> {
    /// A C expression where debug information allows, and LLVM's name otherwise.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it is used.
    pub fn location(&self) -> Option<Location<'a>> {
        self.analysis.location(self.position)
    }

    /// What it may point to in any context.
    pub fn points_to(&self) -> PointsTo<'a> {
        self.analysis.points_to(self.values.iter().map(|&(_, set)| set))
    }

    /// What it may point to in each context that gets here.
    pub fn by_context(&self) -> impl Iterator<Item = (Context<'a>, PointsTo<'a>)> {
        let analysis = self.analysis;
        self.values.chunk_by(|a, b| a.0 == b.0).map(move |values| {
            let context = Context { analysis, id: values[0].0 };
            (context, analysis.points_to(values.iter().map(|&(_, set)| set)))
        })
    }

    /// Compares the two context by context if they belong to one function, and across all
    /// contexts if not.
    ///
    /// # Panics
    ///
    /// If they come from different analyses.
    pub fn alias(&self, other: &Self) -> Alias {
        assert!(std::ptr::eq(self.analysis, other.analysis), "pointers of different analyses");
        let together = self.values.chunk_by(|a, b| a.0 == b.0).flat_map(|ours| {
            let theirs = other.values_in(ours[0].0);
            ours.iter().flat_map(move |a| theirs.iter().map(move |b| (a.1, b.1)))
        });
        let mut pairs: Vec<_> = together.collect();
        if pairs.is_empty() {
            let sets = |pointer: &Self| sorted(pointer.values.iter().map(|&(_, set)| set));
            let theirs = sets(other);
            pairs.extend(sets(self).iter().flat_map(|&a| theirs.iter().map(move |&b| (a, b))));
        }
        Alias::of(&self.analysis.solution, pairs)
    }

    fn values_in(&self, context: ContextId) -> &[(ContextId, SetId)] {
        let start = self.values.partition_point(|value| value.0 < context);
        let end = self.values.partition_point(|value| value.0 <= context);
        &self.values[start..end]
    }
}
