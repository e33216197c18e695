//! The probability that each position is on, given each one's evidence and that the whole is a
//! pattern.
//!
//! A short set is summed pattern by pattern. Otherwise any pattern with the right count is allowed.
//! With odds wᵢ the total weight of c positions out of the first i is the elementary symmetric
//! polynomial e_c(w₀ … wᵢ₋₁). Only the ratios e_c/e_{c−1} are kept, as those cannot overflow.

use im_core::PatternSet;
use im_core::kernel::prelude::*;
use im_core::kernel::{Indexer, Lanes, Real, fma, mask, vectorize};

use im_core::kernel::math::{exp, reciprocal};

/// The most index bits of a default set, and of a list, whose patterns are summed one by one.
const SUMMED_DEFAULT_BITS: usize = 6;
const SUMMED_LIST_BITS: usize = 10;

pub(super) struct Activity {
    /// The active positions of each pattern, or nothing.
    listed: Vec<usize>,
    active: usize,
    /// The active positions of a pattern or its silent ones, whichever are fewer.
    counted: usize,
    /// A weight for each listed pattern, or the odds of each position.
    weights: Vec<Lanes<f32>>,
    /// e_{c+1}/e_c of the first i positions, at `i·counted + c`.
    ratios: Vec<Lanes<f32>>,
    /// A value for each count.
    by_count: Vec<Lanes<f32>>,
}

impl Activity {
    /// The values that it stores.
    pub(super) fn entries(set: &PatternSet) -> usize {
        (set.positions() + 1) * set.active().min(set.positions() - set.active())
    }

    pub(super) fn new(set: &PatternSet) -> Self {
        let mut listed = Vec::new();
        let bits = set.index_bits();
        if bits <= SUMMED_DEFAULT_BITS || (set.is_explicit() && bits <= SUMMED_LIST_BITS) {
            let mut indexer = Indexer::new(set);
            for index in 0..1 << set.index_bits() {
                listed.extend(mask::positions(indexer.unrank(&[index])));
            }
        }
        let counted = set.active().min(set.positions() - set.active());
        let (weights, ratios) = match listed.len() {
            0 => (set.positions(), Self::entries(set)),
            length => (length / set.active(), 0),
        };
        Self {
            listed,
            active: set.active(),
            counted,
            weights: vec![Lanes::default(); weights],
            ratios: vec![Lanes::default(); ratios],
            by_count: vec![Lanes::default(); counted + 1],
        }
    }

    /// `evidence` is each position's log-likelihood ratio of on to off.
    pub(super) fn posterior(&mut self, evidence: &[Lanes<f32>], on: &mut [Lanes<f32>]) {
        vectorize!(simd => {
            if self.listed.is_empty() {
                self.fill_odds(simd, evidence);
                self.count(simd, on);
            } else {
                self.sum_listed(simd, evidence, on);
            }
        });
    }

    #[inline(always)]
    fn sum_listed<S: Simd>(&mut self, simd: S, evidence: &[Lanes<f32>], on: &mut [Lanes<f32>]) {
        let (zero, mut most) = (Real::splat(simd, 0.0), Real::splat(simd, f32::NEG_INFINITY));
        for (pattern, weight) in self.listed.chunks_exact(self.active).zip(&mut self.weights) {
            let mut sum = zero;
            for &position in pattern {
                sum += evidence[position].load(simd);
            }
            most = most.max(sum);
            weight.store(sum);
        }
        on.fill(Lanes::default());
        let mut total = zero;
        for (pattern, weight) in self.listed.chunks_exact(self.active).zip(&self.weights) {
            let weight = exp(weight.load(simd) - most);
            total += weight;
            for &position in pattern {
                let sum = on[position].load(simd) + weight;
                on[position].store(sum);
            }
        }
        for on in on {
            on.store(on.load(simd) / total);
        }
    }

    /// A common factor changes nothing, so the odds are made even between the last position that
    /// would be counted and the first that would not. Those far from there may then saturate.
    #[inline(always)]
    fn fill_odds<S: Simd>(&mut self, simd: S, evidence: &[Lanes<f32>]) {
        let sign = if self.counted == self.active {
            1.0
        } else {
            -1.0
        };
        self.by_count.fill(Lanes::splat(f32::NEG_INFINITY));
        for own in evidence {
            let mut falling = own.load(simd) * sign;
            for largest in &mut self.by_count {
                let held = largest.load(simd);
                largest.store(held.max(falling));
                falling = held.min(falling);
            }
        }
        let middle = (self.by_count[self.counted - 1].load(simd)
            + self.by_count[self.counted].load(simd))
            * 0.5;
        for (odds, own) in self.weights.iter_mut().zip(evidence) {
            odds.store(exp(own.load(simd) * sign - middle));
        }
    }

    #[inline(always)]
    fn count<S: Simd>(&mut self, simd: S, on: &mut [Lanes<f32>]) {
        let (counted, zero) = (self.counted, Real::splat(simd, 0.0));
        for (i, odds) in self.weights.iter().enumerate() {
            let odds = odds.load(simd);
            let (before, after) = self.ratios[i * counted..].split_at_mut(counted);
            let mut share = Real::splat(simd, 1.0);
            for (before, after) in before.iter().zip(after) {
                let sum = before.load(simd) + odds;
                after.store(sum * share);
                share = before.load(simd) / sum;
            }
        }
        // Back from the end, with the distribution of the count among the positions that remain.
        self.by_count.fill(Lanes::default());
        self.by_count[counted] = Lanes::splat(1.0);
        for (i, on) in on.iter_mut().enumerate().rev() {
            let (odds, mut total) = (self.weights[i].load(simd), zero);
            let mut kept = self.by_count[0].load(simd);
            for (count, ratio) in self.ratios[i * counted..][..counted].iter().enumerate() {
                let ratio = ratio.load(simd);
                let scale = self.by_count[count + 1].load(simd) * reciprocal(ratio + odds);
                let now = fma(scale, odds, kept);
                // Subnormal numbers are slow on some processors.
                self.by_count[count].store(now.simd_gt(1e-12).select(now, zero));
                total = fma(scale, odds, total);
                kept = scale * ratio;
            }
            self.by_count[counted].store(kept.simd_gt(1e-12).select(kept, zero));
            on.store(if counted == self.active {
                total
            } else {
                -total + 1.0
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use im_core::Rng;
    use im_core::kernel::for_each_instruction_set;
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_posterior_is_the_sum_over_patterns() {
        let rng = &mut Rng::new(1);
        for (positions, active, spread) in [
            (12, 4, 1.0),
            (12, 9, 6.0),
            (11, 5, 1e4),
            (5, 2, 3.0),
            (3, 3, 1.0),
        ] {
            let set = PatternSet::lexicographic(positions, active).unwrap();
            let mut draw = || {
                Lanes(std::array::from_fn(|_| {
                    70.0 + spread * rng.random_range(-1.0..1.0_f32)
                }))
            };
            let evidence: Vec<_> = (0..positions).map(|_| draw()).collect();
            let patterns = (0..1_u32 << positions).map(|mask| {
                (0..positions)
                    .filter(|p| mask >> p & 1 == 1)
                    .collect::<Vec<_>>()
            });
            let summed = set.index_bits() <= SUMMED_DEFAULT_BITS;
            let patterns: Vec<_> = patterns
                .filter(|p| p.len() == active && (!summed || set.contains(p)))
                .collect();
            let (mut activity, mut on) = (Activity::new(&set), evidence.clone());
            for_each_instruction_set(|| {
                activity.posterior(&evidence, &mut on);
                for lane in 0..16 {
                    let sum = |pattern: &Vec<usize>| {
                        pattern
                            .iter()
                            .map(|&p| f64::from(evidence[p][lane]))
                            .sum::<f64>()
                    };
                    let most = patterns.iter().map(sum).fold(f64::MIN, f64::max);
                    let weight = |pattern| (sum(pattern) - most).exp();
                    let total: f64 = patterns.iter().map(weight).sum();
                    for (position, on) in on.iter().enumerate() {
                        let own: f64 = patterns
                            .iter()
                            .filter(|p| p.contains(&position))
                            .map(weight)
                            .sum();
                        assert!(
                            (own / total - f64::from(on[lane])).abs() < 1e-4,
                            "{active} of {positions}"
                        );
                    }
                }
            });
        }
    }
}
