//! The union bound given the true channel H and the receiver's Ĥ, on batches.
//!
//! With z = Ĥ(x − x′), only the noise is left to decide, and
//!
//! P(x → x′) = erfc(u)/2, u = (‖z‖² + 2·Re(zᴴ(H − Ĥ)x)) / (2σ·‖z‖).
//!
//! For a large system, a draw of the channel is better spent on some of the pairs than on all. So the pairs are dealt into
//! *shares*, which get a draw each and add up to the bound. Heavy and close pairs are split among several shares.

use im_core::kernel::math::{at_least, decay, dot};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Real, fma, memory};
use im_core::{Cancel, Rng, vectorize};
use num_complex::{Complex32, Complex64};
use rand::RngExt;

use super::pairs::Pairs;
use crate::Error;
use crate::listing::all_bits;

/// A share has about as many pairs as there are codewords, but no fewer than this.
const LEAST_SHARE: usize = 256;
/// A pair is skipped if its u² is this far above the least in every lane.
const NEGLIGIBLE: f32 = 30.0;
/// The coefficients of exp(u²)·erfc(u)/2t in t = 2/(2 + u), from t⁷ down. They interpolate it at the Chebyshev nodes of 0 to 1,
/// with a relative error of 4·10⁻⁶.
const SCALED_ERFC: [f32; 8] = [
    0.022_877_87,
    -0.046_589_83,
    -0.031_502_2,
    0.069_598_85,
    0.078_836_99,
    0.124_751_6,
    0.140_979_6,
    0.141_047_9,
];

/// Two codewords, and what the mean of their two error probabilities on one span counts for in the BER.
type Pair = ([u16; 2], f32);

/// One set of [`Pairs`].
#[derive(Debug)]
pub(super) struct Conditional {
    /// `[codeword][use]`: where the column of each antenna that is on starts in H, and what it sends.
    words: Vec<Vec<(usize, Complex32)>>,
    /// For each span, the row of each use.
    rows: Vec<Vec<usize>>,
    /// n_r and n_t.
    shape: [usize; 2],
    pub(super) shares: Vec<Vec<Pair>>,
    /// That of a batch on one share, in units of about a nanosecond.
    pub(super) work: f64,
}

/// The work of a batch on one pair, in units of about a nanosecond.
pub(super) fn work_of_a_pair(pairs: &Pairs, receive_antennas: usize) -> f64 {
    let (span, layout) = (&pairs.span, pairs.span.layout());
    let entries = pairs.most_modes() * span.rf_chains() * layout.sides();
    (pairs.spans() * (10 + 4 * span.channel_uses() + 10 * entries * receive_antennas)) as f64
}

impl Conditional {
    /// If the channel `is_known`, pairs whose differences are equal but for a phase are merged.
    pub(super) fn new(
        pairs: &Pairs,
        receive_antennas: usize,
        is_known: bool,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        memory::claim("the pairs of codewords", 56 * pairs.count() as u64)?;
        let signals = pairs.span.modulate(all_bits(&pairs.span).view())?;
        let (codewords, uses, antennas) = signals.dim();
        let signals: Vec<Complex64> = signals.into_iter().collect();
        let word =
            |number: u16| &signals[usize::from(number) * uses * antennas..][..uses * antennas];

        // Differences are told apart by the lengths of two random projections, to 36 bits each.
        let mut rng = Rng::new(0);
        let projections = [0, 1].map(|_| {
            let factors = (0..uses * antennas).map(|_| Complex64::new(rng.random(), rng.random()));
            let factors: Vec<Complex64> = factors.collect();
            let project = |number| word(number).iter().zip(&factors).map(|(x, f)| x * f).sum();
            (0..codewords as u16)
                .map(project)
                .collect::<Vec<Complex64>>()
        });
        let mut list = Vec::with_capacity(pairs.count() as usize);
        let scale = pairs.scale() / pairs.spans() as f64;
        pairs.for_each(cancel, |(a, b), bit_errors| {
            let key = (projections.each_ref()).map(|of| (of[a] - of[b]).norm_sqr().to_bits() >> 16);
            list.push((key, [a as u16, b as u16], bit_errors * scale));
            Ok(())
        })?;
        if is_known {
            list.sort_unstable_by_key(|&(key, words, _)| (key, words));
            list.dedup_by(|next, kept| {
                kept.2 += if next.0 == kept.0 { next.2 } else { 0.0 };
                next.0 == kept.0
            });
        }

        let on = |signal: &[Complex64]| {
            let entries = signal
                .iter()
                .enumerate()
                .filter(|(_, x)| **x != Complex64::ZERO);
            entries
                .map(|(t, x)| {
                    (
                        t * receive_antennas,
                        Complex32::new(x.re as f32, x.im as f32),
                    )
                })
                .collect::<Vec<_>>()
        };
        let words: Vec<_> = signals.chunks_exact(antennas).map(on).collect();
        // A pair's risk is its weight times about its error probability at a high SNR in Rayleigh fading.
        let diversity = receive_antennas.min(4) as i32;
        let risk = |&(_, pair, weight): &(_, [u16; 2], f64)| {
            let [first, second] = pair.map(word);
            let distance: f64 = first
                .iter()
                .zip(second)
                .map(|(a, b)| (a - b).norm_sqr())
                .sum();
            weight / (distance + 1e-9).powi(diversity)
        };
        let risks: Vec<f64> = list.iter().map(risk).collect();
        let size = codewords.max(LEAST_SHARE);
        let mut shares = vec![Vec::new(); list.len().div_ceil(size).max(1)];
        let totals: [f64; 2] = [list.iter().map(|pair| pair.2).sum(), risks.iter().sum()];
        let (count, mut dealt) = (shares.len(), 0);
        for (&(_, pair, weight), risk) in list.iter().zip(risks) {
            let part = (size as f64 * (weight / totals[0] + risk / totals[1]) / 2.0).min(1.0);
            let copies = (part * count as f64).ceil() as usize;
            for _ in 0..copies {
                shares[dealt % count].push((pair, (weight / copies as f64) as f32));
                dealt += 1;
            }
        }
        let rows = |span| (0..uses).map(|offset| pairs.row(span, offset)).collect();
        Ok(Self {
            words,
            rows: (0..pairs.spans()).map(rows).collect(),
            shape: [receive_antennas, antennas],
            work: work_of_a_pair(pairs, receive_antennas) * shares[0].len() as f64,
            shares,
        })
    }

    /// What one `share` adds to the bound in each lane, given Ĥ and H − Ĥ. The second is empty if the channel is known.
    /// Each has a matrix for every use, or one for all.
    pub(super) fn evaluate(
        &self,
        share: usize,
        channels: [&[ComplexLanes]; 2],
        noise_variance: f64,
    ) -> [f64; LANES] {
        let factor = (0.5 / noise_variance.sqrt()) as f32;
        let (least, sum) = vectorize!(simd => {
            let mut sum = Sum { least: Real::splat(simd, 1e30), scaled: Real::splat(simd, 0.0) };
            for rows in &self.rows {
                for &(words, weight) in &self.shares[share] {
                    let (energy, along) = self.distances(simd, words, rows, channels);
                    let length = energy.sqrt();
                    if channels[1].is_empty() {
                        sum.add(weight, length * factor);
                    } else {
                        let scale = Real::splat(simd, factor) / at_least(length, Real::splat(simd, 1e-20));
                        sum.add(weight / 2.0, (energy + along[0] * 2.0) * scale);
                        sum.add(weight / 2.0, (energy - along[1] * 2.0) * scale);
                    }
                }
            }
            (sum.least.to_array(), sum.scaled.to_array())
        });
        std::array::from_fn(|lane| f64::from(sum[lane]) * libm::exp(-f64::from(least[lane])))
    }

    /// ‖z‖², and Re(zᴴ(H − Ĥ)x) for each of the two words.
    #[inline(always)]
    fn distances<S: Simd>(
        &self,
        simd: S,
        words: [u16; 2],
        rows: &[usize],
        [known, error]: [&[ComplexLanes]; 2],
    ) -> (Real<S>, [Real<S>; 2]) {
        let (gains, zero) = (self.shape[0] * self.shape[1], Real::splat(simd, 0.0));
        let (mut energy, mut along) = (zero, [zero; 2]);
        for (offset, row) in rows.iter().enumerate() {
            let first = &self.words[usize::from(words[0]) * rows.len() + offset];
            let second = &self.words[usize::from(words[1]) * rows.len() + offset];
            if rows.len() > 1 && first == second {
                continue;
            }
            let start = if known.len() == gains { 0 } else { row * gains };
            for at in start..start + self.shape[0] {
                let z = through(simd, &known[at..], first) - through(simd, &known[at..], second);
                energy = z.norm_sqr_plus(energy);
                if !error.is_empty() {
                    along[0] += dot(z, through(simd, &error[at..], first));
                    along[1] += dot(z, through(simd, &error[at..], second));
                }
            }
        }
        (energy, along)
    }
}

/// What the receive antenna at the start of `h` gets of a word.
#[inline(always)]
fn through<S: Simd>(simd: S, h: &[ComplexLanes], word: &[(usize, Complex32)]) -> Cx<S> {
    let mut sum = Cx::zero(simd);
    for &(column, x) in word {
        sum = sum.plus_product(h[column].load(simd), Cx::splat(simd, x));
    }
    sum
}

/// A sum of probabilities, held as `scaled`·exp(−`least`) because it may be far below the range of single precision.
struct Sum<S: Simd> {
    least: Real<S>,
    scaled: Real<S>,
}

impl<S: Simd> Sum<S> {
    /// Adds `weight`·erfc(u)/2.
    #[inline(always)]
    fn add(&mut self, weight: f32, u: Real<S>) {
        let splat = |value: f32| Real::splat(u.token(), value);
        let is_likely = u.simd_lt(splat(0.0));
        let exponent = is_likely.select(splat(0.0), u * u);
        if !exponent.simd_lt(self.least + NEGLIGIBLE).any_true() {
            return;
        }
        let least = exponent.min(self.least);
        let (t, mut series) = (splat(2.0) / (u.abs() + 2.0), splat(0.0));
        for coefficient in SCALED_ERFC {
            series = fma(series, t, splat(coefficient));
        }
        let tail = series * t * decay(u * u - least);
        let term = is_likely.select(splat(1.0) - tail, tail);
        self.scaled = fma(term, splat(weight), self.scaled * decay(self.least - least));
        self.least = least;
    }
}
