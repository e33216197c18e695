//! Permutation matrices with a symbol on each row. Sent differentially with PSK, this is
//! differential spatial modulation.

use super::Design;
use crate::Alphabet;
use crate::system::modes::{factorial, nth_permutation};

/// 10! is above 2^21.
const MAX_ANTENNAS: usize = 9;

pub(super) fn design(antennas: usize, _: &Alphabet) -> Result<Design, String> {
    if antennas > MAX_ANTENNAS {
        return Err(format!("an n_t of at most {MAX_ANTENNAS}, not {antennas}"));
    }
    Ok(Design {
        index_bits: factorial(antennas).ilog2() as usize,
        symbols: antennas,
        channel_uses: antennas,
        rf_chains: 1,
        write: Box::new(move |index, symbols, mut word| {
            let permutation = nth_permutation(antennas, index as u64);
            for (row, &symbol) in symbols.iter().enumerate() {
                word[[row, permutation[row].into()]] = symbol;
            }
        }),
    })
}
