//! GSFIM takes its antenna bits from the antennas' evidence. Its sub-blocks are detected on the likeliest
//! antennas, and their LLRs then allow for the chance that those are wrong.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Observations, Real, vectorize};

use super::patterns::Patterns;
use super::sub_block::{SubBlock, mixture};
use crate::ep::EpConfig;
use crate::ep::antennas::Antennas;
use crate::kernel::SoftKernel;
use crate::shared::switch::Switch;
use crate::{Error, Method};

pub(super) struct Gsfim {
    /// `None` if there is only one antenna pattern.
    antennas: Option<Antennas>,
    patterns: Patterns,
    switch: Switch,
    /// Each antenna's evidence, and then the probability that it is on.
    scores: Vec<Lanes<f32>>,
    chosen: Vec<Lanes<u32>>,
    switch_bits: usize,
    sub_blocks: usize,
    sub_block: SubBlock,
}

impl Gsfim {
    pub(super) fn new(
        method: Method,
        system: &System,
        rows: usize,
        config: &EpConfig,
        sub_block: SubBlock,
    ) -> Result<Self, Error> {
        let layout = system.layout();
        Ok(Self {
            antennas: (layout.switch_bits() > 0)
                .then(|| Antennas::new(system, &layout.patterns, rows, config)),
            patterns: Patterns::new(method, system.antenna_patterns(), false)?,
            switch: Switch::new(system, rows)?,
            scores: vec![Lanes::default(); layout.antennas],
            chosen: vec![Lanes::default(); layout.streams],
            switch_bits: layout.switch_bits(),
            sub_blocks: layout.sub_blocks,
            sub_block,
        })
    }

    /// Writes the LLRs of the antenna bits, and chooses the antennas.
    fn choose(&mut self, batch: &Observations, priors: &[Lanes<f32>], llrs: &mut [Lanes<f32>]) {
        if let Some(antennas) = &mut self.antennas {
            antennas.weigh(batch, &mut self.scores);
            for (gain, cell) in self
                .patterns
                .gains
                .iter_mut()
                .zip(&self.patterns.cells.list)
            {
                *gain = self.scores[cell.position];
            }
            self.sub_block.set_priors(priors);
            self.patterns.solve(&self.sub_block.priors, Some(llrs));
            self.scores.fill(Lanes::default());
            vectorize!(simd => for (weight, cell) in self.patterns.weights.iter().zip(&self.patterns.cells.list) {
                let on = &mut self.scores[cell.position];
                on.store(on.load(simd) + weight.load(simd));
            });
        }
        self.switch.choose(&self.scores, &mut self.chosen);
    }

    /// From the wrong antennas a bit is as often 0 as 1.
    #[inline(always)]
    fn allow_for_wrong_antennas<S: Simd>(&self, simd: S, llrs: &mut [Lanes<f32>]) {
        let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
        let mut wrong = zero;
        for (antenna, on) in (0..).zip(&self.scores) {
            let mut on = on.load(simd);
            for chosen in &self.chosen {
                on = chosen.load(simd).simd_eq(antenna).select(zero, on);
            }
            wrong += on;
        }
        let wrong = wrong.min(one);
        for llr in llrs {
            llr.store(mixture([llr.load(simd), zero], [one - wrong, wrong]));
        }
    }
}

impl SoftKernel for Gsfim {
    fn expect_priors(&mut self) -> Result<(), Error> {
        self.patterns.expect_priors()?;
        self.sub_block.expect_priors()
    }

    fn detect_soft(
        &mut self,
        batch: &Observations,
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) {
        let (switch_llrs, sub_block_llrs) = llrs.split_at_mut(self.switch_bits);
        let (switch_priors, sub_block_priors) = priors
            .split_at_checked(self.switch_bits)
            .unwrap_or_default();
        self.choose(batch, switch_priors, switch_llrs);
        let size = sub_block_llrs.len() / self.sub_blocks;
        for sub_block in (0..self.sub_blocks).take_while(|_| !batch.cancel.is_cancelled()) {
            let own = sub_block * size..(sub_block + 1) * size;
            self.switch.gather(batch, &self.chosen, sub_block);
            self.sub_block
                .set_priors(sub_block_priors.get(own.clone()).unwrap_or_default());
            self.sub_block.solve(
                &self.switch.h,
                &self.switch.y,
                batch,
                &mut sub_block_llrs[own],
            );
        }
        if self.antennas.is_some() {
            vectorize!(simd => self.allow_for_wrong_antennas(simd, sub_block_llrs));
        }
        self.sub_block.clip(llrs);
    }
}
