//! Permutation matrices with a symbol on each row. Sent differentially with PSK, this is
//! differential spatial modulation.

use super::Design;
use crate::Alphabet;

/// 10! is above 2^21.
const MAX_ANTENNAS: usize = 9;

pub(super) fn design(antennas: usize, _: &Alphabet) -> Result<Design, String> {
    if antennas > MAX_ANTENNAS {
        return Err(format!("an n_t of at most {MAX_ANTENNAS}, not {antennas}"));
    }
    let factorial = |n: usize| (1..=n).product::<usize>();
    Ok(Design {
        index_bits: factorial(antennas).ilog2() as usize,
        symbols: antennas,
        channel_uses: antennas,
        rf_chains: 1,
        write: Box::new(move |mut index, symbols, mut word| {
            // The digits of the index in the factorial base pick the permutation in lexicographic order.
            let mut unused: Vec<_> = (0..antennas).collect();
            for (row, &symbol) in symbols.iter().enumerate() {
                let later = factorial(antennas - 1 - row);
                word[[row, unused.remove(index / later)]] = symbol;
                index %= later;
            }
        }),
    })
}
