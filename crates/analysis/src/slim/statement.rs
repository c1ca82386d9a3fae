//! Statements and their operands.

use serde::{Deserialize, Serialize};

use super::source::Position;
use super::{
    BlockId, Element, Function, FunctionId, NumberId, ObjectId, PathId, Prototype, RegisterId,
    SiteId,
};

/// A scalar value: a pointer, or any other scalar, since those can carry a pointer's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operand {
    Register(RegisterId),
    /// An object's address, moved along a path.
    Address(ObjectId, PathId),
    /// Zero, of any type.
    Null,
    Undef,
    /// A pointer to memory that we cannot see, or to any object that has escaped there.
    Unknown,
    /// A value other than zero that derives from no address.
    Integer,
}

impl Operand {
    pub(crate) fn register(self) -> Option<RegisterId> {
        match self {
            Self::Register(register) => Some(register),
            _ => None,
        }
    }
}

impl From<RegisterId> for Operand {
    fn from(register: RegisterId) -> Self {
        Self::Register(register)
    }
}

/// How many bytes an access covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Size {
    Bytes(u64),
    /// Some of the bytes from the address to the end of its array, or else of its object.
    Rest,
}

/// The memory at `base`, moved along `path`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Place {
    pub base: Operand,
    pub path: PathId,
    pub size: Size,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub position: Option<Position>,
    /// Part of a model or of start-up code: not the user's, so its pointers are not listed.
    pub synthetic: bool,
    /// The length of a block copy or a fill, or all the variable indices of a load.
    pub number: Option<NumberId>,
    /// The access or call of the IR that it stands for. A model's statements have that of their call.
    pub site: Option<SiteId>,
}

impl Statement {
    /// One that the user did not write, and that stands for no instruction.
    pub(crate) fn synthetic(kind: StatementKind, position: Option<Position>) -> Self {
        Self { kind, position, synthetic: true, number: None, site: None }
    }
}

/// A register holds the union of what its reachable definitions give it, so a phi or a select
/// is several copies to one target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum StatementKind {
    /// `x = y` and `x = &a`.
    Copy {
        target: RegisterId,
        source: Operand,
    },
    /// `x = y + offset`.
    Offset {
        target: RegisterId,
        base: Operand,
        path: PathId,
    },
    /// `x = *y`: everything that the place's bytes hold.
    Load {
        target: RegisterId,
        place: Place,
    },
    /// `*x = y`, into every word of the place. A `conditional` store may not happen.
    /// A store through `Operand::Unknown` is how a value escapes to unseen code.
    Store {
        place: Place,
        value: Operand,
        conditional: bool,
    },
    /// `memmove`. With one register at both ends, bytes move within an object and never to another.
    BlockCopy {
        destination: Operand,
        source: Operand,
        size: Size,
        /// The struct or union that it copies, or copies an array of.
        layout: Option<Element>,
    },
    /// A new run-time instance of a stack, heap or variadic object, with its initial contents.
    /// Only the function that holds this statement names the object in an operand.
    Allocate {
        object: ObjectId,
    },
    Call(Box<Call>),
    /// A direct call of a modelled function or a marker, with its pointer arguments.
    /// It only uses them: its effects are the statements that follow.
    External {
        function: FunctionId,
        arguments: Box<[Operand]>,
    },
    /// `use x`: a compared pointer, or one that the user asks about.
    Use(Operand),
    /// A load whose value is of no interest, so it is only a `Use` of its base.
    Read(Place),
    /// The first pointer less the second. It has no effect, unless the prepass finds that they
    /// point into different objects. If it `indexes`, the next statement adds it to a pointer.
    Subtract {
        sides: [Operand; 2],
        indexes: bool,
    },
}

impl StatementKind {
    pub(crate) fn block_copy(destination: Operand, source: Operand, size: Size) -> Self {
        Self::BlockCopy { destination, source, size, layout: None }
    }
}

/// A call of a function without a body, or of `Operand::Unknown`, runs unseen code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Call {
    pub callee: Operand,
    /// One for each scalar: aggregates and vectors are flattened.
    pub arguments: Vec<Operand>,
    /// One for each scalar of the result; empty if the result is unused.
    pub results: Vec<RegisterId>,
    /// Where a `longjmp` or an exception from the callee may land. It may also pass on to our caller.
    pub landing: Option<BlockId>,
    pub mode: CallMode,
    /// For a thread, the registers that its handle is loaded into, each just before a wait for it.
    pub waits: Vec<RegisterId>,
    /// The modelled function that makes this call on the program's behalf, such as `qsort`.
    pub via: Option<FunctionId>,
    /// The arguments that are constant, or may be in a copy of the caller, by index.
    pub literals: Vec<(u32, super::source::Literal)>,
    /// Pairs of a function and the copy of it that this site calls instead.
    pub copies: Vec<(FunctionId, FunctionId)>,
    /// The callee is cast from a number, so a number there is the address of unseen code.
    pub calls_numbers: bool,
    /// The callee is a pointer to a C++ member function, so a number there is a virtual one's slot.
    pub calls_member: bool,
    /// For the call that starts a C++ handler, the types that it catches. Empty if it takes any.
    pub catches: Vec<ObjectId>,
    /// That handler takes a pointer by reference, and the call gives the object that holds it.
    pub catches_reference: bool,
    /// The user vouches that the callee's prototype matches the call.
    pub strict: bool,
    /// Of a call that the program makes through a pointer.
    pub prototype: Prototype,
}

impl Call {
    pub(crate) fn new(callee: Operand, arguments: Vec<Operand>, results: Vec<RegisterId>) -> Self {
        Self {
            callee,
            arguments,
            results,
            landing: None,
            mode: CallMode::Plain,
            waits: Vec::new(),
            via: None,
            literals: Vec::new(),
            copies: Vec::new(),
            calls_numbers: false,
            calls_member: false,
            catches: Vec::new(),
            catches_reference: false,
            strict: false,
            prototype: Prototype::default(),
        }
    }

    /// The body that it runs for a function: a copy, or else the function's own.
    pub(crate) fn body_for(&self, function: FunctionId) -> FunctionId {
        self.copies.iter().find(|it| it.0 == function).map_or(function, |it| it.1)
    }

    /// Whether a run may make this call of a function that its callee points to.
    pub(crate) fn admits(&self, function: &Function) -> bool {
        let (given, fixed) = (self.arguments.len(), function.parameters.len());
        let fits = given == fixed || (given > fixed && function.variadic.is_some());
        (!self.strict || function.blocks.is_empty() || fits)
            && self.prototype.reaches(&function.prototype)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum CallMode {
    Plain,
    /// The callee runs beside the caller, any number of times from now on, and the caller goes on.
    Thread,
    /// As `Thread`, but it interrupts the caller's stack, and so may `longjmp` within it.
    Signal,
}
