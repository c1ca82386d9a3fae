//! A fast flow-insensitive pass that bounds what the solver can meet: the locations and cells that
//! exist, possible callees, recursion, and what escapes or is shared.

mod calls;
mod copies;
mod facts;
mod graph;
mod inclusion;
mod knots;
mod memory;
mod numbers;
mod sets;
mod sharing;
mod unseen;
mod wrappers;

pub(crate) use calls::{callee_at, trust_prototypes};
pub(crate) use facts::Facts;
pub(crate) use sets::Set;

use self::inclusion::Inclusion;
use self::knots::Knots;
use crate::memory::{Geometry, Locations};
use crate::slim::Program;

/// A program is allowed work as if it had this many more statements.
const BASE_SIZE: u64 = 25_000;
/// Each unit of the user's budget allows one step for this many statements.
const STATEMENTS_PER_STEP: u64 = 4;

/// Runs the prepass. It adds functions and objects to the program, which must have a root.
pub(crate) fn prepare(program: &mut Program, budget: Option<u64>) -> Facts {
    let root = program.root.expect("the models have added a root");
    program
        .objects
        .values_mut()
        .for_each(|object| object.initializers.sort_by_key(|entry| entry.offset));
    numbers::forget_lost_addresses(program);
    numbers::find_called_numbers(program);
    wrappers::copy_allocator_wrappers(program, root);
    let unseen = unseen::add_unseen_code(program);

    let knots = Knots::none(&mut program.paths);

    let size = (BASE_SIZE + program.statement_count() as u64) / STATEMENTS_PER_STEP;
    let start = |knots| {
        Inclusion::new(program, root, unseen, Locations::new(Geometry::new(program)), knots)
    };
    let mut analysis = start(knots);
    if !analysis.run(budget.map_or(u64::MAX, |budget| budget.max(1).saturating_mul(size))) {
        tracing::debug!("prepass over budget");
        analysis = start(knots.coarsened());
        analysis.run(u64::MAX);
    }
    tracing::debug!(
        work = analysis.graph.work(),
        locations = analysis.locations.all().len(),
        "prepass done"
    );
    let mut facts = Facts::new(analysis, root);
    facts.knotted = facts.knotted_objects();
    facts.shared = sharing::shared_objects(program, &facts);
    facts
}
