//! The union bound on the BER of ML detection.

mod averaged;
mod codebook;
mod conditional;
mod contour;
mod estimated;
mod over_channel;
mod pairs;
mod pairwise;
mod rotations;
mod sampled;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use im_channel::{Channel, Fading};
use im_core::{Cancel, System};

use crate::Error;
use crate::checks::{MAX_FRAMES, check_shapes, check_size, effective_noise};
use crate::rivals::Rivals;
pub use averaged::{Averaged, Batch};
use estimated::Estimated;
pub use estimated::Pilots;
use over_channel::OverChannel;
use pairs::Pairs;
use pairwise::{Class, Direction};

const NAME: &str = "the union bound";

/// An upper bound on the bit error rate of ML detection:
///
/// BER ≤ Σ_x Σ_x′ d(x, x′)·P(x → x′) / (B·2^B),
///
/// over codewords of B bits that differ in d of them. The pairwise error probabilities P are
/// exact for every [`Fading`]: they take in the line of sight, the correlation at both ends, the
/// correlation between a sub-block's subcarriers, and a CSI error. [Over](Self::over) any other
/// channel they are averaged over draws.
///
/// Given the antenna pattern, GSFIM decides each sub-block alone, so pairs that share that pattern
/// are counted within one sub-block. Only pairs that differ in it span the whole frame.
///
/// It covers every scheme. A differential one needs i.i.d. Rayleigh fading, where its pairwise
/// probabilities are exact too.
///
/// Up to about 14 bits the sum is taken over every pair. Beyond that it is [sampled](Self::sampled), and
/// [`estimate`](Self::estimate) gives its standard error.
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
    terms: Terms,
    is_differential: bool,
    seed: u64,
    samples: Option<u64>,
}

#[derive(Clone, Debug)]
enum Terms {
    Classes(Vec<Class>, Vec<Direction>),
    Estimated(Box<Estimated>),
    Averaged(OverChannel),
    /// With the bits of a frame.
    Drawn(Box<Rivals>, usize),
}

/// The union bound at one SNR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundEstimate {
    ber: f64,
    standard_error: f64,
}

impl BoundEstimate {
    fn exact(ber: f64) -> Self {
        Self {
            ber,
            standard_error: 0.0,
        }
    }

    /// The bound on the bit error rate.
    pub fn ber(&self) -> f64 {
        self.ber
    }

    /// Its standard error, which is 0 if it is a sum over every pair, and infinite unless it
    /// [is proved](Self::is_proved).
    pub fn standard_error(&self) -> f64 {
        self.standard_error
    }

    /// Whether its standard error can be trusted. If not, it may be far too low. A sample of pairs may have missed a
    /// close rival, for a large system in an ill-conditioned channel. An [average](UnionBound::is_averaged) may have
    /// too few deep fades, and needs [more draws](UnionBound::with_samples).
    pub fn is_proved(&self) -> bool {
        self.standard_error.is_finite()
    }
}

impl UnionBound {
    /// Sorts the pairs of codewords into classes of equal error probability. That takes some
    /// seconds at the largest sizes, and leaves little to do for each SNR. If there are too many pairs
    /// (beyond about 14 bits for GSIM or an OFDM-IM sub-block) the bound is [sampled](Self::sampled). So it is
    /// with a CSI error, if there are too many classes.
    ///
    /// # Errors
    /// If the channel does not suit the system, if there are too many pairs and they cannot be drawn, or once
    /// `cancel` is raised.
    pub fn new(system: &System, fading: &Fading, cancel: &Cancel) -> Result<Self, Error> {
        if fading.csi_error() > 0.0 {
            let exact = Self::estimated(system, fading, None, cancel)?;
            return exact.map_or_else(|| Self::sampled(system, fading), Ok);
        }
        check_shapes(NAME, system, fading)?;
        let classes = || {
            let sets = Pairs::all(system);
            sets.iter().try_for_each(|pairs| pairs.check_for(fading))?;
            let directions = Direction::all(fading)?;
            let mut classes = Vec::new();
            for pairs in sets {
                classes.extend(pairs.classes(fading, directions.len(), cancel)?);
            }
            Ok(Terms::Classes(classes, directions))
        };
        match classes() {
            Err(error @ Error::TooManyPairs { .. }) => Self::sampled(system, fading).or(Err(error)),
            terms => Ok(Self::of(terms?, system)),
        }
    }

    /// The exact bound for a receiver with `pilots`, or else with the fading's CSI error. `None` if that is too much work.
    ///
    /// # Errors
    /// If the channel does not suit the system, or once `cancel` is raised.
    #[doc(hidden)]
    pub fn estimated(
        system: &System,
        fading: &Fading,
        pilots: Option<Pilots>,
        cancel: &Cancel,
    ) -> Result<Option<Self>, Error> {
        check_coherent(system)?;
        check_shapes(NAME, system, fading)?;
        match Estimated::new(system, fading, pilots, cancel) {
            Err(Error::TooManyPairs { .. } | Error::CorrelatedAntennas { .. }) => Ok(None),
            terms => Ok(Some(Self::of(Terms::Estimated(terms?.into()), system))),
        }
    }

    /// The bound over any channel, for a receiver that uses the channel's
    /// [estimate](Channel::draw_with_estimate) as if it were exact.
    ///
    /// A [`Fading`] gets that of [`new`](Self::new). For any other, the bound given the channel is averaged over draws,
    /// or over all of a few [`Measured`](im_channel::Measured) matrices. n draws resolve a bound down to about 5/n, and
    /// below that it is not [proved](BoundEstimate::is_proved). By default each SNR draws until the standard error is 1%,
    /// or for a second or two.
    ///
    /// ```
    /// # use im_channel::Channel;
    /// # use im_core::{Cancel, Complex64, Rng, System, ndarray::ArrayViewMut4, rand::RngExt};
    /// /// One gain whose amplitude is uniform from 0.5 to 1.5.
    /// struct Shadowed;
    ///
    /// impl Channel for Shadowed {
    ///     fn receive_antennas(&self) -> usize { 1 }
    ///     fn transmit_antennas(&self) -> usize { 1 }
    ///     fn taps(&self) -> usize { 1 }
    ///     fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
    ///         taps.map_inplace(|tap| *tap = rng.random_range(0.5..1.5).into());
    ///     }
    /// }
    ///
    /// let (system, cancel) = (System::gsim(1, 1, "qpsk".parse()?)?, Cancel::new());
    /// let bound = im_analysis::UnionBound::over(&system, std::sync::Arc::new(Shadowed), &cancel)?;
    /// let estimate = bound.estimate(10.0, &cancel)?;
    /// assert!(estimate.is_proved() && estimate.standard_error() <= 0.01 * estimate.ber());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new). An average reaches about 12 bits a frame or sub-block, and no differential system.
    pub fn over(
        system: &System,
        channel: Arc<dyn Channel>,
        cancel: &Cancel,
    ) -> Result<Self, Error> {
        match channel.as_fading() {
            Some(fading) => Self::new(system, fading, cancel),
            None => Self::averaged(system, channel),
        }
    }

    fn averaged(system: &System, channel: Arc<dyn Channel>) -> Result<Self, Error> {
        let averaged = OverChannel::new(system, channel)?;
        Ok(Self::of(Terms::Averaged(averaged), system))
    }

    /// The bound from pairs that are drawn nearly in proportion to their probabilities. By default each
    /// SNR draws until the standard error is 1%, which takes some tens of milliseconds. With a CSI error, channels are
    /// drawn in place of pairs, as by [`over`](Self::over).
    ///
    /// ```
    /// use im_analysis::UnionBound;
    /// use im_core::{Cancel, System};
    ///
    /// let system = System::gsim(22, 16, "4qam".parse()?)?; // 2^48 codewords
    /// let bound = UnionBound::sampled(&system, &im_channel::Fading::rayleigh(16, 22)?)?;
    /// let estimate = bound.estimate(20.0, &Cancel::new())?;
    /// assert!(estimate.ber() < 2e-9 && estimate.standard_error() < 2e-11);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new) for the channel. Also where the pairs that matter could be missed: GSFIM with
    /// antenna bits, and a codebook or a precoder of more than 12 bits a block.
    pub fn sampled(system: &System, fading: &Fading) -> Result<Self, Error> {
        if fading.csi_error() > 0.0 {
            return Self::averaged(system, Arc::new(fading.clone()));
        }
        if system.layout().switch_bits() > 0 {
            return Err(Error::Unsupported {
                analysis: "the sampled union bound",
                what: "antenna bits on subcarriers, whose pairs span the whole frame",
            });
        }
        let rivals = Rivals::new("the sampled union bound", system, fading)?;
        Ok(Self::of(
            Terms::Drawn(Box::new(rivals), system.bits_per_frame()),
            system,
        ))
    }

    fn of(terms: Terms, system: &System) -> Self {
        Self {
            terms,
            is_differential: system.is_differential(),
            seed: 0,
            samples: None,
        }
    }

    /// Sets the seed of a sampled bound, 0 by default.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes a sampled bound draw this many pairs at each SNR, or at least this many channels.
    ///
    /// # Errors
    /// Unless it is from 1 to 2⁴⁰.
    pub fn with_samples(self, samples: u64) -> Result<Self, Error> {
        check_size("the number of samples", samples, 1..=MAX_FRAMES)?;
        Ok(Self {
            samples: Some(samples),
            ..self
        })
    }

    /// Whether pairs or channels are drawn, so that the bound has a standard error.
    pub fn is_sampled(&self) -> bool {
        matches!(self.terms, Terms::Drawn(..)) || self.is_averaged()
    }

    /// Whether it is channels that are drawn.
    pub fn is_averaged(&self) -> bool {
        matches!(&self.terms, Terms::Averaged(averaged) if averaged.listed().is_none())
    }

    /// The bound at an SNR in dB. If it is sampled, [`estimate`](Self::estimate) says whether it is proved.
    ///
    /// # Errors
    /// For an SNR that [`noise_variance`](im_core::noise_variance) refuses.
    pub fn ber(&self, snr_db: f64) -> Result<f64, Error> {
        Ok(self.estimate(snr_db, &Cancel::new())?.ber)
    }

    /// The bound at an SNR in dB, with its standard error.
    ///
    /// # Errors
    /// As [`ber`](Self::ber), if a channel of your own fails, and once `cancel` is raised.
    pub fn estimate(&self, snr_db: f64, cancel: &Cancel) -> Result<BoundEstimate, Error> {
        let noise_variance = || effective_noise(snr_db, self.is_differential);
        let run = (self.seed, self.samples);
        match &self.terms {
            Terms::Classes(classes, directions) => {
                let noise_variance = noise_variance()?;
                let term = |class: &Class| {
                    class.weight * class.error_probability(directions, noise_variance)
                };
                Ok(BoundEstimate::exact(classes.iter().map(term).sum()))
            }
            Terms::Estimated(terms) => {
                (terms.ber(noise_variance()?, cancel)).map(BoundEstimate::exact)
            }
            Terms::Averaged(averaged) => averaged.estimate(snr_db, run, cancel),
            Terms::Drawn(rivals, bits) => {
                let (ber, standard_error) = sampled::estimate(
                    Rivals::clone(rivals),
                    *bits,
                    noise_variance()?,
                    run,
                    cancel,
                )?;
                Ok(BoundEstimate {
                    ber,
                    standard_error,
                })
            }
        }
    }
}

/// Checks that the receiver has a channel, which a differential one has not.
fn check_coherent(system: &System) -> Result<(), Error> {
    match system.is_differential() {
        true => Err(Error::Unsupported {
            analysis: NAME,
            what: "a differential system in any channel but i.i.d. Rayleigh fading",
        }),
        false => Ok(()),
    }
}
