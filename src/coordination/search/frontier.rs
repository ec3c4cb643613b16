//! The open list of a best-first search.

use std::{cmp::Reverse, collections::BinaryHeap};

/// Gives its items back in the order of their costs, which must not be negative. Of equals, the least item comes first.
pub struct Frontier(BinaryHeap<Reverse<u64>>);

impl Frontier {
    pub fn new() -> Self {
        Self(BinaryHeap::new())
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The bits of floats that are not negative are in the floats' own order.
    #[inline]
    pub fn push(&mut self, cost: f32, item: u32) {
        let key = u64::from(cost.to_bits()) << 32 | u64::from(item);
        self.0.push(Reverse(key));
    }

    #[inline]
    pub fn pop(&mut self) -> Option<(f32, u32)> {
        let Reverse(key) = self.0.pop()?;
        Some((f32::from_bits((key >> 32) as u32), key as u32))
    }
}
