//! The nodes of one context that must be evaluated again.

use smallvec::SmallVec;

use super::{Direction, NodeId};
use crate::ids::{Id, IdVec};

#[derive(Clone)]
pub(super) struct Worklist {
    bits: SmallVec<[u64; 2]>,
    len: u32,
    /// No node below this is waiting.
    lowest: u32,
    /// The node taken last.
    cursor: NodeId,
    /// In a backward analysis, the last node. The list then numbers nodes from there.
    mirror: Option<NodeId>,
}

impl Worklist {
    pub(super) fn new(nodes: usize, direction: Direction) -> Self {
        Self {
            bits: SmallVec::from_elem(0, nodes.div_ceil(64)),
            len: 0,
            lowest: 0,
            cursor: NodeId::ENTRY,
            mirror: (direction == Direction::Backward).then(|| NodeId::new(nodes - 1)),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub(super) fn insert(&mut self, node: NodeId) {
        let node = self.mirrored(node);
        let (word, bit) = (&mut self.bits[node.index() / 64], 1 << (node.0 % 64));
        self.len += u32::from(*word & bit == 0);
        *word |= bit;
        self.lowest = self.lowest.min(node.0);
    }

    #[inline]
    fn mirrored(&self, node: NodeId) -> NodeId {
        self.mirror.map_or(node, |last| NodeId(last.0 - node.0))
    }

    fn pop_lowest(&mut self) -> Option<NodeId> {
        let node = self.first_in(self.lowest..self.bits.len() as u32 * 64)?;
        self.lowest = node.0;
        Some(self.take(node))
    }

    /// Finishes a sweep of the current loop before it starts another, or goes on past the loop.
    /// Going back at each back edge would cost a sweep for every arm of a big `switch`.
    pub(super) fn pop(&mut self, loop_end: &IdVec<NodeId, NodeId>) -> Option<NodeId> {
        let end = self.mirror.map_or_else(|| loop_end[self.cursor].0, |last| last.0 + 1);
        let node = match self.first_in(self.cursor.0..end) {
            Some(node) => self.take(node),
            None => self.pop_lowest()?,
        };
        Some(self.mirrored(node))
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
