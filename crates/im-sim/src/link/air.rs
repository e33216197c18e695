//! The transmitter and the channel: a batch of codewords and what the receiver sees of it.

use std::sync::Arc;

use im_channel::Channel;
use im_channel::kernel::{Multipath, Spectrum, add_noise, apply};
use im_core::Rng;
use im_core::kernel::{Codewords, ComplexLanes, Mapper, Observations};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use super::buffer;
use super::taps::TapSource;
use crate::{Error, Experiment};

pub(super) struct Air {
    pub(super) mapper: Mapper,
    pub(super) sent: Codewords,
    pub(super) observations: Observations,
    taps: TapSource,
    /// GSIM: `[antenna]`. GSFIM: `[subcarrier][chain]`.
    symbols: Vec<ComplexLanes>,
    route: Route,
}

/// How the symbols reach the receive antennas.
enum Route {
    Flat,
    /// OFDM through taps that lie on the samples.
    Time(Box<TimeRoute>),
    /// OFDM through paths between the samples, which only a product on each subcarrier can show.
    Frequency(FrequencyRoute),
}

/// Signals are `[sample][stream]`, prefix first.
struct TimeRoute {
    modem: BatchOfdm,
    multipath: Multipath,
    known_taps: Vec<ComplexLanes>,
    chains: Vec<ComplexLanes>,
    antennas: Vec<ComplexLanes>,
    received: Vec<ComplexLanes>,
}

struct FrequencyRoute {
    spectrum: Spectrum,
    known_paths: Vec<ComplexLanes>,
    /// `[subcarrier][antenna]`.
    antennas: Vec<ComplexLanes>,
}

impl Air {
    pub(super) fn new(experiment: &Experiment, channel: Arc<dyn Channel>) -> Result<Self, Error> {
        let system = experiment.system();
        let (transmit, receive) = (system.transmit_antennas(), experiment.receive_antennas());
        let subcarriers = system.subcarriers();
        let mut observations = Observations::new(system, receive)?;
        observations.may_be_singular = channel
            .as_fading()
            .is_none_or(|fading| fading.may_be_singular());
        let taps = TapSource::new(channel.clone())?;
        let unsampled = channel
            .as_fading()
            .map(|fading| fading.profile())
            .filter(|profile| !profile.is_sampled());
        let route = match (system.sub_blocks(), unsampled) {
            (None, _) => Route::Flat,
            (_, Some(profile)) => Route::Frequency(FrequencyRoute {
                spectrum: Spectrum::new(profile, subcarriers)?,
                known_paths: buffer(taps.entries())?,
                antennas: buffer(subcarriers * transmit)?,
            }),
            (_, None) => {
                let ofdm = Ofdm::new(subcarriers, experiment.settings().prefix.unwrap_or(0))?;
                Route::Time(Box::new(TimeRoute {
                    modem: BatchOfdm::new(&ofdm),
                    multipath: Multipath::new(&*channel, subcarriers),
                    known_taps: buffer(taps.entries())?,
                    chains: buffer(ofdm.samples() * system.rf_chains())?,
                    antennas: buffer(ofdm.samples() * transmit)?,
                    received: buffer(ofdm.samples() * receive)?,
                }))
            }
        };
        let sent = Codewords::new(system);
        Ok(Self {
            mapper: Mapper::new(system),
            symbols: buffer(sent.labels.len())?,
            sent,
            observations,
            taps,
            route,
        })
    }

    /// Draws the next batch into `sent` and `observations`: bits, then channels, then noise.
    #[inline]
    pub(super) fn transmit(&mut self, rng: &mut Rng, noise_variance: f64) -> Result<(), Error> {
        let Observations { y, h, cancel, .. } = &mut self.observations;
        self.mapper.draw(rng, &mut self.sent);
        self.mapper.chain_signal(&self.sent, &mut self.symbols);
        match &mut self.route {
            Route::Flat => {
                apply(self.taps.draw(rng, h)?, &self.symbols, y);
                add_noise(rng, noise_variance, y);
            }
            Route::Time(route) => {
                route.modem.modulate(&self.symbols, &mut route.chains);
                self.mapper
                    .spread_chains(&self.sent, &route.chains, &mut route.antennas);
                let taps = self.taps.draw(rng, &mut route.known_taps)?;
                route
                    .multipath
                    .convolve(taps, &route.antennas, &mut route.received, cancel);
                // The receiver discards the prefix, so noise on it would change nothing.
                let prefix = route.received.len() - y.len();
                add_noise(rng, noise_variance, &mut route.received[prefix..]);
                route.modem.demodulate(&route.received, y);
                route
                    .multipath
                    .frequency_response(&route.known_taps, h, cancel);
            }
            Route::Frequency(route) => {
                self.mapper
                    .spread_chains(&self.sent, &self.symbols, &mut route.antennas);
                route
                    .spectrum
                    .response(self.taps.draw(rng, &mut route.known_paths)?, h, cancel);
                let subcarriers = route.spectrum.subcarriers();
                let sent = route
                    .antennas
                    .chunks_exact(route.antennas.len() / subcarriers);
                let rows = y.len() / subcarriers;
                for ((h, x), y) in h
                    .chunks_exact(h.len() / subcarriers)
                    .zip(sent)
                    .zip(y.chunks_exact_mut(rows))
                {
                    apply(h, x, y);
                }
                add_noise(rng, noise_variance, y);
                if !self.taps.is_known() {
                    route.spectrum.response(&route.known_paths, h, cancel);
                }
            }
        }
        Ok(())
    }
}
