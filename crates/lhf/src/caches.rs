//! What a forest remembers of its built-in operations. Losing any of it only costs time.

use crate::index::Pair;
use crate::memo::PairMemo;
use crate::relation::Relation;
use crate::{Index, SetOp};

pub(crate) struct Caches<E> {
    /// One for each [`SetOp`].
    pub(crate) memos: [PairMemo<E>; 3],
    /// The subset map: the first of a pair is a proper subset of the second.
    pub(crate) subsets: Relation<E>,
    /// The pairs that failed the subset test.
    pub(crate) non_subsets: Relation<E>,
}

impl<E> Default for Caches<E> {
    fn default() -> Self {
        Self {
            memos: Default::default(),
            subsets: Relation::default(),
            non_subsets: Relation::default(),
        }
    }
}

impl<E> Caches<E> {
    /// Remembers a call, and the subset relations that it shows.
    #[inline]
    pub(crate) fn learn(&mut self, op: SetOp, operands: Pair<E>, result: Index<E>) {
        self.memos[op as usize].insert(operands, result);
        op.proper_subsets(operands, result).for_each(|pair| self.subsets.insert(pair));
    }

    pub(crate) fn set_limit(&mut self, entries: usize) {
        self.memos.iter_mut().for_each(|memo| memo.set_limit(entries));
        self.subsets.set_limit(entries);
        self.non_subsets.set_limit(entries);
    }

    pub(crate) fn bytes(&self) -> usize {
        let memos: usize = self.memos.iter().map(PairMemo::bytes).sum();
        memos + self.subsets.bytes() + self.non_subsets.bytes()
    }
}
