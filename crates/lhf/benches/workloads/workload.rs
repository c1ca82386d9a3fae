//! The paper's workloads. Inputs are drawn, and results checked, outside the timed stretches.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;
use std::time::Duration;

use fastrand::Rng;
use lhf::SetOp;

use crate::Effort;
use crate::contenders::Contender;
use crate::measure::{Report, cpu_time};

pub const CORPUS: usize = 300;
pub const FRESH_OPERATIONS: usize = 30_000;
pub const CLOSED_OPERATIONS: usize = 10_000_000;
/// Long enough to hide the clock's own cost.
const BATCH: usize = 4000;
/// One batch in this many is cross-checked, and is all that a rival without memory runs.
const SAMPLED: usize = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Workload {
    NoRedundancy,
    Pessimistic,
    Optimistic,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Sets,
    Maps,
}

/// An operation on two positions in the corpus, kept small so that a batch displaces little cache.
pub type Call = (SetOp, u16, u16);

pub fn random_call(rng: &mut Rng, corpus: usize) -> Call {
    let corpus = u16::try_from(corpus).unwrap();
    (SetOp::ALL[rng.usize(..3)], rng.u16(..corpus), rng.u16(..corpus))
}

/// Up to 200 numbers up to 10,000, or up to 200 pairs of them.
pub fn random_value(rng: &mut Rng, shape: Shape) -> Vec<u32> {
    let most_pointer = if shape == Shape::Maps { 10_000 } else { 0 };
    let len = rng.usize(0..=200);
    let mut numbers =
        Vec::from_iter((0..len).map(|_| rng.u32(0..=most_pointer) << 16 | rng.u32(0..=10_000)));
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

pub fn run<C: Contender>(workload: Workload, shape: Shape, effort: Effort) -> Report {
    let mut run = Run {
        contender: C::default(),
        rng: Rng::with_seed(1),
        shape,
        spent: Duration::ZERO,
        timed: 0,
        digest: DefaultHasher::new(),
    };
    match workload {
        Workload::NoRedundancy => run.fresh_operands(effort),
        _ => run.closed_world(workload == Workload::Optimistic, effort),
    }
    let nanoseconds_each = run.spent.as_nanos() as f64 / run.timed as f64;
    Report { nanoseconds_each, digest: run.digest.finish() }
}

struct Run<C> {
    contender: C,
    rng: Rng,
    shape: Shape,
    spent: Duration,
    timed: usize,
    digest: DefaultHasher,
}

impl<C: Contender> Run<C> {
    /// Making the operands is timed too, as in the paper.
    fn fresh_operands(&mut self, effort: Effort) {
        const CALLS: usize = 50;
        while self.timed < FRESH_OPERATIONS / effort.shrink {
            let calls = [(); CALLS].map(|()| {
                let operands = [(); 2].map(|()| random_value(&mut self.rng, self.shape));
                (SetOp::ALL[self.rng.usize(..3)], operands)
            });
            let perform = |contender: &mut C, (op, [a, b]): &(SetOp, [Vec<u32>; 2])| {
                let (a, b) = (contender.make(a), contender.make(b));
                contender.apply(*op, &a, &b)
            };
            self.spent += cpu_time(|| {
                calls.iter().for_each(|call| drop(black_box(perform(&mut self.contender, call))));
            });
            self.timed += CALLS;
            for call in &calls {
                let result = perform(&mut self.contender, call);
                self.contender.numbers(&result).hash(&mut self.digest);
            }
        }
    }

    fn closed_world(&mut self, optimistic: bool, effort: Effort) {
        let mut corpus = self.corpus(optimistic);
        let mut pool = Vec::from_iter((0..CORPUS).map(|_| random_call(&mut self.rng, CORPUS)));
        for batch in 0..CLOSED_OPERATIONS / effort.shrink / BATCH {
            let rng = &mut self.rng;
            let calls = Vec::from_iter((0..BATCH).map(|_| {
                if optimistic {
                    pool[rng.usize(..pool.len())]
                } else {
                    random_call(rng, corpus.len())
                }
            }));
            let sampled = batch % SAMPLED == 0;
            if sampled || C::REMEMBERS || effort.full {
                self.time(&calls, &corpus);
            }
            for &(op, a, b) in calls.iter().take(if sampled { 200 } else { 0 }) {
                let result = self.contender.apply(op, &corpus[a as usize], &corpus[b as usize]);
                self.contender.numbers(&result).hash(&mut self.digest);
            }
            let growth = self.rng.usize(0..=4);
            let start = self.rng.usize(..corpus.len() - growth);
            corpus.extend_from_within(start..start + growth);
            pool.extend((0..growth).map(|_| random_call(&mut self.rng, corpus.len())));
        }
    }

    fn corpus(&mut self, optimistic: bool) -> Vec<C::Value> {
        let distinct = if optimistic { CORPUS / 4 } else { CORPUS };
        let values = Vec::from_iter((0..distinct).map(|_| random_value(&mut self.rng, self.shape)));
        let value = |slot: usize| match (optimistic, slot % 4) {
            (false, _) => self.contender.make(&values[slot]),
            (true, 0) => self.contender.make(&[]),
            (true, _) => self.contender.make(&values[self.rng.usize(..distinct)]),
        };
        (0..CORPUS).map(value).collect()
    }

    fn time(&mut self, calls: &[Call], corpus: &[C::Value]) {
        self.spent += cpu_time(|| {
            for &(op, a, b) in calls {
                black_box(self.contender.apply(op, &corpus[a as usize], &corpus[b as usize]));
            }
        });
        self.timed += calls.len();
    }
}
