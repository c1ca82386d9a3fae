//! One function's flow graph.

use smallvec::SmallVec;

use crate::ids::{IdVec, ids};
use crate::memory::{AccessId, Move};
use crate::prepass::Set;
use crate::slim::{ObjectId, Point, RegisterId};
use crate::vasco::{Graph, NodeId};

ids! {
    /// A constant operand's pointees.
    ConstantId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

impl Op {
    pub(crate) fn target(self) -> Option<RegisterId> {
        match self {
            Self::Copy { target, .. } | Self::Offset { target, .. } | Self::Load { target, .. } => {
                Some(target)
            }
            Self::Use(_) | Self::Store { .. } | Self::Allocate(_) => None,
        }
    }

    /// The register that this uses whether or not its result is live.
    pub(crate) fn used(self) -> Option<RegisterId> {
        match self {
            Self::Use(address) | Self::Load { address, .. } | Self::Store { address, .. } => {
                address.register()
            }
            Self::Copy { .. } | Self::Offset { .. } | Self::Allocate(_) => None,
        }
    }

    /// The register whose value this passes on.
    pub(crate) fn source(self) -> Option<RegisterId> {
        match self {
            Self::Copy { source: value, .. }
            | Self::Offset { base: value, .. }
            | Self::Store { value, .. } => value.register(),
            Self::Use(_) | Self::Load { .. } | Self::Allocate(_) => None,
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
}

#[derive(Clone, Debug)]
pub(crate) enum Exit {
    Jump(SmallVec<[NodeId; 2]>),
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

    pub(crate) fn targets(&self) -> &[NodeId] {
        match &self.exit {
            Exit::Jump(targets) => targets,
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
        self.targets().iter().copied().chain(self.landing())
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
    /// SLIM's registers, then one for each piece of a block copy.
    pub register_count: usize,
    /// The registers that have their value from the prepass in every context. Sorted.
    pub pinned: Vec<RegisterId>,
    /// The nodes that read each register.
    pub readers: IdVec<RegisterId, SmallVec<[NodeId; 4]>>,
    pub graph: Graph,
}
