//! Finds the objects that stand for one run-time object each.

use super::calls::CallGraph;
use crate::graphs::components;
use crate::ids::{IdVec, filled};
use crate::memory::Geometry;
use crate::slim::{BlockId, CallMode, Function, FunctionId, ObjectKind, Program, StatementKind};

/// How often something may run: never, once, or `MANY` times.
type Count = u8;
const MANY: Count = 2;

pub(super) fn find_singular(
    program: &Program,
    calls: &CallGraph,
    root: FunctionId,
    geometry: &mut Geometry,
) {
    let mut runs = filled::<FunctionId, Count>(0, program.functions.len());
    let mut allocations = filled(0, program.objects.len());
    let mut callers_first: Vec<_> = program.functions.keys().collect();
    callers_first.sort_by_key(|&function| std::cmp::Reverse(calls.component[function]));
    runs[root] = 1;
    for id in callers_first {
        let function = &program.functions[id];
        let own = if calls.is_recursive(id) { MANY } else { runs[id] };
        let loops = (own == 1).then(|| blocks_in_loops(function));
        for (point, statement) in function.statements().filter(|_| own > 0) {
            let count = if loops.as_ref().is_some_and(|it| !it[point.block]) { 1 } else { MANY };
            let add = |total: &mut Count, count| *total = MANY.min(*total + count);
            match &statement.kind {
                &StatementKind::Allocate { object } => add(&mut allocations[object], count),
                StatementKind::Call(call) => {
                    let count = if call.mode == CallMode::Plain { count } else { MANY };
                    calls.callees_at(id, point).iter().for_each(|&it| add(&mut runs[it], count));
                }
                _ => {}
            }
        }
    }
    for (id, object) in program.objects.iter() {
        let shape = &mut geometry.shapes[id];
        shape.singular = match object.kind {
            ObjectKind::Global { .. } | ObjectKind::Function(_) => true,
            ObjectKind::Heap => shape.is_one_block && allocations[id] == 1,
            ObjectKind::Library => false,
            ObjectKind::Stack { function, repeated } => !repeated && !calls.is_recursive(function),
            ObjectKind::Variadic(function) => !calls.is_recursive(function),
        };
        // `realloc` moves a block and keeps its object.
        shape.has_one_address = shape.singular && !shape.is_heap && !program.tags_high_bits;
    }
}

fn blocks_in_loops(function: &Function) -> IdVec<BlockId, bool> {
    let successors = function.successors();
    let component = components(successors.len(), |block| &successors[block]);
    let loops =
        |(block, next): (_, &[BlockId])| next.iter().any(|&it| component[it] == component[block]);
    successors.iter().map(|(block, next)| loops((block, next))).collect()
}
