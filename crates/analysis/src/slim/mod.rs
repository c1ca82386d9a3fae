//! SLIM, the simplified program: plain owned data with no LLVM type in it.

mod copying;
mod def_use;
pub(crate) mod flow;
mod hierarchy;
mod layout;
mod number;
mod path;
mod print;
mod program;
mod prototype;
mod site;
pub(crate) mod source;
mod statement;
mod walk;

pub(crate) use def_use::{DefUse, Values};
pub(crate) use hierarchy::{AddressPoint, Base, Hierarchy};
pub(crate) use layout::{Element, Layouts, MemberId, Record, RecordId};
pub(crate) use number::{Number, NumberId, Numbers, Operator, mask};
pub(crate) use path::{Path, PathId, Paths, ReferentId, Scalar, Step, Subscript};
pub(crate) use program::{
    Block, BlockId, Cancellation, Condition, Contents, Function, FunctionId, Handout, Initializer,
    Object, ObjectId, ObjectKind, Origin, Point, Pool, PoolId, Program, RegisterId, Terminator,
    VaList,
};
pub(crate) use prototype::{FamilyId, FamilyIds, Fit, Kind, OwnerId, Prototype, Signature};
pub(crate) use site::{Action, Instruction, SiteId, Sites};
pub(crate) use statement::{Call, CallMode, Operand, Place, Size, Statement, StatementKind};
