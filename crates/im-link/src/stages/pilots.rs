//! Estimate: H → what the receiver learns of it from pilots.
//!
//! Each antenna in turn sends pilots of a total energy E on every subcarrier. The least-squares estimate is then
//! Z = H + W, with W ~ CN(0, σ²/E). The [LMMSE estimate](super::lmmse) is a linear function of Z.

use im_channel::kernel::Gaussian;
use im_core::kernel::{ComplexLanes, vectorize};

use super::lmmse::Lmmse;
use crate::stage::{Stage, each_batch, reserve, split};

/// Pilots before each fade.
pub const PILOTS: Stage = Stage {
    name: "a channel that is estimated from pilots",
    is_in: |model| model.effects.pilots.is_some(),
    plan: |model, wiring| {
        let pilots = model.effects.pilots.expect("the stage is in the link");
        let (input, entries) = (wiring.channel, wiring.sizes[wiring.channel]);
        let mut lmmse = (pilots.is_lmmse)
            .then(|| Lmmse::new(model, wiring.columns))
            .transpose()?;
        let own = reserve(
            &mut wiring.noise,
            lmmse.as_ref().map_or(entries, Lmmse::modes),
        );
        let (output, scale) = (wiring.add(entries), pilots.energy.sqrt().recip() as f32);
        wiring.known_channel = output;
        Ok(each_batch(move |draws, wires, conditions| {
            let ((wires, estimate), noise) = (split(wires, output), &draws.noise[own.clone()]);
            estimate.copy_from_slice(&wires[input]);
            let observe = |values: &mut [ComplexLanes]| add_scaled(noise, scale, values);
            match &mut lmmse {
                None => observe(estimate),
                Some(lmmse) => {
                    lmmse.estimate(estimate, conditions.noise_variance / pilots.energy, observe);
                }
            }
        }))
    },
};

fn add_scaled(noise: &[Gaussian], scale: f32, values: &mut [ComplexLanes]) {
    vectorize!(simd => for (value, noise) in values.iter_mut().zip(noise) {
        value.store(value.load(simd).plus_scaled(noise.direction.load(simd), noise.magnitude.load(simd) * scale));
    });
}
