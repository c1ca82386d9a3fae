//! Union, intersection, difference and the subset test: shortcuts, then caches, then a merge.

use std::fmt;
use std::hash::Hash;

use crate::index::Pair;
use crate::merge::{self, Flat, Overlap};
use crate::{Element, Forest, Index, Result, Shortcut, Store};

/// One of the built-in binary operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SetOp {
    /// What is in either operand.
    Union,
    /// What is in both operands.
    Intersection,
    /// What is in the first operand only.
    Difference,
}

/// The set operations on values of type `V`.
///
/// A flat [`Forest`] has them for its indices, and a forest of maps gets them from
/// [`Forest::over`]. Implement this yourself to choose how the children of equal keys combine.
/// The parent's shortcuts rely on these laws, with [`Child::EMPTY`](crate::Child::EMPTY) for ∅:
///
/// - union and intersection are the join and meet of a lattice, with `is_subset` as its order and
///   ∅ as its least value;
/// - `a − b` is a subset of `a`, is ∅ if `a` is a subset of `b`, and is `a` if `b` is ∅.
///
/// For an operation that breaks them, use [`Forest::zip`] in an [`Operation`](crate::Operation).
///
/// # Errors
/// A forest fails if it must read a set that it lacks, or cannot store the result.
pub trait SetOps<V> {
    /// Performs `op`.
    fn apply(&mut self, op: SetOp, a: V, b: V) -> Result<V>;

    /// Whether all of `a` is in `b`. This makes no set.
    fn is_subset(&mut self, a: V, b: V) -> Result<bool>;

    /// What is in `a` or in `b`.
    #[inline(always)]
    fn union(&mut self, a: V, b: V) -> Result<V> {
        self.apply(SetOp::Union, a, b)
    }

    /// What is in both `a` and `b`.
    #[inline(always)]
    fn intersection(&mut self, a: V, b: V) -> Result<V> {
        self.apply(SetOp::Intersection, a, b)
    }

    /// What is in `a` and not in `b`.
    #[inline(always)]
    fn difference(&mut self, a: V, b: V) -> Result<V> {
        self.apply(SetOp::Difference, a, b)
    }
}

impl SetOp {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Union, Self::Intersection, Self::Difference];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Union => "union",
            Self::Intersection => "intersection",
            Self::Difference => "difference",
        }
    }

    /// The operands as they are cached: in order, unless their order matters.
    #[inline(always)]
    fn normalize<E>(self, a: Index<E>, b: Index<E>) -> Pair<E> {
        std::hint::select_unpredictable((self != Self::Difference) & (b < a), (b, a), (a, b))
    }

    /// The result for a first operand that is a subset of the second.
    #[inline(always)]
    fn of_subset<E>(self, (small, large): Pair<E>) -> Index<E> {
        [large, small, Index::EMPTY][self as usize]
    }

    /// The proper subset relations between non-empty sets that a result shows.
    #[inline]
    pub(crate) fn proper_subsets<E>(
        self,
        (a, b): Pair<E>,
        result: Index<E>,
    ) -> impl Iterator<Item = Pair<E>> {
        let pairs = match self {
            Self::Union => [(a, result), (b, result)],
            Self::Intersection => [(result, a), (result, b)],
            Self::Difference => [(result, a), (Index::EMPTY, b)],
        };
        pairs.into_iter().filter(|&(small, large)| small != large && !small.is_empty())
    }
}

impl fmt::Display for SetOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl<E: Element, S: Store<E>> Forest<E, S> {
    #[inline(always)]
    pub(crate) fn operate(
        &mut self,
        op: SetOp,
        a: Index<E>,
        b: Index<E>,
        overlap: &mut impl Overlap<E>,
    ) -> Result<Index<E>> {
        #[cfg(feature = "insight")]
        self.observe(a, b);
        let (a, b) = op.normalize(a, b);
        let counters = &mut self.counters[op as usize];
        if a.is_empty() || b.is_empty() {
            counters.empty_hits += 1;
            return Ok(if op == SetOp::Union { b } else { a });
        }
        if a == b {
            counters.equal_hits += 1;
            return Ok(op.of_subset((a, b)));
        }
        match self.caches.memos[op as usize].get((a, b)) {
            Some(result) if !self.store.is_evicted(result) => {
                counters.hits += 1;
                Ok(result)
            }
            _ => self.operate_uncached(op, (a, b), overlap),
        }
    }

    #[inline(never)]
    fn operate_uncached(
        &mut self,
        op: SetOp,
        operands: Pair<E>,
        overlap: &mut impl Overlap<E>,
    ) -> Result<Index<E>> {
        if let Some(ordered) = self.caches.subsets.either_way(operands)
            && (op != SetOp::Difference || ordered == operands)
        {
            self.counters[op as usize].count_shortcut(Shortcut::Subset);
            return Ok(op.of_subset(ordered));
        }
        let result = if let Some(result) = self.store.recall(op, operands) {
            self.counters[op as usize].hits += 1;
            result
        } else {
            let sets_before = self.set_count();
            let result = self.compute(op, operands, overlap)?;
            self.counters[op as usize].count_miss(result, sets_before);
            self.store.publish(op, operands, result);
            result
        };
        self.caches.learn(op, operands, result);
        Ok(result)
    }

    #[inline]
    fn compute(
        &mut self,
        op: SetOp,
        (a, b): Pair<E>,
        overlap: &mut impl Overlap<E>,
    ) -> Result<Index<E>> {
        let (left, right) = (self.store.get(a)?, self.store.get(b)?);
        let merged = &mut self.scratch;
        merged.clear();
        merge::merge(op, left, right, merged, overlap)?;
        // A result is often one of the operands, and comparing is cheaper than interning.
        if merged == left {
            Ok(a)
        } else if merged == right {
            Ok(b)
        } else {
            self.store.intern(merged)
        }
    }

    #[inline]
    pub(crate) fn test_subset(
        &mut self,
        a: Index<E>,
        b: Index<E>,
        overlap: &mut impl Overlap<E>,
    ) -> Result<bool> {
        #[cfg(feature = "insight")]
        self.observe(a, b);
        if a.is_empty() || b.is_empty() {
            self.subset_tests.count_shortcut(Shortcut::Empty);
            Ok(a.is_empty())
        } else if a == b {
            self.subset_tests.count_shortcut(Shortcut::Equal);
            Ok(true)
        } else {
            self.test_distinct((a, b), overlap)
        }
    }

    fn test_distinct(&mut self, pair: Pair<E>, overlap: &mut impl Overlap<E>) -> Result<bool> {
        if let Some(ordered) = self.caches.subsets.either_way(pair) {
            self.subset_tests.count_shortcut(Shortcut::Subset);
            return Ok(ordered == pair);
        }
        if self.caches.non_subsets.contains(pair) {
            self.subset_tests.hits += 1;
            return Ok(false);
        }
        let holds = merge::is_subset(self.get(pair.0)?, self.get(pair.1)?, overlap)?;
        self.subset_tests.edge_misses += 1;
        if holds { &mut self.caches.subsets } else { &mut self.caches.non_subsets }.insert(pair);
        Ok(holds)
    }
}

impl<T: Clone + Ord + Hash, S: Store<T>> SetOps<Index<T>> for Forest<T, S> {
    #[inline(always)]
    fn apply(&mut self, op: SetOp, a: Index<T>, b: Index<T>) -> Result<Index<T>> {
        self.operate(op, a, b, &mut Flat)
    }

    #[inline]
    fn is_subset(&mut self, a: Index<T>, b: Index<T>) -> Result<bool> {
        self.test_subset(a, b, &mut Flat)
    }
}
