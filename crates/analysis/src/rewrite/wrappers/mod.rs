//! Gives each call of an allocator or a constructor its own copy of it, and so its own blocks.
//!
//! A *wrapper* is a function that hands its caller a fresh block. An *allocator* is a wrapper whose
//! caller decides what the block is for; the others are *constructors*. A copy behaves as the
//! original does, so a wrong guess about any of this costs only time.

mod copy;
mod recognise;

use std::rc::Rc;

use hashbrown::HashMap;

use crate::ids::filled;
use crate::slim::{Call, FunctionId, ObjectId, Operand, Point, Program, StatementKind};
use crate::tuning::{
    FREE_STATEMENTS, MAX_ALLOCATOR_SIZE, MAX_CANDIDATES, MAX_CONSTRUCTOR_SIZE, MAX_INDIRECTIONS,
    MAX_INSTANCES,
};

struct Wrapper {
    function: FunctionId,
    is_allocator: bool,
    /// It cuts its blocks from a larger one, or gets them from a function that does.
    is_pool: bool,
    /// It copies as many bytes as its caller says, so each copy of it may know how many.
    copies_bytes: bool,
    /// It hands a block over as its result or through a parameter, and not only inside other memory.
    returns: bool,
    /// The calls and the allocation sites that its blocks come from, and whether it returns each.
    inner: Vec<(Point, Rc<Wrapper>, bool)>,
    objects: Vec<(ObjectId, bool)>,
    /// For a constructor, the statements that first say what its blocks are for.
    origins: Vec<(FunctionId, Point)>,
    size: usize,
}

#[derive(Default)]
struct Wrappers {
    direct: HashMap<FunctionId, Rc<Wrapper>>,
    /// Those that an indirect call may reach: allocators first, then the smallest.
    indirect: Vec<Rc<Wrapper>>,
}

/// Returns the constructors that have copies, sorted.
pub(super) fn copy_wrappers(program: &mut Program) -> Vec<FunctionId> {
    let (order, address_taken) = program.survey();
    let wrappers = choose(program, &order, &address_taken);
    let mut sites = Vec::new();
    for &caller in &order {
        for (point, call) in program.functions[caller].calls() {
            sites.extend(wrappers.called_by(program, call).map(|wrapper| (caller, point, wrapper)));
        }
    }
    sites.sort_by_key(|(.., wrapper)| (!wrapper.is_allocator, wrapper.size));
    let mut room = FREE_STATEMENTS + program.statement_count();
    sites.retain(|(.., wrapper)| {
        room.checked_sub(wrapper.size).inspect(|&left| room = left).is_some()
    });
    copy::make_copies(program, &sites);
    let is_constructor = |it: &&Rc<Wrapper>| !it.is_allocator && !it.origins.is_empty();
    let mut constructors: Vec<_> =
        sites.iter().map(|it| it.2).filter(is_constructor).map(|it| it.function).collect();
    constructors.sort_unstable();
    constructors.dedup();
    constructors
}

/// Makes every call of these functions go to the original again.
pub(super) fn drop_copies(program: &mut Program, originals: &[FunctionId]) {
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    for statement in blocks.flat_map(|block| &mut block.statements) {
        if let StatementKind::Call(call) = &mut statement.kind {
            call.copies.retain(|(original, _)| originals.binary_search(original).is_err());
        }
    }
}

/// The wrappers that are worth copying.
fn choose(program: &Program, order: &[FunctionId], address_taken: &[FunctionId]) -> Wrappers {
    let mut direct_calls = filled(0, program.functions.len());
    let mut indirect_calls = Vec::new();
    for (_, call) in order.iter().flat_map(|&caller| program.functions[caller].calls()) {
        match program.function_at(call.callee) {
            Some(callee) => direct_calls[callee] += 1,
            None => indirect_calls.push(call),
        }
    }
    let mut wrappers = Wrappers::default();
    for round in 0..=MAX_INDIRECTIONS {
        // In a cycle of calls, a caller may come before its allocator, and then finds it here.
        wrappers.direct.retain(|_, wrapper| wrapper.is_allocator);
        let (mut instances, mut pools) = (HashMap::new(), filled(false, direct_calls.len()));
        for &function in order {
            wrappers.direct.remove(&function);
            let Some(wrapper) = recognise::recognise(program, function, &wrappers, &mut pools)
            else {
                continue;
            };
            let mut calls = direct_calls[function];
            if address_taken.binary_search(&function).is_ok() {
                calls +=
                    indirect_calls.iter().filter(|call| may_call(program, call, &wrapper)).count();
            }
            let is_copied = is_affordable(&wrapper, calls, &mut instances);
            let Wrapper { is_allocator, is_pool, size, .. } = wrapper;
            let name = &program.functions[function].name;
            tracing::trace!(round, name, is_allocator, is_pool, size, calls, is_copied, "wrapper");
            if is_copied {
                wrappers.direct.insert(function, Rc::new(wrapper));
            }
        }
        let earlier = wrappers.indirect.len();
        let indirect = address_taken.iter().filter_map(|function| wrappers.direct.get(function));
        wrappers.indirect = indirect.filter(|wrapper| wrapper.returns).cloned().collect();
        wrappers.indirect.sort_by_key(|wrapper| (!wrapper.is_allocator, wrapper.size));
        if round > 0 && wrappers.indirect.len() == earlier {
            break;
        }
    }
    wrappers
}

/// If it is, counts the objects that a copy for each call adds to each origin.
fn is_affordable(
    wrapper: &Wrapper,
    calls: usize,
    instances: &mut HashMap<(FunctionId, Point), usize>,
) -> bool {
    if wrapper.is_allocator {
        return wrapper.size <= MAX_ALLOCATOR_SIZE;
    }
    let mut counts = HashMap::new();
    for &origin in &wrapper.origins {
        let known = instances.get(&origin).copied().unwrap_or(1);
        *counts.entry(origin).or_insert(known) += calls.saturating_sub(1);
    }
    let fits =
        wrapper.size <= MAX_CONSTRUCTOR_SIZE && counts.values().all(|&it| it <= MAX_INSTANCES);
    if fits {
        instances.extend(counts);
    }
    fits
}

fn may_call(program: &Program, call: &Call, wrapper: &Wrapper) -> bool {
    let callee = &program.functions[wrapper.function].prototype.signature;
    matches!(call.callee, Operand::Register(_))
        && !call.results.is_empty()
        && call.prototype.signature == *callee
}

impl Wrappers {
    fn called_by<'a>(
        &'a self,
        program: &Program,
        call: &Call,
    ) -> impl Iterator<Item = &'a Rc<Wrapper>> {
        let direct = program.function_at(call.callee).and_then(|callee| self.direct.get(&callee));
        let fitting = self.indirect.iter().filter(move |wrapper| may_call(program, call, wrapper));
        direct.into_iter().chain(fitting.take(MAX_CANDIDATES))
    }
}
