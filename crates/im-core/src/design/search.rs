//! The plan of the search: raise the distance step by step, then even out the use.

use super::balance::{even_subset, level_set};
use super::checksum::distance_four_pool;
use super::code::{Pattern, Shape, min_distance};
use super::effort::{Deadline, Effort};
use super::orbits::OrbitSearch;
use super::tabu::Tabu;

/// The work allowed for raising the distance, over all steps.
const DISTANCE_WORK: u64 = 1_200_000_000;
/// The work allowed for evening out the use.
const BALANCE_WORK: u64 = 250_000_000;
/// Tabu search and orbit search take turns of this much work.
const TURN: u64 = 5_000_000;

/// The best set found for a shape with at least two patterns and at most half the positions active.
/// No distance above `ceiling` is possible.
pub(super) fn design(shape: Shape, ceiling: usize) -> Vec<Pattern> {
    let mut effort = Effort::new();
    let mut best = level_set(shape, &mut effort);
    if ceiling == 2 {
        return best;
    }
    let orbits = OrbitSearch::new(shape, &mut effort);
    let mut search = Search {
        shape,
        orbits,
        effort,
    };

    let deadline = search.effort.after(DISTANCE_WORK);
    let mut distance = search.distance(&best);
    while distance < ceiling
        && let Some(wider) = search.reach(&best, distance + 2, deadline)
    {
        best = wider;
        distance = search.distance(&best);
    }
    search.even_out(best, distance)
}

struct Search {
    shape: Shape,
    orbits: Option<OrbitSearch>,
    effort: Effort,
}

impl Search {
    fn distance(&mut self, patterns: &[Pattern]) -> usize {
        self.effort
            .spend(patterns.len().pow(2) * self.shape.positions.div_ceil(64));
        min_distance(self.shape.positions, patterns).expect("a design has two patterns or more")
    }

    fn imbalance(&self, patterns: &[Pattern]) -> usize {
        self.shape.excess_imbalance(&self.shape.uses(patterns))
    }

    /// Any set with at least this distance.
    fn reach(
        &mut self,
        start: &[Pattern],
        distance: usize,
        deadline: Deadline,
    ) -> Option<Vec<Pattern>> {
        if distance == 4
            && let Some(pool) = distance_four_pool(self.shape)
        {
            return Some(even_subset(self.shape, pool, &mut self.effort));
        }
        let mut tabu = Tabu::new(self.shape, start, distance, &mut self.effort);
        while self.effort.is_before(deadline) {
            let turn = self.effort.after(TURN);
            let found = tabu
                .find(usize::MAX, turn, &mut self.effort)
                .or_else(|| self.orbit_turn(distance));
            if found.is_some() {
                return found;
            }
        }
        None
    }

    fn orbit_turn(&mut self, distance: usize) -> Option<Vec<Pattern>> {
        let orbits = self.orbits.as_ref()?;
        let turn = self.effort.after(TURN);
        while self.effort.is_before(turn) {
            if let Some(pool) = orbits.try_group(distance, &mut self.effort) {
                return Some(even_subset(self.shape, pool, &mut self.effort));
            }
        }
        None
    }

    /// Polishes `best`, then fresh sets of the same distance, and keeps the most even.
    fn even_out(&mut self, mut best: Vec<Pattern>, distance: usize) -> Vec<Pattern> {
        let deadline = self.effort.after(BALANCE_WORK);
        let mut start = best.clone();
        while self.imbalance(&best) > 0 && self.effort.is_before(deadline) {
            let mut tabu = Tabu::new(self.shape, &start, distance, &mut self.effort);
            let mut turn = self.effort.after(TURN);
            while self.imbalance(&best) > 0
                && let Some(better) = tabu.find(self.imbalance(&best), turn, &mut self.effort)
            {
                best = better;
                turn = self.effort.after(TURN).min(deadline);
            }
            if self.imbalance(&best) > 0 {
                start = self.orbit_turn(distance).unwrap_or_else(|| best.clone());
            }
        }
        best
    }
}
