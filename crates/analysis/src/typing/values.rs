//! The types that debug information gives to registers and to the places that they are stored in.
//!
//! A cast leaves no trace there, so a value may have several types, and none of them is certain.

use smallvec::{SmallVec, smallvec};

use super::declarations::Declarations;
use crate::ids::{IdVec, filled};
use crate::slim::source::{Type, TypeId, TypeKind};
use crate::slim::{FunctionId, Operand, PathId, Point, Program, RegisterId, StatementKind, Step};

/// The most members of nested unions that one search looks at.
const MAX_VISITS: usize = 256;

/// Empty where nothing is known.
pub(super) type Types = SmallVec<[TypeId; 2]>;

/// The result and the parameters of a function type.
pub(super) type Shape = SmallVec<[Part; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Part {
    Void,
    Pointer,
    Number,
    Record,
}

pub(super) fn shape(types: &IdVec<TypeId, Type>, function: TypeId) -> Option<Shape> {
    let TypeKind::Function(parts) = &types[function].kind else { return None };
    let part = |&ty: &TypeId| match types[ty].kind {
        TypeKind::Void => Part::Void,
        TypeKind::Number => Part::Number,
        TypeKind::Record { .. } => Part::Record,
        _ => Part::Pointer,
    };
    Some(parts.iter().map(part).collect())
}

/// Whether a function type says nothing of its parameters: `T ()`, or `void (void)`.
pub(super) fn is_blank(shape: &Shape) -> bool {
    // LLVM hands over the list for `void (void)` as an empty one.
    matches!(shape[..], [] | [Part::Void] | [_, Part::Void])
}

/// The type under any array dimensions.
pub(super) fn element(types: &IdVec<TypeId, Type>, mut ty: TypeId) -> TypeId {
    while let TypeKind::Array { element, .. } = types[ty].kind {
        ty = element;
    }
    ty
}

pub(super) struct ValueTypes {
    /// The types that each register has where it is defined, and those of variables that hold it.
    registers: IdVec<FunctionId, IdVec<RegisterId, Types>>,
    /// The types of what each store overwrites.
    stores: IdVec<FunctionId, Vec<(Point, Types)>>,
}

impl ValueTypes {
    pub(super) fn new(program: &Program, declarations: &Declarations) -> Self {
        let mut found = Self { registers: IdVec::default(), stores: IdVec::default() };
        for function in program.functions.values() {
            let registers = filled(Types::new(), function.registers.len());
            let mut typer = Typer { program, declarations, registers };
            let mut stores = Vec::new();
            for binding in &function.source.bindings {
                if let Operand::Register(register) = binding.value {
                    let whole = program.source.variables[binding.variable].ty;
                    typer.add(register, scalars_at(&program.source.types, whole, binding.offset));
                }
            }
            for (point, statement) in function.statements() {
                match &statement.kind {
                    &StatementKind::Copy { target, source: Operand::Register(source) } => {
                        typer.add(target, typer.registers[source].clone());
                    }
                    StatementKind::Load { target, place } => {
                        typer.add(*target, typer.at(place.base, place.path));
                    }
                    StatementKind::Store { place, .. } => {
                        stores.push((point, typer.at(place.base, place.path)));
                    }
                    &StatementKind::Offset { target, base: Operand::Register(base), path }
                        if program.paths[path].iter().copied().all(is_along_array) =>
                    {
                        typer.add(target, typer.registers[base].clone());
                    }
                    StatementKind::Call(call) => {
                        let parts = function_type(program, &typer.registers, call.callee);
                        if let ([result], Some(&[ty, ..])) = (&call.results[..], parts) {
                            typer.add(*result, smallvec![ty]);
                        }
                    }
                    _ => {}
                }
            }
            found.registers.push(typer.registers);
            found.stores.push(stores);
        }
        found
    }

    pub(super) fn of(&self, function: FunctionId, register: RegisterId) -> &Types {
        &self.registers[function][register]
    }

    pub(super) fn stores(&self, function: FunctionId) -> &[(Point, Types)] {
        &self.stores[function]
    }

    /// The result and parameter types of what a function calls.
    pub(super) fn callee<'a>(
        &self,
        program: &'a Program,
        caller: FunctionId,
        callee: Operand,
    ) -> Option<&'a [TypeId]> {
        function_type(program, &self.registers[caller], callee)
    }
}

fn function_type<'a>(
    program: &'a Program,
    registers: &IdVec<RegisterId, Types>,
    callee: Operand,
) -> Option<&'a [TypeId]> {
    let types = &program.source.types;
    let ty = match callee {
        Operand::Register(register) => match registers[register][..] {
            [only] => pointee(types, only)?,
            _ => return None,
        },
        constant => program.functions[program.function_at(constant)?].source.ty?,
    };
    match &types[ty].kind {
        TypeKind::Function(parts) => Some(parts),
        _ => None,
    }
}

pub(super) fn pointee(types: &IdVec<TypeId, Type>, pointer: TypeId) -> Option<TypeId> {
    match types[pointer].kind {
        TypeKind::Pointer(target) => Some(target),
        _ => None,
    }
}

pub(super) fn is_along_array(step: Step) -> bool {
    matches!(step, Step::Index(_) | Step::Walk(2.., _) | Step::Array { .. } | Step::Holds(_))
}

struct Typer<'a> {
    program: &'a Program,
    declarations: &'a Declarations,
    registers: IdVec<RegisterId, Types>,
}

impl Typer<'_> {
    fn add(&mut self, register: RegisterId, types: Types) {
        for ty in types {
            // Each file has its own copy of a type, and typedefs make more of a pointer.
            let types = &self.program.source.types;
            if !self.registers[register].iter().any(|&known| types[known] == types[ty]) {
                self.registers[register].push(ty);
            }
        }
    }

    /// The types of the scalar that a path leads to.
    fn at(&self, base: Operand, path: PathId) -> Types {
        let (program, types) = (self.program, &self.program.source.types);
        let mut steps = &program.paths[path][..];
        let (mut first, mut offset) = (&[][..], 0);
        let wholes: Types = match (steps.iter().rposition(|it| matches!(it, Step::Member(_))), base)
        {
            (Some(last), _) => {
                let Step::Member(member) = steps[last] else { unreachable!() };
                steps = &steps[last + 1..];
                self.declarations.of(member).iter().map(|it| it.1).collect()
            }
            (None, Operand::Register(register)) => {
                self.registers[register].iter().filter_map(|&it| pointee(types, it)).collect()
            }
            (None, Operand::Address(object, constant)) => {
                first = &program.paths[constant];
                let variable = program.objects[object].source.variable;
                variable.map(|it| program.source.variables[it].ty).into_iter().collect()
            }
            _ => Types::new(),
        };
        let is_variable = matches!(base, Operand::Address(..));
        for &step in first.iter().chain(steps) {
            match step {
                Step::Field(distance) if is_variable => offset = distance.saturating_add(offset),
                Step::Bytes(distance @ 0..) if is_variable => {
                    offset = distance.unsigned_abs().saturating_add(offset);
                }
                _ if is_along_array(step) => {}
                _ => return Types::new(),
            }
        }
        wholes.into_iter().flat_map(|whole| scalars_at(types, whole, offset)).collect()
    }
}

/// The types of the scalars that start at an offset. A union has several.
pub(super) fn scalars_at(types: &IdVec<TypeId, Type>, whole: TypeId, offset: u64) -> Types {
    let (mut found, mut pending) =
        (Types::new(), SmallVec::<[_; 8]>::from_elem((whole, offset), 1));
    for _ in 0..MAX_VISITS {
        let Some((outer, offset)) = pending.pop() else { return found };
        let ty = element(types, outer);
        let offset = if ty == outer { offset } else { offset % types[ty].size.max(1) };
        match &types[ty].kind {
            TypeKind::Record { members, .. } => {
                let start = members.iter().map(|it| it.offset).filter(|&it| it <= offset).max();
                let holders = members.iter().filter(|it| Some(it.offset) == start);
                pending.extend(holders.map(|it| (it.ty, offset - it.offset)));
            }
            TypeKind::Number | TypeKind::Pointer(_) if offset == 0 => found.push(ty),
            _ => {}
        }
    }
    Types::new()
}
