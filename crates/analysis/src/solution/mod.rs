//! What the solver found, as plain data that is the same for every back end.

mod addresses;
mod assemble;
mod pools;
mod sets;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
pub(crate) use sets::SetTable;

use self::addresses::Addresses;
use crate::ids::{IdVec, ids};
use crate::memory::Offsets;
pub(crate) use crate::memory::{Cell, CellId};
use crate::plan::{LiveRegisters, Narrowings};
use crate::slim::{BlockId, FunctionId, ObjectId, Operand, Point, RegisterId};

ids! {
    /// A [`Pointee`].
    PointeeId;
    /// A distinct set of locations. Two may show as the same pointees.
    SetId;
    /// A [`Context`]. Callers come before callees, and 0 is the root's.
    ContextId;
}

impl SetId {
    pub(crate) const EMPTY: Self = Self(0);
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Pointee {
    Null,
    Undef,
    /// Unseen memory, or any object in `Solution::escaped`.
    Unknown,
    /// An integer that is no object's address, such as `(void *)-1`.
    Integer,
    Memory(ObjectId, Offsets),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Context {
    pub function: FunctionId,
    /// The last link of a shortest call chain from the root.
    pub caller: Option<(ContextId, Point)>,
    /// SLIM's registers, then the narrowed ones. Complete for registers that reach a use; others may fall short.
    pub registers: IdVec<RegisterId, SetId>,
    /// How many of each block's statements are reached. Its terminator counts as one more.
    pub reached: IdVec<BlockId, u32>,
    /// Each reached `Call`, in order.
    pub calls: Vec<CallFacts>,
    /// With `Settings::record_states`, the state before each reached statement that matters to pointers.
    pub states: Vec<(Point, State)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct CallFacts {
    pub point: Point,
    /// The contexts entered, unseen code's among them.
    pub contexts: Vec<ContextId>,
}

/// The live cells and their pointees.
pub(crate) type State = Vec<(CellId, SetId)>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Solution {
    pub pointees: IdVec<PointeeId, Pointee>,
    /// Sorted, and without pointees that another in the set covers. Set 0 is empty.
    pub sets: sets::Sets,
    pub cells: IdVec<CellId, Cell>,
    pub contexts: IdVec<ContextId, Context>,
    /// Objects, functions included, that unseen code can reach. Sorted.
    pub escaped: Vec<ObjectId>,
    /// What belongs to a library, so that unseen code can name it too: library storage, and the
    /// functions and variables that the input only declares. Sorted.
    pub declared: Vec<ObjectId>,
    /// Functions whose contexts the budget joined. Sorted.
    pub joined: Vec<FunctionId>,
    /// Constructors whose callers the budget made share their blocks. Sorted.
    pub uncopied: Vec<FunctionId>,
    /// Objects whose fields the budget merged. Sorted.
    pub merged: Vec<ObjectId>,
    /// Objects with cells that lost flow sensitivity to threads or signal handlers. Sorted.
    pub shared: Vec<ObjectId>,
    /// Objects with cells that lost flow sensitivity to the budget. Sorted.
    pub flattened: Vec<ObjectId>,
    /// The registers that reach a use; `None` if only the prepass ran.
    pub live: Option<LiveRegisters>,
    /// Empty if only the prepass ran.
    pub narrowings: IdVec<FunctionId, Arc<Narrowings>>,
    pub constants: HashMap<Operand, SetId>,
    pub addresses: Addresses,
    pub pools: pools::Pools,
}

/// Where the solver keeps its sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A LatticeHashForest.
    #[default]
    Lhf,
    /// `BTreeSet` and `BTreeMap`.
    Naive,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub backend: Backend,
    /// Scales the work allowed before precision is given up. `None` has no limit.
    pub budget: Option<u64>,
    pub record_states: bool,
    pub check: bool,
    pub spill_directory: Option<PathBuf>,
}

pub(crate) const DEFAULT_BUDGET: u64 = 100;

/// How a solve went. Unlike the solution, it differs between runs and back ends.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effort {
    pub time: Duration,
    pub contexts_created: u64,
    /// Statements evaluated.
    pub work: u64,
    pub work_by_function: Vec<(FunctionId, u64)>,
    pub store_operations: u64,
    /// The forest's counters, by operation.
    pub counters: Vec<(&'static str, [u64; 6])>,
}
