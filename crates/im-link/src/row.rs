//! The stages of one link, from its draws to what its receiver observes.

use std::mem::{replace, take};

use im_core::Cancel;
use im_core::kernel::{LANES, Lanes, Observations};

use crate::chain::Chain;
use crate::stages::SIGNAL_STAGES;
use crate::{Draws, Error, Model};

/// The planned stages of a [`Model`]. What a lane observes depends on that lane's draws alone.
///
/// It takes one batch at a time, unless the link has a user's stage.
pub struct Row {
    /// What the receiver has of each batch of the last evaluation.
    pub observations: Vec<Observations>,
    /// Between evaluations, the buffers of its last y and H are in `observations`.
    chain: Chain,
}

impl Row {
    /// Plans the stages that `model` has. Also gives draws of the right sizes for each batch that it can take, to be
    /// filled in.
    ///
    /// # Errors
    /// If the prefix is out of range, a stage cannot serve the link, or the buffers do not fit in memory.
    pub fn new(model: &Model) -> Result<(Self, Vec<Draws>), Error> {
        let batches = model.effects.batches_per_call.max(1);
        let (chain, draws) = Chain::new(model, SIGNAL_STAGES, batches)?;
        let empty = Observations {
            y: Vec::new(),
            h: Vec::new(),
            noise_variance: Lanes::splat(1.0),
            frames: LANES,
            may_be_singular: !model.effects.leave_channel_as_drawn()
                || (model.fading()).is_none_or(|fading| fading.may_be_singular()),
            cancel: Cancel::new(),
        };
        let mut row = Self {
            observations: vec![empty; batches],
            chain,
        };
        row.swap_outputs();
        Ok((row, draws))
    }

    /// Sets the σ² that the receiver is told, and the flag on which stages and detectors may end early.
    pub fn start(&mut self, noise_variance: f64, cancel: &Cancel) {
        self.chain.conditions.noise_variance = noise_variance;
        self.chain.conditions.cancel.clone_from(cancel);
        for observations in &mut self.observations {
            observations.noise_variance = Lanes::splat(noise_variance as f32);
            observations.cancel.clone_from(cancel);
        }
    }

    /// Fills one of `observations` for each of `draws`.
    ///
    /// # Errors
    /// If a user's stage fails.
    pub fn evaluate(&mut self, draws: &[Draws]) -> Result<(), Error> {
        self.run(0, self.chain.steps.len(), draws)
    }

    /// The first half of [`evaluate`](Self::evaluate), which fills H.
    ///
    /// # Errors
    /// As that does.
    pub fn evaluate_channel(&mut self, draws: &[Draws]) -> Result<(), Error> {
        self.run(0, self.chain.channel_steps, draws)
    }

    /// The second half, which fills y. If the receiver knows the channel and the model has no prefix, the signal goes
    /// through the H of `observations`, which the caller may have changed.
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate).
    pub fn evaluate_signal(&mut self, draws: &[Draws]) -> Result<(), Error> {
        self.run(self.chain.channel_steps, self.chain.steps.len(), draws)
    }

    #[inline(always)]
    fn run(&mut self, first: usize, end: usize, draws: &[Draws]) -> Result<(), Error> {
        self.swap_outputs();
        let outcome = self.chain.run(first, end, draws);
        self.swap_outputs();
        outcome
    }

    #[inline(always)]
    fn swap_outputs(&mut self) {
        let Chain { wiring, wires, .. } = &mut self.chain;
        for (Observations { y, h, .. }, wires) in self.observations.iter_mut().zip(wires) {
            // `mem::swap` would do, but its checks are slow in a debug build.
            *y = replace(&mut wires[wiring.signal], take(y));
            *h = replace(&mut wires[wiring.known_channel], take(h));
        }
    }
}
