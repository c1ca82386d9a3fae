//! Flat forests, client operations and the deduplicator.

use lhf::{Deduplicator, Draft, Error, Forest, Index, Lookup, Operation, Result, SetOps, Shortcut};

use crate::{counters_of, run, six};

#[test]
fn an_index_is_four_bytes_and_a_result_eight() {
    assert_eq!((size_of::<Index<String>>(), size_of::<Result<Index<String>>>()), (4, 8));
}

#[test]
fn each_way_of_answering_a_union_has_its_counter() -> Result<()> {
    let mut sets = Forest::new();
    let (a, b, c) = (sets.intern(&[1, 2])?, sets.intern(&[2, 3])?, sets.intern(&[3])?);
    let all = sets.union(a, b)?;
    let calls = [(b, a, 0), (all, all, 1), (all, a, 2), (Index::EMPTY, all, 3), (a, c, 5)];
    let mut expected = [0, 0, 0, 0, 1, 0];
    for (x, y, counter) in calls {
        assert_eq!(sets.union(x, y)?, all);
        expected[counter] += 1;
        assert_eq!(counters_of(&sets, "union"), expected);
    }
    Ok(())
}

#[test]
fn what_one_operation_shows_spares_the_others() -> Result<()> {
    let mut sets = Forest::new();
    let (a, b) = (sets.intern(&[1, 2])?, sets.intern(&[2, 3])?);
    let all = sets.union(a, b)?;
    assert_eq!(sets.intersection(all, a)?, a);
    assert_eq!(sets.difference(a, all)?, Index::EMPTY);
    assert!(sets.is_subset(b, all)?);
    for operation in ["intersection", "difference", "subset"] {
        assert_eq!(counters_of(&sets, operation), [0, 0, 1, 0, 0, 0], "{operation}");
    }
    let rest = sets.difference(all, a)?;
    assert_eq!(sets[rest], [3]);
    Ok(())
}

#[test]
fn the_subset_test_needs_no_history_and_makes_no_set() -> Result<()> {
    let mut sets = Forest::new();
    let (a, b, c) = (sets.intern(&[2])?, sets.intern(&[1, 2])?, sets.intern(&[1, 3])?);
    for _ in 0..2 {
        assert!(sets.is_subset(a, b)?);
        assert!(!sets.is_subset(a, c)?);
    }
    assert_eq!((sets.set_count(), counters_of(&sets, "subset")), (4, [1, 0, 1, 0, 0, 2]));
    Ok(())
}

#[test]
fn unsorted_input_is_refused_or_sorted() -> Result<()> {
    let mut sets = Forest::new();
    assert_eq!(sets.intern(&[2, 1]), Err(Error::Unsorted));
    assert_eq!(sets.intern(&[1, 1]), Err(Error::Unsorted));
    assert_eq!(sets.collect([3, 1, 3, 2])?, sets.intern(&[1, 2, 3])?);
    assert_eq!(sets.set_count(), 2);
    Ok(())
}

#[test]
fn running_out_of_indices_is_an_error_that_harms_nothing() -> Result<()> {
    let mut sets = Forest::new();
    sets.limit_sets(3);
    let (a, b) = (sets.intern(&[1])?, sets.intern(&[2])?);
    assert_eq!(sets.union(a, b), Err(Error::OutOfIndices));
    assert_eq!(sets.intern(&[2]), Ok(b));
    sets.limit_sets(4);
    let both = sets.union(a, b)?;
    assert_eq!(sets[both], [1, 2]);
    Ok(())
}

#[test]
fn an_index_beyond_the_forest_is_an_error() -> Result<()> {
    let foreign = Forest::new().intern(&[1])?;
    assert_eq!(Forest::new().get(foreign), Err(Error::UnknownIndex(1)));
    Ok(())
}

#[test]
fn a_draft_makes_one_set_however_long_the_run() -> Result<()> {
    let mut sets = Forest::new();
    let mut draft = Draft::new(sets.intern(&[0, 5000])?);
    for n in 0..2000 {
        draft.insert(n + 1).remove(n / 2);
    }
    let set = draft.commit(&mut sets)?;
    assert_eq!(sets[set], [run(1000, 1001), vec![5000]].concat());
    assert_eq!(sets.set_count(), 3);
    Ok(())
}

#[test]
fn bounded_caches_stay_small() -> Result<()> {
    let mut sets = Forest::new();
    let mut first = Operation::new();
    sets.limit_caches(100);
    first.limit_cache(100);
    let prefixes: Vec<_> = (1..150).map(|len| sets.intern(&run(0, len))).collect::<Result<_>>()?;
    let before = sets.bytes();
    for (a, b) in prefixes.iter().flat_map(|&a| prefixes.iter().map(move |&b| (a, b))) {
        assert_eq!(sets.union(a, b)?, a.max(b));
        assert_eq!(first.apply(&mut sets, (a, b), |_| Ok(a))?, a);
    }
    assert!(sets.bytes() - before < 5000 && first.bytes() < 2000);
    Ok(())
}

/// The union of any number of sets, given as a set of indices.
#[derive(Default)]
struct Flatten {
    sets: Forest<u32>,
    families: Forest<Index<u32>>,
    cache: Operation<Index<Index<u32>>, u32>,
}

impl Flatten {
    fn flatten(&mut self, family: Index<Index<u32>>) -> Result<Index<u32>> {
        let Some(&last) = self.families[family].last() else {
            return Ok(self.cache.shortcut(Shortcut::Empty, Index::EMPTY));
        };
        let miss = match self.cache.lookup(&self.sets, family) {
            Lookup::Hit(result) => return Ok(result),
            Lookup::Miss(miss) => miss,
        };
        let others = self.families.remove(family, &last)?;
        let others = self.flatten(others)?;
        Ok(self.cache.record(miss, self.sets.union(others, last)?))
    }
}

#[test]
fn a_client_operation_can_recurse_over_sets_of_sets() -> Result<()> {
    let mut state = Flatten::default();
    let members = [1, 2, 3].map(|n| state.sets.intern(&[n]).unwrap());
    for len in [2, 3] {
        let family = state.families.intern(&members[..len])?;
        let all = state.flatten(family)?;
        assert_eq!(state.sets[all], run(1, len as u32));
    }
    assert_eq!(six(state.cache.counters()), [1, 0, 0, 1, 2, 1]);
    Ok(())
}

#[test]
fn a_deduplicator_numbers_values_by_first_appearance() -> Result<()> {
    let mut shapes = Deduplicator::new();
    for n in 0..3000 {
        let id = shapes.intern((n % 1000, "wide"))?;
        assert_eq!((id.number(), shapes[id]), (n % 1000, (n % 1000, "wide")));
    }
    assert_eq!((shapes.len(), shapes.find(&(1, "tall"))), (1000, None));
    assert!(shapes.iter().all(|(id, shape)| shapes.find(shape) == Some(id)));
    Ok(())
}
