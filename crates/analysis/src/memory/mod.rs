//! The memory model: what a pointer can point to, and the cells that hold pointers.
//!
//! A pointer's value is a set of [`Location`]s. Every distinct run of words that some load reads
//! is a [`Cell`]. Cells may overlap, so a load reads only its own, and a store writes each one that
//! it overlaps.

mod access;
mod address;
mod geometry;
mod index;
mod initial;
mod location;
mod locations;
mod offsets;
mod shape;
mod target;

pub(crate) use access::{Access, AccessId, Cell, CellId, at_most};
pub(crate) use address::Address;
pub(crate) use geometry::Geometry;
pub(crate) use index::CellIndex;
pub(crate) use initial::initial_values;
pub(crate) use location::{Location, LocationId, Move};
pub(crate) use locations::Locations;
pub(crate) use offsets::{Offsets, Stride, gcd};
pub(crate) use target::{Direction, Target};
