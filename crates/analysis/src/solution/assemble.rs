//! Makes a solution from contexts and the prepass's facts, or from those facts alone.

use hashbrown::HashMap;

use super::pools::Pools;
use super::{CallFacts, Context, ContextId, SetId, SetTable, Solution};
use crate::graphs::postorder;
use crate::ids::{IdVec, filled};
use crate::prepass::{Facts, Set};
use crate::slim::{BlockId, FunctionId, Operand, Program};

impl Solution {
    /// The contexts' sets are in `table`. Nothing counts as joined or flattened yet.
    pub(crate) fn new(
        program: &Program,
        facts: &Facts,
        mut table: SetTable,
        contexts: IdVec<ContextId, Context>,
    ) -> Self {
        let shared = facts.cells.values().filter(|cell| cell.written && cell.shared);
        let mut shared: Vec<_> = shared.map(|cell| cell.cell.object).collect();
        shared.dedup();
        let mut escaped = facts.escaped.clone();
        for objects in [&mut shared, &mut escaped] {
            objects.retain(|&object| !facts.locations.geometry.is_synthetic(object));
        }
        let mut constants: Vec<_> =
            facts.constants.iter().map(|(&operand, &set)| (&facts.sets[set], operand)).collect();
        constants.sort_unstable_by_key(|&(locations, _)| locations);
        let constants = constants
            .into_iter()
            .map(|(locations, operand)| (operand, table.intern(locations.iter().copied())))
            .collect();
        let storage = program.objects.keys().filter(|&id| program.objects[id].belongs_to_library());
        let mut declared: Vec<_> = program.declared_functions().chain(storage).collect();
        declared.retain(|&object| !facts.locations.geometry.is_synthetic(object));
        declared.sort_unstable();
        let (pointees, sets, addresses) = table.finish(facts.locations.clone());
        Self {
            pointees,
            sets,
            cells: facts.cells.values().map(|cell| cell.cell.clone()).collect(),
            contexts,
            escaped,
            declared,
            joined: Vec::new(),
            uncopied: facts.uncopied.clone(),
            merged: facts.merged.clone(),
            shared,
            flattened: Vec::new(),
            live: None,
            narrowings: IdVec::default(),
            constants,
            addresses,
            pools: Pools::new(program, facts),
        }
    }

    /// One context for each function, in which all of it is reached.
    pub(crate) fn of_prepass(program: &Program, facts: &Facts) -> Self {
        let mut table = SetTable::new(&facts.locations);
        let mut known = HashMap::<Set, SetId>::new();
        let mut numbers = filled::<FunctionId, _>(None, program.functions.len());
        numbers[facts.root] = Some(ContextId(0));
        let mut order: IdVec<ContextId, _> = vec![(facts.root, None)].into();
        let mut contexts = IdVec::default();
        while contexts.len() < order.len() {
            let id = contexts.next_key();
            let (function, caller) = order[id];
            let body = &program.functions[function];
            let calls = body.calls().map(|(point, _)| {
                let number = |&callee: &FunctionId| {
                    *numbers[callee].get_or_insert_with(|| order.push((callee, Some((id, point)))))
                };
                let callees = facts.calls.callees_at(function, point);
                CallFacts { point, contexts: callees.iter().map(number).collect() }
            });
            let registers = body.registers.keys().map(|register| {
                let set = facts.value(function, Operand::Register(register));
                *known.entry(set).or_insert_with(|| table.intern(facts.sets[set].iter().copied()))
            });
            // A copy has no statements in the blocks that it cannot reach.
            let (successors, mut reached) = (body.successors(), filled(0, body.blocks.len()));
            for block in postorder(successors.len(), [BlockId::ENTRY], |it| &successors[it]) {
                reached[block] = body.blocks[block].statements.len() as u32 + 1;
            }
            contexts.push(Context {
                function,
                caller,
                registers: registers.collect(),
                reached,
                calls: calls.collect(),
                states: Vec::new(),
            });
        }
        Self::new(program, facts, table, contexts)
    }
}
