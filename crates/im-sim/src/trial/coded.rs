//! A trial of a coded link. What the engine counts as a frame is here a code block, and a block is one batch.
//!
//! A user's own code is called for many blocks of a task at once. Each block still has its own random stream and is
//! counted by itself, so the counts do not depend on how many there are.

use std::collections::VecDeque;

use im_core::kernel::LANES;
use im_core::{Cancel, Rng, Stream};
use im_link::{CodedLink, Drawer, Draws, Score, draw_bits};

use super::{Span, Trial};
use crate::{Counts, Error, Estimator};

pub(crate) struct Coded {
    link: CodedLink,
    drawer: Drawer,
    /// For each batch of a call, its information bits and then those that fill up its last frame.
    bits: Vec<u16>,
    /// The random stream of each batch of a call.
    streams: Vec<Rng>,
    /// The scores of the task's next blocks, which were decoded with an earlier one.
    scores: VecDeque<Score>,
}

impl Coded {
    /// A code block takes so many random `bits`, and a call up to so many `batches`.
    pub(crate) fn new(link: CodedLink, drawer: Drawer, bits: usize, batches: usize) -> Self {
        Self {
            link,
            drawer,
            bits: vec![0; batches * bits],
            streams: vec![Rng::new(0); batches],
            scores: VecDeque::new(),
        }
    }

    /// Adds the scores of `span` and of the task's blocks after it, as far as one call reaches.
    fn simulate(&mut self, span: &Span<'_>) -> Result<(), Error> {
        let end = (span.task_end - span.origin).min((self.streams.len() * LANES) as u64) as usize;
        let size = self.bits.len() / self.streams.len();
        let bits = &mut self.bits[..end.div_ceil(LANES) * size];
        for ((bits, rng), block) in bits
            .chunks_mut(size)
            .zip(&mut self.streams)
            .zip(span.block..)
        {
            *rng = Rng::for_block(span.seed, span.snr_db, block, Stream::Frames);
            draw_bits(rng, bits);
        }
        let (variance, mut current) = (span.noise_variance, None);
        let next = &mut |batch: usize, draws: &mut Draws| {
            if current.replace(batch) != Some(batch) {
                self.drawer.restart();
            }
            (self.drawer).draw_channel_and_noise(&mut self.streams[batch], variance, draws)
        };
        let scores =
            (self.link).evaluate((bits, next), span.frames.start..end, variance, span.cancel)?;
        self.scores.extend(scores.iter().cloned());
        Ok(())
    }
}

impl Trial for Coded {
    fn prepare(&mut self, _: f64, _: &Cancel) -> Result<Estimator, Error> {
        self.scores.clear();
        Ok(Estimator::Plain)
    }

    /// It counts nothing if it is cancelled.
    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error> {
        let outcome = match self.scores.is_empty() {
            true => self.simulate(span),
            false => Ok(()),
        };
        let mut counts = Counts::default();
        if !span.cancel.is_cancelled() {
            outcome?;
            counts.add_score(&self.scores.pop_front().expect("the span has been scored"));
        }
        Ok(counts)
    }
}
