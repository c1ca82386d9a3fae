//! Matches the bindings of promoted variables with the stores that they stand for.

use hashbrown::{HashMap, HashSet};

use super::body::Body;
use crate::llvm::debug::Access;
use crate::llvm::ffi::{BasicBlock, Opcode, Value, ValueKey};
use crate::slim::flow::{Assignment, Flow, Moment, Read, Use};
use crate::slim::source::VariableId;

/// What a marker alone says of its binding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Parameter,
    /// It joins the values of several branches, unless there is a store for it.
    Merge,
    /// We have promoted the variable, so without a store it only repeats an earlier binding.
    Echo,
    Store,
    /// The input came promoted.
    Lost,
}

#[derive(Default)]
pub(super) struct Assignments {
    /// Those of the bindings of the block that is being lowered.
    pub causes: Vec<Cause>,
    /// The parameters and phis that have been bound.
    bound: HashSet<ValueKey>,
    pub flow: Flow,
}

impl<'m> Body<'_, 'm> {
    /// `marked` is the instruction that the marker is, or stands before.
    pub(super) fn cause(&mut self, marked: Value<'m>, value: Value<'m>, promoted: bool) -> Cause {
        let is_phi = value.is(Opcode::LLVMPHI) && value.block() == marked.block();
        let is_first = (is_phi || value.is_parameter())
            && self.variables.assignments.bound.insert(value.key());
        // The phi of a `?:` has the position of the jumps to it.
        let mut is_expression = || {
            let own = self.shared.sources.position_of(value);
            let mut jumps =
                (0..value.operand_count()).map(|it| value.incoming_block(it).terminator());
            own.is_some() && jumps.any(|it| self.shared.sources.position_of(it) == own)
        };
        match (is_first, is_phi) {
            (true, false) => Cause::Parameter,
            (true, true) if promoted || !is_expression() => Cause::Merge,
            _ if promoted => Cause::Echo,
            _ => Cause::Lost,
        }
    }

    /// Gives the block's bindings the positions of the stores that promotion replaced. Those for
    /// phis have no store, but come first. A binding's index is its turn in the flow.
    pub(super) fn end_block_of_markers(&mut self, block: BasicBlock<'m>) {
        let variables = &mut self.variables;
        let Assignments { causes, flow, .. } = &mut variables.assignments;
        let (start, first) = (self.spans[&block].0, variables.bindings.len() - causes.len());
        let mut unmatched: HashMap<VariableId, Vec<usize>> = HashMap::new();
        for (turn, binding) in variables.bindings.iter().enumerate().skip(first) {
            unmatched.entry(binding.variable).or_default().push(turn);
        }
        let mut at = Moment { block: start, turn: variables.bindings.len() };
        for (variable, access) in variables.history.take_accesses(block).into_iter().rev() {
            match access {
                Access::Load(uses) => {
                    let read = Read { variable, at };
                    let used = |(position, is_moved)| Use { read, position, is_moved };
                    flow.uses.extend(uses.into_iter().map(used));
                }
                Access::Store(position) => {
                    let Some(turn) = unmatched.get_mut(&variable).and_then(Vec::pop) else {
                        continue;
                    };
                    let binding = &mut variables.bindings[turn];
                    (binding.position, at.turn) = (position.or(binding.position), turn);
                    if causes[turn - first] != Cause::Parameter {
                        causes[turn - first] = Cause::Store;
                    }
                }
            }
        }
        let causes = (first..).zip(causes.drain(..));
        for (turn, cause) in causes.filter(|it| self.shared.has_probes && it.1 != Cause::Echo) {
            let (binding, at) = (variables.bindings[turn], Moment { block: start, turn });
            let is_implied = matches!(cause, Cause::Parameter | Cause::Merge);
            let assignment = Assignment { binding, at, is_implied, is_vague: cause == Cause::Lost };
            flow.assignments.entry((start, binding.variable)).or_default().push(assignment);
        }
        if self.shared.has_probes && block.terminator().is(Opcode::LLVMRet) {
            flow.exits.extend(self.position);
        }
    }
}
