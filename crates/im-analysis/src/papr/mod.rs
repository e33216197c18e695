//! The peak-to-average power ratio at each RF chain's amplifier.

mod distribution;
mod spectra;

use im_core::kernel::{ComplexLanes, Fill, LANES, Map};
use im_core::limits::MAX_SUBCARRIERS;
use im_core::{Cancel, Rng, System};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use crate::Error;
use crate::checks::{MAX_FRAMES, check_cancel, check_size};
pub use distribution::PaprDistribution;
use spectra::RandomSpectra;

/// Subcarriers × RF chains: a batch holds 128 bytes for each.
const MAX_SYMBOLS: u64 = 1 << 20;
/// The default number of frames has about this many samples, within the next two limits.
const DEFAULT_SAMPLES: u64 = 1 << 28;
const FEWEST_DEFAULT_FRAMES: u64 = 256;
const MOST_DEFAULT_FRAMES: u64 = 1_000_000;

/// Samples the peak-to-average power ratio of random frames, one value for each RF chain and frame.
///
/// The peak is that of the chain's oversampled envelope. The average is the long-run mean power of
/// a chain, 1/n_rf, which is what an amplifier is backed off from; it is not the frame's own mean.
///
/// For GSFIM a frame is one OFDM symbol. A single GSIM symbol has no envelope, so there a frame is
/// a cyclic burst of symbols with ideal sinc pulses, ahead of the antenna switch. That is the
/// narrowest pulse there is, and a roll-off lowers the peaks.
///
/// ```
/// use im_analysis::Papr;
/// use im_core::{Alphabet, Cancel, SubBlocks, System};
///
/// let system = System::gsfim(3, 2, Alphabet::qam(4)?, SubBlocks::new(64, 4, 7)?)?;
/// let peaks = Papr::new(&system)?.with_frames(2000)?.distribution(&Cancel::new())?;
/// assert!((9.0..11.0).contains(&peaks.threshold_db(0.01)?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Papr {
    system: System,
    /// N, or the symbols of a burst.
    length: usize,
    oversampling: usize,
    frames: Option<u64>,
    seed: u64,
}

impl Papr {
    /// Plans for `system`, with seed 0, fourfold oversampling, GSIM bursts of 64 symbols and as many
    /// frames as take about a second, from 256 to a million.
    ///
    /// # Errors
    /// If N·n_rf exceeds 2²⁰.
    pub fn new(system: &System) -> Result<Self, Error> {
        let layout = system.layout();
        let sends_whole_symbols = layout.fill == Fill::Plain && layout.map == Map::Direct;
        if !layout.is_ofdm() && !sends_whole_symbols {
            return Err(Error::Unsupported {
                analysis: "PAPR",
                what: "quadrature, dual mode, a precoder or a codebook without subcarriers",
            });
        }
        layout.check_present()?;
        let length = system
            .sub_blocks()
            .map_or(64, |sub_blocks| sub_blocks.subcarriers());
        check_size(
            "subcarriers × RF chains",
            length as u64 * system.rf_chains() as u64,
            1..=MAX_SYMBOLS,
        )?;
        Ok(Self {
            system: system.clone(),
            length,
            oversampling: 4,
            frames: None,
            seed: 0,
        })
    }

    /// Sets the samples taken per Nyquist interval. 1 misses the peaks between samples.
    ///
    /// # Errors
    /// Unless it is 1 or more and leaves a frame at most 65,536 samples long.
    pub fn with_oversampling(self, factor: usize) -> Result<Self, Error> {
        check_oversampling(factor, self.length)?;
        Ok(Self {
            oversampling: factor,
            ..self
        })
    }

    /// Sets the symbols of a GSIM burst. Longer bursts have higher peaks.
    ///
    /// # Errors
    /// For GSFIM, and unless it is from 1 to 4096.
    pub fn with_burst(self, symbols: usize) -> Result<Self, Error> {
        if self.system.sub_blocks().is_some() {
            return Err(Error::WrongScheme {
                option: "a burst length",
                scheme: "GSFIM, whose frame is one OFDM symbol",
            });
        }
        check_size("the number of symbols in a burst", symbols as u64, 1..=4096)?;
        Ok(Self {
            length: symbols,
            ..self
        })
    }

    /// Sets the number of frames.
    ///
    /// # Errors
    /// Unless it is from 1 to 2⁴⁰.
    pub fn with_frames(self, frames: u64) -> Result<Self, Error> {
        check_size("the number of frames", frames, 1..=MAX_FRAMES)?;
        Ok(Self {
            frames: Some(frames),
            ..self
        })
    }

    /// Sets the seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs the frames.
    ///
    /// # Errors
    /// If an oversampled frame is longer than 65,536 samples, or once `cancel` is raised.
    pub fn distribution(&self, cancel: &Cancel) -> Result<PaprDistribution, Error> {
        check_oversampling(self.oversampling, self.length)?;
        let (chains, samples) = (self.system.rf_chains(), self.length * self.oversampling);
        let by_size = || {
            (DEFAULT_SAMPLES / (samples * chains) as u64)
                .clamp(FEWEST_DEFAULT_FRAMES, MOST_DEFAULT_FRAMES)
        };
        let frames = self.frames.unwrap_or_else(by_size);
        // The unitary transform spreads a chain's power of 1/n_rf over the extra samples.
        let mean_power = 1.0 / (chains * self.oversampling) as f64;

        let mut rng = Rng::new(self.seed);
        let mut spectra = RandomSpectra::new(&self.system, self.length)?;
        let mut interpolator = BatchOfdm::new(&Ofdm::new(samples, 0)?);
        let (mut padded, mut envelope) = (
            vec![ComplexLanes::ZERO; samples],
            vec![ComplexLanes::ZERO; samples],
        );
        let mut distribution = PaprDistribution::new(frames);
        for done in (0..frames).step_by(LANES) {
            for chain in 0..chains {
                check_cancel(cancel)?;
                for (bin, &value) in spectra.spectrum(&mut rng, chain).enumerate() {
                    // The upper half of the bins are negative frequencies.
                    let gap = if 2 * bin < self.length {
                        0
                    } else {
                        samples - self.length
                    };
                    padded[bin + gap] = value;
                }
                interpolator.modulate(&padded, &mut envelope);
                for (peak, _) in peak_powers(&envelope).into_iter().zip(done..frames) {
                    distribution.add(f64::from(peak) / mean_power);
                }
            }
        }
        Ok(distribution)
    }
}

fn check_oversampling(factor: usize, length: usize) -> Result<(), Error> {
    check_size(
        "the oversampling factor, for frames of this length,",
        factor as u64,
        1..=(MAX_SUBCARRIERS / length) as u64,
    )
}

fn peak_powers(envelope: &[ComplexLanes]) -> [f32; LANES] {
    let mut peaks = [0.0f32; LANES];
    for sample in envelope {
        for (lane, peak) in peaks.iter_mut().enumerate() {
            *peak = peak.max(sample.get(lane).norm_sqr());
        }
    }
    peaks
}
