//! Turns a model's effects at one call into statements.

use super::body::Body;
use super::call::ModelledCall;
use super::effect::{Condition, Effect, Length, Value};
use super::link::Linker;
use crate::slim::{
    self, Cancellation, Operand, PathId, Place, Size, StatementKind, Step, Terminator,
};

/// A value, as the operands whose union it is.
pub(super) type Operands = Vec<Operand>;

pub(super) struct Expander<'a, 'm> {
    pub linker: &'a mut Linker<'m>,
    pub body: &'a mut Body,
    pub site: &'a ModelledCall<'a>,
    pub locals: Vec<Operands>,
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
        if self.run(effects) || self.body.has_left() {
            return;
        }
        for &result in self.site.results {
            let other =
                if self.body.registers[result] { Operand::Unknown } else { Operand::Integer };
            self.body.copy(result, &[other, Operand::Null]);
        }
    }

    /// Returns whether they give a result.
    pub(super) fn run(&mut self, effects: &[Effect]) -> bool {
        self.sequence(effects);
        self.returned
    }

    /// In a program that cancels threads, any function of a library may be where one ends.
    pub(super) fn cancellation_point(mut self) -> Self {
        if self.linker.program.cancellation != Cancellation::Nowhere {
            self.branch(&Effect::Unwind, false);
        }
        self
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
            Effect::Write(address, length) => self.write(address, length),
            Effect::Shuffle(address, length) => {
                if let (Some(address), Some(size)) = (self.address(address), self.size(length)) {
                    self.body.emit(StatementKind::block_copy(address, address, size));
                }
            }
            Effect::Format(formatting, format, values) => self.format(*formatting, *format, values),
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
            Effect::Background(inner) => self.background(inner),
            Effect::Throw(values) => self.throw(values),
            Effect::DestroyExceptions => self.destroy_exceptions(),
            Effect::If(condition, inner) => match (self.site.decide(*condition), &**inner) {
                (Some(false), _) => {}
                (Some(true), inner) => self.sequence(std::slice::from_ref(inner)),
                (None, inner) => self.undecided(*condition, inner),
            },
            Effect::Sequence(effects) => self.sequence(effects),
            Effect::Stop => self.body.leave(Terminator::Jump(Vec::new())),
            Effect::Unwind => self.unwind(),
            Effect::Exit => self.linker.exit(self.body),
        }
    }

    /// The solver can still tell whether a pointer is null.
    fn undecided(&mut self, condition: Condition, effect: &Effect) {
        let pointer = match condition {
            Condition::Equal(index, 0) => {
                self.site.arguments.get(index).and_then(|it| it.register())
            }
            _ => None,
        };
        let Some(pointer) = pointer.filter(|&it| self.body.registers[it]) else {
            return self.effect(&Effect::Maybe(Box::new(effect.clone())));
        };
        let sides = [Operand::Register(pointer), Operand::Null];
        let branch =
            self.body.open_branch_if(vec![slim::Condition::Pointers { sides, equal: true }]);
        self.sequence(std::slice::from_ref(effect));
        self.body.close_branch(branch);
    }

    pub(super) fn branch(&mut self, effect: &Effect, repeats: bool) {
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

    fn write(&mut self, address: &Value, length: &Length) {
        let (Some(base), Some(size)) = (self.address(address), self.size(length)) else { return };
        let program = &mut *self.linker.program;
        let place = match size {
            // A model's own length is that of a struct, which is smaller on some targets. A store
            // of that size would not fit a variable there, so this only bounds one.
            Size::Bytes(bytes) if bytes > program.pointer_size && length.is_fixed() => {
                let bound = Step::Array { length: Some(bytes), trailing: false };
                Place { base, path: program.paths.intern(&[bound]), size: Size::Rest }
            }
            _ => Place { base, path: PathId::EMPTY, size },
        };
        // Conditions never take `Integer` to be other than zero, so it stands for any bytes.
        self.body.emit(StatementKind::Store { place, value: Operand::Integer, conditional: true });
    }

    fn copy(&mut self, destination: &Value, source: &Value, length: &Length) {
        if let (Some(destination), Some(mut source), Some(size)) =
            (self.address(destination), self.address(source), self.size(length))
        {
            // Types keep the world's pointers out of some members, but its numbers reach them all.
            let world = &self.linker.program.shared_storage;
            if matches!(source, Operand::Address(object, _) if world.contains(&object)) {
                self.write(&Value::Constant(destination), length);
            }
            // With one register at both ends it would be a shuffle.
            if source == destination && source.register().is_some() {
                let other = self.body.register();
                self.body.copy(other, &[source]);
                source = Operand::Register(other);
            }
            self.body.emit(StatementKind::block_copy(destination, source, size));
        }
    }
}
