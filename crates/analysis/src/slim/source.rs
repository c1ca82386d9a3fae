//! What debug information says about the program, for naming things in the user's terms.

use crate::ids::{IdVec, ids};

ids! {
    /// A source file.
    FileId;
}

/// A place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Position {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct File {
    /// The path as the compiler was given it.
    pub name: String,
    /// The compiler's working directory.
    pub directory: String,
}

/// Program-wide source information. The analysis never reads it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ProgramSource {
    pub files: IdVec<FileId, File>,
}

/// One function's source information. The analysis never reads it.
#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionSource {
    pub position: Option<Position>,
}

/// One object's source information. The analysis never reads it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectSource {
    /// The declaration, or the call that allocates.
    pub position: Option<Position>,
}
