//! The dump, the picture and the figures.

use std::collections::BTreeMap;

use lhf::{Forest, Result, SetOps};

use crate::run;

#[test]
fn the_dump_shows_sets_results_and_subsets() -> Result<()> {
    let mut sets = Forest::new();
    let (a, b) = (sets.intern(&[1, 2, 3])?, sets.intern(&[1, 2, 4])?);
    sets.union(a, b)?;
    sets.evict(b)?;
    let expected = "\
sets:
  #0 = {}
  #1 = {1, 2, 3}
  #2 = evicted
  #3 = {1, 2, 3, 4}
union (hits: 0 cached, 0 equal, 0 subset, 0 empty; misses: 1 cold, 0 edge):
  #1, #2 -> #3
subsets:
  #1 < #3
  #2 < #3
";
    assert_eq!(sets.dump().to_string(), expected);
    Ok(())
}

#[test]
fn the_picture_shows_the_lattice_with_escaped_labels() -> Result<()> {
    let mut sets = Forest::new();
    let (a, b) = (sets.intern(&["a"])?, sets.intern(&["\"&"])?);
    sets.union(a, b)?;
    let expected = r##"digraph lattice {
  rankdir=BT;
  node [shape=box];
  0 [label="#0 = {}"];
  1 [label="#1 = {\"a\"}"];
  2 [label="#2 = {\"\\\"&amp;\"}"];
  3 [label="#3 = {\"\\\"&amp;\", \"a\"}"];
  0 -> 1;
  0 -> 2;
  1 -> 3;
  2 -> 3;
}
"##;
    assert_eq!(sets.graphviz().to_string(), expected);
    Ok(())
}

#[test]
fn a_profile_shows_hot_sets_and_saturation() -> Result<()> {
    let mut sets = Forest::new();
    let hot = sets.intern(&[100])?;
    let others: Vec<_> = (0..50).map(|n| sets.intern(&run(n, 2))).collect::<Result<_>>()?;
    sets.start_profile();
    for &other in others.iter().cycle().take(1001) {
        sets.union(hot, other)?;
    }
    assert_eq!(sets.hottest(2), [(hot, 1001), (others[0], 21)]);
    assert_eq!(sets.size_distribution(), BTreeMap::from([(0, 1), (1, 1), (2, 50), (3, 50)]));
    let samples = sets.saturation().iter().map(|s| (s.calls, s.sets as u64, s.misses));
    let expected = (0..=1000).step_by(8).map(|calls| (calls, 52 + calls.min(50), calls.min(50)));
    assert_eq!(Vec::from_iter(samples), Vec::from_iter(expected));
    Ok(())
}
