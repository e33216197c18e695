//! What the runs of all kinds share: their threads, their report and their messages.

use im_core::Cancel;

use super::report::Report;
use super::table::Table;
use crate::{Error, Experiment, Kind, Progress, ScenarioCurve, Varying};

/// What a [`Runner`](crate::Runner) tells its caller as it goes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The simulation of a curve begins, or the search for a link's SNR.
    Started(&'a Experiment),
    /// The state of one of its points, about ten times a second.
    Progress(&'a Progress),
    /// That simulation or search has ended, for any reason. This is the report so far.
    Ended(&'a Report),
    /// How far other work has got, in words.
    Status(&'a str),
    /// A hint for the user.
    Note(&'a str),
    /// Something that the user must know before trusting the results.
    Warning(&'a str),
}

pub(super) struct Job<'a> {
    pub(super) report: &'a mut Report,
    pub(super) threads: usize,
    pub(super) cancel: &'a Cancel,
    pub(super) observe: &'a mut dyn FnMut(Event),
    /// The keys that tell the tables apart.
    pub(super) keys: Vec<Varying>,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        report: &'a mut Report,
        threads: usize,
        cancel: &'a Cancel,
        observe: &'a mut dyn FnMut(Event),
    ) -> Self {
        Self {
            keys: Varying::among(
                report
                    .settings
                    .iter()
                    .filter(|_| report.kind() != Kind::Ber),
            ),
            report,
            threads,
            cancel,
            observe,
        }
    }

    pub(super) fn warn(&mut self, text: impl AsRef<str>) {
        (self.observe)(Event::Warning(text.as_ref()));
    }

    /// Warns of each link on which the detector is likely to have an error floor.
    pub(super) fn warn_of_floors(&mut self) {
        let links = self.report.settings.iter();
        for note in links.filter_map(|link| link.detector_note()) {
            (self.observe)(Event::Warning(&note));
        }
    }

    /// Adds the table of the curve at this place, or of no one curve.
    pub(super) fn add(&mut self, mut table: Table, curve: Option<usize>) {
        table.curve = curve;
        table.add_keys(&self.keys, |_| curve.unwrap_or(usize::MAX));
        self.report.tables.push(table);
    }

    /// Fails if the run has been cancelled.
    pub(super) fn check(&self) -> Result<(), Error> {
        match self.cancel.is_cancelled() {
            true => Err(Error::Cancelled),
            false => Ok(()),
        }
    }
}

/// What `make` gives for each curve. Its error says which curve is at fault, if there are several.
pub(super) fn for_each_curve<T>(
    curves: &[ScenarioCurve],
    mut make: impl FnMut(&ScenarioCurve) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let made = curves.iter().zip(1..).map(|(curve, number)| {
        make(curve).map_err(|error| match &curve.settings().swept {
            Some(swept) => error.in_curve(format!("curve {number}, with {}", swept.join(", "))),
            None if curves.len() > 1 => error.in_curve(format!("curve {number}")),
            None => error,
        })
    });
    made.collect()
}
