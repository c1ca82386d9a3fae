//! What a comparison of two pointers can come to.

use super::address::Address;
use super::geometry::Geometry;
use super::location::Location;
use super::shape::Shape;

impl Geometry {
    /// False only if no run finds the two equal.
    pub(crate) fn may_be_equal(&self, left: &Location, right: &Location) -> bool {
        match (left, right) {
            // Arithmetic that is not followed may give zero.
            (Location::Null, Location::Address(it)) | (Location::Address(it), Location::Null) => {
                it.is_anywhere()
            }
            (Location::Integer, Location::Address(it))
            | (Location::Address(it), Location::Integer) => {
                !(self.shapes[it.object].is_code && it.offsets.is_exact())
            }
            // Two tables that the linker merges are as good as each other.
            (Location::Address(left), Location::Address(right))
                if [left, right]
                    .iter()
                    .all(|it| self.shapes[it.object].is_virtual_table && it.offsets.is_exact()) =>
            {
                (left.object, &left.offsets) == (right.object, &right.offsets)
            }
            (Location::Address(left), Location::Address(right)) => {
                let (Some(ours), Some(theirs)) = (self.around(left), self.around(right)) else {
                    return true;
                };
                // A stale pointer to the stack or the heap may equal one to a later object.
                let is_lasting = |it: &Shape| it.is_global || it.is_code;
                // The linker merges constants, and a library may give one function two names.
                let may_merge = |it: &Shape| if it.is_code { it.is_foreign } else { !it.writable };
                !(is_lasting(ours) || is_lasting(theirs))
                    || match left.object == right.object {
                        true => left.offsets == right.offsets,
                        false => may_merge(ours) && may_merge(theirs),
                    }
            }
            _ => true,
        }
    }

    /// True only if every run finds the two equal.
    pub(crate) fn must_be_equal(&self, left: &Location, right: &Location) -> bool {
        match (left, right) {
            (Location::Null, Location::Null) => true,
            (Location::Address(left), Location::Address(right)) => {
                (left.object, &left.offsets) == (right.object, &right.offsets)
                    && self.is_one_address(left)
            }
            _ => false,
        }
    }

    pub(crate) fn is_one_address(&self, address: &Address) -> bool {
        self.shapes[address.object].has_one_address && address.offsets.is_exact()
    }

    /// The object that an address is sure to lie in. One object's end may be another's start.
    fn around(&self, address: &Address) -> Option<&Shape> {
        let shape = &self.shapes[address.object];
        let size = shape.size.unwrap_or((shape.is_code || shape.is_heap).into());
        let is_inside = address.offsets.is_exact() && (0..size).contains(&address.offsets.start);
        (is_inside && shape.pool.is_none() && (shape.is_code || !shape.is_foreign)).then_some(shape)
    }
}
