//! The union bound on the BER of ML detection.

mod codebook;
mod eigen;
mod pairs;
mod pairwise;
mod rotations;
mod tally;

use im_channel::Fading;
use im_core::{Cancel, System};

use crate::Error;
use crate::checks::{check_link, effective_noise};
use pairs::Pairs;
use pairwise::{Class, Direction};

/// An upper bound on the bit error rate of ML detection:
///
/// BER ≤ Σ_x Σ_x′ d(x, x′)·P(x → x′) / (B·2^B),
///
/// over codewords of B bits that differ in d of them. The pairwise error probabilities P are
/// exact for every [`Fading`] without CSI error: they take in the line of sight, the correlation
/// at both ends, and the correlation between a sub-block's subcarriers, interleaved or not.
///
/// Given the antenna pattern, GSFIM decides each sub-block alone, so pairs that share that pattern
/// are counted within one sub-block. Only pairs that differ in it span the whole frame.
///
/// It covers every scheme. A differential one needs i.i.d. Rayleigh fading, where its pairwise
/// probabilities are exact too.
///
/// The bound is tight at low error rates when there is diversity, and may exceed 1 at low SNR.
///
/// ```
/// use im_analysis::UnionBound;
/// use im_core::{Alphabet, Cancel, System};
///
/// // With two codewords it is exact: BPSK in Rayleigh fading.
/// let system = System::gsim(1, 1, Alphabet::bpsk())?;
/// let bound = UnionBound::new(&system, &im_channel::Fading::rayleigh(1, 1)?, &Cancel::new())?;
/// assert!((bound.ber(0.0)? - (1.0 - 0.5f64.sqrt()) / 2.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct UnionBound {
    classes: Vec<Class>,
    directions: Vec<Direction>,
    is_differential: bool,
}

impl UnionBound {
    /// Sorts the pairs of codewords into classes of equal error probability. That takes some
    /// seconds at the largest sizes, and leaves little to do for each SNR.
    ///
    /// # Errors
    /// If the channel does not suit the system or has a CSI error, if there are too many pairs
    /// (beyond about 14 bits for GSIM or an OFDM-IM sub-block, and 12 for GSFIM), or once `cancel`
    /// is raised.
    pub fn new(system: &System, fading: &Fading, cancel: &Cancel) -> Result<Self, Error> {
        check_link("the union bound", system, fading)?;
        let sets = Pairs::plan(system, fading)?;
        let directions = Direction::all(fading)?;
        let mut classes = Vec::new();
        for pairs in sets {
            classes.extend(pairs.classes(directions.len(), cancel)?);
        }
        Ok(Self {
            classes,
            directions,
            is_differential: system.is_differential(),
        })
    }

    /// The bound at an SNR in dB.
    ///
    /// # Errors
    /// For an SNR that [`noise_variance`](im_core::noise_variance) refuses.
    pub fn ber(&self, snr_db: f64) -> Result<f64, Error> {
        let noise_variance = effective_noise(snr_db, self.is_differential)?;
        let term = |class: &Class| {
            class.weight * class.error_probability(&self.directions, noise_variance)
        };
        Ok(self.classes.iter().map(term).sum())
    }
}
