//! How a run ends.

use std::io;

/// The exit code.
#[derive(Clone, Copy, Debug)]
pub enum Status {
    Done = 0,
    CheckFailed = 1,
    BadInput = 2,
    LimitReached = 3,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Analysis(#[from] lfcpa_analysis::Error),
    #[error("{name}: cannot write: {cause}")]
    Output { name: String, cause: io::Error },
    #[error("{0}")]
    Usage(String),
    #[error("the lhf and naive back ends found different results, which is a fault in lfcpa")]
    BackendsDiffer,
}

impl Failure {
    pub fn status(&self) -> Status {
        match self {
            Self::BackendsDiffer | Self::Analysis(lfcpa_analysis::Error::Fault(_)) => {
                Status::CheckFailed
            }
            _ => Status::BadInput,
        }
    }
}
