//! How each target keeps the arguments of `...`.

use super::body::Body;
use super::leaves::Leaf;
use super::{Lowering, Operands};
use crate::llvm::ffi::{CallingConvention, Type, Value};
use crate::slim::{Operand, PathId, Size, StatementKind, VaList};

/// The size of a `va_list` that is a struct, and the offsets of the pointers in it.
type Layout = (u64, &'static [u64]);

const SYSTEM_V: Layout = (24, &[8, 16]);

/// What a function gets that takes a `va_list`.
pub(super) fn va_list(triple: &str) -> VaList {
    let processor = triple.split('-').next().unwrap_or_default();
    let is = |families: &[&str]| families.iter().any(|it| processor.starts_with(it));
    match () {
        () if triple.contains("windows") || triple.contains("uefi") => VaList::Pointer,
        () if is(&["aarch64", "arm64"]) && triple.contains("apple") => VaList::Pointer,
        () if is(&["x86_64", "aarch64", "s390x"]) => VaList::Struct,
        () if is(&["i386", "i486", "i586", "i686", "arm", "thumb", "riscv", "wasm"]) => {
            VaList::Pointer
        }
        () => VaList::Either,
    }
}

impl<'m> Lowering<'m> {
    /// `None` where it is a plain pointer, or its layout is not known.
    fn va_list_layout(&self, function: Value<'m>) -> Option<Layout> {
        let is_usual = self.program.va_list == VaList::Struct && self.program.pointer_size == 8;
        match self.triple.split('-').next() {
            _ if function.has_convention(CallingConvention::Windows) => None,
            _ if function.has_convention(CallingConvention::SystemV) => Some(SYSTEM_V),
            Some("x86_64") if is_usual => Some(SYSTEM_V),
            Some("aarch64") if is_usual => Some((32, &[0, 8, 16])),
            _ => None,
        }
    }
}

impl<'m> Body<'_, 'm> {
    /// What a struct that is passed by value to `...` puts among the arguments. On x86 that is its
    /// bytes. Some other targets pass the address of a copy.
    pub(super) fn variadic_struct(&mut self, address: Value<'m>, ty: Type<'m>) -> Vec<Operand> {
        let address = self.scalar(address);
        let bytes = self.load_leaf(address, Leaf::whole(self.shared.layout.size(ty), false));
        let is_x86 = self.shared.triple.split('-').next().is_some_and(|it| it.contains("86"));
        if is_x86 { vec![bytes] } else { vec![bytes, address] }
    }

    pub(super) fn lower_va_start(&mut self, call: Value<'m>, list: Value<'m>) {
        let list = self.scalar(list);
        let area = self.variadic_area.map(|area| Operand::Address(area, PathId::EMPTY));
        let area = area.unwrap_or(Operand::Undef);
        let word = Size::Bytes(self.shared.program.pointer_size);
        let layout = self.shared.va_list_layout(call.block().function());
        let is_struct = self.shared.program.va_list != VaList::Pointer
            && !call.block().function().has_convention(CallingConvention::Windows);
        let mut store = |offset, size, value| {
            let place = self.place(list, offset, size);
            self.emit(StatementKind::Store { place, value, conditional: size == Size::Rest });
        };
        let Some((size, pointers)) = layout else {
            store(0, word, area);
            return if is_struct {
                store(0, Size::Rest, area)
            };
        };
        for offset in (0..size).step_by(8) {
            store(offset, word, if pointers.contains(&offset) { area } else { Operand::Integer });
        }
    }

    pub(super) fn lower_va_copy(&mut self, call: Value<'m>, to: Value<'m>, from: Value<'m>) {
        let size = match self.shared.va_list_layout(call.block().function()) {
            Some((size, _)) => Size::Bytes(size),
            None if self.shared.program.va_list == VaList::Pointer => {
                Size::Bytes(self.shared.program.pointer_size)
            }
            None => Size::Rest,
        };
        self.copy_block(to, from, size);
    }

    pub(super) fn lower_va_arg(&mut self, instruction: Value<'m>) -> Operands {
        let anything = |pointer| Leaf::whole(None, pointer);
        let list = self.scalar(instruction.operand(0));
        let area = self.load_leaf(list, anything(false));
        let leaves = self.shared.leaves(instruction.ty());
        leaves.iter().map(|leaf| self.load_leaf(area, anything(leaf.is_pointer()))).collect()
    }
}
