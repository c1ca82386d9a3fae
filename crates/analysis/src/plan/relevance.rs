//! Flow-insensitive liveness: the registers and cells that the solver could ever find live.

use hashbrown::{HashMap, HashSet};

use super::body::{Body, Op};
use super::cells::CellRoles;
use super::dependences::{Dependences, LiveRegisters};
use crate::ids::{IdVec, filled};
use crate::memory::CellId;
use crate::slim::{FunctionId, RegisterId};

/// Extends `live` through memory, and leaves `cells` following only the cells on the way.
pub(super) fn find_relevant(
    bodies: &IdVec<FunctionId, Body>,
    dependences: &Dependences,
    mut live: LiveRegisters,
    cells: &mut CellRoles,
) -> LiveRegisters {
    let mut dead_loads: HashMap<_, Vec<_>> = HashMap::new();
    let mut live_loads = Vec::new();
    // Stores with one footprint form a group, whose values all become live together.
    let mut groups = HashMap::new();
    let mut stored: Vec<Vec<(FunctionId, RegisterId)>> = Vec::new();
    let mut writers = filled::<CellId, _>(Vec::new(), cells.count());
    for (function, body) in bodies.iter() {
        for &(_, op) in body.nodes.values().flat_map(|node| &node.ops) {
            match op {
                Op::Load { target, access, bound, .. } if live.contains(function, target) => {
                    live_loads.push((bound, access))
                }
                Op::Load { target, access, bound, .. } => {
                    dead_loads.entry((function, target)).or_default().push((bound, access))
                }
                Op::Store { access, bound, .. } => {
                    let group = *groups.entry((bound, access)).or_insert_with(|| {
                        cells
                            .find_bounded_writes(bound, access)
                            .cells
                            .iter()
                            .for_each(|&cell| writers[cell].push(stored.len()));
                        stored.push(Vec::new());
                        stored.len() - 1
                    });
                    stored[group].extend(op.source().map(|value| (function, value)));
                }
                _ => {}
            }
        }
    }

    let mut relevant = filled(false, cells.count());
    let mut seen = HashSet::new();
    while let Some((bound, access)) = live_loads.pop() {
        if !seen.insert((bound, access)) {
            continue;
        }
        for cell in cells.find_bounded_reads(bound, access).to_vec() {
            relevant[cell] = true;
            let groups = std::mem::take(&mut writers[cell]).into_iter();
            for (function, value) in groups.flat_map(|group| std::mem::take(&mut stored[group])) {
                live.insert(function, value, dependences, |function, register| {
                    live_loads
                        .extend(dead_loads.remove(&(function, register)).into_iter().flatten());
                });
            }
        }
    }
    cells.follow_only(&relevant);
    live
}

impl Body {
    pub(super) fn drop_irrelevant(
        &mut self,
        is_relevant: impl Fn(RegisterId) -> bool,
        cells: &CellRoles,
    ) {
        for node in self.nodes.values_mut() {
            node.ops.retain(|&(_, op)| match op {
                Op::Use(_) => false,
                Op::Copy { target, .. }
                | Op::Offset { target, .. }
                | Op::Select { target, .. }
                | Op::Load { target, .. }
                | Op::Narrow { target, .. } => is_relevant(target),
                Op::Store { access, bound, .. } => {
                    let writes = cells.bounded_writes(bound, access);
                    writes.escapes || !writes.cells.is_empty()
                }
                Op::Refine { access, bound, .. } => {
                    !cells.bounded_writes(bound, access).may_overwrite.is_empty()
                }
                Op::Allocate(object) => cells.renewed_in(object).next().is_some(),
            });
        }
    }
}
