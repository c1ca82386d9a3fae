//! The prepass's pointee sets.

use hashbrown::HashMap;
use lhf::{Forest, Index, SetOps};
use smallvec::SmallVec;

use crate::memory::LocationId;
use crate::tuning::MIN_DENSE;

pub(crate) type Set = Index<LocationId>;

/// A forest in memory, where memory runs out long before indices do.
#[derive(Default)]
pub(crate) struct Sets {
    forest: Forest<LocationId>,
    /// Large sets again, with a bit for each location.
    bitmaps: HashMap<Set, Box<[u64]>>,
    bits: Vec<u64>,
    buffer: Vec<LocationId>,
}

const ROOM: &str = "a forest in memory has room";

impl Sets {
    pub(super) fn collect(&mut self, locations: impl IntoIterator<Item = LocationId>) -> Set {
        self.buffer.clear();
        self.buffer.extend(locations);
        self.intern_buffer()
    }

    pub(crate) fn includes(&self, larger: Set, smaller: Set) -> bool {
        let mut larger = self[larger].iter();
        self[smaller].iter().all(|wanted| larger.find(|&it| it >= wanted) == Some(wanted))
    }

    /// The elements of `larger` that its subset `smaller` lacks.
    pub(super) fn added(&self, smaller: Set, larger: Set) -> Vec<LocationId> {
        const RUN: usize = 16;
        let (mut old, mut new) = (&self[smaller], &self[larger]);
        let mut added = Vec::with_capacity(new.len() - old.len());
        while old.len() < new.len() {
            // In a subset, one element in its place shows that all before it are too.
            let same = match (old.get(RUN - 1), old.first()) {
                (Some(&last), _) if last == new[RUN - 1] => RUN,
                (_, Some(&first)) if first == new[0] => 1,
                _ => 0,
            };
            added.extend((same == 0).then_some(new[0]));
            (old, new) = (&old[same..], &new[same.max(1)..]);
        }
        added
    }

    /// The union of `base` and `others`, without interning the steps between.
    pub(super) fn union(&mut self, base: Set, others: &mut [Set]) -> Set {
        others.sort_unstable();
        let sets = others.chunk_by(|left, right| left == right).map(|run| run[0]).chain([base]);
        let sets: SmallVec<[Set; 8]> = sets.filter(|set| !set.is_empty()).collect();
        let largest = sets.iter().copied().max_by_key(|&set| self[set].len()).unwrap_or(base);
        match sets[..] {
            [] | [_] => largest,
            _ if is_dense(&self[largest]) => self.union_of_bitmaps(&sets, largest),
            [left, right] => self.forest.union(left, right).expect(ROOM),
            _ => {
                self.buffer.clear();
                sets.iter().for_each(|&set| self.buffer.extend_from_slice(&self.forest[set]));
                self.intern_buffer()
            }
        }
    }

    fn union_of_bitmaps(&mut self, sets: &[Set], largest: Set) -> Set {
        self.bits.clear();
        self.bits
            .resize(sets.iter().map(|&set| words_for(&self.forest[set])).max().unwrap_or(0), 0);
        for &set in sets {
            let locations = &self.forest[set];
            if is_dense(locations) {
                let bitmap = self.bitmaps.entry(set).or_insert_with(|| {
                    let mut bitmap = vec![0; words_for(locations)].into_boxed_slice();
                    mark(&mut bitmap, locations);
                    bitmap
                });
                self.bits.iter_mut().zip(bitmap.iter()).for_each(|(word, more)| *word |= more);
            } else {
                mark(&mut self.bits, locations);
            }
        }
        if self.bits.iter().map(|word| word.count_ones() as usize).sum::<usize>()
            == self[largest].len()
        {
            return largest;
        }
        self.buffer.clear();
        for (first, &word) in (0..).step_by(64).zip(&self.bits) {
            let mut rest = word;
            while rest != 0 {
                self.buffer.push(LocationId(first + rest.trailing_zeros()));
                rest &= rest - 1;
            }
        }
        self.forest.intern(&self.buffer).expect(ROOM)
    }

    fn intern_buffer(&mut self) -> Set {
        self.buffer.sort_unstable();
        self.buffer.dedup();
        self.forest.intern(&self.buffer).expect(ROOM)
    }
}

fn words_for(locations: &[LocationId]) -> usize {
    locations.last().map_or(0, |last| last.0 as usize / 64 + 1)
}

fn is_dense(locations: &[LocationId]) -> bool {
    locations.len() >= MIN_DENSE.max(words_for(locations))
}

fn mark(bitmap: &mut [u64], locations: &[LocationId]) {
    locations
        .iter()
        .for_each(|location| bitmap[location.0 as usize / 64] |= 1 << (location.0 % 64));
}

impl std::ops::Index<Set> for Sets {
    type Output = [LocationId];

    fn index(&self, set: Set) -> &[LocationId] {
        &self.forest[set]
    }
}
