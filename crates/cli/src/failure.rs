//! How a run ends.

use std::io;

use lfcpa_analysis::Error;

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
    Analysis(#[from] Error),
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
            Self::BackendsDiffer | Self::Analysis(Error::Fault(_)) => Status::CheckFailed,
            Self::Analysis(Error::Load(error)) if error.is_out_of_memory() => Status::LimitReached,
            _ => Status::BadInput,
        }
    }

    /// The user's own command, changed so that it picks one of several programs.
    pub fn hint(&self) -> Option<String> {
        let Self::Analysis(Error::Load(error)) = self else { return None };
        let mut words: Vec<_> =
            std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned()).collect();
        let end = words.iter().position(|it| it == "--").unwrap_or(words.len());
        let has_picked = words[..end].iter().any(|it| it == "--main" || it.starts_with("--main="));
        words.splice(
            end..end,
            ["--main".into(), error.programs().first().filter(|_| !has_picked)?.clone()],
        );
        Some(format!(
            "for example: lfcpa {}",
            shlex::try_join(words.iter().map(String::as_str)).ok()?
        ))
    }
}
