//! Finds the cells that overlap a given one.

use std::collections::BTreeMap;

use super::{Cell, Geometry, Offsets};
use crate::ids::{IdVec, filled};
use crate::slim::ObjectId;
use crate::tuning::MAX_STRIDED;
use crate::typing::ClassId;

/// A value for each of some cells.
#[derive(Clone, Debug)]
pub(crate) struct CellIndex<V> {
    objects: IdVec<ObjectId, ObjectCells<V>>,
    word: i64,
}

#[derive(Clone, Debug)]
struct ObjectCells<V> {
    exact: BTreeMap<(i64, ClassId), V>,
    strided: BTreeMap<ClassId, Vec<(Offsets, V)>>,
}

impl<V: Copy> CellIndex<V> {
    pub(crate) fn new(objects: usize, word: i64) -> Self {
        let empty = ObjectCells { exact: BTreeMap::new(), strided: BTreeMap::new() };
        Self { objects: filled(empty, objects), word }
    }

    /// The cell must be new.
    pub(crate) fn insert(&mut self, cell: &Cell, value: V) {
        let cells = &mut self.objects[cell.object];
        if cell.offsets.is_exact() {
            cells.exact.insert((cell.offsets.start, cell.class), value);
        } else {
            cells.strided.entry(cell.class).or_default().push((cell.offsets.clone(), value));
        }
    }

    pub(crate) fn get(&self, cell: &Cell) -> Option<V> {
        let cells = &self.objects[cell.object];
        if cell.offsets.is_exact() {
            return cells.exact.get(&(cell.offsets.start, cell.class)).copied();
        }
        let mut strided = cells.strided.get(&cell.class)?.iter();
        strided.find(|(offsets, _)| *offsets == cell.offsets).map(|&(_, value)| value)
    }

    /// Whether the cell's object has too many strided cells of its class to take this one as well.
    /// Every access is compared with each of them.
    pub(crate) fn has_no_room_for(&self, cell: &Cell) -> bool {
        let strided = self.objects[cell.object].strided.get(&cell.class);
        !cell.offsets.is_exact() && strided.is_some_and(|cells| cells.len() >= MAX_STRIDED)
    }

    pub(crate) fn in_object(&self, object: ObjectId) -> impl Iterator<Item = V> {
        let cells = &self.objects[object];
        cells
            .exact
            .values()
            .chain(cells.strided.values().flatten().map(|(_, value)| value))
            .copied()
    }

    pub(crate) fn classes_in(&self, object: ObjectId) -> impl Iterator<Item = (ClassId, V)> {
        let cells = &self.objects[object];
        let strided = cells
            .strided
            .iter()
            .flat_map(|(&class, cells)| cells.iter().map(move |it| (class, it.1)));
        cells.exact.iter().map(|(&(_, class), &value)| (class, value)).chain(strided)
    }

    /// Of cells that are written, those that a load of this one sees.
    pub(crate) fn seen_by(
        &self,
        read: &Cell,
        geometry: &Geometry,
    ) -> impl Iterator<Item = (ClassId, V)> {
        self.overlapping(read, move |class, offsets| {
            geometry.classes_meet((class, offsets), (read.class, &read.offsets))
        })
    }

    /// Of cells that are read, those that see a store to this one.
    pub(crate) fn seeing(
        &self,
        written: &Cell,
        geometry: &Geometry,
    ) -> impl Iterator<Item = (ClassId, V)> {
        self.overlapping(written, move |class, offsets| {
            geometry.classes_meet((written.class, &written.offsets), (class, offsets))
        })
    }

    fn overlapping(
        &self,
        cell: &Cell,
        meets: impl Fn(ClassId, &Offsets) -> bool + Copy,
    ) -> impl Iterator<Item = (ClassId, V)> {
        let (cells, offsets, word) = (&self.objects[cell.object], &cell.offsets, self.word);
        let (first, end) = match offsets.is_endless() {
            true => (i64::MIN, i64::MAX),
            false => (offsets.start - word + 1, offsets.start + offsets.span() + word),
        };
        let exact = (cells.exact.range((first, ClassId::ANY)..(end, ClassId::ANY)))
            .filter(move |&(&(start, class), _)| {
                let other = Offsets::exactly(start);
                meets(class, &other) && (offsets.is_exact() || offsets.overlaps(&other, word))
            })
            .map(|(&(_, class), &value)| (class, value));
        let strided = (cells.strided.iter())
            .flat_map(|(&class, cells)| {
                cells.iter().map(move |(other, value)| (class, other, *value))
            })
            .filter(move |&(class, other, _)| meets(class, other) && offsets.overlaps(other, word))
            .map(|(class, _, value)| (class, value));
        exact.chain(strided)
    }
}
