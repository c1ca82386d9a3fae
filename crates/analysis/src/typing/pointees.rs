//! What pointers are declared to point to, for the stages that follow.

use std::cell::OnceCell;

use super::values::{ValueTypes, pointee};
use super::{Declarations, Typing};
use crate::slim::source::TypeKind;
use crate::slim::{FunctionId, MemberId, Program, RecordId, RegisterId};

impl Typing {
    /// Whether a member is declared as `void *`.
    pub(crate) fn is_void_pointer(&self, program: &Program, member: MemberId) -> bool {
        let types = &program.source.types;
        let mut declared = self.declarations.iter().flat_map(|it| it.of(member));
        declared.any(|it| pointee(types, it.1).is_some_and(|it| types[it].kind == TypeKind::Void))
    }
}

/// The structs that registers are declared to point to. They are found when first asked for.
pub(crate) struct Pointees<'a> {
    program: &'a Program,
    declarations: &'a Declarations,
    values: OnceCell<ValueTypes>,
}

impl<'a> Pointees<'a> {
    pub(crate) fn new(program: &'a Program, declarations: &'a Declarations) -> Self {
        Self { program, declarations, values: OnceCell::new() }
    }

    pub(crate) fn of(
        &self,
        function: FunctionId,
        register: RegisterId,
    ) -> impl Iterator<Item = RecordId> {
        let values = self.values.get_or_init(|| ValueTypes::new(self.program, self.declarations));
        let types = values.of(function, register).iter();
        let structs = types.filter_map(|&ty| pointee(&self.program.source.types, ty));
        structs.flat_map(|ty| self.declarations.records(ty)).copied()
    }
}
