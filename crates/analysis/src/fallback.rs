//! What the analysis gives up when it runs over its budget, and in what order.
//!
//! The budget counts work, never time, so every run gives up the same. Each step is sound.

use crate::tuning::{self, MERGED_SHARE};

/// How finely the prepass tells memory apart. It starts again with the next when it runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Each caller of a constructor has blocks of its own.
    Constructors,
    Fields,
    /// Objects that are pointed into at many offsets lose them, and keep their classes.
    Classes,
    /// Full sets give way to the knot.
    Knot,
}

impl Detail {
    /// The work that the prepass may do at this level, on a program of so many statements.
    pub(crate) fn allowance(self, budget: Option<u64>, statements: u64) -> u64 {
        let usual = tuning::prepass_steps(statements);
        let steps = match self {
            Self::Constructors => tuning::prepass_steps_with_constructors(statements).min(usual),
            Self::Fields => usual,
            // Where merging helps, it helps a lot.
            Self::Classes => usual / 2,
            Self::Knot => return u64::MAX,
        };
        budget.map_or(u64::MAX, |budget| budget.max(1).saturating_mul(steps))
    }

    pub(crate) fn next(self) -> Self {
        match self {
            Self::Constructors => Self::Fields,
            Self::Fields => Self::Classes,
            Self::Classes | Self::Knot => Self::Knot,
        }
    }
}

/// The cells that the solver follows from point to point. All others are flow-insensitive.
///
/// Within each, the solver first joins contexts, as `vasco::Budget` says. If that is not enough, it
/// starts again with the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    AllCells,
    /// Those that are one run-time cell each. The others are usually what multiplies contexts.
    SingleCells,
    NoCells,
}

impl Flow {
    /// Where to start, and with what budget. Once fields are merged, contexts cost much and show little.
    pub(crate) fn first(has_merged_fields: bool, budget: Option<u64>) -> (Self, Option<u64>) {
        match has_merged_fields {
            true => (Self::SingleCells, budget.map(|budget| budget.div_ceil(MERGED_SHARE))),
            false => (Self::AllCells, budget),
        }
    }

    /// For how many allowances joining may go on; `None` if for ever.
    pub(crate) fn patience(self) -> Option<u64> {
        match self {
            Self::AllCells => Some(1),
            Self::SingleCells => Some(7),
            Self::NoCells => None,
        }
    }

    pub(crate) fn next(self) -> Self {
        match self {
            Self::AllCells => Self::SingleCells,
            Self::SingleCells | Self::NoCells => Self::NoCells,
        }
    }
}
