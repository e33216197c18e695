//! The row of stages between an encoder and a decoder. Each lane carries one code block, over a run of frames.

use std::ops::Range;
use std::sync::Arc;

use im_code::{Code, Interleaver};
use im_core::Cancel;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    LANES, Lanes, Mapper, Mask, Observations, Word, memory, set_bits, vectorize,
};

use crate::encode::Encoder;
use crate::score::mask;
use crate::{Draws, Error, IterativeDecoder, Model, Row, Score, SoftDetection};

/// Fills in the channel and the noise of the next frame in each lane. A long code block is drawn a frame at a time,
/// so that its draws need not all be held.
type NextDraws<'a> = dyn FnMut(&mut Draws) -> Result<(), Error> + 'a;
type NextDrawsOfBatch<'a> = dyn FnMut(usize, &mut Draws) -> Result<(), Error> + 'a;

/// A link from given bits to their LLRs.
pub struct SoftLink {
    row: Row,
    /// For the frames that the row takes at once.
    draws: Vec<Draws>,
    mapper: Mapper,
    /// It holds the frames that were last sent.
    pub detection: SoftDetection,
}

impl SoftLink {
    /// Plans the row of `model` in front of `detection`.
    ///
    /// # Errors
    /// As [`Row::new`].
    pub fn new(model: &Model, detection: SoftDetection) -> Result<Self, Error> {
        let (row, draws) = Row::new(model)?;
        Ok(Self {
            row,
            draws,
            mapper: Mapper::new(&model.system),
            detection,
        })
    }

    /// Sends a run of frames in each lane. Each of `bits` holds one bit of every lane.
    ///
    /// # Errors
    /// If `next` or a user's stage fails.
    pub fn send(
        &mut self,
        bits: &[u16],
        next: &mut NextDraws<'_>,
        noise_variance: f64,
        cancel: &Cancel,
    ) -> Result<(), Error> {
        self.row.start(noise_variance, cancel);
        self.detection.start(noise_variance, cancel);
        let (frame_bits, at_once) = (self.detection.frame_bits, self.draws.len());
        let runs = (0..)
            .step_by(at_once)
            .zip(bits.chunks(at_once * frame_bits));
        for (first, bits) in runs.take_while(|_| !cancel.is_cancelled()) {
            let frames = bits.len() / frame_bits;
            for (frame, bits) in bits.chunks_exact(frame_bits).enumerate() {
                if at_once > 1 {
                    // While a fade lasts, `next` leaves its draws as they were in the frame before.
                    self.draws[frame] = self.draws[(frame + at_once - 1) % at_once].clone();
                }
                next(&mut self.draws[frame])?;
                self.mapper.set_batch(bits, &mut self.draws[frame].sent);
            }
            self.row.evaluate(&self.draws[..frames])?;
            for (frame, seen) in (first..first + frames).zip(&mut self.row.observations) {
                self.detection.keep(frame, seen);
            }
        }
        Ok(())
    }
}

/// A link from information bits to their errors.
pub struct CodedLink {
    encoder: Encoder,
    link: SoftLink,
    /// The frames of each batch after the first, which `link` holds.
    frames: Vec<Vec<Observations>>,
    /// For each batch, the lanes that are being decoded, and its score.
    open: Vec<u16>,
    scores: Vec<Score>,
    /// It holds the LLRs of the information bits that were last decided.
    pub decoder: IterativeDecoder,
}

impl CodedLink {
    /// `link` takes the frames of one code block, and its detector makes so many `passes` over them. The code gets up to
    /// so many `batches` in one call.
    ///
    /// # Errors
    /// If the decoder cannot be made, or the batches do not fit in memory.
    pub fn new(
        code: Arc<dyn Code>,
        interleaver: &Interleaver,
        link: SoftLink,
        passes: usize,
        batches: usize,
    ) -> Result<Self, Error> {
        let mut decoder = IterativeDecoder::new(&*code, link.detection.frame_bits)?;
        decoder.order.copy_from_slice(interleaver.order());
        decoder.passes = passes;
        decoder.reserve(batches)?;
        let frames = &link.detection.batches;
        let entries = (batches - 1) * frames.len() * (frames[0].y.len() + frames[0].h.len());
        memory::claim(
            "the frames of one call of a decoder",
            memory::complex_lanes(entries),
        )?;
        Ok(Self {
            encoder: Encoder::new(code, interleaver.order()),
            frames: (1..batches).map(|_| frames.clone()).collect(),
            open: Vec::new(),
            scores: Vec::new(),
            link,
            decoder,
        })
    }

    /// Sends a code block in each lane, and decodes and scores those in `lanes`, which are counted on through the
    /// batches. For each batch, `bits` has the information bits and then those that fill up the last frame, and `next`
    /// is given its number. Once cancelled, the scores mean nothing.
    ///
    /// # Errors
    /// If `next`, or a user's detector or code, fails.
    pub fn evaluate(
        &mut self,
        (bits, next): (&[u16], &mut NextDrawsOfBatch<'_>),
        lanes: Range<usize>,
        noise_variance: f64,
        cancel: &Cancel,
    ) -> Result<&[Score], Error> {
        let batches = lanes.end.div_ceil(LANES);
        let sent = self.encoder.encode(bits, batches)?;
        // Gives `work` the link with the frames of a batch in it.
        let mut with_batch =
            |batch: usize, work: &mut dyn FnMut(&mut SoftLink) -> Result<(), Error>| {
                let mut exchange = |link: &mut SoftLink| {
                    if batch > 0 {
                        std::mem::swap(&mut link.detection.batches, &mut self.frames[batch - 1]);
                    }
                };
                exchange(&mut self.link);
                let outcome = work(&mut self.link);
                exchange(&mut self.link);
                outcome
            };
        self.open.clear();
        self.scores.clear();
        for (batch, sent) in sent.chunks(sent.len() / batches).enumerate() {
            with_batch(batch, &mut |link| {
                link.send(
                    sent,
                    &mut |draws| next(batch, draws),
                    noise_variance,
                    cancel,
                )
            })?;
            let own =
                lanes.start.saturating_sub(batch * LANES)..(lanes.end - batch * LANES).min(LANES);
            self.open.push(mask(own.clone()));
            self.scores.push(Score::new(own, 0));
        }
        (self.decoder).run(&mut self.open, cancel, &mut |batch, open, priors, llrs| {
            with_batch(batch, &mut |link| {
                self.scores[batch].inexact |= link.detection.detect(open, priors, llrs)?;
                Ok(())
            })
        })?;
        let decided = self.decoder.info.chunks(self.decoder.info_bits);
        for ((score, llrs), bits) in self
            .scores
            .iter_mut()
            .zip(decided)
            .zip(bits.chunks(bits.len() / batches))
        {
            let errors = vectorize!(simd => {
                let mut errors = Word::splat(simd, 0);
                for (llr, &sent) in llrs.iter().zip(bits) {
                    errors = (llr.load(simd).simd_lt(0.0) ^ Mask::from_bitmask(simd, sent.into())).select(errors + 1, errors);
                }
                Lanes(errors.to_array())
            });
            set_bits(score.lanes.into()).for_each(|lane| score.set(lane, errors[lane], 0));
        }
        Ok(&self.scores)
    }
}
