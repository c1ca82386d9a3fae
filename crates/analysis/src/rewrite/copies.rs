//! What all copies of functions need.

use hashbrown::HashMap;

use crate::ids::IdVec;
use crate::slim::{
    Block, BlockId, Call, Function, FunctionId, ObjectId, Operand, Origin, Program, Statement,
    StatementKind,
};

/// Adds a copy of a function, without a body so far.
pub(super) fn declare(program: &mut Program, id: FunctionId) -> FunctionId {
    let function = &program.functions[id];
    program.functions.push(Function {
        name: function.name.clone(),
        object: function.object,
        origin: Origin::CopyOf(program.original(id)),
        exported: false,
        is_inline_copy: false,
        parameters: function.parameters.clone(),
        variadic: function.variadic,
        prototype: function.prototype.clone(),
        registers: function.registers.clone(),
        distances: Vec::new(),
        blocks: IdVec::default(),
        source: Default::default(),
    })
}

/// Has a call run a copy wherever it would run the original.
pub(super) fn redirect(statement: &mut Statement, original: FunctionId, copy: FunctionId) {
    if let StatementKind::Call(call) = &mut statement.kind {
        call.copies.retain(|&(known, _)| known != original);
        call.copies.push((original, copy));
    }
}

/// The body that a direct call runs.
pub(super) fn body_called(program: &Program, call: &Call) -> Option<FunctionId> {
    program.function_at(call.callee).map(|callee| call.body_for(callee))
}

pub(super) fn rename_objects(
    blocks: &mut IdVec<BlockId, Block>,
    renamed: &HashMap<ObjectId, ObjectId>,
) {
    for block in blocks.values_mut() {
        block.for_each_operand_mut(|operand| {
            if let Operand::Address(object, _) = operand {
                *object = renamed.get(object).copied().unwrap_or(*object);
            }
        });
    }
}
