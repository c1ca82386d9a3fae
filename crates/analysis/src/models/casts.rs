//! `dynamic_cast`, by the program's class hierarchy.

use std::collections::BTreeSet;

use super::effect::{Length, Value};
use super::expand::{Expander, Operands};
use crate::slim::{Condition, Contents, ObjectId, Operand, Step};
use crate::tuning::MAX_VIRTUAL_TABLES;

impl Expander<'_, '_> {
    /// What a cast gives if it succeeds.
    pub(super) fn dynamic_cast(&mut self, [object, from, to]: &[Value; 3]) -> Operands {
        let types = self.constant_object(from).zip(self.constant_object(to));
        let (distances, unrelated) = self.search_hierarchy(types);
        let table =
            self.load(object, &Length::pointer()).filter(|_| unrelated.len() <= MAX_VIRTUAL_TABLES);
        let differs = |other| Some(Condition::Pointers { sides: [table?, other], equal: false });
        let branch = self.body.open_branch_if(unrelated.into_iter().filter_map(differs).collect());
        let (object, result) = (self.value(object), self.body.register());
        for distance in distances {
            let moved = self.shifted(object.clone(), distance);
            self.body.copy(result, &moved);
        }
        self.body.close_branch(branch);
        vec![Operand::Register(result)]
    }

    /// How far the cast may move a pointer, and the virtual tables of the objects that it fails on.
    fn search_hierarchy(
        &mut self,
        types: Option<(ObjectId, ObjectId)>,
    ) -> (BTreeSet<Option<i64>>, Operands) {
        let program = &mut *self.linker.program;
        let is_seen = |&(_, to): &(_, ObjectId)| program.objects[to].contents != Contents::Unknown;
        let Some((from, to)) = types.filter(is_seen) else { return ([None].into(), Vec::new()) };
        let (mut distances, mut unrelated) = (BTreeSet::new(), Vec::new());
        for &class in program.hierarchy.bases.keys() {
            let parts = program.hierarchy.parts(class, program.pointer_size);
            let offsets = |ty| parts.iter().filter(move |it| it.0 == ty).map(|it| it.1);
            // A class that cannot be seen may have the source among its own bases.
            let unseen = parts
                .iter()
                .filter(|it| it.0 != from && program.objects[it.0].contents == Contents::Unknown);
            let sources: Vec<_> = offsets(from).chain(unseen.map(|_| None)).collect();
            for target in offsets(to) {
                distances.extend(sources.iter().map(|&source| target?.checked_sub(source?)));
            }
            if !sources.is_empty() && offsets(to).next().is_none() {
                for point in
                    program.hierarchy.address_points.iter().filter(|it| it.class == Some(class))
                {
                    let path = program.paths.intern(&[Step::Field(point.offset)]);
                    unrelated.push(Operand::Address(point.table, path));
                }
            }
        }
        (distances, unrelated)
    }
}
