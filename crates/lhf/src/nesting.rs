//! Natural nesting.

use std::hash::Hash;

use crate::algebra::Op;
use crate::{Child, Entry, Forest, Index, Result, SetOps};

/// A forest of maps together with its children. See [`Forest::over`].
pub struct Nested<'a, K, V, C> {
    forest: &'a mut Forest<Entry<K, V>>,
    children: C,
}

impl<K: Clone + Ord + Hash, V: Child> Forest<Entry<K, V>> {
    /// Lends this forest its children, which gives it the [`SetOps`].
    pub fn over<C: SetOps<V>>(&mut self, children: C) -> Nested<'_, K, V, C> {
        Nested { forest: self, children }
    }

    /// The children of `key`, which are empty if the map lacks it.
    pub fn value(&self, map: Index<Entry<K, V>>, key: &K) -> Result<V> {
        Ok(self.find(map, key)?.map_or(V::EMPTY, |entry| entry.value))
    }

    /// The map with the children of `key` replaced by what `change` makes of them.
    pub fn update(
        &mut self,
        map: Index<Entry<K, V>>,
        key: K,
        change: impl FnOnce(V) -> Result<V>,
    ) -> Result<Index<Entry<K, V>>> {
        let value = change(self.value(map, &key)?)?;
        self.insert(map, Entry::new(key, value))
    }
}

type Map<K, V> = Index<Entry<K, V>>;

impl<K: Clone + Ord + Hash, V: Child, C: SetOps<V>> SetOps<Map<K, V>> for Nested<'_, K, V, C> {
    fn union(&mut self, a: Map<K, V>, b: Map<K, V>) -> Result<Map<K, V>> {
        self.forest.operate(Op::Union, a, b, |x, y| {
            Ok(Some(Entry::new(x.key.clone(), self.children.union(x.value, y.value)?)))
        })
    }
    fn intersection(&mut self, a: Map<K, V>, b: Map<K, V>) -> Result<Map<K, V>> {
        self.forest.operate(Op::Intersection, a, b, |x, y| {
            Ok(Some(Entry::new(x.key.clone(), self.children.intersection(x.value, y.value)?)))
        })
    }
    fn difference(&mut self, a: Map<K, V>, b: Map<K, V>) -> Result<Map<K, V>> {
        self.forest.operate(Op::Difference, a, b, |x, y| {
            Ok(Some(Entry::new(x.key.clone(), self.children.difference(x.value, y.value)?)))
        })
    }
    fn is_subset(&mut self, a: Map<K, V>, b: Map<K, V>) -> Result<bool> {
        self.forest.test_subset(a, b, |x, y| self.children.is_subset(x.value, y.value))
    }
}

impl<V, C: SetOps<V>> SetOps<V> for &mut C {
    fn union(&mut self, a: V, b: V) -> Result<V> {
        C::union(self, a, b)
    }
    fn intersection(&mut self, a: V, b: V) -> Result<V> {
        C::intersection(self, a, b)
    }
    fn difference(&mut self, a: V, b: V) -> Result<V> {
        C::difference(self, a, b)
    }
    fn is_subset(&mut self, a: V, b: V) -> Result<bool> {
        C::is_subset(self, a, b)
    }
}
