//! Recognises a cutter: a function that never returns the same bytes twice.
//!
//! Each of its results must be fresh, or be taken from a cursor that it then moves on by a length
//! which its caller gives, or be taken from a list whose head it then replaces.

use hashbrown::HashSet;

use super::slots::{Index, ProgramPoint, Slot};
use crate::allocators::flows::{Flows, returns_void_pointer};
use crate::graphs::Dominance;
use crate::slim::source::TypeKind;
use crate::slim::{
    BlockId, Call, Function, FunctionId, Handout, Operand, Point, RegisterId, StatementKind, Step,
    Terminator, Values,
};

/// A cutter may get its blocks through this many functions of its own, such as a slow path.
const MAX_HELPERS: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cursor {
    /// It points to the next block.
    Pointer,
    /// It is the next block's distance from some base.
    Distance,
    /// It is the head of a free list, and the link is loaded at this statement.
    List(ProgramPoint),
}

/// A store that moves a cursor on.
#[derive(Clone, Copy)]
pub(super) struct Advance {
    pub site: ProgramPoint,
    pub slot: Slot,
    pub cursor: Cursor,
}

pub(super) struct Cutter {
    pub id: FunctionId,
    /// The parameters that say how large a block is.
    pub sizes: Vec<RegisterId>,
    /// The blocks that it gets from another allocator and returns as they are.
    pub passed: Vec<RegisterId>,
}

/// The functions that hand out one pool's blocks.
pub(super) struct Cutters {
    pub functions: Vec<Cutter>,
    pub advances: Vec<Advance>,
}

impl Advance {
    pub(super) fn is_list(&self) -> bool {
        matches!(self.cursor, Cursor::List(_))
    }
}

/// Several functions may share a free list, as the instances of a template seem to. A second one
/// that moves the same cursor might move it back, as `pop` does, so that is left to fail as a leak.
pub(super) fn find_cutters(index: &Index) -> Vec<Cutters> {
    let mut pools: Vec<Cutters> = Vec::new();
    for new in index.program.functions.keys().filter_map(|function| recognise(index, function)) {
        let shares_list = |old: &&mut Cutters| {
            old.advances.iter().chain(&new.advances).all(Advance::is_list)
                && old
                    .advances
                    .iter()
                    .any(|old| new.advances.iter().any(|new| new.slot == old.slot))
        };
        match pools.iter_mut().find(shares_list) {
            Some(old) => {
                old.functions.extend(new.functions);
                old.advances.extend(new.advances);
            }
            None => pools.push(new),
        }
    }
    pools
}

/// Whether a function looks as if it hands raw memory out again, though nothing is proved of it.
pub(super) fn may_reuse(index: &Index, id: FunctionId) -> bool {
    let function = &index.program.functions[id];
    let (handout, is_raw) = (function.handout, returns_void_pointer(index.program, function));
    if !handout.is_recycled || is_raw == Some(false) || !may_move_cursor(function) {
        return false;
    }
    let search = Search::new(index, id);
    let takes_size = search.flows.number_parameters().next().is_some();
    (takes_size && !search.advances.is_empty())
        || (is_raw.is_some()
            && handout.is_fresh
            && (search.allocates_to_size() || !search.advances.is_empty()))
}

fn may_move_cursor(function: &Function) -> bool {
    function
        .statements()
        .any(|(_, it)| matches!(it.kind, StatementKind::Store { value: Operand::Register(_), .. }))
}

fn recognise(index: &Index, id: FunctionId) -> Option<Cutters> {
    let (function, types) = (&index.program.functions[id], &index.program.source.types);
    let returns_pointer = |values: &[Operand]| match *values {
        [Operand::Register(result)] => function.registers[result],
        _ => false,
    };
    if !function.returns().any(returns_pointer) || function.result_count() != 1 {
        return None;
    }
    // A function that returns a struct may keep some for later with their contents.
    let is_raw = function.source.result.map(|result| match types[result].kind {
        TypeKind::Pointer(it) => matches!(types[it].kind, TypeKind::Void | TypeKind::Number),
        _ => false,
    });
    if is_raw == Some(false) || !may_move_cursor(function) {
        return None;
    }
    let own = Search::new(index, id);
    let only_lists = own.advances.iter().all(Advance::is_list);
    // Without new blocks of the caller's size, or new slabs, a list is only a container or a cache.
    let is_only_fresh = || function.returns().flatten().all(|&it| index.is_fresh(id, it));
    if own.advances.is_empty()
        || is_only_fresh()
        || (only_lists && !(is_raw.is_some() && (own.allocates_to_size() || own.splits_slabs())))
    {
        return None;
    }

    let Sources { mut helpers, passed, uses_cursor } = own.justify_results()?;
    (uses_cursor || !helpers.is_empty()).then_some(())?;
    let cutter = Cutter { id, sizes: own.size_parameters(), passed };
    let (mut advances, mut done) = (own.advances, 0);
    while let Some(&helper) = helpers.get(done) {
        done += 1;
        (done <= MAX_HELPERS).then_some(())?;
        if helper != id {
            let search = Search::new(index, helper);
            for other in search.justify_results().filter(|it| it.passed.is_empty())?.helpers {
                helpers.extend((!helpers.contains(&other)).then_some(other));
            }
            advances.extend(search.advances);
        }
    }
    is_used_for_new_blocks(index, id).then_some(Cutters { functions: vec![cutter], advances })
}

/// A function that steps through data looks the same, but some caller only reads what it returns,
/// or asks for no bytes to learn where the cursor is.
fn is_used_for_new_blocks(index: &Index, id: FunctionId) -> bool {
    let function = &index.program.functions[id];
    index.direct_calls_of(id).iter().all(|&site @ (caller, _)| {
        let StatementKind::Call(call) = index.statement(site) else { return true };
        let mut numbers = function.bindings(&call.arguments, Operand::Undef);
        let asks_for_bytes = numbers
            .any(|(it, value)| !function.registers[it] && value != Operand::Null)
            || function.parameters.iter().all(|&it| function.registers[it]);
        let readers = call.results.iter().flat_map(|&it| index.def_use[caller].read_at(it));
        let (mut reads, mut may_write) = (false, false);
        for &point in readers {
            match index.statement((caller, point)) {
                StatementKind::Load { .. } | StatementKind::Read(_) => reads = true,
                StatementKind::BlockCopy { source, .. }
                    if source.register().is_some_and(|it| call.results.contains(&it)) =>
                {
                    reads = true
                }
                StatementKind::Use(_)
                | StatementKind::Subtract { .. }
                | StatementKind::External { .. } => {}
                _ => may_write = true,
            }
        }
        let is_returned = call.results.iter().any(|&it| index.def_use[caller].is_returned(it));
        asks_for_bytes && (may_write || is_returned || !reads)
    })
}

struct Search<'a> {
    index: &'a Index<'a>,
    id: FunctionId,
    function: &'a Function,
    flows: Flows<'a>,
    /// What derives from the numbers that the caller gives.
    sizes: Values,
    advances: Vec<Advance>,
}

/// The calls that a function's results come from, other than those that are known to be fresh.
#[derive(Default)]
struct Sources {
    /// These must be cutters in turn.
    helpers: Vec<FunctionId>,
    /// The results of other allocators. They keep their objects, so nothing needs to be proved of them.
    passed: Vec<RegisterId>,
    /// Some result comes from a cursor, which is thus more than a count of bytes.
    uses_cursor: bool,
}

/// A value on its way to a result.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Trace {
    value: Operand,
    /// A bit for each advance that is sure to have run before the result is returned.
    advanced: u64,
    /// The result is a constant distance past it, so its block has a header.
    has_header: bool,
    /// It is yet to be aligned, so what is added to it is padding.
    is_padded: bool,
    /// The result is not just a copy of it.
    is_moved: bool,
}

impl<'a> Search<'a> {
    fn new(index: &'a Index<'a>, id: FunctionId) -> Self {
        let function = &index.program.functions[id];
        let flows = Flows::new(index.program, function);
        let sizes = flows.derived(flows.number_parameters());
        let mut search = Self { index, id, function, flows, sizes, advances: Vec::new() };
        let advances = function.statements().filter_map(|(point, _)| search.advance_at(point));
        search.advances = advances.take(u64::BITS as usize).collect();
        search
    }

    /// The numbers that it does more with than test, or else all that it takes.
    fn size_parameters(&self) -> Vec<RegisterId> {
        let is_used = |value: Operand| {
            value.register().is_some_and(|it| self.function.distances.contains(&it))
                || self.flows.index.readers(value).any(|it| it.moved().is_none())
        };
        let all: Vec<_> = self.flows.number_parameters().collect();
        let used = all.iter().filter(|&&it| self.flows.derived([it]).iter().any(is_used));
        Some(used.copied().collect::<Vec<_>>()).filter(|it| !it.is_empty()).unwrap_or(all)
    }

    fn allocates_to_size(&self) -> bool {
        self.function.statements().any(|(_, statement)| match &statement.kind {
            StatementKind::Allocate { object } => self.index.program.objects[*object]
                .size_factors
                .iter()
                .any(|&it| self.sizes.contains(it)),
            StatementKind::Call(call) => self.calls_allocator(call),
            _ => false,
        })
    }

    /// Whether a call seems to get a fresh block, and no other, of a size that our caller gives.
    fn calls_allocator(&self, call: &Call) -> bool {
        let program = self.index.program;
        let mut handouts =
            self.index.hooks.callees(program, call).map(|it| program.functions[it].handout);
        call.arguments.iter().any(|&it| self.sizes.contains(it))
            && handouts.any(|it| it == Handout { is_fresh: true, ..Handout::default() })
    }

    fn splits_slabs(&self) -> bool {
        self.function.statements().filter_map(|(_, it)| it.kind.address()).any(|(base, path)| {
            let walks =
                self.index.program.paths[path].iter().any(|step| matches!(step, Step::Walk(_, _)));
            walks && base.register().is_some() && self.index.is_fresh(self.id, base)
        })
    }

    fn advance_at(&self, point: Point) -> Option<Advance> {
        let (index, site) = (self.index, (self.id, point));
        let &StatementKind::Store { place, value: Operand::Register(value), .. } =
            index.statement(site)
        else {
            return None;
        };
        let slot = index.slot(place.base, place.path)?;
        let advance = |cursor| Some(Advance { site, slot, cursor });
        let definitions = index.def_use[self.id].defined_at(value);
        if let [link] = definitions[..]
            && let StatementKind::Load { place: next, .. } = index.statement((self.id, link))
        {
            let is_popped = index.loaded_from(self.id, next.base) == Some(slot);
            return advance(Cursor::List((self.id, link)))
                .filter(|_| is_popped && self.function.registers[value]);
        }
        let loads = self
            .function
            .registers
            .keys()
            .filter(|&it| index.loaded_from(self.id, Operand::Register(it)) == Some(slot));
        let from_old = self.flows.derived(loads);
        let walks = self.function.statements().filter_map(|(_, statement)| match statement.kind {
            StatementKind::Offset { target, path, .. } if from_old.contains(target) => {
                matches!(index.program.paths[path], [.., Step::Walk(_, _)]).then_some(target)
            }
            _ => None,
        });
        let is_distance =
            |registers: &Values| self.function.distances.iter().any(|&it| registers.contains(it));
        if !from_old.contains(value) {
            None
        } else if !self.sizes.contains(value) {
            let walks_by_size =
                is_distance(&self.sizes) && self.flows.derived(walks).contains(value);
            advance(Cursor::Pointer).filter(|_| walks_by_size)
        } else if is_distance(&from_old) {
            advance(Cursor::Distance)
        } else {
            advance(Cursor::Pointer)
        }
    }

    /// `None` if some result may repeat.
    fn justify_results(&self) -> Option<Sources> {
        let blocks = &self.function.blocks;
        let successors = self.function.successors();
        let dominance = Dominance::new(blocks.len(), BlockId::ENTRY, |block| &successors[block]);
        // A block runs whole, so within one the order does not matter.
        let sure_at = |block| {
            let bit = |(number, advance): (usize, &Advance)| {
                u64::from(dominance.dominates(advance.site.1.block, block)) << number
            };
            self.advances.iter().enumerate().map(bit).sum::<u64>()
        };
        let results = blocks.iter().filter_map(|(id, block)| match &block.terminator {
            Terminator::Return(values) => Some((id, *values.first()?)),
            _ => None,
        });
        let start = |(block, value)| Trace {
            value,
            advanced: sure_at(block),
            has_header: false,
            is_padded: false,
            is_moved: false,
        };
        let mut pending: Vec<_> = results.map(start).collect();
        let (mut seen, mut sources) = (HashSet::new(), Sources::default());
        while let Some(trace) = pending.pop() {
            if !seen.insert(trace) || self.index.is_fresh(self.id, trace.value) {
                continue;
            }
            let definitions = self.index.def_use[self.id].defined_at(trace.value.register()?);
            definitions.first()?;
            for &point in definitions {
                let trace = Trace { advanced: trace.advanced | sure_at(point.block), ..trace };
                self.step_back(trace, point, &mut pending, &mut sources)?;
            }
        }
        Some(sources)
    }

    fn step_back(
        &self,
        trace: Trace,
        point: Point,
        pending: &mut Vec<Trace>,
        sources: &mut Sources,
    ) -> Option<()> {
        let has_advanced = |test: &dyn Fn(&Advance) -> bool| {
            let mut advances = self.advances.iter().enumerate();
            !trace.has_header
                && advances.any(|(number, it)| trace.advanced >> number & 1 == 1 && test(it))
        };
        match *self.index.statement((self.id, point)) {
            StatementKind::Copy { source, .. } => pending.push(Trace { value: source, ..trace }),
            // A mask or a size that is combined with the address.
            StatementKind::Offset { base: Operand::Register(base), .. }
                if self.is_plain_number(base) => {}
            StatementKind::Offset { base, path, .. } => {
                let mut trace = Trace { value: base, is_moved: true, ..trace };
                for step in self.index.program.paths[path].iter().rev() {
                    match step {
                        Step::Walk(_, _)
                            if !trace.has_header
                                && has_advanced(&|it| it.cursor == Cursor::Distance) =>
                        {
                            sources.uses_cursor = true;
                            return Some(());
                        }
                        Step::AlignDown(_) | Step::Anywhere => trace.is_padded = true,
                        Step::Field(1..) | Step::Index(_) => trace.has_header = true,
                        Step::Bytes(_) => trace.has_header |= !trace.is_padded,
                        _ => {}
                    }
                }
                pending.push(trace);
            }
            StatementKind::Load { place, .. } => {
                let slot = self.index.slot(place.base, place.path)?;
                has_advanced(&|it| it.slot == slot && it.cursor != Cursor::Distance)
                    .then_some(())?;
                sources.uses_cursor = true;
            }
            StatementKind::Call(ref call) if self.calls_allocator(call) => {
                let result = trace.value.register()?;
                (!trace.is_moved).then(|| sources.passed.push(result))?;
            }
            StatementKind::Call(ref call) if !trace.has_header => {
                let helper = self.index.program.function_at(call.callee)?;
                sources.helpers.extend((!sources.helpers.contains(&helper)).then_some(helper));
            }
            _ => return None,
        }
        Some(())
    }

    /// Whether a register is computed from the caller's numbers and constants alone.
    fn is_plain_number(&self, register: RegisterId) -> bool {
        let index = &self.flows.index;
        index.sources([register], |_| true).registers().all(|it| {
            !self.function.registers[it]
                && index.defined_at(it).iter().all(|&it| index.statement(it).moved().is_some())
        })
    }
}
