//! The channel of a link by itself, with all the stages that make it.

use std::sync::{Mutex, PoisonError};

use im_channel::Channel;
use im_channel::kernel::unpack;
use im_core::kernel::{ComplexLanes, LANES};
use im_core::{Complex64, Rng};
use ndarray::{ArrayViewMut4, Axis};

use crate::chain::Chain;
use crate::{Drawer, Draws, Error, Model};

/// Draws the channels of a link, a batch at a time.
pub struct Fades {
    chain: Chain,
    drawer: Drawer,
    draws: Vec<Draws>,
}

impl Fades {
    /// Plans the stages of `model` that make the channel.
    ///
    /// # Errors
    /// As [`Row::new`](crate::Row::new).
    pub fn new(model: &Model) -> Result<Self, Error> {
        let model = &Model {
            prefix: None,
            ..model.clone()
        };
        let (chain, draws) = Chain::new(model, &[], 1)?;
        let entries = model.channel.taps() * model.gains();
        let frames_per_call = LANES * ((1 << 12) / entries).clamp(1, 64);
        Ok(Self {
            chain,
            drawer: Drawer::new(model, 1, frames_per_call)?,
            draws,
        })
    }

    /// Forgets any frames that a user's channel drew ahead, as each new stream must.
    pub fn restart(&mut self) {
        self.drawer.restart();
    }

    /// The true H of the next batch and the H that the receiver knows at this σ², each
    /// `[use][transmit antenna][receive antenna]`.
    ///
    /// # Errors
    /// If a user's channel or stage fails.
    pub fn draw(&mut self, rng: &mut Rng, variance: f64) -> Result<[&[ComplexLanes]; 2], Error> {
        (self.drawer).draw_channel_and_noise(rng, variance, &mut self.draws[0])?;
        self.chain.conditions.noise_variance = variance;
        self.chain.run(0, self.chain.channel_steps, &self.draws)?;
        let Chain { wiring, wires, .. } = &self.chain;
        Ok([wiring.channel, wiring.known_channel].map(|wire| &wires[0][wire][..]))
    }
}

/// [`Fades`] as a channel that is drawn on each subcarrier.
pub struct StagedChannel {
    fades: Mutex<Fades>,
    /// N, n_r and n_t.
    shape: [usize; 3],
}

impl StagedChannel {
    /// `model` has no user's parts, and no pilots, whose estimate would depend on the SNR.
    ///
    /// # Errors
    /// As [`Fades::new`].
    pub fn new(model: &Model) -> Result<Self, Error> {
        let model = &Model {
            has_batch_gain: false,
            ..model.clone()
        };
        let system = &model.system;
        Ok(Self {
            fades: Mutex::new(Fades::new(model)?),
            shape: [
                system.subcarriers(),
                model.rows(),
                system.transmit_antennas(),
            ],
        })
    }

    /// Fills the true channel, and the known one if there is a second array.
    fn fill(&self, rng: &mut Rng, arrays: &mut [ArrayViewMut4<'_, Complex64>]) {
        let mut fades = self.fades.lock().unwrap_or_else(PoisonError::into_inner);
        let (frames, entries) = (arrays[0].dim().0, self.shape.iter().product());
        fades.restart();
        for first in (0..frames).step_by(LANES) {
            let drawn = fades.draw(rng, 1.0).expect("only a user's part can fail");
            for (array, batch) in arrays.iter_mut().zip(drawn) {
                let own = (first..frames.min(first + LANES)).into();
                unpack(&batch[..entries], array.slice_axis_mut(Axis(0), own));
            }
        }
    }
}

impl Channel for StagedChannel {
    fn receive_antennas(&self) -> usize {
        self.shape[1]
    }

    fn transmit_antennas(&self) -> usize {
        self.shape[2]
    }

    fn taps(&self) -> usize {
        self.shape[0]
    }

    fn is_per_subcarrier(&self) -> bool {
        self.shape[0] > 1
    }

    fn draw(&self, rng: &mut Rng, taps: ArrayViewMut4<'_, Complex64>) {
        self.fill(rng, &mut [taps]);
    }

    fn draw_with_estimate(
        &self,
        rng: &mut Rng,
        taps: ArrayViewMut4<'_, Complex64>,
        estimate: ArrayViewMut4<'_, Complex64>,
    ) {
        self.fill(rng, &mut [taps.reborrow(), estimate.reborrow()]);
    }
}
