//! The random choice of lines 11 and 12, drawn ahead as a margin on the cost.
//!
//! With Δ the cost of x^S less that of x^NS, the paper swaps with probability
//! p^S = (1 − q)/(1 + exp(Δ/σ²)) + q/2. For u uniform, u < p^S is the same as
//! Δ < σ²·ln((1 − q/2 − u)/(u − q/2)), with an infinite margin where a bracket is negative.

use std::f32::consts::LN_2;

use im_core::Rng;
use im_core::kernel::prelude::*;
use im_core::kernel::{LANES, Lanes, Mask, Real, Word, fma, vectorize};

/// A stream of margins, in units of σ².
pub(super) struct Margins {
    /// q/2.
    half_mixing: f32,
    /// Sixteen random bits for each margin.
    words: Vec<[[u8; 4]; LANES]>,
    values: Vec<f32>,
    used: usize,
}

impl Margins {
    /// A stream from which up to `steps` vectors are taken between calls to [`reserve`](Self::reserve).
    pub(super) fn new(mixing: f64, steps: usize) -> Self {
        let words = vec![[[0; 4]; LANES]; (8 * steps).max(32)];
        let values = vec![0.0; 2 * LANES * words.len()];
        Self {
            half_mixing: mixing as f32 / 2.0,
            words,
            used: values.len(),
            values,
        }
    }

    /// Throws away what was drawn ahead.
    pub(super) fn clear(&mut self) {
        self.used = self.values.len();
    }

    /// Makes sure of fresh margins for `steps` steps.
    #[inline(always)]
    pub(super) fn reserve(&mut self, steps: usize, rng: &mut Rng) {
        if self.used + steps * LANES > self.values.len() {
            self.refill(rng);
        }
    }

    /// The next margins, spread over the `count` lanes that are `live`.
    #[inline(always)]
    pub(super) fn take<S: Simd>(&mut self, simd: S, live: Mask<S>, count: usize) -> Real<S> {
        let margins = Real::from_slice(simd, &self.values[self.used..self.used + LANES]);
        self.used += count;
        margins.expand_merge(live, margins)
    }

    #[inline(never)]
    fn refill(&mut self, rng: &mut Rng) {
        rand::Rng::fill_bytes(rng, self.words.as_flattened_mut().as_flattened_mut());
        vectorize!(simd => {
            for (pair, words) in self.values.chunks_exact_mut(2 * LANES).zip(&self.words) {
                let words = Lanes::from_bytes(words).load(simd);
                margin(words >> 16, self.half_mixing).store_slice(&mut pair[..LANES]);
                margin(words & 0xffff, self.half_mixing).store_slice(&mut pair[LANES..]);
            }
        });
        self.used = 0;
    }
}

#[inline(always)]
fn margin<S: Simd>(draw: Word<S>, half_mixing: f32) -> Real<S> {
    let u = (draw.cast_signed().to_float::<Real<S>>() + 0.5) * (1.0 / 65536.0);
    let (above, below) = (-u + (1.0 - half_mixing), u - half_mixing);
    let endless = Real::splat(u.token(), f32::INFINITY);
    let margin = ln_ratio(above, below);
    below
        .simd_le(0.0)
        .select(endless, above.simd_le(0.0).select(-endless, margin))
}

/// ln(a/b) for positive a and b, within 10⁻⁵. With c = 2^e·b near a, it is
/// e·ln 2 + 2·atanh((a − c)/(a + c)).
#[inline(always)]
fn ln_ratio<S: Simd>(a: Real<S>, b: Real<S>) -> Real<S> {
    let simd = a.token();
    // The difference of the bit patterns is close to 2²³·log₂(a/b).
    let exponent = (a.to_bits() - b.to_bits() + (1 << 22)) & 0xff80_0000;
    let c = Real::from_bits(b.to_bits() + exponent);
    let s = (a - c) / (a + c);
    let inner = fma(
        s * s,
        Real::splat(simd, 2.0 / 5.0),
        Real::splat(simd, 2.0 / 3.0),
    );
    let series = fma(s * s, inner, Real::splat(simd, 2.0));
    fma(
        exponent.cast_signed().to_float(),
        Real::splat(simd, LN_2 / (1 << 23) as f32),
        s * series,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn swaps_are_as_likely_as_the_paper_says() {
        let (count, variance) = (100_000, 0.3);
        for mixing in [0.0, 0.2, 1.0] {
            let mut margins = Margins::new(mixing, count / LANES);
            margins.reserve(count / LANES, &mut Rng::new(1));
            let step = |_| vectorize!(simd => *(margins.take(simd, Mask::splat(simd, true), LANES) * variance as f32));
            let margins: Vec<f32> = (0..count / LANES).flat_map(step).collect();
            for excess in [-9.0, -0.7, 0.0, 0.1, 0.5, 1.5, 9.0_f64] {
                let wanted = (1.0 - mixing) / (1.0 + (excess / variance).exp()) + mixing / 2.0;
                let swaps = margins
                    .iter()
                    .filter(|&&margin| (excess as f32) < margin)
                    .count();
                let error = (wanted * (1.0 - wanted) / count as f64).sqrt();
                assert!(
                    (swaps as f64 / count as f64 - wanted).abs() <= 4.0 * error,
                    "q {mixing}, Δ {excess}"
                );
            }
        }
    }
}
