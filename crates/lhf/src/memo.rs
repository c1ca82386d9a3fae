//! One operation's cache.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use hashbrown::{HashMap, HashTable};

use crate::Index;
use crate::index::Pair;

/// Maps calls to their results. At its limit it starts afresh, which costs a hit nothing.
pub(crate) struct Memo<K, E> {
    results: HashMap<K, Index<E>, FixedState>,
    limit: usize,
}

impl<K, E> Default for Memo<K, E> {
    fn default() -> Self {
        Self { results: HashMap::default(), limit: usize::MAX }
    }
}

impl<K: Eq + Hash, E> Memo<K, E> {
    #[inline]
    pub(crate) fn get(&self, key: &K) -> Option<Index<E>> {
        self.results.get(key).copied()
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: K, result: Index<E>) {
        if self.results.len() >= self.limit {
            self.results.clear();
        }
        if self.limit > 0 {
            self.results.insert(key, result);
        }
    }

    pub(crate) fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
        if self.results.len() > limit {
            self.results.clear();
        }
        self.results.shrink_to(limit);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.results.allocation_size()
    }
}

/// An index this small fits three times in a word.
const PACKED_BITS: u32 = 21;

/// The cache of a binary operation. Until an index outgrows [`PACKED_BITS`], a call takes 8 bytes
/// and not 12, so more of them fit in the processor's caches.
pub(crate) struct PairMemo<E> {
    /// Two operands and a result, from the high bits down. Empty unless `wide` is.
    packed: HashTable<u64>,
    /// Also holds the limit.
    wide: Memo<Pair<E>, E>,
}

impl<E> Default for PairMemo<E> {
    fn default() -> Self {
        Self { packed: HashTable::new(), wide: Memo::default() }
    }
}

#[inline(always)]
fn pack<E, const N: usize>(sets: [Index<E>; N]) -> Option<u64> {
    let numbers = sets.map(|set| u64::from(set.number()));
    let fits = numbers.iter().fold(0, |all, number| all | number) >> PACKED_BITS == 0;
    fits.then(|| numbers.iter().fold(0, |word, number| word << PACKED_BITS | number))
}

#[inline(always)]
fn unpack<E>(call: u64) -> (Pair<E>, Index<E>) {
    let field =
        |place: u32| Index::new((call >> (place * PACKED_BITS)) as u32 % (1 << PACKED_BITS));
    ((field(2), field(1)), field(0))
}

#[inline(always)]
fn hash_operands(operands: u64) -> u64 {
    FixedState::default().hash_one(operands)
}

#[inline]
fn hash_call(call: &u64) -> u64 {
    hash_operands(call >> PACKED_BITS)
}

impl<E> PairMemo<E> {
    #[inline(always)]
    pub(crate) fn get(&self, (a, b): Pair<E>) -> Option<Index<E>> {
        if !self.wide.results.is_empty() {
            return self.wide.get(&(a, b));
        }
        let operands = pack([a, b])?;
        let call =
            self.packed.find(hash_operands(operands), |call| call >> PACKED_BITS == operands);
        call.map(|&call| unpack(call).1)
    }

    #[inline]
    pub(crate) fn insert(&mut self, (a, b): Pair<E>, result: Index<E>) {
        if self.packed.len() >= self.wide.limit {
            self.packed.clear();
        }
        match pack([a, b, result]) {
            Some(call) if self.wide.results.is_empty() && self.wide.limit > 0 => {
                self.packed.entry(hash_call(&call), |&old| old == call, hash_call).or_insert(call);
            }
            _ => {
                self.wide.results.extend(std::mem::take(&mut self.packed).into_iter().map(unpack));
                self.wide.insert((a, b), result);
            }
        }
    }

    pub(crate) fn set_limit(&mut self, limit: usize) {
        if self.packed.len() > limit {
            self.packed.clear();
        }
        self.packed.shrink_to(limit, hash_call);
        self.wide.set_limit(limit);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.packed.allocation_size() + self.wide.bytes()
    }

    /// Every call and its result, sorted.
    #[cfg(any(feature = "insight", feature = "serde"))]
    pub(crate) fn sorted(&self) -> Vec<(Pair<E>, Index<E>)> {
        let wide = self.wide.results.iter().map(|(&operands, &result)| (operands, result));
        let mut calls = Vec::from_iter(self.packed.iter().copied().map(unpack).chain(wide));
        calls.sort_unstable();
        calls
    }
}

#[cfg(test)]
mod tests {
    use super::{Index, PairMemo};

    #[test]
    fn calls_are_found_on_both_sides_of_what_packs() {
        let sets = [1, (1 << 21) - 1, 1 << 21, (1 << 21) + 1, u32::MAX].map(Index::<u8>::new);
        for shift in 0..sets.len() {
            let pairs = sets.iter().flat_map(|&a| sets.map(|b| (a, b)));
            let calls = Vec::from_iter(pairs.zip(sets.into_iter().cycle().skip(shift)));
            let mut memo = PairMemo::default();
            for &(operands, result) in &calls {
                assert_eq!(memo.get(operands), None);
                memo.insert(operands, result);
            }
            assert!(calls.iter().all(|&(operands, result)| memo.get(operands) == Some(result)));
            #[cfg(feature = "insight")]
            assert_eq!(memo.sorted(), calls);
        }
    }
}
