//! How good a pattern set is.

use super::code::{binomial, min_distance};
use crate::PatternSet;

impl PatternSet {
    /// The fewest positions in which two patterns differ: an even number, 2 or more. `None` for a
    /// single pattern. A list whose distance is above 2 has all its pairs compared.
    pub fn min_distance(&self) -> Option<usize> {
        if self.is_explicit() {
            min_distance(self.positions(), self.listed())
        } else {
            // The first two combinations differ by one move.
            (self.index_bits() > 0).then_some(2)
        }
    }

    /// How unevenly the positions are used: Σ |uses − mean uses|, where a position's uses are the
    /// patterns that turn it on. `None` if [`count`](Self::count) is.
    pub fn imbalance(&self) -> Option<f64> {
        let count = self.count()?;
        let uses = if self.is_explicit() {
            let mut uses = vec![0; self.positions()];
            self.listed()
                .flatten()
                .for_each(|position| uses[position] += 1);
            uses
        } else {
            lexicographic_uses(self.positions(), self.active(), count)
        };
        let (positions, total) = (
            self.positions() as u128,
            u128::from(count) * self.active() as u128,
        );
        let scaled: u128 = uses
            .iter()
            .map(|&uses| (u128::from(uses) * positions).abs_diff(total))
            .sum();
        Some(scaled as f64 / positions as f64)
    }

    fn listed(&self) -> impl Iterator<Item = Vec<usize>> {
        (0..).map_while(|index| self.pattern(index).ok())
    }
}

/// The uses of each position in the first `count` combinations, without listing them.
fn lexicographic_uses(positions: usize, mut active: usize, mut count: u64) -> Vec<u64> {
    let mut uses = vec![0; positions];
    // What the runs of combinations completed so far add to every later position.
    let mut shared = 0;
    for (position, uses) in uses.iter_mut().enumerate() {
        *uses = shared;
        if active == 0 {
            continue;
        }
        // Of the `count` combinations left, which agree on the earlier positions, those that
        // hold this one come first.
        let later = positions - position - 1;
        let holding = binomial(later, active - 1);
        *uses += count.min(holding);
        if count <= holding {
            active -= 1;
        } else {
            count -= holding;
            shared += if active >= 2 {
                binomial(later - 1, active - 2)
            } else {
                0
            };
        }
    }
    uses
}
