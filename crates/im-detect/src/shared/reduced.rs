//! Any linear scheme as an ordinary problem on an effective channel.
//!
//! A sub-block sends X = Σ x_p·A_p. Stacking what is received over its uses gives y = Gx + n, where column
//! p of G is what A_p alone would give. So any detector for one channel use decides x, with the
//! sub-block's positions for antennas. If there is a switch, each of its settings is tried, and the one
//! that leaves the least of y is kept.

use std::ops::Range;

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, ComplexLanes, Cx, LANES, Lanes, Layout, Map, Observations, Points, Real, Term,
    copy_lane, vectorize,
};
use im_core::{Rng, System};
use num_complex::Complex32;

use crate::error::check_size;
use crate::exact::brute_force::SWITCH_BITS;
use crate::kernel::{Kernel, SoftKernel};
use crate::{Error, Method};

/// Whether detectors for one channel use, or for GSFIM, need the effective channel of `layout`.
pub(crate) fn is_needed(layout: &Layout) -> bool {
    !layout.is_plain() && (layout.is_ofdm() || layout.map != Map::Direct)
}

pub(crate) struct Reduced<K> {
    layout: Layout,
    rows: usize,
    /// With the scale that the inner detector's positions lack.
    terms: Vec<Term>,
    settings: Vec<Vec<usize>>,
    inner: K,
    points: Points,
    /// One sub-block, as the inner detector sees it.
    batch: Observations,
    decided: Codewords,
    /// A frame's labels under the setting in hand.
    labels: Vec<Lanes<u32>>,
}

impl<K> Reduced<K> {
    /// `plan` makes the inner detector of `method`. It is given the [positions](System::positions_alone) of
    /// `system`, and uses × `rows` receive antennas.
    pub(crate) fn new(
        method: Method,
        system: &System,
        rows: usize,
        plan: impl FnOnce(&System, usize) -> Result<K, Error>,
    ) -> Result<Self, Error> {
        let (layout, alone) = (system.layout().clone(), &system.positions_alone());
        let gains = (layout.uses * rows) as f64 * layout.positions() as f64;
        check_size(
            method,
            "antenna patterns",
            layout.switch_bits() as f64,
            SWITCH_BITS,
            Method::Ml,
        )?;
        check_size(method, "stored gains", gains.log2(), 22, Method::Ml)?;
        let inner = plan(alone, layout.uses * rows)?;
        let gain = layout.scale / alone.symbol_scale();
        Ok(Self {
            rows,
            terms: layout
                .terms()
                .into_iter()
                .map(|term| Term {
                    weight: term.weight * gain,
                    ..term
                })
                .collect(),
            settings: layout.switch_settings()?,
            inner,
            points: Points::new(alone),
            batch: Observations::new(alone, layout.uses * rows)?,
            decided: Codewords::new(alone),
            labels: Codewords::new(system).labels,
            layout,
        })
    }

    /// Fills the inner batch with `sub_block` as sent under `setting`.
    fn gather(&mut self, batch: &Observations, setting: usize, sub_block: usize) {
        self.batch.noise_variance = batch.noise_variance;
        self.batch.frames = batch.frames;
        self.batch.cancel.clone_from(&batch.cancel);
        let (rows, stacked) = (self.rows, self.batch.y.len());
        for (offset, y) in self.batch.y.chunks_exact_mut(rows).enumerate() {
            y.copy_from_slice(&batch.y[self.layout.row(sub_block, offset) * rows..][..rows]);
        }
        self.batch.h.fill(ComplexLanes::ZERO);
        vectorize!(simd => for term in &self.terms {
            let weight = Cx::splat(simd, Complex32::new(term.weight.re as f32, term.weight.im as f32));
            let antenna = self.settings[setting][term.stream];
            let column = &batch.h[(self.layout.row(sub_block, term.offset) * self.layout.antennas + antenna) * rows..][..rows];
            for (out, gain) in self.batch.h[term.position * stacked + term.offset * rows..].iter_mut().zip(column) {
                out.store(out.load(simd).plus_product(gain.load(simd), weight));
            }
        });
    }

    /// ‖y − Gx‖² for the decided sub-block. It overwrites y.
    fn metric(&mut self) -> Lanes<f32> {
        let Observations { y, h, .. } = &mut self.batch;
        vectorize!(simd => {
            for (position, column) in h.chunks_exact(y.len()).enumerate() {
                let value = self.points.value(simd, &self.decided.labels, position);
                for (left, gain) in y.iter_mut().zip(column) {
                    left.store(left.load(simd).minus_product(gain.load(simd), value));
                }
            }
            let mut metric = Real::splat(simd, 0.0);
            for left in &*y {
                metric = left.load(simd).norm_sqr_plus(metric);
            }
            Lanes(metric.to_array())
        })
    }
}

/// For a system without antenna bits.
impl SoftKernel for Reduced<Box<dyn SoftKernel>> {
    fn expect_priors(&mut self) -> Result<(), Error> {
        self.inner.expect_priors()
    }

    fn detect_soft(
        &mut self,
        batch: &Observations,
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) {
        let size = self.layout.sub_block_bits();
        for (sub_block, llrs) in llrs
            .chunks_exact_mut(size)
            .enumerate()
            .take_while(|_| !batch.cancel.is_cancelled())
        {
            self.gather(batch, 0, sub_block);
            let priors = priors
                .get(sub_block * size..(sub_block + 1) * size)
                .unwrap_or_default();
            self.inner.detect_soft(&self.batch, priors, llrs);
        }
    }
}

impl Kernel for Reduced<Box<dyn Kernel>> {
    fn take_nodes(&mut self, lanes: Range<usize>) -> Option<u64> {
        self.inner.take_nodes(lanes)
    }

    fn detect(&mut self, batch: &Observations, rng: &mut Rng, out: &mut Codewords) -> u16 {
        let (mut least, mut exhausted) = ([f64::INFINITY; LANES], 0);
        for setting in 0..self.settings.len() {
            let mut total = [0.0; LANES];
            for sub_block in 0..self.layout.sub_blocks {
                // Every lane counts, wanted or not, so that what a random detector draws is the same.
                if batch.cancel.is_cancelled() || (0..LANES).all(|lane| total[lane] >= least[lane])
                {
                    break;
                }
                self.gather(batch, setting, sub_block);
                exhausted |= self.inner.detect(&self.batch, rng, &mut self.decided);
                let size = self.decided.labels.len();
                self.labels[sub_block * size..][..size].copy_from_slice(&self.decided.labels);
                if self.settings.len() > 1 {
                    let metric = self.metric();
                    total
                        .iter_mut()
                        .zip(metric.0)
                        .for_each(|(total, metric)| *total += f64::from(metric));
                }
            }
            if setting == 0 {
                out.labels.copy_from_slice(&self.labels);
            }
            for lane in 0..LANES {
                if setting > 0 && total[lane] < least[lane] {
                    copy_lane(&self.labels, lane, &mut out.labels);
                } else if setting > 0 {
                    continue;
                }
                least[lane] = total[lane];
                out.antennas
                    .iter_mut()
                    .zip(&self.settings[setting])
                    .for_each(|(to, &from)| to[lane] = from as u32);
            }
        }
        exhausted
    }
}
