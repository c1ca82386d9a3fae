//! Makes the copies of wrappers, each with its own objects.

use hashbrown::HashMap;

use super::groups::{Group, Member, Site};
use super::wrappers::{Role, Way};
use crate::slim::source::{Literal, Position};
use crate::slim::{
    FunctionId, Object, ObjectId, ObjectKind, Operand, Point, Program, RegisterId, Size,
    StatementKind,
};

/// The constant that a copy gets for each of its parameters, if any.
type Constants = Vec<Option<i64>>;

/// A group whose copies are declared, and have no bodies yet.
struct Order<'a> {
    group: &'a Group,
    copies: Vec<FunctionId>,
    /// Of the call's callees.
    constants: Vec<Constants>,
    /// Of the call that its returned blocks are named after.
    position: Option<Position>,
}

pub(super) fn make_copies(program: &mut Program, sites: &[Site]) {
    // Every original gets its copies first, so that copies inherit them for the calls off their own path.
    let mut orders: Vec<_> = sites
        .iter()
        .map(|(caller, point, group)| reserve(program, (*caller, *point), group, &[]))
        .collect();
    orders.reverse();
    while let Some(order) = orders.pop() {
        fill(program, &order, &mut orders);
    }
}

/// Points a call at new copies. `known` are the caller's own constants.
fn reserve<'a>(
    program: &mut Program,
    call @ (caller, point): (FunctionId, Point),
    group: &'a Group,
    known: &[Option<i64>],
) -> Order<'a> {
    let copies: Vec<_> = group.members.iter().map(|it| program.declare_copy(it.function)).collect();
    let entries = &copies[..group.entries];
    entries.iter().for_each(|&copy| program.redirect(caller, point, copy));
    let constants = entries.iter().map(|&copy| constants_at(program, call, copy, known)).collect();
    Order {
        group,
        copies,
        constants,
        position: program.functions[caller].statement(point).position,
    }
}

fn constants_at(
    program: &Program,
    (caller, point): (FunctionId, Point),
    callee: FunctionId,
    known: &[Option<i64>],
) -> Constants {
    let caller = &program.functions[caller];
    let StatementKind::Call(call) = &caller.statement(point).kind else {
        unreachable!("only calls get copies")
    };
    let value = |index: usize| match call.literals.iter().find(|it| it.0 as usize == index) {
        Some(&(_, Literal::Number(number))) => Some(number),
        Some(&(_, Literal::Computed(number))) => program.evaluate(number, known),
        _ => {
            let argument = *call.arguments.get(index)?;
            *known.get(caller.parameters.iter().position(|&it| argument == Operand::from(it))?)?
        }
    };
    (0..program.functions[callee].parameters.len()).map(value).collect()
}

/// The constants that all calls of each member agree on, and the bytes that it is asked for.
fn spread_constants(program: &Program, order: &Order) -> Vec<(Constants, Option<u64>)> {
    let members = &order.group.members;
    let mut found: Vec<Option<(Constants, Option<u64>)>> = vec![None; members.len()];
    let entries = order.constants.iter().cloned().enumerate();
    let mut pending: Vec<_> = entries.map(|(index, constants)| (index, constants, None)).collect();
    while let Some((index, mut constants, asked)) = pending.pop() {
        let member = &members[index];
        // A size that has been rounded by a call, or has had a header added, still stands for the first.
        let own = member.size.filter(|_| !member.is_shifted).and_then(|it| constants[it]);
        let mut asked = own.and_then(|it| u64::try_from(it).ok()).or(asked);
        if let Some((old, old_asked)) = &found[index] {
            constants.iter_mut().zip(old).for_each(|(new, old)| *new = new.filter(|_| new == old));
            asked = asked.filter(|_| asked == *old_asked);
            if (&constants, asked) == (old, *old_asked) {
                continue;
            }
        }
        for &(point, callee) in &member.calls {
            let given = constants_at(
                program,
                (member.function, point),
                members[callee].function,
                &constants,
            );
            pending.push((callee, given, asked));
        }
        found[index] = Some((constants, asked));
    }
    found.into_iter().map(|it| it.expect("each member is called")).collect()
}

/// Gives the copies their bodies, and adds the orders for the groups that they call.
fn fill<'a>(program: &mut Program, order: &Order<'a>, orders: &mut Vec<Order<'a>>) {
    let mut attempts = Vec::new();
    let members =
        order.group.members.iter().zip(&order.copies).zip(spread_constants(program, order));
    for ((member, &copy), (constants, asked)) in members {
        let original = &program.functions[member.function];
        let (mut blocks, parameters) = (original.blocks.clone(), original.parameters.clone());
        let bytes = |index: usize| u64::try_from(constants[index]?).ok();
        let bytes_in =
            |register: RegisterId| bytes(parameters.iter().position(|&it| it == register)?);
        let mut renamed = HashMap::new();
        for statement in blocks.values_mut().flat_map(|block| &mut block.statements) {
            let length = statement.number.and_then(|it| program.numbers.parameter(it));
            match statement.kind {
                StatementKind::BlockCopy { ref mut size, .. } => {
                    let Some(bytes) = length.and_then(|it| bytes(it as usize)) else { continue };
                    (*size, statement.number) = (Size::Bytes(bytes), None);
                }
                StatementKind::Allocate { object } if !renamed.contains_key(&object) => {
                    let way = member.objects.iter().find(|it| it.0 == object).map(|it| it.1);
                    let is_allocator = order.group.role == Role::Allocator;
                    let mut own = program.objects[object].clone();
                    if own.kind != ObjectKind::Heap || (is_allocator && way.is_none()) {
                        continue;
                    }
                    // A pool may let a block grow where it is.
                    if !own.size_factors.is_empty() && own.pool.is_none() {
                        let mut factors = own.size_factors.iter();
                        own.size =
                            factors.try_fold(1_u64, |size, &it| size.checked_mul(bytes_in(it)?));
                    }
                    if way > Some(Way::Kept) {
                        own.source.position = order.position.or(own.source.position);
                        own.requested = asked;
                    }
                    let own = match way.filter(|_| is_allocator) {
                        Some(way) => {
                            add_attempt(program, own, is_plain(member, way), &mut attempts)
                        }
                        None => program.objects.push(own),
                    };
                    renamed.insert(object, own);
                }
                _ => {}
            }
        }
        program.define_copy(copy, blocks, renamed);
        for &(point, callee) in &member.calls {
            program.redirect(copy, point, order.copies[callee]);
        }
        for (point, group, way) in &member.nested {
            let mut inner = reserve(program, (copy, *point), group, &constants);
            inner.position = order.position.filter(|_| *way > Way::Kept).or(inner.position);
            orders.push(inner);
        }
    }
}

/// Whether the group's caller gets the very start of a member's block.
fn is_plain(member: &Member, way: Way) -> bool {
    !member.is_shifted && way == Way::Returned
}

/// An allocator's attempts at one block, as before and after freeing memory, share an object.
fn add_attempt(
    program: &mut Program,
    new: Object,
    is_plain: bool,
    attempts: &mut Vec<(ObjectId, bool)>,
) -> ObjectId {
    let is_alike = |&&(old, was_plain): &&(ObjectId, bool)| {
        let old = &program.objects[old];
        let is_either_cut = old.pool.is_some() != new.pool.is_some();
        (old.contents, was_plain) == (new.contents, is_plain)
            && (is_either_cut || (old.size, old.pool) == (new.size, new.pool))
    };
    let Some(&(id, _)) = attempts.iter().find(is_alike) else {
        attempts.push((program.objects.push(new), is_plain));
        return attempts[attempts.len() - 1].0;
    };
    let shared = &mut program.objects[id];
    shared.requested = shared.requested.filter(|&it| new.requested == Some(it));
    if new.pool.is_some() {
        (shared.pool, shared.size, shared.alignment) = (new.pool, new.size, new.alignment);
    }
    id
}
