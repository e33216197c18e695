//! One thread's loop over blocks.

use std::fmt;
use std::ops::Range;
use std::time::Instant;

use im_core::Cancel;

use crate::run::stop::frame_limit;
use crate::trial::{Span, Trial};
use crate::{Counts, Error, Estimator, Experiment, Outcome, Task};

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
    trial: Box<dyn Trial>,
}

impl Simulator {
    pub(super) fn new(experiment: &Experiment, trial: Box<dyn Trial>) -> Self {
        Self {
            experiment: experiment.clone(),
            trial,
        }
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
    /// If the SNR or the frame numbers are out of range, or a user's part fails.
    pub fn run(&mut self, task: &Task, cancel: &Cancel) -> Result<Outcome, Error> {
        let (outcome, failure) = self.run_until_failure(task, cancel)?;
        failure.map_or(Ok(outcome), Err)
    }

    /// The same, except that a failure comes with the blocks that were done before it.
    pub(crate) fn run_until_failure(
        &mut self,
        task: &Task,
        cancel: &Cancel,
    ) -> Result<(Outcome, Option<Error>), Error> {
        let noise_variance = self.experiment.noise_variance(task.snr_db)?;
        let limit = frame_limit(self.experiment.counted_bits());
        if task.frames.end > limit {
            return Err(Error::invalid(
                "frames",
                task.frames.end,
                format!("at most {limit}"),
            ));
        }
        let estimator = match self.trial.prepare(task.snr_db, cancel) {
            // No frame is then run, whatever the estimator.
            Err(Error::Cancelled) => Estimator::Plain,
            estimator => estimator?,
        };
        let (started, block_frames) = (Instant::now(), self.experiment.block_of(estimator));
        let (mut pieces, mut piece, mut errors) = (Vec::new(), Counts::default(), 0);
        let (mut next, mut failure) = (task.frames.start, None);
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
                task_end: task.frames.end,
                cancel,
            };
            let Ok(counts) = (self.trial.count(&span)).map_err(|error| failure = Some(error))
            else {
                break;
            };
            next += counts.frames();
            errors += counts.frame_errors();
            piece.add(&counts);
            // The point can stop only at the first block boundary, or at one that follows errors.
            if let Some(wanted) = task.errors_wanted
                && (pieces.is_empty() || counts.expected_errors()[0] > 0.0)
            {
                pieces.push(std::mem::take(&mut piece));
                if errors >= wanted {
                    break;
                }
            }
        }
        pieces.push(piece);
        pieces.retain(|piece| piece.frames() > 0);
        let outcome = Outcome {
            task: task.clone(),
            pieces,
            seconds: started.elapsed().as_secs_f64(),
        };
        Ok((outcome, failure))
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulator")
            .field("experiment", &self.experiment)
            .finish_non_exhaustive()
    }
}
