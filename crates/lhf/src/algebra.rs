//! Union, intersection, difference and the subset test.

use std::hash::Hash;

use crate::{Element, Forest, Index, Result, Shortcut, merge};

/// The set operations on values of type `V`.
pub trait SetOps<V> {
    /// What is in `a` or in `b`.
    fn union(&mut self, a: V, b: V) -> Result<V>;
    /// What is in both `a` and `b`.
    fn intersection(&mut self, a: V, b: V) -> Result<V>;
    /// What is in `a` and not in `b`.
    fn difference(&mut self, a: V, b: V) -> Result<V>;
    /// Whether all of `a` is in `b`.
    fn is_subset(&mut self, a: V, b: V) -> Result<bool>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Op {
    Union,
    Intersection,
    Difference,
}

impl<E: Element> Forest<E> {
    #[inline]
    pub(crate) fn operate(
        &mut self,
        op: Op,
        a: Index<E>,
        b: Index<E>,
        both: impl FnMut(&E, &E) -> Result<Option<E>>,
    ) -> Result<Index<E>> {
        let (a, b) = if op == Op::Difference { (a, b) } else { (a.min(b), a.max(b)) };
        let counters = &mut self.counters[op as usize];
        if a == b || a.is_empty() || b.is_empty() {
            let empty = a.is_empty() || b.is_empty();
            counters.count_shortcut(if empty { Shortcut::Empty } else { Shortcut::Equal });
            return Ok(match op {
                Op::Union => b,
                Op::Difference if a == b => Index::EMPTY,
                _ => a,
            });
        }
        if let Some(result) = self.memos[op as usize].get(&(a, b)) {
            counters.hits += 1;
            return Ok(result);
        }
        let before = self.set_count();
        let result =
            self.build(|forest, out| merge::merge(op, forest.get(a)?, forest.get(b)?, out, both))?;
        self.counters[op as usize].count_miss(result.number() as usize >= before);
        self.memos[op as usize].insert((a, b), result);
        Ok(result)
    }

    pub(crate) fn test_subset(
        &mut self,
        a: Index<E>,
        b: Index<E>,
        both: impl FnMut(&E, &E) -> Result<bool>,
    ) -> Result<bool> {
        if a == b || a.is_empty() || self.subsets.contains(a, b) {
            return Ok(true);
        }
        let holds = merge::is_subset(self.get(a)?, self.get(b)?, both)?;
        if holds {
            self.subsets.insert(a, b);
        }
        Ok(holds)
    }
}

impl<T: Clone + Ord + Hash> SetOps<Index<T>> for Forest<T> {
    fn union(&mut self, a: Index<T>, b: Index<T>) -> Result<Index<T>> {
        self.operate(Op::Union, a, b, |x, _| Ok(Some(x.clone())))
    }
    fn intersection(&mut self, a: Index<T>, b: Index<T>) -> Result<Index<T>> {
        self.operate(Op::Intersection, a, b, |x, _| Ok(Some(x.clone())))
    }
    fn difference(&mut self, a: Index<T>, b: Index<T>) -> Result<Index<T>> {
        self.operate(Op::Difference, a, b, |_, _| Ok(None))
    }
    fn is_subset(&mut self, a: Index<T>, b: Index<T>) -> Result<bool> {
        self.test_subset(a, b, |_, _| Ok(true))
    }
}
