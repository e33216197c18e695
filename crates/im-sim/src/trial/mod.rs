//! Trials: the ways of choosing a link's draws and summing its errors.
//!
//! A [`Trial`] turns some frames of a block into counts. Tasks, stop rules, resuming, shards and the interval are all
//! built on it, and know nothing of what a frame is.

pub(crate) mod coded;
pub(crate) mod own_loop;
pub(crate) mod plain;
pub(crate) mod weighted;

use std::ops::Range;

use im_core::kernel::{LANES, set_bits};
use im_core::{Cancel, Rng, Stream};
use im_link::Score;

use crate::{Counts, Error, Estimator};

/// One thread's means of simulating frames.
pub(crate) trait Trial: Send {
    /// Makes ready for spans at `snr_db`, and says how it will draw their frames.
    fn prepare(&mut self, _snr_db: f64, _: &Cancel) -> Result<Estimator, Error> {
        Ok(Estimator::Plain)
    }

    /// The sums over the frames of `span`, or over the first few if it is cancelled. What a frame
    /// gives may depend only on the span's streams and the frame's number.
    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error>;
}

/// Some frames of one block at one SNR.
pub(crate) struct Span<'a> {
    pub(crate) seed: u64,
    pub(crate) snr_db: f64,
    pub(crate) noise_variance: f64,
    pub(crate) block: u64,
    /// The number of the block's first frame.
    pub(crate) origin: u64,
    /// Counted from the block's start.
    pub(crate) frames: Range<usize>,
    /// The number of the frame at which the task ends. Its spans come in order, after one call of [`Trial::prepare`].
    pub(crate) task_end: u64,
    pub(crate) cancel: &'a Cancel,
}

impl Span<'_> {
    /// The random stream of the block's plain draws.
    fn frame_stream(&self) -> Rng {
        Rng::for_block(self.seed, self.snr_db, self.block, Stream::Frames)
    }

    /// Each call of a detector has its own stream, so that skipped frames need not be detected.
    fn detector_stream(&self, first_frame: usize) -> Rng {
        let batch = (self.origin + first_frame as u64) / LANES as u64;
        Rng::for_block(self.seed, self.snr_db, batch, Stream::Detector)
    }

    /// The lanes of the span in the batch that starts at frame `first`.
    fn lanes(&self, first: usize) -> Range<usize> {
        self.frames.start.saturating_sub(first)..(self.frames.end - first).min(LANES)
    }

    /// The first frame of each batch, from the block's start to the span's end or its cancellation.
    fn batches(&self) -> impl Iterator<Item = usize> {
        (0..self.frames.end)
            .step_by(LANES)
            .take_while(|_| !self.cancel.is_cancelled())
    }
}

impl Counts {
    #[inline]
    fn add_score(&mut self, score: &Score) {
        let frames = score.lanes.count_ones();
        self.add_frames(frames.into(), score.inexact.count_ones().into());
        self.add_group_errors(&score.groups);
        for lane in set_bits(score.wrong.into()) {
            let [bits, index_bits] = score.errors[lane];
            self.add_errors(bits.into(), index_bits.into());
        }
    }
}
