//! Tells arithmetic on addresses from arithmetic on plain numbers.
//!
//! A union of a pointer and an integer lets every address into every sum. If such a sum counted as
//! an address, storing it back would aim each pointer in the union at every byte of its object.

use super::Classes;
use crate::ids::IdVec;
use crate::slim::{
    Element, Function, FunctionId, Layouts, Operand, PathId, Paths, Place, Program, RegisterId,
    Scalar, Statement, StatementKind, Step, Values,
};

/// Scrambles what plain arithmetic makes of an address, so that only a cast makes it one again.
pub(super) fn scramble_plain_arithmetic(program: &mut Program) {
    // The optimiser drops a cast to a pointer whose result is only stored.
    if program.optimised {
        return;
    }
    let Program { functions, paths, layouts, .. } = program;
    let scramble = paths.intern(&[Step::Scramble]);
    for function in functions.values_mut() {
        let is_address = address_arithmetic(function, paths, layouts);
        for statement in function.blocks.values_mut().flat_map(|block| &mut block.statements) {
            let StatementKind::Offset { target, path, .. } = &mut statement.kind else { continue };
            let adds = matches!(
                paths[*path],
                [Step::Anywhere | Step::Bytes(_) | Step::Within(_) | Step::Blend]
            );
            let is_plain = adds && !function.registers[*target] && !is_address.contains(*target);
            if is_plain {
                *path = scramble;
            }
        }
    }
}

/// Scrambles the numbers that cannot be on their way to become a pointer without a cast:
///
/// - what goes into or comes out of a member that is just a narrow number;
/// - what a narrow load reads, unless it is passed on as it is;
/// - a number that is passed to `...`, unless it has just been cast from a pointer.
pub(super) fn scramble_numbers(program: &mut Program, classes: &Classes) {
    let fixed: IdVec<FunctionId, _> =
        program.functions.values().map(|it| it.variadic.map(|_| it.parameters.len())).collect();
    let overlaid = classes.joined_with_words();
    let path = program.paths.intern(&[Step::Scramble]);
    for id in program.functions.keys() {
        let unchanged = loads_passed_on(&program.functions[id], &program.paths);
        let mut blocks = std::mem::take(&mut program.functions[id].blocks);
        let mut registers = std::mem::take(&mut program.functions[id].registers);
        let is_number = |place: Place| match program.paths[place.path] {
            [.., Step::Member(member), Step::Holds(Scalar::Narrow)] => {
                let class = classes.of(member);
                classes.leaf(class).is_some_and(|it| it.is_text && !it.is_array)
                    && !(overlaid.contains(&class) && program.layouts.fills_its_word(member))
            }
            _ => false,
        };
        // Clang passes a small struct as integers, which it loads from a variable.
        let mut may_be_address = registers.clone();
        for block in blocks.values_mut() {
            for mut statement in std::mem::take(&mut block.statements) {
                let position = statement.position;
                let scramble = |target, base: RegisterId| {
                    let kind = StatementKind::Offset { target, base: base.into(), path };
                    Statement::synthetic(kind, position)
                };
                let mut after = None;
                let inputs = match &mut statement.kind {
                    StatementKind::Load { target, place } => {
                        let steps = &program.paths[place.path];
                        let count = |test: fn(&&Step) -> bool| steps.iter().filter(test).count();
                        may_be_address[*target] |= !steps.last().is_some_and(|step| step.is_type())
                            || matches!(place.base, Operand::Address(..))
                            || count(|it| matches!(it, Step::Field(_)))
                                > count(|it| matches!(it, Step::Member(_)));
                        if is_number(*place)
                            || (is_narrow(&program.paths, *place) && !unchanged.contains(*target))
                        {
                            let bytes = registers.push(false);
                            after = Some(scramble(std::mem::replace(target, bytes), bytes));
                        }
                        &mut []
                    }
                    StatementKind::Store { place, value, .. } if is_number(*place) => {
                        std::slice::from_mut(value)
                    }
                    StatementKind::Call(call) if !program.optimised => {
                        let first =
                            program.function_at(call.callee).and_then(|callee| fixed[callee]);
                        first.and_then(|first| call.arguments.get_mut(first..)).unwrap_or_default()
                    }
                    &mut StatementKind::Offset { target, base, .. } => {
                        may_be_address[target] |=
                            matches!(base, Operand::Register(it) if may_be_address[it]);
                        &mut []
                    }
                    _ => &mut [],
                };
                for input in inputs {
                    if let Operand::Register(number) = input
                        && !may_be_address[*number]
                    {
                        let scrambled = registers.push(false);
                        block
                            .statements
                            .push(scramble(scrambled, std::mem::replace(number, scrambled)));
                    }
                }
                block.statements.push(statement);
                block.statements.extend(after);
            }
        }
        (program.functions[id].blocks, program.functions[id].registers) = (blocks, registers);
    }
}

fn is_narrow(paths: &Paths, place: Place) -> bool {
    paths[place.path].ends_with(&[Step::Holds(Scalar::Narrow)])
}

/// The narrow loads whose value gets unchanged to a call, a return, or a store of the same size.
fn loads_passed_on(function: &Function, paths: &Paths) -> Values {
    let index = function.def_use();
    let returned = index.sources(function.returns().flatten().copied(), PathId::is_empty);
    let is_passed_on = |target, size| {
        let takes = |value| {
            index.readers(value).any(|reader| match reader {
                StatementKind::Store { place, value: stored, .. } => {
                    *stored == value && place.size == size
                }
                StatementKind::Call(call) => call.arguments.contains(&value),
                _ => false,
            })
        };
        returned.contains(target) || index.sinks([target], PathId::is_empty).iter().any(takes)
    };
    let mut found = Values::default();
    found.extend(function.statements().filter_map(|(_, statement)| match statement.kind {
        StatementKind::Load { target, place } if is_narrow(paths, place) => {
            is_passed_on(target, place.size).then_some(target.into())
        }
        _ => None,
    }));
    found
}

/// The values that are computed from a pointer, are cast to one, or update memory in place.
fn address_arithmetic(function: &Function, paths: &Paths, layouts: &Layouts) -> Values {
    let index = function.def_use();
    let keeps_address = |path| !paths[path].contains(&Step::Scramble);
    let mut pointers: Vec<_> =
        function.registers.keys().filter(|&it| function.registers[it]).collect();
    let mut uses = pointers.clone();
    let moves = function.statements().filter_map(|(_, it)| it.kind.moved());
    let of_constants = moves.filter(|it| matches!(it.source, Operand::Address(..)));
    pointers.extend(of_constants.filter(|it| keeps_address(it.path)).map(|it| it.target));
    for block in function.blocks.values() {
        // The loads since the last store.
        let mut loaded: Vec<(Operand, Place)> = Vec::new();
        for statement in &block.statements {
            match statement.kind {
                StatementKind::Load { target, place } => loaded.push((target.into(), place)),
                StatementKind::Store { place, value: Operand::Register(value), .. } => {
                    let may_be_pointer = match paths[place.path] {
                        [.., Step::Member(it)] => layouts.members[it].element != Element::Integer,
                        [.., Step::Holds(Scalar::Word | Scalar::Narrow)] => false,
                        ref steps => !steps.iter().any(|step| matches!(step, Step::Walk(_, _))),
                    };
                    let definitions = index.defined_at(value).iter();
                    let mut moves = definitions.filter_map(|&it| index.statement(it).moved());
                    let updates = moves
                        .any(|it| keeps_address(it.path) && loaded.contains(&(it.source, place)));
                    uses.extend((updates && may_be_pointer).then_some(value));
                    loaded.clear();
                }
                _ => {}
            }
        }
    }
    let mut found = index.sinks(pointers, keeps_address);
    found.extend(index.sources(uses, keeps_address).iter());
    found
}
