//! One frame in double precision, and the arithmetic of its metrics.

use im_core::Complex64;
use ndarray::{ArrayView1, Axis};

use super::priors::{Hypotheses, Priors};
use crate::Received;

/// No value of a frame exceeds this many noise deviations, so no metric overflows.
const CEILING: f64 = 1e60;

/// A larger prior is taken as this, which keeps seven decimals of the extrinsic LLR.
const MAX_PRIOR: f64 = 1e9;

/// y and H divided by σ, so that ‖y − Hx‖² is a negative log-likelihood.
#[derive(Default)]
pub(super) struct Frame {
    rows: usize,
    antennas: usize,
    /// `[subcarrier][receive antenna]`.
    y: Vec<Complex64>,
    /// `[subcarrier][transmit antenna][receive antenna]`.
    h: Vec<Complex64>,
    costs: Vec<Hypotheses>,
    reach: f64,
}

impl Frame {
    /// See [`Priors::reach`].
    pub(super) fn new(reach: f64) -> Self {
        Self {
            reach,
            ..Self::default()
        }
    }

    pub(super) fn load(
        &mut self,
        received: &Received<'_>,
        frame: usize,
        priors: ArrayView1<'_, f64>,
    ) {
        self.costs.clear();
        self.costs.extend(
            priors
                .iter()
                .map(|llr| [-llr, *llr].map(|cost| cost.clamp(0.0, MAX_PRIOR))),
        );
        let h = received.h().index_axis_move(Axis(0), frame);
        (_, self.rows, self.antennas) = h.dim();
        self.y.clear();
        self.y.extend(received.y().index_axis(Axis(0), frame));
        self.h.clear();
        h.permuted_axes([0, 2, 1])
            .iter()
            .for_each(|&gain| self.h.push(gain));
        let values = self.y.iter().chain(&self.h);
        let peak = values.fold(0.0, |peak: f64, value| {
            peak.max(value.re.abs()).max(value.im.abs())
        });
        let gain = received
            .noise_variance_of(frame)
            .sqrt()
            .recip()
            .min(CEILING / peak);
        self.y
            .iter_mut()
            .chain(&mut self.h)
            .for_each(|value| *value *= gain);
    }

    pub(super) fn priors(&self) -> Priors<'_> {
        Priors {
            costs: &self.costs,
            reach: self.reach,
        }
    }

    pub(super) fn y(&self, subcarrier: usize) -> &[Complex64] {
        &self.y[subcarrier * self.rows..][..self.rows]
    }

    pub(super) fn column(&self, subcarrier: usize, antenna: usize) -> &[Complex64] {
        &self.h[(subcarrier * self.antennas + antenna) * self.rows..][..self.rows]
    }

    /// ‖y‖² + ‖H‖².
    pub(super) fn energy(&self) -> f64 {
        self.y.iter().chain(&self.h).map(Complex64::norm_sqr).sum()
    }
}

/// Before any codeword is seen.
pub(super) const UNSEEN: Hypotheses = [f64::INFINITY; 2];

/// The largest metric of all. A codeword that is no better changes no max-log LLR.
pub(super) fn worst(bits: &[Hypotheses]) -> f64 {
    bits.as_flattened()
        .iter()
        .fold(f64::NEG_INFINITY, |a, &b| if b > a { b } else { a })
}

/// The largest metric that codewords could lower if they spell `word` in `bits`.
pub(super) fn worst_for(bits: &[Hypotheses], word: u128) -> f64 {
    let own = bits
        .iter()
        .rev()
        .enumerate()
        .map(|(place, bit)| bit[(word >> place & 1) as usize]);
    own.fold(f64::NEG_INFINITY, |a, b| if b > a { b } else { a })
}

/// How the metrics of two sets of codewords give that of their union. Addition distributes over
/// either rule, so one algorithm serves both kinds of LLR.
pub(super) trait Rule: Send + 'static {
    /// Whether only the best codeword of a set counts, so that others may be pruned.
    const PRUNES: bool;

    fn union(a: f64, b: f64) -> f64;

    /// Adds codewords of `metric` that spell `word` in `bits`, most significant first.
    #[inline]
    fn credit(bits: &mut [Hypotheses], word: u128, metric: f64) {
        for (place, bit) in bits.iter_mut().rev().enumerate() {
            let own = &mut bit[(word >> place & 1) as usize];
            *own = Self::union(*own, metric);
        }
    }

    /// Adds the codewords made of independent sub-blocks, each with its share of `from` and one of
    /// `totals`, and with `shift` more on the whole. Returns the metric of them all.
    fn merge_sub_blocks(
        bits: &mut [Hypotheses],
        from: &[Hypotheses],
        totals: &[f64],
        shift: f64,
    ) -> f64 {
        let (size, total) = (
            bits.len() / totals.len(),
            totals.iter().sum::<f64>() + shift,
        );
        for (number, own) in totals.iter().enumerate() {
            Self::merge(
                &mut bits[number * size..][..size],
                &from[number * size..],
                total - own,
            );
        }
        total
    }

    /// Adds the codewords of `from`, each with `shift` more on its metric.
    #[inline]
    fn merge(bits: &mut [Hypotheses], from: &[Hypotheses], shift: f64) {
        for (to, from) in bits.as_flattened_mut().iter_mut().zip(from.as_flattened()) {
            *to = Self::union(*to, from + shift);
        }
    }
}

/// min(a, b).
pub(super) struct MaxLog;

impl Rule for MaxLog {
    const PRUNES: bool = true;

    #[inline]
    fn union(a: f64, b: f64) -> f64 {
        if b < a { b } else { a }
    }
}

/// −log(e^−a + e^−b).
pub(super) struct LogMap;

impl Rule for LogMap {
    const PRUNES: bool = false;

    #[inline]
    fn union(a: f64, b: f64) -> f64 {
        // Beyond 40 the smaller term is lost in rounding. Two infinities give NaN, which fails too.
        let gap = (a - b).abs();
        let correction = if gap < 40.0 {
            libm::log1p(libm::exp(-gap))
        } else {
            0.0
        };
        a.min(b) - correction
    }
}
