//! What the forward pass keeps for a context.

use smallvec::SmallVec;

use crate::ids::{IdVec, ids};
use crate::plan::{Body, NodeId};
use crate::slim::RegisterId;
use crate::store::Store;

ids! {
    /// The contexts of one function with equal arguments. They tend to read the same cells.
    FamilyId;
}

pub(super) type Arguments<Set> = SmallVec<[Set; 4]>;

/// All of a caller's state that a callee depends on.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Key<Set, Map> {
    /// One for each parameter, then one for the variadic rest.
    pub arguments: Arguments<Set>,
    /// The points-to map at entry, cut down to the cells that are live there.
    pub entry: Map,
}

pub(super) type KeyIn<S> = Key<<S as Store>::Set, <S as Store>::Map>;
pub(super) type StateIn<S> = State<<S as Store>::Cells, <S as Store>::Map>;
pub(super) type ActivationIn<S> =
    Activation<<S as Store>::Set, <S as Store>::Cells, <S as Store>::Map>;

/// The points-to map at a point, as a change to the map at entry:
/// `A = (entry without keys in killed) ∪ written`.
///
/// So a cell that a callee writes but does not read needs no place in its key, and every cell that
/// it leaves alone bypasses the call.
#[derive(Clone, Default)]
pub(super) struct State<Cells, Map> {
    pub written: Map,
    /// Overwritten on every path from the entry.
    pub killed: Cells,
}

#[derive(Clone)]
pub(super) struct Activation<Set, Cells, Map> {
    pub registers: IdVec<RegisterId, Set>,
    /// At the start of each node; `None` until it is reached.
    pub states: IdVec<NodeId, Option<State<Cells, Map>>>,
    /// The cells whose entry values each node reads.
    pub exposed: IdVec<NodeId, Cells>,
    /// The entry map that the states reflect.
    pub settled_entry: Map,
    pub family: Option<FamilyId>,
    pub summary: Summary<Set, Cells, Map>,
    /// The summary has grown since the callers last heard.
    pub has_news: bool,
}

#[derive(Clone, Default)]
pub(super) struct Summary<Set, Cells, Map> {
    /// The cells live at entry for the function's own reads.
    pub demand: Cells,
    pub results: SmallVec<[Set; 1]>,
    pub returned: Option<State<Cells, Map>>,
    /// The state when `longjmp` or an exception leaves the function.
    pub unwound: Option<State<Cells, Map>>,
}

impl<Set: Clone + Default, Cells: Clone + Default, Map: Clone + Default>
    Activation<Set, Cells, Map>
{
    pub(super) fn new(body: &Body) -> Self {
        let mut states = IdVec::filled(None, body.nodes.len());
        states[NodeId::ENTRY] = Some(State::default());
        Self {
            registers: IdVec::filled(Set::default(), body.register_count),
            states,
            exposed: IdVec::filled(Cells::default(), body.nodes.len()),
            settled_entry: Map::default(),
            family: None,
            summary: Summary::default(),
            has_news: false,
        }
    }
}
