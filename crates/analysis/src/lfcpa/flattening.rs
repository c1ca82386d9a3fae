//! Finds the cells that multiply contexts, and *flattens* them while the solver runs.
//!
//! A flattened cell has its value from the prepass at every point, so no key needs it. That only
//! adds to what loads give, and so all that has been found so far stays true.

use hashbrown::HashMap;

use super::Alternation;
use crate::fallback::Flatten;
use crate::ids::{IdVec, filled};
use crate::memory::CellId;
use crate::plan::{Node, Op};
use crate::slim::FunctionId;
use crate::store::{Store, Stored};
use crate::tuning::BLAME_SHARE;

pub(super) struct Flattening<S: Store> {
    pub cells: S::Cells,
    /// What each of them holds.
    pub values: S::Map,
    /// For each set of cells, the work of the contexts that were solved again because these grew.
    blame: HashMap<S::Cells, u64>,
}

impl<S: Store> Default for Flattening<S> {
    fn default() -> Self {
        Self { cells: Default::default(), values: Default::default(), blame: HashMap::new() }
    }
}

impl<S: Store> Flattening<S> {
    pub(super) fn blame(&mut self, cells: &S::Cells, work: u64) {
        *self.blame.entry(cells.clone()).or_default() += work;
    }

    /// The cells that have cost the most since this was last asked.
    fn take_costliest(&mut self, store: &S, count: usize) -> Vec<CellId> {
        let mut costs: IdVec<CellId, u64> = filled(0, count);
        for (cells, work) in self.blame.drain() {
            store.members(&cells).into_iter().for_each(|cell| costs[cell] += work);
        }
        store.members(&self.cells).into_iter().for_each(|cell| costs[cell] = 0);
        let least = costs.values().max().map_or(0, |most| most / BLAME_SHARE);
        costs.keys().filter(|&cell| costs[cell] > least).collect()
    }
}

impl<S: Store> Alternation<'_, S> {
    pub(super) fn flatten(&mut self, which: Flatten) {
        let (plan, domain) = (self.plan, &mut self.points_to.domain);
        let chosen = match which {
            Flatten::Costliest => domain.flat.take_costliest(&domain.store, plan.cells.count()),
            Flatten::All => plan.cells.followed().collect(),
        };
        // A cell and its twin go together.
        let originals = chosen.into_iter().map(|cell| plan.cells.original(cell));
        let mut chosen: Vec<_> =
            originals.flat_map(|it| plan.cells.twin(it).into_iter().chain([it])).collect();
        chosen.sort_unstable();
        chosen.dedup();
        let mut new = domain.store.cells(&chosen);
        domain.store.remove_cells(&mut new, &domain.flat.cells);
        if new.is_empty() {
            return;
        }
        let (chosen, mut is_new) = (domain.store.members(&new), filled(false, plan.cells.count()));
        chosen.iter().for_each(|&cell| is_new[cell] = true);
        tracing::debug!(work = self.engine.budget.work, cells = chosen.len(), "flattened");
        let values = domain.at_all_times(chosen);
        domain.store.join(&mut domain.flat.values, &values);
        domain.store.add_cells(&mut domain.flat.cells, &new);

        let mut known = HashMap::new();
        let mut reads_one = |node: &Node| {
            node.ops.iter().any(|&(_, op)| match op {
                Op::Load { bound, access, .. } => {
                    *known.entry((bound, access)).or_insert_with(|| {
                        plan.cells.bounded_reads(bound, access).iter().any(|&it| is_new[it])
                    })
                }
                Op::Refine { bound, access, .. } => {
                    plan.cells.bounded_writes(bound, access).cells.iter().any(|&it| is_new[it])
                }
                _ => false,
            })
        };
        let readers = plan
            .bodies
            .values()
            .map(|body| body.nodes.keys().filter(|&it| reads_one(&body.nodes[it])).collect());
        let readers: IdVec<FunctionId, Vec<_>> = readers.collect();
        // The calls that passed such a cell on can now share contexts.
        self.engine.wake(|context| {
            let calls = context.transitions.iter().map(|it| it.0);
            let passing = calls.filter(|&it| domain.store.meets(&context.frame.exposed[it], &new));
            passing.chain(readers[context.function].iter().copied()).collect::<Vec<_>>()
        });
    }
}
