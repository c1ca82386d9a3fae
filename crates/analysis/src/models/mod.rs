//! What external functions do, as data, and how a run starts and ends.
//!
//! `file` and `parse` read the TOML into [`Models`]. [`link`] then writes their effects into a
//! program as ordinary statements, so that no later stage knows of any library function.

mod body;
mod call;
mod casts;
mod effect;
mod entries;
mod error;
mod exceptions;
mod expand;
mod file;
mod formats;
mod handlers;
mod hooks;
mod link;
mod marker;
mod parse;
mod root;
mod storage;
#[cfg(test)]
mod tests;
mod tokens;
mod values;
mod waits;

use std::collections::BTreeSet;
use std::path::Path;

use hashbrown::HashMap;

use crate::ids::{IdVec, Interner, ids};
use effect::{Effect, Value};
pub(crate) use entries::is_named;
pub use error::ModelError;
pub(crate) use link::{Linked, Roots, link};
pub(crate) use marker::marker;

/// Each may name the storage of those before it.
const BUILTIN: [(&str, &str); 9] = [
    ("stdio.toml", include_str!("builtin/stdio.toml")),
    ("process.toml", include_str!("builtin/process.toml")),
    ("memory.toml", include_str!("builtin/memory.toml")),
    ("posix.toml", include_str!("builtin/posix.toml")),
    ("threads.toml", include_str!("builtin/threads.toml")),
    ("runtime.toml", include_str!("builtin/runtime.toml")),
    ("cxx_runtime.toml", include_str!("builtin/cxx_runtime.toml")),
    ("cxx_containers.toml", include_str!("builtin/cxx_containers.toml")),
    ("cxx_streams.toml", include_str!("builtin/cxx_streams.toml")),
];

/// The most words that storage of a fixed size may have.
const MAX_WORDS: u64 = 1024;

ids! {
    ModelId;
    /// What `@name` refers to.
    StorageId;
}

/// The built-in models, and the user's on top of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Models {
    models: IdVec<ModelId, Model>,
    by_symbol: HashMap<String, ModelId>,
    /// From the patterns `prefix*`.
    by_prefix: HashMap<String, ModelId>,
    prefix_lengths: BTreeSet<usize>,
    storage_names: Interner<StorageId, String>,
    storage: IdVec<StorageId, Storage>,
    hooks: Vec<Hook>,
}

/// Effects that run at some events, in a program that uses or defines certain symbols.
#[derive(Clone, Debug)]
struct Hook {
    events: Vec<String>,
    used: Vec<String>,
    defined: Vec<String>,
    effects: Vec<Effect>,
}

/// What a group of functions does.
#[derive(Clone, Debug)]
struct Model {
    effects: Vec<Effect>,
    /// What `exit` does in a program that uses one of the functions.
    at_exit: Vec<Effect>,
    /// How many arguments the effects name.
    arity: usize,
    /// Only a user's model replaces a definition.
    builtin: bool,
}

/// Memory that outlives a call.
#[derive(Clone, Debug, Default)]
struct Storage {
    /// It is the program's variable of this name, if there is one.
    global: bool,
    /// Its size in pointers, where that is fixed.
    words: Option<u64>,
    /// What each word holds at first.
    holds: Option<Value>,
    /// What the first words hold, one each.
    slots: Vec<Value>,
    /// Unseen code can reach it, if any runs.
    open: bool,
    /// It stands for the world outside.
    shared: bool,
    /// It holds no struct.
    plain: bool,
    /// A static variable that happens to have a built-in global's name is not that global.
    builtin: bool,
}

impl Models {
    pub(crate) fn builtin() -> Self {
        let mut models = Self::default();
        for (name, text) in BUILTIN {
            file::read(&mut models, name, text, true).expect("the built-in models are valid");
        }
        models
    }

    /// Adds a file's models, which replace earlier ones of the same name.
    pub(crate) fn add_file(&mut self, path: &Path) -> Result<(), ModelError> {
        let name = path.display().to_string();
        let text = file::text(path)
            .map_err(|cause| ModelError::Unreadable { file: name.clone(), cause })?;
        self.add_text(&name, &text)
    }

    /// Leaves the models as they were if the text is refused.
    fn add_text(&mut self, name: &str, text: &str) -> Result<(), ModelError> {
        let mut extended = self.clone();
        file::read(&mut extended, name, text, false)?;
        *self = extended;
        Ok(())
    }

    pub(crate) fn has(&self, symbol: &str) -> bool {
        self.find(symbol).is_some()
    }

    /// The last model that names the symbol or has a pattern for it.
    fn find(&self, symbol: &str) -> Option<&Model> {
        let exact = self.by_symbol.get(symbol).copied();
        let patterns =
            self.prefix_lengths.iter().filter_map(|&it| self.by_prefix.get(symbol.get(..it)?));
        exact.max(patterns.max().copied()).map(|id| &self.models[id])
    }
}
