//! What the analysis calls the objects that a trace has.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::trace::{Layers, Origin, OriginId, Runs};
use crate::ids::IdVec;
use crate::results::{Claims, NameId};

/// A variable of fewer bytes is no pool, whatever a model says of the function that returns it.
const SMALLEST_POOL: u64 = 32;

pub(super) struct Names {
    origins: IdVec<OriginId, Named>,
    /// The blocks that have been cut from each origin's objects.
    cuts: HashMap<Option<OriginId>, HashSet<NameId>>,
}

#[derive(Default)]
struct Named {
    /// Any of these will do.
    names: Vec<NameId>,
    is_cut: bool,
    /// A model says that this cut is a new block, and so that nothing else reaches its bytes.
    is_modelled: bool,
    is_too_small_to_cut: bool,
}

impl Names {
    pub(super) fn new(claims: &Claims, runs: &Runs) -> Self {
        let origins = runs.origins.table().values().map(|it| Named::of(claims, it)).collect();
        let mut names = Self { origins, cuts: HashMap::new() };
        let all_layers: HashSet<_> = runs.facts.values().flat_map(BTreeMap::keys).collect();
        for layers in all_layers {
            let is_cut = |&it: &usize| layers[it].is_some_and(|it| names.origins[it].is_cut);
            let cuts = (1..layers.len()).filter(is_cut).flat_map(|it| names.in_layer(layers, it));
            let cuts: Vec<_> = cuts.copied().collect();
            names.cuts.entry(layers[0]).or_default().extend(cuts);
        }
        names
    }

    pub(super) fn in_layer(&self, layers: &Layers, layer: usize) -> &[NameId] {
        let is_in_small = layers[0].is_some_and(|it| self.origins[it].is_too_small_to_cut);
        let named = layers[layer].map(|it| &self.origins[it]);
        named.filter(|it| !(it.is_modelled && is_in_small)).map_or(&[], |it| &it.names)
    }

    /// Whether no other name will do for the object in this layer.
    pub(super) fn is_exclusive(&self, layers: &Layers, layer: usize) -> bool {
        layers[layer].is_some_and(|it| self.origins[it].is_modelled)
            && !self.in_layer(layers, layer).is_empty()
    }

    pub(super) fn cut_from(&self, whole: Option<OriginId>) -> &HashSet<NameId> {
        &self.cuts[&whole]
    }
}

impl Named {
    fn of(claims: &Claims, origin: &Origin) -> Self {
        match *origin {
            Origin::Named(site) => {
                let name = claims.variable(site);
                let size = name.and_then(|it| claims.size(it));
                Self {
                    names: Vec::from_iter(name),
                    is_too_small_to_cut: size.is_some_and(|it| it < SMALLEST_POOL),
                    ..Self::default()
                }
            }
            // If a model says that a function allocates, what is made within it goes by that name.
            Origin::Block { is_cut, ref calls } => Self {
                names: (0..calls.len()).flat_map(|inner| claims.block(&calls[inner..])).collect(),
                is_cut,
                is_modelled: is_cut && calls.first().is_some_and(|&it| claims.is_modelled(it)),
                is_too_small_to_cut: false,
            },
        }
    }
}
