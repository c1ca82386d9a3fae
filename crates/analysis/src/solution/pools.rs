//! Whether addresses in different objects may be equal because a pool lays one over the other.

use std::collections::BTreeMap;

use crate::ids::IdVec;
use crate::memory::{Address, Geometry, Location, Offsets};
use crate::prepass::Facts;
use crate::slim::{ObjectId, Operand, Origin, PoolId, Program};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pools(IdVec<PoolId, Pool>);

#[derive(Clone, Debug, PartialEq)]
struct Pool {
    /// Sorted, and with the knot if it stands for any.
    blocks: Vec<ObjectId>,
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
            let cuts = reached().filter_map(|(function, body)| {
                let is_cutter =
                    |it: &&(_, _)| function == it.0 || body.origin == Origin::CopyOf(it.0);
                Some(facts.value(function, Operand::Register(pool.cuts.iter().find(is_cutter)?.1)))
            });
            let cuts: Vec<_> = cuts.collect();
            let is_unseen =
                |&set| facts.sets[set].iter().any(|&it| facts.locations[it] == Location::Unknown);
            let has_unseen = cuts.iter().any(is_unseen);
            let mut memory = facts.objects_in(cuts);
            memory.retain(|&object| program.objects[object].pool != Some(id));
            let geometry = &facts.locations.geometry;
            let mut blocks: Vec<_> =
                program.objects.keys().filter(|&it| program.objects[it].pool == Some(id)).collect();
            blocks.is_empty().then(|| std::mem::swap(&mut blocks, &mut memory));
            for objects in [&mut blocks, &mut memory] {
                let knot = objects.iter().find_map(|&it| geometry.knot_of(it)).map(|it| it.object);
                objects.extend(knot.filter(|it| !objects.contains(it)));
                objects.sort_unstable();
            }
            let mut statements = reached().flat_map(|(_, body)| body.statements());
            Pool {
                is_open: has_unseen
                    || memory.iter().any(|it| facts.escaped.binary_search(it).is_ok()),
                reuses: statements.any(|(_, it)| program.released_pool(&it.kind) == Some(id)),
                blocks,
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
        self.0.values().any(|pool| {
            let is_block = |it: &&Address| pool.blocks.binary_search(&it.object).is_ok();
            let is_memory = |it: &&Address| pool.memory.binary_search(&it.object).is_ok();
            let kinds = |addresses: &[&Address], test: &dyn Fn(&&Address) -> bool| {
                let chosen = addresses.iter().filter(|it| test(it));
                BTreeMap::from_iter(chosen.map(|&it| (it.compared_as(), it.clone())))
            };
            let meet = |ours: &BTreeMap<_, _>, theirs: BTreeMap<_, _>| {
                ours.values().any(|ours| theirs.values().any(|it| geometry.may_be_alike(ours, it)))
            };
            // The end of one block may be the start of the next.
            let may_repeat =
                |it: &&Address| is_block(it) && (pool.reuses || may_be_end(geometry, it));
            let repeated = kinds(ours, &may_repeat);
            // Where pointers have strayed into other objects, only classes can tell them apart.
            let is_plain = |it: &&Address| is_block(it) && !geometry.is_knot(it.object);
            let may_be_stale = (pool.reuses
                && [ours, theirs].iter().all(|it| !it.is_empty() && it.iter().all(is_plain)))
                || meet(&repeated, kinds(theirs, &|it| is_block(it) || is_memory(it)));
            meet(
                &kinds(ours, &is_block),
                kinds(theirs, &|it| is_memory(it) && !is_header(geometry, it)),
            ) || (ours.iter().any(is_plain)
                && theirs.iter().any(|it| is_memory(it) && is_array(geometry, it)))
                || (may_be_stale && !in_use())
        })
    }
}

fn is_array(geometry: &Geometry, address: &Address) -> bool {
    geometry.classes.leaf(address.class).is_some_and(|leaf| leaf.is_open())
}

fn is_scalar_member(geometry: &Geometry, address: &Address) -> bool {
    geometry.classes.leaf(address.class).is_some() && !is_array(geometry, address)
}

fn may_be_end(geometry: &Geometry, address: &Address) -> bool {
    address.offsets != Offsets::exactly(0) && !is_scalar_member(geometry, address)
}

fn is_header(geometry: &Geometry, address: &Address) -> bool {
    let starts_struct =
        address.offsets == Offsets::exactly(0) && geometry.shapes[address.object].purpose.is_some();
    starts_struct || is_scalar_member(geometry, address)
}
