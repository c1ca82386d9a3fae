//! Constants and constant expressions.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::arithmetic::{self, Side};
use super::{Lowering, Operands, address};
use crate::llvm::ffi::{Opcode, TypeKind, Value, ValueKind};
use crate::slim::{Operand, Path, PathId, Step};

/// Paths grow to this many steps by folding, so that a long chain costs linear time.
pub(super) const MAX_FOLDED_STEPS: usize = 12;

/// A longer sequence of numbers is not read one by one.
const MAX_NUMBERS: u32 = 32;

/// One value that some bytes of a constant may hold.
pub(super) struct Part {
    pub bytes: Range<u64>,
    pub value: Operand,
    pub pointer: bool,
}

impl<'m> Lowering<'m> {
    /// The scalars of a constant of any type, in order.
    pub(super) fn parts(&mut self, constant: Value<'m>) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut pending = vec![(constant, 0_u64)];
        while let Some((value, offset)) = pending.pop() {
            let ty = value.ty();
            if self.is_worth_splitting(value) {
                for index in (0..ty.member_count()).rev() {
                    let (_, shift) = self.layout.member(ty, index);
                    pending.push((value.member(index), offset.saturating_add(shift)));
                }
                continue;
            }
            let size = self.layout.store_size(ty).unwrap_or(u64::MAX);
            let pointer = ty.kind() == TypeKind::Pointer;
            parts.extend(self.constant(value).into_iter().map(|value| Part {
                bytes: offset..offset.saturating_add(size),
                value,
                pointer,
            }));
        }
        parts
    }

    fn is_worth_splitting(&self, value: Value<'m>) -> bool {
        match value.kind() {
            ValueKind::Aggregate => true,
            ValueKind::Numbers => {
                value.ty().member_count() <= MAX_NUMBERS
                    && self.layout.size(value.ty().element()) == Some(self.program.pointer_size)
            }
            _ => false,
        }
    }

    /// Everything that a constant may hold, in any of its bytes. Never empty.
    pub(super) fn constant(&mut self, value: Value<'m>) -> Operands {
        match value.kind() {
            ValueKind::Zero => smallvec![Operand::Null],
            ValueKind::Undef => smallvec![Operand::Undef],
            ValueKind::Number | ValueKind::Other => smallvec![Operand::Integer],
            ValueKind::Numbers => smallvec![Operand::Integer, Operand::Null],
            ValueKind::Local | ValueKind::Assembly => smallvec![Operand::Unknown],
            ValueKind::Alias | ValueKind::Wrapper => self.constant(value.operand(0)),
            ValueKind::Function | ValueKind::IndirectFunction | ValueKind::Variable => {
                let mut operands = self.section_members(value);
                operands.extend(operands.is_empty().then(|| self.address_of(value)));
                operands.extend(value.may_be_absent().then_some(Operand::Null));
                operands
            }
            ValueKind::Aggregate | ValueKind::Expression => {
                if let Some(operands) = self.expressions.get(&value) {
                    return operands.clone();
                }
                let mut operands = distinct(self.expression(value));
                operands.extend(operands.is_empty().then_some(Operand::Integer));
                self.expressions.insert(value, operands.clone());
                operands
            }
        }
    }

    fn expression(&mut self, value: Value<'m>) -> Operands {
        use Opcode::*;
        let first = value.operand(0);
        match value.opcode() {
            Some(LLVMGetElementPtr) => match address::integer_added_to_null(value) {
                Some(integer) => self.constant_along(integer, &[Step::Unscramble]),
                None => {
                    let path = self.path(value, |_| None);
                    self.constant_along(first, &path)
                }
            },
            Some(LLVMIntToPtr) if arithmetic::is_fixed_address(first) => {
                smallvec![Operand::Unknown]
            }
            Some(LLVMIntToPtr) => self.constant_along(first, &[Step::Unscramble]),
            Some(LLVMICmp | LLVMFCmp) => Operands::new(),
            opcode => {
                let flows = opcode.filter(|_| value.operand_count() == 2).and_then(|opcode| {
                    arithmetic::flows(opcode, first, value.operand(1), self.program.pointer_size)
                });
                let Some(flows) = flows else {
                    let condition = usize::from(opcode == Some(LLVMSelect));
                    let inputs = value.operands().skip(condition);
                    return inputs.flat_map(|input| self.constant(input)).collect();
                };
                let input = |side| value.operand(u32::from(side == Side::Right));
                let moved = |(side, path): (_, Path)| self.constant_along(input(side), &path);
                flows.into_iter().flat_map(moved).filter(|&operand| !is_number(operand)).collect()
            }
        }
    }

    fn constant_along(&mut self, value: Value<'m>, steps: &[Step]) -> Operands {
        self.constant(value).into_iter().map(|operand| self.moved(operand, steps)).collect()
    }

    /// An operand other than a register, moved along some steps.
    pub(super) fn moved(&mut self, operand: Operand, steps: &[Step]) -> Operand {
        let stays = |step: &Step| {
            use Step::{Array, Blend, Field, Scramble, Unscramble};
            step.is_type()
                || matches!(step, Field(0) | Array { .. } | Unscramble | Scramble | Blend)
        };
        match operand {
            Operand::Address(object, path) => Operand::Address(object, self.extended(path, steps)),
            Operand::Null if !steps.iter().all(stays) => Operand::Integer,
            _ => operand,
        }
    }

    pub(super) fn extended(&mut self, path: PathId, steps: &[Step]) -> PathId {
        if steps.is_empty() {
            return path;
        }
        let paths = &mut self.program.paths;
        let joined: SmallVec<[Step; MAX_FOLDED_STEPS]> =
            paths[path].iter().chain(steps).copied().collect();
        paths.intern(&joined)
    }
}

/// Whether it plainly derives from no address.
pub(super) fn is_number(operand: Operand) -> bool {
    matches!(operand, Operand::Null | Operand::Integer | Operand::Undef)
}

/// The operands without repeats, in order of first appearance.
pub(super) fn distinct(mut operands: Operands) -> Operands {
    if operands.len() > 1 {
        let mut seen = hashbrown::HashSet::new();
        operands.retain(|operand| seen.insert(*operand));
    }
    operands
}

/// The value under casts, aliases and address computations that do not move.
pub(in crate::llvm) fn stripped(mut value: Value<'_>) -> Value<'_> {
    let stays =
        |gep: Value<'_>| gep.operands().skip(1).all(|index| index.kind() == ValueKind::Zero);
    loop {
        match (value.kind(), value.opcode()) {
            (ValueKind::Alias | ValueKind::Wrapper, _) => {}
            (_, Some(Opcode::LLVMBitCast | Opcode::LLVMAddrSpaceCast)) => {}
            (ValueKind::Expression, Some(Opcode::LLVMGetElementPtr)) if stays(value) => {}
            _ => return value,
        }
        value = value.operand(0);
    }
}
