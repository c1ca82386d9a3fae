//! What a cell holds before any store.

use super::Offsets;
use crate::slim::{Contents, Object, Operand};

/// The constants that the words at `offsets` start with. The initializers must be sorted.
pub(crate) fn initial_values(object: &Object, offsets: &Offsets, word: i64) -> Vec<Operand> {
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
        if offsets.overlaps(&at, word) {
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
        values.push(match object.contents {
            Contents::Undef => Operand::Undef,
            Contents::Zero => Operand::Null,
            Contents::Unknown => Operand::Unknown,
        });
    }
    values
}
