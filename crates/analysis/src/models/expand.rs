//! Turns a model's effects at one call into statements.

use super::body::Body;
use super::call::ModelledCall;
use super::effect::{Effect, Length, Value};
use super::link::Linker;
use crate::slim::{
    Call, CallMode, Contents, Object, ObjectKind, Operand, PathId, Place, Size, StatementKind,
    Step, Terminator,
};

/// A value, as the operands whose union it is.
type Operands = Vec<Operand>;

pub(super) struct Expander<'a, 'm> {
    linker: &'a mut Linker<'m>,
    body: &'a mut Body,
    site: &'a ModelledCall<'a>,
    locals: Vec<Operands>,
    returned: bool,
}

impl<'a, 'm> Expander<'a, 'm> {
    pub(super) fn new(
        linker: &'a mut Linker<'m>,
        body: &'a mut Body,
        site: &'a ModelledCall<'a>,
    ) -> Self {
        Self { linker, body, site, locals: Vec::new(), returned: false }
    }

    /// Runs the effects, and gives a value to each result that they leave without one.
    pub(super) fn call(mut self, effects: &[Effect]) {
        self.sequence(effects);
        if self.returned || self.body.has_left() {
            return;
        }
        for &result in self.site.results {
            let other =
                if self.body.registers[result] { Operand::Unknown } else { Operand::Integer };
            self.body.copy(result, &[other, Operand::Null]);
        }
    }

    /// Runs effects whose `let`s end with them.
    fn sequence(&mut self, effects: &[Effect]) {
        let locals = self.locals.len();
        effects.iter().for_each(|effect| self.effect(effect));
        self.locals.truncate(locals);
    }

    fn effect(&mut self, effect: &Effect) {
        match effect {
            Effect::Return(value) => self.result(value),
            Effect::Let(value) => {
                // Merged, or a chain of `let`s could double in size at each step.
                let operand = self.operand(value);
                self.locals.push(Vec::from_iter(operand));
            }
            Effect::Store { address, value, length } => self.store(address, value, length, false),
            Effect::Copy { destination, source, length } => self.copy(destination, source, length),
            Effect::Escape(value) => {
                self.store(&Value::Constant(Operand::Unknown), value, &Length::pointer(), false);
            }
            Effect::Evaluate(value) => _ = self.value(value),
            Effect::Maybe(inner) => match &**inner {
                Effect::Store { address, value, length } if !value.calls() && !address.calls() => {
                    self.store(address, value, length, true);
                }
                inner => self.branch(inner, false),
            },
            Effect::Repeat(inner) => self.branch(inner, true),
            Effect::If(condition, inner) => match (self.site.decide(*condition), &**inner) {
                (Some(false), _) => {}
                (Some(true), inner) => self.sequence(std::slice::from_ref(inner)),
                (None, inner) => self.effect(&Effect::Maybe(Box::new(inner.clone()))),
            },
            Effect::Sequence(effects) => self.sequence(effects),
            Effect::Stop => self.body.leave(Terminator::Jump(Vec::new())),
            Effect::Unwind => self.unwind(),
            Effect::Exit => self.linker.exit(self.body),
        }
    }

    fn branch(&mut self, effect: &Effect, repeats: bool) {
        let branch = self.body.open_branch(repeats);
        self.sequence(std::slice::from_ref(effect));
        self.body.close_branch(branch);
    }

    fn result(&mut self, value: &Value) {
        let operands = self.handed_over(value);
        self.returned |= !operands.is_empty();
        for &result in self.site.results {
            self.body.copy(result, &operands);
        }
    }

    /// A block that goes straight to the program is one block. Any other may stand for many.
    fn handed_over(&mut self, value: &Value) -> Operands {
        let mut all = Vec::new();
        for value in value.alternatives() {
            let operands = self.value(value);
            if let (Value::New { .. }, &[Operand::Address(object, _)]) = (value, &operands[..]) {
                self.linker.program.objects[object].is_one_block = true;
            }
            all.extend(operands);
        }
        all
    }

    fn unwind(&mut self) {
        if let Some(landing) = self.site.landing {
            let onward = self.body.block();
            self.body.leave(Terminator::Jump(vec![landing, onward]));
            self.body.enter(onward);
        }
        self.body.leave(Terminator::Unwind);
    }

    fn store(&mut self, address: &Value, value: &Value, length: &Length, optional: bool) {
        let (Some(base), Some(size)) = (self.address(address), self.size(length)) else { return };
        // Without a length, it may be one of several that the call makes, as for `%ms %ms`.
        let operands = match value {
            Value::New { length: Length::Product(_), .. } => self.handed_over(value),
            _ => self.value(value),
        };
        let Some(value) = self.body.merge(&operands) else { return };
        // Libraries test their out-parameters, and a register may be null.
        let conditional = optional || matches!(base, Operand::Register(_));
        let place = Place { base, path: PathId::EMPTY, size };
        self.body.emit(StatementKind::Store { place, value, conditional });
    }

    fn copy(&mut self, destination: &Value, source: &Value, length: &Length) {
        if let (Some(destination), Some(source), Some(size)) =
            (self.address(destination), self.address(source), self.size(length))
        {
            self.body.emit(StatementKind::block_copy(destination, source, size));
        }
    }

    fn value(&mut self, value: &Value) -> Operands {
        let arguments = self.site.arguments;
        match value {
            Value::Constant(operand) => vec![*operand],
            Value::Argument(index) => vec![*arguments.get(*index).unwrap_or(&Operand::Undef)],
            Value::ArgumentsFrom(index) => arguments.iter().skip(*index).copied().collect(),
            Value::Local(index) => self.locals[*index].clone(),
            Value::Storage(id) => vec![self.linker.storage_address(*id)],
            Value::Symbol(index) => Vec::from_iter(self.symbol(*index)),
            Value::New { zeroed, length } => vec![self.allocate(*zeroed, length)],
            Value::Union(values) => values.iter().flat_map(|value| self.value(value)).collect(),
            Value::Load(address, length) => Vec::from_iter(self.load(address, length)),
            Value::Moved(base, step) => self.moved(base, *step),
            Value::Member(base, amounts) => {
                let offset = self.site.sum(amounts, self.linker.program.pointer_size);
                self.moved(base, offset.map_or(Step::walk(1), Step::Field))
            }
            Value::Element(base, length) => match self.size(length) {
                Some(Size::Bytes(size)) => self.moved(base, Step::walk(size)),
                _ => self.moved(base, Step::walk(1)),
            },
            Value::Call { mode, callee, arguments } => {
                Vec::from_iter(self.callback(*mode, callee, arguments))
            }
        }
    }

    fn symbol(&self, argument: usize) -> Option<Operand> {
        let (name, program) = (self.site.text(argument)?, &self.linker.program);
        let is_exported = |kind| match kind {
            ObjectKind::Global { exported, .. } => exported,
            ObjectKind::Function(function) => program.functions[function].exported,
            _ => false,
        };
        let (id, _) = program
            .objects
            .iter()
            .find(|(_, object)| object.name.as_bytes() == name && is_exported(object.kind))?;
        Some(Operand::Address(id, PathId::EMPTY))
    }

    fn operand(&mut self, value: &Value) -> Option<Operand> {
        let operands = self.value(value);
        self.body.merge(&operands)
    }

    /// The part of a value that may be an address, if any.
    fn address(&mut self, value: &Value) -> Option<Operand> {
        let mut operands = self.value(value);
        operands.retain(|&operand| may_be_address(operand));
        self.body.merge(&operands)
    }

    /// `None` for no bytes at all.
    fn size(&self, length: &Length) -> Option<Size> {
        let bytes = match length {
            Length::Unbounded => None,
            Length::Product(amounts) => {
                self.site.product(amounts, self.linker.program.pointer_size)
            }
        };
        (bytes != Some(0)).then(|| bytes.map_or(Size::Rest, Size::Bytes))
    }

    fn load(&mut self, address: &Value, length: &Length) -> Option<Operand> {
        let base = self.address(address)?;
        let place = Place { base, path: PathId::EMPTY, size: self.size(length)? };
        let target = self.body.register();
        self.body.emit(StatementKind::Load { target, place });
        Some(Operand::Register(target))
    }

    fn moved(&mut self, base: &Value, step: Step) -> Operands {
        let mut operands = self.value(base);
        let paths = &mut self.linker.program.paths;
        let path = paths.intern(&[step]);
        for operand in operands.iter_mut().filter(|operand| may_be_address(**operand)) {
            *operand = if let Operand::Address(object, start) = *operand {
                Operand::Address(object, paths.concat(start, path))
            } else {
                let target = self.body.register();
                self.body.emit(StatementKind::Offset { target, base: *operand, path });
                Operand::Register(target)
            };
        }
        operands
    }

    fn allocate(&mut self, zeroed: bool, length: &Length) -> Operand {
        let contents = if zeroed { Contents::Zero } else { Contents::Undef };
        let mut heap = Object::new(self.linker.heap_name(self.site), ObjectKind::Heap, contents);
        match (self.size(length), length) {
            (Some(Size::Bytes(size)), _) => heap.size = Some(size),
            (_, Length::Product(amounts)) => heap.size_factors = self.site.factors(amounts),
            _ => {}
        }
        heap.source.position = self.body.position;
        let object = self.linker.program.objects.push(heap);
        self.body.emit(StatementKind::Allocate { object });
        Operand::Address(object, PathId::EMPTY)
    }

    fn callback(&mut self, mode: CallMode, callee: &Value, arguments: &[Value]) -> Option<Operand> {
        let callee = self.address(callee)?;
        let arguments = arguments.iter().map(|value| self.operand(value).unwrap_or(Operand::Undef));
        let arguments = arguments.collect();
        let result = self.body.register();
        self.body.emit(StatementKind::Call(Box::new(Call {
            landing: self.site.landing.filter(|_| mode != CallMode::Thread),
            mode,
            waits: self.site.waits.to_vec(),
            via: self.site.callee,
            ..Call::new(callee, arguments, vec![result])
        })));
        Some(Operand::Register(result))
    }
}

fn may_be_address(operand: Operand) -> bool {
    !matches!(operand, Operand::Null | Operand::Undef | Operand::Integer)
}

/// The operands of a value that belongs to no call.
pub(super) fn evaluate(
    linker: &mut Linker,
    body: &mut Body,
    site: &ModelledCall,
    value: &Value,
) -> Operands {
    Expander::new(linker, body, site).value(value)
}
