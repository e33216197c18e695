//! The messages between the channel and the alphabet, for the entries of some received vectors.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Points, Real, Symbols, fma, vectorize};
use im_core::{Cancel, System};

use super::gaussian::{Belief, Gaussian, Vector, lower_gram};
use super::math::{at_least, clamp};
use super::prior::Prior;

/// σ² is taken as at least this share of a symbol's received energy. That bounds the condition
/// of the matrix by what single precision can factor.
const NOISE_FLOOR: f32 = 1e-5;

/// A posterior counts as at least this share of its cavity's variance. Sites then narrow step by
/// step, which leaves time to undo a wrong decision.
const NARROWEST: f32 = 0.25;

/// The widest site, in symbol energies.
const WIDEST: f32 = 2.0;

/// No evidence is stronger than this, so its sums stay finite.
const STRONGEST: f32 = 1e12;

/// Gram matrices are kept between iterations if they have at most this many entries in all.
const KEPT_GRAM_ENTRIES: usize = 1 << 17;

pub(super) struct Messages {
    rows: usize,
    columns: usize,
    points: Points,
    /// What each side sends inside its pattern, and in dual mode what is sent outside.
    sides: Vec<Prior>,
    idle: Option<Prior>,
    symbol_energy: f32,
    damping: f32,
    gaussian: Gaussian,
    /// A Gram matrix for each vector, or room for one.
    pub(super) grams: Vec<ComplexLanes>,
    /// The size of one, which is zero if nothing reads it.
    gram_entries: usize,
    /// σ² for each vector.
    pub(super) noise_variances: Vec<Lanes<f32>>,
    least_variances: Vec<Lanes<f32>>,
    /// For each entry: what stands in for its prior, what the channel says of it, and its
    /// posterior if it is off, in dual mode.
    sites: Vec<Belief>,
    cavities: Vec<Belief>,
    if_off: Vec<Belief>,
    /// For each side of each entry, laid out as labels are: its posterior if it is on.
    if_on: Vec<Belief>,
    /// Likewise, the log-likelihood ratio of on to off, and its likeliest label.
    pub(super) evidence: Vec<Lanes<f32>>,
    pub(super) labels: Vec<Lanes<u32>>,
}

impl Messages {
    /// With `keep_grams`, the Gram matrices are there for the caller whatever their size.
    pub(super) fn new(
        system: &System,
        vectors: usize,
        rows: usize,
        columns: usize,
        damping: f32,
        keep_grams: bool,
    ) -> Self {
        let (points, gaussian) = (Points::new(system), Gaussian::new(rows, columns));
        let sides = match system.is_quadrature() {
            true => vec![points.symbols.parts(0), points.symbols.parts(1)],
            false => vec![points.symbols.clone()],
        };
        let gram_entries = usize::from(keep_grams || gaussian.needs_gram()) * columns * columns;
        let kept = if keep_grams || vectors * gram_entries <= KEPT_GRAM_ENTRIES {
            vectors
        } else {
            1
        };
        let entries = vectors * columns;
        let slots = sides.len() * entries;
        let symbol_energy = (system.symbol_scale() * system.symbol_scale()) as f32;
        Self {
            rows,
            columns,
            sides: sides.into_iter().map(Prior::new).collect(),
            idle: points.idle.clone().map(Prior::new),
            symbol_energy: symbol_energy
                .max(points.idle.as_ref().map_or(0.0, Symbols::peak_energy)),
            if_off: vec![Belief::default(); usize::from(points.idle.is_some()) * entries],
            points,
            damping,
            grams: vec![ComplexLanes::ZERO; kept * gram_entries],
            gram_entries,
            gaussian,
            noise_variances: vec![Lanes::default(); vectors],
            least_variances: vec![Lanes::default(); entries],
            sites: vec![Belief::default(); entries],
            cavities: vec![Belief::default(); entries],
            if_on: vec![Belief::default(); slots],
            evidence: vec![Lanes::default(); slots],
            labels: vec![Lanes::default(); slots],
        }
    }

    fn keeps_grams(&self) -> bool {
        self.grams.len() == self.noise_variances.len() * self.gram_entries
    }

    /// Starts on the channels `h`, `[vector][column][row]`, with the prior of the MMSE detector.
    pub(super) fn start(&mut self, h: &[ComplexLanes], noise_variance: &Lanes<f32>) {
        let (gains, entries) = (self.rows * self.columns, self.gram_entries);
        if entries > 0 && self.keeps_grams() {
            for (number, h) in h.chunks_exact(gains).enumerate() {
                lower_gram(h, self.rows, &mut self.grams[number * entries..][..entries]);
            }
        }
        self.sites.fill(Belief {
            mean: ComplexLanes::ZERO,
            variance: Lanes::splat(1.0 / self.columns as f32),
        });
        vectorize!(simd => {
            let vectors = self.noise_variances.iter_mut().zip(self.least_variances.chunks_exact_mut(self.columns));
            for (h, (floored, least_variances)) in h.chunks_exact(gains).zip(vectors) {
                let mut total = Real::splat(simd, 0.0);
                for (column, out) in h.chunks_exact(self.rows).zip(&mut *least_variances) {
                    let mut energy = Real::splat(simd, 0.0);
                    for gain in column {
                        energy = gain.load(simd).norm_sqr_plus(energy);
                    }
                    out.store(energy);
                    total += energy;
                }
                let noise = noise_variance.load(simd).max(total * (NOISE_FLOOR * self.symbol_energy / self.columns as f32));
                floored.store(noise);
                for out in least_variances {
                    out.store((noise / out.load(simd)).min(1e6 * self.symbol_energy));
                }
            }
        });
    }

    /// From the sites to the cavities, and on to the evidence and labels.
    pub(super) fn observe(&mut self, h: &[ComplexLanes], y: &[ComplexLanes], cancel: &Cancel) {
        let (columns, entries, kept) = (self.columns, self.gram_entries, self.keeps_grams());
        let vectors = h
            .chunks_exact(self.rows * columns)
            .zip(y.chunks_exact(self.rows));
        for (number, (h, y)) in vectors.enumerate().take_while(|_| !cancel.is_cancelled()) {
            let own = number * columns..(number + 1) * columns;
            let gram = &mut self.grams[usize::from(kept) * number * entries..][..entries];
            if !kept {
                lower_gram(h, self.rows, gram);
            }
            let vector = Vector {
                h,
                y,
                noise_variance: &self.noise_variances[number],
                least_variances: &self.least_variances[own.clone()],
            };
            self.gaussian.cavities(
                vector,
                gram,
                &self.sites[own.clone()],
                &mut self.cavities[own],
            );
        }
        vectorize!(simd => {
            for entry in 0..self.sites.len() {
                self.weigh(simd, entry);
            }
        });
    }

    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, entry: usize) {
        for (side, prior) in self.sides.iter().enumerate() {
            let slot = self.points.slot(entry, side);
            let (mut evidence, label) =
                prior.weigh(simd, &self.cavities[entry], &mut self.if_on[slot]);
            if let Some(idle) = &self.idle {
                evidence -= idle
                    .weigh(simd, &self.cavities[entry], &mut self.if_off[entry])
                    .0;
            }
            self.evidence[slot].store(clamp(
                evidence,
                Real::splat(simd, -STRONGEST),
                Real::splat(simd, STRONGEST),
            ));
            self.labels[slot].store(label);
        }
    }

    /// What the channel says of each entry.
    pub(super) fn cavity_means(&self) -> impl Iterator<Item = ComplexLanes> {
        self.cavities.iter().map(|cavity| cavity.mean)
    }

    /// Moves each site towards the Gaussian that, with the cavity, gives the posterior's mean and
    /// variance. `on` is the probability that each entry is on. Returns the sum of the posterior
    /// variances, in symbol energies.
    pub(super) fn update(&mut self, on: &[Lanes<f32>]) -> Lanes<f32> {
        vectorize!(simd => {
            let (zero, kept) = (Real::splat(simd, 0.0), Real::splat(simd, self.damping));
            let widest = Real::splat(simd, WIDEST * self.symbol_energy);
            let tiny = Real::splat(simd, 1e-20);
            let mut doubt = zero;
            for (entry, site) in self.sites.iter_mut().enumerate() {
                let (mut mean, mut variance) = (Cx::zero(simd), zero);
                for side in 0..self.sides.len() {
                    let slot = self.points.slot(entry, side);
                    let (on, if_on) = (on[slot].load(simd), &self.if_on[slot]);
                    let mut apart = if_on.mean.load(simd);
                    if let Some(if_off) = self.if_off.get(entry) {
                        (mean, variance) = (if_off.mean.load(simd), if_off.variance.load(simd) * (-on + 1.0));
                        apart = apart - mean;
                    }
                    mean = mean + apart.scale(on);
                    variance += on * fma(apart.norm_sqr(), -on + 1.0, if_on.variance.load(simd));
                }
                let (variance, cavity) = (at_least(variance, zero), &self.cavities[entry]);
                doubt += variance;

                // A posterior wider than its cavity would need a negative variance. It gets the
                // widest site instead, whose mean is still matched.
                let width = cavity.variance.load(simd);
                let variance = variance.max(width * NARROWEST);
                let variance = clamp(variance * width / at_least(width - variance, zero), tiny, widest);
                let mean = mean.plus_scaled(mean - cavity.mean.load(simd), variance / width);
                site.variance.store(fma(site.variance.load(simd) - variance, kept, variance));
                site.mean.store(mean.plus_scaled(site.mean.load(simd) - mean, kept));
            }
            Lanes((doubt * self.symbol_energy.recip()).to_array())
        })
    }
}
