//! From byte offsets back to members and elements: `8 + 16i` to `[*].next`.

use crate::ids::IdVec;
use crate::memory::{Offsets, Stride};
use crate::slim::source::{Member, Type, TypeId, TypeKind};

/// How far to descend once the offset is used up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// To the largest part that starts there, which is what an address points to.
    Outermost,
    /// To the scalar that starts there, which is what a load reads.
    Scalar,
    /// The same, but in a union only to the one member that can point to this type.
    PointerTo(Option<TypeId>),
}

/// A part of a value: the selectors that lead to it, and its type.
pub(super) struct Part {
    pub selectors: String,
    pub ty: TypeId,
}

/// The part of a `ty` at these offsets, if they match its layout.
pub(super) fn select(
    types: &IdVec<TypeId, Type>,
    ty: TypeId,
    offsets: &Offsets,
    depth: Depth,
) -> Option<Part> {
    let mut search = Search::new(types, depth);
    match types[ty].kind {
        TypeKind::Array { element, .. } if *offsets != Offsets::default() => {
            search.element(element, None, offsets.start, &offsets.strides)
        }
        _ => search.within(ty, offsets.start, &offsets.strides),
    }
}

/// As [`select`], in an endless array of `element`, which is what a pointer points into.
pub(super) fn select_element(
    types: &IdVec<TypeId, Type>,
    element: TypeId,
    offsets: &Offsets,
    depth: Depth,
) -> Option<Part> {
    Search::new(types, depth).element(element, None, offsets.start, &offsets.strides)
}

fn whole(ty: TypeId) -> Part {
    Part { selectors: String::new(), ty }
}

struct Search<'a> {
    types: &'a IdVec<TypeId, Type>,
    depth: Depth,
    /// Bounds both the recursion and the backtracking through unions.
    fuel: u32,
}

impl<'a> Search<'a> {
    fn new(types: &'a IdVec<TypeId, Type>, depth: Depth) -> Self {
        Self { types, depth, fuel: 200 }
    }

    fn within(&mut self, ty: TypeId, offset: i64, strides: &[Stride]) -> Option<Part> {
        self.fuel = self.fuel.checked_sub(1)?;
        let arrived = offset == 0 && strides.is_empty();
        let Type { size, kind } = &self.types[ty];
        match kind {
            _ if arrived && self.depth == Depth::Outermost => Some(whole(ty)),
            TypeKind::Record { members, .. } => self.member(members, offset, strides),
            TypeKind::Array { element, count } => {
                let length = count.filter(|&count| count > 1).and(i64::try_from(*size).ok());
                self.element(*element, length, offset, strides)
            }
            _ => arrived.then(|| whole(ty)),
        }
    }

    /// Of overlapping members, the first that leads to a pointer, or else the first that fits.
    fn member(&mut self, members: &[Member], offset: i64, strides: &[Stride]) -> Option<Part> {
        let mut parts = Vec::new();
        for (index, member) in members.iter().enumerate() {
            let inner = offset.checked_sub_unsigned(member.offset).filter(|&inner| inner >= 0);
            let ty = &self.types[member.ty];
            let flexible = index + 1 == members.len()
                && matches!(ty.kind, TypeKind::Array { count: None | Some(0 | 1), .. });
            let Some(inner) = inner.filter(|inner| flexible || inner.unsigned_abs() < ty.size)
            else {
                continue;
            };
            let Some(mut part) = self.within(member.ty, inner, strides) else { continue };
            if !member.name.is_empty() {
                part.selectors = format!(".{}{}", member.name, part.selectors);
            }
            parts.push(part);
            if !matches!(self.depth, Depth::PointerTo(_))
                && self.pointee(&parts[parts.len() - 1]).is_some()
            {
                return parts.pop();
            }
        }
        if let (Depth::PointerTo(wanted), 2..) = (self.depth, parts.len()) {
            parts.retain(|part| self.pointee(part).is_some());
            if parts.len() > 1 {
                parts.retain(|part| {
                    self.pointee(part)
                        .zip(wanted)
                        .is_some_and(|(it, wanted)| self.are_alike(it, wanted))
                });
            }
            return if parts.len() == 1 { parts.pop() } else { Some(whole(TypeId::VOID)) };
        }
        parts.into_iter().next()
    }

    fn pointee(&self, part: &Part) -> Option<TypeId> {
        match self.types[part.ty].kind {
            TypeKind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    /// Each file has types of its own.
    fn are_alike(&self, declared: TypeId, actual: TypeId) -> bool {
        let (ours, theirs) = (&self.types[declared], &self.types[actual]);
        match (&ours.kind, &theirs.kind) {
            (TypeKind::Function(_), TypeKind::Function(_))
            | (TypeKind::Pointer(_), TypeKind::Pointer(_)) => true,
            (TypeKind::Record { name, .. }, TypeKind::Record { name: other, .. }) => name == other,
            (TypeKind::Number, TypeKind::Number) => ours.size == theirs.size,
            (_, &TypeKind::Array { element, .. }) => self.are_alike(declared, element),
            _ => false,
        }
    }

    /// `length` is the array's size in bytes, where strides must stay inside it.
    fn element(
        &mut self,
        element: TypeId,
        length: Option<i64>,
        offset: i64,
        strides: &[Stride],
    ) -> Option<Part> {
        let size = i64::try_from(self.types[element].size).ok().filter(|&size| size > 0)?;
        let (ours, inner): (Vec<Stride>, _) = strides.iter().partition(|it| it.step % size == 0);
        let span = |stride: &Stride| stride.step.saturating_mul(stride.count.saturating_sub(1));
        if length.is_some_and(|length| ours.iter().any(|stride| span(stride) >= length)) {
            return None;
        }
        let mut part = self.within(element, offset.rem_euclid(size), &inner)?;
        part.selectors = match ours[..] {
            [] => format!("[{}]{}", offset.div_euclid(size), part.selectors),
            _ => format!("[*]{}", part.selectors),
        };
        Some(part)
    }
}
