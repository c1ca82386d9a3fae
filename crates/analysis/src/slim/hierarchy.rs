//! The classes of a C++ program, as its type information and virtual tables give them.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ObjectId;

/// A class with more parts than this has the rest at unknown offsets. Damaged input may have no end.
const MAX_PARTS: usize = 1024;

/// A type is named by the object that holds its type information.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Hierarchy {
    /// The direct bases of each class whose type information the input defines.
    pub bases: BTreeMap<ObjectId, Vec<Base>>,
    /// The same for what each pointer type points to.
    pub pointees: BTreeMap<ObjectId, ObjectId>,
    pub address_points: Vec<AddressPoint>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Base {
    pub class: ObjectId,
    /// For a virtual base, where its offset is kept, counting from the address point.
    pub offset: i64,
    pub is_virtual: bool,
}

/// A place in a virtual table that objects point to.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AddressPoint {
    pub table: ObjectId,
    pub offset: u64,
    /// The class of the whole object. `None` during construction, and without type information.
    pub class: Option<ObjectId>,
    /// The words of the table that are numbers.
    pub numbers: Arc<[Option<i64>]>,
}

impl AddressPoint {
    /// The number at a distance in bytes.
    pub(crate) fn number(&self, distance: i64, word: u64) -> Option<i64> {
        let offset = self.offset.checked_add_signed(distance).filter(|it| it % word == 0)?;
        *self.numbers.get(usize::try_from(offset / word).ok()?)?
    }
}

impl Hierarchy {
    /// A class and all its bases, each with its offset in a whole object if that is known.
    pub(crate) fn parts(&self, whole: ObjectId, word: u64) -> Vec<(ObjectId, Option<i64>)> {
        let virtual_offset = |from: i64, base: &Base| {
            let points = self.address_points.iter().filter(|it| it.class == Some(whole));
            let to_top = -2 * word.cast_signed();
            let mut own = points.filter(|it| it.number(to_top, word) == from.checked_neg());
            own.next()?.number(base.offset, word)
        };
        let (mut parts, mut next) = (vec![(whole, Some(0_i64))], 0);
        while let Some(&(class, from)) = parts.get(next) {
            for base in self.bases.get(&class).into_iter().flatten() {
                let offset = from.filter(|_| parts.len() < MAX_PARTS).and_then(|from| {
                    let step =
                        if base.is_virtual { virtual_offset(from, base)? } else { base.offset };
                    from.checked_add(step)
                });
                if !parts.contains(&(base.class, offset)) {
                    parts.push((base.class, offset));
                }
            }
            next += 1;
        }
        parts
    }
}
