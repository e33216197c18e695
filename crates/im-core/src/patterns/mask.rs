//! Patterns as bit masks in 32-bit words, position 0 most significant, so that comparing two
//! masks as slices compares the patterns in reverse lexicographic order.

/// The words in a mask of `positions`.
pub fn words(positions: usize) -> usize {
    positions.div_ceil(32)
}

/// The words in an index of `bits`: at least one.
pub fn index_words(bits: usize) -> usize {
    bits.div_ceil(32).max(1)
}

/// The bit of `position` within its word.
#[inline(always)]
pub fn bit(position: usize) -> u32 {
    0x8000_0000 >> (position % 32)
}

/// Turns `position` on.
#[inline(always)]
pub fn set(mask: &mut [u32], position: usize) {
    mask[position / 32] |= bit(position);
}

/// Whether `position` is on.
#[inline(always)]
pub fn is_set(mask: &[u32], position: usize) -> bool {
    mask[position / 32] & bit(position) != 0
}

/// The positions that are on, rising.
#[inline]
pub fn positions(mask: &[u32]) -> impl Iterator<Item = usize> + '_ {
    mask.iter().enumerate().flat_map(|(number, &word)| {
        crate::kernel::set_bits(word.reverse_bits()).map(move |place| number * 32 + place)
    })
}
