//! Gives each call of the program's own allocators a heap object, as each call of `malloc` has.
//!
//! **Needs** the models' allocation sites, and the members and prototypes that `typing` has marked.
//!
//! **Gives**, in this order:
//!
//! 1. each function its [`Handout`](crate::slim::Handout), which says whether it may return a
//!    fresh, a cut or a recycled block (`handouts`);
//! 2. each pool an allocation site of its own, so that it now hands out fresh blocks (`pools`);
//! 3. each call of a *wrapper*, a function that hands a fresh block on (`wrappers`), a copy of the
//!    functions that the block passes through (`groups`, `copy`). The copy has its own objects,
//!    whose size is constant if the call's arguments decide it.
//!
//! A copy behaves as the original does, so a wrong guess about a wrapper costs only time. Only
//! `pools` rests on an assumption.

mod copy;
mod flows;
mod groups;
mod handouts;
mod pools;
#[cfg(test)]
mod tests;
mod wrappers;

use crate::slim::{FunctionId, Program, StatementKind};
use crate::typing::Typing;

/// Returns the constructors that have copies, sorted.
pub(crate) fn apply(program: &mut Program, typing: &Typing) -> Vec<FunctionId> {
    let (order, address_taken) = program.survey();
    let hooks = handouts::Hooks::new(program, &address_taken);
    handouts::summarise(program, &order, &hooks);
    if typing.declarations.as_ref().is_some_and(|it| pools::separate_blocks(program, it, &hooks)) {
        handouts::summarise(program, &order, &hooks);
    }
    let (sites, constructors) = groups::choose(program, typing, &order, &hooks);
    copy::make_copies(program, &sites);
    constructors
}

/// Makes every call of these functions go to the original again.
pub(crate) fn drop_copies(program: &mut Program, originals: &[FunctionId]) {
    let blocks = program.functions.values_mut().flat_map(|function| function.blocks.values_mut());
    for statement in blocks.flat_map(|block| &mut block.statements) {
        if let StatementKind::Call(call) = &mut statement.kind {
            call.copies.retain(|(original, _)| originals.binary_search(original).is_err());
        }
    }
}
