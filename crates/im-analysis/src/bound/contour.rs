//! The probability that an indefinite quadratic form in Gaussians is negative.
//!
//! With Φ(s) = E\[exp(−s·D)\], P(D < 0) = (1/2πj) ∫ Φ(s)/s ds, along any line that crosses the real axis upwards between
//! 0 and the next pole. If it crosses at the saddle point, where Φ(s)/s is least on that stretch, the integrand peaks there
//! and nothing cancels. So the result has the same relative accuracy however small it is.

use std::f64::consts::PI;

use num_complex::Complex64;

/// The contour is a hyperbola with this slope away from the vertical. That damps the oscillation that a mean causes.
const LEAN: f64 = 0.25;
/// The step is halved until the sum changes by less than this share. Its error is then about the square of that.
const TOLERANCE: f64 = 1e-6;
const MAX_HALVINGS: usize = 8;

/// Σ λ·|ξ|² + 2·Re(b*·ξ) over several independent ξ ~ CN(0, 1) with one λ.
pub(super) struct Term {
    pub(super) eigenvalue: f64,
    pub(super) copies: i32,
    /// Σ |b|².
    pub(super) linear: f64,
}

/// P(D < 0) + P(D = 0)/2, where D is `constant` plus the `terms`.
pub(super) fn probability_below_zero(constant: f64, terms: &[Term]) -> f64 {
    let Some((saddle, width)) = saddle_point(constant, terms) else {
        return 0.5;
    };
    let exponent = |s: Complex64| {
        let part = |term: &Term| s * term.linear / (1.0 + s * term.eigenvalue);
        s * (terms.iter().map(part).sum::<Complex64>() - constant)
    };
    let log_factor = |term: &Term| f64::from(term.copies) * libm::log1p(saddle * term.eigenvalue);
    let at_saddle = exponent(saddle.into()).re;
    let peak = libm::exp(at_saddle - terms.iter().map(log_factor).sum::<f64>());
    if peak < f64::MIN_POSITIVE {
        return 0.0;
    }
    // Φ(s)/s · ds/du over the peak, for s = saddle + width·(LEAN·(cosh u − 1) + j·sinh u).
    let integrand = |exp_u: f64| {
        let (cosh, sinh) = ((exp_u + 1.0 / exp_u) / 2.0, (exp_u - 1.0 / exp_u) / 2.0);
        let s = saddle + width * Complex64::new(LEAN * (cosh - 1.0), sinh);
        let mut value = width * Complex64::new(LEAN * sinh, cosh) / s;
        for term in terms {
            let ratio = (1.0 + saddle * term.eigenvalue) / (1.0 + s * term.eigenvalue);
            value *= ratio.powu(term.copies as u32);
        }
        if constant > 0.0 {
            let power = exponent(s) - at_saddle;
            let (sin, cos) = libm::sincos(power.im);
            value *= Complex64::new(cos, sin) * libm::exp(power.re);
        }
        value
    };
    let centre = width / saddle;
    let sum_from = |first: f64, step: f64| {
        let growth = libm::exp(step);
        let nodes = std::iter::successors(Some(libm::exp(first)), |exp_u| Some(exp_u * growth));
        let values = nodes.map(integrand);
        (values.take_while(|value| value.l1_norm() > 1e-11 * centre))
            .map(|value| value.im)
            .sum::<f64>()
    };
    let mut step = 0.4;
    let mut sum = centre / 2.0 + sum_from(step, step);
    for _ in 0..MAX_HALVINGS {
        let between = sum_from(step / 2.0, step);
        let is_settled = (between - sum).abs() <= TOLERANCE * sum;
        (sum, step) = (sum + between, step / 2.0);
        if is_settled {
            break;
        }
    }
    peak * sum * step / PI
}

/// Near the minimum of the convex function ln(Φ(s)/s), and the width of the peak there. `None` if D is always 0.
fn saddle_point(constant: f64, terms: &[Term]) -> Option<(f64, f64)> {
    let derivatives = |s: f64| {
        let (mut slope, mut curvature) = (-constant - 1.0 / s, 1.0 / (s * s));
        for term in terms {
            let shrink = (1.0 + s * term.eigenvalue).recip();
            let pull = f64::from(term.copies) * term.eigenvalue * shrink;
            slope += term.linear * s * shrink * (1.0 + shrink) - pull;
            curvature += (2.0 * term.linear * shrink * shrink + pull * term.eigenvalue) * shrink;
        }
        (slope, curvature)
    };
    let least = (terms.iter().map(|term| term.eigenvalue)).fold(0.0, f64::min);
    let (mut low, mut high) = (0.0, least.abs().recip());
    let mut s = (high / 2.0).min(1e12);
    if constant == 0.0 && high > 1e30 {
        return None;
    }
    for _ in 0..200 {
        let (slope, curvature) = derivatives(s);
        if slope * slope < 0.01 * curvature {
            break;
        }
        *(if slope < 0.0 { &mut low } else { &mut high }) = s;
        let newton = s - slope / curvature;
        s = match low < newton && newton < high {
            true => newton,
            false => (low + high) / 2.0,
        };
    }
    Some((s, derivatives(s).1.sqrt().recip()))
}
