//! The answers to questions.

use super::pointer::Value;
use super::{Analysis, Pointer, statements};
use crate::query::{AskedAt, Question};
use crate::slim::{Operand, PathId, Point, StatementKind};

impl Analysis {
    /// The pointer that a question names, just before its line runs. If that line has no code,
    /// the pointer's location is the function's next line that has.
    ///
    /// # Panics
    ///
    /// It may, if the question was put to another program's [`Loader`](crate::Loader).
    pub fn answer(&self, question: Question) -> Pointer<'_> {
        let asked = &self.subject.questions[question.0];
        let mut values: Vec<_> = asked.sites.iter().flat_map(|site| self.values_at(site)).collect();
        values.sort_by_key(|value| value.context);
        let (name, position) = (asked.text.clone(), Some(asked.position));
        let is_in_use = |site: &AskedAt| {
            let pointer = Operand::Register(site.register);
            self.points_of(site).all(|point| self.are_in_use(site.function, point, &[pointer]))
        };
        let probes = asked.sites.iter().map(|site| site.probe as u32);
        let in_use_at =
            if asked.sites.iter().all(is_in_use) { probes.collect() } else { Vec::new() };
        Pointer { analysis: self, name, position, values: values.into(), in_use_at }
    }

    /// Models have moved the statements since the question went in.
    fn points_of(&self, site: &AskedAt) -> impl Iterator<Item = Point> {
        let asks = StatementKind::Use(Operand::Register(site.register));
        let all = statements(&self.program().functions[site.function]);
        all.filter(move |(_, statement)| statement.kind == asks).map(|(point, _)| point)
    }

    pub(super) fn values_at(&self, site: &AskedAt) -> impl Iterator<Item = Value> {
        let (operand, probe) = (Operand::Register(site.register), Some(site.probe as u32));
        self.points_of(site).flat_map(|point| self.contexts_at(site.function, point)).map(
            move |context| Value {
                context,
                probe,
                set: self.solution.value(context, operand),
                path: PathId::EMPTY,
            },
        )
    }
}
