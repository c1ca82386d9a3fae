//! Constructions that the model does not cover.

use lhf::{Child, Each, Entry, Forest, Index, Result, SetOp, SetOps};

#[test]
fn a_key_with_no_children_is_never_stored() -> Result<()> {
    let (mut sets, mut maps) = (Forest::new(), Forest::new());
    let (one, two) = (sets.intern(&[1])?, sets.intern(&[2])?);
    let (a, b) = (maps.intern(&[Entry::new('p', one)])?, maps.intern(&[Entry::new('p', two)])?);
    assert_eq!(maps.over(&mut sets).intersection(a, b)?, Index::EMPTY);
    assert_eq!(maps.intern(&[Entry::new('p', one), Entry::new('q', Index::EMPTY)])?, a);
    assert_eq!(maps.insert(a, Entry::new('p', Index::EMPTY))?, Index::EMPTY);
    assert_eq!(maps.collect([Entry::new('p', one), Entry::new('p', two)])?, b);
    assert_eq!(maps.set_count(), 3);
    Ok(())
}

#[test]
fn a_key_stays_while_any_child_is_left() -> Result<()> {
    let (mut numbers, mut words, mut maps) = (Forest::new(), Forest::new(), Forest::new());
    let (number, word) = (numbers.intern(&[1])?, words.intern(&["one"])?);
    let [both, left, right] = [(number, word), (number, Index::EMPTY), (Index::EMPTY, word)]
        .map(|children| maps.intern(&[Entry::new(0, children)]).unwrap());
    let mut maps = maps.over((&mut numbers, &mut words));
    assert!(maps.is_subset(left, both)? && !maps.is_subset(right, left)?);
    assert_eq!(maps.difference(both, left)?, right);
    assert_eq!(maps.intersection(left, right)?, Index::EMPTY);
    assert_eq!(maps.union(left, right)?, both);
    Ok(())
}

#[test]
fn several_children_can_live_in_one_forest() -> Result<()> {
    let (mut sets, mut maps) = (Forest::new(), Forest::new());
    let (one, two, both) = (sets.intern(&[1])?, sets.intern(&[2])?, sets.intern(&[1, 2])?);
    let [a, b, all] = [[one, two], [two, two], [both, two]]
        .map(|children| maps.intern(&[Entry::new(0, children)]).unwrap());
    let mut maps = maps.over(Each(&mut sets));
    assert!(maps.is_subset(a, all)? && !maps.is_subset(a, b)?);
    assert_eq!(maps.union(a, b)?, all);
    Ok(())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Count(u32);

impl Child for Count {
    const EMPTY: Self = Self(0);
}

struct Multiset;

impl SetOps<Count> for Multiset {
    fn apply(&mut self, op: SetOp, Count(a): Count, Count(b): Count) -> Result<Count> {
        Ok(Count(match op {
            SetOp::Union => a.max(b),
            SetOp::Intersection => a.min(b),
            SetOp::Difference => a.saturating_sub(b),
        }))
    }

    fn is_subset(&mut self, a: Count, b: Count) -> Result<bool> {
        Ok(a.0 <= b.0)
    }
}

#[test]
fn children_can_be_a_lattice_of_the_clients_own() -> Result<()> {
    let mut bags = Forest::new();
    let [a, b, most, rest] = [[3, 1], [1, 2], [3, 2], [2, 0]].map(|[x, y]| {
        bags.intern(&[Entry::new('x', Count(x)), Entry::new('y', Count(y))]).unwrap()
    });
    assert_eq!(bags.over(Multiset).union(a, b)?, most);
    assert_eq!(bags.over(Multiset).difference(a, b)?, rest);
    assert!(!bags.contains(rest, &'y')?);
    Ok(())
}
