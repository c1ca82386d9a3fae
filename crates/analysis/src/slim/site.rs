//! Ties a program to the IR that it came from, so that a recorded run can be held against it.

use serde::{Deserialize, Serialize};

use super::source::Position;
use super::{FunctionId, ObjectId, PathId, Size};
use crate::ids::ids;

ids! {
    /// A variable, a function, a stack slot, an access or a call of the linked IR. The numbers
    /// depend on that IR alone, and on nothing that lowering or a later stage does.
    SiteId;
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sites {
    /// A hash of the IR, by which a trace of other IR is told.
    pub build: u32,
    /// The globals, functions and stack slots that the IR defines or takes the address of. Sorted.
    pub objects: Vec<(SiteId, ObjectId)>,
    /// Sorted.
    pub instructions: Vec<(SiteId, Instruction)>,
}

/// An access or a call.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Instruction {
    pub function: FunctionId,
    pub position: Option<Position>,
    pub action: Action,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Action {
    /// Its statement may lose all this, or be dropped, if the value that it loads is of no interest.
    Access {
        /// The object, if it is named and not reached through a pointer.
        named: Option<ObjectId>,
        path: PathId,
        size: Size,
    },
    Copy,
    /// With its callee, if it is direct.
    Call(Option<FunctionId>),
}

impl Sites {
    pub(crate) fn object(&self, site: SiteId) -> Option<ObjectId> {
        find(&self.objects, site)
    }

    pub(crate) fn instruction(&self, site: SiteId) -> Option<Instruction> {
        find(&self.instructions, site)
    }
}

fn find<T: Copy>(sorted: &[(SiteId, T)], site: SiteId) -> Option<T> {
    sorted.binary_search_by_key(&site, |it| it.0).ok().map(|index| sorted[index].1)
}
