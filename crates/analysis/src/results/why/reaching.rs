//! The writes of a cell that can reach a read of it without being overwritten on the way.

use hashbrown::{HashMap, HashSet};

use super::graph::{Graph, Occurrence};
use crate::results::effects::written_place;
use crate::slim::{BlockId, CallMode, Point, StatementKind};
use crate::solution::{Cell, ContextId};

/// Where a cell's value may come from.
#[derive(Default)]
pub(super) struct Writes {
    /// Whether it may be unwritten since the run began or, in a walk that stays in its context,
    /// since that began.
    pub start: bool,
    /// Writes in the reader's context and its callers.
    pub open: HashSet<Occurrence>,
    /// Writes in calls that have returned.
    pub returned: HashSet<Occurrence>,
    /// Those calls, by the context that they enter.
    pub calls: HashMap<ContextId, Vec<Occurrence>>,
}

/// How the program writes one cell.
pub(super) struct CellFlow {
    writers: HashSet<Occurrence>,
    overwriters: HashSet<Occurrence>,
    /// The contexts that may write the cell, themselves or through a call.
    writing: HashSet<ContextId>,
    /// The contexts that overwrite it on every path.
    overwriting: HashSet<ContextId>,
}

/// Where a walk may leave the context that it is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Nowhere,
    Callees,
    CalleesAndCallers,
}

impl CellFlow {
    pub(super) fn new(graph: &Graph, cell: &Cell, writers: &[Occurrence]) -> Self {
        let overwriters =
            writers.iter().copied().filter(|&it| overwrites(graph, it, cell)).collect();
        let writers = writers.iter().copied().collect();
        let (writing, overwriting) = (graph.enclosing(&writers), graph.enclosing(&overwriters));
        let mut flow = Self { writers, overwriters, writing, overwriting };
        let mut pending = crate::results::sorted(flow.overwriting.iter().copied());
        while let Some(context) = pending.pop() {
            if flow.overwriting.contains(&context)
                && flow.walk(graph, graph.returns(context), Scope::Nowhere).start
            {
                flow.overwriting.remove(&context);
                pending.extend(graph.callers[context].iter().map(|site| site.context));
            }
        }
        flow
    }

    pub(super) fn reaching(&self, graph: &Graph, read: Occurrence) -> Writes {
        self.walk(graph, vec![read], Scope::CalleesAndCallers)
    }

    /// Goes backwards from just before some sites. A callee that was entered from its end is not
    /// left by its start, since `overwriting` already says whether the walk gets past the call.
    fn walk(&self, graph: &Graph, from: Vec<Occurrence>, scope: Scope) -> Writes {
        let mut found = Writes::default();
        let mut seen = HashSet::new();
        let mut pending: Vec<_> = from.into_iter().map(|site| (site, scope)).collect();
        while let Some((site, scope)) = pending.pop() {
            graph.charge(1);
            if !seen.insert((site, scope)) {
                continue;
            }
            let Occurrence { context, point: Point { block, index } } = site;
            let mut visit = |sites: Vec<Occurrence>, scope| {
                pending.extend(sites.into_iter().map(|site| (site, scope)));
            };
            let survives = (0..index).rev().all(|index| {
                let site = Occurrence { context, point: Point { block, index } };
                if let StatementKind::Call(call) = graph.kind(site) {
                    let callees = graph.callees(site);
                    graph.charge(callees.len());
                    let entered = callees.iter().filter(|it| self.writing.contains(*it));
                    for &callee in entered.filter(|_| scope != Scope::Nowhere) {
                        found.calls.entry(callee).or_default().push(site);
                        visit(graph.returns(callee), Scope::Callees);
                    }
                    let blocked = callees.iter().all(|callee| self.overwriting.contains(callee));
                    return !blocked || callees.is_empty() || call.mode != CallMode::Plain;
                }
                if self.writers.contains(&site) {
                    let returned = scope == Scope::Callees;
                    if returned { &mut found.returned } else { &mut found.open }.insert(site);
                }
                !self.overwriters.contains(&site)
            });
            if !survives {
                continue;
            }
            let is_root = graph.analysis.solution.contexts[context].caller.is_none();
            match scope {
                _ if block != BlockId::ENTRY => visit(graph.predecessors(context, block), scope),
                Scope::CalleesAndCallers if !is_root => {
                    visit(graph.callers[context].clone(), scope)
                }
                Scope::CalleesAndCallers | Scope::Nowhere => found.start = true,
                Scope::Callees => {}
            }
        }
        found
    }
}

fn overwrites(graph: &Graph, site: Occurrence, cell: &Cell) -> bool {
    let analysis = graph.analysis;
    match graph.kind(site) {
        StatementKind::Store { conditional: true, .. } => false,
        StatementKind::Allocate { object } => analysis.solution.is_singular(*object),
        kind => written_place(kind)
            .is_some_and(|place| analysis.solution.overwrites(site.context, &place, cell)),
    }
}
