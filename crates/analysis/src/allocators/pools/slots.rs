//! Where the program uses each variable and each member, going by names alone.

use std::cell::OnceCell;

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::allocators::handouts::Hooks;
use crate::ids::IdVec;
use crate::slim::{
    DefUse, Element, Function, FunctionId, MemberId, ObjectId, ObjectKind, Operand, PathId, Point,
    Program, RecordId, StatementKind, Step,
};
use crate::typing::{Declarations, Pointees};

pub(super) type ProgramPoint = (FunctionId, Point);

/// A variable that is no struct, or one member of all structs of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Variable(ObjectId),
    Member(RecordId, u64),
}

/// The uses of one slot in the whole program.
#[derive(Default)]
pub(super) struct Uses {
    pub accesses: Vec<ProgramPoint>,
    /// The statements that compute its address, or have it as an operand.
    pub addresses: Vec<ProgramPoint>,
    pub initial_values: Vec<Operand>,
    /// The slots that start out with its address; `None` for a function that returns it.
    pub pointed_from: Vec<Option<Slot>>,
}

pub(super) struct Index<'a> {
    pub program: &'a Program,
    pub hooks: &'a Hooks,
    pointees: Pointees<'a>,
    /// Linking may leave several records for one struct. The first stands for them all.
    firsts: IdVec<RecordId, RecordId>,
    may_run: OnceCell<Vec<FunctionId>>,
    pub def_use: IdVec<FunctionId, DefUse<'a>>,
    uses: OnceCell<HashMap<Slot, Uses>>,
    callers: OnceCell<HashMap<FunctionId, Vec<ProgramPoint>>>,
}

impl<'a> Index<'a> {
    pub(super) fn new(
        program: &'a Program,
        declarations: &'a Declarations,
        hooks: &'a Hooks,
    ) -> Self {
        let mut named = HashMap::new();
        let firsts = program.layouts.records.iter().map(|(id, record)| match &*record.name {
            "" => id,
            name => *named.entry((name, record.size)).or_insert(id),
        });
        Self {
            program,
            hooks,
            pointees: Pointees::new(program, declarations),
            firsts: firsts.collect(),
            def_use: program.def_use(),
            may_run: OnceCell::new(),
            uses: OnceCell::new(),
            callers: OnceCell::new(),
        }
    }

    /// The functions that may run.
    pub(super) fn functions(&self) -> impl Iterator<Item = (FunctionId, &'a Function)> {
        let may_run = self.may_run.get_or_init(|| self.program.survey().0);
        may_run.iter().map(|&id| (id, &self.program.functions[id]))
    }

    pub(super) fn statement(&self, (function, point): ProgramPoint) -> &'a StatementKind {
        &self.program.functions[function].statement(point).kind
    }

    /// The slot that a value is loaded from.
    pub(super) fn loaded_from(&self, function: FunctionId, value: Operand) -> Option<Slot> {
        let place = self.def_use[function].loaded_from(value)?;
        self.slot(place.base, place.path)
    }

    pub(super) fn slot_of_member(&self, member: MemberId) -> Slot {
        let member = self.program.layouts.members[member];
        Slot::Member(self.firsts[member.record], member.offset)
    }

    /// The slot that an address is in.
    pub(super) fn slot(&self, base: Operand, path: PathId) -> Option<Slot> {
        let Program { paths, objects, layouts, .. } = self.program;
        let member = |step: &Step| if let &Step::Member(it) = step { Some(it) } else { None };
        if let Some(member) = paths[path].iter().rev().find_map(member) {
            return Some(self.slot_of_member(member));
        }
        let Operand::Address(object, start) = base else { return None };
        match (objects[object].kind, objects[object].layout) {
            (ObjectKind::Heap, _) => None,
            (_, Some(Element::Record(record))) => {
                let distance = |step: &Step| match *step {
                    Step::Field(bytes) => bytes,
                    Step::Bytes(bytes @ 0..) => bytes.unsigned_abs(),
                    _ => 0,
                };
                let offset: u64 = paths[start].iter().chain(&paths[path]).map(distance).sum();
                self.slot_at(record, offset % layouts.records[record].size.max(1))
            }
            _ => Some(Slot::Variable(object)),
        }
    }

    fn slot_at(&self, mut record: RecordId, mut offset: u64) -> Option<Slot> {
        loop {
            let id = self.program.layouts.member_from(record, offset)?;
            let member = self.program.layouts.members[id];
            let Element::Record(inner) = member.element else {
                return Some(self.slot_of_member(id));
            };
            (record, offset) = (inner, (offset - member.offset) % member.element_size.max(1));
        }
    }

    /// The members of a struct, at any depth.
    pub(super) fn slots_in(&self, record: RecordId) -> Vec<Slot> {
        let layouts = &self.program.layouts;
        let (mut records, mut slots) = (vec![record], Vec::new());
        let mut next = 0;
        while let Some(&record) = records.get(next) {
            next += 1;
            for &id in &layouts.records[record].members {
                slots.push(self.slot_of_member(id));
                records.extend(
                    layouts.members[id].element.record().filter(|it| !records.contains(it)),
                );
            }
        }
        slots
    }

    /// The slot that a constant is the address of. A struct's address is not its first member's.
    pub(super) fn addressed(&self, value: Operand) -> Option<Slot> {
        let Operand::Address(object, path) = value else { return None };
        let is_struct = self.program.objects[object].layout.and_then(Element::record).is_some();
        let is_inside = |step: &Step| matches!(step, Step::Field(_) | Step::Bytes(_));
        let is_whole = is_struct && !self.program.paths[path].iter().any(is_inside);
        self.slot(value, PathId::EMPTY).filter(|_| !is_whole)
    }

    pub(super) fn uses(&self, slot: Slot) -> Option<&Uses> {
        self.uses.get_or_init(|| self.find_uses()).get(&slot)
    }

    fn find_uses(&self) -> HashMap<Slot, Uses> {
        let mut uses: HashMap<Slot, Uses> = HashMap::new();
        for (id, function) in self.functions() {
            for (point, statement) in function.statements() {
                let mut values = SmallVec::<[Operand; 4]>::new();
                let slot = statement.kind.address().and_then(|(base, path)| self.slot(base, path));
                let own = slot.map(|slot| uses.entry(slot).or_default());
                match (&statement.kind, own) {
                    (StatementKind::Offset { .. }, Some(own)) => own.addresses.push((id, point)),
                    (_, Some(own)) => own.accesses.push((id, point)),
                    _ => {}
                }
                match &statement.kind {
                    StatementKind::Offset { .. } | StatementKind::Load { .. } => {}
                    StatementKind::Store { value, .. } => values.push(*value),
                    StatementKind::Call(call) => values.extend_from_slice(&call.arguments),
                    other => other.for_each_operand(|operand| values.push(operand)),
                }
                for slot in values.into_iter().filter_map(|value| self.addressed(value)) {
                    uses.entry(slot).or_default().addresses.push((id, point));
                }
            }
            for slot in function.returns().flatten().filter_map(|&value| self.addressed(value)) {
                uses.entry(slot).or_default().pointed_from.push(None);
            }
        }
        for (id, object) in self.program.objects.iter() {
            for entry in &object.initializers {
                let holder = match object.layout.and_then(Element::record) {
                    Some(record) => {
                        let size = self.program.layouts.records[record].size.max(1);
                        self.slot_at(record, entry.offset % size)
                    }
                    None => Some(Slot::Variable(id)),
                };
                holder.inspect(|&it| uses.entry(it).or_default().initial_values.push(entry.value));
                let target = self.addressed(entry.value);
                target.inspect(|&it| uses.entry(it).or_default().pointed_from.push(holder));
            }
        }
        uses
    }

    /// The calls of a function; `None` if its address is taken.
    pub(super) fn calls_of(&self, function: FunctionId) -> Option<&[ProgramPoint]> {
        let uses = self.uses(Slot::Variable(self.program.functions[function].object));
        let is_taken =
            uses.is_some_and(|it| !it.addresses.is_empty() || !it.pointed_from.is_empty());
        (!is_taken).then(|| self.direct_calls_of(function))
    }

    pub(super) fn direct_calls_of(&self, function: FunctionId) -> &[ProgramPoint] {
        let callers = self.callers.get_or_init(|| {
            let mut callers: HashMap<_, Vec<_>> = HashMap::new();
            for (caller, function) in self.functions() {
                for (point, call) in function.calls() {
                    let callee = self.program.function_at(call.callee);
                    callee.inspect(|&it| callers.entry(it).or_default().push((caller, point)));
                }
            }
            callers
        });
        callers.get(&function).map_or(&[], Vec::as_slice)
    }

    /// The struct that a pointer is declared to point to, or whose members a function selects there.
    pub(super) fn used_as(&self, function: FunctionId, pointer: Operand) -> Option<RecordId> {
        let readers = self.def_use[function].read_at(pointer.register()?).iter();
        let records = readers.filter_map(|&point| {
            let (base, path) = self.statement((function, point)).address()?;
            match self.program.paths[path] {
                [Step::Field(_), Step::Member(member), ..] if base == pointer => {
                    Some(self.firsts[self.program.layouts.members[member].record])
                }
                _ => None,
            }
        });
        let declared = self.pointees.of(function, pointer.register()?).map(|it| self.firsts[it]);
        records.chain(declared).max_by_key(|&record| self.program.layouts.records[record].size)
    }

    /// Whether a value is null, or lies in a block that `malloc` or the like has just given.
    pub(super) fn is_fresh(&self, function: FunctionId, value: Operand) -> bool {
        let (mut seen, mut next) = (vec![(function, value)], 0);
        while let Some(&(function, value)) = seen.get(next) {
            next += 1;
            let Some(sources) = self.fresh_sources(function, value) else { return false };
            for source in sources {
                seen.extend((!seen.contains(&source)).then_some(source));
            }
        }
        true
    }

    /// The values that a value is fresh if they are; `None` if it is not.
    fn fresh_sources(&self, id: FunctionId, value: Operand) -> Option<Vec<(FunctionId, Operand)>> {
        let register = match value {
            Operand::Null | Operand::Undef | Operand::Integer => return Some(Vec::new()),
            Operand::Address(object, _) => {
                return (self.program.objects[object].kind == ObjectKind::Heap).then(Vec::new);
            }
            Operand::Unknown => return None,
            Operand::Register(register) => register,
        };
        let mut sources = Vec::new();
        for &point in self.def_use[id].defined_at(register) {
            match self.statement((id, point)) {
                StatementKind::Copy { source, .. } | StatementKind::Offset { base: source, .. } => {
                    sources.push((id, *source));
                }
                StatementKind::Call(call) => {
                    let callee = self.program.function_at(call.callee)?;
                    let mut returns = self.program.functions[callee].returns().peekable();
                    returns.peek()?;
                    sources.extend(returns.flatten().map(|&value| (callee, value)));
                }
                // As `posix_memalign` hands its block over.
                StatementKind::Load { place, .. } => {
                    let slot @ Slot::Variable(object) = self.slot(place.base, place.path)? else {
                        return None;
                    };
                    let uses = self.uses(slot)?;
                    let is_modelled = |&site: &ProgramPoint| {
                        matches!(self.statement(site), StatementKind::External { .. })
                    };
                    let is_local =
                        matches!(self.program.objects[object].kind, ObjectKind::Stack { .. });
                    (is_local && uses.addresses.iter().all(is_modelled)).then_some(())?;
                    for &site in &uses.accesses {
                        if let StatementKind::Store { value, .. } = self.statement(site) {
                            sources.push((id, *value));
                        }
                    }
                }
                _ => return None,
            }
        }
        (!sources.is_empty()).then_some(sources)
    }
}
