//! The edges by which a `longjmp` comes back to a `setjmp`.

use hashbrown::HashMap;

use super::body::Body;
use super::constant::stripped;
use super::number::unwrapped;
use super::simplify::reachable;
use crate::ids::IdVec;
use crate::llvm::ffi::{Opcode, Predicate, Value};
use crate::slim::{Block, BlockId, Condition, Statement, StatementKind, Terminator};

/// Where a call of `setjmp` returns to.
#[derive(Clone, Copy)]
pub(super) struct Continuation {
    pub first: BlockId,
    pub again: BlockId,
}

impl<'m> Body<'_, 'm> {
    /// `setjmp` returns zero when it is called, and never after a `longjmp`. If the branch that has
    /// just been lowered tests that, each of the two returns goes its own way.
    pub(super) fn split_returns(&mut self, branch: Value<'m>) {
        let block = &self.blocks[self.current];
        let can_repeat = |it: &Statement| {
            matches!(it.kind, StatementKind::Load { .. } | StatementKind::Store { .. })
        };
        let (Terminator::Jump(targets), true) = (
            &block.terminator,
            self.continuations.last().is_some_and(|it| it.first == self.current),
        ) else {
            return;
        };
        let [if_true, if_false] = targets[..] else { return };
        if !branch.is(Opcode::LLVMBr) || !block.statements.iter().all(can_repeat) {
            return;
        }
        let Some(is_second) = self.is_second_return(branch.operand(0), branch) else { return };
        let [first, second] = if is_second { [if_false, if_true] } else { [if_true, if_false] };
        let statements = block.statements.clone();
        let again = self.new_block(Terminator::Jump(vec![second]));
        self.blocks[again].statements = statements;
        let interrupted = self.new_block(Terminator::Jump(vec![second]));
        self.blocks[interrupted].conditions.push(Condition::Interrupted);
        self.terminate(Terminator::Jump(vec![first, interrupted]));
        self.continuations.pop();
        self.continuations.push(Continuation { first: self.current, again });
    }

    /// Whether a value is nonzero just when `setjmp` has returned again, or else just when it has not.
    fn is_second_return(&self, mut value: Value<'m>, branch: Value<'m>) -> Option<bool> {
        use Opcode::*;
        let earlier = |from: Value<'m>| std::iter::successors(from.previous(), |it| it.previous());
        let call = earlier(branch).find(|it| self.shared.returns_twice.contains(it))?;
        let mut is_second = true;
        while value != call {
            let is = |constant| value.operand(1).integer() == Some(constant);
            value = match value.opcode()? {
                _ if unwrapped(value) != value => unwrapped(value),
                LLVMZExt | LLVMSExt => value.operand(0),
                LLVMXor if value.ty().bits() == 1 && is(-1) => {
                    is_second = !is_second;
                    value.operand(0)
                }
                LLVMICmp
                    if is(0)
                        && matches!(
                            value.predicate(),
                            Predicate::LLVMIntEQ | Predicate::LLVMIntNE
                        ) =>
                {
                    is_second ^= value.predicate() == Predicate::LLVMIntEQ;
                    value.operand(0)
                }
                // As in `status = setjmp(buffer); if (status)`.
                LLVMLoad => {
                    let store = earlier(value).find(|it| !it.is_marker())?;
                    let is_same = store.is(LLVMStore)
                        && store.operand(1) == value.operand(0)
                        && store.operand(0).ty() == value.ty();
                    is_same.then(|| store.operand(0))?
                }
                _ => return None,
            };
        }
        // `getcontext` and `vfork` have other rules.
        stripped(call.callee()).name().contains("setjmp").then_some(is_second)
    }
}

/// Lets every call that can follow a `setjmp` land just after any of them.
pub(super) fn add_landings(blocks: &mut IdVec<BlockId, Block>, continuations: &[Continuation]) {
    if continuations.is_empty() {
        return;
    }
    let exposed = reachable(
        blocks,
        &Vec::from_iter(continuations.iter().flat_map(|it| [it.first, it.again])),
    );
    let mut added = Vec::new();
    let first = blocks.next_key().0;
    let mut add = |terminator| {
        added.push(Block::empty(terminator));
        BlockId(first + added.len() as u32 - 1)
    };
    let landing = add(Terminator::Jump(continuations.iter().map(|it| it.again).collect()));
    let mut with_handler = HashMap::new();
    for id in exposed {
        for statement in &mut blocks[id].statements {
            if let StatementKind::Call(call) = &mut statement.kind {
                call.landing = Some(call.landing.map_or(landing, |handler| {
                    let both = || add(Terminator::Jump(vec![handler, landing]));
                    *with_handler.entry(handler).or_insert_with(both)
                }));
            }
        }
        if blocks[id].terminator == Terminator::Unwind {
            blocks[id].terminator = Terminator::Jump(vec![landing, add(Terminator::Unwind)]);
        }
    }
    for block in added {
        blocks.push(block);
    }
}
