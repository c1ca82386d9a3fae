//! The forest: making sets and reading them.

use std::fmt;

use crate::caches::Caches;
use crate::merge::split_at_key;
use crate::{Counters, Element, Error, Index, Owned, Result, SetOp, Store};

/// Holds each distinct set of `E` once, and remembers the operations between them.
///
/// Sets never change: a method that alters one returns another [`Index`]. With plain elements the
/// forest has the [`SetOps`](crate::SetOps) itself. With [`Entry`](crate::Entry) elements its sets
/// are maps, and it gets them from [`over`](Self::over).
///
/// # Errors
/// A method that reads a set fails with [`Error::UnknownIndex`] or [`Error::Evicted`] if the forest
/// lacks it. One that makes a set fails with [`Error::OutOfIndices`], [`Error::TooLarge`] or
/// [`Error::Storage`] if there is no room.
pub struct Forest<E, S = Owned<E>> {
    pub(crate) store: S,
    pub(crate) caches: Caches<E>,
    /// One for each [`SetOp`].
    pub(crate) counters: [Counters; 3],
    pub(crate) subset_tests: Counters,
    /// Where a set is put together before it is interned.
    pub(crate) scratch: Vec<E>,
    #[cfg(feature = "insight")]
    pub(crate) profile: Option<Box<crate::insight::Profile>>,
}

impl<E: Element> Forest<E> {
    /// A forest in memory that holds only the empty set.
    pub fn new() -> Self {
        Self::with_store(Owned::new())
    }

    /// Makes any set past the first `count` fail with [`Error::OutOfIndices`]. The empty set counts.
    pub fn limit_sets(&mut self, count: u32) {
        self.store.set_limit(count);
    }
}

impl<E: Element, S: Store<E>> Forest<E, S> {
    pub(crate) fn with_store(store: S) -> Self {
        Self {
            store,
            caches: Caches::default(),
            counters: Default::default(),
            subset_tests: Counters::default(),
            scratch: Vec::new(),
            #[cfg(feature = "insight")]
            profile: None,
        }
    }

    /// The index of the set of `elements`. Entries whose children are all empty are left out.
    ///
    /// # Errors
    /// [`Error::Unsorted`] unless the keys are strictly increasing.
    #[inline]
    pub fn intern(&mut self, elements: &[E]) -> Result<Index<E>> {
        // These scans do not stop early, so that they are vectorised.
        let pairs = elements.iter().zip(elements.iter().skip(1));
        if pairs.fold(false, |unsorted, (a, b)| unsorted | (a.key() >= b.key())) {
            return Err(Error::Unsorted);
        }
        if !elements.iter().fold(false, |vacant, element| vacant | element.is_vacant()) {
            return self.store.intern(elements);
        }
        self.scratch.clear();
        self.scratch.extend(elements.iter().filter(|element| !element.is_vacant()).cloned());
        self.store.intern(&self.scratch)
    }

    /// The index of the set of `elements`, in any order. Of equal keys, the last one stays.
    pub fn collect(&mut self, elements: impl IntoIterator<Item = E>) -> Result<Index<E>> {
        self.build(|_, out| {
            out.extend(elements);
            out.sort_by(|a, b| a.key().cmp(b.key()));
            out.dedup_by(|later, kept| {
                let same = later.key() == kept.key();
                if same {
                    std::mem::swap(later, kept);
                }
                same
            });
            Ok(())
        })
    }

    /// [Interns](Self::intern) what `fill` pushes to a reused buffer. It may use the forest
    /// meanwhile.
    #[inline]
    pub fn build(
        &mut self,
        fill: impl FnOnce(&mut Self, &mut Vec<E>) -> Result<()>,
    ) -> Result<Index<E>> {
        let mut buffer = std::mem::take(&mut self.scratch);
        buffer.clear();
        let set = fill(self, &mut buffer).and_then(|()| self.intern(&buffer));
        self.scratch = buffer;
        set
    }

    /// The elements of `set`, in order. `forest[set]` is the same, but panics on an error.
    #[inline]
    pub fn get(&self, set: Index<E>) -> Result<&[E]> {
        self.store.get(set)
    }

    /// The element of `set` that has `key`.
    #[inline]
    pub fn find(&self, set: Index<E>, key: &E::Key) -> Result<Option<&E>> {
        Ok(split_at_key(self.get(set)?, key).1)
    }

    /// Whether `set` has `key`.
    #[inline]
    pub fn contains(&self, set: Index<E>, key: &E::Key) -> Result<bool> {
        Ok(self.find(set, key)?.is_some())
    }

    /// `set` with `element`, in place of any that has the same key.
    ///
    /// This copies the set. For a run of changes, use a [`Draft`](crate::Draft).
    pub fn insert(&mut self, set: Index<E>, element: E) -> Result<Index<E>> {
        self.replace(set, element.key(), Some(&element).filter(|element| !element.is_vacant()))
    }

    /// `set` without `key`.
    pub fn remove(&mut self, set: Index<E>, key: &E::Key) -> Result<Index<E>> {
        self.replace(set, key, None)
    }

    fn replace(&mut self, set: Index<E>, key: &E::Key, new: Option<&E>) -> Result<Index<E>> {
        let (below, old, above) = split_at_key(self.store.get(set)?, key);
        if old == new {
            return Ok(set);
        }
        self.scratch.clear();
        self.scratch.extend_from_slice(below);
        self.scratch.extend(new.cloned());
        self.scratch.extend_from_slice(above);
        self.store.intern(&self.scratch)
    }

    /// The elements of `set` that pass `keep`, which sees them in order.
    pub fn filter(&mut self, set: Index<E>, mut keep: impl FnMut(&E) -> bool) -> Result<Index<E>> {
        let elements = self.store.get(set)?;
        self.scratch.clear();
        self.scratch.extend(elements.iter().filter(|element| keep(element)).cloned());
        if self.scratch.len() == elements.len() {
            Ok(set)
        } else {
            self.store.intern(&self.scratch)
        }
    }

    /// Every index, oldest first, those of evicted sets included.
    pub fn indices(&self) -> impl Iterator<Item = Index<E>> + use<E, S> {
        (0..=u32::MAX).take(self.set_count()).map(Index::new)
    }

    /// How many sets have an index, the empty one included.
    #[inline]
    pub fn set_count(&self) -> usize {
        self.store.count()
    }

    /// Bounds the cache of each built-in operation, and the subset map, to this many entries.
    ///
    /// A full cache starts afresh. No result changes. On a shared forest this bounds the common
    /// caches and this handle's own, but not those of other handles.
    pub fn limit_caches(&mut self, entries: usize) {
        self.caches.set_limit(entries);
        self.store.limit_caches(entries);
    }

    /// The name and counters of union, intersection, difference and the subset test.
    pub fn counters(&self) -> [(&'static str, Counters); 4] {
        let [union, intersection, difference] =
            SetOp::ALL.map(|op| (op.name(), self.counters[op as usize]));
        [union, intersection, difference, ("subset", self.subset_tests)]
    }

    /// The bytes of memory held by sets and caches, but not by what the elements point to.
    pub fn bytes(&self) -> usize {
        self.store.bytes() + self.caches.bytes() + self.scratch.capacity() * size_of::<E>()
    }
}

impl<E: Element> Default for Forest<E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<E: Element, S: Store<E>> std::ops::Index<Index<E>> for Forest<E, S> {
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

impl<E, S: fmt::Debug> fmt::Debug for Forest<E, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest").field("store", &self.store).finish_non_exhaustive()
    }
}
