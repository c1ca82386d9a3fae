//! Turns a model's values at one call into operands.

use super::effect::{Amount, Length, Value};
use super::expand::{Expander, Operands};
use crate::slim::{
    Call, CallMode, Contents, FunctionId, Object, ObjectId, ObjectKind, Operand, PathId, Place,
    Size, StatementKind, Step, VaList,
};

impl Expander<'_, '_> {
    pub(super) fn value(&mut self, value: &Value) -> Operands {
        let arguments = self.site.arguments;
        match value {
            Value::Constant(operand) => vec![*operand],
            Value::Argument(index) => vec![*arguments.get(*index).unwrap_or(&Operand::Undef)],
            Value::ArgumentsFrom(index) => arguments.iter().skip(*index).copied().collect(),
            Value::Local(index) => self.locals[*index].clone(),
            Value::Storage(id) => vec![self.linker.storage_address(*id)],
            Value::Symbol(index) => Vec::from_iter(self.symbol(*index)),
            Value::New { zeroed, length } => vec![self.allocate(*zeroed, length)],
            Value::Own(name) => self.addresses_of(self.linker.program.exported_definition(name)),
            Value::Function(name) => {
                let function = self.linker.function(name);
                self.addresses_of(Some(function))
            }
            Value::Trigger(event, arguments) => self.trigger(event, arguments),
            Value::Each(index) => arguments.iter().skip(*index).copied().collect(),
            Value::VaArguments(list) => self.va_arguments(list),
            Value::Linked(start, members) => Vec::from_iter(self.linked(start, members)),
            Value::Inside(base, length) => self.inside(base, length),
            Value::Array(base, length) => {
                let length = self.bytes(length);
                self.moved(base, Step::Array { length, trailing: false })
            }
            Value::Caught => self.caught(),
            Value::DynamicCast(values) => self.dynamic_cast(values),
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

    fn addresses_of(&self, function: Option<FunctionId>) -> Operands {
        let object = function.map(|it| self.linker.program.functions[it].object);
        Vec::from_iter(object.map(|it| Operand::Address(it, PathId::EMPTY)))
    }

    /// The object that a value is the address of, if that is constant.
    pub(super) fn constant_object(&mut self, value: &Value) -> Option<ObjectId> {
        let [Operand::Address(object, _)] = self.value(value)[..] else { return None };
        Some(object)
    }

    /// A constant length may leave the array, and then the walk from its last byte has no bounds.
    fn inside(&mut self, base: &Value, length: &Length) -> Operands {
        let mut starts = self.value(base);
        if let Some(bytes @ 2..) = self.bytes(length) {
            starts.extend(self.shifted(starts.clone(), Some(bytes.cast_signed() - 1)));
        }
        self.stepped(starts, Step::walk(1))
    }

    fn va_arguments(&mut self, list: &Value) -> Operands {
        let (layout, mut found) = (self.linker.program.va_list, Vec::new());
        if layout != VaList::Struct {
            found.extend(self.load(list, &Length::pointer()));
        }
        if layout != VaList::Pointer {
            let areas =
                Value::Load(Box::new(list.clone()), Length::Product(vec![Amount::Pointers(4)]));
            found.extend(self.load(&areas, &Length::pointer()));
        }
        found
    }

    fn linked(&mut self, start: &Value, members: &[Amount]) -> Option<Operand> {
        let (start, target) = (self.value(start), self.body.register());
        let (base, word) = (Operand::Register(target), self.linker.program.pointer_size);
        self.body.copy(target, &start);
        let any_number = self.body.open_branch(true);
        for &member in members {
            let step = self.site.sum(&[member], word).map_or(Step::walk(1), Step::Field);
            let place = Place {
                base,
                path: self.linker.program.paths.intern(&[step]),
                size: Size::Bytes(word),
            };
            let next = self.body.register();
            self.body.emit(StatementKind::Load { target: next, place });
            self.body.copy(target, &[Operand::Register(next)]);
        }
        self.body.close_branch(any_number);
        Some(base)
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

    pub(super) fn operand(&mut self, value: &Value) -> Option<Operand> {
        let operands = self.value(value);
        self.body.merge(&operands)
    }

    /// The part of a value that may be an address, if any.
    pub(super) fn address(&mut self, value: &Value) -> Option<Operand> {
        let mut operands = self.value(value);
        operands.retain(|&operand| may_be_address(operand));
        self.body.merge(&operands)
    }

    /// `None` if it is not constant.
    fn bytes(&self, length: &Length) -> Option<u64> {
        let Length::Product(amounts) = length else { return None };
        self.site.product(amounts, self.linker.program.pointer_size)
    }

    /// `None` for no bytes at all.
    pub(super) fn size(&self, length: &Length) -> Option<Size> {
        let bytes = self.bytes(length);
        (bytes != Some(0)).then(|| bytes.map_or(Size::Rest, Size::Bytes))
    }

    pub(super) fn load(&mut self, address: &Value, length: &Length) -> Option<Operand> {
        let base = self.address(address)?;
        let place = Place { base, path: PathId::EMPTY, size: self.size(length)? };
        let target = self.body.register();
        self.body.emit(StatementKind::Load { target, place });
        Some(Operand::Register(target))
    }

    fn moved(&mut self, base: &Value, step: Step) -> Operands {
        let operands = self.value(base);
        self.stepped(operands, step)
    }

    /// By so many bytes, or by any number of them.
    pub(super) fn shifted(&mut self, operands: Operands, distance: Option<i64>) -> Operands {
        match distance {
            Some(0) => operands,
            _ => self.stepped(operands, distance.map_or(Step::Anywhere, Step::Bytes)),
        }
    }

    fn stepped(&mut self, mut operands: Operands, step: Step) -> Operands {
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
        let arguments = arguments.iter().flat_map(|value| self.passed(value)).collect();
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

    /// The arguments that a value gives a callback.
    fn passed(&mut self, value: &Value) -> Operands {
        if !matches!(value.alternatives(), [Value::Each(_)]) {
            return vec![self.operand(value).unwrap_or(Operand::Undef)];
        }
        let mut each = self.value(value);
        // A body for calls through pointers has all its last arguments in one.
        if let (Some(&rest), true) = (each.last(), self.site.callee == Some(self.site.caller)) {
            let most = self.linker.program.functions.values().map(|it| it.parameters.len()).max();
            each.extend(std::iter::repeat_n(rest, most.unwrap_or(0)));
        }
        each
    }
}

fn may_be_address(operand: Operand) -> bool {
    !matches!(operand, Operand::Null | Operand::Undef | Operand::Integer)
}
