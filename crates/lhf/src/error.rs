//! What can go wrong in a forest.

use std::{fmt, io};

/// The result of a forest's method.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a forest refused. It stays valid and usable afterwards.
///
/// This is small enough that a `Result<Index<_>>` travels in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The keys were not strictly increasing.
    Unsorted,
    /// There is no index left for a new set.
    OutOfIndices,
    /// A set has 2²⁸ elements or more, or a forest's sets have 2³⁶ in all.
    TooLarge,
    /// The index with this number came from another forest.
    UnknownIndex(u32),
    /// The set with this number was evicted.
    Evicted(u32),
    /// The file behind a disk-backed forest could not be made or grown.
    Storage(io::ErrorKind),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsorted => f.write_str("the keys of a set are not strictly increasing"),
            Self::OutOfIndices => f.write_str("no index is left for a new set"),
            Self::TooLarge => f.write_str("the set is too large for the forest"),
            Self::UnknownIndex(number) => write!(f, "set #{number} is not of this forest"),
            Self::Evicted(number) => write!(
                f,
                "set #{number} was evicted: intern it again, or repeat the operation that made it"
            ),
            Self::Storage(kind) => write!(f, "cannot store sets on disk: {kind}"),
        }
    }
}

impl std::error::Error for Error {}
