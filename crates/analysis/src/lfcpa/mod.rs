//! Liveness-based points-to analysis over value contexts.
//!
//! Two passes alternate to one fixpoint. The forward pass finds pointees, and a load of a live
//! register makes its context demand, from its callers, the cells that it reads. The backward pass
//! finds the live cells from those pointees, and a store to a live cell makes its value live.

mod calls;
mod domain;
mod extract;
mod forward;
mod liveness;
mod points_to;
mod record;
mod state;

use std::io;
use std::time::Instant;

use self::forward::{Solver, Stop};
use crate::plan::{Flatten, Plan};
use crate::prepass::Facts;
use crate::slim::Program;
use crate::solution::{Backend, Effort, Settings, Solution};
use crate::store::{ForestStore, NaiveStore, Store};

/// With merged fields, the solver gets only one part in so many of its budget.
const BLURRED_SHARE: u64 = 16;

/// `progress` is called now and then with the work done and the contexts created so far.
pub(crate) fn solve(
    program: &Program,
    facts: &Facts,
    settings: &Settings,
    progress: &dyn Fn(u64, u64),
) -> io::Result<(Solution, Effort)> {
    let start = Instant::now();
    let mut effort = Effort::default();
    // Where the prepass had to merge fields, weak cells and contexts cost much and show little.
    let is_blurred = !facts.merged.is_empty();
    let mut flatten = if is_blurred { Flatten::Weak } else { Flatten::Nothing };
    let share = if is_blurred { BLURRED_SHARE } else { 1 };
    let budget = settings.budget.map(|budget| budget.div_ceil(share));
    let settings = &Settings { budget, ..settings.clone() };
    loop {
        let plan = Plan::new(program, facts, flatten, settings.record_states);
        tracing::debug!(size = plan.size(), ?flatten, "planned");
        let attempt = if settings.backend == Backend::Naive {
            attempt(&plan, NaiveStore::default(), settings, progress, &mut effort)
        } else {
            let store = ForestStore::new(facts.cells.len(), settings.spill_directory.as_deref())?;
            attempt(&plan, store, settings, progress, &mut effort)
        };
        match attempt {
            Ok(solution) => return Ok((solution, Effort { time: start.elapsed(), ..effort })),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::BudgetSpent) if flatten == Flatten::Nothing => flatten = Flatten::Weak,
            Err(Stop::BudgetSpent) => flatten = Flatten::All,
        }
    }
}

fn attempt<S: Store>(
    plan: &Plan,
    store: S,
    settings: &Settings,
    progress: &dyn Fn(u64, u64),
    effort: &mut Effort,
) -> Result<Solution, Stop> {
    let mut solver = Solver::new(plan, store, settings.budget, progress);
    let outcome = solver.solve(settings.record_states);
    solver.add_effort_to(effort);
    outcome
}

/// Past this many alternations everything that might be live counts as live. Liveness only prunes,
/// so that changes no answer.
const MAX_ALTERNATIONS: usize = 5;

impl<S: Store> Solver<'_, S> {
    fn solve(&mut self, record_states: bool) -> Result<Solution, Stop> {
        let mut alternations = 0;
        let liveness = loop {
            self.find_pointees()?;
            tracing::debug!(
                work = self.budget.work,
                contexts = self.contexts.created(),
                "pointees settled"
            );
            let before = self.domain.live.clone();
            let liveness = self.find_liveness();

            if before == self.domain.live {
                break liveness;
            }
            alternations += 1;
            if alternations == MAX_ALTERNATIONS {
                self.domain.live = self.plan.relevant.clone();
            }
            self.wake_loads(&before);
        };
        let states = if record_states { self.record_states(&liveness) } else { Default::default() };
        self.domain.store.check().map_err(Stop::Failed)?;
        Ok(self.extract(states))
    }
}
