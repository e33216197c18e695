//! The greedy path through the tree, for a whole batch at once.
//!
//! Every other codeword leaves that path at some level, through a child no better than the
//! second best there. If all of those cost at least the whole path, the path is the ML answer.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    ComplexLanes, Cx, Grid, Lanes, Real, SILENT, Symbols, Word, fma, mask, vectorize,
};

use crate::qr::Qr;

pub(super) struct Descent {
    symbols: Symbols,
    peak_energy: f32,
    active: u32,
    /// The path, by column of R.
    points: Vec<ComplexLanes>,
    labels: Vec<Lanes<u32>>,
    /// The path's pattern, by antenna.
    pub(super) masks: Vec<Lanes<u32>>,
    pub(super) metric: Lanes<f32>,
}

/// The best symbol at one level, its cost, and the cost of the second best.
struct Choice<S: Simd> {
    point: Cx<S>,
    label: Word<S>,
    cost: Real<S>,
    second: Real<S>,
}

impl Descent {
    pub(super) fn new(system: &System) -> Self {
        let (symbols, antennas) = (Symbols::new(system), system.transmit_antennas());
        Self {
            peak_energy: symbols.peak_energy(),
            symbols,
            active: system.rf_chains() as u32,
            points: vec![ComplexLanes::ZERO; antennas],
            labels: vec![Lanes::default(); antennas],
            masks: vec![Lanes::default(); mask::words(antennas)],
            metric: Lanes::default(),
        }
    }

    /// Writes the path's labels by antenna, and returns the lanes in which it may not be the best.
    pub(super) fn run(&mut self, qr: &Qr, out: &mut [Lanes<u32>]) -> u32 {
        vectorize!(simd => {
            let open = self.descend(simd, qr);
            self.masks.fill(Lanes::splat(0));
            for (antenna, out) in out.iter_mut().enumerate() {
                let mut label = Word::splat(simd, SILENT);
                for (order, labels) in qr.order.iter().zip(&self.labels) {
                    label = order.load(simd).simd_eq(antenna as u32).select(labels.load(simd), label);
                }
                out.store(label);
                let word = self.masks[antenna / 32].load(simd);
                self.masks[antenna / 32].store(label.simd_eq(SILENT).select(word, word | mask::bit(antenna)));
            }
            open
        })
    }

    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, qr: &Qr) -> u32 {
        let never = Real::splat(simd, f32::INFINITY);
        let (mut metric, mut rival) = (qr.rest.load(simd), never);
        let mut left = Word::splat(simd, self.active);
        for i in (0..self.points.len()).rev() {
            let mut centre = qr.z(i).load(simd);
            for (r, x) in qr.row(i).iter().zip(&self.points).skip(i + 1).rev() {
                centre = centre.minus_product(r.load(simd), x.load(simd));
            }
            let (r, alpha) = (qr.diagonal[i].load(simd), qr.alpha.load(simd));
            let choice = match self.symbols.grid() {
                Some(grid) => self.on_grid(simd, grid, centre, r, alpha),
                None => self.among_points(simd, centre, r, alpha),
            };
            let may_send = left.simd_ne(0);
            let sending = may_send.select(choice.cost, never);
            let resting = left.simd_le(i as u32).select(centre.norm_sqr(), never);
            let rests = resting.simd_lt(sending);
            let second = rests.select(sending, resting.min(may_send.select(choice.second, never)));
            rival = rival.min(metric + second);
            metric += rests.select(resting, sending);
            left = rests.select(left, left - 1);
            self.points[i].store(Cx::select(rests, Cx::zero(simd), choice.point));
            self.labels[i].store(rests.select(Word::splat(simd, SILENT), choice.label));
        }
        self.metric.store(metric);
        rival.simd_lt(metric).to_bitmask() as u32
    }

    #[inline(always)]
    fn cost<S: Simd>(&self, centre: Cx<S>, r: Real<S>, alpha: Real<S>, point: Cx<S>) -> Real<S> {
        centre
            .plus_scaled(point, -r)
            .norm_sqr_plus(alpha * (-point.norm_sqr() + self.peak_energy))
    }

    /// On each axis the cost is the parabola (r² − α)·x² − 2·r·centre·x, plus a constant.
    #[inline(always)]
    fn on_grid<S: Simd>(
        &self,
        simd: S,
        grid: Grid,
        centre: Cx<S>,
        r: Real<S>,
        alpha: Real<S>,
    ) -> Choice<S> {
        let curvature = fma(r, r, -alpha).max(alpha * 1e-7);
        let vertex = centre.scale(r / curvature);
        let (point, label) = self.symbols.nearest(simd, vertex);
        let (unit, never) = (grid.unit as f32, Real::splat(simd, f32::INFINITY));
        let mut rise = never;
        for (axis, x, vertex) in [(0, point.re, vertex.re), (1, point.im, vertex.im)] {
            let inner = (grid.levels(axis) as f32 - 2.0) * unit;
            rise = rise.min(x.simd_lt(inner).select(x - vertex + unit, never));
            rise = rise.min(x.simd_gt(-inner).select(vertex - x + unit, never));
        }
        let cost = self.cost(centre, r, alpha, point);
        Choice {
            point,
            label,
            cost,
            second: cost + rise * curvature * (4.0 * unit),
        }
    }

    #[inline(always)]
    fn among_points<S: Simd>(
        &self,
        simd: S,
        centre: Cx<S>,
        r: Real<S>,
        alpha: Real<S>,
    ) -> Choice<S> {
        let never = Real::splat(simd, f32::INFINITY);
        let mut best = Choice {
            point: Cx::zero(simd),
            label: Word::splat(simd, 0),
            cost: never,
            second: never,
        };
        for (label, &point) in self.symbols.points().iter().enumerate() {
            let point = Cx::splat(simd, point);
            let cost = self.cost(centre, r, alpha, point);
            let better = cost.simd_lt(best.cost);
            best.second = best.second.min(best.cost.max(cost));
            best.cost = best.cost.min(cost);
            best.point = Cx::select(better, point, best.point);
            best.label = better.select(Word::splat(simd, label as u32), best.label);
        }
        best
    }
}
