//! The prepass's nodes for memory: what is read, what is written, and what has escaped.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::graph::{Graph, NodeId};
use super::inclusion::{Inclusion, Rule};
use super::sets::Set;
use crate::ids::{IdVec, filled};
use crate::memory::{
    AccessId, Cell, CellIndex, Direction, Geometry, LocationId, Target, initial_values,
};
use crate::slim::{Contents, ObjectId, Operand};
use crate::tuning::{LOOKUP_WORK, MAX_DIRECT_POINTEES};
use crate::typing::ClassId;

/// Each written cell's node feeds the nodes of the read cells that it overlaps.
pub(super) struct MemoryNodes {
    /// With the initial value of each.
    pub read_cells: Vec<(Cell, NodeId, Set)>,
    pub reads: CellIndex<usize>,
    pub writes: CellIndex<NodeId>,
    /// All that unseen code may hold.
    pub escaped_values: NodeId,
    /// The functions that the knot stands for.
    pub tied_code: NodeId,
    pub escaped: IdVec<ObjectId, bool>,
    hubs: HashMap<(Set, AccessId, Direction), NodeId>,
}

impl MemoryNodes {
    pub(super) fn new(geometry: &Geometry, graph: &mut Graph<Rule>) -> Self {
        let objects = geometry.shapes.len();
        let escaped_values = graph.add_node(Set::EMPTY);
        graph.watch(escaped_values, Rule::Escape);
        Self {
            read_cells: Vec::new(),
            reads: CellIndex::new(objects, geometry.word),
            writes: CellIndex::new(objects, geometry.word),
            escaped_values,
            tied_code: graph.add_node(Set::EMPTY),
            escaped: filled(false, objects),
            hubs: HashMap::new(),
        }
    }
}

impl Inclusion<'_> {
    /// Joins the `value` of a load or store to memory, now that its pointer has grown from `old` to `new`.
    pub(super) fn connect(
        &mut self,
        value: NodeId,
        access: AccessId,
        direction: Direction,
        old: Set,
        new: Set,
    ) {
        if self.graph.sets[new].len() <= MAX_DIRECT_POINTEES {
            return self.connect_added(value, access, direction, old, new);
        }
        let hub = self.memory.hubs.get(&(new, access, direction)).copied().unwrap_or_else(|| {
            let hub = self.graph.add_node(Set::EMPTY);
            self.memory.hubs.insert((new, access, direction), hub);
            let earlier = self.memory.hubs.get(&(old, access, direction)).copied();
            earlier.inspect(|&earlier| self.link(hub, earlier, direction));
            self.connect_added(hub, access, direction, earlier.map_or(Set::EMPTY, |_| old), new);
            hub
        });
        self.link(value, hub, direction);
    }

    fn connect_added(
        &mut self,
        value: NodeId,
        access: AccessId,
        direction: Direction,
        old: Set,
        new: Set,
    ) {
        let mut nodes = Vec::new();
        for location in self.graph.sets.added(old, new) {
            nodes.extend(self.nodes_at(location, access, direction));
        }
        self.graph.charge(LOOKUP_WORK * nodes.len());
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().for_each(|node| self.link(value, node, direction));
    }

    fn link(&mut self, value: NodeId, memory: NodeId, direction: Direction) {
        match direction {
            Direction::Read => self.graph.add_edge(memory, value),
            Direction::Write => self.graph.add_edge(value, memory),
        }
    }

    fn nodes_at(
        &mut self,
        location: LocationId,
        access: AccessId,
        direction: Direction,
    ) -> SmallVec<[NodeId; 2]> {
        let (pointee, access) = (&self.locations[location], &self.accesses[access]);
        let mut nodes = SmallVec::new();
        for target in self.locations.geometry.targets(pointee, access, direction) {
            match (target, direction) {
                (Target::Cell(touch), Direction::Read) => nodes.push(self.read_node(touch.cell)),
                (Target::Cell(touch), Direction::Write) => nodes.push(self.write_node(&touch.cell)),
                (Target::Unseen, Direction::Write) => nodes.push(self.memory.escaped_values),
                (_, Direction::Write) => {}
                (other, Direction::Read) => {
                    nodes.extend(other.constants().iter().map(|&value| self.constant(value)));
                }
            }
        }
        nodes
    }

    pub(super) fn read_node(&mut self, cell: Cell) -> NodeId {
        if let Some(index) = self.memory.reads.get(&cell) {
            return self.memory.read_cells[index].1;
        }
        let whole = self.locations.geometry.all_of(cell.object, cell.class);
        if self.memory.reads.has_no_room_for(&cell) && cell != whole {
            return self.read_node(whole);
        }
        let object = &self.program.objects[cell.object];
        let initial = initial_values(object, &cell, &self.locations.geometry);
        let initial =
            initial.into_iter().flat_map(|operand| self.locations.discover_constant(operand));
        let initial = self.graph.sets.collect(initial);
        let node = self.graph.add_node(initial);
        for (_, written) in self.memory.writes.seen_by(&cell, &self.locations.geometry) {
            self.graph.add_edge(written, node);
        }
        self.join_new_read(&cell, node);
        self.memory.reads.insert(&cell, self.memory.read_cells.len());
        self.memory.read_cells.push((cell.clone(), node, initial));
        self.tie_read(&cell, node);
        self.copy_into_new_cell(&cell);
        node
    }

    pub(super) fn write_node(&mut self, cell: &Cell) -> NodeId {
        self.memory.writes.get(cell).unwrap_or_else(|| {
            let whole = self.locations.geometry.all_of(cell.object, cell.class);
            if self.memory.writes.has_no_room_for(cell) && *cell != whole {
                return self.write_node(&whole);
            }
            let node = self.graph.add_node(Set::EMPTY);
            for (_, read) in self.memory.reads.seeing(cell, &self.locations.geometry) {
                self.graph.add_edge(node, self.memory.read_cells[read].1);
            }
            self.memory.writes.insert(cell, node);
            self.join_new_write(cell, node);
            self.tie_write(cell.object, cell.class, node);
            node
        })
    }

    /// Unseen code may take all that the object holds, and put anything in its place.
    pub(super) fn escape(&mut self, object: ObjectId) {
        if std::mem::replace(&mut self.memory.escaped[object], true)
            || self.locations.geometry.shapes[object].inert
        {
            return;
        }
        let geometry = &self.locations.geometry;
        if let Some(knot) = geometry.knot.filter(|knot| knot.object == object) {
            let tied: Vec<_> = geometry.tied().chain([knot.contents]).collect();
            tied.into_iter().for_each(|tied| self.escape(tied));
        }
        let whole = self.locations.geometry.all_of(object, ClassId::ANY);
        if self.locations.geometry.shapes[object].writable {
            let (unknown, written) = (self.constant(Operand::Unknown), self.write_node(&whole));
            self.graph.add_edge(unknown, written);
        }
        let read = self.read_node(whole);
        self.graph.add_edge(read, self.memory.escaped_values);
    }

    /// Objects that belong to unseen code have escaped from the start.
    pub(super) fn escape_foreign_objects(&mut self) {
        for (id, object) in self.program.objects.iter() {
            if object.contents == Contents::Unknown && !self.locations.geometry.shapes[id].inert {
                self.escape(id);
            }
        }
    }
}
