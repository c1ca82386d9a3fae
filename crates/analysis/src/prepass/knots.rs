//! The last thing that the prepass gives up, when not even merging fields gets it within budget.
//!
//! Once a set is full, each further address in it is replaced by that of the [`Knot`], and its
//! object is *tied*. An access through the knot touches every tied object, but only at members of
//! its own class, and at the cost of one cell.

use super::graph::NodeId;
use super::inclusion::Inclusion;
use super::sets::Set;
use crate::memory::{Address, Cell, Knot, Location};
use crate::slim::{Contents, Object, ObjectId, ObjectKind, Operand, PathId, Program};
use crate::tuning::FULL_SET;
use crate::typing::ClassId;

const ANYWHERE: (ClassId, ClassId) = (ClassId::ANY, ClassId::ANY);

pub(super) fn add_knot(program: &mut Program) -> Knot {
    let [writes, contents] = [(); 2].map(|()| {
        let object =
            Object::new("<merged objects>".to_owned(), ObjectKind::Library, Contents::Undef);
        program.objects.push(object)
    });
    Knot { object: writes, contents }
}

impl Inclusion<'_> {
    /// A set that stands for as much as this one, and is not full.
    pub(super) fn shrink(&mut self, set: Set) -> Set {
        let Some(knot) = self.locations.geometry.knot else { return set };
        if let Some(&shrunk) = self.shrunk.get(&set) {
            return shrunk;
        }
        let (ids, locations) = (&self.graph.sets[set], &self.locations);
        let addresses = ids.iter().filter_map(|&id| locations[id].address());
        let covered: Vec<_> = addresses
            .filter(|it| it.object == knot.object)
            .map(|it| (it.class, it.starts))
            .collect();
        // Sets with the whole knot should be few, so it takes all the other locations with it.
        let has_knot = covered.contains(&ANYWHERE);
        let shrunk = if has_knot || ids.len() > FULL_SET {
            self.replace_all(set, knot)
        } else {
            let is_covered = |it: &Address| {
                locations.geometry.shapes[it.object].is_tied
                    && covered.contains(&(it.class, it.starts))
            };
            let kept: Vec<_> = ids
                .iter()
                .copied()
                .filter(|&id| !locations[id].address().is_some_and(is_covered))
                .collect();
            self.graph.sets.collect(kept)
        };
        self.shrunk.insert(set, shrunk);
        shrunk
    }

    fn replace_all(&mut self, set: Set, knot: Knot) -> Set {
        let (mut classes, mut kept) = (Vec::new(), Vec::new());
        let ids = self.graph.sets[set].to_vec();
        for id in ids {
            match self.locations[id] {
                Location::Address(ref address) => {
                    classes.push((address.class, address.starts));
                    self.tie(address.object, knot);
                }
                Location::Scrambled(Some(object)) => {
                    kept.push(Location::Scrambled(Some(knot.object)));
                    self.tie(object, knot);
                }
                ref other => kept.push(other.clone()),
            }
        }
        classes.sort_unstable();
        classes.dedup();
        if classes.is_empty() || classes.len() + kept.len() > FULL_SET || classes[0] == ANYWHERE {
            classes = vec![ANYWHERE];
            for location in &mut kept {
                location.outside().inspect(|&(unseen, _)| {
                    *location = Location::from_outside(unseen, ClassId::ANY)
                });
            }
        }
        kept.extend(classes.into_iter().map(|class| Location::Address(knot.address(class))));
        let ids: Vec<_> =
            kept.into_iter().map(|location| self.locations.discover(location)).collect();
        self.graph.sets.collect(ids)
    }

    fn tie(&mut self, object: ObjectId, knot: Knot) {
        if object == knot.object
            || std::mem::replace(&mut self.locations.geometry.shapes[object].is_tied, true)
        {
            return;
        }
        if self.locations.geometry.shapes[object].is_code {
            let address = self.constant(Operand::Address(object, PathId::EMPTY));
            self.graph.offer(self.memory.tied_code, self.graph.value(address));
        }
        let (geometry, declared) = (&self.locations.geometry, &self.program.objects[object]);
        let reads: Vec<_> = self
            .memory
            .reads
            .in_object(object)
            .map(|it| self.memory.read_cells[it].clone())
            .collect();
        let writes: Vec<_> = self.memory.writes.classes_in(object).collect();
        let mut initial = vec![(ClassId::ANY, Operand::Null), (ClassId::ANY, Operand::Integer)];
        for entry in &declared.initializers {
            initial.push((geometry.initial_class(object, entry), entry.value));
        }
        reads.into_iter().for_each(|(cell, node, _)| self.tie_read(&cell, node));
        writes.into_iter().for_each(|(class, node)| self.tie_write(object, class, node));
        for (class, value) in initial {
            let node = self.constant(value);
            self.tie_write(object, class, node);
        }
        self.mix_copies_into(object);
        if self.memory.escaped[knot.object] {
            self.escape(object);
        }
    }

    /// A load from a tied object sees the stores through the knot.
    pub(super) fn tie_read(&mut self, cell: &Cell, node: NodeId) {
        let geometry = &self.locations.geometry;
        if let Some(knot) =
            geometry.knot_of(cell.object).filter(|_| geometry.shapes[cell.object].writable)
        {
            let stores = self.read_node(geometry.all_of(knot.object, cell.class));
            self.graph.add_edge(stores, node);
        }
    }

    /// A load through the knot sees the stores to a tied object.
    pub(super) fn tie_write(&mut self, object: ObjectId, class: ClassId, node: NodeId) {
        let geometry = &self.locations.geometry;
        if let Some(knot) = geometry.knot_of(object) {
            let contents = self.write_node(&geometry.all_of(knot.contents, class));
            self.graph.add_edge(node, contents);
        }
    }
}
