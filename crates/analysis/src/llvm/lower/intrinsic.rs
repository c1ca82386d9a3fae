//! LLVM's intrinsics, whose meaning depends on types and on the target.

use smallvec::smallvec;

use super::Operands;
use super::body::Body;
use super::leaves::Leaf;
use crate::llvm::ffi::{Opcode, TypeKind, Value};
use crate::slim::{Operand, PathId, Size, StatementKind, Step, Terminator};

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
    (Intrinsic::LongJump, &["eh.sjlj.longjmp"]),
];

fn classify(name: &str) -> Option<Intrinsic> {
    let name = name.strip_prefix("llvm.")?;
    let matches = |family: &&str| {
        name.strip_prefix(family).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    FAMILIES.iter().find(|(_, families)| families.iter().any(matches)).map(|entry| entry.0)
}

/// The size of a `va_list` and the offsets of the pointers in it, where it is a struct.
fn va_list_layout(triple: &str) -> Option<(u64, &'static [u64])> {
    let is_plain = ["windows", "x32", "ilp32"].iter().any(|system| triple.contains(system));
    match triple.split('-').next() {
        _ if is_plain => None,
        Some("x86_64") => Some((24, &[8, 16])),
        Some("aarch64") if !triple.contains("apple") => Some((32, &[0, 8, 16])),
        _ => None,
    }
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
            (Intrinsic::LoadRelative, &[table, _]) => {
                let table = self.scalar(table);
                let entry = self.moved(table, &[Step::walk(4)], true);
                let distance = self.load_leaf(entry, Leaf::whole(Some(4), false));
                smallvec![self.moved(distance, &[Step::Unscramble], true)]
            }
            _ => {
                self.lower_effect(intrinsic, &arguments)?;
                Operands::new()
            }
        })
    }

    /// Lowers an intrinsic that has no result.
    fn lower_effect(&mut self, intrinsic: Intrinsic, arguments: &[Value<'m>]) -> Option<()> {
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
                let (address, value) = (self.scalar(destination), self.scalar(byte));
                let place = self.place(address, 0, size(length));
                let conditional = place.size == Size::Rest;
                self.emit(StatementKind::Store { place, value, conditional });
                self.note_length(length);
            }
            (Intrinsic::VaStart, &[list]) => self.lower_va_start(list),
            (Intrinsic::VaCopy, &[destination, source]) => {
                let layout = va_list_layout(&self.shared.triple);
                self.copy_block(
                    destination,
                    source,
                    layout.map_or(Size::Rest, |list| Size::Bytes(list.0)),
                );
            }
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

    /// An intrinsic that we do not know, but that touches no memory.
    fn lower_pure(&mut self, call: Value<'m>, arguments: &[Value<'m>]) -> Operands {
        let ty = call.ty();
        match (ty.kind(), ty.lane().kind()) {
            (_, TypeKind::Pointer) if !arguments.iter().any(|value| value.ty() == ty) => {
                self.unknown(ty)
            }
            (_, TypeKind::Pointer) => self.mix(arguments, ty, &[&[Step::Anywhere]]),
            (TypeKind::Float, _) => self.numbers(ty),
            (TypeKind::Integer, _) => self.mix(arguments, ty, &[&[Step::Scramble]]),
            _ => self.mix(arguments, ty, &[&[], &[Step::Scramble]]),
        }
    }

    fn copy_block(&mut self, destination: Value<'m>, source: Value<'m>, size: Size) {
        let (destination, source) = (self.scalar(destination), self.scalar(source));
        self.emit(StatementKind::block_copy(destination, source, size));
    }

    fn note_length(&mut self, length: Value<'m>) {
        let number = length.integer().is_none().then(|| self.number(length));
        self.set_number(number.flatten());
    }

    fn lower_va_start(&mut self, list: Value<'m>) {
        let list = self.scalar(list);
        let area = self.variadic_area.map(|area| Operand::Address(area, PathId::EMPTY));
        let area = area.unwrap_or(Operand::Undef);
        let word = Size::Bytes(self.shared.program.pointer_size);
        let layout = va_list_layout(&self.shared.triple);
        let mut store = |offset, size, value| {
            let place = self.place(list, offset, size);
            self.emit(StatementKind::Store { place, value, conditional: size == Size::Rest });
        };
        match layout {
            Some((size, pointers)) => {
                for offset in (0..size).step_by(8) {
                    store(
                        offset,
                        word,
                        if pointers.contains(&offset) { area } else { Operand::Integer },
                    );
                }
            }
            None => {
                store(0, word, area);
                store(0, Size::Rest, area);
            }
        }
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
