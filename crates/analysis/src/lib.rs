//! Liveness-based, flow- and context-sensitive pointer analysis for LLVM IR.
#![allow(dead_code, unused_imports)]

mod graphs;
mod ids;
mod lfcpa;
mod plan;
mod prepass;
mod store;
mod vasco;

mod input;

mod llvm;

mod memory;

mod models;

mod slim;

mod solution;

mod error;
mod program;
mod query;
#[cfg(test)]
mod reference;
mod results;
mod solver;

pub use error::Error;
pub use input::{Input, LoadError};
pub use models::ModelError;
pub use program::{Loader, Program};
pub use query::Question;
pub use results::{
    Alias, Analysis, CallSite, Cell, Check, Context, Counters, Effects, Explanation, Function,
    Limits, Live, Location, Pointee, PointeeKind, Pointer, PointsTo, Precision, Statement,
    Statistics, Step,
};
pub use solution::Backend;
pub use solver::{Options, Progress, Solver};

/// The version of LLVM that this build reads, such as `14.0.6`.
pub fn llvm_version() -> &'static str {
    input::llvm_version()
}
