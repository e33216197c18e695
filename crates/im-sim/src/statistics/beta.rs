//! Quantiles of the beta distribution, for shape parameters up to 1e19.
//!
//! General-purpose routines subtract log-gamma values, which leaves no digits at the sizes that a
//! low error rate gives.

/// A tail that holds 2.5% of the probability.
#[derive(Clone, Copy)]
pub(super) enum Tail {
    Lower,
    Upper,
}

/// The 97.5% point of the standard normal distribution.
const NORMAL_QUANTILE: f64 = 1.959_963_984_540_054;

/// From this shape up, the closed form is within 1e-4 of the quantile's distance from the mean.
const LARGE_SHAPE: f64 = 200.0;

/// The point at which `tail` of Beta(a, b) begins.
pub(super) fn quantile(a: f64, b: f64, tail: Tail) -> f64 {
    let (probability, deviate, opposite) = match tail {
        Tail::Lower => (0.025, NORMAL_QUANTILE, Tail::Upper),
        Tail::Upper => (0.975, -NORMAL_QUANTILE, Tail::Lower),
    };
    if a > b {
        return 1.0 - quantile(b, a, opposite);
    }
    if a >= LARGE_SHAPE {
        // Abramowitz and Stegun, Handbook of Mathematical Functions, 26.5.22.
        let lambda = (deviate * deviate - 3.0) / 6.0;
        let (over_a, over_b) = (1.0 / (2.0 * a - 1.0), 1.0 / (2.0 * b - 1.0));
        let h = 2.0 / (over_a + over_b);
        let w = deviate * (h + lambda).sqrt() / h
            - (over_b - over_a) * (lambda + 5.0 / 6.0 - 2.0 / (3.0 * h));
        return a / (a + b * libm::exp(2.0 * w));
    }
    // The quantile lies within seven standard deviations of the mean, by Chebyshev's inequality.
    let (mut below, mut above) = (0.0, ((a + 7.0 * a.sqrt()) / (a + b)).min(1.0));
    for _ in 0..60 {
        let middle = 0.5 * (below + above);
        if distribution(a, b, middle) < probability {
            below = middle;
        } else {
            above = middle;
        }
    }
    0.5 * (below + above)
}

/// P(Beta(a, b) <= x), from the hypergeometric series, whose terms are all positive.
fn distribution(a: f64, b: f64, x: f64) -> f64 {
    if x > 0.5 {
        return 1.0 - distribution(b, a, 1.0 - x);
    }
    let (mut sum, mut term, mut n) = (1.0, 1.0, 0.0);
    while term > 1e-16 * sum {
        term *= x * (a + b + n) / (a + 1.0 + n);
        sum += term;
        n += 1.0;
    }
    let log_gamma_ratio = if b > 1e6 {
        a * libm::log(b + 0.5 * (a - 1.0))
    } else {
        libm::lgamma(a + b) - libm::lgamma(b)
    };
    sum * libm::exp(
        a * libm::log(x) + b * libm::log1p(-x) + log_gamma_ratio - libm::lgamma(a + 1.0),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// (a, b, 2.5% point, 97.5% point) from `scipy.stats.beta.ppf`, and for b above 1e9 from
    /// `scipy.stats.gamma.ppf(p, a) / b`.
    const SCIPY: &[(f64, f64, f64, f64)] = &[
        (1.0, 1.0, 2.500000000e-02, 9.750000000e-01),
        (0.7, 3.0, 1.573051263e-03, 6.508736995e-01),
        (1.0, 100.0, 2.531460330e-04, 3.621669265e-02),
        (2.5, 10000.0, 4.155660047e-05, 6.413712189e-04),
        (30.0, 12.0, 5.705552947e-01, 8.387014303e-01),
        (199.0, 199.5, 4.503719463e-01, 5.483793138e-01),
        (199.0, 2000000.0, 8.614717142e-05, 1.137795577e-04),
        (200.0, 200.0, 4.510879183e-01, 5.489120817e-01),
        (200.0, 100000000.0, 1.732405602e-06, 2.286522521e-06),
        (1000000.0, 30000000.0, 3.219589657e-02, 3.232028963e-02),
        (10000.0, 2.0, 9.994430187e-01, 9.999757806e-01),
        (1.0, 1e18, 2.531780798e-20, 3.688879454e-18),
        (150.0, 1000000000000000.0, 1.269561613e-13, 1.749372344e-13),
        (5000.0, 1e17, 4.862359189e-14, 5.139535090e-14),
    ];

    #[test]
    fn quantiles_match_scipy() {
        for &(a, b, low, high) in SCIPY {
            for (tail, wanted) in [(Tail::Lower, low), (Tail::Upper, high)] {
                let found = quantile(a, b, tail);
                let tolerance = 1e-4 * wanted.min(high - low);
                assert!(
                    (found - wanted).abs() < tolerance,
                    "Beta({a}, {b}): {found}, not {wanted}"
                );
            }
        }
    }
}
