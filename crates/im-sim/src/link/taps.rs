//! A batch of channels, from the built-in sampler or a user's own.

use std::sync::Arc;

use im_channel::Channel;
use im_channel::kernel::{Sampler, pack};
use im_core::kernel::{ComplexLanes, LANES, memory};
use im_core::{Complex64, Rng};
use ndarray::Array4;

use super::buffer;
use crate::Error;

/// Larger taps would overflow single precision in a detector's products.
const MAX_TAP: f64 = 1e6;

pub(super) struct TapSource {
    source: Source,
    entries: usize,
    /// The true taps, if the receiver may have only an estimate. Otherwise empty.
    hidden: Vec<ComplexLanes>,
}

enum Source {
    BuiltIn(Box<Sampler>),
    /// With room for the taps and their estimate.
    Custom(Arc<dyn Channel>, Box<[Array4<Complex64>; 2]>),
}

impl TapSource {
    pub(super) fn new(channel: Arc<dyn Channel>) -> Result<Self, Error> {
        let (entries, is_known, source) = match channel.as_fading() {
            Some(fading) => {
                let sampler = Box::new(Sampler::of_paths(fading));
                (
                    sampler.entries(),
                    fading.csi_error() == 0.0,
                    Source::BuiltIn(sampler),
                )
            }
            None => {
                let shape = (
                    LANES,
                    channel.taps(),
                    channel.receive_antennas(),
                    channel.transmit_antennas(),
                );
                let entries = shape.1 * shape.2 * shape.3;
                // Two arrays in double precision.
                memory::claim("the taps of 16 frames", memory::complex_lanes(4 * entries))?;
                let arrays = Box::new([Array4::zeros(shape), Array4::zeros(shape)]);
                (entries, false, Source::Custom(channel, arrays))
            }
        };
        Ok(Self {
            source,
            entries,
            hidden: buffer(if is_known { 0 } else { entries })?,
        })
    }

    /// The entries of a batch of taps.
    pub(super) fn entries(&self) -> usize {
        self.entries
    }

    /// Whether the receiver always knows the true taps.
    pub(super) fn is_known(&self) -> bool {
        self.hidden.is_empty()
    }

    /// Writes the taps that the receiver believes in to `known`, and returns the true ones. Both
    /// are `[tap][transmit antenna][receive antenna]`.
    #[inline]
    pub(super) fn draw<'a>(
        &'a mut self,
        rng: &mut Rng,
        known: &'a mut [ComplexLanes],
    ) -> Result<&'a [ComplexLanes], Error> {
        let is_perfect = self.is_known();
        match &mut self.source {
            Source::BuiltIn(sampler) if is_perfect => sampler.draw(rng, known),
            Source::BuiltIn(sampler) => sampler.draw_with_estimate(rng, &mut self.hidden, known),
            Source::Custom(channel, arrays) => {
                let [taps, estimate] = &mut **arrays;
                // What a channel leaves unwritten must not depend on which frames came before.
                taps.fill(Complex64::ZERO);
                estimate.fill(Complex64::ZERO);
                channel.draw_with_estimate(rng, taps.view_mut(), estimate.view_mut());
                pack_checked(taps, &mut self.hidden)?;
                pack_checked(estimate, known)?;
            }
        }
        Ok(if is_perfect { known } else { &self.hidden })
    }
}

fn pack_checked(taps: &Array4<Complex64>, out: &mut [ComplexLanes]) -> Result<(), Error> {
    if let Some(&tap) = taps
        .iter()
        .find(|tap| tap.is_nan() || tap.norm_sqr() >= MAX_TAP * MAX_TAP)
    {
        return Err(Error::ChannelValue(tap));
    }
    pack(taps.view(), out);
    Ok(())
}
