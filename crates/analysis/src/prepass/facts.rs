//! What the prepass knows about a program.

use std::sync::Arc;

use hashbrown::HashMap;

use super::calls::CallGraph;
use super::inclusion::Inclusion;
use super::sets::{Set, Sets};
use crate::ids::{Id, IdVec, Interner};
use crate::memory::{Access, AccessId, Cell, CellId, CellIndex, Locations};
use crate::slim::{FunctionId, ObjectId, Operand, Point, RegisterId};

/// Every set here includes whatever the solver finds in any context, at any point.
pub(crate) struct Facts {
    pub root: FunctionId,
    /// The body that stands for code that we cannot see.
    pub unseen: FunctionId,
    pub locations: Arc<Locations>,
    pub accesses: Interner<AccessId, Access>,
    pub sets: Sets,
    /// In order, so that an object's cells are neighbours.
    pub cells: IdVec<CellId, CellFacts>,
    pub cell_index: CellIndex<CellId>,
    pub calls: CallGraph,
    /// The pieces of each block copy.
    pub pieces: HashMap<(FunctionId, Point), Vec<AccessId>>,
    /// Sorted.
    pub escaped: Vec<ObjectId>,
    /// All that unseen code may hold.
    pub escaped_values: Set,
    /// Objects whose fields were merged to keep the prepass within its budget. Sorted.
    pub merged: Vec<ObjectId>,
    /// Whether threads or signal handlers may share each object.
    pub shared: IdVec<ObjectId, bool>,
    pub constants: HashMap<Operand, Set>,
    registers: IdVec<FunctionId, Option<IdVec<RegisterId, Set>>>,
}

pub(crate) struct CellFacts {
    pub cell: Cell,
    pub initial: Set,
    pub value: Set,
    /// Some store may reach it.
    pub written: bool,
}

impl Facts {
    pub(super) fn new(analysis: Inclusion, root: FunctionId, merged: Vec<ObjectId>) -> Self {
        let Inclusion { program, unseen, locations, accesses, graph, mut memory, .. } = analysis;
        memory.read_cells.sort_unstable();
        let mut cell_index = CellIndex::new(program.objects.len(), locations.geometry.word);
        let mut cells = IdVec::default();
        for (cell, node, initial) in memory.read_cells {
            cell_index.insert(&cell, cells.next_id());
            let written = memory.writes.overlapping(&cell).next().is_some();
            cells.push(CellFacts { cell, initial, value: graph.value(node), written });
        }
        let registers = program.functions.iter().map(|(id, function)| {
            let nodes = analysis.functions[id]?;
            Some(
                function
                    .registers
                    .ids()
                    .map(|register| graph.value(nodes.register(register)))
                    .collect(),
            )
        });
        let pieces = analysis.copies.all.values().map(|copy| (copy.site, copy.pieces.clone()));
        Self {
            root,
            unseen,
            locations: Arc::new(locations),
            accesses,
            cells,
            cell_index,
            calls: CallGraph::new(program.functions.len(), analysis.calls.into_iter().collect()),
            pieces: pieces.collect(),
            escaped: memory.escaped.ids().filter(|&object| memory.escaped[object]).collect(),
            merged,
            shared: IdVec::default(),
            constants: analysis
                .constants
                .into_iter()
                .map(|(operand, node)| (operand, graph.value(node)))
                .collect(),
            registers: registers.collect(),
            escaped_values: graph.value(memory.escaped_values),
            sets: graph.sets,
        }
    }

    pub(crate) fn is_reached(&self, function: FunctionId) -> bool {
        self.registers[function].is_some()
    }

    /// What an operand of a reached function may point to.
    pub(crate) fn value(&self, function: FunctionId, operand: Operand) -> Set {
        match (operand, &self.registers[function]) {
            (Operand::Register(register), Some(registers)) => registers[register],
            _ => self.constants.get(&operand).copied().unwrap_or(Set::EMPTY),
        }
    }
}
