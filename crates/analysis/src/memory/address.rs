//! Addresses within an object, and how arithmetic moves them.

use smallvec::{SmallVec, smallvec};

use super::declared::can_hold;
use super::offsets::{FAR, Offsets, Stride, gcd};
use super::shape::{Grain, Shape};
use crate::slim::{Element, ObjectId, Step, Subscript};
use crate::tuning::MAX_STRIDES;
use crate::typing::{ClassId, Classes};

/// Any of some offsets in an object.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub object: ObjectId,
    pub offsets: Offsets,
    /// That of the member which it selects.
    pub class: ClassId,
    /// Where it selects no scalar member and its offsets say little, the class of what starts
    /// there: an inner struct's first member, or an array's element. Only comparisons go by it.
    pub starts: ClassId,
    /// It points to an element of that member, so arithmetic stays in the member.
    pub(super) confined: bool,
    pub(super) array: Option<Array>,
}

/// The array that pointer arithmetic stays inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Array {
    /// From the array's start to `Offsets::start`.
    pub before: i64,
    pub length: i64,
    /// The innermost stride runs over this array.
    pub walked: bool,
}

pub(super) type Addresses = SmallVec<[Address; 1]>;

impl Address {
    pub(super) fn start_of(object: ObjectId, shape: &Shape) -> Self {
        match shape.grain {
            Grain::Merged => Self::anywhere_in(object),
            _ => Self::untyped(object, Offsets::exactly(0), None),
        }
    }

    fn untyped(object: ObjectId, offsets: Offsets, array: Option<Array>) -> Self {
        Self { object, offsets, class: ClassId::ANY, starts: ClassId::ANY, confined: false, array }
    }

    pub(super) fn anywhere_in(object: ObjectId) -> Self {
        let mut address = Self::untyped(object, Offsets::default(), None);
        address.forget_offsets();
        address
    }

    /// The class that comparisons go by.
    pub(crate) fn compared_as(&self) -> ClassId {
        if self.class.is_typed() { self.class } else { self.starts }
    }

    /// Moves to any byte of the object, and keeps the class.
    pub(super) fn forget_offsets(&mut self) {
        self.spread_over_object(1);
    }

    fn spread_over_object(&mut self, step: i64) {
        self.array = Some(Array { before: 0, length: FAR, walked: true });
        self.offsets = Offsets::every(step, self.offsets.start);
    }

    pub(super) fn is_anywhere(&self) -> bool {
        self.offsets.is_endless() && self.offsets.strides[0].step == 1
    }

    /// Just past the array that it walks, where it may point though no access goes there.
    pub(super) fn array_end(&self) -> Option<Offsets> {
        let array = self.array.filter(|array| array.walked && array.before == 0)?;
        let mut end = self.offsets.clone();
        end.strides.pop().filter(|stride| !stride.is_endless())?;
        end.shift(array.length);
        Some(end)
    }

    /// Where `steps` lead. Scrambling is the caller's business: here it changes nothing.
    pub(super) fn follow(&self, steps: &[Step], shape: &Shape, classes: &Classes) -> Addresses {
        let mut addresses: Addresses = smallvec![self.clone()];
        for &step in steps {
            for index in 0..addresses.len() {
                if let Step::Bytes(distance) = step {
                    addresses.extend(addresses[index].enclosing_struct(distance, shape));
                }
                addresses[index].take(step, shape);
                addresses[index].reclassify(step, classes);
            }
            if let (Step::Member(member), true) = (step, classes.are_used()) {
                addresses.retain(|address| can_hold(shape, address, member, classes));
            }
            if let (Step::Has(member), true) = (step, classes.are_used()) {
                let to_member =
                    [Step::Field(classes.layouts.members[member].offset), Step::Member(member)];
                addresses.retain(|address| !address.follow(&to_member, shape, classes).is_empty());
            }
            if let (Step::Field(_), Some(size)) = (step, shape.size) {
                // No run selects a member of a struct that lies past the object's end.
                addresses.retain(|address| {
                    address.offsets.start <= size || address.offsets.is_endless()
                });
            }
        }
        addresses
    }

    /// Gives the address the class of the member that it is in after a step, or else none.
    fn reclassify(&mut self, step: Step, classes: &Classes) {
        self.starts = match step {
            _ if !classes.are_used() || !self.offsets.is_endless() => ClassId::ANY,
            Step::Member(member) if !classes.of(member).is_typed() => classes.at_start(member),
            Step::Holds(scalar) if !self.class.is_typed() => ClassId::of_scalar(scalar),
            _ => ClassId::ANY,
        };
        if let (Step::Member(member), true) = (step, classes.are_used()) {
            (self.class, self.confined) = (classes.of(member), false);
            // An access of unknown length stays in a union, as it does in an array.
            let selected = classes.layouts.members[member];
            let is_inner = selected.offset > 0
                && classes.layouts.records[selected.record].members.last() != Some(&member);
            if selected.element == Element::Union
                && selected.count.is_none()
                && is_inner
                && !self.is_anywhere()
            {
                let length = selected.element_size.min(FAR as u64) as i64;
                (self.array, self.confined) =
                    (Some(Array { before: 0, length, walked: false }), true);
            }
        }
        let Some(leaf) = classes.leaf(self.class) else { return };
        let is_inside = |distance: i64| {
            let at_end = self.array.is_none_or(|it| !it.walked && it.before >= it.length);
            !at_end && (leaf.is_trailing || distance.unsigned_abs() < leaf.size)
        };
        let stays = match step {
            Step::Member(_)
            | Step::Has(_)
            | Step::Is(_)
            | Step::Holds(_)
            | Step::Unscramble
            | Step::Scramble
            | Step::Blend => true,
            Step::Array { .. } => {
                self.confined = leaf.is_open();
                self.confined
            }
            Step::Walk(_, _) => self.confined,
            // Further back may be `container_of`.
            Step::Index(distance) | Step::Bytes(distance @ -1..) => {
                self.confined && is_inside(distance)
            }
            _ => false,
        };
        if !stays {
            (self.class, self.confined) = (ClassId::ANY, false);
        }
    }

    fn take(&mut self, step: Step, shape: &Shape) {
        if self.is_anywhere() {
            return;
        }
        let bytes = |distance: u64| distance.min(FAR as u64) as i64;
        match step {
            Step::Field(offset) => {
                self.offsets.shift(bytes(offset));
                self.array = None;
            }
            Step::Array { length, trailing } if shape.grain == Grain::Fields => {
                let extensible =
                    trailing && (shape.size.is_none() || shape.is_heap) && self.offsets.is_exact();
                let length = length.filter(|_| !extensible).map_or(FAR, bytes);
                self.array.get_or_insert(Array { before: 0, length, walked: false });
            }
            Step::Index(distance) | Step::Bytes(distance) => self.shift(distance.clamp(-FAR, FAR)),
            Step::Walk(size, Subscript { row, .. }) => {
                let (step, count) = (bytes(size), i64::from(row));
                match self.array {
                    Some(rows)
                        if count > 1
                            && !rows.walked
                            && step.saturating_mul(count) < rows.length =>
                    {
                        self.offsets.strides.push(Stride { step, count })
                    }
                    _ => self.walk(step),
                }
            }
            Step::Within(range) => self.spread(bytes(range)),
            Step::AlignDown(alignment) => self.align_down(bytes(alignment).max(1), shape),
            Step::SetBits(bits) => match self.known_bits(bytes(bits), shape) {
                Some(known) => self.shift(bytes(bits) & !known),
                None => self.spread(bytes(bits) + 1),
            },
            Step::FlipBits(bits) => match self.known_bits(bytes(bits), shape) {
                Some(known) => self.shift((known ^ bytes(bits)) - known),
                None => {
                    self.align_down(bit_range(bytes(bits)), shape);
                    self.spread(bit_range(bytes(bits)));
                }
            },
            Step::Anywhere => self.forget_offsets(),
            Step::Array { .. } | Step::Scramble | Step::Unscramble | Step::Blend => {}
            Step::Member(_) | Step::Has(_) | Step::Is(_) | Step::Holds(_) => {}
        }
        let moved_in_text = shape.grain == Grain::Start && self.offsets != Offsets::exactly(0);
        let unbounded = self.offsets.strides.len() > MAX_STRIDES || self.offsets.start.abs() >= FAR;
        if moved_in_text || unbounded || self.is_anywhere() {
            self.forget_offsets();
        }
    }

    pub(super) fn shift(&mut self, distance: i64) {
        let endless = self.offsets.strides.last().is_some_and(|stride| stride.is_endless());
        match (&mut self.array, self.offsets.strides.last_mut()) {
            (Some(array), Some(stride)) if array.walked && !endless => {
                let before = (array.before + distance).rem_euclid(stride.step);
                self.offsets.start += before - array.before;
                array.before = before;
                *stride = Stride::across(array.length - before, stride.step);
                return;
            }
            (Some(array), _) if !array.walked => {
                array.before += distance;
                if !(0..=array.length).contains(&array.before) {
                    self.array = None;
                }
            }
            _ => {}
        }
        self.offsets.shift(distance);
    }

    /// Where `container_of` leads, if this walked array's first element is what it starts from.
    fn enclosing_struct(&self, distance: i64, shape: &Shape) -> Option<Self> {
        let array = self.array.filter(|array| array.walked && (-FAR..-1).contains(&distance))?;
        let mut offsets = self.offsets.clone();
        offsets.strides.pop().filter(|stride| !stride.is_endless())?;
        offsets.shift(distance - array.before);
        let could_hold_pointers = offsets.start >= 0 && offsets.start % shape.word == 0;
        could_hold_pointers.then(|| Self::untyped(self.object, offsets, None))
    }

    pub(super) fn walk(&mut self, size: i64) {
        if size == 0 {
            return;
        }
        let whole_object = self.offsets.strides.last().is_some_and(|stride| stride.is_endless())
            && self.array.is_some_and(|array| array.walked);
        let Some(array) = self.array.filter(|array| size <= array.length && !whole_object) else {
            return self.spread_over_object(gcd(size, self.offsets.period()));
        };
        let earlier_walk = array.walked.then(|| self.offsets.strides.pop()).flatten();
        let step = earlier_walk.map_or(size, |stride| gcd(size, stride.step));
        let before = array.before % step;
        self.offsets.shift(before - array.before);
        self.offsets.strides.push(Stride::across(array.length - before, step));
        self.array = Some(Array { before, length: array.length, walked: true });
    }

    fn spread(&mut self, range: i64) {
        if range > 1 {
            self.offsets.strides.push(Stride { step: 1, count: range });
            self.array = None;
        }
    }

    fn align_down(&mut self, alignment: i64, shape: &Shape) {
        let known = alignment.min(shape.alignment);
        if self.offsets.period() % known == 0 {
            self.shift(-self.offsets.start.rem_euclid(known));
        } else {
            self.offsets = self.offsets.units(1, known);
            self.array = None;
        }
        if known < alignment {
            // The object's own address decides how much further down it goes.
            let slack = alignment - known;
            let slack = if self.offsets.is_exact() { slack.min(self.offsets.start) } else { slack };
            if slack > 0 {
                self.offsets.shift(-slack);
                self.offsets.strides.push(Stride::across(slack + 1, known));
                self.array = None;
            }
        }
    }

    /// The address's bits up to the highest of `bits`, if they are the same in every run.
    fn known_bits(&self, bits: i64, shape: &Shape) -> Option<i64> {
        let range = bit_range(bits);
        (range <= shape.alignment && self.offsets.period() % range == 0)
            .then(|| self.offsets.start.rem_euclid(range))
    }
}

/// The least power of two above `bits`.
fn bit_range(bits: i64) -> i64 {
    (bits.unsigned_abs() + 1).next_power_of_two() as i64
}
