//! Shrinks a body's graph and puts it in the order that the solver sweeps it.

use std::cmp::Reverse;
use std::mem::{replace, take};

use smallvec::SmallVec;

use super::body::{Body, Edge, Exit, Guard, Node};
use crate::graphs::{components, postorder};
use crate::ids::{Id, IdVec, filled};
use crate::slim::RegisterId;
use crate::tuning::MAX_BYPASSED_TARGETS;
use crate::vasco::{Graph, Links, NodeId, Outcome};

type Successors = IdVec<NodeId, SmallVec<[NodeId; 2]>>;

impl Body {
    pub(super) fn compact(&mut self) {
        if !self.nodes.is_empty() {
            self.bypass_empty_nodes();
            self.merge_chains();
            let loop_end = self.reorder();
            self.find_readers();
            self.graph = Graph::new(self.nodes.values().map(Node::links).collect(), loop_end);
        }
    }

    fn successors(&self) -> Successors {
        self.nodes.values().map(|node| node.successors().collect()).collect()
    }

    fn postorder(successors: &Successors) -> Vec<NodeId> {
        postorder(successors.len(), [NodeId::ENTRY], |node| &successors[node])
    }

    fn bypass_empty_nodes(&mut self) {
        // The second round sees through the back edges of loops that do nothing.
        let order = Self::postorder(&self.successors());
        for &id in order.iter().chain(&order) {
            let mut edges = SmallVec::<[Edge; 2]>::new();
            for &edge in self.nodes[id].edges() {
                let target = &self.nodes[edge.target];
                match &target.exit {
                    Exit::Jump(next)
                        if target.is_empty()
                            && next.len() <= MAX_BYPASSED_TARGETS
                            && (edge.guard.is_none()
                                || next.iter().all(|it| it.guard.is_none())) =>
                    {
                        edges.extend(
                            next.iter().map(|it| Edge { guard: edge.guard.or(it.guard), ..*it }),
                        )
                    }
                    _ => edges.push(edge),
                }
            }
            let node = &mut self.nodes[id];
            edges.retain(|edge| !(edge.target == id && node.is_empty()));
            edges.sort_unstable();
            // Two guards on the way to one node are nearly always a test's two outcomes.
            edges.dedup_by(|edge, kept| {
                kept.guard.take_if(|it| edge.target == kept.target && Some(*it) != edge.guard);
                edge.target == kept.target
            });
            if let Exit::Jump(old) = &mut node.exit {
                *old = edges;
            }
        }
    }

    fn merge_chains(&mut self) {
        let successors = self.successors();
        let order = Self::postorder(&successors);
        let mut entries = filled(0u32, self.nodes.len());
        order.iter().flat_map(|&node| &successors[node]).for_each(|&next| entries[next] += 1);
        for &id in order.iter().rev() {
            while let [Edge { target: next, guard: None }] = *self.nodes[id].edges()
                && entries[next] == 1
                && self.nodes[next].call.is_none()
            {
                let Node { ops, exit, .. } = replace(&mut self.nodes[next], Node::new(None));
                self.nodes[id].ops.extend(ops);
                self.nodes[id].exit = exit;
            }
        }
    }

    /// Reverse postorder, with each outermost loop in one run. Unreachable nodes go. Returns
    /// the end of each node's run.
    fn reorder(&mut self) -> IdVec<NodeId, NodeId> {
        let successors = self.successors();
        let component = components(successors.len(), |node| &successors[node]);
        let mut order = Self::postorder(&successors);
        order.reverse();
        order.sort_by_key(|&node| Reverse(component[node]));

        let mut renamed = filled(NodeId::ENTRY, self.nodes.len());
        order
            .iter()
            .enumerate()
            .for_each(|(position, &node)| renamed[node] = NodeId::new(position));
        let (mut old, mut loop_end) = (take(&mut self.nodes), IdVec::default());
        for run in order.chunk_by(|&left, &right| component[left] == component[right]) {
            let end = NodeId::new(self.nodes.len() + run.len());
            for &id in run {
                let mut node = replace(&mut old[id], Node::new(None));
                let targets = if let Exit::Jump(targets) = &mut node.exit {
                    &mut targets[..]
                } else {
                    &mut []
                };
                let landing = node.call.iter_mut().flat_map(|call| &mut call.landing);
                targets
                    .iter_mut()
                    .map(|edge| &mut edge.target)
                    .chain(landing)
                    .for_each(|target| *target = renamed[*target]);
                self.nodes.push(node);
                loop_end.push(end);
            }
        }
        loop_end
    }

    fn find_readers(&mut self) {
        self.readers = filled(SmallVec::new(), self.register_count);
        for id in self.nodes.keys() {
            let node = &mut self.nodes[id];
            let mut feeds_itself = false;
            let mut note = |read: &mut dyn Iterator<Item = RegisterId>, defined: &[RegisterId]| {
                for register in read {
                    if self.readers[register].last() != Some(&id) {
                        self.readers[register].push(id);
                    }
                }
                feeds_itself |=
                    defined.iter().any(|&register| self.readers[register].last() == Some(&id));
            };
            if let Some(call) = &node.call {
                note(
                    &mut call
                        .arguments
                        .iter()
                        .chain([&call.callee])
                        .filter_map(|value| value.register()),
                    &call.results,
                );
            }
            node.ops.iter().for_each(|(_, op)| {
                note(&mut op.used().chain(op.source()), op.target().as_slice())
            });
            note(&mut node.returned().iter().filter_map(|value| value.register()), &[]);
            note(
                &mut node.edges().iter().flat_map(|edge| edge.guard).flat_map(Guard::registers),
                &[],
            );
            node.feeds_itself = feeds_itself;
        }
    }
}

impl Node {
    /// A `return` counts as a statement.
    fn links(&self) -> Links {
        let exit = match self.exit {
            Exit::Jump(_) => None,
            Exit::Return(_) => Some(Outcome::Return),
            Exit::Unwind => Some(Outcome::Unwind),
        };
        Links {
            is_call: self.call.is_some(),
            landing: self.landing(),
            statements: self.ops.len() + usize::from(exit == Some(Outcome::Return)),
            successors: self.edges().iter().map(|edge| edge.target).collect(),
            exit,
        }
    }

    fn is_empty(&self) -> bool {
        self.call.is_none() && self.ops.is_empty()
    }
}
