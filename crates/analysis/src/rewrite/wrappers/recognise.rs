//! Finds the fresh blocks that a function hands to its caller.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::{Wrapper, Wrappers};
use crate::ids::IdVec;
use crate::slim::{
    Function, FunctionId, ObjectId, ObjectKind, Operand, Program, RegisterId, Statement,
    StatementKind, Step,
};
use crate::tuning::{MAX_ALLOCATOR_SIZE, MAX_COPIER_SIZE};

/// Something that a pointer passes through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(RegisterId),
    /// A heap object's address, or a stack slot's contents.
    Object(ObjectId),
}

type Holders = HashSet<Holder>;

fn holder(operand: Operand) -> Option<Holder> {
    match operand {
        Operand::Register(register) => Some(Holder::Register(register)),
        Operand::Address(object, _) => Some(Holder::Object(object)),
        _ => None,
    }
}

fn has(holders: &Holders, operand: Operand) -> bool {
    holder(operand).is_some_and(|holder| holders.contains(&holder))
}

/// Pairs of holders, of which the first leads to the second.
#[derive(Default)]
struct Edges(HashMap<Holder, Vec<Holder>>);

impl Edges {
    fn add(&mut self, from: Option<Holder>, to: Option<Holder>) {
        from.zip(to).into_iter().for_each(|(from, to)| self.0.entry(from).or_default().push(to));
    }
}

fn closure(roots: impl IntoIterator<Item = Holder>, edges: &[&Edges]) -> Holders {
    let (mut found, mut pending) = (Holders::new(), Vec::from_iter(roots));
    while let Some(next) = pending.pop() {
        if found.insert(next) {
            pending.extend(edges.iter().filter_map(|edges| edges.0.get(&next)).flatten());
        }
    }
    found
}

/// How values move within one function.
#[derive(Default)]
struct Flows {
    /// From a value to those that it is computed from, and back.
    sources: Edges,
    sinks: Edges,
    /// From a value to those that it is a plain copy of.
    originals: Edges,
    /// From a pointer to what is loaded or stored through it.
    contents: Edges,
    /// What is returned, or is stored right where a parameter points.
    results: Vec<Holder>,
}

impl Flows {
    fn of(program: &Program, function: &Function) -> Self {
        let is_slot = |&holder: &Holder| matches!(holder, Holder::Object(object) if matches!(program.objects[object].kind, ObjectKind::Stack { .. }));
        let slot = |operand| holder(operand).filter(is_slot);
        let is_parameter =
            |base| function.parameters.iter().any(|&it| base == Operand::Register(it));
        let results = function.returns().flatten().copied().filter_map(holder).collect();
        let mut flows = Self { results, ..Self::default() };
        for (_, statement) in function.statements() {
            let target = statement.kind.targets().first().copied().map(Holder::Register);
            match statement.kind {
                StatementKind::Copy { source, .. } => {
                    flows.add(holder(source), target);
                    flows.originals.add(target, holder(source));
                }
                StatementKind::Offset { base, .. } => flows.add(holder(base), target),
                StatementKind::Load { place, .. } => {
                    flows.add(slot(place.base), target);
                    flows.contents.add(holder(place.base), target);
                }
                StatementKind::Store { place, value, .. } => {
                    flows.add(holder(value), slot(place.base));
                    flows.contents.add(holder(place.base), holder(value));
                    let stays =
                        program.paths[place.path].iter().all(|it| matches!(it, Step::Holds(_)));
                    if stays && is_parameter(place.base) {
                        flows.results.extend(holder(value));
                    }
                }
                StatementKind::BlockCopy { destination, source, .. } => {
                    flows.add(slot(source), slot(destination));
                    flows.contents.add(holder(destination), slot(source));
                }
                // As in `multiply(count, size)` and `append(list, item)`.
                StatementKind::Call(ref call) => {
                    let is_number = |value: &Operand| matches!(*value, Operand::Register(it) if !function.registers[it]);
                    let size =
                        call.results.first().copied().map(Operand::Register).filter(is_number);
                    for &factor in call.arguments.iter().filter(|it| is_number(it)) {
                        flows.sinks.add(holder(factor), size.and_then(holder));
                    }
                    for &argument in call.arguments.iter().skip(1) {
                        flows.contents.add(holder(call.arguments[0]), holder(argument));
                    }
                }
                _ => {}
            }
        }
        flows
    }

    fn add(&mut self, from: Option<Holder>, to: Option<Holder>) {
        self.sources.add(to, from);
        self.sinks.add(from, to);
    }
}

/// Also notes in `pools` whether the function is one, which matters even if it is not copied.
pub(super) fn recognise(
    program: &Program,
    id: FunctionId,
    wrappers: &Wrappers,
    pools: &mut IdVec<FunctionId, bool>,
) -> Option<Wrapper> {
    let function = &program.functions[id];
    let size = function.statement_count();
    let may_matter = |statement: &Statement| match &statement.kind {
        StatementKind::Allocate { object } => program.objects[*object].kind == ObjectKind::Heap,
        StatementKind::BlockCopy { .. } => statement.number.is_some(),
        StatementKind::Call(call) => {
            wrappers.called_by(program, call).next().is_some()
                || program.function_at(call.callee).is_some_and(|callee| pools[callee])
        }
        _ => false,
    };
    if size > MAX_ALLOCATOR_SIZE || !function.statements().any(|(_, it)| may_matter(it)) {
        return None;
    }
    let flows = Flows::of(program, function);
    let parameters = |pointers: bool| {
        let registers =
            function.parameters.iter().filter(move |&&it| function.registers[it] == pointers);
        registers.copied().map(Holder::Register)
    };
    let returned = closure(flows.results.iter().copied(), &[&flows.sources]);
    let roots = returned.iter().copied().chain(parameters(true));
    let reachable = closure(roots, &[&flows.sources, &flows.sinks, &flows.contents]);
    let is_parameter = |length: &Holder| parameters(false).any(|it| it == *length);
    let sizes = closure(parameters(false), &[&flows.sinks]);

    let mut wrapper = Wrapper {
        function: id,
        is_allocator: false,
        is_pool: cuts_blocks(program, function, &flows, &returned),
        copies_bytes: false,
        returns: false,
        inner: Vec::new(),
        objects: Vec::new(),
        origins: Vec::new(),
        size,
    };
    // The returned blocks whose size the caller gives, and the registers that hold those sizes.
    let (mut raw, mut lengths) = (Vec::new(), Vec::new());
    for (point, statement) in function.statements() {
        match &statement.kind {
            &StatementKind::Allocate { object }
                if program.objects[object].kind == ObjectKind::Heap
                    && reachable.contains(&Holder::Object(object)) =>
            {
                let is_returned = returned.contains(&Holder::Object(object));
                wrapper.objects.push((object, is_returned));
                wrapper.origins.push((id, point));
                let factors =
                    program.objects[object].size_factors.iter().copied().map(Holder::Register);
                let given: Vec<_> =
                    factors.filter(|it| is_returned && sizes.contains(it)).collect();
                let is_cut = program.objects[object].pool.is_some();
                raw.extend((is_cut || !given.is_empty()).then_some(point));
                lengths.extend(given);
            }
            StatementKind::BlockCopy { .. } => {
                wrapper.copies_bytes |=
                    statement.number.is_some_and(|it| program.numbers.parameter(it).is_some())
            }
            StatementKind::Call(call) => {
                let results = || call.results.iter().copied().map(Operand::Register);
                let slots =
                    call.arguments.iter().copied().filter(|it| matches!(it, Operand::Address(..)));
                let is_returned = results().chain(slots).any(|it| has(&returned, it));
                let is_kept =
                    results().chain(call.arguments.iter().copied()).any(|it| has(&reachable, it));
                let callee = program.function_at(call.callee);
                wrapper.is_pool |= is_returned && callee.is_some_and(|callee| pools[callee]);
                for inner in wrappers.called_by(program, call) {
                    let is_returned = is_returned && inner.returns;
                    let is_used = results().any(|it| has(&reachable, it));
                    if !(is_returned || is_used || (is_kept && !inner.is_allocator)) {
                        continue;
                    }
                    wrapper.inner.push((point, Rc::clone(inner), is_returned));
                    wrapper.size += inner.size;
                    match inner.is_allocator {
                        true => wrapper.origins.extend(
                            wrapper
                                .origins
                                .last()
                                .is_none_or(|it| *it != (id, point))
                                .then_some((id, point)),
                        ),
                        false => wrapper.origins.extend(&inner.origins),
                    }
                    let arguments = call.arguments.iter().copied().filter_map(holder);
                    let given: Vec<_> = arguments.filter(|it| sizes.contains(it)).collect();
                    wrapper.copies_bytes |= inner.copies_bytes && given.iter().any(is_parameter);
                    if is_returned && inner.is_allocator && !given.is_empty() {
                        raw.push(point);
                        lengths.extend(given);
                    }
                }
            }
            _ => {}
        }
    }
    pools[id] = wrapper.is_pool;
    wrapper.returns = wrapper.objects.iter().any(|it| it.1) || wrapper.inner.iter().any(|it| it.2);

    // A struct with a tail of the caller's length is no raw block, but a header for any struct is.
    let exact = closure(flows.results.iter().copied(), &[&flows.originals]);
    wrapper.is_allocator = !raw.is_empty()
        && !wrapper.is_pool
        && (lengths.iter().all(is_parameter) || !is_used_as_struct(program, function, &exact));
    if wrapper.is_allocator {
        // What else it allocates, such as a table to keep the block in, belongs to all callers.
        wrapper.objects.retain(|it| it.1);
        wrapper.inner.retain(|it| it.2 || it.1.origins.is_empty());
        wrapper.size = size + wrapper.inner.iter().map(|it| it.1.size).sum::<usize>();
    }
    let is_thin = wrapper.copies_bytes && wrapper.size <= MAX_COPIER_SIZE;
    (is_thin || !wrapper.origins.is_empty()).then_some(wrapper)
}

fn is_used_as_struct(program: &Program, function: &Function, pointers: &Holders) -> bool {
    function.statements().any(|(_, statement)| match statement.kind {
        StatementKind::Store { place, .. } => {
            has(pointers, place.base)
                && program.paths[place.path].iter().any(|it| matches!(it, Step::Member(_)))
        }
        _ => false,
    })
}

/// Whether it steps over a block by a length in bytes, and returns or keeps where that leads.
fn cuts_blocks(program: &Program, function: &Function, flows: &Flows, returned: &Holders) -> bool {
    let blocks = closure(returned.iter().copied(), &[&flows.sinks]);
    let stored: Holders = flows.contents.0.values().flatten().copied().collect();
    let is_loaded = |base| {
        holder(base)
            .is_some_and(|it| closure([it], &[&flows.sources]).iter().any(|it| stored.contains(it)))
    };
    function.statements().any(|(_, statement)| match statement.kind {
        StatementKind::Offset { target, base, path } if function.registers[target] => {
            let target = Holder::Register(target);
            program.paths[path].iter().any(|step| matches!(step, Step::Walk(1, _)))
                && has(&blocks, base)
                && (stored.contains(&target) || (returned.contains(&target) && is_loaded(base)))
        }
        _ => false,
    })
}
