//! Whether a pointer's block may have gone back to its pool, and so share bytes with a later one.

use hashbrown::HashSet;

use super::{Analysis, statements};
use crate::ids::filled;
use crate::slim::{BlockId, Function, FunctionId, Operand, Point, StatementKind};

/// Longer chains of address arithmetic are cut here. Only dead code can make a cycle.
const MAX_CHAIN: usize = 32;

/// The statements that may give a block back to a pool, or call one that does.
pub(super) struct Releases(HashSet<(FunctionId, Point)>);

impl Releases {
    fn new(analysis: &Analysis) -> Self {
        let (program, contexts) = (analysis.program(), &analysis.solution.contexts);
        let mut callers = filled(Vec::new(), program.functions.len());
        for context in contexts.values() {
            for call in &context.calls {
                let site = (context.function, call.point);
                call.contexts.iter().for_each(|&it| callers[contexts[it].function].push(site));
            }
        }
        let mut pending = Vec::new();
        for (id, function) in program.functions.iter() {
            let direct =
                statements(function).filter(|(_, it)| program.released_pool(&it.kind).is_some());
            pending.extend(direct.map(|(point, _)| (id, point)));
        }
        let mut found = HashSet::new();
        while let Some(site @ (function, _)) = pending.pop() {
            found.insert(site);
            pending.append(&mut callers[function]);
        }
        let in_original = |(function, point)| (program.original(function), point);
        Self(found.into_iter().map(in_original).collect())
    }
}

impl Analysis {
    /// Whether no release can have come between the blocks of these pointers, as they are at a point.
    pub(super) fn are_in_use(&self, id: FunctionId, point: Point, pointers: &[Operand]) -> bool {
        if self.program().pools.is_empty() {
            return true;
        }
        let function = &self.program().functions[id];
        let blocks: Vec<_> = pointers.iter().map(|&it| Block::of(function, it)).collect();
        matches!(&blocks[..], [left, right] if left.root == right.root)
            || blocks.iter().all(|block| self.is_in_use(id, point, block))
    }

    /// It is if the function accesses it on every path to the point, or else right after, with no
    /// release in between.
    fn is_in_use(&self, id: FunctionId, point: Point, block: &Block) -> bool {
        let function = &self.program().functions[id];
        let releases = &self.releases.get_or_init(|| Releases::new(self)).0;
        // What the statement at a point settles, if anything.
        let verdict = |point: Point| {
            let statement = &function.statement(point).kind;
            if releases.contains(&(id, point)) || block.is_redefined_by(statement) {
                return Some(false);
            }
            block.is_accessed_by(statement).then_some(true)
        };
        let length = |block: BlockId| function.blocks[block].statements.len() as u32;
        let at = |block| move |index| Point { block, index };
        if (point.index..length(point.block)).map(at(point.block)).find_map(verdict) == Some(true) {
            return true;
        }
        let mut predecessors = filled(Vec::new(), function.blocks.len());
        for (from, body) in function.blocks.iter() {
            body.successors().for_each(|to| predecessors[to].push(from));
        }
        let (mut pending, mut seen) = (vec![(point.block, point.index)], HashSet::new());
        while let Some((from, end)) = pending.pop() {
            match (0..end).rev().map(at(from)).find_map(verdict) {
                Some(true) => {}
                None if from != BlockId::ENTRY => {
                    let earlier = predecessors[from].iter().filter(|&&it| seen.insert(it));
                    pending.extend(earlier.map(|&it| (it, length(it))));
                }
                _ => return false,
            }
        }
        true
    }
}

/// The pointers that a function computes from one value, and so point into one block.
struct Block {
    root: Operand,
    pointers: HashSet<Operand>,
}

impl Block {
    fn of(function: &Function, pointer: Operand) -> Self {
        let definitions = function.definitions();
        let base = |value: &Operand| match definitions[value.register()?][..] {
            [point] => match function.statement(point).kind {
                StatementKind::Offset { base, .. } | StatementKind::Copy { source: base, .. } => {
                    Some(base)
                }
                _ => None,
            },
            _ => None,
        };
        let root_of = |value| std::iter::successors(Some(value), base).take(MAX_CHAIN).last();
        let root = root_of(pointer).unwrap_or(pointer);
        let registers = function.registers.keys().map(Operand::Register);
        Self {
            root,
            pointers: registers.filter(|&it| root_of(it) == Some(root)).chain([root]).collect(),
        }
    }

    fn is_redefined_by(&self, statement: &StatementKind) -> bool {
        self.root.register().is_some_and(|root| statement.targets().contains(&root))
    }

    fn is_accessed_by(&self, statement: &StatementKind) -> bool {
        match statement {
            StatementKind::Load { place, .. }
            | StatementKind::Read(place)
            | StatementKind::Store { place, conditional: false, .. } => {
                self.pointers.contains(&place.base)
            }
            _ => false,
        }
    }
}
