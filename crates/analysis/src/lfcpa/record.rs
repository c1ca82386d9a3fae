//! Replays the solved contexts to show the live set and points-to map at each statement.

use hashbrown::HashMap;

use super::forward::Solver;
use super::liveness::{self, Liveness};
use super::points_to;
use crate::ids::IdVec;
use crate::memory::CellId;
use crate::plan::{Exit, Node, NodeId, Op};
use crate::slim::{FunctionId, Point, RegisterId};
use crate::store::Store;
use crate::vasco::{ContextId, Site};

/// The state before a statement.
pub(super) struct Recorded<Set> {
    pub point: Point,
    pub live_registers: Vec<RegisterId>,
    pub live_cells: Vec<(CellId, Set)>,
}

pub(super) type Recordings<Set> = HashMap<ContextId, Vec<Recorded<Set>>>;

/// What is live before a node's call, if it has one, and before each of its statements.
type Trace<T> = Vec<T>;

impl<S: Store> Solver<'_, S> {
    pub(super) fn record_states(&mut self, liveness: &Liveness<S::Cells>) -> Recordings<S::Set> {
        let contexts: Vec<ContextId> =
            self.contexts.reachable([self.root]).into_iter().map(|(id, _)| id).collect();
        let traces: HashMap<_, _> =
            contexts.iter().map(|&id| (id, self.trace_cells(id, liveness))).collect();
        let entries = self.complete_entries(&contexts, &traces);
        let mut registers = HashMap::new();
        let record = |&id: &ContextId| {
            let function = self.contexts[id].function;
            let registers =
                registers.entry(function).or_insert_with(|| self.trace_registers(function));
            (id, self.replay(id, &entries[&id], &traces[&id], registers))
        };
        contexts.iter().map(record).collect()
    }

    /// Liveness within one context, starting at its exits from the live cells that it writes.
    fn trace_cells(
        &mut self,
        id: ContextId,
        liveness: &Liveness<S::Cells>,
    ) -> IdVec<NodeId, Trace<S::Cells>> {
        let function = self.contexts[id].function;
        let body = &self.plan.bodies[function];
        let mut exit = S::Cells::default();
        let summary = &self.contexts[id].data.summary;
        for state in summary.returned.iter().chain(&summary.unwound) {
            let written = self.domain.store.grown_keys(&S::Map::default(), &state.written);
            self.domain.store.add_cells(&mut exit, &written);
        }
        self.domain.store.keep_cells(&mut exit, &liveness[id].exit);

        solve_backward(&body.nodes, |node, traces: &IdVec<NodeId, Trace<S::Cells>>| {
            let live_at = |node: NodeId| traces[node].first().cloned().unwrap_or_default();
            let live = if matches!(body.nodes[node].exit, Exit::Jump(_)) {
                S::Cells::default()
            } else {
                exit.clone()
            };
            let mut at = liveness::Cursor::<S> {
                function,
                registers: &self.contexts[id].data.registers,
                live,
            };
            body.nodes[node]
                .targets()
                .iter()
                .for_each(|&next| _ = self.domain.store.add_cells(&mut at.live, &live_at(next)));
            let mut trace = vec![at.live.clone()];
            for &(_, op) in body.nodes[node].ops.iter().rev() {
                self.domain.flow_back(op, &mut at, &exit);
                trace.push(at.live.clone());
            }
            if body.nodes[node].call.is_some() {
                let mut landed = body.nodes[node].landing().map(live_at).unwrap_or_default();
                self.domain.store.add_cells(&mut landed, &exit);
                let returned = at.live;
                trace.push(self.live_before_call(
                    Site { context: id, node },
                    &returned,
                    &landed,
                    liveness,
                ));
            }
            trace.reverse();
            trace
        })
    }

    /// Each context's entry map, with the live cells that pass through it unread and so are not in its key.
    fn complete_entries(
        &mut self,
        contexts: &[ContextId],
        traces: &HashMap<ContextId, IdVec<NodeId, Trace<S::Cells>>>,
    ) -> HashMap<ContextId, S::Map> {
        let mut entries: HashMap<_, _> =
            contexts.iter().map(|&id| (id, self.contexts[id].key.entry.clone())).collect();
        let mut pending: Vec<ContextId> = contexts.iter().rev().copied().collect();
        while let Some(id) = pending.pop() {
            for (node, _, callee) in self.contexts[id].transitions.clone() {
                let Some(mut at) = self.cursor(Site { context: id, node }) else { continue };
                let map =
                    self.domain.project(&traces[&callee][NodeId::ENTRY][0], &mut at, &entries[&id]);
                if self.domain.store.join(entries.entry(callee).or_default(), &map) {
                    pending.push(callee);
                }
            }
        }
        entries
    }

    /// The live registers that have been defined and are yet to be read.
    fn trace_registers(&self, function: FunctionId) -> IdVec<NodeId, Trace<Vec<RegisterId>>> {
        let nodes = &self.plan.bodies[function].nodes;
        let source_registers = self.plan.program.functions[function].registers.len() as u32;
        let is_live = |register: &RegisterId| {
            register.0 < source_registers && self.domain.live.contains(function, *register)
        };
        solve_backward(nodes, |id, traces: &IdVec<NodeId, Trace<Vec<RegisterId>>>| {
            let node = &nodes[id];
            let mut live: Vec<_> = node
                .successors()
                .filter_map(|next| traces[next].first())
                .flatten()
                .copied()
                .collect();
            let mut trace = Vec::new();
            let mut step = |defined: &[RegisterId], read: &mut dyn Iterator<Item = RegisterId>| {
                live.retain(|register| !defined.contains(register));
                live.extend(read.filter(is_live));
                live.sort_unstable();
                live.dedup();
                trace.push(live.clone());
            };
            step(&[], &mut node.returned().iter().filter_map(|value| value.register()));
            for &(_, op) in node.ops.iter().rev() {
                let source =
                    op.source().filter(|_| op.target().is_none_or(|target| is_live(&target)));
                step(op.target().as_slice(), &mut op.used().into_iter().chain(source));
            }
            if let Some(call) = &node.call {
                step(
                    &call.results,
                    &mut call
                        .arguments
                        .iter()
                        .chain([&call.callee])
                        .filter_map(|value| value.register()),
                );
            }
            trace.reverse();
            trace
        })
    }

    fn replay(
        &mut self,
        id: ContextId,
        entry: &S::Map,
        cells: &IdVec<NodeId, Trace<S::Cells>>,
        registers: &IdVec<NodeId, Trace<Vec<RegisterId>>>,
    ) -> Vec<Recorded<S::Set>> {
        let mut recorded: Vec<Recorded<S::Set>> = Vec::new();
        for (node_id, node) in self.plan.bodies[self.contexts[id].function].nodes.iter() {
            let site = Site { context: id, node: node_id };
            let Some(mut at) = self.cursor(site) else { continue };
            let call = node.call.iter().map(|call| (call.point, None));
            let statements = call.chain(node.ops.iter().map(|&(point, op)| (point, Some(op))));
            for (index, (point, op)) in statements.enumerate() {
                if recorded.last().is_none_or(|last| last.point != point) {
                    let live_cells = self.contents(&cells[node_id][index], &mut at, entry);
                    recorded.push(Recorded {
                        point,
                        live_registers: registers[node_id][index].clone(),
                        live_cells,
                    });
                }
                if !self.step(site, op, &mut at, entry) {
                    break;
                }
            }
        }
        recorded.sort_by_key(|state| state.point);
        recorded
    }

    /// Moves past a statement, or past the node's call. Returns whether the run goes on.
    fn step(
        &mut self,
        site: Site,
        op: Option<Op>,
        at: &mut points_to::Cursor<S>,
        entry: &S::Map,
    ) -> bool {
        let Some(op) = op else { return self.return_from_call(site, at) };
        self.domain.flow(op, at, &self.contexts[site.context].data.registers, entry);
        true
    }

    fn contents(
        &mut self,
        live: &S::Cells,
        at: &mut points_to::Cursor<S>,
        entry: &S::Map,
    ) -> Vec<(CellId, S::Set)> {
        let members = self.domain.store.members(live);
        let content = |cell| {
            let cells = self.domain.store.cells(&[cell]);
            let mut pointees = self.domain.look_up(&cells, at, entry);
            let fixed =
                self.domain.store.set(&self.plan.facts.sets[self.plan.cells.fixed_value(cell)]);
            self.domain.store.add_pointees(&mut pointees, &fixed);
            (cell, pointees)
        };
        members.into_iter().map(content).collect()
    }
}

/// Recomputes each node's trace, last node first, until none changes.
fn solve_backward<T: Clone + PartialEq>(
    nodes: &IdVec<NodeId, Node>,
    mut trace: impl FnMut(NodeId, &IdVec<NodeId, Trace<T>>) -> Trace<T>,
) -> IdVec<NodeId, Trace<T>> {
    let mut traces = IdVec::filled(Vec::new(), nodes.len());
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for node in nodes.ids().rev() {
            let new = trace(node, &traces);
            changed |= new != traces[node];
            traces[node] = new;
        }
    }
    traces
}
