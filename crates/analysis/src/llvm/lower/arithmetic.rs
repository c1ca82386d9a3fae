//! How an address that is held in an integer passes through arithmetic.

use smallvec::{SmallVec, smallvec};

use crate::llvm::ffi::{Opcode, TypeKind, Value};
use crate::slim::{Path, Step};

/// Constants below this are tags or flags, and addresses below it belong to no object.
const PAGE: u64 = 4096;

/// A mask below this keeps too little of an address to rebuild even one byte.
const BYTE_MASK: u64 = 0xff;

/// The bits of a 64-bit pointer that hold its address. The others are free for tags.
const ADDRESS_BITS: u64 = (1 << 48) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Right,
}

/// The result is the union of these operands, each moved along its path. With none, it is a number.
pub(super) type Flows = SmallVec<[(Side, Path); 2]>;

fn flow(side: Side, steps: &[Step]) -> Flows {
    smallvec![(side, Path::from_slice(steps))]
}

fn both(left: &[Step], right: &[Step]) -> Flows {
    smallvec![(Side::Left, Path::from_slice(left)), (Side::Right, Path::from_slice(right))]
}

/// `None` if the opcode is not that of integer arithmetic.
pub(super) fn flows(
    opcode: Opcode,
    left: Value<'_>,
    right: Value<'_>,
    pointer_size: u64,
) -> Option<Flows> {
    use Opcode::*;
    let lane = right.ty().lane();
    let wide = lane.kind() != TypeKind::Integer || u64::from(lane.bits()) >= 8 * pointer_size;
    let scrambled = || both(&[Step::Scramble], &[Step::Scramble]);
    Some(match opcode {
        LLVMAnd if is_small_mask(right) => masked(Side::Left, left),
        LLVMAnd if is_small_mask(left) => masked(Side::Right, right),
        LLVMAdd | LLVMAnd | LLVMOr | LLVMXor if wide => combined(opcode, left, right),
        LLVMAnd | LLVMOr | LLVMXor => both(&[Step::Blend], &[Step::Blend]),
        LLVMSub if wide => match right.integer() {
            Some(constant) => flow(Side::Left, &with_constant(LLVMAdd, constant.wrapping_neg())),
            None if right.is(LLVMPtrToInt) => scrambled(),
            None => both(&[Step::Anywhere], &[Step::Scramble]),
        },
        LLVMShl | LLVMLShr | LLVMAShr => {
            // A later shift may put the bits back, and a union may then read them as a pointer.
            let mut flows = flow(Side::Left, &[Step::Scramble]);
            if wide {
                flows.push((Side::Left, Path::new()));
            } else if right.integer().is_none_or(|distance| distance % 8 == 0) {
                flows.push((Side::Left, smallvec![Step::Blend]));
            }
            flows
        }
        LLVMAdd | LLVMSub | LLVMMul | LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem => scrambled(),
        _ => return None,
    })
}

/// Whether a constant that becomes a pointer may be a real address, unlike `(void *)-1`.
pub(super) fn is_fixed_address(integer: Value<'_>) -> bool {
    integer.integer().is_some_and(|address| address.unsigned_abs() >= PAGE)
}

/// Whether it changes only bits above an address, which the analysis takes for no change.
pub(super) fn changes_high_bits(opcode: Opcode, left: Value<'_>, right: Value<'_>) -> bool {
    use Opcode::*;
    let changed =
        |constant: i64| if opcode == LLVMAnd { !constant } else { constant }.cast_unsigned();
    matches!(opcode, LLVMAdd | LLVMSub | LLVMAnd | LLVMOr | LLVMXor)
        && [left, right]
            .iter()
            .filter_map(|it| it.integer())
            .map(changed)
            .any(|it| it != 0 && it & ADDRESS_BITS == 0)
}

fn is_small_mask(value: Value<'_>) -> bool {
    value.integer().is_some_and(|mask| mask.cast_unsigned() < BYTE_MASK)
}

/// A few low bits are only a tag, unless a shift feeds the mask one digit after another.
fn masked(side: Side, value: Value<'_>) -> Flows {
    let shifted = matches!(value.opcode(), Some(Opcode::LLVMLShr | Opcode::LLVMAShr));
    if shifted { flow(side, &[Step::Scramble]) } else { Flows::new() }
}

/// A commutative operation on integers that can hold a pointer.
fn combined(opcode: Opcode, left: Value<'_>, right: Value<'_>) -> Flows {
    let adds = matches!(opcode, Opcode::LLVMAdd | Opcode::LLVMOr);
    for (side, other) in [(Side::Left, right), (Side::Right, left)] {
        if let Some(constant) = other.integer() {
            let keeps_only_tag =
                opcode == Opcode::LLVMAnd && constant.cast_unsigned() & ADDRESS_BITS == 0;
            if keeps_only_tag {
                return flow(side, &[Step::Scramble]);
            }
            return flow(side, &with_constant(opcode, constant));
        }
        if let Some(bound) = small_bound(other).filter(|_| adds) {
            return flow(side, &[Step::Within(bound)]);
        }
    }
    both(&[Step::Anywhere], &[Step::Anywhere])
}

fn with_constant(opcode: Opcode, constant: i64) -> Path {
    let changed = if opcode == Opcode::LLVMAnd { !constant } else { constant };
    let changed = changed.cast_unsigned() & ADDRESS_BITS;
    match opcode {
        Opcode::LLVMAnd if changed == 0 => Path::new(),
        _ if constant == 0 && changed == 0 => Path::new(),
        // A tag above the address leaves that as it is, but a tagged null is no longer zero.
        _ if changed == 0 => smallvec![Step::SetBits(0)],
        Opcode::LLVMAdd if i32::try_from(constant).is_ok() => smallvec![Step::Bytes(constant)],
        Opcode::LLVMOr if changed < PAGE => smallvec![Step::SetBits(changed)],
        Opcode::LLVMXor if changed < PAGE => smallvec![Step::FlipBits(changed)],
        Opcode::LLVMAnd if (changed + 1).is_power_of_two() && changed < u32::MAX.into() => {
            smallvec![Step::AlignDown(changed + 1)]
        }
        Opcode::LLVMAnd if changed < PAGE => {
            let span = (changed + 1).next_power_of_two();
            smallvec![Step::AlignDown(span), Step::Within(span)]
        }
        _ => smallvec![Step::Anywhere],
    }
}

/// A number that the value is always below, if it is plainly a few low bits.
fn small_bound(value: Value<'_>) -> Option<u64> {
    let small = |value: Value<'_>| {
        value.integer().filter(|_| is_small_mask(value)).map(|most| most.cast_unsigned() + 1)
    };
    let extended = matches!(value.opcode(), Some(Opcode::LLVMZExt | Opcode::LLVMSExt));
    let inner = if extended { value.operand(0) } else { value };
    let is_flag = |flag: Value<'_>| flag.ty().kind() == TypeKind::Integer && flag.ty().bits() == 1;
    match inner.opcode() {
        _ if is_flag(inner) => value.is(Opcode::LLVMZExt).then_some(2),
        Some(Opcode::LLVMZExt) => is_flag(inner.operand(0)).then_some(2),
        Some(Opcode::LLVMAnd | Opcode::LLVMURem) => small(inner.operand(1)),
        Some(Opcode::LLVMSelect) => Some(small(inner.operand(1))?.max(small(inner.operand(2))?)),
        _ => None,
    }
}
