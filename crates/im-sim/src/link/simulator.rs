//! One thread's loop over frames.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use im_channel::Channel;
use im_core::kernel::{Codewords, LANES, Lanes};
use im_core::{Cancel, Rng, Stream, noise_variance};

use super::Receiver;
use super::air::Air;
use super::arrays::Arrays;
use crate::stop::frame_limit;
use crate::{Counts, Error, Experiment, Outcome, Task};

/// Simulates any frames of a [`Link`](crate::Link) on the calling thread. With a built-in detector
/// and channel it allocates nothing per frame.
///
/// ```
/// use im_core::System;
/// use im_sim::{Experiment, Link, Settings};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// settings.receive_antennas = Some(2);
/// settings.snr_db = Some(vec![10.0]);
/// let mut simulator = Link::new(Experiment::new(settings)?).simulator()?;
///
/// let mut errors = |frames| simulator.count(10.0, frames).map(|counts| counts.bit_errors());
/// assert_eq!(errors(0..333)? + errors(333..1000)?, errors(0..1000)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Simulator {
    experiment: Experiment,
    air: Air,
    receiver: Receiver,
    decided: Codewords,
    /// Only for a detector without a batch kernel.
    arrays: Option<Arrays>,
}

/// Some frames of one block at one SNR.
struct Span {
    seed: u64,
    snr_db: f64,
    noise_variance: f64,
    block: u64,
    /// The number of the block's first frame.
    origin: u64,
    /// Counted from the block's start.
    frames: Range<usize>,
}

impl Span {
    fn frame_stream(&self) -> Rng {
        Rng::for_block(self.seed, self.snr_db, self.block, Stream::Frames)
    }

    /// Each call of a detector has its own stream, so that skipped frames need not be detected.
    fn detector_stream(&self, first_frame: usize) -> Rng {
        let batch = (self.origin + first_frame as u64) / LANES as u64;
        Rng::for_block(self.seed, self.snr_db, batch, Stream::Detector)
    }

    /// The first frame of each batch, from the block's start to the span's end.
    fn batches(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.frames.end).step_by(LANES)
    }
}

impl Simulator {
    pub(super) fn new(
        experiment: &Experiment,
        channel: Arc<dyn Channel>,
        mut receiver: Receiver,
    ) -> Result<Self, Error> {
        Ok(Self {
            experiment: experiment.clone(),
            air: Air::new(experiment, channel)?,
            arrays: receiver
                .as_kernel()
                .is_none()
                .then(|| Arrays::new(experiment))
                .transpose()?,
            receiver,
            decided: Codewords::new(experiment.system()),
        })
    }

    /// The sums over the frames numbered `frames` at `snr_db`.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn count(&mut self, snr_db: f64, frames: Range<u64>) -> Result<Counts, Error> {
        let outcome = self.run(
            &Task {
                snr_db,
                frames,
                errors_wanted: None,
            },
            &Cancel::new(),
        )?;
        Ok(outcome.pieces.first().copied().unwrap_or_default())
    }

    /// Runs a [`Coordinator`](crate::Coordinator)'s task. If it is cancelled, the outcome holds the
    /// frames that were done by then.
    ///
    /// # Errors
    /// If the SNR or the frame numbers are out of range, or a user's detector or channel fails.
    pub fn run(&mut self, task: &Task, cancel: &Cancel) -> Result<Outcome, Error> {
        let started = Instant::now();
        let noise_variance = noise_variance(task.snr_db)?;
        let limit = frame_limit(self.experiment.system().bits_per_frame());
        if task.frames.end > limit {
            return Err(Error::invalid(
                "frames",
                task.frames.end,
                format!("at most {limit}"),
            ));
        }
        self.air.observations.noise_variance = Lanes::splat(noise_variance as f32);
        self.air.observations.cancel = cancel.clone();

        let block_frames = self.experiment.frames_per_block();
        let (mut pieces, mut piece, mut errors) = (Vec::new(), Counts::default(), 0);
        let mut next = task.frames.start;
        while next < task.frames.end && !cancel.is_cancelled() {
            let block = next / block_frames;
            let origin = block * block_frames;
            let frames =
                (next - origin) as usize..(task.frames.end - origin).min(block_frames) as usize;
            let span = Span {
                seed: self.experiment.seed(),
                snr_db: task.snr_db,
                noise_variance,
                block,
                origin,
                frames,
            };
            let counts = match self.receiver.as_kernel() {
                Some(_) => self.count_in_batches(&span, cancel)?,
                None => self.count_in_arrays(&span, cancel)?,
            };
            next += counts.frames();
            errors += counts.frame_errors();
            piece.add(&counts);
            // The point can stop only at the first block boundary, or at one that follows errors.
            if let Some(wanted) = task.errors_wanted
                && (pieces.is_empty() || counts.frame_errors() > 0)
            {
                pieces.push(std::mem::take(&mut piece));
                if errors >= wanted {
                    break;
                }
            }
        }
        pieces.push(piece);
        pieces.retain(|piece| piece.frames() > 0);
        Ok(Outcome {
            task: task.clone(),
            pieces,
            seconds: started.elapsed().as_secs_f64(),
        })
    }

    /// The hot path. It counts fewer frames than the span has only if it is cancelled.
    fn count_in_batches(&mut self, span: &Span, cancel: &Cancel) -> Result<Counts, Error> {
        let Self {
            air,
            receiver,
            decided,
            ..
        } = self;
        let mut counts = Counts::default();
        let Some(kernel) = receiver.as_kernel() else {
            return Ok(counts);
        };
        let mut rng = span.frame_stream();
        for first in span.batches().take_while(|_| !cancel.is_cancelled()) {
            air.transmit(&mut rng, span.noise_variance)?;
            let lanes =
                span.frames.start.saturating_sub(first)..(span.frames.end - first).min(LANES);
            if lanes.is_empty() {
                continue;
            }
            let inexact =
                kernel.detect(&air.observations, &mut span.detector_stream(first), decided);
            if cancel.is_cancelled() {
                break;
            }
            let wanted = (1_u32 << lanes.end) - (1 << lanes.start);
            counts.add_frames(
                lanes.len() as u64,
                (u32::from(inexact) & wanted).count_ones().into(),
            );
            air.mapper.count_errors(
                &air.sent,
                decided,
                lanes.end,
                |lane, errors, index_errors| {
                    if lane >= lanes.start {
                        counts.add_errors(errors.into(), index_errors.into());
                    }
                },
            );
        }
        Ok(counts)
    }

    /// One call of an array detector. It counts nothing if it is cancelled.
    fn count_in_arrays(&mut self, span: &Span, cancel: &Cancel) -> Result<Counts, Error> {
        let Some(arrays) = &mut self.arrays else {
            return Ok(Counts::default());
        };
        let call = self.experiment.frames_per_call() as usize;
        let shown = span.frames.start / call * call..span.frames.end;
        let mut rng = span.frame_stream();
        for first in span.batches() {
            self.air.transmit(&mut rng, span.noise_variance)?;
            if first >= shown.start {
                arrays.gather(&mut self.air, first..first + LANES);
            }
        }
        let mut rng = span.detector_stream(shown.start);
        let counts = arrays.detect(
            &mut self.receiver,
            shown,
            span.frames.start,
            span.noise_variance,
            &mut rng,
            cancel,
        );
        // A detector that saw the flag may have returned early, with void decisions or an error.
        if cancel.is_cancelled() {
            Ok(Counts::default())
        } else {
            counts
        }
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator")
            .field("experiment", &self.experiment)
            .finish_non_exhaustive()
    }
}
