//! Gives each call of an allocator wrapper its own copy of the wrapper, and so its own heap object.
//!
//! A copy behaves as the original does, so a wrong guess about what is a wrapper costs only time.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::graphs::postorder;
use crate::ids::IdVec;
use crate::slim::source::Position;
use crate::slim::{
    Call, Function, FunctionId, ObjectId, ObjectKind, Operand, Origin, Point, Program, RegisterId,
    StatementKind, Terminator,
};

/// The most statements in a wrapper and the wrappers that it gets its block from.
const MAX_WRAPPER_SIZE: usize = 150;
/// The most wrappers that one indirect call gets copies of.
const MAX_CANDIDATES: usize = 4;
/// Copies may add this many statements, and as many again as the program has.
const FREE_STATEMENTS: usize = 20_000;

struct Wrapper {
    function: FunctionId,
    /// The calls that its block comes from.
    inner: Vec<(Point, Rc<Wrapper>)>,
    /// The allocation sites that its block comes from.
    objects: Vec<ObjectId>,
    size: usize,
}

#[derive(Default)]
struct Wrappers {
    direct: HashMap<FunctionId, Rc<Wrapper>>,
    /// Those that an indirect call may reach, smallest first.
    indirect: Vec<Rc<Wrapper>>,
}

pub(super) fn copy_allocator_wrappers(program: &mut Program, root: FunctionId) {
    let (order, address_taken) = survey(program, root);
    let mut wrappers = Wrappers::default();
    // The second round finds the wrappers that allocate through a function pointer.
    for _ in 0..2 {
        wrappers.direct.clear();
        for &function in &order {
            let wrapper = recognise(program, function, &wrappers);
            wrappers.direct.extend(wrapper.map(|wrapper| (function, Rc::new(wrapper))));
        }
        wrappers.indirect = address_taken
            .iter()
            .filter_map(|function| wrappers.direct.get(function))
            .cloned()
            .collect();
        wrappers.indirect.sort_by_key(|wrapper| wrapper.size);
        if wrappers.indirect.is_empty() {
            break;
        }
    }

    let mut sites = Vec::new();
    for &caller in &order {
        for (point, call) in program.functions[caller].calls() {
            sites.extend(wrappers.called_by(program, call).map(|wrapper| (caller, point, wrapper)));
        }
    }
    sites.sort_by_key(|(.., wrapper)| wrapper.size);
    let mut room = FREE_STATEMENTS + program.statement_count();
    sites.retain(|(.., wrapper)| {
        room.checked_sub(wrapper.size).inspect(|&left| room = left).is_some()
    });
    // Every original gets its copies first, so that copies inherit them for the calls off their own path.
    let copies: Vec<_> = sites
        .iter()
        .map(|&(caller, point, wrapper)| reserve(program, caller, point, wrapper))
        .collect();
    for (&(caller, point, wrapper), copy) in sites.iter().zip(copies) {
        fill(program, copy, wrapper, program.functions[caller].statement(point).position);
    }
}

/// The functions that may run, callees first, and those among them whose address is taken.
fn survey(program: &Program, root: FunctionId) -> (Vec<FunctionId>, Vec<FunctionId>) {
    let initial_values =
        program.objects.values().flat_map(|object| &object.initializers).map(|entry| entry.value);
    let mut address_taken: Vec<_> =
        initial_values.filter_map(|value| program.function_at(value)).collect();
    let mut callees = IdVec::filled(Vec::new(), program.functions.len());
    for (id, function) in program.functions.iter() {
        let mut take = |operand| address_taken.extend(program.function_at(operand));
        for (_, statement) in function.statements() {
            match &statement.kind {
                StatementKind::Call(call) => {
                    callees[id].extend(program.function_at(call.callee));
                    call.arguments.iter().copied().for_each(&mut take);
                }
                kind => kind.for_each_operand(&mut take),
            }
        }
        function.returns().flatten().copied().for_each(take);
    }
    address_taken.sort_unstable();
    address_taken.dedup();
    let roots = address_taken.iter().copied().chain([root]);
    (postorder(program.functions.len(), roots, |caller| &callees[caller]), address_taken)
}

impl Wrappers {
    fn called_by<'a>(
        &'a self,
        program: &Program,
        call: &Call,
    ) -> impl Iterator<Item = &'a Rc<Wrapper>> {
        let direct = program.function_at(call.callee).and_then(|callee| self.direct.get(&callee));
        let is_indirect = matches!(call.callee, Operand::Register(_)) && !call.results.is_empty();
        let fits = move |wrapper: &&Rc<Wrapper>| {
            is_indirect
                && program.functions[wrapper.function].parameters.len() == call.arguments.len()
        };
        direct.into_iter().chain(self.indirect.iter().filter(fits).take(MAX_CANDIDATES))
    }
}

/// A small function that hands a fresh block to its caller, as its result or through a parameter.
fn recognise(program: &Program, id: FunctionId, wrappers: &Wrappers) -> Option<Wrapper> {
    let function = &program.functions[id];
    let mut wrapper = Wrapper {
        function: id,
        inner: Vec::new(),
        objects: Vec::new(),
        size: function.statement_count(),
    };
    if wrapper.size > MAX_WRAPPER_SIZE {
        return None;
    }
    let handed_out = handed_out(program, function);
    for (point, statement) in function.statements() {
        match &statement.kind {
            &StatementKind::Allocate { object }
                if program.objects[object].kind == ObjectKind::Heap =>
            {
                wrapper
                    .objects
                    .extend(handed_out.contains(&Holder::Object(object)).then_some(object));
            }
            StatementKind::Call(call) => {
                let results = call.results.iter().map(|&result| Holder::Register(result));
                let slots = call.arguments.iter().filter_map(|&argument| slot(program, argument));
                if results.chain(slots).any(|holder| handed_out.contains(&holder)) {
                    wrapper.inner.extend(
                        wrappers.called_by(program, call).map(|inner| (point, Rc::clone(inner))),
                    );
                }
            }
            _ => {}
        }
    }
    wrapper.size += wrapper.inner.iter().map(|(_, inner)| inner.size).sum::<usize>();
    let allocates = !(wrapper.inner.is_empty() && wrapper.objects.is_empty());
    (allocates && wrapper.size <= MAX_WRAPPER_SIZE).then_some(wrapper)
}

/// Something that a pointer passes through on its way out of a function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(RegisterId),
    /// A heap object's address, or a stack slot's contents.
    Object(ObjectId),
}

fn holder(operand: Operand) -> Option<Holder> {
    match operand {
        Operand::Register(register) => Some(Holder::Register(register)),
        Operand::Address(object, _) => Some(Holder::Object(object)),
        _ => None,
    }
}

fn slot(program: &Program, operand: Operand) -> Option<Holder> {
    holder(operand).filter(|&holder| {
        matches!(holder, Holder::Object(object) if matches!(program.objects[object].kind, ObjectKind::Stack { .. }))
    })
}

/// What flows to the function's result, or to `*parameter`.
fn handed_out(program: &Program, function: &Function) -> HashSet<Holder> {
    let mut found: HashSet<Holder> =
        function.returns().flatten().copied().filter_map(holder).collect();
    let mut flows = Vec::new();
    for (_, statement) in function.statements() {
        let (from, to) = match statement.kind {
            StatementKind::Copy { target, source }
            | StatementKind::Offset { target, base: source, .. } => {
                (holder(source), Some(Holder::Register(target)))
            }
            StatementKind::Load { target, place } => {
                (slot(program, place.base), Some(Holder::Register(target)))
            }
            StatementKind::Store { place, value, .. } => {
                let is_parameter = |base| {
                    function
                        .parameters
                        .iter()
                        .any(|&parameter| base == Operand::Register(parameter))
                };
                if program.paths[place.path].is_empty() && is_parameter(place.base) {
                    found.extend(holder(value));
                }
                (holder(value), slot(program, place.base))
            }
            _ => continue,
        };
        flows.extend(from.zip(to));
    }
    while flows.iter().rev().filter(|(from, to)| found.contains(to) && found.insert(*from)).count()
        > 0
    {}
    found
}

/// Points a call at a new, still unchanged, copy of a wrapper.
fn reserve(
    program: &mut Program,
    caller: FunctionId,
    point: Point,
    wrapper: &Wrapper,
) -> FunctionId {
    let original = &program.functions[wrapper.function];
    let copy = program.functions.push(Function {
        name: original.name.clone(),
        object: original.object,
        origin: Origin::CopyOf(wrapper.function),
        exported: false,
        parameters: original.parameters.clone(),
        variadic: original.variadic,
        registers: original.registers.clone(),
        blocks: IdVec::default(),
        source: Default::default(),
    });
    if let StatementKind::Call(call) = &mut program.functions[caller].statement_mut(point).kind {
        call.copies.retain(|&(known, _)| known != wrapper.function);
        call.copies.push((wrapper.function, copy));
    }
    copy
}

/// Gives a copy its body and its own objects. `MAX_WRAPPER_SIZE` bounds the recursion.
fn fill(program: &mut Program, copy: FunctionId, wrapper: &Wrapper, site: Option<Position>) {
    let mut blocks = program.functions[wrapper.function].blocks.clone();
    let mut renamed = HashMap::new();
    for statement in blocks.values_mut().flat_map(|block| &mut block.statements) {
        let StatementKind::Allocate { object } = &mut statement.kind else { continue };
        let mut own = program.objects[*object].clone();
        match &mut own.kind {
            ObjectKind::Stack { function, .. } | ObjectKind::Variadic(function) => *function = copy,
            _ if wrapper.objects.contains(object) => {
                own.source.position = site.or(own.source.position)
            }
            _ => {}
        }
        *object = *renamed.entry(*object).or_insert_with(|| program.objects.push(own));
    }
    let rename = |operand: &mut Operand| {
        if let Operand::Address(object, _) = operand {
            *object = renamed.get(object).copied().unwrap_or(*object);
        }
    };
    for block in blocks.values_mut() {
        block
            .statements
            .iter_mut()
            .for_each(|statement| statement.kind.for_each_operand_mut(rename));
        if let Terminator::Return(values) = &mut block.terminator {
            values.iter_mut().for_each(rename);
        }
    }
    program.functions[copy].blocks = blocks;
    for (point, inner) in &wrapper.inner {
        let inner_copy = reserve(program, copy, *point, inner);
        fill(program, inner_copy, inner, site);
    }
}
