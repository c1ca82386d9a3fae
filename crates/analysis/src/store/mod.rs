//! Sets of pointees, sets of cells and points-to maps, behind one trait with two implementations.

mod construction;
mod forest;
mod naive;

use std::hash::Hash;

pub(crate) use forest::ForestStore;
pub(crate) use naive::NaiveStore;

use crate::memory::{CellId, LocationId};

/// A value kept by a store. The default is empty, and equal contents compare equal.
pub(crate) trait Stored: Clone + Default + Eq + Hash {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Methods that return `bool` beside changing a value say whether it changed.
/// Slices passed in, and lists returned, are sorted. A map has no key without pointees.
pub(crate) trait Store: Sized {
    type Set: Stored;
    type Cells: Stored;
    type Map: Stored;
    /// What `recall` remembers.
    type Memo<K: Eq + Hash, V>: Default;

    fn set(&mut self, pointees: &[LocationId]) -> Self::Set;
    fn pointees(
        &self,
        set: &Self::Set,
    ) -> impl DoubleEndedIterator<Item = LocationId> + ExactSizeIterator;
    fn add_pointees(&mut self, set: &mut Self::Set, more: &Self::Set) -> bool;

    fn cells(&mut self, cells: &[CellId]) -> Self::Cells;
    fn members(&self, cells: &Self::Cells) -> Vec<CellId>;
    fn add_cells(&mut self, cells: &mut Self::Cells, more: &Self::Cells) -> bool;
    fn keep_cells(&mut self, cells: &mut Self::Cells, kept: &Self::Cells) -> bool;
    fn remove_cells(&mut self, cells: &mut Self::Cells, removed: &Self::Cells);
    fn meets(&mut self, left: &Self::Cells, right: &Self::Cells) -> bool;

    fn map(&mut self, entries: Vec<(CellId, Self::Set)>) -> Self::Map;
    fn entries(&self, map: &Self::Map) -> Vec<(CellId, Self::Set)>;
    fn join(&mut self, map: &mut Self::Map, more: &Self::Map) -> bool;
    /// `A|L`.
    fn restrict(&mut self, map: &Self::Map, keys: &Self::Cells) -> Self::Map;
    /// `A` without the keys in `Kill`.
    fn kill(&mut self, map: &mut Self::Map, keys: &Self::Cells);
    /// `A ∪ Def × Pointee`.
    fn define(&mut self, map: &mut Self::Map, keys: &Self::Cells, pointees: &Self::Set);
    /// The union of `A{c}` over the cells `c`.
    fn dereference(&mut self, map: &Self::Map, keys: &Self::Cells) -> Self::Set;
    /// The keys whose pointees in `new` differ from those in its subset `old`.
    fn grown_keys(&mut self, old: &Self::Map, new: &Self::Map) -> Self::Cells;

    /// A pure function of `set` and `key`, which a store that interns its sets computes only once.
    fn recall<K: Eq + Hash, V: Clone>(
        &mut self,
        memo: &mut Self::Memo<K, V>,
        set: &Self::Set,
        key: K,
        compute: impl FnOnce(&mut Self) -> V,
    ) -> V;

    /// Fails once any operation has. The results since then are meaningless.
    fn check(&self) -> std::io::Result<()>;
    fn operations(&self) -> u64;
    fn counters(&self) -> Vec<(&'static str, [u64; 6])>;
}
