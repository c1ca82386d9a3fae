//! The cells that a function may read and write.

use std::collections::BTreeSet;
use std::fmt;

use hashbrown::{HashMap, HashSet};

use super::{Analysis, Function, names};
use crate::slim::{ObjectId, PathId, Place, Size, StatementKind};
use crate::solution::{ContextId, Pointee, SetId};

/// A part of memory. It prints as its name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// Such as `list.next` or `table[*]`. It is `unknown` for unseen memory and whatever
    /// [escaped](crate::Limits::escaped) there.
    pub name: String,
    /// The name of the whole object; `None` for `unknown`.
    pub object: Option<&'a str>,
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// The memory that a call of a function may touch, in order of names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effects<'a> {
    /// What it may read.
    pub reads: Vec<Cell<'a>>,
    /// What it may write.
    pub writes: Vec<Cell<'a>>,
}

impl<'a> Function<'a> {
    /// What it and its callees may read and write, in any context. Library functions count for
    /// what their models say, which is what they do to pointers: `strlen` reads nothing.
    pub fn effects(&self) -> Effects<'a> {
        let analysis = self.analysis;
        let (mut reads, mut writes) = (Vec::new(), Vec::new());
        let mut calls_unseen_code = false;
        for context in analysis.with_callees(&analysis.contexts[self.id]) {
            for (point, statement) in analysis.reached_statements(context) {
                if let StatementKind::Call(call) = &statement.kind {
                    let targets = analysis.targets(call, point, std::iter::once(context));
                    calls_unseen_code |= analysis.may_be_unseen(&targets);
                }
                let narrowed = |place: Place| {
                    (
                        context,
                        Place {
                            base: analysis.solution.narrowed(context, point, place.base),
                            ..place
                        },
                    )
                };
                reads.extend(read_place(&statement.kind).map(narrowed));
                writes.extend(written_place(&statement.kind).map(narrowed));
            }
        }
        let [reads, writes] = [reads, writes].map(|it| analysis.cells(it, calls_unseen_code));
        Effects { reads, writes }
    }
}

impl Analysis {
    fn with_callees(&self, contexts: &[ContextId]) -> BTreeSet<ContextId> {
        let mut found = BTreeSet::from_iter(contexts.iter().copied());
        let mut pending = contexts.to_vec();
        while let Some(context) = pending.pop() {
            let callees = self.solution.contexts[context].calls.iter().flat_map(|it| &it.contexts);
            pending.extend(callees.filter(|&&callee| found.insert(callee)));
        }
        found
    }

    fn cells(&self, accesses: Vec<(ContextId, Place)>, mut unknown: bool) -> Vec<Cell<'_>> {
        let (solution, names) = (&self.solution, self.object_names());
        let (mut seen, mut named) = (HashSet::new(), HashSet::new());
        let mut cells = BTreeSet::new();
        for (context, place) in accesses {
            let base = solution.value(context, place.base);
            if !seen.insert((base, place.path, place.size)) {
                continue;
            }
            unknown |=
                solution.sets[base].iter().any(|&id| solution.pointees[id] == Pointee::Unknown);
            let numbers = self.numbers_at(base, &place);
            for cell in solution.touched(context, &place) {
                if let Some(Some(numbers)) = numbers.get(&cell.object) {
                    let object = Some(names.object(cell.object));
                    cells.extend(numbers.iter().map(|name| Cell { name: name.clone(), object }));
                } else if named.insert(cell.clone()) {
                    let object = Some(names.object(cell.object));
                    cells.insert(Cell { name: names.cell(self.program(), &cell), object });
                }
            }
        }
        cells.extend(unknown.then(|| Cell { name: "unknown".into(), object: None }));
        cells.into_iter().collect()
    }

    /// A cell is a whole word, and has the name of the first member in it. These are the names of
    /// the narrower numbers that an access touches, for each object whose type gives them all.
    fn numbers_at(&self, base: SetId, place: &Place) -> HashMap<ObjectId, Option<Vec<String>>> {
        let (program, mut found) = (self.program(), HashMap::new());
        let word = program.pointer_size;
        let (Size::Bytes(size), Some(path)) =
            (place.size, names::offsets(&program.paths[place.path]))
        else {
            return found;
        };
        for &pointee in self.solution.sets[base].iter().filter(|_| size <= word) {
            let Pointee::Memory(object, start) = &self.solution.pointees[pointee] else { continue };
            let mut offsets = start.clone();
            offsets.start = offsets.start.saturating_add(path.start);
            offsets.strides.extend(path.strides.iter().copied());
            let numbers = self.object_names().scalars(program, *object, &offsets, size);
            let numbers = numbers.filter(|it| size < word || it.len() > 1);
            let all = found.entry(*object).or_insert(Some(Vec::new()));
            *all = all.take().zip(numbers).map(|(all, more)| [all, more].concat());
        }
        found
    }
}

pub(super) fn read_place(kind: &StatementKind) -> Option<Place> {
    match *kind {
        StatementKind::Load { place, .. } | StatementKind::Read(place) => Some(place),
        StatementKind::BlockCopy { source: base, size, .. } => {
            Some(Place { base, path: PathId::EMPTY, size })
        }
        _ => None,
    }
}

pub(super) fn written_place(kind: &StatementKind) -> Option<Place> {
    match *kind {
        StatementKind::Store { place, .. } => Some(place),
        StatementKind::BlockCopy { destination: base, size, .. } => {
            Some(Place { base, path: PathId::EMPTY, size })
        }
        _ => None,
    }
}
