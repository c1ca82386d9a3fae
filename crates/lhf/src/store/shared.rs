//! The sets of a forest that threads share.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::sealed::Sets;
use crate::index::Pair;
use crate::memo::PairMemo;
use crate::table::{Table, hash_slice};
use crate::{Element, Error, Forest, Index, Result, SetOp};

const SHARDS: usize = 64;

/// The [`Store`](crate::Store) of a forest that threads share: see [`Forest::shared`].
// Every call writes a counter, so handles that lie side by side must not share a cache line.
#[repr(align(128))]
pub struct Shared<E>(Arc<Common<E>>);

struct Common<E> {
    /// By index. Reading takes no lock.
    sets: boxcar::Vec<Box<[E]>>,
    /// Equal sets meet in one shard, whose lock decides which of them gets the index.
    tables: Shards<Table>,
    /// One for each [`SetOp`].
    memos: [Shards<PairMemo<E>>; 3],
}

/// Keeps neighbouring locks out of one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard<T>(Mutex<T>);

struct Shards<T>(Box<[Shard<T>]>);

impl<T: Default> Default for Shards<T> {
    fn default() -> Self {
        Self(std::iter::repeat_with(Shard::default).take(SHARDS).collect())
    }
}

impl<T> Shard<T> {
    /// An element's `Eq` or `Clone` may panic under the lock, but only before anything changes.
    fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Shards<T> {
    /// Chooses by the high bits, since the low ones choose a bucket within the shard.
    fn lock(&self, hash: u32) -> MutexGuard<'_, T> {
        self.0[(hash >> (u32::BITS - SHARDS.ilog2())) as usize].lock()
    }

    fn each(&self) -> impl Iterator<Item = MutexGuard<'_, T>> {
        self.0.iter().map(Shard::lock)
    }
}

impl<E: Element> Forest<E, Shared<E>> {
    /// A forest that threads can share, each through its own [`handle`](Self::handle).
    ///
    /// Equal sets get one index under any interleaving, though which number it has can vary.
    pub fn shared() -> Self {
        let sets = boxcar::vec![Box::default()];
        let common = Common { sets, tables: Shards::default(), memos: Default::default() };
        Self::with_store(Shared(Arc::new(common)))
    }

    /// Another way into the same sets and the same results of built-in operations.
    ///
    /// A handle has its own counters, and its own caches in front of the common ones, so repeating
    /// an operation takes no lock. Keep one for each thread, not for each call.
    pub fn handle(&self) -> Self {
        Self::with_store(Shared(Arc::clone(&self.store.0)))
    }
}

impl<E> Shared<E> {
    fn memo(&self, op: SetOp, (a, b): Pair<E>) -> MutexGuard<'_, PairMemo<E>> {
        self.0.memos[op as usize].lock(hash_slice(&[a, b]))
    }
}

impl<E: Element> Sets<E> for Shared<E> {
    #[inline]
    fn get(&self, set: Index<E>) -> Result<&[E]> {
        let elements = self.0.sets.get(set.number() as usize);
        elements.map(AsRef::as_ref).ok_or(Error::UnknownIndex(set.number()))
    }

    fn intern(&mut self, elements: &[E]) -> Result<Index<E>> {
        if elements.is_empty() {
            return Ok(Index::EMPTY);
        }
        let hash = hash_slice(elements);
        let mut table = self.0.tables.lock(hash);
        let found = table.find(hash, |number| self.get(Index::new(number)) == Ok(elements));
        if let Some(number) = found {
            return Ok(Index::new(number));
        }
        let position = self.0.sets.push(elements.into());
        let number = u32::try_from(position).map_err(|_| Error::OutOfIndices)?;
        table.insert(hash, number);
        Ok(Index::new(number))
    }

    fn count(&self) -> usize {
        self.0.sets.count()
    }

    fn bytes(&self) -> usize {
        let sets = self.0.sets.iter().map(|(_, set)| size_of_val(set) + size_of_val(&**set));
        let tables = self.0.tables.each().map(|table| table.bytes());
        let memos = self.0.memos.iter().flat_map(Shards::each).map(|memo| memo.bytes());
        sets.chain(tables).chain(memos).sum()
    }

    fn recall(&self, op: SetOp, operands: Pair<E>) -> Option<Index<E>> {
        self.memo(op, operands).get(operands)
    }

    fn publish(&self, op: SetOp, operands: Pair<E>, result: Index<E>) {
        self.memo(op, operands).insert(operands, result);
    }

    fn limit_caches(&self, entries: usize) {
        for mut memo in self.0.memos.iter().flat_map(Shards::each) {
            memo.set_limit(entries / SHARDS);
        }
    }
}

impl<E> fmt::Debug for Shared<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shared").field("sets", &self.0.sets.count()).finish_non_exhaustive()
    }
}
