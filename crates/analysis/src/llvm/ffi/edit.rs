//! Adds calls of the recorder to a module.

use std::ffi::CString;
use std::marker::PhantomData;

use inkwell::llvm_sys::LLVMUnnamedAddr;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::*;

use super::{FromRaw, Module, OwnedModule, TypeKind, Value};

/// Every argument and result of the calls that it adds is a 64-bit integer. Adding instructions
/// leaves every handle valid.
pub(crate) struct Editor<'m> {
    module: LLVMModuleRef,
    builder: LLVMBuilderRef,
    word: LLVMTypeRef,
    lifetime: PhantomData<Module<'m>>,
}

impl<'m> Editor<'m> {
    pub(crate) fn new(module: Module<'m>) -> Self {
        // SAFETY: the module is live. The builder is ours until `drop`.
        unsafe {
            let context = LLVMGetModuleContext(module.0);
            Self {
                module: module.0,
                builder: LLVMCreateBuilderInContext(context),
                word: LLVMInt64TypeInContext(context),
                lifetime: PhantomData,
            }
        }
    }

    pub(crate) fn number(&self, number: u64) -> Value<'m> {
        // SAFETY: the type is an integer's.
        FromRaw::from_raw(unsafe { LLVMConstInt(self.word, number, 0) })
    }

    /// Calls a function just before an instruction. Each argument is a pointer or an integer.
    pub(crate) fn call(
        &self,
        before: Value<'m>,
        (name, has_result): (&str, bool),
        arguments: &[Value<'m>],
    ) -> Value<'m> {
        assert!(before.is_instruction());
        let (function, ty) = self.declare(name, arguments.len(), has_result);
        // SAFETY: each cast suits its operand's kind, and the call has its function's type.
        unsafe {
            LLVMPositionBuilderBefore(self.builder, before.0);
            let as_word = |value: &Value<'m>| match value.ty().kind() {
                TypeKind::Pointer => {
                    LLVMBuildPtrToInt(self.builder, value.0, self.word, c"".as_ptr())
                }
                TypeKind::Integer => {
                    LLVMBuildIntCast2(self.builder, value.0, self.word, 0, c"".as_ptr())
                }
                kind => panic!("the recorder takes no {kind:?}"),
            };
            let mut words: Vec<_> = arguments.iter().map(as_word).collect();
            let (start, count) = (words.as_mut_ptr(), words.len() as u32);
            FromRaw::from_raw(LLVMBuildCall2(
                self.builder,
                ty,
                function,
                start,
                count,
                c"".as_ptr(),
            ))
        }
    }

    /// Adds a function that does nothing so far, and gives its `ret`.
    pub(crate) fn define(&self, name: &str) -> Value<'m> {
        let (function, _) = self.declare(name, 0, false);
        // SAFETY: the function is live, and returns nothing. A builder of its own has no location.
        unsafe {
            let context = LLVMGetModuleContext(self.module);
            let block = LLVMAppendBasicBlockInContext(context, function, c"".as_ptr());
            let builder = LLVMCreateBuilderInContext(context);
            LLVMPositionBuilderAtEnd(builder, block);
            let end = LLVMBuildRetVoid(builder);
            LLVMDisposeBuilder(builder);
            FromRaw::from_raw(end)
        }
    }

    /// Keeps the linker from laying a constant over another.
    pub(crate) fn keep_apart(&self, variable: Value<'m>) {
        assert!(variable.is_variable());
        // SAFETY: this is a global.
        unsafe { LLVMSetUnnamedAddress(variable.0, LLVMUnnamedAddr::LLVMNoUnnamedAddr) }
    }

    fn declare(&self, name: &str, arity: usize, has_result: bool) -> (LLVMValueRef, LLVMTypeRef) {
        let name = CString::new(name).expect("the recorder's names are plain");
        let mut parameters = vec![self.word; arity];
        // SAFETY: the module is live, and the parameters are passed with their count.
        unsafe {
            let void = LLVMVoidTypeInContext(LLVMGetModuleContext(self.module));
            let result = if has_result { self.word } else { void };
            let ty = LLVMFunctionType(result, parameters.as_mut_ptr(), arity as u32, 0);
            let known = LLVMGetNamedFunction(self.module, name.as_ptr());
            (
                if known.is_null() {
                    LLVMAddFunction(self.module, name.as_ptr(), ty)
                } else {
                    known
                },
                ty,
            )
        }
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        // SAFETY: the builder is ours.
        unsafe { LLVMDisposeBuilder(self.builder) }
    }
}

impl OwnedModule<'_> {
    pub(crate) fn prefix_own_symbols(&mut self, prefix: &str) {
        let globals = self.view().functions().chain(self.view().variables());
        for global in globals.filter(|it| !it.is_exported() && !it.is_defined_elsewhere()) {
            let name = format!("{prefix}{}", global.name());
            // SAFETY: the name is passed with its length, and `&mut self` has ended all other borrows.
            unsafe { LLVMSetValueName2(global.0, name.as_ptr().cast(), name.len()) }
        }
    }

    /// Without these marks, no two stack slots of a function share their bytes.
    pub(crate) fn drop_lifetimes(&mut self) {
        let marks = self.view().functions().filter(|it| it.name().starts_with("llvm.lifetime."));
        let calls: Vec<_> = marks.flat_map(Value::users).filter(|it| it.is_call()).collect();
        for call in calls {
            // SAFETY: the call has no result, and `&mut self` has ended all other handles.
            unsafe { LLVMInstructionEraseFromParent(call.0) }
        }
    }
}
