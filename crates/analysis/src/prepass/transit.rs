//! Where values with a class wait between the two ends of a copy that cannot go by offsets.
//!
//! All such copies share one node for each class. That costs one edge for each cell, where a node
//! for each copy and class would cost a product, which a pool makes too large.

use hashbrown::HashMap;

use super::graph::NodeId;
use super::inclusion::Inclusion;
use super::sets::Set;
use crate::memory::{Cell, Geometry, Offsets};
use crate::slim::ObjectId;
use crate::typing::ClassId;

#[derive(Default)]
pub(super) struct Transit {
    /// The parts of each object that such copies read, and those that they write.
    exported: HashMap<ObjectId, Vec<Cell>>,
    imported: HashMap<ObjectId, Vec<Cell>>,
    entrances: Vec<(ClassId, NodeId)>,
    exits: Vec<(ClassId, NodeId)>,
    nodes: HashMap<(ClassId, bool), NodeId>,
}

impl Transit {
    pub(super) fn feeds(&self, read: &Cell, geometry: &Geometry) -> bool {
        self.imported.get(&read.object).into_iter().flatten().any(|it| geometry.overlap(it, read))
    }

    fn takes(&self, written: &Cell, geometry: &Geometry) -> bool {
        let mut parts = self.exported.get(&written.object).into_iter().flatten();
        parts.any(|it| geometry.overlap(written, it))
    }
}

/// Elements have a lane of their own.
fn goes_by_class(class: ClassId) -> bool {
    class.is_typed() && class != ClassId::ELEMENT
}

/// Adds a part of an object, unless one that is there covers it.
fn add_part(parts: &mut HashMap<ObjectId, Vec<Cell>>, part: &Cell) -> bool {
    let parts = parts.entry(part.object).or_default();
    let covers = |known: &Cell| {
        [part.class, ClassId::ANY].contains(&known.class) && known.offsets.covers(&part.offsets)
    };
    let is_new = !parts.iter().any(covers);
    parts.extend(is_new.then(|| part.clone()));
    is_new
}

impl Inclusion<'_> {
    pub(super) fn export(&mut self, part: Cell) {
        if !add_part(&mut self.transit.exported, &part) {
            return;
        }
        let geometry = &self.locations.geometry;
        let mut nodes: Vec<_> = self.memory.writes.seen_by(&part, geometry).collect();
        for entry in &self.program.objects[part.object].initializers {
            let geometry = &self.locations.geometry;
            let (offsets, class) =
                (Offsets::exactly(entry.offset as i64), geometry.initial_class(part.object, entry));
            if geometry.overlap(&Cell { object: part.object, offsets, class }, &part) {
                nodes.push((class, self.constant(entry.value)));
            }
        }
        for (class, node) in nodes.into_iter().filter(|(class, _)| goes_by_class(*class)) {
            let entrance = self.transit_node(class, true);
            self.graph.add_edge(node, entrance);
        }
    }

    pub(super) fn import(&mut self, part: Cell) {
        if !add_part(&mut self.transit.imported, &part) {
            return;
        }
        let reads: Vec<_> = self.memory.reads.seeing(&part, &self.locations.geometry).collect();
        for (class, read) in reads.into_iter().filter(|(class, _)| goes_by_class(*class)) {
            let exit = self.transit_node(class, false);
            self.graph.add_edge(exit, self.memory.read_cells[read].1);
        }
        self.follow_import(&part);
    }

    pub(super) fn join_new_read(&mut self, cell: &Cell, node: NodeId) {
        if goes_by_class(cell.class) && self.transit.feeds(cell, &self.locations.geometry) {
            let exit = self.transit_node(cell.class, false);
            self.graph.add_edge(exit, node);
        }
    }

    pub(super) fn join_new_write(&mut self, cell: &Cell, node: NodeId) {
        if goes_by_class(cell.class) && self.transit.takes(cell, &self.locations.geometry) {
            let entrance = self.transit_node(cell.class, true);
            self.graph.add_edge(node, entrance);
        }
    }

    fn transit_node(&mut self, class: ClassId, is_entrance: bool) -> NodeId {
        let class = self.locations.geometry.classes.in_transit(class);
        let Transit { entrances, exits, nodes, .. } = &mut self.transit;
        *nodes.entry((class, is_entrance)).or_insert_with(|| {
            let node = self.graph.add_node(Set::EMPTY);
            let (own, others) = if is_entrance { (entrances, exits) } else { (exits, entrances) };
            own.push((class, node));
            let meet = |other: ClassId| {
                other.is_number() == class.is_number()
                    && self.locations.geometry.classes.is_element(other)
                        == self.locations.geometry.classes.is_element(class)
                    && self.locations.geometry.classes.meet(class, other)
            };
            for &(_, other) in others.iter().filter(|it| meet(it.0)) {
                let (from, to) = if is_entrance { (node, other) } else { (other, node) };
                self.graph.add_edge(from, to);
            }
            node
        })
    }
}
