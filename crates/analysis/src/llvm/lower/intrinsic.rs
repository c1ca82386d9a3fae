//! LLVM's intrinsics, whose meaning depends on types and on the target.

use smallvec::smallvec;

use super::Operands;
use super::body::Body;
use super::leaves::Leaf;
use crate::llvm::ffi::{Opcode, TypeKind, Value};
use crate::slim::{Operand, Size, StatementKind, Step, Terminator};

#[derive(Clone, Copy)]
enum Intrinsic {
    /// Touches no memory that matters, and gives a number if anything.
    Inert,
    /// Gives its first argument.
    Identity,
    /// Gives one of its first two arguments.
    Choice,
    /// Gives its arguments' bytes in some other order.
    Permutation,
    /// Gives something near one of its arguments, or a mixture of them.
    Blend,
    Checked(Opcode),
    PointerMask,
    Copy,
    Fill,
    VaStart,
    VaCopy,
    MaskedLoad,
    MaskedStore,
    Gather,
    Scatter,
    LoadRelative,
    /// Gives the function at an offset in a virtual table, and a flag.
    CheckedLoad {
        relative: bool,
    },
    LongJump,
}

/// Each family of intrinsics, by the start of its names after `llvm.`. The first match counts.
const FAMILIES: &[(Intrinsic, &[&str])] = &[
    (Intrinsic::Copy, &["memcpy", "memmove"]),
    (Intrinsic::Fill, &["memset"]),
    (
        Intrinsic::Inert,
        &[
            "lifetime",
            "dbg",
            "assume",
            "va_end",
            "stacksave",
            "stackrestore",
            "prefetch",
            "trap",
            "debugtrap",
            "ubsantrap",
            "objectsize",
            "is.constant",
            "invariant",
            "var.annotation",
            "donothing",
            "sideeffect",
            "pseudoprobe",
            "fake.use",
            "instrprof",
            "clear_cache",
            "experimental.noalias",
            "experimental.constrained",
            "readcyclecounter",
            "flt.rounds",
            "get.rounding",
            "set.rounding",
            "eh.sjlj.setjmp",
            "eh.typeid",
            "x86.sse2.pause",
            "x86.sse2.lfence",
            "x86.sse2.mfence",
            "x86.sse.sfence",
            "x86.rdtsc",
            "type.test",
            "public.type.test",
            "ctpop",
            "ctlz",
            "cttz",
        ],
    ),
    (
        Intrinsic::Identity,
        &[
            "expect",
            "threadlocal.address",
            "launder.invariant.group",
            "strip.invariant.group",
            "annotation",
            "ptr.annotation",
            "ssa.copy",
            "arithmetic.fence",
        ],
    ),
    (Intrinsic::Choice, &["umin", "umax", "smin", "smax"]),
    (Intrinsic::Permutation, &["bswap", "bitreverse", "fshl", "fshr", "abs"]),
    (Intrinsic::Blend, &["vector.reduce", "uadd.sat", "sadd.sat", "usub.sat", "ssub.sat"]),
    (Intrinsic::Checked(Opcode::LLVMAdd), &["uadd.with.overflow", "sadd.with.overflow"]),
    (Intrinsic::Checked(Opcode::LLVMSub), &["usub.with.overflow", "ssub.with.overflow"]),
    (Intrinsic::Checked(Opcode::LLVMMul), &["umul.with.overflow", "smul.with.overflow"]),
    (Intrinsic::PointerMask, &["ptrmask"]),
    (Intrinsic::VaStart, &["va_start"]),
    (Intrinsic::VaCopy, &["va_copy"]),
    (Intrinsic::MaskedLoad, &["masked.load", "masked.expandload"]),
    (Intrinsic::MaskedStore, &["masked.store", "masked.compressstore"]),
    (Intrinsic::Gather, &["masked.gather"]),
    (Intrinsic::Scatter, &["masked.scatter"]),
    (Intrinsic::LoadRelative, &["load.relative"]),
    (Intrinsic::CheckedLoad { relative: true }, &["type.checked.load.relative"]),
    (Intrinsic::CheckedLoad { relative: false }, &["type.checked.load"]),
    (Intrinsic::LongJump, &["eh.sjlj.longjmp"]),
];

fn classify(name: &str) -> Option<Intrinsic> {
    let name = name.strip_prefix("llvm.")?;
    let matches = |family: &&str| {
        name.strip_prefix(family).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    FAMILIES.iter().find(|(_, families)| families.iter().any(matches)).map(|entry| entry.0)
}

impl<'m> Body<'_, 'm> {
    /// `None` for an intrinsic that stays a call.
    pub(super) fn lower_intrinsic(&mut self, call: Value<'m>) -> Option<Operands> {
        let ty = call.ty();
        let arguments: Vec<_> = call.arguments().collect();
        let Some(intrinsic) = classify(&call.callee().name()) else {
            return call.callee().is_pure().then(|| self.lower_pure(call, &arguments));
        };
        Some(match (intrinsic, &arguments[..]) {
            (Intrinsic::Inert, _) => self.numbers(ty),
            (Intrinsic::Identity, &[value, ..]) => self.lanes(value, ty),
            (Intrinsic::Choice, _) => self.either(&arguments, ty),
            (Intrinsic::Permutation, _) => self.mix(&arguments, ty, &[&[], &[Step::Scramble]]),
            (Intrinsic::Blend, _) => self.mix(&arguments, ty, &[&[Step::Anywhere]]),
            (Intrinsic::Checked(opcode), &[left, right]) => {
                let mut result = self.arithmetic(opcode, left, right)?;
                result.resize(self.shared.leaves(ty).len(), Operand::Integer);
                result
            }
            (Intrinsic::PointerMask, &[pointer, mask]) => match mask.integer() {
                Some(..0) => self.arithmetic(Opcode::LLVMAnd, pointer, mask)?,
                _ => self.convert(pointer, ty, &[Step::Anywhere]),
            },
            (Intrinsic::MaskedLoad | Intrinsic::Gather, &[address, .., fallback]) => {
                self.lower_masked_load(address, fallback, matches!(intrinsic, Intrinsic::Gather))
            }
            (Intrinsic::LoadRelative, &[table, _]) => smallvec![self.load_relative(table)],
            (Intrinsic::CheckedLoad { relative: true }, &[table, ..]) => {
                smallvec![self.load_relative(table), Operand::Integer]
            }
            (Intrinsic::CheckedLoad { relative: false }, &[table, offset, ..]) => {
                let step =
                    offset.integer().map_or(Some(Step::walk(1)), |it| Step::to_element(1, it));
                let table = self.scalar(table);
                let slot = self.moved(table, step.as_slice(), true);
                let word = Leaf::whole(Some(self.shared.program.pointer_size), true);
                smallvec![self.load_leaf(slot, word), Operand::Integer]
            }
            _ => {
                self.lower_effect(call, intrinsic, &arguments)?;
                Operands::new()
            }
        })
    }

    /// Lowers an intrinsic that has no result.
    fn lower_effect(
        &mut self,
        call: Value<'m>,
        intrinsic: Intrinsic,
        arguments: &[Value<'m>],
    ) -> Option<()> {
        let size = |length: Value<'_>| {
            length
                .integer()
                .and_then(|length| length.try_into().ok())
                .map_or(Size::Rest, Size::Bytes)
        };
        match (intrinsic, arguments) {
            (Intrinsic::Copy | Intrinsic::Fill, &[_, _, length, ..])
                if length.integer() == Some(0) => {}
            (Intrinsic::Copy, &[destination, source, length, ..]) => {
                self.copy_block(destination, source, size(length));
                self.note_length(length);
            }
            (Intrinsic::Fill, &[destination, byte, length, ..]) => {
                let (address, value) = (self.accessed(destination), self.scalar(byte));
                let place = self.place(address, 0, size(length));
                let conditional = place.size == Size::Rest;
                self.emit(StatementKind::Store { place, value, conditional });
                self.note_length(length);
            }
            (Intrinsic::VaStart, &[list]) => self.lower_va_start(call, list),
            (Intrinsic::VaCopy, &[to, from]) => self.lower_va_copy(call, to, from),
            (Intrinsic::MaskedStore | Intrinsic::Scatter, &[values, address, ..]) => {
                let scatters = matches!(intrinsic, Intrinsic::Scatter);
                let (address, leaf) = self.masked_access(address, values, scatters);
                let place = self.place(address, 0, leaf.access_size());
                let value = self.scalar(values);
                self.emit(StatementKind::Store { place, value, conditional: true });
            }
            (Intrinsic::LongJump, _) => {
                self.terminate(Terminator::Unwind);
                self.current = self.new_block(Terminator::Jump(Vec::new()));
            }
            _ => return None,
        }
        Some(())
    }

    fn load_relative(&mut self, table: Value<'m>) -> Operand {
        let table = self.scalar(table);
        let entry = self.moved(table, &[Step::walk(4)], true);
        let distance = self.load_leaf(entry, Leaf::whole(Some(4), false));
        self.moved(distance, &[Step::Unscramble], true)
    }

    /// An intrinsic that we do not know, but that is declared to touch no memory. A pointer that it
    /// gives may still come from the machine's state, as with `llvm.localrecover`.
    fn lower_pure(&mut self, call: Value<'m>, arguments: &[Value<'m>]) -> Operands {
        let (ty, leaves) = (call.ty(), self.shared.leaves(call.ty()));
        if leaves.iter().any(|leaf| leaf.is_pointer()) {
            let near = self.mix(arguments, ty, &[&[Step::Anywhere]])[0];
            return smallvec![self.union(smallvec![near, Operand::Unknown], true); leaves.len()];
        }
        match ty.kind() {
            TypeKind::Float => self.numbers(ty),
            TypeKind::Integer => self.mix(arguments, ty, &[&[Step::Scramble]]),
            _ => self.mix(arguments, ty, &[&[], &[Step::Scramble]]),
        }
    }

    pub(super) fn copy_block(&mut self, destination: Value<'m>, source: Value<'m>, size: Size) {
        let (destination, source) = (self.accessed(destination), self.accessed(source));
        self.emit(StatementKind::block_copy(destination, source, size));
    }

    fn note_length(&mut self, length: Value<'m>) {
        let number = length.integer().is_none().then(|| self.number(length));
        self.set_number(number.flatten());
    }

    /// The address and the bytes that cover every lane of a masked access.
    fn masked_access(
        &mut self,
        address: Value<'m>,
        lanes: Value<'m>,
        scattered: bool,
    ) -> (Operand, Leaf) {
        let lane = lanes.ty().lane();
        let size = self.shared.layout.store_size(if scattered { lane } else { lanes.ty() });
        (self.scalar(address), Leaf::whole(size, lane.kind() == TypeKind::Pointer))
    }

    fn lower_masked_load(
        &mut self,
        address: Value<'m>,
        fallback: Value<'m>,
        gathers: bool,
    ) -> Operands {
        let (address, leaf) = self.masked_access(address, fallback, gathers);
        let loaded = self.load_leaf(address, leaf);
        let lanes = self.operands(fallback);
        let join = |lane| match lane {
            Operand::Undef => loaded,
            _ => self.union(smallvec![loaded, lane], leaf.is_pointer()),
        };
        lanes.into_iter().map(join).collect()
    }
}
