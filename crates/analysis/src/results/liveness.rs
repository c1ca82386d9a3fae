//! The live set and points-to map at each statement.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Expressions;
use super::{Analysis, Context, Function, Location, PointsTo, sorted};
use crate::ids::{IdVec, filled};
use crate::slim::{BlockId, Operand, Point, RegisterId, StatementKind, Terminator};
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
        let pending = (!states.is_empty()).then(|| self.pending_registers(contexts));
        let describe = |(point, states): (Point, Vec<_>)| {
            let statement = self.slim().blocks[point.block].statements.get(point.index as usize)?;
            let name = |register| expressions.register(register, statement.position);
            Some(Statement {
                text: program.display(statement).to_string(),
                location: analysis.location(statement.position),
                live: analysis.join(
                    point,
                    &states,
                    &pending.as_ref()?[point.block][point.index as usize],
                    name,
                ),
            })
        };
        states.into_iter().filter_map(describe).collect()
    }

    /// Before each statement, the live registers that have been defined and are yet to be read.
    fn pending_registers(
        &self,
        contexts: &[ContextId],
    ) -> IdVec<BlockId, Vec<BTreeSet<RegisterId>>> {
        let (solution, blocks) = (&self.analysis.solution, &self.slim().blocks);
        let functions = sorted(contexts.iter().map(|&id| solution.contexts[id].function));
        let is_live = |register: &RegisterId| {
            solution
                .live
                .iter()
                .any(|live| functions.iter().any(|&it| live.contains(it, *register)))
        };
        let mut pending = filled(vec![BTreeSet::new()], blocks.len());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for id in blocks.keys().rev() {
                let mut live: BTreeSet<_> =
                    blocks[id].successors().flat_map(|next| &pending[next][0]).copied().collect();
                if let Terminator::Return(values) = &blocks[id].terminator {
                    live.extend(values.iter().filter_map(|value| value.register()).filter(is_live));
                }
                let mut trace = vec![live.clone()];
                for statement in blocks[id].statements.iter().rev() {
                    let targets = statement.kind.targets();
                    let is_copy = matches!(
                        statement.kind,
                        StatementKind::Copy { .. } | StatementKind::Offset { .. }
                    );
                    targets.iter().for_each(|target| _ = live.remove(target));
                    if !is_copy || targets.iter().any(is_live) {
                        statement
                            .kind
                            .for_each_operand(|it| live.extend(it.register().filter(is_live)));
                    }
                    trace.push(live.clone());
                }
                trace.reverse();
                changed |= std::mem::replace(&mut pending[id], trace)[0] != pending[id][0];
            }
        }
        pending
    }
}

impl Analysis {
    fn join(
        &self,
        point: Point,
        states: &[(ContextId, &State)],
        pending: &BTreeSet<RegisterId>,
        name: impl Fn(RegisterId) -> String,
    ) -> Vec<Live<'_>> {
        let mut registers = BTreeMap::<_, Vec<_>>::new();
        let mut cells = BTreeMap::<_, Vec<_>>::new();
        for &(context, state) in states {
            for &register in pending {
                let set = self.solution.value_at(context, point, Operand::Register(register));
                registers.entry(register).or_default().push(set);
            }
            for &(cell, set) in state {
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
        let id = analysis.program().original(analysis.solution.contexts[self.id].function);
        Function { analysis, id }.statements_in(&[self.id])
    }
}
