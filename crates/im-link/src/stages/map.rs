//! Map: the patterns and symbols that the bits select → what each stream sends on each channel use.

use im_core::kernel::Signal;

use crate::stage::{Stage, each_batch};

pub(super) const MAP: Stage = Stage {
    name: "the mapper",
    is_in: |_| true,
    plan: |model, wiring| {
        let (system, signal) = (&model.system, Signal::new(&model.system));
        let (_, output) = wiring.pass_signal(system.channel_uses() * system.layout().streams);
        Ok(each_batch(move |draws, wires, _| {
            signal.write(&draws.sent.labels, &mut wires[output]);
        }))
    },
};
