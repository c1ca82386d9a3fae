//! Forests of maps, and natural nesting: the children of equal keys combine in their own forests.

use std::hash::Hash;

use crate::merge::Overlap;
use crate::{Child, Entry, Forest, Index, Owned, Result, SetOp, SetOps, Store};

type Map<K, V> = Index<Entry<K, V>>;

impl<K: Clone + Ord + Hash, V: Child, S: Store<Entry<K, V>>> Forest<Entry<K, V>, S> {
    /// Lends this forest its children, which gives it the [`SetOps`].
    ///
    /// Results are cached by operands alone, so a forest must always get the same children.
    ///
    /// | Children of a key | Pass |
    /// | --- | --- |
    /// | a set | `&mut sets` |
    /// | a map | `maps.over(..)` |
    /// | a tuple | a tuple of these |
    /// | an array, all in one forest | [`Each`] |
    /// | anything else | your own [`SetOps`] |
    #[inline]
    pub fn over<C: SetOps<V>>(&mut self, children: C) -> Nested<'_, K, V, C, S> {
        Nested { forest: self, children: Natural(children) }
    }

    /// The children of `key`, which are empty if the map lacks it.
    #[inline]
    pub fn value(&self, map: Map<K, V>, key: &K) -> Result<V> {
        Ok(self.find(map, key)?.map_or(V::EMPTY, |entry| entry.value))
    }

    /// `map`, with the children of `key` replaced by what `change` makes of them.
    pub fn update(
        &mut self,
        map: Map<K, V>,
        key: K,
        change: impl FnOnce(V) -> Result<V>,
    ) -> Result<Map<K, V>> {
        let value = change(self.value(map, &key)?)?;
        self.insert(map, Entry::new(key, value))
    }

    /// Maps each key of `a` or `b` to what `combine` makes of its children in both.
    ///
    /// This is natural nesting for an operation of your own. It is not memoized.
    pub fn zip(
        &mut self,
        a: Map<K, V>,
        b: Map<K, V>,
        mut combine: impl FnMut(&K, V, V) -> Result<V>,
    ) -> Result<Map<K, V>> {
        self.build(|forest, out| {
            let (mut a, mut b) =
                (forest.get(a)?.iter().peekable(), forest.get(b)?.iter().peekable());
            while let Some(key) = [a.peek(), b.peek()].into_iter().flatten().map(|e| &e.key).min() {
                let [x, y] = [&mut a, &mut b]
                    .map(|side| side.next_if(|e| e.key == *key).map_or(V::EMPTY, |e| e.value));
                out.push(Entry::new(key.clone(), combine(key, x, y)?));
            }
            Ok(())
        })
    }
}

/// A forest of maps together with its children, from [`Forest::over`].
#[derive(Debug)]
pub struct Nested<'a, K, V, C, S = Owned<Entry<K, V>>> {
    forest: &'a mut Forest<Entry<K, V>, S>,
    children: Natural<C>,
}

impl<K, V, C, S> SetOps<Map<K, V>> for Nested<'_, K, V, C, S>
where
    K: Clone + Ord + Hash,
    V: Child,
    C: SetOps<V>,
    S: Store<Entry<K, V>>,
{
    #[inline(always)]
    fn apply(&mut self, op: SetOp, a: Map<K, V>, b: Map<K, V>) -> Result<Map<K, V>> {
        self.forest.operate(op, a, b, &mut self.children)
    }

    #[inline]
    fn is_subset(&mut self, a: Map<K, V>, b: Map<K, V>) -> Result<bool> {
        self.forest.test_subset(a, b, &mut self.children)
    }
}

#[derive(Debug)]
struct Natural<C>(C);

impl<K: Clone, V: Child, C: SetOps<V>> Overlap<Entry<K, V>> for Natural<C> {
    #[inline(always)]
    fn combine(
        &mut self,
        op: SetOp,
        x: &Entry<K, V>,
        y: &Entry<K, V>,
    ) -> Result<Option<Entry<K, V>>> {
        let value = self.0.apply(op, x.value, y.value)?;
        Ok((value != V::EMPTY).then(|| Entry::new(x.key.clone(), value)))
    }

    #[inline]
    fn is_within(&mut self, x: &Entry<K, V>, y: &Entry<K, V>) -> Result<bool> {
        self.0.is_subset(x.value, y.value)
    }
}

impl<V, C: SetOps<V> + ?Sized> SetOps<V> for &mut C {
    #[inline(always)]
    fn apply(&mut self, op: SetOp, a: V, b: V) -> Result<V> {
        C::apply(self, op, a, b)
    }

    #[inline]
    fn is_subset(&mut self, a: V, b: V) -> Result<bool> {
        C::is_subset(self, a, b)
    }
}

/// Combines an array of children, position by position, in the one forest that holds them all.
#[derive(Debug)]
pub struct Each<C>(pub C);

impl<V: Copy, C: SetOps<V>, const N: usize> SetOps<[V; N]> for Each<C> {
    fn apply(&mut self, op: SetOp, mut a: [V; N], b: [V; N]) -> Result<[V; N]> {
        for (x, y) in a.iter_mut().zip(b) {
            *x = self.0.apply(op, *x, y)?;
        }
        Ok(a)
    }

    fn is_subset(&mut self, a: [V; N], b: [V; N]) -> Result<bool> {
        for (x, y) in a.into_iter().zip(b) {
            if !self.0.is_subset(x, y)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Makes a tuple of children a child, which a tuple of forests combines.
macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($done:tt)*] $next:tt $($rest:tt)*) => {
        tuples!(@one $($done)* $next);
        tuples!([$($done)* $next] $($rest)*);
    };
    (@one $(($at:tt $V:ident $C:ident))*) => {
        impl<$($V: Child),*> Child for ($($V,)*) {
            const EMPTY: Self = ($($V::EMPTY,)*);
        }

        impl<$($V, $C: SetOps<$V>),*> SetOps<($($V,)*)> for ($($C,)*) {
            fn apply(&mut self, op: SetOp, a: ($($V,)*), b: ($($V,)*)) -> Result<($($V,)*)> {
                Ok(($(self.$at.apply(op, a.$at, b.$at)?,)*))
            }

            fn is_subset(&mut self, a: ($($V,)*), b: ($($V,)*)) -> Result<bool> {
                Ok($(self.$at.is_subset(a.$at, b.$at)?)&&*)
            }
        }
    };
}

tuples!([(0 V0 C0)] (1 V1 C1) (2 V2 C2) (3 V3 C3) (4 V4 C4) (5 V5 C5) (6 V6 C6) (7 V7 C7));
