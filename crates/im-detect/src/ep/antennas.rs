//! Expectation propagation for GSFIM's antenna pattern.
//!
//! It runs on all n_t columns of every subcarrier. An antenna that is on sends on each subcarrier
//! with probability ρ = k/(n_rf·n_f), so with an entry's evidence L the antenna's evidence is
//! Σ log(1 − ρ + ρ·e^L) over the subcarriers.

use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Observations, Real, copy_lane, fma, set_bits, vectorize};
use im_core::{PatternSet, System};

use super::EpConfig;
use super::activity::Activity;
use super::messages::Messages;
use super::sites::Sites;
use im_core::kernel::math::{exp, ln};

/// A lane is done once each antenna is on or off with all but this probability.
const DOUBT: f32 = 1e-4;

pub(super) struct Antennas {
    iterations: u64,
    /// ρ.
    density: f32,
    messages: Messages,
    activity: Activity,
    /// For each antenna, its evidence and the probability that it is on.
    evidence: Vec<Lanes<f32>>,
    antenna_on: Vec<Lanes<f32>>,
    on: Vec<Lanes<f32>>,
}

impl Antennas {
    /// `patterns` are the frequency patterns.
    pub(super) fn new(
        system: &System,
        patterns: &PatternSet,
        rows: usize,
        config: &EpConfig,
    ) -> Self {
        let (antennas, subcarriers) = (system.transmit_antennas(), system.subcarriers());
        Self {
            iterations: config.iterations(),
            density: patterns.active() as f32 / patterns.positions() as f32,
            messages: Messages::new(
                system,
                Sites::new(system, [subcarriers, rows, antennas], config, false),
            ),
            activity: Activity::new(system.antenna_patterns()),
            evidence: vec![Lanes::default(); antennas],
            antenna_on: vec![Lanes::default(); antennas],
            on: vec![Lanes::default(); subcarriers * antennas],
        }
    }

    /// Writes each antenna's log-likelihood ratio of on to off.
    pub(super) fn weigh(&mut self, batch: &Observations, out: &mut [Lanes<f32>]) {
        self.messages.sites.start(&batch.h, &batch.noise_variance);
        let mut open = batch.wanted();
        for iteration in (0..self.iterations).take_while(|_| !batch.cancel.is_cancelled()) {
            self.messages.observe(&batch.h, &batch.y, &batch.cancel);
            vectorize!(simd => self.sum_evidence(simd));
            self.activity
                .posterior(&self.evidence, &mut self.antenna_on);
            for lane in set_bits(open) {
                copy_lane(&self.evidence, lane, out);
                if iteration > 0
                    && self
                        .antenna_on
                        .iter()
                        .all(|on| on[lane].min(1.0 - on[lane]) < DOUBT)
                {
                    open &= !(1 << lane);
                }
            }
            if open == 0 {
                break;
            }
            vectorize!(simd => {
                for (on, antenna) in self.on.iter_mut().zip(self.antenna_on.iter().cycle()) {
                    on.store(on.load(simd) * antenna.load(simd));
                }
            });
            self.messages.update(&self.on);
        }
    }

    /// Also leaves in `on` the probability that each entry is on if its antenna is.
    #[inline(always)]
    fn sum_evidence<S: Simd>(&mut self, simd: S) {
        let (zero, antennas) = (Real::splat(simd, 0.0), self.evidence.len());
        self.evidence.fill(Lanes::default());
        for (entry, (on, own)) in self.on.iter_mut().zip(&self.messages.evidence).enumerate() {
            let (own, sum) = (own.load(simd), &mut self.evidence[entry % antennas]);
            let larger = own.max(zero);
            let sending = exp(own - larger) * self.density;
            let either = fma(exp(-larger), Real::splat(simd, 1.0 - self.density), sending);
            on.store(sending / either);
            sum.store(sum.load(simd) + (larger + ln(either)));
        }
    }
}
