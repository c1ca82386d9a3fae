//! Which assignments to promoted variables reach which reads. Promotion erases both from the
//! statements, and an explanation has to cite their lines.

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::source::{Binding, Position, VariableId};
use super::{BlockId, Operand};

/// One function's. Its blocks are those from before the function was simplified.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Flow {
    pub predecessors: HashMap<BlockId, Vec<BlockId>>,
    /// In the order of the code.
    pub assignments: HashMap<(BlockId, VariableId), Vec<Assignment>>,
    /// Empty for input that came promoted.
    pub uses: Vec<Use>,
    /// Where the function returns.
    pub exits: Vec<Position>,
}

/// A point in a block: after its assignments of earlier turns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub block: BlockId,
    pub turn: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Assignment {
    pub binding: Binding,
    pub at: Moment,
    /// No line makes it: it gives a parameter its value, or joins those of several branches.
    pub is_implied: bool,
    /// The input came promoted, so its position is only that of the code before it.
    pub is_vague: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Read {
    pub variable: VariableId,
    pub at: Moment,
}

/// An instruction that takes the value of a read.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Use {
    pub read: Read,
    pub position: Position,
    /// Address arithmetic lies between them.
    pub is_moved: bool,
}

impl Assignment {
    /// A read of its variable just before it.
    pub(crate) fn before(&self) -> Read {
        Read { variable: self.binding.variable, at: self.at }
    }
}

/// What a search backwards from a read has found.
pub(crate) enum Source<'a> {
    Assignment(&'a Assignment),
    /// Nothing has assigned the variable.
    Unset(VariableId),
}

impl Flow {
    /// What gives a read a value that `is_wanted`.
    pub(crate) fn source(
        &self,
        Read { variable, at }: Read,
        is_wanted: impl Fn(Operand) -> bool,
    ) -> Option<Source<'_>> {
        let (mut pending, mut seen) = (vec![at], HashSet::new());
        'paths: while let Some(Moment { block, turn }) = pending.pop() {
            let all = self.assignments.get(&(block, variable)).into_iter().flatten();
            for assignment in all.rev().filter(|it| it.at.turn < turn) {
                if is_wanted(assignment.binding.value) {
                    return Some(Source::Assignment(assignment));
                } else if !assignment.is_implied && assignment.binding.offset == 0 {
                    continue 'paths;
                }
            }
            if block == BlockId::ENTRY && is_wanted(Operand::Undef) {
                return Some(Source::Unset(variable));
            }
            let earlier = self.predecessors.get(&block).into_iter().flatten();
            let unseen = earlier.filter(|&&block| seen.insert(block));
            pending.extend(unseen.map(|&block| Moment { block, turn: usize::MAX }));
        }
        None
    }

    /// What gives a value to the code at a position, by way of a variable that it reads.
    pub(crate) fn source_at(&self, at: Position, value: Operand) -> Option<Source<'_>> {
        let on_line = |it: &&Use| (it.position.file, it.position.line) == (at.file, at.line);
        let mut uses = Vec::from_iter(self.uses.iter().filter(on_line));
        uses.sort_by_key(|it| it.position != at);
        // Arithmetic on a constant address gives another constant, and no statement.
        let is_in_same_object = |other| matches!((value, other), (Operand::Address(a, _), Operand::Address(b, _)) if a == b);
        let mut moved = uses.iter().filter(|it| it.is_moved && it.position == at);
        (uses.iter().find_map(|it| self.source(it.read, |other| other == value)))
            .or_else(|| moved.find_map(|it| self.source(it.read, is_in_same_object)))
    }

    /// Without `uses`, the assignment of a register that is likeliest to be meant at a position.
    pub(crate) fn guess(&self, at: Option<Position>, value: Operand) -> Option<Source<'_>> {
        value.register().filter(|_| self.uses.is_empty())?;
        let all = self.assignments.values().flatten().filter(|it| it.binding.value == value);
        let line = |position: Option<Position>| position.map(|it| it.line);
        let likeliest = all.min_by_key(|it| (line(it.binding.position) > line(at), it.at.turn));
        likeliest.map(Source::Assignment)
    }
}
