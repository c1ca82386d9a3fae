//! The construction of forests behind `ForestStore`, and its memoized operations on maps.
//!
//! Cells are grouped into ranges. A set of cells maps each range to a set in the pointee forest; a
//! points-to map maps each range to a chunk, which maps cells to sets in that same forest. An update
//! so copies one chunk and a short spine, and operations on untouched chunks hit their caches.

use std::path::Path;

use lhf::{Counters, Entry, Forest, Index, Operation, Result, SetOps, Shortcut};

/// How much of each forest stays in memory when it spills to disk.
const RESIDENT_BYTES: usize = 32 << 20;

pub(super) type Set = Index<u32>;
pub(super) type Cells = Index<Entry<u32, Set>>;
type Chunk = Index<Entry<u32, Set>>;
pub(super) type Map = Index<Entry<u32, Chunk>>;

/// A memoized operation on whole maps, and the same on their chunks.
struct Nested<Extra, Whole, Part> {
    whole: Operation<(Map, Cells, Extra), Whole>,
    part: Operation<(Chunk, Set, Extra), Part>,
}

type Rewrite<Extra> = Nested<Extra, Entry<u32, Chunk>, Entry<u32, Set>>;

impl<Extra, Whole, Part> Default for Nested<Extra, Whole, Part> {
    fn default() -> Self {
        Self { whole: Operation::default(), part: Operation::default() }
    }
}

pub(super) struct Construction {
    pub sets: Forest<u32>,
    pub cells: Forest<Entry<u32, Set>>,
    pub chunks: Forest<Entry<u32, Set>>,
    pub maps: Forest<Entry<u32, Chunk>>,
    restrict: Rewrite<()>,
    kill: Rewrite<()>,
    define: Rewrite<Set>,
    dereference: Nested<(), u32, u32>,
}

impl Construction {
    pub(super) fn new(spill_directory: Option<&Path>) -> Result<Self> {
        fn forest<E: lhf::Element + Copy>(directory: Option<&Path>) -> Result<Forest<E>> {
            directory
                .map_or(Ok(Forest::new()), |directory| Forest::on_disk(directory, RESIDENT_BYTES))
        }
        Ok(Self {
            sets: forest(spill_directory)?,
            cells: forest(spill_directory)?,
            chunks: forest(spill_directory)?,
            maps: forest(spill_directory)?,
            restrict: Nested::default(),
            kill: Nested::default(),
            define: Nested::default(),
            dereference: Nested::default(),
        })
    }

    pub(super) fn restrict(&mut self, map: Map, keys: Cells) -> Result<Map> {
        let Self { sets, cells, chunks, maps, restrict: Nested { whole, part }, .. } = self;
        if map.is_empty() || keys.is_empty() {
            return Ok(whole.shortcut(Shortcut::Empty, Map::EMPTY));
        }
        whole.apply(maps, (map, keys, ()), |maps| {
            maps.build(|maps, out| {
                for (range, chunk, keys) in common(maps.get(map)?, cells.get(keys)?) {
                    let kept = part.apply(chunks, (chunk, keys, ()), |chunks| {
                        filter(chunks, chunk, sets.get(keys)?, true)
                    })?;
                    out.extend((!kept.is_empty()).then_some(Entry::new(range, kept)));
                }
                Ok(())
            })
        })
    }

    pub(super) fn kill(&mut self, map: Map, keys: Cells) -> Result<Map> {
        let Self { sets, cells, chunks, maps, kill: Nested { whole, part }, .. } = self;
        if map.is_empty() || keys.is_empty() {
            return Ok(whole.shortcut(Shortcut::Empty, map));
        }
        whole.apply(maps, (map, keys, ()), |maps| {
            let hit =
                common(maps.get(map)?, cells.get(keys)?).map(|(range, _, keys)| (range, keys));
            let hit: smallvec::SmallVec<[_; 8]> = hit.collect();
            if hit.is_empty() {
                return Ok(map);
            }
            rewrite(maps, map, hit.into_iter(), |chunk, keys| {
                part.apply(chunks, (chunk, keys, ()), |chunks| {
                    filter(chunks, chunk, sets.get(keys)?, false)
                })
            })
        })
    }

    pub(super) fn define(&mut self, map: Map, keys: Cells, pointees: Set) -> Result<Map> {
        let Self { sets, cells, chunks, maps, define: Nested { whole, part }, .. } = self;
        if keys.is_empty() || pointees.is_empty() {
            return Ok(whole.shortcut(Shortcut::Empty, map));
        }
        whole.apply(maps, (map, keys, pointees), |maps| {
            rewrite(
                maps,
                map,
                cells.get(keys)?.iter().map(|entry| (entry.key, entry.value)),
                |chunk, keys| {
                    part.apply(chunks, (chunk, keys, pointees), |chunks| {
                        let keys = smallvec::SmallVec::<[u32; 32]>::from_slice(sets.get(keys)?);
                        rewrite(chunks, chunk, keys.into_iter().map(|key| (key, ())), |old, ()| {
                            sets.union(old, pointees)
                        })
                    })
                },
            )
        })
    }

    pub(super) fn dereference(&mut self, map: Map, keys: Cells) -> Result<Set> {
        let Self { sets, cells, chunks, maps, dereference: Nested { whole, part }, .. } = self;
        if map.is_empty() || keys.is_empty() {
            return Ok(whole.shortcut(Shortcut::Empty, Set::EMPTY));
        }
        whole.apply(sets, (map, keys, ()), |sets| {
            common(maps.get(map)?, cells.get(keys)?).try_fold(
                Set::EMPTY,
                |all, (_, chunk, keys)| {
                    let pointees = part.apply(sets, (chunk, keys, ()), |sets| {
                        let mut wanted = Cursor(sets.get(keys)?);
                        let entries =
                            chunks.get(chunk)?.iter().filter(|entry| wanted.has(entry.key));
                        let values: smallvec::SmallVec<[Set; 16]> =
                            entries.map(|entry| entry.value).collect();
                        values.into_iter().try_fold(Set::EMPTY, |all, value| sets.union(all, value))
                    })?;
                    sets.union(all, pointees)
                },
            )
        })
    }

    pub(super) fn grown_keys(&mut self, old: Map, new: Map) -> Result<Cells> {
        let Self { sets, cells, chunks, maps, .. } = self;
        cells.build(|_, out| {
            for (range, old, new) in differing(maps.get(old)?, maps.get(new)?) {
                let keys = differing(chunks.get(old)?, chunks.get(new)?).map(|(key, ..)| key);
                out.push(Entry::new(range, sets.collect(keys)?));
            }
            Ok(())
        })
    }

    pub(super) fn meets(&mut self, left: Cells, right: Cells) -> Result<bool> {
        for (_, left, right) in common(self.cells.get(left)?, self.cells.get(right)?) {
            let mut others = Cursor(self.sets.get(right)?);
            if self.sets.get(left)?.iter().any(|&cell| others.has(cell)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn counters(&self) -> Vec<(&'static str, Counters)> {
        let forests = [
            self.sets.counters(),
            self.cells.counters(),
            self.chunks.counters(),
            self.maps.counters(),
        ];
        let built_in = (0..forests[0].len())
            .map(|at| (forests[0][at].0, forests.iter().map(|forest| forest[at].1).sum()));
        let own = [
            ("restrict", self.restrict.whole.counters() + self.restrict.part.counters()),
            ("kill", self.kill.whole.counters() + self.kill.part.counters()),
            ("define", self.define.whole.counters() + self.define.part.counters()),
            ("dereference", self.dereference.whole.counters() + self.dereference.part.counters()),
        ];
        built_in.chain(own).collect()
    }
}

/// Answers membership in a sorted slice, for keys that are asked in increasing order.
struct Cursor<'a>(&'a [u32]);

impl Cursor<'_> {
    fn has(&mut self, key: u32) -> bool {
        while let [first, rest @ ..] = self.0
            && *first < key
        {
            self.0 = rest;
        }
        self.0.first() == Some(&key)
    }
}

/// Moves `entries` past the keys below `key`, and returns that key's value.
fn seek<V>(entries: &mut &[Entry<u32, Index<V>>], key: u32) -> Index<V> {
    // Galloping, since one side is often far shorter than the other.
    let mut stride = 1;
    while entries.get(stride).is_some_and(|entry| entry.key < key) {
        *entries = &entries[stride..];
        stride *= 2;
    }
    *entries =
        &entries[entries[..stride.min(entries.len())].partition_point(|entry| entry.key < key)..];
    entries.first().filter(|entry| entry.key == key).map_or(Index::EMPTY, |entry| entry.value)
}

/// The keys that both maps have, with their values.
fn common<'a, L, R>(
    mut left: &'a [Entry<u32, Index<L>>],
    mut right: &'a [Entry<u32, Index<R>>],
) -> impl Iterator<Item = (u32, Index<L>, Index<R>)> {
    std::iter::from_fn(move || {
        loop {
            let key = left.first()?.key.max(right.first()?.key);
            let (ours, theirs) = (seek(&mut left, key), seek(&mut right, key));
            if !ours.is_empty() && !theirs.is_empty() {
                (left, right) = (&left[1..], &right[1..]);
                return Some((key, ours, theirs));
            }
        }
    })
}

/// The keys of `new` that have another value in `old`, with both values.
fn differing<'a, V>(
    mut old: &'a [Entry<u32, Index<V>>],
    new: &'a [Entry<u32, Index<V>>],
) -> impl Iterator<Item = (u32, Index<V>, Index<V>)> {
    let pair =
        move |entry: &Entry<u32, Index<V>>| (entry.key, seek(&mut old, entry.key), entry.value);
    new.iter().map(pair).filter(|(_, old, new)| old != new)
}

/// The entries whose presence in `keys` is `wanted`.
fn filter(
    chunks: &mut Forest<Entry<u32, Set>>,
    chunk: Chunk,
    keys: &[u32],
    wanted: bool,
) -> Result<Chunk> {
    let mut keys = Cursor(keys);
    chunks.filter(chunk, |entry| keys.has(entry.key) == wanted)
}

/// The map in which each key of `changes` has what `change` makes of its value.
fn rewrite<V, Change>(
    forest: &mut Forest<Entry<u32, Index<V>>>,
    map: Index<Entry<u32, Index<V>>>,
    changes: impl Iterator<Item = (u32, Change)>,
    mut change: impl FnMut(Index<V>, Change) -> Result<Index<V>>,
) -> Result<Index<Entry<u32, Index<V>>>> {
    forest.build(|forest, out| {
        let mut rest = forest.get(map)?;
        for (key, how) in changes {
            let before = rest;
            let old = seek(&mut rest, key);
            out.extend_from_slice(&before[..before.len() - rest.len()]);
            rest = &rest[usize::from(!old.is_empty())..];
            let new = change(old, how)?;
            out.extend((!new.is_empty()).then_some(Entry::new(key, new)));
        }
        out.extend_from_slice(rest);
        Ok(())
    })
}
