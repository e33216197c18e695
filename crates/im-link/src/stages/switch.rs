//! Transmitter: the signal of each RF chain → the antenna that the frame's antenna bits choose for it.

use im_core::kernel::Mapper;

use crate::stage::{Stage, each_batch, split};

/// Without subcarriers, the mapper's streams are the antennas already.
pub(super) const SWITCH: Stage = Stage {
    name: "the antenna switch",
    is_in: |model| model.system.layout().is_ofdm(),
    plan: |model, wiring| {
        let (system, mapper) = (&model.system, Mapper::new(&model.system));
        let samples = wiring.sizes[wiring.signal] / system.layout().streams;
        let (input, output) = wiring.pass_signal(samples * system.transmit_antennas());
        Ok(each_batch(move |draws, wires, _| {
            let (wires, antennas) = split(wires, output);
            mapper.spread_chains(&draws.sent, &wires[input], antennas);
        }))
    },
};
