//! Finds the number of an interned value from its content.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

/// Hashes a slice, each step seeded by the last.
///
/// A step has a fixed number of elements, so that the compiler can pack small ones into a single
/// multiplication.
#[inline]
pub(crate) fn hash_slice<T: Hash>(items: &[T]) -> u32 {
    let step = |seed: u64, items: &[T]| {
        let mut hasher = FixedState::with_seed(seed).build_hasher();
        T::hash_slice(items, &mut hasher);
        hasher.finish()
    };
    let (quads, rest) = items.as_chunks::<4>();
    // The length is spread out, or it could cancel against the first element.
    let hash = quads.iter().fold(spread(items.len() as u32), |hash, quad| step(hash, quad));
    let hash = rest.iter().fold(hash, |hash, item| step(hash, std::slice::from_ref(item)));
    (hash ^ (hash >> 32)) as u32
}

/// Widens a hash, since the table uses both its lowest and its highest bits.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// With the hash at hand, growing the table reads no value, and a probe hardly ever a wrong one.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    number: u32,
}

/// The numbers of values that are stored elsewhere.
#[derive(Clone, Default)]
pub(crate) struct Table(HashTable<Slot>);

impl Table {
    #[inline]
    pub(crate) fn find(&self, hash: u32, mut matches: impl FnMut(u32) -> bool) -> Option<u32> {
        let slot = self.0.find(spread(hash), |slot| slot.hash == hash && matches(slot.number))?;
        Some(slot.number)
    }

    #[inline]
    pub(crate) fn insert(&mut self, hash: u32, number: u32) {
        self.0.insert_unique(spread(hash), Slot { hash, number }, |slot| spread(slot.hash));
    }

    #[cfg(feature = "evict")]
    pub(crate) fn remove(&mut self, hash: u32, number: u32) {
        if let Ok(slot) = self.0.find_entry(spread(hash), |slot| slot.number == number) {
            slot.remove();
        }
    }

    #[cfg(feature = "evict")]
    pub(crate) fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit(|slot| spread(slot.hash));
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.allocation_size()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::hash_slice;

    #[test]
    fn small_dense_sets_rarely_collide() {
        let members = |bits: u32| (0..16u32).filter(|bit| bits >> bit & 1 == 1).collect::<Vec<_>>();
        let hashes: HashSet<u32> = (1..=0xffff).map(|bits| hash_slice(&members(bits))).collect();
        // A random function would give half a collision on average.
        assert!(hashes.len() >= 0xffff - 5, "{} distinct hashes", hashes.len());
    }
}
