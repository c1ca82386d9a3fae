//! Which cells the solver follows from point to point, and which of them an access touches.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::fallback::Flow;
use crate::ids::{Id, IdVec};
use crate::memory::{AccessId, Cell, CellId, Direction, LocationId, Target};
use crate::prepass::{Facts, Set};
use crate::slim::ObjectId;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It has its value from the prepass at every point.
    Flat,
    /// It has its initial value at every point, beside what stores add.
    Weak,
    /// It is one run-time cell, which a store can overwrite.
    Strong,
    /// It stands for the older blocks of a site, and has what their twin held as each got older.
    Older,
    /// It stands for the newest block, so a store through a pointer to that can overwrite it.
    Twin,
}

pub(crate) struct CellRoles<'a> {
    facts: &'a Facts,
    /// The prepass's cells, then the twins.
    roles: IdVec<CellId, Role>,
    /// The cells that have twins, in order.
    twinned: Vec<CellId>,
    /// Objects that would be followed but for the budget. Sorted.
    pub flattened: Vec<ObjectId>,
    bounded_reads: HashMap<(Set, AccessId), Vec<CellId>>,
    bounded_writes: HashMap<(Set, AccessId), Writes>,
    /// The followed cells that each written one overlaps.
    overlaps: RefCell<HashMap<Cell, Vec<CellId>>>,
}

/// What a load reads: the followed `cells`, and the pointees `flat` that need no following.
#[derive(Default)]
pub(crate) struct Reads {
    pub cells: Vec<CellId>,
    pub flat: Vec<LocationId>,
}

/// The followed cells that a store writes.
#[derive(Default)]
pub(crate) struct Writes {
    pub cells: Vec<CellId>,
    /// Those overwritten whichever real pointee the address has; `None` if it has none.
    pub must: Option<Vec<CellId>>,
    /// Those overwritten through some pointee, or through it in its newest block.
    pub may_overwrite: Vec<CellId>,
    /// The address may be unknown, and so in any escaped object.
    pub escapes: bool,
}

impl<'a> CellRoles<'a> {
    pub(super) fn new(facts: &'a Facts, flow: Flow) -> Self {
        let (mut flattened, geometry) = (Vec::new(), &facts.locations.geometry);
        let holds_code = |set: Set| {
            let mut objects =
                facts.sets[set].iter().filter_map(|&it| facts.locations[it].object()).peekable();
            objects.peek().is_some() && objects.all(|it| geometry.shapes[it].is_code)
        };
        let roles = facts.cells.values().map(|cell| {
            let object = cell.cell.object;
            let singular = facts.locations.geometry.shapes[object].singular;
            let is_variable = singular && !geometry.shapes[object].is_heap;
            if !facts.varies(cell) {
                Role::Flat
            } else if flow == Flow::Variables && !is_variable && !holds_code(cell.value) {
                flattened.push(object);
                Role::Flat
            } else if singular {
                Role::Strong
            } else if flow == Flow::AllCells
                && geometry.shapes[object].is_one_block
                && cell.cell.offsets.is_exact()
            {
                Role::Older
            } else {
                Role::Weak
            }
        });
        let mut roles: IdVec<CellId, _> = roles.collect();
        let twinned: Vec<_> = roles.keys().filter(|&cell| roles[cell] == Role::Older).collect();
        twinned.iter().for_each(|_| _ = roles.push(Role::Twin));
        flattened.dedup();
        Self {
            facts,
            roles,
            twinned,
            flattened,
            bounded_reads: HashMap::new(),
            bounded_writes: HashMap::new(),
            overlaps: RefCell::default(),
        }
    }

    /// Stops following the cells that no relevant load reads.
    pub(super) fn follow_only(&mut self, relevant: &IdVec<CellId, bool>) {
        self.roles
            .keys()
            .filter(|&cell| !relevant[cell])
            .for_each(|cell| self.roles[cell] = Role::Flat);
        self.overlaps.get_mut().values_mut().for_each(|cells| cells.retain(|&cell| relevant[cell]));
        for writes in self.bounded_writes.values_mut() {
            writes.cells.retain(|&cell| relevant[cell]);
            writes.may_overwrite.retain(|&cell| relevant[cell]);
        }
    }

    pub(super) fn is_followed(&self, cell: CellId) -> bool {
        self.roles[cell] != Role::Flat
    }

    pub(crate) fn followed(&self) -> impl Iterator<Item = CellId> {
        self.roles.keys().filter(|&cell| self.is_followed(cell))
    }

    pub(crate) fn twin(&self, cell: CellId) -> Option<CellId> {
        let index = (self.roles[cell] == Role::Older).then(|| self.twinned.binary_search(&cell))?;
        Some(CellId::new(self.facts.cells.len() + index.ok()?))
    }

    /// The prepass's cell that this one is, or is the twin of.
    pub(crate) fn original(&self, cell: CellId) -> CellId {
        cell.index().checked_sub(self.facts.cells.len()).map_or(cell, |index| self.twinned[index])
    }

    pub(crate) fn followed_in(&self, object: ObjectId) -> impl Iterator<Item = CellId> {
        let cells = self.facts.cell_index.in_object(object).filter(|&cell| self.is_followed(cell));
        cells.flat_map(|cell| self.twin(cell).into_iter().chain([cell]))
    }

    /// The followed cells that an allocation of the object gives their initial values.
    pub(crate) fn renewed_in(&self, object: ObjectId) -> impl Iterator<Item = CellId> {
        self.followed_in(object)
            .filter(|&cell| matches!(self.roles[cell], Role::Strong | Role::Twin))
    }

    pub(crate) fn keeps_newest_apart(&self, object: ObjectId) -> bool {
        self.followed_in(object).any(|cell| self.roles[cell] == Role::Twin)
    }

    /// The pointees that a cell has at every point.
    pub(crate) fn flat_value(&self, cell: CellId) -> Set {
        match self.roles[cell] {
            Role::Flat => self.facts.cells[self.original(cell)].value,
            Role::Weak => self.facts.cells[cell].initial,
            Role::Strong | Role::Older | Role::Twin => Set::EMPTY,
        }
    }

    pub(crate) fn reads(
        &self,
        addresses: impl Iterator<Item = LocationId>,
        access: AccessId,
    ) -> Reads {
        let (mut reads, mut flat_sets) = (Reads::default(), Vec::new());
        for (target, is_newest) in self.targets(addresses, access, Direction::Read) {
            let Target::Cell(touch) = target else {
                let constants = target.constants().iter();
                flat_sets.extend(constants.map(|constant| self.facts.constants[constant]));
                continue;
            };
            let cell = self
                .facts
                .find_cell(&touch.cell)
                .expect("the prepass found every cell that is read");
            let twin = self.twin(cell);
            reads.cells.extend(twin);
            reads
                .cells
                .extend((self.is_followed(cell) && !(is_newest && twin.is_some())).then_some(cell));
            flat_sets.push(self.flat_value(cell));
        }
        sort(&mut flat_sets);
        reads.flat.extend(flat_sets.into_iter().flat_map(|set| &self.facts.sets[set]));
        sort(&mut reads.flat);
        sort(&mut reads.cells);
        reads
    }

    pub(crate) fn writes(
        &self,
        addresses: impl Iterator<Item = LocationId>,
        access: AccessId,
    ) -> Writes {
        let mut writes = Writes::default();
        for (target, is_newest) in self.targets(addresses, access, Direction::Write) {
            self.add_write(&target, is_newest, &mut writes);
        }
        sort(&mut writes.cells);
        sort(&mut writes.may_overwrite);
        writes.must.iter_mut().for_each(sort);
        writes
    }

    /// With each, whether it is in a newest block.
    fn targets(
        &self,
        addresses: impl Iterator<Item = LocationId>,
        access: AccessId,
        direction: Direction,
    ) -> impl Iterator<Item = (Target, bool)> {
        let access = &self.facts.accesses[access];
        addresses.flat_map(move |id| {
            self.facts
                .targets([id].into_iter(), access, direction)
                .map(move |it| (it, id.is_newest()))
        })
    }

    fn add_write(&self, target: &Target, is_newest: bool, writes: &mut Writes) {
        let Target::Cell(touch) = target else {
            writes.must = Some(Vec::new());
            writes.escapes |= *target == Target::Unseen;
            return;
        };
        let geometry = &self.facts.locations.geometry;
        let mut overwritten = Vec::new();
        let mut overlaps = self.overlaps.borrow_mut();
        let overlapping = overlaps.entry(touch.cell.clone()).or_insert_with(|| {
            let mut cells: Vec<_> = self.facts.cells_seeing(&touch.cell).collect();
            cells.retain(|&cell| self.roles[cell] != Role::Flat);
            cells.sort_unstable();
            cells
        });
        for &cell in overlapping.iter() {
            let (twin, words) = (self.twin(cell), &self.facts.cells[cell].cell);
            writes.cells.extend(twin);
            writes.cells.extend((twin.is_none() || !is_newest).then_some(cell));
            let covered = match twin {
                Some(twin) => geometry.covers(target, words).then_some(twin),
                None => geometry.overwrites(target, words).then_some(cell),
            };
            writes.may_overwrite.extend(covered);
            overwritten.extend(covered.filter(|_| twin.is_none() || is_newest));
        }
        match &mut writes.must {
            Some(must) => must.retain(|cell| overwritten.contains(cell)),
            none => *none = Some(overwritten),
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
        self.roles.keys().filter(|&cell| self.roles[cell] == Role::Strong).collect()
    }

    pub(crate) fn count(&self) -> usize {
        self.roles.len()
    }

    /// The most that a store can write, given its address's value in the prepass.
    pub(super) fn find_bounded_writes(&mut self, bound: Set, access: AccessId) -> &Writes {
        if !self.bounded_writes.contains_key(&(bound, access)) {
            let writes = self.writes(self.facts.sets[bound].iter().copied(), access);
            self.bounded_writes.insert((bound, access), writes);
        }
        self.bounded_writes(bound, access)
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
