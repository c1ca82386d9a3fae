//! Value contexts, the calls between them, and the order in which they are solved.
//!
//! Nothing here knows about pointers. A context is a function and a key, and holds whatever the
//! analysis keeps for it.

mod agenda;
mod budget;
mod contexts;
mod worklist;

pub(crate) use agenda::Agenda;
pub(crate) use budget::Budget;
pub(crate) use contexts::{ContextId, Contexts, Site};
pub(crate) use worklist::Worklist;
