//! What a comparison leaves of a pointer's pointees on one of its edges.

use super::domain::Domain;
use super::state::StateIn;
use crate::ids::IdVec;
use crate::memory::{AccessId, LocationId};
use crate::plan::Guard;
use crate::prepass::Set;
use crate::slim::RegisterId;
use crate::store::{Store, Stored};
use crate::tuning::MAX_COMPARED;

impl<S: Store> Domain<'_, S> {
    /// The pointees of a guard's first side with which a run can pass it. With none, no run does.
    pub(super) fn passing(
        &mut self,
        registers: &IdVec<RegisterId, S::Set>,
        guard: Guard,
    ) -> S::Set {
        let [pointees, others] = guard.sides.map(|side| self.value(registers, side));
        let locations = &self.plan.facts.locations;
        let key = (others.clone(), guard.equal, guard.may_be_null);
        self.store.recall(&mut self.narrowed, &pointees, key, |store| {
            let others: Vec<_> = store.pointees(&others).take(MAX_COMPARED + 1).collect();
            let passes = |&ours: &LocationId| {
                let (ours, mut others) =
                    (&locations[ours], others.iter().map(|&it| &locations[it]));
                others.len() > MAX_COMPARED
                    || others.any(|theirs| match guard.equal {
                        true => locations.geometry.may_be_equal(ours, theirs),
                        false => !locations.geometry.must_be_equal(ours, theirs),
                    })
            };
            let kept: Vec<_> = store.pointees(&pointees).filter(passes).collect();
            match guard.equal && guard.may_be_null && !kept.is_empty() {
                true => store.set(&[LocationId::NULL]),
                false => store.set(&kept),
            }
        })
    }

    /// If a load through this address reads one run-time cell, leaves only these pointees in it.
    pub(super) fn refine(
        &mut self,
        state: &mut StateIn<S>,
        address: &S::Set,
        pointees: &S::Set,
        bound: Set,
        access: AccessId,
    ) {
        let writes = self.writes(address, access);
        let mut cells = self.must(&writes, bound, access);
        if !writes.has_pointee() {
            return self.kill(state, &cells);
        }
        let read = self.reads(address, access).cells;
        self.store.keep_cells(&mut cells, &read);
        self.kill(state, &cells);
        for cell in self.store.members(&cells) {
            // The tested load may have read other cells too.
            let kept =
                self.within(pointees, self.plan.facts.cells[self.plan.cells.original(cell)].value);
            let one = self.store.cells(&[cell]);
            self.store.define(&mut state.written, &one, &kept);
        }
    }

    pub(super) fn passes(&mut self, registers: &IdVec<RegisterId, S::Set>, guard: Guard) -> bool {
        !self.passing(registers, guard).is_empty()
    }
}
