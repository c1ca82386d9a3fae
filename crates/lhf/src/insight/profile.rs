//! Figures about a forest: the sizes of its sets, which are hot, and whether it is saturating.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::{Element, Forest, Index, Store};

/// With this many samples, every other one is dropped and the period doubles.
const MOST_SAMPLES: usize = 128;

/// The state of a forest just before one call of a built-in operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sample {
    /// The calls since the profile started.
    pub calls: u64,
    /// The sets in the forest. When this stops growing, the data has saturated.
    pub sets: usize,
    /// All the forest's misses. When this stops growing, the operations have saturated.
    pub misses: u64,
}

pub(crate) struct Profile {
    /// How often each set was an operand, by index.
    uses: Vec<u64>,
    samples: Vec<Sample>,
    period: u64,
    calls: u64,
}

impl Profile {
    fn add_sample(&mut self, sample: Sample) {
        self.samples.push(sample);
        if self.samples.len() == MOST_SAMPLES {
            self.period *= 2;
            self.samples.retain(|sample| sample.calls % self.period == 0);
        }
    }
}

impl<E: Element, S: Store<E>> Forest<E, S> {
    /// How many sets there are of each length, evicted ones aside.
    pub fn size_distribution(&self) -> BTreeMap<usize, usize> {
        let mut counts = BTreeMap::new();
        for elements in self.indices().filter_map(|set| self.get(set).ok()) {
            *counts.entry(elements.len()).or_default() += 1;
        }
        counts
    }

    /// Starts, or starts again, to record the built-in operations for [`hottest`](Self::hottest)
    /// and [`saturation`](Self::saturation).
    pub fn start_profile(&mut self) {
        let profile = Profile { uses: Vec::new(), samples: Vec::new(), period: 1, calls: 0 };
        self.profile = Some(Box::new(profile));
    }

    /// The `count` sets that were operands most often since
    /// [`start_profile`](Self::start_profile), and how often.
    pub fn hottest(&self, count: usize) -> Vec<(Index<E>, u64)> {
        let uses = self.profile.iter().flat_map(|profile| profile.uses.iter().copied());
        let mut used: Vec<_> = self.indices().zip(uses).filter(|&(_, uses)| uses > 0).collect();
        used.sort_by_key(|&(_, uses)| Reverse(uses));
        used.truncate(count);
        used
    }

    /// Fewer than 128 samples, evenly spaced over the calls since
    /// [`start_profile`](Self::start_profile).
    pub fn saturation(&self) -> &[Sample] {
        self.profile.as_ref().map_or(&[], |profile| &profile.samples)
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, a: Index<E>, b: Index<E>) {
        if self.profile.is_some() {
            self.record_call([a, b]);
        }
    }

    #[cold]
    fn record_call(&mut self, operands: [Index<E>; 2]) {
        let sets = self.set_count();
        let misses = self.counters().iter().map(|(_, counters)| counters.misses()).sum();
        let Some(profile) = &mut self.profile else { return };
        if profile.calls % profile.period == 0 {
            profile.add_sample(Sample { calls: profile.calls, sets, misses });
        }
        profile.calls += 1;
        profile.uses.resize(sets, 0);
        for set in operands {
            if let Some(uses) = profile.uses.get_mut(set.number() as usize) {
                *uses += 1;
            }
        }
    }
}
