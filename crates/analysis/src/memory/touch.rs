//! The cells that an access touches from one address, with their classes.

use smallvec::SmallVec;

use super::access::{Access, Cell, Lane, Part, Touch, at_most};
use super::address::Address;
use super::declared::declared_class;
use super::geometry::Geometry;
use super::offsets::Offsets;
use super::shape::Declared;
use super::target::Direction;
use crate::slim::{Element, RecordId, Scalar, Size, Step};
use crate::typing::{ClassId, Leaf};

/// Some bytes that an access touches, before its lane is considered.
struct Reach {
    touch: Touch,
    /// The class of the address, if the access stays in that member.
    selected: ClassId,
    /// The class that the object's declaration gives these bytes, if it gives one.
    declared: Option<ClassId>,
    /// What is left to go by.
    scalar: ClassId,
}

impl Geometry {
    pub(super) fn touches(
        &self,
        address: &Address,
        access: &Access,
        direction: Direction,
    ) -> SmallVec<[Touch; 1]> {
        let shape = &self.shapes[address.object];
        let mut reaches = SmallVec::<[Reach; 1]>::new();
        let mut selects_member = false;
        match &access.part {
            Part::Place(path, size) => {
                let steps = &self.paths[*path];
                for address in address.follow(steps, shape, &self.classes) {
                    let touch = || address.touch(*size, shape);
                    let reach = self.reach(&address, &Offsets::default(), *size, touch);
                    reaches.extend(
                        reach.map(|it| Reach {
                            scalar: self.scalar(&address, steps, direction),
                            ..it
                        }),
                    );
                }
                selects_member = steps.iter().any(|step| matches!(step, Step::Field(_)));
            }
            Part::Piece { offsets, width, total, class } => {
                let touch = || address.touch_piece(offsets, *width, *total, shape);
                let is_endless = *total == Size::Rest && !offsets.is_exact();
                let size = if is_endless { Size::Rest } else { Size::Bytes(*width as u64) };
                // A copy may be how one struct becomes another, so it reads whatever is plainly there.
                let converts = direction == Direction::Read && address.offsets.is_exact();
                let scalar = if converts && class.is_typed() { ClassId::UNMIXED } else { *class };
                if let Some(reach) = self.reach(address, offsets, size, touch) {
                    // A struct in a buffer keeps its classes, since other copies may go by them.
                    let is_buffer = self.classes.leaf(reach.selected).is_some_and(Leaf::is_buffer);
                    let is_open = !reach.selected.is_typed() && scalar != *class;
                    if class.is_typed() && reach.declared.is_none() && (is_buffer || is_open) {
                        let (touch, selected) = (reach.touch.clone(), ClassId::ANY);
                        reaches.push(Reach { touch, selected, declared: None, scalar: *class });
                    }
                    reaches.push(Reach { scalar, ..reach });
                }
            }
        }
        // A copy from one scalar member to another takes the value from class to class.
        let converts = matches!(
            (access.lane, direction),
            (Lane::Untyped, Direction::Read) | (Lane::Mixed, Direction::Write)
        );
        if converts
            && !selects_member
            && reaches.iter().any(|it| it.touch.cell.offsets.is_smeared(self.word))
        {
            reaches.extend(self.scalar_at(address));
        }
        if let (Some(room), Part::Place(_, Size::Bytes(size)), Direction::Write) =
            (shape.size, &access.part, direction)
            && self.classes.are_used()
            && *size > room as u64
        {
            reaches.clear();
        }
        let in_lane = |reach: Reach| {
            let class = self.class_in_lane(&reach, access.lane, direction)?;
            let mut touch = reach.touch;
            touch.cell.class = class;
            Some(touch)
        };
        reaches.into_iter().filter_map(in_lane).collect()
    }

    /// For an access of `size` bytes at each of `offsets` from an address.
    fn reach(
        &self,
        address: &Address,
        offsets: &Offsets,
        size: Size,
        touch: impl FnOnce() -> Option<Touch>,
    ) -> Option<Reach> {
        let touch = match address.is_anywhere() {
            true => Touch { cell: self.all_of(address.object, ClassId::ANY), certain: 0..0 },
            false => touch()?,
        };
        let end = offsets.start + offsets.span() + at_most(size);
        let stays = self.classes.leaf(address.class).is_some_and(|leaf| {
            end as u64 <= leaf.size || leaf.is_trailing || (address.confined && size == Size::Rest)
        });
        let selected = if stays { address.class } else { ClassId::ANY };
        let declared = match self.shapes[address.object].declared {
            Declared::Record(record) => {
                let mut bytes = address.offsets.clone();
                bytes.shift(offsets.start);
                bytes.strides.extend(offsets.strides.iter().copied());
                self.class_in(record, &bytes, at_most(size))
            }
            _ => None,
        };
        let is_variable = matches!(
            self.shapes[address.object].declared,
            Declared::Scalars | Declared::Numbers | Declared::Pointers
        );
        let is_pinned = is_variable && touch.cell.offsets.is_exact();
        let whole = match self.shapes[address.object].declared {
            Declared::Numbers => ClassId::of_scalar(Scalar::Word),
            _ => ClassId::ANY,
        };
        let declared = declared.or(is_pinned.then_some(whole));
        Some(Reach { touch, selected, declared, scalar: ClassId::ANY })
    }

    /// The class of the `width` bytes at each of these offsets in a struct. A buffer
    /// gives none, since structs may be kept in it, with classes of their own.
    pub(crate) fn class_in(
        &self,
        record: RecordId,
        offsets: &Offsets,
        width: i64,
    ) -> Option<ClassId> {
        let is_storage = |class| self.classes.leaf(class).is_some_and(Leaf::is_buffer);
        declared_class(record, offsets, width, &self.classes)
            .filter(|&it| it.is_typed() && !is_storage(it))
    }

    /// Whether a copy may take whatever is at these offsets, and not ask for its class.
    pub(crate) fn goes_by_offset(&self, cell: &Cell) -> bool {
        !cell.offsets.is_endless() && !cell.offsets.is_smeared(self.word)
    }

    /// The member that an address selects, if that is one word.
    fn scalar_at(&self, address: &Address) -> Option<Reach> {
        let size = Size::Bytes(self.word as u64);
        let touch = || address.touch(size, &self.shapes[address.object]);
        let reach = self.reach(address, &Offsets::default(), size, touch)?;
        // The address of a global's member is a constant, which names no member.
        let is_global = self.shapes[address.object].is_global;
        let class =
            reach.declared.filter(|it| is_global && it.is_typed()).unwrap_or(reach.selected);
        let leaf = self.classes.leaf(class)?;
        (!leaf.is_array && leaf.element != Element::Float)
            .then_some(Reach { selected: class, ..reach })
    }

    /// The class of the type of the access at the end of a path. A pointer that is written where
    /// offsets are known needs none, and without one it goes through copies by its offset.
    fn scalar(&self, address: &Address, steps: &[Step], direction: Direction) -> ClassId {
        let is_lost = (1..self.word).contains(&address.offsets.period());
        let is_indexed = address.offsets.period() == self.word
            || steps
                .iter()
                .any(|step| matches!(*step, Step::Walk(size, _) if size == self.word as u64));
        let Some(&Step::Holds(scalar)) = steps.last() else { return ClassId::ANY };
        match (scalar, direction) {
            (Scalar::Narrow | Scalar::Word, _) => ClassId::of_scalar(scalar),
            (Scalar::Pointer(referent), Direction::Read)
                if is_indexed && scalar != Scalar::BYTES =>
            {
                ClassId::of_scalar(Scalar::Element(referent))
            }
            _ if is_indexed => ClassId::ELEMENT,
            (_, Direction::Write) if !is_lost => ClassId::ANY,
            _ => ClassId::of_scalar(scalar),
        }
    }

    /// `None` if the lane does not touch these bytes.
    fn class_in_lane(&self, reach: &Reach, lane: Lane, direction: Direction) -> Option<ClassId> {
        let class = reach.declared.unwrap_or(reach.selected);
        let or_else = |other| if class.is_typed() { class } else { other };
        // A number stays one, so that a buffer never passes its bytes on as pointers of any class.
        let is_selected = reach.selected.is_typed() && self.classes.holds_pointers(class);
        let is_buffer = self.classes.leaf(class).is_some_and(|leaf| leaf.is_open()) && !is_selected;
        Some(match (lane, direction) {
            (Lane::Own, _) if reach.declared.is_some() => class,
            (Lane::Own, _) => or_else(reach.scalar),
            (Lane::Mixed, Direction::Read) if is_buffer => ClassId::ANY,
            (Lane::All, _) | (Lane::Mixed, Direction::Read) | (Lane::Untyped, Direction::Write) => {
                class
            }
            (Lane::ByOffset, _) if !self.goes_by_offset(&reach.touch.cell) => return None,
            (Lane::ByOffset, Direction::Read) => or_else(ClassId::UNMIXED),
            (Lane::ByOffset, Direction::Write) => class,
            (Lane::Elements, Direction::Read) => ClassId::ONLY_ELEMENTS,
            (Lane::Elements, Direction::Write) => or_else(ClassId::ELEMENT),
            (Lane::Untyped, Direction::Read) if is_selected => class,
            (Lane::Untyped | Lane::Raw, Direction::Read) => ClassId::ONLY_ANY,
            (Lane::Raw, Direction::Write) => ClassId::RAW,
            (Lane::Mixed, Direction::Write) if is_selected => class,
            // What is written out as a struct comes back as that struct.
            (Lane::Mixed, Direction::Write) if self.shapes[reach.touch.cell.object].is_shared => {
                return None;
            }
            (Lane::Mixed, Direction::Write) => ClassId::MIXED,
        })
    }
}
