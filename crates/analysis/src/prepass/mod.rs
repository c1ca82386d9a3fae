//! A fast flow-insensitive pass that bounds what the solver can meet: the locations and cells that
//! exist, possible callees, recursion, and what escapes or is shared.

mod calls;
mod copies;
mod facts;
mod graph;
mod inclusion;
mod memory;
mod sets;
mod sharing;
mod unseen;
mod wrappers;

pub(crate) use calls::callee_at;
pub(crate) use facts::Facts;
pub(crate) use sets::Set;

use self::inclusion::Inclusion;
use crate::memory::{Geometry, Locations};
use crate::slim::{ObjectId, Program};

/// Runs the prepass. It adds functions and objects to the program, which must have a root.
pub(crate) fn prepare(program: &mut Program, budget: Option<u64>) -> Facts {
    let root = program.root.expect("the models have added a root");
    program
        .objects
        .values_mut()
        .for_each(|object| object.initializers.sort_by_key(|entry| entry.offset));
    wrappers::copy_allocator_wrappers(program, root);
    let unseen = unseen::add_unseen_code(program);

    let mut merged = Vec::new();
    loop {
        let locations = Locations::new(Geometry::new(program, &merged));
        let mut analysis = Inclusion::new(program, root, unseen, locations);
        match run_within_budget(&mut analysis, budget) {
            Ok(()) => {
                let mut facts = Facts::new(analysis, root, merged);
                facts.shared = sharing::shared_objects(program, &facts);
                tracing::debug!(
                    locations = facts.locations.all().len(),
                    cells = facts.cells.len(),
                    "prepass done"
                );
                return facts;
            }
            Err(fragmented) => {
                tracing::debug!(objects = fragmented.len(), "merging fields and starting over");
                merged.extend(fragmented);
                merged.sort_unstable();
            }
        }
    }
}

/// Fails with the objects to merge, if telling their fields apart takes too much work.
fn run_within_budget(analysis: &mut Inclusion, budget: Option<u64>) -> Result<(), Vec<ObjectId>> {
    analysis.escape_foreign_objects();
    let statements = analysis.program.statement_count() as u64;
    let per: u64 = std::env::var("PRE").map_or(2, |v| v.parse().unwrap());
    let mut allowance =
        budget.map_or(u64::MAX, |budget| budget.max(1).saturating_mul(per * statements + 10_000));
    while analysis.advance() {
        if analysis.graph.work() > allowance {
            let fragmented = fragmented_objects(analysis);
            if !fragmented.is_empty() {
                return Err(fragmented);
            }
            allowance = allowance.saturating_mul(2);
        }
    }
    tracing::debug!(work = analysis.graph.work(), statements);
    Ok(())
}

/// The objects with many locations: those that the program seems to use as several types.
fn fragmented_objects(analysis: &Inclusion) -> Vec<ObjectId> {
    const MANY: usize = 12;
    analysis
        .program
        .objects
        .ids()
        .filter(|&object| analysis.locations.count_in(object) > MANY)
        .collect()
}
