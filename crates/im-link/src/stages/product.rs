//! Propagation: x → Hx on each channel use.

use im_channel::kernel::apply;

use super::Place;
use crate::stage::{Stage, each_batch, split};

pub(super) const PRODUCT: Stage = Stage {
    name: "a matrix on each channel use",
    is_in: |model| !model.is_in_time() && !model.effects.has_own(Place::Propagation),
    plan: |model, wiring| {
        let (channel, uses) = (wiring.channel, model.system.channel_uses());
        let (rows, columns) = (model.rows(), wiring.columns);
        let (input, output) = wiring.pass_signal(model.received_values());
        Ok(each_batch(move |_, wires, _| {
            let (wires, y) = split(wires, output);
            let (h, x) = (&wires[channel][..], &wires[input][..]);
            if uses == 1 {
                return apply(h, x, y);
            }
            for place in 0..uses {
                let h = &h[place * rows * columns..][..rows * columns];
                apply(
                    h,
                    &x[place * columns..][..columns],
                    &mut y[place * rows..][..rows],
                );
            }
        }))
    },
};
