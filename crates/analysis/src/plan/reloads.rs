//! Finds the loads that read again what a condition has tested, from a cell that nothing has written.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::cells::CellRoles;
use crate::graphs::Dominance;
use crate::ids::{Id, IdVec, filled};
use crate::memory::{AccessId, CellId, Direction, Target};
use crate::prepass::{Facts, Set};
use crate::slim::{
    BlockId, Function, FunctionId, NumberId, Operand, PathId, Place, Point, Program, RegisterId,
    StatementKind, Step,
};
use crate::tuning::RELOAD_DISTANCE;

/// The cells whose change may change what a load gives.
struct Watched {
    followed: Vec<CellId>,
    /// Some that are written are not followed, so any store counts.
    has_others: bool,
    has_escaped: bool,
    /// A thread or a handler can reach one that is written.
    is_visible: bool,
}

/// What a function and its callees may write.
#[derive(Clone, Default)]
struct Changes {
    cells: FixedBitSet,
    unseen: bool,
}

/// Knows what each statement may change.
pub(super) struct Writers<'a> {
    program: &'a Program,
    facts: &'a Facts,
    /// `None` if the cells may change at any moment.
    watched: HashMap<(Set, AccessId), Option<Rc<Watched>>>,
    /// By component of the call graph. Empty until it is needed.
    changes: Vec<Changes>,
}

impl<'a> Writers<'a> {
    pub(super) fn new(program: &'a Program, facts: &'a Facts) -> Self {
        Self { program, facts, watched: HashMap::new(), changes: Vec::new() }
    }

    fn watch(
        &mut self,
        cells: &CellRoles,
        function: FunctionId,
        place: &Place,
    ) -> Option<Rc<Watched>> {
        let facts = self.facts;
        let (bound, access) =
            (facts.value(function, place.base), facts.accesses.find(&place.into())?);
        let find = || {
            let mut watched = Watched {
                followed: Vec::new(),
                has_others: false,
                has_escaped: false,
                is_visible: false,
            };
            let pointees = facts.sets[bound].iter().copied();
            for target in facts.targets(pointees, &facts.accesses[access], Direction::Read) {
                let id = match target {
                    Target::Cell(touch) => facts.find_cell(&touch.cell)?,
                    Target::Unseen => return None,
                    _ => continue,
                };
                let (cell, object) = (&facts.cells[id], facts.cells[id].cell.object);
                let is_in_knot = facts.locations.geometry.is_in_knot(object);
                if cell.shared || (is_in_knot && facts.visible.values().any(|&it| it)) {
                    return None;
                }
                let may_change = cell.written || is_in_knot || cell.value != cell.initial;
                watched.followed.extend(cells.is_followed(id).then_some(id));
                watched.has_others |= may_change && !cells.is_followed(id);
                watched.has_escaped |= facts.escaped.binary_search(&object).is_ok();
                watched.is_visible |= may_change && facts.visible[object];
            }
            Some(Rc::new(watched))
        };
        let watched = self.watched.entry((bound, access)).or_insert_with(find).clone();
        watched.filter(|it| !(it.is_visible && facts.concurrent[function]))
    }

    fn may_change(
        &mut self,
        cells: &mut CellRoles,
        function: FunctionId,
        point: Point,
        watched: &Watched,
    ) -> bool {
        let facts = self.facts;
        let statement = &self.program.functions[function].statement(point).kind;
        if matches!(statement, StatementKind::Call(_)) {
            if self.changes.is_empty() && !watched.has_others {
                self.changes = self.find_changes(cells);
            }
            let changes =
                |callee: &FunctionId| &self.changes[facts.calls.component[*callee] as usize];
            return watched.has_others
                || facts.calls.callees_at(function, point).iter().map(changes).any(|it| {
                    (it.unseen && watched.has_escaped)
                        || watched.followed.iter().any(|cell| it.cells.contains(cell.index()))
                });
        }
        facts.accesses_of(function, point, statement, Direction::Write).any(|(bound, access)| {
            let writes = cells.find_bounded_writes(bound, access);
            watched.has_others
                || (writes.escapes && watched.has_escaped)
                || watched.followed.iter().any(|cell| writes.cells.binary_search(cell).is_ok())
        })
    }

    fn find_changes(&self, cells: &mut CellRoles) -> Vec<Changes> {
        let (facts, component) = (self.facts, &self.facts.calls.component);
        let mut changes = vec![Changes::default(); component.len()];
        for id in facts.callees_first() {
            let mut own = std::mem::take(&mut changes[component[id] as usize]);
            let statements = self.program.functions[id].statements();
            let stores = statements
                .flat_map(|(point, it)| facts.accesses_of(id, point, &it.kind, Direction::Write));
            for (bound, access) in stores.collect::<HashSet<_>>() {
                let writes = cells.find_bounded_writes(bound, access);
                own.cells.extend(writes.cells.iter().map(|cell| cell.index()));
                own.unseen |= writes.escapes;
            }
            for &callee in &facts.calls.callees[id] {
                own.cells.union_with(&changes[component[callee] as usize].cells);
                own.unseen |= changes[component[callee] as usize].unseen;
            }
            changes[component[id] as usize] = own;
        }
        changes
    }
}

/// The loads of one function that a condition depends on.
pub(super) struct Reloads<'a> {
    id: FunctionId,
    function: &'a Function,
    predecessors: IdVec<BlockId, SmallVec<[BlockId; 2]>>,
    loads: HashMap<RegisterId, Load>,
    /// For each load that repeats one, the register of the nearest that it repeats.
    pub earlier: HashMap<RegisterId, RegisterId>,
}

impl<'a> Reloads<'a> {
    pub(super) fn new(
        writers: &mut Writers<'a>,
        cells: &mut CellRoles,
        id: FunctionId,
        dominance: &Dominance<BlockId>,
    ) -> Self {
        let (program, facts, function) =
            (writers.program, writers.facts, &writers.program.functions[id]);
        let mut predecessors = filled(SmallVec::new(), function.blocks.len());
        for &from in dominance.preorder() {
            function.blocks[from].successors().for_each(|to| predecessors[to].push(from));
        }
        let loads = repeatable_loads(program, function);
        let mut reloads = Self { id, function, predecessors, loads, earlier: HashMap::new() };

        let (mut wanted, mut seen) = (HashSet::new(), HashSet::new());
        let mut tested: Vec<_> = function.blocks.values().flat_map(|it| it.compared()).collect();
        while let Some(operand) = tested.pop() {
            let register = operand.register().filter(|&it| seen.insert(it));
            if let Some(load) = register.and_then(|it| reloads.loads.get(&it)) {
                wanted.insert(load.address.offset);
                tested.push(load.address.base);
            }
        }
        // The first register that holds the same as each.
        let mut firsts = HashMap::<RegisterId, RegisterId>::new();
        let mut by_address = HashMap::<_, Vec<RegisterId>>::new();
        let bound = |register| facts.value(id, Operand::Register(register));
        let statements =
            dominance.preorder().iter().flat_map(|&it| &function.blocks[it].statements);
        for &target in statements.flat_map(|statement| statement.kind.targets()) {
            let Some(Load { point, address, .. }) =
                reloads.loads.get(&target).filter(|it| wanted.contains(&it.address.offset))
            else {
                continue;
            };
            // The prepass passes over a load whose value is never used.
            if bound(target).is_empty() {
                continue;
            }
            let first = address.base.register().and_then(|it| firsts.get(&it));
            let base = first.map_or(address.base, |&it| Operand::Register(it));
            let alike = by_address.entry(Address { base, ..address.clone() }).or_default();
            let is_elsewhere = |it: &mut RegisterId| {
                !dominance.dominates(reloads.loads[&*it].point.block, point.block)
            };
            while alike.pop_if(is_elsewhere).is_some() {}
            if let Some(&earlier) = alike.last()
                && facts.sets.includes(bound(target), bound(earlier))
                && reloads.unchanged_place(writers, cells, earlier, *point).is_some()
            {
                reloads.earlier.insert(target, earlier);
                firsts.insert(target, firsts.get(&earlier).copied().unwrap_or(earlier));
            }
            alike.push(target);
        }
        reloads
    }

    /// The place that a register was loaded from, if it still holds that value just before a point.
    pub(super) fn unchanged_place(
        &self,
        writers: &mut Writers,
        cells: &mut CellRoles,
        register: RegisterId,
        until: Point,
    ) -> Option<Place> {
        let &Load { point: load, place, .. } = self.loads.get(&register)?;
        let watched = writers.watch(cells, self.id, &place)?;
        let (mut pending, mut seen, mut distance) = (vec![until], HashSet::new(), 0);
        while let Some(Point { block, index: end }) = pending.pop() {
            let has_load = block == load.block && load.index < end;
            let mut passed = (if has_load { load.index } else { 0 })..end;
            distance += 1 + passed.len();
            if distance > RELOAD_DISTANCE
                || (!has_load && block == BlockId::ENTRY)
                || passed.any(|index| {
                    writers.may_change(cells, self.id, Point { block, index }, &watched)
                })
            {
                return None;
            }
            let earlier =
                self.predecessors[block].iter().filter(|&&it| !has_load && seen.insert(it));
            pending.extend(earlier.map(|&block| Point {
                block,
                index: self.function.blocks[block].statements.len() as u32,
            }));
        }
        Some(place)
    }
}

struct Load {
    point: Point,
    place: Place,
    address: Address,
}

/// Two loads with equal addresses read the same bytes, if one dominates the other.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Address {
    base: Operand,
    offset: i64,
    /// What each variable index is multiplied by.
    sizes: SmallVec<[u64; 1]>,
    indices: Option<NumberId>,
}

impl Address {
    fn of(program: &Program, place: Place, indices: Option<NumberId>) -> Option<Self> {
        let (base, first) = match place.base {
            Operand::Address(object, path) => (Operand::Address(object, PathId::EMPTY), path),
            other => (Operand::Register(other.register()?), PathId::EMPTY),
        };
        let mut address = Self { base, offset: 0, sizes: SmallVec::new(), indices: None };
        for &step in program.paths[first].iter().chain(&program.paths[place.path]) {
            match step {
                Step::Walk(size, _) => {
                    address.sizes.push(size);
                    address.indices = Some(indices?);
                }
                _ => address.offset = address.offset.checked_add(step.distance()?)?,
            }
        }
        Some(address)
    }
}

/// The loads of pointers whose addresses are known.
fn repeatable_loads(program: &Program, function: &Function) -> HashMap<RegisterId, Load> {
    let definitions = function.definitions();
    let loads = function.statements().filter_map(|(point, statement)| match statement.kind {
        StatementKind::Load { target, place }
            if function.registers[target] && definitions[target].len() == 1 =>
        {
            Some((
                target,
                Load { point, place, address: Address::of(program, place, statement.number)? },
            ))
        }
        _ => None,
    });
    loads.collect()
}
