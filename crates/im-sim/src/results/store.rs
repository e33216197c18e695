//! The results file of a run in progress.

use std::collections::HashMap;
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
    /// The places of the curves with each [fingerprint](Experiment::fingerprint).
    places: Places,
    /// Whether `results` has changed since the file was read or written.
    is_unsaved: bool,
    is_deferring: bool,
    next_checkpoint: Instant,
}

type Places = HashMap<u64, Vec<usize>>;

impl Store {
    /// Locks `path` for a run of `experiments`, and reads it if it exists.
    ///
    /// An existing file must hold either all of them, or nothing but some of them. Labels, SNRs and
    /// stop settings may differ.
    ///
    /// # Errors
    /// If the file is in use, is not a results file or holds another experiment, if its folder
    /// cannot be written to, if two of the experiments are the same simulation, or if this build
    /// would give other counts for one of them than the file holds.
    pub fn open(path: impl AsRef<Path>, experiments: &[Experiment]) -> Result<Self, Error> {
        let mut asked = Places::new();
        for (index, second) in experiments.iter().enumerate() {
            let alike = asked.entry(second.fingerprint()).or_default();
            let mut alike_ones = alike.iter().map(|&first| &experiments[first]);
            if let Some(first) = alike_ones.find(|first| first.difference(second).is_none()) {
                return Err(Error::RepeatedCurve {
                    first: first.name(),
                    second: second.name(),
                });
            }
            alike.push(index);
        }
        let file = LockedFile::open(path.as_ref())?;
        let written = file.read()?;
        let is_unsaved = written.is_none();
        let mut store = Self {
            is_unsaved,
            results: written.unwrap_or(Results::new(Vec::new())),
            file,
            places: Places::new(),
            is_deferring: false,
            next_checkpoint: Instant::now(),
        };
        for curve in std::mem::take(&mut store.results.curves) {
            store.add(curve);
        }

        let mut is_asked_for = vec![false; store.results.curves.len()];
        let mut new = Vec::new();
        for experiment in experiments {
            match store.find(experiment) {
                Some(place) => {
                    store.results.curves[place].check_revision(|| store.file.origin())?;
                    is_asked_for[place] = true;
                }
                None => new.push(experiment),
            }
        }
        let mut stored = store.results.curves.iter().zip(is_asked_for);
        let stranger = stored.find(|(_, is_asked_for)| !is_asked_for);
        if let Some(difference) = stranger
            .and_then(|(old, _)| nearest(new.iter().map(|asked| old.experiment.difference(asked))))
        {
            return Err(Error::DifferentExperiment {
                origin: store.file.origin(),
                difference,
            });
        }
        for experiment in new {
            store.add(Curve {
                interrupted: true,
                ..Curve::new(experiment.clone())
            });
            store.is_unsaved = true;
        }
        Ok(store)
    }

    fn add(&mut self, curve: Curve) {
        let alike = self
            .places
            .entry(curve.experiment.fingerprint())
            .or_default();
        alike.push(self.results.curves.len());
        self.results.curves.push(curve);
    }

    /// Lets [`save`](Self::save) put off writing until a [checkpoint](Self::checkpoint) is due. Each
    /// write is of the whole file, so a run of many short curves needs this. Call
    /// [`flush`](Self::flush) at its end.
    #[must_use]
    pub fn with_deferred_saves(mut self) -> Self {
        self.is_deferring = true;
        self
    }

    /// Sets the figure's title, from the next save on.
    #[must_use]
    pub fn with_title(mut self, title: impl Into<String>) -> Self {
        let title = Some(title.into());
        self.is_unsaved |= self.results.title != title;
        self.results.title = title;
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
        let position = self.position(&curve.experiment)?;
        curve.check_revision(|| "the curve".into())?;
        let before = &self.results.curves[position];
        let mut stored = before.clone();
        stored.experiment = widened(&stored.experiment, &curve.experiment)?;
        stored.keep_longer_points(curve);
        stored.interrupted = curve.interrupted;
        self.is_unsaved |= stored != *before;
        self.results.curves[position] = stored;
        if self.is_deferring && Instant::now() < self.next_checkpoint {
            return Ok(());
        }
        self.flush()
    }

    /// Writes whatever [deferred](Self::with_deferred_saves) saves have left unwritten.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn flush(&mut self) -> Result<(), Error> {
        let started = Instant::now();
        if self.results.shards.is_some() && self.results.missing().is_empty() {
            self.results.shards = None;
            self.is_unsaved = true;
        }
        if self.is_unsaved {
            self.file.replace(&self.results)?;
            self.is_unsaved = false;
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

    fn find(&self, experiment: &Experiment) -> Option<usize> {
        let mut alike = self.places.get(&experiment.fingerprint())?.iter().copied();
        alike.find(|&place| self.difference(place, experiment).is_none())
    }

    fn difference(&self, place: usize, experiment: &Experiment) -> Option<String> {
        (self.results.curves[place].experiment).difference(experiment)
    }

    /// The place of the curve that `experiment` may add to.
    fn position(&self, experiment: &Experiment) -> Result<usize, Error> {
        let curves = &self.results.curves;
        let differences = (0..curves.len()).map(|place| self.difference(place, experiment));
        let Some(place) = self.find(experiment) else {
            return Err(Error::DifferentExperiment {
                origin: self.file.origin(),
                difference: nearest(differences).unwrap_or("it has no curves".into()),
            });
        };
        curves[place].check_revision(|| self.file.origin())?;
        Ok(place)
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
    let finest = |new: f64| before.precision.map_or(new, |old| old.min(new));
    settings.precision = settings.precision.map(finest);
    if settings == *before {
        Ok(old.clone())
    } else {
        Experiment::recorded(settings)
    }
}
