//! The integers that a constant argument, or a global that nothing writes, may decide.

use hashbrown::HashMap;

use super::Lowering;
use super::body::Body;
use crate::llvm::ffi::{Opcode, Predicate, TypeKind, Value, ValueKind};
use crate::slim::{Number, NumberId, Operand, Operator, mask};

/// Deeper expressions count as unknown.
const MAX_DEPTH: u32 = 8;

/// What to make of a value that is not computed from parameters, globals and constants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Others {
    Refuse,
    Name,
}

/// The ids of one function's `Number::Opaque`s.
pub(super) type OpaqueIds<'m> = HashMap<Value<'m>, u32>;

fn width(value: Value<'_>) -> Option<u8> {
    let ty = Some(value.ty()).filter(|ty| ty.kind() == TypeKind::Integer)?;
    u8::try_from(ty.bits()).ok().filter(|&bits| bits <= 64)
}

/// The value under `__builtin_expect` and `freeze`.
pub(super) fn unwrapped(mut value: Value<'_>) -> Value<'_> {
    let is_hint =
        |it: Value<'_>| it.is(Opcode::LLVMCall) && it.callee().name().starts_with("llvm.expect");
    while value.is(Opcode::LLVMFreeze) || is_hint(value) {
        value = value.operand(0);
    }
    value
}

impl<'m> Body<'_, 'm> {
    pub(super) fn number(&mut self, value: Value<'m>) -> Option<NumberId> {
        self.expression(value, Others::Refuse, MAX_DEPTH)
    }

    /// All the variable indices on the way to an address, so that two loads of `table[i]` match.
    pub(super) fn subscripts(&mut self, mut address: Value<'m>) -> Option<NumberId> {
        let mut all = None;
        while address.kind() == ValueKind::Local && !address.is_parameter() {
            match address.opcode()? {
                Opcode::LLVMBitCast => {}
                Opcode::LLVMGetElementPtr => {
                    for index in address.operands().skip(1).filter(|it| it.integer().is_none()) {
                        let right = self.expression(index, Others::Name, MAX_DEPTH)?;
                        all =
                            Some(all.map_or(right, |left| {
                                self.binary(Operator::Pair, left, right, 64)
                            }));
                    }
                }
                Opcode::LLVMAlloca => break,
                // It may pass on an address whose path has indices that are not seen here.
                _ => match self.values.get(&address)?[..] {
                    [Operand::Register(it)] if self.registers[it].derivation.is_none() => break,
                    _ => return None,
                },
            }
            address = address.operand(0);
        }
        all
    }

    fn expression(&mut self, value: Value<'m>, others: Others, depth: u32) -> Option<NumberId> {
        let (value, bits) = (unwrapped(value), width(value)?);
        let computed = (depth > 0).then(|| self.computed(value, bits, others, depth - 1)).flatten();
        computed.or_else(|| {
            (others == Others::Name).then(|| {
                let next = self.opaque_ids.len() as u32;
                let id = *self.opaque_ids.entry(value).or_insert(next);
                self.intern(Number::Opaque(id))
            })
        })
    }

    fn computed(
        &mut self,
        value: Value<'m>,
        bits: u8,
        others: Others,
        depth: u32,
    ) -> Option<NumberId> {
        use Opcode::*;
        if let Some(constant) = value.integer() {
            return Some(self.intern(Number::Constant(constant)));
        }
        if value.is_parameter() {
            let [Operand::Register(register)] = self.values.get(&value)?[..] else { return None };
            let parameters = &self.shared.program.functions[self.id].parameters;
            let index = parameters.iter().position(|&it| it == register)? as u32;
            return Some(self.intern(Number::Parameter { index, bits }));
        }
        if self.shared.is_cxx
            && (value.is(LLVMLoad) || value.is(LLVMExtractValue))
            && let Some(origin) = self.shared.origin(value)
        {
            return match origin.kind() {
                ValueKind::Zero => Some(self.intern(Number::Constant(0))),
                _ => self.expression(origin, Others::Refuse, depth),
            };
        }
        let mut operand = |index| self.expression(value.operand(index), others, depth);
        let operator = match value.opcode().filter(|_| value.kind() == ValueKind::Local)? {
            LLVMLoad => return self.shared.unchanged_value(value).map(|it| self.intern(it)),
            LLVMSExt => return operand(0),
            opcode @ (LLVMZExt | LLVMTrunc) => {
                let (number, from) = (operand(0)?, width(value.operand(0))?);
                let kept =
                    self.intern(Number::Constant(if opcode == LLVMZExt { mask(from) } else { -1 }));
                return Some(self.binary(Operator::And, number, kept, bits));
            }
            LLVMICmp => {
                let (left, right) = (operand(0)?, operand(1)?);
                return Some(self.comparison(value.predicate(), left, right));
            }
            LLVMAdd => Operator::Add,
            LLVMSub => Operator::Subtract,
            LLVMMul => Operator::Multiply,
            LLVMSDiv => Operator::Divide,
            LLVMSRem => Operator::Remainder,
            LLVMAnd => Operator::And,
            LLVMOr => Operator::Or,
            LLVMXor => Operator::Xor,
            LLVMShl => Operator::ShiftLeft,
            LLVMAShr => Operator::ShiftRight,
            LLVMLShr => Operator::ShiftRightUnsigned,
            _ => return None,
        };
        let (left, right) = (operand(0)?, operand(1)?);
        Some(self.binary(operator, left, right, bits))
    }

    fn comparison(&mut self, predicate: Predicate, left: NumberId, right: NumberId) -> NumberId {
        use Predicate::*;
        let operator = match predicate {
            LLVMIntEQ | LLVMIntNE => Operator::Equal,
            LLVMIntSLT | LLVMIntSGT | LLVMIntSLE | LLVMIntSGE => Operator::Less,
            LLVMIntULT | LLVMIntUGT | LLVMIntULE | LLVMIntUGE => Operator::LessUnsigned,
        };
        let is_swapped = matches!(predicate, LLVMIntSGT | LLVMIntUGT | LLVMIntSLE | LLVMIntULE);
        let (left, right) = if is_swapped { (right, left) } else { (left, right) };
        let result = self.binary(operator, left, right, 1);
        if !matches!(predicate, LLVMIntNE | LLVMIntSLE | LLVMIntULE | LLVMIntSGE | LLVMIntUGE) {
            return result;
        }
        let truth = self.intern(Number::Constant(-1));
        self.binary(Operator::Xor, result, truth, 1)
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: NumberId,
        right: NumberId,
        bits: u8,
    ) -> NumberId {
        self.intern(Number::Binary { operator, left, right, bits })
    }

    pub(super) fn intern(&mut self, number: Number) -> NumberId {
        self.shared.program.numbers.intern(number)
    }
}

impl<'m> Lowering<'m> {
    /// What a load gives, if it is of a number in a global that nothing here writes.
    fn unchanged_value(&mut self, load: Value<'m>) -> Option<Number> {
        let (mut global, mut offset) = (load.operand(0), 0_i64);
        while global.is(Opcode::LLVMGetElementPtr) {
            offset = offset.checked_add(self.constant_distance(global)?)?;
            global = global.operand(0);
        }
        let object = *self.variables.get(&global.key()).filter(|_| !load.is_volatile())?;
        let is_unchanged = || {
            !global.is_set_from_outside()
                && (global.is_read_only()
                    || (self.sections.of(global).is_empty() && is_only_read(global)))
        };
        if !*self.unchanged.entry(object).or_insert_with(is_unchanged) {
            return None;
        }
        let value = self.initial_integer(global.initializer()?, offset.try_into().ok()?, load)?;
        Some(Number::Global { object, value })
    }

    /// The integer of a load's type that lies at an offset in a constant.
    fn initial_integer(
        &self,
        mut constant: Value<'m>,
        mut offset: u64,
        load: Value<'m>,
    ) -> Option<i64> {
        loop {
            let ty = constant.ty();
            if offset.checked_add(self.layout.store_size(load.ty())?)? > self.layout.size(ty)? {
                return None;
            }
            let index = match (constant.kind(), ty.kind()) {
                (ValueKind::Zero, _) => return Some(0),
                (ValueKind::Aggregate, TypeKind::Struct) => {
                    (0..ty.member_count()).rfind(|&it| self.layout.member(ty, it).1 <= offset)?
                }
                (ValueKind::Aggregate | ValueKind::Numbers, TypeKind::Array) => {
                    offset.checked_div(self.layout.size(ty.element())?)?.try_into().ok()?
                }
                _ => return constant.integer().filter(|_| ty == load.ty() && offset == 0),
            };
            offset -= self.layout.member(ty, index).1;
            constant = constant.member(index);
        }
    }
}

fn is_only_read(global: Value<'_>) -> bool {
    let mut addresses = vec![global];
    while let Some(address) = addresses.pop() {
        for user in address.users() {
            match user.opcode() {
                Some(Opcode::LLVMLoad) => {}
                Some(Opcode::LLVMGetElementPtr | Opcode::LLVMBitCast) => addresses.push(user),
                _ => return false,
            }
        }
    }
    true
}
