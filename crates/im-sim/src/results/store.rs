//! The results file of a run in progress.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{LockedFile, Results};
use crate::{Curve, Error, Experiment};

const CHECKPOINT_PERIOD: Duration = Duration::from_millis(500);
/// On a slow disk, checkpoints are spaced this many times the last save's duration apart.
const CHECKPOINT_SPACING: u32 = 20;

/// A results file that is locked for a run, resumed from and saved to.
///
/// Saving only ever adds: points, frames and curves that the run did not ask for stay in the file.
/// See [`Simulation`](crate::Simulation) for an example.
#[derive(Debug)]
pub struct Store {
    file: LockedFile,
    results: Results,
    /// What the file holds.
    written: Option<Results>,
    next_checkpoint: Instant,
}

impl Store {
    /// Locks `path` for a run of `experiments`, and reads it if it exists.
    ///
    /// An existing file must hold either all of them, or nothing but some of them. Labels, SNRs and
    /// stop settings may differ.
    ///
    /// # Errors
    /// If the file is in use, is not a results file or holds another experiment, if its folder
    /// cannot be written to, or if two of the experiments are the same simulation.
    pub fn open(path: impl AsRef<Path>, experiments: &[Experiment]) -> Result<Self, Error> {
        for (index, second) in experiments.iter().enumerate() {
            if let Some(first) = experiments[..index]
                .iter()
                .find(|first| first.difference(second).is_none())
            {
                return Err(Error::RepeatedCurve {
                    first: first.name(),
                    second: second.name(),
                });
            }
        }
        let file = LockedFile::open(path.as_ref())?;
        let written = file.read()?;
        let mut store = Self {
            results: written.clone().unwrap_or(Results::new(Vec::new())),
            file,
            written,
            next_checkpoint: Instant::now(),
        };

        let new: Vec<_> = experiments
            .iter()
            .filter(|experiment| store.position(experiment).is_err())
            .collect();
        let mut stored = store.results.curves.iter().map(Curve::experiment);
        let stranger = stored.find(|old| {
            experiments
                .iter()
                .all(|asked| old.difference(asked).is_some())
        });
        if let Some(difference) =
            stranger.and_then(|old| nearest(new.iter().map(|asked| old.difference(asked))))
        {
            return Err(Error::DifferentExperiment {
                origin: store.file.origin(),
                difference,
            });
        }
        let unstarted = |experiment: &Experiment| Curve {
            interrupted: true,
            ..Curve::new(experiment.clone())
        };
        store.results.curves.extend(new.into_iter().map(unstarted));
        Ok(store)
    }

    /// Sets the figure's title, from the next save on.
    #[must_use]
    pub fn with_title(mut self, title: impl Into<String>) -> Self {
        self.results.title = Some(title.into());
        self
    }

    /// Everything that the file holds.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// A curve for `experiment` with what is stored at its SNRs.
    ///
    /// # Errors
    /// If the store was not opened for it.
    pub fn resume(&self, experiment: &Experiment) -> Result<Curve, Error> {
        Ok(self.results.curves[self.position(experiment)?].continued_as(experiment))
    }

    /// Takes every point of `curve` that is further on than the stored one, and replaces the file
    /// atomically if anything has changed.
    ///
    /// # Errors
    /// If the store was not opened for the curve's experiment, or the file cannot be written.
    pub fn save(&mut self, curve: &Curve) -> Result<(), Error> {
        let started = Instant::now();
        let position = self.position(&curve.experiment)?;
        let stored = &mut self.results.curves[position];
        stored.experiment = widened(&stored.experiment, &curve.experiment)?;
        stored.keep_longer_points(curve);
        stored.interrupted = curve.interrupted;
        if self.results.shards.is_some() && self.results.missing().is_empty() {
            self.results.shards = None;
        }
        if self.written.as_ref() != Some(&self.results) {
            self.file.replace(&self.results)?;
            self.written = Some(self.results.clone());
        }
        self.next_checkpoint =
            started + CHECKPOINT_PERIOD.max(started.elapsed() * CHECKPOINT_SPACING);
        Ok(())
    }

    /// [Saves](Self::save) what `curve` gives, but only if a checkpoint is due: half a second after the
    /// last save, or later on a slow disk. Call it as often as you like.
    ///
    /// # Errors
    /// As [`save`](Self::save).
    pub fn checkpoint(&mut self, curve: impl FnOnce() -> Curve) -> Result<(), Error> {
        if Instant::now() < self.next_checkpoint {
            Ok(())
        } else {
            self.save(&curve())
        }
    }

    fn position(&self, experiment: &Experiment) -> Result<usize, Error> {
        let differences = || {
            self.results
                .curves
                .iter()
                .map(|curve| curve.experiment.difference(experiment))
        };
        differences()
            .position(|difference| difference.is_none())
            .ok_or_else(|| Error::DifferentExperiment {
                origin: self.file.origin(),
                difference: nearest(differences()).unwrap_or("it has no curves".into()),
            })
    }
}

/// The shortest difference, which is most likely the one that the user made.
pub(super) fn nearest(differences: impl Iterator<Item = Option<String>>) -> Option<String> {
    differences.flatten().min_by_key(String::len)
}

/// The newer experiment, with the SNRs and the larger targets of the older.
fn widened(old: &Experiment, new: &Experiment) -> Result<Experiment, Error> {
    let (before, mut settings) = (old.settings(), new.settings().clone());
    settings.join_sweep(before);
    settings.label = settings.label.or_else(|| before.label.clone());
    for (target, earlier) in [
        (&mut settings.frames, before.frames),
        (&mut settings.min_errors, before.min_errors),
        (&mut settings.max_frames, before.max_frames),
    ] {
        *target = target.and((*target).max(earlier));
    }
    if settings == *before {
        Ok(old.clone())
    } else {
        Experiment::recorded(settings)
    }
}
