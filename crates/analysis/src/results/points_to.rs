//! Points-to sets, with named members.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, PoisonError};

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Analysis, Location, sorted};
use crate::ids::{Id, IdVec, Interner, filled, ids};
use crate::slim::{ObjectId, ObjectKind, PathId};
use crate::solution::{self, PointeeId, SetId};

ids! {
    /// A pointee's place in the order of names. The solver's pointees that read alike share one.
    Rank;
    /// A distinct set of ranks.
    NamedSetId;
}

/// What sort of thing a [`Pointee`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PointeeKind {
    /// The null pointer.
    Null,
    /// The pointer was never initialised.
    Undef,
    /// The pointer came from code that the analysis cannot see, or from a plain integer.
    Unknown,
    /// A function.
    Function,
    /// A global, a static or a string literal.
    Global,
    /// A local variable, or a function's variadic arguments.
    Stack,
    /// Any block from one allocation site.
    Heap,
    /// Storage that the C library owns.
    Library,
}

impl PointeeKind {
    /// The variant's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Undef => "undef",
            Self::Unknown => "unknown",
            Self::Function => "function",
            Self::Global => "global",
            Self::Stack => "stack",
            Self::Heap => "heap",
            Self::Library => "library",
        }
    }

    fn of(kind: ObjectKind) -> Self {
        match kind {
            ObjectKind::Global { .. } => Self::Global,
            ObjectKind::Function(_) => Self::Function,
            ObjectKind::Stack { .. } | ObjectKind::Variadic(_) => Self::Stack,
            ObjectKind::Heap => Self::Heap,
            ObjectKind::Library => Self::Library,
        }
    }
}

/// Something that a pointer may point to. It prints as its name.
#[derive(Clone, Copy)]
pub struct Pointee<'a> {
    pub(super) analysis: &'a Analysis,
    pub(super) rank: Rank,
}

impl<'a> Pointee<'a> {
    /// Such as `main::list.next`, `table[*]`, `heap@parse.c:41` or `null`.
    pub fn name(&self) -> &'a str {
        &self.entry().name
    }

    /// What sort of thing it is.
    pub fn kind(&self) -> PointeeKind {
        self.entry().kind
    }

    /// The name of the whole object that it is a part of; `None` for `null`, `undef` and `unknown`.
    pub fn object(&self) -> Option<&'a str> {
        self.entry().object.map(|object| self.analysis.object_names().object(object))
    }

    /// Where its object is declared or allocated.
    pub fn location(&self) -> Option<Location<'a>> {
        let program = self.analysis.program();
        let object = &program.objects[self.entry().object?];
        self.analysis.location(match object.kind {
            ObjectKind::Function(function) => program.functions[function].source.position,
            _ => object.source.position,
        })
    }

    /// A small number that is its alone in this analysis, for use as an index.
    pub fn number(&self) -> usize {
        self.rank.index()
    }

    pub(super) fn object_id(&self) -> Option<ObjectId> {
        self.entry().object
    }

    fn entry(&self) -> &'a Entry {
        &self.analysis.pointees().entries[self.rank]
    }
}

impl fmt::Display for Pointee<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Pointee<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A set of pointees, which prints as `{null, a, b}`. It is empty only where no run goes.
/// Sets of one analysis compare and hash in constant time.
#[derive(Clone)]
pub struct PointsTo<'a> {
    analysis: &'a Analysis,
    id: NamedSetId,
    ranks: Arc<[Rank]>,
}

impl<'a> PointsTo<'a> {
    /// `null`, `undef` and `unknown` first, then the others by name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Pointee<'a>> {
        self.ranks.iter().map(|&rank| Pointee { analysis: self.analysis, rank })
    }

    /// How many pointees it has.
    pub fn len(&self) -> usize {
        self.ranks.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.ranks.is_empty()
    }
}

impl PartialEq for PointsTo<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.analysis, other.analysis) && self.id == other.id
    }
}

impl Eq for PointsTo<'_> {}

impl Hash for PointsTo<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Debug for PointsTo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

impl fmt::Display for PointsTo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

struct Entry {
    name: String,
    kind: PointeeKind,
    object: Option<ObjectId>,
}

/// The solution's pointees, named and put in order.
pub(super) struct Pointees {
    entries: IdVec<Rank, Entry>,
    pub ranks: IdVec<PointeeId, Rank>,
}

impl Pointees {
    fn new(analysis: &Analysis) -> Self {
        let pointees = &analysis.solution.pointees;
        let mut named: Vec<_> = pointees.iter().map(|(id, it)| (id, name(analysis, it))).collect();
        fn order(entry: &Entry) -> (PointeeKind, &str) {
            (entry.kind.min(PointeeKind::Function), &entry.name)
        }
        named.sort_by(|(_, left), (_, right)| order(left).cmp(&order(right)));
        let mut ranks = filled(Rank(0), pointees.len());
        let mut entries = Vec::new();
        for (id, entry) in named {
            if entries.last().is_none_or(|last| order(last) != order(&entry)) {
                entries.push(entry);
            }
            ranks[id] = Rank::new(entries.len() - 1);
        }
        Self { entries: entries.into(), ranks }
    }
}

fn name(analysis: &Analysis, pointee: &solution::Pointee) -> Entry {
    let special = |kind: PointeeKind| Entry { name: kind.name().into(), kind, object: None };
    match pointee {
        solution::Pointee::Null => special(PointeeKind::Null),
        solution::Pointee::Undef => special(PointeeKind::Undef),
        solution::Pointee::Unknown | solution::Pointee::Integer => special(PointeeKind::Unknown),
        solution::Pointee::Memory(object, offsets) => Entry {
            name: analysis.object_names().address(analysis.program(), *object, offsets),
            kind: PointeeKind::of(analysis.program().objects[*object].kind),
            object: Some(*object),
        },
    }
}

/// The named sets made so far.
#[derive(Default)]
pub(super) struct Sets {
    named: Interner<NamedSetId, Arc<[Rank]>>,
    unions: HashMap<SmallVec<[(SetId, PathId); 4]>, NamedSetId>,
}

impl Analysis {
    pub(super) fn pointees(&self) -> &Pointees {
        self.pointees.get_or_init(|| Pointees::new(self))
    }

    /// The union of some of the solution's sets.
    pub(super) fn points_to(&self, parts: impl IntoIterator<Item = SetId>) -> PointsTo<'_> {
        self.selected(parts.into_iter().map(|set| (set, PathId::EMPTY)))
    }

    /// The same, with only the pointees that have the members which each path selects.
    pub(super) fn selected(
        &self,
        parts: impl IntoIterator<Item = (SetId, PathId)>,
    ) -> PointsTo<'_> {
        let mut parts = SmallVec::from_iter(parts);
        parts.dedup();
        parts.sort_unstable();
        parts.dedup();
        let ranks = &self.pointees().ranks;
        let Sets { named, unions } = &mut *self.sets.lock().unwrap_or_else(PoisonError::into_inner);
        let id = *unions.entry(parts).or_insert_with_key(|parts| {
            let members = match parts[..] {
                [(only, PathId::EMPTY)] => &self.solution.sets[only][..],
                _ => &self.solution.selected(parts),
            };
            named.intern(sorted(members.iter().map(|&member| ranks[member])).into())
        });
        PointsTo { analysis: self, id, ranks: Arc::clone(&named[id]) }
    }
}
