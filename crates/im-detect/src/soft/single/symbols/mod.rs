//! The metrics of the symbol bits of one received vector, once its active streams are given.
//!
//! The [`Triangle`] makes the metric a sum of one term for each symbol. On a grid each term splits again
//! into I and Q, so the two axes of the last symbol are independent. The others are enumerated.
//!
//! A *level* is one symbol, a *part* is an amplitude on one axis, and a level's *target* is the point that would make
//! its term zero, given the symbols above it.

mod square;

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Real, Symbols, fma, vectorize};
use num_complex::Complex32;

use super::{Hypotheses, UNSEEN, View, fold_least, spell_llrs};
use crate::exact::triangle::Triangle;
use crate::soft::pieces::Piece;

pub(super) struct SymbolSolver {
    triangle: Triangle,
    /// The parts of both [axes](Symbols::axes), and how many each has.
    parts: Vec<Complex32>,
    sizes: [usize; 2],
    is_grid: bool,
    /// For each level, the weight of its term.
    weights: Vec<Lanes<f32>>,
    /// For each level and part: what the priors add, its whole cost, and the least metric with it.
    priors: Vec<Lanes<f32>>,
    costs: Vec<Lanes<f32>>,
    least: Vec<Lanes<f32>>,
    /// Row j holds the targets of the levels up to j, given the symbols above j.
    targets: Vec<ComplexLanes>,
}

impl SymbolSolver {
    /// Room for up to `columns` streams.
    pub(super) fn new(system: &System, rows: usize, columns: usize) -> Self {
        let symbols = Symbols::new(system);
        let axes = symbols.axes();
        let table = vec![Lanes::default(); columns * (axes[0].len() + axes[1].len())];
        Self {
            parts: axes.concat(),
            sizes: axes.map(|axis| axis.len()),
            is_grid: symbols.grid().is_some(),
            triangle: Triangle::new(symbols, columns, rows, 0, columns),
            weights: vec![Lanes::default(); columns],
            priors: table.clone(),
            costs: table.clone(),
            least: table,
            targets: vec![ComplexLanes::ZERO; columns * columns],
        }
    }

    /// Writes the metrics of the bits of `piece`, and returns the least. Its first `shared` streams are
    /// those of the call before.
    pub(super) fn solve(
        &mut self,
        view: View<'_>,
        piece: &Piece,
        shared: usize,
        priors: &[Lanes<f32>],
        bits: &mut [Hypotheses],
    ) -> Lanes<f32> {
        let (levels, parts) = (piece.streams.len(), self.parts.len());
        let rest = self.factor(view, piece, shared);
        if levels == 0 {
            return rest;
        }
        let [i_bits, q_bits] = self.sizes.map(|size| size.ilog2() as usize);
        if priors.is_empty() {
            self.priors.fill(Lanes::default());
        }
        for (costs, priors) in self
            .priors
            .chunks_exact_mut(parts)
            .zip(priors.chunks((i_bits + q_bits).max(1)))
        {
            spell_llrs(&priors[..i_bits], &mut costs[..self.sizes[0]]);
            spell_llrs(&priors[i_bits..], &mut costs[self.sizes[0]..]);
        }
        self.least[..levels * parts].fill(UNSEEN[0]);
        let least = self.enumerate(levels - 1, &rest);
        vectorize!(simd => for (level, least) in self.least.chunks_exact_mut(parts).take(levels).enumerate() {
            let bits = &mut bits[level * (i_bits + q_bits)..];
            fold_least(simd, &mut least[..self.sizes[0]], &mut bits[..i_bits]);
            fold_least(simd, &mut least[self.sizes[0]..], &mut bits[i_bits..][..q_bits]);
        });
        least
    }

    /// Fills the weights and the top row of targets, and returns the part of the metric that is left.
    fn factor(&mut self, view: View<'_>, piece: &Piece, shared: usize) -> Lanes<f32> {
        let (y, columns) = (view.y(piece.offset), self.weights.len());
        vectorize!(simd => {
            let (precision, mut rest) = (view.precision.load(simd), Real::splat(simd, 0.0));
            if let Some(top) = piece.streams.len().checked_sub(1) {
                for level in shared.min(top)..=top {
                    self.triangle.set_column(simd, level, view.column(piece.offset, piece.streams[level]), y);
                    self.weights[level].store(self.triangle.energy(level).load(simd) * precision);
                }
                self.targets[top * columns..][..=top].copy_from_slice(&self.triangle.targets()[..=top]);
                rest = self.triangle.rest().load(simd);
            } else {
                for value in y {
                    rest = value.load(simd).norm_sqr_plus(rest);
                }
            }
            Lanes((rest * precision).to_array())
        })
    }

    /// The least of `metric` plus the terms from `level` down, over all their symbols.
    fn enumerate(&mut self, level: usize, metric: &Lanes<f32>) -> Lanes<f32> {
        match (self.sizes, self.is_grid && level <= 2) {
            ([2, 2], true) => {
                vectorize!(simd => self.square_grid::<_, 2>(level, metric.load(simd)))
            }
            ([4, 4], true) => {
                vectorize!(simd => self.square_grid::<_, 4>(level, metric.load(simd)))
            }
            _ => {
                vectorize!(simd => Lanes(self.try_points(simd, level, metric.load(simd)).to_array()))
            }
        }
    }

    #[inline(always)]
    fn try_points<S: Simd>(&mut self, simd: S, level: usize, metric: Real<S>) -> Real<S> {
        let (columns, [i_size, _], first) =
            (self.weights.len(), self.sizes, level * self.parts.len());
        let target = self.targets[level * columns + level].load(simd);
        if level == 0 {
            return self.last(metric, target);
        }
        self.weigh(level, target);
        let never = Real::splat(simd, f32::INFINITY);
        let mut total = never;
        for i in 0..i_size {
            let (half, mut row) = (metric + self.costs[first + i].load(simd), never);
            for q in i_size..self.parts.len() {
                let (point, metric) = (
                    Cx::splat(simd, self.parts[i] + self.parts[q]),
                    half + self.costs[first + q].load(simd),
                );
                let (next, own) = self.targets[(level - 1) * columns..].split_at_mut(columns);
                for ((next, own), coupling) in next
                    .iter_mut()
                    .zip(&*own)
                    .zip(self.triangle.couplings(level))
                {
                    next.store(own.load(simd).minus_product(coupling.load(simd), point));
                }
                let below = match level {
                    1 => self.last(metric, self.targets[0].load(simd)),
                    _ => self
                        .enumerate(level - 1, &Lanes(metric.to_array()))
                        .load(simd),
                };
                lower(&mut self.least[first + q], below);
                row = row.min(below);
            }
            lower(&mut self.least[first + i], row);
            total = total.min(row);
        }
        total
    }

    /// Fills the costs of `level`, and returns the least of each axis.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, level: usize, target: Cx<S>) -> [Real<S>; 2] {
        let (simd, count) = (target.re.token(), self.parts.len());
        let (priors, costs) = (
            &self.priors[level * count..][..count],
            &mut self.costs[level * count..][..count],
        );
        let (weight, mut least) = (
            self.weights[level].load(simd),
            [Real::splat(simd, f32::INFINITY); 2],
        );
        for (axis, numbers) in [(0, 0..self.sizes[0]), (1, self.sizes[0]..count)] {
            for number in numbers {
                let miss = target - Cx::splat(simd, self.parts[number]);
                let miss = match (self.is_grid, axis) {
                    (true, 0) => miss.re * miss.re,
                    (true, _) => miss.im * miss.im,
                    (false, 0) => miss.norm_sqr(),
                    (false, _) => Real::splat(simd, 0.0),
                };
                let cost = fma(miss, weight, priors[number].load(simd));
                costs[number].store(cost);
                least[axis] = least[axis].min(cost);
            }
        }
        least
    }

    #[inline(always)]
    fn last<S: Simd>(&mut self, metric: Real<S>, target: Cx<S>) -> Real<S> {
        let [any_i, any_q] = self.weigh(0, target);
        for (others, numbers) in [
            (metric + any_q, 0..self.sizes[0]),
            (metric + any_i, self.sizes[0]..self.parts.len()),
        ] {
            for (least, cost) in self.least[numbers.clone()]
                .iter_mut()
                .zip(&self.costs[numbers])
            {
                lower(least, others + cost.load(metric.token()));
            }
        }
        metric + any_q + any_i
    }
}

#[inline(always)]
fn lower<S: Simd>(least: &mut Lanes<f32>, metric: Real<S>) {
    least.store(least.load(metric.token()).min(metric));
}
