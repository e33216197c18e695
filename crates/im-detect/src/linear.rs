//! The linear MMSE detector for GSIM.
//!
//! An antenna sends 1/n_t on average, so x̂ = (HᴴH + αI)⁻¹Hᴴy with α = σ²·n_t. Entry i is xᵢ
//! shrunk by 1 − α·[(HᴴH + αI)⁻¹]ᵢᵢ, and that bias is removed before slicing.

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, ComplexLanes, Cx, Lanes, Observations, Real, SILENT, Symbols, Word, mask, vectorize,
};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::qr::Qr;
use crate::selection::Selector;
use crate::{Error, Method};

/// The range of α, in mean column energies, that single precision can follow.
const ALPHA_RANGE: [f32; 2] = [1e-11, 1e4];

pub(crate) struct Linear {
    qr: Qr,
    symbols: Symbols,
    selector: Selector,
    estimates: Vec<ComplexLanes>,
    scores: Vec<Lanes<f32>>,
}

impl Linear {
    pub(crate) fn mmse(system: &System, rows: usize) -> Result<Self, Error> {
        let antennas = system.transmit_antennas();
        Ok(Self {
            qr: Qr::new(Method::Mmse, rows, antennas)?,
            symbols: Symbols::new(system),
            selector: Selector::new(system.antenna_patterns()),
            estimates: vec![ComplexLanes::ZERO; antennas],
            scores: vec![Lanes::default(); antennas],
        })
    }

    #[inline(always)]
    fn estimate<S: Simd>(&mut self, simd: S, labels: &mut [Lanes<u32>]) {
        let one = Real::splat(simd, 1.0);
        for i in (0..labels.len()).rev() {
            let mut left = self.qr.z(i).load(simd);
            for (r, x) in self.qr.row(i).iter().zip(&self.estimates).skip(i + 1) {
                left = left.minus_product(r.load(simd), x.load(simd));
            }
            let estimate = left.scale(one / self.qr.diagonal[i].load(simd));
            self.estimates[i].store(estimate);

            let mut shrinkage = Real::splat(simd, 0.0);
            for j in i..labels.len() {
                shrinkage = self.qr.inverse_column(j)[i]
                    .load(simd)
                    .norm_sqr_plus(shrinkage);
            }
            let unbiased: Cx<S> = estimate.scale(one / (one - shrinkage).max(1e-7));
            self.scores[i].store(unbiased.norm_sqr());
            labels[i].store(self.symbols.nearest(simd, unbiased).1);
        }
    }
}

impl Kernel for Linear {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let alpha = Lanes(
            batch
                .noise_variance
                .0
                .map(|variance| variance * out.labels.len() as f32),
        );
        self.qr
            .factor(&batch.h, &batch.y, &alpha, ALPHA_RANGE, false);
        vectorize!(simd => self.estimate(simd, &mut out.labels));
        let masks = self.selector.select(&self.scores, batch.wanted());
        vectorize!(simd => {
            for (antenna, label) in out.labels.iter_mut().enumerate() {
                let on = (masks[antenna / 32].load(simd) & mask::bit(antenna)).simd_ne(0);
                label.store(on.select(label.load(simd), Word::splat(simd, SILENT)));
            }
        });
        0
    }
}
