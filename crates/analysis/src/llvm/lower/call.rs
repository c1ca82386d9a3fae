//! Calls.

use super::Operands;
use super::body::Body;
use super::catch::starts_handler;
use super::constant::stripped;
use super::cxx::is_member_call;
use super::globals::{is_reserved, pointed_string};
use super::setjmp::Continuation;
use crate::llvm::ffi::{Opcode, Value, ValueKind};
use crate::slim::source::Literal;
use crate::slim::{Call, Operand, Prototype, StatementKind, Terminator};

impl<'m> Body<'_, 'm> {
    pub(super) fn lower_call(&mut self, call: Value<'m>) -> Operands {
        let callee = stripped(call.callee());
        let results = match callee.kind() {
            ValueKind::Assembly => self.lower_assembly(call).unwrap_or_else(|| {
                self.shared.with_assembly.push(self.id);
                self.emit_call(call, Operand::Unknown, None)
            }),
            ValueKind::Function => {
                let is_intrinsic = is_reserved(callee) && callee == call.callee();
                let lowered = is_intrinsic.then(|| self.lower_intrinsic(call)).flatten();
                lowered.unwrap_or_else(|| {
                    let address = self.shared.address_of(callee);
                    self.emit_call(call, address, Some(callee))
                })
            }
            _ => {
                let pointer = self.scalar(call.callee());
                self.emit_call(call, pointer, None)
            }
        };
        if self.shared.returns_twice.contains(&call) {
            let continuation = self.new_block(Terminator::Jump(Vec::new()));
            self.terminate(Terminator::Jump(vec![continuation]));
            self.current = continuation;
            self.continuations.push(Continuation { first: continuation, again: continuation });
        }
        results
    }

    fn emit_call(
        &mut self,
        call: Value<'m>,
        callee: Operand,
        direct: Option<Value<'m>>,
    ) -> Operands {
        let mut lowered = Call::new(callee, Vec::new(), Vec::new());
        let prototype = direct.map_or_else(|| call.called_type(), Value::value_type);
        for (argument, index) in call.arguments().zip(0..) {
            let literal =
                literal(argument).or_else(|| self.number(argument).map(Literal::Computed));
            lowered
                .literals
                .extend(literal.map(|literal| (lowered.arguments.len() as u32, literal)));
            let is_variadic = prototype.is_variadic() && index >= prototype.parameter_count();
            match is_variadic.then(|| call.by_value_type(index)).flatten() {
                Some(ty) => lowered.arguments.extend(self.variadic_struct(argument, ty)),
                None => lowered.arguments.extend(self.operands(argument)),
            }
        }
        let forwarded = self.forwarded_arguments(call);
        lowered.arguments.extend(&forwarded);
        lowered.results = self.new_registers(call.ty());
        // A thunk for any method is declared to return nothing, and returns what the method does.
        if forwarded.len() > 1 && lowered.results.is_empty() {
            lowered.results = vec![self.new_register(false), self.new_register(false)];
            self.forwarded_results =
                lowered.results.iter().copied().map(Operand::Register).collect();
        }
        lowered.calls_member = self.shared.is_cxx && is_member_call(call);
        if starts_handler(call) {
            lowered.catches = self.handled_types(call);
        }
        if matches!(callee, Operand::Register(_)) {
            // A call without a prototype counts all its arguments as fixed ones before a `...`.
            let is_cast = call.callee().is(Opcode::LLVMBitCast)
                || (prototype.is_variadic()
                    && prototype.parameter_count() == call.argument_count());
            let signature = self.shared.signature(call.arguments().map(Value::ty), prototype);
            lowered.prototype = Prototype::new(signature, is_cast);
        }
        if call.is(Opcode::LLVMInvoke) {
            lowered.landing = Some(self.spans[&call.successor(1)].0);
        }
        let results = lowered.results.iter().copied().map(Operand::Register).collect();
        self.emit(StatementKind::Call(Box::new(lowered)));
        results
    }
}

fn literal(argument: Value<'_>) -> Option<Literal> {
    let number = argument.integer().map(Literal::Number);
    number.or_else(|| Some(Literal::Text(pointed_string(argument)?.into())))
}
