//! Types an expression at a probe, and writes the statements that compute it.

use hashbrown::HashMap;

use super::parse::{Expression, Operator};
use super::scope;
use crate::ids::IdVec;
use crate::models::is_named;
use crate::slim::source::{ObjectSource, Probe, Storage, Type, TypeId, TypeKind, VariableId};
use crate::slim::{
    Contents, FunctionId, MemberId, Object, ObjectId, ObjectKind, Operand, Origin, PathId, Place,
    Point, Program, RegisterId, Size, Statement, StatementKind, Step, Subscript,
};
use crate::spelling::suggest;
use crate::typing::Declarations;

pub(super) enum Refusal {
    NotInScope,
    Invalid(String),
}

pub(super) struct Compiler<'a> {
    pub program: &'a mut Program,
    pub declarations: Declarations,
    /// What is to be inserted at each point.
    pub statements: HashMap<(FunctionId, Point), Vec<Statement>>,
    /// The objects that `&x` points to where `x` lives in registers.
    pub stand_ins: HashMap<(FunctionId, VariableId), ObjectId>,
}

/// Where a `target` is.
struct Address {
    base: Operand,
    steps: Vec<Step>,
    target: TypeId,
}

enum Term<'a> {
    /// A pointer value.
    Value(Address),
    /// What is stored at an address.
    Memory(Address),
    /// A part of a variable that lives in registers.
    Promoted { variable: VariableId, values: &'a [(u64, Operand)], offset: u64, ty: TypeId },
}

impl Compiler<'_> {
    /// Returns the register that holds the value, and the variable that the expression starts from.
    pub(super) fn compile(
        &mut self,
        probe: &Probe,
        Expression { name, operators }: &Expression,
    ) -> Result<(RegisterId, Option<VariableId>), Refusal> {
        let meaning =
            scope::look_up(&self.program.source, probe, name).map_err(Refusal::Invalid)?;
        let term = match &meaning {
            Some(meaning) => self.variable(meaning.variable, meaning.storage),
            None => (self.function(probe, name).map(Term::Value))
                .or_else(|| self.declared(name).map(Term::Memory))
                .ok_or(Refusal::NotInScope)?,
        };
        let implied = meaning.as_ref().map_or(&[][..], |it| &it.operators);
        let mut evaluation = Evaluation { compiler: self, probe, text: name.clone() };
        let register = evaluation.run(term, implied, operators).map_err(Refusal::Invalid)?;
        Ok((register, meaning.map(|it| it.variable)))
    }

    fn variable<'p>(&self, variable: VariableId, storage: &'p Storage) -> Term<'p> {
        let ty = self.program.source.variables[variable].ty;
        let promoted = |values| Term::Promoted { variable, values, offset: 0, ty };
        match storage {
            Storage::Memory(base) => {
                Term::Memory(Address { base: *base, steps: vec![], target: ty })
            }
            Storage::Values(values) => promoted(values),
            Storage::OptimizedOut => promoted(&[]),
        }
    }

    /// A global that debug information does not describe, such as `stdout`. It is taken for a
    /// `void *` unless its size says otherwise.
    fn declared(&mut self, name: &str) -> Option<Address> {
        let Program { objects, source, pointer_size, .. } = &mut *self.program;
        let (id, object) = objects.iter().find(|(_, object)| {
            let exported = matches!(object.kind, ObjectKind::Global { exported: true, .. });
            exported && object.source.variable.is_none() && object.name == name
        })?;
        let target = match object.size.unwrap_or(*pointer_size) {
            size if size == *pointer_size => {
                source.types.push(Type { size, kind: TypeKind::Pointer(TypeId::VOID) })
            }
            _ => TypeId::VOID,
        };
        Some(Address { base: Operand::Address(id, PathId::EMPTY), steps: Vec::new(), target })
    }

    /// Of static functions that share a name, the one in the probe's file.
    fn function(&self, probe: &Probe, name: &str) -> Option<Address> {
        let function = (self.program.functions.values())
            .filter(|it| it.origin == Origin::Input)
            .filter(|it| is_named(it, name) || (it.source.name.is_none() && it.name == name))
            .min_by_key(|it| {
                (it.source.position.is_none_or(|at| at.file != probe.position.file), !it.exported)
            })?;
        let base = Operand::Address(function.object, PathId::EMPTY);
        Some(Address { base, steps: Vec::new(), target: TypeId::VOID })
    }
}

struct Evaluation<'a, 'p> {
    compiler: &'a mut Compiler<'p>,
    probe: &'a Probe,
    /// The expression so far, for messages.
    text: String,
}

impl<'a> Evaluation<'a, '_> {
    /// The `implied` operators are not part of the text.
    fn run(
        &mut self,
        term: Term<'a>,
        implied: &[Operator],
        written: &[Operator],
    ) -> Result<RegisterId, String> {
        let mut term = self.referred(term)?;
        for operator in implied {
            term = self.apply(term, operator)?;
        }
        for operator in written {
            term = self.apply(term, operator)?;
            self.text = applied(&self.text, operator);
        }
        let Address { base, steps, .. } = self.pointer(term, true)?;
        let target = self.register();
        let path = self.compiler.program.paths.intern(&steps);
        self.emit(match path {
            PathId::EMPTY => StatementKind::Copy { target, source: base },
            _ => StatementKind::Offset { target, base, path },
        });
        self.emit(StatementKind::Use(Operand::Register(target)));
        Ok(target)
    }

    fn apply(&mut self, term: Term<'a>, operator: &Operator) -> Result<Term<'a>, String> {
        match operator {
            Operator::Dereference => self.subscript(term, Some(0)),
            Operator::Subscript(index) => self.subscript(term, *index),
            Operator::Member(name) => self.member(term, name).and_then(|it| self.referred(it)),
            Operator::AddressOf => {
                let mut address = self.address(term)?;
                // It may be the address of its row's end.
                if let Some(Step::Walk(_, Subscript { row: row @ 1.., .. })) =
                    address.steps.last_mut()
                {
                    *row = row.saturating_add(1);
                }
                Ok(Term::Value(address))
            }
        }
    }

    /// A C++ reference is the thing that it refers to.
    fn referred(&mut self, term: Term<'a>) -> Result<Term<'a>, String> {
        match term {
            Term::Memory(Address { target: ty, .. }) | Term::Promoted { ty, .. }
                if self.compiler.program.source.references.contains(&ty) =>
            {
                self.pointer(term, false).map(Term::Memory)
            }
            _ => Ok(term),
        }
    }

    /// A term's value as a pointer. With `integers`, one that is wide enough counts as one.
    fn pointer(&mut self, term: Term, integers: bool) -> Result<Address, String> {
        let ty = match term {
            Term::Value(address) => return Ok(address),
            Term::Memory(Address { target: ty, .. }) | Term::Promoted { ty, .. } => ty,
        };
        let Type { size, kind } = self.types()[ty].clone();
        let target = match kind {
            TypeKind::Pointer(target) => target,
            TypeKind::Number if integers && size >= self.compiler.program.pointer_size => {
                TypeId::VOID
            }
            TypeKind::Function(_) => return self.address(term),
            TypeKind::Array { element, count } => {
                let mut address = self.address(term)?;
                let length = count.filter(|&count| count > 0).map(|_| size);
                let trailing =
                    matches!(address.steps.last(), Some(Step::Field(_) | Step::Member(_)));
                address.steps.push(Step::Array { length, trailing });
                return Ok(Address { target: element, ..address });
            }
            _ => return Err(self.not_a("pointer", ty)),
        };
        Ok(Address { base: Operand::Register(self.read(term)?), steps: Vec::new(), target })
    }

    fn read(&mut self, term: Term) -> Result<RegisterId, String> {
        let target = self.register();
        match term {
            Term::Value(Address { base, steps, .. })
            | Term::Memory(Address { base, steps, .. }) => {
                let program = &mut self.compiler.program;
                let (path, size) =
                    (program.paths.intern(&steps), Size::Bytes(program.pointer_size));
                self.emit(StatementKind::Load { target, place: Place { base, path, size } });
            }
            Term::Promoted { values, offset, .. } => {
                let mut sources = values.iter().filter(|value| value.0 == offset).peekable();
                if sources.peek().is_none() {
                    let text = &self.text;
                    return Err(format!("`{text}` was optimised out here; compile with -O0 -g"));
                }
                // A load through the program's own register can be matched with the program's loads.
                if let [&(_, Operand::Register(only))] = sources.clone().collect::<Vec<_>>()[..] {
                    return Ok(only);
                }
                sources.for_each(|&(_, source)| self.emit(StatementKind::Copy { target, source }));
            }
        }
        Ok(target)
    }

    fn address(&mut self, term: Term) -> Result<Address, String> {
        match term {
            Term::Value(_) => Err(format!("`{}` is a value, which has no address", self.text)),
            Term::Memory(address) => Ok(address),
            Term::Promoted { variable, offset, ty, .. } => {
                let base = Operand::Address(self.stand_in(variable), PathId::EMPTY);
                let steps = (offset > 0).then_some(Step::Field(offset)).into_iter().collect();
                Ok(Address { base, steps, target: ty })
            }
        }
    }

    /// The program never takes a promoted variable's address, so nothing else points to this.
    fn stand_in(&mut self, variable: VariableId) -> ObjectId {
        let function = self.probe.function;
        let Compiler { program, stand_ins, .. } = self.compiler;
        let object = *stand_ins.entry((function, variable)).or_insert_with(|| {
            let declared = &program.source.variables[variable];
            let (position, variable) = (declared.position, Some(variable));
            program.objects.push(Object {
                size: Some(program.source.types[declared.ty].size),
                source: ObjectSource { position, variable, ..ObjectSource::default() },
                ..Object::new(
                    declared.name.clone(),
                    ObjectKind::Stack { function, repeated: false },
                    Contents::Undef,
                )
            })
        });
        self.emit(StatementKind::Allocate { object });
        object
    }

    fn subscript(&mut self, term: Term<'a>, index: Option<i64>) -> Result<Term<'a>, String> {
        if let Term::Promoted { variable, values, offset, ty } = term
            && let TypeKind::Array { element, .. } = self.types()[ty].kind
        {
            let index = index.and_then(|index| u64::try_from(index).ok()).ok_or_else(|| {
                format!("`{}` was split up by the optimiser: give a constant subscript", self.text)
            })?;
            let offset = offset.saturating_add(index.saturating_mul(self.types()[element].size));
            return Ok(Term::Promoted { variable, values, offset, ty: element });
        }
        let mut address = self.pointer(term, false)?;
        let size = self.types()[address.target].size;
        match index {
            Some(0) => {}
            _ if size == 0 => {
                return Err(format!("`{}` points to a type without a size", self.text));
            }
            Some(index) if size == 1 => address.steps.push(Step::Bytes(index)),
            Some(index) => {
                let bytes = i64::try_from(size).ok().and_then(|size| size.checked_mul(index));
                address.steps.push(bytes.map_or(Step::walk(size), Step::Index));
            }
            None => {
                let mut outward = address
                    .steps
                    .iter()
                    .rev()
                    .filter(|it| !matches!(it, Step::Index(_) | Step::Walk(..)));
                let row = match (outward.next(), outward.next()) {
                    (Some(Step::Array { length: Some(length), .. }), Some(Step::Array { .. })) => {
                        length / size
                    }
                    _ => 0,
                };
                let row = row.try_into().unwrap_or(0);
                address.steps.push(Step::Walk(size, Subscript { number: None, row }));
            }
        }
        Ok(Term::Memory(address))
    }

    /// The member as the program's own accesses name it, so that the question meets what they do.
    fn member_at(&self, owner: TypeId, offset: u64) -> Option<MemberId> {
        let program = &self.compiler.program;
        let record = self.compiler.declarations.only_record(program, owner)?;
        let member = program.layouts.member_from(record, offset)?;
        (program.layouts.members[member].offset == offset).then_some(member)
    }

    fn member(&mut self, term: Term<'a>, name: &str) -> Result<Term<'a>, String> {
        match term {
            Term::Value(_) => Err(format!("`{0}` is a pointer; write `({0})->{name}`", self.text)),
            Term::Memory(mut address) => {
                let member = self.find_member(address.target, name)?;
                address.steps.extend(match member.owner_offset {
                    Some(0) => None,
                    Some(offset) => Some(Step::Field(offset)),
                    None => Some(Step::Anywhere),
                });
                address.steps.push(Step::Field(member.offset));
                address.steps.extend(self.member_at(member.owner, member.offset).map(Step::Member));
                Ok(Term::Memory(Address { target: member.ty, ..address }))
            }
            Term::Promoted { variable, values, offset, ty } => {
                let member = self.find_member(ty, name)?;
                let inner =
                    member.owner_offset.map_or(u64::MAX, |it| it.saturating_add(member.offset));
                Ok(Term::Promoted {
                    variable,
                    values,
                    offset: offset.saturating_add(inner),
                    ty: member.ty,
                })
            }
        }
    }

    fn find_member(&self, ty: TypeId, name: &str) -> Result<scope::Member<'_>, String> {
        let text = &self.text;
        match self.types()[ty].kind {
            TypeKind::Record { .. } => {}
            TypeKind::Pointer(_) => return Err(format!("`{text}` is a pointer; use `->{name}`")),
            _ => return Err(self.not_a("struct or a union", ty)),
        }
        let members = scope::members(self.types(), ty);
        members.iter().find(|member| member.name == name).copied().ok_or_else(|| {
            let nearest = suggest(name, members.iter().map(|member| member.name));
            format!("`{text}` has no member `{name}`{nearest}")
        })
    }

    fn not_a(&self, wanted: &str, ty: TypeId) -> String {
        let (found, advice) = match self.types()[ty].kind {
            TypeKind::Void => ("void", ""),
            TypeKind::Number => ("a number", "; `&` gives its address"),
            TypeKind::Function(_) => ("a function", ""),
            TypeKind::Pointer(_) => ("a pointer", ""),
            TypeKind::Array { .. } => ("an array", ""),
            TypeKind::Record { union: false, .. } => ("a struct", "; name a member, or use `&`"),
            TypeKind::Record { union: true, .. } => ("a union", "; name a member, or use `&`"),
        };
        let advice = if wanted == "pointer" { advice } else { "" };
        format!("`{}` is {found}, not a {wanted}{advice}", self.text)
    }

    fn types(&self) -> &IdVec<TypeId, Type> {
        &self.compiler.program.source.types
    }

    fn register(&mut self) -> RegisterId {
        self.compiler.program.functions[self.probe.function].registers.push(true)
    }

    fn emit(&mut self, kind: StatementKind) {
        let Probe { function, point, position, .. } = *self.probe;
        let statement = Statement::synthetic(kind, Some(position));
        self.compiler.statements.entry((function, point)).or_default().push(statement);
    }
}

/// The text of an operator applied to an expression.
fn applied(text: &str, operator: &Operator) -> String {
    let operand = |text: &str| match text.starts_with(['*', '&']) {
        true => format!("({text})"),
        false => text.to_owned(),
    };
    match (operator, text.strip_prefix('*')) {
        (Operator::Dereference, _) => format!("*{text}"),
        (Operator::AddressOf, _) => format!("&{text}"),
        (Operator::Member(name), Some(pointer)) => format!("{}->{name}", operand(pointer)),
        (Operator::Member(name), None) => format!("{}.{name}", operand(text)),
        (Operator::Subscript(Some(index)), _) => format!("{}[{index}]", operand(text)),
        (Operator::Subscript(None), _) => format!("{}[*]", operand(text)),
    }
}
