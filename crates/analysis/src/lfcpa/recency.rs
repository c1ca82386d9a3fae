//! The newest block of an allocation site, and how it becomes an older one.
//!
//! A cell of such a site has a *twin* for the newest block, and itself stands for the older ones.
//! A store through a pointer to the newest block overwrites the twin. The next allocation *ages*
//! it: what the twin holds joins the cell, and the twin starts afresh.

use hashbrown::HashMap;

use super::domain::Domain;
use crate::ids::Id;
use crate::memory::LocationId;
use crate::plan::SitesId;
use crate::store::{Store, Stored};

/// What has been worked out so far.
pub(super) struct Memos<S: Store> {
    blurred: S::Memo<Option<SitesId>, S::Set>,
    aged: HashMap<S::Map, S::Map>,
    twins: HashMap<S::Cells, S::Cells>,
}

impl<S: Store> Default for Memos<S> {
    fn default() -> Self {
        Self { blurred: Default::default(), aged: HashMap::new(), twins: HashMap::new() }
    }
}

impl<S: Store> Domain<'_, S> {
    /// Makes pointers to the newest block of some sites, or else of all, point to any of its blocks.
    #[inline]
    pub(super) fn forget_newest(&mut self, pointees: &S::Set, sites: Option<SitesId>) -> S::Set {
        if !self.store.pointees(pointees).next_back().is_some_and(LocationId::is_newest) {
            return pointees.clone();
        }
        let plan = self.plan;
        self.store.recall(&mut self.recency.blurred, pointees, sites, |store| {
            let is_stale = |id: LocationId| {
                let object = plan.facts.locations[id].object();
                sites.zip(object).is_none_or(|(sites, it)| plan.sites[sites].contains(it.index()))
            };
            let mut kept: Vec<_> = store
                .pointees(pointees)
                .map(|it| if is_stale(it) { it.in_any_block() } else { it })
                .collect();
            kept.sort_unstable();
            kept.dedup();
            store.set(&kept)
        })
    }

    /// What a map has in some twins, in the cells for older blocks.
    pub(super) fn aged(&mut self, map: &S::Map, twins: &S::Cells) -> S::Map {
        let newest = self.store.restrict(map, twins);
        if newest.is_empty() {
            return newest;
        }
        let age = |newest: &S::Map| {
            let mut entries = self.store.entries(newest);
            entries.iter_mut().for_each(|(cell, _)| *cell = self.plan.cells.original(*cell));
            self.store.map(entries)
        };
        self.recency.aged.entry(newest).or_insert_with_key(age).clone()
    }

    /// The twins, among those that have been `renewed`, whose entry values are now in these cells.
    #[inline]
    pub(super) fn aged_into(&mut self, cells: &S::Cells, renewed: &S::Cells) -> S::Cells {
        if renewed.is_empty() || cells.is_empty() {
            return S::Cells::default();
        }
        let find = |cells: &S::Cells| {
            let members = self.store.members(cells).into_iter();
            self.store.cells(&members.filter_map(|it| self.plan.cells.twin(it)).collect::<Vec<_>>())
        };
        let mut twins = self.recency.twins.entry(cells.clone()).or_insert_with_key(find).clone();
        self.store.keep_cells(&mut twins, renewed);
        twins
    }
}
