//! Soft output for multi-mode OFDM-IM.
//!
//! Given the permutation, the subcarriers are independent. So the points of each mode are summed once for each
//! subcarrier, and only the permutations are listed. They have to be, since an index bit depends on the whole
//! permutation.

use std::marker::PhantomData;

use im_core::Cancel;
use im_core::kernel::{Layout, set_bits};

use super::Engine;
use super::frame::{Frame, Rule, UNSEEN};
use super::listing::fold_bits;
use super::priors::{Hypotheses, Priors};

pub(super) struct Permutations<R> {
    layout: Layout,
    /// For each `[subcarrier][mode]`: the metric of its points, and that of the words that have it.
    pairs: Vec<(f64, f64)>,
    /// The metrics of the points by the bits of their labels, `[subcarrier][mode][bit]`.
    label_bits: Vec<Hypotheses>,
    /// The metric of each point of one mode, or of each permutation so far.
    metrics: Vec<f64>,
    rule: PhantomData<R>,
}

impl<R: Rule> Permutations<R> {
    pub(super) fn new(layout: &Layout) -> Self {
        let pairs = layout.uses * layout.uses;
        Self {
            layout: layout.clone(),
            pairs: vec![(0.0, 0.0); pairs],
            label_bits: vec![UNSEEN; pairs * layout.label_bits()],
            metrics: Vec::new(),
            rule: PhantomData,
        }
    }

    /// Lists the permutations, up to 2^`bits` in all, that give the `free` modes to the last subcarriers after a start
    /// of the metric `before`. Returns the metric of their words.
    fn list(&mut self, free: u32, before: f64, bits: usize, priors: Priors<'_>) -> f64 {
        if free == 0 {
            let metric = before + priors.of_word(bits, self.metrics.len());
            self.metrics.push(metric);
            return metric;
        }
        let (count, mut total) = (self.layout.uses, f64::INFINITY);
        let first = (count - free.count_ones() as usize) * count;
        for mode in set_bits(free) {
            if self.metrics.len() >> bits == 0 {
                let found = self.list(
                    free & !(1 << mode),
                    before + self.pairs[first + mode].0,
                    bits,
                    priors,
                );
                self.pairs[first + mode].1 = R::union(self.pairs[first + mode].1, found);
                total = R::union(total, found);
            }
        }
        total
    }
}

impl<R: Rule> Engine for Permutations<R> {
    fn solve(&mut self, frame: &Frame, _: &[u8], cancel: &Cancel, bits: &mut [Hypotheses]) -> bool {
        let modes = self
            .layout
            .modes()
            .expect("it is planned for modes")
            .clone();
        let (count, width, index_bits) = (
            self.layout.uses,
            self.layout.label_bits(),
            modes.index_bits(),
        );
        let sub_blocks = bits
            .chunks_exact_mut(self.layout.sub_block_bits())
            .enumerate();
        for (sub_block, bits) in sub_blocks.take_while(|_| !cancel.is_cancelled()) {
            let priors = frame.priors().from(sub_block * bits.len());
            for (pair, out) in self.pairs.iter_mut().enumerate() {
                let (row, priors) = (
                    self.layout.row(sub_block, pair / count),
                    priors.from(index_bits + pair / count * width),
                );
                self.metrics.clear();
                for (label, point) in modes.points().row(pair % count).iter().enumerate() {
                    let (point, received) = (
                        point * self.layout.scale,
                        frame.y(row).iter().zip(frame.column(row, 0)),
                    );
                    let distance: f64 = received.map(|(y, h)| (y - h * point).norm_sqr()).sum();
                    self.metrics.push(distance + priors.of_word(width, label));
                }
                let own = fold_bits::<R>(
                    &mut self.metrics,
                    &mut self.label_bits[pair * width..][..width],
                );
                *out = (own, f64::INFINITY);
            }
            self.metrics.clear();
            self.list((1 << count) - 1, 0.0, index_bits, priors);
            fold_bits::<R>(&mut self.metrics, &mut bits[..index_bits]);
            for (pair, (own, words)) in self.pairs.iter().enumerate() {
                let symbol = &mut bits[index_bits + pair / count * width..][..width];
                R::merge(symbol, &self.label_bits[pair * width..], words - own);
            }
        }
        false
    }
}
