//! Channel: taps that were drawn whole → the true channel and the known one.

use crate::stage::{Stage, each_batch, reserve};

/// Measured matrices, which the receiver knows, or a user's channel, which also says what the receiver knows.
pub const GIVEN_TAPS: Stage = Stage {
    name: "a channel file or a channel of your own",
    is_in: |model| model.fading().is_none(),
    plan: |model, wiring| {
        let entries = model.channel.taps() * model.gains();
        let mut add = || (wiring.add(entries), reserve(&mut wiring.taps, entries));
        let mut copies = vec![add()];
        copies.extend(model.measured().is_none().then(add));
        (wiring.channel, wiring.known_channel) = (copies[0].0, copies[copies.len() - 1].0);
        Ok(each_batch(move |draws, wires, _| {
            for (wire, own) in &copies {
                wires[*wire].copy_from_slice(&draws.taps[own.clone()]);
            }
        }))
    },
};
