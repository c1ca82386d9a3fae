//! What a pointer is declared to point to, as far as that tells pointers apart.

use smallvec::SmallVec;

use super::values::{Shape, element, is_blank, shape};
use crate::ids::IdVec;
use crate::slim::Element;
use crate::slim::source::{Type, TypeId, TypeKind};

/// Pointers to structs are compared by this many of the structs' first members.
const COMPARED_MEMBERS: usize = 8;

/// The offset of each of a struct's first scalars, and what it is.
type Start = SmallVec<[(u64, Element); COMPARED_MEMBERS]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Referent {
    /// There is no debug information, or the struct is incomplete.
    Any,
    Void,
    /// The member may be declared in several ways, since its struct looks like others.
    OneOf(Vec<Referent>),
    Number(u64),
    /// `char`, where only the value says so. Any pointer may be cast to `char *`.
    Bytes,
    Pointer,
    /// `None` if it has no prototype, or is `void (void)`, which serves as the `void *` of functions.
    Function(Option<Shape>),
    /// `is_own` if it is the struct that has the pointer as a member.
    Record {
        start: Start,
        is_own: bool,
    },
}

impl Referent {
    /// Of a pointer, or of an array of pointers. `is_own` says which struct is the pointer's own.
    pub(super) fn of(
        types: &IdVec<TypeId, Type>,
        pointer: TypeId,
        is_own: impl Fn(TypeId) -> bool,
    ) -> Self {
        let TypeKind::Pointer(target) = types[element(types, pointer)].kind else {
            return Self::Any;
        };
        let target = element(types, target);
        match &types[target].kind {
            TypeKind::Number => Self::Number(types[target].size),
            TypeKind::Void => Self::Void,
            TypeKind::Pointer(_) => Self::Pointer,
            TypeKind::Function(_) => Self::of_function(types, target),
            TypeKind::Record { members, .. } if !members.is_empty() => {
                Self::Record { start: first_scalars(types, target), is_own: is_own(target) }
            }
            _ => Self::Any,
        }
    }

    pub(super) fn of_function(types: &IdVec<TypeId, Type>, function: TypeId) -> Self {
        Self::Function(shape(types, function).filter(|shape| !is_blank(shape)))
    }

    pub(super) fn may_be_code(&self) -> bool {
        match self {
            Self::OneOf(several) => several.iter().any(Self::may_be_code),
            other => matches!(other, Self::Function(_) | Self::Any),
        }
    }

    /// Whether both may stand for one type.
    pub(super) fn may_equal(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::OneOf(several), other) | (other, Self::OneOf(several)) => {
                several.iter().any(|it| it.may_equal(other))
            }
            (Self::Any, _) | (_, Self::Any) => true,
            (Self::Record { start: ours, .. }, Self::Record { start: theirs, .. }) => {
                ours == theirs
            }
            _ => self == other,
        }
    }

    /// Whether two structs that differ only in this may be used as each other.
    /// A `void *` that comes first in its struct would liken that to half the program's others.
    pub(super) fn is_like(&self, other: &Self, comes_first: bool) -> bool {
        match (self, other) {
            (Self::OneOf(several), other) | (other, Self::OneOf(several)) => {
                several.iter().any(|it| it.is_like(other, comes_first))
            }
            (Self::Void, other) | (other, Self::Void) if !comes_first => {
                !matches!(other, Self::Function(_))
            }
            (Self::Any, _) | (_, Self::Any) => true,
            (Self::Bytes, other) | (other, Self::Bytes) => {
                matches!(other, Self::Bytes | Self::Number(1))
            }
            (Self::Function(ours), Self::Function(theirs)) => {
                ours.is_none() || theirs.is_none() || ours == theirs
            }
            // Code that is shared by several kinds of list or object names only their base.
            (Self::Record { start, is_own }, Self::Record { start: theirs, is_own: also }) => {
                (*is_own && *also) || start.starts_with(theirs) || theirs.starts_with(start)
            }
            _ => self == other,
        }
    }

    pub(super) fn is_vague(&self) -> bool {
        matches!(self, Self::Any | Self::Void)
    }

    /// Whether a pointer may be kept under both types. One to a struct is one to its first member.
    pub(super) fn may_be(&self, other: &Self) -> bool {
        if let Self::OneOf(several) = other {
            return several.iter().any(|it| self.may_be(it));
        }
        let starts_with = |whole: &Self, part: &Self| match (whole, part) {
            (Self::Record { start, .. }, Self::Number(2..)) => {
                start.first().is_some_and(|it| it.1 != Element::Pointer)
            }
            (Self::Record { start, .. }, Self::Pointer) => {
                start.first().is_some_and(|it| it.1 != Element::Integer)
            }
            (Self::Record { start, .. }, Self::Record { .. }) => {
                start.first().is_some_and(|it| it.1 == Element::Union)
            }
            _ => false,
        };
        self.is_vague()
            || other.is_vague()
            || self.is_like(other, false)
            || starts_with(self, other)
            || starts_with(other, self)
    }
}

/// A struct's first scalars, up to the first element of any array.
fn first_scalars(types: &IdVec<TypeId, Type>, ty: TypeId) -> Start {
    let (mut found, mut pending) = (Start::new(), vec![(ty, 0_u64)]);
    while let Some((ty, offset)) = pending.pop().filter(|_| found.len() < COMPARED_MEMBERS) {
        match &types[ty].kind {
            TypeKind::Number => found.push((offset, Element::Integer)),
            TypeKind::Pointer(_) => found.push((offset, Element::Pointer)),
            TypeKind::Record { union: false, members, .. } if !members.is_empty() => pending
                .extend(members.iter().rev().map(|it| (it.ty, offset.saturating_add(it.offset)))),
            TypeKind::Record { union: true, .. } => found.push((offset, Element::Union)),
            &TypeKind::Array { element, .. } => pending = vec![(element, offset)],
            _ => break,
        }
    }
    found
}
