//! Likelihoods that carry their entropy along, so that sums and products over parts of a frame
//! give the entropy of the whole.

use std::iter::{Product, Sum};

/// An alternative this many nats below the best adds nothing in double precision.
const NEGLIGIBLE: f64 = 45.0;

/// A set of candidates: their total likelihood, and the entropy in nats of the choice among them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Candidates {
    log_likelihood: f64,
    pub(super) entropy: f64,
}

impl Candidates {
    pub(super) fn one(log_likelihood: f64) -> Self {
        Self {
            log_likelihood,
            entropy: 0.0,
        }
    }
}

/// All combinations of independent parts.
impl Product for Candidates {
    fn product<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |whole, part| Self {
            log_likelihood: whole.log_likelihood + part.log_likelihood,
            entropy: whole.entropy + part.entropy,
        })
    }
}

/// The union of one or more alternatives.
impl Sum for Candidates {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(mut alternatives: I) -> Self {
        let first = alternatives
            .next()
            .expect("no alphabet or pattern set is empty");
        // With w the likelihoods over the best so far: Σ w, and Σ w·(entropy − ln w).
        let (mut best, mut total, mut surprise) = (first.log_likelihood, 1.0, first.entropy);
        for alternative in alternatives {
            let gap = best - alternative.log_likelihood;
            if gap > NEGLIGIBLE {
                continue;
            }
            let ratio = libm::exp(-gap.abs());
            if gap >= 0.0 {
                total += ratio;
                surprise += ratio * (alternative.entropy + gap);
            } else {
                best = alternative.log_likelihood;
                surprise = ratio * (surprise - gap * total) + alternative.entropy;
                total = ratio * total + 1.0;
            }
        }
        let log_total = libm::log(total);
        Self {
            log_likelihood: best + log_total,
            entropy: surprise / total + log_total,
        }
    }
}
