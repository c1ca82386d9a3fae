//! What the prepass knows about a program.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::calls::CallGraph;
use super::inclusion::Inclusion;
use super::instances::find_singular;
use super::sets::{Set, Sets};
use crate::ids::{IdVec, Interner, filled};
use crate::memory::{
    Access, AccessId, Cell, CellId, CellIndex, Direction, Location, LocationId, Locations, Target,
};
use crate::slim::{FunctionId, ObjectId, Operand, Point, RegisterId, StatementKind};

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
    /// The load and the store for each piece of each copy.
    pub pieces: HashMap<(FunctionId, Point), Vec<[AccessId; 2]>>,
    /// Some copy keeps members apart by class alone, which its load and store do not.
    pub copies_by_class: bool,
    /// Sorted.
    pub escaped: Vec<ObjectId>,
    /// All that unseen code may hold.
    pub escaped_values: Set,
    /// The functions whose copies the budget dropped, so that all callers share their blocks. Sorted.
    pub uncopied: Vec<FunctionId>,
    /// The objects whose fields the budget merged. Sorted.
    pub merged: Vec<ObjectId>,
    /// The subtractions of pointers into different objects, whose results are not followed.
    pub crossings: Vec<(FunctionId, Point)>,
    /// Whether threads or signal handlers can reach each object.
    pub visible: IdVec<ObjectId, bool>,
    /// The calls that start a thread which their function is sure to wait for.
    pub awaited: HashSet<(FunctionId, Point)>,
    /// Whether any other thread, or a signal handler, may run each function.
    pub concurrent: IdVec<FunctionId, bool>,
    pub constants: HashMap<Operand, Set>,
    registers: IdVec<FunctionId, Option<IdVec<RegisterId, Set>>>,
}

pub(crate) struct CellFacts {
    pub cell: Cell,
    pub initial: Set,
    pub value: Set,
    /// Some store may reach it.
    pub written: bool,
    /// A thread or a signal handler may write it while other code runs.
    pub shared: bool,
}

impl Facts {
    pub(super) fn new(analysis: Inclusion, root: FunctionId) -> Self {
        let Inclusion { program, unseen, mut locations, accesses, graph, mut memory, .. } =
            analysis;
        let calls = CallGraph::new(program.functions.len(), analysis.calls.into_iter().collect());
        find_singular(program, &calls, root, &mut locations.geometry);
        memory.read_cells.sort_unstable();
        let mut cell_index = CellIndex::new(program.objects.len(), locations.geometry.word);
        let mut cells = IdVec::default();
        for (cell, node, initial) in memory.read_cells {
            cell_index.insert(&cell, cells.next_key());
            let written = memory.writes.seen_by(&cell, &locations.geometry).next().is_some();
            cells.push(CellFacts {
                cell,
                initial,
                value: graph.value(node),
                written,
                shared: false,
            });
        }
        let registers = program.functions.iter().map(|(id, function)| {
            let nodes = analysis.functions[id]?;
            Some(
                function
                    .registers
                    .keys()
                    .map(|register| graph.value(nodes.register(register)))
                    .collect(),
            )
        });
        let has_knot = locations.geometry.knot.is_some();
        let mut pieces: HashMap<_, Vec<_>> = HashMap::new();
        for piece in analysis.pieces.all.values() {
            pieces.entry(piece.site).or_default().push(piece.accesses);
        }
        Self {
            root,
            unseen,
            locations: Arc::new(locations),
            accesses,
            cells,
            cell_index,
            calls,
            pieces,
            copies_by_class: has_knot
                || analysis.pieces.all.values().any(|piece| piece.goes_by_class),
            escaped: memory.escaped.keys().filter(|&object| memory.escaped[object]).collect(),
            uncopied: Vec::new(),
            merged: Vec::new(),
            crossings: Vec::new(),
            visible: filled(false, program.objects.len()),
            awaited: HashSet::new(),
            concurrent: filled(false, program.functions.len()),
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

    /// Whether some of the locations that flow into a set may have given way to the knot.
    pub(crate) fn has_knot(&self, set: Set) -> bool {
        let Some(knot) = self.locations.geometry.knot else { return false };
        self.sets[set].iter().any(|&id| match self.locations[id] {
            Location::Scrambled(object) => object == Some(knot.object),
            ref location => location.object() == Some(knot.object),
        })
    }

    /// The objects that any of these sets has an address of, scrambled or not. Sorted.
    pub(crate) fn objects_in(&self, mut sets: Vec<Set>) -> Vec<ObjectId> {
        sets.sort_unstable();
        sets.dedup();
        let mut locations = HashSet::<LocationId>::new();
        sets.into_iter().for_each(|set| locations.extend(&self.sets[set]));
        let object = |location| match self.locations[location] {
            Location::Scrambled(object) => object,
            ref location => location.object(),
        };
        let mut objects: Vec<_> = locations.into_iter().filter_map(object).collect();
        objects.sort_unstable();
        objects.dedup();
        objects
    }

    /// What an access may touch through each of these pointees.
    pub(crate) fn targets(
        &self,
        pointees: impl Iterator<Item = LocationId>,
        access: &Access,
        direction: Direction,
    ) -> impl Iterator<Item = Target> {
        let geometry = &self.locations.geometry;
        pointees.flat_map(move |id| geometry.targets(&self.locations[id], access, direction))
    }

    /// Whether the solver could find less in a cell at some point than the prepass has.
    pub(crate) fn varies(&self, cell: &CellFacts) -> bool {
        let (geometry, object) = (&self.locations.geometry, cell.cell.object);
        let changes = if geometry.shapes[object].singular {
            cell.written
        } else {
            cell.value != cell.initial
        };
        changes && !cell.shared && !geometry.is_in_knot(object)
    }

    /// The cell that a load of these words reads, unless its value is never used.
    pub(crate) fn find_cell(&self, words: &Cell) -> Option<CellId> {
        let whole = || self.locations.geometry.all_of(words.object, words.class);
        self.cell_index.get(words).or_else(|| self.cell_index.get(&whole()))
    }

    /// The address and the access of each load, or each store, that a statement makes.
    pub(crate) fn accesses_of(
        &self,
        function: FunctionId,
        point: Point,
        statement: &StatementKind,
        direction: Direction,
    ) -> impl Iterator<Item = (Set, AccessId)> {
        let (base, own) = match (statement, direction) {
            (StatementKind::Load { place, .. }, Direction::Read)
            | (StatementKind::Store { place, .. }, Direction::Write) => {
                (Some(place.base), self.accesses.find(&place.into()))
            }
            (&StatementKind::BlockCopy { source: base, .. }, Direction::Read)
            | (&StatementKind::BlockCopy { destination: base, .. }, Direction::Write) => {
                (Some(base), None)
            }
            _ => (None, None),
        };
        let pieces = base.and_then(|_| self.pieces.get(&(function, point))).into_iter().flatten();
        let bound = base.map_or(Set::EMPTY, |base| self.value(function, base));
        let end = usize::from(direction == Direction::Write);
        pieces.map(move |piece| piece[end]).chain(own).map(move |access| (bound, access))
    }

    /// The reached functions, each after its callees unless they call it too.
    pub(crate) fn callees_first(&self) -> Vec<FunctionId> {
        let mut order: Vec<_> = self.registers.keys().filter(|&it| self.is_reached(it)).collect();
        order.sort_by_key(|&function| self.calls.component[function]);
        order
    }

    /// The cells that see a store to this one.
    pub(crate) fn cells_seeing(&self, written: &Cell) -> impl Iterator<Item = CellId> {
        self.cell_index.seeing(written, &self.locations.geometry).map(|(_, cell)| cell)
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
