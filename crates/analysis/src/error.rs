//! What can go wrong.

use std::path::PathBuf;

use crate::input::LoadError;
use crate::models::ModelError;

/// Why there is no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input was refused.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// A models file is wrong, or there is no function to start from.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// The program has no such function or line, or an expression is wrong. The message says which.
    #[error("{0}")]
    Question(String),
    /// [`Options::self_check`](crate::Options::self_check) found a fault in the analysis itself.
    #[error("the analysis failed its own check: {0}")]
    Fault(String),
    /// A trace cannot be read, or is of another build.
    #[error("{}: {cause}", file.display())]
    #[non_exhaustive]
    Trace {
        /// The trace.
        file: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// Sets could not be written to [`Options::spill_directory`](crate::Options::spill_directory).
    #[error("{}: cannot keep sets there: {cause}", directory.display())]
    #[non_exhaustive]
    Spill {
        /// The directory.
        directory: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
}
