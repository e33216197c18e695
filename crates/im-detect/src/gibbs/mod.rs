//! The modified Gibbs sampler: Algorithm 1 of the paper, whose line numbers the comments cite.
//!
//! | Lines | Module |
//! | --- | --- |
//! | 2: Hᴴy and HᴴH | [`products`] |
//! | 5, 6, 20 to 25: starting and stopping a run | here |
//! | 7 to 19: sampling | [`chains`], with the random choice in [`margins`] |
//! | 4, 26 to 39: restarts | [`restarts`] |
//!
//! Sixteen runs go on side by side. A lane that falls free takes the next restart of any frame,
//! even before it is known to be needed. A frame's runs are still judged in order, so this
//! changes the time and not the algorithm.
//!
//! The listing is read as follows.
//!
//! - Lines 28 to 36 would count a new best twice and could step over Θ_r: they are an else-if
//!   and a ≥ here.
//! - "The same vector" never compares costs, which drift when updated step by step.
//! - If no run ends on a valid pattern, the output is the MMSE codeword.
//! - With n_rf = n_t there is no pair to sample, and a step is x^NS alone.

mod chains;
mod config;
mod margins;
mod products;
mod restarts;

use im_core::kernel::{Codewords, Indexer, LANES, Observations, SILENT, Symbols, set_bits};
use im_core::{Rng, System};
use rand::RngExt;

use crate::Error;
use crate::error::claim_lanes;
use crate::kernel::Kernel;
use crate::linear::Linear;
use chains::Chains;
pub use config::{Constants, GibbsConfig};
use products::Products;
use restarts::Restarts;

pub(crate) struct Gibbs {
    constants: Constants,
    symbols: Symbols,
    patterns: Indexer,
    mmse: Linear,
    chains: Chains,
    /// By frame.
    restarts: Vec<Restarts>,
    /// By lane.
    runs: [Run; LANES],
    /// One vector, by antenna.
    labels: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Run {
    frame: usize,
    /// r.
    restart: u64,
    /// The step at which the z that `patience` belongs to was found.
    judged: Option<u64>,
    /// Θ_s(z) and φ(z).
    patience: f64,
    cost: f64,
}

impl Gibbs {
    pub(crate) fn new(system: &System, rows: usize, config: &GibbsConfig) -> Result<Self, Error> {
        let (constants, antennas) = (config.constants(system), system.transmit_antennas());
        let mmse = Linear::mmse(system, rows)?;
        claim_lanes(Products::entries(antennas, rows))?;
        Ok(Self {
            constants,
            symbols: Symbols::new(system),
            patterns: Indexer::new(system.antenna_patterns()),
            mmse,
            chains: Chains::new(system, rows, constants.mixing),
            restarts: (0..LANES)
                .map(|_| Restarts::new(antennas, &constants))
                .collect(),
            runs: Default::default(),
            labels: vec![SILENT; antennas],
        })
    }

    /// Line 5: gives each free lane a run, for the frames that have the fewest going.
    fn start_runs(&mut self, rng: &mut Rng) {
        for lane in set_bits(!self.chains.live() & 0xffff) {
            let waiting = self
                .restarts
                .iter_mut()
                .enumerate()
                .filter(|(_, frame)| frame.may_start());
            let Some((frame, restarts)) = waiting.min_by_key(|(_, frame)| frame.pending()) else {
                return;
            };
            // A run that may not be needed is cheap only while most lanes are idle.
            if restarts.pending() > 0 && self.chains.live().count_ones() as usize >= LANES / 2 {
                return;
            }
            let restart = restarts.start();
            if restart == 0 {
                self.labels.copy_from_slice(restarts.solution());
            } else {
                // Any n_rf antennas, in the pattern set or not, with any symbols.
                let (antennas, mut left) = (
                    self.labels.len() as u32,
                    self.patterns.set().active() as u32,
                );
                for (passed, label) in (0..).zip(&mut self.labels) {
                    let on = rng.random_range(0..antennas - passed) < left;
                    *label = if on {
                        rng.random_range(0..self.symbols.points().len() as u32)
                    } else {
                        SILENT
                    };
                    left -= u32::from(on);
                }
            }
            self.runs[lane] = Run {
                frame,
                restart,
                ..Run::default()
            };
            self.chains.start(lane, frame, &self.labels);
        }
    }

    /// Lines 6 and 20 to 24: whether the run in `lane` ends after this sweep.
    fn stops(&mut self, batch: &Observations, lane: usize) -> bool {
        let Constants {
            min_stall,
            stall_scale,
            max_iterations,
            ..
        } = self.constants;
        let (run, steps, found) = (
            &mut self.runs[lane],
            self.chains.steps(lane),
            self.chains.found(lane),
        );
        let (stalled, spent) = ((steps - found) as f64, steps >= max_iterations);
        // Θ_s is at least c_min, so φ is not needed before that.
        if stalled < min_stall && !spent {
            return false;
        }
        if run.judged != Some(found) {
            run.judged = Some(found);
            self.chains.best(lane, &mut self.labels);
            run.cost = self.chains.normalized_cost(batch, lane, &self.labels);
            run.patience = min_stall
                .max(stall_scale * libm::exp(run.cost.min(100.0)))
                .ceil();
        }
        spent || stalled >= run.patience
    }

    /// Hands the output of `lane` to its frame, and drops the frame's other runs if that settles it.
    fn finish(&mut self, lane: usize) {
        let Run {
            frame,
            restart,
            cost,
            ..
        } = self.runs[lane];
        self.chains.best(lane, &mut self.labels);
        self.chains.stop(lane);
        self.restarts[frame].accept(restart, &self.labels, cost, &self.patterns);
        if self.restarts[frame].is_done() {
            (0..LANES)
                .filter(|&other| self.runs[other].frame == frame)
                .for_each(|other| self.chains.stop(other));
        }
    }
}

impl Kernel for Gibbs {
    fn detect(&mut self, batch: &Observations, rng: &mut Rng, out: &mut Codewords) -> u16 {
        if batch.frames < LANES {
            // All lanes are decided, wanted or not, since they share the random numbers.
            return self.detect(
                &Observations {
                    frames: LANES,
                    ..batch.clone()
                },
                rng,
                out,
            );
        }
        self.mmse.detect(batch, rng, out);
        self.chains.load(batch);
        for (frame, restarts) in self.restarts.iter_mut().enumerate() {
            restarts.reset(out.labels.iter().map(|labels| labels[frame]));
        }
        self.start_runs(rng);
        while self.chains.live() != 0 && !batch.cancel.is_cancelled() {
            self.chains.sweep(rng);
            let live = self.chains.live();
            for lane in set_bits(live) {
                if self.chains.live() >> lane & 1 == 1 && self.stops(batch, lane) {
                    self.finish(lane);
                }
            }
            if self.chains.live() != live {
                self.start_runs(rng);
            }
        }
        for (frame, restarts) in self.restarts.iter().enumerate() {
            out.labels
                .iter_mut()
                .zip(restarts.solution())
                .for_each(|(to, &from)| to[frame] = from);
        }
        0
    }
}
