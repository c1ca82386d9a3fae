//! A breadth-first search for the shortest chain of moves that carries a pointee to a register.

use hashbrown::{HashMap, HashSet};

use super::accesses::{CellKey, Footprint, GroupId};
use super::graph::Occurrence;
use super::tracer::Tracer;
use crate::memory::Offsets;
use crate::results::Analysis;
use crate::results::effects::read_place;
use crate::slim::{
    Call, Contents, Initializer, ObjectId, ObjectKind, Operand, Origin, Place, RegisterId,
    StatementKind,
};
use crate::solution::{Cell, ContextId, Pointee, PointeeId, SetId};

#[derive(Clone, Copy)]
pub(super) struct Start {
    pub context: ContextId,
    pub register: RegisterId,
    pub pointee: PointeeId,
}

/// One move of the pointee.
#[derive(Clone, Copy)]
pub(super) enum Link {
    /// A copy, an offset or a store takes it from an operand.
    Operand(Occurrence, Operand),
    /// A call passes it to a context.
    Argument(Occurrence, Operand, ContextId),
    /// A `return` gives it to a call.
    Returned { exit: Occurrence, operand: Operand, call: Occurrence },
    /// A load or a block copy takes it from a cell.
    Read(Occurrence, CellKey),
    /// A new object holds it.
    Fresh(Occurrence),
    /// A cell holds it when the run starts.
    Initial,
    /// Arithmetic makes it, as it can make `null` of an address.
    Computed(Occurrence),
    /// It comes from unseen code or memory.
    Unseen(Occurrence),
}

impl Link {
    /// The operand that the pointee comes from, and its statement.
    pub(super) fn source(self) -> Option<(Occurrence, Operand)> {
        match self {
            Self::Operand(site, operand)
            | Self::Argument(site, operand, _)
            | Self::Returned { exit: site, operand, .. } => Some((site, operand)),
            _ => None,
        }
    }
}

/// Which chains a search may find.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rules {
    /// Only those whose returns go back to their calls, with no write known to be overwritten.
    Strict,
    /// Also those that only threads, `longjmp` or lost precision explain.
    Loose,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(ContextId, RegisterId),
    /// A cell, just before a statement reads it.
    Cell(Occurrence, CellKey),
}

/// How the search got to a holder.
#[derive(Clone, Copy)]
struct Trail {
    /// The index of the node that it came from.
    from: usize,
    /// The call by whose result it entered this context, and the node that holds that result.
    frame: Option<(Occurrence, usize)>,
    /// The read whose write, in a call that has returned, led it into this context.
    read: Option<(Occurrence, CellKey)>,
    /// Arithmetic lies between here and the question, so any address in the object will do.
    moved: bool,
}

struct Node {
    holder: Holder,
    link: Option<Link>,
    trail: Trail,
}

struct Search<'t, 'a> {
    tracer: &'t mut Tracer<'a>,
    analysis: &'a Analysis,
    rules: Rules,
    /// `None` in a survey, which wants the address of every object.
    wanted: Option<&'a Pointee>,
    /// Also the queue.
    nodes: Vec<Node>,
    seen: HashSet<(Holder, Option<Occurrence>, bool)>,
    /// The cells whose every writer has been followed, or is about to be.
    exhausted: HashSet<(CellKey, bool)>,
    /// In a loose search, the footprints that have been read and the writes that have been followed.
    footprints: HashSet<(Footprint, bool)>,
    groups: HashSet<(GroupId, bool)>,
    carriers: HashMap<(SetId, bool), bool>,
    /// The link that makes the pointee, and the node that it leads to.
    origin: Option<(Link, usize)>,
    /// The same for each object, in a survey.
    origins: HashMap<ObjectId, (Link, usize)>,
}

/// The links from the start back to the pointee's origin, if found before the work reaches `limit`.
pub(super) fn search(
    tracer: &mut Tracer,
    start: Start,
    rules: Rules,
    limit: u64,
) -> Option<Vec<Link>> {
    let wanted = &tracer.graph.analysis.solution.pointees[start.pointee];
    let search = Search::run(tracer, start, rules, Some(wanted), limit);
    search.origin.map(|origin| search.chain(origin))
}

/// Loose chains for many objects from one search. Not every register on one need hold its object.
pub(super) fn survey(
    tracer: &mut Tracer,
    start: Start,
    limit: u64,
) -> HashMap<ObjectId, Vec<Link>> {
    let search = Search::run(tracer, start, Rules::Loose, None, limit);
    search.origins.iter().map(|(&object, &origin)| (object, search.chain(origin))).collect()
}

impl<'t, 'a> Search<'t, 'a> {
    fn run(
        tracer: &'t mut Tracer<'a>,
        start: Start,
        rules: Rules,
        wanted: Option<&'a Pointee>,
        limit: u64,
    ) -> Self {
        let holder = Holder::Register(start.context, start.register);
        let trail = Trail { from: 0, frame: None, read: None, moved: wanted.is_none() };
        let mut search = Search {
            analysis: tracer.graph.analysis,
            tracer,
            rules,
            wanted,
            nodes: vec![Node { holder, link: None, trail }],
            seen: HashSet::new(),
            exhausted: HashSet::new(),
            footprints: HashSet::new(),
            groups: HashSet::new(),
            carriers: HashMap::new(),
            origin: None,
            origins: HashMap::new(),
        };
        let mut from = 0;
        while from < search.nodes.len()
            && search.origin.is_none()
            && search.tracer.graph.work() < limit
        {
            let trail = Trail { from, ..search.nodes[from].trail };
            match search.nodes[from].holder {
                Holder::Register(context, register) => search.register(context, register, trail),
                Holder::Cell(read, key) => search.cell(read, key, trail),
            }
            from += 1;
        }
        search
    }

    fn chain(&self, origin: (Link, usize)) -> Vec<Link> {
        let onwards = |&(_, index): &(Link, usize)| {
            let node = &self.nodes[index];
            Some((node.link?, node.trail.from))
        };
        let mut chain: Vec<_> =
            std::iter::successors(Some(origin), onwards).map(|it| it.0).collect();
        chain.reverse();
        chain
    }

    fn register(&mut self, context: ContextId, register: RegisterId, trail: Trail) {
        for site in self.tracer.graph.definitions(context, register) {
            match self.tracer.graph.kind(site) {
                &StatementKind::Copy { source, .. } => {
                    self.operand(context, source, Link::Operand(site, source), trail);
                }
                &StatementKind::Offset { base, .. } => {
                    self.offset(site, base, Trail { moved: true, ..trail });
                }
                StatementKind::Load { place, .. } => self.read(site, place, trail),
                StatementKind::Call(call) => self.result(site, call, register, trail),
                _ => {}
            }
        }
        let function = self.analysis.body(context);
        if let Some(index) = function.parameters.iter().position(|&it| it == register) {
            self.arguments(context, index, 1, trail);
        } else if function.variadic == Some(register) {
            self.arguments(context, function.parameters.len(), usize::MAX, trail);
        }
    }

    fn offset(&mut self, site: Occurrence, base: Operand, trail: Trail) {
        let is_special = !matches!(self.wanted, None | Some(Pointee::Memory(..)));
        if self.rules == Rules::Loose && is_special && !self.carries(site.context, base, true) {
            self.origin.get_or_insert((Link::Computed(site), trail.from));
        }
        self.operand(site.context, base, Link::Operand(site, base), trail);
    }

    fn result(&mut self, site: Occurrence, call: &Call, register: RegisterId, trail: Trail) {
        let Some(slot) = call.results.iter().position(|&it| it == register) else { return };
        let frame = (self.rules == Rules::Strict).then_some((site, trail.from));
        for &callee in self.tracer.graph.callees(site) {
            if self.analysis.body(callee).origin == Origin::Synthetic {
                self.made(&Pointee::Unknown, Link::Unseen(site), trail);
            }
            for exit in self.tracer.graph.returns(callee) {
                let operand = self.tracer.graph.returned(exit, slot).unwrap_or(Operand::Undef);
                let link = Link::Returned { exit, operand, call: site };
                self.operand(callee, operand, link, Trail { frame, ..trail });
            }
        }
    }

    fn arguments(&mut self, callee: ContextId, first: usize, count: usize, trail: Trail) {
        let writing = trail.read.and_then(|read| self.tracer.reaching[&read].calls.get(&callee));
        let (sites, frame) = match trail.frame {
            Some((site, node)) => (vec![site], self.nodes[node].trail.frame),
            None => (writing.unwrap_or(&self.tracer.graph.callers[callee]).clone(), None),
        };
        for site in sites {
            let StatementKind::Call(call) = self.tracer.graph.kind(site) else { continue };
            let given = call.arguments.get(first..).filter(|it| !it.is_empty());
            for &operand in given.unwrap_or(&[Operand::Undef]).iter().take(count) {
                let link = Link::Argument(site, operand, callee);
                self.operand(site.context, operand, link, Trail { frame, ..trail });
            }
        }
    }

    fn read(&mut self, site: Occurrence, place: &Place, trail: Trail) {
        let footprint = self.tracer.accesses.footprint(site.context, place);
        if self.rules == Rules::Loose && !self.footprints.insert((footprint, trail.moved)) {
            return;
        }
        let solution = &self.analysis.solution;
        let base = &solution.sets[solution.value(site.context, place.base)];
        if base
            .iter()
            .any(|&id| matches!(solution.pointees[id], Pointee::Unknown | Pointee::Integer))
        {
            self.made(&Pointee::Unknown, Link::Unseen(site), trail);
        }
        for &key in self.tracer.accesses.touched(site.context, place).iter() {
            self.push_cell(site, key, trail);
        }
    }

    fn push_cell(&mut self, read: Occurrence, key: CellKey, trail: Trail) {
        self.tracer.graph.charge(1);
        let known = self.rules == Rules::Strict && self.tracer.reaching.contains_key(&(read, key));
        if known || self.exhausted.insert((key, trail.moved)) {
            self.push(Holder::Cell(read, key), Link::Read(read, key), trail);
        }
    }

    fn cell(&mut self, read: Occurrence, key: CellKey, trail: Trail) {
        let known = self.tracer.reaching.get(&(read, key)).filter(|_| self.rules == Rules::Strict);
        let follow = |&site: &Occurrence| match known {
            Some(known) if !known.open.contains(&site) => {
                let trail = Trail { frame: None, read: Some((read, key)), ..trail };
                known.returned.contains(&site).then_some((site, trail))
            }
            _ if site.context == read.context => Some((site, trail)),
            _ => Some((site, Trail { frame: None, read: None, ..trail })),
        };
        let groups = self.tracer.accesses.writing_groups(key);
        let is_new = |&&group: &&GroupId| {
            self.rules == Rules::Strict || self.groups.insert((group, trail.moved))
        };
        let writers =
            groups.iter().filter(is_new).flat_map(|&group| &self.tracer.accesses.groups[group]);
        let writers = writers.inspect(|_| self.tracer.graph.charge(1));
        let writes: Vec<_> = writers.filter_map(follow).collect();
        self.tracer.graph.charge(groups.len());
        if known.is_none_or(|known| known.start) {
            self.initial(key, trail);
        }
        for (site, trail) in writes {
            self.write(site, key, trail);
        }
        let object = self.tracer.accesses.cells[key].object;
        if self.rules == Rules::Loose
            && self.analysis.solution.escaped.binary_search(&object).is_ok()
        {
            self.made(&Pointee::Unknown, Link::Unseen(read), trail);
        }
    }

    fn write(&mut self, site: Occurrence, key: CellKey, trail: Trail) {
        match self.tracer.graph.kind(site) {
            &StatementKind::Store { value, .. } => {
                self.operand(site.context, value, Link::Operand(site, value), trail);
            }
            &StatementKind::Allocate { object } => {
                let contents = self.analysis.program().objects[object].contents;
                self.made(&pointee_of(contents), Link::Fresh(site), trail);
            }
            copy => match (
                (self.rules == Rules::Strict).then(|| self.copied_from(site, key)).flatten(),
                read_place(copy),
            ) {
                (Some(cells), _) => cells.into_iter().for_each(|cell| {
                    let key = self.tracer.accesses.cells.intern(cell);
                    self.push_cell(site, key, trail);
                }),
                (None, Some(source)) => self.read(site, &source, trail),
                (None, None) => {}
            },
        }
    }

    /// The cells that a block copy moves into one, if all the offsets involved are fixed.
    fn copied_from(&self, site: Occurrence, key: CellKey) -> Option<Vec<Cell>> {
        let StatementKind::BlockCopy { destination, source, .. } = *self.tracer.graph.kind(site)
        else {
            return None;
        };
        let (solution, cell) = (&self.analysis.solution, &self.tracer.accesses.cells[key]);
        let addresses = |operand| {
            let set = &solution.sets[solution.value(site.context, operand)];
            set.iter().map(|&id| &solution.pointees[id])
        };
        let fixed = |offsets: &Offsets| offsets.strides.is_empty().then_some(offsets.start);
        self.tracer.graph.charge(addresses(destination).len());
        let mut cells = Vec::new();
        for to in addresses(destination) {
            let Pointee::Memory(object, to) = to else { continue };
            if *object != cell.object {
                continue;
            }
            self.tracer.graph.charge(addresses(source).len());
            for from in addresses(source) {
                let (object, mut offsets) = match from {
                    Pointee::Memory(object, offsets) => (*object, offsets.clone()),
                    Pointee::Null | Pointee::Undef => continue,
                    Pointee::Unknown | Pointee::Integer => return None,
                };
                let distance = fixed(&cell.offsets)?.checked_sub(fixed(to)?)?;
                offsets.start = offsets.start.checked_add(distance)?;
                cells.push(Cell::untyped(object, offsets));
            }
        }
        Some(cells)
    }

    fn initial(&mut self, key: CellKey, trail: Trail) {
        let cell = self.tracer.accesses.cells[key].clone();
        let object = &self.analysis.program().objects[cell.object];
        if !matches!(object.kind, ObjectKind::Global { .. } | ObjectKind::Library) {
            return;
        }
        let mut covered = false;
        for &Initializer { offset, value } in &object.initializers {
            let offsets = Offsets { start: offset.cast_signed(), ..Offsets::default() };
            covered |= offsets == cell.offsets;
            if self.is_constant(value)
                && self.analysis.solution.overlap(&cell, &Cell::untyped(cell.object, offsets))
            {
                self.found(value, Link::Initial, trail);
            }
        }
        if !covered {
            self.made(&pointee_of(object.contents), Link::Initial, trail);
            // Narrow numbers and text have no initializers.
            if matches!(object.kind, ObjectKind::Global { constant: true, .. }) {
                self.made(&Pointee::Integer, Link::Initial, trail);
            }
        }
    }

    fn operand(&mut self, context: ContextId, operand: Operand, link: Link, trail: Trail) {
        self.tracer.graph.charge(1);
        let solution = &self.analysis.solution;
        let narrowed = link
            .source()
            .map_or(operand, |(site, _)| solution.narrowed(context, site.point, operand));
        let carries = self.carries(context, narrowed, trail.moved);
        // Sets leave out an address that arithmetic has scrambled for the time being, and a value
        // that goes only to flow-insensitive cells is never computed.
        let is_dead = self.analysis.solution.value(context, operand) == SetId::EMPTY;
        let may_be_hidden = self.rules == Rules::Loose && (trail.moved || is_dead);
        match operand {
            Operand::Register(register) if carries || may_be_hidden => {
                self.push(Holder::Register(context, register), link, trail);
            }
            _ if carries => self.found(operand, link, trail),
            _ => {}
        }
    }

    fn found(&mut self, constant: Operand, link: Link, trail: Trail) {
        match (self.wanted, constant) {
            (Some(_), _) => _ = self.origin.get_or_insert((link, trail.from)),
            (None, Operand::Address(object, _)) => {
                _ = self.origins.entry(object).or_insert((link, trail.from))
            }
            (None, _) => {}
        }
    }

    fn carries(&mut self, context: ContextId, operand: Operand, moved: bool) -> bool {
        let solution = &self.analysis.solution;
        let set = solution.value(context, operand);
        *self.carriers.entry((set, moved)).or_insert_with(|| {
            let mut pointees = solution.sets[set].iter().map(|&id| &solution.pointees[id]);
            pointees.any(|found| match self.wanted {
                Some(wanted) => matches(self.analysis, wanted, found, moved),
                None => matches!(found, Pointee::Memory(..)),
            })
        })
    }

    /// Whether an initializer's value is the pointee, or at least an address in its object.
    fn is_constant(&self, value: Operand) -> bool {
        let Some(wanted) = self.wanted else { return true };
        match (value, wanted) {
            (Operand::Address(object, _), Pointee::Memory(wanted, _)) => object == *wanted,
            (Operand::Null, Pointee::Null) | (Operand::Undef, Pointee::Undef) => true,
            (Operand::Unknown | Operand::Integer, Pointee::Unknown | Pointee::Integer) => true,
            _ => false,
        }
    }

    /// Ends the search if `link` makes the pointee.
    fn made(&mut self, pointee: &Pointee, link: Link, trail: Trail) {
        if self.wanted.is_some_and(|wanted| matches(self.analysis, wanted, pointee, trail.moved)) {
            self.origin.get_or_insert((link, trail.from));
        }
    }

    fn push(&mut self, holder: Holder, link: Link, trail: Trail) {
        if self.seen.insert((holder, trail.frame.map(|frame| frame.0), trail.moved)) {
            self.nodes.push(Node { holder, link: Some(link), trail });
        }
    }
}

fn matches(analysis: &Analysis, wanted: &Pointee, found: &Pointee, moved: bool) -> bool {
    let cell = |object, offsets: &Offsets| Cell::untyped(object, offsets.clone());
    match (wanted, found) {
        _ if wanted == found => true,
        (Pointee::Memory(a, x), Pointee::Memory(b, y)) => {
            a == b && (moved || analysis.solution.overlap(&cell(*a, x), &cell(*b, y)))
        }
        (Pointee::Unknown | Pointee::Integer, Pointee::Unknown | Pointee::Integer) => true,
        (Pointee::Integer, Pointee::Null) => moved,
        _ => false,
    }
}

fn pointee_of(contents: Contents) -> Pointee {
    match contents {
        Contents::Undef | Contents::Unread => Pointee::Undef,
        Contents::Zero => Pointee::Null,
        Contents::Unknown => Pointee::Unknown,
    }
}
