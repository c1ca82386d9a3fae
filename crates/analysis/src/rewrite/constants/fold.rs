//! What known numbers change in one function.

use hashbrown::HashSet;

use crate::graphs::postorder;
use crate::ids::{IdVec, filled};
use crate::slim::{
    Block, BlockId, Condition, Function, NumberId, Operand, Path, PathId, Paths, Program, Size,
    StatementKind, Step, Subscript, Terminator,
};

/// The numbers that decide something in a function.
#[derive(Default)]
pub(super) struct Choices {
    conditions: Vec<(BlockId, NumberId, bool)>,
    /// The indices and lengths in each block.
    amounts: Vec<(BlockId, NumberId)>,
}

/// What some known numbers decide.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Folding {
    /// The blocks whose conditions are false.
    refuted: Vec<BlockId>,
    amounts: Vec<(NumberId, i64)>,
}

impl Choices {
    pub(super) fn of(program: &Program, function: &Function) -> Self {
        let mut choices = Self::default();
        for (id, block) in function.blocks.iter() {
            for &condition in &block.conditions {
                if let Condition::Number { number, holds } = condition {
                    choices.conditions.push((id, number, holds));
                }
            }
            let mut note = |path: PathId| {
                let numbers = program.paths[path].iter().filter_map(|&step| index_of(step));
                choices.amounts.extend(numbers.map(|(_, number)| (id, number)));
            };
            let mut note_constant = |operand| {
                if let Operand::Address(_, path) = operand {
                    note(path);
                }
            };
            block.statements.iter().for_each(|it| it.kind.for_each_operand(&mut note_constant));
            if let Terminator::Return(values) = &block.terminator {
                values.iter().copied().for_each(note_constant);
            }
            block
                .statements
                .iter()
                .filter_map(|it| it.kind.address())
                .for_each(|(_, path)| note(path));
            let sized =
                block.statements.iter().filter(|it| !matches!(it.kind, StatementKind::Load { .. }));
            choices.amounts.extend(sized.filter_map(|it| Some((id, it.number?))));
        }
        choices
    }

    /// Also returns whether each block can still be reached.
    pub(super) fn decide(
        &self,
        program: &Program,
        function: &Function,
        arguments: &[Option<i64>],
    ) -> (Folding, IdVec<BlockId, bool>) {
        let is_false = |&&(_, number, holds): &&(_, _, bool)| {
            program.evaluate(number, arguments).is_some_and(|value| (value != 0) != holds)
        };
        let mut refuted: Vec<_> = self.conditions.iter().filter(is_false).map(|it| it.0).collect();
        let mut reached = filled(refuted.is_empty(), function.blocks.len());
        if !refuted.is_empty() {
            let (mut successors, mut met) = (function.successors(), HashSet::new());
            refuted.iter().for_each(|&block| successors[block].clear());
            met.extend(postorder(reached.len(), [BlockId::ENTRY], |block| &successors[block]));
            refuted.retain(|block| met.remove(block));
            met.into_iter().for_each(|block| reached[block] = true);
        }
        let amounts = self.amounts.iter().filter(|it| reached[it.0]);
        let mut amounts: Vec<_> =
            amounts.filter_map(|&(_, it)| Some((it, program.evaluate(it, arguments)?))).collect();
        amounts.sort_unstable();
        amounts.dedup();
        (Folding { refuted, amounts }, reached)
    }
}

impl Folding {
    pub(super) fn is_empty(&self) -> bool {
        self.refuted.is_empty() && self.amounts.is_empty()
    }

    pub(super) fn apply(&self, blocks: &mut IdVec<BlockId, Block>, paths: &mut Paths) {
        for block in blocks.values_mut() {
            if let Terminator::Jump(targets) = &mut block.terminator {
                targets.retain(|target| self.refuted.binary_search(target).is_err());
            }
            if self.amounts.is_empty() {
                continue;
            }
            block.for_each_operand_mut(|operand| {
                if let Operand::Address(_, path) = operand {
                    *path = self.path(*path, paths);
                }
            });
            for statement in &mut block.statements {
                let bytes = statement.number.and_then(|it| self.amount(it));
                statement.number.take_if(|_| bytes.is_some());
                let length =
                    bytes.filter(|&it| it > 0).map(|bytes| Size::Bytes(bytes.cast_unsigned()));
                match &mut statement.kind {
                    StatementKind::Offset { path, .. } => *path = self.path(*path, paths),
                    StatementKind::Load { place, .. } => place.path = self.path(place.path, paths),
                    StatementKind::Store { place, conditional, .. } => {
                        place.path = self.path(place.path, paths);
                        length.inspect(|&size| (place.size, *conditional) = (size, false));
                    }
                    StatementKind::BlockCopy { size, .. } => *size = length.unwrap_or(*size),
                    _ => {}
                }
            }
        }
    }

    fn amount(&self, number: NumberId) -> Option<i64> {
        self.amounts.binary_search_by_key(&number, |it| it.0).ok().map(|it| self.amounts[it].1)
    }

    fn path(&self, path: PathId, paths: &mut Paths) -> PathId {
        let fold = |&step: &Step| match index_of(step)
            .and_then(|(size, it)| Some((size, self.amount(it)?)))
        {
            Some((size, index)) => Step::to_element(size, index),
            None => Some(step),
        };
        let steps: Path = paths[path].iter().filter_map(fold).collect();
        if steps[..] == paths[path] { path } else { paths.intern(&steps) }
    }
}

/// The size of an element, and the number that picks one.
fn index_of(step: Step) -> Option<(u64, NumberId)> {
    match step {
        Step::Walk(size, Subscript { number, .. }) => Some((size, number?)),
        _ => None,
    }
}
