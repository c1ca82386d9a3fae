//! Interned sets, stored contiguously.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::{Element, Error, Index, Result};

pub(crate) struct Sets<E> {
    elements: Vec<E>,
    spans: Vec<(usize, usize)>,
    table: HashTable<(u32, u32)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<E: Element> Sets<E> {
    pub(crate) fn new() -> Self {
        Self { elements: Vec::new(), spans: vec![(0, 0)], table: HashTable::new() }
    }

    pub(crate) fn count(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.elements[..])
            + size_of_val(&self.spans[..])
            + self.table.allocation_size()
    }

    #[inline]
    pub(crate) fn get(&self, set: Index<E>) -> Result<&[E]> {
        let span =
            self.spans.get(set.number() as usize).ok_or(Error::UnknownIndex(set.number()))?;
        Ok(&self.elements[span.0..span.1])
    }

    pub(crate) fn intern(&mut self, set: &[E]) -> Result<Index<E>> {
        if set.is_empty() {
            return Ok(Index::EMPTY);
        }
        let hash = FixedState::default().hash_one(set) as u32;
        let same = |slot: &(u32, u32)| slot.0 == hash && self.get(Index::new(slot.1)) == Ok(set);
        if let Some(slot) = self.table.find(spread(hash), same) {
            return Ok(Index::new(slot.1));
        }
        let number = u32::try_from(self.spans.len()).map_err(|_| Error::OutOfIndices)?;
        self.spans.push((self.elements.len(), self.elements.len() + set.len()));
        self.elements.extend_from_slice(set);
        self.table.insert_unique(spread(hash), (hash, number), |slot| spread(slot.0));
        Ok(Index::new(number))
    }
}
