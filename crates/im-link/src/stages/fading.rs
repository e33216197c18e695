//! Channel: Gaussians → the taps of Rayleigh or Rician fading, as the receiver knows them.

use im_channel::kernel::Sampler;

use crate::stage::{Stage, each_batch, reserve};

/// The built-in fading models.
pub const FADING: Stage = Stage {
    name: "Gaussian fading",
    is_in: |model| model.fading().is_some(),
    plan: |model, wiring| {
        let mut sampler = Sampler::of_paths(model.fading().expect("the stage is in the link"));
        let own = reserve(&mut wiring.gaussians, sampler.estimate_gaussians());
        let taps = wiring.add(sampler.entries());
        (wiring.channel, wiring.known_channel) = (taps, taps);
        Ok(each_batch(move |draws, wires, _| {
            sampler.draw_estimate(&mut &draws.gaussians[own.clone()], &mut wires[taps]);
        }))
    },
};
