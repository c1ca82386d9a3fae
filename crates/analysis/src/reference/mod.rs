//! An independent check of the engine: a slow solver that follows the equations literally.
//!
//! `generate` makes small SLIM programs from a seed, `graph` flattens one to a node for each
//! equation, and `solver` finds the least fixpoint over value contexts on whole states. It shares
//! no code with the prepass, the memory model, the stores or the engine.
//!
//! `LFCPA_REFERENCE_SEEDS` sets the number of programs, or a range of seeds such as `70..71`.

mod generate;
mod graph;
mod solver;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::slim::{FunctionId, Operand, Origin, Point, Program, StatementKind};
use crate::solution::{Backend, Pointee, Settings};
use crate::{lfcpa, prepass};
use graph::{Graph, Target};
use solver::{Behaviour, Liveness};

const DEFAULT_SEEDS: Range<u64> = 0..100;

/// For each reached use, its pointees joined over contexts.
type Answers = BTreeMap<(FunctionId, Point), BTreeSet<Target>>;

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("LFCPA_REFERENCE_SEEDS") else { return DEFAULT_SEEDS };
    let (start, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |digits: &str| digits.parse().expect("LFCPA_REFERENCE_SEEDS is N or M..N");
    number(start)..number(end)
}

/// The operand whose pointees a statement's answer gives.
fn used(statement: &StatementKind) -> Option<Operand> {
    match statement {
        StatementKind::Use(operand) => Some(*operand),
        StatementKind::Load { place, .. } | StatementKind::Store { place, .. } => Some(place.base),
        StatementKind::BlockCopy { destination, .. } => Some(*destination),
        StatementKind::Call(call) => Some(call.callee),
        _ => None,
    }
}

/// `None` if the prepass copied an allocator wrapper, of which the equations know nothing.
fn engine_answers(original: &Program, backend: Backend) -> Option<Answers> {
    let mut program = original.clone();
    let prepared = prepass::prepare(&mut program, Default::default(), None);
    if program.functions.values().any(|function| matches!(function.origin, Origin::CopyOf(_))) {
        return None;
    }
    let settings = Settings {
        backend,
        budget: None,
        record_states: false,
        check: true,
        spill_directory: None,
    };
    let (solution, _) = lfcpa::solve(&program, &prepared, &settings, &|_, _| {}).unwrap();

    let mut answers = Answers::new();
    for (id, context) in solution.contexts.iter() {
        for (block, contents) in program.functions[context.function].blocks.iter() {
            for (index, statement) in (0..context.reached[block]).zip(&contents.statements) {
                let Some(operand) = used(&statement.kind) else { continue };
                let answer = answers.entry((context.function, Point { block, index })).or_default();
                let pointees = &solution.sets[solution.value(id, operand)];
                answer.extend(pointees.iter().map(|&pointee| target(&solution.pointees[pointee])));
            }
        }
    }
    Some(answers)
}

fn target(pointee: &Pointee) -> Target {
    match pointee {
        Pointee::Null => Target::Null,
        Pointee::Undef => Target::Undef,
        Pointee::Integer => Target::Integer,
        Pointee::Memory(object, offsets) if offsets.strides.is_empty() => {
            Target::Cell((*object, offsets.start.try_into().unwrap()))
        }
        other => panic!("no generated program can make {other:?}"),
    }
}

/// The first use at which `smaller` has something that `larger` lacks.
fn excess(smaller: &Answers, larger: &Answers) -> Option<String> {
    let mut uses = smaller.iter().map(|(at, pointees)| (at, pointees, larger.get(at)));
    let (at, pointees, others) =
        uses.find(|(_, pointees, others)| !others.is_some_and(|set| pointees.is_subset(set)))?;
    Some(format!("at {at:?}, {pointees:?} against {others:?}"))
}

/// Checks one program, and says how far it could be compared.
fn check(seed: u64) -> Option<Behaviour> {
    let program = generate::program(seed);
    let graph = Graph::new(&program);
    let (expected, behaviour) = solver::solve(&graph, Liveness::Everything)?;
    let (pruned, _) = solver::solve(&graph, Liveness::Computed)?;
    let refuse = |fault: &str, excess: Option<String>| {
        if let Some(excess) = excess {
            panic!("seed {seed}: {fault}: {excess}\n{program}");
        }
    };
    refuse("liveness loses a pointee", excess(&expected, &pruned));
    refuse("liveness adds a pointee", excess(&pruned, &expected));

    let found = engine_answers(&program, Backend::Lhf)?;
    assert_eq!(
        found,
        engine_answers(&program, Backend::Naive)?,
        "seed {seed}: the back ends differ"
    );
    if behaviour != Behaviour::Dangles {
        refuse("the engine misses a pointee", excess(&expected, &found));
    }
    if behaviour == Behaviour::Defined {
        refuse("the engine adds a pointee", excess(&found, &expected));
    }
    Some(behaviour)
}

#[test]
fn the_engine_gives_the_answers_of_the_equations() {
    let mut tally = BTreeMap::new();
    for seed in seeds() {
        *tally.entry(check(seed)).or_insert(0) += 1;
    }
    println!("programs by behaviour (None: a wrapper, or too many contexts): {tally:?}");
    let (exact, total) = (tally.get(&Some(Behaviour::Defined)).unwrap_or(&0), seeds().count());
    assert!(total < 100 || exact * 10 >= total * 7, "only {exact} of {total} compared exactly");
}
