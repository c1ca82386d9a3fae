//! The solution in the source's terms.

mod answers;
mod calls;
mod chains;
mod checks;
mod claims;
mod context;
mod dead_ends;
mod effects;
mod frames;
mod function;
mod limits;
mod liveness;
mod location;
mod names;
mod pointer;
mod points_to;
mod pools;
mod statistics;
mod uses;
mod why;

use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

pub use calls::CallSite;
pub use checks::Check;
pub(crate) use claims::{Claim, Claims, NameId};
pub use context::Context;
pub use effects::{Cell, Effects};
pub use function::Function;
pub use limits::Limits;
pub use liveness::{Live, Statement};
pub use location::Location;
pub use pointer::{Alias, Pointer};
pub use points_to::{Pointee, PointeeKind, PointsTo};
pub use statistics::{Counters, Precision, Statistics};
pub use why::{Explanation, Step};

use crate::ids::{IdVec, filled};
use crate::models::Linked;
use crate::prepass::Facts;
use crate::query::Asked;
use crate::slim::source::FileId;
use crate::slim::{self, FunctionId, Point};
use crate::solution::{ContextId, Effort, Solution};

/// What was analysed.
pub(crate) struct Subject {
    pub program: slim::Program,
    pub facts: Facts,
    pub linked: Linked,
    pub warnings: Vec<String>,
    pub questions: Vec<Asked>,
    pub strict_aliasing: bool,
    pub models_time: Duration,
    pub prepass_time: Duration,
}

/// A solved program. Everything that it returns is in a fixed order, whatever the back end.
pub struct Analysis {
    subject: Arc<Subject>,
    solution: Solution,
    effort: Effort,
    /// Each function's contexts, those of its copies included.
    contexts: IdVec<FunctionId, Vec<ContextId>>,
    files: IdVec<FileId, location::FileName>,
    object_names: OnceLock<names::ObjectNames>,
    pointees: OnceLock<points_to::Pointees>,
    releases: OnceLock<pools::Releases>,
    warnings: OnceLock<Vec<String>>,
    sets: Mutex<points_to::Sets>,
    /// For explaining what only the prepass accounts for.
    prepass: OnceLock<Box<Analysis>>,
}

impl Analysis {
    pub(crate) fn new(subject: Arc<Subject>, solution: Solution, effort: Effort) -> Self {
        let program = &subject.program;
        let mut contexts = filled::<FunctionId, _>(Vec::new(), program.functions.len());
        for (id, context) in solution.contexts.iter() {
            contexts[program.original(context.function)].push(id);
        }
        Self {
            files: location::name_files(&program.source.files),
            subject,
            solution,
            effort,
            contexts,
            object_names: OnceLock::new(),
            pointees: OnceLock::new(),
            releases: OnceLock::new(),
            warnings: OnceLock::new(),
            sets: Mutex::default(),
            prepass: OnceLock::new(),
        }
    }

    pub(crate) fn of_prepass(subject: Arc<Subject>) -> Self {
        let solution = Solution::of_prepass(&subject.program, &subject.facts);
        Self::new(subject, solution, Effort::default())
    }

    /// Whether two solves of one program found exactly the same.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.solution == other.solution
    }

    fn program(&self) -> &slim::Program {
        &self.subject.program
    }

    fn object_names(&self) -> &names::ObjectNames {
        self.object_names.get_or_init(|| names::ObjectNames::new(self))
    }

    /// The symbol, which a copy shares with its original.
    fn function_name(&self, function: FunctionId) -> &str {
        &self.program().functions[self.program().original(function)].name
    }

    /// The function that a context runs, which may be a copy.
    fn body(&self, context: ContextId) -> &slim::Function {
        &self.program().functions[self.solution.contexts[context].function]
    }

    /// The terminator's index is the block's length.
    fn reaches(&self, context: ContextId, point: Point) -> bool {
        point.index < self.solution.contexts[context].reached[point.block]
    }

    /// The contexts of a function and its copies that reach a point.
    fn contexts_at(&self, function: FunctionId, point: Point) -> impl Iterator<Item = ContextId> {
        self.contexts[function].iter().copied().filter(move |&id| self.reaches(id, point))
    }

    fn reached_statements(
        &self,
        context: ContextId,
    ) -> impl Iterator<Item = (Point, &slim::Statement)> {
        statements(self.body(context)).filter(move |&(point, _)| self.reaches(context, point))
    }

    fn statement(&self, context: ContextId, point: Point) -> &slim::Statement {
        &self.body(context).blocks[point.block].statements[point.index as usize]
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contexts = self.solution.contexts.len();
        f.debug_struct("Analysis").field("contexts", &contexts).finish_non_exhaustive()
    }
}

fn statements(function: &slim::Function) -> impl Iterator<Item = (Point, &slim::Statement)> {
    function.blocks.iter().flat_map(|(id, block)| {
        (0..).zip(&block.statements).map(move |(index, it)| (Point { block: id, index }, it))
    })
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}
