//! Checks that a pool's memory is reached only through its cutter's results.
//!
//! Pointers into that memory are followed from slot to slot: back to where the memory comes from,
//! and on to every use. A vector whose `push` looks like a cutter fails here, since its elements are
//! also read through its base.

use hashbrown::HashSet;

use super::cutting::{Advance, Cursor, Cutter, Cutters};
use super::slots::{Index, ProgramPoint, Slot};
use crate::slim::{
    FunctionId, Kind, Operand, PathId, Place, RecordId, RegisterId, StatementKind, Step,
};

/// What the pool's own code does with its memory.
#[derive(Default)]
pub(super) struct Bookkeeping {
    /// The loads and stores of the links of free lists.
    pub links: Vec<ProgramPoint>,
    /// The statements after which a block may be handed out again.
    pub releases: Vec<ProgramPoint>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Claim {
    /// The value points into the pool's memory, which must have no other name.
    Source(FunctionId, Operand),
    /// The value points into the pool's memory, and must be used for bookkeeping alone.
    Pointer(FunctionId, Operand),
    /// The slot holds such pointers.
    Holder(Slot),
    /// The slot is such memory.
    Storage(Slot),
    /// Such memory follows each struct of this type.
    Header(RecordId),
}

/// The error is the claim that fails.
pub(super) fn check(index: &Index, cutters: &Cutters) -> Result<Bookkeeping, Claim> {
    let results = |&Cutter { id, .. }: &Cutter| {
        index.program.functions[id].returns().flatten().map(move |&it| Claim::Source(id, it))
    };
    let pending = cutters.functions.iter().flat_map(results).collect();
    let mut check = Check { index, cutters, pending, books: Bookkeeping::default() };
    let mut seen = HashSet::new();
    while let Some(claim) = check.pending.pop() {
        if seen.insert(claim) {
            check.follow(claim).ok_or(claim)?;
        }
    }
    check.find_releases();
    check.books.links.sort_unstable();
    check.books.links.dedup();
    Ok(check.books)
}

struct Check<'a> {
    index: &'a Index<'a>,
    cutters: &'a Cutters,
    pending: Vec<Claim>,
    books: Bookkeeping,
}

impl Check<'_> {
    /// `None` if the claim is false. Otherwise adds those that it rests on.
    fn follow(&mut self, claim: Claim) -> Option<()> {
        match claim {
            Claim::Source(function, value) => self.trace_back(function, value),
            Claim::Pointer(function, value) => self.follow_uses(function, value),
            Claim::Holder(slot) => self.follow_holder(slot),
            Claim::Storage(slot) => self.follow_storage(slot),
            Claim::Header(record) => self.follow_header(record),
        }
    }

    fn trace_back(&mut self, id: FunctionId, value: Operand) -> Option<()> {
        let (index, function) = (self.index, &self.index.program.functions[id]);
        let register = match value {
            Operand::Null | Operand::Undef | Operand::Integer => return Some(()),
            Operand::Unknown => return None,
            Operand::Address(..) => {
                let storage = index.addressed(value).map(Claim::Storage);
                index
                    .is_fresh(id, value)
                    .then_some(Claim::Pointer(id, value))
                    .or(storage)
                    .map(|it| self.pending.push(it))?;
                return Some(());
            }
            Operand::Register(register) => register,
        };
        if self.cutters.functions.iter().any(|it| it.id == id && it.passed.contains(&register)) {
            return Some(());
        }
        self.pending.push(Claim::Pointer(id, value));
        if let Some(position) = function.parameters.iter().position(|&it| it == register)
            && function.registers[register]
        {
            for &site in index.calls_of(id)? {
                let StatementKind::Call(call) = index.statement(site) else { continue };
                self.pending.push(Claim::Source(site.0, *call.arguments.get(position)?));
            }
        }
        for &point in index.def_use[id].defined_at(register) {
            match *index.statement((id, point)) {
                StatementKind::Copy { source, .. } => self.pending.push(Claim::Source(id, source)),
                StatementKind::Offset { base, path, .. } if self.loses_address(id, base, path) => {}
                StatementKind::Offset { base, path, .. } => {
                    let storage = index.slot(base, path).map(Claim::Storage);
                    let header = || index.used_as(id, base).map(Claim::Header);
                    self.pending.push(storage.or_else(header).unwrap_or(Claim::Source(id, base)));
                }
                StatementKind::Load { .. } if self.is_popped_link((id, point)) => {}
                StatementKind::Load { place, .. } if self.is_link_member(place) => {
                    self.pending.push(Claim::Source(id, place.base));
                }
                StatementKind::Load { place, .. } => {
                    self.pending.push(Claim::Holder(index.slot(place.base, place.path)?));
                }
                StatementKind::Call(_) if index.is_fresh(id, value) => {}
                StatementKind::Call(ref call) => {
                    let callee = index.program.function_at(call.callee)?;
                    let body = &index.program.functions[callee];
                    body.returns().next()?;
                    let is_number =
                        body.prototype.signature.parameters.iter().all(|it| *it != Kind::Pointer)
                            && !function.registers[register];
                    let results = body.returns().flatten().filter(|_| !is_number);
                    self.pending.extend(results.map(|&result| Claim::Source(callee, result)));
                }
                _ => return None,
            }
        }
        Some(())
    }

    fn follow_uses(&mut self, id: FunctionId, value: Operand) -> Option<()> {
        let (index, function) = (self.index, &self.index.program.functions[id]);
        let is_it = |other: Operand| match (value, other) {
            (Operand::Address(ours, _), Operand::Address(theirs, _)) => ours == theirs,
            _ => other == value,
        };
        match value {
            Operand::Register(register) => {
                let mut readers = index.def_use[id].read_at(register).iter();
                readers.try_for_each(|&point| self.follow_use((id, point), &is_it))?;
            }
            _ => function
                .statements()
                .try_for_each(|(point, _)| self.follow_use((id, point), &is_it))?,
        }
        if !self.is_cutter(id) && function.returns().flatten().copied().any(is_it) {
            for &site in index.calls_of(id)? {
                let results = index.statement(site).targets().iter();
                self.pending
                    .extend(results.map(|&it| Claim::Pointer(site.0, Operand::Register(it))));
            }
        }
        Some(())
    }

    /// `is_it` says which of the statement's operands point into the pool's memory.
    fn follow_use(
        &mut self,
        site @ (id, _): ProgramPoint,
        is_it: &dyn Fn(Operand) -> bool,
    ) -> Option<()> {
        let index = self.index;
        match *index.statement(site) {
            StatementKind::Offset { base, path, .. } if self.loses_address(id, base, path) => {}
            StatementKind::Copy { target, source }
            | StatementKind::Offset { target, base: source, .. }
                if is_it(source) =>
            {
                self.pending.push(Claim::Pointer(id, Operand::Register(target)));
            }
            StatementKind::Load { place, .. } if is_it(place.base) => self.access_memory(site)?,
            StatementKind::Store { place, value, .. } => {
                if is_it(place.base) {
                    self.access_memory(site)?;
                }
                if is_it(value) && self.is_link(site) {
                    self.books.links.push(site);
                } else if is_it(value) && self.is_link_member(place) {
                    self.pending.push(Claim::Source(id, place.base));
                } else if is_it(value) {
                    self.pending.push(Claim::Holder(index.slot(place.base, place.path)?));
                }
            }
            StatementKind::BlockCopy { destination, source, .. }
                if is_it(destination) || is_it(source) =>
            {
                return None;
            }
            StatementKind::Call(ref call) if call.arguments.iter().copied().any(is_it) => {
                let callee = index.program.function_at(call.callee)?;
                let body = &index.program.functions[callee];
                (!body.blocks.is_empty()).then_some(())?;
                let given = body.bindings(&call.arguments, Operand::Undef).filter(|it| is_it(it.1));
                self.pending
                    .extend(given.map(|(it, _)| Claim::Pointer(callee, Operand::Register(it))));
            }
            _ => {}
        }
        Some(())
    }

    /// Only links, and numbers that can carry no address, may be kept in the pool's memory.
    fn access_memory(&mut self, site @ (id, _): ProgramPoint) -> Option<()> {
        let program = self.index.program;
        let is_number = |register: RegisterId, place: Place| {
            let is_member = |step: &Step| matches!(*step, Step::Member(it) if program.layouts.members[it].count.is_none());
            !program.functions[id].registers[register]
                && program.paths[place.path].iter().any(is_member)
        };
        match *self.index.statement(site) {
            _ if self.is_popped_link(site) || self.is_link(site) => self.books.links.push(site),
            // A walk along a free list, to count its blocks or to join it to another.
            StatementKind::Load { target, place } if self.is_link_member(place) => {
                self.books.links.push(site);
                self.pending.push(Claim::Pointer(id, target.into()));
            }
            StatementKind::Store { place, value, .. } if self.is_link_member(place) => {
                self.books.links.push(site);
                self.pending.push(Claim::Source(id, value));
            }
            StatementKind::Store {
                value: Operand::Null | Operand::Integer | Operand::Undef,
                ..
            } => {}
            StatementKind::Store { place, value: Operand::Register(it), .. }
                if is_number(it, place) => {}
            StatementKind::Load { target, place }
                if self.is_cutter(id) && is_number(target, place) => {}
            _ => return None,
        }
        Some(())
    }

    fn follow_holder(&mut self, slot: Slot) -> Option<()> {
        let uses = self.index.uses(slot)?;
        (uses.addresses.iter().all(|&it| self.only_compares(it)) && uses.pointed_from.is_empty())
            .then_some(())?;
        self.pending.extend(
            uses.initial_values.iter().map(|&it| Claim::Source(self.cutters.functions[0].id, it)),
        );
        for &site @ (id, _) in &uses.accesses {
            match *self.index.statement(site) {
                StatementKind::Load { target, .. } => {
                    self.pending.push(Claim::Pointer(id, Operand::Register(target)))
                }
                // Any block may be given back.
                StatementKind::Store { value, .. } if self.links_in(id, slot, value) => {}
                StatementKind::Store { value, .. } => self.pending.push(Claim::Source(id, value)),
                _ => {}
            }
        }
        Some(())
    }

    fn follow_storage(&mut self, slot: Slot) -> Option<()> {
        let index = self.index;
        let uses = index.uses(slot)?;
        uses.initial_values.is_empty().then_some(())?;
        for &holder in &uses.pointed_from {
            self.pending.push(Claim::Holder(holder?));
        }
        uses.accesses.iter().try_for_each(|&site| self.access_memory(site))?;
        uses.addresses.iter().try_for_each(|&site| match *index.statement(site) {
            StatementKind::Offset { base, .. } => self.follow_use(site, &|it| it == base),
            _ => self.follow_use(site, &|it| index.addressed(it) == Some(slot)),
        })
    }

    /// Follows each step past such a struct.
    fn follow_header(&mut self, header: RecordId) -> Option<()> {
        let index = self.index;
        // Only declarations show a step from a struct whose members are not used there.
        (index.program.source.types.len() > 1).then_some(())?;
        for (id, function) in index.functions() {
            for (point, statement) in function.statements() {
                let Some((base, path)) = statement.kind.address() else { continue };
                let first = index.program.paths[path].iter().find(|step| !step.is_type());
                if matches!(first, Some(Step::Index(_) | Step::Bytes(_) | Step::Walk(_, _)))
                    && index.used_as(id, base) == Some(header)
                    && !self.is_own_block((id, point))
                {
                    self.follow_use((id, point), &|it| it == base)?;
                }
            }
        }
        Some(())
    }

    /// Whether a step only leads to the result of an allocator whose blocks have a like header.
    fn is_own_block(&self, site: ProgramPoint) -> bool {
        matches!(*self.index.statement(site), StatementKind::Offset { base, .. } if self.index.is_fresh(site.0, base))
            && self.ends_in_comparisons(site).is_some()
    }

    fn only_compares(&self, site: ProgramPoint) -> bool {
        let function = &self.index.program.functions[site.0];
        let is_returned =
            |it| function.returns().flatten().any(|&value| value == Operand::Register(it));
        self.ends_in_comparisons(site)
            .is_some_and(|registers| !registers.into_iter().any(is_returned))
    }

    /// The registers that a statement's operand gets to, if no statement does more than look at it.
    fn ends_in_comparisons(&self, (id, point): ProgramPoint) -> Option<Vec<RegisterId>> {
        let (mut pending, mut registers) = (vec![point], Vec::new());
        while let Some(point) = pending.pop() {
            match *self.index.statement((id, point)) {
                StatementKind::Copy { target, .. } | StatementKind::Offset { target, .. } => {
                    if !registers.contains(&target) {
                        registers.push(target);
                        pending.extend(self.index.def_use[id].read_at(target));
                    }
                }
                StatementKind::Use(_)
                | StatementKind::Subtract { .. }
                | StatementKind::External { .. } => {}
                _ => return None,
            }
        }
        Some(registers)
    }

    fn is_cutter(&self, function: FunctionId) -> bool {
        self.cutters.functions.iter().any(|it| it.id == function)
    }

    /// Whether arithmetic gives a difference or a hash. `typing` also scrambles sums of integers
    /// that it does not see cast, and a cursor may be such an integer.
    fn loses_address(&self, id: FunctionId, base: Operand, path: PathId) -> bool {
        let (index, registers) =
            (&self.index.def_use[id], &self.index.program.functions[id].registers);
        let is_loaded_number = |it: &&StatementKind| matches!(it, StatementKind::Load { target, .. } if !registers[*target]);
        self.index.program.paths[path].contains(&Step::Scramble)
            && !index.origins(base).iter().any(is_loaded_number)
    }

    /// Whether a place is the member through which a free list is linked.
    fn is_link_member(&self, place: Place) -> bool {
        let slot = |place: Place| self.index.slot(place.base, place.path);
        self.cutters.advances.iter().any(|advance| {
            let Cursor::List(link) = advance.cursor else { return false };
            matches!(*self.index.statement(link), StatementKind::Load { place: next, .. } if slot(next).is_some() && slot(next) == slot(place))
        })
    }

    fn is_popped_link(&self, site: ProgramPoint) -> bool {
        self.cutters.advances.iter().any(|it| it.cursor == Cursor::List(site))
    }

    /// Whether a store links a block into a free list, or one part of a new slab to another.
    fn is_link(&self, site @ (id, _): ProgramPoint) -> bool {
        let &StatementKind::Store { place, value, .. } = self.index.statement(site) else {
            return false;
        };
        let is_new = |it: Operand| it.register().is_some() && self.index.is_fresh(id, it);
        let has_list = self.cutters.advances.iter().any(Advance::is_list);
        (has_list && self.is_cutter(id) && is_new(place.base) && is_new(value))
            || self.is_pushed_link(site)
    }

    /// Whether it is the first half of `block->next = head; head = block`.
    fn is_pushed_link(&self, site @ (id, _): ProgramPoint) -> bool {
        let &StatementKind::Store { place, value, .. } = self.index.statement(site) else {
            return false;
        };
        let Some(head) = self.index.loaded_from(id, value).filter(|&it| self.is_list(it)) else {
            return false;
        };
        let stores = self.index.uses(head).into_iter().flat_map(|uses| &uses.accesses);
        stores.filter(|it| it.0 == id).any(|&it| {
            matches!(*self.index.statement(it), StatementKind::Store { value, .. } if self.are_same(id, value, place.base))
        })
    }

    /// Whether a store of `block` to `head` is the second half.
    fn links_in(&self, id: FunctionId, head: Slot, block: Operand) -> bool {
        self.is_list(head)
            && self.index.program.functions[id].statements().any(|(_, statement)| {
                match statement.kind {
                    StatementKind::Store { place, value, .. } => {
                        self.are_same(id, block, place.base)
                            && self.index.loaded_from(id, value) == Some(head)
                    }
                    _ => false,
                }
            })
    }

    fn is_list(&self, slot: Slot) -> bool {
        self.cutters.advances.iter().any(|it| it.slot == slot && it.is_list())
    }

    /// Unoptimised code loads a variable again for each use.
    fn are_same(&self, id: FunctionId, left: Operand, right: Operand) -> bool {
        let slot = |value| self.index.loaded_from(id, value);
        left == right || (slot(left).is_some() && slot(left) == slot(right))
    }

    /// Any other change to a cursor than the cutter's advance, except in or to new memory.
    fn find_releases(&mut self) {
        let index = self.index;
        let mut slots: Vec<_> = self.cutters.advances.iter().map(|it| it.slot).collect();
        slots.dedup();
        let accesses =
            slots.iter().filter_map(|&slot| index.uses(slot)).flat_map(|uses| &uses.accesses);
        for &site @ (id, _) in accesses {
            let &StatementKind::Store { place, value, .. } = index.statement(site) else {
                continue;
            };
            let is_new = |it: Operand| {
                !matches!(it, Operand::Null | Operand::Integer) && index.is_fresh(id, it)
            };
            let is_advance = self.cutters.advances.iter().any(|it| it.site == site);
            // What is left of a chunk may go on a list, but was never handed out.
            let is_leftover = self.is_cutter(id)
                && index.slot(place.base, place.path).is_some_and(|it| self.is_list(it));
            if !(is_advance || is_leftover || is_new(place.base) || is_new(value)) {
                self.books.releases.push(site);
            }
        }
        // A struct with a cursor may be set back as a whole.
        let holds_cursor = |record| index.slots_in(record).iter().any(|it| slots.contains(it));
        for (id, function) in index.functions() {
            for (point, statement) in function.statements() {
                if let StatementKind::BlockCopy { layout: Some(layout), .. } = statement.kind
                    && layout.record().is_some_and(holds_cursor)
                {
                    self.books.releases.push((id, point));
                }
            }
        }
    }
}
