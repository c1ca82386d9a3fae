//! The program as the solver runs it: only the statements and cells that can reach a use, in small
//! graphs.

mod body;
mod cells;
mod compact;
mod dependences;
mod relevance;
mod translate;

pub(crate) use body::{Body, CallOp, ConstantId, Op, Value};
pub(crate) use cells::{CellRoles, Writes};
pub(crate) use dependences::LiveRegisters;

use self::dependences::Dependences;
use crate::fallback::Flow;
use crate::ids::{IdVec, Interner};
use crate::prepass::{Facts, Set};
use crate::slim::{FunctionId, Program};

pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    pub flow: Flow,
    pub cells: CellRoles<'a>,
    pub constants: Interner<ConstantId, Set>,
    /// Empty for functions that the prepass did not reach.
    pub bodies: IdVec<FunctionId, Body>,
    pub dependences: Dependences,
    /// The registers that reach a use without passing through memory.
    pub used: LiveRegisters,
    /// Those that may reach one at all, going by the prepass's pointees.
    pub relevant: LiveRegisters,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(program: &'a Program, facts: &'a Facts, flow: Flow) -> Self {
        let mut cells = CellRoles::new(facts, flow);
        let mut constants = Interner::default();
        let mut bodies: IdVec<FunctionId, Body> = program
            .functions
            .ids()
            .map(|function| translate::translate(program, facts, function, &mut constants))
            .collect();
        let (dependences, used) = Dependences::new(program, facts, &bodies);
        let relevant = relevance::find_relevant(&bodies, &dependences, used.clone(), &mut cells);
        for function in bodies.ids() {
            bodies[function]
                .drop_irrelevant(|register| relevant.contains(function, register), &cells);
            bodies[function].compact();
        }
        Self { program, facts, flow, cells, constants, bodies, dependences, used, relevant }
    }

    /// The number of nodes and statements.
    pub(crate) fn size(&self) -> u64 {
        self.bodies.values().map(|body| body.graph.size).sum()
    }
}
