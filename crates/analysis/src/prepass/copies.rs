//! Splits each block copy into pieces, each of them a load and a store, so that fields stay apart.

use hashbrown::HashMap;

use super::graph::NodeId;
use super::inclusion::{Inclusion, Rule};
use super::pieces::{Carriage, End};
use crate::ids::{IdVec, ids};
use crate::memory::{
    Access, Address, Cell, Direction, Lane, Location, LocationId, Offsets, Part, Stride, Target,
    at_most, gcd,
};
use crate::slim::{Element, FunctionId, ObjectId, PathId, Point, Size};
use crate::tuning::{MAX_COPIED_WORDS, MAX_PIECES};
use crate::typing::ClassId;

ids! {
    CopyId;
}

#[derive(Default)]
pub(super) struct Copies {
    all: IdVec<CopyId, BlockCopy>,
    /// The long copies into each object.
    destinations: HashMap<ObjectId, Vec<(CopyId, Address)>>,
}

struct BlockCopy {
    site: (FunctionId, Point),
    pieces: Vec<Part>,
    destination: NodeId,
    source: NodeId,
    size: Size,
    layout: Option<Element>,
    /// One piece covers every word.
    mixed: bool,
}

impl Inclusion<'_> {
    pub(super) fn add_copy(
        &mut self,
        site: (FunctionId, Point),
        destination: NodeId,
        source: NodeId,
        size: Size,
        layout: Option<Element>,
    ) {
        let copy = self.copies.all.push(BlockCopy {
            site,
            pieces: Vec::new(),
            destination,
            source,
            size,
            layout,
            mixed: false,
        });
        let word = self.locations.geometry.word;
        if at_most(size) > MAX_COPIED_WORDS * word {
            return self.graph.watch(destination, Rule::CopyInto(copy));
        }
        for start in (0..at_most(size)).step_by(word as usize) {
            self.add_part(copy, Offsets::exactly(start));
        }
    }

    pub(super) fn copy_into(&mut self, copy: CopyId, destination: LocationId) {
        match self.locations[destination].clone() {
            Location::Unknown | Location::Member { unseen: true, .. } => self.mix(copy),
            // Any of its words may be read through the knot.
            Location::Address(address) if self.locations.geometry.is_in_knot(address.object) => {
                self.mix(copy)
            }
            Location::Address(address) if !self.copies.all[copy].mixed => {
                let reads: Vec<usize> = self.memory.reads.in_object(address.object).collect();
                for read in reads {
                    self.cover(copy, &address, &self.memory.read_cells[read].0.clone());
                }
                self.copies.destinations.entry(address.object).or_default().push((copy, address));
            }
            _ => {}
        }
    }

    /// Makes the long copies into an object copy all its words, since the knot may read any.
    pub(super) fn mix_copies_into(&mut self, object: ObjectId) {
        for (copy, _) in self.copies.destinations.remove(&object).unwrap_or_default() {
            self.mix(copy);
        }
    }

    pub(super) fn copy_into_new_cell(&mut self, cell: &Cell) {
        let Some(mut copies) = self.copies.destinations.remove(&cell.object) else { return };
        copies.retain(|&(copy, _)| !self.copies.all[copy].mixed);
        copies.iter().for_each(|(copy, address)| self.cover(*copy, address, cell));
        self.copies.destinations.insert(cell.object, copies);
    }

    /// Adds pieces for all that a copy to `destination` puts in `cell`.
    fn cover(&mut self, copy: CopyId, destination: &Address, cell: &Cell) {
        let (size, geometry) = (self.copies.all[copy].size, &self.locations.geometry);
        let word = geometry.word;
        let whole = Access { part: Part::Place(PathId::EMPTY, size), lane: Lane::All };
        let written =
            geometry.targets(&Location::Address(destination.clone()), &whole, Direction::Write);
        let overlaps = |target: &Target| matches!(target, Target::Cell(touch) if touch.cell.offsets.overlaps(&cell.offsets, word));
        if !written.iter().any(overlaps) {
            return;
        }
        let distance = cell.offsets.start - destination.offsets.start;
        let period = gcd(cell.offsets.period(), destination.offsets.period());
        if destination.offsets.is_exact()
            && !cell.offsets.is_endless()
            && (distance >= 0 || period == 0)
        {
            let mut piece =
                Offsets { start: distance.max(0), strides: cell.offsets.strides.clone() };
            if let Some(outer) = piece.strides.first_mut() {
                outer.count =
                    outer.count.min(Stride::across(at_most(size) - distance, outer.step).count);
            }
            self.add_part(copy, piece);
        } else if period > word && distance.rem_euclid(period) + word <= period {
            self.add_part(copy, recurring(distance.rem_euclid(period), period, size));
        } else {
            self.mix(copy);
        }
        if self.copies.all[copy].pieces.len() > MAX_PIECES {
            self.mix(copy);
        }
    }

    pub(super) fn mix(&mut self, copy: CopyId) {
        self.add_part(copy, recurring(0, self.locations.geometry.word, self.copies.all[copy].size));
        self.copies.all[copy].mixed = true;
    }

    fn add_part(&mut self, copy: CopyId, offsets: Offsets) {
        let BlockCopy { site, pieces, destination, source, size, layout, mixed } =
            &mut self.copies.all[copy];
        let word = self.locations.geometry.word;
        let width = word.min(at_most(*size) - offsets.start);
        let class =
            layout.and_then(|it| self.locations.geometry.class_in(it.record()?, &offsets, width));
        let class = class.unwrap_or(ClassId::ANY);
        let part = Part::Piece { offsets, width, total: *size, class };
        if width > 0 && !*mixed && !pieces.contains(&part) {
            let ends = [*source, *destination].map(|pointer| End { pointer, part: part.clone() });
            let carriage = match (*size, *layout) {
                _ if class.is_typed() || at_most(*size) == word => Carriage::Direct,
                (Size::Bytes(_), None) => Carriage::ByOffset,
                _ => Carriage::ByClass,
            };
            let site = *site;
            pieces.push(part);
            self.add_piece(site, ends, carriage);
        }
    }
}

/// The word at `start` of each `period` bytes of a copy.
fn recurring(start: i64, period: i64, size: Size) -> Offsets {
    Offsets {
        start,
        strides: [Stride::across(at_most(size) - start, period)].into_iter().collect(),
    }
}
