//! The store on a LatticeHashForest: every value is a 32-bit index.

use std::hash::Hash;
use std::path::Path;

use hashbrown::HashMap;
use lhf::{Entry, Index, Result, SetOps};

use super::construction::{Cells, Construction, Map, Set};
use super::{Store, Stored};
use crate::memory::{CellId, LocationId};

impl<E> Stored for Index<E> {}

pub(crate) struct ForestStore {
    forests: Construction,
    /// A cell's range is its number without this many low bits.
    range_bits: u32,
    recalled: u64,
    error: Option<lhf::Error>,
}

impl ForestStore {
    pub(crate) fn new(cell_count: usize, spill_directory: Option<&Path>) -> std::io::Result<Self> {
        // Ranges of about the square root keep both spines and chunks short.
        let range_bits = (cell_count.max(1).ilog2() / 2).max(5);
        let forests = Construction::new(spill_directory).map_err(std::io::Error::other)?;
        Ok(Self { forests, range_bits, recalled: 0, error: None })
    }

    /// Keeps the first error for `check`, so that flow functions need not pass errors on.
    #[inline]
    fn run<T: Default>(&mut self, operation: impl FnOnce(&mut Construction) -> Result<T>) -> T {
        operation(&mut self.forests).unwrap_or_else(|error| {
            self.error.get_or_insert(error);
            T::default()
        })
    }

    #[inline]
    fn update<E>(
        &mut self,
        value: &mut Index<E>,
        operation: impl FnOnce(&mut Construction, Index<E>) -> Result<Index<E>>,
    ) -> bool {
        let new = self.run(|forests| operation(forests, *value));
        std::mem::replace(value, new) != new
    }
}

impl Store for ForestStore {
    type Set = Set;
    type Cells = Cells;
    type Map = Map;
    type Memo<K: Eq + Hash, V> = HashMap<(Set, K), V>;

    fn set(&mut self, pointees: &[LocationId]) -> Set {
        self.run(|forests| forests.sets.collect(pointees.iter().map(|location| location.0)))
    }

    fn pointees(
        &self,
        set: &Set,
    ) -> impl DoubleEndedIterator<Item = LocationId> + ExactSizeIterator {
        self.forests.sets[*set].iter().map(|&location| LocationId(location))
    }

    fn add_pointees(&mut self, set: &mut Set, more: &Set) -> bool {
        self.update(set, |forests, set| forests.sets.union(set, *more))
    }

    fn cells(&mut self, cells: &[CellId]) -> Cells {
        let bits = self.range_bits;
        self.run(|forests| {
            forests.cells.build(|_, out| {
                for range in cells.chunk_by(|left, right| left.0 >> bits == right.0 >> bits) {
                    out.push(Entry::new(
                        range[0].0 >> bits,
                        forests.sets.collect(range.iter().map(|cell| cell.0))?,
                    ));
                }
                Ok(())
            })
        })
    }

    fn members(&self, cells: &Cells) -> Vec<CellId> {
        let ranges = self.forests.cells[*cells].iter();
        ranges.flat_map(|range| &self.forests.sets[range.value]).map(|&cell| CellId(cell)).collect()
    }

    fn add_cells(&mut self, cells: &mut Cells, more: &Cells) -> bool {
        self.update(cells, |forests, cells| {
            forests.cells.over(&mut forests.sets).union(cells, *more)
        })
    }

    fn keep_cells(&mut self, cells: &mut Cells, kept: &Cells) -> bool {
        self.update(cells, |forests, cells| {
            forests.cells.over(&mut forests.sets).intersection(cells, *kept)
        })
    }

    fn remove_cells(&mut self, cells: &mut Cells, removed: &Cells) {
        self.update(cells, |forests, cells| {
            forests.cells.over(&mut forests.sets).difference(cells, *removed)
        });
    }

    fn meets(&mut self, left: &Cells, right: &Cells) -> bool {
        !left.is_empty() && !right.is_empty() && self.run(|forests| forests.meets(*left, *right))
    }

    fn map(&mut self, entries: Vec<(CellId, Set)>) -> Map {
        let bits = self.range_bits;
        self.run(|forests| {
            forests.maps.build(|_, out| {
                for range in
                    entries.chunk_by(|(left, _), (right, _)| left.0 >> bits == right.0 >> bits)
                {
                    let chunk = forests
                        .chunks
                        .collect(range.iter().map(|&(cell, set)| Entry::new(cell.0, set)))?;
                    out.push(Entry::new(range[0].0.0 >> bits, chunk));
                }
                Ok(())
            })
        })
    }

    fn entries(&self, map: &Map) -> Vec<(CellId, Set)> {
        let chunks =
            self.forests.maps[*map].iter().flat_map(|range| &self.forests.chunks[range.value]);
        chunks.map(|entry| (CellId(entry.key), entry.value)).collect()
    }

    fn join(&mut self, map: &mut Map, more: &Map) -> bool {
        self.update(map, |forests, map| {
            forests.maps.over(forests.chunks.over(&mut forests.sets)).union(map, *more)
        })
    }

    fn restrict(&mut self, map: &Map, keys: &Cells) -> Map {
        self.run(|forests| forests.restrict(*map, *keys))
    }

    fn kill(&mut self, map: &mut Map, keys: &Cells) {
        self.update(map, |forests, map| forests.kill(map, *keys));
    }

    fn define(&mut self, map: &mut Map, keys: &Cells, pointees: &Set) {
        self.update(map, |forests, map| forests.define(map, *keys, *pointees));
    }

    fn dereference(&mut self, map: &Map, keys: &Cells) -> Set {
        self.run(|forests| forests.dereference(*map, *keys))
    }

    fn grown_keys(&mut self, old: &Map, new: &Map) -> Cells {
        self.run(|forests| forests.grown_keys(*old, *new))
    }

    fn recall<K: Eq + Hash, V: Clone>(
        &mut self,
        memo: &mut Self::Memo<K, V>,
        set: &Set,
        key: K,
        compute: impl FnOnce(&mut Self) -> V,
    ) -> V {
        self.recalled += 1;
        memo.entry((*set, key)).or_insert_with(|| compute(self)).clone()
    }

    fn check(&self) -> std::io::Result<()> {
        self.error.map_or(Ok(()), |error| Err(std::io::Error::other(error)))
    }

    fn operations(&self) -> u64 {
        self.recalled
            + self.forests.counters().iter().map(|(_, counters)| counters.calls()).sum::<u64>()
    }

    fn counters(&self) -> Vec<(&'static str, [u64; 6])> {
        let six = |c: lhf::Counters| {
            [c.hits, c.equal_hits, c.subset_hits, c.empty_hits, c.cold_misses, c.edge_misses]
        };
        self.forests.counters().into_iter().map(|(name, counters)| (name, six(counters))).collect()
    }
}
