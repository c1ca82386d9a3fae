//! Member classes, and which of them meet.
//!
//! A class stands for the members that lie at the same place in structs that begin alike. A load
//! sees a store only if their bytes overlap and their classes meet. Meeting is not transitive.

use hashbrown::{HashMap, HashSet};

use super::referents::Referent;
use crate::ids::{IdVec, ids};
use crate::slim::{Element, Layouts, MemberId, RecordId, ReferentId, Scalar, Step};

ids! {
    ClassId;
}

impl ClassId {
    /// No member is named. It meets every class.
    pub(crate) const ANY: Self = Self(0);
    /// Read by a copy: all but `MIXED`.
    pub(crate) const UNMIXED: Self = Self(1);
    /// Read by a copy: only what was written as `ANY`.
    pub(crate) const ONLY_ANY: Self = Self(2);
    /// Written by a copy: the values of all classes together, for those who read as `ANY`.
    pub(crate) const MIXED: Self = Self(3);
    /// Written by raw input: values without a class, for those who name no member.
    pub(crate) const RAW: Self = Self(4);
    /// Read by a copy: only what was written as `ELEMENT`.
    pub(crate) const ONLY_ELEMENTS: Self = Self(5);
    /// A pointer in an array that is no member. Read, it is one of unknown type.
    pub(crate) const ELEMENT: Self = Self(6);
    const NARROW: Self = Self(7);
    const WORD: Self = Self(8);
    /// Then come two classes for each referent, and then those of members.
    const RESERVED: usize = 9;

    /// Whether it tells something about the type of what is accessed.
    pub(crate) fn is_typed(self) -> bool {
        self > Self::ONLY_ELEMENTS
    }

    /// Whether it is that of a number which names no member.
    pub(crate) fn is_number(self) -> bool {
        self == Self::NARROW || self == Self::WORD
    }

    pub(crate) fn of_scalar(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Narrow => Self::NARROW,
            Scalar::Word => Self::WORD,
            Scalar::Vague => Self::ANY,
            Scalar::Pointer(referent) => Self(Self::RESERVED as u32 + 2 * referent.0),
            Scalar::Element(referent) => Self(Self::RESERVED as u32 + 2 * referent.0 + 1),
        }
    }
}

/// What the members of a class are. None is a struct: those count by their own members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Leaf {
    pub element: Element,
    /// Of the whole member, in bytes.
    pub size: u64,
    pub referent: Option<ReferentId>,
    pub is_array: bool,
    /// It is an array that may be longer than it says.
    pub is_trailing: bool,
    /// It is a narrow or floating-point number, or an array of any numbers.
    pub is_text: bool,
}

impl Leaf {
    /// Whether a program may keep any struct in it.
    pub(crate) fn is_open(self) -> bool {
        self.is_array || self.element == Element::Union
    }

    /// Whether it is an array of numbers, or a union too large to be a choice among a few values.
    pub(crate) fn is_buffer(self) -> bool {
        match self.element {
            Element::Union => self.is_array || self.size > MAX_VARIANT_SIZE,
            _ => self.is_array && self.is_text,
        }
    }

    pub(crate) fn has_room(self, size: u64) -> bool {
        self.is_trailing || self.size >= size
    }
}

/// The default has no classes, so every access is of `ClassId::ANY`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Classes {
    pub layouts: Layouts,
    referents: IdVec<ReferentId, Referent>,
    leaves: IdVec<ClassId, Option<Leaf>>,
    /// `ANY` for a struct, and for an array in which the program keeps structs.
    of_member: IdVec<MemberId, ClassId>,
    /// All the classes in each struct, at any depth. Sorted.
    within: IdVec<RecordId, Vec<ClassId>>,
    /// Pairs of different classes that meet, the lower first.
    met: HashSet<(ClassId, ClassId)>,
    /// The structs that each union is known to hold, with their offsets in it.
    overlays: HashMap<ClassId, Vec<(RecordId, i64)>>,
    joined: HashSet<(RecordId, RecordId, i64)>,
    /// Grows with each new piece of evidence.
    pub evidence: usize,
}

impl Classes {
    /// `of_member` numbers the `leaves` from 0.
    pub(super) fn new(
        layouts: Layouts,
        referents: IdVec<ReferentId, Referent>,
        leaves: Vec<Leaf>,
        of_member: IdVec<MemberId, Option<usize>>,
        alike: Vec<(usize, usize)>,
    ) -> Self {
        let first = ClassId::RESERVED + 2 * referents.len();
        let id = |number: usize| ClassId((first + number) as u32);
        let reserved = std::iter::repeat_n(None, first);
        let mut classes = Self {
            leaves: reserved.chain(leaves.into_iter().map(Some)).collect(),
            of_member: of_member.values().map(|it| it.map_or(ClassId::ANY, id)).collect(),
            met: alike.into_iter().map(|(a, b)| (id(a.min(b)), id(a.max(b)))).collect(),
            ..Self::default()
        };
        for record in layouts.records.values() {
            let mut within = Vec::new();
            for &member in &record.members {
                match layouts.members[member].element {
                    Element::Record(inner) => within.extend(&classes.within[inner]),
                    _ => within.push(classes.of_member[member]),
                }
            }
            within.sort_unstable();
            within.dedup();
            classes.within.push(within);
        }
        Self { layouts, referents, ..classes }
    }

    /// Whether types count at all.
    pub(crate) fn are_used(&self) -> bool {
        !self.leaves.is_empty()
    }

    pub(crate) fn of(&self, member: MemberId) -> ClassId {
        self.of_member[member]
    }

    /// `None` unless the class is that of a member.
    pub(crate) fn leaf(&self, class: ClassId) -> Option<Leaf> {
        self.leaves.values().as_slice().get(class.0 as usize).copied().flatten()
    }

    /// Whether a load of one class sees a store of another.
    #[inline]
    pub(crate) fn meet(&self, written: ClassId, read: ClassId) -> bool {
        match (written, read) {
            (_, ClassId::ONLY_ANY) => written == ClassId::ANY,
            (_, ClassId::ONLY_ELEMENTS) => written == ClassId::ELEMENT,
            (ClassId::MIXED, _) => read == ClassId::ANY,
            (ClassId::RAW, _) => read != ClassId::UNMIXED && self.leaf(read).is_none(),
            _ if written == read || !written.is_typed() || !read.is_typed() => true,
            _ => {
                let (lower, higher) = (written.min(read), written.max(read));
                match self.leaves[lower] {
                    Some(_) => self.met.contains(&(lower, higher)),
                    None => self.scalar_meets(lower, higher),
                }
            }
        }
    }

    /// Whether it is that of a pointer in an array that is no member.
    pub(crate) fn is_element(&self, class: ClassId) -> bool {
        let number = (class.0 as usize).checked_sub(ClassId::RESERVED);
        class == ClassId::ELEMENT
            || (number.is_some_and(|it| it % 2 == 1) && self.leaf(class).is_none())
    }

    /// Whether programs use accesses of this class on members of any type: numbers, elements of
    /// unknown type, and what is only cast to `char *`.
    pub(crate) fn is_vague(&self, class: ClassId) -> bool {
        class == ClassId::ELEMENT || class.is_number() || class == ClassId::of_scalar(Scalar::BYTES)
    }

    /// `other` is the higher of the two.
    fn scalar_meets(&self, scalar: ClassId, other: ClassId) -> bool {
        let referent =
            |class: ClassId| &self.referents[ReferentId((class.0 - ClassId::RESERVED as u32) / 2)];
        let is_code = |class| matches!(referent(class), Referent::Function(_));
        match (scalar, self.leaves[other]) {
            (ClassId::ELEMENT, leaf) => leaf.is_none_or(|leaf| leaf.is_array || leaf.is_buffer()),
            (_, None) => scalar.is_number() || is_code(scalar) == is_code(other),
            (ClassId::NARROW, Some(leaf)) => leaf.is_text,
            (ClassId::WORD, Some(leaf)) => leaf.element != Element::Pointer,
            (_, Some(leaf)) => match leaf.referent {
                // A struct may be indexed as an array if its members are of the elements' type.
                Some(declared) if self.is_element(scalar) && !leaf.is_array => {
                    let declared = &self.referents[declared];
                    *declared == Referent::Any
                        || (!declared.is_vague() && referent(scalar).is_like(declared, false))
                }
                None if self.is_element(scalar) => {
                    leaf.is_array || (leaf.is_open() && leaf.size > self.layouts.word)
                }
                Some(declared) => referent(scalar).may_be(&self.referents[declared]),
                None => leaf.is_open(),
            },
        }
    }

    /// Whether it is that of a member which is pointers, or is a union that one pointer fills.
    pub(crate) fn holds_pointers(&self, class: ClassId) -> bool {
        self.leaf(class).is_some_and(|leaf| match leaf.element {
            Element::Union => leaf.size <= self.layouts.word,
            element => element == Element::Pointer,
        })
    }

    /// Whether it is that of a pointer member which is not known to point to data.
    pub(crate) fn may_hold_code(&self, class: ClassId) -> bool {
        self.pointer_to(class).is_some_and(Referent::may_be_code)
    }

    /// Whether both are of pointer members, and may be declared with one type.
    pub(crate) fn point_alike(&self, left: ClassId, right: ClassId) -> bool {
        let sides = self.pointer_to(left).zip(self.pointer_to(right));
        sides.is_some_and(|(ours, theirs)| ours.may_equal(theirs))
    }

    fn pointer_to(&self, class: ClassId) -> Option<&Referent> {
        let leaf = self.leaf(class).filter(|it| it.element == Element::Pointer)?;
        Some(leaf.referent.map_or(&Referent::Any, |it| &self.referents[it]))
    }

    /// The class that a value keeps through a copy. One buffer of numbers is as good as another.
    pub(crate) fn in_transit(&self, class: ClassId) -> ClassId {
        let is_buffer =
            class.is_number() || self.leaf(class).is_some_and(|it| it.is_text && it.is_array);
        if is_buffer { ClassId::NARROW } else { class }
    }

    /// The first member, at any depth, of a member that is a struct; or else the member itself.
    pub(crate) fn first_leaf(&self, mut member: MemberId) -> MemberId {
        while let Element::Record(inner) = self.layouts.members[member].element
            && let Some(&first) = self.layouts.records[inner].members.first()
        {
            member = first;
        }
        member
    }

    /// The class of a member, or for a struct that of its first member if that is a scalar.
    pub(crate) fn at_start(&self, member: MemberId) -> ClassId {
        let first = self.of(self.first_leaf(member));
        if first == self.of(member) || self.leaf(first).is_some_and(|it| !it.is_open()) {
            first
        } else {
            ClassId::ANY
        }
    }

    /// Whether addresses that are compared as these classes may be equal.
    pub(crate) fn may_be_alike(&self, left: ClassId, right: ClassId) -> bool {
        match (self.leaf(left), self.leaf(right)) {
            (None, None) => true,
            (Some(leaf), None) | (None, Some(leaf)) if leaf.is_open() => true,
            _ => self.meet(left, right),
        }
    }

    /// Whether a struct may be the beginning of another: their scalars meet as far as it goes.
    pub(crate) fn begins(&self, base: RecordId, whole: RecordId) -> bool {
        let leaf_at = |mut record, mut offset| loop {
            let id = self.layouts.member_from(record, offset)?;
            let member = self.layouts.members[id];
            let Element::Record(inner) = member.element else { return Some(self.of(id)) };
            (record, offset) = (inner, (offset - member.offset) % member.element_size.max(1));
        };
        let meets = |&id: &MemberId| {
            let (ours, theirs) =
                (self.of(self.first_leaf(id)), leaf_at(whole, self.layouts.members[id].offset));
            theirs.is_some_and(|theirs| self.meet(ours, theirs))
        };
        base == whole || self.layouts.records[base].members.iter().all(meets)
    }

    /// Whether a member of this class, in a struct of this size, may lie somewhere in another struct.
    pub(crate) fn may_lie_in(&self, class: ClassId, size: u64, record: RecordId) -> bool {
        let takes = |&own: &ClassId| {
            self.leaf(own).is_some_and(|it| it.is_buffer() && it.has_room(size))
                || self.meet(own, class)
        };
        self.within[record].iter().any(takes)
    }

    /// The classes that meet one which can hold a pointer.
    pub(super) fn joined_with_words(&self) -> HashSet<ClassId> {
        let is_word = |class| self.leaf(class).is_some_and(|leaf| !leaf.is_text);
        let pairs = self.met.iter().flat_map(|&(left, right)| [(left, right), (right, left)]);
        pairs.filter(|pair| is_word(pair.1)).map(|pair| pair.0).collect()
    }

    /// Lets the classes of two members meet.
    pub(crate) fn join(&mut self, left: ClassId, right: ClassId) {
        if self.leaf(left).is_some() && self.leaf(right).is_some() && !self.meet(left, right) {
            self.met.insert((left.min(right), left.max(right)));
            self.evidence += 1;
        }
    }

    /// Takes note that one run of bytes is used as `left`, and `shift` bytes into it as `right`.
    pub(crate) fn join_records(&mut self, left: RecordId, right: RecordId, shift: i64) {
        // The later of the two may hold the earlier, so that is the one to take apart.
        let (left, right, shift) =
            if left < right { (right, left, -shift) } else { (left, right, shift) };
        if (left, shift) == (right, 0) || !self.joined.insert((left, right, shift)) {
            return;
        }
        for member in self.layouts.records[left].members.clone() {
            let start = self.layouts.members[member].offset as i64;
            self.join_member(member, right, shift.saturating_sub(start));
        }
    }

    pub(super) fn has_joined(&self, left: RecordId, right: RecordId, shift: i64) -> bool {
        self.joined.contains(&(left, right, shift)) || self.joined.contains(&(right, left, -shift))
    }

    /// As `join_records`, for a struct that starts `shift` bytes into a member.
    fn join_member(&mut self, id: MemberId, record: RecordId, shift: i64) {
        let (member, class) = (self.layouts.members[id], self.of_member[id]);
        let size = self.extent(id);
        if shift >= size || shift.saturating_add(self.record_extent(record)) <= 0 {
            return;
        }
        match (member.element, member.count) {
            (Element::Record(inner), None) => self.join_records(inner, record, shift),
            (Element::Record(inner), Some(_)) => {
                let step = (member.element_size as i64).max(1);
                let end = size.min(shift.saturating_add(self.record_extent(record)));
                let starts = shift.max(0) / step..(end - 1) / step + 1;
                if starts.end - starts.start > MAX_JOINED_ELEMENTS {
                    for class in self.within[inner].clone() {
                        self.join_leaf(class, size, record, shift);
                    }
                } else {
                    starts.for_each(|it| self.join_records(inner, record, shift - it * step));
                }
            }
            (Element::Union, None) if shift >= 0 && shift + self.record_extent(record) <= size => {
                self.overlay(class, record, shift);
            }
            _ => self.join_leaf(class, size, record, shift),
        }
    }

    /// Joins a class with the members of a struct that starts `shift` bytes into its `size` bytes.
    fn join_leaf(&mut self, class: ClassId, size: i64, record: RecordId, shift: i64) {
        for id in self.layouts.records[record].members.clone() {
            let member = self.layouts.members[id];
            let start = shift.saturating_add(member.offset as i64);
            if start >= size || start.saturating_add(self.extent(id)) <= 0 {
                continue;
            }
            let others = match member.element {
                Element::Record(inner) => self.within[inner].clone(),
                _ => vec![self.of_member[id]],
            };
            match member.element {
                Element::Record(inner) if member.count.is_none() && size < SMALL => {
                    self.join_leaf(class, size, inner, start);
                }
                _ => others.into_iter().for_each(|other| self.join(class, other)),
            }
        }
    }

    /// Takes note that a struct lies `shift` bytes into a union or an array. The structs in a union
    /// meet each other. Those in an array do not, since that is how a pool keeps them.
    pub(crate) fn overlay(&mut self, class: ClassId, record: RecordId, shift: i64) {
        let holds = |leaf: &Leaf| leaf.is_trailing || (0..leaf.size as i64).contains(&shift);
        let Some(leaf) = self.leaf(class).filter(|leaf| leaf.is_open() && holds(leaf)) else {
            return;
        };
        if leaf.is_text {
            let mut members = self.of_member.values_mut().filter(|it| **it == class).peekable();
            self.evidence += usize::from(members.peek().is_some());
            return members.for_each(|it| *it = ClassId::ANY);
        }
        let others = self.overlays.entry(class).or_default();
        if others.contains(&(record, shift)) {
            return;
        }
        let earlier = others.clone();
        others.push((record, shift));
        self.within[record].clone().into_iter().for_each(|inner| self.join(class, inner));
        for (other, start) in earlier.into_iter().filter(|_| leaf.element == Element::Union) {
            self.join_records(other, record, shift.saturating_sub(start));
        }
    }

    /// Takes note of the structs that a path finds in unions and arrays, from an address of this class.
    pub(crate) fn note_overlays(&mut self, mut holder: ClassId, steps: &[Step]) {
        let mut offset = 0_i64;
        for &step in steps {
            match step {
                Step::Member(id) => {
                    let member = self.layouts.members[id];
                    self.overlay(
                        holder,
                        member.record,
                        offset.saturating_sub(member.offset as i64),
                    );
                    (holder, offset) = (self.of(id), 0);
                }
                Step::Field(distance) => offset = offset.saturating_add_unsigned(distance),
                Step::Index(distance @ 0..) | Step::Bytes(distance @ 0..) => {
                    offset = offset.saturating_add(distance);
                }
                Step::Array { .. } | Step::Walk(_, _) => {}
                _ => holder = ClassId::ANY,
            }
        }
    }

    fn extent(&self, member: MemberId) -> i64 {
        let size = self.layouts.members[member].size().min(ENDLESS as u64) as i64;
        if self.layouts.is_trailing(member)
            && size <= self.layouts.members[member].element_size as i64
        {
            return ENDLESS;
        }
        size
    }

    fn record_extent(&self, record: RecordId) -> i64 {
        let last = self.layouts.records[record].members.last();
        last.map_or(0, |&it| {
            (self.layouts.members[it].offset as i64).saturating_add(self.extent(it))
        })
    }
}

/// The length of a flexible array.
const ENDLESS: i64 = 1 << 40;
/// A struct that lies across more elements of an array than this is joined with all their members.
const MAX_JOINED_ELEMENTS: i64 = 64;
/// A member of at least this many bytes is joined with all of each struct that it overlaps.
const SMALL: i64 = 256;
const MAX_VARIANT_SIZE: u64 = 256;
