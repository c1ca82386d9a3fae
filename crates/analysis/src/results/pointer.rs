//! A pointer at a place in the program, and whether two of them alias.

use std::fmt;

use smallvec::SmallVec;

use super::{Analysis, Context, Location, PointsTo, sorted};
use crate::slim::PathId;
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
    pub(super) fn of(
        solution: &Solution,
        pairs: impl IntoIterator<Item = (SetId, SetId)>,
        in_use: &dyn Fn() -> bool,
    ) -> Self {
        let answers = sorted(pairs)
            .into_iter()
            .filter(|&(a, b)| !solution.sets[a].is_empty() && !solution.sets[b].is_empty())
            .map(|(a, b)| match solution.may_alias(a, b, in_use) {
                true if solution.must_alias(a, b) => Self::Must,
                true => Self::May,
                false => Self::No,
            });
        answers.fold(Self::Unreachable, Self::join)
    }

    pub(super) fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unreachable, answer) | (answer, Self::Unreachable) => answer,
            _ if self == other => self,
            _ => Self::May,
        }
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

/// What a pointer points to in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub context: ContextId,
    /// Which start of a question's line: inlining and macros give it several.
    pub probe: Option<u32>,
    pub set: SetId,
    /// What is accessed through it here.
    pub path: PathId,
}

impl Value {
    fn part(&self) -> (SetId, PathId) {
        (self.set, self.path)
    }
}

/// Ordered by context.
pub(super) type Values = SmallVec<[Value; 2]>;

/// A pointer that a function uses, or one that a [`Question`](crate::Question) names.
#[derive(Clone, Debug)]
pub struct Pointer<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) name: String,
    pub(super) position: Option<Position>,
    pub(super) values: Values,
    /// For a question, the starts of its line, if its block is sure to be in use at each.
    pub(super) in_use_at: Vec<u32>,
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

    /// What it may point to in any context. Where a member is accessed through it, that is only
    /// what can have the member.
    pub fn points_to(&self) -> PointsTo<'a> {
        self.analysis.selected(self.values.iter().map(Value::part))
    }

    /// What it may point to in each context that gets here.
    pub fn by_context(&self) -> impl Iterator<Item = (Context<'a>, PointsTo<'a>)> {
        let analysis = self.analysis;
        self.values.chunk_by(|a, b| a.context == b.context).map(move |values| {
            let context = Context { analysis, id: values[0].context };
            (context, analysis.selected(values.iter().map(Value::part)))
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
        let pairs = (self.pairs(other, |value| (value.context, value.probe)))
            .or_else(|| self.pairs(other, |value| value.context))
            .or_else(|| self.pairs(other, |_| ()));
        let in_use = || !self.in_use_at.is_empty() && self.in_use_at == other.in_use_at;
        Alias::of(&self.analysis.solution, pairs.unwrap_or_default(), &in_use)
    }

    /// Each of our sets with each of theirs that has the same key, if there are any such.
    fn pairs<K: Ord>(&self, other: &Self, key: fn(&Value) -> K) -> Option<Vec<(SetId, SetId)>> {
        let keyed = |pointer: &Self| sorted(pointer.values.iter().map(|it| (key(it), it.set)));
        let theirs = keyed(other);
        let mut pairs = Vec::new();
        for (key, set) in keyed(self) {
            let from = &theirs[theirs.partition_point(|it| it.0 < key)..];
            pairs.extend(from.iter().take_while(|it| it.0 == key).map(|it| (set, it.1)));
        }
        (!pairs.is_empty()).then_some(pairs)
    }
}
