//! Which cells the solver follows from point to point, and which of them an access touches.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::fallback::Flow;
use crate::ids::IdVec;
use crate::memory::{AccessId, Cell, CellId, Direction, LocationId, Target};
use crate::prepass::{Facts, Set};
use crate::slim::ObjectId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It has its value from the prepass at every point.
    Fixed,
    /// It has its initial value at every point, beside what stores add.
    Weak,
    /// It is one run-time cell, which a store can overwrite.
    Strong,
}

pub(crate) struct CellRoles<'a> {
    facts: &'a Facts,
    roles: IdVec<CellId, Role>,
    /// Objects that would be followed but for the budget. Sorted.
    pub flattened: Vec<ObjectId>,
    bounded_reads: HashMap<(Set, AccessId), Vec<CellId>>,
    bounded_writes: HashMap<(Set, AccessId), Writes>,
    /// The followed cells that each written one overlaps.
    overlaps: RefCell<HashMap<Cell, Vec<CellId>>>,
}

/// What a load reads: the followed `cells`, and the pointees `fixed` that need no following.
#[derive(Default)]
pub(crate) struct Reads {
    pub cells: Vec<CellId>,
    pub fixed: Vec<LocationId>,
}

/// The followed cells that a store writes.
#[derive(Default)]
pub(crate) struct Writes {
    pub cells: Vec<CellId>,
    /// Those overwritten whichever real pointee the address has; `None` if it has none.
    pub must: Option<Vec<CellId>>,
    /// Those overwritten through some pointee.
    pub may_overwrite: Vec<CellId>,
    /// The address may be unknown, and so in any escaped object.
    pub escapes: bool,
}

impl<'a> CellRoles<'a> {
    pub(super) fn new(facts: &'a Facts, flow: Flow) -> Self {
        let (mut flattened, geometry) = (Vec::new(), &facts.locations.geometry);
        let roles = facts.cells.values().map(|cell| {
            let object = cell.cell.object;
            let singular = facts.locations.geometry.shapes[object].singular;
            let changes = if singular { cell.written } else { cell.value != cell.initial };
            match (flow, singular) {
                _ if geometry.is_in_knot(object) => Role::Fixed,
                _ if !changes || cell.shared => Role::Fixed,
                (Flow::AllCells | Flow::SingleCells, true) => Role::Strong,
                (Flow::AllCells, false) => Role::Weak,
                _ => {
                    flattened.push(object);
                    Role::Fixed
                }
            }
        });
        let roles = roles.collect();
        flattened.dedup();
        Self {
            facts,
            roles,
            flattened,
            bounded_reads: HashMap::new(),
            bounded_writes: HashMap::new(),
            overlaps: RefCell::default(),
        }
    }

    /// Stops following the cells that no relevant load reads.
    pub(super) fn follow_only(&mut self, relevant: &IdVec<CellId, bool>) {
        self.roles
            .ids()
            .filter(|&cell| !relevant[cell])
            .for_each(|cell| self.roles[cell] = Role::Fixed);
        self.overlaps.get_mut().values_mut().for_each(|cells| cells.retain(|&cell| relevant[cell]));
        for writes in self.bounded_writes.values_mut() {
            writes.cells.retain(|&cell| relevant[cell]);
            writes.may_overwrite.retain(|&cell| relevant[cell]);
        }
    }

    pub(crate) fn followed_in(&self, object: ObjectId) -> impl Iterator<Item = CellId> {
        self.facts.cell_index.in_object(object).filter(|&cell| self.roles[cell] != Role::Fixed)
    }

    /// The pointees that a cell has at every point.
    pub(crate) fn fixed_value(&self, cell: CellId) -> Set {
        match self.roles[cell] {
            Role::Fixed => self.facts.cells[cell].value,
            Role::Weak => self.facts.cells[cell].initial,
            Role::Strong => Set::EMPTY,
        }
    }

    pub(crate) fn reads(
        &self,
        addresses: impl Iterator<Item = LocationId>,
        access: AccessId,
    ) -> Reads {
        let (mut reads, mut fixed_sets) = (Reads::default(), Vec::new());
        let index = &self.facts.cell_index;
        for target in self.facts.targets(addresses, &self.facts.accesses[access], Direction::Read) {
            let Target::Cell(touch) = target else {
                let constants = target.constants().iter();
                fixed_sets.extend(constants.map(|constant| self.facts.constants[constant]));
                continue;
            };
            let whole =
                || self.facts.locations.geometry.all_of(touch.cell.object, touch.cell.class);
            let cell = (index.get(&touch.cell).or_else(|| index.get(&whole())))
                .expect("the prepass found every cell, or fell back on the whole object");
            reads.cells.extend((self.roles[cell] != Role::Fixed).then_some(cell));
            fixed_sets.push(self.fixed_value(cell));
        }
        sort(&mut fixed_sets);
        reads.fixed.extend(fixed_sets.into_iter().flat_map(|set| &self.facts.sets[set]));
        sort(&mut reads.fixed);
        sort(&mut reads.cells);
        reads
    }

    pub(crate) fn writes(
        &self,
        addresses: impl Iterator<Item = LocationId>,
        access: AccessId,
    ) -> Writes {
        let mut writes = Writes::default();
        for target in self.facts.targets(addresses, &self.facts.accesses[access], Direction::Write)
        {
            self.add_write(&target, &mut writes);
        }
        sort(&mut writes.cells);
        sort(&mut writes.may_overwrite);
        writes.must.iter_mut().for_each(sort);
        writes
    }

    fn add_write(&self, target: &Target, writes: &mut Writes) {
        let Target::Cell(touch) = target else {
            writes.must = Some(Vec::new());
            writes.escapes |= *target == Target::Unseen;
            return;
        };
        let geometry = &self.facts.locations.geometry;
        let earlier = writes.may_overwrite.len();
        let mut overlaps = self.overlaps.borrow_mut();
        let overlapping = overlaps.entry(touch.cell.clone()).or_insert_with(|| {
            let mut cells: Vec<_> = self.facts.cells_seeing(&touch.cell).collect();
            cells.retain(|&cell| self.roles[cell] != Role::Fixed);
            cells.sort_unstable();
            cells
        });
        for &cell in overlapping.iter() {
            writes.cells.push(cell);
            if geometry.overwrites(target, &self.facts.cells[cell].cell) {
                writes.may_overwrite.push(cell);
            }
        }
        let overwritten = &writes.may_overwrite[earlier..];
        match &mut writes.must {
            Some(must) => must.retain(|cell| overwritten.contains(cell)),
            none => *none = Some(overwritten.to_vec()),
        }
    }

    /// The most that a load can read, given its address's value in the prepass.
    pub(super) fn find_bounded_reads(&mut self, bound: Set, access: AccessId) -> &[CellId] {
        let reads = self.reads(self.facts.sets[bound].iter().copied(), access);
        self.bounded_reads.entry((bound, access)).or_insert(reads.cells)
    }

    /// As `find_bounded_reads`, for a load in the plan.
    pub(crate) fn bounded_reads(&self, bound: Set, access: AccessId) -> &[CellId] {
        &self.bounded_reads[&(bound, access)]
    }

    /// The followed cells that are one run-time cell each.
    pub(crate) fn single(&self) -> Vec<CellId> {
        self.roles.ids().filter(|&cell| self.roles[cell] == Role::Strong).collect()
    }

    pub(crate) fn count(&self) -> usize {
        self.roles.len()
    }

    /// The most that a store can write, given its address's value in the prepass.
    pub(super) fn find_bounded_writes(&mut self, bound: Set, access: AccessId) -> &Writes {
        let writes = self.writes(self.facts.sets[bound].iter().copied(), access);
        self.bounded_writes.entry((bound, access)).or_insert(writes)
    }

    /// As `find_bounded_writes`, for a store in the plan.
    pub(crate) fn bounded_writes(&self, bound: Set, access: AccessId) -> &Writes {
        &self.bounded_writes[&(bound, access)]
    }

    pub(super) fn facts(&self) -> &'a Facts {
        self.facts
    }
}

fn sort<T: Ord>(items: &mut Vec<T>) {
    items.sort();
    items.dedup();
}
