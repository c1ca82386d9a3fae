//! Liveness of registers. Each has one value in a context, so it is live everywhere or nowhere, and
//! its liveness follows def-use edges rather than the flow graph.

use std::sync::Arc;

use super::body::{Body, Value};
use crate::ids::{Id, IdVec, filled, ids};
use crate::prepass::Facts;
use crate::slim::{FunctionId, Program, RegisterId};

ids! {
    /// A register, or a scalar of a result, among those of all functions.
    SlotId;
}

/// For each register, the registers that it gets its value from without passing through memory.
pub(crate) struct Dependences {
    /// Sorted pairs of a slot and one of its sources.
    edges: Vec<(SlotId, SlotId)>,
    first_edge: IdVec<SlotId, u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LiveRegisters {
    first_slot: Arc<IdVec<FunctionId, u32>>,
    live: IdVec<SlotId, bool>,
}

impl Dependences {
    /// Also returns the registers that reach a use along these edges.
    pub(super) fn new(
        program: &Program,
        facts: &Facts,
        bodies: &IdVec<FunctionId, Body>,
    ) -> (Self, LiveRegisters) {
        let result_counts: IdVec<FunctionId, usize> =
            program.functions.values().map(|function| function.result_count()).collect();
        let mut slots = 0;
        let first_slot = bodies.iter().map(|(function, body)| {
            let end = slots + body.register_count + result_counts[function];
            std::mem::replace(&mut slots, end) as u32
        });
        let first_slot = Arc::new(first_slot.collect());
        let mut live = LiveRegisters { first_slot, live: filled(false, slots) };

        let result =
            |function: FunctionId, index| RegisterId::new(bodies[function].register_count + index);
        let (mut edges, mut uses) = (Vec::new(), Vec::new());
        for (function, node) in
            bodies.iter().flat_map(|(id, body)| body.nodes.values().map(move |node| (id, node)))
        {
            let mut depends =
                |owner, register, source_owner, source: Option<RegisterId>| {
                    edges.extend(source.map(|source| {
                        (live.slot(owner, register), live.slot(source_owner, source))
                    }));
                };
            for &(_, op) in &node.ops {
                uses.extend(op.used().map(|register| (function, register)));
                op.target().inspect(|&target| depends(function, target, function, op.source()));
            }
            for (index, value) in node.returned().iter().enumerate() {
                depends(function, result(function, index), function, value.register());
            }
            let Some(call) = &node.call else { continue };
            uses.extend(call.callee.register().map(|register| (function, register)));
            let arguments: Vec<_> = call.arguments.iter().copied().map(Value::register).collect();
            for &callee in facts.calls.callees_at(function, call.point) {
                for (parameter, argument) in program.functions[callee].bindings(&arguments, None) {
                    depends(callee, parameter, function, argument);
                }
                for (index, &target) in call.results.iter().enumerate().take(result_counts[callee])
                {
                    depends(function, target, callee, Some(result(callee, index)));
                }
            }
        }

        edges.sort_unstable();
        let mut passed = 0;
        let first_edge = live.live.keys().map(|slot| {
            passed += edges[passed..].iter().take_while(|edge| edge.0 < slot).count();
            passed as u32
        });
        let dependences = Self { first_edge: first_edge.collect(), edges };
        for (function, register) in uses {
            live.insert(function, register, &dependences, |_, _| {});
        }
        (dependences, live)
    }

    fn sources(&self, slot: SlotId) -> impl Iterator<Item = SlotId> {
        let edges = &self.edges[self.first_edge[slot] as usize..];
        edges.iter().take_while(move |edge| edge.0 == slot).map(|edge| edge.1)
    }
}

impl LiveRegisters {
    fn slot(&self, function: FunctionId, register: RegisterId) -> SlotId {
        SlotId(self.first_slot[function] + register.0)
    }

    #[inline]
    pub(crate) fn contains(&self, function: FunctionId, register: RegisterId) -> bool {
        self.live[self.slot(function, register)]
    }

    /// Makes a register live, and all that it depends on. `on_new` hears of each that was dead.
    pub(crate) fn insert(
        &mut self,
        function: FunctionId,
        register: RegisterId,
        dependences: &Dependences,
        mut on_new: impl FnMut(FunctionId, RegisterId),
    ) {
        let mut pending =
            smallvec::SmallVec::<[SlotId; 16]>::from_elem(self.slot(function, register), 1);
        while let Some(slot) = pending.pop() {
            if !std::mem::replace(&mut self.live[slot], true) {
                let owner =
                    self.first_slot.values().as_slice().partition_point(|&first| first <= slot.0)
                        - 1;
                let owner = FunctionId::new(owner);
                on_new(owner, RegisterId(slot.0 - self.first_slot[owner]));
                pending.extend(dependences.sources(slot));
            }
        }
    }
}
