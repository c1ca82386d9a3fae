//! What a function's loads and stores say about its variables, before promotion deletes them.

use hashbrown::{HashMap, HashSet};

use super::{Instance, Sources};
use crate::llvm::ffi::{BasicBlock, MarkerKind, Module, Opcode, Value, ValueKey};
use crate::llvm::promote::may_be_promotable;
use crate::slim::source::{Position, VariableId};

#[derive(Default)]
pub(crate) struct History {
    in_memory: HashSet<Instance>,
    /// The positions of each block's stores to each variable, in order.
    stores: HashMap<(ValueKey, VariableId), Vec<Option<Position>>>,
    pub reads: Vec<(Position, VariableId)>,
}

impl History {
    pub(crate) fn record<'m>(
        module: Module<'m>,
        sources: &mut Sources,
        function: Value<'m>,
    ) -> Self {
        let mut history = Self::default();
        if function.subprogram().is_none() {
            return history;
        }
        let instructions = || function.blocks().flat_map(BasicBlock::instructions);
        let mut slots = HashMap::new();
        for marker in instructions().flat_map(Value::markers) {
            if let Some(slot) = marker.value.filter(|_| marker.kind == MarkerKind::Declare)
                && may_be_promotable(slot)
                && let Some(variable) = sources.variable(module, marker.variable)
            {
                history.in_memory.insert(Instance::of(&marker));
                slots.extend(sources.may_hold_pointer(variable).then_some((slot, variable)));
            }
        }
        for access in instructions() {
            let variable = |index| slots.get(&access.operand(index)).copied();
            if access.is(Opcode::LLVMLoad) {
                let read = |variable| Some((sources.position_of(access)?, variable));
                history.reads.extend(variable(0).and_then(read));
            } else if access.is(Opcode::LLVMStore)
                && let Some(variable) = variable(1)
            {
                let position = sources.position_of(access).or(sources.declaration(variable));
                let key = (access.block().label().key(), variable);
                history.stores.entry(key).or_default().push(position);
            }
        }
        history
    }

    /// Whether the variable had a stack slot until we promoted it.
    pub(crate) fn was_in_memory(&self, instance: Instance) -> bool {
        self.in_memory.contains(&instance)
    }

    pub(crate) fn take_last_store(
        &mut self,
        block: BasicBlock<'_>,
        variable: VariableId,
    ) -> Option<Position> {
        self.stores.get_mut(&(block.label().key(), variable))?.pop()?
    }
}
