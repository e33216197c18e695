//! Soft output for GSFIM. Given the antenna pattern, the sub-blocks are independent.

use im_core::kernel::{Indexer, mask};
use im_core::{Cancel, PatternSet, System};

use super::Engine;
use super::frame::{Frame, Rule, UNSEEN, worst, worst_for};
use super::priors::Hypotheses;
use super::sub_block::SubBlock;
use crate::Error;

pub(super) struct SubBlockwise<R> {
    patterns: Indexer,
    sub_block: SubBlock<R>,
    /// For one antenna pattern, each sub-block's metric and the metrics of its bits.
    totals: Vec<f64>,
    bits: Vec<Hypotheses>,
    /// The antenna patterns, each after its metric on the first sub-block.
    ranked: Vec<(f64, u32)>,
}

impl<R: Rule> SubBlockwise<R> {
    /// Without a `node_budget` nothing is searched.
    pub(super) fn new(
        system: &System,
        patterns: &PatternSet,
        rows: usize,
        node_budget: Option<u64>,
    ) -> Self {
        Self {
            patterns: Indexer::new(system.antenna_patterns()),
            totals: vec![0.0; system.subcarriers() * system.rf_chains() / patterns.positions()],
            bits: vec![UNSEEN; system.bits_per_frame() - system.antenna_patterns().index_bits()],
            ranked: Vec::new(),
            sub_block: SubBlock::new(system, rows, node_budget),
        }
    }

    fn switch(&mut self, index: u32) {
        self.sub_block.antennas.clear();
        self.sub_block
            .antennas
            .extend(mask::positions(self.patterns.unrank(&[index])));
    }

    /// The metric of the current antennas, or infinity as soon as it is sure to reach `cap`.
    fn total(&mut self, frame: &Frame, first_sub_block: f64, cap: f64, cancel: &Cancel) -> f64 {
        let mut total = first_sub_block;
        for number in 1..self.totals.len() {
            if total >= cap || cancel.is_cancelled() {
                return f64::INFINITY;
            }
            total += self.sub_block.solve(frame, number, cancel, &mut []);
        }
        total
    }

    /// Adds all codewords with the current antennas, whose prior cost is `prior`, to the sub-blocks' `bits`.
    /// Returns their metric.
    fn credit(
        &mut self,
        frame: &Frame,
        prior: f64,
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> f64 {
        let size = bits.len() / self.totals.len();
        self.bits.fill(UNSEEN);
        for (number, total) in self
            .totals
            .iter_mut()
            .enumerate()
            .take_while(|_| !cancel.is_cancelled())
        {
            *total = self.sub_block.solve(
                frame,
                number,
                cancel,
                &mut self.bits[number * size..][..size],
            );
        }
        R::merge_sub_blocks(bits, &self.bits, &self.totals, prior)
    }
}

impl<R: Rule> Engine for SubBlockwise<R> {
    fn expect_priors(&mut self) -> Result<(), Error> {
        self.sub_block.expect_priors()
    }

    fn solve(&mut self, frame: &Frame, _: &[u8], cancel: &Cancel, bits: &mut [Hypotheses]) -> bool {
        let (antenna_bits, sub_block_bits) = bits.split_at_mut(self.patterns.set().index_bits());
        let count = antenna_bits.len();
        let prior = |index: u32| frame.priors().of_word(count, index as usize);
        self.ranked.clear();
        for index in (0..1 << antenna_bits.len()).take_while(|_| !cancel.is_cancelled()) {
            let mut metric = prior(index);
            if R::PRUNES && !antenna_bits.is_empty() {
                self.switch(index);
                metric += self.sub_block.solve(frame, 0, cancel, &mut []);
            }
            self.ranked.push((metric, index));
        }
        self.ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut sub_block_cap = f64::INFINITY;
        for rank in (0..self.ranked.len()).take_while(|_| !cancel.is_cancelled()) {
            let (first_sub_block, index) = self.ranked[rank];
            self.switch(index);
            // Most antenna patterns matter to no bit, or to their own index bits alone.
            let mut total = f64::NEG_INFINITY;
            if R::PRUNES && rank > 0 {
                let cap = sub_block_cap.max(worst_for(antenna_bits, index.into()));
                total = self.total(frame, first_sub_block, cap, cancel);
            }
            if total < sub_block_cap || !R::PRUNES {
                total = self.credit(frame, prior(index), cancel, sub_block_bits);
                frame.priors().from(count).clip(sub_block_bits, total);
                sub_block_cap = worst(sub_block_bits);
            }
            R::credit(antenna_bits, index.into(), total);
            frame.priors().clip(antenna_bits, total);
        }
        std::mem::take(&mut self.sub_block.exhausted)
    }
}
