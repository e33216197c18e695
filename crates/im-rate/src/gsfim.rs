//! The GSFIM rate as a function of the number of active positions in a sub-block.

use crate::binomial::{log2_binomial, log2_binomials};
use crate::error::{bits_per_symbol, check_prefix, check_rf_chains, check_transmit_antennas};
use crate::rate::saving_percent;
use crate::{Error, MAX_POSITIONS, MAX_SIZE, Optimum, Rate, index_bits};

/// The rates that GSFIM can reach with given antennas, RF chains, alphabet and sub-blocks.
///
/// With n_b = N / n_f sub-blocks, a frame of N + prefix channel uses carries
/// ⌊log₂ C(n_t, n_rf)⌋ + n_b · ⌊log₂ C(n_rf · n_f, k)⌋ + n_b · k · log₂ M bits.
///
/// ```
/// let rates = im_rate::GsfimRates::new(3, 2, 4, 16, 4)?.with_prefix(3)?;
/// assert_eq!(rates.optimum().active(), 7);
/// assert_eq!(format!("{:.4}", rates.rate(7)?.bpcu()), "3.6316");
/// assert_eq!(format!("{:.4}", rates.mimo_ofdm_rate().bpcu()), "3.3684");
/// # Ok::<(), im_rate::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GsfimRates {
    transmit_antennas: usize,
    rf_chains: usize,
    antenna_bits: u64,
    bits_per_symbol: u64,
    subcarriers: usize,
    sub_block_subcarriers: usize,
    prefix: usize,
}

impl GsfimRates {
    /// For n_t antennas, n_rf chains, an alphabet of M points (1 for SSK) and N subcarriers in
    /// sub-blocks of n_f. There is no cyclic prefix until [`with_prefix`](Self::with_prefix).
    ///
    /// # Errors
    ///
    /// If n_t or N is not from 1 to [`MAX_SIZE`], n_rf is not from 1 to n_t, M is no power of two,
    /// n_f does not divide N, or n_rf · n_f is above [`MAX_POSITIONS`].
    pub fn new(
        transmit_antennas: usize,
        rf_chains: usize,
        alphabet_size: usize,
        subcarriers: usize,
        sub_block_subcarriers: usize,
    ) -> Result<Self, Error> {
        check_transmit_antennas(transmit_antennas)?;
        check_rf_chains(transmit_antennas, rf_chains)?;
        if !(1..=MAX_SIZE).contains(&subcarriers) {
            return Err(Error::Subcarriers(subcarriers));
        }
        if !subcarriers.is_multiple_of(sub_block_subcarriers) {
            return Err(Error::SubBlockSize {
                sub_block_subcarriers,
                subcarriers,
            });
        }
        let positions = rf_chains as u64 * sub_block_subcarriers as u64;
        if positions > MAX_POSITIONS as u64 {
            return Err(Error::Positions(positions));
        }
        Ok(Self {
            transmit_antennas,
            rf_chains,
            antenna_bits: log2_binomial(transmit_antennas, rf_chains),
            bits_per_symbol: bits_per_symbol(alphabet_size)?,
            subcarriers,
            sub_block_subcarriers,
            prefix: 0,
        })
    }

    /// Counts a cyclic prefix of this many samples; the paper's is L − 1 for L taps.
    ///
    /// # Errors
    ///
    /// If the prefix is longer than N.
    pub fn with_prefix(self, prefix: usize) -> Result<Self, Error> {
        check_prefix(self.subcarriers, prefix)?;
        Ok(Self { prefix, ..self })
    }

    /// The rate with k active positions in each sub-block.
    ///
    /// # Errors
    ///
    /// If k is not from 1 to n_rf · n_f.
    pub fn rate(&self, active: usize) -> Result<Rate, Error> {
        Ok(self.compose(active, index_bits(self.positions(), active)?))
    }

    /// Every k from 1 to n_rf · n_f with its rate.
    pub fn rates(&self) -> impl Iterator<Item = (usize, Rate)> + use<> {
        let this = *self;
        log2_binomials(self.positions())
            .map(move |(active, bits)| (active, this.compose(active, bits)))
    }

    /// The greatest rate, and the smallest k that reaches it.
    pub fn optimum(&self) -> Optimum {
        Optimum::of(self.rates())
    }

    /// The rate of MIMO-OFDM with the same RF chains, subcarriers and prefix.
    pub fn mimo_ofdm_rate(&self) -> Rate {
        Rate {
            antenna_bits: 0,
            ..self.compose(self.positions(), 0)
        }
    }

    /// How far the greatest rate is above MIMO-OFDM's; `None` for SSK, where that rate is 0.
    pub fn gain_percent(&self) -> Option<f64> {
        self.optimum().rate().percent_above(self.mimo_ofdm_rate())
    }

    /// The fewest RF chains with which GSFIM, at its best k, reaches the rate that MIMO-OFDM has
    /// with all n_rf.
    pub fn matching_rf_chains(&self) -> usize {
        let target = self.mimo_ofdm_rate().bits_per_frame();
        // A position takes one of M + 1 values, which rules out most counts without a search over k.
        let bits_per_chain =
            self.subcarriers as f64 * ((self.bits_per_symbol as f64).exp2() + 1.0).log2();
        log2_binomials(self.transmit_antennas)
            .take(self.rf_chains)
            .filter(|&(chains, bits)| {
                (bits + 1) as f64 + chains as f64 * bits_per_chain > target as f64
            })
            .map(|(rf_chains, antenna_bits)| Self {
                rf_chains,
                antenna_bits,
                ..*self
            })
            .find(|fewer| fewer.optimum().rate().bits_per_frame() >= target)
            .map_or(self.rf_chains, |fewer| fewer.rf_chains)
    }

    /// The share of MIMO-OFDM's n_rf chains that is saved at MIMO-OFDM's own rate.
    pub fn matching_saving_percent(&self) -> f64 {
        saving_percent(self.matching_rf_chains(), self.rf_chains)
    }

    /// N_f.
    fn positions(&self) -> usize {
        self.rf_chains * self.sub_block_subcarriers
    }

    fn compose(&self, active: usize, index_bits_per_sub_block: u64) -> Rate {
        let sub_blocks = (self.subcarriers / self.sub_block_subcarriers) as u64;
        Rate {
            antenna_bits: self.antenna_bits,
            frequency_bits: sub_blocks * index_bits_per_sub_block,
            symbol_bits: sub_blocks * active as u64 * self.bits_per_symbol,
            channel_uses: (self.subcarriers + self.prefix) as u64,
        }
    }
}
