//! The memory model, lifted from single locations to the store's sets.

use hashbrown::HashMap;

use super::flattening::Flattening;
use super::liveness::LiveAtExits;
use super::recency::Memos;
use super::state::{State, StateIn};
use crate::ids::IdVec;
use crate::memory::{AccessId, CellId, LocationId, Move};
use crate::plan::{self, Constant, ConstantId, LiveRegisters, Plan, Value};
use crate::prepass;
use crate::slim::{FunctionId, ObjectId, ObjectKind, RegisterId};
use crate::store::{Store, Stored};

/// What a load reads: `cells`, and the pointees that need no following.
#[derive(Clone)]
pub(super) struct Reads<Set, Cells> {
    pub cells: Cells,
    pub flat: Set,
}

/// What a store writes.
#[derive(Clone)]
pub(super) struct Writes<Cells> {
    pub def: Cells,
    /// `None` while the address has no real pointee.
    must: Option<Cells>,
    pub escapes: bool,
}

impl<Cells> Writes<Cells> {
    pub(super) fn new<S: Store<Cells = Cells>>(store: &mut S, writes: &plan::Writes) -> Self {
        let must = writes.must.as_ref().map(|must| store.cells(must));
        Self { def: store.cells(&writes.cells), must, escapes: writes.escapes }
    }

    pub(super) fn has_pointee(&self) -> bool {
        self.must.is_some()
    }
}

pub(super) struct Domain<'a, S: Store> {
    pub plan: &'a Plan<'a>,
    pub store: S,
    pub live: LiveRegisters,
    pub exits: Option<LiveAtExits<S::Cells>>,
    pub undef: S::Set,
    /// Every escaped cell, pointing to `unknown`.
    pub clobbered: S::Map,
    /// Every cell that a thread or a handler can reach, with all that it ever holds.
    pub at_any_moment: S::Map,
    limited: S::Memo<prepass::Set, S::Set>,
    constants: IdVec<ConstantId, S::Set>,
    moves: S::Memo<Move, S::Set>,
    reads: S::Memo<AccessId, Reads<S::Set, S::Cells>>,
    writes: S::Memo<AccessId, Writes<S::Cells>>,
    pub narrowed: S::Memo<(S::Set, bool, bool), S::Set>,
    pub recency: Memos<S>,
    pub flat: Flattening<S>,
    /// The change that allocating each object makes.
    allocations: HashMap<ObjectId, StateIn<S>>,
    /// The stack cells of each component of the call graph.
    frames: Vec<S::Cells>,
}

impl<'a, S: Store> Domain<'a, S> {
    pub(super) fn new(plan: &'a Plan<'a>, mut store: S) -> Self {
        let facts = plan.facts;
        let unknown = store.set(&[LocationId::UNKNOWN]);
        let writable = facts
            .escaped
            .iter()
            .filter(|&&object| facts.locations.geometry.shapes[object].writable);
        let mut escaped: Vec<CellId> =
            writable.flat_map(|&object| plan.cells.followed_in(object)).collect();
        escaped.sort_unstable();

        let mut frames = vec![Vec::new(); plan.bodies.len()];
        for (id, object) in plan.program.objects.iter() {
            if let ObjectKind::Stack { function, .. } | ObjectKind::Variadic(function) = object.kind
            {
                frames[facts.calls.component[function] as usize].extend(plan.cells.followed_in(id));
            }
        }
        frames.iter_mut().for_each(|cells| cells.sort_unstable());
        let visible = facts.visible.keys().filter(|&object| facts.visible[object]);
        let mut visible: Vec<_> =
            visible.flat_map(|object| plan.cells.followed_in(object)).collect();
        visible.sort_unstable();
        let mut domain = Self {
            plan,
            at_any_moment: S::Map::default(),
            limited: Default::default(),
            live: plan.used.clone(),
            exits: None,
            undef: store.set(&[LocationId::UNDEF]),
            clobbered: store.map(escaped.into_iter().map(|cell| (cell, unknown.clone())).collect()),
            constants: plan
                .constants
                .table()
                .values()
                .map(|&Constant { set, is_newest }| match facts.sets[set] {
                    [address] if is_newest => store.set(&[address.in_newest_block()]),
                    ref pointees => store.set(pointees),
                })
                .collect(),
            moves: Default::default(),
            reads: Default::default(),
            writes: Default::default(),
            narrowed: Default::default(),
            flat: Flattening::default(),
            recency: Memos::default(),
            allocations: HashMap::new(),
            frames: frames.iter().map(|cells| store.cells(cells)).collect(),
            store,
        };
        domain.at_any_moment = domain.at_all_times(visible);
        domain
    }

    /// Some cells, in order, each with all that it ever holds.
    pub(super) fn at_all_times(&mut self, cells: Vec<CellId>) -> S::Map {
        let Plan { facts, cells: roles, .. } = self.plan;
        let held =
            |cell| (cell, self.store.set(&facts.sets[facts.cells[roles.original(cell)].value]));
        let entries = cells.into_iter().map(held).collect();
        self.store.map(entries)
    }

    /// The map when the program starts. Weak cells need no entry, as their initial value is fixed.
    pub(super) fn initial_map(&mut self) -> S::Map {
        let Plan { program, cells, .. } = self.plan;
        let globals = program
            .objects
            .iter()
            .filter(|(_, object)| matches!(object.kind, ObjectKind::Global { .. }));
        self.initial_values(globals.flat_map(|(id, _)| cells.followed_in(id)).collect()).written
    }

    /// The change that gives these cells their initial values.
    fn initial_values(&mut self, mut cells: Vec<CellId>) -> StateIn<S> {
        let Plan { facts, cells: roles, .. } = self.plan;
        cells.sort_unstable();
        let initial = |&cell: &CellId| {
            (cell, self.store.set(&facts.sets[facts.cells[roles.original(cell)].initial]))
        };
        let entries = cells.iter().map(initial).collect();
        State {
            written: self.store.map(entries),
            killed: self.store.cells(&cells),
            ..State::default()
        }
    }

    #[inline]
    pub(super) fn value(&self, registers: &IdVec<RegisterId, S::Set>, value: Value) -> S::Set {
        match value {
            Value::Register(register) => registers[register].clone(),
            Value::Constant(constant) => self.constants[constant].clone(),
        }
    }

    pub(super) fn moved(&mut self, pointees: &S::Set, by: Move) -> S::Set {
        let locations = &self.plan.facts.locations;
        self.store.recall(&mut self.moves, pointees, by, |store| {
            let mut moved: Vec<_> =
                store.pointees(pointees).flat_map(|from| locations.moved(from, by)).collect();
            moved.sort_unstable();
            moved.dedup();
            store.set(&moved)
        })
    }

    pub(super) fn in_object(&mut self, pointees: &S::Set, object: ObjectId) -> S::Set {
        let locations = &self.plan.facts.locations;
        let is_in = |&id: &LocationId| locations[id].object() == Some(object);
        let kept: Vec<_> = self.store.pointees(pointees).filter(is_in).collect();
        self.store.set(&kept)
    }

    /// The pointees that are also in a set of the prepass.
    pub(super) fn within(&mut self, pointees: &S::Set, limit: prepass::Set) -> S::Set {
        let allowed = &self.plan.facts.sets[limit];
        self.store.recall(&mut self.limited, pointees, limit, |store| {
            let kept: Vec<_> =
                store.pointees(pointees).filter(|it| allowed.binary_search(it).is_ok()).collect();
            if kept.len() == store.pointees(pointees).len() {
                pointees.clone()
            } else {
                store.set(&kept)
            }
        })
    }

    pub(super) fn reads(&mut self, address: &S::Set, access: AccessId) -> Reads<S::Set, S::Cells> {
        let mut reads = self.store.recall(&mut self.reads, address, access, |store| {
            let reads = self.plan.cells.reads(store.pointees(address), access);
            Reads { cells: store.cells(&reads.cells), flat: store.set(&reads.flat) }
        });
        if !self.flat.cells.is_empty() {
            let values = self.store.dereference(&self.flat.values, &reads.cells);
            self.store.add_pointees(&mut reads.flat, &values);
            self.store.remove_cells(&mut reads.cells, &self.flat.cells);
        }
        reads
    }

    pub(super) fn writes(&mut self, address: &S::Set, access: AccessId) -> Writes<S::Cells> {
        let mut writes = self.store.recall(&mut self.writes, address, access, |store| {
            let writes = self.plan.cells.writes(store.pointees(address), access);
            Writes::new(store, &writes)
        });
        self.store.remove_cells(&mut writes.def, &self.flat.cells);
        writes
    }

    /// `Must(x)`. While `x` has no real pointee, that is every cell that the store could ever
    /// overwrite, which keeps the equations monotone.
    pub(super) fn must(
        &mut self,
        writes: &Writes<S::Cells>,
        bound: prepass::Set,
        access: AccessId,
    ) -> S::Cells {
        (writes.must.clone()).unwrap_or_else(|| {
            self.store.cells(&self.plan.cells.bounded_writes(bound, access).may_overwrite)
        })
    }

    /// The change that a new instance of an object makes.
    pub(super) fn allocation(&mut self, object: ObjectId) -> StateIn<S> {
        if let Some(known) = self.allocations.get(&object) {
            return known.clone();
        }
        let mut change = self.initial_values(self.plan.cells.renewed_in(object).collect());
        if self.plan.cells.keeps_newest_apart(object) {
            change.renewed = change.killed.clone();
        }
        self.allocations.entry(object).or_insert(change).clone()
    }

    /// The cells whose old values a change surely puts an end to.
    pub(super) fn ended_by(&mut self, change: &StateIn<S>) -> S::Cells {
        let mut ended = change.killed.clone();
        self.store.remove_cells(&mut ended, &change.renewed);
        ended
    }

    /// The stack cells that exist only during a call of `callee` from `caller`.
    pub(super) fn frames_of_call(&self, caller: FunctionId, callee: FunctionId) -> S::Cells {
        let component = &self.plan.facts.calls.component;
        match component[caller] == component[callee] {
            true => S::Cells::default(),
            false => self.frames[component[callee] as usize].clone(),
        }
    }

    /// In order, and with no block told from the others of its site.
    pub(super) fn locations(&self, set: &S::Set) -> impl Iterator<Item = LocationId> {
        let mut locations: Vec<_> =
            self.store.pointees(set).map(LocationId::in_any_block).collect();
        locations.sort_unstable();
        locations.dedup();
        locations.into_iter()
    }

    /// Merges a state into the one at a confluence. Returns whether that grew.
    #[inline]
    pub(super) fn join(&mut self, state: &mut StateIn<S>, more: &StateIn<S>) -> bool {
        self.store.join(&mut state.written, &more.written)
            | self.store.keep_cells(&mut state.killed, &more.killed)
            | self.store.add_cells(&mut state.renewed, &more.renewed)
    }

    pub(super) fn kill(&mut self, state: &mut StateIn<S>, cells: &S::Cells) {
        self.store.kill(&mut state.written, cells);
        self.store.add_cells(&mut state.killed, cells);
    }

    /// Makes a change to a map.
    pub(super) fn apply(&mut self, map: &mut S::Map, change: &StateIn<S>) {
        if !change.renewed.is_empty() {
            let aged = self.aged(map, &change.renewed);
            self.store.join(map, &aged);
        }
        self.store.kill(map, &change.killed);
        self.store.join(map, &change.written);
    }

    /// Adds a later change to a state.
    pub(super) fn then(&mut self, state: &mut StateIn<S>, mut change: StateIn<S>) {
        self.apply(&mut state.written, &change);
        self.store.remove_cells(&mut change.renewed, &state.killed);
        self.store.add_cells(&mut state.renewed, &change.renewed);
        self.store.add_cells(&mut state.killed, &change.killed);
    }

    /// The caller's state after a callee leaves in state `exit`, and `frames` are gone.
    pub(super) fn after_call(
        &mut self,
        before: &StateIn<S>,
        mut exit: StateIn<S>,
        frames: &S::Cells,
    ) -> StateIn<S> {
        let mut state = before.clone();
        self.store.kill(&mut exit.written, frames);
        self.store.remove_cells(&mut exit.killed, frames);
        self.then(&mut state, exit);
        state
    }
}
