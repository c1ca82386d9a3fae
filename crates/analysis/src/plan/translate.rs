//! Turns a SLIM function into a body, statement for statement.

use super::body::{Body, CallOp, ConstantId, Exit, Node, NodeId, Op, Value};
use crate::ids::{Id, Interner};
use crate::memory::{AccessId, LocationId, Move};
use crate::prepass::{Facts, Set};
use crate::slim::{
    CallMode, Function, FunctionId, Operand, Place, Point, Program, RegisterId, StatementKind,
    Terminator,
};

struct Translator<'a> {
    program: &'a Program,
    facts: &'a Facts,
    id: FunctionId,
    function: &'a Function,
    constants: &'a mut Interner<ConstantId, Set>,
    body: Body,
}

/// Each block keeps its number, as the first of its nodes.
pub(super) fn translate(
    program: &Program,
    facts: &Facts,
    id: FunctionId,
    constants: &mut Interner<ConstantId, Set>,
) -> Body {
    if !facts.is_reached(id) {
        return Body::default();
    }
    let function = &program.functions[id];
    let nodes = function.blocks.ids().map(|_| Node::new(None)).collect();
    let body = Body { nodes, register_count: function.registers.len(), ..Body::default() };
    let mut translator = Translator { program, facts, id, function, constants, body };
    for (block_id, block) in function.blocks.iter() {
        let mut node = NodeId(block_id.0);
        for (index, statement) in (0..).zip(&block.statements) {
            node = translator.statement(node, Point { block: block_id, index }, &statement.kind);
        }
        translator.body.nodes[node].exit = match &block.terminator {
            Terminator::Jump(targets) => {
                Exit::Jump(targets.iter().map(|target| NodeId(target.0)).collect())
            }
            Terminator::Return(values) => Exit::Return(translator.values(values)),
            Terminator::Unwind => Exit::Unwind,
        };
    }
    translator.body
}

impl Translator<'_> {
    /// Returns the node that the next statement goes in.
    fn statement(&mut self, node: NodeId, point: Point, statement: &StatementKind) -> NodeId {
        let op = match *statement {
            StatementKind::Use(operand) => Op::Use(self.value(operand)),
            StatementKind::Copy { target, source } => {
                Op::Copy { target, source: self.value(source) }
            }
            StatementKind::Offset { target, base, path } => {
                let by = Move { path, numeric: !self.function.registers[target] };
                let by = self.facts.knots.movement(self.pointees(base), by, &self.program.paths);
                Op::Offset { target, base: self.value(base), by }
            }
            StatementKind::Load { target, place } => Op::Load {
                target,
                address: self.value(place.base),
                access: self.access(&place),
                bound: self.bound(place.base),
            },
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
                let callee = if self.id == self.facts.unseen {
                    Value::Constant(self.constants.intern(self.facts.escaped_values))
                } else if self.facts.knots.delegates_call(
                    self.pointees(call.callee),
                    &self.facts.locations,
                    self.program,
                ) {
                    // The pointer is still a use, for the call graph.
                    let pointer = self.value(call.callee);
                    self.body.nodes[node].ops.push((point, Op::Use(pointer)));
                    self.value(Operand::Unknown)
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
                };
                let next = self.body.nodes.push(Node::new(Some(Box::new(call))));
                self.body.nodes[node].exit = Exit::Jump([next].into_iter().collect());
                return next;
            }
        };
        self.body.nodes[node].ops.push((point, op));
        node
    }

    /// Every load comes before any store, since the two blocks may overlap.
    fn block_copy(&mut self, point: Point, destination: Operand, source: Operand) -> Vec<Op> {
        let (to, from) = (self.value(destination), self.value(source));
        let (mut ops, mut stores) = (vec![Op::Use(to), Op::Use(from)], Vec::new());
        for &piece in &self.facts.pieces[&(self.id, point)] {
            let [read, written] = [source, destination]
                .map(|side| self.facts.knots.access(self.pointees(side), piece));
            let target = RegisterId::from_index(self.body.register_count);
            self.body.register_count += 1;
            ops.push(Op::Load { target, address: from, access: read, bound: self.bound(source) });
            let value = Value::Register(target);
            stores.push(Op::Store {
                address: to,
                value,
                access: written,
                bound: self.bound(destination),
                conditional: false,
            });
        }
        ops.append(&mut stores);
        ops
    }

    fn access(&self, place: &Place) -> AccessId {
        let access =
            self.facts.accesses.find(&place.into()).expect("the prepass read every statement");
        self.facts.knots.access(self.pointees(place.base), access)
    }

    fn pointees(&self, operand: Operand) -> &[LocationId] {
        &self.facts.sets[self.bound(operand)]
    }

    fn bound(&self, operand: Operand) -> Set {
        self.facts.value(self.id, operand)
    }

    fn value(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => Value::Register(register),
            constant => Value::Constant(self.constants.intern(self.bound(constant))),
        }
    }

    fn values(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }
}
