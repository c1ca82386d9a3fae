//! The live set and points-to map at each statement.

use std::collections::BTreeMap;

use super::names::Expressions;
use super::{Analysis, Context, Function, Location, PointsTo, original};
use crate::slim::{Operand, Point, RegisterId};
use crate::solution::{ContextId, State};

/// A live register or memory cell, and what it points to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Live<'a> {
    /// A register's C expression or LLVM name, or a cell's name.
    pub name: String,
    /// A register's number, as in the statement's `r5`; `None` for a cell.
    pub register: Option<u32>,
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
    /// Registers by number, then cells by name.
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
        let describe = |(point, states): (Point, Vec<_>)| {
            let statement = self.slim().blocks[point.block].statements.get(point.index as usize)?;
            let name = |register| expressions.register(register, statement.position);
            Some(Statement {
                text: program.display(statement).to_string(),
                location: analysis.location(statement.position),
                live: analysis.join(&states, name),
            })
        };
        states.into_iter().filter_map(describe).collect()
    }
}

impl Analysis {
    fn join(
        &self,
        states: &[(ContextId, &State)],
        name: impl Fn(RegisterId) -> String,
    ) -> Vec<Live<'_>> {
        let mut registers = BTreeMap::<_, Vec<_>>::new();
        let mut cells = BTreeMap::<_, Vec<_>>::new();
        for &(context, state) in states {
            for &register in &state.live_registers {
                let set = self.solution.value(context, Operand::Register(register));
                registers.entry(register).or_default().push(set);
            }
            for &(cell, set) in &state.live_cells {
                let name = self.object_names().cell(self.program(), &self.solution.cells[cell]);
                cells.entry(name).or_default().push(set);
            }
        }
        let live = |name, register, sets| Live { name, register, points_to: self.points_to(sets) };
        let registers = registers.into_iter().map(|(id, sets)| live(name(id), Some(id.0), sets));
        registers.chain(cells.into_iter().map(|(name, sets)| live(name, None, sets))).collect()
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
