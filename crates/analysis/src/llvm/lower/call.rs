//! Calls and inline assembly.

use smallvec::smallvec;

use super::Operands;
use super::body::Body;
use super::constant::stripped;
use super::globals::{is_reserved, pointed_string};
use super::leaves::Leaf;
use crate::llvm::ffi::{Opcode, Value, ValueKind};
use crate::slim::source::Literal;
use crate::slim::{Call, Operand, StatementKind, Terminator};

impl<'m> Body<'_, 'm> {
    pub(super) fn lower_call(&mut self, call: Value<'m>) -> Operands {
        let callee = stripped(call.callee());
        let results = match callee.kind() {
            ValueKind::Assembly => self.lower_assembly(call),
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
            self.continuations.push(continuation);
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
            let literal = direct.and_then(|_| literal(argument));
            lowered
                .literals
                .extend(literal.map(|literal| (lowered.arguments.len() as u32, literal)));
            // `va_arg` finds a struct's bytes in the variadic area, not a pointer to them.
            let is_variadic = prototype.is_variadic() && index >= prototype.parameter_count();
            match is_variadic.then(|| call.by_value_type(index)).flatten() {
                Some(ty) => {
                    let whole =
                        Leaf { offset: 0, size: self.shared.layout.size(ty), pointer: false };
                    let address = self.scalar(argument);
                    lowered.arguments.push(self.load_leaf(address, whole));
                }
                None => lowered.arguments.extend(self.operands(argument)),
            }
        }
        lowered.results = self.new_registers(call.ty());
        if call.is(Opcode::LLVMInvoke) {
            lowered.landing = Some(self.spans[&call.successor(1)].0);
        }
        let results = lowered.results.iter().copied().map(Operand::Register).collect();
        self.emit(StatementKind::Call(Box::new(lowered)));
        results
    }

    fn lower_assembly(&mut self, call: Value<'m>) -> Operands {
        if !only_passes_values(&call.callee().print()) {
            self.shared.with_assembly.push(self.id);
            return self.emit_call(call, Operand::Unknown, None);
        }
        let inputs: Vec<_> = call.arguments().collect();
        match inputs[..] {
            [] => self.unknown(call.ty()),
            _ if call.ty().is_void() => smallvec![],
            _ => self.mix(&inputs, call.ty(), &[&[]]),
        }
    }
}

fn literal(argument: Value<'_>) -> Option<Literal> {
    let number = argument.integer().map(Literal::Number);
    number.or_else(|| Some(Literal::Text(pointed_string(argument)?.into())))
}

/// Whether assembly, as LLVM prints it, is a barrier to the optimiser and no more: it has no
/// instructions, and no output in memory that is tied to an input.
fn only_passes_values(printed: &str) -> bool {
    let mut strings = printed.rsplit('"').skip(1).step_by(2);
    let (Some(constraints), Some(template)) = (strings.next(), strings.next()) else {
        return false;
    };
    let is_tied = |constraint: &str| constraint.starts_with(|first: char| first.is_ascii_digit());
    let may_store = constraints.contains('*') && constraints.split(',').any(is_tied);
    template.trim().is_empty() && !may_store
}
