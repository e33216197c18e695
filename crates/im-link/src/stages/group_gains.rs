//! Channel: H → the same with the columns of each group, or user, at a gain of their own.

use im_core::kernel::prelude::*;
use im_core::kernel::{Real, vectorize};

use crate::stage::{Stage, each_batch, split};

/// Users at unequal distances.
pub const GROUP_GAINS: Stage = Stage {
    name: "gains of the groups",
    is_in: |model| model.effects.group_gains.is_some(),
    plan: |model, wiring| {
        let gains = model.effects.group_gains.clone().unwrap_or_default();
        let run = model.rows() * wiring.columns / gains.len();
        let pairs = wiring.pass_channel(wiring.columns);
        Ok(each_batch(move |_, wires, _| {
            for &(input, output) in &pairs {
                let (wires, h) = split(wires, output);
                let runs = h.chunks_exact_mut(run).zip(wires[input].chunks_exact(run));
                vectorize!(simd => for ((out, entries), &gain) in runs.zip(gains.iter().cycle()) {
                    for (out, entry) in out.iter_mut().zip(entries) {
                        out.store(entry.load(simd).scale(Real::splat(simd, gain as f32)));
                    }
                });
            }
        }))
    },
};
