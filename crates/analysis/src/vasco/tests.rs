//! A client that knows nothing of pointers: the sign analysis from Padhye and Khedker's paper.

use std::collections::BTreeSet;
use std::convert::Infallible;

use super::{
    Analysis, At, Budget, Callees, ContextId, Cursor, Direction, Engine, Graph, Links, NodeId,
    Outcome,
};
use crate::ids::{Id, IdVec, ids};

ids! {
    FunctionId;
}

/// The signs that a variable may have: some of -1, 0 and 1.
type Sign = BTreeSet<i8>;
/// Parameters come first, and the last is the result.
type Variables = [Sign; 4];

const RESULT: usize = 3;

enum Statement {
    Constant(usize, i8),
    Negate(usize, usize),
    Multiply(usize, usize, usize),
}

#[derive(Default)]
struct Node {
    /// The result, the callee and the arguments.
    call: Option<(usize, FunctionId, Vec<usize>)>,
    statements: Vec<Statement>,
    /// Each successor, and a variable that is negative on the way there. With none, it returns.
    edges: Vec<(u32, Option<usize>)>,
}

struct Signs<'p> {
    functions: &'p IdVec<FunctionId, Vec<Node>>,
    graphs: &'p IdVec<FunctionId, Graph>,
    joins: bool,
}

impl<'p> Signs<'p> {
    fn node(&self, at: &At<'_, 'p, Self>) -> &'p Node {
        &self.functions[at.function()][at.node.index()]
    }
}

impl<'p> Analysis<'p> for Signs<'p> {
    const DIRECTION: Direction = Direction::Forward;

    type Function = FunctionId;
    type Key = Variables;
    type Value = Variables;
    type Frame = ();

    fn graph(&self, function: FunctionId) -> &'p Graph {
        &self.graphs[function]
    }

    fn has_one_context(&self, _: FunctionId) -> bool {
        self.joins
    }

    fn is_recursive(&self, function: FunctionId) -> bool {
        function != MAIN
    }

    fn new_frame(&mut self, _: FunctionId) {}

    fn start(&mut self, at: &mut At<'_, 'p, Self>) -> Variables {
        at.context().key.clone()
    }

    fn join(&mut self, value: &mut Variables, more: &Variables) -> bool {
        let before = value.clone();
        value.iter_mut().zip(more).for_each(|(sign, more)| sign.extend(more));
        *value != before
    }

    fn join_keys(&mut self, _: FunctionId, key: &mut Variables, more: &Variables) -> bool {
        self.join(key, more)
    }

    fn normal(&mut self, at: &mut At<'_, 'p, Self>, statement: usize, value: &mut Variables) {
        match self.node(at).statements[statement] {
            Statement::Constant(target, number) => value[target] = [number.signum()].into(),
            Statement::Negate(target, source) => {
                value[target] = value[source].iter().map(|it| -it).collect()
            }
            Statement::Multiply(target, left, right) => {
                let products =
                    value[left].iter().flat_map(|a| value[right].iter().map(move |b| a * b));
                value[target] = products.collect();
            }
        }
    }

    fn edge(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        edge: usize,
        value: &Variables,
    ) -> Option<Variables> {
        let mut value = value.clone();
        if let Some(negative) = self.node(at).edges[edge].1 {
            value[negative] = [*value[negative].get(&-1)?].into();
        }
        Some(value)
    }

    fn callees(&mut self, at: &mut At<'_, 'p, Self>) -> Callees<FunctionId> {
        self.node(at).call.iter().map(|call| call.1).collect()
    }

    fn call_entry(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        _: FunctionId,
        _: Option<ContextId>,
        before: &Variables,
    ) -> Variables {
        let arguments = &self.node(at).call.as_ref().unwrap().2;
        std::array::from_fn(|index| {
            arguments.get(index).map_or(Sign::new(), |&it| before[it].clone())
        })
    }

    fn call_exit(
        &mut self,
        at: &mut At<'_, 'p, Self>,
        callee: ContextId,
        outcome: Outcome,
        before: &Variables,
    ) -> Option<Variables> {
        let mut after = before.clone();
        after[self.node(at).call.as_ref()?.0] =
            at.contexts()[callee].exit(outcome)?[RESULT].clone();
        Some(after)
    }

    fn around_call(&mut self, _: &mut At<'_, 'p, Self>, _: &Variables) -> Option<Variables> {
        None
    }
}

const MAIN: FunctionId = FunctionId(0);
const F: FunctionId = FunctionId(1);
const G: FunctionId = FunctionId(2);

/// ```text
/// main() { p = 5; m = -3; q = f(p, m); m = -q; return g(m); }
/// f(a, b) { if (...) return a * b; else { t = 10; return g(t); } }
/// g(u) { t = -u; return f(t, u); }
/// ```
fn mutually_recursive() -> IdVec<FunctionId, Vec<Node>> {
    use Statement::{Constant, Multiply, Negate};
    let call = |result, callee, arguments: &[usize]| Node {
        call: Some((result, callee, arguments.to_vec())),
        ..Node::default()
    };
    let step = |statements, next| Node { statements, edges: vec![(next, None)], ..Node::default() };
    let main = vec![
        step(vec![Constant(0, 5), Constant(1, -3)], 1),
        Node { call: call(2, F, &[0, 1]).call, ..step(vec![Negate(1, 2)], 2) },
        call(RESULT, G, &[1]),
    ];
    let f = vec![
        Node { edges: vec![(1, None), (2, None)], ..Node::default() },
        Node { statements: vec![Multiply(RESULT, 0, 1)], ..Node::default() },
        step(vec![Constant(2, 10)], 3),
        call(RESULT, G, &[2]),
    ];
    vec![main, f, vec![step(vec![Negate(1, 0)], 1), call(RESULT, F, &[1, 0])]].into()
}

/// Solves a program, confirms the fixpoint, and hands it to `inspect`.
fn solve(
    functions: &IdVec<FunctionId, Vec<Node>>,
    joins: bool,
    inspect: impl for<'p> FnOnce(&mut Engine<'p, Signs<'p>>, &mut Signs<'p>),
) {
    let links = |node: &Node| Links {
        is_call: node.call.is_some(),
        landing: None,
        statements: node.statements.len(),
        successors: node.edges.iter().map(|edge| NodeId(edge.0)).collect(),
        exit: node.edges.is_empty().then_some(Outcome::Return),
    };
    let graph = |nodes: &Vec<Node>| {
        Graph::new(nodes.iter().map(links).collect(), (1..=nodes.len()).map(NodeId::new).collect())
    };
    let graphs = functions.values().map(graph).collect();
    let mut signs = Signs { functions, graphs: &graphs, joins };
    let mut engine =
        Engine::new(&mut signs, MAIN, Variables::default(), Budget::unlimited(functions.len()));
    let Ok(()) = engine.run(&mut signs, |_, _| Ok::<_, Infallible>(()));
    assert!(engine.find_unsolved(&mut signs).is_none());
    inspect(&mut engine, &mut signs);
}

/// Each context in use, as its function, its arguments and its result.
fn summaries<'p>(engine: &Engine<'p, Signs<'p>>) -> Vec<String> {
    let show =
        |sign: &Sign| sign.iter().map(|&it| ['-', '0', '+'][(it + 1) as usize]).collect::<String>();
    let describe = |(id, _)| {
        let context = &engine.contexts[id];
        let arguments: Vec<_> = context.key.iter().filter(|it| !it.is_empty()).map(show).collect();
        let result = show(&context.exit(Outcome::Return).unwrap()[RESULT]);
        format!(
            "{}({}) = {result}",
            ["main", "f", "g"][context.function.index()],
            arguments.join(", ")
        )
    };
    engine.contexts.reachable([engine.root]).into_iter().map(describe).collect()
}

#[test]
fn mutual_recursion_ends_with_a_context_for_each_entry_value() {
    solve(&mutually_recursive(), false, |engine, _| {
        assert_eq!(summaries(engine), ["main() = -", "f(+, -) = -", "g(+) = -", "f(-, +) = -"]);
    });
}

#[test]
fn one_context_for_each_function_loses_the_signs() {
    solve(&mutually_recursive(), true, |engine, _| {
        assert_eq!(summaries(engine), ["main() = -+", "f(-+, -+) = -+", "g(-+) = -+"]);
    });
}

#[test]
fn an_edge_that_no_value_takes_is_dead_in_that_context() {
    let mut functions = mutually_recursive();
    functions[F][0].edges[1].1 = Some(1);
    solve(&functions, false, |engine, _| {
        let is_reached = |(id, _)| {
            let context = &engine.contexts[id];
            (context.function == F).then(|| context.values[NodeId(2)].is_some())
        };
        let reached = engine.contexts.reachable([engine.root]).into_iter().filter_map(is_reached);
        assert_eq!(reached.collect::<Vec<_>>(), [true, false]);
    });
}

#[test]
fn a_cursor_replays_the_values_within_a_node() {
    solve(&mutually_recursive(), false, |engine, signs| {
        let values = Cursor::new(engine, signs, engine.root).values(NodeId(1));
        let [negative, positive] = [-1, 1].map(|sign| Sign::from([sign]));
        let m_and_q: Vec<_> = values.iter().map(|value| (&value[1], &value[2])).collect();
        assert_eq!(
            m_and_q,
            [(&negative, &Sign::new()), (&negative, &negative), (&positive, &negative)]
        );
    });
}

#[test]
fn the_checker_finds_a_value_that_is_too_small() {
    solve(&mutually_recursive(), false, |engine, signs| {
        let root = engine.root;
        engine.contexts[root].values[NodeId(2)] = Some(Variables::default());
        assert!(engine.find_unsolved(signs).is_some_and(|site| site.context == root));
    });
}
