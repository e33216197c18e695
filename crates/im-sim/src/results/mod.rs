//! Curves and their points, and results as files: JSON, CSV, checkpoints and shards.

mod curve;
mod format;
mod locked_file;
mod merge;
mod shared;
mod store;
mod table;

use std::path::Path;

use crate::Error;
use crate::text::read_long_text;
pub use curve::{Curve, Point};
use locked_file::LockedFile;
pub use merge::Missing;
pub use store::Store;

/// The contents of a results file: the curves of one figure, each with its whole experiment.
///
/// ```
/// use im_core::System;
/// use im_sim::{Results, Settings, simulate};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "qpsk".parse()?)?);
/// settings.receive_antennas = Some(2);
/// settings.snr_db = Some(vec![10.0]);
/// let results = Results::new(vec![simulate(settings)?]).with_title("6 bpcu");
///
/// assert_eq!(Results::from_json(&results.to_json())?, results);
/// assert!(results.to_csv().starts_with("snr_db,ber,"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    title: Option<String>,
    curves: Vec<Curve>,
    /// The number of shards in the run, after a merge that lacked some.
    shards: Option<u64>,
}

impl Results {
    /// Results that hold `curves`.
    pub fn new(curves: Vec<Curve>) -> Self {
        Self {
            title: None,
            curves,
            shards: None,
        }
    }

    /// Sets the figure's title.
    #[must_use]
    pub fn with_title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// The figure's title.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// The curves.
    pub fn curves(&self) -> &[Curve] {
        &self.curves
    }

    pub(crate) fn push(&mut self, curve: Curve) {
        self.curves.push(curve);
    }

    /// The text of a results file.
    pub fn to_json(&self) -> String {
        format::write(self)
    }

    /// Reads the text of a results file.
    ///
    /// # Errors
    /// If it is something else, has a later version, or contradicts itself.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        format::parse(text, "the text")
    }

    /// Reads a results file, which a run may still be writing to.
    ///
    /// # Errors
    /// If it cannot be read, and as [`from_json`](Self::from_json).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        format::parse(&read_long_text(path)?, &path.display().to_string())
    }

    /// Writes a results file atomically. An existing file is replaced only if these results hold
    /// every frame that it does.
    ///
    /// # Errors
    /// If the path holds anything else, is in use by a run, or cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let file = LockedFile::open(path.as_ref())?;
        if file
            .read()?
            .is_some_and(|old| !old.curves.iter().all(|curve| self.contains(curve)))
        {
            return Err(Error::WouldLoseCounts {
                path: path.as_ref().to_owned(),
            });
        }
        file.replace(self)
    }

    fn contains(&self, old: &Curve) -> bool {
        let mut candidates = self.curves.iter().filter(|new| {
            new.experiment.has_same_frames(&old.experiment)
                && (new.revision == old.revision || old.points.is_empty())
        });
        candidates.any(|new| {
            old.points.iter().all(|old| {
                new.point(old.snr_db)
                    .is_some_and(|new| new.counted.contains_all(&old.counted))
            })
        })
    }
}
