//! The exact probability of mistaking one codeword for another.
//!
//! With z = H(x − x′) it is E\[Q(√(‖z‖²/2σ²))\]. z is Gaussian with a Kronecker covariance, so it
//! splits into independent terms, one for each [`Mode`] of the difference and each [`Direction`] of
//! the receive array. Craig's form of Q makes the expectation a product over them:
//!
//! P = (1/π) ∫₀^{π/2} Π exp(−t·|mean|²/(1 + t·variance)) / (1 + t·variance) dθ, t = 1/(4σ²·sin²θ).

use im_channel::{Channel, Correlation, Fading};
use ndarray::Array2;
use num_complex::Complex64;

use crate::Error;
use crate::craig::craig;
use im_channel::kernel::diagonalize;

const MAX_CORRELATED: usize = 128;

/// One independent component of the difference, across subcarriers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    /// Its variance at one receive antenna.
    pub(super) scattered: f64,
    /// Its squared mean, summed over the receive antennas.
    pub(super) direct: f64,
}

/// An eigenvalue of the receive correlation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Direction {
    gain: f64,
    multiplicity: i32,
    /// The share of the direct power that falls in its eigenspace.
    direct_share: f64,
}

/// The eigenvalues of the receive correlation, and `vectors`, one a column, along its eigenvectors.
pub(super) fn along_eigenvectors(
    correlation: &Correlation,
    mut vectors: Array2<Complex64>,
) -> Result<(Vec<f64>, Array2<Complex64>), Error> {
    let antennas = vectors.nrows();
    if antennas > MAX_CORRELATED {
        return Err(Error::CorrelatedAntennas {
            end: "receive",
            antennas,
            max: MAX_CORRELATED,
        });
    }
    let mut matrix = Array2::from_shape_fn((antennas, antennas), |(i, j)| correlation.entry(i, j));
    diagonalize(&mut matrix, &mut vectors);
    Ok((
        matrix.diag().iter().map(|gain| gain.re.max(0.0)).collect(),
        vectors,
    ))
}

impl Direction {
    /// The receive correlation, if the directions share the direct power differently for each pair. A pair's
    /// modes are then listed for every direction, and [`all`](Self::all) gives one that leaves them as they are.
    pub(super) fn within_modes(fading: &Fading) -> Option<&Correlation> {
        (fading.receive_correlation())
            .filter(|_| fading.line_of_sight().is_some() && fading.rician_k() > 0.0)
    }

    pub(super) fn all(fading: &Fading) -> Result<Vec<Self>, Error> {
        let antennas = fading.receive_antennas();
        let alike = |multiplicity| Self {
            gain: 1.0,
            multiplicity,
            direct_share: 1.0,
        };
        let correlation = match fading.receive_correlation() {
            None => return Ok(vec![alike(antennas as i32)]),
            Some(_) if Self::within_modes(fading).is_some() => return Ok(vec![alike(1)]),
            Some(correlation) => correlation,
        };
        let (gains, direct) = along_eigenvectors(
            correlation,
            Array2::from_elem((antennas, 1), Complex64::ONE),
        )?;
        let direction = |(gain, direct): (f64, &Complex64)| Self {
            gain,
            multiplicity: 1,
            direct_share: direct.norm_sqr() / antennas as f64,
        };
        Ok(gains.into_iter().zip(&direct).map(direction).collect())
    }
}

/// Pairs of codewords that are equally easy to confuse.
#[derive(Clone, Debug)]
pub(super) struct Class {
    /// What their error probability counts for in the BER.
    pub(super) weight: f64,
    pub(super) modes: Vec<Mode>,
}

impl Class {
    pub(super) fn error_probability(&self, directions: &[Direction], noise_variance: f64) -> f64 {
        let least = 0.25 / noise_variance;
        craig(least, self.slope(directions, least), |t| {
            self.generating_function(directions, t)
        })
    }

    /// E\[exp(−t·‖z‖²)\].
    fn generating_function(&self, directions: &[Direction], t: f64) -> f64 {
        let (mut product, mut exponent) = (1.0, 0.0);
        for direction in directions {
            let mut factor = 1.0;
            for mode in &self.modes {
                let shrink = (1.0 + t * mode.scattered * direction.gain).recip();
                factor *= shrink;
                exponent -= t * mode.direct * direction.direct_share * shrink;
            }
            product *= factor.powi(direction.multiplicity);
        }
        if exponent == 0.0 {
            product
        } else {
            product * libm::exp(exponent)
        }
    }

    /// −d ln(generating function) / d ln t, which sets the width of the peak.
    fn slope(&self, directions: &[Direction], t: f64) -> f64 {
        let term = |direction: &Direction, mode: &Mode| {
            let snr = t * mode.scattered * direction.gain;
            (f64::from(direction.multiplicity) * snr
                + t * mode.direct * direction.direct_share / (1.0 + snr))
                / (1.0 + snr)
        };
        directions
            .iter()
            .flat_map(|direction| self.modes.iter().map(move |mode| term(direction, mode)))
            .sum()
    }
}
