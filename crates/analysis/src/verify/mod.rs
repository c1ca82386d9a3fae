//! Tests an answer against real runs.

mod causes;
mod judge;
mod names;
mod trace;

pub use self::causes::Cause;
use self::trace::Layers;
pub use self::trace::Trace;
pub(crate) use self::trace::{Probe, Role};
use crate::results::Claims;
use crate::{Analysis, Error, Location};

/// The C that an instrumented program runs with.
pub(crate) const RECORDER: &str = concat!(
    include_str!("recorder/system.c"),
    include_str!("recorder/trace.c"),
    include_str!("recorder/shadow.c"),
    include_str!("recorder/objects.c"),
);

/// A set of at most so many objects is one that people read.
const SHORT: usize = 8;

/// How an answer compares with a [`Trace`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification<'a> {
    /// How many facts were checked. A fact is an access and an object that it touched, or an
    /// indirect call and a function that it reached.
    pub observed: usize,
    /// How many more were in code that a model replaces.
    pub unchecked: usize,
    /// What the runs did and the answer lacks, in source order.
    pub missed: Vec<Miss<'a>>,
    /// The accesses through pointers that ran, those that list the most first.
    pub dereferences: Vec<Dereference<'a>>,
    /// The indirect calls that ran, in the same order.
    pub calls: Vec<Dereference<'a>>,
    /// What the trace lacks, or has beside this program's runs.
    pub warnings: Vec<String>,
}

/// Something that a run did and the answer lacks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Miss<'a> {
    /// What the run did.
    pub kind: MissKind,
    /// The symbol of the function that did it.
    pub function: &'a str,
    /// Where it did it.
    pub location: Option<Location<'a>>,
    /// What it touched or called. `unknown` is memory that is none of the program's objects.
    pub object: &'a str,
    /// How far into the object, if the answer has the object but not this byte.
    pub offset: Option<u64>,
    /// False if the answer says that no run gets here.
    pub is_reached: bool,
    /// What accounts for it, if that is known. [`Verification::explain`] finds more.
    pub cause: Option<Cause>,
    facts: Vec<(Probe, Layers)>,
}

/// What a run did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum MissKind {
    /// A load, a store, or a copy or fill of a block.
    Access,
    /// A call through a pointer, or any call that the answer says no run makes.
    Call,
}

impl MissKind {
    /// `access` or `call`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Access => "access",
            Self::Call => "call",
        }
    }
}

/// An access through a pointer, or an indirect call, that a run made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dereference<'a> {
    /// The symbol of its function.
    pub function: &'a str,
    /// Where it is.
    pub location: Option<Location<'a>>,
    /// How many objects the answer lists. `unknown` counts as one, and as all that has escaped.
    pub listed: usize,
    /// Those that the runs touched, sorted. `unknown` is memory that is none of the program's objects.
    pub seen: Vec<&'a str>,
}

/// How large the sets are at some [`Dereference`]s. Each figure is 0 if there are none.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizes {
    /// The mean number of objects listed.
    pub listed: f64,
    /// The mean number that the runs touched.
    pub seen: f64,
    /// The share that list at most eight, from 0 to 1.
    pub at_most_eight: f64,
}

impl Sizes {
    /// Each counts once, however often it ran.
    pub fn of(dereferences: &[Dereference]) -> Self {
        let mean = |of: fn(&Dereference) -> usize| {
            dereferences.iter().map(of).sum::<usize>() as f64 / dereferences.len().max(1) as f64
        };
        Self {
            listed: mean(|it| it.listed),
            seen: mean(|it| it.seen.len()),
            at_most_eight: mean(|it| usize::from(it.listed <= SHORT)),
        }
    }
}

impl Analysis {
    /// Holds every access and indirect call of a trace against this answer. It fails if the trace
    /// is of another build.
    pub fn verify(&self, trace: &Trace) -> Result<Verification<'_>, Error> {
        let claims = Claims::new(self);
        let runs = trace.runs_of(claims.build())?;
        let mut verification = runs.map(|it| judge::judge(claims, it)).unwrap_or_default();
        verification.warnings = trace.warnings();
        let Verification { missed, dereferences, calls, .. } = &mut verification;
        let subject = |it: &Miss<'_>| (it.kind, it.function.to_owned(), it.object.to_owned());
        missed.sort_by_cached_key(|it| (it.location.is_none(), it.location, subject(it)));
        missed.dedup_by(|later, first| {
            let is_same = later.location == first.location && subject(later) == subject(first);
            first.facts.extend(later.facts.iter().filter(|_| is_same));
            is_same
        });
        for list in [dereferences, calls] {
            list.sort_by_key(|it| (std::cmp::Reverse(it.listed), it.location));
        }
        Ok(verification)
    }
}
