//! SLIM, the simplified program: plain owned data with no LLVM type in it.

mod path;
mod print;
mod program;
pub(crate) mod source;
mod statement;
mod walk;

pub(crate) use path::{Path, PathId, Paths, Step};
pub(crate) use program::{
    Block, BlockId, Contents, Function, FunctionId, Initializer, Object, ObjectId, ObjectKind,
    Origin, Point, Program, RegisterId, Terminator,
};
pub(crate) use statement::{Call, CallMode, Operand, Place, Size, Statement, StatementKind};
