//! Makes the copies of wrappers.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Wrapper;
use crate::rewrite::copies;
use crate::slim::source::{Literal, Position};
use crate::slim::{
    FunctionId, ObjectId, ObjectKind, Operand, Point, Program, RegisterId, Size, StatementKind,
};

/// The parameters of a copy that its call gives constant sizes.
type Constants = Vec<(RegisterId, u64)>;

pub(super) fn make_copies(program: &mut Program, sites: &[(FunctionId, Point, &Rc<Wrapper>)]) {
    // Every original gets its copies first, so that copies inherit them for the calls off their own path.
    let copies: Vec<_> = sites
        .iter()
        .map(|&(caller, point, wrapper)| reserve(program, caller, point, wrapper))
        .collect();
    for (&(caller, point, wrapper), copy) in sites.iter().zip(copies) {
        let site = program.functions[caller].statement(point).position;
        let constants = constants_at(program, (caller, point), copy, &Constants::new());
        fill(program, copy, wrapper, site, &constants, &mut Vec::new());
    }
}

/// `known` are the caller's own.
fn constants_at(
    program: &Program,
    (caller, point): (FunctionId, Point),
    callee: FunctionId,
    known: &Constants,
) -> Constants {
    let StatementKind::Call(call) = &program.functions[caller].statement(point).kind else {
        unreachable!("only calls get copies")
    };
    let value = |index: u32, argument: Operand| {
        if let Some((_, Literal::Number(number))) = call.literals.iter().find(|it| it.0 == index) {
            return u64::try_from(*number).ok();
        }
        known.iter().find(|it| argument == Operand::Register(it.0)).map(|it| it.1)
    };
    let pairs = program.functions[callee].parameters.iter().zip(&call.arguments).zip(0..);
    pairs
        .filter_map(|((&parameter, &argument), index)| Some((parameter, value(index, argument)?)))
        .collect()
}

/// Points a call at a new, still unchanged, copy of a wrapper.
fn reserve(
    program: &mut Program,
    caller: FunctionId,
    point: Point,
    wrapper: &Wrapper,
) -> FunctionId {
    let copy = copies::declare(program, wrapper.function);
    copies::redirect(program.functions[caller].statement_mut(point), wrapper.function, copy);
    copy
}

/// Gives a copy its body and its own objects. The limits on size bound the recursion.
///
/// An allocator's attempts at one block, as before and after freeing memory, share an object.
/// `blocks_made` has those of the allocator that this copy is a part of.
fn fill(
    program: &mut Program,
    copy: FunctionId,
    wrapper: &Wrapper,
    site: Option<Position>,
    constants: &Constants,
    blocks_made: &mut Vec<ObjectId>,
) {
    let mut blocks = program.functions[wrapper.function].blocks.clone();
    let mut renamed = HashMap::new();
    for statement in blocks.values_mut().flat_map(|block| &mut block.statements) {
        let constant = |register| constants.iter().find(|it| it.0 == register).map(|it| it.1);
        if let StatementKind::BlockCopy { size, .. } = &mut statement.kind
            && let Some(length) = statement.number.and_then(|it| program.numbers.parameter(it))
            && let Some(bytes) = constant(program.functions[copy].parameters[length as usize])
        {
            (*size, statement.number) = (Size::Bytes(bytes), None);
        }
        let StatementKind::Allocate { object } = &mut statement.kind else { continue };
        let mut own = program.objects[*object].clone();
        let is_private = wrapper.objects.iter().any(|it| it.0 == *object);
        if own.kind == ObjectKind::Heap && wrapper.is_allocator && !is_private {
            continue;
        }
        match &mut own.kind {
            ObjectKind::Stack { function, .. } | ObjectKind::Variadic(function) => *function = copy,
            _ if wrapper.objects.contains(&(*object, true)) => {
                own.source.position = site.or(own.source.position)
            }
            _ => {}
        }
        if !own.size_factors.is_empty() {
            own.size = own
                .size_factors
                .iter()
                .try_fold(1_u64, |size, &it| size.checked_mul(constant(it)?));
        }
        let is_raw = wrapper.is_allocator && wrapper.objects.contains(&(*object, true));
        let is_alike = |other: &ObjectId| {
            let other = &program.objects[*other];
            let is_either_cut = other.pool.is_some() != own.pool.is_some();
            is_raw
                && other.contents == own.contents
                && (is_either_cut || (other.size, other.pool) == (own.size, own.pool))
        };
        let shared = blocks_made.iter().copied().find(is_alike);
        if let Some(shared) = shared.filter(|_| own.pool.is_some()) {
            let shared = &mut program.objects[shared];
            (shared.pool, shared.size, shared.alignment) = (own.pool, own.size, own.alignment);
        }
        *object = *renamed
            .entry(*object)
            .or_insert_with(|| shared.unwrap_or_else(|| program.objects.push(own)));
        blocks_made.extend(is_raw.then_some(*object));
    }
    copies::rename_objects(&mut blocks, &renamed);
    program.functions[copy].blocks = blocks;
    for &(point, ref inner, is_returned) in &wrapper.inner {
        let inner_copy = reserve(program, copy, point, inner);
        let own_site = program.functions[copy].statement(point).position;
        let constants = constants_at(program, (copy, point), inner_copy, constants);
        let made = if wrapper.is_allocator { &mut *blocks_made } else { &mut Vec::new() };
        fill(
            program,
            inner_copy,
            inner,
            site.filter(|_| is_returned).or(own_site),
            &constants,
            made,
        );
    }
}
