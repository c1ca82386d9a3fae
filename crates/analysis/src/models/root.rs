//! The glue that starts and ends a run.

use super::MAX_WORDS;
use super::body::Body;
use super::call::ModelledCall;
use super::effect::{Effect, Value};
use super::expand::{Expander, evaluate};
use super::link::Linker;
use crate::ids::IdVec;
use crate::slim::source::FunctionSource;
use crate::slim::{
    Call, Contents, Function, FunctionId, Initializer, Object, ObjectId, ObjectKind, Operand,
    Origin, PathId, Place, Program, Size, StatementKind, Terminator,
};

/// The storage that `main`'s second and third parameters point to.
const MAIN_VECTORS: [&str; 2] = ["argv", "envp"];

/// Adds a parameterless function, to be given a body.
pub(super) fn declare(program: &mut Program, name: &str) -> FunctionId {
    let kind = ObjectKind::Function(program.functions.next_key());
    program.functions.push(Function {
        name: name.to_owned(),
        object: program.objects.push(Object::new(name.to_owned(), kind, Contents::Zero)),
        origin: Origin::Synthetic,
        exported: false,
        parameters: Vec::new(),
        variadic: None,
        prototype: Default::default(),
        registers: IdVec::default(),
        distances: Vec::new(),
        blocks: IdVec::default(),
        source: FunctionSource::default(),
    })
}

/// Handlers run in any order and any number of times, and then the destructors.
pub(super) fn define_exit(
    linker: &mut Linker,
    exit: FunctionId,
    at_exit: &[(FunctionId, &[Effect])],
) {
    linker.edit(exit, |linker, body| {
        let entry = body.block();
        body.enter(entry);
        run_handlers(linker, body, exit, at_exit);
        for destructor in linker.program.destructors.clone() {
            linker.call(body, destructor, Vec::new());
        }
        // A destructor may register handlers of its own.
        if !linker.program.destructors.is_empty() {
            run_handlers(linker, body, exit, at_exit);
        }
        body.leave(Terminator::Jump(Vec::new()));
    });
}

fn run_handlers(
    linker: &mut Linker,
    body: &mut Body,
    exit: FunctionId,
    at_exit: &[(FunctionId, &[Effect])],
) {
    let any_number = body.open_branch(true);
    for &(function, effects) in at_exit {
        let optional = body.open_branch(false);
        Expander::new(linker, body, &ModelledCall::bare(exit, Some(function))).call(effects);
        body.close_branch(optional);
    }
    body.close_branch(any_number);
}

/// Sets up library storage, then runs the constructors, the entries and `exit`.
pub(super) fn define_start(linker: &mut Linker, entries: &[FunctionId], library: bool) {
    let start = declare(linker.program, "<start>");
    linker.program.root = Some(start);
    linker.edit(start, |linker, body| {
        let (set_up, run) = (body.block(), body.block());
        body.enter(run);
        for constructor in linker.program.constructors.clone() {
            call_like_main(linker, body, constructor);
        }
        if library {
            hand_over(linker.program, body, entries);
        } else {
            entries.iter().for_each(|&main| call_like_main(linker, body, main));
        }
        linker.exit(body);

        // Written last, when all the storage that the program needs is known.
        body.enter(set_up);
        while let Some((storage, object)) = linker.storage.uninitialized.pop() {
            if let Some(value) = &linker.models.storage[storage].holds {
                initialize(linker, body, start, object, value);
            }
        }
        body.leave(Terminator::Jump(vec![run]));
    });
}

/// Passes as many of `argc`, `argv` and `envp` as the function takes.
fn call_like_main(linker: &mut Linker, body: &mut Body, function: FunctionId) {
    let wanted = linker.program.functions[function].parameters.len();
    let mut arguments = vec![Operand::Integer];
    for name in MAIN_VECTORS.iter().take(wanted.saturating_sub(1)) {
        let vector = linker.models.storage_names.find(&(*name).to_owned());
        arguments.push(vector.map_or(Operand::Unknown, |id| linker.storage_address(id)));
    }
    arguments.resize(wanted, Operand::Unknown);
    linker.call(body, function, arguments);
}

/// Gives a library's entries and exported variables to unseen code, and runs that.
fn hand_over(program: &Program, body: &mut Body, entries: &[FunctionId]) {
    let functions = entries.iter().map(|&entry| program.functions[entry].object);
    let variables = program.objects.keys().filter(|&id| {
        matches!(program.objects[id].kind, ObjectKind::Global { exported: true, .. })
    });
    for object in functions.chain(variables) {
        let size = Size::Bytes(program.pointer_size);
        store(body, Operand::Unknown, size, Operand::Address(object, PathId::EMPTY));
    }
    body.emit(StatementKind::Call(Box::new(Call::new(Operand::Unknown, Vec::new(), Vec::new()))));
}

/// Prefers initializers to a store: cells that nothing writes cost the solver less.
fn initialize(
    linker: &mut Linker,
    body: &mut Body,
    start: FunctionId,
    id: ObjectId,
    value: &Value,
) {
    let operands = evaluate(linker, body, &ModelledCall::bare(start, None), value);
    let Some(value) = body.merge(&operands) else { return };
    let word = linker.program.pointer_size;
    let object = &mut linker.program.objects[id];
    match object.size.filter(|&size| size > 0) {
        Some(size) if size / word <= MAX_WORDS && !matches!(value, Operand::Register(_)) => {
            let words = (0..size / word).map(|index| Initializer { offset: index * word, value });
            object.initializers = words.collect();
        }
        size => {
            let size = size.map_or(Size::Rest, Size::Bytes);
            store(body, Operand::Address(id, PathId::EMPTY), size, value);
        }
    }
}

fn store(body: &mut Body, base: Operand, size: Size, value: Operand) {
    let place = Place { base, path: PathId::EMPTY, size };
    body.emit(StatementKind::Store { place, value, conditional: false });
}
