//! Instructions other than calls.

use smallvec::{SmallVec, smallvec};

use super::arithmetic::{self, Flows, Side};
use super::body::Body;
use super::constant::is_number;
use super::leaves::Leaf;
use super::{Operands, address};
use crate::llvm::ffi::{AtomicOperation, Opcode, Type, TypeKind, Value};
use crate::slim::StatementKind::{Load, Store};
use crate::slim::{
    BlockId, ObjectKind, Operand, PathId, Scalar, Size, Statement, StatementKind, Step, Terminator,
};

/// The leaves of part of a value, each with what it holds.
type Pieces = Vec<(Leaf, Operand)>;

impl<'m> Body<'_, 'm> {
    /// Emits an instruction's statements, and returns the operands that stand for its result.
    pub(super) fn lower_instruction(&mut self, instruction: Value<'m>) -> Operands {
        use Opcode::*;
        let ty = instruction.ty();
        let operand = |index| instruction.operand(index);
        let Some(opcode) = instruction.opcode() else { return Operands::new() };
        match opcode {
            LLVMAlloca => smallvec![self.lower_alloca(instruction)],
            LLVMLoad => {
                let values = self.load(operand(0), ty);
                self.tag_last_access(instruction, ty, &values);
                if ty.kind() == TypeKind::Pointer {
                    let subscripts = self.subscripts(operand(0));
                    self.set_number(subscripts);
                }
                values
            }
            LLVMStore => {
                let values = self.operands(operand(0));
                self.store(operand(1), operand(0).ty(), &values, false);
                self.tag_last_access(instruction, operand(0).ty(), &values);
                Operands::new()
            }
            LLVMAtomicCmpXchg => self.lower_compare_exchange(instruction),
            LLVMAtomicRMW => self.lower_atomic_update(instruction),
            LLVMVAArg => self.lower_va_arg(instruction),
            LLVMGetElementPtr => self.lower_gep(instruction),
            LLVMIntToPtr if arithmetic::is_fixed_address(operand(0)) => smallvec![Operand::Unknown],
            LLVMIntToPtr => self.convert(operand(0), ty, &[Step::Unscramble]),
            LLVMFPToUI | LLVMFPToSI | LLVMUIToFP | LLVMSIToFP => {
                self.convert(operand(0), ty, &[Step::Scramble])
            }
            LLVMBitCast if operand(0).ty().kind() != ty.kind() || ty.kind() == TypeKind::Vector => {
                let pieces = self.pieces(operand(0), 0);
                self.assemble(ty, 0, &pieces)
            }
            LLVMFPTrunc | LLVMFPExt => self.convert(operand(0), ty, &[Step::Blend]),
            LLVMZExt | LLVMSExt | LLVMTrunc
                if self.is_wide(ty) != self.is_wide(operand(0).ty()) =>
            {
                self.convert(operand(0), ty, &[Step::Blend])
            }
            LLVMBitCast | LLVMAddrSpaceCast | LLVMPtrToInt | LLVMTrunc | LLVMZExt | LLVMSExt
            | LLVMFreeze => self.convert(operand(0), ty, &[]),
            #[cfg(feature = "llvm22")]
            LLVMPtrToAddr => self.convert(operand(0), ty, &[]),
            LLVMPHI => self.new_registers(ty).into_iter().map(Operand::Register).collect(),
            LLVMSelect => self
                .select_by_branching(instruction)
                .unwrap_or_else(|| self.either(&[operand(1), operand(2)], ty)),
            LLVMICmp => {
                instruction.operands().for_each(|side| self.use_pointers(side));
                self.numbers(ty)
            }
            LLVMFCmp | LLVMFNeg | LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFDiv | LLVMFRem => {
                self.numbers(ty)
            }
            LLVMExtractValue | LLVMExtractElement => self.lower_extract(instruction),
            LLVMInsertValue | LLVMInsertElement => self.lower_insert(instruction),
            LLVMShuffleVector => self.lower_shuffle(instruction),
            LLVMCall => self.lower_call(instruction),
            LLVMInvoke | LLVMCallBr => {
                let results = self.lower_call(instruction);
                self.lower_terminator(instruction);
                results
            }
            LLVMRet | LLVMBr | LLVMSwitch | LLVMIndirectBr | LLVMUnreachable | LLVMResume
            | LLVMCleanupRet | LLVMCatchRet | LLVMCatchSwitch => {
                self.lower_terminator(instruction);
                Operands::new()
            }
            LLVMCatchPad => {
                self.lower_catch_pad(instruction);
                Operands::new()
            }
            _ if instruction.operand_count() == 2 && opcode != LLVMLandingPad => {
                if opcode == LLVMSub
                    && let Some(sides) = address::subtracted_pointers(instruction)
                {
                    self.note_subtraction(sides, false);
                }
                self.arithmetic(opcode, operand(0), operand(1)).unwrap_or_else(|| self.unknown(ty))
            }
            _ => self.unknown(ty),
        }
    }

    /// Whether an integer type, or each of its lanes, has room for a pointer.
    fn is_wide(&self, ty: Type<'m>) -> bool {
        u64::from(ty.lane().bits()) >= 8 * self.shared.program.pointer_size
    }

    fn lower_terminator(&mut self, instruction: Value<'m>) {
        let successors = instruction.block().successors();
        let mut targets: Vec<_> = successors.map(|block| self.spans[&block].0).collect();
        let terminator = match instruction.opcode() {
            Some(Opcode::LLVMRet) => {
                let returned = instruction.operands().flat_map(|value| self.operands(value));
                let returned: Vec<_> = returned.collect();
                Terminator::Return([returned, std::mem::take(&mut self.forwarded_results)].concat())
            }
            Some(Opcode::LLVMResume) => {
                // The next landing pad reads the exception as an unknown pointer.
                let exception = self.scalar(instruction.operand(0));
                self.escape(exception);
                Terminator::Unwind
            }
            Some(Opcode::LLVMBr | Opcode::LLVMSwitch) => {
                Terminator::Jump(self.branch_targets(instruction))
            }
            Some(Opcode::LLVMInvoke) => Terminator::Jump(vec![targets[0]]),
            Some(Opcode::LLVMCleanupRet | Opcode::LLVMCatchSwitch) => {
                targets.push(self.new_block(Terminator::Unwind));
                Terminator::Jump(targets)
            }
            _ => Terminator::Jump(targets),
        };
        self.terminate(terminator);
        self.split_returns(instruction);
    }

    fn lower_alloca(&mut self, alloca: Value<'m>) -> Operand {
        let count = alloca.operand(0).integer().and_then(|count| u64::try_from(count).ok());
        let element = self.shared.layout.size(alloca.allocated_type());
        let size = count.zip(element).and_then(|(count, size)| count.checked_mul(size));
        let kind =
            ObjectKind::Stack { function: self.id, repeated: self.current != BlockId::ENTRY };
        let slot = self.allocate(kind, size, alloca.alignment().into());
        self.shared.program.objects[slot].layout =
            self.shared.declared_element(alloca.allocated_type());
        Operand::Address(slot, PathId::EMPTY)
    }

    pub(super) fn load(&mut self, address: Value<'m>, ty: Type<'m>) -> Operands {
        let address = self.accessed(address);
        let leaves = self.shared.leaves(ty);
        leaves.into_iter().map(|leaf| self.load_leaf(address, leaf)).collect()
    }

    pub(super) fn load_leaf(&mut self, address: Operand, leaf: Leaf) -> Operand {
        let place = self.place(address, leaf.offset, leaf.access_size());
        let target = self.new_register(leaf.is_pointer());
        self.emit(StatementKind::Load { target, place });
        Operand::Register(target)
    }

    pub(super) fn store(
        &mut self,
        address: Value<'m>,
        ty: Type<'m>,
        values: &[Operand],
        conditional: bool,
    ) {
        let address = self.accessed(address);
        for (leaf, &value) in self.shared.leaves(ty).into_iter().zip(values) {
            let place = self.place(address, leaf.offset, leaf.access_size());
            self.emit(StatementKind::Store { place, value, conditional });
        }
    }

    /// Tells a load or store of one scalar, just emitted, which member its alias tag names, and
    /// whether it is of a floating-point number.
    fn tag_last_access(&mut self, access: Value<'m>, ty: Type<'m>, values: &[Operand]) {
        let [_] = values else { return };
        let member = self.shared.tagged_member(access).map(Step::Member);
        let is_float =
            ty.kind() == TypeKind::Float && !self.shared.optimised && !is_number(values[0]);
        let steps: SmallVec<[_; 2]> =
            member.into_iter().chain(is_float.then_some(Step::Holds(Scalar::Narrow))).collect();
        if let Some(Statement { kind: Load { place, .. } | Store { place, .. }, .. }) =
            self.blocks[self.current].statements.last_mut()
        {
            place.path = self.shared.extended(place.path, &steps);
        }
    }

    fn lower_compare_exchange(&mut self, instruction: Value<'m>) -> Operands {
        let [address, expected, new] = [0, 1, 2].map(|index| instruction.operand(index));
        let mut result = self.load(address, new.ty());
        self.use_pointers(expected);
        let values = self.operands(new);
        self.store(address, new.ty(), &values, true);
        result.push(Operand::Integer);
        result
    }

    fn lower_atomic_update(&mut self, update: Value<'m>) -> Operands {
        use AtomicOperation::*;
        let (address, argument, ty) = (update.operand(0), update.operand(1), update.ty());
        let old = self.load(address, ty);
        self.values.insert(update, old.clone());
        let opcode = match update.atomic_operation() {
            LLVMAtomicRMWBinOpAdd => Some(Opcode::LLVMAdd),
            LLVMAtomicRMWBinOpSub => Some(Opcode::LLVMSub),
            LLVMAtomicRMWBinOpAnd => Some(Opcode::LLVMAnd),
            LLVMAtomicRMWBinOpOr => Some(Opcode::LLVMOr),
            LLVMAtomicRMWBinOpXor => Some(Opcode::LLVMXor),
            _ => None,
        };
        let new = match opcode.and_then(|opcode| self.arithmetic(opcode, update, argument)) {
            Some(new) => new,
            None if update.atomic_operation() == LLVMAtomicRMWBinOpXchg => self.operands(argument),
            None => self.mix(&[update, argument], ty, &[&[Step::Anywhere]]),
        };
        self.store(address, ty, &new, false);
        old
    }

    /// A value's operands, as many as a result of this type has leaves.
    pub(super) fn lanes(&mut self, value: Value<'m>, result: Type<'m>) -> Operands {
        let operands = self.operands(value);
        let leaves = self.shared.leaves(result);
        if operands.len() == leaves.len() {
            return operands;
        }
        let pointer = leaves.iter().any(|leaf| leaf.is_pointer());
        smallvec![self.union(operands, pointer); leaves.len()]
    }

    /// Each lane of a value, moved along some steps.
    pub(super) fn convert(&mut self, value: Value<'m>, ty: Type<'m>, steps: &[Step]) -> Operands {
        let pointer = !steps.is_empty() && ty.lane().kind() == TypeKind::Pointer;
        self.lanes(value, ty).into_iter().map(|lane| self.moved(lane, steps, pointer)).collect()
    }

    /// Lane by lane, any one of the values.
    pub(super) fn either(&mut self, values: &[Value<'m>], ty: Type<'m>) -> Operands {
        let choices: Vec<_> = values.iter().map(|&value| self.lanes(value, ty)).collect();
        let leaves = self.shared.leaves(ty).into_iter().enumerate();
        let lane = |index: usize| choices.iter().map(|lanes| lanes[index]).collect();
        leaves.map(|(index, leaf)| self.union(lane(index), leaf.is_pointer())).collect()
    }

    /// A result of which every leaf may be any part of any value, moved along any of the paths.
    pub(super) fn mix(
        &mut self,
        values: &[Value<'m>],
        ty: Type<'m>,
        paths: &[&[Step]],
    ) -> Operands {
        let inputs: Operands = values.iter().flat_map(|&value| self.operands(value)).collect();
        let moves = inputs.iter().flat_map(|&input| paths.iter().map(move |&path| (input, path)));
        let mixed = self.combine(moves, ty.lane().kind() == TypeKind::Pointer);
        smallvec![mixed; self.shared.leaves(ty).len()]
    }

    /// `None` if the opcode is not that of integer arithmetic.
    pub(super) fn arithmetic(
        &mut self,
        opcode: Opcode,
        left: Value<'m>,
        right: Value<'m>,
    ) -> Option<Operands> {
        let flows: Flows =
            arithmetic::flows(opcode, left, right, self.shared.program.pointer_size)?;
        self.shared.program.tags_high_bits |= arithmetic::changes_high_bits(opcode, left, right);
        let pointer = left.ty().lane().kind() == TypeKind::Pointer;
        let lanes = self.operands(left).into_iter().zip(self.lanes(right, left.ty()));
        let lane = |(left, right)| {
            let input = |side| if side == Side::Left { left } else { right };
            self.combine(flows.iter().map(|(side, path)| (input(*side), &path[..])), pointer)
        };
        Some(lanes.map(lane).collect())
    }

    /// The union of some operands, each moved along a path. Numbers give a number.
    fn combine<'s>(
        &mut self,
        moves: impl Iterator<Item = (Operand, &'s [Step])>,
        pointer: bool,
    ) -> Operand {
        let moves: SmallVec<[_; 2]> = moves.filter(|step| !is_number(step.0)).collect();
        match moves[..] {
            [] => Operand::Integer,
            [(base, steps)] => self.moved(base, steps, pointer),
            _ => {
                let target = self.new_register(pointer);
                for (base, steps) in moves {
                    let kind = match self.derive(base, steps) {
                        (source, PathId::EMPTY) => StatementKind::Copy { target, source },
                        (base, path) => StatementKind::Offset { target, base, path },
                    };
                    self.emit(kind);
                }
                Operand::Register(target)
            }
        }
    }

    fn use_pointers(&mut self, value: Value<'m>) {
        for operand in self.operands(value) {
            if matches!(operand, Operand::Register(register) if self.registers[register].pointer) {
                self.emit(StatementKind::Use(operand));
            }
        }
    }

    pub(super) fn escape(&mut self, value: Operand) {
        let place = self.place(Operand::Unknown, 0, Size::Bytes(self.shared.program.pointer_size));
        self.emit(StatementKind::Store { place, value, conditional: true });
    }

    pub(super) fn numbers(&mut self, ty: Type<'m>) -> Operands {
        smallvec![Operand::Integer; self.shared.leaves(ty).len()]
    }

    /// A result that comes from code that we cannot see.
    pub(super) fn unknown(&mut self, ty: Type<'m>) -> Operands {
        let word = Some(self.shared.program.pointer_size);
        let value = |leaf: Leaf| match leaf.size {
            Some(_) if leaf.size < word => Operand::Integer,
            _ => Operand::Unknown,
        };
        self.shared.leaves(ty).into_iter().map(value).collect()
    }

    fn pieces(&mut self, value: Value<'m>, offset: u64) -> Pieces {
        let leaves = self.shared.leaves(value.ty()).into_iter().map(|leaf| leaf.shifted(offset));
        leaves.zip(self.operands(value)).collect()
    }

    /// The value of this type that lies at an offset among the pieces.
    fn assemble(&mut self, ty: Type<'m>, offset: u64, pieces: &Pieces) -> Operands {
        let gather = |leaf: Leaf| {
            let bytes = leaf.shifted(offset).bytes();
            let inside = pieces.iter().filter(|piece| piece.0.overlaps(&bytes));
            (inside.map(|piece| piece.1).collect(), leaf.is_pointer())
        };
        let leaves = self.shared.leaves(ty).into_iter().map(gather);
        leaves.map(|(alternatives, pointer)| self.union(alternatives, pointer)).collect()
    }

    /// The offset of the member or the lane that an instruction picks, if that has its own leaves.
    fn picked_offset(&mut self, instruction: Value<'m>) -> Option<u64> {
        let (layout, whole) = (self.shared.layout, instruction.operand(0).ty());
        if self.shared.leaves(whole).len() <= 1 || layout.size(whole).is_none() {
            return None;
        }
        if whole.kind() == TypeKind::Vector {
            let lane = instruction.operands().next_back()?.integer()?;
            return Some(layout.member(whole, lane.try_into().ok()?).1);
        }
        let descend = |(ty, offset): (_, u64), &index| {
            let (member, shift) = layout.member(ty, index);
            (member, offset.saturating_add(shift))
        };
        Some(instruction.indices().iter().fold((whole, 0), descend).1)
    }

    fn lower_extract(&mut self, extract: Value<'m>) -> Operands {
        let whole = extract.operand(0);
        match self.picked_offset(extract) {
            Some(offset) => {
                let pieces = self.pieces(whole, 0);
                self.assemble(extract.ty(), offset, &pieces)
            }
            None => smallvec![self.scalar(whole); self.shared.leaves(extract.ty()).len()],
        }
    }

    fn lower_insert(&mut self, insert: Value<'m>) -> Operands {
        let (whole, part) = (insert.operand(0), insert.operand(1));
        let mut pieces = self.pieces(whole, 0);
        let Some(offset) = self.picked_offset(insert) else {
            let inserted = self.scalar(part);
            let join = |(leaf, old): (Leaf, _)| match old {
                Operand::Undef => inserted,
                _ => self.union(smallvec![old, inserted], leaf.is_pointer()),
            };
            return pieces.into_iter().map(join).collect();
        };
        let inserted = self.pieces(part, offset);
        pieces.retain(|old| !inserted.iter().any(|new| new.0.overlaps(&old.0.bytes())));
        pieces.extend(inserted);
        self.assemble(insert.ty(), 0, &pieces)
    }

    fn lower_shuffle(&mut self, shuffle: Value<'m>) -> Operands {
        let (left, ty) = (shuffle.operand(0), shuffle.ty());
        let mut inputs = self.operands(left);
        let split = inputs.len() == left.ty().member_count() as usize;
        inputs.extend(self.operands(shuffle.operand(1)));
        let leaves = self.shared.leaves(ty);
        if !split || leaves.len() != ty.member_count() as usize {
            inputs.retain(|input| *input != Operand::Undef);
            return smallvec![self.union(inputs, leaves[0].is_pointer()); leaves.len()];
        }
        let pick = |lane| usize::try_from(shuffle.mask(lane)).map_or(Operand::Undef, |i| inputs[i]);
        (0..ty.member_count()).map(pick).collect()
    }
}
