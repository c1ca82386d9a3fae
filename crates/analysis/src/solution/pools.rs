//! Whether addresses in different objects may be equal because a pool lays one over the other.

use crate::ids::IdVec;
use crate::memory::{Address, Geometry, Location, Offsets};
use crate::prepass::Facts;
use crate::slim::{ObjectId, Operand, Origin, PoolId, Program};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pools(IdVec<PoolId, Pool>);

#[derive(Clone, Debug, PartialEq)]
struct Pool {
    /// The objects that its blocks are cut from. Sorted.
    memory: Vec<ObjectId>,
    /// Unseen code can reach some of that memory.
    is_open: bool,
    /// It may hand the same bytes out again.
    reuses: bool,
}

impl Pools {
    pub(super) fn new(program: &Program, facts: &Facts) -> Self {
        let reached = || program.functions.iter().filter(|&(id, _)| facts.is_reached(id));
        let pools = program.pools.iter().map(|(id, pool)| {
            let cutters = reached().filter(|&(function, body)| {
                function == pool.cutter || body.origin == Origin::CopyOf(pool.cutter)
            });
            let cuts: Vec<_> = cutters.map(|it| facts.value(it.0, Operand::Register(pool.cut))).collect();
            let is_unseen = |&set| facts.sets[set].iter().any(|&it| facts.locations[it] == Location::Unknown);
            let has_unseen = cuts.iter().any(is_unseen);
            let mut memory = facts.objects_in(cuts);
            memory.retain(|&object| program.objects[object].pool != Some(id));
            let mut statements = reached().flat_map(|(_, body)| body.statements());
            Pool {
                is_open: has_unseen || memory.iter().any(|it| facts.escaped.binary_search(it).is_ok()),
                reuses: statements.any(|(_, it)| program.released_pool(&it.kind) == Some(id)),
                memory,
            }
        });
        Self(pools.collect())
    }

    /// Whether an unknown pointer may point into a block, since it may into the memory around it.
    pub(super) fn is_open(&self, geometry: &Geometry, object: ObjectId) -> bool {
        geometry.shapes[object].pool.is_some_and(|pool| self.0[pool].is_open)
    }

    /// Whether a block among `ours` may lie over one of `theirs`. Two blocks that are `in_use` at
    /// one time never do.
    pub(super) fn may_overlay(
        &self,
        geometry: &Geometry,
        [ours, theirs]: [&[&Address]; 2],
        in_use: &dyn Fn() -> bool,
    ) -> bool {
        let is_scalar_member = |it: &Address| geometry.classes.leaf(it.class).is_some_and(|it| !it.is_open());
        let is_start = |it: &Address| it.offsets == Offsets::exactly(0);
        self.0.iter().any(|(id, pool)| {
            let is_block = |it: &&&Address| geometry.shapes[it.object].pool == Some(id);
            if !ours.iter().any(|it| is_block(&it)) {
                return false;
            }
            let is_header = |it: &Address| {
                is_scalar_member(it) || (is_start(it) && geometry.shapes[it.object].purpose.is_some())
            };
            let mut in_memory = theirs.iter().filter(|it| pool.memory.binary_search(&it.object).is_ok()).peekable();
            let has_others = in_memory.peek().is_some() || theirs.iter().any(|it| is_block(&it));
            // The end of one block may be the start of the next.
            let may_be_end = ours.iter().filter(is_block).any(|it| !is_start(it) && !is_scalar_member(it));
            in_memory.any(|it| !is_header(it)) || (has_others && (pool.reuses || may_be_end) && !in_use())
        })
    }
}
