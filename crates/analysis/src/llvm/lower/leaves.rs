//! Flattens a type to scalars, each of which gets a register.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::Lowering;
use crate::llvm::ffi::{Type, TypeKind};
use crate::slim::{Kind, Size};

/// A type with more scalars than this has one leaf for them all.
const MAX_LEAVES: usize = 32;

pub(super) type Leaves = SmallVec<[Leaf; 1]>;

/// The bytes of a value that one register stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Leaf {
    pub offset: u64,
    /// `None` for a scalable vector.
    pub size: Option<u64>,
    pub kind: Kind,
}

impl Leaf {
    /// All of a value that starts at offset 0.
    pub(super) fn whole(size: Option<u64>, pointer: bool) -> Self {
        Self { offset: 0, size, kind: if pointer { Kind::Pointer } else { Kind::Integer } }
    }

    pub(super) fn is_pointer(self) -> bool {
        self.kind == Kind::Pointer
    }

    pub(super) fn bytes(self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.size.unwrap_or(u64::MAX))
    }

    pub(super) fn overlaps(self, other: &Range<u64>) -> bool {
        self.offset < other.end && other.start < self.bytes().end
    }

    pub(super) fn access_size(self) -> Size {
        self.size.map_or(Size::Rest, Size::Bytes)
    }

    pub(super) fn shifted(self, by: u64) -> Self {
        Self { offset: self.offset.saturating_add(by), ..self }
    }
}

impl<'m> Lowering<'m> {
    pub(super) fn leaves(&mut self, ty: Type<'m>) -> Leaves {
        if let Some(leaves) = self.leaves.get(&ty) {
            return leaves.clone();
        }
        let leaves = self.flatten(ty);
        self.leaves.insert(ty, leaves.clone());
        leaves
    }

    fn flatten(&mut self, ty: Type<'m>) -> Leaves {
        let layout = self.layout;
        let whole = |pointer| smallvec![Leaf::whole(layout.store_size(ty), pointer)];
        let has_wide_lanes = || layout.store_size(ty.lane()) >= Some(self.program.pointer_size);
        match ty.kind() {
            TypeKind::Empty | TypeKind::Function => Leaves::new(),
            TypeKind::Struct | TypeKind::Array if layout.size(ty) == Some(0) => Leaves::new(),
            TypeKind::Struct | TypeKind::Array => self.flatten_members(ty).unwrap_or_else(whole),
            TypeKind::Vector if has_wide_lanes() => self.flatten_members(ty).unwrap_or_else(whole),
            _ => smallvec![Leaf {
                offset: 0,
                size: layout.store_size(ty),
                kind: super::layout::kind(ty)
            }],
        }
    }

    /// Fails where there are too many, with whether any is a pointer.
    fn flatten_members(&mut self, ty: Type<'m>) -> Result<Leaves, bool> {
        let mut leaves = Leaves::new();
        for index in 0..ty.member_count() {
            let (member, offset) = self.layout.member(ty, index);
            leaves.extend(self.leaves(member).into_iter().map(|leaf| leaf.shifted(offset)));
            let rest_are_alike = ty.kind() != TypeKind::Struct;
            if rest_are_alike && (leaves.is_empty() || leaves.len() > MAX_LEAVES) {
                break;
            }
        }
        if leaves.len() > MAX_LEAVES {
            return Err(leaves.iter().any(|leaf| leaf.is_pointer()));
        }
        Ok(leaves)
    }
}
