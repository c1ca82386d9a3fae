//! Finds the struct that a block copy copies, so that each member keeps its class.

use hashbrown::HashMap;

use super::declarations::Declarations;
use super::values::{ValueTypes, is_along_array, pointee};
use crate::ids::IdVec;
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{
    DefUse, Element, Function, FunctionId, Operand, Program, RecordId, Scalar, Size, Statement,
    StatementKind, Step,
};

/// Returns the pairs of different structs that are copied to each other.
pub(super) fn mark_struct_copies(
    program: &mut Program,
    declarations: &Declarations,
    values: &ValueTypes,
) -> Vec<(RecordId, RecordId)> {
    let (mut found, mut puns) = (Vec::new(), Vec::new());
    for (id, function) in program.functions.iter() {
        let index = function.def_use();
        for (point, statement) in function.statements() {
            let StatementKind::BlockCopy { destination, source, size: Size::Bytes(size), .. } =
                statement.kind
            else {
                continue;
            };
            let record = |pointer| {
                let selected = match pointer {
                    Operand::Register(_) => defined_struct(program, &index, pointer),
                    constant => declared_struct(program, constant, size),
                };
                let fits =
                    |&record: &RecordId| size.is_multiple_of(program.layouts.records[record].size);
                let declared = || pointed_struct(program, declarations, values, id, pointer);
                selected
                    .filter(fits)
                    .or_else(|| declared().filter(|&it| program.layouts.records[it].size == size))
            };
            let (to, from) = (record(destination), record(source));
            puns.extend(to.zip(from).filter(|(to, from)| to != from));
            let is_union = |pointer| {
                let ty =
                    pointed_type(program, values, id, pointer).map(|ty| &program.source.types[ty]);
                ty.is_some_and(|ty| {
                    matches!(ty.kind, TypeKind::Record { union: true, .. })
                        && size.is_multiple_of(ty.size)
                })
            };
            let union = (is_union(destination) && is_union(source)).then_some(Element::Union);
            found.extend(
                to.or(from).map(Element::Record).or(union).map(|element| (id, point, element)),
            );
        }
    }
    for (function, point, element) in found {
        if let StatementKind::BlockCopy { layout, .. } =
            &mut program.functions[function].statement_mut(point).kind
        {
            *layout = Some(element);
        }
    }
    puns
}

/// Names the members that are read or written when a struct is passed in registers. Clang reaches
/// them through a nameless type of its own.
pub(super) fn mark_passed_members(
    program: &mut Program,
    declarations: &Declarations,
    values: &ValueTypes,
) {
    let mut found = Vec::new();
    let received: IdVec<FunctionId, _> =
        program.functions.values().map(|it| received_structs(program, it)).collect();
    for (id, function) in program.functions.iter().filter(|_| !program.optimised) {
        let index = function.def_use();
        let mut passed = HashMap::new();
        for (_, call) in function.calls() {
            let structs =
                program.function_at(call.callee).into_iter().flat_map(|callee| &received[callee]);
            passed.extend(
                structs.filter_map(|&(at, record)| Some((*call.arguments.get(at)?, record))),
            );
        }
        for (point, statement) in function.statements() {
            let (StatementKind::Load { place, .. } | StatementKind::Store { place, .. }) =
                statement.kind
            else {
                continue;
            };
            let (Operand::Register(base), Size::Bytes(size), [start @ .., Step::Field(offset)]) =
                (place.base, place.size, &program.paths[place.path])
            else {
                continue;
            };
            let record = match start.iter().copied().all(is_along_array) {
                true => defined_struct(program, &index, base.into())
                    .or_else(|| pointed_struct(program, declarations, values, id, place.base)),
                false => selected_struct(program, start),
            };
            let loaded = statement.kind.targets().first().map(|&it| Operand::Register(it));
            let record = record.or_else(|| passed.get(&loaded?).copied());
            let step = record.and_then(|record| step_to_member(program, record, *offset, size));
            found.extend(step.map(|step| (id, point, step)));
        }
    }
    program.extend_accesses(found);
}

/// The parameters that are parts of a struct, which the function puts together in a variable.
fn received_structs(program: &Program, function: &Function) -> Vec<(usize, RecordId)> {
    let entry = function.blocks.values().take(1).flat_map(|block| &block.statements);
    let part = |statement: &Statement| {
        let StatementKind::Store { place, value, .. } = statement.kind else { return None };
        let (Operand::Address(variable, _), [Step::Field(_)]) =
            (place.base, &program.paths[place.path])
        else {
            return None;
        };
        let index = function.parameters.iter().position(|&it| value == Operand::Register(it))?;
        Some((index, program.objects[variable].layout?.record()?))
    };
    entry.filter_map(part).collect()
}

/// What tells the type of `size` bytes at an offset in a struct.
fn step_to_member(
    program: &Program,
    mut record: RecordId,
    mut offset: u64,
    size: u64,
) -> Option<Step> {
    let layouts = &program.layouts;
    loop {
        let id = layouts
            .member_from(record, offset)
            .filter(|_| offset + size <= layouts.records[record].size)?;
        let member = layouts.members[id];
        match member.element {
            _ if member.count.is_some() => return None,
            Element::Record(inner) => (record, offset) = (inner, offset - member.offset),
            _ if offset + size <= member.offset + member.size() => {
                return (offset == member.offset).then_some(Step::Member(id));
            }
            // A pointer has a register to itself, so several members in one are numbers.
            _ => return Some(Step::Holds(Scalar::Narrow)),
        }
    }
}

fn defined_struct(program: &Program, index: &DefUse, pointer: Operand) -> Option<RecordId> {
    let StatementKind::Offset { path, .. } = *index.definition(pointer)? else { return None };
    selected_struct(program, &program.paths[path])
}

/// The inner struct, or element of an array of them, that an address selects.
fn selected_struct(program: &Program, steps: &[Step]) -> Option<RecordId> {
    let &Step::Member(member) = steps.iter().rfind(|&&step| !is_along_array(step))? else {
        return None;
    };
    match program.layouts.members[member].element {
        Element::Record(record) => Some(record),
        _ => None,
    }
}

/// The struct that a variable is, if a copy from its start takes whole ones.
fn declared_struct(program: &Program, address: Operand, size: u64) -> Option<RecordId> {
    let Operand::Address(object, path) = address else { return None };
    let object = &program.objects[object];
    let is_whole =
        program.paths[path].iter().all(|step| matches!(step, Step::Array { .. } | Step::Index(_)));
    object.layout?.record().filter(|_| is_whole && object.size >= Some(size))
}

fn pointed_struct(
    program: &Program,
    declarations: &Declarations,
    values: &ValueTypes,
    function: FunctionId,
    pointer: Operand,
) -> Option<RecordId> {
    declarations.only_record(program, pointed_type(program, values, function, pointer)?)
}

fn pointed_type(
    program: &Program,
    values: &ValueTypes,
    function: FunctionId,
    pointer: Operand,
) -> Option<TypeId> {
    let (Operand::Register(register), false) = (pointer, program.optimised) else { return None };
    let [ty] = values.of(function, register)[..] else { return None };
    pointee(&program.source.types, ty)
}
