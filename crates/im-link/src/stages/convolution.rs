//! Propagation: samples at the transmit antennas → their convolution with the taps, at the receive antennas.

use im_channel::kernel::Multipath;

use crate::Model;
use crate::stage::{Stage, each_batch, split};

pub(super) const CONVOLUTION: Stage = Stage {
    name: "multipath",
    is_in: Model::is_in_time,
    plan: |model, wiring| {
        let (channel, taps) = (&*model.channel, wiring.channel);
        let samples = wiring.sizes[wiring.signal] / channel.transmit_antennas();
        let (input, output) = wiring.pass_signal(samples * channel.receive_antennas());
        let multipath = Multipath::new(channel, model.system.subcarriers());
        Ok(each_batch(move |_, wires, conditions| {
            let (wires, received) = split(wires, output);
            multipath.convolve(&wires[taps], &wires[input], received, &conditions.cancel);
        }))
    },
};
