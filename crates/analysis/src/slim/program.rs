//! Programs, functions and objects.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::source::{FunctionSource, ObjectSource, ProgramSource};
use super::{
    Element, Hierarchy, Layouts, NumberId, Numbers, Operand, OwnerId, Paths, Prototype, Sites,
    Statement,
};
use crate::ids::{IdVec, ids};

ids! {
    FunctionId;
    ObjectId;
    PoolId;
    /// Local to a function.
    BlockId;
    /// Local to a function.
    RegisterId;
}

/// What `malloc` guarantees on 64-bit targets.
const HEAP_ALIGNMENT: u64 = 16;

impl BlockId {
    /// No block jumps to it.
    pub(crate) const ENTRY: Self = Self(0);
}

/// A statement within a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Point {
    pub block: BlockId,
    pub index: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Program {
    /// In bytes.
    pub pointer_size: u64,
    pub functions: IdVec<FunctionId, Function>,
    pub objects: IdVec<ObjectId, Object>,
    pub pools: IdVec<PoolId, Pool>,
    pub paths: Paths,
    pub numbers: Numbers,
    pub layouts: Layouts,
    pub hierarchy: Hierarchy,
    pub va_list: VaList,
    /// Its target has no operating system.
    pub is_firmware: bool,
    /// Some of it has been through the optimiser, which forgets casts and rewrites types.
    pub optimised: bool,
    /// It was compiled with `-fno-strict-aliasing`, in whole or in part.
    pub puns_freely: bool,
    /// It sets or clears the bits of a pointer that are above its address.
    pub tags_high_bits: bool,
    pub cancellation: Cancellation,
    /// The user wants no branch, index or length decided.
    pub ignores_conditions: bool,
    /// The globals that code which we cannot see may write by name. Sorted. `models` finds them.
    pub open_globals: Vec<ObjectId>,
    /// The variables and functions that file-scope assembly names. They escape at the start.
    pub named_in_assembly: Vec<ObjectId>,
    /// The library storage that unseen code can reach as well, if any runs.
    pub open_storage: Vec<ObjectId>,
    /// The part of it that stands for the world outside.
    pub shared_storage: Vec<ObjectId>,
    /// For each ifunc, where the loader keeps the function that it chose, and what chooses.
    pub resolvers: Vec<(ObjectId, Operand)>,
    /// The functions whose attributes or calling convention say that they are handlers.
    pub interrupt_handlers: Vec<FunctionId>,
    pub vector_tables: Vec<VectorTable>,
    /// What runs before `main`, in order.
    pub constructors: Vec<FunctionId>,
    /// What runs at exit, in order.
    pub destructors: Vec<FunctionId>,
    /// The parameterless function that stands for a whole run. `models` adds it.
    pub root: Option<FunctionId>,
    /// The one that runs exit handlers and destructors, if there are any. `models` adds it.
    pub exit: Option<FunctionId>,
    pub sites: Sites,
    pub source: ProgramSource,
}

/// What a function gets that takes a `va_list`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum VaList {
    /// The address of the arguments.
    Pointer,
    /// That of a struct which points to them.
    Struct,
    #[default]
    Either,
}

/// Where one thread may be ended by another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cancellation {
    #[default]
    Nowhere,
    InLibrary,
    Anywhere,
}

/// A table of functions that is kept in a named section, and that no code reads.
/// Each entry has its offset.
pub(crate) type VectorTable = Vec<(u64, FunctionId)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Function {
    /// The symbol.
    pub name: String,
    /// What a pointer to this function points to.
    pub object: ObjectId,
    pub origin: Origin,
    /// Other modules can name it.
    pub exported: bool,
    /// Its body is only a header's inline copy of a function that a library defines.
    pub is_inline_copy: bool,
    /// One for each scalar, as in `Call::arguments`.
    pub parameters: Vec<RegisterId>,
    /// Receives the union of the arguments past `parameters`.
    pub variadic: Option<RegisterId>,
    pub prototype: Prototype,
    /// Whether each register has pointer type. Results list only those that do.
    pub registers: IdVec<RegisterId, bool>,
    /// The indices in its address arithmetic, if it takes a number and returns a pointer as an
    /// allocator does.
    pub distances: Vec<RegisterId>,
    pub handout: Handout,
    /// Empty if the body is unseen.
    pub blocks: IdVec<BlockId, Block>,
    pub source: FunctionSource,
}

/// Where the pointers may come from that a function returns, or stores right where a parameter
/// points. `allocators` finds it. A recognised pool hands out fresh blocks only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Handout {
    /// From a block that is allocated during the call.
    pub is_fresh: bool,
    /// From a part of a larger block, whose length is counted in bytes, as in an arena.
    pub is_cut: bool,
    /// From memory that outlasts the call, as with a free list or a cache.
    pub is_recycled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Origin {
    /// Defined or declared in the input.
    Input,
    /// Declared in the input, with a body built from its model.
    Model,
    /// Start-up, exit or other glue.
    Synthetic,
    /// A copy for some calls. Its blocks and registers match the original's, but a block that it
    /// cannot reach may be empty.
    CopyOf(FunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Block {
    /// What holds whenever a run enters it.
    pub conditions: Vec<Condition>,
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
}

impl Block {
    pub(crate) fn empty(terminator: Terminator) -> Self {
        Self { conditions: Vec::new(), statements: Vec::new(), terminator }
    }

    /// An empty block at which the run ends.
    pub(crate) fn dead_end() -> Self {
        Self::empty(Terminator::Jump(Vec::new()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Condition {
    Pointers {
        sides: [Operand; 2],
        equal: bool,
    },
    /// It `holds` if the number is not zero.
    Number {
        number: NumberId,
        holds: bool,
    },
    /// A signal handler has jumped out, or the thread has been cancelled, wherever the run then was.
    Interrupted,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Terminator {
    /// To any of these blocks. With none, the run ends here.
    Jump(Vec<BlockId>),
    /// One operand for each scalar of the result.
    Return(Vec<Operand>),
    /// Leaves by `longjmp` or an exception, for a caller's `Call::landing`.
    Unwind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Object {
    /// LLVM's name, or the one that a model gives.
    pub name: String,
    pub kind: ObjectKind,
    /// In bytes, where it is fixed.
    pub size: Option<u64>,
    /// The registers that a heap block's size is the product of, where it is not fixed.
    pub size_factors: Vec<RegisterId>,
    /// The constant size that an allocator's caller asks for. It hints at what the block is for, and
    /// bounds nothing: the allocator may add a header, round it up, or let the block grow in place.
    pub requested: Option<u64>,
    /// What a variable is declared as, or as an array of; or the struct that a heap block is for.
    pub layout: Option<Element>,
    /// It is library storage that holds no struct.
    pub is_plain: bool,
    /// Each allocation of it makes one heap block. Some models let one stand for many.
    pub is_one_block: bool,
    /// A power of two that divides the address.
    pub alignment: u64,
    /// What the bytes without an initializer hold at first.
    pub contents: Contents,
    /// The words of a global that may not be zero at first. A constant table of numbers has none.
    pub initializers: Vec<Initializer>,
    /// The pool that a heap block is cut from.
    pub pool: Option<PoolId>,
    /// The C++ class with virtual methods that it is constructed as, and all its bases.
    pub lineage: Option<Arc<[OwnerId]>>,
    /// The bytes of a string literal, which the linker may put at the end of a longer one.
    pub mergeable: Option<Arc<[u8]>>,
    pub source: ObjectSource,
}

impl Object {
    /// An object of no fixed size, of which nothing more is known.
    pub(crate) fn new(name: String, kind: ObjectKind, contents: Contents) -> Self {
        Self {
            name,
            kind,
            size: None,
            // Library storage includes strings, which may start anywhere.
            alignment: if kind == ObjectKind::Heap { HEAP_ALIGNMENT } else { 1 },
            contents,
            size_factors: Vec::new(),
            requested: None,
            is_plain: false,
            is_one_block: false,
            layout: None,
            initializers: Vec::new(),
            pool: None,
            lineage: None,
            mergeable: None,
            source: ObjectSource::default(),
        }
    }

    /// Whether it is library storage, or a variable that the input only declares.
    pub(crate) fn belongs_to_library(&self) -> bool {
        match self.kind {
            ObjectKind::Global { .. } => self.size.is_none(),
            kind => kind == ObjectKind::Library,
        }
    }
}

/// An allocator of the program's own. If no object names it as its pool, its blocks are just the
/// memory that they lie in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Pool {
    /// Each function that hands blocks out, and its register with their address in that memory.
    pub cuts: Vec<(FunctionId, RegisterId)>,
    /// Holds the links of its free lists. A store of null to it marks each release of blocks.
    pub spares: ObjectId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum ObjectKind {
    Global {
        constant: bool,
        exported: bool,
        thread_local: bool,
    },
    Function(FunctionId),
    /// `repeated` if one activation can hold several, as with `alloca` in a loop.
    Stack {
        function: FunctionId,
        repeated: bool,
    },
    /// The arguments past a function's last parameter, all in one cell.
    Variadic(FunctionId),
    /// Every block from one allocation site.
    Heap,
    /// Storage of a modelled library, such as `argv` or `strtok`'s state. It may stand for many.
    Library,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Contents {
    Undef,
    /// As `Undef`, but all of it is written before any is read.
    Unread,
    Zero,
    /// The object belongs to unseen code, so it has escaped from the start.
    Unknown,
}

/// One pointer-sized word of a global's initial value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Initializer {
    pub offset: u64,
    /// Never a register.
    pub value: Operand,
}
