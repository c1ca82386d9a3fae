//! From a chain of moves to the source lines that a user would point at.

use super::Step;
use super::accesses::CellKey;
use super::graph::Occurrence;
use super::search::Link;
use super::tracer::Tracer;
use crate::results::names::Variables;
use crate::results::{Analysis, Pointee, PointeeKind};
use crate::slim::source::{Position, VariableId};
use crate::slim::{Operand, Origin, StatementKind};
use crate::solution::ContextId;

/// `chain` starts at the question, which is asked at a position and names `variable`.
pub(super) fn describe<'a>(
    tracer: &Tracer<'a>,
    chain: &[Link],
    pointee: Pointee<'a>,
    asked: Position,
    variable: Option<VariableId>,
) -> Vec<Step<'a>> {
    let analysis = tracer.graph.analysis;
    let mut story =
        Story { analysis, tracer, pointee, asked, variable, cell: None, steps: Vec::new() };
    for &link in chain {
        story.tell(link);
    }
    let mut steps = story.steps;
    steps.reverse();
    steps.dedup_by(|next, step| {
        let line = |step: &Step<'a>| step.location.map(|it| (it.file(), it.line()));
        let same_line = (next.function, line(next)) == (step.function, line(step));
        if same_line && !step.action.ends_with(&next.action) {
            step.action = format!("{}, {}", step.action, next.action);
        }
        same_line
    });
    steps
}

/// The steps, last first.
struct Story<'t, 'a> {
    analysis: &'a Analysis,
    tracer: &'t Tracer<'a>,
    pointee: Pointee<'a>,
    asked: Position,
    /// The promoted variable that is known to hold the pointee here.
    variable: Option<VariableId>,
    /// The cell that was last read, and so is next written.
    cell: Option<CellKey>,
    steps: Vec<Step<'a>>,
}

impl<'a> Story<'_, 'a> {
    fn tell(&mut self, link: Link) {
        match link {
            Link::Operand(site, operand) => {
                if matches!(self.tracer.graph.kind(site), StatementKind::Store { .. }) {
                    self.at(site, format!("stored in {}", self.cell_name(self.cell)));
                }
                self.operand(site.context, operand, self.position(site));
            }
            Link::Argument(site, operand, callee) => {
                self.at(site, format!("passed to {}", self.function(callee)));
                self.operand(site.context, operand, self.position(site));
            }
            Link::Returned { exit, operand, call } => {
                self.at(call, format!("returned by {}", self.function(exit.context)));
                self.operand(exit.context, operand, None);
            }
            Link::Read(site, key) => {
                let from = self.cell_name(Some(key));
                let action = match self.tracer.graph.kind(site) {
                    _ if self.is_question(site) => format!("is in {from} before this line"),
                    StatementKind::Load { .. } => format!("loaded from {from}"),
                    _ => format!("copied from {from} to {}", self.cell_name(self.cell)),
                };
                self.at(site, action);
                self.cell = Some(key);
            }
            Link::Fresh(site) => {
                let position = self.declared().or(self.position(site));
                self.step(site.context, position, self.starts());
            }
            Link::Initial => {
                let location = self.analysis.location(self.declared());
                self.steps.push(Step { function: None, location, action: self.starts() });
            }
            Link::Computed(site) => {
                self.step(site.context, self.position(site), "may result from arithmetic".into());
            }
            Link::Unseen(site) => {
                let action = "comes from code or memory that cannot be seen".into();
                self.step(site.context, self.position(site), action);
            }
        }
    }

    /// Tells of the assignments that put an operand in a variable, and of its making.
    fn operand(&mut self, context: ContextId, operand: Operand, mut at: Option<Position>) {
        let function = self.analysis.body(context);
        let variables = Variables::new(&self.analysis.program().paths, &function.source);
        let is_parameter = function.parameters.iter().any(|&it| operand == Operand::Register(it));
        let passed = function.source.bindings.iter().find(|it| is_parameter && it.value == operand);
        let mut told = Vec::from_iter(passed.map(|binding| binding.variable));
        while let Some(binding) = variables.source(operand, at, self.variable, &told) {
            let name = &self.analysis.program().source.variables[binding.variable].name;
            self.step(context, binding.position, format!("assigned to {name}"));
            (at, self.variable) = (binding.position, None);
            told.push(binding.variable);
        }
        if !matches!(operand, Operand::Register(_)) {
            self.step(context, at.or(function.source.position), self.making(operand));
        }
    }

    fn making(&self, constant: Operand) -> String {
        let Operand::Address(object, _) = constant else {
            return match constant {
                Operand::Null => "null",
                Operand::Undef => "not initialised",
                Operand::Integer => "an integer that is no object's address",
                _ => "comes from code or memory that cannot be seen",
            }
            .into();
        };
        let name = self.analysis.object_names().object(object);
        match self.pointee.kind() {
            PointeeKind::Heap => format!("{name} allocated"),
            PointeeKind::Library => format!("{name} comes from the C library"),
            _ => format!("address of {name} taken"),
        }
    }

    fn is_question(&self, site: Occurrence) -> bool {
        let statement = self.analysis.statement(site.context, site.point);
        self.steps.is_empty() && statement.synthetic && statement.position == Some(self.asked)
    }

    fn starts(&self) -> String {
        format!("{} starts as {}", self.cell_name(self.cell), self.pointee)
    }

    /// Where the object of the cell last read comes into being.
    fn declared(&self) -> Option<Position> {
        let object = self.tracer.accesses.cells[self.cell?].object;
        self.analysis.program().objects[object].source.position
    }

    /// A step of a statement, unless it is glue that the user has never seen.
    fn at(&mut self, site: Occurrence, action: String) {
        self.variable = None;
        if self.analysis.body(site.context).origin != Origin::Synthetic {
            self.step(site.context, self.position(site), action);
        }
    }

    fn step(&mut self, context: ContextId, position: Option<Position>, action: String) {
        let is_glue = self.analysis.body(context).origin == Origin::Synthetic;
        let function = (!is_glue).then(|| self.function(context));
        self.steps.push(Step { function, location: self.analysis.location(position), action });
    }

    fn function(&self, context: ContextId) -> &'a str {
        self.analysis.function_name(self.analysis.solution.contexts[context].function)
    }

    fn position(&self, site: Occurrence) -> Option<Position> {
        self.analysis.statement(site.context, site.point).position
    }

    fn cell_name(&self, key: Option<CellKey>) -> String {
        let name = |key| {
            let cell = &self.tracer.accesses.cells[key];
            self.analysis.object_names().cell_holding(
                self.analysis.program(),
                cell,
                self.pointee.object_id(),
            )
        };
        key.map_or_else(|| "memory".into(), name)
    }
}
