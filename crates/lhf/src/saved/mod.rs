//! Saving and loading through serde. Loading interns every set again, and so checks it.

mod checked;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::hash::Hash;

pub use checked::Checked;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::store::{Fingerprint, fingerprint};
use crate::{Deduplicator, Element, Forest, Index, SetOp};

/// A forest, in version 1 of the format.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, bound(serialize = "Sets: Serialize"))]
#[serde(bound(deserialize = "Sets: Deserialize<'de>"))]
struct SavedForest<E, Sets> {
    /// A sequence of [`SavedSet`]s, by index, from 1.
    sets: Sets,
    /// For each [`SetOp`], its cached calls: two operands and a result.
    calls: [Vec<[Index<E>; 3]>; 3],
    /// The [`hash_probe`] of the program that saved, if any set is evicted.
    hash_probe: Option<Fingerprint>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedSet<'a, E: Clone> {
    Elements(Cow<'a, [E]>),
    Evicted(Fingerprint),
}

/// Fingerprints rest on [`Hash`], which may differ between platforms and between compilers.
/// Where it does, so does this.
fn hash_probe() -> Fingerprint {
    fingerprint(&[(1_usize, 2_u32, "three", Some([4_u16, 5]))])
}

/// Serializes a forest's sets one at a time, so that those on disk are not all resident at once.
struct SetsOf<'a, E> {
    forest: &'a Forest<E>,
    evicted: BTreeMap<u32, Fingerprint>,
}

impl<E: Element + Serialize> Serialize for SetsOf<'_, E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let saved = |set: Index<E>| match self.evicted.get(&set.number()) {
            Some(&fingerprint) => SavedSet::Evicted(fingerprint),
            None => SavedSet::Elements(Cow::Borrowed(&self.forest[set])),
        };
        serializer.collect_seq(self.forest.indices().skip(1).map(saved))
    }
}

impl<E: Element> SavedForest<E, Vec<SavedSet<'_, E>>> {
    fn restore(self) -> Result<Forest<E>, String> {
        if self.hash_probe.is_some_and(|probe| probe != hash_probe()) {
            return Err("it has evicted sets, and comes from a build that hashes otherwise".into());
        }
        let mut forest = Forest::new();
        for set in self.sets {
            let number = forest.set_count();
            set.restore(&mut forest).map_err(|why| format!("set #{number}: {why}"))?;
        }
        for (op, calls) in SetOp::ALL.into_iter().zip(self.calls) {
            for call @ [a, b, result] in calls {
                if call.iter().any(|set| set.number() as usize >= forest.set_count()) {
                    return Err(format!("a cached {op} names a set that is not there: {call:?}"));
                }
                forest.caches.learn(op, (a, b), result);
            }
        }
        Ok(forest)
    }
}

impl<E: Element> SavedSet<'_, E> {
    /// Adds this as the next set of `forest`.
    fn restore(self, forest: &mut Forest<E>) -> Result<(), Box<dyn std::error::Error>> {
        let next = forest.set_count();
        let set = match self {
            Self::Elements(elements) if elements.iter().any(E::is_vacant) => {
                return Err("a key has no children".into());
            }
            Self::Elements(elements) => forest.intern(&elements)?,
            Self::Evicted(fingerprint) => forest.store.intern_evicted(fingerprint)?,
        };
        if set.number() as usize == next {
            Ok(())
        } else {
            Err(format!("it repeats {set:?}").into())
        }
    }
}

/// Saves the sets and the caches of the built-in operations, as a [`Checked`] value.
/// Counters, limits and disk backing are not saved.
impl<E: Element + Serialize> Serialize for Forest<E> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let evicted = self.store.fingerprints();
        let hash_probe = (!evicted.is_empty()).then(hash_probe);
        let calls =
            self.caches.memos.each_ref().map(|memo| {
                memo.sorted().into_iter().map(|((a, b), result)| [a, b, result]).collect()
            });
        let sets = SetsOf { forest: self, evicted };
        Checked(SavedForest { sets, calls, hash_probe }).serialize(serializer)
    }
}

/// Every set gets back its index. Damaged data is refused.
impl<'de, E: Element + Serialize + Deserialize<'de>> Deserialize<'de> for Forest<E> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Checked(saved) = Checked::<SavedForest<E, Vec<_>>>::deserialize(deserializer)?;
        saved.restore().map_err(|why| D::Error::custom(format_args!("invalid forest: {why}")))
    }
}

/// Saves the values in order, as a [`Checked`] value.
impl<T: Serialize> Serialize for Deduplicator<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Checked(Vec::from_iter(self.iter().map(|(_, value)| value))).serialize(serializer)
    }
}

/// Every value gets back its id. Damaged data is refused.
impl<'de, T: Eq + Hash + Serialize + Deserialize<'de>> Deserialize<'de> for Deduplicator<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut deduplicator = Self::new();
        for value in Checked::<Vec<T>>::deserialize(deserializer)?.0 {
            let next = deduplicator.len();
            let id = deduplicator.intern(value).map_err(D::Error::custom)?;
            if id.number() as usize != next {
                return Err(D::Error::custom(format_args!("value @{next} repeats {id:?}")));
            }
        }
        Ok(deduplicator)
    }
}
