//! A SLIM program as one node for each equation.

use std::collections::{BTreeMap, BTreeSet};

use super::used;
use crate::slim::{
    BlockId, Contents, FunctionId, ObjectId, ObjectKind, Operand, PathId, Point, Program,
    RegisterId, Size, StatementKind, Step, Terminator,
};

pub(super) const WORD: u64 = 8;

/// An object and a byte offset.
pub(super) type Cell = (ObjectId, u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Null,
    Undef,
    /// A real pointee with no cell.
    Integer,
    Cell(Cell),
}

impl Target {
    pub(super) fn is_real(self) -> bool {
        !matches!(self, Self::Null | Self::Undef)
    }

    pub(super) fn cell(self) -> Option<Cell> {
        if let Self::Cell(cell) = self { Some(cell) } else { None }
    }
}

/// An operand plus a byte offset.
pub(super) type Term = (Operand, u64);

pub(super) enum Equation {
    Skip,
    /// `use x`, for the statement at this point.
    Use(Point, Operand),
    /// `x = &a`, `x = y` and `x = y + offset`.
    Assign(RegisterId, Term),
    /// `x = *y`.
    Load(RegisterId, Term),
    /// `*x = y`.
    Store {
        address: Term,
        value: Operand,
        conditional: bool,
    },
    Allocate(ObjectId),
    Call {
        callee: Operand,
        arguments: Vec<Operand>,
        result: RegisterId,
        landing: Option<BlockId>,
    },
    Return(Operand),
    Unwind,
}

pub(super) struct Node {
    pub equation: Equation,
    pub successors: Vec<usize>,
    pub landing: Option<usize>,
}

pub(super) struct Graph<'a> {
    pub program: &'a Program,
    /// Each function's nodes, the entry first.
    pub nodes: BTreeMap<FunctionId, Vec<Node>>,
    /// Whether any function does.
    pub unwinds: bool,
    recursive: BTreeSet<FunctionId>,
    may_call: BTreeMap<FunctionId, BTreeSet<FunctionId>>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let mut blocks = program.functions.values().flat_map(|function| function.blocks.values());
        let unwinds = blocks.any(|block| block.terminator == Terminator::Unwind);
        let last_two: Vec<_> = program.functions.keys().rev().take(2).collect();
        let may_call =
            program.functions.keys().map(|it| (it, reached(program, it, &last_two))).collect();
        let mut graph = Self {
            program,
            unwinds,
            may_call,
            nodes: BTreeMap::new(),
            recursive: recursive(program, &[]),
        };
        graph.nodes = program.functions.keys().map(|id| (id, graph.flatten(id))).collect();
        graph
    }

    /// With 0 for a variable index.
    pub(super) fn offset(&self, path: PathId) -> u64 {
        let distance = |step: &Step| match *step {
            Step::Field(bytes) => bytes,
            Step::Index(bytes) => bytes.cast_unsigned(),
            _ => 0,
        };
        self.program.paths[path].iter().map(distance).sum()
    }

    /// What an operand other than a register points to.
    pub(super) fn constant(&self, operand: Operand) -> Target {
        match operand {
            Operand::Address(object, path) => Target::Cell((object, self.offset(path))),
            Operand::Null => Target::Null,
            Operand::Undef => Target::Undef,
            Operand::Integer => Target::Integer,
            Operand::Register(_) | Operand::Unknown => unreachable!(),
        }
    }

    pub(super) fn cells(&self, object: ObjectId) -> impl Iterator<Item = Cell> + use<> {
        (0..super::generate::FIELDS.len() as u64).map(move |field| (object, field * WORD))
    }

    pub(super) fn initial(&self, (object, offset): Cell) -> Target {
        let object = &self.program.objects[object];
        match object.initializers.iter().find(|initializer| initializer.offset == offset) {
            Some(initializer) => self.constant(initializer.value),
            None if object.contents == Contents::Zero => Target::Null,
            None => Target::Undef,
        }
    }

    /// Whether each of the object's cells stands for one run-time cell.
    pub(super) fn is_single(&self, object: ObjectId) -> bool {
        matches!(self.program.objects[object].kind, ObjectKind::Global { .. })
            || self.frame(object).is_some()
    }

    /// The function at whose return the object vanishes.
    pub(super) fn frame(&self, object: ObjectId) -> Option<FunctionId> {
        match self.program.objects[object].kind {
            ObjectKind::Stack { function, .. } if !self.recursive.contains(&function) => {
                Some(function)
            }
            _ => None,
        }
    }

    /// Whether it is a local of which no instance can exist while a function runs its own code.
    pub(super) fn is_gone_in(&self, object: ObjectId, running: FunctionId) -> bool {
        matches!(self.program.objects[object].kind, ObjectKind::Stack { function, .. }
            if function != running && !self.may_call[&function].contains(&running))
    }

    fn flatten(&self, id: FunctionId) -> Vec<Node> {
        let function = &self.program.functions[id];
        let mut temporaries = (function.registers.next_key().0..).map(RegisterId);
        let mut nodes = Vec::new();
        let mut extents = BTreeMap::<BlockId, _>::new();
        for (block, contents) in function.blocks.iter() {
            let mut equations = Vec::new();
            for (index, statement) in (0..).zip(&contents.statements) {
                let point = Point { block, index };
                equations.extend(used(&statement.kind).map(|x| Equation::Use(point, x)));
                equations.extend(self.equations(&statement.kind, &mut temporaries));
            }
            equations.push(match &contents.terminator {
                Terminator::Return(values) => {
                    Equation::Return(*values.first().unwrap_or(&Operand::Undef))
                }
                Terminator::Unwind => Equation::Unwind,
                Terminator::Jump(_) => Equation::Skip,
            });
            let first = nodes.len();
            for equation in equations {
                nodes.push(Node { equation, successors: vec![nodes.len() + 1], landing: None });
            }
            extents.insert(block, (first, nodes.len() - 1));
        }
        for (block, (_, last)) in &extents {
            nodes[*last].successors = match &function.blocks[*block].terminator {
                Terminator::Jump(targets) => targets.iter().map(|to| extents[to].0).collect(),
                _ => Vec::new(),
            };
        }
        for node in &mut nodes {
            if let Equation::Call { landing, .. } = node.equation {
                node.landing = landing.map(|block| extents[&block].0);
            }
        }
        nodes
    }

    fn equations(
        &self,
        statement: &StatementKind,
        temporaries: &mut impl Iterator<Item = RegisterId>,
    ) -> Vec<Equation> {
        vec![match *statement {
            StatementKind::Use(_)
            | StatementKind::Read(_)
            | StatementKind::Subtract { .. }
            | StatementKind::External { .. } => Equation::Skip,
            StatementKind::Copy { target, source } => Equation::Assign(target, (source, 0)),
            StatementKind::Offset { target, base, path }
                if matches!(self.program.paths[path], [.., Step::Walk(..)]) =>
            {
                return [0, WORD].map(|offset| Equation::Assign(target, (base, offset))).into();
            }
            StatementKind::Offset { target, base, path } => {
                Equation::Assign(target, (base, self.offset(path)))
            }
            StatementKind::Load { target, place } => {
                Equation::Load(target, (place.base, self.offset(place.path)))
            }
            StatementKind::Store { place, value, conditional } => Equation::Store {
                address: (place.base, self.offset(place.path)),
                value,
                conditional,
            },
            StatementKind::Allocate { object } => Equation::Allocate(object),
            StatementKind::Call(ref call) => Equation::Call {
                callee: call.callee,
                arguments: call.arguments.clone(),
                result: call.results[0],
                landing: call.landing,
            },
            StatementKind::BlockCopy { destination, source, size, .. } => {
                let Size::Bytes(size) = size else { unreachable!() };
                let words = (0..size).step_by(WORD as usize).zip(temporaries);
                return words
                    .flat_map(|(offset, word)| {
                        let (address, value) = ((destination, offset), Operand::Register(word));
                        let store = Equation::Store { address, value, conditional: false };
                        [Equation::Load(word, (source, offset)), store]
                    })
                    .collect();
            }
        }]
    }
}

/// The functions that can reach themselves, if each indirect call may call all of `indirect`.
pub(super) fn recursive(program: &Program, indirect: &[FunctionId]) -> BTreeSet<FunctionId> {
    program.functions.keys().filter(|&it| reached(program, it, indirect).contains(&it)).collect()
}

fn reached(program: &Program, start: FunctionId, indirect: &[FunctionId]) -> BTreeSet<FunctionId> {
    let callees = |caller: FunctionId| {
        let statements = program.functions[caller].blocks.values().flat_map(|b| &b.statements);
        statements.flat_map(|statement| match &statement.kind {
            StatementKind::Call(call) => match call.callee {
                Operand::Address(object, _) => Vec::from_iter(function(program, object)),
                _ => indirect.to_vec(),
            },
            _ => Vec::new(),
        })
    };
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(caller) = pending.pop() {
        pending.extend(callees(caller).filter(|callee| seen.insert(*callee)));
    }
    seen
}

pub(super) fn function(program: &Program, object: ObjectId) -> Option<FunctionId> {
    if let ObjectKind::Function(id) = program.objects[object].kind { Some(id) } else { None }
}
