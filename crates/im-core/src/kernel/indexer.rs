//! A pattern set on the hot path: masks to indices and back, without allocating.

use super::{LANES, Lanes, mask, read_lane, write_lane};
use crate::PatternSet;

/// Sets whose masks fill at most 2^this words are tabulated, and so are the indices of sets
/// with at most this many positions.
const TABLE_BITS: usize = 12;

/// Ranks and unranks the [`mask`]s of one pattern set. An index is words from the least
/// significant up.
#[derive(Clone, Debug)]
pub struct Indexer {
    set: PatternSet,
    /// Every pattern's mask, or empty.
    masks: Vec<u32>,
    /// The index of every mask of few positions (`u32::MAX` outside the set), or empty.
    indices: Vec<u32>,
    mask: Vec<u32>,
    index: Vec<u32>,
}

impl Indexer {
    /// Plans for `set`.
    pub fn new(set: &PatternSet) -> Self {
        let words = mask::words(set.positions());
        let mut masks = Vec::new();
        if set.index_bits() <= TABLE_BITS && words << set.index_bits() <= 1 << TABLE_BITS {
            masks = vec![0; words << set.index_bits()];
            for (index, out) in masks.chunks_mut(words).enumerate() {
                set.unrank(&[index as u32], out);
            }
        }
        let mut indices = Vec::new();
        if set.positions() <= TABLE_BITS {
            indices = vec![u32::MAX; 1 << set.positions()];
            for (index, mask) in masks.iter().enumerate() {
                indices[(mask >> (32 - set.positions())) as usize] = index as u32;
            }
        }
        let index = vec![0; mask::index_words(set.index_bits())];
        Self {
            set: set.clone(),
            masks,
            indices,
            mask: vec![0; words],
            index,
        }
    }

    /// The set.
    #[inline(always)]
    pub fn set(&self) -> &PatternSet {
        &self.set
    }

    /// For a lexicographic set, the lowest mask in it.
    pub fn last_mask(&self) -> Option<&[u32]> {
        self.set.last_mask()
    }

    /// Whether `mask` is a pattern of the set.
    #[inline(always)]
    pub fn contains(&self, mask: &[u32]) -> bool {
        match self.looked_up(mask) {
            Some(index) => index != u32::MAX,
            None => self.set.contains_mask(mask),
        }
    }

    #[inline(always)]
    fn looked_up(&self, mask: &[u32]) -> Option<u32> {
        (!self.indices.is_empty())
            .then(|| self.indices[(mask[0] >> (32 - self.set.positions())) as usize])
    }

    /// With few positions, the index of each pattern, at the number whose bits are its positions from the first
    /// down. Otherwise it is empty.
    #[inline(always)]
    pub fn table(&self) -> &[u32] {
        &self.indices
    }

    /// The index of `mask`, which must be in the set.
    #[inline(always)]
    pub fn rank(&mut self, mask: &[u32]) -> &[u32] {
        match self.looked_up(mask) {
            Some(index) => self.index[0] = index,
            None => self.set.rank(mask, &mut self.index),
        }
        &self.index
    }

    /// The mask of a valid `index`.
    #[inline(always)]
    pub fn unrank(&mut self, index: &[u32]) -> &[u32] {
        if self.masks.is_empty() {
            self.set.unrank(index, &mut self.mask);
            &self.mask
        } else {
            &self.masks[index[0] as usize * self.mask.len()..][..self.mask.len()]
        }
    }

    /// Writes the position of each symbol under a valid `index`.
    #[inline]
    pub fn symbol_positions(&mut self, index: &[u32], out: &mut [usize]) {
        if self.masks.is_empty() {
            self.set.unrank(index, &mut self.mask);
        } else {
            let words = self.mask.len();
            self.mask
                .copy_from_slice(&self.masks[index[0] as usize * words..][..words]);
        }
        self.set
            .put_in_symbol_order(index[0], mask::positions(&self.mask), out);
    }

    /// The masks of a batch's indices.
    #[inline(always)]
    pub fn unrank_lanes(&mut self, indices: &[Lanes<u32>], masks: &mut [Lanes<u32>]) {
        let words = self.mask.len();
        if !self.masks.is_empty() {
            for (word, out) in masks[..words].iter_mut().enumerate() {
                for (out, &index) in out.0.iter_mut().zip(&indices[0].0) {
                    *out = self.masks[index as usize * words + word];
                }
            }
            return;
        }
        for lane in 0..LANES {
            read_lane(indices, lane, &mut self.index);
            self.set.unrank(&self.index, &mut self.mask);
            write_lane(&self.mask, lane, masks);
        }
    }
}
