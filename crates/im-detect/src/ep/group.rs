//! Expectation propagation for one sub-block: a frame of one channel use, or a GSFIM
//! sub-block once the antennas are known.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    ComplexLanes, Lanes, Observations, Points, Real, copy_lane, set_bits, vectorize,
};

use super::EpConfig;
use super::activity::Activity;
use super::beam::Beam;
use super::gaussian::products;
use super::messages::Messages;
use super::sites::Sites;
use super::state::Start;
use super::tabu::{Patience, Tabu};
use crate::Error;
use crate::exact::tree::TreeSearch;
use crate::shared::slicer::Slicer;

/// Posterior variances that sum to less than this many symbol energies mean convergence.
const DOUBT: f32 = 0.01;

/// A metric is taken for noise if it is within this many standard deviations above the mean.
const PLAUSIBLE: f32 = 3.5;

/// A tree search ends after 2^this nodes, which take some milliseconds.
const TREE_BUDGET_BITS: usize = 18;

pub(super) struct Group {
    iterations: u64,
    /// The search follows the iterations from this one on that are powers of two, and the last.
    first_search: u64,
    columns: usize,
    /// The positions that one pattern runs over.
    size: usize,
    points: Points,
    messages: Messages,
    activity: Activity,
    slicer: Slicer,
    tabu: Option<Tabu>,
    beam: Option<Beam>,
    /// The search for quadrature and dual mode.
    tree: Option<TreeSearch>,
    on: Vec<Lanes<f32>>,
    estimates: Vec<ComplexLanes>,
    residual: Vec<ComplexLanes>,
    /// Hᴴ(y − Hx) for this iteration's labels.
    gradient: Vec<ComplexLanes>,
}

impl Group {
    pub(super) fn new(system: &System, rows: usize, config: &EpConfig) -> Result<Self, Error> {
        let (layout, slicer) = (system.layout(), Slicer::new(system));
        let (columns, positions) = (layout.streams, layout.positions());
        let searches = config.local_search && slicer.is_plain();
        let beam = searches.then(|| Beam::new(system, rows)).flatten();
        let tree = (config.local_search && !slicer.is_plain())
            .then(|| TreeSearch::new(system, rows, 1 << TREE_BUDGET_BITS));
        let tree = match tree {
            // The iterations alone serve what is beyond the tree's limits.
            Some(Err(Error::TooLarge { .. })) => None,
            other => other.transpose()?,
        };
        // With few points and enough rows, even the first iterate is near the answer.
        let (first_search, patience) = if system.alphabet().size() <= 4 && rows >= columns {
            (1, Patience::SHORT)
        } else {
            (2, Patience::LONG)
        };
        Ok(Self {
            iterations: config.iterations(),
            first_search,
            columns,
            size: layout.patterns.positions(),
            points: Points::new(system),
            messages: Messages::new(
                system,
                Sites::new(system, [layout.uses, rows, columns], config, searches),
            ),
            activity: Activity::new(&layout.patterns),
            tabu: (searches && !beam.as_ref().is_some_and(Beam::is_crowded))
                .then(|| Tabu::new(system, rows, patience)),
            beam,
            tree,
            on: vec![Lanes::default(); layout.sides() * positions],
            estimates: Vec::with_capacity(positions),
            residual: vec![ComplexLanes::ZERO; rows],
            gradient: vec![ComplexLanes::ZERO; positions],
            slicer,
        })
    }

    /// Whether a beam or a tree search can reach most of the codewords of a sub-block.
    pub(super) fn searches_widely(system: &System, rows: usize) -> bool {
        let bits = system.layout().sub_block_bits();
        match Slicer::new(system).is_plain() {
            true => Beam::reaches(bits) && Beam::new(system, rows).is_some(),
            false => bits <= TREE_BUDGET_BITS,
        }
    }

    /// Decides the vectors `y` that came through `h`, in the wanted lanes of `batch`.
    pub(super) fn decide(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
        out: &mut [Lanes<u32>],
    ) {
        self.messages.sites.start(h, &batch.noise_variance);
        let (mut open, mut least) = (batch.wanted(), Lanes::splat(f32::INFINITY));
        let plausible = y.len() as f32 + PLAUSIBLE * (y.len() as f32).sqrt();
        for iteration in (1..=self.iterations).take_while(|_| !batch.cancel.is_cancelled()) {
            self.messages.observe(h, y, &batch.cancel);
            self.choose_codeword(open);
            for (evidence, on) in self
                .messages
                .evidence
                .chunks_exact(self.size)
                .zip(self.on.chunks_exact_mut(self.size))
            {
                self.activity.posterior(evidence, on);
            }
            let doubt = self.messages.update(&self.on);
            let metrics = vectorize!(simd => self.metric(simd, h, y).to_array());

            let searches = iteration == self.iterations
                || (iteration >= self.first_search && iteration.is_power_of_two());
            for lane in set_bits(open) {
                let mut metric = metrics[lane];
                let mut done = doubt[lane] < DOUBT && metric < plausible;
                if let Some(tabu) = self
                    .tabu
                    .as_mut()
                    .filter(|_| searches && !done && !batch.cancel.is_cancelled())
                {
                    let start = Start {
                        grams: &self.messages.sites.grams,
                        gradient: &self.gradient,
                        noise_variances: &self.messages.sites.noise_variances,
                        lane,
                    };
                    metric = tabu.improve(start, &mut self.messages.labels, metric);
                    done = metric.min(least[lane]) < plausible;
                }
                if iteration == 1 || metric < least[lane] {
                    least[lane] = metric;
                    copy_lane(&self.messages.labels, lane, out);
                }
                open &= !(u32::from(done) << lane);
            }
            if open == 0 {
                break;
            }
        }
        self.search_beams(h, y, batch, &least, out);
        self.search_tree(h, y, batch, (&least, plausible), out);
    }

    /// Searches the tree of codewords for each frame whose metric, `least`, is beyond `plausible`.
    fn search_tree(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
        (least, plausible): (&Lanes<f32>, f32),
        out: &mut [Lanes<u32>],
    ) {
        let Some(tree) = &mut self.tree else { return };
        // The metrics are in units of a σ² that was raised to a floor, which would let wrong codewords pass.
        let raised = &self.messages.sites.noise_variances[0];
        let doubtful: u32 = set_bits(batch.wanted())
            .filter(|&lane| least[lane] * raised[lane] >= plausible * batch.noise_variance[lane])
            .map(|lane| 1 << lane)
            .sum();
        if doubtful == 0 || batch.cancel.is_cancelled() {
            return;
        }
        tree.factor(0, (h, y), &batch.noise_variance);
        for lane in set_bits(tree.start(&mut self.messages.labels) & doubtful) {
            tree.finish(batch, lane, tree.node_budget(), &mut self.messages.labels);
        }
        let metrics = vectorize!(simd => self.metric(simd, h, y).to_array());
        for lane in set_bits(doubtful).filter(|&lane| metrics[lane] < least[lane]) {
            copy_lane(&self.messages.labels, lane, out);
        }
    }

    /// Searches afresh for each frame whose metric, `least`, is too high.
    fn search_beams(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
        least: &Lanes<f32>,
        out: &mut [Lanes<u32>],
    ) {
        let Some(enough) = self.beam.as_ref().map(Beam::enough) else {
            return;
        };
        let mut doubtful = set_bits(batch.wanted())
            .filter(|&lane| least[lane] >= enough)
            .peekable();
        if doubtful.peek().is_none() {
            return;
        }
        self.messages.labels.copy_from_slice(out);
        let metrics = vectorize!(simd => self.metric(simd, h, y).to_array());
        let Some(beam) = &mut self.beam else { return };
        for lane in doubtful {
            let start = Start {
                grams: &self.messages.sites.grams,
                gradient: &self.gradient,
                noise_variances: &self.messages.sites.noise_variances,
                lane,
            };
            beam.improve(start, out, metrics[lane], &batch.cancel);
        }
    }

    /// Makes the labels of the given `lanes` the valid codeword that the evidence favours.
    fn choose_codeword(&mut self, lanes: u32) {
        if self.slicer.is_plain() {
            return self.slicer.keep_patterns(
                &self.messages.evidence,
                lanes,
                &mut self.messages.labels,
            );
        }
        self.estimates.clear();
        self.estimates.extend(self.messages.cavity_means());
        self.slicer.decide(
            &self.estimates,
            &self.messages.evidence,
            lanes,
            &mut self.messages.labels,
        );
    }

    /// ‖y − Hx‖²/σ² for the labels of this iteration. It leaves their gradient too.
    #[inline(always)]
    fn metric<S: Simd>(&mut self, simd: S, h: &[ComplexLanes], y: &[ComplexLanes]) -> Real<S> {
        let (rows, mut metric) = (self.residual.len(), Real::splat(simd, 0.0));
        let vectors = h
            .chunks_exact(rows * self.columns)
            .zip(y.chunks_exact(rows));
        let decided = (0..)
            .step_by(self.columns)
            .zip(&self.messages.sites.noise_variances);
        let gradients = self.gradient.chunks_exact_mut(self.columns);
        for (((h, y), (first, noise_variance)), gradient) in vectors.zip(decided).zip(gradients) {
            self.residual.copy_from_slice(y);
            for (column, position) in h.chunks_exact(rows).zip(first..) {
                let point = self.points.value(simd, &self.messages.labels, position);
                for (left, gain) in self.residual.iter_mut().zip(column) {
                    left.store(left.load(simd).minus_product(gain.load(simd), point));
                }
            }
            let mut energy = Real::splat(simd, 0.0);
            for left in &self.residual {
                energy = left.load(simd).norm_sqr_plus(energy);
            }
            metric += energy / noise_variance.load(simd);
            for (out, column) in gradient.iter_mut().zip(h.chunks_exact(rows)) {
                out.store(products::<_, 1>(simd, column, [&self.residual])[0]);
            }
        }
        metric
    }
}
