//! Registers as the C expressions that computed them.

use super::members::{self, Depth, Part};
use super::objects::quoted;
use super::variables::Variables;
use crate::ids::{Id, IdVec, filled};
use crate::memory::{Offsets, Stride};
use crate::slim::source::{Binding, Position, TypeId, TypeKind};
use crate::slim::{
    Function, FunctionId, ObjectId, ObjectKind, Operand, PathId, Program, RegisterId, Statement,
    StatementKind, Step,
};

/// The rest of an expression with more operators than this is left out.
const MAX_DEPTH: u32 = 8;

/// How tightly an expression's outermost operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Binary,
    Prefix,
    Postfix,
}

#[derive(Clone)]
struct Expression {
    text: String,
    precedence: Precedence,
    ty: TypeId,
}

impl Expression {
    fn postfix(text: String, ty: TypeId) -> Self {
        Self { text, precedence: Precedence::Postfix, ty }
    }

    fn operand_of(&self, operator: Precedence) -> String {
        if self.precedence < operator { format!("({})", self.text) } else { self.text.clone() }
    }
}

/// A pointer, as an expression's value or as its address.
enum Address {
    In(Expression),
    Of(Expression),
}

#[derive(Clone, Copy)]
enum Definition<'a> {
    None,
    One(&'a Statement),
    /// A phi or a select.
    Two(&'a Statement, &'a Statement),
    /// The first of them.
    Many(&'a Statement),
    /// The effects of a modelled function.
    Model(FunctionId),
}

/// Names the registers of one function.
pub(crate) struct Expressions<'a> {
    program: &'a Program,
    function: &'a Function,
    definitions: IdVec<RegisterId, Definition<'a>>,
    variables: Variables<'a>,
}

impl<'a> Expressions<'a> {
    pub(crate) fn new(program: &'a Program, function: &'a Function) -> Self {
        let variables = Variables::new(&program.paths, &function.source);
        Self { program, function, definitions: definitions(function), variables }
    }

    /// What a statement at a position would call a register.
    pub(crate) fn register(&self, register: RegisterId, at: Option<Position>) -> String {
        let source = &self.function.source;
        let address = source
            .position
            .map(|_| self.value(Operand::Register(register), at, 0).unwrap_or_else(elided));
        match address {
            Some(address) => self.spell(address).text,
            None if register.index() < source.registers.len() => {
                source.registers[register].to_string()
            }
            None => "%tmp".into(),
        }
    }

    /// The pointer variable through which that line uses a constant, if it does.
    pub(crate) fn constant(&self, constant: Operand, at: Option<Position>) -> Option<String> {
        let holder = *self.variables.holding(constant, at).first()?;
        let variable = self.variables.is_read(holder, at).then(|| self.variable(holder))??;
        self.target(variable.ty).map(|_| self.spell(self.held(variable)).text)
    }

    /// The results of calls, each with a type that the function takes it to point to.
    pub(super) fn result_types(&self) -> Vec<(RegisterId, TypeId)> {
        let result = |operand| {
            let Operand::Register(register) = operand else { return None };
            match self.definitions[register] {
                Definition::Model(_)
                | Definition::One(Statement { kind: StatementKind::Call(_), .. }) => Some(register),
                _ => None,
            }
        };
        let bound = self.function.source.bindings.iter().filter_map(|binding| {
            Some((result(binding.value)?, self.target(self.variable(binding)?.ty)?))
        });
        let statements = self.function.blocks.values().flat_map(|block| &block.statements);
        let stored = statements.filter_map(|statement| {
            let StatementKind::Store { place, value, .. } = statement.kind else { return None };
            let register = result(value)?;
            let cell = self.place(place.base, place.path, Depth::Scalar, statement.position, 0)?;
            Some((register, self.target(cell.ty)?))
        });
        bound.chain(stored).collect()
    }

    fn value(&self, operand: Operand, at: Option<Position>, depth: u32) -> Option<Address> {
        match operand {
            _ if depth > MAX_DEPTH => None,
            Operand::Register(register) => match self.holders(operand, at).next() {
                Some(variable) => Some(self.held(variable)),
                None => self.computed(register, depth + 1),
            },
            Operand::Address(_, _) => {
                self.place(operand, PathId::EMPTY, Depth::Outermost, at, depth).map(Address::Of)
            }
            Operand::Null => Some(Address::In(Expression::postfix("NULL".into(), TypeId::VOID))),
            Operand::Undef | Operand::Unknown | Operand::Integer => None,
        }
    }

    /// The pointer that is kept for an expression. A C++ reference names what that points to.
    fn held(&self, expression: Expression) -> Address {
        let is_reference = self.program.source.references.contains(&expression.ty);
        match self.target(expression.ty).filter(|_| is_reference) {
            Some(ty) => Address::Of(Expression { ty, ..expression }),
            None => Address::In(expression),
        }
    }

    fn holders(&self, operand: Operand, at: Option<Position>) -> impl Iterator<Item = Expression> {
        self.variables.holding(operand, at).into_iter().filter_map(|it| self.variable(it))
    }

    fn variable(&self, binding: &Binding) -> Option<Expression> {
        let source = &self.program.source;
        let variable = &source.variables[binding.variable];
        let offsets = Offsets { start: binding.offset.try_into().ok()?, ..Offsets::default() };
        let part = members::select(&source.types, variable.ty, &offsets, Depth::Scalar)?;
        let text = format!("{}{}", variable.name, part.selectors);
        (!variable.name.is_empty()).then(|| Expression::postfix(text, part.ty))
    }

    fn computed(&self, register: RegisterId, depth: u32) -> Option<Address> {
        if let Some(&(_, variable)) =
            self.function.source.residents.iter().find(|it| it.0 == register)
        {
            let variable = &self.program.source.variables[variable];
            return Some(Address::Of(Expression::postfix(variable.name.clone(), variable.ty)));
        }
        match self.definitions[register] {
            Definition::One(statement) => self.defined_by(statement, depth),
            Definition::Two(first, second) => {
                let [first, second] = [first, second].map(|it| self.defined_by(it, depth + 2));
                first.as_ref().or(second.as_ref())?;
                let [first, second] =
                    [first, second].map(|it| self.spell(it.unwrap_or_else(elided)));
                let ty = if first.ty == TypeId::VOID { second.ty } else { first.ty };
                let text = format!("({} or {})", first.text, second.text);
                let both = Expression::postfix(text, ty);
                Some(Address::In(if first.text == second.text { first } else { both }))
            }
            Definition::Model(function) => Some(self.result_of(function)),
            Definition::Many(first) => {
                let first = self.spell(self.defined_by(first, depth + 2)?);
                Some(Address::In(Expression::postfix(format!("({} or ...)", first.text), first.ty)))
            }
            Definition::None => {
                let (types, ty) = (&self.program.source.types, self.function.source.result?);
                let is_result = self.function.parameters.first() == Some(&register)
                    && matches!(types[ty].kind, TypeKind::Record { .. });
                is_result.then(|| Address::Of(Expression::postfix("(result)".into(), ty)))
            }
        }
    }

    fn defined_by(&self, statement: &Statement, depth: u32) -> Option<Address> {
        let at = statement.position;
        match &statement.kind {
            StatementKind::Copy { source, .. } => self.value(*source, at, depth),
            StatementKind::Offset { base, path, .. } => {
                match self.place(*base, *path, Depth::Outermost, at, depth) {
                    Some(place) => Some(Address::Of(place)),
                    None => self.moved(*base, *path, at, depth).map(Address::In),
                }
            }
            StatementKind::Load { place, .. } => {
                let typed = self.place(place.base, place.path, Depth::Scalar, at, depth);
                let untyped = || Some(dereference(&self.moved(place.base, place.path, at, depth)?));
                typed.or_else(untyped).map(|it| self.held(it))
            }
            StatementKind::Call(call) => match call.callee {
                Operand::Address(object, _) => match self.program.objects[object].kind {
                    ObjectKind::Function(function) => Some(self.result_of(function)),
                    _ => None,
                },
                callee => {
                    let callee = self.spell(self.value(callee, at, depth)?);
                    let text = format!("{}()", callee.operand_of(Precedence::Postfix));
                    Some(Address::In(Expression::postfix(text, TypeId::VOID)))
                }
            },
            _ => None,
        }
    }

    fn result_of(&self, function: FunctionId) -> Address {
        let Function { name, source, .. } = &self.program.functions[function];
        let text = format!("{}()", source.name.as_ref().unwrap_or(name));
        self.held(Expression::postfix(text, source.result.unwrap_or(TypeId::VOID)))
    }

    /// What `base` moved along `path` points to, if the types describe it.
    fn place(
        &self,
        base: Operand,
        path: PathId,
        wanted: Depth,
        at: Option<Position>,
        depth: u32,
    ) -> Option<Expression> {
        let steps = &self.program.paths[path];
        match base {
            Operand::Address(object, first) => {
                let steps = [&self.program.paths[first], steps].concat();
                self.part_of(&self.object(object)?, &offsets(&steps)?, wanted)
            }
            Operand::Register(register) => {
                let offsets = offsets(steps)?;
                let only_fields =
                    steps.iter().all(|step| step.is_type() || matches!(step, Step::Field(_)));
                let through = |address| match address {
                    Address::In(pointer) => self.part_at(&pointer, &offsets, only_fields, wanted),
                    Address::Of(whole) => self.part_of(&whole, &offsets, wanted),
                };
                let mut holders = self.holders(base, at).map(|it| self.held(it)).peekable();
                if holders.peek().is_some() {
                    return holders.find_map(through);
                }
                through((depth < MAX_DEPTH).then(|| self.computed(register, depth + 1))??)
            }
            _ => None,
        }
    }

    fn object(&self, object: ObjectId) -> Option<Expression> {
        let object = &self.program.objects[object];
        let (name, ty) = match (object.source.variable, object.kind) {
            (Some(variable), _) => {
                let variable = &self.program.source.variables[variable];
                (&variable.name, variable.ty)
            }
            // Debug information does not describe what is only declared, such as `stderr`.
            (None, ObjectKind::Function(_) | ObjectKind::Global { exported: true, .. }) => {
                (&object.name, TypeId::VOID)
            }
            (None, ObjectKind::Stack { .. }) => {
                return Some(Expression::postfix("(temporary)".into(), TypeId::VOID));
            }
            (None, _) => {
                return Some(Expression::postfix(
                    quoted(object.source.literal.as_ref()?),
                    TypeId::VOID,
                ));
            }
        };
        (!name.is_empty()).then(|| Expression::postfix(name.clone(), ty))
    }

    fn part_of(&self, whole: &Expression, offsets: &Offsets, wanted: Depth) -> Option<Expression> {
        let part = members::select(&self.program.source.types, whole.ty, offsets, wanted)?;
        Some(match (part.selectors.strip_prefix('.'), whole.text.strip_prefix('*')) {
            _ if part.selectors.is_empty() => whole.clone(),
            (Some(member), Some(pointer)) if !pointer.starts_with('*') => {
                Expression::postfix(format!("{pointer}->{member}"), part.ty)
            }
            _ => Expression::postfix(
                whole.operand_of(Precedence::Postfix) + &part.selectors,
                part.ty,
            ),
        })
    }

    fn part_at(
        &self,
        pointer: &Expression,
        offsets: &Offsets,
        only_fields: bool,
        wanted: Depth,
    ) -> Option<Expression> {
        let (types, target) = (&self.program.source.types, self.target(pointer.ty)?);
        let Part { selectors, ty } = members::select_element(types, target, offsets, wanted)?;
        let base = pointer.operand_of(Precedence::Postfix);
        match selectors.strip_prefix("[0]") {
            Some("") => Some(Expression { ty, ..dereference(pointer) }),
            Some(rest) if rest.starts_with('.') => {
                Some(Expression::postfix(format!("{base}->{}", &rest[1..]), ty))
            }
            // A member past the end of the type means that the pointer was cast.
            None if only_fields => None,
            _ => Some(Expression::postfix(base + &selectors, ty)),
        }
    }

    /// `base` moved along `path`, in bytes.
    fn moved(
        &self,
        base: Operand,
        path: PathId,
        at: Option<Position>,
        depth: u32,
    ) -> Option<Expression> {
        let base = self.spell(self.value(base, at, depth + 2)?);
        let distance = match offsets(&self.program.paths[path]) {
            Some(Offsets { start: 0, strides }) if strides.is_empty() => return Some(base),
            Some(Offsets { start, strides }) if strides.is_empty() => {
                format!("{} {} bytes", if start < 0 { '-' } else { '+' }, start.unsigned_abs())
            }
            _ => "+ ...".into(),
        };
        let text = format!("{} {distance}", base.text);
        Some(Expression { text, precedence: Precedence::Binary, ty: TypeId::VOID })
    }

    fn spell(&self, address: Address) -> Expression {
        let place = match address {
            Address::In(pointer) => return pointer,
            Address::Of(place) => place,
        };
        let decays = place.ty == TypeId::VOID
            || matches!(self.program.source.types[place.ty].kind, TypeKind::Array { .. });
        let (text, precedence) = match place.text.strip_prefix('*') {
            Some(pointer) => (pointer.to_owned(), Precedence::Prefix),
            None if decays => (place.text, place.precedence),
            None => (format!("&{}", place.text), Precedence::Prefix),
        };
        Expression { text, precedence, ty: TypeId::VOID }
    }

    fn target(&self, pointer: TypeId) -> Option<TypeId> {
        match self.program.source.types[pointer].kind {
            TypeKind::Pointer(target) => Some(target),
            _ => None,
        }
    }
}

/// A value that no expression describes.
fn elided() -> Address {
    Address::In(Expression::postfix("(...)".into(), TypeId::VOID))
}

fn dereference(pointer: &Expression) -> Expression {
    let text = format!("*{}", pointer.operand_of(Precedence::Prefix));
    Expression { text, precedence: Precedence::Prefix, ty: TypeId::VOID }
}

/// Where a path leads from offset 0, if C could write it with members and subscripts.
pub(crate) fn offsets(steps: &[Step]) -> Option<Offsets> {
    let mut offsets = Offsets::default();
    for step in steps {
        match *step {
            Step::Field(bytes) => offsets.start = offsets.start.checked_add_unsigned(bytes)?,
            Step::Index(bytes) | Step::Bytes(bytes) => {
                offsets.start = offsets.start.checked_add(bytes)?;
            }
            // A count of one fits any array.
            Step::Walk(size, _) => {
                offsets.strides.push(Stride { step: size.try_into().ok()?, count: 1 })
            }
            Step::Array { .. } | Step::Unscramble => {}
            _ if step.is_type() => {}
            _ => return None,
        }
    }
    Some(offsets)
}

fn definitions(function: &Function) -> IdVec<RegisterId, Definition<'_>> {
    let mut definitions = filled(Definition::None, function.registers.len());
    for block in function.blocks.values() {
        let mut model = None;
        for statement in &block.statements {
            if let StatementKind::External { function, .. } = statement.kind {
                model = Some(function);
            }
            for &target in statement.kind.targets() {
                definitions[target] = match (definitions[target], model) {
                    (_, Some(model)) if statement.synthetic => Definition::Model(model),
                    (model @ Definition::Model(_), _) => model,
                    (Definition::None, _) => Definition::One(statement),
                    (Definition::One(first), _) => Definition::Two(first, statement),
                    (Definition::Two(first, _) | Definition::Many(first), _) => {
                        Definition::Many(first)
                    }
                };
            }
        }
    }
    definitions
}
