//! Detectors for one transmit antenna on subcarriers, where no position interferes with another.
//!
//! Each position's estimate is hᴴy/‖h‖², and each symbol is the point nearest to that. The three
//! detectors differ in how they score a position for the pattern.
//!
//! - The greedy detector for OFDM-IM takes the received energy ‖y‖², which needs no knowledge of
//!   the channel.
//! - Başar's LLR detector (2013) takes ln Σ_s exp((‖y‖² − ‖y − hs‖²)/σ²), the log-odds that it is on.
//! - Maximum likelihood takes what being in the pattern saves of ‖y − hx‖². With two sides that is
//!   exact if the alphabet is a grid, whose real and imaginary parts are chosen apart.

use im_core::kernel::math::{dot, exp, ln};
use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, ComplexLanes, Cx, Lanes, Layout, Map, Observations, Real, Symbols, vectorize,
};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::shared::slicer::Slicer;

/// How a position is scored.
#[derive(Clone, Copy)]
pub(crate) enum Score {
    Energy,
    LogOdds,
    Likelihood,
}

pub(crate) struct SingleStream {
    layout: Layout,
    rows: usize,
    score: Score,
    symbols: Symbols,
    slicer: Slicer,
    estimates: Vec<ComplexLanes>,
    /// ‖h‖².
    gains: Vec<Lanes<f32>>,
    scores: Vec<Lanes<f32>>,
}

impl SingleStream {
    /// Whether [`Score::Likelihood`] is maximum likelihood for `system`.
    pub(crate) fn is_exact_for(system: &System) -> bool {
        let layout = system.layout();
        let parts_are_apart = !system.is_quadrature() || Symbols::new(system).grid().is_some();
        layout.is_ofdm() && layout.antennas == 1 && layout.map == Map::Direct && parts_are_apart
    }

    pub(crate) fn new(system: &System, rows: usize, score: Score) -> Self {
        let layout = system.layout();
        Self {
            layout: layout.clone(),
            rows,
            score,
            symbols: Symbols::new(system),
            slicer: Slicer::new(system),
            estimates: vec![ComplexLanes::ZERO; layout.uses],
            gains: vec![Lanes::default(); layout.uses],
            scores: vec![Lanes::default(); layout.sides() * layout.uses],
        }
    }

    /// Makes the scores log-odds, in units of σ².
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, noise_variance: Real<S>) {
        for ((score, estimate), gain) in
            self.scores.iter_mut().zip(&self.estimates).zip(&self.gains)
        {
            let (estimate, gain) = (estimate.load(simd), gain.load(simd));
            let nearest = self.symbols.nearest(simd, estimate).0;
            let (most, mut sum) = (
                dot(nearest, estimate + estimate - nearest),
                Real::splat(simd, 0.0),
            );
            for &point in self.symbols.points() {
                let point = Cx::splat(simd, point);
                sum += exp(
                    dot(point - nearest, (estimate - point) + (estimate - nearest)) * gain
                        / noise_variance,
                );
            }
            score.store(most * gain + ln(sum) * noise_variance);
        }
    }

    /// Fills the estimates and gains of a sub-block, and its scores with the received energies.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, batch: &Observations, sub_block: usize) {
        let zero = Real::splat(simd, 0.0);
        for offset in 0..self.layout.uses {
            let first = self.layout.row(sub_block, offset) * self.rows;
            let (mut energy, mut gain, mut matched) = (zero, zero, Cx::zero(simd));
            for (y, h) in batch.y[first..][..self.rows].iter().zip(&batch.h[first..]) {
                energy = y.load(simd).norm_sqr_plus(energy);
                gain = h.load(simd).norm_sqr_plus(gain);
                matched = matched.plus_conj_product(h.load(simd), y.load(simd));
            }
            self.scores[offset].store(energy);
            self.gains[offset].store(gain);
            self.estimates[offset].store(matched.scale(Real::splat(simd, 1.0) / gain.max(1e-30)));
        }
    }
}

impl Kernel for SingleStream {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        out.antennas.fill(Lanes::splat(0));
        let sub_blocks = out.labels.chunks_mut(self.scores.len()).enumerate();
        for (sub_block, labels) in sub_blocks.take_while(|_| !batch.cancel.is_cancelled()) {
            vectorize!(simd => self.measure(simd, batch, sub_block));
            match self.score {
                Score::Energy => {}
                Score::LogOdds => {
                    vectorize!(simd => self.weigh(simd, batch.noise_variance.load(simd)))
                }
                Score::Likelihood => {
                    self.slicer
                        .score(&self.estimates, &self.gains, &mut self.scores)
                }
            }
            self.slicer
                .decide(&self.estimates, &self.scores, batch.wanted(), labels);
        }
        0
    }
}
