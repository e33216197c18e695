//! The LLRs of a frame of one channel use, or of a GSFIM sub-block once the antennas are known.
//!
//! The sites start as the mean and variance that the priors give each entry, so the first iteration is the MMSE
//! filter with what is already known cancelled. Its LLRs are honest but weak. Later iterations close in on one
//! codeword, and become sure of it even if it is wrong. So the output is a mixture of iterations 1, 2, 4, 8 and
//! so on, and the last. Each is weighted by its own estimate of the likelihood of y, the *evidence*. One that has
//! found the codeword sent outweighs the others by far, and one that has settled on another does not.
//!
//! An index bit's prior moves the sites of many positions, and each site enters the cavities of the others. So
//! that prior would come back in the bit's own LLR, where no subtraction can remove it. Each index bit therefore
//! takes its LLR from a further run, in which its own prior is zero.

use im_core::System;
use im_core::kernel::math::{exp, ln, reciprocal};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Lanes, Mask, Observations, Real, fma, vectorize};

use super::demapper::Demapper;
use crate::ep::EpConfig;
use crate::ep::gaussian::Belief;
use crate::ep::sites::Sites;
use crate::kernel::SoftKernel;
use crate::{Error, Method};

/// A lane is done once its posterior variances sum to less than this many symbol energies.
const DOUBT: f32 = 0.001;

/// A posterior counts as at least this share of its cavity's variance. Any doubt that is added here makes the
/// LLRs too small.
const NARROWEST: f32 = 0.002;

/// A larger prior is taken as this. Probabilities end near e⁻⁴⁰, and an extrinsic LLR needs room beyond it.
const MAX_PRIOR: f32 = 16.0;

/// The most further runs for the index bits. With more bits than this, every twelfth shares a run.
const MOST_RUNS: usize = 12;

pub(super) struct SubBlock {
    iterations: u64,
    clipping: f32,
    sites: Sites,
    demapper: Demapper,
    /// Each entry's mean and variance without priors.
    blind: Vec<Belief>,
    /// Empty if there are none.
    pub(super) priors: Vec<Lanes<f32>>,
    /// The LLRs of one iteration.
    fresh: Vec<Lanes<f32>>,
    /// For each further run, the index bits whose priors it leaves out.
    left_out: Vec<Vec<usize>>,
    /// The LLRs of such a run, and the priors that are restored after it.
    rerun: Vec<Lanes<f32>>,
    given: Vec<Lanes<f32>>,
}

impl SubBlock {
    pub(super) fn new(
        method: Method,
        system: &System,
        rows: usize,
        config: &EpConfig,
        clipping: f32,
    ) -> Result<Self, Error> {
        let (layout, mut demapper) = (system.layout(), Demapper::new(method, system)?);
        let mut sites = Sites::new(system, [layout.uses, rows, layout.streams], config, false);
        sites.evidence = (config.iterations() > 1).then(Lanes::default);
        // With one stream, no cavity depends on a site.
        let has_feedback = layout.streams > 1 && demapper.takes_index_priors();
        let index_bits: Vec<_> = (0..layout.sub_block_bits())
            .filter(|bit| has_feedback && bit % layout.group_bits() < layout.group_index_bits())
            .collect();
        let left_out = (0..index_bits.len().min(MOST_RUNS))
            .map(|run| Vec::from_iter(index_bits[run..].iter().copied().step_by(MOST_RUNS)));
        Ok(Self {
            left_out: left_out.collect(),
            rerun: vec![Lanes::default(); layout.sub_block_bits()],
            given: vec![Lanes::default(); layout.sub_block_bits()],
            iterations: config.iterations(),
            clipping,
            sites,
            blind: demapper.moments_before(&[]).into(),
            demapper,
            priors: Vec::new(),
            fresh: vec![Lanes::default(); layout.sub_block_bits()],
        })
    }

    pub(super) fn set_priors(&mut self, priors: &[Lanes<f32>]) {
        self.priors.resize(priors.len(), Lanes::default());
        vectorize!(simd => for (to, from) in self.priors.iter_mut().zip(priors) {
            to.store(from.load(simd).min(MAX_PRIOR).max(-MAX_PRIOR));
        });
    }

    /// The extrinsic LLRs of the vectors `y` that came through `h`.
    pub(super) fn solve(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
        llrs: &mut [Lanes<f32>],
    ) {
        self.iterate(h, y, batch, llrs);
        if self.priors.is_empty() {
            return;
        }
        self.given.copy_from_slice(&self.priors);
        let mut rerun = std::mem::take(&mut self.rerun);
        for run in (0..self.left_out.len()).take_while(|_| !batch.cancel.is_cancelled()) {
            for &bit in &self.left_out[run] {
                self.priors[bit] = Lanes::default();
            }
            self.iterate(h, y, batch, &mut rerun);
            for &bit in &self.left_out[run] {
                (llrs[bit], self.priors[bit]) = (rerun[bit], self.given[bit]);
            }
        }
        self.rerun = rerun;
    }

    /// One run of the iterations. It writes each bit's posterior LLR less its prior.
    fn iterate(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
        llrs: &mut [Lanes<f32>],
    ) {
        self.sites.start(h, &batch.noise_variance);
        let start = if self.priors.is_empty() {
            &self.blind
        } else {
            self.demapper.moments_before(&self.priors)
        };
        self.sites.sites.copy_from_slice(start);
        self.sites.observe(h, y, &batch.cancel);
        self.demapper.llrs(&self.sites.cavities, &self.priors, llrs);
        if self.iterations == 1 {
            return;
        }
        // `held` is the log of the summed evidence of the iterations in the mixture.
        let (mut held, mut open) = self.update();
        for iteration in 2..=self.iterations {
            if open == 0 || batch.cancel.is_cancelled() {
                break;
            }
            self.sites.observe(h, y, &batch.cancel);
            let (evidence, in_doubt) = self.update();
            if iteration.is_power_of_two() || iteration == self.iterations {
                self.demapper
                    .llrs(&self.sites.cavities, &self.priors, &mut self.fresh);
                vectorize!(simd => {
                    let (before, now) = (held.load(simd), evidence.load(simd));
                    held.store(before.max(now) + ln(exp(-(now - before).abs()) + 1.0));
                    self.mix(Mask::from_bitmask(simd, open.into()), exp(now - before), llrs);
                });
                open &= in_doubt;
            }
        }
    }

    /// Moves the sites. Returns the log of the evidence before that, and the lanes that are still in doubt.
    fn update(&mut self) -> (Lanes<f32>, u16) {
        let (posteriors, total) = self.demapper.moments(&self.sites.cavities, &self.priors);
        vectorize!(simd => {
            let (evidence, mut doubt) = (self.sites.evidence_of_silence(simd) + total.load(simd), Real::splat(simd, 0.0));
            for (entry, posterior) in posteriors.iter().enumerate() {
                doubt += self.sites.update(entry, posterior.mean.load(simd), posterior.variance.load(simd), NARROWEST);
            }
            (Lanes(evidence.to_array()), doubt.simd_ge(DOUBT * self.sites.symbol_energy).to_bitmask() as u16)
        })
    }

    /// Mixes the fresh LLRs into the `open` lanes of `llrs`, with `odds` against those.
    #[inline(always)]
    fn mix<S: Simd>(&self, open: Mask<S>, odds: Real<S>, llrs: &mut [Lanes<f32>]) {
        let (simd, share) = (odds.token(), reciprocal(odds + 1.0));
        for (number, (llr, fresh)) in llrs.iter_mut().zip(&self.fresh).enumerate() {
            let prior = self
                .priors
                .get(number)
                .unwrap_or(&Lanes::splat(0.0))
                .load(simd);
            let mixed = mixture(
                [llr.load(simd) + prior, fresh.load(simd) + prior],
                [share, odds * share],
            );
            llr.store(open.select(mixed - prior, llr.load(simd)));
        }
    }

    pub(super) fn clip(&self, llrs: &mut [Lanes<f32>]) {
        vectorize!(simd => for llr in llrs {
            llr.store(llr.load(simd).min(self.clipping).max(-self.clipping));
        });
    }
}

/// The LLR of a bit that has each of `llrs` with the probability of its `shares`.
#[inline(always)]
pub(super) fn mixture<S: Simd>(llrs: [Real<S>; 2], shares: [Real<S>; 2]) -> Real<S> {
    let odds = [exp(llrs[0]), exp(llrs[1])];
    let ones = [shares[0] / (odds[0] + 1.0), shares[1] / (odds[1] + 1.0)];
    ln(fma(ones[0], odds[0], ones[1] * odds[1]) / (ones[0] + ones[1]))
}

impl SoftKernel for SubBlock {
    fn expect_priors(&mut self) -> Result<(), Error> {
        self.demapper.expect_priors()
    }

    fn detect_soft(
        &mut self,
        batch: &Observations,
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) {
        self.set_priors(priors);
        self.solve(&batch.h, &batch.y, batch, llrs);
        self.clip(llrs);
    }
}
