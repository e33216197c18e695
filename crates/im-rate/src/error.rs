//! The crate's error type, and the checks shared by both schemes.

use crate::{MAX_POSITIONS, MAX_SIZE};

/// A parameter that breaks a rule.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of transmit antennas is zero or above [`MAX_SIZE`].
    #[error("{0} transmit antennas: the number must be from 1 to {MAX_SIZE}")]
    TransmitAntennas(usize),

    /// There are no RF chains, or more chains than antennas.
    #[error(
        "{rf_chains} RF chains: the number must be from 1 to the number of transmit antennas, \
         {transmit_antennas}"
    )]
    RfChains {
        /// The number given.
        rf_chains: usize,
        /// The largest number allowed.
        transmit_antennas: usize,
    },

    /// The alphabet does not carry a whole number of bits.
    #[error("an alphabet of {0} points: the size must be a power of two (1 for SSK)")]
    AlphabetSize(usize),

    /// The number of subcarriers is zero or above [`MAX_SIZE`].
    #[error("{0} subcarriers: the number must be from 1 to {MAX_SIZE}")]
    Subcarriers(usize),

    /// The sub-blocks do not tile the subcarriers.
    #[error("sub-blocks of {sub_block_subcarriers} subcarriers: n_f must divide N = {subcarriers}")]
    SubBlockSize {
        /// n_f.
        sub_block_subcarriers: usize,
        /// N.
        subcarriers: usize,
    },

    /// A pattern would choose from more than [`MAX_POSITIONS`].
    #[error("patterns over {0} positions: rates are computed for at most {MAX_POSITIONS}")]
    Positions(u64),

    /// No position is active, or more than there are.
    #[error("{active} active positions: k must be from 1 to the number of positions, {positions}")]
    Active {
        /// The number given.
        active: usize,
        /// The largest number allowed.
        positions: usize,
    },

    /// The cyclic prefix is longer than the symbol it is copied from.
    #[error("a cyclic prefix of {prefix} samples: it must be at most N = {subcarriers}")]
    Prefix {
        /// The length given.
        prefix: usize,
        /// N.
        subcarriers: usize,
    },

    /// A cyclic prefix was given for a system without OFDM.
    #[error("a cyclic prefix of {0} samples: GSIM has no prefix, so it must be 0")]
    PrefixWithoutOfdm(usize),
}

pub(crate) fn check_transmit_antennas(transmit_antennas: usize) -> Result<(), Error> {
    if (1..=MAX_SIZE).contains(&transmit_antennas) {
        Ok(())
    } else {
        Err(Error::TransmitAntennas(transmit_antennas))
    }
}

pub(crate) fn check_rf_chains(transmit_antennas: usize, rf_chains: usize) -> Result<(), Error> {
    if (1..=transmit_antennas).contains(&rf_chains) {
        Ok(())
    } else {
        Err(Error::RfChains {
            rf_chains,
            transmit_antennas,
        })
    }
}

pub(crate) fn check_prefix(subcarriers: usize, prefix: usize) -> Result<(), Error> {
    if prefix <= subcarriers {
        Ok(())
    } else {
        Err(Error::Prefix {
            prefix,
            subcarriers,
        })
    }
}

/// log₂ M.
pub(crate) fn bits_per_symbol(alphabet_size: usize) -> Result<u64, Error> {
    if alphabet_size.is_power_of_two() {
        Ok(alphabet_size.ilog2().into())
    } else {
        Err(Error::AlphabetSize(alphabet_size))
    }
}
