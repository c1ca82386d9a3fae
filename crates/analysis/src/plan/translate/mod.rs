//! Turns a SLIM function into a body, statement for statement.

mod guards;

use std::sync::Arc;

use hashbrown::HashMap;
use smallvec::smallvec;

use super::body::{Body, CallOp, Constant, ConstantId, Edge, Exit, Node, Op, Value};
use super::cells::CellRoles;
use super::narrowing::Narrowings;
use super::reloads::Writers;
use crate::ids::{Id, Interner};
use crate::memory::{AccessId, Location, Move};
use crate::prepass::{Facts, Set};
use crate::slim::{
    BlockId, CallMode, Function, FunctionId, ObjectId, Operand, Place, Point, Program, RegisterId,
    StatementKind, Terminator,
};
use crate::tuning::MAX_SHUFFLED;
use crate::typing::byte_moves;
use crate::vasco::NodeId;

struct Translator<'a> {
    facts: &'a Facts,
    id: FunctionId,
    function: &'a Function,
    constants: &'a mut Interner<ConstantId, Constant>,
    body: Body,
    /// The block that is being translated, and so decides which registers are narrowed.
    block: BlockId,
    narrowings: Narrowings,
    /// The register whose value each load of an unchanged cell gives again.
    reloads: HashMap<RegisterId, RegisterId>,
    /// The stores of the byte moves that start at each load.
    moves: HashMap<Point, Vec<Point>>,
    /// The register that each such store takes its value from.
    carriers: HashMap<Point, RegisterId>,
}

/// Each block keeps its number, as the first of its nodes.
pub(super) fn translate<'a>(
    program: &Program,
    id: FunctionId,
    constants: &mut Interner<ConstantId, Constant>,
    writers: &mut Writers<'a>,
    cells: &mut CellRoles<'a>,
) -> Body {
    let facts = cells.facts();
    if !facts.is_reached(id) {
        return Body::default();
    }
    let function = &program.functions[id];
    let nodes = function.blocks.keys().map(|_| Node::new(None)).collect();
    let body = Body { nodes, register_count: function.registers.len(), ..Body::default() };
    let mut translator = Translator {
        facts,
        id,
        function,
        constants,
        body,
        block: BlockId::ENTRY,
        narrowings: Narrowings::default(),
        reloads: HashMap::new(),
        moves: HashMap::new(),
        carriers: HashMap::new(),
    };
    let starts = translator.add_guards(writers, cells);
    for byte_move in byte_moves(program, function) {
        let carrier = translator.new_register();
        translator.carriers.insert(byte_move.store, carrier);
        translator.moves.entry(byte_move.load).or_default().push(byte_move.store);
    }
    for (block_id, block) in function.blocks.iter() {
        let mut node = starts[block_id];
        translator.block = block_id;
        for (index, statement) in (0..).zip(&block.statements) {
            node = translator.statement(node, Point { block: block_id, index }, &statement.kind);
        }
        translator.body.nodes[node].exit = match &block.terminator {
            Terminator::Jump(targets) => {
                Exit::Jump(targets.iter().map(|target| Edge::to(NodeId(target.0))).collect())
            }
            Terminator::Return(values) => Exit::Return(translator.values(values)),
            Terminator::Unwind => Exit::Unwind,
        };
    }
    translator.pin_registers_with_knot();
    Body { narrowings: Arc::new(translator.narrowings), ..translator.body }
}

impl<'a> Translator<'a> {
    /// Returns the node that the next statement goes in.
    fn statement(&mut self, node: NodeId, point: Point, statement: &StatementKind) -> NodeId {
        let op = match *statement {
            StatementKind::Use(operand) | StatementKind::Read(Place { base: operand, .. }) => {
                Op::Use(self.value(operand))
            }
            StatementKind::Subtract { .. } => return node,
            StatementKind::Copy { target, source } => {
                Op::Copy { target, source: self.value(source) }
            }
            StatementKind::Offset { target, base, path } => {
                let by = Move { path, numeric: !self.function.registers[target] };
                Op::Offset { target, base: self.value(base), by }
            }
            StatementKind::Load { target, place } if self.reloads.contains_key(&target) => {
                let address = self.value(place.base);
                self.body.nodes[node].ops.push((point, Op::Use(address)));
                Op::Copy { target, source: self.value(Operand::Register(self.reloads[&target])) }
            }
            StatementKind::Load { target, place } => {
                // A byte move reads here and writes at its store, in a register of its own.
                for store in self.moves.remove(&point).unwrap_or_default() {
                    let from = (self.value(place.base), self.bound(place.base));
                    let load = load_piece(from, self.pieces(store)[0][0], self.carriers[&store]);
                    self.body.nodes[node].ops.push((point, load));
                }
                let limit = self.bound(Operand::Register(target));
                Op::Load {
                    target,
                    address: self.value(place.base),
                    access: self.access(&place),
                    bound: self.bound(place.base),
                    limit: self.facts.copies_by_class.then_some(limit),
                }
            }
            StatementKind::Store { place, .. } if self.carriers.contains_key(&point) => {
                let to = (self.value(place.base), self.bound(place.base));
                store_piece(to, self.pieces(point)[0][1], self.carriers[&point], false)
            }
            StatementKind::Store { place, value, conditional } => {
                let (address, value) = (self.value(place.base), self.value(value));
                Op::Store {
                    address,
                    value,
                    access: self.access(&place),
                    bound: self.bound(place.base),
                    conditional,
                }
            }
            StatementKind::Allocate { object } => Op::Allocate(object),
            StatementKind::BlockCopy { destination, source, .. } => {
                let ops = self.block_copy(point, destination, source);
                self.body.nodes[node].ops.extend(ops.into_iter().map(|op| (point, op)));
                return node;
            }
            StatementKind::External { ref arguments, .. } => {
                let arguments = self.values(arguments);
                self.body.nodes[node]
                    .ops
                    .extend(arguments.into_iter().map(|argument| (point, Op::Use(argument))));
                return node;
            }
            StatementKind::Call(ref call) => {
                let callee = if self.id == self.facts.unseen && call.callee == Operand::Unknown {
                    self.constant(self.facts.escaped_values)
                } else {
                    self.value(call.callee)
                };
                let call = CallOp {
                    point,
                    callee,
                    arguments: self.values(&call.arguments),
                    results: call.results.clone(),
                    landing: call.landing.map(|block| NodeId(block.0)),
                    concurrent: call.mode != CallMode::Plain,
                    awaited: self.facts.awaited.contains(&(self.id, point)),
                };
                let next = self.body.nodes.push(Node::new(Some(Box::new(call))));
                self.body.nodes[node].exit = Exit::Jump(smallvec![Edge::to(next)]);
                return next;
            }
        };
        self.body.nodes[node].ops.push((point, op));
        node
    }

    /// Gives each register in the knot its value from the prepass. What flows into it may be more
    /// than the prepass kept there, and so would lead to cells that it never made.
    fn pin_registers_with_knot(&mut self) {
        let has_knot = |register| self.facts.has_knot(self.bound(Operand::Register(register)));
        let pinned: Vec<_> = self.function.registers.keys().filter(|&it| has_knot(it)).collect();
        if pinned.is_empty() {
            return;
        }
        let is_pinned = |register: &RegisterId| pinned.binary_search(register).is_ok();
        let unused = self.new_register();
        for node in self.body.nodes.values_mut() {
            for (_, op) in &mut node.ops {
                if let Op::Copy { target, .. } | Op::Offset { target, .. } | Op::Load { target, .. } =
                    op
                    && is_pinned(target)
                {
                    *target = unused;
                }
            }
            let results = node.call.iter_mut().flat_map(|call| &mut call.results);
            results.filter(|it| is_pinned(it)).for_each(|result| *result = unused);
        }
        let start = Point { block: BlockId::ENTRY, index: 0 };
        let pin = |&target: &RegisterId| {
            (
                start,
                Op::Copy { target, source: self.constant(self.bound(Operand::Register(target))) },
            )
        };
        let pins: Vec<_> = pinned.iter().map(pin).collect();
        self.body.nodes[NodeId::ENTRY].ops.splice(0..0, pins);
        self.body.pinned = pinned;
    }

    /// Every load comes before any store, since the two blocks may overlap.
    fn block_copy(&mut self, point: Point, destination: Operand, source: Operand) -> Vec<Op> {
        let ends = [source, destination].map(|it| (self.value(it), self.bound(it)));
        let mut ops = vec![Op::Use(ends[1].0), Op::Use(ends[0].0)];
        let shuffled = if source == destination { self.few_objects(ends[0].1) } else { Vec::new() };
        let mut select = |&object: &ObjectId| {
            let target = self.new_register();
            ops.push(Op::Select { target, source: ends[0].0, object });
            [(Value::Register(target), ends[0].1); 2]
        };
        let mut parts: Vec<_> = shuffled.iter().map(&mut select).collect();
        parts.extend(parts.is_empty().then_some(ends));
        let mut stores = Vec::new();
        for [from, to] in parts {
            for &[read, written] in self.pieces(point) {
                let carrier = self.new_register();
                ops.push(load_piece(from, read, carrier));
                stores.push(store_piece(to, written, carrier, !shuffled.is_empty()));
            }
        }
        ops.append(&mut stores);
        ops
    }

    /// The objects that a set points into, if they are several but few, and all can be told apart.
    fn few_objects(&self, set: Set) -> Vec<ObjectId> {
        let pointees = || self.facts.sets[set].iter().map(|&id| &self.facts.locations[id]);
        let mut objects: Vec<_> = pointees().filter_map(Location::object).collect();
        objects.sort_unstable();
        objects.dedup();
        let is_unseen = pointees().filter_map(Location::outside).any(|(unseen, _)| unseen);
        let is_plain = !is_unseen && !self.facts.has_knot(set);
        if is_plain && (2..=MAX_SHUFFLED).contains(&objects.len()) { objects } else { Vec::new() }
    }

    fn pieces(&self, point: Point) -> &'a [[AccessId; 2]] {
        self.facts.pieces.get(&(self.id, point)).map_or(&[], Vec::as_slice)
    }

    fn new_register(&mut self) -> RegisterId {
        self.body.register_count += 1;
        RegisterId::new(self.body.register_count - 1)
    }

    fn access(&self, place: &Place) -> AccessId {
        self.facts.accesses.find(&place.into()).expect("the prepass read every statement")
    }

    fn bound(&self, operand: Operand) -> Set {
        self.facts.value(self.id, operand)
    }

    fn value(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => {
                Value::Register(self.narrowings.at(self.block, register).next().unwrap_or(register))
            }
            constant => self.constant(self.bound(constant)),
        }
    }

    fn constant(&mut self, set: Set) -> Value {
        Value::Constant(self.constants.intern(Constant { set, is_newest: false }))
    }

    fn values(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }
}

/// An address, and its value in the prepass.
type End = (Value, Set);

fn load_piece((address, bound): End, access: AccessId, target: RegisterId) -> Op {
    Op::Load { target, address, access, bound, limit: None }
}

fn store_piece(
    (address, bound): End,
    access: AccessId,
    carrier: RegisterId,
    conditional: bool,
) -> Op {
    Op::Store { address, value: Value::Register(carrier), access, bound, conditional }
}
