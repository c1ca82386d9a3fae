//! What holds on each edge of a branch.

use smallvec::{SmallVec, smallvec};

use super::Operands;
use super::body::Body;
use super::number::unwrapped;
use crate::llvm::ffi::{BasicBlock, Opcode, Predicate, TypeKind, Value, ValueKind};
use crate::slim::{BlockId, Condition, Number, Operand, StatementKind, Terminator};

/// Tests nested deeper than this in `&&`, `||` and `!` tell nothing.
const MAX_DEPTH: u32 = 6;

/// The phi of a block that does nothing but branch on it, as after the `&&` in a loop's test.
fn flag_phi(block: BasicBlock<'_>) -> Option<Value<'_>> {
    let [phi, branch] = block.instructions().take(3).collect::<SmallVec<[_; 3]>>()[..] else {
        return None;
    };
    let is_plain = |index| phi.incoming_block(index).terminator().is(Opcode::LLVMBr);
    let is_flag = phi.is(Opcode::LLVMPHI)
        && tested(branch) == Some(phi)
        && phi.users().count() == 1
        && branch.markers().next().is_none()
        && (0..phi.operand_count()).all(is_plain)
        // An edge goes past only one such block.
        && block.successors().all(|it| !starts_with_flag(it));
    is_flag.then_some(phi)
}

fn tested(branch: Value<'_>) -> Option<Value<'_>> {
    let is_conditional = branch.is(Opcode::LLVMBr) && branch.operand_count() == 3;
    (is_conditional && branch.successor(0) != branch.successor(1)).then(|| branch.operand(0))
}

/// A pointer, also where it is compared as an integer.
fn as_pointer(value: Value<'_>, pointer_size: u64) -> Option<Value<'_>> {
    match value.ty().kind() {
        TypeKind::Pointer => Some(value),
        TypeKind::Integer if u64::from(value.ty().bits()) == 8 * pointer_size => {
            let cast = value.is(Opcode::LLVMPtrToInt).then(|| value.operand(0));
            cast.or((value.kind() == ValueKind::Zero).then_some(value))
        }
        _ => None,
    }
}

impl<'m> Body<'_, 'm> {
    /// Where a branch or a switch may go, with each edge's conditions on the block that it leads to.
    pub(super) fn branch_targets(&mut self, branch: Value<'m>) -> Vec<BlockId> {
        let mut edges: Vec<_> = branch.block().successors().map(|it| (it, Vec::new())).collect();
        if let Some(test) =
            tested(branch).and_then(|test| self.remaining_test(branch.block(), test))
        {
            for ((_, conditions), holds) in edges.iter_mut().zip([true, false]) {
                self.gather(test, holds, MAX_DEPTH, conditions);
            }
        } else if branch.is(Opcode::LLVMSwitch) {
            edges = self.cases(branch).unwrap_or(edges);
        }
        edges
            .into_iter()
            .map(|(to, conditions)| self.edge(branch.block(), to, conditions))
            .collect()
    }

    /// A choice between two pointers, as two blocks. `None` if nothing follows from its test.
    pub(super) fn select_by_branching(&mut self, select: Value<'m>) -> Option<Operands> {
        if select.ty().kind() != TypeKind::Pointer {
            return None;
        }
        let mut arms = [(1, Vec::new()), (2, Vec::new())];
        for (index, conditions) in &mut arms {
            self.gather(select.operand(0), *index == 1, MAX_DEPTH, conditions);
        }
        if arms.iter().all(|(_, conditions)| conditions.is_empty()) {
            return None;
        }
        let target = self.new_register(true);
        let blocks = [(); 3].map(|()| self.new_block(Terminator::Jump(Vec::new())));
        let [if_true, if_false, after] = blocks;
        self.terminate(Terminator::Jump(vec![if_true, if_false]));
        for (block, (index, conditions)) in blocks.into_iter().zip(arms) {
            self.current = block;
            self.blocks[block].conditions = conditions;
            let source = self.scalar(select.operand(index));
            self.emit(StatementKind::Copy { target, source });
            self.terminate(Terminator::Jump(vec![after]));
        }
        self.current = after;
        Some(smallvec![Operand::Register(target)])
    }

    /// What a block tests, once the edges that decide its test go past it.
    fn remaining_test(&self, block: BasicBlock<'m>, test: Value<'m>) -> Option<Value<'m>> {
        let Some(phi) = flag_phi(block) else { return Some(test) };
        let mut open = phi.operands().zip(0..).filter(|(value, _)| value.integer().is_none());
        let ((value, index), None) = (open.next()?, open.next()) else { return None };
        (self.spans.get(&phi.incoming_block(index))?.0 < self.spans[&block].0).then_some(value)
    }

    fn edge(
        &mut self,
        from: BasicBlock<'m>,
        to: BasicBlock<'m>,
        conditions: Vec<Condition>,
    ) -> BlockId {
        let decided = flag_phi(to).and_then(|phi| {
            let index = (0..phi.operand_count()).find(|&it| phi.incoming_block(it) == from)?;
            phi.operand(index).integer()
        });
        let bypass = decided.map(|value| (to, to.terminator().successor(u32::from(value == 0))));
        let (from, to) = bypass.unwrap_or((from, to));
        let start = self.spans[&to].0;
        if flag_phi(from).is_none() {
            if conditions.is_empty() {
                return start;
            }
            if to.label().users().nth(1).is_none() {
                self.blocks[start].conditions = conditions;
                return start;
            }
        }
        let edge = self.new_block(Terminator::Jump(vec![start]));
        self.blocks[edge].conditions = conditions;
        self.edges.entry((from, to)).or_default().push(edge);
        edge
    }

    fn cases(&mut self, switch: Value<'m>) -> Option<Vec<(BasicBlock<'m>, Vec<Condition>)>> {
        let (number, default) = (self.number(switch.operand(0))?, switch.successor(0));
        let mut cases = Vec::new();
        for (to, index) in switch.block().successors().zip(0..).skip(1).filter(|it| it.0 != default)
        {
            cases.push((self.spans[&to].0, to, switch.case_value(index).integer()?));
        }
        cases.sort_unstable_by_key(|&(block, _, value)| (block, value));
        let groups = cases.chunk_by(|left, right| left.0 == right.0).map(|it| (it[0].1, it, true));
        let edge = |(to, cases, holds): (_, &[(_, _, i64)], _)| {
            let number = self.intern(Number::Among(number, cases.iter().map(|it| it.2).collect()));
            (to, vec![Condition::Number { number, holds }])
        };
        Some(groups.chain([(default, &cases[..], false)]).map(edge).collect())
    }

    /// Adds what follows if a test is true, or else if it is false.
    fn gather(&mut self, test: Value<'m>, holds: bool, depth: u32, found: &mut Vec<Condition>) {
        use Opcode::*;
        let test = unwrapped(test);
        if self.shared.is_cxx && test.kind() == ValueKind::Local {
            let is_zero_test = test.is(LLVMICmp) && test.operand(1).integer() == Some(0);
            let (bit, is_set) = match is_zero_test.then(|| test.predicate()) {
                Some(Predicate::LLVMIntEQ) => (test.operand(0), !holds),
                Some(Predicate::LLVMIntNE) => (test.operand(0), holds),
                _ => (test, holds),
            };
            let is_virtual = is_set.then(|| self.is_virtual_member(bit)).flatten();
            found.extend(is_virtual.filter(|it| !found.contains(it)));
        }
        if let Some(number) = self.number(test) {
            return found.push(Condition::Number { number, holds });
        }
        let (Some(opcode), ValueKind::Local, 1..) = (test.opcode(), test.kind(), depth) else {
            return;
        };
        let is_flag = test.ty().kind() == TypeKind::Integer && test.ty().bits() == 1;
        let is = |index, constant| test.operand(index).integer() == Some(constant);
        let parts: &[(u32, bool)] = match opcode {
            LLVMZExt | LLVMSExt => &[(0, holds)],
            LLVMTrunc if holds || is_widened_flag(test.operand(0)) => &[(0, holds)],
            LLVMXor if is_flag && is(1, -1) => &[(0, !holds)],
            LLVMAnd if holds => &[(0, true), (1, true)],
            LLVMOr if !holds => &[(0, false), (1, false)],
            LLVMSelect if holds && is(2, 0) => &[(0, true), (1, true)],
            LLVMSelect if !holds && is(1, -1) => &[(0, false), (2, false)],
            LLVMICmp if matches!(test.predicate(), Predicate::LLVMIntEQ | Predicate::LLVMIntNE) => {
                let equal = holds == (test.predicate() == Predicate::LLVMIntEQ);
                match self.compared_pointers(test) {
                    Some(sides) => return found.push(Condition::Pointers { sides, equal }),
                    None if is(1, 0) => &[(0, !equal)],
                    None => &[],
                }
            }
            _ => &[],
        };
        for &(index, holds) in parts {
            self.gather(test.operand(index), holds, depth - 1, found);
        }
    }

    fn compared_pointers(&mut self, comparison: Value<'m>) -> Option<[Operand; 2]> {
        let mut sides = [Operand::Null; 2];
        for (side, value) in sides.iter_mut().zip(comparison.operands()) {
            let value = as_pointer(value, self.shared.program.pointer_size)?;
            // What else may write it is not in the program.
            if value.is(Opcode::LLVMLoad) && value.is_volatile() {
                return None;
            }
            *side = *self.operands(value).first()?;
            if side.register().is_some_and(|it| !self.registers[it].pointer) {
                return None;
            }
        }
        sides.iter().any(|side| side.register().is_some()).then_some(sides)
    }
}

fn is_widened_flag(value: Value<'_>) -> bool {
    value.is(Opcode::LLVMZExt) && value.operand(0).ty().bits() == 1
}

fn starts_with_flag(block: BasicBlock<'_>) -> bool {
    block
        .instructions()
        .next()
        .is_some_and(|first| tested(block.terminator()) == Some(first) && first.is(Opcode::LLVMPHI))
}
