//! C++ exceptions, by type.
//!
//! The runtime keeps what is thrown. Here each thrown type has library storage of its own, which
//! holds the objects and their destructor, and a handler reads that of each type which it matches.

use std::collections::BTreeMap;

use super::call::ModelledCall;
use super::effect::Value;
use super::expand::{Expander, Operands};
use super::link::Linker;
use super::root;
use crate::slim::{
    Call, Contents, FunctionId, Object, ObjectId, ObjectKind, Operand, PathId, Place, Program,
    RegisterId, Size, StatementKind, Step, Terminator,
};

/// The storage that holds what the library itself throws.
const LIBRARY_EXCEPTION: &str = "library_exception";

#[derive(Default)]
pub(super) struct Exceptions {
    /// By type. `None` is for types that are not constant, and for what unseen code throws.
    thrown: BTreeMap<Option<ObjectId>, ObjectId>,
    /// The functions that fetch the exception for handlers of some types, or of any, with whether
    /// they take a pointer by reference.
    catchers: BTreeMap<(Vec<ObjectId>, bool), FunctionId>,
    destroyer: Option<FunctionId>,
}

/// How the address that a handler gets comes from what was thrown.
#[derive(Clone, Copy)]
struct Conversion {
    /// A handler of a pointer gets the pointer, and not the object that holds it.
    loads: bool,
    /// `None` if it may be any.
    offset: Option<i64>,
}

impl Expander<'_, '_> {
    pub(super) fn throw(&mut self, [object, ty, destructor]: &[Value; 3]) {
        let ty = self.constant_object(ty);
        let storage = self.linker.thrown(ty);
        for (index, value) in [object, destructor].into_iter().enumerate() {
            if let Some(value) = self.operand(value) {
                let place = self.linker.word_of(storage, index);
                self.body.emit(StatementKind::Store { place, value, conditional: true });
            }
        }
    }

    /// What is thrown is known only once all calls are expanded, so a function is written then.
    pub(super) fn caught(&mut self) -> Operands {
        let Linker { exceptions, program, .. } = &mut *self.linker;
        let catcher =
            exceptions.catchers.entry((self.site.catches.to_vec(), self.site.catches_reference));
        let catcher = *catcher.or_insert_with(|| root::declare(program, "<catch>"));
        let result = self.body.register();
        self.call_glue(catcher, vec![result]);
        vec![Operand::Register(result)]
    }

    pub(super) fn destroy_exceptions(&mut self) {
        let Linker { exceptions, program, .. } = &mut *self.linker;
        let destroyer =
            *exceptions.destroyer.get_or_insert_with(|| root::declare(program, "<end catch>"));
        self.call_glue(destroyer, Vec::new());
    }

    fn call_glue(&mut self, function: FunctionId, results: Vec<RegisterId>) {
        let callee =
            Operand::Address(self.linker.program.functions[function].object, PathId::EMPTY);
        let call = Call { landing: self.site.landing, ..Call::new(callee, Vec::new(), results) };
        self.body.emit(StatementKind::Call(Box::new(call)));
    }

    fn load_word(&mut self, place: Place) -> Operand {
        let target = self.body.register();
        self.body.emit(StatementKind::Load { target, place });
        Operand::Register(target)
    }

    fn fetch(&mut self, types: &[ObjectId], by_reference: bool) -> Operands {
        let mut found = Vec::new();
        for (ty, storage) in self.linker.exceptions.thrown.clone() {
            let program = &*self.linker.program;
            let conversions: Vec<_> = match ty {
                // Such a handler names no variable, and a rethrow needs the whole object.
                _ if types.is_empty() => vec![Conversion { loads: false, offset: Some(0) }],
                Some(ty) => types.iter().flat_map(|&it| conversions(program, ty, it)).collect(),
                None => Vec::from_iter(
                    types
                        .iter()
                        .map(|&it| Conversion { loads: is_pointer(program, it), offset: None }),
                ),
            };
            for Conversion { loads, offset } in conversions {
                let (loads, offset) = match by_reference {
                    true if !loads => continue,
                    true => (false, Some(0)),
                    false => (loads, offset),
                };
                let place = self.linker.word_of(storage, 0);
                let mut base = self.load_word(place);
                if loads {
                    base = self.load_word(Place { base, ..place });
                }
                found.extend(self.shifted(vec![base], offset));
            }
        }
        let program = &*self.linker.program;
        if types.is_empty() || types.iter().any(|&it| is_standard(program, it)) {
            found.extend(self.linker.named_storage(LIBRARY_EXCEPTION));
        }
        found
    }
}

impl Linker<'_> {
    fn thrown(&mut self, ty: Option<ObjectId>) -> ObjectId {
        *self.exceptions.thrown.entry(ty).or_insert_with(|| {
            let name = ty.map_or("exceptions".into(), |it| {
                format!("exceptions of {}", self.program.objects[it].name)
            });
            let storage =
                self.program.objects.push(Object::new(name, ObjectKind::Library, Contents::Zero));
            // Unseen code may catch anything, and throw anything.
            self.program.open_storage.push(storage);
            storage
        })
    }

    fn word_of(&mut self, storage: ObjectId, index: usize) -> Place {
        let word = self.program.pointer_size;
        let path = self.program.paths.intern(Step::to_element(word, index as i64).as_slice());
        Place { base: Operand::Address(storage, PathId::EMPTY), path, size: Size::Bytes(word) }
    }

    /// Writes the functions that `caught` and `destroy_exceptions` call.
    pub(super) fn define_exception_glue(&mut self) {
        for ((types, by_reference), id) in self.exceptions.catchers.clone() {
            self.thrown(None);
            self.write_glue(id, |expander| {
                let found = expander.fetch(&types, by_reference);
                vec![expander.body.merge(&found).unwrap_or(Operand::Null)]
            });
        }
        let Some(id) = self.exceptions.destroyer else { return };
        self.write_glue(id, |expander| {
            for storage in expander.linker.exceptions.thrown.clone().into_values() {
                let [object, destructor] = [0, 1].map(|index| {
                    let place = expander.linker.word_of(storage, index);
                    expander.load_word(place)
                });
                let optional = expander.body.open_branch(false);
                let via = expander.linker.program.function_named("__cxa_end_catch");
                let call = Call { via, ..Call::new(destructor, vec![object], Vec::new()) };
                expander.body.emit(StatementKind::Call(Box::new(call)));
                expander.body.close_branch(optional);
            }
            Vec::new()
        });
    }

    fn write_glue(&mut self, id: FunctionId, write: impl FnOnce(&mut Expander) -> Operands) {
        self.edit(id, |linker, body| {
            let entry = body.block();
            body.enter(entry);
            let results = write(&mut Expander::new(linker, body, &ModelledCall::bare(id, None)));
            body.leave(Terminator::Return(results));
        });
    }
}

/// The ways in which a handler may take a thrown type.
fn conversions(program: &Program, thrown: ObjectId, handled: ObjectId) -> Vec<Conversion> {
    let loads = is_pointer(program, handled);
    let pointee = |ty| program.hierarchy.pointees.get(&ty).copied();
    let name = |ty: ObjectId| program.objects[ty].name.replace(['K', 'V'], "").replace("Do", "");
    let offsets = match (pointee(thrown), pointee(handled)) {
        // A pointer to a member is caught in its object, and converts as other pointers do.
        _ if type_name(program, handled).starts_with('M') => Vec::from_iter(
            (name(thrown) == name(handled) || name(thrown) == "_ZTIDn").then_some(Some(0)),
        ),
        _ if loads != is_pointer(program, thrown) => Vec::new(),
        _ if thrown == handled => vec![Some(0)],
        _ if !loads => base_offsets(program, thrown, handled),
        // A pointer may gain `const` and `volatile`, lose `noexcept` or become a `void *`, and `nullptr` becomes any.
        _ if name(thrown) == name(handled)
            || name(handled) == "_ZTIPv"
            || name(thrown) == "_ZTIDn" =>
        {
            vec![Some(0)]
        }
        (Some(thrown), Some(handled)) => base_offsets(program, thrown, handled),
        (None, None) if is_standard(program, thrown) && is_standard(program, handled) => {
            vec![Some(0)]
        }
        (Some(thrown), None) if is_standard(program, handled) => {
            base_offsets(program, thrown, handled)
        }
        _ => Vec::new(),
    };
    offsets.into_iter().map(|offset| Conversion { loads, offset }).collect()
}

/// Where a base may lie in a class. The standard's exceptions each count as a base of the others.
fn base_offsets(program: &Program, class: ObjectId, base: ObjectId) -> Vec<Option<i64>> {
    let is_unseen = |ty| program.objects[ty].contents == Contents::Unknown;
    let offset = |(part, offset): (ObjectId, Option<i64>)| match is_standard(program, part) {
        _ if part == base => Some(offset),
        true => is_standard(program, base).then_some(offset),
        false => {
            (is_unseen(part) && is_class(program, part) && is_class(program, base)).then_some(None)
        }
    };
    program.hierarchy.parts(class, program.pointer_size).into_iter().filter_map(offset).collect()
}

/// The mangled name of a type.
fn type_name(program: &Program, ty: ObjectId) -> &str {
    program.objects[ty].name.trim_start_matches("_ZTI")
}

fn is_pointer(program: &Program, ty: ObjectId) -> bool {
    type_name(program, ty).starts_with('P') || type_name(program, ty) == "Dn"
}

fn is_class(program: &Program, ty: ObjectId) -> bool {
    type_name(program, ty).starts_with(|c: char| c.is_ascii_digit() || matches!(c, 'N' | 'S' | 'Z'))
}

/// Whether it is a class that the standard library defines, or a pointer to one.
fn is_standard(program: &Program, ty: ObjectId) -> bool {
    type_name(program, ty).trim_start_matches(['P', 'K', 'V', 'N']).starts_with("St")
        && program.objects[ty].contents == Contents::Unknown
}
