//! The solution's contexts as one flow graph, with its edges reversed.

use std::cell::{Cell, OnceCell};

use hashbrown::HashSet;
use smallvec::SmallVec;

use crate::ids::{IdVec, filled};
use crate::results::{Analysis, statements};
use crate::slim::{
    self, BlockId, FunctionId, Operand, Point, RegisterId, StatementKind, Terminator,
};
use crate::solution::ContextId;

/// A statement, or a block's terminator, in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Occurrence {
    pub context: ContextId,
    pub point: Point,
}

pub(super) struct Graph<'a> {
    pub analysis: &'a Analysis,
    pub callers: IdVec<ContextId, Vec<Occurrence>>,
    functions: IdVec<FunctionId, OnceCell<Reversed>>,
    /// A deterministic measure of the time spent on it.
    work: Cell<u64>,
}

struct Reversed {
    definitions: IdVec<RegisterId, SmallVec<[Point; 1]>>,
    /// The terminators that jump to each block, and the calls that land there.
    predecessors: IdVec<BlockId, SmallVec<[Point; 2]>>,
    returns: Vec<Point>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Self {
        let contexts = &analysis.solution.contexts;
        let mut callers = filled(Vec::new(), contexts.len());
        for (context, facts) in contexts.iter() {
            for call in &facts.calls {
                for &callee in &call.contexts {
                    callers[callee].push(Occurrence { context, point: call.point });
                }
            }
        }
        let functions = analysis.program().functions.keys().map(|_| OnceCell::new()).collect();
        Self { analysis, callers, functions, work: Cell::new(0) }
    }

    pub(super) fn work(&self) -> u64 {
        self.work.get()
    }

    pub(super) fn charge(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    pub(super) fn kind(&self, site: Occurrence) -> &'a StatementKind {
        self.charge(1);
        &self.analysis.statement(site.context, site.point).kind
    }

    pub(super) fn definitions(&self, context: ContextId, register: RegisterId) -> Vec<Occurrence> {
        self.reached(context, &self.reversed(context).definitions[register])
    }

    pub(super) fn predecessors(&self, context: ContextId, block: BlockId) -> Vec<Occurrence> {
        self.reached(context, &self.reversed(context).predecessors[block])
    }

    pub(super) fn returns(&self, context: ContextId) -> Vec<Occurrence> {
        self.reached(context, &self.reversed(context).returns)
    }

    pub(super) fn returned(&self, site: Occurrence, slot: usize) -> Option<Operand> {
        match &self.analysis.body(site.context).blocks[site.point.block].terminator {
            Terminator::Return(operands) => operands.get(slot).copied(),
            _ => None,
        }
    }

    pub(super) fn callees(&self, site: Occurrence) -> &'a [ContextId] {
        let calls = &self.analysis.solution.contexts[site.context].calls;
        let found = calls.binary_search_by_key(&site.point, |call| call.point);
        found.map_or(&[], |index| &calls[index].contexts)
    }

    /// The contexts of these sites, and every context that calls one, however indirectly.
    pub(super) fn enclosing(&self, sites: &HashSet<Occurrence>) -> HashSet<ContextId> {
        let mut found = HashSet::new();
        let mut pending: Vec<_> = sites.iter().map(|site| site.context).collect();
        while let Some(context) = pending.pop() {
            if found.insert(context) {
                self.charge(self.callers[context].len());
                pending.extend(self.callers[context].iter().map(|site| site.context));
            }
        }
        found
    }

    fn reached(&self, context: ContextId, points: &[Point]) -> Vec<Occurrence> {
        let reached = points.iter().filter(|&&point| self.analysis.reaches(context, point));
        reached.map(|&point| Occurrence { context, point }).collect()
    }

    fn reversed(&self, context: ContextId) -> &Reversed {
        let function = self.analysis.solution.contexts[context].function;
        self.functions[function].get_or_init(|| Reversed::new(self.analysis.body(context)))
    }
}

impl Reversed {
    fn new(function: &slim::Function) -> Self {
        let mut reversed = Self {
            definitions: filled(SmallVec::new(), function.registers.len()),
            predecessors: filled(SmallVec::new(), function.blocks.len()),
            returns: Vec::new(),
        };
        for (point, statement) in statements(function) {
            for &target in statement.kind.targets() {
                reversed.definitions[target].push(point);
            }
            if let StatementKind::Call(call) = &statement.kind
                && let Some(landing) = call.landing
            {
                reversed.predecessors[landing].push(point);
            }
        }
        for (id, block) in function.blocks.iter() {
            let end = Point { block: id, index: block.statements.len() as u32 };
            match &block.terminator {
                Terminator::Jump(next) => {
                    next.iter().for_each(|&it| reversed.predecessors[it].push(end))
                }
                Terminator::Return(_) => reversed.returns.push(end),
                Terminator::Unwind => {}
            }
        }
        reversed
    }
}
