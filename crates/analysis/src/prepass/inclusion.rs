//! The flow- and context-insensitive analysis: one subset rule for each kind of statement.

use hashbrown::{HashMap, HashSet};

use super::calls::callee_at;
use super::copies::Copies;
use super::graph::{Change, Event, Graph, NodeId};
use super::memory::MemoryNodes;
use super::pieces::{Carriage, End, PieceId, Pieces};
use super::sets::Set;
use super::transit::Transit;
use crate::ids::{Id, IdVec, Interner, filled};
use crate::memory::{Access, AccessId, Direction, Locations, Move, Part};
use crate::rewrite::consumed;
use crate::slim::{Block, Call, FunctionId, Operand, Point, Program, RegisterId, StatementKind};
use crate::typing::byte_moves;

/// What to do with each new pointee of a node.
#[derive(Clone, Copy)]
pub(super) enum Rule<'a> {
    Move { target: NodeId, by: Move },
    Access { value: NodeId, access: AccessId, direction: Direction },
    CopyInto(super::copies::CopyId),
    PieceEnd(PieceId, Direction),
    Call { caller: FunctionId, point: Point, call: &'a Call },
    Escape,
}

/// The first of a reached function's nodes for its registers, and for the scalars of its result.
#[derive(Clone, Copy)]
pub(super) struct FunctionNodes {
    pub registers: NodeId,
    results: NodeId,
    result_count: usize,
}

pub(super) struct Inclusion<'a> {
    pub program: &'a Program,
    pub unseen: FunctionId,
    pub locations: Locations,
    pub accesses: Interner<AccessId, Access>,
    pub graph: Graph<Rule<'a>>,
    pub memory: MemoryNodes,
    pub copies: Copies,
    pub pieces: Pieces,
    pub transit: Transit,
    pub functions: IdVec<FunctionId, Option<FunctionNodes>>,
    pub calls: HashSet<(FunctionId, Point, FunctionId)>,
    pub constants: HashMap<Operand, NodeId>,
    /// What the knot has made of each set.
    pub shrunk: HashMap<Set, Set>,
    unread: Vec<FunctionId>,
    /// What each move has made of each set.
    images: HashMap<(Set, Move), Set>,
}

impl<'a> Inclusion<'a> {
    pub(super) fn new(
        program: &'a Program,
        root: FunctionId,
        unseen: FunctionId,
        locations: Locations,
    ) -> Self {
        let mut graph = Graph::new(locations.geometry.knot.is_some());
        let mut analysis = Self {
            program,
            unseen,
            memory: MemoryNodes::new(&locations.geometry, &mut graph),
            locations,
            accesses: Interner::default(),
            graph,
            copies: Copies::default(),
            pieces: Pieces::default(),
            transit: Transit::default(),
            functions: filled(None, program.functions.len()),
            calls: HashSet::new(),
            constants: HashMap::new(),
            shrunk: HashMap::new(),
            unread: Vec::new(),
            images: HashMap::new(),
        };
        analysis.constant(Operand::Undef);
        analysis.escape_foreign_objects();
        analysis.reach(root);
        analysis
    }

    /// Returns whether it reached the fixpoint within this much work.
    pub(super) fn run(&mut self, allowance: u64) -> bool {
        while self.graph.work() <= allowance {
            if let Some(function) = self.unread.pop() {
                self.read(function);
                continue;
            }
            match self.graph.next_event() {
                Some(Event::Change(change)) => self.apply(change),
                Some(Event::Growth(node, new)) => {
                    let value = if node == self.memory.tied_code { new } else { self.shrink(new) };
                    self.graph.settle(node, value);
                }
                None => return true,
            }
        }
        false
    }

    fn reach(&mut self, id: FunctionId) -> FunctionNodes {
        *self.functions[id].get_or_insert_with(|| {
            let function = &self.program.functions[id];
            self.unread.push(id);
            let result_count = function.result_count();
            let registers = self.graph.add_nodes(function.registers.len());
            FunctionNodes { registers, results: self.graph.add_nodes(result_count), result_count }
        })
    }

    fn read(&mut self, id: FunctionId) {
        let function = &self.program.functions[id];
        let nodes = self.reach(id);
        let consumed = consumed(function);
        let moves: HashMap<_, _> = byte_moves(self.program, function)
            .into_iter()
            .map(|it| (it.store, it.source))
            .collect();
        for (point, statement) in function.statements() {
            match statement.kind {
                StatementKind::Store { place, .. } if moves.contains_key(&point) => {
                    let ends = [moves[&point], place].map(|place| End {
                        pointer: self.node(nodes, place.base),
                        part: Part::Place(place.path, place.size),
                    });
                    self.add_piece((id, point), ends, Carriage::ByOffset);
                }
                StatementKind::Copy { target, .. } | StatementKind::Offset { target, .. }
                    if !consumed[target] => {}
                StatementKind::Load { target, ref place } if !consumed[target] => {
                    self.accesses.intern(place.into());
                    self.discover(&[place.base]);
                }
                ref kind => self.add_rules(id, nodes, point, kind),
            }
        }
        function.blocks.values().flat_map(Block::compared).for_each(|it| self.discover(&[it]));
        for (index, &value) in function.returns().flat_map(|values| values.iter().enumerate()) {
            self.assign(nodes, value, nodes.result(index));
        }
    }

    fn add_rules(
        &mut self,
        function: FunctionId,
        nodes: FunctionNodes,
        point: Point,
        statement: &'a StatementKind,
    ) {
        match *statement {
            StatementKind::Copy { target, source } => {
                self.assign(nodes, source, nodes.register(target))
            }
            StatementKind::Offset { target, base, path } => {
                let by =
                    Move { path, numeric: !self.program.functions[function].registers[target] };
                self.watch(nodes, base, Rule::Move { target: nodes.register(target), by });
            }
            StatementKind::Load { target, ref place } => {
                let (value, access) = (nodes.register(target), self.accesses.intern(place.into()));
                self.watch(
                    nodes,
                    place.base,
                    Rule::Access { value, access, direction: Direction::Read },
                );
            }
            StatementKind::Store { ref place, value, .. } => {
                let (value, access) = (self.node(nodes, value), self.accesses.intern(place.into()));
                self.watch(
                    nodes,
                    place.base,
                    Rule::Access { value, access, direction: Direction::Write },
                );
            }
            StatementKind::BlockCopy { destination, source, size, layout, .. } => {
                let (destination, source) =
                    (self.node(nodes, destination), self.node(nodes, source));
                self.add_copy((function, point), destination, source, size, layout);
            }
            StatementKind::Call(ref call) => {
                let callee = match function == self.unseen && call.callee == Operand::Unknown {
                    true => self.memory.escaped_values,
                    false => self.node(nodes, call.callee),
                };
                self.graph.watch(callee, Rule::Call { caller: function, point, call });
                self.discover(&call.arguments);
            }
            StatementKind::External { ref arguments, .. } => self.discover(arguments),
            StatementKind::Use(operand)
            | StatementKind::Read(crate::slim::Place { base: operand, .. }) => {
                self.discover(&[operand])
            }
            StatementKind::Subtract { ref sides, .. } => self.discover(sides),
            StatementKind::Allocate { .. } => {}
        }
    }

    fn apply(&mut self, Change { watcher, rule, old, new }: Change<Rule<'a>>) {
        // Where the knot has replaced some locations, the rule starts over.
        let has_shrunk =
            self.locations.geometry.knot.is_some() && !self.graph.sets.includes(new, old);
        let old = if has_shrunk { Set::EMPTY } else { old };
        match rule {
            Rule::Move { target, by } => {
                let image = self.images.get(&(new, by)).copied().unwrap_or_else(|| {
                    let added = self.graph.sets.added(old, new).into_iter();
                    let moved =
                        added.flat_map(|from| self.locations.discover_move(from, by, watcher.0));
                    let added = self.graph.sets.collect(moved);
                    let before = self.images.get(&(old, by)).copied().unwrap_or(Set::EMPTY);
                    let image = self.graph.sets.union(before, &mut [added]);
                    self.images.insert((new, by), image);
                    image
                });
                self.graph.offer(target, image);
            }
            Rule::Access { value, access, direction } => {
                self.connect(value, access, direction, old, new)
            }
            Rule::PieceEnd(piece, direction) => self.extend_piece(piece, direction, old, new),
            Rule::CopyInto(copy) => {
                self.graph
                    .sets
                    .added(old, new)
                    .into_iter()
                    .for_each(|location| self.copy_into(copy, location));
            }
            Rule::Call { caller, point, call } => {
                for location in self.graph.sets.added(old, new) {
                    if self.locations.geometry.may_be_code(&self.locations[location]) {
                        self.graph.watch(self.memory.tied_code, rule);
                    }
                    let callee =
                        callee_at(self.program, self.unseen, call, &self.locations[location]);
                    if let Some(callee) = callee
                        && (caller, callee) != (self.unseen, self.unseen)
                        && self.calls.insert((caller, point, callee))
                    {
                        self.bind(caller, call, callee);
                    }
                }
            }
            Rule::Escape => {
                for location in self.graph.sets.added(old, new) {
                    if let Some(object) = self.locations[location].object() {
                        self.escape(object);
                    }
                }
            }
        }
    }

    fn bind(&mut self, caller: FunctionId, call: &Call, callee: FunctionId) {
        let (outer, inner) = (self.reach(caller), self.reach(callee));
        for (parameter, argument) in
            self.program.functions[callee].bindings(&call.arguments, Operand::Undef)
        {
            self.assign(outer, argument, inner.register(parameter));
        }
        for (index, &result) in call.results.iter().enumerate() {
            match index < inner.result_count {
                true => self.graph.add_edge(inner.result(index), outer.register(result)),
                false => self.assign(outer, Operand::Undef, outer.register(result)),
            }
        }
    }

    fn assign(&mut self, nodes: FunctionNodes, source: Operand, target: NodeId) {
        let node = self.node(nodes, source);
        match source {
            Operand::Register(_) => self.graph.add_edge(node, target),
            _ => self.graph.offer(target, self.graph.value(node)),
        }
    }

    fn watch(&mut self, nodes: FunctionNodes, operand: Operand, rule: Rule<'a>) {
        let node = self.node(nodes, operand);
        self.graph.watch(node, rule);
    }

    /// Gives constants their locations, which the solver will look up.
    fn discover(&mut self, operands: &[Operand]) {
        for &operand in operands.iter().filter(|operand| !matches!(operand, Operand::Register(_))) {
            self.constant(operand);
        }
    }

    fn node(&mut self, nodes: FunctionNodes, operand: Operand) -> NodeId {
        match operand {
            Operand::Register(register) => nodes.register(register),
            constant => self.constant(constant),
        }
    }

    /// What an operand of a reached function points to so far.
    pub(super) fn value(&self, function: FunctionId, operand: Operand) -> Set {
        let node = match operand {
            Operand::Register(register) => self.functions[function].map(|it| it.register(register)),
            constant => self.constants.get(&constant).copied(),
        };
        node.map_or(Set::EMPTY, |node| self.graph.value(node))
    }

    pub(super) fn constant(&mut self, operand: Operand) -> NodeId {
        if let Some(&node) = self.constants.get(&operand) {
            return node;
        }
        let value = self.graph.sets.collect(self.locations.discover_constant(operand));
        let node = self.graph.add_node(value);
        self.constants.insert(operand, node);
        node
    }
}

impl FunctionNodes {
    pub(super) fn register(self, register: RegisterId) -> NodeId {
        NodeId::new(self.registers.index() + register.index())
    }

    fn result(self, index: usize) -> NodeId {
        NodeId::new(self.results.index() + index)
    }
}
