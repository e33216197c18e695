//! Waveform: subcarriers → samples with a cyclic prefix at the transmitter, and back at the receiver.
//!
//! Some links cross the channel subcarrier by subcarrier. Their signal becomes samples, without a prefix, only for the
//! stages of the transmitter and of the front end that act on samples.

use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use super::Place;
use crate::stage::{Stage, Step, Wiring, each_batch, split};
use crate::{Error, Model};

pub(super) const MODULATOR: Stage = Stage {
    name: "the OFDM modulator",
    is_in: |model| model.is_in_time() || transmits_samples(model),
    plan: modulate,
};

pub(super) const BEFORE_PRODUCT: Stage = Stage {
    name: "the transmitted subcarriers",
    is_in: transmits_samples,
    plan: demodulate,
};

pub(super) const AFTER_PRODUCT: Stage = Stage {
    name: "the received samples",
    is_in: |model| !model.is_in_time() && receives_samples(model),
    plan: modulate,
};

pub(super) const DEMODULATOR: Stage = Stage {
    name: "the OFDM demodulator",
    is_in: |model| model.is_in_time() || receives_samples(model),
    plan: demodulate,
};

fn transmits_samples(model: &Model) -> bool {
    model.system.layout().is_ofdm() && model.effects.has_own(Place::Transmitter)
}

fn receives_samples(model: &Model) -> bool {
    let effects = &model.effects;
    model.system.layout().is_ofdm()
        && (effects.iq_imbalance.is_some() || effects.has_own(Place::FrontEnd))
}

fn modulate(model: &Model, wiring: &mut Wiring) -> Result<Step, Error> {
    let ofdm = ofdm(model)?;
    let streams = wiring.sizes[wiring.signal] / model.system.subcarriers();
    let (input, output) = wiring.pass_signal(ofdm.samples() * streams);
    let mut modem = BatchOfdm::new(&ofdm);
    Ok(each_batch(move |_, wires, _| {
        let (wires, samples) = split(wires, output);
        modem.modulate(&wires[input], samples);
    }))
}

fn demodulate(model: &Model, wiring: &mut Wiring) -> Result<Step, Error> {
    let ofdm = ofdm(model)?;
    let streams = wiring.sizes[wiring.signal] / ofdm.samples();
    let (input, output) = wiring.pass_signal(model.system.subcarriers() * streams);
    let mut modem = BatchOfdm::new(&ofdm);
    Ok(each_batch(move |_, wires, _| {
        let (wires, symbols) = split(wires, output);
        modem.demodulate(&wires[input], symbols);
    }))
}

pub(super) fn ofdm(model: &Model) -> Result<Ofdm, Error> {
    let prefix = model.prefix.filter(|_| model.is_in_time());
    Ofdm::new(model.system.subcarriers(), prefix.unwrap_or(0)).map_err(Error::Ofdm)
}
