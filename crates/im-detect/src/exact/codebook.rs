//! Exact ML over a listed codebook, for a whole batch at once.
//!
//! With z = Hᴴy and G = HᴴH on each use, a word's metric is, but for a constant,
//!
//! Σ_uses (−2·Re(xᴴz) + xᴴGx).
//!
//! That is the inner product of the frame's *features*, the real numbers in z and G, with
//! coefficients that depend on the word alone. Features whose coefficient is the same in every word
//! are dropped, so a word costs one multiply-add for each of the others that it touches.
//!
//! This form cancels, and single precision then cannot order words that are very close. A frame
//! whose two best are within the rounding error has its near words measured again directly.

use std::ops::Range;

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, Cx, Lanes, Layout, Observations, Real, Word, fma, set_bits, vectorize,
};
use im_core::{Codebook, Complex64, Rng, System};
use ndarray::{ArrayView1, ArrayView2, Axis};

use crate::error::{check_size, claim_bytes};
use crate::kernel::Kernel;
use crate::{Error, Method};

/// The words that are summed side by side, so that each feature is loaded once for them all.
const TILE: usize = 4;

/// The inner product of two vectors of a use. Its real and imaginary parts are two features.
#[derive(Clone, Copy)]
struct Product {
    offset: usize,
    antenna: usize,
    /// The antenna of the second column, or `None` for y.
    other: Option<usize>,
}

/// A feature, and its coefficient in each word of a tile.
#[derive(Clone, Copy)]
struct Entry {
    feature: u32,
    coefficients: [f32; TILE],
}

pub(crate) struct ListSearch {
    layout: Layout,
    codebook: Codebook,
    rows: usize,
    products: Vec<Product>,
    /// The real and the imaginary part of each product.
    features: Vec<Lanes<f32>>,
    entries: Vec<Entry>,
    /// Where the entries of each tile end.
    ends: Vec<usize>,
    /// The greatest norm of a word.
    peak: f32,
    /// The rounding error of a metric, relative to its largest terms.
    precision: f32,
}

impl ListSearch {
    pub(crate) fn new(system: &System, codebook: &Codebook, rows: usize) -> Result<Self, Error> {
        codebook.check_present()?;
        let active =
            |row: ArrayView1<'_, Complex64>| row.iter().filter(|x| **x != Complex64::ZERO).count();
        let pairs: usize = codebook
            .words()
            .rows()
            .into_iter()
            .map(|row| active(row).pow(2))
            .sum();
        check_size(
            Method::Enumeration,
            "products of two entries",
            (pairs as f64).log2(),
            28,
            Method::Exhaustive,
        )?;
        let (layout, words) = (system.layout().clone(), codebook.words());
        let possible = layout.uses * layout.antennas * (layout.antennas + 1);
        claim_bytes(4 * possible as u64)?;
        let mut coefficients = Coefficients {
            layout: &layout,
            numbers: vec![0; possible],
            products: Vec::new(),
            word: Vec::new(),
            touched: Vec::new(),
        };

        // The least and the greatest coefficient of each feature, and the words that touch it.
        let (mut spans, mut terms) = (Vec::<(f64, f64, usize)>::new(), 0);
        for word in words.outer_iter() {
            for (feature, value) in coefficients.of(word) {
                spans.resize(
                    spans.len().max(feature + 1),
                    (f64::INFINITY, f64::NEG_INFINITY, 0),
                );
                let (low, high, count) = spans[feature];
                spans[feature] = (low.min(value), high.max(value), count + 1);
                terms += 1;
            }
        }
        claim_bytes(
            (terms.min(spans.len() * words.len_of(Axis(0)).div_ceil(TILE)) * size_of::<Entry>())
                as u64
                * 2,
        )?;
        let varies = |feature: usize| {
            spans[feature].2 < words.len_of(Axis(0)) || spans[feature].1 - spans[feature].0 > 1e-12
        };

        let (mut entries, mut ends) = (Vec::<Entry>::new(), Vec::new());
        let (mut places, mut longest) = (vec![0; spans.len()], 0);
        for tile in words.axis_chunks_iter(Axis(0), TILE) {
            let first = entries.len();
            for (number, word) in tile.outer_iter().enumerate() {
                for (feature, value) in coefficients
                    .of(word)
                    .filter(|&(feature, _)| varies(feature))
                {
                    if places[feature] <= first {
                        entries.push(Entry {
                            feature: feature as u32,
                            coefficients: [0.0; TILE],
                        });
                        places[feature] = entries.len();
                    }
                    entries[places[feature] - 1].coefficients[number] = value as f32;
                }
            }
            longest = longest.max(entries.len() - first);
            ends.push(entries.len());
        }
        let energy = |word: ArrayView2<'_, Complex64>| {
            word.iter()
                .map(|entry| (entry * layout.scale).norm_sqr())
                .sum::<f64>()
        };
        Ok(Self {
            codebook: codebook.clone(),
            rows,
            features: vec![Lanes::default(); 2 * coefficients.products.len()],
            products: coefficients.products,
            entries,
            ends,
            peak: words.outer_iter().map(energy).fold(0.0, f64::max).sqrt() as f32,
            precision: f32::EPSILON * (4 + longest + 2 * rows) as f32,
            layout,
        })
    }

    /// Fills the features of a sub-block, and returns the error that its metrics may have.
    #[inline(always)]
    fn measure<S: Simd>(&mut self, simd: S, batch: &Observations, sub_block: usize) -> Real<S> {
        let (rows, gains) = (self.rows, self.rows * self.layout.antennas);
        for (product, out) in self.products.iter().zip(self.features.chunks_exact_mut(2)) {
            let row = self.layout.row(sub_block, product.offset);
            let h = &batch.h[row * gains..][..gains];
            let other = product
                .other
                .map_or(&batch.y[row * rows..], |other| &h[other * rows..]);
            let mut sum = Cx::zero(simd);
            for (a, b) in h[product.antenna * rows..][..rows].iter().zip(other) {
                sum = sum.plus_conj_product(a.load(simd), b.load(simd));
            }
            out[0].store(sum.re);
            out[1].store(sum.im);
        }
        let zero = Real::splat(simd, 0.0);
        let (mut received, mut strongest) = (zero, zero);
        for offset in 0..self.layout.uses {
            let (row, mut gain) = (self.layout.row(sub_block, offset), zero);
            for y in &batch.y[row * rows..][..rows] {
                received = y.load(simd).norm_sqr_plus(received);
            }
            for h in &batch.h[row * gains..][..gains] {
                gain = h.load(simd).norm_sqr_plus(gain);
            }
            strongest = strongest.max(gain);
        }
        let sent = strongest.sqrt() * self.peak;
        sent * (sent + received.sqrt() * 2.0) * self.precision
    }

    /// The metrics of the words of a tile.
    #[inline(always)]
    fn metrics<S: Simd>(&self, simd: S, entries: Range<usize>) -> [Real<S>; TILE] {
        let mut sums = [Real::splat(simd, 0.0); TILE];
        for entry in &self.entries[entries] {
            let feature = self.features[entry.feature as usize].load(simd);
            for (sum, &coefficient) in sums.iter_mut().zip(&entry.coefficients) {
                *sum = fma(feature, Real::splat(simd, coefficient), *sum);
            }
        }
        sums
    }

    #[inline(always)]
    fn decide<S: Simd>(
        &mut self,
        simd: S,
        batch: &Observations,
        sub_block: usize,
        out: &mut Lanes<u32>,
    ) {
        let error = self.measure(simd, batch, sub_block);
        let (never, used) = (
            Real::splat(simd, f32::INFINITY),
            TILE.min(1 << self.codebook.bits()),
        );
        let (mut least, mut second, mut best) = (never, never, Word::splat(simd, 0));
        let mut start = 0;
        for (tile, &end) in self.ends.iter().enumerate() {
            for (number, metric) in self.metrics(simd, start..end).into_iter().enumerate() {
                if number < used {
                    best = metric
                        .simd_lt(least)
                        .select(Word::splat(simd, (tile * TILE + number) as u32), best);
                    second = second.min(least.max(metric));
                    least = least.min(metric);
                }
            }
            start = end;
        }
        out.store(best);

        let near = least + error;
        let doubtful = second.simd_lt(near).to_bitmask() as u32 & batch.wanted();
        if doubtful == 0 {
            return;
        }
        let (mut start, mut least) = (0, Lanes::splat(f64::INFINITY));
        for (tile, &end) in self.ends.iter().enumerate() {
            for (number, metric) in self
                .metrics(simd, start..end)
                .into_iter()
                .enumerate()
                .take(used)
            {
                for lane in set_bits(metric.simd_lt(near).to_bitmask() as u32 & doubtful) {
                    let metric = self.direct_metric(batch, sub_block, tile * TILE + number, lane);
                    if metric < least[lane] {
                        (least[lane], out[lane]) = (metric, (tile * TILE + number) as u32);
                    }
                }
            }
            start = end;
        }
    }

    /// ‖y − Hx‖² in double precision.
    #[inline(never)]
    fn direct_metric(
        &self,
        batch: &Observations,
        sub_block: usize,
        label: usize,
        lane: usize,
    ) -> f64 {
        let word = self.codebook.words().index_axis_move(Axis(0), label);
        let mut metric = 0.0;
        for (offset, x) in word.outer_iter().enumerate() {
            let row = self.layout.row(sub_block, offset);
            for receive in 0..self.rows {
                let gain = |antenna: usize| {
                    batch.h[(row * x.len() + antenna) * self.rows + receive].get_f64(lane)
                };
                let sent: Complex64 = x
                    .indexed_iter()
                    .map(|(antenna, x)| gain(antenna) * (x * self.layout.scale))
                    .sum();
                metric += (batch.y[row * self.rows + receive].get_f64(lane) - sent).norm_sqr();
            }
        }
        metric
    }
}

impl Kernel for ListSearch {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        for (stream, antenna) in out.antennas.iter_mut().enumerate() {
            *antenna = Lanes::splat(stream as u32);
        }
        for (sub_block, label) in out
            .labels
            .iter_mut()
            .enumerate()
            .take_while(|_| !batch.cancel.is_cancelled())
        {
            vectorize!(simd => self.decide(simd, batch, sub_block, label));
        }
        0
    }
}

/// Works out the coefficients of words, and numbers the products as they first appear.
struct Coefficients<'a> {
    layout: &'a Layout,
    /// Each product's number plus one, or 0, at `[offset][antenna][y, then the other antenna]`.
    numbers: Vec<u32>,
    products: Vec<Product>,
    /// The coefficient of each feature in the word in hand, and the features that it has touched.
    word: Vec<f64>,
    touched: Vec<usize>,
}

impl Coefficients<'_> {
    /// The features of `word` whose coefficients are not zero.
    fn of(&mut self, word: ArrayView2<'_, Complex64>) -> impl Iterator<Item = (usize, f64)> {
        self.touched
            .drain(..)
            .for_each(|feature| self.word[feature] = 0.0);
        let scale = self.layout.scale;
        for (offset, row) in word.outer_iter().enumerate() {
            let sent = || {
                row.iter()
                    .map(|x| x * scale)
                    .enumerate()
                    .filter(|(_, x)| *x != Complex64::ZERO)
            };
            // Without subcarriers every use has the same G.
            let channel = if self.layout.is_ofdm() { offset } else { 0 };
            for (antenna, x) in sent() {
                self.add(
                    Product {
                        offset,
                        antenna,
                        other: None,
                    },
                    -2.0 * x,
                );
                for (other, z) in sent().filter(|&(other, _)| other >= antenna) {
                    let pairs = if other == antenna { 1.0 } else { 2.0 };
                    self.add(
                        Product {
                            offset: channel,
                            antenna,
                            other: Some(other),
                        },
                        x * z.conj() * pairs,
                    );
                }
            }
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        let values = self
            .touched
            .iter()
            .map(|&feature| (feature, self.word[feature]));
        values.filter(|(_, value)| value.abs() > 1e-14)
    }

    /// Adds Re(conj(`weight`)·product) to the metric.
    fn add(&mut self, product: Product, weight: Complex64) {
        let antennas = self.layout.antennas;
        let place = (product.offset * antennas + product.antenna) * (antennas + 1)
            + product.other.map_or(0, |other| other + 1);
        if self.numbers[place] == 0 {
            self.products.push(product);
            self.word.extend([0.0; 2]);
            self.numbers[place] = self.products.len() as u32;
        }
        let number = self.numbers[place] as usize - 1;
        self.word[2 * number] += weight.re;
        self.word[2 * number + 1] += weight.im;
        self.touched.extend([2 * number, 2 * number + 1]);
    }
}
