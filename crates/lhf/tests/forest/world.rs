//! A construction of three forests, and its model.
//!
//! The model of a nested set is the plain set of its paths from a key down to a leaf. Natural
//! nesting must then agree with the operations of `BTreeSet`, at any depth.

use std::collections::{BTreeMap, BTreeSet};

use lhf::{Element, Entry, Forest, Index, Result, SetOp, SetOps};
use serde::{Deserialize, Serialize};

pub type Paths = BTreeSet<Vec<u32>>;
pub type MapEntry = Entry<u32, Index<u32>>;
/// Reaches the sets both directly and through a map.
pub type TopEntry = Entry<u32, Children>;
type Children = (Index<MapEntry>, Index<u32>);

#[derive(Default, Serialize, Deserialize)]
pub struct World {
    pub sets: Forest<u32>,
    pub maps: Forest<MapEntry>,
    pub tops: Forest<TopEntry>,
}

/// The element type of one of the world's forests.
pub trait Level: Element<Key = u32> + Copy {
    fn forest(world: &mut World) -> &mut Forest<Self>;
    fn ops(world: &mut World) -> impl SetOps<Index<Self>>;
    /// Makes a path of this level out of three numbers.
    fn path(numbers: [u32; 3]) -> Vec<u32>;
    /// The element whose paths are `key` followed by each of `tails`.
    fn element(world: &mut World, key: u32, tails: &Paths) -> Self;
    fn tails(self, world: &mut World) -> Result<Paths>;
}

/// What follows `key` in the paths that start with it.
pub fn tails_of(paths: &Paths, key: u32) -> Paths {
    paths.iter().filter(|path| path[0] == key).map(|path| path[1..].to_vec()).collect()
}

pub fn prefixed(key: u32, tails: &Paths) -> impl Iterator<Item = Vec<u32>> {
    tails.iter().map(move |tail| [&[key], &tail[..]].concat())
}

impl World {
    /// Interns `paths` from the leaves up, which brings back any part that was evicted.
    pub fn register<L: Level>(&mut self, paths: &Paths) -> Index<L> {
        let mut by_key = BTreeMap::<u32, Paths>::new();
        for path in paths {
            by_key.entry(path[0]).or_default().insert(path[1..].to_vec());
        }
        let elements = Vec::from_iter(by_key.iter().map(|(&key, to)| L::element(self, key, to)));
        L::forest(self).intern(&elements).unwrap()
    }

    pub fn read<L: Level>(&mut self, set: Index<L>) -> Result<Paths> {
        let mut paths = Paths::new();
        for element in L::forest(self).get(set)?.to_vec() {
            paths.extend(prefixed(*element.key(), &element.tails(self)?));
        }
        Ok(paths)
    }
}

impl Level for u32 {
    fn forest(world: &mut World) -> &mut Forest<Self> {
        &mut world.sets
    }

    fn ops(world: &mut World) -> impl SetOps<Index<Self>> {
        &mut world.sets
    }

    fn path([key, ..]: [u32; 3]) -> Vec<u32> {
        vec![key]
    }

    fn element(_: &mut World, key: u32, _: &Paths) -> Self {
        key
    }

    fn tails(self, _: &mut World) -> Result<Paths> {
        Ok(Paths::from([vec![]]))
    }
}

impl Level for MapEntry {
    fn forest(world: &mut World) -> &mut Forest<Self> {
        &mut world.maps
    }

    fn ops(world: &mut World) -> impl SetOps<Index<Self>> {
        world.maps.over(&mut world.sets)
    }

    fn path([key, leaf, _]: [u32; 3]) -> Vec<u32> {
        vec![key, leaf]
    }

    fn element(world: &mut World, key: u32, tails: &Paths) -> Self {
        Entry::new(key, world.register(tails))
    }

    fn tails(self, world: &mut World) -> Result<Paths> {
        world.read(self.value)
    }
}

impl Level for TopEntry {
    fn forest(world: &mut World) -> &mut Forest<Self> {
        &mut world.tops
    }

    fn ops(world: &mut World) -> impl SetOps<Index<Self>> {
        world.tops.over(Diamond { maps: &mut world.maps, sets: &mut world.sets })
    }

    /// A path's length tells which child it belongs to.
    fn path([key, inner, leaf]: [u32; 3]) -> Vec<u32> {
        if inner == 0 { vec![key, leaf] } else { vec![key, inner, leaf] }
    }

    fn element(world: &mut World, key: u32, tails: &Paths) -> Self {
        let (map, set) = tails.iter().cloned().partition(|tail| tail.len() == 2);
        Entry::new(key, (world.register(&map), world.register(&set)))
    }

    fn tails(self, world: &mut World) -> Result<Paths> {
        Ok(&world.read(self.value.0)? | &world.read(self.value.1)?)
    }
}

struct Diamond<'a> {
    maps: &'a mut Forest<MapEntry>,
    sets: &'a mut Forest<u32>,
}

impl SetOps<Children> for Diamond<'_> {
    fn apply(&mut self, op: SetOp, a: Children, b: Children) -> Result<Children> {
        Ok((self.maps.over(&mut self.sets).apply(op, a.0, b.0)?, self.sets.apply(op, a.1, b.1)?))
    }

    fn is_subset(&mut self, a: Children, b: Children) -> Result<bool> {
        Ok(self.maps.over(&mut self.sets).is_subset(a.0, b.0)? && self.sets.is_subset(a.1, b.1)?)
    }
}

pub fn model_of<T: Clone + Ord>(op: SetOp, a: &BTreeSet<T>, b: &BTreeSet<T>) -> BTreeSet<T> {
    match op {
        SetOp::Union => a | b,
        SetOp::Intersection => a & b,
        SetOp::Difference => a - b,
    }
}
