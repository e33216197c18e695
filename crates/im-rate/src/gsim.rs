//! The GSIM rate as a function of the number of RF chains.

use crate::binomial::{log2_binomial, log2_binomials};
use crate::error::{bits_per_symbol, check_rf_chains, check_transmit_antennas};
use crate::rate::saving_percent;
use crate::{Error, Optimum, Rate};

/// The rates that GSIM can reach with given antennas and alphabet:
/// R = ⌊log₂ C(n_t, n_rf)⌋ + n_rf · log₂ M.
///
/// ```
/// let rates = im_rate::GsimRates::new(32, 4)?;
/// assert_eq!(rates.rate(18)?.bits_per_frame(), 64);
/// assert_eq!(rates.matching_rf_chains(), 18);
/// assert_eq!(rates.matching_saving_percent(), 43.75);
/// # Ok::<(), im_rate::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GsimRates {
    pub(crate) transmit_antennas: usize,
    pub(crate) bits_per_symbol: u64,
}

impl GsimRates {
    /// For n_t antennas and an alphabet of M points (1 for SSK).
    ///
    /// # Errors
    ///
    /// If n_t is not from 1 to [`MAX_SIZE`](crate::MAX_SIZE), or M is no power of two.
    pub fn new(transmit_antennas: usize, alphabet_size: usize) -> Result<Self, Error> {
        check_transmit_antennas(transmit_antennas)?;
        Ok(Self {
            transmit_antennas,
            bits_per_symbol: bits_per_symbol(alphabet_size)?,
        })
    }

    /// The rate with n_rf chains.
    ///
    /// # Errors
    ///
    /// If n_rf is not from 1 to n_t.
    pub fn rate(&self, rf_chains: usize) -> Result<Rate, Error> {
        check_rf_chains(self.transmit_antennas, rf_chains)?;
        Ok(self.compose(rf_chains, log2_binomial(self.transmit_antennas, rf_chains)))
    }

    /// Every n_rf from 1 to n_t with its rate.
    pub fn rates(&self) -> impl Iterator<Item = (usize, Rate)> + use<> {
        let this = *self;
        log2_binomials(self.transmit_antennas)
            .map(move |(rf_chains, bits)| (rf_chains, this.compose(rf_chains, bits)))
    }

    /// The rate of spatial multiplexing, n_t · log₂ M.
    pub fn multiplexing_rate(&self) -> Rate {
        self.compose(self.transmit_antennas, 0)
    }

    /// R_max, and the fewest RF chains that reach it.
    pub fn optimum(&self) -> Optimum {
        Optimum::of(self.rates())
    }

    /// The fewest RF chains that reach the multiplexing rate (the paper's n_rf^mid).
    pub fn matching_rf_chains(&self) -> usize {
        let target = self.multiplexing_rate().bits_per_frame();
        self.rates()
            .find(|(_, rate)| rate.bits_per_frame() >= target)
            .map_or(self.transmit_antennas, |(rf_chains, _)| rf_chains)
    }

    /// Whether R_max exceeds the multiplexing rate. By Theorem 1 it does iff n_t ≥ 2M.
    pub fn beats_multiplexing(&self) -> bool {
        u64::from(self.transmit_antennas.ilog2()) > self.bits_per_symbol
    }

    /// How far R_max is above the multiplexing rate; `None` for SSK, where that rate is 0.
    pub fn gain_percent(&self) -> Option<f64> {
        self.optimum()
            .rate()
            .percent_above(self.multiplexing_rate())
    }

    /// The share of multiplexing's RF chains that is saved at R_max.
    pub fn optimum_saving_percent(&self) -> f64 {
        saving_percent(self.optimum().active(), self.transmit_antennas)
    }

    /// The share of multiplexing's RF chains that is saved at multiplexing's own rate.
    pub fn matching_saving_percent(&self) -> f64 {
        saving_percent(self.matching_rf_chains(), self.transmit_antennas)
    }

    fn compose(&self, rf_chains: usize, antenna_bits: u64) -> Rate {
        Rate {
            antenna_bits,
            frequency_bits: 0,
            symbol_bits: rf_chains as u64 * self.bits_per_symbol,
            channel_uses: 1,
        }
    }
}
