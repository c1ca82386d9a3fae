//! The equations of liveness-based pointer analysis, over value contexts on whole states.
//!
//! ```text
//! Lout(n) = ∪ Lin(successors)              Lin(n)  = (Lout(n) − Kill) ∪ Ref
//! Ain(n)  = (∪ Aout(predecessors))|Lin(n)  Aout(n) = ((Ain(n) − Kill) ∪ Def × Pointee)|Lout(n)
//! ```
//!
//! A register has one value in a context, and is live there if anything refers to it. A cell that
//! stands for many always holds its initial contents too.

use std::collections::{BTreeMap, BTreeSet};

use super::Answers;
use super::graph::{Cell, Equation, Graph, Node, Target, Term, function};
use crate::slim::{FunctionId, ObjectKind, Operand, RegisterId};

/// Whole states can need very many contexts; such programs are given up.
const MAX_CONTEXTS: usize = 100;

type Targets = BTreeSet<Target>;
type Live = BTreeSet<Cell>;
type PointsTo = BTreeSet<(Cell, Target)>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Liveness {
    Computed,
    Everything,
}

/// The worst thing that a reached statement does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Behaviour {
    Defined,
    /// It goes through a pointer with no real pointee. The engine may keep more after it.
    Crashes,
    /// It touches a local of a function that has returned, for which no answer is wrong.
    Dangles,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    function: FunctionId,
    arguments: Vec<Targets>,
    entry: PointsTo,
    exit: Live,
    result_is_live: bool,
}

/// What a context has found so far. Everything in it only grows.
#[derive(Clone, Default, PartialEq)]
struct Facts {
    live_registers: BTreeSet<RegisterId>,
    registers: BTreeMap<RegisterId, Targets>,
    live_in: BTreeMap<usize, Live>,
    /// No entry for a node that is not reached.
    points_to_in: BTreeMap<usize, PointsTo>,
    /// The map at exit and the result, once a return is reached.
    exit: Option<(PointsTo, Targets)>,
    /// The map with which it may unwind.
    unwound: Option<PointsTo>,
}

struct Context {
    key: Key,
    facts: Facts,
    /// The contexts that each call node uses now.
    callees: BTreeMap<usize, Vec<usize>>,
    /// The contexts, and the nodes in them, that use this one now.
    callers: BTreeSet<(usize, usize)>,
}

struct Equations<'a> {
    graph: &'a Graph<'a>,
    liveness: Liveness,
    all_cells: Live,
    contexts: Vec<Context>,
    by_key: BTreeMap<Key, usize>,
    pending: BTreeSet<usize>,
}

pub(super) fn solve(graph: &Graph, liveness: Liveness) -> Option<(Answers, Behaviour)> {
    let objects = &graph.program.objects;
    let all_cells: Live = objects.keys().flat_map(|object| graph.cells(object)).collect();
    let globals =
        all_cells.iter().filter(|c| matches!(objects[c.0].kind, ObjectKind::Global { .. }));
    let root = Key {
        function: graph.program.root.unwrap(),
        arguments: Vec::new(),
        entry: globals.map(|&cell| (cell, graph.initial(cell))).collect(),
        exit: Live::new(),
        result_is_live: false,
    };
    let (contexts, by_key, pending) = Default::default();
    let mut solver = Equations { graph, liveness, all_cells, contexts, by_key, pending };
    solver.context(root);
    while let Some(id) = solver.pending.pop_last() {
        if id == 0 || !solver.contexts[id].callers.is_empty() {
            solver.sweep(id);
        }
        if solver.contexts.len() > MAX_CONTEXTS {
            return None;
        }
    }
    Some(solver.answers())
}

impl Equations<'_> {
    fn context(&mut self, key: Key) -> usize {
        *self.by_key.entry(key).or_insert_with_key(|key| {
            let (facts, callees, callers) = Default::default();
            self.contexts.push(Context { key: key.clone(), facts, callees, callers });
            self.pending.insert(self.contexts.len() - 1);
            self.contexts.len() - 1
        })
    }

    /// Applies every equation of a context once: liveness backwards, then points-to forwards.
    fn sweep(&mut self, id: usize) {
        let key = self.contexts[id].key.clone();
        let nodes = &self.graph.nodes[&key.function];
        let mut facts = self.contexts[id].facts.clone();
        if self.liveness == Liveness::Computed {
            for (n, node) in nodes.iter().enumerate().rev() {
                let live = self.live_in(id, n, node, &mut facts);
                facts.live_in.entry(n).or_default().extend(live);
            }
        }
        let parameters = &self.graph.program.functions[key.function].parameters;
        for (&parameter, targets) in parameters.iter().zip(key.arguments) {
            self.define(&mut facts, parameter, targets);
        }
        self.flow_into(&mut facts, 0, &key.entry);
        for (n, node) in nodes.iter().enumerate() {
            if let Some(out) = self.points_to_out(id, n, node, &mut facts) {
                node.successors.iter().for_each(|&next| self.flow_into(&mut facts, next, &out));
            }
        }
        let context = &mut self.contexts[id];
        if facts != context.facts {
            context.facts = facts;
            self.pending.extend(context.callers.iter().map(|caller| caller.0).chain([id]));
        }
    }

    fn live_in(&self, id: usize, n: usize, node: &Node, facts: &mut Facts) -> Live {
        let Context { key, callees, .. } = &self.contexts[id];
        let mut live = live_out(node, facts);
        let mut refs = Vec::new();
        match node.equation {
            Equation::Skip => {}
            Equation::Use(_, x) => refs.push(x),
            Equation::Assign(x, (y, _)) => {
                refs.extend(facts.live_registers.contains(&x).then_some(y))
            }
            Equation::Load(x, address) => {
                refs.push(address.0);
                if facts.live_registers.contains(&x) {
                    live.extend(cells(&self.value(facts, address)));
                }
            }
            Equation::Store { address, value, conditional } => {
                let targets = self.value(facts, address);
                refs.push(address.0);
                refs.extend(cells(&targets).any(|cell| live.contains(&cell)).then_some(value));
                live = &live - &self.must(&targets, conditional);
            }
            Equation::Allocate(object) => {
                live.retain(|c| c.0 != object || !self.graph.is_single(object))
            }
            Equation::Call { ref arguments, .. } => {
                live.clear();
                for callee in callees.get(&n).into_iter().flatten().map(|&id| &self.contexts[id]) {
                    live.extend(callee.facts.live_in.get(&0).into_iter().flatten());
                    let parameters = &self.graph.program.functions[callee.key.function].parameters;
                    let pairs = parameters.iter().zip(arguments);
                    refs.extend(
                        pairs.filter(|p| callee.facts.live_registers.contains(p.0)).map(|p| p.1),
                    );
                }
            }
            Equation::Unwind => live.extend(self.live_at_exit(key)),
            Equation::Return(x) => {
                live.extend(self.live_at_exit(key));
                refs.extend(key.result_is_live.then_some(x));
            }
        }
        for operand in refs {
            if let Operand::Register(register) = operand {
                facts.live_registers.insert(register);
            }
        }
        live
    }

    fn live_at_exit(&self, key: &Key) -> impl Iterator<Item = Cell> {
        key.exit.iter().copied().filter(|c| self.graph.frame(c.0) != Some(key.function))
    }

    fn unwind(&self, id: usize, facts: &mut Facts, mut map: PointsTo) {
        map.retain(|(cell, _)| self.graph.frame(cell.0) != Some(self.contexts[id].key.function));
        facts.unwound.get_or_insert_default().append(&mut map);
    }

    /// `None` if control does not pass the node.
    fn points_to_out(
        &mut self,
        id: usize,
        n: usize,
        node: &Node,
        facts: &mut Facts,
    ) -> Option<PointsTo> {
        let mut map = facts.points_to_in.get(&n)?.clone();
        match node.equation {
            Equation::Skip | Equation::Use(..) => {}
            Equation::Assign(x, y) => self.define(facts, x, self.value(facts, y)),
            Equation::Load(x, y) => self.define(facts, x, self.load(&map, &self.value(facts, y))),
            Equation::Store { address, value, conditional } => {
                let (targets, pointees) =
                    (self.value(facts, address), self.value(facts, (value, 0)));
                let kill = self.must(&targets, conditional);
                map.retain(|(cell, _)| !kill.contains(cell));
                map.extend(
                    cells(&targets).flat_map(|cell| pointees.iter().map(move |&to| (cell, to))),
                );
            }
            Equation::Allocate(object) if self.graph.is_single(object) => {
                map.retain(|(cell, _)| cell.0 != object);
                map.extend(self.graph.cells(object).map(|cell| (cell, self.graph.initial(cell))));
            }
            Equation::Allocate(_) => {}
            Equation::Unwind => self.unwind(id, facts, map.clone()),
            Equation::Call { callee, ref arguments, result, .. } => {
                let mut exit = live_out(node, facts);
                if self.graph.unwinds {
                    exit.extend(
                        node.landing.and_then(|it| facts.live_in.get(&it)).into_iter().flatten(),
                    );
                    exit.extend(self.live_at_exit(&self.contexts[id].key));
                }
                let functions = cells(&self.value(facts, (callee, 0))).collect::<Vec<_>>();
                let keys = functions.iter().map(|&(object, _)| Key {
                    function: function(self.graph.program, object).unwrap(),
                    arguments: arguments.iter().map(|&x| self.value(facts, (x, 0))).collect(),
                    entry: map.clone(),
                    exit: exit.clone(),
                    result_is_live: facts.live_registers.contains(&result),
                });
                let summary = self.call(id, n, keys.collect());
                let caller = self.contexts[id].key.function;
                let back = |mut map: PointsTo| {
                    map.retain(|(cell, _)| !self.graph.is_gone_in(cell.0, caller));
                    map
                };
                for &callee in &self.contexts[id].callees[&n] {
                    let Some(unwound) = self.contexts[callee].facts.unwound.clone().map(back)
                    else {
                        continue;
                    };
                    node.landing.inspect(|&landing| self.flow_into(facts, landing, &unwound));
                    self.unwind(id, facts, unwound);
                }
                let (exit, returned) = summary?;
                self.define(facts, result, returned);
                map = back(exit);
            }
            Equation::Return(x) => {
                let (key, returned) = (&self.contexts[id].key, self.value(facts, (x, 0)));
                map.retain(|(cell, _)| self.graph.frame(cell.0) != Some(key.function));
                let exit = facts.exit.get_or_insert_default();
                exit.0.append(&mut map);
                exit.1.extend(returned);
            }
        }
        Some(map)
    }

    /// The joined summaries of the contexts with these keys, if any of them returns.
    fn call(&mut self, caller: usize, n: usize, keys: Vec<Key>) -> Option<(PointsTo, Targets)> {
        let callees: Vec<_> = keys.into_iter().map(|key| self.context(key)).collect();
        let former = self.contexts[caller].callees.insert(n, callees.clone()).unwrap_or_default();
        if former != callees {
            former.iter().for_each(|&id| _ = self.contexts[id].callers.remove(&(caller, n)));
            callees.iter().for_each(|&id| _ = self.contexts[id].callers.insert((caller, n)));
            self.pending.extend(callees.iter().chain([&caller]));
        }
        let summaries = callees.iter().filter_map(|&id| self.contexts[id].facts.exit.clone());
        summaries.reduce(|left, right| (&left.0 | &right.0, &left.1 | &right.1))
    }

    /// The cells that a store through a pointer with these pointees surely overwrites.
    fn must(&self, targets: &Targets, conditional: bool) -> Live {
        let real: Vec<_> = targets.iter().filter(|target| target.is_real()).collect();
        match real[..] {
            _ if conditional => Live::new(),
            [] => self.all_cells.clone(),
            [&Target::Cell(cell)] if self.graph.is_single(cell.0) => Live::from([cell]),
            _ => Live::new(),
        }
    }

    fn value(&self, facts: &Facts, (operand, offset): Term) -> Targets {
        let targets = match operand {
            Operand::Register(x) => facts.registers.get(&x).cloned().unwrap_or_default(),
            constant => Targets::from([self.graph.constant(constant)]),
        };
        let moved = |target| match target {
            Target::Cell((object, start)) => Target::Cell((object, start + offset)),
            other => other,
        };
        targets.into_iter().map(moved).collect()
    }

    fn load(&self, map: &PointsTo, targets: &Targets) -> Targets {
        let held = map.iter().filter(|(cell, _)| targets.contains(&Target::Cell(*cell)));
        let many = cells(targets).filter(|cell| !self.graph.is_single(cell.0));
        let initial = many.map(|cell| self.graph.initial(cell));
        held.map(|pair| pair.1)
            .chain(initial)
            .chain(targets.get(&Target::Integer).copied())
            .collect()
    }

    fn define(&self, facts: &mut Facts, x: RegisterId, targets: Targets) {
        if self.liveness == Liveness::Everything || facts.live_registers.contains(&x) {
            facts.registers.entry(x).or_default().extend(targets);
        }
    }

    fn flow_into(&self, facts: &mut Facts, n: usize, map: &PointsTo) {
        let is_live =
            |cell| self.liveness == Liveness::Everything || facts.live_in[&n].contains(cell);
        facts.points_to_in.entry(n).or_default().extend(map.iter().filter(|pair| is_live(&pair.0)));
    }

    /// Reads the contexts that the root still leads to.
    fn answers(&self) -> (Answers, Behaviour) {
        let (mut answers, mut worst) = (Answers::new(), Behaviour::Defined);
        let (mut seen, mut pending) = (BTreeSet::from([0]), vec![0]);
        while let Some(id) = pending.pop() {
            let Context { key, facts, callees, .. } = &self.contexts[id];
            pending.extend(callees.values().flatten().filter(|&&callee| seen.insert(callee)));
            for (&n, map) in &facts.points_to_in {
                let equation = &self.graph.nodes[&key.function][n].equation;
                if let &Equation::Use(point, x) = equation {
                    answers
                        .entry((key.function, point))
                        .or_default()
                        .extend(self.value(facts, (x, 0)));
                }
                worst = worst.max(self.behaviour(equation, facts, map));
            }
        }
        (answers, worst)
    }

    /// Only meaningful with everything live, when a local in scope always holds something.
    fn behaviour(&self, equation: &Equation, facts: &Facts, map: &PointsTo) -> Behaviour {
        let targets = match *equation {
            Equation::Load(_, address) | Equation::Store { address, .. } => {
                self.value(facts, address)
            }
            Equation::Call { callee, .. } => self.value(facts, (callee, 0)),
            _ => return Behaviour::Defined,
        };
        let vanished = |cell: Cell| {
            self.graph.frame(cell.0).is_some() && map.iter().all(|(held, _)| held.0 != cell.0)
        };
        if cells(&targets).any(vanished) {
            Behaviour::Dangles
        } else if cells(&targets).next().is_none() {
            Behaviour::Crashes
        } else {
            Behaviour::Defined
        }
    }
}

fn live_out(node: &Node, facts: &Facts) -> Live {
    node.successors.iter().filter_map(|next| facts.live_in.get(next)).flatten().copied().collect()
}

fn cells(targets: &Targets) -> impl Iterator<Item = Cell> {
    targets.iter().filter_map(|target| target.cell())
}
