//! The store of plain std collections.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use super::{Store, Stored};
use crate::memory::{CellId, LocationId};

type Set = BTreeSet<LocationId>;
type Cells = BTreeSet<CellId>;
type Map = BTreeMap<CellId, Set>;

impl<T: Clone + Ord + Hash> Stored for BTreeSet<T> {}
impl Stored for Map {}

#[derive(Default)]
pub(crate) struct NaiveStore {
    operations: u64,
}

impl NaiveStore {
    fn add<T: Copy + Ord>(&mut self, set: &mut BTreeSet<T>, more: &BTreeSet<T>) -> bool {
        self.operations += 1;
        let before = set.len();
        if before == 0 {
            set.clone_from(more);
        } else if !more.is_subset(set) {
            set.extend(more);
        }
        set.len() != before
    }

    fn add_to_key(&mut self, map: &mut Map, key: CellId, more: &Set) -> bool {
        !more.is_empty() && self.add(map.entry(key).or_default(), more)
    }
}

/// The entries for `keys`, found from whichever side is smaller.
fn entries_for<'a>(map: &'a Map, keys: &'a Cells) -> Vec<(&'a CellId, &'a Set)> {
    if keys.len() < map.len() {
        keys.iter().filter_map(|key| map.get_key_value(key)).collect()
    } else {
        map.iter().filter(|(key, _)| keys.contains(key)).collect()
    }
}

impl Store for NaiveStore {
    type Set = Set;
    type Cells = Cells;
    type Map = Map;
    type Memo<K: Eq + Hash, V> = ();

    fn set(&mut self, pointees: &[LocationId]) -> Set {
        pointees.iter().copied().collect()
    }

    fn pointees(
        &self,
        set: &Set,
    ) -> impl DoubleEndedIterator<Item = LocationId> + ExactSizeIterator {
        set.iter().copied()
    }

    fn add_pointees(&mut self, set: &mut Set, more: &Set) -> bool {
        self.add(set, more)
    }

    fn cells(&mut self, cells: &[CellId]) -> Cells {
        cells.iter().copied().collect()
    }

    fn members(&self, cells: &Cells) -> Vec<CellId> {
        cells.iter().copied().collect()
    }

    fn add_cells(&mut self, cells: &mut Cells, more: &Cells) -> bool {
        self.add(cells, more)
    }

    fn keep_cells(&mut self, cells: &mut Cells, kept: &Cells) -> bool {
        self.operations += 1;
        let before = cells.len();
        cells.retain(|cell| kept.contains(cell));
        cells.len() != before
    }

    fn remove_cells(&mut self, cells: &mut Cells, removed: &Cells) {
        self.operations += 1;
        if removed.len() < cells.len() {
            removed.iter().for_each(|cell| _ = cells.remove(cell));
        } else {
            cells.retain(|cell| !removed.contains(cell));
        }
    }

    fn meets(&mut self, left: &Cells, right: &Cells) -> bool {
        self.operations += 1;
        !left.is_disjoint(right)
    }

    fn map(&mut self, entries: Vec<(CellId, Set)>) -> Map {
        entries.into_iter().filter(|(_, pointees)| !pointees.is_empty()).collect()
    }

    fn entries(&self, map: &Self::Map) -> Vec<(CellId, Self::Set)> {
        map.iter().map(|(&cell, set)| (cell, set.clone())).collect()
    }

    fn join(&mut self, map: &mut Map, more: &Map) -> bool {
        more.iter()
            .fold(false, |changed, (&key, pointees)| self.add_to_key(map, key, pointees) | changed)
    }

    fn restrict(&mut self, map: &Map, keys: &Cells) -> Map {
        self.operations += 1;
        entries_for(map, keys).into_iter().map(|(&key, pointees)| (key, pointees.clone())).collect()
    }

    fn kill(&mut self, map: &mut Map, keys: &Cells) {
        self.operations += 1;
        keys.iter().for_each(|key| _ = map.remove(key));
    }

    fn define(&mut self, map: &mut Map, keys: &Cells, pointees: &Set) {
        keys.iter().for_each(|&key| _ = self.add_to_key(map, key, pointees));
    }

    fn dereference(&mut self, map: &Map, keys: &Cells) -> Set {
        let mut all = Set::new();
        entries_for(map, keys)
            .into_iter()
            .for_each(|(_, pointees)| _ = self.add(&mut all, pointees));
        all
    }

    fn grown_keys(&mut self, old: &Map, new: &Map) -> Cells {
        self.operations += 1;
        let grew =
            |(key, pointees): &(&CellId, &Set)| old.get(key).map(Set::len) != Some(pointees.len());
        new.iter().filter(grew).map(|(&key, _)| key).collect()
    }

    fn recall<K: Eq + Hash, V: Clone>(
        &mut self,
        (): &mut (),
        _: &Set,
        _: K,
        compute: impl FnOnce(&mut Self) -> V,
    ) -> V {
        self.operations += 1;
        compute(self)
    }

    fn check(&self) -> std::io::Result<()> {
        Ok(())
    }

    fn operations(&self) -> u64 {
        self.operations
    }

    fn counters(&self) -> Vec<(&'static str, [u64; 6])> {
        Vec::new()
    }
}
