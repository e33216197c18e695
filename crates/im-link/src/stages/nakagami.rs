//! Channel: Rayleigh gains → Nakagami-m gains of the same phases and mean powers.
//!
//! A Rayleigh gain's power e, over its mean, is exponential. It is replaced by the quantile of Gamma(m, 1/m) that is
//! exceeded as often. So a gain stays a function of one Gaussian, and a deep fade stays a deep fade.

use im_core::kernel::{ComplexLanes, LANES};

use crate::stage::{Stage, each_batch};

/// The table covers e from 2^this to 2⁷. A drawn e is from 2⁻³³ to 2⁵.
const LEAST_EXPONENT: i32 = -64;
const OCTAVES: u32 = (7 - LEAST_EXPONENT) as u32;
/// An octave has 2^this pieces, which are then good to single precision.
const PIECE_BITS: u32 = 4;
/// The bits of e's mantissa that give its place within a piece.
const FRACTION_BITS: u32 = 23 - PIECE_BITS;
const LEAST_BITS: u32 = ((127 + LEAST_EXPONENT) as u32) << 23;

/// Nakagami fading on each path.
pub const NAKAGAMI: Stage = Stage {
    name: "Nakagami fading",
    is_in: |model| model.effects.nakagami.is_some(),
    plan: |model, wiring| {
        let nakagami = Nakagami::new(model.effects.nakagami.unwrap_or(1.0));
        let paths = model.paths();
        let (taps, gains, is_independent) = (wiring.channel, model.gains(), model.is_independent());
        Ok(each_batch(move |_, wires, _| {
            for (matrix, &(_, power)) in wires[taps].chunks_exact_mut(gains).zip(&paths) {
                nakagami.reshape(matrix, if is_independent { 1.0 } else { power });
            }
        }))
    },
};

/// The factor on a gain as a function of e, in cubic pieces with their coefficients from the constant up.
pub(super) struct Nakagami(Vec<[f32; 4]>);

impl Nakagami {
    pub(super) fn new(m: f64) -> Self {
        // Each quantile is found from its neighbour's, starting at the top.
        let mut log_quantile = libm::log(m + 128.0);
        let mut node = |piece: u32| {
            let power = f64::from(f32::from_bits(LEAST_BITS + (piece << FRACTION_BITS)));
            let mut slope = 1.0;
            for _ in 0..100 {
                let log_power;
                (log_power, slope) = log_hazard(m, log_quantile);
                let step = (libm::log(power) - log_power) / slope;
                log_quantile += step;
                if step.abs() < 1e-9 {
                    break;
                }
            }
            let factor = (libm::exp(log_quantile) / (m * power)).sqrt();
            (
                power,
                factor,
                factor * (slope.recip() - 1.0) / (2.0 * power),
            )
        };
        let mut nodes = Vec::from_iter((0..=OCTAVES << PIECE_BITS).rev().map(&mut node));
        nodes.reverse();
        let hermite = |ends: &[(f64, f64, f64)]| {
            let (width, rise) = (ends[1].0 - ends[0].0, ends[1].1 - ends[0].1);
            let (first, last) = (ends[0].2 * width, ends[1].2 * width);
            let (square, cube) = (3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise);
            [ends[0].1, first, square, cube].map(|coefficient| coefficient as f32)
        };
        Self(nodes.windows(2).map(hermite).collect())
    }

    /// `gains` are Rayleigh, with this mean `power`.
    pub(super) fn reshape(&self, gains: &mut [ComplexLanes], power: f64) {
        let (inverse, last) = (
            power.max(1e-30).recip() as f32,
            ((self.0.len() as u32) << FRACTION_BITS) - 1,
        );
        for ComplexLanes { re, im } in gains {
            for lane in 0..LANES {
                let power = (re[lane] * re[lane] + im[lane] * im[lane]) * inverse;
                let place = power.to_bits().saturating_sub(LEAST_BITS).min(last);
                let [constant, linear, square, cube] = self.0[(place >> FRACTION_BITS) as usize];
                let x = (place % (1 << FRACTION_BITS)) as f32 / (1 << FRACTION_BITS) as f32;
                let factor = constant + x * (linear + x * (square + x * cube));
                (re[lane], im[lane]) = (re[lane] * factor, im[lane] * factor);
            }
        }
    }
}

/// ln(−ln P(G > x)) for G ~ Gamma(m, 1), and its derivative in ln x. It is concave or convex throughout, so Newton's
/// method converges on it.
///
/// The series and the continued fraction are those of Abramowitz and Stegun, 6.5.29 and 6.5.31.
fn log_hazard(m: f64, log_x: f64) -> (f64, f64) {
    let x = libm::exp(log_x);
    // The density of ln G.
    let log_density = m * log_x - x - libm::lgamma(m);
    let terms = 60 + (10.0 * m.sqrt()) as u32;
    let (hazard, log_hazard) = if x < m + 1.0 {
        let series = (1..terms).rfold(1.0, |sum, k| 1.0 + sum * x / (m + f64::from(k)));
        let log_below = log_density + libm::log(series / m);
        let hazard = -libm::log1p(-libm::exp(log_below));
        let is_tiny = log_below < -40.0;
        (
            hazard,
            if is_tiny {
                log_below
            } else {
                libm::log(hazard)
            },
        )
    } else {
        let fraction = (1..terms)
            .map(f64::from)
            .rfold(x, |rest, k| x + (k - m) / (1.0 + k / rest));
        let hazard = libm::log(fraction) - log_density;
        (hazard, libm::log(hazard))
    };
    (log_hazard, libm::exp(log_density + hazard - log_hazard))
}
