//! Exact max-log LLRs for a whole batch at once, in single precision.
//!
//! A codeword's metric is ‖y − Hx‖²/σ², plus the cost of its bits under any priors. A bit's LLR is the least metric
//! with that bit 1, less the least with it 0. Every candidate is tried, since the sixteen frames of a batch would
//! each prune different ones. So this serves only small systems, where it beats searching frame by frame.

mod patterns;
mod symbols;
mod words;

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Lanes, Layout, Observations, vectorize};

use super::{fold_bits, spell_llrs};
use crate::error::claim_lanes;
use crate::exact::brute_force::SWITCH_BITS;
use crate::kernel::SoftKernel;
use crate::{DetectorConfig, Error};
use patterns::Patterns;
use words::Words;

/// The least metric of the codewords in which a bit is 0, and of those in which it is 1.
type Hypotheses = [Lanes<f32>; 2];

const UNSEEN: Hypotheses = [Lanes::splat(f32::INFINITY); 2];

trait Solver: Send {
    /// Fills `bits` for one sub-block, and returns the least metric of all. `priors` is empty if there are none.
    fn solve(
        &mut self,
        view: View<'_>,
        priors: &[Lanes<f32>],
        bits: &mut [Hypotheses],
    ) -> Lanes<f32>;
}

/// The y and H of one sub-block of a batch, for one choice of transmit antennas.
#[derive(Clone, Copy)]
struct View<'a> {
    batch: &'a Observations,
    layout: &'a Layout,
    rows: usize,
    sub_block: usize,
    /// The antenna of each stream.
    antennas: &'a [usize],
    /// 1/σ².
    precision: &'a Lanes<f32>,
}

impl View<'_> {
    #[inline(always)]
    fn y(&self, offset: usize) -> &[ComplexLanes] {
        &self.batch.y[self.layout.row(self.sub_block, offset) * self.rows..][..self.rows]
    }

    #[inline(always)]
    fn column(&self, offset: usize, stream: usize) -> &[ComplexLanes] {
        let column =
            self.layout.row(self.sub_block, offset) * self.layout.antennas + self.antennas[stream];
        &self.batch.h[column * self.rows..][..self.rows]
    }
}

/// `None` if `system` is too large.
pub(super) fn plan(
    config: &DetectorConfig,
    system: &System,
    rows: usize,
) -> Result<Option<Box<dyn SoftKernel>>, Error> {
    let layout = system.layout();
    let solver: Box<dyn Solver> = match layout.is_plain() {
        _ if layout.switch_bits() > SWITCH_BITS as usize => return Ok(None),
        true if Patterns::suits(system) => Box::new(Patterns::new(system, rows)?),
        false if Words::suits(layout) => Box::new(Words::new(system)?),
        _ => return Ok(None),
    };
    let bits = system.bits_per_frame();
    claim_lanes(3 * bits)?;
    Ok(Some(Box::new(MaxLog {
        solver,
        rows,
        settings: layout.switch_settings()?,
        clipping: config.clipping() as f32,
        totals: vec![Lanes::default(); 1 << layout.switch_bits()],
        of_sub_block: vec![UNSEEN; layout.sub_block_bits()],
        of_setting: vec![UNSEEN; bits - layout.switch_bits()],
        bits: vec![UNSEEN; bits],
        layout: layout.clone(),
    })))
}

/// Tries each antenna pattern, or *setting* of the switch. Under one setting the sub-blocks are independent.
struct MaxLog {
    solver: Box<dyn Solver>,
    layout: Layout,
    rows: usize,
    settings: Vec<Vec<usize>>,
    clipping: f32,
    /// The least metric under each setting.
    totals: Vec<Lanes<f32>>,
    /// The solver's output for the current sub-block.
    of_sub_block: Vec<Hypotheses>,
    /// That of every sub-block under the current setting, each less its own least metric.
    of_setting: Vec<Hypotheses>,
    /// Each bit of the frame, over the settings so far. The sub-blocks' bits have the least total subtracted, because
    /// single precision would lose their small differences beside it.
    bits: Vec<Hypotheses>,
}

impl MaxLog {
    /// Solves every sub-block under `setting`. Fills `of_setting`, and adds their least metrics to its total.
    fn solve(&mut self, batch: &Observations, priors: &[Lanes<f32>], setting: usize) {
        let precision = Lanes(batch.noise_variance.0.map(f32::recip));
        for sub_block in (0..self.layout.sub_blocks).take_while(|_| !batch.cancel.is_cancelled()) {
            let of_setting = &mut self.of_setting[sub_block * self.of_sub_block.len()..]
                [..self.of_sub_block.len()];
            let view = View {
                batch,
                layout: &self.layout,
                rows: self.rows,
                sub_block,
                antennas: &self.settings[setting],
                precision: &precision,
            };
            let first = self.layout.switch_bits() + sub_block * of_setting.len();
            let priors = priors
                .get(first..first + of_setting.len())
                .unwrap_or_default();
            let least = self.solver.solve(view, priors, &mut self.of_sub_block);
            vectorize!(simd => {
                for (to, from) in of_setting.as_flattened_mut().iter_mut().zip(self.of_sub_block.as_flattened()) {
                    to.store(from.load(simd) - least.load(simd));
                }
                let total = &mut self.totals[setting];
                total.store(total.load(simd) + least.load(simd));
            });
        }
    }
}

impl SoftKernel for MaxLog {
    fn detect_soft(
        &mut self,
        batch: &Observations,
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) {
        let switch_bits = self.layout.switch_bits();
        spell_llrs(
            priors.get(..switch_bits).unwrap_or_default(),
            &mut self.totals,
        );
        self.solve(batch, priors, 0);
        self.bits[switch_bits..].copy_from_slice(&self.of_setting);
        let mut least = self.totals[0];
        for setting in 1..self.settings.len() {
            self.solve(batch, priors, setting);
            vectorize!(simd => {
                let (before, total) = (least.load(simd), self.totals[setting].load(simd));
                let now = before.min(total);
                for (held, of_setting) in self.bits[switch_bits..].as_flattened_mut().iter_mut().zip(self.of_setting.as_flattened()) {
                    held.store((held.load(simd) + (before - now)).min(of_setting.load(simd) + (total - now)));
                }
                least.store(now);
            });
        }
        vectorize!(simd => {
            fold_least(simd, &mut self.totals, &mut self.bits[..switch_bits]);
            for (number, (out, [zero, one])) in llrs.iter_mut().zip(&self.bits).enumerate() {
                let mut llr = one.load(simd) - zero.load(simd);
                if let Some(prior) = priors.get(number) {
                    llr -= prior.load(simd);
                }
                out.store(llr.min(self.clipping).max(-self.clipping));
            }
        });
    }
}

/// From the metric of each word to both hypotheses of each of its bits. Returns the least metric of all.
#[inline(always)]
fn fold_least<S: Simd>(simd: S, metrics: &mut [Lanes<f32>], bits: &mut [Hypotheses]) -> Lanes<f32> {
    fold_bits(
        simd,
        metrics,
        bits,
        #[inline(always)]
        |a, b| a.min(b),
    )
}
