//! The best valid frequency pattern of a sub-block, from each subcarrier's best metric for each
//! set of silent chains.
//!
//! A listed pattern is a sum of look-ups. A pattern of the default set is either the last one,
//! or follows the last up to some subcarrier, comes before it there, and is free from then on.
//! A dynamic programme gives the best free ending for each count of positions.

use im_core::PatternSet;
use im_core::kernel::prelude::*;
use im_core::kernel::{Indexer, Lanes, Real, Word, mask};

use crate::triangle::{Best, Triangle};

/// A least metric and the set of silent chains that reaches it.
#[derive(Clone, Copy, Default)]
struct Least {
    metric: Lanes<f32>,
    silent: Lanes<u32>,
}

pub(super) struct Trellis {
    width: usize,
    /// The table's entries for one subcarrier.
    sets: usize,
    allowed: Vec<usize>,
    /// Each allowed set's weight: its silent chains or its active ones, whichever a whole
    /// pattern has fewer of.
    weights: Vec<usize>,
    /// The weight of a whole pattern.
    total: usize,
    /// The silent sets of each listed pattern, or of the last pattern of the default set.
    patterns: Vec<u32>,
    listed: bool,
    chains: usize,
    counts_silent: bool,
    by_weight: Vec<Least>,
    /// The best ending from each subcarrier on with each weight, at `subcarrier·(total + 1) + weight`.
    endings: Vec<Least>,
    /// The best listed pattern; or where the best leaves the last, and its silent set there.
    choice: [Lanes<u32>; 2],
    path: Vec<Lanes<u32>>,
}

impl Trellis {
    pub(super) fn new(
        set: &PatternSet,
        chains: usize,
        sets: usize,
        most_silent: usize,
        most_active: usize,
    ) -> Self {
        let width = set.positions() / chains;
        let counts_silent = set.positions() - set.active() <= set.active();
        let total = set.active().min(set.positions() - set.active());
        let fits = |silent: &usize| {
            (chains - most_active..=most_silent).contains(&(silent.count_ones() as usize))
        };
        let allowed: Vec<_> = (0..sets).filter(fits).collect();

        let mut indexer = Indexer::new(set);
        let mut patterns = Vec::new();
        let mut append = |pattern: &[u32]| {
            patterns.extend((0..width).map(|offset| {
                let silent =
                    (0..chains).filter(|chain| !mask::is_set(pattern, offset * chains + chain));
                silent
                    .map(|chain| Triangle::silent_bit(chains, chain) as u32)
                    .sum::<u32>()
            }));
        };
        match indexer.last_mask() {
            Some(last) => append(last),
            None => (0..1 << set.index_bits()).for_each(|index| append(indexer.unrank(&[index]))),
        }
        let mut trellis = Self {
            width,
            sets,
            allowed,
            weights: Vec::new(),
            total,
            patterns,
            listed: set.is_explicit(),
            chains,
            counts_silent,
            by_weight: vec![Least::default(); chains.min(total) + 1],
            endings: vec![Least::default(); (width + 1) * (total + 1)],
            choice: Default::default(),
            path: vec![Lanes::default(); width],
        };
        trellis.weights = trellis
            .allowed
            .iter()
            .map(|&silent| trellis.weight(silent as u32))
            .collect();
        for ending in &mut trellis.endings[width * (total + 1) + 1..] {
            ending.metric = Lanes::splat(f32::INFINITY);
        }
        trellis
    }

    /// The sets of silent chains that a subcarrier can have, rising.
    #[inline(always)]
    pub(super) fn allowed(&self) -> &[usize] {
        &self.allowed
    }

    /// Each subcarrier's silent chains, after [`trace`](Self::trace).
    #[inline(always)]
    pub(super) fn path(&self) -> &[Lanes<u32>] {
        &self.path
    }

    #[inline(always)]
    fn weight(&self, silent: u32) -> usize {
        let silent = silent.count_ones() as usize;
        if self.counts_silent {
            silent
        } else {
            self.chains - silent
        }
    }

    /// The least metric of a valid pattern.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S, table: &[Best]) -> Real<S> {
        if self.listed {
            return self.best_listed(simd, table);
        }
        self.fill_endings(simd, table);
        let mut least = Real::splat(simd, f32::INFINITY);
        let (mut parting, mut parting_set) = (Word::splat(simd, 0), Word::splat(simd, 0));
        let (mut followed, mut left) = (Real::splat(simd, 0.0), self.total);
        for (offset, &last) in self.patterns.iter().enumerate() {
            let (table, endings) = (
                &table[offset * self.sets..],
                &self.endings[(offset + 1) * (self.total + 1)..],
            );
            // Fewer silent chains at the front is earlier in the order. The final subcarrier
            // also offers the last pattern itself.
            let bound = last as usize + usize::from(offset + 1 == self.width);
            for (&silent, &weight) in self.allowed.iter().zip(&self.weights) {
                if silent < bound && weight <= left {
                    let metric = followed
                        + table[silent].metric.load(simd)
                        + endings[left - weight].metric.load(simd);
                    let better = metric.simd_lt(least);
                    least = better.select(metric, least);
                    parting = better.select(Word::splat(simd, offset as u32), parting);
                    parting_set = better.select(Word::splat(simd, silent as u32), parting_set);
                }
            }
            followed += table[last as usize].metric.load(simd);
            left -= self.weight(last);
        }
        self.choice[0].store(parting);
        self.choice[1].store(parting_set);
        least
    }

    #[inline(always)]
    fn best_listed<S: Simd>(&mut self, simd: S, table: &[Best]) -> Real<S> {
        let (mut least, mut best) = (Real::splat(simd, f32::INFINITY), Word::splat(simd, 0));
        for (index, pattern) in self.patterns.chunks_exact(self.width).enumerate() {
            let mut metric = Real::splat(simd, 0.0);
            for (offset, &silent) in pattern.iter().enumerate() {
                metric += table[offset * self.sets + silent as usize]
                    .metric
                    .load(simd);
            }
            best = metric
                .simd_lt(least)
                .select(Word::splat(simd, index as u32), best);
            least = least.min(metric);
        }
        self.choice[0].store(best);
        least
    }

    #[inline(always)]
    fn fill_endings<S: Simd>(&mut self, simd: S, table: &[Best]) {
        let states = self.total + 1;
        for offset in (1..self.width).rev() {
            for least in &mut self.by_weight {
                least.metric = Lanes::splat(f32::INFINITY);
            }
            for (&silent, &weight) in self.allowed.iter().zip(&self.weights) {
                let (least, metric) = (
                    &mut self.by_weight[weight],
                    table[offset * self.sets + silent].metric.load(simd),
                );
                let better = metric.simd_lt(least.metric.load(simd));
                least
                    .metric
                    .store(better.select(metric, least.metric.load(simd)));
                least.silent.store(
                    better.select(Word::splat(simd, silent as u32), least.silent.load(simd)),
                );
            }
            let (here, next) = self.endings[offset * states..].split_at_mut(states);
            for (weight, out) in here.iter_mut().enumerate() {
                let (mut least, mut silent) =
                    (Real::splat(simd, f32::INFINITY), Word::splat(simd, 0));
                for (own, ending) in self.by_weight.iter().zip(next[..=weight].iter().rev()) {
                    let metric = own.metric.load(simd) + ending.metric.load(simd);
                    silent = metric.simd_lt(least).select(own.silent.load(simd), silent);
                    least = least.min(metric);
                }
                out.metric.store(least);
                out.silent.store(silent);
            }
        }
    }

    /// Spells out the pattern that [`solve`](Self::solve) found.
    #[inline(always)]
    pub(super) fn trace<S: Simd>(&mut self, simd: S) {
        if self.listed {
            for (offset, out) in self.path.iter_mut().enumerate() {
                out.0 = self.choice[0]
                    .0
                    .map(|index| self.patterns[index as usize * self.width + offset]);
            }
            return;
        }
        let (parting, parting_set) = (self.choice[0].load(simd), self.choice[1].load(simd));
        let mut left = Word::splat(simd, self.total as u32);
        for (offset, out) in self.path.iter_mut().enumerate() {
            let mut silent = Word::splat(simd, 0);
            for (weight, ending) in self.endings[offset * (self.total + 1)..][..=self.total]
                .iter()
                .enumerate()
            {
                silent = left
                    .simd_eq(weight as u32)
                    .select(ending.silent.load(simd), silent);
            }
            silent = parting.simd_eq(offset as u32).select(parting_set, silent);
            silent = parting
                .simd_gt(offset as u32)
                .select(Word::splat(simd, self.patterns[offset]), silent);
            out.store(silent);
            let resting = silent.count_ones();
            left -= if self.counts_silent {
                resting
            } else {
                Word::splat(simd, self.chains as u32) - resting
            };
        }
    }
}
