//! The forest: making sets and reading them.

use crate::memo::Memo;
use crate::sets::Sets;
use crate::subsets::Subsets;
use crate::{Counters, Element, Error, Index, Result};

type Pair<E> = (Index<E>, Index<E>);

/// Holds each distinct set of `E` once, and remembers the operations between them.
pub struct Forest<E> {
    pub(crate) sets: Sets<E>,
    pub(crate) memos: [Memo<Pair<E>, Index<E>>; 3],
    pub(crate) counters: [Counters; 3],
    pub(crate) subsets: Subsets,
    scratch: Vec<E>,
}

impl<E: Element> Default for Forest<E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E: Element> Forest<E> {
    /// A forest in memory that holds only the empty set.
    pub fn new() -> Self {
        Self {
            sets: Sets::new(),
            memos: Default::default(),
            counters: Default::default(),
            subsets: Subsets::default(),
            scratch: Vec::new(),
        }
    }

    /// The index of the set of `elements`, whose keys must be strictly increasing.
    pub fn intern(&mut self, elements: &[E]) -> Result<Index<E>> {
        if !elements.is_sorted_by(|a, b| a.key() < b.key()) {
            return Err(Error::Unsorted);
        }
        if elements.iter().any(E::is_vacant) {
            let kept: Vec<E> = elements.iter().filter(|e| !e.is_vacant()).cloned().collect();
            return self.sets.intern(&kept);
        }
        self.sets.intern(elements)
    }

    /// The index of the set of `elements`, in any order. Of equal keys, the last one stays.
    pub fn collect(&mut self, elements: impl IntoIterator<Item = E>) -> Result<Index<E>> {
        self.build(|_, out| {
            out.extend(elements);
            out.reverse();
            out.sort_by(|a, b| a.key().cmp(b.key()));
            out.dedup_by(|a, b| a.key() == b.key());
            Ok(())
        })
    }

    /// Interns what `fill` pushes, in order, to a reused buffer. It may use the forest meanwhile.
    pub fn build(
        &mut self,
        fill: impl FnOnce(&mut Self, &mut Vec<E>) -> Result<()>,
    ) -> Result<Index<E>> {
        let mut buffer = std::mem::take(&mut self.scratch);
        let set = fill(self, &mut buffer).and_then(|()| self.intern(&buffer));
        buffer.clear();
        self.scratch = buffer;
        set
    }

    /// The elements of `set`, in order. `forest[set]` is the same, but panics on an error.
    #[inline]
    pub fn get(&self, set: Index<E>) -> Result<&[E]> {
        self.sets.get(set)
    }

    /// The element of `set` that has `key`.
    pub fn find(&self, set: Index<E>, key: &E::Key) -> Result<Option<&E>> {
        let elements = self.get(set)?;
        Ok(elements.binary_search_by(|e| e.key().cmp(key)).ok().map(|at| &elements[at]))
    }

    /// Whether `set` has `key`.
    pub fn contains(&self, set: Index<E>, key: &E::Key) -> Result<bool> {
        Ok(self.find(set, key)?.is_some())
    }

    /// `set` with `element`, in place of any that has the same key.
    pub fn insert(&mut self, set: Index<E>, element: E) -> Result<Index<E>> {
        self.build(|forest, out| {
            out.extend_from_slice(forest.get(set)?);
            match out.binary_search_by(|e| e.key().cmp(element.key())) {
                Ok(at) => out[at] = element,
                Err(at) => out.insert(at, element),
            }
            Ok(())
        })
    }

    /// `set` without `key`.
    pub fn remove(&mut self, set: Index<E>, key: &E::Key) -> Result<Index<E>> {
        self.filter(set, |element| element.key() != key)
    }

    /// The elements of `set` that pass `keep`, which sees them in order.
    pub fn filter(&mut self, set: Index<E>, mut keep: impl FnMut(&E) -> bool) -> Result<Index<E>> {
        self.build(|forest, out| {
            out.extend(forest.get(set)?.iter().filter(|element| keep(element)).cloned());
            Ok(())
        })
    }

    /// How many sets have an index, the empty one included.
    pub fn set_count(&self) -> usize {
        self.sets.count()
    }

    /// The name and counters of union, intersection and difference.
    pub fn counters(&self) -> [(&'static str, Counters); 3] {
        let [union, intersection, difference] = self.counters;
        [("union", union), ("intersection", intersection), ("difference", difference)]
    }

    /// The bytes of memory held.
    pub fn bytes(&self) -> usize {
        self.sets.bytes() + self.subsets.bytes() + self.memos.iter().map(Memo::bytes).sum::<usize>()
    }
}

impl<E: Element> std::ops::Index<Index<E>> for Forest<E> {
    type Output = [E];

    #[inline]
    #[track_caller]
    fn index(&self, set: Index<E>) -> &[E] {
        match self.get(set) {
            Ok(elements) => elements,
            Err(error) => panic!("{error}"),
        }
    }
}
