//! Eviction: a set gives up its elements, and keeps its index and a fingerprint.

use std::hash::Hash;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use siphasher::sip128::{Hasher128, SipHasher13};

use super::{Owned, Span};
use crate::store::sealed::Sets;
use crate::table::hash_slice;
use crate::{Element, Forest, Index, Result};

/// Compaction reads the whole forest, so it waits until this part of it, one in so many, is holes.
const COMPACT_AT_ONE_IN: usize = 8;

/// All that is known of an evicted set: 128 bits of hash.
pub(crate) type Fingerprint = [u32; 4];

pub(crate) fn fingerprint<T: Hash>(elements: &[T]) -> Fingerprint {
    let mut hasher = SipHasher13::new();
    elements.hash(&mut hasher);
    let bits = hasher.finish128().as_u128();
    [0, 32, 64, 96].map(|shift| (bits >> shift) as u32)
}

#[derive(Default)]
pub(super) struct Evicted {
    numbers: HashMap<Fingerprint, u32, FixedState>,
    /// Where evicted sets still take up memory.
    holes: Vec<Span>,
    elements_in_holes: usize,
}

impl Evicted {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.numbers.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        self.numbers.allocation_size() + self.holes.capacity() * size_of::<Span>()
    }
}

impl<E: Element> Forest<E> {
    /// Drops the elements of `set`, which keeps its index. The empty set is never evicted.
    ///
    /// Reading it is then [`Error::Evicted`](crate::Error::Evicted), until it is interned again or
    /// an operation makes it again. Memory is released whenever an eighth of the forest is evicted
    /// sets, and by [`shrink_to_fit`](Self::shrink_to_fit).
    ///
    /// An evicted set is recognised by a 128-bit hash, so the elements' [`Hash`] must cover all
    /// that their `Eq` compares, as a derived one does.
    pub fn evict(&mut self, set: Index<E>) -> Result<()> {
        if set.is_empty() || self.store.is_evicted(set) {
            return Ok(());
        }
        self.store.evict(set)
    }

    /// Releases the memory of all evicted sets, and spare capacity.
    pub fn shrink_to_fit(&mut self) {
        self.store.compact();
        self.store.spans.shrink_to_fit();
        self.store.evicted.numbers.shrink_to_fit();
        self.scratch = Vec::new();
    }
}

impl<E: Element> Owned<E> {
    fn evict(&mut self, set: Index<E>) -> Result<()> {
        let elements = self.get(set)?;
        let (hash, fingerprint) = (hash_slice(elements), fingerprint(elements));
        self.table.remove(hash, set.number());
        self.evicted.numbers.insert(fingerprint, set.number());
        let span = std::mem::replace(&mut self.spans[set.number() as usize], Span::EVICTED);
        if span.start() >= self.spilled {
            self.evicted.holes.push(span);
            self.evicted.elements_in_holes += span.len();
        }
        let size = self.in_memory.len() + self.spans.len();
        if self.evicted.elements_in_holes >= size / COMPACT_AT_ONE_IN {
            self.compact();
        }
        Ok(())
    }

    /// Stores `elements` under their old number, if they are an evicted set.
    #[inline]
    pub(super) fn revive(&mut self, elements: &[E]) -> Result<Option<u32>> {
        if self.evicted.is_empty() {
            return Ok(None);
        }
        let fingerprint = fingerprint(elements);
        let Some(&number) = self.evicted.numbers.get(&fingerprint) else { return Ok(None) };
        self.spans[number as usize] = self.append(elements)?;
        self.evicted.numbers.remove(&fingerprint);
        Ok(Some(number))
    }

    /// Closes the holes in place, and gives back what that frees.
    fn compact(&mut self) {
        let mut holes = self.take_holes();
        holes.sort_unstable();

        let mut ahead = holes.iter().peekable();
        let mut positions = self.spilled..;
        self.in_memory.retain(|_| {
            let position = positions.next();
            ahead.next_if(|hole| Some(hole.start() + hole.len() as u64) == position);
            ahead.peek().is_none_or(|hole| position < Some(hole.start()))
        });
        self.in_memory.shrink_to_fit();
        self.table.shrink_to_fit();

        let mut freed_by_first = vec![0];
        for hole in &holes {
            freed_by_first.push(freed_by_first[freed_by_first.len() - 1] + hole.len() as u64);
        }
        for span in self.spans.iter_mut().filter(|span| **span != Span::EVICTED) {
            let freed = freed_by_first[holes.partition_point(|hole| hole < span)];
            span.0 -= freed << Span::LENGTH_BITS;
        }
    }

    /// The holes that have not gone to disk since they were made.
    fn take_holes(&mut self) -> Vec<Span> {
        self.evicted.elements_in_holes = 0;
        let mut holes = std::mem::take(&mut self.evicted.holes);
        holes.retain(|hole| hole.start() >= self.spilled);
        holes
    }

    /// The number and fingerprint of each evicted set, by number.
    #[cfg(feature = "serde")]
    pub(crate) fn fingerprints(&self) -> std::collections::BTreeMap<u32, Fingerprint> {
        self.evicted.numbers.iter().map(|(&fingerprint, &number)| (number, fingerprint)).collect()
    }

    /// The index of the evicted set that has `fingerprint`, which is the next one if it is new.
    #[cfg(feature = "serde")]
    pub(crate) fn intern_evicted(&mut self, fingerprint: Fingerprint) -> Result<Index<E>> {
        let next = self.next_number()?;
        let number = *self.evicted.numbers.entry(fingerprint).or_insert(next);
        if number == next {
            self.spans.push(Span::EVICTED);
        }
        Ok(Index::new(number))
    }
}
