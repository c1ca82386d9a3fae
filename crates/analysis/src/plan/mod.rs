//! The program as the solver runs it: only the statements and cells that can reach a use, in small
//! graphs.

mod body;
mod cells;
mod compact;
mod dependences;
mod narrowing;
mod recency;
mod relevance;
mod reloads;
mod translate;

pub(crate) use body::{Body, CallOp, Constant, ConstantId, Guard, Node, Op, Value};
pub(crate) use cells::{CellRoles, Writes};
pub(crate) use dependences::LiveRegisters;
pub(crate) use narrowing::Narrowings;
pub(crate) use recency::SitesId;

use self::dependences::Dependences;
use self::recency::Sites;
use self::reloads::Writers;
use crate::fallback::Flow;
use crate::ids::{IdVec, Interner};
use crate::prepass::Facts;
use crate::slim::{FunctionId, Program};

pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    pub cells: CellRoles<'a>,
    pub constants: Interner<ConstantId, Constant>,
    pub sites: Sites,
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
        let (mut constants, mut writers) = (Interner::default(), Writers::new(program, facts));
        let mut bodies: IdVec<FunctionId, Body> = program
            .functions
            .keys()
            .map(|function| {
                translate::translate(program, function, &mut constants, &mut writers, &mut cells)
            })
            .collect();
        let (dependences, used) = Dependences::new(program, facts, &bodies);
        let relevant = relevance::find_relevant(&bodies, &dependences, used.clone(), &mut cells);
        for function in bodies.keys() {
            bodies[function]
                .drop_irrelevant(|register| relevant.contains(function, register), &cells);
            recency::mark_new_blocks(&mut bodies[function], &cells, &mut constants);
            bodies[function].compact();
        }
        let sites = recency::find_stale_registers(program, &mut bodies, &cells, &constants);
        Self { program, facts, cells, constants, sites, bodies, dependences, used, relevant }
    }

    /// The number of nodes and statements.
    pub(crate) fn size(&self) -> u64 {
        self.bodies.values().map(|body| body.graph.size).sum()
    }
}
