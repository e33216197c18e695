//! One frame's x and g = Hᴴ(y − Hx)/σ², laid out sixteen entries to a vector, for the
//! [tabu search](super::tabu).

use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Lanes, Mask, Real};
use num_complex::Complex32;

/// The received vectors of a batch that share one pattern.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a> {
    /// `[vector][column][row]`.
    pub(super) h: &'a [ComplexLanes],
    /// `[vector][row]`.
    pub(super) y: &'a [ComplexLanes],
    pub(super) noise_variances: &'a [Lanes<f32>],
}

pub(super) struct State {
    rows: usize,
    columns: usize,
    pub(super) x: Vec<ComplexLanes>,
    /// 1 for an entry that is on, since a point may itself be zero.
    pub(super) on: Vec<Lanes<u32>>,
    /// ‖h‖²/σ² and half its reciprocal.
    pub(super) energies: Vec<Lanes<f32>>,
    pub(super) half_inverses: Vec<Lanes<f32>>,
    gradient: Vec<ComplexLanes>,
    /// The most chunks of sixteen entries that one vector's entries lie in.
    span: usize,
    /// H/σ as `[vector][chunk of its span][row]`, with zeros for the entries of other vectors.
    channel: Vec<ComplexLanes>,
    /// Each entry's column of HᴴH/σ² over its vector's span, worked out when first needed.
    gram: Vec<ComplexLanes>,
    known: Vec<bool>,
    /// A column of H/σ, or a residual.
    column: Vec<Complex32>,
}

impl State {
    /// The vectors of sixteen values that it stores.
    pub(super) fn entries(vectors: usize, rows: usize, columns: usize) -> usize {
        vectors * Self::span(vectors, columns) * (rows + columns)
    }

    fn span(vectors: usize, columns: usize) -> usize {
        let spans = (0..vectors.min(LANES))
            .map(|vector| (vector * columns % LANES + columns).div_ceil(LANES));
        spans.max().unwrap_or(0)
    }

    pub(super) fn new(vectors: usize, rows: usize, columns: usize) -> Self {
        let (chunks, span) = (
            (vectors * columns).div_ceil(LANES),
            Self::span(vectors, columns),
        );
        Self {
            rows,
            columns,
            x: vec![ComplexLanes::ZERO; chunks],
            on: vec![Lanes::default(); chunks],
            energies: vec![Lanes::default(); chunks],
            half_inverses: vec![Lanes::default(); chunks],
            gradient: vec![ComplexLanes::ZERO; chunks],
            span,
            channel: vec![ComplexLanes::ZERO; vectors * span * rows],
            gram: vec![ComplexLanes::ZERO; vectors * columns * span],
            known: vec![false; vectors * columns],
            column: vec![Complex32::ZERO; rows],
        }
    }

    #[inline(always)]
    pub(super) fn gradient<S: Simd>(&self, simd: S, chunk: usize) -> Cx<S> {
        self.gradient[chunk].load(simd)
    }

    /// The first chunk of `vector`'s span.
    #[inline(always)]
    fn first_chunk(&self, vector: usize) -> usize {
        vector * self.columns / LANES
    }

    /// Where in `channel` the rows of `entry` lie, in lane `entry % LANES`.
    #[inline(always)]
    fn place(&self, vector: usize, entry: usize) -> std::ops::Range<usize> {
        let first = (vector * self.span + entry / LANES - self.first_chunk(vector)) * self.rows;
        first..first + self.rows
    }

    /// Takes one lane of `vectors`. `x` must be set already.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, vectors: Vectors<'_>, lane: usize) {
        let rows = self.rows;
        self.known.fill(false);
        self.gradient.fill(ComplexLanes::ZERO);
        self.energies.fill(Lanes::default());
        for (vector, noise_variance) in vectors.noise_variances.iter().enumerate() {
            let scale = noise_variance[lane].sqrt().recip();
            for entry in vector * self.columns..(vector + 1) * self.columns {
                let place = self.place(vector, entry);
                for (to, from) in self.channel[place]
                    .iter_mut()
                    .zip(&vectors.h[entry * rows..])
                {
                    to.set(entry % LANES, from.get(lane) * scale);
                }
            }
            let first = self.first_chunk(vector);
            let channel = &self.channel[vector * self.span * rows..][..self.span * rows];
            for (row, residual) in self.column.iter_mut().enumerate() {
                let mut sum = Cx::zero(simd);
                for (gains, x) in channel.chunks_exact(rows).zip(&self.x[first..]) {
                    sum = sum.plus_product(gains[row].load(simd), x.load(simd));
                }
                *residual = vectors.y[vector * rows + row].get(lane) * scale
                    - Complex32::new(total(sum.re), total(sum.im));
            }
            for (chunk, gains) in (first..self.x.len()).zip(channel.chunks_exact(rows)) {
                let sum = self.gradient[chunk].load(simd) + correlate(simd, gains, &self.column);
                self.gradient[chunk].store(sum);
                let mut energy = self.energies[chunk].load(simd);
                for gain in gains {
                    energy = gain.load(simd).norm_sqr_plus(energy);
                }
                self.energies[chunk].store(energy);
                self.half_inverses[chunk].store(Real::splat(simd, 0.5) / energy.max(1e-20));
            }
        }
    }

    /// Gives `entry` a new value, and turns it on or off if that `toggles` it.
    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, simd: S, entry: usize, value: Complex32, toggles: bool) {
        let (vector, chunk, lane) = (entry / self.columns, entry / LANES, entry % LANES);
        if !std::mem::replace(&mut self.known[entry], true) {
            let place = self.place(vector, entry);
            self.column
                .iter_mut()
                .zip(&self.channel[place])
                .for_each(|(to, from)| *to = from.get(lane));
            let channel = self.channel[vector * self.span * self.rows..].chunks_exact(self.rows);
            for (out, gains) in self.gram[entry * self.span..][..self.span]
                .iter_mut()
                .zip(channel)
            {
                out.store(correlate(simd, gains, &self.column));
            }
        }
        let shift = Cx::splat(simd, value - self.x[chunk].get(lane));
        let (x, on) = (self.x[chunk].load(simd), self.on[chunk].load(simd));
        self.x[chunk].store(Cx::select(only(simd, entry), Cx::splat(simd, value), x));
        self.on[chunk].store(only(simd, entry).select(on ^ u32::from(toggles), on));
        let first = self.first_chunk(vector);
        for (gradient, gram) in self.gradient[first..]
            .iter_mut()
            .zip(&self.gram[entry * self.span..][..self.span])
        {
            gradient.store(gradient.load(simd).minus_product(gram.load(simd), shift));
        }
    }
}

/// The lane of `entry`. Storing one value alone would stall the next load of its vector.
#[inline(always)]
pub(super) fn only<S: Simd>(simd: S, entry: usize) -> Mask<S> {
    Mask::from_bitmask(simd, 1 << (entry % LANES))
}

/// hᴴ·`vector` for the sixteen columns h whose rows are `gains`.
#[inline(always)]
fn correlate<S: Simd>(simd: S, gains: &[ComplexLanes], vector: &[Complex32]) -> Cx<S> {
    // Four sums, so that no multiply-add waits for the one before.
    let (mut straight, mut crossed) = (Cx::zero(simd), Cx::zero(simd));
    for (gain, value) in gains.iter().zip(vector) {
        straight = straight.plus_scaled(gain.load(simd), Real::splat(simd, value.re));
        crossed = crossed.plus_scaled(gain.load(simd), Real::splat(simd, value.im));
    }
    Cx {
        re: straight.re + crossed.im,
        im: crossed.re - straight.im,
    }
}

/// The sum of the lanes, in the same order on every instruction set.
#[inline(always)]
fn total<S: Simd>(values: Real<S>) -> f32 {
    let values = values.to_array();
    let quarters: [f32; 4] =
        std::array::from_fn(|i| (values[i] + values[i + 8]) + (values[i + 4] + values[i + 12]));
    (quarters[0] + quarters[2]) + (quarters[1] + quarters[3])
}
