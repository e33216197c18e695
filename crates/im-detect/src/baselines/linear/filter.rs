//! The MMSE or zero-forcing estimate of one vector in each lane.
//!
//! A wide channel is factored as its adjoint, RᴴR = HHᴴ + αI, which is far smaller. With
//! Q = HᴴR⁻¹ the same estimate is Q·R⁻ᴴy, and its gain on xᵢ is the energy of row i of Q.

use std::ops::Range;

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Lanes, Observations, Real, Symbols, vectorize};

use crate::shared::qr::Qr;
use crate::{Error, Method};

/// The range of α, in mean column energies, that single precision can follow. Zero forcing takes
/// the least.
const ALPHA_RANGE: Range<f32> = 1e-11..1e4;

/// Zero forcing's α on a singular channel. Rounding leaves such a channel singular values near
/// 10⁻⁷, which the least α would invert. This one damps them and spares those above 0.01, so
/// that the estimate is the pseudo-inverse's.
const SINGULAR_ALPHA: f32 = 1e-5;

pub(crate) struct Filter {
    qr: Qr,
    /// α/σ².
    alpha_factor: f32,
    symbols: Symbols,
    /// For a wide channel, Hᴴ and then a column of zeros. Otherwise empty.
    adjoint: Vec<ComplexLanes>,
    /// For a wide channel, R⁻ᴴy, and what √α·R⁻¹ makes of that.
    whitened: Vec<ComplexLanes>,
    tail: Vec<ComplexLanes>,
    pub(crate) estimates: Vec<ComplexLanes>,
}

impl Filter {
    pub(super) fn new(
        method: Method,
        system: &System,
        rows: usize,
        columns: usize,
    ) -> Result<Self, Error> {
        Self::plan(method, system, [rows, columns], 2 * rows <= columns)
    }

    /// One that never takes the adjoint, so that it can [give its errors](Self::write_errors).
    pub(crate) fn tall(
        method: Method,
        system: &System,
        rows: usize,
        columns: usize,
    ) -> Result<Self, Error> {
        Self::plan(method, system, [rows, columns], false)
    }

    fn plan(
        method: Method,
        system: &System,
        [rows, columns]: [usize; 2],
        wide: bool,
    ) -> Result<Self, Error> {
        Ok(Self {
            qr: if wide {
                Qr::new(method, columns, rows)?
            } else {
                Qr::new(method, rows, columns)?
            },
            alpha_factor: if method == Method::Zf {
                0.0
            } else {
                columns as f32
            },
            symbols: Symbols::new(system),
            adjoint: vec![ComplexLanes::ZERO; usize::from(wide) * (rows + 1) * columns],
            whitened: vec![ComplexLanes::ZERO; usize::from(wide) * rows],
            tail: vec![ComplexLanes::ZERO; usize::from(wide) * rows],
            estimates: vec![ComplexLanes::ZERO; columns],
        })
    }

    fn is_wide(&self) -> bool {
        !self.adjoint.is_empty()
    }

    /// Finds x̂ for `h` (`[column][row]`) and `y`, which are part of `batch`.
    pub(crate) fn estimate(
        &mut self,
        h: &[ComplexLanes],
        y: &[ComplexLanes],
        batch: &Observations,
    ) {
        let alpha = Lanes(
            batch
                .noise_variance
                .0
                .map(|variance| variance * self.alpha_factor),
        );
        if self.is_wide() {
            return self.estimate_wide(h, y, &alpha);
        }
        self.qr.factor(h, y, &alpha, ALPHA_RANGE, false);
        if self.alpha_factor == 0.0 && batch.may_be_singular {
            self.refactor_singular_lanes(h, y);
        }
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

    /// A lane is singular if α outweighs what is left of some column after those before it.
    fn refactor_singular_lanes(&mut self, h: &[ComplexLanes], y: &[ComplexLanes]) {
        let mut alpha = Lanes::splat(0.0);
        let is_any_singular = vectorize!(simd => {
            let zero = Real::splat(simd, 0.0);
            let mut least = Real::splat(simd, 1.0);
            for j in 0..self.estimates.len() {
                let mut share = zero;
                for q in self.qr.q_column(j) {
                    share = q.load(simd).norm_sqr_plus(share);
                }
                least = least.min(share);
            }
            let singular = least.simd_lt(0.5);
            alpha.store(singular.select(self.qr.alpha.load(simd) * (SINGULAR_ALPHA / ALPHA_RANGE.start), zero));
            singular.any_true()
        });
        if is_any_singular {
            self.qr.factor(h, y, &alpha, ALPHA_RANGE, false);
        }
    }

    fn estimate_wide(&mut self, h: &[ComplexLanes], y: &[ComplexLanes], alpha: &Lanes<f32>) {
        let (rows, columns) = (y.len(), self.estimates.len());
        vectorize!(simd => {
            for (j, column) in h.chunks_exact(rows).enumerate() {
                for (i, gain) in column.iter().enumerate() {
                    self.adjoint[i * columns + j].store(gain.load(simd).conj());
                }
            }
        });
        let (adjoint, zeros) = self.adjoint.split_at(rows * columns);
        self.qr.factor(adjoint, zeros, alpha, ALPHA_RANGE, false);
        self.whitened.copy_from_slice(y);
        self.tail.fill(ComplexLanes::ZERO);
        self.estimates.fill(ComplexLanes::ZERO);
        vectorize!(simd => {
            for i in 0..rows {
                let own = self.whitened[i].load(simd).scale(Real::splat(simd, 1.0) / self.qr.diagonal[i].load(simd));
                for (left, r) in self.whitened.iter_mut().zip(self.qr.row(i)).skip(i + 1) {
                    left.store(left.load(simd).minus_product(r.load(simd).conj(), own));
                }
                self.whitened[i].store(own);
            }
            // Gram–Schmidt leaves Q a little skew. Taking out what later columns added along
            // each one makes up for that.
            for i in (0..rows).rev() {
                let (top, bottom) = (self.qr.q_column(i), self.qr.inverse_column(i));
                let mut weight = self.whitened[i].load(simd);
                for (q, sum) in top.iter().zip(&self.estimates).chain(bottom.iter().zip(&self.tail)) {
                    weight = weight.minus_product(q.load(simd).conj(), sum.load(simd));
                }
                for (q, sum) in top.iter().zip(&mut self.estimates).chain(bottom.iter().zip(&mut self.tail)) {
                    sum.store(sum.load(simd).plus_product(q.load(simd), weight));
                }
            }
        });
    }

    /// Writes √α·R⁻¹ by rows. The estimates' errors are correlated as those are.
    pub(crate) fn write_errors(&self, out: &mut [ComplexLanes]) {
        for (i, row) in out.chunks_exact_mut(self.estimates.len()).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry = *self
                    .qr
                    .inverse_column(j)
                    .get(i)
                    .unwrap_or(&ComplexLanes::ZERO);
            }
        }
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
            for (i, estimate) in self.estimates.iter().enumerate() {
                let unbiased = estimate.load(simd).scale(Real::splat(simd, 1.0) / self.gain(simd, i).max(1e-7));
                energies[i].store(unbiased.norm_sqr());
                labels[i].store(self.symbols.nearest(simd, unbiased).1);
            }
        });
    }

    /// Removes the bias from the estimates, and writes how reliable each is.
    pub(super) fn remove_bias(&mut self, weights: &mut [Lanes<f32>]) {
        vectorize!(simd => for (i, weight) in weights.iter_mut().enumerate() {
            let gain = self.gain(simd, i).max(1e-7);
            let unbiased = self.estimates[i].load(simd).scale(Real::splat(simd, 1.0) / gain);
            self.estimates[i].store(unbiased);
            weight.store(gain / (-gain + 1.0).max(1e-6));
        });
    }

    /// The share of xᵢ that its estimate holds.
    #[inline(always)]
    fn gain<S: Simd>(&self, simd: S, i: usize) -> Real<S> {
        let mut energy = Real::splat(simd, 0.0);
        if self.is_wide() {
            for j in 0..self.whitened.len() {
                energy = self.qr.q_column(j)[i].load(simd).norm_sqr_plus(energy);
            }
            return energy;
        }
        if self.alpha_factor > 0.0 {
            for j in i..self.estimates.len() {
                energy = self.qr.inverse_column(j)[i]
                    .load(simd)
                    .norm_sqr_plus(energy);
            }
        }
        -energy + 1.0
    }
}
