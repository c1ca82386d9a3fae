//! The command line and the library, as their users see them.

mod cxx;
mod documents;
mod firmware;
mod library;
mod limits;
mod process;
mod queries;
mod rendering;
mod report;
mod support;
mod types;
