//! Tells arithmetic on addresses from arithmetic on plain numbers.
//!
//! A union of a pointer and an integer lets every address into every sum. If such a sum counted as
//! an address, storing it back would aim each pointer in the union at every byte of its object.

use smallvec::SmallVec;

use super::Classes;
use crate::graphs::postorder;
use crate::ids::{IdVec, filled};
use crate::slim::{
    Element, Function, FunctionId, Layouts, Operand, Paths, Place, Program, RegisterId, Scalar,
    Size, Statement, StatementKind, Step,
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
            let is_plain = adds && !function.registers[*target] && !is_address[*target];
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
        let passed_on = passed_on(&program.functions[id]);
        let mut blocks = std::mem::take(&mut program.functions[id].blocks);
        let mut registers = std::mem::take(&mut program.functions[id].registers);
        let is_narrow =
            |place: Place| program.paths[place.path].ends_with(&[Step::Holds(Scalar::Narrow)]);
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
                let scramble = |target, base| Statement {
                    kind: StatementKind::Offset { target, base: Operand::Register(base), path },
                    position,
                    synthetic: true,
                    number: None,
                    site: None,
                };
                let mut after = None;
                let inputs = match &mut statement.kind {
                    StatementKind::Load { target, place } => {
                        let is_kept = passed_on[*target]
                            .iter()
                            .any(|it| it.is_none_or(|it| it == place.size));
                        let is_member =
                            program.paths[place.path].last().is_some_and(|step| step.is_type());
                        may_be_address[*target] |= !is_member
                            || matches!(place.base, Operand::Address(..))
                            || program.paths[place.path]
                                .iter()
                                .filter(|it| matches!(it, Step::Field(_)))
                                .count()
                                > program.paths[place.path]
                                    .iter()
                                    .filter(|it| matches!(it, Step::Member(_)))
                                    .count();
                        if is_number(*place) || (is_narrow(*place) && !is_kept) {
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

/// The sizes of the stores that each register's value gets to unchanged; `None` for a call or a return.
fn passed_on(function: &Function) -> IdVec<RegisterId, SmallVec<[Option<Size>; 1]>> {
    let mut sources = filled(SmallVec::<[Operand; 2]>::new(), function.registers.len());
    let mut pending: Vec<_> = function.returns().flatten().map(|&value| (value, None)).collect();
    for (_, statement) in function.statements() {
        match &statement.kind {
            &StatementKind::Copy { target, source } => sources[target].push(source),
            StatementKind::Store { place, value, .. } => pending.push((*value, Some(place.size))),
            StatementKind::Call(call) => {
                pending.extend(call.arguments.iter().map(|&it| (it, None)))
            }
            _ => {}
        }
    }
    let mut sizes = filled(SmallVec::new(), sources.len());
    while let Some((value, size)) = pending.pop() {
        if let Operand::Register(register) = value
            && !sizes[register].contains(&size)
        {
            sizes[register].push(size);
            pending.extend(sources[register].iter().map(|&source| (source, size)));
        }
    }
    sizes
}

/// Whether each register is computed from a pointer, is cast to one, or updates memory in place.
fn address_arithmetic(
    function: &Function,
    paths: &Paths,
    layouts: &Layouts,
) -> IdVec<RegisterId, bool> {
    let count = function.registers.len();
    let (mut sources, mut sinks) = (filled(Vec::new(), count), filled(Vec::new(), count));
    let mut pointers: Vec<_> =
        function.registers.keys().filter(|&it| function.registers[it]).collect();
    let mut uses = pointers.clone();
    for (_, statement) in function.statements() {
        let (target, source) = match statement.kind {
            StatementKind::Copy { target, source } => (target, source),
            StatementKind::Offset { target, base, path }
                if !paths[path].contains(&Step::Scramble) =>
            {
                (target, base)
            }
            _ => continue,
        };
        match source {
            Operand::Register(source) => {
                sources[target].push(source);
                sinks[source].push(target);
            }
            Operand::Address(..) => pointers.push(target),
            _ => {}
        }
    }
    for block in function.blocks.values() {
        // The loads since the last store.
        let mut loaded: Vec<(RegisterId, Place)> = Vec::new();
        for statement in &block.statements {
            match statement.kind {
                StatementKind::Load { target, place } => loaded.push((target, place)),
                StatementKind::Store { place, value: Operand::Register(value), .. } => {
                    let may_be_pointer = match paths[place.path] {
                        [.., Step::Member(it)] => layouts.members[it].element != Element::Integer,
                        [.., Step::Holds(Scalar::Word | Scalar::Narrow)] => false,
                        ref steps => !steps.iter().any(|step| matches!(step, Step::Walk(_, _))),
                    };
                    let updates = sources[value].iter().any(|&old| loaded.contains(&(old, place)));
                    uses.extend((updates && may_be_pointer).then_some(value));
                    loaded.clear();
                }
                _ => {}
            }
        }
    }
    let mut found = filled(false, count);
    let from_pointers = postorder(count, pointers, |register| &sinks[register]);
    let to_pointers = postorder(count, uses, |register| &sources[register]);
    from_pointers.into_iter().chain(to_pointers).for_each(|register| found[register] = true);
    found
}
