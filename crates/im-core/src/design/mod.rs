//! Designing pattern sets: the greatest minimum Hamming distance, then the most even use.
//!
//! A pattern set is a constant-weight code. [`search`] plans the work; the methods it draws on
//! have a file each.

mod balance;
mod bounds;
mod checksum;
mod code;
mod effort;
mod groups;
mod measures;
mod orbits;
mod search;
mod tabu;
#[cfg(test)]
mod tests;

use crate::{Error, PatternSet};
use code::Shape;

/// Overlaps are held in bytes.
const MAX_POSITIONS: usize = 256;
/// The search keeps the overlap of every pair of patterns.
const MAX_SEARCHED: u64 = 1 << 12;
/// Where no distance above 2 is possible, only the use needs evening out.
const MAX_BALANCED: u64 = 1 << 16;

impl PatternSet {
    /// `count` patterns of `active` out of `positions`, with the greatest
    /// [`min_distance`](Self::min_distance) that a search finds, and then the least
    /// [`imbalance`](Self::imbalance). They are indexed in lexicographic order.
    ///
    /// The search stops when bounds show that nothing is better, or after a fixed number of steps
    /// that take a few seconds. Its result is the same on every machine, but a later release may
    /// find a better set.
    ///
    /// ```
    /// use im_core::PatternSet;
    ///
    /// let default = PatternSet::lexicographic_with_count(8, 4, 8)?;
    /// assert_eq!((default.min_distance(), default.imbalance()), (Some(2), Some(18.0)));
    ///
    /// let optimized = PatternSet::optimized(8, 4, 8)?;
    /// assert_eq!((optimized.min_distance(), optimized.imbalance()), (Some(4), Some(0.0)));
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`lexicographic_with_count`](Self::lexicographic_with_count), and for more than 256
    /// positions or 4096 patterns. Up to 65,536 patterns are accepted where that many can only
    /// have distance 2.
    pub fn optimized(positions: usize, active: usize, count: u64) -> Result<Self, Error> {
        if positions > MAX_POSITIONS {
            return Err(Error::DesignPositions {
                positions,
                max: MAX_POSITIONS,
            });
        }
        let default = Self::lexicographic_with_count(positions, active, count)?;
        if count == 1 {
            return Self::explicit(positions, &[default.pattern(0)?]);
        }
        // Complementing every pattern changes neither measure, so design the lighter of the two.
        let shape = Shape {
            positions,
            active: active.min(positions - active),
            count: count.min(MAX_BALANCED) as usize,
        };
        let greatest_distance = bounds::greatest_distance(shape);
        let max = if greatest_distance == 2 {
            MAX_BALANCED
        } else {
            MAX_SEARCHED
        };
        if count > max {
            return Err(Error::DesignCount { count, max });
        }

        let mut patterns = search::design(shape, greatest_distance);
        for pattern in &mut patterns {
            let is_active =
                |position: &usize| pattern.contains(position) == (shape.active == active);
            *pattern = (0..positions).filter(is_active).collect();
        }
        patterns.sort_unstable();
        Self::explicit(positions, &patterns)
    }
}
