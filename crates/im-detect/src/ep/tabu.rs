//! A tabu search from one frame's codeword, to mend what expectation propagation got wrong.
//!
//! A step makes the cheapest change to one entry, even if that raises the metric, and the entry
//! then rests for a few steps. A change of pattern is two steps: one entry off and another on.
//! The lanes here are sixteen entries of the frame. With g = Hᴴ(y − Hx), adding δ to entry i
//! costs |δ|²·‖hᵢ‖² − 2·Re(δ*·gᵢ), so a step is linear in the number of entries.

use std::ops::Range;

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    ComplexLanes, Cx, LANES, Lanes, Mask, Real, SILENT, Symbols, Word, fma, mask, vectorize,
};
use num_complex::Complex32;

use super::state::{LEAST_GAIN, Start, State, only};
use im_core::kernel::math::dot;

/// A search ends after some steps without a new best: `typical` if its metric is the mean that noise gives, and
/// never more than `most`. No search takes more than twice `most` steps in all.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    typical: f32,
    most: u32,
}

impl Patience {
    pub(super) const SHORT: Self = Self {
        typical: 16.0,
        most: 768,
    };
    pub(super) const LONG: Self = Self {
        typical: 48.0,
        most: 3072,
    };
}

pub(super) struct Tabu {
    symbols: Symbols,
    state: State,
    /// How many values are received.
    samples: f32,
    patience: Patience,
    /// The step from which each entry may change again.
    free_from: Vec<Lanes<u32>>,
    mask: Vec<u32>,
    /// The entries of all groups.
    positions: usize,
    best: Vec<ComplexLanes>,
    best_mask: Vec<u32>,
}

/// The cheapest change of one kind in each lane.
#[derive(Clone, Copy)]
struct Cheapest<S: Simd> {
    cost: Real<S>,
    chunk: Word<S>,
    value: Cx<S>,
}

/// Giving `entry` a new `value`.
#[derive(Clone, Copy)]
struct Change {
    cost: f32,
    entry: usize,
    value: Complex32,
}

impl<S: Simd> Cheapest<S> {
    #[inline(always)]
    fn none(simd: S) -> Self {
        Self {
            cost: Real::splat(simd, f32::INFINITY),
            chunk: Word::splat(simd, 0),
            value: Cx::zero(simd),
        }
    }

    #[inline(always)]
    fn offer(&mut self, allowed: Mask<S>, cost: Real<S>, chunk: usize, value: Cx<S>) {
        let cheaper = allowed & cost.simd_lt(self.cost);
        self.cost = cheaper.select(cost, self.cost);
        self.chunk = cheaper.select(Word::splat(cost.token(), chunk as u32), self.chunk);
        self.value = Cx::select(cheaper, value, self.value);
    }

    #[inline(always)]
    fn change(self) -> Change {
        let cost = self.cost.reduce_min();
        let lane = self.cost.simd_eq(cost).to_bitmask().trailing_zeros() as usize % LANES;
        Change {
            cost,
            entry: self.chunk.to_array()[lane] as usize * LANES + lane,
            value: Complex32::new(
                self.value.re.to_array()[lane],
                self.value.im.to_array()[lane],
            ),
        }
    }
}

impl Tabu {
    pub(super) fn new(system: &System, rows: usize, patience: Patience) -> Self {
        let layout = system.layout();
        let (positions, columns) = (layout.positions(), layout.streams);
        Self {
            symbols: Symbols::new(system),
            state: State::new(layout),
            samples: (positions / columns * rows) as f32,
            patience,
            free_from: vec![Lanes::default(); positions.div_ceil(LANES)],
            mask: vec![0; mask::words(positions)],
            positions,
            best: vec![ComplexLanes::ZERO; positions.div_ceil(LANES)],
            best_mask: vec![0; mask::words(positions)],
        }
    }

    /// Searches from the codeword of the frame `start.lane` in `labels`, which has this `metric` in units of σ².
    /// Writes the best codeword found in its place, and returns its metric.
    pub(super) fn improve(
        &mut self,
        start: Start<'_>,
        labels: &mut [Lanes<u32>],
        metric: f32,
    ) -> f32 {
        let lane = start.lane;
        self.state.load(start, &self.symbols, labels);
        self.mask.fill(0);
        self.free_from.fill(Lanes::splat(u32::MAX));
        for (entry, label) in labels.iter().enumerate() {
            self.free_from[entry / LANES][entry % LANES] = 0;
            self.mask[entry / 32] |= mask::bit(entry) * u32::from(label[lane] != SILENT);
        }
        vectorize!(simd => {
            let least = self.search(simd, start, metric);
            if least < metric {
                for (chunk, (best, labels)) in self.best.iter().zip(labels.chunks_mut(LANES)).enumerate() {
                    let nearest = self.symbols.nearest(simd, best.load(simd)).1.to_array();
                    for (at, label) in labels.iter_mut().enumerate() {
                        label[lane] = if mask::is_set(&self.best_mask, chunk * LANES + at) { nearest[at] } else { SILENT };
                    }
                }
            }
            least
        })
    }

    /// The steps to go on for after finding `metric`. Noise alone gives `samples` ± √`samples`,
    /// and the further above that it is, the likelier a better codeword.
    fn patience(&self, metric: f32) -> u32 {
        let positions = self.positions as f32;
        let steps = (2.0 * positions).min(self.patience.typical)
            * libm::expf(2.0 * (metric - self.samples) / self.samples.sqrt());
        (steps.max(positions / 4.0).min(6.0 * positions * positions) as u32).min(self.patience.most)
    }

    #[inline(always)]
    fn search<S: Simd>(&mut self, simd: S, start: Start<'_>, mut metric: f32) -> f32 {
        let (mut least, mut end) = (metric, self.patience(metric));
        // The active entries, less those of a codeword.
        let mut excess = 0;
        // The entries that may change: while there is an excess, only those of its group.
        let (size, mut open) = (self.state.patterns.set().positions(), 0..self.positions);
        let mut step = 0;
        while step < end.min(2 * self.patience.most) {
            step += 1;
            let (Change { cost, entry, value }, toggles) =
                self.choose(simd, step, &open, &mut excess);
            if cost == f32::INFINITY {
                continue;
            }
            if size < self.positions {
                open = if excess == 0 {
                    0..self.positions
                } else {
                    entry / size * size..(entry / size + 1) * size
                };
            }
            self.state.set(simd, start, entry, value, toggles);
            self.mask[entry / 32] ^= mask::bit(entry) * u32::from(toggles);
            // Rests of 2 to 7 steps, in no regular order, keep the search out of cycles.
            let rest = 2 + ((((step * step).wrapping_mul(0x9e37_79b9) >> 16) * 6) >> 16);
            let free_from = &mut self.free_from[entry / LANES];
            free_from.store(
                only(simd, entry).select(Word::splat(simd, step + rest), free_from.load(simd)),
            );
            metric += cost;
            if metric < least - LEAST_GAIN && excess == 0 && self.is_codeword() {
                least = metric;
                end = step + self.patience(metric);
                self.best.copy_from_slice(&self.state.x);
                self.best_mask.copy_from_slice(&self.mask);
            }
        }
        least
    }

    /// Whether every group's pattern is in the set.
    fn is_codeword(&mut self) -> bool {
        if self.state.patterns.set().positions() == self.positions {
            return self.state.patterns.contains(&self.mask);
        }
        self.state.is_codeword(mask::positions(&self.mask))
    }

    /// The next change, and whether it turns its entry on or off. Its cost is infinite if every
    /// entry that could change is resting.
    #[inline(always)]
    fn choose<S: Simd>(
        &self,
        simd: S,
        step: u32,
        open: &Range<usize>,
        excess: &mut i32,
    ) -> (Change, bool) {
        let [mut moved, mut off, mut on] = [Cheapest::none(simd); 3];
        for (chunk, free_from) in self.free_from.iter().enumerate() {
            let (x, pull) = (
                self.state.x[chunk].load(simd),
                self.state.gradient[chunk].load(simd),
            );
            let (energy, pull) = (self.state.energies[chunk].load(simd), pull + pull);
            let (mut free, is_on) = (
                free_from.load(simd).simd_le(step),
                self.state.on[chunk].load(simd).simd_ne(0),
            );
            if open.len() < self.positions {
                let below =
                    |entry: usize| (1_u64 << entry.saturating_sub(chunk * LANES).min(LANES)) - 1;
                free &= Mask::from_bitmask(simd, below(open.end) & !below(open.start));
            }
            if *excess >= 0 {
                off.offer(
                    free & is_on,
                    dot(x, pull.plus_scaled(x, energy)),
                    chunk,
                    Cx::zero(simd),
                );
            }
            if *excess <= 0 {
                let point = self
                    .symbols
                    .nearest(simd, pull.scale(self.state.half_inverses[chunk].load(simd)))
                    .0;
                on.offer(
                    free & !is_on,
                    -dot(point, pull.plus_scaled(point, -energy)),
                    chunk,
                    point,
                );
            }
            if *excess == 0 {
                let (cost, value) = self.other_point(simd, x, pull, energy);
                moved.offer(free & is_on, cost, chunk, value);
            }
        }
        let (change, turn) = match *excess {
            1 => (off.change(), -1),
            -1 => (on.change(), 1),
            _ => {
                let (off_cost, on_cost) = (off.cost.reduce_min(), on.cost.reduce_min());
                if moved.cost.reduce_min() <= off_cost + on_cost {
                    (moved.change(), 0)
                } else if off_cost < on_cost {
                    (off.change(), -1)
                } else {
                    (on.change(), 1)
                }
            }
        };
        if change.cost < f32::INFINITY {
            *excess += turn;
        }
        (change, turn != 0)
    }

    /// The cheapest other point for entries that are at `x`: on a grid, the cheapest neighbour.
    #[inline(always)]
    fn other_point<S: Simd>(
        &self,
        simd: S,
        x: Cx<S>,
        pull: Cx<S>,
        energy: Real<S>,
    ) -> (Real<S>, Cx<S>) {
        let mut best = (Real::splat(simd, f32::INFINITY), x);
        let Some(grid) = self.symbols.grid() else {
            for &point in self.symbols.points() {
                let point = Cx::splat(simd, point);
                let cost = -dot(point - x, pull.plus_scaled(point - x, -energy));
                let cheaper = (point - x).norm_sqr().simd_gt(0.0) & cost.simd_lt(best.0);
                best = (
                    cheaper.select(cost, best.0),
                    Cx::select(cheaper, point, best.1),
                );
            }
            return best;
        };
        let stride = Real::splat(simd, 2.0 * grid.unit as f32);
        for (axis, own, pull) in [(0, x.re, pull.re), (1, x.im, pull.im)] {
            if grid.levels(axis) > 1 {
                let wanted = stride.copysign(pull);
                let outside = (own + wanted)
                    .abs()
                    .simd_gt(grid.levels(axis) as f32 * grid.unit as f32);
                let shift = outside.select(-wanted, wanted);
                let cost = fma(shift, energy, -pull) * shift;
                let point = if axis == 0 {
                    Cx {
                        re: own + shift,
                        ..x
                    }
                } else {
                    Cx {
                        im: own + shift,
                        ..x
                    }
                };
                let cheaper = cost.simd_lt(best.0);
                best = (
                    cheaper.select(cost, best.0),
                    Cx::select(cheaper, point, best.1),
                );
            }
        }
        best
    }
}
