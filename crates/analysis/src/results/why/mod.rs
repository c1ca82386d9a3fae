//! Why a pointer has a pointee.
//!
//! The solver records no reasons. They are found afterwards, by a search backwards from the
//! question through the registers and cells that the solution says hold the pointee.

mod accesses;
mod graph;
mod reaching;
mod search;
mod steps;
mod tracer;

use std::collections::BTreeMap;

use self::search::Start;
use self::tracer::Tracer;
use super::{Analysis, Location, Pointee};
use crate::query::Question;

/// One way in which a pointee got to a pointer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation<'a> {
    /// The pointee.
    pub pointee: Pointee<'a>,
    /// From where it was made, to the question. Empty if no chain was found.
    pub steps: Vec<Step<'a>>,
}

/// What one line did with a pointee.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The function's symbol; `None` for an initial value, or code that is not the program's.
    pub function: Option<&'a str>,
    /// The line.
    pub location: Option<Location<'a>>,
    /// In words, such as `stored in list.next`. The wording may change.
    pub action: String,
}

impl Analysis {
    /// For each pointee of a question's [answer](Self::answer), a short chain of source lines that
    /// carried it there.
    ///
    /// # Panics
    ///
    /// As [`answer`](Self::answer).
    pub fn why(&self, question: Question) -> Vec<Explanation<'_>> {
        let asked = &self.subject.questions[question.0];
        let ranks = &self.pointees().ranks;
        let mut starts = BTreeMap::new();
        for site in &asked.sites {
            for value in self.values_at(site) {
                for &pointee in self.solution.sets[value.set].iter() {
                    let start = Start { context: value.context, register: site.register, pointee };
                    starts.entry(ranks[pointee]).or_insert((start, site.read));
                }
            }
        }
        let (mut tracer, mut coarse) = (Tracer::new(self), None);
        let left = (1..=starts.len()).rev();
        let explain = |((rank, (start, read)), left)| {
            let pointee = Pointee { analysis: self, rank };
            let (mut chain, mut tracer) = (tracer.trace(start, left), &mut tracer);
            // A flow-insensitive cell also has what the solver finds that no run stores there.
            if chain.is_empty() {
                let prepass =
                    self.prepass.get_or_init(|| Box::new(Self::of_prepass(self.subject.clone())));
                let function = self.solution.contexts[start.context].function;
                let context = prepass.solution.contexts.iter().find(|it| it.1.function == function);
                tracer = coarse.get_or_insert_with(|| Tracer::new(prepass));
                chain = context.map_or(chain, |(context, _)| {
                    tracer.trace_loosely(Start { context, ..start }, left)
                });
            }
            Explanation {
                pointee,
                steps: steps::describe(tracer, &chain, pointee, asked.position, read),
            }
        };
        starts.into_iter().zip(left).map(explain).collect()
    }
}
