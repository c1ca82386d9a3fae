//! What external functions do, as data, and how a run starts and ends.

use std::path::Path;

use crate::slim::{FunctionId, Program};

/// The built-in models, and the user's on top of them.
#[derive(Clone, Debug)]
pub(crate) struct Models;

impl Models {
    pub(crate) fn builtin() -> Self {
        Self
    }

    /// Adds a file's models, which replace earlier ones of the same name.
    pub(crate) fn add_file(&mut self, _path: &Path) -> Result<(), ModelError> {
        todo!()
    }
}

/// A models file is wrong, or there is nowhere to start the analysis.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The module has no function to start from.
    #[error("nothing to analyse")]
    NothingToAnalyse,
}

/// What [`link`] found.
#[derive(Clone, Debug)]
pub(crate) struct Linked {
    /// `main`, or the functions that a library's users may call.
    pub entries: Vec<FunctionId>,
    pub library: bool,
    /// Functions that the program calls or takes the address of, with neither body nor model.
    pub unmodelled: Vec<FunctionId>,
}

/// Puts the models' effects into the program and gives it a root. This moves statements, so
/// earlier `Point`s no longer hold; registers keep their ids.
pub(crate) fn link(_: &mut Program, _: &Models, _: &[String]) -> Result<Linked, ModelError> {
    todo!()
}

/// The marker that a symbol names, such as `MAYALIAS` for `_Z8MAYALIASPvS_`.
pub(crate) fn marker(_symbol: &str) -> Option<&'static str> {
    todo!()
}
