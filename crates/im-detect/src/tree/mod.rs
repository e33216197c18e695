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
//!
//! Groups, quadrature and dual mode change only the [`shape`] of the tree: which [`branches`] a
//! level has, and which counts a path must keep. Each alphabet then has its own E_max.

mod branches;
mod descent;
mod nodes;
mod search;
mod shape;

use im_core::kernel::{Codewords, LANES, Lanes, Observations, mask, set_bits};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::qr::Qr;
use crate::{Error, Method};
use descent::Descent;
pub(crate) use search::Search;
use shape::Shape;

/// The range of α in mean column energies. Any α is exact; far outside this range it is slow.
const ALPHA_RANGE: [f32; 2] = [1e-10, 1.0];

pub(crate) struct TreeSearch {
    qr: Qr,
    descent: Descent,
    search: Search,
    shape: Shape,
    /// The descent's choices, unless they are labels as they stand.
    greedy: Vec<Lanes<u32>>,
    /// One lane's choices, labels and pattern.
    choices: Vec<u32>,
    labels: Vec<u32>,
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
        let shape = Shape::new(system)?;
        let peak_energy = shape.peak_energy();
        Ok(Self {
            qr: Qr::new(Method::TreeSearch, rows, antennas)?,
            descent: Descent::new(&shape),
            search: Search::new(system)?,
            greedy: vec![Lanes::default(); if shape.is_plain() { 0 } else { antennas }],
            choices: vec![0; antennas],
            labels: vec![0; shape.sides.len() * antennas],
            shape,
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
        if !self.shape.is_plain() {
            let mut open = self.descent.run(&self.qr, &mut self.greedy);
            for lane in 0..LANES {
                if !self.spell(lane, out) {
                    self.descent.metric[lane] = f32::INFINITY;
                    open |= 1 << lane;
                }
            }
            return open;
        }
        let mut open = self.descent.run(&self.qr, &mut out.labels);
        if self.shape.patterns.set().active() < out.labels.len() {
            for lane in 0..LANES {
                self.mask
                    .iter_mut()
                    .zip(&self.descent.masks)
                    .for_each(|(to, from)| *to = from[lane]);
                if !self.shape.patterns.contains(&self.mask) {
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
                    self.spell(lane, out);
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

    /// Writes the codeword nearest to a lane's greedy choices, and returns whether they are that one.
    fn spell(&mut self, lane: usize, out: &mut Codewords) -> bool {
        let greedy = if self.greedy.is_empty() {
            &out.labels
        } else {
            &self.greedy
        };
        self.choices
            .iter_mut()
            .zip(greedy)
            .for_each(|(to, from)| *to = from[lane]);
        let is_exact = self.shape.spell(&self.choices, true, &mut self.labels);
        out.labels
            .iter_mut()
            .zip(&self.labels)
            .for_each(|(to, &from)| to[lane] = from);
        is_exact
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
