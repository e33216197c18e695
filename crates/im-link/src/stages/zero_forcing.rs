//! Channel: G, from a base station's antennas to the receiver → H = β·G·G⁺ = β·I, on each subcarrier.
//!
//! The transmitter precodes with the pseudo-inverse G⁺ of the G that it knows, at β² = n_r / tr (GGᴴ)⁻¹, which keeps
//! its mean power at 1. G⁺ comes from Gram-Schmidt on the rows of G: forming GGᴴ would lose the deep fades in single
//! precision.

use im_core::kernel::math::{at_least, reciprocal};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Real, vectorize};

use super::surface::multiply;
use crate::stage::{Stage, each_batch, split};
use crate::{Steering, buffer};

/// Receive spatial modulation.
pub const ZERO_FORCING: Stage = Stage {
    name: "a zero-forcing transmitter",
    is_in: |model| matches!(model.effects.steering, Some(Steering::ZeroForcing)),
    plan: |model, wiring| {
        let (rows, antennas, gains) = (model.rows(), wiring.columns, model.gains());
        let pairs = wiring.pass_channel(rows);
        let (mut precoder, mut overlaps) = (buffer(gains)?, buffer(rows * rows)?);
        Ok(each_batch(move |_, wires, _| {
            for subcarrier in 0..wires[pairs[0].0].len() / gains {
                let (known, h) = split(wires, pairs[0].1);
                let g = &known[pairs[0].0][subcarrier * gains..][..gains];
                let h = &mut h[subcarrier * rows * rows..][..rows * rows];
                h.fill(ComplexLanes::ZERO);
                vectorize!(simd => {
                    let beta = invert(simd, g, rows, &mut precoder, &mut overlaps);
                    for entry in h.iter_mut().step_by(rows + 1) {
                        entry.re.store(beta);
                    }
                });
                if let Some(&(input, output)) = pairs.get(1) {
                    let (wires, h) = split(wires, output);
                    let h = &mut h[subcarrier * rows * rows..][..rows * rows];
                    let g = &wires[input][subcarrier * gains..];
                    multiply(g, &precoder, antennas, rows, h);
                }
            }
        }))
    },
};

/// Writes β·G⁺ to `precoder` and returns β. Both are 0 where G is singular.
#[inline(always)]
fn invert<S: Simd>(
    simd: S,
    g: &[ComplexLanes],
    rows: usize,
    precoder: &mut [ComplexLanes],
    overlaps: &mut [ComplexLanes],
) -> Real<S> {
    let (antennas, zero) = (g.len() / rows, Real::splat(simd, 0.0));
    // Column i of the precoder starts as a_i, the conjugate of row i of G.
    for (place, gain) in g.iter().enumerate() {
        precoder[place % rows * antennas + place / rows].store(gain.load(simd).conj());
    }
    // It becomes u_i/‖u_i‖², where the u are orthogonal and a_i = u_i + Σ overlaps[i, j]·u_j over j < i.
    for j in 0..rows {
        let (u, later) = precoder[j * antennas..].split_at_mut(antennas);
        let mut power = zero;
        for entry in &*u {
            power = entry.load(simd).norm_sqr_plus(power);
        }
        let inverse = reciprocal(power);
        for (i, a) in (j + 1..).zip(later.chunks_exact_mut(antennas)) {
            let mut overlap = Cx::zero(simd);
            for (u, a) in u.iter().zip(&*a) {
                overlap = overlap.plus_conj_product(u.load(simd), a.load(simd));
            }
            overlaps[i * rows + j].store(overlap.scale(inverse));
            subtract(a, overlap.scale(inverse), u);
        }
        for entry in u {
            entry.store(entry.load(simd).scale(inverse));
        }
    }
    // And then the vector that is orthogonal to every other a, and has a product of 1 with its own.
    let mut trace = zero;
    for j in (0..rows).rev() {
        let (column, later) = precoder[j * antennas..].split_at_mut(antennas);
        for (i, other) in (j + 1..).zip(later.chunks_exact(antennas)) {
            subtract(column, overlaps[i * rows + j].load(simd).conj(), other);
        }
        for entry in &*column {
            trace = entry.load(simd).norm_sqr_plus(trace);
        }
    }
    let beta = at_least((Real::splat(simd, rows as f32) / trace).sqrt(), zero);
    for entry in precoder {
        entry.store(Cx::select(
            beta.simd_gt(zero),
            entry.load(simd).scale(beta),
            Cx::zero(simd),
        ));
    }
    beta
}

#[inline(always)]
fn subtract<S: Simd>(from: &mut [ComplexLanes], factor: Cx<S>, vector: &[ComplexLanes]) {
    let simd = factor.re.token();
    for (from, entry) in from.iter_mut().zip(vector) {
        from.store(from.load(simd).minus_product(factor, entry.load(simd)));
    }
}
