//! From a chain of moves to the source lines that a user would point at.

use super::Step;
use super::accesses::CellKey;
use super::graph::Occurrence;
use super::search::Link;
use super::tracer::Tracer;
use crate::results::{Analysis, Pointee, PointeeKind};
use crate::slim::flow::{Read, Source};
use crate::slim::source::Position;
use crate::slim::{Function, ObjectKind, Operand, Origin, StatementKind, Terminator};
use crate::solution::ContextId;

/// `chain` starts at the question, which is asked at a position and makes a `read`.
pub(super) fn describe<'a>(
    tracer: &Tracer<'a>,
    chain: &[Link],
    pointee: Pointee<'a>,
    asked: Position,
    read: Option<Read>,
) -> Vec<Step<'a>> {
    let analysis = tracer.graph.analysis;
    let mut story = Story { analysis, tracer, pointee, asked, read, cell: None, steps: Vec::new() };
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
    /// Where a promoted variable is known to hold the pointee.
    read: Option<Read>,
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
                self.operand(site, operand, self.position(site));
            }
            Link::Argument(site, operand, callee) => {
                self.at(site, format!("passed to {}", self.function(callee)));
                self.operand(site, operand, self.position(site));
            }
            Link::Returned { exit, operand, call } => {
                self.at(call, format!("returned by {}", self.function(exit.context)));
                let exits = self.original(exit).source.flow.as_ref().map(|it| &it.exits[..]);
                self.operand(exit, operand, exits.filter(|it| it.len() == 1).map(|it| it[0]));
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
                let own = Step { function: None, location, action: self.starts() };
                // The constant that clang makes of an initialiser belongs to the line that copies it.
                let user =
                    self.steps.last().filter(|_| location.is_none() && self.is_in_constant());
                self.steps.push(user.map_or(own.clone(), |it| Step { action: own.action, ..*it }));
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
    fn operand(&mut self, site: Occurrence, operand: Operand, mut at: Option<Position>) {
        let (function, variables) =
            (self.original(site), &self.analysis.program().source.variables);
        let value = self.in_original(site, operand);
        let mut told = Vec::new();
        while let Some(flow) = &function.source.flow {
            let source = (self.read.and_then(|read| flow.source(read, |it| it == value)))
                .or_else(|| flow.source_at(at?, value))
                .or_else(|| told.is_empty().then(|| flow.guess(at, value))?);
            match source {
                Some(Source::Assignment(it)) if !it.is_implied && !told.contains(&it.at) => {
                    let name = &variables[it.binding.variable].name;
                    let when = if it.is_vague { " on this line or soon after" } else { "" };
                    self.step(
                        site.context,
                        it.binding.position,
                        format!("assigned to {name}{when}"),
                    );
                    (at, self.read) = (it.binding.position, None);
                    told.push(it.at);
                    continue;
                }
                Some(Source::Assignment(it)) => self.read = Some(it.before()),
                Some(Source::Unset(variable)) => at = variables[variable].position.or(at),
                None => {}
            }
            break;
        }
        if !matches!(operand, Operand::Register(_)) {
            self.step(site.context, at.or(function.source.position), self.making(operand));
        }
    }

    /// A copy of a function has no source information.
    fn original(&self, site: Occurrence) -> &'a Function {
        let program = self.analysis.program();
        &program.functions[program.original(self.analysis.solution.contexts[site.context].function)]
    }

    /// A copy also has objects of its own, and indices that have become constant.
    fn in_original(&self, site: Occurrence, operand: Operand) -> Operand {
        let operands = |function: &Function| {
            let (block, mut operands) = (&function.blocks[site.point.block], Vec::new());
            match (block.statements.get(site.point.index as usize), &block.terminator) {
                (Some(statement), _) => statement.kind.for_each_operand(|it| operands.push(it)),
                (None, Terminator::Return(values)) => operands.extend(values),
                (None, _) => {}
            }
            operands
        };
        let own = operands(self.analysis.body(site.context));
        let mut pairs = own.into_iter().zip(operands(self.original(site)));
        pairs.rfind(|it| it.0 == operand).map_or(operand, |it| it.1)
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

    fn is_in_constant(&self) -> bool {
        let object = self.cell.map(|it| self.tracer.accesses.cells[it].object);
        object.is_some_and(|it| {
            let kind = self.analysis.program().objects[it].kind;
            matches!(kind, ObjectKind::Global { constant: true, exported: false, .. })
        })
    }

    /// A step of a statement, unless it is glue that the user has never seen.
    fn at(&mut self, site: Occurrence, action: String) {
        self.read = None;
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
