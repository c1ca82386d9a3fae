//! Copies of functions, which some calls run in place of the original.

use hashbrown::HashMap;

use super::{
    Block, BlockId, Function, FunctionId, ObjectId, ObjectKind, Operand, Origin, Point, Program,
    StatementKind,
};
use crate::ids::IdVec;

impl Program {
    /// Adds a copy of a function, without a body so far.
    pub(crate) fn declare_copy(&mut self, id: FunctionId) -> FunctionId {
        let function = &self.functions[id];
        self.functions.push(Function {
            name: function.name.clone(),
            object: function.object,
            origin: Origin::CopyOf(self.original(id)),
            exported: false,
            is_inline_copy: false,
            parameters: function.parameters.clone(),
            variadic: function.variadic,
            prototype: function.prototype.clone(),
            registers: function.registers.clone(),
            distances: Vec::new(),
            handout: function.handout,
            blocks: IdVec::default(),
            source: Default::default(),
        })
    }

    /// Gives a copy its body, with locals of its own. It shares the heap objects that are not `renamed`.
    pub(crate) fn define_copy(
        &mut self,
        copy: FunctionId,
        mut blocks: IdVec<BlockId, Block>,
        mut renamed: HashMap<ObjectId, ObjectId>,
    ) {
        for statement in blocks.values_mut().flat_map(|block| &mut block.statements) {
            let StatementKind::Allocate { object } = &mut statement.kind else { continue };
            let mut own = self.objects[*object].clone();
            if let ObjectKind::Stack { function, .. } | ObjectKind::Variadic(function) =
                &mut own.kind
            {
                *function = copy;
                renamed.entry(*object).or_insert_with(|| self.objects.push(own));
            }
            *object = renamed.get(object).copied().unwrap_or(*object);
        }
        for block in blocks.values_mut() {
            block.for_each_operand_mut(|operand| {
                if let Operand::Address(object, _) = operand {
                    *object = renamed.get(object).copied().unwrap_or(*object);
                }
            });
        }
        self.functions[copy].blocks = blocks;
    }

    /// Has a call run a copy wherever it would run the original.
    pub(crate) fn redirect(&mut self, caller: FunctionId, point: Point, copy: FunctionId) {
        let original = self.original(copy);
        if let StatementKind::Call(call) = &mut self.functions[caller].statement_mut(point).kind {
            call.copies.retain(|&(known, _)| known != original);
            call.copies.push((original, copy));
        }
    }
}
