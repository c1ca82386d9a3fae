//! Global variables and function symbols.

use std::sync::Arc;

use super::constant::{Part, is_number, stripped};
use super::{Lowering, body};
use crate::ids::IdVec;
use crate::llvm::ffi::{Opcode, TypeKind, Value, ValueKind};
use crate::slim::source::{FunctionSource, ObjectSource};
use crate::slim::{
    Contents, Function, FunctionId, Initializer, Object, ObjectKind, Operand, Origin, PathId,
    Prototype,
};

/// How much of a string literal is kept to name it.
const LITERAL_LENGTH: usize = 64;

/// Whether LLVM gives the global a meaning of its own.
pub(super) fn is_reserved(global: Value<'_>) -> bool {
    global.name().starts_with("llvm.")
}

impl<'m> Lowering<'m> {
    pub(super) fn lower_globals(&mut self) {
        let module = self.module;
        let variables = || module.variables().filter(|&variable| !is_reserved(variable));
        for variable in variables() {
            let object = self.variable_object(variable);
            self.variables.insert(variable.key(), self.program.objects.push(object));
        }
        for function in module.functions().filter(|&function| !is_reserved(function)) {
            self.function_id(function);
        }
        for function in module.indirect_functions() {
            body::lower_indirect_function(self, function);
        }
        for variable in variables() {
            if let Some(initializer) = variable.initializer() {
                let object = self.variables[&variable.key()];
                let initializers = self.initializers(initializer, variable.is_read_only());
                self.program.objects[object].initializers = initializers;
            }
        }
    }

    pub(super) fn address_of(&mut self, global: Value<'m>) -> Operand {
        if global.kind() == ValueKind::Variable {
            let object = self.variables.get(&global.key());
            return object.map_or(Operand::Unknown, |&id| Operand::Address(id, PathId::EMPTY));
        }
        let function = self.function_id(global);
        Operand::Address(self.program.functions[function].object, PathId::EMPTY)
    }

    /// Declares the function if need be, so that only the intrinsics that stay calls are listed.
    pub(super) fn function_id(&mut self, function: Value<'m>) -> FunctionId {
        if let Some(&id) = self.functions.get(&function) {
            return id;
        }
        let id = self.program.functions.next_key();
        let name = symbol(function, id.0);
        let (source, alignment) = match function.kind() {
            ValueKind::Function => {
                (self.sources.function(self.module, function), function.alignment())
            }
            _ => (FunctionSource::default(), 1),
        };
        let object = self.program.objects.push(Object {
            alignment: alignment.max(1).into(),
            source: ObjectSource { position: source.position, ..ObjectSource::default() },
            ..Object::new(name.clone(), ObjectKind::Function(id), Contents::Undef)
        });
        self.functions.insert(function, id);
        let ty = function.value_type();
        let signature = self.signature(ty.parameters().into_iter(), ty);
        let prototype = Prototype::new(signature, is_cast(function));
        self.program.functions.push(Function {
            name,
            object,
            origin: Origin::Input,
            exported: function.is_exported(),
            is_inline_copy: function.is_defined_elsewhere(),
            parameters: Vec::new(),
            variadic: None,
            prototype,
            registers: IdVec::default(),
            distances: Vec::new(),
            handout: Default::default(),
            blocks: IdVec::default(),
            source,
        })
    }

    fn variable_object(&mut self, variable: Value<'m>) -> Object {
        let ty = variable.value_type();
        let initializer = variable.initializer();
        let constant = variable.is_read_only();
        let mut source = self.sources.global(self.module, variable);
        if constant && variable.is_private() {
            source.literal =
                initializer.and_then(|it| literal(it, variable.name().starts_with(".str")));
        }
        Object {
            name: symbol(variable, self.program.objects.next_key().0),
            kind: ObjectKind::Global {
                constant,
                exported: variable.is_exported(),
                thread_local: variable.is_thread_local(),
            },
            // A declaration may leave out an array's length or a flexible member.
            size: self.layout.size(ty).filter(|_| initializer.is_some()),
            alignment: match variable.alignment() {
                0 => self.layout.alignment(ty),
                stated => stated.into(),
            },
            contents: if initializer.is_some() { Contents::Zero } else { Contents::Unknown },
            size_factors: Vec::new(),
            requested: None,
            pool: None,
            lineage: None,
            mergeable: initializer
                .filter(|_| constant && variable.has_no_identity())
                .and_then(|it| self.text(it)),
            is_plain: false,
            is_one_block: false,
            layout: initializer.and_then(|_| self.declared_element(ty)),
            initializers: Vec::new(),
            source,
        }
    }

    /// The bytes of an array of characters of any width.
    fn text(&self, constant: Value<'m>) -> Option<Arc<[u8]>> {
        let ty = Some(constant.ty()).filter(|it| it.kind() == TypeKind::Array)?;
        let width = self.layout.size(ty.element()).filter(|&it| it <= 4)? as usize;
        match (constant.kind(), constant.string()) {
            (_, Some(bytes)) => Some(bytes.into()),
            (ValueKind::Zero, _) if ty.member_count() == 1 => Some(vec![0; width].into()),
            (ValueKind::Numbers, _) => {
                let units = (0..ty.member_count()).map(|it| constant.member(it).integer());
                let units: Vec<_> = units.collect::<Option<_>>()?;
                Some(units.iter().flat_map(|it| it.to_le_bytes().into_iter().take(width)).collect())
            }
            _ => None,
        }
    }

    fn initializers(&mut self, constant: Value<'m>, is_read_only: bool) -> Vec<Initializer> {
        let (word, parts) = (self.program.pointer_size, self.parts(constant));
        if is_read_only && parts.iter().all(|part| is_number(part.value)) {
            // A table of numbers needs no entries. One for a pointer tells a constant from that.
            let leaves = self.leaves(constant.ty());
            if !leaves.iter().any(|leaf| leaf.is_pointer()) {
                return Vec::new();
            }
        }
        let (mut initializers, mut numbers_end) = (Vec::new(), 0);
        for Part { bytes, value, pointer } in parts {
            let narrow = bytes.end - bytes.start < word;
            match value {
                Operand::Null | Operand::Undef => {}
                // Any word that a number lies in may be read as a pointer, and is then not null.
                Operand::Integer if !pointer => {
                    let first = (bytes.start - bytes.start % word).max(numbers_end);
                    let offsets = (first..bytes.end).step_by(word as usize);
                    initializers.extend(offsets.map(|offset| Initializer { offset, value }));
                    numbers_end = bytes.end.next_multiple_of(word);
                }
                _ => {
                    let offset = bytes.start - if narrow { bytes.start % word } else { 0 };
                    initializers.push(Initializer { offset, value });
                }
            }
        }
        if is_read_only && initializers.iter().all(|it| it.value == Operand::Integer) {
            let pointer = self.leaves(constant.ty()).into_iter().find(|leaf| leaf.is_pointer());
            let null = pointer.map(|it| Initializer { offset: it.offset, value: Operand::Null });
            initializers.extend(null);
        }
        initializers
    }
}

/// Whether a function's address is plainly cast, other than to call it at once.
fn is_cast(function: Value<'_>) -> bool {
    function.users().any(|cast| match cast.opcode() {
        Some(Opcode::LLVMBitCast) => {
            cast.users().any(|user| !user.is_call() || user.callee() != cast)
        }
        Some(Opcode::LLVMPtrToInt) => true,
        _ => cast.kind() == ValueKind::Alias && is_cast(cast),
    })
}

/// The name that the linker sees. A leading `\x01` only tells LLVM not to decorate it.
fn symbol(global: Value<'_>, number: u32) -> String {
    match global.name().trim_start_matches('\x01') {
        "" => format!("unnamed.{number}"),
        name => name.to_owned(),
    }
}

/// The start of a string's text. Only its name tells an empty or a wide one from other numbers.
fn literal(constant: Value<'_>, is_named_so: bool) -> Option<Box<str>> {
    match (c_string(constant), constant.kind()) {
        (Some(text), _) => {
            Some(String::from_utf8_lossy(&text[..text.len().min(LITERAL_LENGTH)]).into())
        }
        (None, ValueKind::Zero) if is_named_so => Some("".into()),
        (None, ValueKind::Numbers) if is_named_so => {
            let units =
                (0..constant.ty().member_count()).map_while(|it| constant.member(it).integer());
            let character =
                |unit: i64| char::from_u32(unit as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
            Some(units.take_while(|&it| it != 0).take(LITERAL_LENGTH).map(character).collect())
        }
        _ => None,
    }
}

/// The bytes of a constant C string, before its first zero.
fn c_string(constant: Value<'_>) -> Option<&[u8]> {
    let bytes = constant.string()?;
    Some(&bytes[..bytes.iter().position(|&byte| byte == 0)?])
}

/// The text that a pointer to the start of a read-only C string points to.
pub(super) fn pointed_string(pointer: Value<'_>) -> Option<&[u8]> {
    let global = Some(stripped(pointer)).filter(|global| global.kind() == ValueKind::Variable)?;
    let initializer = global.initializer().filter(|_| global.is_read_only())?;
    if initializer.kind() == ValueKind::Zero { Some(&[]) } else { c_string(initializer) }
}
