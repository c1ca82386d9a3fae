//! What the points-to analysis keeps for a context.

use smallvec::SmallVec;

use crate::ids::{IdVec, ids};
use crate::slim::RegisterId;
use crate::store::Store;
use crate::vasco::NodeId;

ids! {
    /// A function and the pointees of its arguments.
    InvocationId;
}

/// One for each parameter, then one for the variadic rest.
pub(super) type Arguments<Set> = SmallVec<[Set; 4]>;

/// All of a caller's state that a callee depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key<Map> {
    pub invocation: InvocationId,
    /// The points-to map at entry, cut down to the cells that are live there.
    pub entry: Map,
}

pub(super) type StateIn<S> = State<<S as Store>::Cells, <S as Store>::Map>;

/// The points-to map at a point, as a change to the map at entry:
/// `A = (entry without keys in killed) ∪ written`.
///
/// So a cell that a callee writes but does not read needs no place in its key, and every cell that
/// it leaves alone bypasses the call.
#[derive(Clone, Default, PartialEq)]
pub(super) struct State<Cells, Map> {
    pub written: Map,
    /// Overwritten on every path from the entry.
    pub killed: Cells,
    /// The twins whose entry values an allocation may have aged.
    pub renewed: Cells,
}

#[derive(Clone, PartialEq)]
pub(super) struct Frame<Set, Cells, Map> {
    pub registers: IdVec<RegisterId, Set>,
    pub results: SmallVec<[Set; 1]>,
    /// The cells whose entry values each node reads.
    pub exposed: IdVec<NodeId, Cells>,
    /// Those of all nodes. Callers must put them in the key.
    pub demand: Cells,
    /// The entry map that the states reflect.
    pub settled_entry: Map,
}
