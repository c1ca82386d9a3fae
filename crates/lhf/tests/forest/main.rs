//! Tests of the public API, in one binary.

mod concurrent;
mod disk;
mod eviction;
mod insight;
mod model;
mod nesting;
mod saving;
mod sets;
mod world;

use lhf::{Counters, Element, Forest, Store};

/// In the paper's order: hits, equal, subset, empty, cold misses, edge misses.
fn six(counters: Counters) -> [u64; 6] {
    let Counters { hits, equal_hits, subset_hits, empty_hits, cold_misses, edge_misses, .. } =
        counters;
    [hits, equal_hits, subset_hits, empty_hits, cold_misses, edge_misses]
}

fn counters_of<E: Element>(forest: &Forest<E, impl Store<E>>, operation: &str) -> [u64; 6] {
    six(forest.counters().into_iter().find(|&(name, _)| name == operation).unwrap().1)
}

/// `len` consecutive numbers.
fn run(start: u32, len: u32) -> Vec<u32> {
    (start..start + len).collect()
}
