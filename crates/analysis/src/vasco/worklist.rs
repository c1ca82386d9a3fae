//! The nodes of one context that must be evaluated again.

use smallvec::SmallVec;

use crate::ids::{Id, IdVec};
use crate::plan::NodeId;

#[derive(Clone)]
pub(crate) struct Worklist {
    bits: SmallVec<[u64; 2]>,
    len: u32,
    /// No node below this is waiting.
    lowest: u32,
    /// The node taken last.
    cursor: NodeId,
}

impl Worklist {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            bits: SmallVec::from_elem(0, nodes.div_ceil(64)),
            len: 0,
            lowest: 0,
            cursor: NodeId::ENTRY,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(crate) fn insert(&mut self, node: NodeId) {
        let (word, bit) = (&mut self.bits[node.index() / 64], 1 << (node.0 % 64));
        self.len += u32::from(*word & bit == 0);
        *word |= bit;
        self.lowest = self.lowest.min(node.0);
    }

    /// The lowest node.
    fn pop(&mut self) -> Option<NodeId> {
        let node = self.first_in(self.lowest..self.bits.len() as u32 * 64)?;
        self.lowest = node.0;
        Some(self.take(node))
    }

    /// Finishes a sweep of the current loop before it starts another, or goes on past the loop.
    /// Going back at each back edge would cost a sweep for every arm of a big `switch`.
    pub(crate) fn pop_in_sweep(&mut self, loop_end: &IdVec<NodeId, NodeId>) -> Option<NodeId> {
        self.pop_before(loop_end[self.cursor].0)
    }

    /// Finishes a sweep of all the nodes before it starts another.
    pub(crate) fn pop_round_robin(&mut self) -> Option<NodeId> {
        self.pop_before(self.bits.len() as u32 * 64)
    }

    fn pop_before(&mut self, end: u32) -> Option<NodeId> {
        match self.first_in(self.cursor.0..end) {
            Some(node) => Some(self.take(node)),
            None => self.pop(),
        }
    }

    fn first_in(&self, range: std::ops::Range<u32>) -> Option<NodeId> {
        let mut next = range.start;
        while next < range.end && self.len > 0 {
            match self.bits[next as usize / 64] >> (next % 64) {
                0 => next = (next / 64 + 1) * 64,
                rest => {
                    return Some(NodeId(next + rest.trailing_zeros()))
                        .filter(|node| node.0 < range.end);
                }
            }
        }
        None
    }

    fn take(&mut self, node: NodeId) -> NodeId {
        self.bits[node.index() / 64] &= !(1 << (node.0 % 64));
        self.len -= 1;
        self.cursor = node;
        node
    }
}
