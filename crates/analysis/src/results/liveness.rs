//! The live set and points-to map at each statement.

use std::collections::BTreeMap;

use super::names::Expressions;
use super::{Context, Function, Location, PointsTo, original};
use crate::slim::{Operand, Point};
use crate::solution::{ContextId, SetId};

/// A live register or memory cell, and what it points to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Live<'a> {
    /// A register's C expression or LLVM name, or a cell's name.
    pub name: String,
    /// Whether it is a register, not a cell.
    pub register: bool,
    /// What it points to.
    pub points_to: PointsTo<'a>,
}

/// A statement of SLIM, and the state just before it runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statement<'a> {
    /// As `lfcpa slim` prints it.
    pub text: String,
    /// The source that it comes from.
    pub location: Option<Location<'a>>,
    /// Registers, then cells, each by name.
    pub live: Vec<Live<'a>>,
}

impl<'a> Function<'a> {
    /// The statements that matter to pointers, with their states joined over all contexts.
    /// There are none without [`Options::liveness`](crate::Options::liveness).
    pub fn statements(&self) -> Vec<Statement<'a>> {
        self.statements_in(&self.analysis.contexts[self.id])
    }

    fn statements_in(&self, contexts: &[ContextId]) -> Vec<Statement<'a>> {
        let analysis = self.analysis;
        let (program, solution) = (analysis.program(), &analysis.solution);
        let mut states = BTreeMap::<Point, Vec<_>>::new();
        for &context in contexts {
            for (point, state) in &solution.contexts[context].states {
                states.entry(*point).or_default().push((context, state));
            }
        }
        let expressions = Expressions::new(program, self.slim());
        let describe = |(point, states): (Point, Vec<(ContextId, &crate::solution::State)>)| {
            let statement = self.slim().blocks[point.block].statements.get(point.index as usize)?;
            let mut live = BTreeMap::<(bool, String), Vec<SetId>>::new();
            for (context, state) in states {
                for &register in &state.live_registers {
                    let name = expressions.register(register, statement.position);
                    let set = solution.value(context, Operand::Register(register));
                    live.entry((false, name)).or_default().push(set);
                }
                for &(cell, set) in &state.live_cells {
                    let name = analysis.object_names().cell(program, &solution.cells[cell]);
                    live.entry((true, name)).or_default().push(set);
                }
            }
            let live = live.into_iter().map(|((cell, name), sets)| Live {
                name,
                register: !cell,
                points_to: analysis.points_to(sets),
            });
            Some(Statement {
                text: format!("{:?}", statement.kind),
                location: analysis.location(statement.position),
                live: live.collect(),
            })
        };
        states.into_iter().filter_map(describe).collect()
    }
}

impl<'a> Context<'a> {
    /// As [`Function::statements`], for this context alone.
    pub fn statements(&self) -> Vec<Statement<'a>> {
        let analysis = self.analysis;
        let id = original(analysis.program(), analysis.solution.contexts[self.id].function);
        Function { analysis, id }.statements_in(&[self.id])
    }
}
