//! A rate as a ratio of integers.

use im_core::System;

use crate::Error;
use crate::error::check_prefix;

/// The bits in a frame, by what carries them, and the channel uses that the frame takes.
///
/// A GSIM frame is one channel use. A GSFIM frame is a MIMO-OFDM symbol with its prefix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rate {
    pub(crate) antenna_bits: u64,
    pub(crate) frequency_bits: u64,
    pub(crate) symbol_bits: u64,
    pub(crate) channel_uses: u64,
}

impl Rate {
    /// The rate of a system with a cyclic prefix of `prefix` samples, which is 0 for GSIM.
    ///
    /// A pattern set with fewer patterns than the default counts for the bits it really carries.
    ///
    /// ```
    /// use im_core::{Alphabet, PatternSet, SubBlocks, System};
    /// use im_rate::Rate;
    ///
    /// let gsfim = System::gsfim(3, 2, Alphabet::qam(4)?, SubBlocks::new(8, 4, 7)?)?;
    /// assert_eq!(Rate::of(&gsfim, 3)?.bpcu(), 35.0 / 11.0);
    ///
    /// let two_patterns = PatternSet::explicit(4, &[vec![0, 1], vec![2, 3]])?;
    /// let gsim = System::gsim(4, 2, Alphabet::qam(4)?)?.with_antenna_patterns(two_patterns)?;
    /// assert_eq!(Rate::of(&gsim, 0)?.bpcu(), 5.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the prefix is longer than N, or is not 0 for GSIM.
    pub fn of(system: &System, prefix: usize) -> Result<Self, Error> {
        let layout = system.layout();
        if !layout.is_ofdm() && prefix > 0 {
            return Err(Error::PrefixWithoutOfdm(prefix));
        }
        check_prefix(system.subcarriers(), prefix)?;
        let index_bits = system.index_bits_per_frame() as u64;
        let antenna_bits = if layout.is_ofdm() {
            layout.switch_bits() as u64
        } else {
            index_bits
        };
        Ok(Self {
            antenna_bits,
            frequency_bits: index_bits - antenna_bits,
            symbol_bits: system.bits_per_frame() as u64 - index_bits,
            channel_uses: (system.channel_uses() + prefix) as u64,
        })
    }

    /// Bits per frame that choose the active antennas.
    pub fn antenna_bits(&self) -> u64 {
        self.antenna_bits
    }

    /// Bits per frame that choose the active positions of the sub-blocks; 0 for GSIM.
    pub fn frequency_bits(&self) -> u64 {
        self.frequency_bits
    }

    /// Bits per frame carried by modulation symbols.
    pub fn symbol_bits(&self) -> u64 {
        self.symbol_bits
    }

    /// All the bits of a frame.
    pub fn bits_per_frame(&self) -> u64 {
        self.antenna_bits + self.frequency_bits + self.symbol_bits
    }

    /// Channel uses per frame: 1 for GSIM, T for a space-time word, N plus the prefix for GSFIM.
    pub fn channel_uses(&self) -> u64 {
        self.channel_uses
    }

    /// R, in bits per channel use.
    pub fn bpcu(&self) -> f64 {
        self.per_channel_use(self.bits_per_frame())
    }

    /// R_A, the part of R due to antenna indexing.
    pub fn antenna_bpcu(&self) -> f64 {
        self.per_channel_use(self.antenna_bits)
    }

    /// R_F, the part of R due to frequency indexing.
    pub fn frequency_bpcu(&self) -> f64 {
        self.per_channel_use(self.frequency_bits)
    }

    /// R_Q, the part of R due to modulation symbols.
    pub fn symbol_bpcu(&self) -> f64 {
        self.per_channel_use(self.symbol_bits)
    }

    fn per_channel_use(&self, bits: u64) -> f64 {
        bits as f64 / self.channel_uses as f64
    }

    /// The excess over a baseline with frames of the same length, unless that carries nothing.
    pub(crate) fn percent_above(&self, baseline: Rate) -> Option<f64> {
        let (bits, baseline) = (
            self.bits_per_frame() as f64,
            baseline.bits_per_frame() as f64,
        );
        (baseline > 0.0).then(|| 100.0 * (bits - baseline) / baseline)
    }
}

/// The greatest rate over the number of active positions, and the fewest that reach it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Optimum {
    active: usize,
    rate: Rate,
}

impl Optimum {
    /// The first of the greatest in a table that is not empty.
    pub(crate) fn of(rates: impl Iterator<Item = (usize, Rate)>) -> Self {
        let (active, rate) = rates
            .min_by_key(|(_, rate)| std::cmp::Reverse(rate.bits_per_frame()))
            .expect("one active position is always allowed");
        Self { active, rate }
    }

    /// The number of active positions: n_rf for GSIM, k for GSFIM.
    pub fn active(&self) -> usize {
        self.active
    }

    /// R_max.
    pub fn rate(&self) -> Rate {
        self.rate
    }
}

/// The share of `available` RF chains that is not `used`.
pub(crate) fn saving_percent(used: usize, available: usize) -> f64 {
    100.0 * (available - used) as f64 / available as f64
}
