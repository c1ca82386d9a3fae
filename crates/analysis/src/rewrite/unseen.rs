//! A body for all the code that we cannot see.

use crate::ids::IdVec;
use crate::slim::{
    Block, BlockId, Call, Contents, Function, FunctionId, Object, ObjectKind, Operand, Origin,
    PathId, Place, Program, RegisterId, Size, Statement, StatementKind, Terminator,
};

/// Adds a function that keeps its arguments, and then any number of times overwrites what has
/// escaped and calls what has escaped. Its call of `Unknown` is of every escaped function.
pub(super) fn add_unseen_code(program: &mut Program) -> FunctionId {
    let functions = || program.functions.values();
    let most_parameters = functions().map(|function| function.parameters.len()).max().unwrap_or(0);
    let mut most_results = functions().map(Function::result_count).max().unwrap_or(0);
    let mut can_land = false;
    for (_, _, call) in program.calls() {
        most_results = most_results.max(call.results.len());
        can_land |= call.landing.is_some() || !call.waits.is_empty();
    }

    let mut registers = IdVec::default();
    let arguments = registers.push(false);
    let results: Vec<RegisterId> = (0..most_results).map(|_| registers.push(false)).collect();
    let place = Place { base: Operand::Unknown, path: PathId::EMPTY, size: Size::Rest };
    let store = |value| StatementKind::Store { place, value, conditional: true };
    let keep = |&register: &RegisterId| store(Operand::Register(register));
    let shared = program.open_storage.iter().map(|&it| store(Operand::Address(it, PathId::EMPTY)));
    let block = |kinds: Vec<StatementKind>, terminator| {
        let statement = |kind| Statement::synthetic(kind, None);
        Block { statements: kinds.into_iter().map(statement).collect(), ..Block::empty(terminator) }
    };

    let [choose, call_back, leave, unwind, end] = [1, 2, 3, 4, 5].map(BlockId);
    let exit = program.exit.map(|exit| {
        let callee = Operand::Address(program.functions[exit].object, PathId::EMPTY);
        StatementKind::Call(Box::new(Call::new(callee, Vec::new(), Vec::new())))
    });
    let mut call =
        Call::new(Operand::Unknown, vec![Operand::Unknown; most_parameters + 1], results.clone());
    // It may catch what its callbacks throw.
    call.landing = Some(choose);
    let callback =
        [StatementKind::Call(Box::new(call))].into_iter().chain(results.iter().map(keep));
    let blocks = vec![
        block(shared.collect(), Terminator::Jump(vec![choose])),
        block(vec![keep(&arguments)], Terminator::Jump(vec![call_back, leave, unwind, end])),
        block(callback.collect(), Terminator::Jump(vec![choose])),
        block(Vec::new(), Terminator::Return(vec![Operand::Unknown; most_results])),
        block(Vec::new(), if can_land { Terminator::Unwind } else { Terminator::Jump(Vec::new()) }),
        block(Vec::from_iter(exit), Terminator::Jump(Vec::new())),
    ];

    let name = "<unseen code>";
    let object = program.objects.push(Object::new(
        name.to_owned(),
        ObjectKind::Function(program.functions.next_key()),
        Contents::Zero,
    ));
    program.functions.push(Function {
        name: name.to_owned(),
        object,
        origin: Origin::Synthetic,
        exported: false,
        is_inline_copy: false,
        parameters: Vec::new(),
        variadic: Some(arguments),
        prototype: Default::default(),
        registers,
        distances: Vec::new(),
        handout: Default::default(),
        blocks: blocks.into(),
        source: Default::default(),
    })
}
