//! Evidence of punning that the program's text shows: unions, and one value used as two structs.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::classes::Classes;
use super::declarations::Declarations;
use super::values::element;
use super::values::{ValueTypes, pointee};
use crate::graphs::postorder;
use crate::ids::{IdVec, filled};
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{
    BlockId, DefUse, Element, Function, FunctionId, Operand, PathId, Point, Program, RecordId,
    RegisterId, StatementKind, Step, Terminator,
};

/// Longer chains of address arithmetic are cut here. Only dead code can make a cycle.
const MAX_CHAIN: usize = 32;

pub(super) fn join_union_members(
    program: &Program,
    declarations: &Declarations,
    classes: &mut Classes,
) {
    let types = &program.source.types;
    let structs_in = |union: TypeId| {
        let (mut found, mut pending, mut seen) = (Vec::new(), vec![union], HashSet::new());
        while let Some(ty) = pending.pop() {
            let ty = element(types, ty);
            match &types[ty].kind {
                TypeKind::Record { union: true, members, .. } if seen.insert(ty) => {
                    pending.extend(members.iter().map(|member| member.ty));
                }
                _ => found.extend(declarations.records(ty)),
            }
        }
        found
    };
    for (id, ty) in types.iter() {
        if matches!(ty.kind, TypeKind::Record { union: true, .. }) {
            let structs = structs_in(id);
            for (index, &left) in structs.iter().enumerate() {
                structs[..index].iter().for_each(|&right| classes.join_records(left, right, 0));
            }
        }
    }
    for (id, _) in program.layouts.members.iter().filter(|(_, it)| it.element == Element::Union) {
        for record in declarations.of(id).iter().flat_map(|&(_, ty)| structs_in(ty)) {
            classes.overlay(classes.of(id), record, 0);
        }
    }
}

/// A struct at an offset from a pointer.
type View = (i64, RecordId);

/// A pointer that is computed from no other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Root {
    Register(RegisterId),
    Object(crate::slim::ObjectId),
}

/// The one struct as which a function uses each of its parameters, and its result.
#[derive(Clone, Default)]
struct Interface {
    parameters: Vec<Option<View>>,
    result: Option<View>,
}

/// Joins two structs wherever one value is used as the first and later as the second. The arms of
/// a switch on a tag do not follow each other, so they join nothing.
pub(super) fn join_types_of_one_value(
    program: &Program,
    declarations: &Declarations,
    values: &ValueTypes,
    classes: &mut Classes,
) {
    let callees: IdVec<FunctionId, Vec<_>> = (program.functions.values())
        .map(|it| it.calls().filter_map(|(_, call)| program.function_at(call.callee)).collect())
        .collect();
    let mut interfaces = filled(Interface::default(), program.functions.len());
    for id in postorder(callees.len(), callees.keys(), |caller| &callees[caller]) {
        let mut uses = Uses::new(program, &program.functions[id], &interfaces);
        interfaces[id] = uses.interface();
        uses.add_declared(|register| match values.of(id, register)[..] {
            [only] if !program.optimised => {
                declarations.only_record(program, pointee(&program.source.types, only)?)
            }
            _ => None,
        });
        uses.join(classes);
    }
}

struct Uses<'a> {
    program: &'a Program,
    function: &'a Function,
    index: DefUse<'a>,
    /// The outermost struct of each use.
    views: BTreeMap<Root, BTreeMap<View, Vec<Point>>>,
}

impl<'a> Uses<'a> {
    fn new(
        program: &'a Program,
        function: &'a Function,
        interfaces: &IdVec<FunctionId, Interface>,
    ) -> Self {
        let index = function.def_use();
        let mut uses = Self { program, function, index, views: BTreeMap::new() };
        for (point, statement) in function.statements() {
            match &statement.kind {
                &StatementKind::Offset { base, path, .. } => uses.add_path(point, base, path),
                StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => {
                    uses.add_path(point, place.base, place.path);
                }
                &StatementKind::BlockCopy {
                    destination,
                    source,
                    layout: Some(Element::Record(record)),
                    ..
                } => {
                    [destination, source]
                        .into_iter()
                        .for_each(|end| uses.add(point, end, (0, record)));
                }
                StatementKind::Call(call) => {
                    let Some(callee) = program.function_at(call.callee) else { continue };
                    let Interface { parameters, result } = &interfaces[callee];
                    let results = call.results.first().map(|&it| (Operand::Register(it), result));
                    for (value, view) in
                        call.arguments.iter().copied().zip(parameters).chain(results)
                    {
                        view.inspect(|&view| uses.add(point, value, view));
                    }
                }
                _ => {}
            }
        }
        uses
    }

    /// Counts the struct that a pointer is declared to point to as its first use.
    fn add_declared(&mut self, declared: impl Fn(RegisterId) -> Option<RecordId>) {
        for (root, views) in &mut self.views {
            let Root::Register(register) = *root else { continue };
            let Some(record) = declared(register) else { continue };
            let points = views.entry((0, record)).or_default();
            points.extend(self.index.defined_at(register));
            if self.function.parameters.contains(&register) {
                points.push(Point { block: BlockId(0), index: 0 });
            }
        }
    }

    fn add_path(&mut self, point: Point, base: Operand, path: PathId) {
        let mut offset = 0;
        for &step in &self.program.paths[path] {
            if let Step::Member(member) = step {
                let member = self.program.layouts.members[member];
                self.add(point, base, (offset - member.offset as i64, member.record));
            }
            let Some(moved) = advance(offset, step) else { return };
            offset = moved;
        }
    }

    fn add(&mut self, point: Point, pointer: Operand, (offset, record): View) {
        if let Some((root, start)) = self.root(pointer) {
            let views = self.views.entry(root).or_default();
            views.entry((start.saturating_add(offset), record)).or_default().push(point);
        }
    }

    /// The root that a pointer is a constant distance from, and that distance.
    fn root(&self, mut pointer: Operand) -> Option<(Root, i64)> {
        let distance =
            |offset, path| self.program.paths[path].iter().copied().try_fold(offset, advance);
        let mut offset = 0;
        for _ in 0..MAX_CHAIN {
            let register = match pointer {
                Operand::Register(register) => register,
                Operand::Address(object, path) => {
                    return Some((Root::Object(object), distance(offset, path)?));
                }
                _ => return None,
            };
            if let Some(&StatementKind::Offset { base, path, .. }) = self.index.definition(register)
                && let Some(moved) = distance(offset, path)
            {
                (pointer, offset) = (base, moved);
            } else {
                return Some((Root::Register(register), offset));
            }
        }
        None
    }

    fn join(&self, classes: &mut Classes) {
        for (&root, views) in &self.views {
            let definitions = match root {
                Root::Register(register) => self.index.defined_at(register),
                Root::Object(object) => {
                    if let Some(declared) =
                        self.program.objects[object].layout.and_then(Element::record)
                    {
                        let size = (self.program.layouts.records[declared].size as i64).max(1);
                        for &(offset, record) in views.keys() {
                            let offset = if offset < 0 { offset } else { offset % size };
                            classes.join_records(declared, record, offset);
                        }
                    }
                    &[]
                }
            };
            for (&(offset, record), points) in views {
                let mut later = None;
                for (&(start, other), others) in views {
                    let shift = start.saturating_sub(offset);
                    if other == record || classes.has_joined(record, other, shift) {
                        continue;
                    }
                    let later = later.get_or_insert_with(|| self.after(points, definitions));
                    let follows = |point: &Point| {
                        later
                            .get(&point.block)
                            .is_some_and(|it| it.iter().any(|it| it.contains(&point.index)))
                    };
                    if others.iter().any(follows) {
                        classes.join_records(record, other, shift);
                    }
                }
            }
        }
    }

    /// The statements that may run at or after some points, before any of the definitions does.
    fn after(
        &self,
        points: &[Point],
        definitions: &[Point],
    ) -> HashMap<BlockId, Vec<std::ops::RangeInclusive<u32>>> {
        let (mut found, mut entered) = (HashMap::<_, Vec<_>>::new(), HashSet::new());
        let mut pending: Vec<_> =
            points.iter().map(|it| (it.block, it.index, it.index + 1)).collect();
        while let Some((block, start, first_definition)) = pending.pop() {
            let ends =
                definitions.iter().filter(|it| it.block == block && it.index >= first_definition);
            let end = ends.map(|it| it.index).min();
            found.entry(block).or_default().push(start..=end.unwrap_or(u32::MAX));
            if let (None, Terminator::Jump(targets)) =
                (end, &self.function.blocks[block].terminator)
            {
                pending
                    .extend(targets.iter().filter(|&&it| entered.insert(it)).map(|&it| (it, 0, 0)));
            }
        }
        found
    }

    fn interface(&self) -> Interface {
        let only_view = |pointer| {
            let (root, offset) = self.root(pointer)?;
            // The others must lie inside the largest, as its inner structs do.
            let size = |record: RecordId| self.program.layouts.records[record].size as i64;
            let views = self.views.get(&root)?;
            let &(start, record) = views.keys().max_by_key(|view| size(view.1))?;
            let is_inner = |&(at, other): &View| holds(self.program, record, other, at - start);
            views.keys().all(is_inner).then_some((start - offset, record))
        };
        let parameters =
            self.function.parameters.iter().map(|&it| only_view(Operand::Register(it)));
        let mut returned = self.function.returns().filter_map(|values| values.first());
        let result = returned.next().filter(|_| returned.next().is_none());
        Interface { parameters: parameters.collect(), result: result.and_then(|&it| only_view(it)) }
    }
}

/// Whether `inner` is `outer`, or is declared at this offset in it.
fn holds(program: &Program, mut outer: RecordId, inner: RecordId, offset: i64) -> bool {
    let Ok(mut offset) = u64::try_from(offset) else { return false };
    while outer != inner {
        let member =
            program.layouts.member_from(outer, offset).map(|it| program.layouts.members[it]);
        let Some(member) = member else { return false };
        let Element::Record(next) = member.element else { return false };
        (outer, offset) = (next, (offset - member.offset) % member.element_size.max(1));
    }
    true
}

/// The offset after a step, taking any element of an array for its first. `None` if it is unknown.
fn advance(offset: i64, step: Step) -> Option<i64> {
    const FAR: i64 = 1 << 40;
    let distance = match step {
        Step::Field(distance) => distance.try_into().ok()?,
        Step::Index(distance) | Step::Bytes(distance) => distance,
        Step::Member(_)
        | Step::Holds(_)
        | Step::Array { .. }
        | Step::Walk(2.., _)
        | Step::Unscramble => 0,
        _ => return None,
    };
    offset.checked_add(distance).filter(|offset| offset.abs() < FAR)
}
