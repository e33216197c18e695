//! Tabu search over whole sets. A move shifts one active position of one pattern.
//!
//! Two patterns of weight k at distance d share k − d/2 positions. The cost is the overlap in
//! excess of that, summed over pairs, plus a lighter term for uneven use.

use super::code::{Pattern, Shape};
use super::effort::{Cheapest, Deadline, Effort};

/// What one unit of excess overlap costs, against half the sum of the squared uses.
const OVERLAP_COST: i32 = 3;
/// The most patterns whose moves are weighed in one step.
const PATTERNS_PER_STEP: usize = 8;
/// A move cannot be undone for 2 steps and up to this many more.
const TENURE_SPREAD: usize = 8;

/// Shifts position `from` of pattern `index` to `to`.
#[derive(Clone, Copy)]
struct Move {
    index: usize,
    from: usize,
    to: usize,
}

pub(super) struct Tabu {
    shape: Shape,
    patterns: Vec<Pattern>,
    /// For each position, a bit per pattern that uses it.
    users: Vec<Vec<u64>>,
    uses: Vec<usize>,
    /// `[pattern][pattern]`, with 0 on the diagonal.
    overlaps: Vec<Vec<u8>>,
    allowed_overlap: u8,
    /// Each pattern's excess overlap with all the others.
    conflicts: Vec<u32>,
    /// `[pattern][position]`: the first step at which it may change again.
    frozen_until: Vec<Vec<usize>>,
    step: usize,
}

impl Tabu {
    /// Starts from `patterns` and aims at `distance`.
    pub(super) fn new(
        shape: Shape,
        patterns: &[Pattern],
        distance: usize,
        effort: &mut Effort,
    ) -> Self {
        let mut members = vec![vec![0u8; shape.count]; shape.positions];
        let mut users = vec![vec![0; shape.count.div_ceil(64)]; shape.positions];
        for (index, pattern) in patterns.iter().enumerate() {
            for &position in pattern {
                members[position][index] = 1;
                users[position][index / 64] |= 1 << (index % 64);
            }
        }
        let mut overlaps = vec![vec![0; shape.count]; shape.count];
        for (index, row) in overlaps.iter_mut().enumerate() {
            for &position in &patterns[index] {
                row.iter_mut()
                    .zip(&members[position])
                    .for_each(|(overlap, member)| *overlap += member);
            }
            row[index] = 0;
        }
        let allowed_overlap = (shape.active - distance / 2) as u8;
        let excess = |&overlap: &u8| u32::from(overlap.saturating_sub(allowed_overlap));
        effort.spend(shape.count * shape.count * (1 + shape.active / 32));
        Self {
            shape,
            patterns: patterns.to_vec(),
            users,
            uses: shape.uses(patterns),
            conflicts: overlaps
                .iter()
                .map(|row| row.iter().map(excess).sum())
                .collect(),
            overlaps,
            allowed_overlap,
            frozen_until: vec![vec![0; shape.positions]; shape.count],
            step: 0,
        }
    }

    /// Searches on until the set has the distance and an excess imbalance below `imbalance`.
    pub(super) fn find(
        &mut self,
        imbalance: usize,
        deadline: Deadline,
        effort: &mut Effort,
    ) -> Option<Vec<Pattern>> {
        let mut candidates = Vec::with_capacity(self.shape.count);
        loop {
            candidates.clear();
            candidates.extend((0..self.shape.count).filter(|&index| self.conflicts[index] > 0));
            if candidates.is_empty() {
                if self.shape.excess_imbalance(&self.uses) < imbalance {
                    effort.spend(self.shape.count * (20 + self.shape.active));
                    return Some(self.patterns.clone());
                }
                candidates.extend(0..self.shape.count);
            }
            if !effort.is_before(deadline) {
                return None;
            }
            let mut cheapest = Cheapest::new();
            for &index in effort.sample(&mut candidates, PATTERNS_PER_STEP) {
                self.weigh_moves(index, &mut cheapest, effort);
            }
            if let Some(chosen) = cheapest.choice() {
                self.apply(chosen, 2 + effort.below(TENURE_SPREAD));
            }
            self.step += 1;
            effort.spend(50 + 4 * self.shape.count);
        }
    }

    fn weigh_moves(&self, index: usize, cheapest: &mut Cheapest<Move>, effort: &mut Effort) {
        let pattern = &self.patterns[index];
        let is_free = |position: usize| self.frozen_until[index][position] <= self.step;

        // Only the patterns at or over the limit matter. Number them afresh, and note for each
        // position how many over the limit use it and which of those at the limit do.
        let positions = self.shape.positions;
        let mut over = vec![0i32; positions];
        let mut at_limit: Vec<u64> = Vec::new();
        let mut found = 0;
        for (other, &overlap) in self.overlaps[index].iter().enumerate() {
            if overlap < self.allowed_overlap || other == index {
                continue;
            }
            effort.spend(16 + 2 * self.shape.active);
            if overlap > self.allowed_overlap {
                self.patterns[other]
                    .iter()
                    .for_each(|&position| over[position] += 1);
            } else {
                at_limit.resize((found / 64 + 1) * positions, 0);
                for &position in &self.patterns[other] {
                    at_limit[found / 64 * positions + position] |= 1 << (found % 64);
                }
                found += 1;
            }
        }

        let load = |position: usize| OVERLAP_COST * over[position] + self.uses[position] as i32;
        for to in (0..positions).filter(|&to| is_free(to) && !self.holds(index, to)) {
            for &from in pattern.iter().filter(|&&from| is_free(from)) {
                let pushed_over: u32 = at_limit
                    .chunks_exact(positions)
                    .map(|users| (users[to] & !users[from]).count_ones())
                    .sum();
                let cost = load(to) - load(from) + OVERLAP_COST * pushed_over as i32;
                cheapest.offer(cost, Move { index, from, to }, effort);
            }
        }
        let moves = self.shape.active * (positions - self.shape.active);
        effort.spend(60 + self.shape.count + moves * (2 + 3 * found.div_ceil(64)));
    }

    fn holds(&self, index: usize, position: usize) -> bool {
        self.users[position][index / 64] >> (index % 64) & 1 == 1
    }

    fn apply(&mut self, Move { index, from, to }: Move, tenure: usize) {
        for other in (0..self.shape.count).filter(|&other| other != index) {
            let old = self.overlaps[index][other];
            let new = old + u8::from(self.holds(other, to)) - u8::from(self.holds(other, from));
            if new == old {
                continue;
            }
            self.overlaps[index][other] = new;
            self.overlaps[other][index] = new;
            for pattern in [index, other] {
                self.conflicts[pattern] += u32::from(new.saturating_sub(self.allowed_overlap));
                self.conflicts[pattern] -= u32::from(old.saturating_sub(self.allowed_overlap));
            }
        }
        self.patterns[index].retain(|&position| position != from);
        self.patterns[index].push(to);
        self.uses[from] -= 1;
        self.uses[to] += 1;
        for position in [from, to] {
            self.users[position][index / 64] ^= 1 << (index % 64);
            self.frozen_until[index][position] = self.step + 1 + tenure;
        }
    }
}
