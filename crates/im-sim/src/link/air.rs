//! The transmitter and the channel: a batch of codewords and what the receiver sees of it.

use std::sync::Arc;

use im_channel::Channel;
use im_channel::kernel::{Multipath, add_noise, apply};
use im_core::Rng;
use im_core::kernel::{Codewords, ComplexLanes, Mapper, Observations};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use super::taps::TapSource;
use crate::{Error, Experiment};

pub(super) struct Air {
    pub(super) mapper: Mapper,
    pub(super) sent: Codewords,
    pub(super) observations: Observations,
    taps: TapSource,
    /// GSIM: `[antenna]`. GSFIM: `[subcarrier][chain]`.
    symbols: Vec<ComplexLanes>,
    ofdm: Option<OfdmPath>,
}

/// GSFIM's path through the time domain. Signals are `[sample][stream]`, prefix first.
struct OfdmPath {
    modem: BatchOfdm,
    multipath: Multipath,
    known_taps: Vec<ComplexLanes>,
    chains: Vec<ComplexLanes>,
    antennas: Vec<ComplexLanes>,
    received: Vec<ComplexLanes>,
}

impl Air {
    pub(super) fn new(experiment: &Experiment, channel: Arc<dyn Channel>) -> Result<Self, Error> {
        let system = experiment.system();
        let (transmit, receive) = (system.transmit_antennas(), experiment.receive_antennas());
        let buffer = |length| vec![ComplexLanes::ZERO; length];
        let (symbols, ofdm) = if system.sub_blocks().is_some() {
            let ofdm = Ofdm::new(
                system.subcarriers(),
                experiment.settings().prefix.unwrap_or(0),
            )?;
            let path = OfdmPath {
                modem: BatchOfdm::new(&ofdm),
                multipath: Multipath::new(&*channel, system.subcarriers()),
                known_taps: buffer(channel.taps() * transmit * receive),
                chains: buffer(ofdm.samples() * system.rf_chains()),
                antennas: buffer(ofdm.samples() * transmit),
                received: buffer(ofdm.samples() * receive),
            };
            (
                buffer(system.subcarriers() * system.rf_chains()),
                Some(path),
            )
        } else {
            (buffer(transmit), None)
        };
        Ok(Self {
            mapper: Mapper::new(system),
            sent: Codewords::new(system),
            observations: Observations::new(system, receive),
            taps: TapSource::new(channel),
            symbols,
            ofdm,
        })
    }

    /// Draws the next batch into `sent` and `observations`: bits, then channels, then noise.
    #[inline]
    pub(super) fn transmit(&mut self, rng: &mut Rng, noise_variance: f64) -> Result<(), Error> {
        let Observations { y, h, .. } = &mut self.observations;
        self.mapper.draw(rng, &mut self.sent);
        self.mapper.chain_signal(&self.sent, &mut self.symbols);
        let Some(path) = &mut self.ofdm else {
            apply(self.taps.draw(rng, h)?, &self.symbols, y);
            add_noise(rng, noise_variance, y);
            return Ok(());
        };
        path.modem.modulate(&self.symbols, &mut path.chains);
        self.mapper
            .spread_chains(&self.sent, &path.chains, &mut path.antennas);
        let taps = self.taps.draw(rng, &mut path.known_taps)?;
        path.multipath
            .convolve(taps, &path.antennas, &mut path.received);
        // The receiver discards the prefix, so noise on it would change nothing.
        let prefix = path.received.len() - y.len();
        add_noise(rng, noise_variance, &mut path.received[prefix..]);
        path.modem.demodulate(&path.received, y);
        path.multipath.frequency_response(&path.known_taps, h);
        Ok(())
    }
}
