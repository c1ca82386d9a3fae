//! Carries one piece of a copy from its source to its destination, and keeps classes apart.
//!
//! While offsets are known at both ends, they keep members apart, and one lane carries all. Once
//! they are not, values with a class go through the transit, and only the rest go by lanes.

use hashbrown::{HashMap, HashSet};

use super::graph::NodeId;
use super::inclusion::{Inclusion, Rule};
use super::sets::Set;
use crate::ids::{IdVec, ids};
use crate::memory::{Access, AccessId, Cell, Direction, Lane, Part, Target};
use crate::slim::{FunctionId, ObjectId, Point};

ids! {
    PieceId;
}

#[derive(Default)]
pub(super) struct Pieces {
    pub all: IdVec<PieceId, Piece>,
    /// The pieces that go by offset from each object, with the cell that they read.
    readers: HashMap<ObjectId, Vec<(Cell, PieceId)>>,
    /// The ends that are joined to the transit.
    joined: HashSet<(Set, AccessId, Direction)>,
}

pub(super) struct Piece {
    /// The statement that writes it.
    pub site: (FunctionId, Point),
    ends: [End; 2],
    /// The load and the store that stand for it in the solver, which knows no transit.
    pub accesses: [AccessId; 2],
    pub goes_by_class: bool,
}

/// The pointer at one end of a copy, and the bytes that the piece takes from it.
#[derive(Clone)]
pub(super) struct End {
    pub pointer: NodeId,
    pub part: Part,
}

/// How a piece starts out.
#[derive(Clone, Copy)]
pub(super) enum Carriage {
    /// As a plain load and store: it has a class of its own, or is all of a copy of one word.
    Direct,
    /// It may be meant to make one struct into another.
    ByOffset,
    ByClass,
}

const DIRECTIONS: [Direction; 2] = [Direction::Read, Direction::Write];

impl Inclusion<'_> {
    /// `ends` are the source and the destination.
    pub(super) fn add_piece(
        &mut self,
        site: (FunctionId, Point),
        ends: [End; 2],
        carriage: Carriage,
    ) {
        let geometry = &self.locations.geometry;
        let has_lanes = geometry.classes.are_used() && geometry.knot.is_none();
        let carriage = if has_lanes { carriage } else { Carriage::Direct };
        let accesses = match carriage {
            Carriage::Direct => self.add_lane(&ends, Lane::Own),
            Carriage::ByOffset => self.add_lane(&ends, Lane::ByOffset),
            Carriage::ByClass => ends.each_ref().map(|end| self.access_in(end, Lane::All)),
        };
        let pointers = ends.each_ref().map(|end| end.pointer);
        let piece = self.pieces.all.push(Piece { site, ends, accesses, goes_by_class: false });
        match carriage {
            Carriage::Direct => {}
            Carriage::ByOffset => self.watch_ends(piece, pointers),
            Carriage::ByClass => self.go_by_class(piece),
        }
    }

    /// New watchers see every pointee, also those that earlier ones have seen.
    fn watch_ends(&mut self, piece: PieceId, pointers: [NodeId; 2]) {
        for (pointer, direction) in pointers.into_iter().zip(DIRECTIONS) {
            self.graph.watch(pointer, Rule::PieceEnd(piece, direction));
        }
    }

    fn add_lane(&mut self, ends: &[End; 2], lane: Lane) -> [AccessId; 2] {
        let value = self.graph.add_node(Set::EMPTY);
        [0, 1].map(|side| {
            let access = self.access_in(&ends[side], lane);
            let rule = Rule::Access { value, access, direction: DIRECTIONS[side] };
            self.graph.watch(ends[side].pointer, rule);
            access
        })
    }

    fn access_in(&mut self, end: &End, lane: Lane) -> AccessId {
        self.accesses.intern(Access { part: end.part.clone(), lane })
    }

    /// Looks at the new pointees of one end of a piece.
    pub(super) fn extend_piece(
        &mut self,
        piece: PieceId,
        direction: Direction,
        old: Set,
        new: Set,
    ) {
        let end = self.pieces.all[piece].ends[usize::from(direction == Direction::Write)].clone();
        let access = self.access_in(&end, Lane::All);
        let goes_by_class = self.pieces.all[piece].goes_by_class;
        if goes_by_class && !self.pieces.joined.insert((new, access, direction)) {
            return;
        }
        for location in self.graph.sets.added(old, new) {
            let (geometry, pointee) = (&self.locations.geometry, &self.locations[location]);
            let selected = pointee.address().map(|address| address.class);
            self.graph.charge(1);
            for target in geometry.targets(pointee, &self.accesses[access], direction) {
                let Target::Cell(touch) = target else { continue };
                let classes = &self.locations.geometry.classes;
                let is_one_member =
                    selected == Some(touch.cell.class) && classes.holds_pointers(touch.cell.class);
                match direction {
                    // A copy of one member carries it in the untyped lane.
                    Direction::Read if goes_by_class && is_one_member => {}
                    Direction::Read if goes_by_class => self.export(touch.cell),
                    Direction::Write if goes_by_class => self.import(touch.cell),
                    _ if !self.locations.geometry.goes_by_offset(&touch.cell) => {
                        return self.go_by_class(piece);
                    }
                    // What a cell of no class got by class cannot go on by offset.
                    Direction::Read if !touch.cell.class.is_typed() => {
                        if self.transit.feeds(&touch.cell, &self.locations.geometry) {
                            return self.go_by_class(piece);
                        }
                        let readers = self.pieces.readers.entry(touch.cell.object).or_default();
                        readers.push((touch.cell, piece));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Makes the pieces that read a cell go by class, now that the transit feeds it.
    pub(super) fn follow_import(&mut self, cell: &Cell) {
        let Some(mut readers) = self.pieces.readers.remove(&cell.object) else { return };
        readers.retain(|(read, piece)| {
            if self.locations.geometry.overlap(cell, read) {
                self.go_by_class(*piece);
            }
            !self.pieces.all[*piece].goes_by_class
        });
        self.pieces.readers.insert(cell.object, readers);
    }

    fn go_by_class(&mut self, piece: PieceId) {
        if std::mem::replace(&mut self.pieces.all[piece].goes_by_class, true) {
            return;
        }
        let ends = self.pieces.all[piece].ends.clone();
        // Every buffer that the program writes out meets in one place. Any pointer in one of them
        // would otherwise fill each struct that input is read into.
        let shapes = &self.locations.geometry.shapes;
        let sources = self.graph.sets[self.graph.value(ends[0].pointer)].iter();
        let is_input =
            sources.filter_map(|&it| self.locations[it].object()).any(|it| shapes[it].is_shared);
        self.add_lane(&ends, if is_input { Lane::Raw } else { Lane::Untyped });
        self.add_lane(&ends, Lane::Elements);
        let [read, _] = self.add_lane(&ends, Lane::Mixed);
        self.pieces.all[piece].accesses = [read, self.access_in(&ends[1], Lane::All)];
        self.watch_ends(piece, ends.map(|end| end.pointer));
    }
}
