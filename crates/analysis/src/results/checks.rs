//! The marker calls of the PTABen convention.

use std::cell::LazyCell;

use super::{Alias, Analysis, Function, Location, statements};
use crate::models;
use crate::slim::{Point, StatementKind};

/// A call of a marker such as `MAYALIAS(p, q)`, and the answer to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check<'a> {
    /// The marker's name.
    pub kind: &'static str,
    /// The function that calls it.
    pub function: &'a str,
    /// Where it is called.
    pub location: Option<Location<'a>>,
    /// Whether its two arguments alias.
    pub answer: Alias,
}

impl Check<'_> {
    /// Whether the marker allows the answer.
    pub fn passed(&self) -> bool {
        let aliased = matches!(self.answer, Alias::May | Alias::Must);
        match self.kind {
            "MAYALIAS" | "MUSTALIAS" | "PARTIALALIAS" => aliased,
            "NOALIAS" => !aliased,
            _ => true,
        }
    }

    /// Joins another's answer into this one's if the two are copies of one call.
    fn absorb(&mut self, other: &Self) -> bool {
        // Without a column, they may as well be two calls on one line.
        let same = self.location.is_some_and(|it| it.column().is_some())
            && (self.location, self.kind) == (other.location, other.kind);
        if same {
            self.answer = self.answer.join(other.answer);
        }
        same
    }
}

impl Analysis {
    /// Every marker call, reached or not, in source order. The copies that inlining and unrolling
    /// make of one call count as its contexts.
    pub fn checks(&self) -> Vec<Check<'_>> {
        let mut checks = Vec::new();
        for function in self.functions() {
            for (point, statement) in statements(function.slim()) {
                if let StatementKind::External { function: callee, .. } = statement.kind
                    && let Some(kind) = models::marker(self.function_name(callee))
                {
                    let location = self.location(statement.position);
                    let answer = function.marker_answer(point);
                    checks.push(Check { kind, function: function.name(), location, answer });
                }
            }
        }
        checks.sort_by_key(|check| (check.location, check.location.map(|_| check.kind)));
        // Before optimisation, calls that share a place are different markers in one macro.
        if self.program().optimised {
            checks.dedup_by(|copy, check| check.absorb(copy));
        }
        checks
    }
}

impl Function<'_> {
    fn marker_answer(&self, point: Point) -> Alias {
        let Analysis { solution, .. } = self.analysis;
        let mut pairs = Vec::new();
        for context in self.analysis.contexts_at(self.id, point) {
            if let StatementKind::External { arguments, .. } =
                &self.analysis.statement(context, point).kind
            {
                // Nothing is known about a pointer that the call leaves out.
                let [left, right, ..] = arguments[..] else { return Alias::May };
                pairs.push([left, right].map(|it| solution.value_at(context, point, it)).into());
            }
        }
        let in_use = LazyCell::new(|| match &self.slim().statement(point).kind {
            StatementKind::External { arguments, .. } => {
                self.analysis.are_in_use(self.id, point, &arguments[..2])
            }
            _ => false,
        });
        Alias::of(solution, pairs, &|| *in_use)
    }
}
