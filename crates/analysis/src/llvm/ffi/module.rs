//! Reading, linking and changing modules.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_void};
use std::iter::successors;
use std::ptr::null_mut;

use hashbrown::{HashMap, HashSet};
use inkwell::context::Context;
use inkwell::llvm_sys::bit_writer::LLVMWriteBitcodeToMemoryBuffer;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::debuginfo::{LLVMDebugMetadataVersion, LLVMGetModuleDebugMetadataVersion};
use inkwell::llvm_sys::linker::LLVMLinkModules2;
use inkwell::llvm_sys::prelude::*;
use inkwell::llvm_sys::target::LLVMGetModuleDataLayout;
use inkwell::llvm_sys::{LLVMAttributeFunctionIndex, LLVMDiagnosticSeverity};

use super::value::attribute_kind;
use super::{DataLayout, FromRaw, Value, ValueKey, bytes, copy_string, handle};

/// In the warning for a module whose debug information LLVM has thrown away.
pub(crate) const DAMAGED_DEBUG_INFORMATION: &str =
    "its debug information is damaged, and is ignored";

/// LLVM visits each member of each struct within a type, so a few lines could keep it busy for ever.
const MAX_MEMBERS: u64 = 1 << 24;

thread_local! {
    /// What LLVM has reported on this thread, and whether each report is an error.
    static DIAGNOSTICS: RefCell<Vec<(bool, String)>> = const { RefCell::new(Vec::new()) };
}

/// Without a handler, LLVM prints an error and exits.
extern "C" fn record_diagnostic(diagnostic: LLVMDiagnosticInfoRef, _: *mut c_void) {
    // SAFETY: LLVM passes a live diagnostic, whose description is ours to dispose of.
    let report = unsafe {
        let is_error = LLVMGetDiagInfoSeverity(diagnostic) == LLVMDiagnosticSeverity::LLVMDSError;
        (is_error, take_message(LLVMGetDiagInfoDescription(diagnostic)))
    };
    DIAGNOSTICS.with_borrow_mut(|diagnostics| diagnostics.push(report));
}

/// Moves LLVM's warnings to `warnings`, and returns its errors.
fn take_diagnostics(warnings: &mut Vec<String>) -> String {
    let (errors, others): (Vec<_>, _) = DIAGNOSTICS.take().into_iter().partition(|report| report.0);
    warnings.extend(others.into_iter().map(|report| report.1));
    errors.into_iter().map(|report| report.1).collect::<Vec<_>>().join("; ")
}

/// # Safety
/// `message` is null, or a message from LLVM that nothing else owns.
unsafe fn take_message(message: *mut std::ffi::c_char) -> String {
    // SAFETY: the caller's promise.
    unsafe {
        let text = copy_string(message);
        LLVMDisposeMessage(message);
        text.trim_end().to_owned()
    }
}

/// Rewords `:3:7: error: why` for text, or `error: why` for bitcode, without the quoted line.
fn parse_error(message: &str) -> String {
    let message = message.lines().next().unwrap_or_default();
    let (place, cause) = message.split_once("error: ").unwrap_or(("", message));
    match place.trim_matches([':', ' ']).split_once(':') {
        Some((line, column)) => {
            format!("is not valid LLVM IR: line {line}, column {column}: {cause}")
        }
        None => format!("is truncated or damaged bitcode: {cause}"),
    }
}

/// A module that has passed the verifier.
pub(crate) struct OwnedModule<'c>(inkwell::module::Module<'c>);

impl<'c> OwnedModule<'c> {
    /// Reads bitcode or text. LLVM's lexer needs a zero after the text, which this adds.
    pub(crate) fn parse(
        context: &'c Context,
        name: &str,
        mut contents: Vec<u8>,
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let c_name = CString::new(name).unwrap_or_else(|_| c"input".into());
        let length = contents.len();
        contents.push(0);
        let (mut module, mut message) = (null_mut(), null_mut());
        // SAFETY: the buffer only borrows `contents`, and the parser consumes the buffer and reads
        // the whole module before it returns. It gives us either the module or a message.
        let module = unsafe {
            LLVMContextSetDiagnosticHandler(context.raw(), Some(record_diagnostic), null_mut());
            let start = contents.as_ptr().cast();
            let buffer = LLVMCreateMemoryBufferWithMemoryRange(start, length, c_name.as_ptr(), 1);
            if LLVMParseIRInContext(context.raw(), buffer, &mut module, &mut message) != 0 {
                let message = take_message(message);
                return Err(parse_error(message.strip_prefix(name).unwrap_or(&message)));
            }
            Self(inkwell::module::Module::new(module))
        };
        // LLVM 19 can still show debug records as calls, and has no other way to read them.
        #[cfg(feature = "llvm19")]
        // SAFETY: the module is live, and nothing points into it yet.
        unsafe {
            LLVMSetIsNewDbgInfoFormat(module.raw(), 0);
        }
        let mut own = Vec::new();
        take_diagnostics(&mut own);
        let reword = |it: String| {
            if it.contains("debug info") {
                format!("{name}: {DAMAGED_DEBUG_INFORMATION} ({it})")
            } else {
                it
            }
        };
        warnings.extend(own.into_iter().map(reword));
        // SAFETY: the module is live.
        let reader_verified_it = unsafe {
            LLVMGetModuleDebugMetadataVersion(module.raw()) == LLVMDebugMetadataVersion()
        };
        module.view().refuse_huge_types()?;
        if !reader_verified_it {
            module.0.verify().map_err(|message| {
                format!("fails LLVM's verifier: {}", message.to_string_lossy().trim_end())
            })?;
        }
        Ok(module)
    }

    pub(crate) fn link(&mut self, other: Self, warnings: &mut Vec<String>) -> Result<(), String> {
        let source = std::mem::ManuallyDrop::new(other).raw();
        // SAFETY: both are of one context. The linker destroys the source, which we never drop.
        let failed = unsafe { LLVMLinkModules2(self.raw(), source) } != 0;
        let errors = take_diagnostics(warnings);
        if failed { Err(errors) } else { Ok(()) }
    }

    fn raw(&self) -> LLVMModuleRef {
        self.0.as_mut_ptr()
    }

    pub(crate) fn view(&self) -> Module<'_> {
        FromRaw::from_raw(self.raw())
    }

    /// Adds named metadata, which survives writing and linking.
    pub(crate) fn add_mark(&mut self, name: &CStr) {
        // SAFETY: the module is live, and the node belongs to its context.
        unsafe {
            let context = LLVMGetModuleContext(self.raw());
            let node = LLVMMetadataAsValue(context, LLVMMDNodeInContext2(context, null_mut(), 0));
            LLVMAddNamedMetadataOperand(self.raw(), name.as_ptr(), node);
        }
    }

    pub(crate) fn bitcode(&self) -> Vec<u8> {
        // SAFETY: the module is live, and the buffer is ours until it is disposed of.
        unsafe {
            let buffer = LLVMWriteBitcodeToMemoryBuffer(self.raw());
            let bitcode = bytes(LLVMGetBufferStart(buffer), LLVMGetBufferSize(buffer)).to_vec();
            LLVMDisposeMemoryBuffer(buffer);
            bitcode
        }
    }

    /// Runs mem2reg on these functions and no others.
    pub(crate) fn promote(&mut self, functions: &HashSet<ValueKey>) {
        let optnone = attribute_kind("optnone").expect("every LLVM has optnone");
        let mut marked = Vec::new();
        // SAFETY: attributes are changed only on functions, and `&mut self` ends all handles
        // before instructions are deleted. Passes skip a function that is marked `optnone`.
        unsafe {
            let skip = LLVMCreateEnumAttribute(LLVMGetModuleContext(self.raw()), optnone, 0);
            for function in self.view().functions().filter(|function| function.entry().is_some()) {
                if functions.contains(&function.key()) {
                    LLVMRemoveEnumAttributeAtIndex(function.0, LLVMAttributeFunctionIndex, optnone);
                } else if !function.has_attribute("optnone") {
                    LLVMAddAttributeAtIndex(function.0, LLVMAttributeFunctionIndex, skip);
                    marked.push(function.0);
                }
            }
        }
        self.run_mem2reg();
        for function in marked {
            // SAFETY: mem2reg deletes no function.
            unsafe { LLVMRemoveEnumAttributeAtIndex(function, LLVMAttributeFunctionIndex, optnone) }
        }
    }

    /// The legacy pass manager links a tenth of the code that the pass builder does.
    #[cfg(feature = "llvm14")]
    fn run_mem2reg(&mut self) {
        use inkwell::llvm_sys::transforms::util::LLVMAddPromoteMemoryToRegisterPass;
        // SAFETY: the module is valid and not borrowed. The manager is ours.
        unsafe {
            let manager = LLVMCreatePassManager();
            LLVMAddPromoteMemoryToRegisterPass(manager);
            LLVMRunPassManager(manager, self.raw());
            LLVMDisposePassManager(manager);
        }
    }

    #[cfg(not(feature = "llvm14"))]
    fn run_mem2reg(&mut self) {
        use inkwell::llvm_sys::transforms::pass_builder::*;
        // SAFETY: the module is valid and not borrowed, mem2reg needs no target machine, and the
        // options are ours.
        unsafe {
            let options = LLVMCreatePassBuilderOptions();
            let error = LLVMRunPasses(self.raw(), c"mem2reg".as_ptr(), null_mut(), options);
            LLVMDisposePassBuilderOptions(options);
            assert!(error.is_null(), "every LLVM has mem2reg");
        }
    }
}

handle! {
    /// A view of an [`OwnedModule`].
    Module(LLVMModuleRef)
}

impl<'m> Module<'m> {
    pub(crate) fn triple(self) -> String {
        // SAFETY: a module's triple is a C string.
        unsafe { copy_string(LLVMGetTarget(self.0)) }
    }

    pub(crate) fn layout(self) -> DataLayout<'m> {
        // SAFETY: the module is live, and owns its layout.
        FromRaw::from_raw(unsafe { LLVMGetModuleDataLayout(self.0) })
    }

    pub(crate) fn has_mark(self, name: &CStr) -> bool {
        // SAFETY: the module is live.
        unsafe { LLVMGetNamedMetadataNumOperands(self.0, name.as_ptr()) > 0 }
    }

    fn refuse_huge_types(self) -> Result<(), String> {
        let mut counts = HashMap::new();
        match self.variables().find(|it| it.value_type().nested_members(&mut counts) > MAX_MEMBERS)
        {
            Some(it) => Err(format!(
                "the type of `{}` has more than {MAX_MEMBERS} members, counting those of its structs",
                it.name()
            )),
            None => Ok(()),
        }
    }

    /// The assembly that is outside any function.
    pub(crate) fn assembly(self) -> String {
        let mut length = 0;
        // SAFETY: the module is live, and LLVM keeps the text as a C string.
        unsafe { copy_string(LLVMGetModuleInlineAsm(self.0, &mut length)) }
    }

    /// LLVM's text for all of it, which is slow to make.
    pub(crate) fn print_all(self) -> String {
        // SAFETY: LLVM returns a C string that is ours to dispose of.
        unsafe { take_message(LLVMPrintModuleToString(self.0)) }
    }

    pub(crate) fn functions(self) -> impl Iterator<Item = Value<'m>> {
        successors(self.first(LLVMGetFirstFunction), |value| value.next_function())
    }

    pub(crate) fn variables(self) -> impl Iterator<Item = Value<'m>> {
        successors(self.first(LLVMGetFirstGlobal), |value| value.next_variable())
    }

    pub(crate) fn indirect_functions(self) -> impl Iterator<Item = Value<'m>> {
        successors(self.first(LLVMGetFirstGlobalIFunc), |value| value.next_indirect_function())
    }

    pub(crate) fn aliases(self) -> impl Iterator<Item = Value<'m>> {
        successors(self.first(LLVMGetFirstGlobalAlias), |value| value.next_alias())
    }

    fn first(self, of: unsafe extern "C" fn(LLVMModuleRef) -> LLVMValueRef) -> Option<Value<'m>> {
        // SAFETY: each caller passes a function that needs only a live module.
        FromRaw::from_raw(unsafe { of(self.0) })
    }

    /// Puts an instruction without effect, which promotion leaves alone, before another.
    pub(crate) fn insert_placeholder(self, before: Value<'m>) -> Value<'m> {
        assert!(before.is_instruction());
        // SAFETY: adding an instruction leaves every handle valid. The builder is ours.
        unsafe {
            let context = LLVMGetModuleContext(self.0);
            let builder = LLVMCreateBuilderInContext(context);
            LLVMPositionBuilderBefore(builder, before.0);
            let nothing = LLVMGetUndef(LLVMInt1TypeInContext(context));
            let placeholder = LLVMBuildFreeze(builder, nothing, c"".as_ptr());
            LLVMDisposeBuilder(builder);
            FromRaw::from_raw(placeholder)
        }
    }
}

// inkwell's own reader copies its input, and llvm-sys deprecates this one in later versions.
unsafe extern "C" {
    fn LLVMParseIRInContext(
        context: LLVMContextRef,
        buffer: LLVMMemoryBufferRef,
        module: *mut LLVMModuleRef,
        message: *mut *mut std::ffi::c_char,
    ) -> LLVMBool;
}
