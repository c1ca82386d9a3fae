//! The arithmetic of addresses in one program.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::access::Cell;
use super::address::Address;
use super::location::{Location, Move, changes_numbers, keeps_zero};
use super::offsets::Offsets;
use super::shape::{Declared, Grain, Shape};
use crate::ids::IdVec;
use crate::slim::{Element, ObjectId, OwnerId, PathId, Paths, Program, RecordId, Step};
use crate::typing::{ClassId, Classes};

/// Says where a move leads and what an access touches. It keeps no state.
#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    /// The size of a pointer.
    pub word: i64,
    pub shapes: IdVec<ObjectId, Shape>,
    /// The bytes of each string literal.
    texts: IdVec<ObjectId, Option<Arc<[u8]>>>,
    lineages: IdVec<ObjectId, Option<Arc<[OwnerId]>>>,
    pub classes: Classes,
    pub paths: Paths,
    pub knot: Option<Knot>,
}

/// Stands for all *tied* objects, in the sets that have grown too large to list them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Knot {
    /// What those sets point to. Its cells hold what is stored through them.
    pub object: ObjectId,
    /// Its cells hold what is stored in any tied object, and so are what is loaded.
    pub contents: ObjectId,
}

impl Knot {
    /// A member of this class in any tied object.
    pub(crate) fn address(self, (class, starts): (ClassId, ClassId)) -> Address {
        Address { class, starts, ..Address::anywhere_in(self.object) }
    }
}

impl Geometry {
    pub(crate) fn new(program: &Program, classes: Classes) -> Self {
        let word = program.pointer_size.clamp(1, 16) as i64;
        let shape = |object| Shape::of(object, word, classes.are_used());
        let mut shapes: IdVec<ObjectId, Shape> = program.objects.values().map(shape).collect();
        program.shared_storage.iter().for_each(|&object| shapes[object].is_shared = true);
        program.declared_functions().for_each(|object| shapes[object].is_foreign = true);
        let texts = program.objects.values().map(|object| object.mergeable.clone()).collect();
        let lineages = program.objects.values().map(|object| object.lineage.clone()).collect();
        Self { word, shapes, texts, lineages, classes, paths: program.paths.clone(), knot: None }
    }

    pub(crate) fn start_of(&self, object: ObjectId) -> Address {
        Address::start_of(object, &self.shapes[object])
    }

    /// The cell that overlaps all of an object's others of this class.
    pub(crate) fn all_of(&self, object: ObjectId, class: ClassId) -> Cell {
        Cell { object, offsets: Offsets::every(self.word, 0), class }
    }

    /// Whether a load of one cell sees a store to another.
    pub(crate) fn overlap(&self, written: &Cell, read: &Cell) -> bool {
        written.object == read.object
            && self.classes_meet((written.class, &written.offsets), (read.class, &read.offsets))
            && written.offsets.overlaps(&read.offsets, self.word)
    }

    /// A vague class keeps an access only from members whose offsets are lost, as in a pool.
    pub(super) fn classes_meet(
        &self,
        written: (ClassId, &Offsets),
        read: (ClassId, &Offsets),
    ) -> bool {
        let reaches = |vague: ClassId, (class, offsets): (ClassId, &Offsets)| {
            let is_lost = offsets.is_endless()
                && (offsets.period() <= self.word || vague == ClassId::ELEMENT);
            self.classes.is_vague(vague) && self.classes.leaf(class).is_some() && !is_lost
        };
        self.classes.meet(written.0, read.0) || reaches(written.0, read) || reaches(read.0, written)
    }

    /// The structs whose members a path selects, each with its first offset in the object.
    pub(crate) fn structs_along(&self, address: &Address, path: PathId) -> Vec<(RecordId, i64)> {
        let (steps, shape) = (&self.paths[path], &self.shapes[address.object]);
        let (mut found, untyped) = (Vec::new(), Classes::default());
        for (index, step) in steps.iter().enumerate() {
            let &Step::Member(member) = step else { continue };
            let member = self.classes.layouts.members[member];
            let places = address.follow(&steps[..index], shape, &untyped).into_iter();
            let start = |it: Address| {
                if it.is_anywhere() { 0 } else { it.offsets.start - member.offset as i64 }
            };
            found.extend(places.map(|it| (member.record, start(it))));
        }
        found
    }

    /// Whether two addresses may be equal. Members of classes that do not meet count as different,
    /// except in a variable, or in blocks of one size that a free list may hand out as any struct.
    pub(crate) fn may_coincide(&self, left: &Address, right: &Address) -> bool {
        let shape = &self.shapes[left.object];
        let is_reusable = shape.declared != Declared::Nothing
            || (shape.size.is_some() && shape.purpose.is_none());
        let is_plain = is_reusable && left.offsets.is_exact() && right.offsets.is_exact();
        let ends_at = |walker: &Address, other: &Address| {
            walker.array_end().is_some_and(|end| end.overlaps(&other.offsets, 1))
        };
        left.object == right.object
            && (is_plain || self.may_be_alike(left, right))
            && (left.offsets.overlaps(&right.offsets, 1)
                || ends_at(left, right)
                || ends_at(right, left))
    }

    /// Whether one address of each side may be in a literal that the linker has made of two.
    pub(crate) fn may_share_text(&self, left: &[&Address], right: &[&Address]) -> bool {
        let texts = |addresses: &[&Address]| {
            let text =
                |it: &&Address| Some((self.texts[it.object].as_deref()?, it.offsets.clone()));
            addresses.iter().filter_map(text).collect::<Vec<_>>()
        };
        let ends = |(long, ours): &(&[u8], Offsets), (short, theirs): &(&[u8], Offsets)| {
            long.ends_with(short) && {
                let mut theirs = theirs.clone();
                if theirs.is_endless() {
                    theirs = Offsets::exactly(0).units(short.len() as i64, 1);
                }
                theirs.shift((long.len() - short.len()) as i64);
                ours.overlaps(&theirs, 1)
            }
        };
        let right = texts(right);
        texts(left).iter().any(|ours| right.iter().any(|it| ends(ours, it) || ends(it, ours)))
    }

    /// Whether one place may be what both addresses select.
    pub(crate) fn may_be_alike(&self, left: &Address, right: &Address) -> bool {
        self.classes.may_be_alike(left.compared_as(), right.compared_as())
    }

    /// Stops telling an object's offsets apart. Its members still have their classes.
    pub(crate) fn merge_fields(&mut self, object: ObjectId) {
        self.shapes[object].grain = Grain::Merged;
    }

    pub(crate) fn allow_knot(&mut self, knot: Knot) {
        self.knot = Some(knot);
        [knot.object, knot.contents].into_iter().for_each(|object| self.merge_fields(object));
    }

    pub(crate) fn is_knot(&self, object: ObjectId) -> bool {
        self.knot.is_some_and(|knot| knot.object == object)
    }

    /// Whether it is an address of the knot that may be any tied function's.
    pub(crate) fn may_be_code(&self, location: &Location) -> bool {
        location.address().is_some_and(|it| self.is_knot(it.object) && !it.class.is_typed())
    }

    /// The knot, if the object is tied.
    pub(crate) fn knot_of(&self, object: ObjectId) -> Option<Knot> {
        self.knot.filter(|_| self.shapes[object].is_tied)
    }

    /// Whether it is one of the knot's own two objects, which no user should see.
    pub(crate) fn is_synthetic(&self, object: ObjectId) -> bool {
        self.knot.is_some_and(|knot| [knot.object, knot.contents].contains(&object))
    }

    pub(crate) fn is_in_knot(&self, object: ObjectId) -> bool {
        self.is_synthetic(object) || self.shapes[object].is_tied
    }

    /// Whether an address in the knot may be this one.
    pub(crate) fn knot_covers(&self, knot: &Address, other: &Address) -> bool {
        let shape = &self.shapes[other.object];
        let has_room = self.classes.leaf(knot.class).is_none()
            || match shape.declared {
                Declared::NoStruct => {
                    shape.is_virtual_table && self.classes.may_hold_code(knot.class)
                }
                Declared::Numbers => self.classes.leaf(knot.class).is_some_and(|it| {
                    it.element != Element::Pointer && shape.size >= Some(it.size as i64)
                }),
                Declared::Record(record) => self.classes.may_lie_in(knot.class, 0, record),
                _ => true,
            };
        shape.is_tied && has_room && self.may_be_alike(knot, other)
    }

    pub(crate) fn tied(&self) -> impl Iterator<Item = ObjectId> {
        self.shapes.keys().filter(|&object| self.shapes[object].is_tied)
    }

    pub(crate) fn moved(&self, location: &Location, by: Move) -> SmallVec<[Location; 2]> {
        let mut locations = smallvec![location.clone()];
        let is_cast = |step: &Step| matches!(step, Step::Scramble | Step::Unscramble);
        for steps in self.paths[by.path].chunk_by(|left, right| !is_cast(left) && !is_cast(right)) {
            let mut next = SmallVec::new();
            for location in locations {
                self.take(location, steps, by.numeric, &mut next);
            }
            locations = next;
        }
        locations
    }

    /// `steps` is one cast, or holds none.
    fn take(
        &self,
        location: Location,
        steps: &[Step],
        numeric: bool,
        results: &mut SmallVec<[Location; 2]>,
    ) {
        let numbers = [Location::Null, Location::Integer];
        let is_element = |step: &&Step| {
            matches!(
                step,
                Step::Array { .. } | Step::Index(_) | Step::Walk(2.., _) | Step::Holds(_)
            )
        };
        let member = match steps.iter().rfind(|step| !is_element(step)) {
            Some(&Step::Member(member)) if self.classes.are_used() => {
                Some(self.classes.at_start(member))
            }
            _ => None,
        };
        let location = match (location.outside(), location) {
            (Some((unseen, own)), _) => {
                let class = member.or(steps.iter().all(|step| is_element(&step)).then_some(own));
                let is_last = matches!(steps, [.., Step::Member(_)]);
                let stays = |&class: &ClassId| {
                    self.classes.leaf(class).is_some_and(|it| is_last || it.is_array)
                };
                let element = match steps {
                    &[.., Step::Holds(scalar)] => Some(ClassId::of_scalar(scalar)),
                    _ => None,
                };
                match class.filter(stays).or(element) {
                    Some(class) => return results.push(Location::from_outside(unseen, class)),
                    None => Location::from_outside(unseen, ClassId::ANY),
                }
            }
            // It is no pointer until it is cast.
            (None, Location::Scrambled(_)) if member.is_some() => return,
            (None, location) => location,
        };
        match (location, steps[0]) {
            (location @ (Location::Address(_) | Location::Unknown), Step::Scramble) => {
                results.extend(numbers);
                results.push(Location::Scrambled(location.object()));
            }
            (Location::Scrambled(object), Step::Unscramble) => {
                results.push(
                    object.map(Address::anywhere_in).map_or(Location::Unknown, Location::Address),
                );
            }
            (Location::Null | Location::NearNull | Location::Integer, _)
                if numeric && steps.iter().copied().any(changes_numbers) =>
            {
                results.extend(numbers);
            }
            (Location::Null, _) if !steps.iter().copied().all(keeps_zero) => {
                results.push(Location::NearNull)
            }
            (Location::Address(address), Step::Is(class))
                if address.offsets == Offsets::default()
                    && self.lineages[address.object]
                        .as_ref()
                        .is_some_and(|it| !it.contains(&class)) => {}
            (Location::Address(address), _) => {
                let addresses = address.follow(steps, &self.shapes[address.object], &self.classes);
                results.extend(addresses.into_iter().map(Location::Address));
            }
            (location, _) => results.push(location),
        }
    }
}
