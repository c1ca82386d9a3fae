//! Finds a number again that unoptimised code passes through a struct on its way to or from a call.

use super::Lowering;
use super::constant::stripped;
use crate::llvm::ffi::{Opcode, TypeKind, Value, ValueKind};

/// The most copies that it is followed through.
const MAX_HOPS: usize = 8;

impl<'m> Lowering<'m> {
    /// The number, or the zeroed struct, that a load or an `extractvalue` is sure to take from.
    pub(super) fn origin(&mut self, number: Value<'m>) -> Option<Value<'m>> {
        let (mut value, mut offset) = (number, 0);
        for _ in 0..MAX_HOPS {
            let ty = value.ty();
            (value, offset) = match (value.kind(), value.opcode()) {
                (ValueKind::Local, Some(Opcode::LLVMExtractValue)) => {
                    let (whole, &[index]) = (value.operand(0), value.indices()) else {
                        return None;
                    };
                    (whole, offset + self.layout.member(whole.ty(), index).1)
                }
                (ValueKind::Local, Some(Opcode::LLVMLoad))
                    if value == number || ty.kind() == TypeKind::Struct =>
                {
                    self.only_store(value, offset)?
                }
                (ValueKind::Aggregate, _) if ty.kind() == TypeKind::Struct => {
                    let mut fields = 0..ty.field_count();
                    (value.member(fields.find(|&it| self.layout.member(ty, it).1 == offset)?), 0)
                }
                (ValueKind::Zero, _) if ty.kind() == TypeKind::Struct => return Some(value),
                _ => return (ty == number.ty() && offset == 0).then_some(value),
            };
        }
        None
    }

    /// The one value that is ever stored at an offset from where a load reads, and where in it
    /// that is. The load must be from a struct that clang made up, whose address goes nowhere.
    fn only_store(&mut self, load: Value<'m>, offset: u64) -> Option<(Value<'m>, u64)> {
        let (mut slot, mut wanted) = (stripped(load.operand(0)), offset);
        if slot.is(Opcode::LLVMGetElementPtr) {
            wanted = wanted.checked_add_signed(self.constant_distance(slot)?)?;
            slot = stripped(slot.operand(0));
        }
        let ty = slot.is(Opcode::LLVMAlloca).then(|| slot.allocated_type())?;
        if ty.kind() != TypeKind::Struct || !ty.name().is_empty() || load.is_volatile() {
            return None;
        }
        let word = self.program.pointer_size;
        let (mut addresses, mut found) = (vec![(slot, 0_u64)], None);
        while let Some((address, start)) = addresses.pop() {
            for user in address.users() {
                match user.opcode()? {
                    Opcode::LLVMLoad => {}
                    Opcode::LLVMBitCast => addresses.push((user, start)),
                    Opcode::LLVMGetElementPtr => {
                        addresses
                            .push((user, start.checked_add_signed(self.constant_distance(user)?)?));
                    }
                    Opcode::LLVMStore if user.operand(0) != address => {
                        let end =
                            start.checked_add(self.layout.store_size(user.operand(0).ty())?)?;
                        if start < wanted.saturating_add(word) && wanted < end {
                            let stored = (user.operand(0), wanted.checked_sub(start)?);
                            found.replace(stored).is_none().then_some(())?;
                        }
                    }
                    _ => return None,
                }
            }
        }
        found
    }
}
