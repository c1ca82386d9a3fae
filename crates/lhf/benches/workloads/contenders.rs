//! The set and map types under test.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use lhf::{Entry, Forest, Index, SetOp, SetOps};
use roaring::RoaringBitmap;

/// One way to hold sets or maps.
///
/// A value goes in and comes out as sorted numbers. For a map, each is a pointer in the high 16
/// bits and a pointee in the low 16.
pub trait Contender: Default {
    type Value: Clone;
    /// Whether an operation's cost depends on the operations before it.
    const REMEMBERS: bool;

    fn make(&mut self, numbers: &[u32]) -> Self::Value;
    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn numbers(&self, value: &Self::Value) -> Vec<u32>;
}

/// Each pointer with its pointees.
fn by_pointer(numbers: &[u32]) -> impl Iterator<Item = (u32, impl Iterator<Item = u32>)> {
    let groups = numbers.chunk_by(|a, b| a >> 16 == b >> 16);
    groups.map(|group| (group[0] >> 16, group.iter().map(|number| number & 0xffff)))
}

fn pairs<'a>(
    pointer: u32,
    pointees: impl IntoIterator<Item = &'a u32>,
) -> impl Iterator<Item = u32> {
    pointees.into_iter().map(move |pointee| pointer << 16 | pointee)
}

/// `op`, for a type that has the operators.
fn by_operator<T>(op: SetOp, a: &T, b: &T) -> T
where
    for<'a> &'a T:
        std::ops::BitOr<Output = T> + std::ops::BitAnd<Output = T> + std::ops::Sub<Output = T>,
{
    match op {
        SetOp::Union => a | b,
        SetOp::Intersection => a & b,
        SetOp::Difference => a - b,
    }
}

/// Natural nesting in one pass over two maps' sorted entries.
fn merge_maps<'a, V: Clone + 'a>(
    op: SetOp,
    [a, b]: [impl Iterator<Item = (u32, &'a V)>; 2],
    mut both: impl FnMut(&V, &V) -> Option<V>,
) -> Vec<(u32, V)> {
    let (mut a, mut b) = (a.peekable(), b.peekable());
    let owned = |(key, value): (u32, &V)| (key, value.clone());
    let (keep_a, keep_b) = (op != SetOp::Intersection, op == SetOp::Union);
    let mut merged = Vec::new();
    while let (Some(&(key, x)), Some(&(other, y))) = (a.peek(), b.peek()) {
        let entry = match key.cmp(&other) {
            Ordering::Less => a.next().filter(|_| keep_a).map(owned),
            Ordering::Greater => b.next().filter(|_| keep_b).map(owned),
            Ordering::Equal => a.next().and(b.next()).and(both(x, y)).map(|value| (key, value)),
        };
        merged.extend(entry);
    }
    merged.extend(a.take_while(|_| keep_a).chain(b.take_while(|_| keep_b)).map(owned));
    merged
}

#[derive(Default)]
pub struct LhfSets(Forest<u32>);

impl Contender for LhfSets {
    type Value = Index<u32>;
    const REMEMBERS: bool = true;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        self.0.intern(numbers).unwrap()
    }

    #[inline(always)]
    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        self.0.apply(op, *a, *b).unwrap()
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        self.0[*value].to_vec()
    }
}

type PointsTo = Entry<u32, Index<u32>>;

/// Maps as plain sorted vectors, with only the pointee sets interned and memoized.
#[derive(Default)]
pub struct SingleLevel(Forest<u32>);

impl Contender for SingleLevel {
    type Value = Vec<PointsTo>;
    const REMEMBERS: bool = true;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        let entry = |(pointer, pointees)| Entry::new(pointer, self.0.collect(pointees).unwrap());
        by_pointer(numbers).map(entry).collect()
    }

    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        let entries = [a, b].map(|map| map.iter().map(|entry| (entry.key, &entry.value)));
        let both = |x: &_, y: &_| Some(self.0.apply(op, *x, *y).unwrap()).filter(|s| !s.is_empty());
        merge_maps(op, entries, both).into_iter().map(|(key, set)| Entry::new(key, set)).collect()
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        value.iter().flat_map(|entry| pairs(entry.key, &self.0[entry.value])).collect()
    }
}

#[derive(Default)]
pub struct LhfMaps {
    pointees: SingleLevel,
    maps: Forest<PointsTo>,
}

impl Contender for LhfMaps {
    type Value = Index<PointsTo>;
    const REMEMBERS: bool = true;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        self.maps.intern(&self.pointees.make(numbers)).unwrap()
    }

    #[inline(always)]
    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        self.maps.over(&mut self.pointees.0).apply(op, *a, *b).unwrap()
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        self.pointees.numbers(&self.maps[*value].to_vec())
    }
}

/// A set type that stands alone and has the operators.
#[derive(Default)]
pub struct Plain<T>(std::marker::PhantomData<T>);

impl Contender for Plain<BTreeSet<u32>> {
    type Value = BTreeSet<u32>;
    const REMEMBERS: bool = false;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        numbers.iter().copied().collect()
    }

    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        by_operator::<Self::Value>(op, a, b)
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        value.iter().copied().collect()
    }
}

/// A map is one bitmap of its pairs, which roaring itself splits by pointer.
impl Contender for Plain<RoaringBitmap> {
    type Value = RoaringBitmap;
    const REMEMBERS: bool = false;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        RoaringBitmap::from_sorted_iter(numbers.iter().copied()).unwrap()
    }

    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        by_operator::<Self::Value>(op, a, b)
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        value.iter().collect()
    }
}

#[derive(Default)]
pub struct BTreeMaps;

impl Contender for BTreeMaps {
    type Value = BTreeMap<u32, BTreeSet<u32>>;
    const REMEMBERS: bool = false;

    fn make(&mut self, numbers: &[u32]) -> Self::Value {
        by_pointer(numbers).map(|(pointer, pointees)| (pointer, pointees.collect())).collect()
    }

    fn apply(&mut self, op: SetOp, a: &Self::Value, b: &Self::Value) -> Self::Value {
        let entries = [a, b].map(|map| map.iter().map(|(&key, set)| (key, set)));
        let both =
            |x: &_, y: &_| Some(by_operator::<BTreeSet<_>>(op, x, y)).filter(|s| !s.is_empty());
        merge_maps(op, entries, both).into_iter().collect()
    }

    fn numbers(&self, value: &Self::Value) -> Vec<u32> {
        value.iter().flat_map(|(&pointer, pointees)| pairs(pointer, pointees)).collect()
    }
}
