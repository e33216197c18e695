//! Front end: y → μ·y + ν·y*, from a mismatch of gain g and phase φ between the I and Q branches.
//!
//! μ = (1 + g·e^(−jφ))/2 and ν = (1 − g·e^(jφ))/2. So the real part stays, and the imaginary part becomes
//! g·(cos φ·Im y − sin φ·Re y).

use im_core::kernel::vectorize;

use crate::stage::{Stage, each_batch};

pub(super) const IQ_IMBALANCE: Stage = Stage {
    name: "I/Q imbalance",
    is_in: |model| model.effects.iq_imbalance.is_some(),
    plan: |model, wiring| {
        let [decibels, degrees] = model.effects.iq_imbalance.unwrap_or_default();
        let (gain, (sin, cos)) = (
            libm::pow(10.0, decibels / 20.0),
            libm::sincos(degrees.to_radians()),
        );
        let (kept, leaked, signal) = ((gain * cos) as f32, (gain * sin) as f32, wiring.signal);
        Ok(each_batch(move |_, wires, _| {
            vectorize!(simd => for y in &mut wires[signal] {
                y.im.store(y.im.load(simd) * kept - y.re.load(simd) * leaked);
            });
        }))
    },
};
