//! Guesses which functions may cut blocks out of larger ones.
//!
//! The guess is generous, and apart from the analysis, so that one trace suits any options and
//! models. A wrong one costs time: `verify` heeds only the cuts that the analysis has a name for.

use hashbrown::HashSet;

use crate::llvm::ffi::{DataLayout, Opcode, TypeKind, Value, ValueKind};
use crate::llvm::lower::stripped;
use crate::llvm::sites::instructions;

/// The numbers that may say how large a block is: their product, or else the greater.
#[derive(Clone, Copy)]
pub(super) struct Size<'m> {
    pub factors: [Option<Value<'m>>; 2],
    pub is_product: bool,
    /// The bytes that those numbers count in.
    pub unit: u64,
}

/// `None` unless the function may cut blocks. It may if it returns an address that it has looked up and changes something,
/// or if it steps over a header in a block that it has asked for.
pub(super) fn block_size<'m>(function: Value<'m>, layout: DataLayout<'m>) -> Option<Size<'m>> {
    if function.value_type().result().kind() != TypeKind::Pointer {
        return None;
    }
    let returns = instructions(function).filter(|it| it.is(Opcode::LLVMRet));
    let sources = closure(returns.map(|it| it.operand(0)), |value| match is_arithmetic(value) {
        true => value.operands().collect(),
        false => Vec::new(),
    });
    let takes_number = function.parameters().any(is_number);
    let is_step = |it: &Value<'m>| it.is(Opcode::LLVMGetElementPtr) || it.is(Opcode::LLVMIntToPtr);
    let is_looked_up = sources.iter().any(|it| is_read(*it) || stride(*it, layout).is_some());
    let delegates = || {
        let calls = instructions(function).filter(|it| it.is_call());
        let mut callees = calls.filter(|it| it.arguments().any(is_number));
        takes_number && callees.any(|it| writes(stripped(it.callee())))
    };
    let has_header = takes_number
        && sources.iter().any(is_step)
        && sources.iter().any(|it| it.is_call() && it.arguments().any(is_number));
    (has_header || (is_looked_up && (writes(function) || delegates())))
        .then(|| Size::of_parameters(function, &sources, layout))
}

impl<'m> Size<'m> {
    /// For a call of a function that cannot be seen.
    pub(super) fn of_arguments(call: Value<'m>) -> Self {
        let mut numbers = call.arguments().filter(|&it| is_number(it));
        Self { factors: [numbers.next(), numbers.next()], is_product: false, unit: 1 }
    }

    /// Those that are added to something or index something, or failing that are passed on.
    /// `sources` are what the function's result is computed from.
    fn of_parameters(
        function: Value<'m>,
        sources: &HashSet<Value<'m>>,
        layout: DataLayout<'m>,
    ) -> Self {
        let uses = |parameter| {
            closure([parameter], |value| match value == parameter || is_computed_number(value) {
                true => value.users().collect(),
                false => Vec::new(),
            })
        };
        let numbers = function.parameters().filter(|&it| is_number(it));
        let mut numbers: Vec<_> = numbers.map(|it| (it, uses(it))).collect();
        numbers.retain(|(_, uses)| uses.iter().any(|&it| is_distance(it) || it.is_call()));
        if numbers.iter().any(|(_, uses)| uses.iter().any(|&it| is_distance(it))) {
            numbers.retain(|(_, uses)| uses.iter().any(|&it| is_distance(it)));
        }
        let is_product = match &numbers[..] {
            [(_, first), (_, second), ..] => {
                first.intersection(second).any(|it| it.is(Opcode::LLVMMul))
            }
            _ => false,
        };
        let all_uses = || numbers.iter().flat_map(|it| &it.1);
        let is_stored = |step: &&Value<'m>| {
            step.users().any(|it| it.is(Opcode::LLVMStore) && it.operand(0) == **step)
        };
        // A size that is divided was in bytes.
        let is_divided = all_uses().any(|it| {
            matches!(
                it.opcode(),
                Some(Opcode::LLVMUDiv | Opcode::LLVMSDiv | Opcode::LLVMLShr | Opcode::LLVMAShr)
            )
        });
        let is_address = |step: &&Value<'m>| !step.users().any(is_read);
        let steps = all_uses().filter(is_stored).chain(sources.iter().filter(is_address));
        let unit = steps.filter_map(|&it| stride(it, layout)).min().filter(|_| !is_divided);
        Self {
            unit: unit.unwrap_or(1),
            factors: [0, 1].map(|index| numbers.get(index).map(|it| it.0)),
            is_product,
        }
    }
}

/// The size of the elements among which a `getelementptr` picks by its last variable index.
fn stride<'m>(step: Value<'m>, layout: DataLayout<'m>) -> Option<u64> {
    let (mut ty, mut found) =
        (step.is(Opcode::LLVMGetElementPtr).then(|| step.indexed_type())?, None);
    for (index, depth) in step.operands().skip(1).zip(0..) {
        ty = match ty.kind() {
            _ if depth == 0 => ty,
            TypeKind::Struct => ty.field(index.integer()?.try_into().ok()?),
            _ => ty.element(),
        };
        found = layout.size(ty).filter(|_| index.kind() == ValueKind::Local).or(found);
    }
    found
}

fn closure<'m>(
    start: impl IntoIterator<Item = Value<'m>>,
    next: impl Fn(Value<'m>) -> Vec<Value<'m>>,
) -> HashSet<Value<'m>> {
    let (mut found, mut pending) = (HashSet::new(), Vec::from_iter(start));
    while let Some(value) = pending.pop() {
        if found.insert(value) {
            pending.extend(next(value));
        }
    }
    found
}

fn is_number(value: Value<'_>) -> bool {
    value.ty().kind() == TypeKind::Integer && (16..=64).contains(&value.ty().bits())
}

fn is_computed_number(value: Value<'_>) -> bool {
    is_number(value) && (is_arithmetic(value) || value.is_call())
}

fn is_distance(value: Value<'_>) -> bool {
    use Opcode::*;
    matches!(value.opcode(), Some(LLVMGetElementPtr | LLVMAdd | LLVMSub | LLVMAtomicRMW))
}

fn is_read(value: Value<'_>) -> bool {
    matches!(value.opcode(), Some(Opcode::LLVMLoad | Opcode::LLVMAtomicRMW))
}

fn is_arithmetic(value: Value<'_>) -> bool {
    value.kind() == ValueKind::Local
        && value.opcode().is_some()
        && !value.is_call()
        && !is_read(value)
        && !matches!(value.opcode(), Some(Opcode::LLVMAlloca | Opcode::LLVMICmp))
}

/// Whether a function itself stores to anything but its own variables.
fn writes(function: Value<'_>) -> bool {
    let is_write = |instruction: Value<'_>| match instruction.opcode() {
        Some(Opcode::LLVMStore) => {
            let mut address = stripped(instruction.operand(1));
            if address.is(Opcode::LLVMGetElementPtr) {
                address = stripped(address.operand(0));
            }
            !address.is(Opcode::LLVMAlloca)
        }
        opcode => matches!(opcode, Some(Opcode::LLVMAtomicRMW | Opcode::LLVMAtomicCmpXchg)),
    };
    function.kind() == ValueKind::Function && instructions(function).any(is_write)
}
