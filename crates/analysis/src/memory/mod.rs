//! The memory model: what a pointer can point to, and the cells that hold pointers.

mod offsets;

pub(crate) use offsets::{Offsets, Stride};
