//! What the memory model needs to know about an object.

use super::offsets::FAR;
use crate::slim::{Contents, Element, Object, ObjectKind, Operand, PoolId, RecordId};

/// How finely addresses within an object are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grain {
    Fields,
    /// Its start from the rest: enough for code, and for constants that hold no pointer.
    Start,
    /// Not at all.
    Merged,
}

/// What an object's declaration says that it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Declared {
    /// It has no declaration, is an array of numbers that may serve as a pool, or types do not count.
    Nothing,
    /// A scalar, a union or an array of them, in which a program may also keep structs.
    Scalars,
    /// An array of pointers.
    Pointers,
    /// One number.
    Numbers,
    /// This struct, or an array of it.
    Record(RecordId),
    /// Code, a string literal or a virtual table of C++.
    NoStruct,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub grain: Grain,
    pub declared: Declared,
    /// The struct that a heap block is allocated for.
    pub purpose: Option<RecordId>,
    pub pool: Option<PoolId>,
    pub size: Option<i64>,
    pub alignment: i64,
    /// The size of a pointer.
    pub word: i64,
    pub writable: bool,
    pub is_code: bool,
    pub is_global: bool,
    pub is_heap: bool,
    pub is_variadic: bool,
    pub is_virtual_table: bool,
    /// It is library storage that stands for the world outside.
    pub is_shared: bool,
    /// It holds only numbers, always, so it needs no cells.
    pub inert: bool,
    /// It is one run-time object, so a store can overwrite its cells.
    pub singular: bool,
    /// It is singular, and all pointers to one of its bytes compare equal.
    pub has_one_address: bool,
    /// Each allocation of it makes one heap block, which shares its bytes with no earlier one.
    pub is_one_block: bool,
    /// It belongs to a library.
    pub is_foreign: bool,
    /// The knot stands for it in some sets.
    pub is_tied: bool,
}

impl Shape {
    pub(super) fn of(object: &Object, word: i64, typed: bool) -> Self {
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
        let is_text = object.is_plain || (object.source.literal.is_some() && object.alignment == 1);
        let is_virtual_table =
            !writable && (object.name.starts_with("_ZTV") || object.name.starts_with("_ZTC"));
        let declared = match object.kind {
            _ if !typed => Declared::Nothing,
            _ if is_code || is_virtual_table || is_text => Declared::NoStruct,
            ObjectKind::Global { .. } | ObjectKind::Stack { .. } if grain == Grain::Fields => {
                match object.layout {
                    Some(Element::Record(record)) => Declared::Record(record),
                    Some(Element::Integer | Element::Float)
                        if size.is_some_and(|it| it <= word as u64) =>
                    {
                        Declared::Numbers
                    }
                    Some(Element::Integer | Element::Float) => Declared::Nothing,
                    Some(Element::Pointer) if size > Some(word as u64) => Declared::Pointers,
                    _ => Declared::Scalars,
                }
            }
            _ => Declared::Nothing,
        };
        let size = size.filter(|_| typed || object.kind != ObjectKind::Heap);
        Self {
            grain,
            declared,
            purpose: object
                .layout
                .and_then(Element::record)
                .filter(|_| object.kind == ObjectKind::Heap),
            pool: object.pool,
            size: size.map(|size| size.min(FAR as u64) as i64),
            alignment: object.alignment.clamp(1, 1 << 30) as i64,
            word,
            writable,
            is_code,
            is_global: matches!(object.kind, ObjectKind::Global { .. }),
            is_heap: object.kind == ObjectKind::Heap,
            is_variadic: matches!(object.kind, ObjectKind::Variadic(_)),
            is_virtual_table,
            is_shared: false,
            inert,
            singular: false,
            has_one_address: false,
            is_one_block: object.is_one_block && object.pool.is_none(),
            is_foreign: object.kind == ObjectKind::Library || object.contents == Contents::Unknown,
            is_tied: false,
        }
    }
}
