//! The modified Gibbs sampler: Algorithm 1 of the paper, whose line numbers the comments cite.
//!
//! This file has the stopping and restart rules, and [`chain`] has the sampling. The listing is
//! read as follows.
//!
//! - Lines 28 to 36 would count a new best twice and could step over Θ_r: they are an else-if
//!   and a ≥ here.
//! - "The same output" compares vectors, since costs that are updated step by step drift.
//! - If no run ends on a valid pattern, the output is the MMSE codeword.
//! - With n_rf = n_t there is no pair to sample, and a step is x^NS alone.

mod chain;
mod config;

use im_core::kernel::{Codewords, Indexer, Observations, SILENT, mask};
use im_core::{Cancel, Rng, System};

use crate::Error;
use crate::kernel::Kernel;
use crate::linear::Linear;
use chain::Chain;
use config::Constants;
pub use config::GibbsConfig;

pub(crate) struct Gibbs {
    constants: Constants,
    mmse: Linear,
    chain: Chain,
    patterns: Indexer,
    mask: Vec<u32>,
    /// s, the best valid output so far.
    solution: Vec<u32>,
}

impl Gibbs {
    pub(crate) fn new(system: &System, rows: usize, config: &GibbsConfig) -> Result<Self, Error> {
        let constants = config.constants(system);
        Ok(Self {
            constants,
            mmse: Linear::mmse(system, rows)?,
            chain: Chain::new(system, rows, constants.mixing),
            patterns: Indexer::new(system.antenna_patterns()),
            mask: vec![0; mask::words(system.transmit_antennas())],
            solution: vec![SILENT; system.transmit_antennas()],
        })
    }

    /// Lines 4 to 38. `solution` starts as the MMSE codeword.
    fn restarts(&mut self, rng: &mut Rng, cancel: &Cancel) {
        let mut least = f64::INFINITY; // κ
        let mut agreeing = 0.0; // r_s
        for restart in (0..self.constants.max_restarts).take_while(|_| !cancel.is_cancelled()) {
            // Line 5.
            if restart == 0 {
                self.chain.start_at(&self.solution);
            } else {
                self.chain.start_at_random(rng);
            }
            let cost = self.run(rng, cancel);

            // Lines 27 to 37.
            if !self.best_is_valid() {
                continue;
            }
            if least.is_finite() && self.chain.best() == self.solution {
                agreeing += 1.0;
            } else if cost < least {
                (least, agreeing) = (cost, 1.0);
                self.solution.copy_from_slice(self.chain.best());
            }
            let needed = (self.constants.restart_scale * least).max(0.0).floor() + 1.0; // Θ_r
            if agreeing >= needed {
                break;
            }
        }
    }

    /// Lines 6 to 25. Returns φ(z).
    fn run(&mut self, rng: &mut Rng, cancel: &Cancel) -> f64 {
        let Constants {
            min_stall,
            stall_scale,
            max_iterations,
            ..
        } = self.constants;
        // φ(z) and Θ_s(z), and the step at which that z was found.
        let (mut cost, mut patience, mut found) = (0.0, min_stall, None);
        while self.chain.steps() < max_iterations && !cancel.is_cancelled() {
            self.chain.sweep(rng);

            // Lines 20 to 24. Θ_s is at least c_min, so φ is not needed before that.
            let stalled = (self.chain.steps() - self.chain.found()) as f64;
            if stalled >= min_stall && found != Some(self.chain.found()) {
                found = Some(self.chain.found());
                cost = self.chain.normalized_cost();
                patience = min_stall
                    .max(stall_scale * libm::exp(cost.min(100.0)))
                    .ceil();
            }
            if stalled >= patience && found == Some(self.chain.found()) {
                return cost;
            }
        }
        self.chain.normalized_cost()
    }

    fn best_is_valid(&mut self) -> bool {
        self.mask.fill(0);
        for (antenna, _) in self
            .chain
            .best()
            .iter()
            .enumerate()
            .filter(|(_, label)| **label != SILENT)
        {
            mask::set(&mut self.mask, antenna);
        }
        self.patterns.contains(&self.mask)
    }
}

impl Kernel for Gibbs {
    fn detect(&mut self, batch: &Observations, rng: &mut Rng, out: &mut Codewords) -> u16 {
        self.mmse.detect(batch, rng, out);
        for lane in 0..batch.frames {
            self.chain.load(batch, lane); // Line 2.
            self.solution
                .iter_mut()
                .zip(&out.labels)
                .for_each(|(to, from)| *to = from[lane]);
            self.restarts(rng, &batch.cancel);
            out.labels
                .iter_mut()
                .zip(&self.solution)
                .for_each(|(to, &from)| to[lane] = from);
        }
        0
    }
}
