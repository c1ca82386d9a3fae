//! The glue that starts and ends a run.

use super::body::Body;
use super::call::ModelledCall;
use super::expand::Expander;
use super::hooks::EXIT;
use super::link::Linker;
use super::{MAX_WORDS, Storage};
use crate::ids::IdVec;
use crate::slim::source::FunctionSource;
use crate::slim::{
    Call, CallMode, Contents, Function, FunctionId, Initializer, Object, ObjectId, ObjectKind,
    Operand, Origin, PathId, Place, Program, Size, StatementKind, Step, Terminator,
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
        is_inline_copy: false,
        parameters: Vec::new(),
        variadic: None,
        prototype: Default::default(),
        registers: IdVec::default(),
        distances: Vec::new(),
        handout: Default::default(),
        blocks: IdVec::default(),
        source: FunctionSource::default(),
    })
}

/// Handlers run in any order and any number of times, and then the destructors.
pub(super) fn define_exit(linker: &mut Linker) {
    let Some(exit) = linker.program.exit else { return };
    let run_handlers = |linker: &mut Linker, body: &mut Body| {
        Expander::new(linker, body, &ModelledCall::bare(exit, None)).trigger(EXIT, &[]);
    };
    linker.edit(exit, |linker, body| {
        let entry = body.block();
        body.enter(entry);
        run_handlers(linker, body);
        for destructor in linker.program.destructors.clone() {
            linker.call(body, destructor, Vec::new());
        }
        // A destructor may register handlers of its own.
        if !linker.program.destructors.is_empty() {
            run_handlers(linker, body);
        }
        body.leave(Terminator::Return(Vec::new()));
    });
}

/// Sets up library storage and interrupts, then runs the constructors, the entries and `exit`.
pub(super) fn define_start(
    linker: &mut Linker,
    entries: &[FunctionId],
    handlers: &[FunctionId],
    library: bool,
) {
    let start = declare(linker.program, "<start>");
    linker.program.root = Some(start);
    linker.edit(start, |linker, body| {
        let (set_up, run) = (body.block(), body.block());
        body.enter(run);
        linker.program.named_in_assembly.iter().for_each(|&it| escape(linker.program, body, it));
        resolve_ifuncs(linker.program, body);
        handlers.iter().for_each(|&handler| enable(linker.program, body, handler));
        if !linker.constructs_late() {
            run_constructors(linker, body);
        }
        if library {
            hand_over(linker.program, body, entries);
        } else {
            entries.iter().for_each(|&main| call_like_main(linker, body, main));
        }
        linker.exit(body);

        // Written last, when all the storage that the program needs is known.
        body.enter(set_up);
        while linker.define_wanted() {}
        linker.define_exception_glue();
        while let Some((storage, object)) = linker.storage.uninitialized.pop() {
            initialize(linker, body, start, object, &linker.models.storage[storage]);
            while linker.define_wanted() {}
        }
        body.leave(Terminator::Jump(vec![run]));
    });
}

pub(super) fn run_constructors(linker: &mut Linker, body: &mut Body) {
    for constructor in linker.program.constructors.clone() {
        call_like_main(linker, body, constructor);
    }
}

/// The loader runs the resolvers in an order of its own, and perhaps not all of them.
fn resolve_ifuncs(program: &Program, body: &mut Body) {
    if program.resolvers.is_empty() {
        return;
    }
    let any_number = body.open_branch(true);
    for &(slot, resolver) in &program.resolvers {
        let (optional, chosen) = (body.open_branch(false), body.register());
        body.emit(StatementKind::Call(Box::new(Call::new(resolver, Vec::new(), vec![chosen]))));
        let slot = Operand::Address(slot, PathId::EMPTY);
        store(body, slot, Size::Bytes(program.pointer_size), Operand::Register(chosen));
        body.close_branch(optional);
    }
    body.close_branch(any_number);
}

/// Lets a function interrupt whatever follows.
fn enable(program: &Program, body: &mut Body, handler: FunctionId) {
    let function = &program.functions[handler];
    let callee = Operand::Address(function.object, PathId::EMPTY);
    let arguments = vec![Operand::Unknown; function.parameters.len()];
    let call = Call { mode: CallMode::Signal, ..Call::new(callee, arguments, Vec::new()) };
    body.emit(StatementKind::Call(Box::new(call)));
}

/// Passes as many of `argc`, `argv` and `envp` as the function takes.
fn call_like_main(linker: &mut Linker, body: &mut Body, function: FunctionId) {
    let wanted = linker.program.functions[function].parameters.len();
    let mut arguments = vec![Operand::Integer];
    for name in MAIN_VECTORS.iter().take(wanted.saturating_sub(1)) {
        arguments.push(linker.named_storage(name).unwrap_or(Operand::Unknown));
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
    functions.chain(variables).for_each(|object| escape(program, body, object));
    body.emit(StatementKind::Call(Box::new(Call::new(Operand::Unknown, Vec::new(), Vec::new()))));
}

fn escape(program: &Program, body: &mut Body, object: ObjectId) {
    let size = Size::Bytes(program.pointer_size);
    store(body, Operand::Unknown, size, Operand::Address(object, PathId::EMPTY));
}

/// Prefers initializers to a store: cells that nothing writes cost the solver less.
fn initialize(
    linker: &mut Linker,
    body: &mut Body,
    start: FunctionId,
    id: ObjectId,
    storage: &Storage,
) {
    let (word, site) = (linker.program.pointer_size, ModelledCall::bare(start, None));
    for (slot, index) in storage.slots.iter().zip(0..) {
        for value in Expander::new(linker, body, &site).value(slot) {
            let (program, offset) = (&mut *linker.program, index * word);
            if value.register().is_some() {
                let address = Operand::Address(id, program.paths.intern(&[Step::Field(offset)]));
                store(body, address, Size::Bytes(word), value);
            } else {
                program.objects[id].initializers.push(Initializer { offset, value });
            }
        }
    }
    let value =
        storage.holds.as_ref().and_then(|it| Expander::new(linker, body, &site).operand(it));
    let Some(value) = value else { return };
    let object = &mut linker.program.objects[id];
    match object.size.filter(|&size| size > 0) {
        Some(size) if size / word <= MAX_WORDS && !matches!(value, Operand::Register(_)) => {
            let words = (0..size / word).map(|index| Initializer { offset: index * word, value });
            object.initializers.extend(words);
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
