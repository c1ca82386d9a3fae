//! Contexts, parted by the calls that the optimiser has inlined.

use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};

use super::{Analysis, CallSite};
use crate::ids::IdVec;
use crate::slim::source::{InlinedCall, InlinedId, Position};
use crate::slim::{FunctionId, Point, Statement, StatementKind};
use crate::solution::ContextId;

/// A function of the source as it runs: a context's own code, or some that is inlined there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub context: ContextId,
    pub inlined: Option<InlinedId>,
}

impl From<ContextId> for Frame {
    fn from(context: ContextId) -> Self {
        Self { context, inlined: None }
    }
}

pub(super) struct Frames<'a> {
    analysis: &'a Analysis,
    parts: IdVec<FunctionId, OnceCell<HashMap<Option<InlinedId>, Part>>>,
}

/// The calls that one frame's code makes.
#[derive(Default)]
struct Part {
    inlined: Vec<InlinedId>,
    real: Vec<Point>,
}

impl<'a> Frames<'a> {
    pub(super) fn new(analysis: &'a Analysis) -> Self {
        let parts = analysis.program().functions.keys().map(|_| OnceCell::new()).collect();
        Self { analysis, parts }
    }

    /// The frames that a frame's inlined calls make. Such a call may have left no statement, so
    /// each counts as reached.
    pub(super) fn inlined_in(&self, frame: Frame) -> impl Iterator<Item = Frame> {
        let ids = self.part(frame).into_iter().flat_map(|it| &it.inlined);
        ids.map(move |&id| Frame { inlined: Some(id), ..frame })
    }

    /// Its other calls that are reached.
    pub(super) fn calls(&self, frame: Frame) -> impl Iterator<Item = Point> {
        let points = self.part(frame).into_iter().flat_map(|it| &it.real).copied();
        points.filter(move |&point| self.analysis.reaches(frame.context, point))
    }

    /// The call that makes a frame, if it was inlined.
    pub(super) fn inlined_call(&self, frame: Frame) -> Option<&'a InlinedCall> {
        Some(&self.inlined(frame.context)[frame.inlined?])
    }

    pub(super) fn symbol(&self, frame: Frame) -> &'a str {
        let function = self.analysis.solution.contexts[frame.context].function;
        self.inlined_call(frame).map_or(self.analysis.function_name(function), |it| &it.symbol)
    }

    /// The inlined call by which one frame makes another.
    pub(super) fn site(&self, caller: Frame, callee: Frame) -> CallSite<'a> {
        CallSite {
            caller: self.symbol(caller),
            location: self.analysis.location(self.inlined_call(callee).and_then(|it| it.position)),
            indirect: false,
            callees: vec![self.symbol(callee)],
            unknown: false,
            via: None,
            inlined: true,
        }
    }

    fn inlined(&self, context: ContextId) -> &'a IdVec<InlinedId, InlinedCall> {
        let program = self.analysis.program();
        let function = program.original(self.analysis.solution.contexts[context].function);
        &program.functions[function].source.inlined
    }

    fn part(&self, frame: Frame) -> Option<&Part> {
        let function = self.analysis.solution.contexts[frame.context].function;
        self.parts[function].get_or_init(|| self.split(frame.context)).get(&frame.inlined)
    }

    fn split(&self, context: ContextId) -> HashMap<Option<InlinedId>, Part> {
        let mut parts = HashMap::<_, Part>::new();
        let mut makers = Makers::new();
        for (id, inlined) in self.inlined(context).iter() {
            parts.entry(inlined.caller).or_default().inlined.push(id);
            for &(position, callee) in &inlined.calls {
                makers.entry(position).or_default().push((id, callee));
            }
        }
        for (point, statement) in self.analysis.body(context).statements() {
            let mut pending = self.makers_of(statement, &makers);
            // A call that stands for several has no column, and is put in a frame around them all.
            let is_merged = statement.position.is_none_or(|it| it.column == 0);
            let mut seen = HashSet::new();
            while let Some(maker) = pending.pop() {
                if seen.insert(maker) {
                    let part = parts.entry(maker).or_default();
                    part.real.push(point);
                    pending.extend(part.inlined.iter().filter(|_| is_merged).map(|&it| Some(it)));
                }
            }
        }
        parts
    }

    /// The frames whose code a statement may be, if it is a call.
    fn makers_of(&self, statement: &Statement, makers: &Makers) -> Vec<Option<InlinedId>> {
        let callee = match &statement.kind {
            StatementKind::Call(call) => self.analysis.program().function_at(call.callee),
            StatementKind::External { function, .. } => Some(*function),
            _ => return Vec::new(),
        };
        let Some(all) = statement.position.and_then(|it| makers.get(&it)) else {
            return vec![None];
        };
        // A model's calls are at the position of a call of another function.
        let is_known = !statement.synthetic && all.iter().any(|it| it.1 == callee);
        let fitting = all.iter().filter(|it| !is_known || it.1.is_none() || it.1 == callee);
        fitting.map(|it| Some(it.0)).collect()
    }
}

/// The inlined code that has a call at each position, with the callee if the call is direct.
type Makers = HashMap<Position, Vec<(InlinedId, Option<FunctionId>)>>;
