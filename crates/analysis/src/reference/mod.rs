//! An independent check of the engine: a slow solver that follows the equations literally.
//!
//! `generate` makes small SLIM programs from a seed, `graph` flattens one to a node for each
//! equation, and `solver` finds the least fixpoint over value contexts on whole states. `runs`
//! executes the program. They share no code with the prepass, the memory model, the stores or the engine.
//!
//! `LFCPA_REFERENCE_SEEDS` sets the number of programs, or a range of seeds such as `70..71`.

mod generate;
mod graph;
mod runs;
mod solver;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::memory::Offsets;
use crate::slim::{FunctionId, Operand, Origin, Point, Program, StatementKind};
use crate::solution::{Backend, Pointee, Settings};
use crate::{lfcpa, prepass, rewrite, typing};
use generate::Features;
use graph::{Graph, Target, WORD};
use solver::{Behaviour, Liveness};

const DEFAULT_SEEDS: Range<u64> = 0..200;

/// A few programs have so many contexts that they need a limit.
const BUDGET: u64 = 200;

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

/// What the engine finds.
struct Found {
    answers: Answers,
    /// It copied some function, and so may find less than the equations.
    has_copies: bool,
    /// It ran into its budget, and so may find more.
    gave_up: bool,
}

fn engine_answers(original: &Program, features: Features, backend: Backend, budget: u64) -> Found {
    let mut program = original.clone();
    let typing = if features.classes { typing::apply(&mut program) } else { Default::default() };
    let constructors = crate::allocators::apply(&mut program, &typing);
    let rewritten = rewrite::apply(&mut program, typing, constructors);
    let prepared = prepass::prepare(&mut program, rewritten, None);
    let settings = Settings {
        backend,
        budget: Some(budget),
        record_states: false,
        check: true,
        spill_directory: None,
    };
    let solved = lfcpa::solve(&program, &prepared, &settings, &|_, _| {});
    let (solution, _) = solved.unwrap_or_else(|failure| panic!("{failure:?}\n{program}"));

    let mut answers = Answers::new();
    for (id, context) in solution.contexts.iter() {
        for (point, statement) in program.functions[context.function].statements() {
            let Some(operand) =
                used(&statement.kind).filter(|_| point.index < context.reached[point.block])
            else {
                continue;
            };
            let answer = answers.entry((program.original(context.function), point)).or_default();
            for &pointee in solution.sets[solution.value_at(id, point, operand)].iter() {
                answer.extend(targets(&program, &solution.pointees[pointee]));
            }
        }
    }
    let has_copies = program.functions.values().any(|it| matches!(it.origin, Origin::CopyOf(_)));
    Found {
        answers,
        has_copies,
        gave_up: !solution.joined.is_empty() || !solution.flattened.is_empty(),
    }
}

fn targets(program: &Program, pointee: &Pointee) -> Vec<Target> {
    match *pointee {
        Pointee::Null => vec![Target::Null],
        Pointee::Undef => vec![Target::Undef],
        Pointee::Integer => vec![Target::Integer],
        Pointee::Memory(copy, ref offsets) => {
            let name = |object| &program.objects[object].name;
            let object = program.objects.keys().find(|&it| name(it) == name(copy)).unwrap();
            let fields = (0..generate::FIELDS.len() as u64).map(|field| field * WORD);
            let covered = fields.filter(|&it| offsets.covers(&Offsets::exactly(it.cast_signed())));
            covered.map(|offset| Target::Cell((object, offset))).collect()
        }
        Pointee::Unknown => panic!("no generated program runs unseen code"),
    }
}

/// The first use at which `smaller` has something that `larger` lacks.
fn excess(smaller: &Answers, larger: &Answers) -> Option<String> {
    let mut uses = smaller.iter().map(|(at, pointees)| (at, pointees, larger.get(at)));
    let (at, pointees, others) =
        uses.find(|(_, pointees, others)| !others.is_some_and(|set| pointees.is_subset(set)))?;
    Some(format!("at {at:?}, {pointees:?} against {others:?}"))
}

/// How a program's answers could be compared with those of the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Comparison {
    Exact,
    OneWay,
    None,
}

fn check(seed: u64) -> Comparison {
    let (program, features) = generate::program(seed);
    let refuse = |fault: &str, excess: Option<String>| {
        if let Some(excess) = excess {
            panic!("seed {seed}: {fault}: {excess}\n{program}");
        }
    };
    let answers = |backend, budget| engine_answers(&program, features, backend, budget);
    let Found { answers: found, has_copies, gave_up } = answers(Backend::Lhf, BUDGET);
    assert_eq!(found, answers(Backend::Naive, BUDGET).answers, "seed {seed}: the back ends differ");
    let seen = runs::observe(&program);
    refuse("the engine misses what a run sees", excess(&seen, &found));
    for budget in [0, 1] {
        refuse(
            "a fallback misses what a run sees",
            excess(&seen, &answers(Backend::Lhf, budget).answers),
        );
    }

    let graph = Graph::new(&program);
    let solved = [Liveness::Everything, Liveness::Computed].map(|it| solver::solve(&graph, it));
    let [Some((expected, behaviour)), Some((pruned, _))] = solved else { return Comparison::None };
    refuse("liveness loses a pointee", excess(&expected, &pruned));
    refuse("liveness adds a pointee", excess(&pruned, &expected));
    let is_lower_bound = behaviour != Behaviour::Dangles && !features.refinements && !has_copies;
    let is_upper_bound = behaviour == Behaviour::Defined && !features.strides && !gave_up;
    if is_lower_bound {
        refuse("the engine misses a pointee", excess(&expected, &found));
    }
    // An edge that is dead may leave a pointer with no real pointee.
    if is_upper_bound
        && found.values().all(|it| !features.refinements || it.iter().any(|it| it.is_real()))
    {
        refuse("the engine adds a pointee", excess(&found, &expected));
    }
    match (is_lower_bound, is_upper_bound) {
        (true, true) => Comparison::Exact,
        (false, false) => Comparison::None,
        _ => Comparison::OneWay,
    }
}

#[test]
fn the_engine_agrees_with_runs_and_with_the_equations() {
    let mut tally = BTreeMap::new();
    for seed in seeds() {
        *tally.entry(check(seed)).or_insert(0) += 1;
    }
    println!("programs by how they compare with the equations: {tally:?}");
    let (exact, total) = (tally.get(&Comparison::Exact).unwrap_or(&0), seeds().count());
    assert!(total < 100 || exact * 4 >= total, "only {exact} of {total} compared exactly");
}
