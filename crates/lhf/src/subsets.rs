//! The subset map.

use crate::Index;
use crate::memo::Memo;

#[derive(Default)]
pub(crate) struct Subsets(Memo<(u32, u32), ()>);

impl Subsets {
    pub(crate) fn contains<E>(&self, small: Index<E>, large: Index<E>) -> bool {
        self.0.get(&(small.number(), large.number())).is_some()
    }

    pub(crate) fn insert<E>(&mut self, small: Index<E>, large: Index<E>) {
        if small != large && !small.is_empty() {
            self.0.insert((small.number(), large.number()), ());
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.bytes()
    }
}
