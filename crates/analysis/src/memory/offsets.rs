//! Sets of byte offsets within an object.

use smallvec::{SmallVec, smallvec};

/// Further than any object reaches: the length of a flexible array, and the bound on every distance.
pub(crate) const FAR: i64 = 1 << 40;

/// `count` positions, `step` bytes apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Stride {
    pub step: i64,
    /// `Stride::ENDLESS` if it runs through the whole object, in both directions.
    pub count: i64,
}

impl Stride {
    pub(crate) const ENDLESS: i64 = i64::MAX;

    /// The positions that start within the first `length` bytes.
    pub(crate) fn across(length: i64, step: i64) -> Self {
        Self { step, count: ((length + step - 1) / step).max(1) }
    }

    pub(crate) fn is_endless(self) -> bool {
        self.count == Self::ENDLESS
    }
}

/// `start`, plus one position of each stride. Outer arrays come first, and only the first stride
/// can be endless.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Offsets {
    pub start: i64,
    pub strides: SmallVec<[Stride; 2]>,
}

impl Offsets {
    pub(crate) fn exactly(start: i64) -> Self {
        Self { start, strides: SmallVec::new() }
    }

    /// Every offset that leaves the same remainder as `start` when divided by `step`.
    pub(crate) fn every(step: i64, start: i64) -> Self {
        let strides = smallvec![Stride { step, count: Stride::ENDLESS }];
        Self { start: start.rem_euclid(step), strides }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.strides.is_empty()
    }

    pub(crate) fn is_endless(&self) -> bool {
        self.strides.first().is_some_and(|stride| stride.is_endless())
    }

    /// Whether these words are many and lie side by side, so that offsets tell no member from the next.
    pub(crate) fn is_smeared(&self, word: i64) -> bool {
        self.strides.iter().any(|stride| stride.step <= word && stride.count > 2)
    }

    /// The greatest common divisor of the strides; 0 if there are none.
    pub(crate) fn period(&self) -> i64 {
        period(&self.strides)
    }

    /// The distance from the first offset to the last, at most `FAR`.
    pub(crate) fn span(&self) -> i64 {
        span(&self.strides)
    }

    pub(crate) fn shift(&mut self, distance: i64) {
        self.start += distance;
        if self.is_endless() {
            self.start = self.start.rem_euclid(self.strides[0].step);
        }
    }

    /// Whether `width` bytes at one of these offsets may meet `width` bytes at one of `other`.
    ///
    /// They cannot if, modulo the period of some outer strides of each, the stretches that the
    /// remaining inner strides cover are apart.
    pub(crate) fn overlaps(&self, other: &Self, width: i64) -> bool {
        let distance = other.start - self.start;
        let apart = |(our_outer, our_inner), (their_outer, their_inner)| {
            let (ours, theirs) = (span(our_inner) + width, span(their_inner) + width);
            match gcd(period(our_outer), period(their_outer)) {
                0 => distance >= ours || -distance >= theirs,
                modulus => (ours..=modulus - theirs).contains(&distance.rem_euclid(modulus)),
            }
        };
        !self.splits().any(|ours| other.splits().any(|theirs| apart(ours, theirs)))
    }

    /// Each way to divide the strides into outer ones and bounded inner ones.
    fn splits(&self) -> impl Iterator<Item = (&[Stride], &[Stride])> {
        (usize::from(self.is_endless())..=self.strides.len()).map(|at| self.strides.split_at(at))
    }

    /// Whether every offset of `other` is certainly one of these.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let distance = other.start - self.start;
        match self.strides[..] {
            [Stride { step, count }] if distance % step == 0 && other.period() % step == 0 => {
                count == Stride::ENDLESS
                    || (!other.is_endless()
                        && distance >= 0
                        && distance + other.span() <= self.span())
            }
            _ => self == other,
        }
    }

    /// Offsets that are multiples of `unit`, one for each unit that holds one of the `size` bytes at
    /// any of these offsets.
    pub(crate) fn units(&self, size: i64, unit: i64) -> Self {
        let mut units = self.clone();
        let mut size = size;
        // Elements that straddle units, or that the access runs past, become one stretch.
        while let Some(&inner) = units.strides.last()
            && (units.period() % unit != 0 || inner.step <= size)
        {
            if inner.is_endless() {
                return Self::every(unit, 0);
            }
            size = (size + span(&[inner])).min(FAR);
            units.strides.pop();
        }
        let misalignment = units.start.rem_euclid(unit);
        units.start -= misalignment;
        if misalignment + size > unit {
            units.strides.push(Stride::across(misalignment + size, unit));
        }
        units
    }
}

fn period(strides: &[Stride]) -> i64 {
    strides.iter().fold(0, |period, stride| gcd(period, stride.step))
}

fn span(strides: &[Stride]) -> i64 {
    let of = |stride: &Stride| (stride.count - 1).saturating_mul(stride.step).min(FAR);
    strides.iter().map(of).sum::<i64>().min(FAR)
}

pub(crate) fn gcd(mut left: i64, mut right: i64) -> i64 {
    while right != 0 {
        (left, right) = (right, left % right);
    }
    left.abs()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Every small set of up to two strides.
    fn small_sets() -> Vec<Offsets> {
        let strides = || {
            [(1, 5), (4, 3), (8, 2), (12, 3), (24, 2)].map(|(step, count)| Stride { step, count })
        };
        let mut sets = Vec::new();
        for start in [0, 3, 8, 20] {
            sets.push(Offsets::exactly(start));
            for outer in strides() {
                sets.push(Offsets::every(outer.step, start));
                sets.push(Offsets { start, strides: smallvec![outer] });
                sets.extend(
                    strides().map(|inner| Offsets { start, strides: smallvec![outer, inner] }),
                );
            }
        }
        sets
    }

    /// The bytes below 120 that accesses of `width` bytes at these offsets touch.
    fn bytes(offsets: &Offsets, width: i64) -> BTreeSet<i64> {
        let mut starts = vec![offsets.start];
        for stride in offsets.strides.iter().chain([&Stride { step: 1, count: width }]) {
            let range = if stride.is_endless() { -30..120 } else { 0..stride.count };
            starts = range
                .flat_map(|i| starts.iter().map(move |start| start + i * stride.step))
                .collect();
        }
        starts.into_iter().filter(|byte| (0..120).contains(byte)).collect()
    }

    #[test]
    fn overlap_and_cover_agree_with_enumeration() {
        let sets: Vec<_> =
            small_sets().into_iter().map(|set| (bytes(&set, 1), bytes(&set, 8), set)).collect();
        for (left_starts, left_words, left) in &sets {
            for (right_starts, right_words, right) in &sets {
                assert!(
                    left.overlaps(right, 8) || left_words.is_disjoint(right_words),
                    "{left:?} {right:?}"
                );
                assert!(
                    !left.covers(right) || right_starts.is_subset(left_starts),
                    "{left:?} {right:?}"
                );
            }
        }
    }

    #[test]
    fn units_hold_every_accessed_byte() {
        for set in small_sets() {
            for size in [1, 4, 8, 20] {
                assert!(
                    bytes(&set, size).is_subset(&bytes(&set.units(size, 8), 8)),
                    "{set:?} {size}"
                );
            }
        }
    }

    #[test]
    fn an_array_in_each_element_stays_apart_from_its_neighbour() {
        let mut names = Offsets::every(40, 8);
        names.strides.push(Stride { step: 8, count: 4 });
        assert!(!names.overlaps(&Offsets::every(40, 0), 8));
        assert!(names.overlaps(&Offsets::exactly(96), 8));
    }
}
