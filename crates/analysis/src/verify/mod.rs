//! Tests an answer against real runs.

mod judge;
mod trace;

use std::fmt;

use hashbrown::HashSet;

use self::judge::Judge;
use self::trace::Layers;
pub use self::trace::Trace;
pub(crate) use self::trace::{Probe, Role};
use crate::results::Claims;
use crate::{Analysis, Error, Location, Options};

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
    /// A call through a pointer.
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

/// The option or the assumption that accounts for a miss. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The answer has it without [`Options::model_files`].
    Models,
    /// The answer has it without [`Options::entries`].
    Entries,
    /// The answer has it without [`Options::strict_prototypes`].
    StrictPrototypes,
    /// The answer has it without [`Options::strict_aliasing`].
    StrictAliasing,
    /// The answer has it without [`Options::conditions`].
    Conditions,
    /// The answer has it without [`Options::heap_overwrites`].
    HeapOverwrites,
    /// The run stepped out of an object.
    LeavesObject,
    /// A copy ran past the end of the array that it started in.
    LeavesArray,
}

impl Cause {
    /// Those that are options, in the order in which they are tried.
    const OPTIONS: [Self; 6] = [
        Self::Models,
        Self::Entries,
        Self::StrictPrototypes,
        Self::StrictAliasing,
        Self::Conditions,
        Self::HeapOverwrites,
    ];

    /// The command line's flag for it, if it is an option.
    pub fn flag(self) -> Option<&'static str> {
        match self {
            Self::Models => Some("--models"),
            Self::Entries => Some("--entry"),
            Self::StrictPrototypes => Some("--strict-prototypes"),
            Self::StrictAliasing => Some("--no-strict-aliasing"),
            Self::Conditions => Some("--no-conditions"),
            Self::HeapOverwrites => Some("--no-heap-overwrites"),
            Self::LeavesObject | Self::LeavesArray => None,
        }
    }

    /// The options without this one, if they have it.
    fn lifted(self, options: &Options) -> Option<Options> {
        use std::mem::take;
        let mut lifted = options.clone();
        let applied = match self {
            Self::Models => !take(&mut lifted.model_files).is_empty(),
            Self::Entries => !take(&mut lifted.entries).is_empty(),
            Self::StrictPrototypes => take(&mut lifted.strict_prototypes),
            Self::StrictAliasing => take(&mut lifted.strict_aliasing),
            Self::Conditions => take(&mut lifted.conditions),
            Self::HeapOverwrites => take(&mut lifted.heap_overwrites),
            Self::LeavesObject | Self::LeavesArray => false,
        };
        applied.then_some(lifted)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Models => "a model is wrong: the answer has it without --models",
            Self::Entries => "the run started elsewhere: the answer has it without --entry",
            Self::StrictPrototypes => "the answer has it without --strict-prototypes",
            Self::StrictAliasing => {
                "types rule it out: the answer has it with --no-strict-aliasing"
            }
            Self::Conditions => "a condition rules it out: the answer has it with --no-conditions",
            Self::HeapOverwrites => "the answer has it with --no-heap-overwrites",
            Self::LeavesObject => "the run breaks the assumption that no access leaves its object",
            Self::LeavesArray => "the run breaks the assumption that a copy stays in its array",
        })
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
        let mut verification = Verification { warnings: trace.warnings(), ..Default::default() };
        if let Some(runs) = trace.runs_of(claims.build())? {
            Judge::new(claims, runs).judge(&mut verification);
        }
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

impl Verification<'_> {
    /// Finds the options that account for misses, by analysing the program again without each one
    /// in turn. `options` are those that gave this answer.
    pub fn explain(
        &mut self,
        program: &crate::Program,
        options: &Options,
        trace: &Trace,
    ) -> Result<(), Error> {
        for cause in Cause::OPTIONS {
            let is_open = self.missed.iter().any(|it| it.cause.is_none());
            let Some(lifted) = cause.lifted(options).filter(|_| is_open) else { continue };
            tracing::info!(flag = cause.flag(), "analysing again to explain a miss");
            // Without its entries, a program may have nowhere to start.
            let Ok(analysis) = program.clone().analyze(&lifted) else { continue };
            let remaining = analysis.verify(trace)?.missed;
            let remaining: HashSet<_> = remaining.iter().flat_map(|it| &it.facts).collect();
            for miss in &mut self.missed {
                if !miss.facts.iter().any(|it| remaining.contains(it)) {
                    miss.cause.get_or_insert(cause);
                }
            }
        }
        Ok(())
    }
}
