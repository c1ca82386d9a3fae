//! The sets of a forest that has one owner, stored end to end.

#[cfg(feature = "disk")]
mod disk;
#[cfg(feature = "evict")]
mod eviction;
#[cfg(feature = "disk")]
#[expect(unsafe_code, reason = "elements are written to a file and read from its mapping")]
mod mapped;
#[cfg(feature = "disk")]
mod pager;

use std::fmt;

#[cfg(feature = "serde")]
pub(crate) use eviction::{Fingerprint, fingerprint};

use super::sealed::Sets;
use crate::table::{Table, hash_slice};
use crate::{Element, Error, Index, Result};

/// Where a set lies among all the elements: 36 bits of start, and 28 of length.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span(u64);

impl Span {
    const LENGTH_BITS: u32 = 28;
    /// Lies past every element, so that reading needs no test of its own for eviction.
    const EVICTED: Self = Self(u64::MAX);

    #[inline]
    fn new(start: u64, len: usize) -> Result<Self> {
        let len = len as u64;
        if len >> Self::LENGTH_BITS != 0 || start + len >= Self::EVICTED.start() {
            return Err(Error::TooLarge);
        }
        Ok(Self(start << Self::LENGTH_BITS | len))
    }

    #[inline]
    fn start(self) -> u64 {
        self.0 >> Self::LENGTH_BITS
    }

    #[inline]
    fn len(self) -> usize {
        (self.0 & ((1 << Self::LENGTH_BITS) - 1)) as usize
    }
}

/// The default [`Store`](crate::Store): sets in memory or on disk, with one owner.
pub struct Owned<E> {
    /// By index.
    spans: Vec<Span>,
    /// The elements from position `spilled` on. Those before it are on disk.
    in_memory: Vec<E>,
    spilled: u64,
    table: Table,
    most_sets: u32,
    #[cfg(feature = "disk")]
    disk: Option<Box<disk::Disk<E>>>,
    #[cfg(feature = "evict")]
    evicted: eviction::Evicted,
}

impl<E: Element> Owned<E> {
    pub(crate) fn new() -> Self {
        Self {
            spans: vec![Span(0)],
            in_memory: Vec::new(),
            spilled: 0,
            table: Table::default(),
            most_sets: u32::MAX,
            #[cfg(feature = "disk")]
            disk: None,
            #[cfg(feature = "evict")]
            evicted: eviction::Evicted::default(),
        }
    }

    pub(crate) fn set_limit(&mut self, sets: u32) {
        self.most_sets = sets;
    }

    #[inline]
    fn in_memory(&self, span: Span) -> Option<&[E]> {
        let start = usize::try_from(span.start().wrapping_sub(self.spilled)).ok()?;
        self.in_memory.get(start..)?.get(..span.len())
    }

    #[cold]
    fn get_elsewhere(&self, set: Index<E>) -> Result<&[E]> {
        match self.spans.get(set.number() as usize) {
            None => Err(Error::UnknownIndex(set.number())),
            #[cfg(feature = "disk")]
            Some(&span) if span != Span::EVICTED => Ok(self.on_disk(span)),
            Some(_) => Err(Error::Evicted(set.number())),
        }
    }

    fn next_number(&self) -> Result<u32> {
        let number = u32::try_from(self.spans.len()).ok();
        number.filter(|&number| number < self.most_sets).ok_or(Error::OutOfIndices)
    }

    /// Stores `elements`. On an error no set has changed.
    #[inline]
    fn append(&mut self, elements: &[E]) -> Result<Span> {
        #[cfg(feature = "disk")]
        self.spill_if_due()?;
        let span = Span::new(self.spilled + self.in_memory.len() as u64, elements.len())?;
        self.in_memory.extend_from_slice(elements);
        Ok(span)
    }

    /// Gives a number to a set that the table lacks.
    #[inline]
    fn add(&mut self, elements: &[E]) -> Result<u32> {
        #[cfg(feature = "evict")]
        if let Some(number) = self.revive(elements)? {
            return Ok(number);
        }
        let number = self.next_number()?;
        let span = self.append(elements)?;
        self.spans.push(span);
        Ok(number)
    }
}

impl<E: Element> Sets<E> for Owned<E> {
    #[inline]
    fn get(&self, set: Index<E>) -> Result<&[E]> {
        match self.spans.get(set.number() as usize).and_then(|&span| self.in_memory(span)) {
            Some(elements) => Ok(elements),
            None => self.get_elsewhere(set),
        }
    }

    fn intern(&mut self, elements: &[E]) -> Result<Index<E>> {
        if elements.is_empty() {
            return Ok(Index::EMPTY);
        }
        let hash = hash_slice(elements);
        let found = self.table.find(hash, |number| self.get(Index::new(number)) == Ok(elements));
        if let Some(number) = found {
            return Ok(Index::new(number));
        }
        let number = self.add(elements)?;
        self.table.insert(hash, number);
        Ok(Index::new(number))
    }

    #[inline]
    fn count(&self) -> usize {
        self.spans.len()
    }

    fn bytes(&self) -> usize {
        let bytes = self.spans.capacity() * size_of::<Span>()
            + self.in_memory.capacity() * size_of::<E>()
            + self.table.bytes();
        #[cfg(feature = "disk")]
        let bytes = bytes + self.disk.as_ref().map_or(0, |disk| disk.resident_bytes());
        #[cfg(feature = "evict")]
        let bytes = bytes + self.evicted.bytes();
        bytes
    }

    #[cfg(feature = "evict")]
    #[inline(always)]
    fn is_evicted(&self, set: Index<E>) -> bool {
        !self.evicted.is_empty() && self.spans.get(set.number() as usize) == Some(&Span::EVICTED)
    }
}

impl<E> fmt::Debug for Owned<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Owned").field("sets", &self.spans.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::{Error, Span};

    #[test]
    fn a_span_holds_its_limits_and_refuses_more() {
        let longest = (1 << 28) - 1;
        let last_start = (1 << 36) - 2 - longest as u64;
        let span = Span::new(last_start, longest).unwrap();
        assert_eq!((span.start(), span.len()), (last_start, longest));
        assert_eq!(Span::new(0, longest + 1).err(), Some(Error::TooLarge));
        assert_eq!(Span::new(last_start + 1, longest).err(), Some(Error::TooLarge));
    }
}
