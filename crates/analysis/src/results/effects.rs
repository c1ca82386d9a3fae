//! The cells that a function may read and write.

use std::collections::BTreeSet;
use std::fmt;

use hashbrown::HashSet;

use super::{Analysis, Function};
use crate::slim::{PathId, Place, StatementKind};
use crate::solution::{ContextId, Pointee};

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
            for cell in solution.touched(context, &place) {
                if named.insert(cell.clone()) {
                    let object = Some(names.object(cell.object));
                    cells.insert(Cell { name: names.cell(self.program(), &cell), object });
                }
            }
        }
        cells.extend(unknown.then(|| Cell { name: "unknown".into(), object: None }));
        cells.into_iter().collect()
    }
}

pub(super) fn read_place(kind: &StatementKind) -> Option<Place> {
    match *kind {
        StatementKind::Load { place, .. } => Some(place),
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
