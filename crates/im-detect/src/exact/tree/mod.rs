//! Exact ML for GSIM by a tree search over the alphabet and zero.
//!
//! Exactly n_rf entries of x are non-zero, so with the [QR decomposition](crate::shared::qr) for any α > 0
//!
//! ‖y − Hx‖² + α·n_rf·E_max = rest + ‖z − Rx‖² + α·Σ_active (E_max − |xᵢ|²).
//!
//! No term is negative and R is square whatever n_r is, so a partial sum bounds every codeword
//! that completes it. A greedy [`descent`] of the whole batch settles the easy frames. Each of
//! the others gets a [`search`] within a radius that starts near the noise and grows until it
//! holds a codeword. Where those searches prove long, the rest of the batch is [factored again](Qr::refactor)
//! in a better order, and each frame is [probed](Search::probe) for a tight radius first.
//!
//! Groups, quadrature and dual mode change only the [`shape`] of the tree: which [`branches`] a
//! level has, and which counts a path must keep. Each alphabet then has its own E_max. Where
//! fewer entries may be on, as on a subcarrier of GSFIM, each that is missing counts as a point of no energy.

mod branches;
mod costs;
mod descent;
mod nodes;
mod search;
mod shape;

use std::ops::Range;

use im_core::kernel::{
    Codewords, ComplexLanes, LANES, Lanes, Observations, mask, read_lane, set_bits, write_lane,
};
use im_core::{Cancel, Rng, System};

use crate::kernel::Kernel;
use crate::shared::nodes::NodeCounts;
use crate::shared::qr::Qr;
use crate::{Error, Method};
pub(crate) use costs::{Costs, relative_noise};
use descent::Descent;
pub(crate) use search::{Search, Visitor};
pub(crate) use shape::Shape;

/// The range of α in mean column energies. Any α is exact; far outside this range it is slow.
const ALPHA_RANGE: Range<f32> = 1e-10..1.0;

/// The default node budget.
pub(crate) const NODE_BUDGET: u64 = 100_000_000;

/// Searches are long if those still to come in a batch look to cost this many times its factoring.
const LONG_SEARCH: f64 = 5.0;

pub(crate) struct TreeSearch {
    /// One for each vector that is held at a time, and which was started last.
    factors: Vec<Qr>,
    current: usize,
    /// Whether the searches of that vector have proved long enough to repay a better order, and probes.
    is_long: bool,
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
    /// The nodes still to come in a batch that make its searches long.
    long_search: u64,
    pub(super) nodes: NodeCounts,
}

impl TreeSearch {
    pub(crate) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        Self::of_shape(Shape::new(system)?, rows, 1, node_budget)
    }

    /// A search that holds the factors of several `vectors`, so that it can [`list`](Self::list) any.
    pub(crate) fn of_shape(
        shape: Shape,
        rows: usize,
        vectors: usize,
        node_budget: u64,
    ) -> Result<Self, Error> {
        let (antennas, peak_energy) = (shape.antennas(), shape.peak_energy());
        let factors = (0..vectors).map(|_| Qr::new(Method::TreeSearch, rows, antennas));
        Ok(Self {
            factors: factors.collect::<Result<_, _>>()?,
            current: 0,
            is_long: false,
            descent: Descent::new(&shape),
            search: Search::new(shape.clone())?,
            // Which frames exhaust a lower budget depends on the order, and stored runs rely on that.
            long_search: if node_budget < NODE_BUDGET {
                u64::MAX
            } else {
                (LONG_SEARCH * Qr::cost(rows, antennas) / costs::node(antennas)) as u64
            },
            nodes: NodeCounts::default(),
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

    pub(crate) fn node_budget(&self) -> u64 {
        self.node_budget
    }

    /// Factors a batch of `h` and `y` as the vector `number`.
    pub(crate) fn factor(
        &mut self,
        number: usize,
        (h, y): (&[ComplexLanes], &[ComplexLanes]),
        noise_variance: &Lanes<f32>,
    ) {
        let alpha = noise_variance
            .0
            .map(|variance| variance * self.alpha_factor);
        self.factors[number].factor(h, y, &Lanes(alpha), ALPHA_RANGE, true);
        (self.current, self.is_long) = (number, false);
    }

    /// Descends once in the vector that was factored last. Writes each lane's greedy codeword, and returns
    /// the lanes that still need [`finish`](Self::finish).
    pub(crate) fn start(&mut self, out: &mut [Lanes<u32>]) -> u32 {
        let qr = &self.factors[self.current];
        self.nodes.add(u16::MAX.into(), self.choices.len() as u64);
        if !self.shape.is_plain() {
            let mut open = self.descent.run(qr, &mut self.greedy);
            for lane in 0..LANES {
                if !self.spell(lane, out) {
                    self.descent.metric[lane] = f32::INFINITY;
                    open |= 1 << lane;
                }
            }
            return open;
        }
        let mut open = self.descent.run(qr, out);
        if self.shape.has_patterns() {
            for lane in 0..LANES {
                read_lane(&self.descent.masks, lane, &mut self.mask);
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
        out: &mut [Lanes<u32>],
    ) -> Option<u64> {
        let qr = &self.factors[self.current];
        self.search.load(qr, lane, budget);
        let mut best = self.descent.metric[lane];
        // The codeword that was sent has the metric `offset + ‖n‖²`.
        let offset = self.offset(self.current, lane);
        let noise = batch.noise_variance[lane].max(1e-4 * offset);
        let mut step = noise * (self.rows as f32).sqrt();
        let mut radius = (offset + noise * self.rows as f32).max(qr.rest[lane] + step);
        let (mut last_pass, mut probes) = (0, self.is_long);
        loop {
            if best <= radius + step {
                radius = best;
            }
            let before = self.search.nodes();
            let visit = &mut |metric, labels: &[u32]| {
                best = metric;
                write_lane(labels, lane, out);
                metric
            };
            let complete = if probes {
                self.search.probe(radius, &batch.cancel, visit)
            } else {
                self.search.pass(radius, &batch.cancel, visit)
            };
            self.descent.metric[lane] = best;
            self.nodes.add(1 << lane, self.search.expanded());
            if !complete {
                if best.is_infinite() {
                    self.spell(lane, out);
                }
                return None;
            }
            if best <= radius {
                if std::mem::take(&mut probes) {
                    radius = best;
                    continue;
                }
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

    /// What the metrics of the vector `number` have beyond ‖y − Hx‖².
    fn offset(&self, number: usize, lane: usize) -> f32 {
        self.factors[number].alpha[lane] * self.peak_energy
    }

    /// ‖y − Hx‖² of the codeword that was written last for `lane`.
    pub(crate) fn metric(&self, lane: usize) -> f32 {
        self.descent.metric[lane] - self.offset(self.current, lane)
    }

    /// About how far the next best codewords of the vector `number` lie above the best, at `metric`.
    /// That is the noise variance, or what a poor fit shows it to be, until noise drowns the signal.
    pub(crate) fn spacing(
        &self,
        number: usize,
        lane: usize,
        metric: f32,
        noise_variance: f32,
    ) -> f32 {
        let (diagonal, offset) = (&self.factors[number].diagonal, self.offset(number, lane));
        let gain = diagonal[diagonal.len() - 1][lane];
        let symbol = gain * gain * self.shape.symbols.peak_energy();
        let noise = noise_variance.max(0.5 * metric / self.rows as f32);
        let spacing = noise.min(0.25 * noise.sqrt() * symbol.sqrt());
        spacing.max(1e-6 * (metric + offset)).max(f32::MIN_POSITIVE)
    }

    /// Visits the codewords of the vector `number` whose ‖y − Hx‖² is below `radius`. Returns as
    /// [`finish`](Self::finish) does.
    pub(crate) fn list(
        &mut self,
        (number, lane): (usize, usize),
        radius: f32,
        budget: u64,
        cancel: &Cancel,
        visit: &mut Visitor<'_>,
    ) -> Option<u64> {
        let offset = self.offset(number, lane);
        self.search.load(&self.factors[number], lane, budget);
        let mut shifted = |metric: f32, labels: &[u32]| visit(metric - offset, labels) + offset;
        let is_complete = self.search.pass(radius + offset, cancel, &mut shifted);
        self.nodes.add(1 << lane, self.search.expanded());
        is_complete.then(|| self.search.nodes())
    }

    /// Writes the codeword nearest to a lane's greedy choices, and returns whether they are that one.
    fn spell(&mut self, lane: usize, out: &mut [Lanes<u32>]) -> bool {
        let greedy = if self.greedy.is_empty() {
            &*out
        } else {
            &self.greedy
        };
        read_lane(greedy, lane, &mut self.choices);
        let is_exact = self.shape.spell(&self.choices, true, &mut self.labels);
        write_lane(&self.labels, lane, out);
        is_exact
    }
}

impl Kernel for TreeSearch {
    fn take_nodes(&mut self, lanes: Range<usize>) -> Option<u64> {
        Some(self.nodes.take(lanes))
    }

    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let mut exhausted = 0;
        let out = &mut out.labels;
        self.factor(0, (&batch.h, &batch.y), &batch.noise_variance);
        let open = self.start(out);
        let (mut left, mut spent) = (u64::from(open.count_ones()), 0);
        for (searched, lane) in (1..).zip(set_bits(open & batch.wanted())) {
            let nodes = self.finish(batch, lane, self.node_budget, out);
            exhausted |= u16::from(nodes.is_none()) << lane;
            (left, spent) = (
                left - 1,
                nodes.unwrap_or(self.node_budget).saturating_add(spent),
            );
            if !self.is_long && (spent / searched).saturating_mul(left) > self.long_search {
                let energy = self.shape.symbols.peak_energy();
                self.factors[0].refactor(&batch.h, &batch.y, energy);
                self.is_long = true;
            }
        }
        exhausted
    }
}
