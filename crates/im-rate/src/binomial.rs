//! ⌊log₂ C(n, k)⌋, exactly and in time linear in k.
//!
//! Only the length of the binomial matters, so a row of Pascal's triangle is walked with its
//! leading bits alone, rounded down in one integer and up in another. Should the two ever differ in
//! length, the whole number is computed.

use num_bigint::BigUint;

use crate::{Error, MAX_POSITIONS};

/// Leaves room in a `u128` for a factor of up to [`MAX_POSITIONS`].
const LEADING_BITS: u32 = 100;

/// The number of bits carried by choosing `active` of `positions`: ⌊log₂ C(positions, active)⌋.
///
/// ```
/// assert_eq!(im_rate::index_bits(4, 2)?, 2);
/// assert_eq!(im_rate::index_bits(4096, 2048)?, 4089);
/// # Ok::<(), im_rate::Error>(())
/// ```
///
/// # Errors
///
/// If `active` is not from 1 to `positions`, or `positions` is above [`MAX_POSITIONS`].
pub fn index_bits(positions: usize, active: usize) -> Result<u64, Error> {
    if positions > MAX_POSITIONS {
        return Err(Error::Positions(positions as u64));
    }
    if !(1..=positions).contains(&active) {
        return Err(Error::Active { active, positions });
    }
    Ok(log2_binomial(positions, active))
}

/// ⌊log₂ C(n, k)⌋ for k ≤ n ≤ [`MAX_POSITIONS`].
pub(crate) fn log2_binomial(n: usize, k: usize) -> u64 {
    half_row(n, LEADING_BITS)
        .nth(k.min(n - k))
        .expect("min(k, n − k) is at most n / 2")
}

/// (k, ⌊log₂ C(n, k)⌋) for k from 1 to n.
pub(crate) fn log2_binomials(n: usize) -> impl Iterator<Item = (usize, u64)> {
    let half: Vec<u32> = half_row(n, LEADING_BITS).map(|bits| bits as u32).collect();
    (1..=n).map(move |k| (k, half[k.min(n - k)].into()))
}

/// ⌊log₂ C(n, k)⌋ for k from 0 to n / 2, where the binomials never shrink.
fn half_row(n: usize, leading_bits: u32) -> impl Iterator<Item = u64> {
    // low · 2^dropped ≤ C(n, k) ≤ high · 2^dropped
    let (mut low, mut high, mut dropped) = (1u128, 1u128, 0u64);
    (0..=n / 2).map(move |k| {
        if k > 0 {
            let (factor, divisor) = ((n - k + 1) as u128, k as u128);
            (low, high) = (low * factor / divisor, (high * factor).div_ceil(divisor));
            let excess = high.ilog2().saturating_sub(leading_bits);
            (low, high) = (low >> excess, high.div_ceil(1 << excess));
            dropped += u64::from(excess);
        }
        if low.leading_zeros() == high.leading_zeros() {
            dropped + u64::from(high.ilog2())
        } else {
            binomial(n, k).bits() - 1
        }
    })
}

fn binomial(n: usize, k: usize) -> BigUint {
    (1..=k).fold(BigUint::from(1u8), |product, i| product * (n - i + 1) / i)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_match_pascals_triangle() {
        let mut row = vec![BigUint::from(1u8)];
        for n in 1..=300 {
            row.push(BigUint::ZERO);
            for k in (1..=n).rev() {
                row[k] = &row[k] + &row[k - 1];
            }
            let lengths: Vec<u64> = row.iter().map(|binomial| binomial.bits() - 1).collect();
            assert!(
                log2_binomials(n).eq(lengths.iter().copied().enumerate().skip(1)),
                "n = {n}"
            );
            // So few leading bits often cannot settle the length.
            assert!(
                half_row(n, 8).eq(lengths[..=n / 2].iter().copied()),
                "n = {n}"
            );
        }
    }

    #[test]
    fn long_rows_match_big_integers() {
        for n in [4095, 4096, 4097] {
            let mut binomial = BigUint::from(1u8);
            for (k, bits) in log2_binomials(n) {
                binomial = binomial * (n - k + 1) / k;
                assert_eq!(bits, binomial.bits() - 1, "C({n}, {k})");
            }
        }
    }

    #[test]
    fn the_largest_row_does_not_overflow() {
        let bits = index_bits(MAX_POSITIONS, MAX_POSITIONS - 500).unwrap();
        assert_eq!(bits, binomial(MAX_POSITIONS, 500).bits() - 1);
    }
}
