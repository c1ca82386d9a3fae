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

/// `; did you mean ...?` with the candidates nearest to a misspelt name, if there are any.
pub(crate) fn suggest<'a>(wanted: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 3;
    let distance = |name: &str| strsim::osa_distance(wanted, name);
    let mut ranked: Vec<_> = candidates.into_iter().map(|name| (distance(name), name)).collect();
    ranked.sort_unstable();
    ranked.dedup();
    let Some(&(best, _)) = ranked.first() else { return String::new() };
    let nearest = ranked.iter().take(SHOWN).take_while(|(distance, _)| *distance <= best + 1);
    let names: Vec<_> = nearest.map(|(_, name)| format!("`{name}`")).collect();
    format!("; did you mean {}?", names.join(" or "))
}
