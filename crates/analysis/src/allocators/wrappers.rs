//! Finds the fresh blocks that a function hands to its caller, and who decides what they are for.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::flows::{Flows, returns_void_pointer, whole};
use super::handouts::Hooks;
use crate::slim::{
    Call, FunctionId, ObjectId, ObjectKind, Operand, PathId, Point, Program, RegisterId, Statement,
    StatementKind, Step, Values,
};
use crate::tuning::MAX_CANDIDATES;
use crate::typing::Typing;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It returns a block of its caller's size, and the caller decides what the block is for.
    Allocator,
    /// It keeps such a block in a `void *` member, as a vector of any type does.
    Container,
    /// It fills its blocks in, or adds them to something.
    Constructor,
    /// It makes no block, but copies as many bytes as its caller says.
    Copier,
}

/// How a function hands a block over.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    /// Only inside other memory.
    Kept,
    /// As an address inside the block, such as that after a header.
    Shifted,
    /// As its result, or right where a parameter points.
    Returned,
}

pub(super) type Callees = SmallVec<[FunctionId; 2]>;

/// A call that blocks come from.
pub(super) struct Inner {
    pub point: Point,
    /// The wrappers that it may reach. Only allocators are guessed behind a pointer.
    pub callees: Callees,
    pub way: Way,
}

pub(super) struct Wrapper {
    pub role: Role,
    /// The allocation sites and the calls that its blocks come from.
    pub objects: Vec<(ObjectId, Way)>,
    pub inner: Vec<Inner>,
    /// The positions of the parameters that say how large those blocks are.
    pub sizes: Vec<usize>,
    /// For a constructor, the statements that first say what its blocks are for.
    pub origins: Vec<(FunctionId, Point)>,
    /// It copies as many bytes as its caller says, so each copy of it may know how many.
    pub copies_bytes: bool,
}

/// The wrappers that are known so far.
pub(super) struct Wrappers<'a> {
    pub program: &'a Program,
    pub typing: &'a Typing,
    pub hooks: &'a Hooks,
    pub known: HashMap<FunctionId, Wrapper>,
}

/// An allocation site or a call that gives a block.
struct Supply {
    way: Way,
    /// The values that hold the block.
    blocks: Vec<Operand>,
    /// The numbers that its size is computed from.
    lengths: Vec<Operand>,
    role: Role,
    is_from_pool: bool,
}

impl Wrappers<'_> {
    pub(super) fn called_by(&self, call: &Call) -> Callees {
        let is_direct = call.callee.register().is_none();
        let is_wanted = |id: &FunctionId| {
            self.known.get(id).is_some_and(|it| is_direct || it.role == Role::Allocator)
        };
        self.hooks.callees(self.program, call).filter(is_wanted).take(MAX_CANDIDATES).collect()
    }

    pub(super) fn recognise(&self, id: FunctionId) -> Option<Wrapper> {
        let (program, function) = (self.program, &self.program.functions[id]);
        let may_matter = |statement: &Statement| match &statement.kind {
            StatementKind::Allocate { object } => program.objects[*object].kind == ObjectKind::Heap,
            StatementKind::BlockCopy { .. } => statement.number.is_some(),
            StatementKind::Call(call) => !self.called_by(call).is_empty(),
            _ => false,
        };
        if !function.statements().any(|(_, it)| may_matter(it)) {
            return None;
        }
        let flows = Flows::new(program, function);
        let (mut wrapper, supplies) = self.find_supplies(id, &flows);
        let derived: Vec<_> =
            flows.number_parameters().map(|it| (it, flows.derived([it]))).collect();
        let is_given = |length: &Operand| derived.iter().any(|it| it.1.contains(*length));
        let is_raw = |it: &&Supply| {
            it.role == Role::Allocator && (it.is_from_pool || it.lengths.iter().any(is_given))
        };
        let mut raw: Vec<_> =
            supplies.iter().filter(|it| it.way > Way::Kept).filter(is_raw).collect();
        let lengths = |raw: &[&Supply]| {
            Vec::from_iter(raw.iter().flat_map(|it| &it.lengths).copied().filter(is_given))
        };

        // A struct with a tail of the caller's length is no raw block, but a header for any struct is.
        let is_parameter = |length: &Operand| derived.iter().any(|it| *length == it.0.into());
        let is_for_any = lengths(&raw).iter().all(is_parameter) || !is_used_as_struct(&flows);
        if !raw.is_empty() && is_for_any && !function.handout.is_cut {
            wrapper.role = Role::Allocator;
            // What else it allocates, such as a table to keep the block in, belongs to all callers.
            let is_copier = |it: &Inner| self.known[&it.callees[0]].role == Role::Copier;
            wrapper.objects.retain(|it| it.1 > Way::Kept);
            wrapper.inner.retain(|it| it.way > Way::Kept || is_copier(it));
        } else {
            let returns_any = returns_void_pointer(program, function) == Some(true);
            raw = Vec::from_iter(supplies.iter().filter(|it| {
                let is_given = it.lengths.iter().any(is_given);
                match it.role {
                    Role::Allocator => {
                        (is_given || returns_any) && self.is_kept_untyped(&flows, it)
                    }
                    // As in `create(count, size)`, which makes a vector and has it initialised.
                    role => {
                        role == Role::Container
                            && function.handout.is_fresh
                            && it.lengths.iter().any(is_parameter)
                    }
                }
            }));
            // All calls of an arena share its chunks, so more names for those would tell nothing apart.
            let is_arena = function.handout.is_cut
                && returns_any
                && !derived.is_empty()
                && !raw.iter().any(|it| is_filled_by_copy(&flows, it));
            wrapper.role = match wrapper.origins.is_empty() {
                _ if !raw.is_empty() && !is_arena => Role::Container,
                false => Role::Constructor,
                true => wrapper.copies_bytes.then_some(Role::Copier)?,
            };
        }
        let lengths = lengths(&raw);
        let is_size = |parameter: RegisterId| {
            derived
                .iter()
                .any(|it| it.0 == parameter && lengths.iter().any(|&length| it.1.contains(length)))
        };
        wrapper.sizes =
            (0..function.parameters.len()).filter(|&it| is_size(function.parameters[it])).collect();
        Some(wrapper)
    }

    /// The blocks that the function's caller can get to, and a wrapper that has them all.
    fn find_supplies(&self, id: FunctionId, flows: &Flows) -> (Wrapper, Vec<Supply>) {
        let (program, function) = (self.program, flows.index.function);
        let stays = |path: PathId| program.paths[path].iter().all(|it| it.distance() == Some(0));
        let (returned, unmoved) = (flows.returned(|_| true), flows.returned(stays));
        let reachable = flows.reachable(&returned);
        let way = |is_in: &dyn Fn(&Values) -> bool| match is_in(&returned) {
            true if is_in(&unmoved) => Way::Returned,
            true => Way::Shifted,
            false => Way::Kept,
        };
        let mut wrapper = Wrapper {
            role: Role::Constructor,
            objects: Vec::new(),
            inner: Vec::new(),
            sizes: Vec::new(),
            origins: Vec::new(),
            copies_bytes: false,
        };
        let mut supplies = Vec::new();
        for (point, statement) in function.statements() {
            match &statement.kind {
                &StatementKind::Allocate { object: site } => {
                    let (object, block) =
                        (&program.objects[site], Operand::Address(site, PathId::EMPTY));
                    if object.kind != ObjectKind::Heap || !reachable.contains(block) {
                        continue;
                    }
                    let way = way(&|values| values.contains(block));
                    wrapper.objects.push((site, way));
                    wrapper.origins.push((id, point));
                    let lengths = object.size_factors.iter().map(|&it| it.into()).collect();
                    let is_from_pool = object.pool.is_some();
                    supplies.push(Supply {
                        way,
                        blocks: vec![block],
                        lengths,
                        role: Role::Allocator,
                        is_from_pool,
                    });
                }
                StatementKind::BlockCopy { .. } => {
                    wrapper.copies_bytes |=
                        statement.number.is_some_and(|it| program.numbers.parameter(it).is_some())
                }
                StatementKind::Call(call) => {
                    let callees = self.called_by(call);
                    let Some(first) = callees.first().map(|it| &self.known[it]) else { continue };
                    let way = if first.returns() {
                        way(&|values| flows.gives(call, values))
                    } else {
                        Way::Kept
                    };
                    let is_passed =
                        || call.arguments.iter().any(|&it| reachable.contains(whole(it)));
                    if !flows.gives(call, &reachable)
                        && (first.role == Role::Allocator || !is_passed())
                    {
                        continue;
                    }
                    match first.role {
                        Role::Allocator | Role::Container => wrapper.origins.push((id, point)),
                        Role::Constructor | Role::Copier => wrapper.origins.extend(&first.origins),
                    }
                    let passes_number =
                        flows.number_parameters().any(|it| call.arguments.contains(&it.into()));
                    wrapper.copies_bytes |= first.copies_bytes && passes_number;
                    let sizes = callees.iter().flat_map(|it| &self.known[it].sizes);
                    let lengths = sizes.filter_map(|&it| call.arguments.get(it).copied()).collect();
                    let blocks = call.results.iter().map(|&it| it.into()).collect();
                    supplies.push(Supply {
                        way,
                        blocks,
                        lengths,
                        role: first.role,
                        is_from_pool: false,
                    });
                    wrapper.inner.push(Inner { point, callees, way });
                }
                _ => {}
            }
        }
        (wrapper, supplies)
    }

    /// Whether a block is stored in a member that is declared as `void *`.
    fn is_kept_untyped(&self, flows: &Flows, supply: &Supply) -> bool {
        supply.any_use(flows, |block, statement| match *statement {
            StatementKind::Store { place, value, .. } if value == block => {
                let steps = self.program.paths[place.path].iter();
                let last = steps.rev().find(|it| !matches!(it, Step::Holds(_)));
                matches!(last, Some(&Step::Member(it)) if self.typing.is_void_pointer(self.program, it))
            }
            _ => false,
        })
    }
}

impl Wrapper {
    /// Whether it hands a block over as its result or through a parameter.
    fn returns(&self) -> bool {
        self.objects
            .iter()
            .map(|it| it.1)
            .chain(self.inner.iter().map(|it| it.way))
            .any(|it| it > Way::Kept)
    }
}

impl Supply {
    fn any_use(&self, flows: &Flows, test: impl Fn(Operand, &StatementKind) -> bool) -> bool {
        let copies = flows.index.sinks(self.blocks.iter().copied(), PathId::is_empty);
        copies.iter().any(|block| flows.index.readers(block).any(|it| test(block, it)))
    }
}

/// A growing array moves its elements to each new block, which an arena cannot do.
fn is_filled_by_copy(flows: &Flows, supply: &Supply) -> bool {
    supply.any_use(flows, |block, statement| {
        matches!(*statement, StatementKind::BlockCopy { destination, .. } if destination == block)
    })
}

/// Whether the function stores to a member right at a pointer that it returns.
fn is_used_as_struct(flows: &Flows) -> bool {
    let pointers = flows.index.sources(flows.results(), PathId::is_empty);
    pointers.iter().any(|pointer| {
        flows.index.readers(pointer).any(|statement| match statement {
            StatementKind::Store { place, .. } if place.base == pointer => {
                flows.program.paths[place.path].iter().any(|it| matches!(it, Step::Member(_)))
            }
            _ => false,
        })
    })
}
