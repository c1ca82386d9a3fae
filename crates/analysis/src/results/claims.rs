//! All that `verify` needs of an analysis: what it claims of each site, and what it calls each block.

use hashbrown::{HashMap, HashSet};

use super::{Analysis, Location, sorted};
use crate::ids::{IdVec, Interner, ids};
use crate::memory::Offsets;
use crate::slim::{
    Action, FunctionId, Instruction, Object, ObjectId, ObjectKind, Operand, Origin, PathId, Place,
    Point, SiteId, Size, StatementKind,
};
use crate::solution::{ContextId, Pointee, SetId};

ids! {
    /// The objects that users know by one name.
    NameId;
}

pub(crate) struct Claims<'a> {
    analysis: &'a Analysis,
    names: IdVec<ObjectId, NameId>,
    /// The first object of each name.
    objects: Vec<ObjectId>,
    /// Those that `unknown` stands for.
    escaped: HashSet<NameId>,
    /// Those of the objects that the recorder knows by their sites.
    located: HashSet<NameId>,
    /// The statements for each site, in a function and its copies.
    statements: HashMap<SiteId, Vec<(FunctionId, Point)>>,
    /// The bodies that each call enters, from each body that has it.
    callees: HashMap<SiteId, HashSet<(FunctionId, FunctionId)>>,
    /// The blocks that each call makes, and the body that has the call.
    blocks: HashMap<SiteId, Vec<(NameId, FunctionId)>>,
    listings: HashMap<Vec<(SetId, PathId)>, Listing>,
}

/// How much a pointer's set holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Listing {
    /// `unknown` counts as all that has escaped, and as one more.
    pub objects: usize,
    pub has_unknown: bool,
    /// It has something whose place the recorder cannot know, such as a library's own storage.
    pub has_foreign: bool,
    /// It has a block whose size is a library's business, and which that may replace in any call.
    pub has_library_block: bool,
}

/// What one address of an instruction may be.
#[derive(Default)]
pub(crate) struct Claim {
    pub is_through_pointer: bool,
    pub listing: Listing,
    /// Where it may start.
    pub starts: Vec<(NameId, Offsets)>,
    /// The words that a copy or a fill may run over.
    pub words: Vec<(NameId, Offsets)>,
}

impl<'a> Claims<'a> {
    pub(crate) fn new(analysis: &'a Analysis) -> Self {
        let (program, solution) = (analysis.program(), &analysis.solution);
        let (mut distinct, mut objects) = (Interner::<NameId, _>::default(), Vec::new());
        let name = |object| {
            let name = distinct.intern(analysis.object_names().object(object));
            objects.resize(distinct.table().len(), object);
            name
        };
        let names: IdVec<ObjectId, _> = program.objects.keys().map(name).collect();
        let is_open = |&object: &ObjectId| solution.is_open(object);
        let mut claims = Self {
            analysis,
            escaped: program.objects.keys().filter(is_open).map(|it| names[it]).collect(),
            located: program.sites.objects.iter().map(|it| names[it.1]).collect(),
            names,
            objects,
            statements: HashMap::new(),
            callees: HashMap::new(),
            blocks: HashMap::new(),
            listings: HashMap::new(),
        };
        claims.index_sites();
        claims
    }

    fn index_sites(&mut self) {
        let (program, contexts) = (self.analysis.program(), &self.analysis.solution.contexts);
        // A pool, or a model that is called through a pointer, makes a block for whoever calls it.
        let mut handed_out = HashMap::<_, Vec<_>>::new();
        for (id, function) in program.functions.iter() {
            for (point, statement) in function.statements() {
                match (&statement.kind, statement.site) {
                    (&StatementKind::Allocate { object }, site) => {
                        let name = self.names[object];
                        match site {
                            _ if program.objects[object].kind != ObjectKind::Heap => {}
                            Some(site) => self.blocks.entry(site).or_default().push((name, id)),
                            None => handed_out.entry(id).or_default().push(name),
                        }
                    }
                    (_, Some(site)) if !statement.synthetic => {
                        self.statements.entry(site).or_default().push((id, point));
                    }
                    _ => {}
                }
            }
        }
        for context in contexts.values() {
            for call in &context.calls {
                let caller = context.function;
                let Some(site) = program.functions[caller].statement(call.point).site else {
                    continue;
                };
                for callee in call.contexts.iter().map(|&it| contexts[it].function) {
                    if self.callees.entry(site).or_default().insert((caller, callee)) {
                        let names = handed_out.get(&callee).into_iter().flatten();
                        self.blocks.entry(site).or_default().extend(names.map(|&it| (it, caller)));
                    }
                }
            }
        }
    }

    pub(crate) fn build(&self) -> u32 {
        self.analysis.program().sites.build
    }

    pub(crate) fn word(&self) -> i64 {
        self.analysis.program().pointer_size.cast_signed()
    }

    pub(crate) fn instruction(&self, site: SiteId) -> Option<Instruction> {
        self.analysis.program().sites.instruction(site)
    }

    pub(crate) fn function(&self, function: FunctionId) -> &'a str {
        self.analysis.function_name(function)
    }

    pub(crate) fn location(&self, instruction: Instruction) -> Option<Location<'a>> {
        self.analysis.location(instruction.position)
    }

    pub(crate) fn text(&self, name: NameId) -> &'a str {
        self.analysis.object_names().object(self.objects[name.0 as usize])
    }

    /// In bytes, for a variable.
    pub(crate) fn size(&self, name: NameId) -> Option<u64> {
        let object = &self.analysis.program().objects[self.objects[name.0 as usize]];
        object.size.filter(|_| object.kind != ObjectKind::Heap)
    }

    pub(crate) fn has_escaped(&self, name: NameId) -> bool {
        self.escaped.contains(&name)
    }

    pub(crate) fn variable(&self, site: SiteId) -> Option<NameId> {
        self.analysis.program().sites.object(site).map(|it| self.names[it])
    }

    /// What a block may be called that the first of these calls made, under the others. There are
    /// several names if the calls end before they tell copies of a function apart.
    pub(crate) fn block(&self, calls: &[SiteId]) -> Vec<NameId> {
        let mut makers =
            calls.first().and_then(|it| self.blocks.get(it)).cloned().unwrap_or_default();
        for edges in calls.iter().skip(1).map_while(|it| self.callees.get(it)) {
            let mut outer = Vec::new();
            for &(caller, callee) in edges {
                outer.extend(makers.iter().filter(|it| it.1 == callee).map(|it| (it.0, caller)));
            }
            if outer.is_empty() {
                break;
            }
            makers = sorted(outer);
        }
        sorted(makers.into_iter().map(|it| it.0))
    }

    /// The functions whose bodies a model has replaced, and those that they call.
    pub(crate) fn replaced_functions(&self) -> HashSet<FunctionId> {
        let program = self.analysis.program();
        let mut callees = HashMap::<_, Vec<_>>::new();
        for (_, instruction) in &program.sites.instructions {
            let direct = callees.entry(instruction.function).or_default();
            if let Action::Call(callee) = instruction.action {
                direct.extend(callee);
            }
        }
        let is_replaced = |&id: &FunctionId| {
            program.functions[id].origin == Origin::Model || program.functions[id].blocks.is_empty()
        };
        let mut pending: Vec<_> = callees.keys().copied().filter(is_replaced).collect();
        let mut found = HashSet::new();
        while let Some(function) = pending.pop() {
            if found.insert(function) {
                pending.extend(callees.get(&function).into_iter().flatten());
            }
        }
        found
    }

    /// Each statement for a site, in each context that reaches it.
    fn occurrences(&self, site: SiteId) -> impl Iterator<Item = (ContextId, Point)> {
        let analysis = self.analysis;
        self.statements.get(&site).into_iter().flatten().flat_map(move |&(body, point)| {
            let contexts = analysis.contexts[analysis.program().original(body)].iter().copied();
            let own = contexts.filter(move |&it| analysis.solution.contexts[it].function == body);
            own.filter(move |&it| analysis.reaches(it, point)).map(move |it| (it, point))
        })
    }

    /// Whether some run may get to a site.
    pub(crate) fn is_reached(&self, site: SiteId, instruction: Instruction) -> bool {
        match self.statements.contains_key(&site) {
            true => self.occurrences(site).next().is_some(),
            false => !self.analysis.contexts[instruction.function].is_empty(),
        }
    }

    /// Whether a call is of a function that has a model.
    pub(crate) fn is_modelled(&self, site: SiteId) -> bool {
        let functions = &self.analysis.program().functions;
        self.statements.get(&site).into_iter().flatten().any(|&(body, point)| {
            matches!(functions[body].statement(point).kind, StatementKind::External { .. })
        })
    }

    pub(crate) fn call(&self, site: SiteId) -> Claim {
        let (analysis, mut claim) = (self.analysis, Claim::default());
        let mut functions = Vec::new();
        for (context, point) in self.occurrences(site) {
            let statement = analysis.statement(context, point);
            let targets = analysis.callees(statement, point, std::iter::once(context));
            claim.listing.has_unknown |= targets.unknown;
            claim.listing.has_foreign |= analysis.may_be_unseen(&targets);
            functions.extend(targets.functions);
        }
        let names =
            functions.into_iter().map(|it| self.names[analysis.program().functions[it].object]);
        claim.starts = sorted(names).into_iter().map(|it| (it, Offsets::exactly(0))).collect();
        claim.listing.has_foreign |= claim.starts.iter().any(|it| !self.located.contains(&it.0));
        claim.listing.objects = claim.starts.len() + usize::from(claim.listing.has_unknown);
        Claim { is_through_pointer: true, ..claim }
    }

    /// Of the offsets, it gives only those in the `wanted` objects.
    pub(crate) fn access(
        &mut self,
        (site, instruction): (SiteId, Instruction),
        is_source: bool,
        wanted: &HashSet<NameId>,
    ) -> Claim {
        let (analysis, mut claim) = (self.analysis, Claim::default());
        let solution = &analysis.solution;
        let (mut sets, mut seen) = (Vec::new(), HashSet::new());
        let own = |(object, offsets)| {
            Some((self.names[object], offsets)).filter(|it| wanted.contains(&it.0))
        };
        for (context, point) in self.occurrences(site) {
            let kind = &analysis.statement(context, point).kind;
            let Some(place) = place_of(kind, is_source) else { continue };
            let set = solution.value_at(context, point, place.base);
            claim.is_through_pointer |= place.base.register().is_some();
            if seen.insert((set, place.path, place.size)) {
                sets.push((set, place.path));
                claim.starts.extend(solution.starts(set, &place).into_iter().filter_map(own));
                if !matches!(kind, StatementKind::Load { .. } | StatementKind::Read(_)) {
                    let cells = solution.touched(context, &place).into_iter();
                    claim.words.extend(cells.filter_map(|it| own((it.object, it.offsets))));
                }
            }
        }
        claim.listing = self.listing(sorted(sets));
        // Lowering drops a load of a number from an address that is constant.
        if let (Action::Access { named, path, .. }, false) =
            (instruction.action, self.statements.contains_key(&site))
        {
            claim.listing.has_unknown = named.is_none();
            claim.listing.has_foreign = named.is_none_or(|it| self.is_foreign(it));
            let starts = named.into_iter().flat_map(|it| solution.starts_in(it, path));
            claim.starts.extend(starts.map(|(object, offsets)| (self.names[object], offsets)));
        }
        claim
    }

    fn listing(&mut self, sets: Vec<(SetId, PathId)>) -> Listing {
        if let Some(&known) = self.listings.get(&sets) {
            return known;
        }
        let solution = &self.analysis.solution;
        let (mut listing, mut names, mut has_number) = (Listing::default(), Vec::new(), false);
        for pointee in solution.selected(&sets) {
            match solution.pointees[pointee] {
                Pointee::Memory(object, _) => {
                    names.push(self.names[object]);
                    listing.has_foreign |= self.is_foreign(object);
                    let Object { kind, size, ref size_factors, pool, .. } =
                        self.analysis.program().objects[object];
                    listing.has_library_block |= kind == ObjectKind::Heap
                        && size.is_none()
                        && size_factors.is_empty()
                        && pool.is_none();
                }
                Pointee::Unknown => listing.has_unknown = true,
                Pointee::Integer => has_number = true,
                Pointee::Null | Pointee::Undef => {}
            }
        }
        if listing.has_unknown {
            names.extend(solution.escaped.iter().map(|&it| self.names[it]));
        }
        listing.has_foreign |= listing.has_unknown || has_number;
        listing.objects = sorted(names).len() + usize::from(listing.has_unknown);
        self.listings.insert(sets, listing);
        listing
    }

    fn is_foreign(&self, object: ObjectId) -> bool {
        match self.analysis.program().objects[object].kind {
            ObjectKind::Heap | ObjectKind::Stack { .. } => false,
            ObjectKind::Global { .. } => !self.located.contains(&self.names[object]),
            ObjectKind::Library | ObjectKind::Variadic(_) | ObjectKind::Function(_) => true,
        }
    }
}

/// What a statement accesses. For a copy, that is its source or else its destination.
pub(super) fn place_of(kind: &StatementKind, is_source: bool) -> Option<Place> {
    let whole = |base: Operand, size: Size| Some(Place { base, path: PathId::EMPTY, size });
    match *kind {
        StatementKind::Load { place, .. }
        | StatementKind::Read(place)
        | StatementKind::Store { place, .. } => Some(place),
        StatementKind::BlockCopy { source, size, .. } if is_source => whole(source, size),
        StatementKind::BlockCopy { destination, size, .. } => whole(destination, size),
        _ => None,
    }
}
