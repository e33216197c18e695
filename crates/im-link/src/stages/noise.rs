//! Front end: the received signal → the same with noise.

use im_channel::kernel::add_gaussians;

use super::Place;
use crate::stage::{Stage, each_batch};

pub(super) const NOISE: Stage = Stage {
    name: "noise",
    is_in: |model| !model.effects.has_own(Place::Propagation),
    plan: |model, wiring| {
        let (signal, own) = (wiring.signal, wiring.receiver_noise(model));
        // The receiver discards any prefix, so noise on it would change nothing.
        let prefix = wiring.sizes[signal] - own.len();
        Ok(each_batch(move |draws, wires, _| {
            add_gaussians(&draws.noise[own.clone()], &mut wires[signal][prefix..]);
        }))
    },
};
