//! The path that a `getelementptr` takes.

use super::Lowering;
use crate::llvm::ffi::{Opcode, Type, TypeKind, Value, ValueKind};
use crate::slim::{NumberId, Path, Step, Subscript};

/// The most operations between a difference of pointers and the index that is made of it.
const MAX_OPERATIONS: usize = 8;

impl<'m> Lowering<'m> {
    /// An array confines a pointer only if the source named it. LLVM also writes a path into an
    /// array for an address that merely lies there, as in each `incidental` case below.
    pub(super) fn path(
        &mut self,
        gep: Value<'m>,
        number: impl Fn(Value<'m>) -> Option<NumberId>,
    ) -> Path {
        let (layout, base) = (self.layout, gep.operand(0));
        let mut path = Path::new();
        let mut indices = gep.operands().skip(1);
        let mut ty = gep.indexed_type();
        let step =
            |size, index, row| element_step(size, index, Subscript { number: number(index), row });
        path.extend(indices.next().and_then(|index| step(layout.size(ty), index, 0)));

        // The end of a global array becomes the start of a next one that does not exist.
        let mut incidental = matches!(path[..], [Step::Index(_) | Step::Bytes(_)]);
        // Optimised code reaches one member of a union through another's type.
        let mut in_union = false;
        let mut trailing = None;
        for index in indices {
            if ty.kind() == TypeKind::Struct {
                let field = field_number(index);
                let (member, offset) = layout.member(ty, field);
                path.push(Step::Field(offset));
                // Constants are folded with no regard to the types that the source named.
                if gep.kind() == ValueKind::Local {
                    path.extend(self.member(ty, field).map(Step::Member));
                }
                // A cast of a struct's address becomes a path to its first member. In a global,
                // the optimiser also turns the end of one member into the start of the next.
                let is_refolded = self.optimised && base.kind() != ValueKind::Local;
                incidental = offset == 0 || (is_refolded && ty.field(field - 1).member_count() > 0);
                in_union |= ty.is_union();
                trailing = Some(is_last(ty, field));
                ty = member;
                continue;
            }
            let length = layout.size(ty).filter(|_| ty.member_count() > 1);
            incidental |= constant_index(index).is_some_and(|index| {
                index < 0 || (length.is_some() && index >= ty.member_count().into())
            });
            let mut row = 0;
            if ty.kind() == TypeKind::Array && !incidental && !in_union {
                // The optimiser also writes a walk over all rows as an index into the first.
                if !self.optimised
                    && length.is_some()
                    && constant_index(index).is_none()
                    && is_row(base)
                {
                    row = ty.member_count().saturating_add(u32::from(!is_only_accessed(gep)));
                }
                let trailing = trailing.unwrap_or_else(|| may_end_struct(base));
                path.push(Step::Array { length, trailing });
            }
            ty = ty.element();
            path.extend(step(layout.size(ty), index, row));
        }
        path
    }

    /// How many bytes a `getelementptr` moves, if that is constant.
    pub(super) fn constant_distance(&mut self, gep: Value<'m>) -> Option<i64> {
        self.path(gep, |_| None)
            .iter()
            .try_fold(0_i64, |sum, step| sum.checked_add(step.distance()?))
    }
}

/// The two pointers whose difference a number is, or is a fixed multiple or part of.
pub(super) fn subtracted_pointers(mut number: Value<'_>) -> Option<[Value<'_>; 2]> {
    use Opcode::*;
    let pointer = |side: Value<'_>| side.is(LLVMPtrToInt) && side.ty().kind() == TypeKind::Integer;
    let mut is_negated = false;
    for _ in 0..MAX_OPERATIONS {
        let is_scaled = || number.operand(1).integer().is_some();
        number = match number.opcode()? {
            LLVMSExt | LLVMZExt | LLVMTrunc => number.operand(0),
            LLVMSub if number.operands().all(pointer) => {
                let sides = if is_negated { [1, 0] } else { [0, 1] };
                return Some(sides.map(|it| number.operand(it).operand(0)));
            }
            LLVMSub if number.operand(0).integer() == Some(0) => {
                is_negated = !is_negated;
                number.operand(1)
            }
            LLVMSDiv | LLVMAShr | LLVMMul | LLVMShl | LLVMAdd | LLVMSub if is_scaled() => {
                number.operand(0)
            }
            // A choice between it and a constant.
            LLVMSelect | LLVMPHI => {
                let choices = number.operands().skip(usize::from(number.is(LLVMSelect)));
                let mut others = choices.filter(|it| it.integer().is_none());
                others.next().filter(|_| others.next().is_none())?
            }
            _ => return None,
        };
    }
    None
}

/// The index that is added to a null base, which is how `(char *)0 + n` makes a pointer of `n`.
pub(super) fn integer_added_to_null(gep: Value<'_>) -> Option<Value<'_>> {
    let index = gep.operands().nth(1).filter(|_| gep.operand(0).kind() == ValueKind::Zero)?;
    constant_index(index).is_none().then_some(index)
}

fn element_step(size: Option<u64>, index: Value<'_>, subscript: Subscript) -> Option<Step> {
    match (size, constant_index(index)) {
        (None, _) => Some(Step::walk(1)),
        (Some(0), _) => None,
        (Some(size), Some(index)) => Step::to_element(size, index),
        (Some(size), None) => Some(Step::Walk(size, subscript)),
    }
}

/// Whether an address is that of an element of an array of arrays.
fn is_row(address: Value<'_>) -> bool {
    address.is(Opcode::LLVMGetElementPtr) && {
        let (mut ty, mut is_element) = (address.indexed_type(), true);
        for index in address.operands().skip(2) {
            is_element = ty.kind() != TypeKind::Struct;
            ty = if is_element { ty.element() } else { ty.field(field_number(index)) };
        }
        is_element && ty.kind() == TypeKind::Array
    }
}

/// If not, an element's address may also be that of the array's end.
fn is_only_accessed(address: Value<'_>) -> bool {
    address.users().all(|user| match user.opcode() {
        Some(Opcode::LLVMLoad) => true,
        Some(Opcode::LLVMStore) => user.operand(0) != address,
        Some(Opcode::LLVMGetElementPtr) => {
            user.operand_count() > 2 && constant_index(user.operand(1)) == Some(0)
        }
        _ => false,
    })
}

fn constant_index(index: Value<'_>) -> Option<i64> {
    if index.kind() == ValueKind::Zero { Some(0) } else { index.integer() }
}

/// For a vector of addresses, the verifier makes all lanes pick one field.
fn field_number(index: Value<'_>) -> u32 {
    let lane = if index.kind() == ValueKind::Numbers { index.member(0) } else { index };
    constant_index(lane).and_then(|field| field.try_into().ok()).unwrap_or(0)
}

fn is_last(record: Type<'_>, field: u32) -> bool {
    field + 1 == record.field_count()
}

/// False only if the address is plainly that of a member with others after it.
fn may_end_struct(address: Value<'_>) -> bool {
    if !address.is(Opcode::LLVMGetElementPtr) {
        return true;
    }
    let (mut ty, mut may_end) = (address.indexed_type(), true);
    for index in address.operands().skip(2) {
        if ty.kind() == TypeKind::Struct {
            may_end = is_last(ty, field_number(index));
            ty = ty.field(field_number(index));
        } else {
            ty = ty.element();
        }
    }
    may_end
}
