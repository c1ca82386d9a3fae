//! Types and their sizes.

use hashbrown::HashMap;
use inkwell::llvm_sys::LLVMTypeKind;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMTypeRef;
use inkwell::llvm_sys::target::*;

use super::{copy_string, handle, queries};

handle!(Type(LLVMTypeRef));
handle!(DataLayout(LLVMTargetDataRef));

/// A pointer has no pointee type here, so typed and opaque pointers take one path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TypeKind {
    Pointer,
    Integer,
    Struct,
    Array,
    Vector,
    ScalableVector,
    Function,
    /// Floating-point numbers, and the targets' own scalars.
    Float,
    /// `void`, labels, tokens and metadata.
    Empty,
}

impl<'m> Type<'m> {
    queries! { self;
        fn raw_kind() -> LLVMTypeKind = LLVMGetTypeKind;
        fn is_sized() -> bool = LLVMTypeIsSized;
        #[cfg(feature = "llvm14")]
        fn array_length() -> u32 = LLVMGetArrayLength if self.kind() == TypeKind::Array;
        #[cfg(not(feature = "llvm14"))]
        fn array_length() -> u32 = LLVMGetArrayLength2 if self.kind() == TypeKind::Array;
        fn lane_count() -> u32 = LLVMGetVectorSize if self.kind() == TypeKind::Vector;
        pub(crate) fn bits() -> u32 = LLVMGetIntTypeWidth if self.kind() == TypeKind::Integer;
        pub(crate) fn element() -> Type<'m> = LLVMGetElementType
            if matches!(self.kind(), TypeKind::Array | TypeKind::Vector | TypeKind::ScalableVector);
        pub(crate) fn address_space() -> u32 = LLVMGetPointerAddressSpace
            if self.kind() == TypeKind::Pointer;
        pub(crate) fn field_count() -> u32 = LLVMCountStructElementTypes
            if self.kind() == TypeKind::Struct;
        pub(crate) fn field(index: u32) -> Type<'m> = LLVMStructGetTypeAtIndex
            if index < self.field_count();
        pub(crate) fn result() -> Type<'m> = LLVMGetReturnType if self.kind() == TypeKind::Function;
        pub(crate) fn is_variadic() -> bool = LLVMIsFunctionVarArg
            if self.kind() == TypeKind::Function;
        pub(crate) fn parameter_count() -> u32 = LLVMCountParamTypes
            if self.kind() == TypeKind::Function;
    }

    pub(crate) fn kind(self) -> TypeKind {
        use LLVMTypeKind::*;
        match self.raw_kind() {
            LLVMPointerTypeKind => TypeKind::Pointer,
            LLVMIntegerTypeKind => TypeKind::Integer,
            LLVMStructTypeKind => TypeKind::Struct,
            LLVMArrayTypeKind => TypeKind::Array,
            LLVMVectorTypeKind => TypeKind::Vector,
            LLVMScalableVectorTypeKind => TypeKind::ScalableVector,
            LLVMFunctionTypeKind => TypeKind::Function,
            LLVMVoidTypeKind | LLVMLabelTypeKind | LLVMMetadataTypeKind | LLVMTokenTypeKind => {
                TypeKind::Empty
            }
            _ => TypeKind::Float,
        }
    }

    pub(crate) fn is_void(self) -> bool {
        self.raw_kind() == LLVMTypeKind::LLVMVoidTypeKind
    }

    /// The type of a vector's lanes, or else the type itself.
    pub(crate) fn lane(self) -> Self {
        match self.kind() {
            TypeKind::Vector | TypeKind::ScalableVector => self.element(),
            _ => self,
        }
    }

    /// The number of an array's or a vector's elements, or of a struct's fields.
    pub(crate) fn member_count(self) -> u32 {
        match self.kind() {
            TypeKind::Struct => self.field_count(),
            TypeKind::Array => self.array_length(),
            TypeKind::Vector => self.lane_count(),
            _ => 0,
        }
    }

    /// The members of a struct and of all those in it, where an array counts as one element.
    pub(super) fn nested_members(self, known: &mut HashMap<Self, u64>) -> u64 {
        match self.kind() {
            TypeKind::Array => self.element().nested_members(known),
            TypeKind::Struct => known.get(&self).copied().unwrap_or_else(|| {
                // Invalid IR may have a struct within itself.
                known.insert(self, u64::MAX);
                let fields = (0..self.field_count()).map(|it| self.field(it).nested_members(known));
                let count = fields.fold(1, u64::saturating_add);
                known.insert(self, count);
                count
            }),
            _ => 1,
        }
    }

    pub(crate) fn parameters(self) -> Vec<Self> {
        let mut raw = vec![std::ptr::null_mut(); self.parameter_count() as usize];
        // SAFETY: `parameter_count` checked that this is a function type, and sized the buffer.
        unsafe { LLVMGetParamTypes(self.0, raw.as_mut_ptr()) };
        raw.into_iter().map(super::FromRaw::from_raw).collect()
    }

    /// A struct type's name, or else nothing.
    pub(crate) fn name(self) -> String {
        if self.kind() != TypeKind::Struct {
            return String::new();
        }
        // SAFETY: a struct type's name is null or a C string.
        unsafe { copy_string(LLVMGetStructName(self.0)) }
    }

    /// Whether clang made this struct type for a union.
    pub(crate) fn is_union(self) -> bool {
        self.name().starts_with("union.")
    }
}

impl<'m> DataLayout<'m> {
    queries! { self;
        pub(crate) fn pointer_size() -> u32 = LLVMPointerSize;
    }

    /// The distance between array elements of this type, where that is fixed.
    pub(crate) fn size(self, ty: Type<'m>) -> Option<u64> {
        // SAFETY: the type has a fixed size.
        Self::is_fixed(ty).then(|| unsafe { LLVMABISizeOfType(self.0, ty.0) })
    }

    /// The bytes that a store of this type writes, where that is fixed.
    pub(crate) fn store_size(self, ty: Type<'m>) -> Option<u64> {
        // SAFETY: the type has a fixed size.
        Self::is_fixed(ty).then(|| unsafe { LLVMStoreSizeOfType(self.0, ty.0) })
    }

    pub(crate) fn alignment(self, ty: Type<'m>) -> u64 {
        // SAFETY: the type has a size.
        if ty.is_sized() { unsafe { LLVMABIAlignmentOfType(self.0, ty.0) }.into() } else { 1 }
    }

    /// The type and the offset of a struct's field, or of an array's or a vector's element.
    pub(crate) fn member(self, ty: Type<'m>, index: u32) -> (Type<'m>, u64) {
        if ty.kind() != TypeKind::Struct {
            let size = self.size(ty.element()).unwrap_or(0);
            return (ty.element(), size.saturating_mul(index.into()));
        }
        let field = ty.field(index);
        // SAFETY: the struct has a fixed size, and `field` checked the index.
        let offset =
            Self::is_fixed(ty).then(|| unsafe { LLVMOffsetOfElement(self.0, ty.0, index) });
        (field, offset.unwrap_or(0))
    }

    fn is_fixed(ty: Type<'m>) -> bool {
        let scalable = |ty: Type<'_>| ty.kind() == TypeKind::ScalableVector;
        // A struct holds scalable vectors alone, or none.
        let holds_scalable =
            ty.kind() == TypeKind::Struct && ty.field_count() > 0 && scalable(ty.field(0));
        ty.is_sized() && !scalable(ty) && !holds_scalable
    }
}
