//! Why models or entries were refused.

/// A models file is wrong, or there is nowhere to start the analysis.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A models file could not be read as text.
    #[error("{file}: {cause}")]
    #[non_exhaustive]
    Unreadable {
        /// The file's name.
        file: String,
        /// What went wrong.
        cause: String,
    },
    /// A models file has a mistake in it.
    #[error("{file}:{line}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The file's name.
        file: String,
        /// The line of the mistake, counting from 1.
        line: usize,
        /// What is wrong.
        cause: String,
    },
    /// The input defines no function of an entry's name.
    #[error(
        "the input defines no function `{name}` to use as an entry{}",
        crate::spelling::offer(nearest)
    )]
    #[non_exhaustive]
    UnknownEntry {
        /// The name asked for.
        name: String,
        /// The defined functions whose names are most like it.
        nearest: Vec<String>,
    },
    /// The input defines no function of a handler's name.
    #[error(
        "the input defines no function `{name}` to use as a handler{}",
        crate::spelling::offer(nearest)
    )]
    #[non_exhaustive]
    UnknownHandler {
        /// The name asked for.
        name: String,
        /// The defined functions whose names are most like it.
        nearest: Vec<String>,
    },
    /// The input has no function to start from.
    #[error("nothing to analyse: {reason}")]
    #[non_exhaustive]
    NothingToAnalyse {
        /// What the input lacks.
        reason: String,
    },
}
