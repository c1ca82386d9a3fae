//! What debug information says about the program, for naming things in the user's terms.

use std::fmt;
use std::path::{Component, Path};

use hashbrown::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::flow::{Flow, Moment};
use super::{FunctionId, Operand, Point, RegisterId};
use crate::ids::{IdVec, ids};

ids! {
    /// A source file.
    FileId;
    /// A [`Type`].
    TypeId;
    /// A [`Variable`].
    VariableId;
    /// An [`InlinedCall`]. Local to a function.
    InlinedId;
}

impl TypeId {
    /// `void`, and any type that debug information does not describe.
    pub(crate) const VOID: Self = Self(0);
}

/// A place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Position {
    pub file: FileId,
    pub line: u32,
    /// 0 if unknown, as for declarations.
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct File {
    /// The path as the compiler was given it.
    pub name: String,
    /// The compiler's working directory.
    pub directory: String,
}

impl File {
    pub(crate) fn ends_with(&self, suffix: &str) -> bool {
        path_ends_with(&Path::new(&self.directory).join(&self.name), suffix)
    }
}

/// Whether a path ends with these whole components, once `.` and `..` are resolved or dropped.
pub(crate) fn path_ends_with(path: &Path, suffix: &str) -> bool {
    let [path, suffix] = [path, Path::new(suffix)].map(|path| {
        let mut components = Vec::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir => _ = components.pop(),
                _ => components.push(component),
            }
        }
        components
    });
    !suffix.is_empty() && path.ends_with(&suffix)
}

/// Program-wide source information. Of the analysis, only `typing` reads it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ProgramSource {
    /// Empty without debug information.
    pub files: IdVec<FileId, File>,
    pub types: IdVec<TypeId, Type>,
    /// The typedef name of each struct without a tag.
    pub typedefs: HashMap<TypeId, String>,
    /// The pointer types that are C++ references.
    pub references: HashSet<TypeId>,
    pub variables: IdVec<VariableId, Variable>,
    /// Where the lines in `LoadOptions::probes` start to run. Inlining and macros can make several.
    pub probes: Vec<Probe>,
    /// LLVM has refused some of the debug information.
    pub is_damaged: bool,
}

/// A C type. Typedefs and qualifiers are looked through, and a struct that one file only declares
/// is the one that another defines. Only pointers and functions close cycles.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Type {
    /// In bytes; 0 if incomplete.
    pub size: u64,
    pub kind: TypeKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TypeKind {
    Void,
    /// An integer, an enumeration or a floating-point number.
    Number,
    /// The result, then the parameters. A last `void` stands for `...`, or for no prototype.
    Function(Vec<TypeId>),
    Pointer(TypeId),
    /// One dimension. A flexible or variable-length array has no `count`.
    Array {
        element: TypeId,
        count: Option<u64>,
    },
    /// A struct or a union. `name` is its tag, which may be empty.
    Record {
        name: String,
        union: bool,
        members: Vec<Member>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Member {
    /// Empty for an anonymous struct or union, and for a C++ base class.
    pub name: String,
    /// In bytes, rounded down for a bit-field.
    pub offset: u64,
    pub ty: TypeId,
    /// It is a virtual base class, whose offset is known only to a run.
    pub is_virtual: bool,
}

/// A global, a static, a local or a parameter.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub name: String,
    pub ty: TypeId,
    pub position: Option<Position>,
    /// The namespaces and classes around it, as in `io::File::`. `None` within a function.
    pub qualifier: Option<String>,
}

/// One function's source information.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FunctionSource {
    pub position: Option<Position>,
    /// The name in the source, which linking or mangling can make differ from the symbol.
    pub name: Option<String>,
    /// The type of the result.
    pub result: Option<TypeId>,
    /// The function's own type.
    pub ty: Option<TypeId>,
    /// Assignments to variables that live in registers, in the order of the code.
    pub bindings: Vec<Binding>,
    /// The variables that live where a register points, such as a struct that is built in the
    /// caller's slot for the result.
    pub residents: Vec<(RegisterId, VariableId)>,
    /// Each read of a variable that the lowering promoted and that is not a number. Empty for
    /// input that came promoted.
    pub reads: Vec<(Position, VariableId)>,
    /// Recorded only when there are lines to probe.
    pub flow: Option<Box<Flow>>,
    /// Each comes after the one that makes it.
    pub inlined: IdVec<InlinedId, InlinedCall>,
    /// LLVM's names for the registers that the lowering made, which come first.
    pub registers: IdVec<RegisterId, ValueName>,
}

/// A call that the optimiser has replaced by the callee's code.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InlinedCall {
    /// The callee's. The program need not have a function of that name any more.
    pub symbol: String,
    /// The callee's name in the source.
    pub name: String,
    pub position: Option<Position>,
    /// The inlined code that makes it, unless the function's own does.
    pub caller: Option<InlinedId>,
    /// The calls that are left in that code, each with its callee if it is direct.
    pub calls: Vec<(Position, Option<FunctionId>)>,
}

/// From here on a variable holds a value. Casts and plain assignments make no register, so one
/// register can be bound to several variables, of different types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Binding {
    pub variable: VariableId,
    /// Which bytes of the variable: not 0 only where the optimiser has split a struct.
    pub offset: u64,
    pub value: Operand,
    /// The assignment's, if the lowering promoted the variable; else that of the code before it.
    pub position: Option<Position>,
}

/// What LLVM calls a value. It prints with its `%`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum ValueName {
    Number(u32),
    Text(Box<str>),
    /// A value that the lowering made up.
    Temporary,
}

impl fmt::Display for ValueName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "%{number}"),
            Self::Text(text) => write!(f, "%{text}"),
            Self::Temporary => f.write_str("%tmp"),
        }
    }
}

/// One object's source information.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ObjectSource {
    /// The declaration, or the call that allocates.
    pub position: Option<Position>,
    /// The variable that the object is.
    pub variable: Option<VariableId>,
    /// The start of a string literal's text, not escaped.
    pub literal: Option<Box<str>>,
}

/// A constant argument, whose value an [`Operand`] does not keep.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Literal {
    /// Sign-extended.
    Number(i64),
    /// Constant wherever the parameters and globals that it comes from are.
    Computed(super::NumberId),
    /// The argument points to the start of this read-only C string.
    Text(Box<[u8]>),
}

/// A point just before a source line runs. It holds until statements are added to the function.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Probe {
    /// An index into `LoadOptions::probes`.
    pub line: usize,
    pub function: FunctionId,
    /// Statements inserted at this index run just before the line. It may be the block's length.
    pub point: Point,
    /// The same point in the function's `flow`.
    pub moment: Moment,
    /// The namespaces and classes around the function, as in `io::File::`.
    pub qualifier: String,
    /// On the line asked for or, if that has no code, on the function's next line that has.
    pub position: Position,
    /// The variables in scope, innermost first and globals last, so the first of a name is meant.
    pub variables: Vec<(VariableId, Storage)>,
}

/// Where a variable is at a [`Probe`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Storage {
    /// In memory, at this address.
    Memory(Operand),
    /// In registers, with no address. The scalar at a byte offset holds the union of the operands
    /// listed with that offset; an offset that is not listed was optimised out.
    Values(Vec<(u64, Operand)>),
    OptimizedOut,
}
