//! Which cells each statement touches, and which statements write each cell.

use std::rc::Rc;

use hashbrown::HashMap;

use super::graph::Site;
use crate::ids::{IdVec, Interner, ids};
use crate::results::Analysis;
use crate::results::effects::written_place;
use crate::slim::{ObjectId, PathId, Place, Size, StatementKind};
use crate::solution::{Cell, ContextId, SetId};

ids! {
    /// A cell that the search has met.
    CellKey;
    /// The writes that touch one and the same list of cells.
    GroupId;
}

/// Accesses with equal footprints touch the same cells.
type Footprint = (SetId, PathId, Size);

pub(super) struct Accesses<'a> {
    analysis: &'a Analysis,
    pub cells: Interner<CellKey, Cell>,
    touched: HashMap<Footprint, Rc<[CellKey]>>,
    groups: IdVec<GroupId, Vec<Site>>,
    written: HashMap<ObjectId, Vec<(CellKey, GroupId)>>,
    allocations: HashMap<ObjectId, Vec<Site>>,
    writers: HashMap<CellKey, Rc<[Site]>>,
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
        for context in analysis.solution.contexts.ids() {
            for (point, statement) in analysis.reached_statements(context) {
                let site = Site { context, point };
                if let StatementKind::Allocate { object } = statement.kind {
                    accesses.allocations.entry(object).or_default().push(site);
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
    pub(super) fn writers(&mut self, key: CellKey) -> Rc<[Site]> {
        let find = || {
            let (solution, cell) = (&self.analysis.solution, &self.cells[key]);
            let written = self.written.get(&cell.object).into_iter().flatten();
            let overlapping =
                written.filter(|(other, _)| solution.overlap(cell, &self.cells[*other]));
            let groups = crate::results::sorted(overlapping.map(|&(_, group)| group));
            let allocations = self.allocations.get(&cell.object).into_iter().flatten();
            groups
                .iter()
                .flat_map(|&group| &self.groups[group])
                .chain(allocations)
                .copied()
                .collect()
        };
        Rc::clone(self.writers.entry(key).or_insert_with(find))
    }

    fn new_group(&mut self, context: ContextId, place: &Place) -> GroupId {
        let group = self.groups.push(Vec::new());
        for &key in self.touched(context, place).iter() {
            self.written.entry(self.cells[key].object).or_default().push((key, group));
        }
        group
    }

    fn footprint(&self, context: ContextId, place: &Place) -> Footprint {
        (self.analysis.solution.value(context, place.base), place.path, place.size)
    }
}
