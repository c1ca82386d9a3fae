//! What the analysis gives up when it runs over its budget, and in what order.
//!
//! The budget counts work, never time, so every run gives up the same. Each step is sound.

use crate::prepass::Facts;
use crate::tuning::{self, FLATTEN_ALL_AFTER, JOIN_AFTER, STEPS_PER_ALLOWANCE};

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

/// The cells that the solver sets out to follow from point to point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    AllCells,
    /// Those of variables that are one run-time cell each, and those that hold functions. The
    /// others multiply contexts most, and show least for it.
    Variables,
}

impl Flow {
    pub(crate) fn first(facts: &Facts, budget: Option<u64>) -> Self {
        let cells = || facts.cells.values().filter(|cell| facts.varies(cell));
        let pairs: usize = cells().map(|cell| facts.sets[cell.value].len()).sum();
        let most =
            budget.map(|it| it.saturating_mul(tuning::pairs_worth_trying(cells().count() as u64)));
        let is_hopeless = !facts.merged.is_empty() || most.is_some_and(|most| pairs as u64 > most);
        if is_hopeless { Self::Variables } else { Self::AllCells }
    }
}

/// The cells that the solver stops following.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flatten {
    Costliest,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// With `Flow::Variables`.
    StartAgain,
    Flatten(Flatten),
}

/// When the solver gives up what.
///
/// It follows all cells for one allowance, and then starts again with variables. After another,
/// smaller one it flattens the costliest of those, step by step. Then it flattens them all, and then
/// it joins contexts, the costliest first.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub flow: Flow,
    allowance: u64,
}

impl Schedule {
    /// `size` is the number of statements to solve.
    pub(crate) fn new(flow: Flow, budget: Option<u64>, size: u64) -> Self {
        let steps = match flow {
            Flow::AllCells => tuning::steps_with_all_cells(size),
            Flow::Variables => tuning::steps_with_variables(size),
        };
        Self { flow, allowance: budget.map_or(u64::MAX, |budget| budget.saturating_mul(steps)) }
    }

    /// The work between two steps.
    pub(crate) fn interval(self) -> u64 {
        self.allowance / STEPS_PER_ALLOWANCE
    }

    /// The step to take after this much work.
    pub(crate) fn step_after(self, work: u64) -> Option<Step> {
        Some(match self.flow {
            Flow::AllCells if work >= self.allowance => Step::StartAgain,
            _ if work < self.allowance => return None,
            _ if work >= self.allowance.saturating_mul(FLATTEN_ALL_AFTER) => {
                Step::Flatten(Flatten::All)
            }
            _ => Step::Flatten(Flatten::Costliest),
        })
    }

    /// The work after which contexts are joined.
    pub(crate) fn join_after(self) -> u64 {
        self.allowance.saturating_mul(JOIN_AFTER)
    }
}
