//! The code that clang writes for virtual bases and pointers to members.
//!
//! Each is sound without this, but would move a pointer to any byte of its object.

use hashbrown::HashSet;

use super::Lowering;
use super::body::Body;
use super::constant::stripped;
use crate::llvm::ffi::{Opcode, Type, TypeKind, Value, ValueKind};
use crate::slim::{Condition, Operand, StatementKind, Step, Terminator};
use crate::tuning::MAX_VIRTUAL_TABLES;

/// One way for an address to be computed, and what holds when it is.
type Case = (Vec<Condition>, Vec<Step>);

impl<'m> Body<'_, 'm> {
    /// Lowers the adjustment of an object's address by a number that a virtual table or a pointer to
    /// a member holds. `steps` lead to any byte.
    pub(super) fn lower_adjustment(&mut self, gep: Value<'m>, steps: &[Step]) -> Option<Operand> {
        let (&[Step::Walk(1, _)], 2) = (steps, gep.operand_count()) else { return None };
        let cases =
            self.by_virtual_table(gep, steps).or_else(|| self.by_member_pointer(gep, steps))?;
        let (base, target) = (self.scalar(gep.operand(0)), self.new_register(true));
        let after = self.new_block(Terminator::Jump(Vec::new()));
        let blocks: Vec<_> =
            cases.iter().map(|_| self.new_block(Terminator::Jump(Vec::new()))).collect();
        self.terminate(Terminator::Jump(blocks.clone()));
        for (block, (conditions, steps)) in blocks.into_iter().zip(cases) {
            self.current = block;
            self.blocks[block].conditions = conditions;
            let source = self.moved(base, &steps, true);
            self.emit(StatementKind::Copy { target, source });
            self.terminate(Terminator::Jump(vec![after]));
        }
        self.current = after;
        Some(Operand::Register(target))
    }

    /// A case for each table that the object may point to, and one for all others.
    fn by_virtual_table(&mut self, gep: Value<'m>, steps: &[Step]) -> Option<Vec<Case>> {
        let amount = Some(gep.operand(1)).filter(|it| it.is(Opcode::LLVMLoad))?;
        let slot =
            Some(stripped(amount.operand(0))).filter(|it| it.is(Opcode::LLVMGetElementPtr))?;
        let distance = self.shared.constant_distance(slot).filter(|&it| it < 0)?;
        let table = Some(stripped(slot.operand(0))).filter(|it| it.is(Opcode::LLVMLoad))?;
        let (table, program) = (self.scalar(table), &mut self.shared.program);
        let (mut cases, mut others) = (Vec::new(), Vec::new());
        for point in &program.hierarchy.address_points {
            let Some(amount) = point.number(distance, program.pointer_size) else { continue };
            let path = program.paths.intern(&[Step::Field(point.offset)]);
            let sides = [table, Operand::Address(point.table, path)];
            let steps = Vec::from_iter(Step::to_element(1, amount));
            cases.push((vec![Condition::Pointers { sides, equal: true }], steps));
            others.push(Condition::Pointers { sides, equal: false });
        }
        let is_worth_it = (1..=MAX_VIRTUAL_TABLES).contains(&cases.len());
        cases.push((others, steps.to_vec()));
        is_worth_it.then_some(cases)
    }

    /// The adjustment is nearly always zero.
    fn by_member_pointer(&mut self, gep: Value<'m>, steps: &[Step]) -> Option<Vec<Case>> {
        let casts = gep.users().filter(|it| it.is(Opcode::LLVMBitCast));
        gep.users().chain(casts.flat_map(Value::users)).find(|&it| is_member_call(it))?;
        if gep.operand(1).is(Opcode::LLVMExtractValue) && self.shared.adjusts_no_member() {
            return Some(vec![(Vec::new(), Vec::new())]);
        }
        let sides = [self.scalar(gep.operand(1)), Operand::Null];
        let moves = sides[0].register().map(|_| Condition::Pointers { sides, equal: false });
        Some(vec![(Vec::new(), Vec::new()), (Vec::from_iter(moves), steps.to_vec())])
    }

    /// What holds if a test finds that a pointer to a member function is to a virtual one: it is a
    /// number, and no function's address.
    pub(super) fn is_virtual_member(&mut self, test: Value<'m>) -> Option<Condition> {
        let member = Some(test).filter(|&it| is_low_bit(it))?.operand(0);
        let sides = [is_member_function(member).then(|| self.scalar(member))?, Operand::Integer];
        sides[0].register().map(|_| Condition::Pointers { sides, equal: true })
    }

    /// A thunk that ends in a `musttail` call passes its own `...` on without naming them.
    pub(super) fn forwarded_arguments(&mut self, call: Value<'m>) -> Vec<Operand> {
        let function = call.block().function();
        let is_forwarded = function.value_type().is_variadic()
            && call.is(Opcode::LLVMCall)
            && call.block().terminator().previous() == Some(call)
            && call.is_tail_call()
            && call.called_type().is_variadic()
            && call.argument_count() == function.value_type().parameter_count();
        let own = self.shared.program.functions[self.id].variadic.filter(|_| is_forwarded);
        let Some(own) = own else { return Vec::new() };
        // The callee of a thunk for any method takes them as fixed parameters.
        let count = match function.has_text_attribute("thunk") {
            true => self.shared.module.functions().map(|it| it.parameters().count()).max(),
            false => None,
        };
        // A number that is passed to `...` is taken to need a cast, and these may be pointers.
        let target = self.new_register(true);
        self.emit(StatementKind::Copy { target, source: Operand::Register(own) });
        vec![Operand::Register(target); 2 * count.unwrap_or(0) + 1]
    }
}

impl Lowering<'_> {
    /// Whether every pointer to a member function has an adjustment of zero. In an unoptimised
    /// program, any other starts as a constant pair of numbers, or is inserted into a pair.
    fn adjusts_no_member(&mut self) -> bool {
        let is_pair = |ty: Type<'_>| {
            ty.kind() == TypeKind::Struct
                && ty.field_count() == 2
                && (0..2).all(|it| ty.field(it).kind() == TypeKind::Integer)
                && ty.name().is_empty()
        };
        let module = self.module;
        *self.adjusts_no_member.get_or_insert_with(|| {
            let is_aggregate = |it: &Value<'_>| it.kind() == ValueKind::Aggregate;
            let mut constants: Vec<_> =
                module.variables().filter_map(Value::initializer).filter(is_aggregate).collect();
            for instruction in
                module.functions().flat_map(Value::blocks).flat_map(|it| it.instructions())
            {
                if instruction.is(Opcode::LLVMInsertValue) && is_pair(instruction.ty()) {
                    return false;
                }
                constants.extend(instruction.operands().filter(is_aggregate));
            }
            let mut seen = HashSet::new();
            while let Some(constant) = constants.pop() {
                if is_pair(constant.ty()) && constant.operand(1).kind() != ValueKind::Zero {
                    return false;
                }
                constants
                    .extend(constant.operands().filter(is_aggregate).filter(|&it| seen.insert(it)));
            }
            !self.optimised && module.functions().any(|it| it.name() == "main")
        })
    }
}

/// Whether it is a call through a pointer to a member function.
pub(super) fn is_member_call(call: Value<'_>) -> bool {
    let is_plain = |it: Value<'_>| it.is(Opcode::LLVMIntToPtr) && is_member_function(it.operand(0));
    call.is_call() && call.callee().is(Opcode::LLVMPHI) && call.callee().operands().any(is_plain)
}

/// Such a pointer is an address or, if it is odd, one more than an offset into a virtual table.
fn is_member_function(value: Value<'_>) -> bool {
    let is_offset = |it: Value<'_>| it.is(Opcode::LLVMGetElementPtr);
    let is_less = |it: Value<'_>| it.is(Opcode::LLVMSub) || it.is(Opcode::LLVMAdd);
    let is_chosen = |it: Value<'_>| it.is(Opcode::LLVMPHI) && it.users().any(Value::is_call);
    value.kind() == ValueKind::Local
        && value.users().any(is_low_bit)
        && value.users().any(|it| it.is(Opcode::LLVMIntToPtr) && it.users().any(is_chosen))
        && value.users().any(|it| is_offset(it) || (is_less(it) && it.users().any(is_offset)))
}

fn is_low_bit(value: Value<'_>) -> bool {
    (value.is(Opcode::LLVMAnd) && value.operand(1).integer() == Some(1))
        || (value.is(Opcode::LLVMTrunc) && value.ty().lane().bits() == 1)
}
