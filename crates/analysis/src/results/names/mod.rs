//! Names in the source's terms, for objects, their parts and registers.

mod anonymous;
mod expressions;
mod members;
mod objects;
mod variables;

pub(super) use expressions::{Expressions, offsets};
pub(super) use objects::ObjectNames;
