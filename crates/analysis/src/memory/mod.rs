//! The memory model: what a pointer can point to, and the cells that hold pointers.
//!
//! A pointer's value is a set of [`Location`]s. Every distinct run of words that some load reads
//! is a [`Cell`], with the class that it is read as. Cells may overlap, so a load reads only its own,
//! and a store writes each one that it overlaps and whose class it meets.

mod access;
mod address;
mod compare;
mod declared;
mod geometry;
mod index;
mod initial;
mod location;
mod locations;
mod offsets;
mod shape;
mod target;
mod touch;

pub(crate) use access::{Access, AccessId, Cell, CellId, Lane, Part, at_most};
pub(crate) use address::Address;
pub(crate) use geometry::{Geometry, Knot};
pub(crate) use index::CellIndex;
pub(crate) use initial::initial_values;
pub(crate) use location::{Location, LocationId, Move};
pub(crate) use locations::Locations;
pub(crate) use offsets::{Offsets, Stride, gcd};
pub(crate) use shape::Declared;
pub(crate) use target::{Direction, Target};
