//! One function's flow graph.

use std::sync::Arc;

use smallvec::SmallVec;

use super::narrowing::Narrowings;
use super::recency::SitesId;
use crate::ids::{IdVec, ids};
use crate::memory::{AccessId, Move};
use crate::prepass::Set;
use crate::slim::{BlockId, ObjectId, Point, RegisterId};
use crate::vasco::{Graph, NodeId};

ids! {
    /// An interned [`Constant`].
    ConstantId;
}

/// A constant operand's pointees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Constant {
    pub set: Set,
    /// It is the address of a heap block that has just been allocated.
    pub is_newest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Register(RegisterId),
    Constant(ConstantId),
}

impl Value {
    pub(crate) fn register(self) -> Option<RegisterId> {
        match self {
            Self::Register(register) => Some(register),
            Self::Constant(_) => None,
        }
    }
}

/// A comparison of two pointers, with the outcome that leads along an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Guard {
    pub sides: [Value; 2],
    pub equal: bool,
    /// The second side is `null`, which the first has in the prepass too.
    pub may_be_null: bool,
}

impl Guard {
    pub(crate) fn registers(self) -> impl Iterator<Item = RegisterId> {
        self.sides.into_iter().filter_map(Value::register)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub target: NodeId,
    pub guard: Option<Guard>,
}

impl Edge {
    pub(super) fn to(target: NodeId) -> Self {
        Self { target, guard: None }
    }
}

/// A SLIM statement other than a call. In a load or store, `bound` is the address's value in the prepass.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Use(Value),
    Copy {
        target: RegisterId,
        source: Value,
    },
    Offset {
        target: RegisterId,
        base: Value,
        by: Move,
    },
    /// Copies the pointees that are in one object.
    Select {
        target: RegisterId,
        source: Value,
        object: ObjectId,
    },
    /// `limit` is what the prepass found, where its copies are sharper than those here.
    Load {
        target: RegisterId,
        address: Value,
        access: AccessId,
        bound: Set,
        limit: Option<Set>,
    },
    Store {
        address: Value,
        value: Value,
        access: AccessId,
        bound: Set,
        conditional: bool,
    },
    Allocate(ObjectId),
    /// Copies the pointees of a guard's first side that pass it.
    Narrow {
        target: RegisterId,
        guard: Guard,
    },
    /// Where the address is that of one cell, the cell holds no more than this register does.
    Refine {
        address: Value,
        value: RegisterId,
        access: AccessId,
        bound: Set,
    },
}

impl Op {
    pub(crate) fn target(self) -> Option<RegisterId> {
        match self {
            Self::Copy { target, .. }
            | Self::Offset { target, .. }
            | Self::Select { target, .. }
            | Self::Load { target, .. }
            | Self::Narrow { target, .. } => Some(target),
            Self::Use(_) | Self::Store { .. } | Self::Allocate(_) | Self::Refine { .. } => None,
        }
    }

    /// The registers that this uses whether or not its result is live.
    pub(crate) fn used(self) -> impl Iterator<Item = RegisterId> {
        let used = match self {
            Self::Use(address) | Self::Load { address, .. } | Self::Store { address, .. } => {
                [address.register(), None]
            }
            Self::Narrow { guard, .. } => guard.sides.map(Value::register),
            Self::Refine { address, value, .. } => [address.register(), Some(value)],
            Self::Copy { .. } | Self::Offset { .. } | Self::Select { .. } | Self::Allocate(_) => {
                [None; 2]
            }
        };
        used.into_iter().flatten()
    }

    /// The register whose value this passes on.
    pub(crate) fn source(self) -> Option<RegisterId> {
        match self {
            Self::Copy { source: value, .. }
            | Self::Offset { base: value, .. }
            | Self::Select { source: value, .. }
            | Self::Narrow { guard: Guard { sides: [value, _], .. }, .. }
            | Self::Store { value, .. } => value.register(),
            Self::Use(_) | Self::Load { .. } | Self::Allocate(_) | Self::Refine { .. } => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CallOp {
    pub point: Point,
    pub callee: Value,
    pub arguments: Vec<Value>,
    pub results: Vec<RegisterId>,
    pub landing: Option<NodeId>,
    /// The caller goes on without waiting.
    pub concurrent: bool,
    /// It waits later, and touches no followed cell of the callee's before that.
    pub awaited: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Exit {
    Jump(SmallVec<[Edge; 2]>),
    Return(Vec<Value>),
    Unwind,
}

/// A call comes only at the start of a node, so the state at every call is stored.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub call: Option<Box<CallOp>>,
    pub ops: Vec<(Point, Op)>,
    pub exit: Exit,
    /// It reads a register before it defines it.
    pub feeds_itself: bool,
}

impl Node {
    pub(super) fn new(call: Option<Box<CallOp>>) -> Self {
        Self { call, ops: Vec::new(), exit: Exit::Jump(SmallVec::new()), feeds_itself: false }
    }

    pub(crate) fn edges(&self) -> &[Edge] {
        match &self.exit {
            Exit::Jump(edges) => edges,
            Exit::Return(_) | Exit::Unwind => &[],
        }
    }

    pub(crate) fn is_concurrent(&self) -> bool {
        self.call.as_ref().is_some_and(|call| call.concurrent)
    }

    pub(crate) fn landing(&self) -> Option<NodeId> {
        self.call.as_ref()?.landing
    }

    pub(crate) fn successors(&self) -> impl Iterator<Item = NodeId> {
        self.edges().iter().map(|edge| edge.target).chain(self.landing())
    }

    pub(crate) fn returned(&self) -> &[Value] {
        match &self.exit {
            Exit::Return(values) => values,
            Exit::Jump(_) | Exit::Unwind => &[],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub nodes: IdVec<NodeId, Node>,
    /// SLIM's registers, then a narrowed one for each guard, then one for each piece of a block copy.
    pub register_count: usize,
    /// The registers that have their value from the prepass in every context. Sorted.
    pub pinned: Vec<RegisterId>,
    /// The nodes that read each register.
    pub readers: IdVec<RegisterId, SmallVec<[NodeId; 4]>>,
    /// All that a run must pass to enter each block, in order of blocks.
    pub guards: Vec<(BlockId, Guard)>,
    pub narrowings: Arc<Narrowings>,
    /// The sites for which each register is stale. Empty if there are none.
    pub stale: IdVec<RegisterId, Option<SitesId>>,
    pub graph: Graph,
}
