//! Chooses which blocks of a mapped file stay in memory, by the clock algorithm.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Linux maps this much around a page fault, so a smaller block would save nothing.
pub(super) const BLOCK_BYTES: usize = 64 << 10;
/// Enough for two operands and a result, each across a boundary.
const FEWEST_BLOCKS: usize = 8;

const PAGED_OUT: u8 = 0;
const RESIDENT: u8 = 1;
/// Resident, and read again since the clock's hand last passed.
const RECENT: u8 = 2;

/// Reads take `&self`, hence the atomics and the lock. A race can only misjudge a block.
pub(super) struct Pager {
    states: Vec<AtomicU8>,
    /// The resident blocks, starting at the hand.
    clock: Mutex<VecDeque<usize>>,
    most_blocks: usize,
}

impl Pager {
    pub(super) fn new(resident_bytes: usize) -> Self {
        let most_blocks = (resident_bytes / BLOCK_BYTES).max(FEWEST_BLOCKS);
        Self { states: Vec::new(), clock: Mutex::default(), most_blocks }
    }

    /// Follows the file as it grows to `bytes`.
    pub(super) fn cover(&mut self, bytes: usize) {
        self.states.resize_with(bytes.div_ceil(BLOCK_BYTES), || AtomicU8::new(PAGED_OUT));
    }

    /// Notes that `bytes` are about to be read, and makes room for them with `page_out`.
    #[inline]
    pub(super) fn touch(&self, bytes: Range<usize>, page_out: impl FnMut(Range<usize>)) {
        let blocks = bytes.start / BLOCK_BYTES..bytes.end.div_ceil(BLOCK_BYTES);
        if self.states[blocks.clone()].iter().any(|state| state.load(Relaxed) != RECENT) {
            self.admit(blocks, page_out);
        }
    }

    fn admit(&self, blocks: Range<usize>, mut page_out: impl FnMut(Range<usize>)) {
        let mut clock = self.clock();
        for block in blocks.clone() {
            if self.states[block].swap(RECENT, Relaxed) == PAGED_OUT {
                // It takes a second read to be recent, so a scan displaces nothing that is in use.
                self.states[block].store(RESIDENT, Relaxed);
                clock.push_back(block);
            }
        }
        // A set larger than the budget stays whole while it is read.
        while clock.len() > self.most_blocks.max(blocks.len())
            && let Some(block) = clock.pop_front()
        {
            if blocks.contains(&block) || self.states[block].swap(RESIDENT, Relaxed) == RECENT {
                clock.push_back(block);
            } else {
                self.states[block].store(PAGED_OUT, Relaxed);
                page_out(block * BLOCK_BYTES..(block + 1) * BLOCK_BYTES);
            }
        }
    }

    pub(super) fn resident_bytes(&self) -> usize {
        self.clock().len() * BLOCK_BYTES
    }

    fn clock(&self) -> MutexGuard<'_, VecDeque<usize>> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::{BLOCK_BYTES, Pager};

    #[test]
    fn a_block_in_steady_use_outlasts_a_scan() {
        let mut pager = Pager::new(10 * BLOCK_BYTES);
        pager.cover(100 * BLOCK_BYTES);
        let mut paged_out = Vec::new();
        let mut read = |block: usize| {
            let start = block * BLOCK_BYTES;
            pager.touch(start..start + 1, |bytes| paged_out.push(bytes.start / BLOCK_BYTES));
        };
        for block in 1..100 {
            read(block);
            read(0);
        }
        assert_eq!(paged_out, Vec::from_iter(1..=90));
        assert_eq!(pager.resident_bytes(), 10 * BLOCK_BYTES);
    }
}
