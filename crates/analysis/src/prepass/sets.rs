//! The prepass's pointee sets.

use lhf::{Forest, Index, SetOps};

use crate::memory::LocationId;

pub(crate) type Set = Index<LocationId>;

/// A forest in memory, where memory runs out long before indices do.
#[derive(Default)]
pub(crate) struct Sets {
    forest: Forest<LocationId>,
    /// A bit for each location; all clear between calls.
    marks: Vec<u64>,
    buffer: Vec<LocationId>,
}

const ROOM: &str = "a forest in memory has room";

impl Sets {
    pub(super) fn collect(&mut self, locations: impl IntoIterator<Item = LocationId>) -> Set {
        self.buffer.clear();
        self.buffer.extend(locations);
        self.buffer.sort_unstable();
        self.buffer.dedup();
        self.forest.intern(&self.buffer).expect(ROOM)
    }

    /// The elements of `larger` that its subset `smaller` lacks.
    pub(super) fn added(&self, smaller: Set, larger: Set) -> Vec<LocationId> {
        let mut old = self[smaller].iter().peekable();
        self[larger].iter().filter(|location| old.next_if_eq(location).is_none()).copied().collect()
    }

    /// The union of `base` and `others`, without interning the steps between.
    pub(super) fn union(&mut self, base: Set, others: &mut [Set]) -> Set {
        if let [other] = *others {
            return self.forest.union(base, other).expect(ROOM);
        }
        others.sort_unstable();
        let distinct = others.chunk_by(|left, right| left == right).map(|run| run[0]);
        self.buffer.clear();
        for set in distinct.chain([base]) {
            let locations = &self.forest[set];
            let words = locations.last().map_or(0, |last| last.0 as usize / 64 + 1);
            if self.marks.len() < words {
                self.marks.resize(words, 0);
            }
            for &location in locations {
                let (word, bit) =
                    (&mut self.marks[location.0 as usize / 64], 1 << (location.0 % 64));
                if *word & bit == 0 {
                    *word |= bit;
                    self.buffer.push(location);
                }
            }
        }
        self.buffer.iter().for_each(|location| self.marks[location.0 as usize / 64] = 0);
        if self.buffer.len() == self[base].len() {
            return base;
        }
        // The buffer is a few sorted runs, which the stable sort merges.
        self.buffer.sort();
        self.forest.intern(&self.buffer).expect(ROOM)
    }
}

impl std::ops::Index<Set> for Sets {
    type Output = [LocationId];

    fn index(&self, set: Set) -> &[LocationId] {
        &self.forest[set]
    }
}
