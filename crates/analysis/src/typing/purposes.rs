//! Finds the struct that each heap block is allocated for.
//!
//! That is the struct as which the allocating code declares the new pointer, or uses it if the
//! block has just that struct's size. Only registers are followed, and they hold nothing else.

use hashbrown::HashMap;

use super::classes::Classes;
use super::declarations::Declarations;
use super::methods::constructed_by;
use super::values::{ValueTypes, pointee};
use crate::ids::filled;
use crate::slim::{
    Element, Function, FunctionId, ObjectId, ObjectKind, Operand, Origin, PathId, Program,
    RecordId, RegisterId, StatementKind, Step,
};

/// A block that is returned through more calls than this is left without a purpose.
const MAX_HOLDERS: usize = 256;

/// The structs that the pointers in each function's registers are declared to point to.
#[derive(Default)]
pub(crate) struct Declared(HashMap<(FunctionId, RegisterId), Vec<RecordId>>);

impl Declared {
    pub(super) fn new(program: &Program, declarations: &Declarations, values: &ValueTypes) -> Self {
        let mut found = Self::default();
        for (id, function) in program.functions.iter().filter(|_| !program.optimised) {
            let mut add = |register: RegisterId, types: &[_]| {
                for ty in types.iter().filter_map(|&ty| pointee(&program.source.types, ty)) {
                    let record = declarations.only_record(program, ty);
                    record
                        .into_iter()
                        .for_each(|it| found.0.entry((id, register)).or_default().push(it));
                }
            };
            for (_, statement) in function.statements() {
                if let StatementKind::Copy { .. } | StatementKind::Call(_) = statement.kind {
                    statement.kind.targets().iter().for_each(|&it| add(it, values.of(id, it)));
                }
            }
            for (_, call) in function.calls() {
                if let (Some(this), Some(&Operand::Register(object))) =
                    (constructed_by(program, call), call.arguments.first())
                {
                    add(object, &[this]);
                }
            }
            for (point, place) in values.stores(id).iter().filter(|(_, place)| place.len() == 1) {
                if let StatementKind::Store { value: Operand::Register(value), .. } =
                    function.statement(*point).kind
                {
                    add(value, place);
                }
            }
        }
        found
    }
}

/// Sets the layout of the heap objects. It runs once wrappers have been copied.
pub(crate) fn find_purposes(program: &mut Program, declared: &Declared, classes: &Classes) {
    let mut results = filled::<FunctionId, _>(Vec::new(), program.functions.len());
    for (caller, _, call) in program.calls() {
        let direct = program.function_at(call.callee).filter(|_| call.copies.is_empty());
        for callee in call.copies.iter().map(|it| it.1).chain(direct) {
            results[callee].extend(call.results.first().map(|&it| (caller, Operand::Register(it))));
        }
    }
    let mut starts: HashMap<ObjectId, Vec<_>> = HashMap::new();
    for (id, function) in
        program.functions.iter().filter(|_| classes.are_used() && !program.optimised)
    {
        for (_, statement) in function.statements() {
            if let StatementKind::Allocate { object } = statement.kind
                && program.objects[object].kind == ObjectKind::Heap
            {
                starts
                    .entry(object)
                    .or_default()
                    .push((id, Operand::Address(object, PathId::EMPTY)));
            }
        }
    }
    for (object, mut holders) in starts {
        let size = program.objects[object].requested.or(program.objects[object].size);
        let (mut records, mut next, mut is_recycled) = (Vec::new(), 0, false);
        while let Some(&(id, holder)) = holders.get(next).filter(|_| next < MAX_HOLDERS) {
            let function = &program.functions[id];
            let original =
                if let Origin::CopyOf(original) = function.origin { original } else { id };
            if let Operand::Register(register) = holder {
                records.extend(declared.0.get(&(original, register)).into_iter().flatten());
            }
            records.extend(
                used_as(program, function, holder)
                    .filter(|&it| Some(program.layouts.records[it].size) == size),
            );
            let copies = function.statements().filter_map(|(_, statement)| match statement.kind {
                StatementKind::Copy { target, source } if source == holder => {
                    Some((id, Operand::Register(target)))
                }
                _ => None,
            });
            let is_returned = function.returns().any(|values| values.first() == Some(&holder));
            is_recycled |= is_returned && records.is_empty() && function.handout.is_recycled;
            for other in copies.chain(results[id].iter().copied().filter(|_| is_returned)) {
                holders.extend((!holders.contains(&other)).then_some(other));
            }
            next += 1;
        }
        let largest =
            records.iter().copied().max_by_key(|&it| (program.layouts.records[it].size, it));
        let agree = |&largest: &RecordId| {
            next < MAX_HOLDERS && records.iter().all(|&it| classes.begins(it, largest))
        };
        program.objects[object].layout =
            largest.filter(|_| !is_recycled).filter(agree).map(Element::Record);
    }
}

/// The structs whose members a function selects right at a pointer.
fn used_as(
    program: &Program,
    function: &Function,
    pointer: Operand,
) -> impl Iterator<Item = RecordId> {
    function.statements().filter_map(move |(_, statement)| {
        let (base, path) = statement.kind.address()?;
        match program.paths[path] {
            [Step::Field(_), Step::Member(member), ..] if base == pointer => {
                Some(program.layouts.members[member].record)
            }
            _ => None,
        }
    })
}
