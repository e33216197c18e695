//! Estimate: H → H + N, which is all that a differential receiver knows of the channel.
//!
//! It takes the word received before as its channel. That word is modelled as the identity sent through H, with noise.

use im_channel::kernel::add_gaussians;

use crate::stage::{Stage, each_batch, reserve};

/// The reference of a differential receiver.
pub const DIFFERENTIAL: Stage = Stage {
    name: "differential detection",
    is_in: |model| model.system.is_differential(),
    plan: |model, wiring| {
        let (known, own) = (
            wiring.known_channel,
            reserve(&mut wiring.noise, model.rows() * wiring.columns),
        );
        Ok(each_batch(move |draws, wires, _| {
            let (h, gains) = (&mut wires[known][..], own.len());
            add_gaussians(&draws.noise[own.clone()], &mut h[..gains]);
            for first in (gains..h.len()).step_by(gains) {
                h.copy_within(..gains, first);
            }
        }))
    },
};
