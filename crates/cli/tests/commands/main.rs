//! The command line and the library, as their users see them.

mod builds;
mod chains;
mod cxx;
mod dead_ends;
mod documents;
mod firmware;
mod library;
mod limits;
mod names;
mod process;
mod queries;
mod rendering;
mod report;
mod runs;
mod support;
mod types;
mod untyped;
