//! All that the engine knows of a function.

use smallvec::SmallVec;

use crate::ids::{IdVec, filled, ids};

ids! {
    /// Local to a graph. Loops are contiguous, and otherwise nodes precede their successors.
    NodeId;
}

impl NodeId {
    pub(crate) const ENTRY: Self = Self(0);
}

/// How a function ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Return,
    /// By `longjmp` or an exception. That goes to the call's landing, and also on to its caller.
    Unwind,
}

/// A node is perhaps a call, then some statements, and then an exit or some edges.
#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    pub is_call: bool,
    pub landing: Option<NodeId>,
    pub statements: usize,
    pub successors: SmallVec<[NodeId; 2]>,
    pub exit: Option<Outcome>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: IdVec<NodeId, Links>,
    pub predecessors: IdVec<NodeId, SmallVec<[NodeId; 4]>>,
    /// The node after the outermost loop that holds each node.
    pub loop_end: IdVec<NodeId, NodeId>,
    /// The number of nodes and statements.
    pub size: u64,
}

impl Graph {
    pub(crate) fn new(nodes: IdVec<NodeId, Links>, loop_end: IdVec<NodeId, NodeId>) -> Self {
        let mut predecessors = filled(SmallVec::new(), nodes.len());
        for (id, node) in nodes.iter() {
            node.successors
                .iter()
                .chain(&node.landing)
                .for_each(|&next| predecessors[next].push(id));
        }
        let size = nodes.values().map(|node| 1 + node.statements as u64).sum();
        Self { nodes, predecessors, loop_end, size }
    }
}
