//! Exact ML for GSIM by a tree search over the alphabet and zero.
//!
//! Exactly n_rf entries of x are non-zero, so with the [QR decomposition](crate::qr) for any α > 0
//!
//! ‖y − Hx‖² + α·n_rf·E_max = rest + ‖z − Rx‖² + α·Σ_active (E_max − |xᵢ|²).
//!
//! No term is negative and R is square whatever n_r is, so a partial sum bounds every codeword
//! that completes it. A greedy [`descent`] of the whole batch settles the easy frames. Each of
//! the others gets a [`search`] within a radius that starts near the noise and grows until it
//! holds a codeword.

mod descent;
mod nodes;
mod search;

use im_core::kernel::{Codewords, Indexer, Lanes, Observations, SILENT, Symbols, mask, set_bits};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::qr::Qr;
use crate::selection::Selector;
use crate::{Error, Method};
use descent::Descent;
pub(crate) use search::Search;

/// The range of α in mean column energies. Any α is exact; far outside this range it is slow.
const ALPHA_RANGE: [f32; 2] = [1e-10, 1.0];

pub(crate) struct TreeSearch {
    qr: Qr,
    descent: Descent,
    search: Search,
    patterns: Indexer,
    selector: Selector,
    mask: Vec<u32>,
    rows: usize,
    /// α/σ².
    alpha_factor: f32,
    /// n_rf·E_max.
    peak_energy: f32,
    node_budget: u64,
}

impl TreeSearch {
    pub(crate) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let antennas = system.transmit_antennas();
        let peak_energy = Symbols::new(system).peak_energy() * system.rf_chains() as f32;
        Ok(Self {
            qr: Qr::new(Method::TreeSearch, rows, antennas)?,
            descent: Descent::new(system),
            search: Search::new(system)?,
            patterns: Indexer::new(system.antenna_patterns()),
            selector: Selector::new(system.antenna_patterns()),
            mask: vec![0; mask::words(antennas)],
            rows,
            // The MMSE value suits a constant modulus. With other alphabets the penalty terms
            // widen the radius without bounding the levels still to come, so α must be smaller.
            alpha_factor: antennas as f32 / (peak_energy * peak_energy),
            peak_energy,
            node_budget,
        })
    }

    /// Factors the batch and descends once. Writes each lane's greedy codeword, and returns the
    /// lanes that still need [`finish`](Self::finish).
    pub(crate) fn start(&mut self, batch: &Observations, out: &mut Codewords) -> u32 {
        let alpha = Lanes(
            batch
                .noise_variance
                .0
                .map(|variance| variance * self.alpha_factor),
        );
        self.qr
            .factor(&batch.h, &batch.y, &alpha, ALPHA_RANGE, true);
        let mut open = self.descent.run(&self.qr, &mut out.labels);
        if self.patterns.set().active() < out.labels.len() {
            for lane in 0..im_core::kernel::LANES {
                self.mask
                    .iter_mut()
                    .zip(&self.descent.masks)
                    .for_each(|(to, from)| *to = from[lane]);
                if !self.patterns.contains(&self.mask) {
                    self.descent.metric[lane] = f32::INFINITY;
                    open |= 1 << lane;
                }
            }
        }
        open
    }

    /// Searches one lane. Returns the work done in nodes, or `None` if `budget` ran out; the lane
    /// then holds the best codeword found.
    pub(crate) fn finish(
        &mut self,
        batch: &Observations,
        lane: usize,
        budget: u64,
        out: &mut Codewords,
    ) -> Option<u64> {
        self.search.load(&self.qr, lane, budget);
        let mut best = self.descent.metric[lane];
        // The codeword that was sent has the metric `offset + ‖n‖²`.
        let offset = self.qr.alpha[lane] * self.peak_energy;
        let noise = batch.noise_variance[lane].max(1e-4 * offset);
        let mut step = noise * (self.rows as f32).sqrt();
        let mut radius = (offset + noise * self.rows as f32).max(self.qr.rest[lane] + step);
        let mut last_pass = 0;
        loop {
            if best <= radius + step {
                radius = best;
            }
            let before = self.search.nodes();
            let complete = self
                .search
                .pass(radius, &batch.cancel, &mut |metric, labels| {
                    best = metric;
                    out.labels
                        .iter_mut()
                        .zip(labels)
                        .for_each(|(to, &from)| to[lane] = from);
                    metric
                });
            if !complete {
                if best.is_infinite() {
                    self.repair(lane, out);
                }
                return None;
            }
            if best <= radius {
                return Some(self.search.nodes());
            }
            // Each pass should cost a few times the one before, so that repeats cost little.
            let this_pass = self.search.nodes() - before;
            if this_pass < 2 * last_pass {
                step *= 2.0;
            }
            last_pass = this_pass;
            radius += step.max(1e-3 * radius);
        }
    }

    /// Turns a greedy vector whose pattern is not in the set into the closest codeword that is.
    fn repair(&mut self, lane: usize, out: &mut Codewords) {
        let valid = self
            .selector
            .select_one(|antenna| f32::from(out.labels[antenna][lane] != SILENT));
        for (antenna, labels) in out.labels.iter_mut().enumerate() {
            labels[lane] = match (mask::is_set(valid, antenna), labels[lane]) {
                (false, _) => SILENT,
                (true, SILENT) => 0,
                (true, label) => label,
            };
        }
    }
}

impl Kernel for TreeSearch {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let mut exhausted = 0;
        for lane in set_bits(self.start(batch, out) & batch.wanted()) {
            if self.finish(batch, lane, self.node_budget, out).is_none() {
                exhausted |= 1 << lane;
            }
        }
        exhausted
    }
}
