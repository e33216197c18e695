//! Channel: the known taps Ĥ and Gaussians → the true taps H = Ĥ + E.

use im_channel::kernel::Sampler;

use crate::stage::{Stage, each_batch, reserve, split};

/// An error in the receiver's knowledge of built-in fading.
pub const CSI_ERROR: Stage = Stage {
    name: "a CSI error",
    is_in: |model| (model.fading()).is_some_and(|fading| fading.csi_error() > 0.0),
    plan: |model, wiring| {
        let mut sampler = Sampler::of_paths(model.fading().expect("the stage is in the link"));
        let own = reserve(&mut wiring.gaussians, sampler.error_gaussians());
        let (known, output) = (wiring.known_channel, wiring.add(sampler.entries()));
        wiring.channel = output;
        Ok(each_batch(move |draws, wires, _| {
            let (wires, taps) = split(wires, output);
            sampler.draw_around(&mut &draws.gaussians[own.clone()], &wires[known], taps);
        }))
    },
};
