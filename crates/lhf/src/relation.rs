//! A cache of facts about pairs of sets, such as the subset map.

use crate::Index;
use crate::index::Pair;

const WAYS: usize = 4;
const FIRST_BUCKETS: usize = 64;
/// Recent facts are the useful ones, and this many buckets stay in the processor's cache.
const MOST_BUCKETS: usize = 1 << 13;

/// The newest pairs first, then pairs of empty sets.
type Bucket<E> = [Pair<E>; WAYS];

/// Ordered pairs of non-empty sets. A full bucket forgets its oldest pair, so an insertion never
/// probes, and a pair and its reverse share a bucket, so one read answers for both.
pub(crate) struct Relation<E> {
    buckets: Vec<Bucket<E>>,
    most_buckets: usize,
    insertions: usize,
}

impl<E> Default for Relation<E> {
    fn default() -> Self {
        Self { buckets: Vec::new(), most_buckets: MOST_BUCKETS, insertions: 0 }
    }
}

impl<E> Relation<E> {
    const VACANT: Pair<E> = (Index::EMPTY, Index::EMPTY);

    #[inline]
    fn position(&self, (a, b): Pair<E>) -> usize {
        let key = u64::from(a.min(b).number()) << 32 | u64::from(a.max(b).number());
        let hash = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        ((hash * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline]
    pub(crate) fn contains(&self, pair: Pair<E>) -> bool {
        self.buckets.get(self.position(pair)).is_some_and(|bucket| bucket.contains(&pair))
    }

    /// Whichever of `(a, b)` and `(b, a)` is known.
    #[inline]
    pub(crate) fn either_way(&self, (a, b): Pair<E>) -> Option<Pair<E>> {
        let bucket = self.buckets.get(self.position((a, b)))?;
        [(a, b), (b, a)].into_iter().find(|pair| bucket.contains(pair))
    }

    #[inline]
    pub(crate) fn insert(&mut self, pair: Pair<E>) {
        self.insertions = self.insertions.saturating_add(1);
        if self.buckets.len() < self.most_buckets.min(self.insertions) {
            self.resize((self.buckets.len() * 4).max(FIRST_BUCKETS).min(self.most_buckets));
        }
        self.put(pair);
    }

    #[inline]
    fn put(&mut self, pair: Pair<E>) {
        let position = self.position(pair);
        if let Some(bucket) = self.buckets.get_mut(position)
            && !bucket.contains(&pair)
        {
            *bucket = [pair, bucket[0], bucket[1], bucket[2]];
        }
    }

    #[cold]
    fn resize(&mut self, buckets: usize) {
        let pairs: Vec<_> = self.pairs().collect();
        self.buckets = vec![[Self::VACANT; WAYS]; buckets];
        pairs.into_iter().rev().for_each(|pair| self.put(pair));
    }

    pub(crate) fn set_limit(&mut self, pairs: usize) {
        self.most_buckets = (pairs / WAYS).min(MOST_BUCKETS);
        if self.buckets.len() > self.most_buckets {
            self.resize(self.most_buckets);
        }
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = Pair<E>> {
        self.buckets.iter().flatten().copied().filter(|&pair| pair != Self::VACANT)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.buckets.as_slice())
    }
}
