//! What a cell holds before any store.

use super::declared::declared_class;
use super::shape::Declared;
use super::{Cell, Geometry, Offsets};
use crate::slim::{Contents, Initializer, Object, ObjectId, Operand, Scalar};
use crate::typing::ClassId;

impl Geometry {
    /// The class of the member that an initializer fills.
    pub(crate) fn initial_class(&self, object: ObjectId, entry: &Initializer) -> ClassId {
        if self.shapes[object].declared == Declared::NoStruct && !self.shapes[object].writable {
            // It is a virtual table.
            return if matches!(entry.value, Operand::Address(it, _) if self.shapes[it].is_code) {
                ClassId::of_scalar(Scalar::CODE)
            } else {
                ClassId::ANY
            };
        }
        if self.shapes[object].declared == Declared::Pointers {
            return ClassId::ELEMENT;
        }
        let Declared::Record(record) = self.shapes[object].declared else { return ClassId::ANY };
        let at = Offsets::exactly(entry.offset as i64);
        declared_class(record, &at, self.word, &self.classes).unwrap_or(ClassId::ANY)
    }
}

/// The constants that a cell starts with. The initializers must be sorted.
pub(crate) fn initial_values(object: &Object, cell: &Cell, geometry: &Geometry) -> Vec<Operand> {
    let (offsets, word) = (&cell.offsets, geometry.word);
    let mut nearby = &object.initializers[..];
    if !offsets.is_endless() {
        let first = nearby.partition_point(|entry| entry.offset as i64 + word <= offsets.start);
        let end = nearby
            .partition_point(|entry| (entry.offset as i64) < offsets.start + offsets.span() + word);
        nearby = &nearby[first..end];
    }
    let (mut values, mut filled_words) = (Vec::new(), 0);
    for entry in nearby {
        let at = Offsets::exactly(entry.offset as i64);
        let class = geometry.initial_class(cell.object, entry);
        if offsets.overlaps(&at, word) && geometry.classes_meet((class, &at), (cell.class, offsets))
        {
            values.push(entry.value);
            filled_words += i64::from(offsets.covers(&at));
        }
    }
    let words = match offsets.strides[..] {
        [] => 1,
        [stride] if !stride.is_endless() => stride.count,
        [stride] => object
            .size
            .map_or(i64::MAX, |size| (size as i64 - offsets.start + stride.step - 1) / stride.step),
        _ => i64::MAX,
    };
    if filled_words < words || values.is_empty() {
        values.extend(match object.contents {
            Contents::Undef => Some(Operand::Undef),
            Contents::Unread => None,
            Contents::Zero => Some(Operand::Null),
            Contents::Unknown => Some(Operand::Unknown),
        });
    }
    values
}
