//! The standalone interner.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{BuildHasher, Hash};

use foldhash::quality::FixedState;

use crate::table::Table;
use crate::{Error, Id, Result};

/// Holds each distinct value once, and numbers the values in order of first appearance.
///
/// ```
/// let mut names = lhf::Deduplicator::new();
/// let p = names.intern(String::from("p"))?;
/// let q = names.intern(String::from("q"))?;
/// assert_eq!(names.intern(String::from("p"))?, p);
/// assert_eq!(names.find("q"), Some(q));
/// assert_eq!(names[q], "q");
/// # Ok::<(), lhf::Error>(())
/// ```
#[derive(Clone)]
pub struct Deduplicator<T> {
    values: Vec<T>,
    table: Table,
}

fn hash(value: &(impl Hash + ?Sized)) -> u32 {
    FixedState::default().hash_one(value) as u32
}

impl<T> Deduplicator<T> {
    /// A deduplicator with no value in it.
    pub fn new() -> Self {
        Self { values: Vec::new(), table: Table::default() }
    }

    /// The value of `id`. `deduplicator[id]` is the same, but panics on an id from elsewhere.
    pub fn get(&self, id: Id<T>) -> Option<&T> {
        self.values.get(id.number() as usize)
    }

    /// The values with their ids, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        (0..=u32::MAX).map(Id::new).zip(&self.values)
    }

    /// How many distinct values there are.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether nothing has been interned.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }
}

impl<T: Eq + Hash> Deduplicator<T> {
    /// The id of `value`, which is stored if it is new.
    ///
    /// # Errors
    /// [`Error::OutOfIndices`] past 2³² values.
    pub fn intern(&mut self, value: T) -> Result<Id<T>> {
        let hash = hash(&value);
        if let Some(id) = self.find_hashed(hash, &value) {
            return Ok(id);
        }
        let number = u32::try_from(self.values.len()).map_err(|_| Error::OutOfIndices)?;
        self.values.push(value);
        self.table.insert(hash, number);
        Ok(Id::new(number))
    }

    /// The id of `value`, if it has one.
    pub fn find<Q: Eq + Hash + ?Sized>(&self, value: &Q) -> Option<Id<T>>
    where
        T: Borrow<Q>,
    {
        self.find_hashed(hash(value), value)
    }

    fn find_hashed<Q: Eq + ?Sized>(&self, hash: u32, value: &Q) -> Option<Id<T>>
    where
        T: Borrow<Q>,
    {
        self.table.find(hash, |number| self.values[number as usize].borrow() == value).map(Id::new)
    }
}

impl<T> Default for Deduplicator<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> std::ops::Index<Id<T>> for Deduplicator<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.values[id.number() as usize]
    }
}

impl<T: fmt::Debug> fmt::Debug for Deduplicator<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
