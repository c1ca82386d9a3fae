//! What the type of a scalar says about an access, where no member is named.

use hashbrown::HashMap;

use super::referents::Referent;
use super::values::{ValueTypes, element, is_along_array, pointee, scalars_at};
use crate::ids::Interner;
use crate::slim::source::{TypeId, TypeKind};
use crate::slim::{
    Function, FunctionId, Operand, Paths, Place, Point, Program, ReferentId, RegisterId, Scalar,
    Size, StatementKind, Step,
};

/// Ends the path of each access with its type, where that is known. Returns the referents in them.
pub(super) fn mark_accesses(
    program: &mut Program,
    values: &ValueTypes,
) -> Interner<ReferentId, Referent> {
    let (mut referents, mut found) = (Interner::default(), Vec::new());
    let code = Scalar::Pointer(referents.intern(Referent::Function(None)));
    let bytes = Scalar::Pointer(referents.intern(Referent::Bytes));
    debug_assert_eq!([code, bytes], [Scalar::CODE, Scalar::BYTES]);
    for (id, function) in program.functions.iter() {
        let called: Vec<_> = function.calls().map(|(_, call)| call.callee).collect();
        for (point, statement) in function.statements() {
            let (place, value) = match statement.kind {
                StatementKind::Load { target, place } => (place, Operand::Register(target)),
                StatementKind::Store { place, value, .. } => (place, value),
                _ => continue,
            };
            let is_typed = program.paths[place.path].last().is_some_and(|step| step.is_type());
            let scalar = match (place.size, value) {
                // A constant carries no address, and a loop of zero bytes does make null pointers.
                (_, Operand::Null | Operand::Integer | Operand::Undef) => None,
                _ if matches!(program.paths[place.path], [.., Step::Holds(_)]) => None,
                (Size::Bytes(bytes), _) if bytes < program.pointer_size => Some(Scalar::Narrow),
                (Size::Bytes(bytes), _)
                    if bytes == program.pointer_size && !is_typed && !statement.synthetic =>
                {
                    let is_pointer = !program.optimised
                        && !matches!(value, Operand::Register(it) if !function.registers[it]);
                    let is_called = matches!(statement.kind, StatementKind::Load { .. })
                        && called.contains(&value);
                    word_type(program, values, id, place, value, &mut referents)
                        .or_else(|| (is_called && !program.optimised).then_some(code))
                        .or(is_pointer.then_some(Scalar::Vague))
                }
                _ => None,
            };
            found.extend(scalar.map(|scalar| (id, point, Step::Holds(scalar))));
        }
    }
    program.extend_accesses(found);
    referents
}

/// The statements that compute the address of an array's element, each with the element's type.
/// Bytes are left out, since they may be part of anything.
pub(super) fn find_elements(
    program: &Program,
    values: &ValueTypes,
    referents: &mut Interner<ReferentId, Referent>,
) -> HashMap<(FunctionId, RegisterId), Scalar> {
    let (types, mut found) = (&program.source.types, HashMap::new());
    for (id, function) in program.functions.iter().filter(|_| !program.optimised) {
        for (_, statement) in function.statements() {
            let StatementKind::Offset { target, path, .. } = statement.kind else { continue };
            if !matches!(program.paths[path], [Step::Index(_) | Step::Walk(2.., _)]) {
                continue;
            }
            let declared = values.of(id, target).iter().filter_map(|&ty| pointee(types, ty));
            let declared: Vec<_> =
                declared.filter(|&it| types[it].kind != TypeKind::Void).collect();
            let [element] = declared[..] else { continue };
            let is_whole = |bytes: u64| bytes.is_multiple_of(types[element].size);
            if !matches!(program.paths[path], [Step::Walk(bytes, _)] if bytes == types[element].size)
                && !matches!(program.paths[path], [Step::Index(bytes)] if is_whole(bytes.unsigned_abs()))
            {
                continue;
            }
            let scalar = match (&types[element].kind, types[element].size) {
                (TypeKind::Pointer(_), _) => {
                    Scalar::Pointer(referents.intern(Referent::of(types, element, |_| false)))
                }
                (TypeKind::Number, size) if size == program.pointer_size => Scalar::Word,
                (TypeKind::Number, size) if (2..program.pointer_size).contains(&size) => {
                    Scalar::Narrow
                }
                _ => continue,
            };
            found.insert((id, target), scalar);
        }
    }
    found
}

/// Ends the path of each of those statements with its type.
pub(super) fn mark_elements(
    program: &mut Program,
    elements: &HashMap<(FunctionId, RegisterId), Scalar>,
) {
    for id in program.functions.keys() {
        for statement in program.functions[id].blocks.values_mut().flat_map(|it| &mut it.statements)
        {
            if let StatementKind::Offset { target, path, .. } = &mut statement.kind
                && let Some(&scalar) = elements.get(&(id, *target))
            {
                let step = program.paths.intern(&[Step::Holds(scalar)]);
                *path = program.paths.concat(*path, step);
            }
        }
    }
}

/// What the address and the value of an access agree that it is of.
fn word_type(
    program: &Program,
    values: &ValueTypes,
    function: FunctionId,
    place: Place,
    value: Operand,
    referents: &mut Interner<ReferentId, Referent>,
) -> Option<Scalar> {
    let (Operand::Register(base), false) = (place.base, program.optimised) else { return None };
    let types = &program.source.types;
    let is_element = program.paths[place.path].iter().copied().all(is_along_array);
    let slots = values.of(function, base).iter().filter(|_| is_element);
    let slots: Vec<_> = slots.filter_map(|&ty| Some(element(types, pointee(types, ty)?))).collect();
    let is_union =
        |&slot: &TypeId| matches!(types[slot].kind, TypeKind::Record { union: true, .. });
    let members =
        slots.iter().copied().filter(is_union).flat_map(|union| scalars_at(types, union, 0));
    let members: Vec<_> = members
        .map(|ty| Referent::of(types, ty, |_| false))
        .filter(|it| *it != Referent::Any)
        .collect();
    if members.iter().any(|member| *member != members[0]) {
        return None;
    }
    let mut declared: Vec<_> =
        slots.iter().map(|&slot| Referent::of(types, slot, |_| false)).chain(members).collect();
    declared.retain(|it| !it.is_vague());
    let is_text = |referent: &Referent| *referent == Referent::Number(1);
    let by_value: Vec<_> = match value {
        Operand::Register(register) if !program.functions[function].registers[register] => {
            let is_word = |&slot| {
                types[slot].kind == TypeKind::Number && types[slot].size == program.pointer_size
            };
            return (!slots.is_empty() && slots.iter().all(is_word)).then_some(Scalar::Word);
        }
        Operand::Register(register) => values
            .of(function, register)
            .iter()
            .map(|&ty| Referent::of(types, ty, |_| false))
            .collect(),
        constant => {
            let ty = program.function_at(constant).and_then(|it| program.functions[it].source.ty);
            Vec::from_iter(ty.map(|ty| Referent::of_function(types, ty)))
        }
    };
    let is_vouched = !declared.is_empty() && !by_value.is_empty();
    declared.extend(by_value.into_iter().filter(|it| !it.is_vague()));
    let first = declared.first().filter(|&first| declared.iter().all(|other| other == first))?;
    Some(if is_text(first) && !is_vouched {
        Scalar::BYTES
    } else {
        Scalar::Pointer(referents.intern(first.clone()))
    })
}

/// Makes each swap of bytes within one word store a plain number. It carries no address to another
/// word, and as a copy it would mix all the objects that it is ever applied to.
pub(super) fn forget_byte_swaps(program: &mut Program) {
    let offset = |paths: &Paths, place: Place| match paths[place.path] {
        [Step::Holds(Scalar::Narrow)] => Some(0),
        [Step::Bytes(offset), Step::Holds(Scalar::Narrow)] => Some(offset),
        _ => None,
    };
    for id in program.functions.keys() {
        for ByteMove { store, source, .. } in byte_moves(program, &program.functions[id]) {
            if let StatementKind::Store { place, value, .. } =
                &mut program.functions[id].statement_mut(store).kind
                && (place.base, place.size) == (source.base, Size::Bytes(1))
                && let Some((from, to)) =
                    offset(&program.paths, source).zip(offset(&program.paths, *place))
                && from.abs_diff(to) < program.pointer_size
            {
                *value = Operand::Integer;
            }
        }
    }
}

/// Whether it is accessed as a number, and is no member.
pub(super) fn is_plain_number(paths: &Paths, place: &Place) -> bool {
    matches!(paths[place.path], [.., Step::Holds(Scalar::Narrow | Scalar::Word)])
        && !matches!(paths[place.path], [.., Step::Member(_), _])
}

/// A load of a number, and a store of just what it read, as in a loop that copies bytes or words.
pub(crate) struct ByteMove {
    pub load: Point,
    pub store: Point,
    pub source: Place,
}

pub(crate) fn byte_moves(program: &Program, function: &Function) -> Vec<ByteMove> {
    let is_plain = |place| is_plain_number(&program.paths, &place);
    let mut definitions = None;
    let mut moves = Vec::new();
    for (store, statement) in function.statements() {
        if let StatementKind::Store { place: to, value: Operand::Register(value), .. } =
            statement.kind
            && is_plain(to)
            && let [load] = definitions.get_or_insert_with(|| function.definitions())[value][..]
            && let StatementKind::Load { place: from, .. } = function.statement(load).kind
            && from.size == to.size
            && is_plain(from)
        {
            moves.push(ByteMove { load, store, source: from });
        }
    }
    moves
}
