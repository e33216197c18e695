//! A trial that is a user's own loop.

use std::sync::Arc;

use im_core::Rng;

use super::{Span, Trial};
use crate::{Counts, Error, Experiment};

/// From a number of frames, the SNR in dB and a generator to the wrong bits of each frame.
pub(crate) type LoopFunction = dyn Fn(usize, f64, &mut Rng) -> Result<Vec<u64>, Box<dyn std::error::Error + Send + Sync>>
    + Send
    + Sync;

pub(crate) struct OwnLoop {
    function: Arc<LoopFunction>,
    block_frames: usize,
    frame_bits: u64,
}

impl OwnLoop {
    pub(crate) fn new(function: Arc<LoopFunction>, experiment: &Experiment) -> Self {
        Self {
            function,
            block_frames: experiment.frames_per_block() as usize,
            frame_bits: experiment.counted_bits() as u64,
        }
    }
}

impl Trial for OwnLoop {
    /// The function always runs the whole block, so that a frame does not depend on how many are counted.
    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error> {
        let (part, frames, bits) = ("loop", self.block_frames, self.frame_bits);
        let errors = (self.function)(frames, span.snr_db, &mut span.frame_stream())
            .map_err(|cause| Error::PartFailed { part, cause })?;
        let refuse = |what| Err(Error::PartResult { part, what });
        if errors.len() != frames {
            let found = errors.len();
            return refuse(format!(
                "{found} counts of errors, but it must give one for each of the {frames} frames"
            ));
        }
        if let Some(count) = errors.iter().find(|&&count| count > bits) {
            return refuse(format!(
                "{count} errors for a frame, but a frame has only {bits} bits"
            ));
        }
        let mut counts = Counts::default();
        counts.add_frames(span.frames.len() as u64, 0);
        (errors[span.frames.clone()].iter()).for_each(|&count| counts.add_errors(count, 0));
        Ok(counts)
    }
}
