//! A forest that threads share.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Barrier;
use std::thread;

use fastrand::Rng;
use lhf::{Entry, Forest, Index, Result, SetOp, SetOps, Shared};

use crate::counters_of;
use crate::world::{MapEntry, model_of};

const THREADS: u64 = 8;

type Pairs = BTreeSet<(u32, u32)>;

struct Handles {
    sets: Forest<u32, Shared<u32>>,
    maps: Forest<MapEntry, Shared<MapEntry>>,
}

impl Handles {
    /// Makes random maps, over so few pairs that threads keep making the same ones.
    fn work(&mut self, mut rng: Rng) -> Result<Vec<(Index<MapEntry>, Pairs)>> {
        let mut made = Vec::new();
        for _ in 0..20 {
            let (key, leaf) = (rng.u32(0..2), rng.u32(0..6));
            let entry = Entry::new(key, self.sets.intern(&[leaf])?);
            made.push((self.maps.intern(&[entry])?, Pairs::from([(key, leaf)])));
        }
        for _ in 0..600 {
            let op = SetOp::ALL[rng.usize(0..6).saturating_sub(3)];
            let [(a, left), (b, right)] = [(); 2].map(|()| &made[rng.usize(..made.len())]);
            let result = self.maps.over(&mut self.sets).apply(op, *a, *b)?;
            made.push((result, model_of(op, left, right)));
        }
        Ok(made)
    }

    fn read(&self, map: Index<MapEntry>) -> Pairs {
        let pairs = |e: MapEntry| self.sets[e.value].iter().map(move |&leaf| (e.key, leaf));
        self.maps[map].iter().copied().flat_map(pairs).collect()
    }
}

/// Runs `work` on every thread at once.
fn race<T: Send>(work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let (start, work) = (&Barrier::new(THREADS as usize), &work);
    thread::scope(|scope| {
        let spawn = |thread| {
            scope.spawn(move || {
                start.wait();
                work(thread)
            })
        };
        let threads = Vec::from_iter((0..THREADS).map(spawn));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn racing_operations_agree_with_the_model_and_each_other() {
    for round in 0..12 {
        let mut main = Handles { sets: Forest::shared(), maps: Forest::shared() };
        main.maps.limit_caches(if round % 2 == 0 { usize::MAX } else { 200 });
        let made = race(|thread| {
            let mut handles = Handles { sets: main.sets.handle(), maps: main.maps.handle() };
            handles.work(Rng::with_seed(round * THREADS + thread / 2)).unwrap()
        });
        let mut indices = BTreeMap::new();
        for (map, pairs) in made.into_iter().flatten() {
            assert_eq!(main.read(map), pairs);
            assert_eq!(*indices.entry(pairs).or_insert(map), map);
        }
    }
}

/// Yields while it is being stored, which is just when another thread could slip in.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Yielding(u32);

impl Clone for Yielding {
    fn clone(&self) -> Self {
        thread::yield_now();
        Self(self.0)
    }
}

#[test]
fn threads_that_intern_the_same_sets_get_the_same_indices() {
    let sets = Forest::shared();
    let indices = race(|_| {
        let mut sets = sets.handle();
        Vec::from_iter((0..300).map(|n| sets.intern(&[Yielding(n)]).unwrap()))
    });
    assert!(indices.iter().all(|of_thread| *of_thread == indices[0]));
    assert_eq!(sets.set_count(), 301);
}

#[test]
fn a_result_from_one_handle_is_a_hit_for_another() -> Result<()> {
    let mut first = Forest::shared();
    let mut second = first.handle();
    let (a, b) = (first.intern(&[1])?, second.intern(&[2])?);
    assert_eq!(first.union(a, b)?, second.union(b, a)?);
    assert_eq!(counters_of(&second, "union"), [1, 0, 0, 0, 0, 0]);
    Ok(())
}
