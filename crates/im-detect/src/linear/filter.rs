//! The MMSE or zero-forcing estimate of one vector in each lane.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Lanes, Real, Symbols, vectorize};

use crate::qr::Qr;
use crate::{Error, Method};

/// The range of α, in mean column energies, that single precision can follow. Zero forcing takes
/// the least, which keeps it finite on a singular channel.
const ALPHA_RANGE: [f32; 2] = [1e-11, 1e4];

pub(super) struct Filter {
    qr: Qr,
    /// α/σ².
    alpha_factor: f32,
    symbols: Symbols,
    pub(super) estimates: Vec<ComplexLanes>,
}

impl Filter {
    pub(super) fn new(
        method: Method,
        system: &System,
        rows: usize,
        columns: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            qr: Qr::new(method, rows, columns)?,
            alpha_factor: if method == Method::Zf {
                0.0
            } else {
                columns as f32
            },
            symbols: Symbols::new(system),
            estimates: vec![ComplexLanes::ZERO; columns],
        })
    }

    /// Finds x̂ for `h` (`[column][row]`) and `y`.
    pub(super) fn estimate(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        noise_variance: &Lanes<f32>,
    ) {
        let alpha = Lanes(
            noise_variance
                .0
                .map(|variance| variance * self.alpha_factor),
        );
        self.qr.factor(h, y, &alpha, ALPHA_RANGE, false);
        vectorize!(simd => {
            for i in (0..self.estimates.len()).rev() {
                let mut left = self.qr.z(i).load(simd);
                for (r, x) in self.qr.row(i).iter().zip(&self.estimates).skip(i + 1).rev() {
                    left = left.minus_product(r.load(simd), x.load(simd));
                }
                self.estimates[i].store(left.scale(Real::splat(simd, 1.0) / self.qr.diagonal[i].load(simd)));
            }
        });
    }

    /// Adds |x̂ᵢ|² to each of `sums`.
    pub(super) fn add_energies(&self, sums: &mut [Lanes<f32>]) {
        vectorize!(simd => {
            for (sum, estimate) in sums.iter_mut().zip(&self.estimates) {
                sum.store(estimate.load(simd).norm_sqr_plus(sum.load(simd)));
            }
        });
    }

    /// The energy of each estimate without its bias, and the label nearest to that.
    pub(super) fn slice(&self, energies: &mut [Lanes<f32>], labels: &mut [Lanes<u32>]) {
        vectorize!(simd => {
            let one = Real::splat(simd, 1.0);
            for (i, estimate) in self.estimates.iter().enumerate() {
                let mut unbiased = estimate.load(simd);
                if self.alpha_factor > 0.0 {
                    let mut shrinkage = Real::splat(simd, 0.0);
                    for j in i..self.estimates.len() {
                        shrinkage = self.qr.inverse_column(j)[i].load(simd).norm_sqr_plus(shrinkage);
                    }
                    unbiased = unbiased.scale(one / (one - shrinkage).max(1e-7));
                }
                energies[i].store(unbiased.norm_sqr());
                labels[i].store(self.symbols.nearest(simd, unbiased).1);
            }
        });
    }
}
