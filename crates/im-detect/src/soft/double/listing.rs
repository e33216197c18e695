//! Soft output for any scheme whose sub-blocks are small enough to list.

use std::marker::PhantomData;

use im_core::Cancel;
use im_core::kernel::Listing;

use super::Engine;
use super::frame::{Frame, Rule, UNSEEN};
use super::priors::Hypotheses;

pub(super) struct Listed<R> {
    listing: Listing,
    metrics: Vec<f64>,
    /// For one setting of the switch, each sub-block's metric and the metrics of its bits.
    totals: Vec<f64>,
    bits: Vec<Hypotheses>,
    rule: PhantomData<R>,
}

impl<R: Rule> Listed<R> {
    pub(super) fn new(listing: Listing) -> Self {
        let layout = listing.layout();
        Self {
            metrics: vec![0.0; listing.count()],
            totals: vec![0.0; layout.sub_blocks],
            bits: vec![UNSEEN; layout.sub_blocks * layout.sub_block_bits()],
            listing,
            rule: PhantomData,
        }
    }
}

impl<R: Rule> Engine for Listed<R> {
    fn solve(&mut self, frame: &Frame, _: &[u8], cancel: &Cancel, bits: &mut [Hypotheses]) -> bool {
        let (switch_bits, sub_block_bits) = bits.split_at_mut(self.listing.layout().switch_bits());
        let size = self.listing.layout().sub_block_bits();
        for setting in 0..1 << switch_bits.len() {
            for sub_block in (0..self.totals.len()).take_while(|_| !cancel.is_cancelled()) {
                self.listing.metrics(
                    (setting, sub_block),
                    |row| frame.y(row),
                    |row, antenna| frame.column(row, antenna),
                    &mut self.metrics,
                );
                let priors = frame.priors().from(switch_bits.len() + sub_block * size);
                for (word, metric) in self
                    .metrics
                    .iter_mut()
                    .enumerate()
                    .take_while(|_| !priors.costs.is_empty())
                {
                    *metric += priors.of_word(size, word);
                }
                self.totals[sub_block] = fold_bits::<R>(
                    &mut self.metrics,
                    &mut self.bits[sub_block * size..][..size],
                );
            }
            let total = R::merge_sub_blocks(
                sub_block_bits,
                &self.bits,
                &self.totals,
                frame.priors().of_word(switch_bits.len(), setting),
            );
            R::credit(switch_bits, setting as u128, total);
        }
        false
    }
}

/// From the metric of each word to those of its `bits`, and of all. The words that differ in the last
/// bit are joined, then those that differ in the one before, and so on.
pub(super) fn fold_bits<R: Rule>(metrics: &mut [f64], bits: &mut [Hypotheses]) -> f64 {
    for (place, bit) in bits.iter_mut().enumerate().rev() {
        *bit = UNSEEN;
        for pair in 0..1 << place {
            let (zero, one) = (metrics[2 * pair], metrics[2 * pair + 1]);
            *bit = [R::union(bit[0], zero), R::union(bit[1], one)];
            metrics[pair] = R::union(zero, one);
        }
    }
    metrics[0]
}
