//! Lazy insertion.

use std::collections::BTreeMap;

use crate::merge::split_at_key;
use crate::{Element, Forest, Index, Result, Store};

/// A set with insertions and removals that no forest has seen yet.
///
/// However many there are, [`commit`](Self::commit) makes at most one set. A draft borrows nothing.
///
/// ```
/// let mut sets = lhf::Forest::new();
/// let mut draft = lhf::Draft::new(sets.intern(&[1, 2])?);
/// draft.insert(7).insert(5).remove(1);
/// assert_eq!(draft.find(&sets, &5)?, Some(&5));
/// let set = draft.commit(&mut sets)?;
/// assert_eq!(sets[set], [2, 5, 7]);
/// assert_eq!(sets.set_count(), 3);
/// # Ok::<(), lhf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Draft<E: Element> {
    base: Index<E>,
    /// The last word on each changed key.
    changes: BTreeMap<E::Key, Option<E>>,
}

impl<E: Element> Draft<E> {
    /// A draft that starts as `base`.
    pub fn new(base: Index<E>) -> Self {
        Self { base, changes: BTreeMap::new() }
    }

    /// Adds `element`, in place of any that has the same key.
    pub fn insert(&mut self, element: E) -> &mut Self {
        self.changes.insert(element.key().clone(), Some(element).filter(|e| !e.is_vacant()));
        self
    }

    /// Removes `key`.
    pub fn remove(&mut self, key: E::Key) -> &mut Self {
        self.changes.insert(key, None);
        self
    }

    /// The element that has `key`, after the changes so far.
    pub fn find<'a>(
        &'a self,
        forest: &'a Forest<E, impl Store<E>>,
        key: &E::Key,
    ) -> Result<Option<&'a E>> {
        self.changes.get(key).map_or_else(|| forest.find(self.base, key), |new| Ok(new.as_ref()))
    }

    /// Interns the set as it now stands. If the base was evicted, bring it back and commit again.
    pub fn commit(&self, forest: &mut Forest<E, impl Store<E>>) -> Result<Index<E>> {
        forest.build(|forest, out| {
            let mut rest = forest.get(self.base)?;
            for (key, new) in &self.changes {
                let (below, _, above) = split_at_key(rest, key);
                out.extend_from_slice(below);
                out.extend(new.clone());
                rest = above;
            }
            out.extend_from_slice(rest);
            Ok(())
        })
    }
}
