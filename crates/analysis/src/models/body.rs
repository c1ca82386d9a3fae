//! Appends statements and control flow to a function.

use std::mem;

use crate::ids::IdVec;
use crate::slim::source::Position;
use crate::slim::{
    Block, BlockId, Condition, Function, Operand, RegisterId, SiteId, Statement, StatementKind,
    Terminator,
};

/// A function's code, taken out of the program while it is being written.
pub(super) struct Body {
    pub registers: IdVec<RegisterId, bool>,
    pub blocks: IdVec<BlockId, Block>,
    /// Given to the statements that `emit` makes.
    pub position: Option<Position>,
    pub site: Option<SiteId>,
    /// Where statements go; `None` once control has left.
    current: Option<BlockId>,
}

impl Body {
    pub(super) fn take(function: &mut Function) -> Self {
        Self {
            registers: mem::take(&mut function.registers),
            blocks: mem::take(&mut function.blocks),
            position: None,
            site: None,
            current: None,
        }
    }

    pub(super) fn put_back(self, function: &mut Function) {
        function.registers = self.registers;
        function.blocks = self.blocks;
    }

    pub(super) fn register(&mut self) -> RegisterId {
        self.registers.push(true)
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.blocks.push(Block::dead_end())
    }

    pub(super) fn enter(&mut self, block: BlockId) {
        self.current = Some(block);
    }

    /// Empties a block and enters it, to write it again.
    pub(super) fn reopen(&mut self, block: BlockId) -> Block {
        self.enter(block);
        let conditions = self.blocks[block].conditions.clone();
        mem::replace(&mut self.blocks[block], Block { conditions, ..Block::dead_end() })
    }

    pub(super) fn has_left(&self) -> bool {
        self.current.is_none()
    }

    /// After control has left, this starts a block that nothing reaches.
    pub(super) fn push(&mut self, statement: Statement) {
        let block = self.current.unwrap_or_else(|| self.block());
        self.enter(block);
        self.blocks[block].statements.push(statement);
    }

    pub(super) fn emit(&mut self, kind: StatementKind) {
        let Self { position, site, .. } = *self;
        self.push(Statement { site, ..Statement::synthetic(kind, position) });
    }

    pub(super) fn copy(&mut self, target: RegisterId, sources: &[Operand]) {
        for &source in sources {
            self.emit(StatementKind::Copy { target, source });
        }
    }

    /// One operand that holds all of these, if there are any.
    pub(super) fn merge(&mut self, operands: &[Operand]) -> Option<Operand> {
        if operands.len() < 2 {
            return operands.first().copied();
        }
        let target = self.register();
        self.copy(target, operands);
        Some(Operand::Register(target))
    }

    pub(super) fn leave(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.blocks[block].terminator = terminator;
        }
    }

    /// Starts code that may be skipped or, if it `repeats`, run any number of times.
    pub(super) fn open_branch(&mut self, repeats: bool) -> Branch {
        let (start, after) = (self.block(), self.block());
        self.leave(Terminator::Jump(vec![start, after]));
        self.enter(start);
        Branch { again: repeats.then_some(start), after }
    }

    /// Starts code that may be skipped, and runs only if these hold.
    pub(super) fn open_branch_if(&mut self, conditions: Vec<Condition>) -> Branch {
        let branch = self.open_branch(false);
        self.current.inspect(|&start| self.blocks[start].conditions = conditions);
        branch
    }

    pub(super) fn close_branch(&mut self, Branch { again, after }: Branch) {
        self.leave(Terminator::Jump(again.into_iter().chain([after]).collect()));
        self.enter(after);
    }
}

/// An open branch or loop.
#[must_use]
pub(super) struct Branch {
    again: Option<BlockId>,
    after: BlockId,
}
