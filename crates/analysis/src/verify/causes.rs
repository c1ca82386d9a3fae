//! What accounts for a miss.

use std::fmt;

use hashbrown::HashSet;

use super::{Trace, Verification};
use crate::{Error, Options, Program};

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

impl Verification<'_> {
    /// Finds the options that account for misses, by analysing the program again without each one
    /// in turn. `options` are those that gave this answer.
    pub fn explain(
        &mut self,
        program: &Program,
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
