//! What an object's declared type and size allow it to hold.

use super::address::Address;
use super::offsets::{Offsets, Stride};
use super::shape::{Declared, Shape};
use crate::slim::{Element, MemberId, RecordId, Scalar};
use crate::typing::{ClassId, Classes, Leaf};

/// Whether an object can have this member at this address.
pub(super) fn can_hold(
    shape: &Shape,
    address: &Address,
    member: MemberId,
    classes: &Classes,
) -> bool {
    let first = classes.first_leaf(member);
    let (class, offsets) = (classes.of(first), &address.offsets);
    if let Some(size) = shape.size {
        let (member, first) = (classes.layouts.members[member], classes.layouts.members[first]);
        let start = match (offsets.is_endless(), shape.declared) {
            (false, _) => offsets.start,
            (true, Declared::Nothing) => member.offset.min(size as u64) as i64,
            // A list's head may pose as a member of a struct that would start before it.
            (true, _) => 0,
        };
        let is_scalar =
            first.count.is_none() && !matches!(first.element, Element::Union | Element::Record(_));
        if start.saturating_add_unsigned(if is_scalar { first.element_size } else { 0 }) > size {
            return false;
        }
    }
    let selected = classes.layouts.members[member];
    let record = match (shape.declared, shape.purpose) {
        // C calls a C++ object's methods through a struct of function pointers.
        (Declared::NoStruct, _) => return shape.is_virtual_table && classes.may_hold_code(class),
        (Declared::Record(record), _) => record,
        (_, Some(record)) => {
            // Past the struct there may be more of them, others, or the rest of one that begins with it.
            let size = classes.layouts.records[record].size as i64;
            if shape.size != Some(size) && (!offsets.is_exact() || offsets.start >= size) {
                let starts_with_it = offsets.is_exact() && offsets.start == selected.offset as i64;
                return !starts_with_it || classes.begins(record, selected.record);
            }
            record
        }
        _ => return true,
    };
    let Some((own, depth)) = declared_leaf(record, offsets, 1, classes) else {
        return !offsets.is_exact()
            && classes.may_lie_in(class, classes.layouts.records[selected.record].size, record);
    };
    let needed = classes.layouts.records[selected.record].size;
    let has_room =
        |leaf: Leaf| (leaf.is_buffer() || leaf.element == Element::Union) && leaf.has_room(needed);
    let lies_inside = !offsets.is_exact() || depth >= selected.offset as i64;
    classes.meet(own, class) || (lies_inside && classes.leaf(own).is_some_and(has_room))
}

pub(super) fn declared_class(
    record: RecordId,
    offsets: &Offsets,
    width: i64,
    classes: &Classes,
) -> Option<ClassId> {
    declared_leaf(record, offsets, width, classes).map(|(class, _)| class)
}

/// The class of the one member that holds the `width` bytes at each of these offsets, in a struct
/// or an array of them. Several narrow numbers count as one. Also says how far into it they start.
fn declared_leaf(
    mut record: RecordId,
    offsets: &Offsets,
    width: i64,
    classes: &Classes,
) -> Option<(ClassId, i64)> {
    let layouts = &classes.layouts;
    let size = layouts.records[record].size as i64;
    let (mut start, mut strides) = (offsets.start, &offsets.strides[..]);
    let is_flexible =
        layouts.records[record].members.last().is_some_and(|&it| layouts.members[it].size() == 0);
    if size > 0 && !is_flexible {
        start = start.rem_euclid(size);
        strides = without_multiples(strides, size);
    }
    loop {
        let id = layouts.member_from(record, start.try_into().ok()?)?;
        let member = layouts.members[id];
        start -= member.offset as i64;
        let span = Offsets { start, strides: strides.into() }.span();
        if (start + span + width) as u64 > member.size()
            && !(member.size() == 0 && layouts.is_trailing(id))
        {
            let end = member.offset.saturating_add((start + width) as u64);
            let covered = layouts.records[record]
                .members
                .iter()
                .filter(|&&it| it >= id && layouts.members[it].offset < end);
            let is_narrow = |&it| {
                classes.leaf(classes.of(it)).is_some_and(|leaf| leaf.is_text && !leaf.is_array)
            };
            let are_narrow =
                span == 0 && end <= layouts.records[record].size && { covered }.all(is_narrow);
            return are_narrow.then_some((ClassId::of_scalar(Scalar::Narrow), 0));
        }
        let Element::Record(inner) = member.element else { return Some((classes.of(id), start)) };
        let size = (member.element_size as i64).max(1);
        (record, start, strides) = (inner, start % size, without_multiples(strides, size));
    }
}

/// The strides that remain once those over whole elements are left out.
fn without_multiples(strides: &[Stride], size: i64) -> &[Stride] {
    &strides[strides.iter().take_while(|stride| stride.step % size == 0).count()..]
}
