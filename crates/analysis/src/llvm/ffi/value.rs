//! Values: constants, globals, functions and their instructions.

use std::borrow::Cow;
use std::iter::successors;

use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::*;
use inkwell::llvm_sys::{LLVMAttributeFunctionIndex, LLVMLinkage, LLVMUnnamedAddr, LLVMValueKind};

use super::{
    AtomicOperation, FromRaw, Opcode, Predicate, Type, TypeKind, bytes, copy_string, handle,
    queries,
};

handle!(Value(LLVMValueRef));
handle!(BasicBlock(LLVMBasicBlockRef));

/// A value's identity, which may be kept while the module changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ValueKey(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueKind {
    /// An instruction or a parameter.
    Local,
    Function,
    Variable,
    Alias,
    IndirectFunction,
    Expression,
    /// A constant struct, array or vector whose members are its operands.
    Aggregate,
    /// A constant array or vector of plain numbers.
    Numbers,
    Number,
    Zero,
    Undef,
    /// A constant that stands for its first operand, such as `dso_local_equivalent`.
    Wrapper,
    Assembly,
    /// A label, its address, or metadata.
    Other,
}

/// The calling conventions that matter here.
#[derive(Clone, Copy)]
pub(crate) enum CallingConvention {
    SystemV,
    Windows,
    Interrupt,
}

impl<'m> Value<'m> {
    queries! { self;
        fn raw_kind() -> LLVMValueKind = LLVMGetValueKind;
        fn is_user() -> bool = LLVMIsAUser;
        fn is_constant() -> bool = LLVMIsAConstant;
        fn is_null() -> bool = LLVMIsNull;
        fn is_integer() -> bool = LLVMIsAConstantInt;
        pub(crate) fn is_parameter() -> bool = LLVMIsAArgument;
        fn is_global() -> bool = LLVMIsAGlobalValue;
        fn is_terminator() -> bool = LLVMIsATerminatorInst;
        pub(super) fn is_instruction() -> bool = LLVMIsAInstruction;
        pub(super) fn is_function() -> bool = LLVMIsAFunction;
        pub(crate) fn is_variable() -> bool = LLVMIsAGlobalVariable;
        pub(crate) fn ty() -> Type<'m> = LLVMTypeOf;
        fn raw_operand_count() -> i32 = LLVMGetNumOperands if self.is_user();
        pub(crate) fn operand(index: u32) -> Value<'m> = LLVMGetOperand
            if index < self.operand_count();
        fn sign_extended() -> i64 = LLVMConstIntGetSExtValue if self.is_integer();
        fn instruction_opcode() -> Opcode = LLVMGetInstructionOpcode if self.is_instruction();
        fn constant_opcode() -> Opcode = LLVMGetConstOpcode if self.kind() == ValueKind::Expression;
    }

    pub(crate) fn key(self) -> ValueKey {
        ValueKey(self.0.addr())
    }

    pub(crate) fn kind(self) -> ValueKind {
        use LLVMValueKind::*;
        match self.raw_kind() {
            LLVMArgumentValueKind => ValueKind::Local,
            LLVMInstructionValueKind if self.is_instruction() => ValueKind::Local,
            LLVMFunctionValueKind => ValueKind::Function,
            LLVMGlobalVariableValueKind => ValueKind::Variable,
            LLVMGlobalAliasValueKind => ValueKind::Alias,
            LLVMGlobalIFuncValueKind => ValueKind::IndirectFunction,
            LLVMConstantExprValueKind => ValueKind::Expression,
            LLVMConstantArrayValueKind | LLVMConstantStructValueKind => ValueKind::Aggregate,
            LLVMConstantVectorValueKind => ValueKind::Aggregate,
            LLVMConstantDataArrayValueKind | LLVMConstantDataVectorValueKind => ValueKind::Numbers,
            LLVMUndefValueValueKind | LLVMPoisonValueKind => ValueKind::Undef,
            LLVMInlineAsmValueKind => ValueKind::Assembly,
            LLVMBlockAddressValueKind => ValueKind::Other,
            _ if !self.is_constant() => ValueKind::Other,
            _ if self.is_null() => ValueKind::Zero,
            _ if self.operand_count() > 0 => ValueKind::Wrapper,
            _ => ValueKind::Number,
        }
    }

    /// The operation of an instruction or a constant expression.
    pub(crate) fn opcode(self) -> Option<Opcode> {
        if self.is_instruction() {
            return Some(self.instruction_opcode());
        }
        (self.kind() == ValueKind::Expression).then(|| self.constant_opcode())
    }

    pub(crate) fn is(self, opcode: Opcode) -> bool {
        self.opcode() == Some(opcode)
    }

    pub(crate) fn operand_count(self) -> u32 {
        if self.is_user() { self.raw_operand_count().unsigned_abs() } else { 0 }
    }

    pub(crate) fn operands(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.operand_count()).map(move |index| self.operand(index))
    }

    pub(crate) fn users(self) -> impl Iterator<Item = Self> {
        let present = |edge: LLVMUseRef| (!edge.is_null()).then_some(edge);
        // SAFETY: the value is live, and no use is removed while the module is borrowed.
        unsafe {
            successors(present(LLVMGetFirstUse(self.0)), move |&edge| present(LLVMGetNextUse(edge)))
                .map(|edge| Self::from_raw(LLVMGetUser(edge)))
        }
    }

    /// Empty if it has none.
    pub(crate) fn name(self) -> Cow<'m, str> {
        let mut length = 0;
        // SAFETY: LLVM returns the name with its length, and nothing renames a borrowed module.
        let name = unsafe { bytes(LLVMGetValueName2(self.0, &mut length), length) };
        str::from_utf8(name).map_or_else(|_| String::from_utf8_lossy(name), Cow::Borrowed)
    }

    /// LLVM's text for it. This is slow for anything that belongs to a function.
    pub(crate) fn print(self) -> String {
        // SAFETY: LLVM returns a C string that is ours to dispose of.
        unsafe {
            let raw = LLVMPrintValueToString(self.0);
            let text = copy_string(raw);
            LLVMDisposeMessage(raw);
            text
        }
    }

    /// The value of an integer constant of at most 64 bits.
    pub(crate) fn integer(self) -> Option<i64> {
        let fits = |ty: Type<'_>| ty.kind() == TypeKind::Integer && ty.bits() <= 64;
        (self.is_integer() && fits(self.ty())).then(|| self.sign_extended())
    }

    /// A member of a constant of the kind `Aggregate` or `Numbers`.
    pub(crate) fn member(self, index: u32) -> Self {
        #[cfg(not(feature = "llvm14"))]
        use LLVMGetAggregateElement as element;
        #[cfg(feature = "llvm14")]
        use LLVMGetElementAsConstant as element;
        if self.kind() != ValueKind::Numbers {
            return self.operand(index);
        }
        assert!(index < self.ty().member_count());
        // SAFETY: this is a sequence of numbers, and the index is within it.
        Self::from_raw(unsafe { element(self.0, index) })
    }

    /// The contents of a constant array of bytes.
    pub(crate) fn string(self) -> Option<&'m [u8]> {
        let mut length = 0;
        // SAFETY: both calls need a sequence of numbers; the second returns bytes that it owns.
        unsafe {
            (self.kind() == ValueKind::Numbers && LLVMIsConstantString(self.0) != 0)
                .then(|| bytes(LLVMGetAsString(self.0, &mut length), length))
        }
    }
}

/// Globals and functions.
impl<'m> Value<'m> {
    queries! { self;
        fn linkage() -> LLVMLinkage = LLVMGetLinkage if self.is_global();
        fn unnamed_address() -> LLVMUnnamedAddr = LLVMGetUnnamedAddress if self.is_global();
        pub(crate) fn value_type() -> Type<'m> = LLVMGlobalGetValueType if self.is_global();
        pub(crate) fn initializer() -> Option<Value<'m>> = LLVMGetInitializer if self.is_variable();
        pub(crate) fn is_read_only() -> bool = LLVMIsGlobalConstant if self.is_variable();
        pub(crate) fn is_thread_local() -> bool = LLVMIsThreadLocal if self.is_variable();
        pub(crate) fn is_set_from_outside() -> bool = LLVMIsExternallyInitialized
            if self.is_variable();
        /// 0 if it states none.
        pub(crate) fn alignment() -> u32 = LLVMGetAlignment
            if self.is_variable() || self.is_function() || self.is(Opcode::LLVMAlloca);
        pub(crate) fn entry() -> Option<BasicBlock<'m>> = LLVMGetFirstBasicBlock
            if self.is_function();
        fn convention() -> u32 = LLVMGetFunctionCallConv if self.is_function();
        fn parameter_count() -> u32 = LLVMCountParams if self.is_function();
        fn parameter(index: u32) -> Value<'m> = LLVMGetParam if index < self.parameter_count();
        pub(super) fn next_function() -> Option<Value<'m>> = LLVMGetNextFunction
            if self.is_function();
        pub(super) fn next_variable() -> Option<Value<'m>> = LLVMGetNextGlobal
            if self.is_variable();
        pub(super) fn next_indirect_function() -> Option<Value<'m>> = LLVMGetNextGlobalIFunc
            if self.kind() == ValueKind::IndirectFunction;
        pub(super) fn next_alias() -> Option<Value<'m>> = LLVMGetNextGlobalAlias
            if self.kind() == ValueKind::Alias;
        fn raw_section() -> *const std::ffi::c_char = LLVMGetSection if self.is_variable();
    }

    /// Whether other modules can name this module's global.
    pub(crate) fn is_exported(self) -> bool {
        use LLVMLinkage::*;
        !matches!(
            self.linkage(),
            LLVMInternalLinkage | LLVMPrivateLinkage | LLVMAvailableExternallyLinkage
        )
    }

    /// Whether a global is marked `local_unnamed_addr`, which only the optimiser does.
    pub(crate) fn was_optimised(self) -> bool {
        self.unnamed_address() == LLVMUnnamedAddr::LLVMLocalUnnamedAddr
    }

    /// Whether the linker may give it the address of another with the same contents.
    pub(crate) fn has_no_identity(self) -> bool {
        self.unnamed_address() == LLVMUnnamedAddr::LLVMGlobalUnnamedAddr
    }

    pub(crate) fn has_convention(self, convention: CallingConvention) -> bool {
        let numbers: &[u32] = match convention {
            CallingConvention::SystemV => &[78],
            CallingConvention::Windows => &[79],
            // For MSP430, x86, AVR (twice) and M68k.
            CallingConvention::Interrupt => &[69, 83, 84, 85, 101],
        };
        numbers.contains(&self.convention())
    }

    /// Whether a function has an attribute whose name is in quotes.
    pub(crate) fn has_text_attribute(self, name: &str) -> bool {
        assert!(self.is_function());
        let (start, length) = (name.as_ptr().cast(), name.len() as u32);
        // SAFETY: this is a function, and the name is passed with its length.
        !unsafe { LLVMGetStringAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, start, length) }
            .is_null()
    }

    pub(crate) fn is_private(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMPrivateLinkage
    }

    /// Whether it is a weak declaration, whose address may be null.
    pub(crate) fn may_be_absent(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMExternalWeakLinkage
    }

    /// Whether it is a definition of which a program may have only one.
    pub(crate) fn is_strong_definition(self) -> bool {
        // SAFETY: `linkage` checked that this is a global.
        self.linkage() == LLVMLinkage::LLVMExternalLinkage
            && unsafe { LLVMIsDeclaration(self.0) } == 0
    }

    /// Whether it is only declared, or its body is only there to be inlined.
    pub(crate) fn is_defined_elsewhere(self) -> bool {
        // SAFETY: `linkage` checked that this is a global.
        self.linkage() == LLVMLinkage::LLVMAvailableExternallyLinkage
            || unsafe { LLVMIsDeclaration(self.0) } != 0
    }

    pub(crate) fn is_one_of_equal_copies(self) -> bool {
        matches!(
            self.linkage(),
            LLVMLinkage::LLVMLinkOnceODRLinkage | LLVMLinkage::LLVMWeakODRLinkage
        )
    }

    pub(crate) fn section(self) -> String {
        // SAFETY: a section's name is null or a C string.
        unsafe { copy_string(self.raw_section()) }
    }

    pub(crate) fn parameters(self) -> impl Iterator<Item = Self> {
        (0..self.parameter_count()).map(move |index| self.parameter(index))
    }

    pub(crate) fn blocks(self) -> impl Iterator<Item = BasicBlock<'m>> {
        successors(self.entry(), |block| block.next())
    }

    /// Whether a function or a call has an attribute.
    pub(crate) fn has_attribute(self, name: &str) -> bool {
        self.attribute(LLVMAttributeFunctionIndex, name).is_some()
    }

    /// Whether a function is declared to touch no memory.
    pub(crate) fn is_pure(self) -> bool {
        // SAFETY: `memory` is an attribute with an integer value.
        let none = |effects| unsafe { LLVMGetEnumAttributeValue(effects) } == 0;
        self.has_attribute("readnone")
            || self.attribute(LLVMAttributeFunctionIndex, "memory").is_some_and(none)
    }

    /// The type of what a function's parameter, or a call's argument, passes as a copy in memory.
    pub(crate) fn by_value_type(self, index: u32) -> Option<Type<'m>> {
        self.type_attribute(index, "byval")
    }

    /// The type of the memory that an argument of inline assembly points to.
    pub(crate) fn element_type(self, index: u32) -> Option<Type<'m>> {
        self.type_attribute(index, "elementtype")
    }

    fn type_attribute(self, index: u32, name: &str) -> Option<Type<'m>> {
        let attribute = self.attribute(index + 1, name)?;
        // SAFETY: both callers name an attribute with a type.
        FromRaw::from_raw(unsafe { LLVMGetTypeAttributeValue(attribute) })
    }

    fn attribute(self, index: u32, name: &str) -> Option<LLVMAttributeRef> {
        assert!(self.is_function() || self.is_call());
        let find = if self.is_function() {
            LLVMGetEnumAttributeAtIndex
        } else {
            LLVMGetCallSiteEnumAttribute
        };
        let kind = attribute_kind(name)?;
        // SAFETY: the function suits the kind of value, and takes any index.
        Some(unsafe { find(self.0, index, kind) }).filter(|attribute| !attribute.is_null())
    }
}

/// `None` if this LLVM has no such attribute.
pub(super) fn attribute_kind(name: &str) -> Option<u32> {
    // SAFETY: the name is passed with its length.
    Some(unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) })
        .filter(|&kind| kind != 0)
}

/// Instructions.
impl<'m> Value<'m> {
    queries! { self;
        pub(crate) fn block() -> BasicBlock<'m> = LLVMGetInstructionParent if self.is_instruction();
        pub(crate) fn next() -> Option<Value<'m>> = LLVMGetNextInstruction
            if self.is_instruction();
        pub(crate) fn previous() -> Option<Value<'m>> = LLVMGetPreviousInstruction
            if self.is_instruction();
        pub(crate) fn allocated_type() -> Type<'m> = LLVMGetAllocatedType
            if self.is(Opcode::LLVMAlloca);
        pub(crate) fn indexed_type() -> Type<'m> = LLVMGetGEPSourceElementType
            if self.is(Opcode::LLVMGetElementPtr);
        pub(crate) fn atomic_operation() -> AtomicOperation = LLVMGetAtomicRMWBinOp
            if self.is(Opcode::LLVMAtomicRMW);
        pub(crate) fn predicate() -> Predicate = LLVMGetICmpPredicate if self.is(Opcode::LLVMICmp);
        pub(crate) fn is_volatile() -> bool = LLVMGetVolatile if self.is(Opcode::LLVMLoad);
        pub(crate) fn is_tail_call() -> bool = LLVMIsTailCall if self.is(Opcode::LLVMCall);
        pub(crate) fn callee() -> Value<'m> = LLVMGetCalledValue if self.is_call();
        pub(crate) fn called_type() -> Type<'m> = LLVMGetCalledFunctionType if self.is_call();
        pub(crate) fn argument_count() -> u32 = LLVMGetNumArgOperands if self.is_call();
        fn successor_count() -> u32 = LLVMGetNumSuccessors if self.is_terminator();
        pub(crate) fn successor(index: u32) -> BasicBlock<'m> = LLVMGetSuccessor
            if index < self.successor_count();
        /// Where a phi's operand comes from.
        pub(crate) fn incoming_block(index: u32) -> BasicBlock<'m> = LLVMGetIncomingBlock
            if self.is(Opcode::LLVMPHI) && index < self.operand_count();
        fn mask_length() -> u32 = LLVMGetNumMaskElements
            if self.is_instruction() && self.is(Opcode::LLVMShuffleVector);
        /// The lane that a shuffle picks, or a negative number for none.
        pub(crate) fn mask(index: u32) -> i32 = LLVMGetMaskValue if index < self.mask_length();
        fn index_count() -> u32 = LLVMGetNumIndices
            if matches!(self.opcode(), Some(Opcode::LLVMExtractValue | Opcode::LLVMInsertValue));
    }

    /// The value for which a switch goes to a successor other than its first.
    pub(crate) fn case_value(self, successor: u32) -> Self {
        assert!(self.is(Opcode::LLVMSwitch) && (1..self.successor_count()).contains(&successor));
        #[cfg(not(feature = "llvm22"))]
        return self.operand(2 * successor);
        #[cfg(feature = "llvm22")]
        // SAFETY: this is a switch, and it has that case.
        return Self::from_raw(unsafe { LLVMGetSwitchCaseValue(self.0, successor) });
    }

    pub(crate) fn is_call(self) -> bool {
        matches!(self.opcode(), Some(Opcode::LLVMCall | Opcode::LLVMInvoke | Opcode::LLVMCallBr))
    }

    pub(crate) fn arguments(self) -> impl DoubleEndedIterator<Item = Self> {
        (0..self.argument_count()).map(move |index| self.operand(index))
    }

    /// Which member an `extractvalue` or an `insertvalue` means.
    pub(crate) fn indices(self) -> &'m [u32] {
        let count = self.index_count() as usize;
        // SAFETY: `index_count` checked the kind of instruction, which owns that many indices.
        unsafe { std::slice::from_raw_parts(LLVMGetIndices(self.0), count) }
    }
}

impl<'m> BasicBlock<'m> {
    queries! { self;
        fn next() -> Option<BasicBlock<'m>> = LLVMGetNextBasicBlock;
        fn first() -> Option<Value<'m>> = LLVMGetFirstInstruction;
        pub(crate) fn terminator() -> Value<'m> = LLVMGetBasicBlockTerminator;
        pub(crate) fn label() -> Value<'m> = LLVMBasicBlockAsValue;
        pub(crate) fn function() -> Value<'m> = LLVMGetBasicBlockParent;
    }

    pub(crate) fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        successors(self.first(), |instruction| instruction.next())
    }

    pub(crate) fn successors(self) -> impl DoubleEndedIterator<Item = Self> {
        let terminator = self.terminator();
        (0..terminator.successor_count()).map(move |index| terminator.successor(index))
    }
}
