//! What the memory model needs to know about an object.

use super::offsets::FAR;
use crate::slim::{Contents, Object, ObjectKind, Operand};

/// How finely addresses within an object are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grain {
    Fields,
    /// Its start from the rest: enough for code, and for constants that hold no pointer.
    Start,
    /// Not at all.
    Merged,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub grain: Grain,
    pub size: Option<i64>,
    pub alignment: i64,
    /// The size of a pointer.
    pub word: i64,
    pub writable: bool,
    /// It holds only numbers, always, so it needs no cells.
    pub inert: bool,
    /// It is one run-time object, so a store can overwrite its cells.
    pub singular: bool,
}

impl Shape {
    pub(super) fn of(object: &Object, word: i64) -> Self {
        let writable = !matches!(
            object.kind,
            ObjectKind::Function(_) | ObjectKind::Global { constant: true, .. }
        );
        let numbers_only = object.contents != Contents::Unknown
            && object.initializers.iter().all(|entry| entry.value == Operand::Integer);
        let is_code = matches!(object.kind, ObjectKind::Function(_));
        let inert = is_code || (!writable && numbers_only);
        let grain = match object.kind {
            ObjectKind::Variadic(_) => Grain::Merged,
            _ if inert => Grain::Start,
            _ => Grain::Fields,
        };
        // An external array's declared size is often zero, whatever its real one.
        let size = object.size.filter(|&size| size > 0 && object.contents != Contents::Unknown);
        Self {
            grain,
            size: size.map(|size| size.min(FAR as u64) as i64),
            alignment: object.alignment.clamp(1, 1 << 30) as i64,
            word,
            writable,
            inert,
            singular: false,
        }
    }
}
