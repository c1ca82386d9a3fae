//! Finds the cells that overlap a given one.

use std::collections::BTreeMap;

use super::{Cell, Offsets};
use crate::ids::IdVec;
use crate::slim::ObjectId;

const MAX_STRIDED: usize = 64;

/// A value for each of some cells.
#[derive(Clone, Debug)]
pub(crate) struct CellIndex<V> {
    objects: IdVec<ObjectId, ObjectCells<V>>,
    word: i64,
}

#[derive(Clone, Debug)]
struct ObjectCells<V> {
    exact: BTreeMap<i64, V>,
    strided: Vec<(Offsets, V)>,
}

impl<V: Copy> CellIndex<V> {
    pub(crate) fn new(objects: usize, word: i64) -> Self {
        let empty = ObjectCells { exact: BTreeMap::new(), strided: Vec::new() };
        Self { objects: IdVec::filled(empty, objects), word }
    }

    /// The cell must be new.
    pub(crate) fn insert(&mut self, cell: &Cell, value: V) {
        let cells = &mut self.objects[cell.object];
        if cell.offsets.is_exact() {
            cells.exact.insert(cell.offsets.start, value);
        } else {
            cells.strided.push((cell.offsets.clone(), value));
        }
    }

    pub(crate) fn get(&self, cell: &Cell) -> Option<V> {
        let cells = &self.objects[cell.object];
        if cell.offsets.is_exact() {
            return cells.exact.get(&cell.offsets.start).copied();
        }
        cells.strided.iter().find(|(offsets, _)| *offsets == cell.offsets).map(|&(_, value)| value)
    }

    /// Whether the cell's object has too many strided cells to take this one as well. Every access
    /// is compared with each of them.
    pub(crate) fn has_no_room_for(&self, cell: &Cell) -> bool {
        !cell.offsets.is_exact() && self.objects[cell.object].strided.len() >= MAX_STRIDED
    }

    pub(crate) fn in_object(&self, object: ObjectId) -> impl Iterator<Item = V> {
        let cells = &self.objects[object];
        cells.exact.values().chain(cells.strided.iter().map(|(_, value)| value)).copied()
    }

    pub(crate) fn overlapping(&self, cell: &Cell) -> impl Iterator<Item = V> {
        let (cells, offsets, word) = (&self.objects[cell.object], &cell.offsets, self.word);
        let nearby = match offsets.is_endless() {
            true => i64::MIN..i64::MAX,
            false => offsets.start - word + 1..offsets.start + offsets.span() + word,
        };
        let exact = (cells.exact.range(nearby))
            .filter(move |&(&start, _)| {
                offsets.is_exact() || offsets.overlaps(&Offsets::exactly(start), word)
            })
            .map(|(_, &value)| value);
        let strided = (cells.strided.iter())
            .filter(move |(other, _)| offsets.overlaps(other, word))
            .map(|&(_, value)| value);
        exact.chain(strided)
    }
}
