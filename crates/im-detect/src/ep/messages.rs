//! The messages between the channel and the alphabet, for the entries of some received vectors.

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Real, Symbols, fma, vectorize};
use im_core::{Cancel, System};
use num_complex::Complex32;

use super::gaussian::{Belief, Gaussian, Vector, lower_gram};
use super::math::{at_least, clamp, dot, exp, ln, reciprocal};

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
    symbols: Symbols,
    /// The points as a sum of two parts: I and Q on a grid, and otherwise the point and nothing.
    axes: Vec<Vec<Complex32>>,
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
    /// posterior if it is on.
    sites: Vec<Belief>,
    cavities: Vec<Belief>,
    if_on: Vec<Belief>,
    /// For each entry, the log-likelihood ratio of on to off, and its likeliest label.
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
        let (symbols, gaussian) = (Symbols::new(system), Gaussian::new(rows, columns));
        let axes = match symbols.grid() {
            Some(grid) => [Complex32::ONE, Complex32::I]
                .into_iter()
                .enumerate()
                .map(|(axis, unit)| {
                    (0..grid.levels(axis))
                        .map(|level| unit * grid.amplitude(axis, level) as f32)
                        .collect()
                })
                .collect(),
            None => vec![symbols.points().to_vec()],
        };
        let gram_entries = usize::from(keep_grams || gaussian.needs_gram()) * columns * columns;
        let kept = if keep_grams || vectors * gram_entries <= KEPT_GRAM_ENTRIES {
            vectors
        } else {
            1
        };
        let entries = vectors * columns;
        Self {
            rows,
            columns,
            symbols,
            axes,
            symbol_energy: (system.symbol_scale() * system.symbol_scale()) as f32,
            damping,
            grams: vec![ComplexLanes::ZERO; kept * gram_entries],
            gram_entries,
            gaussian,
            noise_variances: vec![Lanes::default(); vectors],
            least_variances: vec![Lanes::default(); entries],
            sites: vec![Belief::default(); entries],
            cavities: vec![Belief::default(); entries],
            if_on: vec![Belief::default(); entries],
            evidence: vec![Lanes::default(); entries],
            labels: vec![Lanes::default(); entries],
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

    /// Weighs the points by one entry's cavity, relative to the nearest, which keeps precision.
    #[inline(always)]
    fn weigh<S: Simd>(&mut self, simd: S, entry: usize) {
        let zero = Real::splat(simd, 0.0);
        let (centre, precision) = (
            self.cavities[entry].mean.load(simd),
            reciprocal(self.cavities[entry].variance.load(simd)),
        );
        let (nearest, label) = self.symbols.nearest(simd, centre);
        let twice_miss = (centre - nearest) + (centre - nearest);
        let (mut mean, mut variance) = (nearest, zero);
        let mut likelihood = Real::splat(simd, 1.0 / self.symbols.points().len() as f32);
        for (axis, parts) in self.axes.iter().enumerate() {
            let origin = match (self.axes.len(), axis) {
                (1, _) => nearest,
                (_, 0) => Cx {
                    im: zero,
                    ..nearest
                },
                _ => Cx {
                    re: zero,
                    ..nearest
                },
            };
            let (mut total, mut first, mut second) = (zero, Cx::zero(simd), zero);
            for &part in parts {
                let apart = Cx::splat(simd, part) - origin;
                let weight = exp(dot(apart, twice_miss - apart) * precision);
                total += weight;
                first = first.plus_scaled(apart, weight);
                second = fma(apart.norm_sqr(), weight, second);
            }
            let shift = first.scale(reciprocal(total));
            mean = mean + shift;
            variance += second / total - shift.norm_sqr();
            likelihood *= total;
        }
        let evidence = fma(
            dot(nearest, twice_miss + nearest),
            precision,
            ln(likelihood),
        );
        self.evidence[entry].store(clamp(
            evidence,
            Real::splat(simd, -STRONGEST),
            Real::splat(simd, STRONGEST),
        ));
        self.labels[entry].store(label);
        self.if_on[entry].mean.store(mean);
        self.if_on[entry].variance.store(variance);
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
                let (on, if_on, cavity) = (on[entry].load(simd), &self.if_on[entry], &self.cavities[entry]);
                let mean = if_on.mean.load(simd).scale(on);
                let spread = fma(if_on.mean.load(simd).norm_sqr(), -on + 1.0, if_on.variance.load(simd));
                let variance = at_least(on * spread, zero);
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
