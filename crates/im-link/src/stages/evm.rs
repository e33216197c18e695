//! Transmitter: x → x + e, the distortion of hardware with an error vector magnitude κ.
//!
//! On each channel use, the chains that are on share a white Gaussian distortion of power κ². With n_rf of them, each
//! adds CN(0, κ²/n_rf). With subcarriers every chain is on, and distorts all of them.

use im_core::kernel::prelude::*;
use im_core::kernel::{Real, vectorize};

use crate::stage::{Stage, each_batch, reserve};

pub(super) const EVM: Stage = Stage {
    name: "a transmitter's distortion",
    is_in: |model| model.effects.evm.is_some(),
    plan: |model, wiring| {
        let (evm, layout) = (model.effects.evm.unwrap_or(0.0), model.system.layout());
        let (streams, signal) = (layout.streams, wiring.signal);
        let least_power = if layout.is_ofdm() { -1.0 } else { 0.0 };
        // It is new for each frame, as only the noise is. So it is drawn with that, and scaled.
        let own = reserve(&mut wiring.noise, wiring.sizes[signal]);
        Ok(each_batch(move |draws, wires, conditions| {
            let factor = (evm / conditions.noise_variance.sqrt()) as f32;
            let noise = draws.noise[own.clone()].chunks_exact(streams);
            vectorize!(simd => for (x, noise) in wires[signal].chunks_exact_mut(streams).zip(noise) {
                let zero = Real::splat(simd, 0.0);
                let mut chains = zero;
                for x in &*x {
                    chains = x.load(simd).norm_sqr().simd_gt(least_power).select(chains + 1.0, chains);
                }
                let scale = Real::splat(simd, factor) / chains.sqrt();
                for (x, noise) in x.iter_mut().zip(noise) {
                    let is_on = x.load(simd).norm_sqr().simd_gt(least_power);
                    let magnitude = is_on.select(noise.magnitude.load(simd) * scale, zero);
                    x.store(x.load(simd).plus_scaled(noise.direction.load(simd), magnitude));
                }
            });
        }))
    },
};
