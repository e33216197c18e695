//! The transmitter and the channel: a batch of codewords and what the receiver sees of it.

use std::sync::Arc;

use im_channel::Channel;
use im_channel::kernel::{Multipath, Spectrum, add_noise, apply};
use im_core::Rng;
use im_core::kernel::{Codewords, ComplexLanes, Lanes, Mapper, Observations};
use im_ofdm::Ofdm;
use im_ofdm::kernel::BatchOfdm;

use super::buffer;
use super::taps::TapSource;
use super::trial::Span;
use crate::{Error, Experiment};

pub(super) struct Air {
    pub(super) mapper: Mapper,
    pub(super) sent: Codewords,
    pub(super) observations: Observations,
    taps: TapSource,
    /// `[use][stream]`.
    symbols: Vec<ComplexLanes>,
    route: Route,
}

/// How the symbols reach the receive antennas.
enum Route {
    Flat,
    /// Several uses through one channel. A differential receiver knows that only from the block
    /// before, which is the identity sent through it, with noise.
    Word {
        uses: usize,
        is_differential: bool,
    },
    /// OFDM through taps that lie on the samples.
    Time(Box<TimeRoute>),
    /// OFDM through a channel that has no taps to convolve with: a product on each subcarrier.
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
    subcarriers: usize,
    /// `None` if what is drawn is the subcarriers' channels themselves.
    spectrum: Option<Spectrum>,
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
        let taps = TapSource::new(channel.clone(), experiment.frames_per_block() as usize)?;
        let unsampled = channel
            .as_fading()
            .map(|fading| fading.profile())
            .filter(|profile| !profile.is_sampled());
        let (uses, is_differential) = (system.channel_uses(), system.is_differential());
        let route = match system.layout().is_ofdm() {
            false if uses == 1 && !is_differential => Route::Flat,
            false => Route::Word {
                uses,
                is_differential,
            },
            true if unsampled.is_some() || channel.is_per_subcarrier() => {
                let spectrum =
                    unsampled.map_or(Ok(None), |profile| Spectrum::new(profile, subcarriers))?;
                Route::Frequency(FrequencyRoute {
                    subcarriers,
                    known_paths: buffer(if spectrum.is_some() {
                        taps.entries()
                    } else {
                        0
                    })?,
                    spectrum,
                    antennas: buffer(subcarriers * transmit)?,
                })
            }
            true => {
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
        Ok(Self {
            mapper: Mapper::new(system),
            symbols: buffer(uses * system.layout().streams)?,
            sent: Codewords::new(system),
            observations,
            taps,
            route,
        })
    }

    /// Makes ready for the block of `span`, and returns its random stream.
    pub(super) fn start(&mut self, span: &Span<'_>) -> Rng {
        self.observations.noise_variance = Lanes::splat(span.noise_variance as f32);
        self.observations.cancel.clone_from(span.cancel);
        self.taps.start_block();
        span.frame_stream()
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
            &mut Route::Word {
                uses,
                is_differential,
            } => {
                let gains = h.len() / uses;
                apply_on_each_use(
                    uses,
                    self.taps.draw(rng, &mut h[..gains])?,
                    &self.symbols,
                    y,
                );
                add_noise(rng, noise_variance, y);
                if is_differential {
                    add_noise(rng, noise_variance, &mut h[..gains]);
                }
                (1..uses).for_each(|offset| h.copy_within(..gains, offset * gains));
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
                let truth = match &route.spectrum {
                    Some(spectrum) => {
                        spectrum.response(self.taps.draw(rng, &mut route.known_paths)?, h, cancel);
                        &*h
                    }
                    None => self.taps.draw(rng, h)?,
                };
                apply_on_each_use(route.subcarriers, truth, &route.antennas, y);
                add_noise(rng, noise_variance, y);
                if let Some(spectrum) = route.spectrum.as_ref().filter(|_| !self.taps.is_known()) {
                    spectrum.response(&route.known_paths, h, cancel);
                }
            }
        }
        Ok(())
    }
}

/// y = Hx on each of `uses`, where `h` is a matrix for each or one for all.
fn apply_on_each_use(uses: usize, h: &[ComplexLanes], x: &[ComplexLanes], y: &mut [ComplexLanes]) {
    let (columns, rows) = (x.len() / uses, y.len() / uses);
    for ((h, x), y) in h
        .chunks_exact(rows * columns)
        .cycle()
        .zip(x.chunks_exact(columns))
        .zip(y.chunks_exact_mut(rows))
    {
        apply(h, x, y);
    }
}
