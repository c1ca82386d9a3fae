//! The memory model, lifted from single locations to the store's sets.

use hashbrown::HashMap;

use super::state::StateIn;
use crate::ids::IdVec;
use crate::memory::{AccessId, CellId, LocationId, Move};
use crate::plan::{self, ConstantId, LiveRegisters, Plan, Value};
use crate::prepass;
use crate::slim::{FunctionId, ObjectId, ObjectKind, RegisterId};
use crate::store::Store;

/// What a load reads: `cells`, and the pointees that need no following.
#[derive(Clone)]
pub(super) struct Reads<Set, Cells> {
    pub cells: Cells,
    pub fixed: Set,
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
}

pub(super) struct Domain<'a, S: Store> {
    pub plan: &'a Plan<'a>,
    pub store: S,
    pub live: LiveRegisters,
    /// For each function, the cells that are dead after every call of it.
    pub dead_after: IdVec<FunctionId, S::Cells>,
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
    object_cells: HashMap<ObjectId, S::Cells>,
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
        let visible = facts.visible.ids().filter(|&object| facts.visible[object]);
        let mut visible: Vec<_> =
            visible.flat_map(|object| plan.cells.followed_in(object)).collect();
        visible.sort_unstable();
        let held = |cell| (cell, store.set(&facts.sets[facts.cells[cell].value]));
        let visible = visible.into_iter().map(held).collect();
        Self {
            plan,
            at_any_moment: store.map(visible),
            limited: Default::default(),
            live: plan.used.clone(),
            dead_after: IdVec::default(),
            undef: store.set(&[LocationId::UNDEF]),
            clobbered: store.map(escaped.into_iter().map(|cell| (cell, unknown.clone())).collect()),
            constants: plan
                .constants
                .table()
                .values()
                .map(|&set| store.set(&facts.sets[set]))
                .collect(),
            moves: Default::default(),
            reads: Default::default(),
            writes: Default::default(),
            object_cells: HashMap::new(),
            frames: frames.iter().map(|cells| store.cells(cells)).collect(),
            store,
        }
    }

    /// The map when the program starts. Weak cells need no entry, as their initial value is fixed.
    pub(super) fn initial_map(&mut self) -> S::Map {
        let Plan { program, facts, cells, .. } = self.plan;
        let globals = program
            .objects
            .iter()
            .filter(|(_, object)| matches!(object.kind, ObjectKind::Global { .. }));
        let mut followed: Vec<CellId> = globals.flat_map(|(id, _)| cells.followed_in(id)).collect();
        followed.sort_unstable();
        let entries = followed
            .into_iter()
            .map(|cell| (cell, self.store.set(&facts.sets[facts.cells[cell].initial])))
            .collect();
        self.store.map(entries)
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
        self.store.recall(&mut self.reads, address, access, |store| {
            let reads = self.plan.cells.reads(store.pointees(address), access);
            Reads { cells: store.cells(&reads.cells), fixed: store.set(&reads.fixed) }
        })
    }

    pub(super) fn writes(&mut self, address: &S::Set, access: AccessId) -> Writes<S::Cells> {
        self.store.recall(&mut self.writes, address, access, |store| {
            let writes = self.plan.cells.writes(store.pointees(address), access);
            Writes::new(store, &writes)
        })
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

    fn cells_of(&mut self, object: ObjectId) -> S::Cells {
        let cells = self.object_cells.entry(object).or_insert_with(|| {
            let mut cells: Vec<_> = self.plan.cells.followed_in(object).collect();
            cells.sort_unstable();
            self.store.cells(&cells)
        });
        cells.clone()
    }

    /// The stack cells that exist only during a call of `callee` from `caller`.
    pub(super) fn frames_of_call(&self, caller: FunctionId, callee: FunctionId) -> S::Cells {
        let component = &self.plan.facts.calls.component;
        match component[caller] == component[callee] {
            true => S::Cells::default(),
            false => self.frames[component[callee] as usize].clone(),
        }
    }

    pub(super) fn locations(&self, set: &S::Set) -> impl Iterator<Item = LocationId> {
        self.store.pointees(set)
    }

    /// Merges a state into the one at a confluence. Returns whether that grew.
    #[inline]
    pub(super) fn join(&mut self, state: &mut StateIn<S>, more: &StateIn<S>) -> bool {
        self.store.join(&mut state.written, &more.written)
            | self.store.keep_cells(&mut state.killed, &more.killed)
    }

    pub(super) fn kill(&mut self, state: &mut StateIn<S>, cells: &S::Cells) {
        self.store.kill(&mut state.written, cells);
        self.store.add_cells(&mut state.killed, cells);
    }

    /// A new instance of an object takes the old one's place.
    pub(super) fn allocate(&mut self, state: &mut StateIn<S>, object: ObjectId) {
        let cells = self.cells_of(object);
        self.kill(state, &cells);
        self.store.define(&mut state.written, &cells, &self.undef);
    }

    pub(super) fn allocate_backward(&mut self, live: &mut S::Cells, object: ObjectId) {
        let cells = self.cells_of(object);
        self.store.remove_cells(live, &cells);
    }

    /// Makes a change to a map.
    pub(super) fn apply(&mut self, map: &mut S::Map, change: &StateIn<S>) {
        self.store.kill(map, &change.killed);
        self.store.join(map, &change.written);
    }

    /// The caller's state after a callee leaves in state `exit`, and `frames` are gone.
    pub(super) fn after_call(
        &mut self,
        before: &StateIn<S>,
        exit: &StateIn<S>,
        frames: &S::Cells,
    ) -> StateIn<S> {
        let (mut state, mut exit) = (before.clone(), exit.clone());
        self.store.kill(&mut exit.written, frames);
        self.store.remove_cells(&mut exit.killed, frames);
        self.apply(&mut state.written, &exit);
        self.store.add_cells(&mut state.killed, &exit.killed);
        state
    }
}
