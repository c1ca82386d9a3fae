//! What a function's loads and stores say about its variables, before promotion deletes them.

use hashbrown::{HashMap, HashSet};

use super::{Instance, Sources};
use crate::llvm::ffi::{BasicBlock, MarkerKind, Module, Opcode, Value, ValueKey};
use crate::llvm::promote::may_be_promotable;
use crate::slim::source::{Position, VariableId};

/// The most instructions through which the value of one load is followed.
const MAX_CARRIERS: usize = 32;

#[derive(Default)]
pub(crate) struct History {
    in_memory: HashSet<Instance>,
    /// Each block's, in order.
    accesses: HashMap<ValueKey, Vec<(VariableId, Access)>>,
    pub reads: Vec<(Position, VariableId)>,
}

pub(crate) enum Access {
    Store(Option<Position>),
    /// Where its value is used, and whether address arithmetic has moved it by then.
    Load(Vec<(Position, bool)>),
}

impl History {
    /// Loads are among the accesses only `with_loads`.
    pub(crate) fn record<'m>(
        module: Module<'m>,
        sources: &mut Sources,
        function: Value<'m>,
        with_loads: bool,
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
                slots.insert(slot, variable);
            }
        }
        for instruction in instructions() {
            let variable = |index| slots.get(&instruction.operand(index)).copied();
            let access = if instruction.is(Opcode::LLVMLoad)
                && let Some(variable) = variable(0)
            {
                let position = sources.position_of(instruction);
                let named = position.filter(|_| sources.may_hold_pointer(variable));
                history.reads.extend(named.map(|it| (it, variable)));
                with_loads.then(|| (variable, Access::Load(uses(sources, instruction, &slots))))
            } else if instruction.is(Opcode::LLVMStore)
                && let Some(variable) = variable(1)
            {
                let position = sources.position_of(instruction).or(sources.declaration(variable));
                Some((variable, Access::Store(position)))
            } else {
                None
            };
            if let Some(access) = access {
                history.accesses.entry(instruction.block().label().key()).or_default().push(access);
            }
        }
        history
    }

    /// Whether the variable had a stack slot until we promoted it.
    pub(crate) fn was_in_memory(&self, instance: Instance) -> bool {
        self.in_memory.contains(&instance)
    }

    pub(crate) fn take_accesses(&mut self, block: BasicBlock<'_>) -> Vec<(VariableId, Access)> {
        self.accesses.remove(&block.label().key()).unwrap_or_default()
    }
}

/// The positions of the statements that may come to have a load's value as an operand.
fn uses<'m>(
    sources: &mut Sources,
    load: Value<'m>,
    variables: &HashMap<Value<'m>, VariableId>,
) -> Vec<(Position, bool)> {
    use Opcode::*;
    let (mut uses, mut carriers) = (Vec::new(), vec![(load, false)]);
    for index in 0..MAX_CARRIERS {
        let Some(&(value, is_moved)) = carriers.get(index) else { break };
        for user in value.users() {
            let mut statement = user;
            match user.opcode() {
                Some(LLVMBitCast | LLVMAddrSpaceCast | LLVMPtrToInt | LLVMIntToPtr) => {
                    carriers.push((user, is_moved))
                }
                Some(LLVMGetElementPtr) => carriers.push((user, true)),
                Some(LLVMPHI) => {
                    let edge = user.operands().zip(0..).find(|it| it.0 == value);
                    statement = edge.map_or(user, |it| user.incoming_block(it.1).terminator());
                }
                // A slot of clang's own, such as the one for the result.
                Some(LLVMStore)
                    if !variables.contains_key(&user.operand(1))
                        && may_be_promotable(user.operand(1)) =>
                {
                    let loads = user.operand(1).users().filter(|it| it.is(LLVMLoad));
                    carriers.extend(loads.map(|it| (it, is_moved)));
                }
                _ => {}
            }
            uses.extend(sources.position_of(statement).map(|it| (it, is_moved)));
        }
    }
    uses
}
