//! Alamouti's code (IEEE JSAC 16(8), 1998): two symbols over two antennas and two channel uses.

use super::Design;
use crate::{Alphabet, Complex64};

pub(super) fn design(antennas: usize, _: &Alphabet) -> Result<Design, String> {
    if antennas != 2 {
        return Err(format!("n_t = 2, not {antennas}"));
    }
    Ok(Design {
        index_bits: 0,
        symbols: 2,
        channel_uses: 2,
        rf_chains: 2,
        write: Box::new(|_, symbols, mut word| {
            for (antenna, column) in columns(symbols[0], symbols[1]).into_iter().enumerate() {
                [word[[0, antenna]], word[[1, antenna]]] = column;
            }
        }),
    })
}

/// What each antenna sends over the two uses.
pub(super) fn columns(first: Complex64, second: Complex64) -> [[Complex64; 2]; 2] {
    [[first, -second.conj()], [second, first.conj()]]
}
