//! What the analysis cost, and how precise it is.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use super::{Analysis, statements};
use crate::slim::{Operand, Place, StatementKind};

/// What a solve cost. Unlike the result, this differs between runs and back ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics<'a> {
    /// Spent on reading and applying the models.
    pub models_time: Duration,
    /// Spent on the prepass.
    pub prepass_time: Duration,
    /// Spent on the fixpoint.
    pub solve_time: Duration,
    /// Contexts created, including those dropped on the way.
    pub contexts_created: u64,
    /// Statements evaluated.
    pub work: u64,
    /// Statements evaluated in each function, costliest first.
    pub work_by_function: Vec<(&'a str, u64)>,
    /// Operations on sets and maps.
    pub store_operations: u64,
    /// How the forest answered each kind of operation. Empty on the naive back end.
    pub counters: Vec<Counters>,
}

/// How the forest answered one kind of operation.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Counters {
    /// The operation's name.
    pub operation: &'static str,
    /// Answered from the cache.
    pub hits: u64,
    /// The operands were equal.
    pub equal_hits: u64,
    /// One operand was a known subset of the other.
    pub subset_hits: u64,
    /// An operand was empty.
    pub empty_hits: u64,
    /// Computed, and the result was a new set.
    pub cold_misses: u64,
    /// Computed, and the result was a known set.
    pub edge_misses: u64,
}

/// Totals by which to compare pointer analyses. Each site counts once, joined over contexts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Precision {
    /// Reached loads and stores whose address is not a constant.
    pub dereferences: usize,
    /// Their pointees, other than `null` and `undef`.
    pub pointees: usize,
    /// The dereferences whose address may be `null` or `undef`.
    pub unchecked_dereferences: usize,
    /// Reached calls that the program itself makes through a pointer.
    pub indirect_calls: usize,
    /// Their callees.
    pub targets: usize,
}

impl Analysis {
    /// What this solve cost.
    pub fn statistics(&self) -> Statistics<'_> {
        let effort = &self.effort;
        let mut work = BTreeMap::new();
        for &(function, amount) in &effort.work_by_function {
            *work.entry(self.function_name(function)).or_default() += amount;
        }
        let mut work_by_function = Vec::from_iter(work);
        work_by_function.sort_by_key(|&(_, amount)| Reverse(amount));
        let counters = effort.counters.iter().map(|&(operation, counts)| {
            let [hits, equal_hits, subset_hits, empty_hits, cold_misses, edge_misses] = counts;
            Counters {
                operation,
                hits,
                equal_hits,
                subset_hits,
                empty_hits,
                cold_misses,
                edge_misses,
            }
        });
        Statistics {
            models_time: self.subject.models_time,
            prepass_time: self.subject.prepass_time,
            solve_time: effort.time,
            contexts_created: effort.contexts_created,
            work: effort.work,
            work_by_function,
            store_operations: effort.store_operations,
            counters: counters.collect(),
        }
    }

    /// How precise the result is.
    pub fn precision(&self) -> Precision {
        let mut precision = Precision::default();
        for function in self.functions() {
            for (point, statement) in statements(function.slim()).filter(|(_, it)| !it.synthetic) {
                let (StatementKind::Load { place, .. } | StatementKind::Store { place, .. }) =
                    statement.kind
                else {
                    continue;
                };
                let Place { base: base @ Operand::Register(_), .. } = place else { continue };
                let contexts = self.contexts_at(function.id, point);
                let set =
                    self.selected(contexts.map(|it| {
                        (self.solution.value_at(it, point, base), self.path_at(it, point))
                    }));
                let unreal =
                    set.iter().take_while(|it| it.kind() <= crate::PointeeKind::Undef).count();
                precision.unchecked_dereferences += usize::from(unreal > 0);
                precision.dereferences += usize::from(!set.is_empty());
                precision.pointees += set.len() - unreal;
            }
        }
        for call in self.calls().iter().filter(|call| call.indirect && call.via.is_none()) {
            precision.indirect_calls += 1;
            precision.targets += call.callees.len();
        }
        precision
    }
}
