//! Thin safe wrappers over LLVM's C API: the only `unsafe` that the front end has.
//!
//! inkwell owns contexts and modules. Values, types and metadata go through llvm-sys, since
//! inkwell has no view of constant expressions or debug information and panics on rarer types.
//! A handle borrows its module, and each wrapper checks the kind of handle that its call needs.
#![allow(unsafe_code)]

pub(super) mod child;
mod edit;
mod metadata;
mod module;
mod types;
mod value;

use std::ffi::{CStr, c_char};

pub(super) use edit::Editor;
pub(super) use inkwell::llvm_sys::{
    LLVMAtomicRMWBinOp as AtomicOperation, LLVMIntPredicate as Predicate, LLVMOpcode as Opcode,
};
pub(super) use metadata::{Location, Marker, MarkerKind, Node, NodeKey, NodeKind};
pub(crate) use module::DAMAGED_DEBUG_INFORMATION;
pub(super) use module::{Module, OwnedModule};
pub(super) use types::{DataLayout, Type, TypeKind};
pub(super) use value::{BasicBlock, CallingConvention, Value, ValueKey, ValueKind};

/// Wraps what a C function returned.
trait FromRaw<Raw> {
    fn from_raw(raw: Raw) -> Self;
}

impl<T> FromRaw<T> for T {
    fn from_raw(raw: T) -> Self {
        raw
    }
}

impl FromRaw<i32> for bool {
    fn from_raw(raw: i32) -> Self {
        raw != 0
    }
}

/// Later LLVMs count an array's elements in 64 bits.
impl FromRaw<u64> for u32 {
    fn from_raw(raw: u64) -> Self {
        raw.try_into().unwrap_or(Self::MAX)
    }
}

impl<T> FromRaw<*mut T> for bool {
    fn from_raw(raw: *mut T) -> Self {
        !raw.is_null()
    }
}

/// Declares a handle: a pointer, never null, to something that lives as long as the module `'m`.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident($raw:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) struct $name<'m>(pub(super) $raw, std::marker::PhantomData<&'m ()>);

        impl super::FromRaw<$raw> for Option<$name<'_>> {
            fn from_raw(raw: $raw) -> Self {
                (!raw.is_null()).then_some($name(raw, std::marker::PhantomData))
            }
        }

        impl super::FromRaw<$raw> for $name<'_> {
            fn from_raw(raw: $raw) -> Self {
                assert!(!raw.is_null());
                Self(raw, std::marker::PhantomData)
            }
        }
    };
}
use handle;

/// Declares methods that each call one read-only C function on a handle, after checking that
/// function's precondition.
macro_rules! queries {
    ($this:ident; $(
        $(#[$doc:meta])*
        $visibility:vis fn $name:ident($($argument:ident: $ty:ty),*) -> $result:ty
            = $function:ident $(if $precondition:expr)?;
    )*) => {$(
        $(#[$doc])*
        #[inline]
        $visibility fn $name($this $(, $argument: $ty)*) -> $result {
            $(assert!($precondition);)?
            // SAFETY: the handle is live, and of the kind that the function needs.
            super::FromRaw::from_raw(unsafe { $function($this.0 $(, $argument)*) })
        }
    )*};
}
use queries;

/// # Safety
/// `start` is null, or points to `length` bytes that do not change during `'a`.
unsafe fn bytes<'a>(start: *const c_char, length: usize) -> &'a [u8] {
    if start.is_null() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(start.cast(), length) }
}

/// # Safety
/// `start` is null, or points to a C string.
unsafe fn copy_string(start: *const c_char) -> String {
    if start.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(start) }.to_string_lossy().into_owned()
}
