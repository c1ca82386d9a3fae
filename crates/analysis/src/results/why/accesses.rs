//! Which cells each statement touches, and which statements write each cell.

use std::rc::Rc;

use hashbrown::HashMap;

use super::graph::Occurrence;
use crate::ids::{IdVec, Interner, ids};
use crate::results::Analysis;
use crate::results::effects::written_place;
use crate::slim::{ObjectId, PathId, Place, Size, StatementKind};
use crate::solution::{Cell, ContextId, SetId};

ids! {
    /// A cell that the search has met.
    CellKey;
    /// The writes that touch one and the same list of cells, or the allocations of one object.
    GroupId;
}

/// Accesses with equal footprints touch the same cells.
pub(super) type Footprint = (SetId, PathId, Size);

pub(super) struct Accesses<'a> {
    analysis: &'a Analysis,
    pub cells: Interner<CellKey, Cell>,
    touched: HashMap<Footprint, Rc<[CellKey]>>,
    pub groups: IdVec<GroupId, Vec<Occurrence>>,
    written: HashMap<ObjectId, Vec<(CellKey, GroupId)>>,
    allocations: HashMap<ObjectId, GroupId>,
    writers: HashMap<CellKey, Rc<[GroupId]>>,
}

impl<'a> Accesses<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Self {
        let mut accesses = Self {
            analysis,
            cells: Interner::default(),
            touched: HashMap::new(),
            groups: IdVec::default(),
            written: HashMap::new(),
            allocations: HashMap::new(),
            writers: HashMap::new(),
        };
        let mut groups = HashMap::new();
        for context in analysis.solution.contexts.keys() {
            for (point, statement) in analysis.reached_statements(context) {
                let site = Occurrence { context, point };
                if let StatementKind::Allocate { object } = statement.kind {
                    let group = accesses.allocations.entry(object);
                    let group = *group.or_insert_with(|| accesses.groups.push(Vec::new()));
                    accesses.groups[group].push(site);
                } else if let Some(place) = written_place(&statement.kind) {
                    let group = groups.entry(accesses.footprint(context, &place));
                    let group = *group.or_insert_with(|| accesses.new_group(context, &place));
                    accesses.groups[group].push(site);
                }
            }
        }
        accesses
    }

    pub(super) fn touched(&mut self, context: ContextId, place: &Place) -> Rc<[CellKey]> {
        let footprint = self.footprint(context, place);
        if let Some(keys) = self.touched.get(&footprint) {
            return Rc::clone(keys);
        }
        let cells = self.analysis.solution.touched(context, place);
        let keys: Rc<[_]> = cells.into_iter().map(|cell| self.cells.intern(cell)).collect();
        self.touched.insert(footprint, Rc::clone(&keys));
        keys
    }

    /// The stores, block copies and allocations that may give a cell its value.
    pub(super) fn writing_groups(&mut self, key: CellKey) -> Rc<[GroupId]> {
        let find = || {
            let (solution, cell) = (&self.analysis.solution, &self.cells[key]);
            let written = self.written.get(&cell.object).into_iter().flatten();
            let overlapping =
                written.filter(|(other, _)| solution.overlap(cell, &self.cells[*other]));
            let groups = crate::results::sorted(overlapping.map(|&(_, group)| group));
            groups.into_iter().chain(self.allocations.get(&cell.object).copied()).collect()
        };
        Rc::clone(self.writers.entry(key).or_insert_with(find))
    }

    fn new_group(&mut self, context: ContextId, place: &Place) -> GroupId {
        let group = self.groups.push(Vec::new());
        for &key in self.touched(context, place).iter() {
            let object = self.cells[key].object;
            if self.analysis.solution.is_writable(object) {
                self.written.entry(object).or_default().push((key, group));
            }
        }
        group
    }

    pub(super) fn footprint(&self, context: ContextId, place: &Place) -> Footprint {
        (self.analysis.solution.value(context, place.base), place.path, place.size)
    }
}
