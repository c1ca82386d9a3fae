//! What kept the result from being exact.

use super::{Analysis, sorted, statements};
use crate::slim::{FunctionId, ObjectId, Origin, StatementKind};

/// Where the analysis had to approximate. The result is sound in spite of each. Names are sorted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits<'a> {
    /// Called functions with neither a body nor a model.
    pub unmodelled: Vec<&'a str>,
    /// Functions whose contexts the budget joined.
    pub joined: Vec<&'a str>,
    /// Constructors whose blocks the budget left shared among all their callers.
    pub uncopied: Vec<&'a str>,
    /// Objects whose fields the budget merged.
    pub merged: Vec<&'a str>,
    /// Objects with cells that lost flow sensitivity to the budget.
    pub flattened: Vec<&'a str>,
    /// Objects with cells that lost flow sensitivity to threads or signal handlers.
    pub shared: Vec<&'a str>,
    /// Objects and functions that unseen code can reach: `unknown` may be any of them.
    pub escaped: Vec<&'a str>,
    /// What loading had to approximate or leave out. Then, in source order, the dead ends: each
    /// reached call without a callee, and each test that leaves code unreachable because its pointer
    /// has no pointee.
    pub warnings: &'a [String],
}

impl Analysis {
    /// What limited this result.
    pub fn limits(&self) -> Limits<'_> {
        let objects = |objects: &[ObjectId]| {
            sorted(objects.iter().map(|&object| self.object_names().object(object)))
        };
        Limits {
            unmodelled: self.function_names(&self.unmodelled()),
            uncopied: self.function_names(&self.solution.uncopied),
            joined: self.function_names(&self.solution.joined),
            merged: objects(&self.solution.merged),
            flattened: objects(&self.solution.flattened),
            shared: objects(&self.solution.shared),
            escaped: objects(&self.solution.escaped),
            warnings: self
                .warnings
                .get_or_init(|| [self.subject.warnings.clone(), self.warn_of_dead_ends()].concat()),
        }
    }

    /// Whether the result rests on [`Options::strict_aliasing`](crate::Options::strict_aliasing).
    pub fn assumes_strict_aliasing(&self) -> bool {
        self.subject.strict_aliasing
    }

    /// The functions where runs start, sorted.
    pub fn entries(&self) -> Vec<&str> {
        self.function_names(&self.subject.linked.entries)
    }

    /// The interrupt handlers, sorted: those of [`Options::handlers`](crate::Options::handlers), those
    /// with an interrupt attribute or calling convention, and those in a vector table.
    pub fn handlers(&self) -> Vec<&str> {
        self.function_names(&self.subject.linked.handlers)
    }

    /// Whether unseen code calls the [entries](Self::entries), in any order and on any arguments.
    pub fn is_library(&self) -> bool {
        self.subject.linked.library
    }

    fn function_names(&self, functions: &[FunctionId]) -> Vec<&str> {
        let is_named =
            |&&id: &&FunctionId| self.program().functions[id].origin != Origin::Synthetic;
        sorted(functions.iter().filter(is_named).map(|&id| self.function_name(id)))
    }

    fn unmodelled(&self) -> Vec<FunctionId> {
        let mut called = Vec::new();
        if self.subject.linked.unmodelled.is_empty() {
            return called;
        }
        for (id, function) in self.program().functions.iter() {
            for (point, statement) in statements(function) {
                if let StatementKind::Call(call) = &statement.kind {
                    let targets = self.targets(call, point, self.contexts_at(id, point));
                    called.extend(targets.functions.into_iter().filter(|&it| self.is_unseen(it)));
                }
            }
        }
        called
    }
}
