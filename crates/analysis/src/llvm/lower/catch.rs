//! The code that clang writes for `catch`.

use hashbrown::HashSet;

use super::body::Body;
use super::constant::stripped;
use crate::llvm::ffi::{Opcode, Predicate, Value, ValueKind};
use crate::slim::{Call, ObjectId, Operand, StatementKind};

/// The functions that give a C++ handler its exception.
const HANDLER_STARTS: [&str; 2] = ["__cxa_begin_catch", "__cxa_get_exception_ptr"];

impl<'m> Body<'_, 'm> {
    /// The types of the handlers that a call may start. Empty for `catch (...)`.
    pub(super) fn handled_types(&mut self, call: Value<'m>) -> Vec<ObjectId> {
        // The optimiser may start several handlers with one call. Only those with types use its result.
        let is_used = call.users().next().is_some();
        let shared = || call.arguments().next().filter(|_| is_used).map(|it| self.clauses(it));
        self.selected_types(call).or_else(shared).unwrap_or_default()
    }

    /// The types that the branches before a call test for. `None` if a run may get there untested.
    fn selected_types(&self, call: Value<'m>) -> Option<Vec<ObjectId>> {
        let (mut types, mut pending, mut seen) = (Vec::new(), vec![call.block()], HashSet::new());
        while let Some(block) = pending.pop() {
            for branch in block.label().users() {
                branch.is(Opcode::LLVMBr).then_some(())?;
                match selected_type(branch).filter(|it| branch.successor(it.1) == block) {
                    Some((ty, _)) => types.push(self.shared.variable_at(ty)?),
                    None => pending.extend(Some(branch.block()).filter(|&it| seen.insert(it))),
                }
            }
        }
        Some(types)
    }

    /// The types that the landing pads of an exception catch. Sorted.
    fn clauses(&self, exception: Value<'m>) -> Vec<ObjectId> {
        let mut pads = landing_pads(exception);
        if pads.is_empty() {
            let blocks = self.spans.keys().flat_map(|block| block.instructions());
            pads = blocks.filter(|it| it.is(Opcode::LLVMLandingPad)).collect();
        }
        let clauses = pads.into_iter().flat_map(Value::operands);
        let mut types: Vec<_> = clauses.filter_map(|it| self.shared.variable_at(it)).collect();
        types.sort_unstable();
        types.dedup();
        types
    }

    /// A handler that takes a pointer by reference finds it just past the unwinder's header, which
    /// is what a landing pad gives. This asks the runtime's model for that object instead.
    pub(super) fn lower_caught_reference(&mut self, gep: Value<'m>) -> Option<Operand> {
        let header = stripped(gep.operand(0));
        let is_variable = |it: Value<'m>| it.is(Opcode::LLVMLoad) && holds_exception(it.operand(0));
        (is_variable(header) || !landing_pads(header).is_empty()).then_some(())?;
        let start = self.shared.module.functions().find(|it| it.name() == HANDLER_STARTS[0])?;
        let (callee, target) = (self.shared.address_of(start), self.new_register(true));
        let mut catches = self.selected_types(gep).unwrap_or_default();
        if catches.is_empty() {
            catches = self.clauses(header);
        }
        let call = Call {
            catches,
            catches_reference: true,
            ..Call::new(callee, Vec::new(), vec![target])
        };
        self.emit(StatementKind::Call(Box::new(call)));
        self.blocks[self.current].statements.last_mut()?.synthetic = true;
        Some(Operand::Register(target))
    }

    /// MSVC's runtime stores the exception in the variable that a `catchpad` names.
    pub(super) fn lower_catch_pad(&mut self, pad: Value<'m>) {
        for variable in pad.operands().filter(|it| stripped(*it).is(Opcode::LLVMAlloca)) {
            let address = self.scalar(variable);
            self.escape(address);
        }
        let call = Call::new(Operand::Unknown, Vec::new(), Vec::new());
        self.emit(StatementKind::Call(Box::new(call)));
    }
}

pub(super) fn starts_handler(call: Value<'_>) -> bool {
    call.is_call() && HANDLER_STARTS.contains(&&*stripped(call.callee()).name())
}

/// Whether it is the variable for a landing pad's result, which stays one where `setjmp` is called.
fn holds_exception(address: Value<'_>) -> bool {
    let stores_one =
        |it: Value<'_>| it.is(Opcode::LLVMStore) && !landing_pads(it.operand(0)).is_empty();
    address.is(Opcode::LLVMAlloca) && address.users().any(stores_one)
}

/// Those that a value comes from. Empty if it may come from elsewhere, as through a variable.
fn landing_pads(exception: Value<'_>) -> Vec<Value<'_>> {
    let (mut pads, mut pending, mut seen) = (Vec::new(), vec![exception], HashSet::new());
    while let Some(value) = pending.pop() {
        match value.opcode() {
            Some(Opcode::LLVMLandingPad) => pads.push(value),
            _ if value.kind() == ValueKind::Undef => {}
            Some(Opcode::LLVMPHI | Opcode::LLVMExtractValue) => {
                pending.extend(value.operands().filter(|&it| seen.insert(it)));
            }
            _ => return Vec::new(),
        }
    }
    pads
}

/// The type that a branch tests an exception for, and which of its successors handles that.
fn selected_type(branch: Value<'_>) -> Option<(Value<'_>, u32)> {
    let test = (branch.operand_count() == 3).then(|| branch.operand(0))?;
    let successor = match test.is(Opcode::LLVMICmp).then(|| test.predicate())? {
        _ if branch.successor(0) == branch.successor(1) => return None,
        Predicate::LLVMIntEQ => 0,
        Predicate::LLVMIntNE => 1,
        _ => return None,
    };
    let is_number =
        |it: &Value<'_>| it.is_call() && it.callee().name().starts_with("llvm.eh.typeid");
    Some((test.operands().find(is_number)?.arguments().next()?, successor))
}
