//! Liveness-based, flow- and context-sensitive pointer analysis for LLVM IR.
//!
//! A [`Loader`] makes a [`Program`] from C files or IR, and that makes an [`Analysis`], which
//! answers in the source's terms. No LLVM type is needed.
//!
//! ```
//! use lfcpa_analysis::{Input, Loader, Options};
//!
//! let ir = "
//!     @a = global i32 0
//!     @b = global i32 0
//!     @slot = global i32* @a
//!
//!     define i32 @main() {
//!       store i32* @b, i32** @slot
//!       %p = load i32*, i32** @slot
//!       %value = load i32, i32* %p
//!       ret i32 %value
//!     }";
//! let input = Input::Memory { name: "example.ll".into(), bytes: ir.into() };
//! let analysis = Loader::new([input]).load()?.analyze(&Options::default())?;
//!
//! let main = analysis.function("main")?;
//! let pointer = &main.pointers()[0];
//! assert_eq!(pointer.name(), "%p");
//! assert_eq!(pointer.points_to().to_string(), "{b}");
//! assert_eq!(main.effects().writes[0].name, "slot");
//! # Ok::<(), lfcpa_analysis::Error>(())
//! ```
//!
//! | To learn | Use |
//! | --- | --- |
//! | What a C expression points to at a line | [`Loader::ask`], then [`Analysis::answer`] |
//! | How a pointee got there | [`Analysis::why`] |
//! | What every pointer in a function points to | [`Function::pointers`] |
//! | Whether two pointers alias | [`Pointer::alias`] |
//! | What a call may reach | [`Analysis::calls`] |
//! | What a function may read and write | [`Function::effects`] |
//! | Whether real runs bear the answer out | [`Loader::instrument`], then [`Analysis::verify`] |
//! | Where the analysis had to approximate | [`Analysis::limits`] |

mod allocators;
mod demangle;
mod error;
mod fallback;
mod graphs;
mod ids;
mod input;
mod lfcpa;
mod llvm;
mod memory;
mod models;
mod plan;
mod prepass;
mod program;
mod query;
#[cfg(test)]
mod reference;
mod results;
mod rewrite;
mod slim;
mod solution;
mod solver;
mod spelling;
mod store;
mod tuning;
mod typing;
mod vasco;
mod verify;

pub use demangle::demangle;
pub use error::Error;
pub use input::{Input, LoadError};
pub use models::ModelError;
pub use program::{Bitcode, Loader, Program};
pub use query::Question;
pub use results::{
    Alias, Analysis, CallSite, Cell, Check, Context, Counters, Effects, Explanation, Function,
    Limits, Live, Location, Pointee, PointeeKind, Pointer, PointsTo, Precision, Statement,
    Statistics, Step,
};
pub use solution::Backend;
pub use solver::{Options, Progress, Solver};
pub use verify::{Cause, Dereference, Miss, MissKind, Sizes, Trace, Verification};

/// The version of LLVM that this build reads, such as `14.0.6`.
pub fn llvm_version() -> &'static str {
    input::llvm_version()
}
