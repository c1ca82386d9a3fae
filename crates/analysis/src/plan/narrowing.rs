//! Gives a compared pointer a new register in the blocks that the comparison's edge dominates.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::graphs::Dominance;
use crate::memory::Location;
use crate::prepass::{Facts, Set};
use crate::slim::{BlockId, RegisterId};

/// One function's narrowed registers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Narrowings {
    dominance: Dominance<BlockId>,
    /// For each of SLIM's registers, the blocks that narrow it and to what, outermost first.
    versions: HashMap<RegisterId, SmallVec<[(BlockId, RegisterId); 2]>>,
}

impl Narrowings {
    pub(super) fn new(dominance: Dominance<BlockId>) -> Self {
        Self { dominance, versions: HashMap::new() }
    }

    /// Blocks must come after those that dominate them.
    pub(super) fn add(&mut self, block: BlockId, register: RegisterId, narrowed: RegisterId) {
        self.versions.entry(register).or_default().push((block, narrowed));
    }

    /// The registers that stand for this one in a block, the narrowest first.
    pub(crate) fn at(
        &self,
        block: BlockId,
        register: RegisterId,
    ) -> impl Iterator<Item = RegisterId> {
        let versions = self.versions.get(&register).into_iter().flatten().rev();
        versions.filter(move |it| self.dominance.dominates(it.0, block)).map(|it| it.1)
    }
}

/// Whether comparing a pointer with another may rule anything out, going by the prepass's sets.
pub(super) fn may_narrow(facts: &Facts, pointer: Set, other: Set) -> bool {
    let is_landmark = |&id: &_| {
        facts.locations[id].address().is_some_and(|it| facts.locations.geometry.is_one_address(it))
    };
    let others = &facts.sets[other];
    let is_number = |id| matches!(facts.locations[id], Location::Null | Location::Integer);
    !pointer.is_empty()
        && (matches!(others, &[only] if is_number(only)) || others.iter().any(is_landmark))
}
