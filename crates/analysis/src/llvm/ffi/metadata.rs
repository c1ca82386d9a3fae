//! Debug information and alias tags. The C API has few accessors for it, so most fields are read as operands.

use std::borrow::Cow;
use std::ffi::{c_char, c_uint};
use std::ptr::null_mut;

use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::debuginfo::*;
use inkwell::llvm_sys::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::{FromRaw, Module, Value, bytes, handle, queries};

handle! {
    /// A piece of metadata.
    Node(LLVMMetadataRef)
}
handle! {
    /// A `DILocation`.
    Location(LLVMMetadataRef)
}

/// A node's identity, which may be kept while the module changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeKey(usize);

// llvm-sys returns an enum from this, which lacks some kinds that LLVM has.
unsafe extern "C" {
    #[link_name = "LLVMGetMetadataKind"]
    fn metadata_kind(metadata: LLVMMetadataRef) -> c_uint;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeKind {
    String,
    /// A constant, an instruction or a parameter.
    Value,
    List,
    File,
    Unit,
    Subprogram,
    /// A lexical block or a namespace.
    Scope,
    BasicType,
    /// A pointer, a typedef, a qualifier or a member.
    DerivedType,
    /// A struct, a union, an array or an enumeration.
    CompositeType,
    FunctionType,
    Subrange,
    Variable,
    /// A global variable with an expression.
    Global,
    Other,
}

/// Says where a source variable is: a call of `llvm.dbg.*`, or a debug record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marker<'m> {
    pub kind: MarkerKind,
    /// `None` if it is gone, or is computed from several.
    pub value: Option<Value<'m>>,
    pub variable: Node<'m>,
    pub expression: Node<'m>,
    pub location: Option<Location<'m>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MarkerKind {
    /// The value is the variable's address, for good.
    Declare,
    /// The value is the variable's, from here on.
    Value,
    /// As `Value`, for a variable that may also have a stack slot.
    Assign,
}

impl<'m> Location<'m> {
    queries! { self;
        pub(crate) fn line() -> u32 = LLVMDILocationGetLine;
        pub(crate) fn column() -> u32 = LLVMDILocationGetColumn;
        pub(crate) fn scope() -> Node<'m> = LLVMDILocationGetScope;
        pub(crate) fn inlined_at() -> Option<Location<'m>> = LLVMDILocationGetInlinedAt;
    }

    pub(crate) fn key(self) -> NodeKey {
        NodeKey(self.0.addr())
    }
}

impl<'m> Node<'m> {
    queries! { self;
        fn raw_kind() -> u32 = metadata_kind;
        fn scope_file() -> Option<Node<'m>> = LLVMDIScopeGetFile
            if matches!(self.kind(), NodeKind::Subprogram | NodeKind::Scope);
        fn variable_file() -> Option<Node<'m>> = LLVMDIVariableGetFile
            if self.kind() == NodeKind::Variable;
        fn variable_line() -> u32 = LLVMDIVariableGetLine if self.kind() == NodeKind::Variable;
        fn subprogram_line() -> u32 = LLVMDISubprogramGetLine
            if self.kind() == NodeKind::Subprogram;
        pub(crate) fn size_in_bits() -> u64 = LLVMDITypeGetSizeInBits if self.is_type();
        pub(crate) fn offset_in_bits() -> u64 = LLVMDITypeGetOffsetInBits if self.is_type();
        fn flags() -> LLVMDIFlags = LLVMDITypeGetFlags if self.is_type();
    }

    pub(crate) fn key(self) -> NodeKey {
        NodeKey(self.0.addr())
    }

    pub(crate) fn kind(self) -> NodeKind {
        use LLVMMetadataKind::*;
        const KINDS: [(u32, NodeKind); 18] = [
            (LLVMDILocalVariableMetadataKind as u32, NodeKind::Variable),
            (LLVMDIDerivedTypeMetadataKind as u32, NodeKind::DerivedType),
            (LLVMDILexicalBlockMetadataKind as u32, NodeKind::Scope),
            (LLVMDISubprogramMetadataKind as u32, NodeKind::Subprogram),
            (LLVMLocalAsMetadataMetadataKind as u32, NodeKind::Value),
            (LLVMConstantAsMetadataMetadataKind as u32, NodeKind::Value),
            (LLVMMDStringMetadataKind as u32, NodeKind::String),
            (LLVMMDTupleMetadataKind as u32, NodeKind::List),
            (LLVMDIFileMetadataKind as u32, NodeKind::File),
            (LLVMDICompileUnitMetadataKind as u32, NodeKind::Unit),
            (LLVMDILexicalBlockFileMetadataKind as u32, NodeKind::Scope),
            (LLVMDINamespaceMetadataKind as u32, NodeKind::Scope),
            (LLVMDIBasicTypeMetadataKind as u32, NodeKind::BasicType),
            (LLVMDICompositeTypeMetadataKind as u32, NodeKind::CompositeType),
            (LLVMDISubroutineTypeMetadataKind as u32, NodeKind::FunctionType),
            (LLVMDISubrangeMetadataKind as u32, NodeKind::Subrange),
            (LLVMDIGlobalVariableMetadataKind as u32, NodeKind::Variable),
            (LLVMDIGlobalVariableExpressionMetadataKind as u32, NodeKind::Global),
        ];
        let raw = self.raw_kind();
        KINDS.iter().find(|entry| entry.0 == raw).map_or(NodeKind::Other, |entry| entry.1)
    }

    pub(crate) fn is_type(self) -> bool {
        use NodeKind::*;
        matches!(self.kind(), BasicType | DerivedType | CompositeType | FunctionType)
    }

    /// Whether a type is a C++ class's static member, which takes no room in it.
    pub(crate) fn is_static_member(self) -> bool {
        self.flags() & LLVMDIFlagStaticMember != 0
    }

    /// Whether a class's member is a virtual base.
    pub(crate) fn is_virtual(self) -> bool {
        self.flags() & LLVMDIFlagVirtual != 0
    }

    /// The file of a scope or a variable.
    pub(crate) fn file(self) -> Option<Self> {
        let file = match self.kind() {
            NodeKind::Variable => self.variable_file(),
            NodeKind::Subprogram | NodeKind::Scope => self.scope_file(),
            _ => None,
        };
        file.filter(|file| file.kind() == NodeKind::File)
    }

    /// The line of a variable or a subprogram, or else 0.
    pub(crate) fn line(self) -> u32 {
        match self.kind() {
            NodeKind::Variable => self.variable_line(),
            NodeKind::Subprogram => self.subprogram_line(),
            _ => 0,
        }
    }

    /// A file's name and its directory.
    pub(crate) fn path(self) -> [String; 2] {
        assert_eq!(self.kind(), NodeKind::File);
        [LLVMDIFileGetFilename, LLVMDIFileGetDirectory].map(|part| {
            // SAFETY: this is a file.
            unsafe { text(|length| part(self.0, length)) }.into_owned()
        })
    }
}

/// # Safety
/// `get` returns bytes that live for `'m`, and stores their length.
unsafe fn text<'m>(get: impl FnOnce(&mut c_uint) -> *const c_char) -> Cow<'m, str> {
    let mut length = 0;
    let start = get(&mut length);
    // SAFETY: the caller's promise.
    String::from_utf8_lossy(unsafe { bytes(start, length as usize) })
}

/// What needs the context, since the C API reads operands only from metadata wrapped as a value.
impl<'m> Module<'m> {
    fn wrap(self, node: Node<'m>) -> Value<'m> {
        // SAFETY: the node belongs to this module's context.
        FromRaw::from_raw(unsafe { LLVMMetadataAsValue(LLVMGetModuleContext(self.0), node.0) })
    }

    /// A node's operands, any of which may be absent.
    pub(crate) fn fields(self, node: Node<'m>) -> SmallVec<[Option<Node<'m>>; 8]> {
        if matches!(node.kind(), NodeKind::String | NodeKind::Value | NodeKind::Other) {
            return SmallVec::new();
        }
        let wrapped = self.wrap(node).0;
        // SAFETY: the other kinds all have operands, and the buffer has room for them.
        let raw = unsafe {
            let mut raw: SmallVec<[_; 8]> =
                smallvec![null_mut(); LLVMGetMDNodeNumOperands(wrapped) as usize];
            LLVMGetMDNodeOperands(wrapped, raw.as_mut_ptr());
            raw
        };
        raw.into_iter().map(|field| Option::<Value>::from_raw(field).map(Value::as_node)).collect()
    }

    pub(crate) fn field(self, node: Node<'m>, index: usize) -> Option<Node<'m>> {
        *self.fields(node).get(index)?
    }

    /// The items of a field that is a list.
    pub(crate) fn list(self, node: Node<'m>, index: usize) -> Vec<Node<'m>> {
        let list = self.field(node, index).filter(|list| list.kind() == NodeKind::List);
        list.into_iter().flat_map(|list| self.fields(list)).flatten().collect()
    }

    /// The text of a string, or else nothing.
    pub(crate) fn text(self, node: Option<Node<'m>>) -> Cow<'m, str> {
        // SAFETY: this returns null for anything but a string, which the context owns.
        let read = |node| unsafe { text(|length| LLVMGetMDString(self.wrap(node).0, length)) };
        node.map(read).unwrap_or_default()
    }

    /// The value that a node wraps.
    pub(crate) fn value(self, node: Node<'m>) -> Option<Value<'m>> {
        (node.kind() == NodeKind::Value).then(|| self.wrap(node).unwrap_value())
    }

    /// LLVM's text for a node. The C API hides a type's tag and what a `DIExpression` holds.
    pub(crate) fn print(self, node: Node<'m>) -> String {
        self.wrap(node).print()
    }

    /// The `!tbaa` tag of a load or a store.
    pub(crate) fn alias_tag(self, access: Value<'m>) -> Option<Node<'m>> {
        const TBAA: u32 = 1;
        assert!(access.is_instruction());
        // SAFETY: any instruction may be asked for metadata, and this kind has a fixed number.
        let tag = unsafe { LLVMGetMetadata(access.0, TBAA) };
        Option::<Value>::from_raw(tag).map(Value::as_node)
    }

    /// The nodes of the kind `Global` that describe a global variable.
    pub(crate) fn descriptions(self, global: Value<'m>) -> Vec<Node<'m>> {
        assert!(global.is_variable());
        let mut count = 0;
        // SAFETY: LLVM returns `count` entries, which are ours to dispose of.
        unsafe {
            let entries = LLVMGlobalCopyAllMetadata(global.0, &mut count);
            let nodes = (0..count as c_uint)
                .map(|index| Node::from_raw(LLVMValueMetadataEntriesGetMetadata(entries, index)))
                .filter(|node| node.kind() == NodeKind::Global)
                .collect();
            LLVMDisposeValueMetadataEntries(entries);
            nodes
        }
    }
}

impl<'m> Value<'m> {
    queries! { self;
        pub(crate) fn location() -> Option<Location<'m>> = LLVMInstructionGetDebugLoc
            if self.is_instruction();
        pub(crate) fn subprogram() -> Option<Node<'m>> = LLVMGetSubprogram if self.is_function();
        fn as_node() -> Node<'m> = LLVMValueAsMetadata;
        /// Whether it is a call of `llvm.dbg.*`.
        pub(crate) fn is_marker() -> bool = LLVMIsADbgInfoIntrinsic;
    }

    /// The value inside metadata of the kind `Value`.
    fn unwrap_value(self) -> Self {
        assert_eq!(self.as_node().kind(), NodeKind::Value);
        // SAFETY: such metadata has the one operand.
        FromRaw::from_raw(unsafe { LLVMGetOperand(self.0, 0) })
    }

    /// The markers that take effect just before this instruction ends.
    #[cfg(not(feature = "llvm22"))]
    pub(crate) fn markers(self) -> impl Iterator<Item = Marker<'m>> {
        let marker = self.is_marker().then(|| {
            let kind = match &*self.callee().name() {
                "llvm.dbg.declare" | "llvm.dbg.addr" => MarkerKind::Declare,
                "llvm.dbg.value" => MarkerKind::Value,
                "llvm.dbg.assign" => MarkerKind::Assign,
                _ => return None,
            };
            let is_single = self.operand(0).as_node().kind() == NodeKind::Value;
            Some(Marker {
                kind,
                value: is_single.then(|| self.operand(0).unwrap_value()),
                variable: self.operand(1).as_node(),
                expression: self.operand(2).as_node(),
                location: self.location(),
            })
        });
        marker.flatten().into_iter()
    }

    /// The markers that take effect just before this instruction.
    #[cfg(feature = "llvm22")]
    pub(crate) fn markers(self) -> impl Iterator<Item = Marker<'m>> {
        use inkwell::llvm_sys::LLVMDbgRecordKind::*;
        assert!(self.is_instruction());
        let present = |record: LLVMDbgRecordRef| (!record.is_null()).then_some(record);
        // SAFETY: the records belong to a live instruction, and all but labels are of variables.
        unsafe {
            let first = present(LLVMGetFirstDbgRecord(self.0));
            let records =
                std::iter::successors(first, move |&at| present(LLVMGetNextDbgRecord(at)));
            records.filter_map(|record| {
                let kind = match LLVMDbgRecordGetKind(record) {
                    LLVMDbgRecordLabel => return None,
                    LLVMDbgRecordDeclare => MarkerKind::Declare,
                    LLVMDbgRecordValue => MarkerKind::Value,
                    LLVMDbgRecordAssign => MarkerKind::Assign,
                };
                Some(Marker {
                    kind,
                    value: FromRaw::from_raw(LLVMDbgVariableRecordGetValue(record, 0)),
                    variable: Node::from_raw(LLVMDbgVariableRecordGetVariable(record)),
                    expression: Node::from_raw(LLVMDbgVariableRecordGetExpression(record)),
                    location: FromRaw::from_raw(LLVMDbgRecordGetDebugLoc(record)),
                })
            })
        }
    }
}
