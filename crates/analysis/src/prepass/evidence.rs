//! Evidence of punning that only the flow of pointers shows.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::inclusion::Inclusion;
use super::sets::Set;
use crate::memory::{Address, Cell, Declared, Direction, Location, Move, Target};
use crate::slim::{Call, FunctionId, ObjectId, Operand, PathId, Place, Point, StatementKind, Step};
use crate::typing::{ClassId, Classes};

/// An access that finds nothing is taken for a pun on at most this many other types. Among more,
/// its pointer is one of many that a container mixed up, and its own type is just never made.
const MAX_PUNNED: usize = 3;
const MAX_PUNNED_FUNCTIONS: usize = 16;
/// A pointer into more objects than this comes out of a union or a container, so the arrays among
/// them are no sign of where a struct is kept.
const MAX_OVERLAID: usize = 16;

pub(super) struct Evidence {
    pub classes: Classes,
    /// The calls whose callee points to functions of which none fits.
    pub misfits: Vec<(FunctionId, Point)>,
    /// The disguised functions that get to some calls, and fit none of them.
    pub strays: Vec<FunctionId>,
    /// The heap objects that are used for another struct than they were allocated for.
    pub reused: Vec<ObjectId>,
}

/// `None` if a finished analysis shows nothing that it did not assume.
pub(super) fn gather(analysis: &Inclusion) -> Option<Evidence> {
    let assumed = &analysis.locations.geometry.classes;
    if !assumed.are_used() {
        return None;
    }
    let fit_somewhere = analysis.fit_somewhere();
    let is_stray = |&(&id, &fits): &(&FunctionId, &bool)| {
        let prototype = &analysis.program.functions[id].prototype;
        !fits && prototype.may_stray()
    };
    let mut evidence = Evidence {
        classes: assumed.clone(),
        misfits: Vec::new(),
        strays: fit_somewhere.iter().filter(is_stray).map(|it| *it.0).collect(),
        reused: Vec::new(),
    };
    let mut seen = HashSet::new();
    for (id, function) in analysis.program.functions.iter() {
        if analysis.functions[id].is_none() {
            continue;
        }
        let value = |operand| analysis.value(id, operand);
        for (point, statement) in function.statements() {
            let (base, path) = match statement.kind {
                StatementKind::Offset { base, path, .. } => (base, path),
                StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => {
                    (place.base, place.path)
                }
                StatementKind::Call(ref call)
                    if !call.prototype.is_loose()
                        && analysis.is_misfit(call, value(call.callee), &fit_somewhere) =>
                {
                    evidence.misfits.push((id, point));
                    continue;
                }
                _ => continue,
            };
            // Among so many objects, what is out of place shows no pun.
            if seen.insert((value(base), path)) && !analysis.has_knot(value(base)) {
                analysis.find_posing_members(value(base), path, &mut evidence.classes);
                analysis.find_overlays(value(base), path, &mut evidence.classes);
                analysis.find_misplaced_member(value(base), path, &mut evidence);
            }
            if let StatementKind::Load { target, place } = statement.kind
                && function.registers[target]
                && !analysis.points_somewhere(value(Operand::Register(target)))
            {
                analysis.find_unread_stores(value(base), &place, &mut evidence.classes);
            }
        }
    }
    let has_news =
        !(evidence.misfits.is_empty() && evidence.strays.is_empty() && evidence.reused.is_empty());
    (has_news || evidence.classes.evidence > assumed.evidence).then_some(evidence)
}

impl Inclusion<'_> {
    fn addresses(&self, set: Set) -> impl Iterator<Item = &Address> {
        self.graph.sets[set].iter().filter_map(|&location| self.locations[location].address())
    }

    fn has_knot(&self, set: Set) -> bool {
        self.addresses(set).any(|it| self.locations.geometry.is_knot(it.object))
    }

    fn points_somewhere(&self, set: Set) -> bool {
        self.addresses(set).next().is_some()
    }

    /// The functions that a call's callee points to, and whether the call fits each.
    fn candidates(&self, call: &Call, callees: Set) -> impl Iterator<Item = (FunctionId, bool)> {
        let function =
            |it: &Address| self.program.function_at(Operand::Address(it.object, PathId::EMPTY));
        let fits = |id: FunctionId| call.prototype.reaches(&self.program.functions[id].prototype);
        self.addresses(callees).filter_map(function).map(move |id| (id, fits(id)))
    }

    /// Whether a call that fits none of its callee's functions is a pun on them. If they are many,
    /// and other calls fit them all, they only share a union with a callee that is never set.
    fn is_misfit(
        &self,
        call: &Call,
        callees: Set,
        fit_somewhere: &BTreeMap<FunctionId, bool>,
    ) -> bool {
        if self.has_knot(callees) || self.candidates(call, callees).any(|(_, fits)| fits) {
            return false;
        }
        let functions: Vec<_> = self.candidates(call, callees).map(|(id, _)| id).collect();
        let signature = |&id: &FunctionId| &self.program.functions[id].prototype.signature;
        let signatures: HashSet<_> = functions.iter().map(signature).collect();
        (1..=MAX_PUNNED).contains(&signatures.len())
            && (functions.len() <= MAX_PUNNED_FUNCTIONS
                || functions.iter().any(|it| fit_somewhere.get(it) != Some(&true)))
    }

    /// The functions that get to some call through a pointer, and whether they fit any.
    fn fit_somewhere(&self) -> BTreeMap<FunctionId, bool> {
        let mut fit_somewhere = BTreeMap::new();
        for (caller, _, call) in
            self.program.calls().filter(|(.., call)| matches!(call.callee, Operand::Register(_)))
        {
            for (callee, fits) in self.candidates(call, self.value(caller, call.callee)) {
                *fit_somewhere.entry(callee).or_insert(false) |= fits;
            }
        }
        fit_somewhere
    }

    fn is_mixed(&self, set: Set) -> bool {
        self.addresses(set).map(|it| it.object).collect::<HashSet<_>>().len() > MAX_OVERLAID
    }

    /// A struct that does not start where its object does, and whose pointer member falls on one of
    /// the same type, is a list's head that poses as a node.
    fn find_posing_members(&self, base: Set, path: PathId, classes: &mut Classes) {
        let geometry = &self.locations.geometry;
        let selected = geometry.paths[path].iter().rev().find_map(|step| match *step {
            Step::Member(member) => Some(member),
            _ => None,
        });
        let Some(member) = selected else { return };
        let (link, distance) = (classes.of(member), classes.layouts.members[member].offset as i64);
        if !classes.holds_pointers(link) || self.is_mixed(base) {
            return;
        }
        for address in self.addresses(base).filter(|it| it.offsets.start != 0) {
            let Some((_, start)) = geometry.structs_along(address, path).pop() else { continue };
            let mut place = Cell::untyped(address.object, address.offsets.clone());
            place.offsets.shift(start + distance - address.offsets.start);
            let shape = &geometry.shapes[address.object];
            let record =
                if let Declared::Record(it) = shape.declared { Some(it) } else { shape.purpose };
            let declared =
                record.and_then(|it| geometry.class_in(it, &place.offsets, geometry.word));
            let is_known = place.offsets.is_exact() && declared.is_none();
            let written = self.memory.writes.seen_by(&place, geometry).map(|it| it.0);
            let read = self.memory.reads.seeing(&place, geometry).map(|it| it.0);
            for head in written.chain(read).filter(|_| is_known).chain(declared) {
                if classes.point_alike(head, link) {
                    classes.join(head, link);
                }
            }
        }
    }

    /// A struct that is reached through the address of a union or an array lies in it.
    fn find_overlays(&self, base: Set, path: PathId, classes: &mut Classes) {
        let steps = &self.program.paths[path];
        if steps.iter().any(|step| matches!(step, Step::Member(_))) && !self.is_mixed(base) {
            let mut starts: Vec<_> = self.addresses(base).map(|address| address.class).collect();
            starts.dedup();
            starts.into_iter().for_each(|start| classes.note_overlays(start, steps));
        }
    }

    /// If no pointee is declared with the member that a path selects, they are punned.
    fn find_misplaced_member(
        &self,
        base: Set,
        path: PathId,
        Evidence { classes, reused, .. }: &mut Evidence,
    ) {
        let (geometry, by) = (&self.locations.geometry, Move { path, numeric: false });
        let is_dropped =
            |it: &Address| geometry.moved(&Location::Address(it.clone()), by).is_empty();
        if !self.addresses(base).all(is_dropped) {
            return;
        }
        let blocks = self
            .addresses(base)
            .filter_map(|it| Some((geometry.shapes[it.object].purpose?, it.object)));
        let blocks: Vec<_> = blocks.collect();
        if blocks.iter().map(|it| it.0).collect::<HashSet<_>>().len() <= MAX_PUNNED {
            reused.extend(blocks.iter().map(|it| it.1));
        }
        let mut puns = Vec::new();
        for address in self.addresses(base) {
            if let Declared::Record(declared) = geometry.shapes[address.object].declared {
                let views = geometry.structs_along(address, path);
                let size = (classes.layouts.records[declared].size as i64).max(1);
                puns.extend(views.into_iter().map(|(record, at)| (declared, record, at % size)));
            }
        }
        puns.sort_unstable();
        puns.dedup();
        if puns.chunk_by(|left, right| left.0 == right.0).count() <= MAX_PUNNED {
            puns.into_iter()
                .for_each(|(declared, record, at)| classes.join_records(declared, record, at));
        }
    }

    /// If nothing writes the member that a load reads, and every pointee has addresses there under
    /// another class, those are what it reads.
    fn find_unread_stores(&self, base: Set, place: &Place, classes: &mut Classes) {
        let geometry = &self.locations.geometry;
        let mut puns = Vec::new();
        for &location in &self.graph.sets[base] {
            for target in
                geometry.targets(&self.locations[location], &place.into(), Direction::Read)
            {
                let Target::Cell(touch) = target else { continue };
                let (read, mut bytes) = (touch.cell.class, touch.cell);
                bytes.class = ClassId::ANY;
                if let Some(knot) = geometry.knot.filter(|it| it.object == bytes.object) {
                    bytes.object = knot.contents;
                }
                let earlier = puns.len();
                for (written, node) in self.memory.writes.seen_by(&bytes, geometry) {
                    if written.is_typed() && classes.meet(written, read) {
                        return;
                    }
                    if written.is_typed() && self.points_somewhere(self.graph.value(node)) {
                        puns.push((written, read));
                    }
                }
                if puns.len() == earlier {
                    return;
                }
            }
        }
        puns.sort_unstable();
        puns.dedup();
        if puns.len() <= MAX_PUNNED {
            puns.into_iter().for_each(|(written, read)| classes.join(written, read));
        }
    }
}
