//! Channel: taps or paths → the matrix H of each subcarrier.

use im_channel::kernel::{Multipath, Spectrum};
use im_core::Cancel;
use im_core::kernel::ComplexLanes;

use crate::stage::{Stage, each_batch, split};
use crate::{Error, Model};

/// A channel that is drawn on each subcarrier needs none.
pub(super) const RESPONSE: Stage = Stage {
    name: "a frequency response",
    is_in: |model| {
        model.system.layout().is_ofdm()
            && !model.is_independent()
            && !model.channel.is_per_subcarrier()
    },
    plan: |model, wiring| {
        let (mut respond, true_taps) = (plan(model)?, wiring.channel);
        // Samples in time are convolved with the true taps themselves.
        if model.is_in_time() {
            wiring.channel = wiring.known_channel;
        }
        let pairs =
            wiring.resize_channel(model.system.subcarriers() * wiring.columns * model.rows());
        if model.is_in_time() {
            wiring.channel = true_taps;
        }
        Ok(each_batch(move |_, wires, conditions| {
            for &(input, output) in &pairs {
                let (wires, h) = split(wires, output);
                respond(&wires[input], h, &conditions.cancel);
            }
        }))
    },
};

type Respond = Box<dyn FnMut(&[ComplexLanes], &mut [ComplexLanes], &Cancel) + Send>;

fn plan(model: &Model) -> Result<Respond, Error> {
    let subcarriers = model.system.subcarriers();
    if let Some(fading) = model.fading().filter(|_| !model.has_sampled_taps())
        && let Some(spectrum) = Spectrum::new(fading.profile(), subcarriers)?
    {
        return Ok(Box::new(move |paths, h, cancel| {
            spectrum.response(paths, h, cancel)
        }));
    }
    let mut multipath = Multipath::new(&*model.channel, subcarriers);
    Ok(Box::new(move |taps, h, cancel| {
        multipath.frequency_response(taps, h, cancel)
    }))
}
