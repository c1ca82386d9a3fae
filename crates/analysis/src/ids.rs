//! Typed `u32` ids. `cranelift-entity` has the tables that they index.

use std::hash::Hash;
use std::ops::Index;

pub(crate) use cranelift_entity::{EntityRef as Id, PrimaryMap as IdVec};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Declares id types. Unlike the crate's own, they check for overflow in release builds too.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(crate) struct $name(pub(crate) u32);

        impl $crate::ids::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("the input limits keep ids within 32 bits"))
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use ids;

/// A table that has the same item for each of so many ids.
pub(crate) fn filled<I: Id, T: Clone>(item: T, len: usize) -> IdVec<I, T> {
    vec![item; len].into()
}

/// Gives equal values one id, in order of first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Interner<I: Id, T> {
    values: IdVec<I, T>,
    ids: hashbrown::HashMap<T, I>,
}

impl<I: Id, T: Clone + Eq + Hash> Interner<I, T> {
    pub(crate) fn intern(&mut self, value: T) -> I {
        *self.ids.entry(value).or_insert_with_key(|value| self.values.push(value.clone()))
    }

    pub(crate) fn find(&self, value: &T) -> Option<I> {
        self.ids.get(value).copied()
    }

    pub(crate) fn table(&self) -> &IdVec<I, T> {
        &self.values
    }

    pub(crate) fn into_table(self) -> IdVec<I, T> {
        self.values
    }
}

impl<I: Id, T> Default for Interner<I, T> {
    fn default() -> Self {
        Self { values: IdVec::default(), ids: hashbrown::HashMap::new() }
    }
}

impl<I: Id, T> Index<I> for Interner<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.values[id]
    }
}

impl<I: Id, T: Serialize> Serialize for Interner<I, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.values.values())
    }
}

impl<'de, I: Id, T: Clone + Eq + Hash + Deserialize<'de>> Deserialize<'de> for Interner<I, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let values = IdVec::from(Vec::<T>::deserialize(deserializer)?);
        let ids = values.iter().map(|(id, value)| (value.clone(), id)).collect();
        Ok(Self { values, ids })
    }
}
