//! Where liveness gets its pointees and callees from: the solved contexts, or else the prepass.

use hashbrown::HashMap;

use super::domain::{Domain, Writes};
use super::points_to::PointsTo;
use crate::ids::Id;
use crate::memory::AccessId;
use crate::plan::{Plan, Value};
use crate::prepass::Set;
use crate::slim::FunctionId;
use crate::store::Store;
use crate::vasco::{Callees, ContextId, Engine, NodeId, Outcome};

/// In the methods for accesses, `bound` is the address's value in the prepass.
pub(super) trait Scene<'p, S: Store> {
    /// What liveness takes for a function.
    type Function: Id + Ord + std::hash::Hash;

    fn root(&self) -> Self::Function;
    fn function_count(&self) -> usize;
    fn function(&self, function: Self::Function) -> FunctionId;
    fn reaches(&self, function: Self::Function, node: NodeId) -> bool;
    fn callees(&self, function: Self::Function, node: NodeId) -> Callees<Self::Function>;
    /// The cells that it surely overwrites when it ends in this way; `None` if it never does.
    fn killed(
        &self,
        domain: &mut Domain<'p, S>,
        function: Self::Function,
        outcome: Outcome,
    ) -> Option<S::Cells>;
    /// Those among some cells that it may write.
    fn written(
        &self,
        domain: &mut Domain<'p, S>,
        function: Self::Function,
        cells: &S::Cells,
    ) -> S::Cells;
    fn reads(
        &mut self,
        domain: &mut Domain<'p, S>,
        function: Self::Function,
        address: Value,
        bound: Set,
        access: AccessId,
    ) -> S::Cells;
    fn writes(
        &mut self,
        domain: &mut Domain<'p, S>,
        function: Self::Function,
        address: Value,
        bound: Set,
        access: AccessId,
    ) -> Writes<S::Cells>;
}

/// Each context of the points-to analysis counts as a function of its own.
impl<'p, S: Store> Scene<'p, S> for &Engine<'p, PointsTo<'p, S>> {
    type Function = ContextId;

    fn root(&self) -> ContextId {
        self.root
    }

    fn function_count(&self) -> usize {
        self.contexts.created()
    }

    fn function(&self, context: ContextId) -> FunctionId {
        self.contexts[context].function
    }

    fn reaches(&self, context: ContextId, node: NodeId) -> bool {
        self.contexts[context].values[node].is_some()
    }

    fn callees(&self, context: ContextId, node: NodeId) -> Callees<ContextId> {
        self.contexts[context].callees(node).collect()
    }

    fn killed(
        &self,
        domain: &mut Domain<'p, S>,
        context: ContextId,
        outcome: Outcome,
    ) -> Option<S::Cells> {
        Some(domain.ended_by(self.contexts[context].exit(outcome)?))
    }

    fn written(
        &self,
        domain: &mut Domain<'p, S>,
        context: ContextId,
        cells: &S::Cells,
    ) -> S::Cells {
        let (mut found, store) = (S::Cells::default(), &mut domain.store);
        for exit in [Outcome::Return, Outcome::Unwind]
            .into_iter()
            .filter_map(|it| self.contexts[context].exit(it))
        {
            let written = store.grown_keys(&S::Map::default(), &exit.written);
            store.add_cells(&mut found, &written);
        }
        store.keep_cells(&mut found, cells);
        found
    }

    fn reads(
        &mut self,
        domain: &mut Domain<'p, S>,
        context: ContextId,
        address: Value,
        _: Set,
        access: AccessId,
    ) -> S::Cells {
        domain.reads(&domain.value(&self.contexts[context].frame.registers, address), access).cells
    }

    fn writes(
        &mut self,
        domain: &mut Domain<'p, S>,
        context: ContextId,
        address: Value,
        _: Set,
        access: AccessId,
    ) -> Writes<S::Cells> {
        domain.writes(&domain.value(&self.contexts[context].frame.registers, address), access)
    }
}

/// What is live here includes what is live in any context.
pub(super) struct Prepass<'p, S: Store> {
    plan: &'p Plan<'p>,
    reads: HashMap<(Set, AccessId), S::Cells>,
    writes: HashMap<(Set, AccessId), Writes<S::Cells>>,
}

impl<'p, S: Store> Prepass<'p, S> {
    pub(super) fn new(plan: &'p Plan<'p>) -> Self {
        Self { plan, reads: HashMap::new(), writes: HashMap::new() }
    }
}

impl<'p, S: Store> Scene<'p, S> for Prepass<'p, S> {
    type Function = FunctionId;

    fn root(&self) -> FunctionId {
        self.plan.facts.root
    }

    fn function_count(&self) -> usize {
        self.plan.bodies.len()
    }

    fn function(&self, function: FunctionId) -> FunctionId {
        function
    }

    fn reaches(&self, _: FunctionId, _: NodeId) -> bool {
        true
    }

    fn callees(&self, function: FunctionId, node: NodeId) -> Callees<FunctionId> {
        let call = self.plan.bodies[function].nodes[node].call.iter();
        call.flat_map(|call| self.plan.facts.calls.callees_at(function, call.point))
            .copied()
            .collect()
    }

    fn killed(&self, _: &mut Domain<'p, S>, _: FunctionId, _: Outcome) -> Option<S::Cells> {
        Some(S::Cells::default())
    }

    fn written(&self, _: &mut Domain<'p, S>, _: FunctionId, cells: &S::Cells) -> S::Cells {
        cells.clone()
    }

    fn reads(
        &mut self,
        domain: &mut Domain<'p, S>,
        _: FunctionId,
        _: Value,
        bound: Set,
        access: AccessId,
    ) -> S::Cells {
        let find = || domain.store.cells(self.plan.cells.bounded_reads(bound, access));
        self.reads.entry((bound, access)).or_insert_with(find).clone()
    }

    fn writes(
        &mut self,
        domain: &mut Domain<'p, S>,
        _: FunctionId,
        _: Value,
        bound: Set,
        access: AccessId,
    ) -> Writes<S::Cells> {
        let find = || Writes::new(&mut domain.store, self.plan.cells.bounded_writes(bound, access));
        self.writes.entry((bound, access)).or_insert_with(find).clone()
    }
}
