//! Channel: one matrix H → a copy for each channel use of a space-time word.

use crate::stage::{Stage, each_batch, split};

pub(super) const REPEAT: Stage = Stage {
    name: "a channel that lasts for several uses",
    is_in: |model| model.system.channel_uses() > model.system.subcarriers(),
    plan: |model, wiring| {
        let gains = wiring.sizes[wiring.channel];
        let pairs = wiring.resize_channel(model.system.channel_uses() * gains);
        Ok(each_batch(move |_, wires, _| {
            for &(input, output) in &pairs {
                let (wires, h) = split(wires, output);
                (h.chunks_exact_mut(gains)).for_each(|h| h.copy_from_slice(&wires[input]));
            }
        }))
    },
};
