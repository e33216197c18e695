//! Drawing at random, as a plain simulation does.
//!
//! The order fixes what a seed gives: a batch takes its bits, then its channel, then its noise.

use std::sync::Arc;

use im_channel::kernel::{draw_gaussians, pack};
use im_channel::{Channel, Measured};
use im_core::kernel::{ComplexLanes, LANES, Mapper, memory};
use im_core::{Complex64, Rng};
use ndarray::{Array4, s};

use crate::{Draws, Error, Model};

/// Larger taps would overflow single precision in a detector's products.
pub(crate) const MAX_TAP: f64 = 1e6;

/// Fills [`Draws`] from a random stream.
pub struct Drawer {
    mapper: Mapper,
    taps: Option<TapOrigin>,
    /// How many batches in a row share one fade, and how many more will share the last.
    coherence: usize,
    left: usize,
}

/// Where the taps come from, if the channel is no function of Gaussians.
enum TapOrigin {
    Measured(Measured),
    Custom(Box<CustomChannel>),
}

struct CustomChannel {
    channel: Arc<dyn Channel>,
    /// The true taps and the known ones, for all the frames of one call.
    arrays: [Array4<Complex64>; 2],
    /// The first of those frames that has not been handed out.
    next: usize,
}

impl Drawer {
    /// Each fade lasts for `coherence` batches. A user's channel that draws blocks is asked for `frames_per_call`
    /// frames at once.
    ///
    /// # Errors
    /// If those do not fit in memory.
    pub fn new(model: &Model, coherence: usize, frames_per_call: usize) -> Result<Self, Error> {
        let channel = &model.channel;
        let taps = if model.fading().is_some() {
            None
        } else if let Some(measured) = model.measured() {
            Some(TapOrigin::Measured(measured.clone()))
        } else {
            let frames = match channel.draws_blocks() {
                true => frames_per_call,
                false => LANES,
            };
            let bytes = 2 * frames * channel.taps() * model.gains() * size_of::<Complex64>();
            memory::claim("the taps of a custom channel", bytes as u64)?;
            let (rows, columns) = (channel.receive_antennas(), channel.transmit_antennas());
            Some(TapOrigin::Custom(Box::new(CustomChannel {
                channel: channel.clone(),
                arrays: [0, 1].map(|_| Array4::zeros((frames, channel.taps(), rows, columns))),
                next: 0,
            })))
        };
        Ok(Self {
            mapper: Mapper::new(&model.system),
            taps,
            coherence,
            left: 0,
        })
    }

    /// Forgets the last fade and any frames that were drawn ahead, as each new stream must.
    pub fn restart(&mut self) {
        self.left = 0;
        if let Some(TapOrigin::Custom(custom)) = &mut self.taps {
            custom.next = 0;
        }
    }

    /// Draws the next batch, with noise of variance σ².
    ///
    /// # Errors
    /// If a user's channel fails, or draws a tap that is too large.
    pub fn draw(&mut self, rng: &mut Rng, variance: f64, draws: &mut Draws) -> Result<(), Error> {
        self.mapper.draw(rng, &mut draws.sent);
        self.draw_channel_and_noise(rng, variance, draws)
    }

    /// The same without the bits. While a fade lasts, its part of `draws` is left as the last call made it.
    ///
    /// # Errors
    /// As [`draw`](Self::draw).
    #[inline]
    pub fn draw_channel_and_noise(
        &mut self,
        rng: &mut Rng,
        variance: f64,
        draws: &mut Draws,
    ) -> Result<(), Error> {
        let kept = usize::from(self.left > 0) * draws.noise_of_fade;
        if self.left == 0 {
            match &mut self.taps {
                None => {}
                Some(TapOrigin::Measured(measured)) => measured.draw_batch(rng, &mut draws.taps),
                Some(TapOrigin::Custom(custom)) => custom.draw(rng, &mut draws.taps)?,
            }
            draw_gaussians(rng, 1.0, &mut draws.gaussians);
            self.left = self.coherence;
        }
        self.left -= 1;
        draw_gaussians(rng, variance, &mut draws.noise[kept..]);
        Ok(())
    }
}

impl CustomChannel {
    fn draw(&mut self, rng: &mut Rng, out: &mut [ComplexLanes]) -> Result<(), Error> {
        if self.next == 0 {
            let [taps, estimate] = &mut self.arrays;
            // What a channel leaves unwritten must not depend on which frames came before.
            taps.fill(Complex64::ZERO);
            estimate.fill(Complex64::ZERO);
            self.channel
                .try_draw(rng, taps.view_mut(), estimate.view_mut())
                .map_err(Error::CustomChannel)?;
        }
        for (array, out) in self.arrays.iter().zip(out.chunks_mut(out.len() / 2)) {
            let batch = array.slice(s![self.next..self.next + LANES, .., .., ..]);
            let is_too_large =
                |tap: &&Complex64| tap.is_nan() || tap.norm_sqr() >= MAX_TAP * MAX_TAP;
            if let Some(&tap) = batch.iter().find(is_too_large) {
                return Err(Error::ChannelValue(tap));
            }
            pack(batch, out);
        }
        self.next = (self.next + LANES) % self.arrays[0].dim().0;
        Ok(())
    }
}

/// Draws random bits. Each word of `out` holds one bit of every lane.
pub fn draw_bits(rng: &mut Rng, out: &mut [u16]) {
    out.fill_with(|| rand::Rng::next_u32(rng) as u16);
}
