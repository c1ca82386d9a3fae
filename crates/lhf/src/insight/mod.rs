//! Ways to see what a forest holds and how it is used.

mod profile;
mod render;

pub(crate) use profile::Profile;
pub use profile::Sample;
