//! What a cache hit costs, what a second thread gains, and what disk backing saves.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;
use std::thread;
use std::time::Instant;

use fastrand::Rng;
use hashbrown::HashMap;
use lhf::{Forest, Index, SetOps, Store};

use crate::measure::{Report, cpu_time, in_turn, median};
use crate::workload::{CLOSED_OPERATIONS, CORPUS, Call, Shape, random_call, random_value};
use crate::{Effort, Outcome};

/// A repeated union against looking the same pair up in a bare table of the same size.
pub fn hits(effort: Effort) -> Outcome<String> {
    let mut table = String::from("| Cached pairs | Bare lookup | `union` | Ratio |\n");
    table += "| ---: | ---: | ---: | ---: |\n";
    for size in [1_000, 100_000, 3_000_000].map(|size: usize| size.div_ceil(effort.shrink)) {
        let mut rng = Rng::with_seed(1);
        let (mut sets, mut bare) = (Forest::new(), HashMap::new());
        let singles = Vec::from_iter((0..4000).map(|n| sets.intern(&[n]).unwrap()));
        let mut pairs = Vec::new();
        while pairs.len() < size {
            let [a, b] = [(); 2].map(|()| singles[rng.usize(..singles.len())]);
            if a < b && bare.insert((a, b), sets.union(a, b)?).is_none() {
                pairs.push((a, b));
            }
        }
        let count = 2_000_000 / effort.shrink;
        let calls = Vec::from_iter((0..count).map(|_| pairs[rng.usize(..size)]));
        let runs = Vec::from_iter((0..3 * effort.rounds).map(|_| {
            let bare = time_lookups(&calls, |a, b| bare[&(a, b)]);
            let forest = time_lookups(&calls, |a, b| sets.union(a, b).unwrap());
            assert_eq!(bare.1, forest.1);
            [bare.0, forest.0]
        }));
        let [bare, forest] = [0, 1].map(|side| median(runs.iter().map(|run| run[side])));
        writeln!(table, "| {size} | {bare:.1} ns | {forest:.1} ns | **{:.2}** |", forest / bare)?;
    }
    Ok(table)
}

type Set = Index<u32>;

/// Nanoseconds for each call, and the sum of the results.
#[inline(never)]
fn time_lookups(calls: &[(Set, Set)], mut look_up: impl FnMut(Set, Set) -> Set) -> (f64, u64) {
    let mut sum = 0;
    let spent = cpu_time(|| {
        sum = calls.iter().map(|&(a, b)| u64::from(look_up(a, b).number())).sum();
    });
    (spent.as_nanos() as f64 / calls.len() as f64, sum)
}

/// The same calls on an unshared forest, and on a shared one by one thread and by two.
pub fn threads(effort: Effort) -> Outcome<String> {
    let mut table = String::from("| Calls | Unshared | One thread | Two threads | Speed-up |\n");
    table += "| --- | ---: | ---: | ---: | ---: |\n";
    let cases =
        [("Nearly all misses", 20_000, 500_000), ("Nearly all hits", CORPUS, CLOSED_OPERATIONS)];
    for (name, corpus, count) in cases {
        let mut rng = Rng::with_seed(1);
        let corpus = corpus.div_ceil(effort.shrink).max(CORPUS);
        let values = Vec::from_iter((0..corpus).map(|_| random_value(&mut rng, Shape::Sets)));
        let calls =
            Vec::from_iter((0..count / effort.shrink).map(|_| random_call(&mut rng, corpus)));
        let runs = Vec::from_iter((0..effort.rounds).map(|_| {
            let (one, two) = (Forest::shared(), Forest::shared());
            let runs = [
                time_threads(vec![Forest::new()], &values, &calls),
                time_threads(vec![one], &values, &calls),
                time_threads(vec![two.handle(), two], &values, &calls),
            ];
            assert!(runs.iter().all(|run| run.1 == runs[0].1), "they made different sets");
            runs.map(|run| run.0)
        }));
        let [unshared, one, two] = [0, 1, 2].map(|side| median(runs.iter().map(|run| run[side])));
        let speed_up = one / two;
        writeln!(
            table,
            "| {name} | {unshared:.0} ms | {one:.0} ms | {two:.0} ms | **{speed_up:.2}** |"
        )?;
    }
    Ok(table)
}

/// Elapsed milliseconds with a thread for each handle, and how many sets they made.
fn time_threads<S: Store<u32> + Send>(
    mut handles: Vec<Forest<u32, S>>,
    values: &[Vec<u32>],
    calls: &[Call],
) -> (f64, usize) {
    let corpus = &Vec::from_iter(values.iter().map(|value| handles[0].intern(value).unwrap()));
    let shares = calls.chunks(calls.len().div_ceil(handles.len()));
    let start = Instant::now();
    thread::scope(|scope| {
        for (sets, share) in handles.iter_mut().zip(shares) {
            scope.spawn(move || {
                for &(op, a, b) in share {
                    black_box(sets.apply(op, corpus[a as usize], corpus[b as usize]).unwrap());
                }
            });
        }
    });
    (start.elapsed().as_secs_f64() * 1e3, handles[0].set_count())
}

const DISK_SETS: usize = 100_000;
const DISK_SET_LEN: u32 = 1250;
const RESIDENT_BYTES: usize = 32 << 20;

/// The same large forest in memory and on disk.
pub fn disk(effort: Effort) -> Outcome<String> {
    let mut table = String::from("| Storage | Sets | Peak memory | Time for a step |\n");
    table += "| --- | ---: | ---: | ---: |\n";
    let megabytes =
        DISK_SETS / effort.shrink * DISK_SET_LEN as usize * size_of::<u32>() / 1_000_000;
    let costs = in_turn(&[vec![0], vec![1]], effort.rounds)?;
    for (name, cost) in ["In memory", "On disk"].into_iter().zip(costs) {
        let (peak, time) = (cost.peak_megabytes, cost.nanoseconds_each / 1e3);
        writeln!(table, "| {name} | {megabytes} MB | **{peak:.0} MB** | {time:.1} µs |")?;
    }
    Ok(table)
}

/// Each step interns a set, and intersects it with any earlier one.
pub fn disk_job(on_disk: bool, effort: Effort) -> Outcome<Report> {
    let mut sets = Forest::new();
    if on_disk {
        sets.move_to_disk(env!("CARGO_TARGET_TMPDIR"), RESIDENT_BYTES)?;
    }
    let (mut rng, mut digest, mut all) = (Rng::with_seed(1), DefaultHasher::new(), Vec::new());
    let spent = cpu_time(|| {
        for _ in 0..DISK_SETS / effort.shrink {
            let numbers = Vec::from_iter((0..DISK_SET_LEN).map(|n| n << 9 | rng.u32(..1 << 9)));
            all.push(sets.intern(&numbers).unwrap());
            let common = sets.intersection(all[all.len() - 1], all[rng.usize(..all.len())]);
            sets[common.unwrap()].hash(&mut digest);
        }
    });
    Ok(Report {
        nanoseconds_each: spent.as_nanos() as f64 / all.len() as f64,
        digest: digest.finish(),
    })
}
