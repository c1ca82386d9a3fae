//! Every operation against the model, mixed with eviction, paging and reloading.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::hash::Hash;

use lhf::{Checked, Draft, Error, Forest, Index, Operation, Result, SetOp, SetOps};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::{Index as Pick, select};
use proptest::test_runner::RngSeed;

use crate::world::{Level, MapEntry, Paths, TopEntry, World, model_of, prefixed, tails_of};

/// A key, and the numbers of the paths below it. With none, the key is to be removed.
type Change = (u32, Vec<[u32; 3]>);

/// A step on two sets of one level. Most use only the first.
#[derive(Clone, Debug)]
enum Step {
    Register(Vec<[u32; 3]>),
    Apply(SetOp),
    IsSubset,
    Change(Change),
    Draft(Vec<Change>),
    Find(u32),
    KeysBelow(u32),
    Evict,
    Shrink,
    LimitCaches(usize),
    MoveToDisk,
    Reload,
}

fn step() -> impl Strategy<Value = Step> {
    let key = || prop_oneof![3 => 0..4u32, 1 => 0..40u32];
    let paths = move |most| vec((key(), 0..3u32, 0..3u32).prop_map(<[u32; 3]>::from), 0..most);
    prop_oneof![
        4 => paths(5).prop_map(Step::Register),
        2 => paths(60).prop_map(Step::Register),
        14 => select(&SetOp::ALL[..]).prop_map(Step::Apply),
        4 => Just(Step::IsSubset),
        3 => (key(), paths(3)).prop_map(Step::Change),
        2 => vec((key(), paths(3)), 0..6).prop_map(Step::Draft),
        1 => key().prop_map(Step::Find),
        2 => (0..4u32).prop_map(Step::KeysBelow),
        5 => Just(Step::Evict),
        1 => Just(Step::Shrink),
        1 => select(&[0, 3, 9, usize::MAX][..]).prop_map(Step::LimitCaches),
        1 => Just(Step::MoveToDisk),
        1 => Just(Step::Reload),
    ]
}

/// What the test knows of one forest.
struct Ledger<L> {
    sets: Vec<(Index<L>, Paths)>,
    keys_below: Operation<(Index<L>, u32), L>,
}

impl<L: Level> Ledger<L> {
    fn new() -> Self {
        Self { sets: vec![(Index::EMPTY, Paths::new())], keys_below: Operation::new() }
    }

    fn take(&mut self, world: &mut World, step: &Step, picks: [Pick; 2]) {
        let [(a, left), (b, right)] = picks.map(|pick| pick.get(&self.sets).clone());
        let mut operands = Operands { world, sets: [(a, &left), (b, &right)] };
        let (result, expected) = match *step {
            Step::Register(ref numbers) => {
                let paths = numbers.iter().copied().map(L::path).collect();
                (operands.world.register(&paths), paths)
            }
            Step::Apply(op) => {
                (operands.call(|world| L::ops(world).apply(op, a, b)), model_of(op, &left, &right))
            }
            Step::Change(ref change) => operands.change(change),
            Step::Draft(ref changes) => operands.draft(changes),
            Step::KeysBelow(bound) => {
                let filter = |forest: &mut Forest<L>| forest.filter(a, |e| *e.key() < bound);
                let result =
                    operands.call(|w| self.keys_below.apply(L::forest(w), (a, bound), filter));
                (result, left.iter().filter(|path| path[0] < bound).cloned().collect())
            }
            _ => return operands.take_other(step),
        };
        assert!(result == a || result == b || L::forest(world).get(result).is_ok());
        assert_eq!(world.register(&expected), result);
        assert_eq!(world.read(result), Ok(expected.clone()));
        self.sets.push((result, expected));
    }

    /// Every set has kept its index and its content.
    fn check(&self, world: &mut World) {
        for (set, paths) in &self.sets {
            assert_eq!(world.register(paths), *set);
            assert_eq!(world.read(*set).as_ref(), Ok(paths));
        }
    }
}

struct Operands<'a, L> {
    world: &'a mut World,
    sets: [(Index<L>, &'a Paths); 2],
}

impl<L: Level> Operands<'_, L> {
    /// Runs `call`, which may fail only while some part of an operand is evicted.
    fn call<T>(&mut self, mut call: impl FnMut(&mut World) -> Result<T>) -> T {
        let readable = self.sets.iter().all(|&(set, _)| self.world.read(set).is_ok());
        call(self.world).unwrap_or_else(|error| {
            assert!(!readable && matches!(error, Error::Evicted(_)), "{error}");
            for (set, paths) in self.sets {
                assert_eq!(self.world.register(paths), set);
            }
            call(self.world).unwrap()
        })
    }

    /// Applies a change to `paths`, and returns the element that it inserts.
    fn element(&mut self, paths: &mut Paths, (key, numbers): &Change) -> Option<L> {
        let tails: Paths = numbers.iter().map(|&numbers| L::path(numbers)[1..].to_vec()).collect();
        paths.retain(|path| path[0] != *key);
        paths.extend(prefixed(*key, &tails));
        (!tails.is_empty()).then(|| L::element(self.world, *key, &tails))
    }

    fn change(&mut self, change: &Change) -> (Index<L>, Paths) {
        let (set, mut paths) = (self.sets[0].0, self.sets[0].1.clone());
        let result = match self.element(&mut paths, change) {
            Some(element) => self.call(|world| L::forest(world).insert(set, element)),
            None => self.call(|world| L::forest(world).remove(set, &change.0)),
        };
        (result, paths)
    }

    fn draft(&mut self, changes: &[Change]) -> (Index<L>, Paths) {
        let (mut draft, mut paths) = (Draft::new(self.sets[0].0), self.sets[0].1.clone());
        for change in changes {
            let element = self.element(&mut paths, change);
            match element {
                Some(element) => draft.insert(element),
                None => draft.remove(change.0),
            };
            assert!(draft.find(L::forest(self.world), &change.0) == Ok(element.as_ref()));
        }
        (self.call(|world| draft.commit(L::forest(world))), paths)
    }

    /// The steps that make no set.
    fn take_other(&mut self, step: &Step) {
        let [(a, left), (b, right)] = self.sets;
        let forest = L::forest(self.world);
        match *step {
            Step::IsSubset => {
                assert_eq!(self.call(|world| L::ops(world).is_subset(a, b)), left.is_subset(right));
            }
            Step::Find(key) => {
                let tails = self.call(|world| match L::forest(world).find(a, &key)? {
                    Some(&element) => element.tails(world),
                    None => Ok(Paths::new()),
                });
                assert_eq!(tails, tails_of(left, key));
            }
            Step::Evict => {
                forest.evict(a).unwrap();
                let error = (!a.is_empty()).then_some(Error::Evicted(a.number()));
                assert_eq!(forest.get(a).err(), error);
            }
            Step::Shrink => forest.shrink_to_fit(),
            Step::LimitCaches(entries) => forest.limit_caches(entries),
            Step::MoveToDisk => forest.move_to_disk(std::env::temp_dir(), 0).unwrap(),
            Step::Reload => {
                let bytes = postcard::to_allocvec(&Checked(&*self.world)).unwrap();
                Checked(*self.world) = postcard::from_bytes(&bytes).unwrap();
            }
            _ => unreachable!("{step:?} makes a set"),
        }
    }
}

/// Fills more blocks than stay resident, so that whatever was read before is paged out.
fn flood(sets: &mut Forest<u32>) {
    sets.move_to_disk(std::env::temp_dir(), 0).unwrap();
    let ballast = [1, 2, 3].map(|start| sets.intern(&crate::run(start, 150_000)).unwrap());
    for (set, start) in ballast.into_iter().zip(1..) {
        assert_eq!(sets[set][149_999], start + 149_999);
        sets.evict(set).unwrap();
    }
}

fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn steps() -> impl Strategy<Value = Vec<(u8, Step, [Pick; 2])>> {
    vec((0..3u8, step(), any::<[Pick; 2]>()), 1..200)
}

fn follow(steps: &[(u8, Step, [Pick; 2])], flood_every: usize) {
    let world = &mut World::default();
    let mut sets = Ledger::<u32>::new();
    let mut maps = Ledger::<MapEntry>::new();
    let mut tops = Ledger::<TopEntry>::new();
    for (count, (level, step, picks)) in (1..).zip(steps) {
        match level {
            0 => sets.take(world, step, *picks),
            1 => maps.take(world, step, *picks),
            _ => tops.take(world, step, *picks),
        }
        if count % flood_every == 0 {
            flood(&mut world.sets);
        }
    }
    sets.check(world);
    maps.check(world);
    tops.check(world);
}

fn check_merges<T: Clone + Debug + Hash + Ord>(pair: [&BTreeSet<u16>; 2], element: fn(u16) -> T) {
    let [left, right] = pair.map(|set| BTreeSet::from_iter(set.iter().copied().map(element)));
    let mut forest = Forest::new();
    forest.limit_caches(0);
    let [a, b] = [&left, &right].map(|set| forest.collect(set.iter().cloned()).unwrap());
    assert_eq!(forest.is_subset(a, b), Ok(left.is_subset(&right)));
    for op in SetOp::ALL {
        let result = forest.apply(op, a, b).unwrap();
        assert_eq!(forest[result], Vec::from_iter(model_of(op, &left, &right)));
    }
}

proptest! {
    #![proptest_config(config(192))]

    #[test]
    fn any_history_agrees_with_the_model(steps in steps()) {
        follow(&steps, usize::MAX);
    }

    /// Each type of element takes another way of merging, as do very unequal lengths.
    #[test]
    fn merges_agree_for_any_type_and_any_lengths(
        first in prop_oneof![btree_set(0..300u16, 0..12), btree_set(0..300u16, 0..200)],
        second in btree_set(0..300u16, 0..200),
    ) {
        for pair in [[&first, &second], [&second, &first], [&(&first & &second), &second]] {
            check_merges(pair, u32::from);
            check_merges(pair, u64::from);
            check_merges(pair, |number| number.to_string());
        }
    }

    #[test]
    fn zip_and_update_agree_with_the_model(
        left in btree_set(vec(0..5u32, 2), 0..12),
        right in btree_set(vec(0..5u32, 2), 0..12),
    ) {
        let mut world = World::default();
        let [a, b] = [&left, &right].map(|paths| world.register::<MapEntry>(paths));
        let World { sets, maps, .. } = &mut world;
        let mut either = |x, y| {
            let (all, common) = (sets.union(x, y)?, sets.intersection(x, y)?);
            sets.difference(all, common)
        };
        let zipped = maps.zip(a, b, |_, x, y| either(x, y)).unwrap();
        let updated = (0..5).try_fold(a, |map, key| {
            let y = maps.value(b, &key)?;
            maps.update(map, key, |x| either(x, y))
        });
        prop_assert_eq!(updated, Ok(zipped));
        prop_assert_eq!(world.register(&(&left ^ &right)), zipped);
    }
}

proptest! {
    #![proptest_config(config(6))]

    #[test]
    fn any_history_agrees_with_the_model_under_paging(steps in steps()) {
        follow(&steps, 40);
    }
}
