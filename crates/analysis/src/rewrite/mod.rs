//! Changes the program so that the analysis can tell more apart. No change alters what a run does.
//!
//! **Needs** the program as `allocators` leaves it. **Gives** it with constant conditions decided,
//! plain arithmetic dropped, and a body for unseen code.

mod constants;
mod initialised;
mod numbers;
mod unseen;

pub(crate) use constants::forget_conditions;
pub(crate) use numbers::consumed;

use crate::slim::{FunctionId, Program};
use crate::typing::Typing;

/// What this stage hands to the prepass.
pub(crate) struct Rewritten {
    pub typing: Typing,
    /// The body that stands for code that we cannot see.
    pub unseen: FunctionId,
    /// The constructors that have copies. Sorted.
    pub constructors: Vec<FunctionId>,
}

pub(crate) fn apply(
    program: &mut Program,
    typing: Typing,
    constructors: Vec<FunctionId>,
) -> Rewritten {
    initialised::find_unread_contents(program);
    for object in program.objects.values_mut() {
        object.initializers.sort_by_key(|entry| entry.offset);
    }
    if !program.ignores_conditions {
        constants::fold_globals(program);
        constants::copy_for_arguments(program);
    }
    typing.find_purposes(program);
    numbers::forget_lost_addresses(program);
    numbers::find_called_numbers(program);
    Rewritten { typing, unseen: unseen::add_unseen_code(program), constructors }
}

impl Rewritten {
    /// Makes every call of a constructor go to the original again.
    pub(crate) fn share_constructors(&self, program: &mut Program) {
        crate::allocators::drop_copies(program, &self.constructors);
        self.typing.find_purposes(program);
    }
}
