//! Eviction.

use std::rc::Rc;

use lhf::{Draft, Error, Forest, Operation, Result, SetOps};

use crate::run;

#[test]
fn an_evicted_set_comes_back_under_its_index() -> Result<()> {
    let mut sets = Forest::new();
    let mut odd = Operation::new();
    let (a, b) = (sets.intern(&[1, 2])?, sets.intern(&[3])?);
    let mut odd_of_a = |sets: &mut _| odd.apply(sets, a, |sets| sets.filter(a, |n| n % 2 == 1));
    let (all, one) = (sets.union(a, b)?, odd_of_a(&mut sets)?);
    [all, one, b].into_iter().try_for_each(|set| sets.evict(set))?;

    assert_eq!(sets.get(all), Err(Error::Evicted(all.number())));
    assert_eq!(sets.union(a, b), Err(Error::Evicted(b.number())));
    assert_eq!(sets.intern(&[3])?, b);
    assert_eq!((sets.union(a, b)?, odd_of_a(&mut sets)?), (all, one));
    assert_eq!((&sets[all], &sets[one], sets.set_count()), (&[1, 2, 3][..], &[1][..], 5));
    Ok(())
}

#[test]
#[should_panic = "set #1 was evicted"]
fn indexing_an_evicted_set_says_so() {
    let mut sets = Forest::new();
    let set = sets.intern(&[1]).unwrap();
    sets.evict(set).unwrap();
    assert!(sets[set].is_empty());
}

#[test]
fn eviction_frees_memory_unasked() -> Result<()> {
    let mut sets = Forest::new();
    let all: Vec<_> =
        (0..200).map(|start| sets.intern(&run(start, 1000))).collect::<Result<_>>()?;
    assert!(sets.bytes() > 800_000);
    all.iter().filter(|set| set.number() % 20 != 0).try_for_each(|&set| sets.evict(set))?;
    assert!(sets.bytes() < 60_000, "{} bytes", sets.bytes());
    assert_eq!(sets[all[99]], run(99, 1000));
    Ok(())
}

#[test]
fn eviction_drops_the_elements() -> Result<()> {
    let mut sets = Forest::new();
    let element = Rc::new(0);
    sets.collect((1..100).map(Rc::new))?;
    let set = sets.collect([Rc::clone(&element)])?;
    sets.evict(set)?;
    sets.shrink_to_fit();
    assert_eq!(Rc::strong_count(&element), 1);
    Ok(())
}

#[test]
fn a_draft_outlives_the_eviction_of_its_base() -> Result<()> {
    let mut sets = Forest::new();
    let base = sets.intern(&[1])?;
    let mut draft = Draft::new(base);
    draft.insert(2);
    sets.evict(base)?;
    assert_eq!(draft.commit(&mut sets), Err(Error::Evicted(1)));
    sets.intern(&[1])?;
    assert_eq!(draft.commit(&mut sets)?, sets.intern(&[1, 2])?);
    Ok(())
}
