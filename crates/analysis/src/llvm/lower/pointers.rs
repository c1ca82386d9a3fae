//! Instructions that compute an address, and the address that an access really has.

use smallvec::{SmallVec, smallvec};

use super::body::Body;
use super::{Operands, address};
use crate::llvm::ffi::{Opcode, TypeKind, Value};
use crate::slim::{Kind, Operand, Signature, StatementKind, Step};

impl<'m> Body<'_, 'm> {
    pub(super) fn lower_gep(&mut self, gep: Value<'m>) -> Operands {
        if let Some(integer) = address::integer_added_to_null(gep) {
            return self.convert(integer, gep.ty(), &[Step::Unscramble]);
        }
        if let Some(exception) =
            self.shared.is_cxx.then(|| self.lower_caught_reference(gep)).flatten()
        {
            return smallvec![exception];
        }
        let indices = gep.operands().skip(1).filter(|index| index.integer().is_none());
        let numbers: SmallVec<[_; 2]> = indices.map(|index| (index, self.number(index))).collect();
        let steps = self.shared.path(gep, |index| numbers.iter().find(|it| it.0 == index)?.1);
        self.note_distances(gep);
        if gep.ty().kind() == TypeKind::Pointer {
            let adjusted = self.shared.is_cxx.then(|| self.lower_adjustment(gep, &steps)).flatten();
            if let Some(result) = adjusted.or_else(|| self.add_difference(gep, &steps)) {
                return smallvec![result];
            }
        }
        let bases = self.lanes(gep.operand(0), gep.ty());
        let step = |base| {
            let result = self.moved(base, &steps, true);
            if let Operand::Register(register) = result
                && result != base
            {
                self.registers[register].derivation = Some(self.derive(base, &steps));
            }
            result
        };
        bases.into_iter().map(step).collect()
    }

    /// `p + (q - r)`, which may take `p` from one object to another.
    fn add_difference(&mut self, gep: Value<'m>, steps: &[Step]) -> Option<Operand> {
        let index = (gep.operand_count() == 2).then(|| gep.operand(1))?;
        let sides = address::subtracted_pointers(index)?;
        let base = self.scalar(gep.operand(0));
        let (target, (base, path)) = (self.new_register(true), self.derive(base, steps));
        self.note_subtraction(sides, true);
        self.emit(StatementKind::Offset { target, base, path });
        Some(Operand::Register(target))
    }

    pub(super) fn note_subtraction(&mut self, sides: [Value<'m>; 2], indexes: bool) {
        let sides = sides.map(|side| self.scalar(side));
        self.emit(StatementKind::Subtract { sides, indexes });
    }

    fn note_distances(&mut self, gep: Value<'m>) {
        let Signature { parameters, results, .. } =
            &self.shared.program.functions[self.id].prototype.signature;
        if results[..] == [Kind::Pointer]
            && parameters.contains(&Kind::Integer)
            && !self.shared.optimised
        {
            for index in gep.operands().skip(1) {
                let registers = self.operands(index).into_iter().filter_map(Operand::register);
                self.shared.program.functions[self.id].distances.extend(registers);
            }
        }
    }

    /// The address of an access. On x86, one in a segment counts from a base that cannot be seen.
    /// Zero is a real address in any other address space, and where the program insists on it.
    pub(super) fn accessed(&mut self, address: Value<'m>) -> Operand {
        const SEGMENTS: std::ops::RangeInclusive<u32> = 256..=258;
        let (operand, space) = (self.scalar(address), address.ty().lane().address_space());
        let is_insisted_on = |access: Value<'_>| {
            access.block().function().has_attribute("null_pointer_is_valid")
                || (access.is(Opcode::LLVMLoad) && access.is_volatile())
        };
        match operand {
            _ if SEGMENTS.contains(&space) => {
                self.union(smallvec![operand, Operand::Unknown], true)
            }
            Operand::Null
                if space > 0
                    || self.shared.program.is_firmware
                    || self.subject.is_some_and(is_insisted_on) =>
            {
                Operand::Unknown
            }
            _ => operand,
        }
    }
}
