//! Promotion of local variables to registers.

use hashbrown::{HashMap, HashSet};

use super::ffi::{Module, Opcode, Value, ValueKey, ValueKind};

/// Functions that return twice, for IR that does not say so.
const RETURNS_TWICE: [&str; 8] = [
    "setjmp",
    "_setjmp",
    "sigsetjmp",
    "__sigsetjmp",
    "getcontext",
    "swapcontext",
    "vfork",
    "llvm.eh.sjlj.setjmp",
];

/// The numbers by which LLVM's text refers to a function's unnamed values.
pub(super) type Numbers = HashMap<ValueKey, u32>;

pub(super) fn number_values(function: Value<'_>) -> Numbers {
    let body = function.blocks().flat_map(|block| {
        let results = block.instructions().filter(|instruction| !instruction.ty().is_void());
        std::iter::once(block.label()).chain(results)
    });
    let unnamed = function.parameters().chain(body).filter(|value| value.name().is_empty());
    unnamed.map(Value::key).zip(0..).collect()
}

/// The calls of `setjmp` and its kin.
pub(super) fn calls_that_return_twice<'m>(module: Module<'m>) -> HashSet<Value<'m>> {
    let mut pending: Vec<_> = module
        .functions()
        .filter(|function| {
            function.has_attribute("returns_twice") || RETURNS_TWICE.contains(&&*function.name())
        })
        .collect();
    let mut calls = HashSet::new();
    while let Some(callee) = pending.pop() {
        for user in callee.users() {
            if user.is_call() && user.callee() == callee {
                calls.insert(user);
            } else if user.is(Opcode::LLVMBitCast) || user.kind() == ValueKind::Alias {
                pending.push(user);
            }
        }
    }
    calls
}

/// The functions worth promoting. Where `setjmp` returns again, a register would lose the
/// assignments made since its first return, so those functions keep their variables in memory.
pub(super) fn candidates<'m>(module: Module<'m>) -> Vec<Value<'m>> {
    let calls = calls_that_return_twice(module);
    let excluded: HashSet<_> = calls.iter().map(|call| call.block().function()).collect();
    let has_work = |function: &Value<'_>| {
        function.entry().is_some_and(|entry| entry.instructions().any(may_be_promotable))
    };
    module.functions().filter(|function| !excluded.contains(function)).filter(has_work).collect()
}

pub(super) fn may_be_promotable(slot: Value<'_>) -> bool {
    let is_lifetime = |user: Value<'_>| {
        user.is(Opcode::LLVMCall) && user.callee().name().starts_with("llvm.lifetime.")
    };
    slot.is(Opcode::LLVMAlloca)
        && slot.users().all(|user| match user.opcode() {
            Some(Opcode::LLVMLoad) => true,
            Some(Opcode::LLVMStore) => user.operand(0) != slot,
            Some(Opcode::LLVMBitCast) => user.users().all(is_lifetime),
            _ => is_lifetime(user),
        })
}
