//! Results as rows.

use std::path::Path;

use im_io::array::{Field, write_records};

use super::Results;
use crate::{Curve, Error, Estimator, Experiment, Point, Varying};

/// A CSV has the curve's three columns after this many of a point's, where scripts expect them.
const LEADING: usize = 13;

impl Point {
    /// The names of the columns of [`row`](Self::row). A later release may add some at the end.
    pub const COLUMNS: &[&str] = &[
        "snr_db",
        "ber",
        "ber_low",
        "ber_high",
        "frames",
        "bits",
        "bit_errors",
        "frame_errors",
        "index_bit_errors",
        "stop",
        "ebn0_db",
        "fer",
        "inexact_frames",
        "estimator",
        "index_share",
        "fer_low",
        "fer_high",
        "mean_nodes",
        "seconds",
        "index_share_low",
        "index_share_high",
        "index_ber",
        "symbol_ber",
    ];

    /// The point as text. Numbers read back exactly, and no field needs quoting. The counts of
    /// errors and the limits of `fer` are empty under importance sampling, whose frames are not the link's.
    /// `ber_high` is empty unless the point [is proved](Self::is_proved).
    pub fn row(&self) -> Vec<String> {
        let (counts, (low, high)) = (self.counts(), self.interval());
        let (fer_interval, share_interval) = (self.fer_interval(), self.index_share_interval());
        let errors = |count: u64| match self.estimator() {
            Estimator::Plain => count.to_string(),
            Estimator::Importance => String::new(),
        };
        vec![
            self.snr_db().to_string(),
            rate(self.ber()),
            rate(low),
            if self.is_proved() {
                rate(high)
            } else {
                String::new()
            },
            counts.frames().to_string(),
            self.bits().to_string(),
            errors(counts.bit_errors()),
            errors(counts.frame_errors()),
            errors(counts.index_bit_errors()),
            self.stop().to_string(),
            self.ebn0_db().to_string(),
            rate(self.fer()),
            counts.inexact_frames().to_string(),
            self.estimator().to_string(),
            rate(self.index_share()),
            fer_interval.map_or(String::new(), |(low, _)| rate(low)),
            fer_interval.map_or(String::new(), |(_, high)| rate(high)),
            counts
                .mean_nodes()
                .map_or(String::new(), |nodes| nodes.to_string()),
            self.seconds().to_string(),
            rate(share_interval.0),
            rate(share_interval.1),
            self.index_ber().map_or(String::new(), rate),
            self.symbol_ber().map_or(String::new(), rate),
        ]
    }

    /// [`row`](Self::row), in which `seconds` is empty unless it `has_seconds`, and then so many `groups`.
    fn cells(&self, has_seconds: bool, groups: usize) -> Vec<String> {
        let mut row = self.row();
        row.extend(self.group_bers().into_iter().map(rate));
        row.resize(Self::COLUMNS.len() + groups, String::new());
        for (cell, &name) in row.iter_mut().zip(Self::COLUMNS) {
            if name == "seconds" && !has_seconds {
                cell.clear();
            }
        }
        row
    }
}

fn rate(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else {
        format!("{value:e}")
    }
}

impl Results {
    pub(crate) fn experiments(&self) -> impl Iterator<Item = &Experiment> {
        self.curves.iter().map(Curve::experiment)
    }

    /// [`Point::COLUMNS`], and then a column for each group of the curve that has the most.
    fn point_columns(&self) -> Vec<String> {
        let groups = self.experiments().map(Experiment::scored_groups);
        let of_groups = (0..groups.max().unwrap_or(0)).map(|group| format!("group_{group}_ber"));
        Point::COLUMNS
            .iter()
            .map(ToString::to_string)
            .chain(of_groups)
            .collect()
    }

    /// The keys that were swept or differ between the curves, other than those that are columns of a point.
    pub fn varying(&self) -> Vec<Varying> {
        let mut columns = Varying::among(self.experiments().map(Experiment::settings));
        columns.retain(|column| !Point::COLUMNS.contains(&column.name()));
        columns
    }

    /// Writes a `.mat` file with the struct array `curves`. Its fields are the columns of
    /// [`to_csv`](Self::to_csv), with NaN for an empty cell, and `kind`, which is `simulation`.
    ///
    /// # Errors
    /// If the name does not end in `.mat`, or the file cannot be written.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.export_with(path.as_ref(), true, &[]).map(drop)
    }

    /// [`export`](Self::export), with `others` after the curves. `seconds` is NaN unless it `has_seconds`.
    /// It returns a warning for the user if some text had to be changed.
    ///
    /// # Errors
    /// As `export`.
    #[doc(hidden)]
    pub fn export_with(
        &self,
        path: &Path,
        has_seconds: bool,
        others: &[Vec<(&str, Field)>],
    ) -> Result<Option<String>, Error> {
        let (varying, names) = (self.varying(), self.point_columns());
        let groups = names.len() - Point::COLUMNS.len();
        let records = self.curves.iter().enumerate().map(|(place, curve)| {
            let (experiment, points) = (curve.experiment(), curve.points().iter());
            let rows = Vec::from_iter(points.map(|point| point.cells(has_seconds, groups)));
            let about = [
                ("curve", Field::Text(experiment.name())),
                ("description", Field::Text(experiment.description())),
                ("rate_bpcu", Field::Numbers(vec![experiment.rate_bpcu()])),
            ];
            let columns = names.iter().enumerate().map(|(column, name)| {
                let cells = rows.iter().map(|row| row[column].clone());
                let field = match name.as_str() {
                    "stop" | "estimator" => Field::Texts(cells.collect()),
                    _ => {
                        Field::Numbers(cells.map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
                    }
                };
                (name.as_str(), field)
            });
            let keys = varying
                .iter()
                .map(|column| (column.name(), column.field(place)));
            let kind = [("kind", Field::Text("simulation".into()))];
            (about.into_iter().chain(keys).chain(columns).chain(kind)).collect()
        });
        let records = Vec::from_iter(records.chain(others.iter().cloned()));
        write_records(path, "curves", &records)?;
        let texts = records.iter().flatten().flat_map(|(_, field)| match field {
            Field::Text(text) => std::slice::from_ref(text),
            Field::Texts(texts) => texts,
            _ => &[],
        });
        let long =
            (texts.flat_map(|text| text.chars())).find(|character| character.len_utf16() > 1);
        Ok(long.map(|character| format!(
            "MATLAB and SciPy disagree on characters beyond U+FFFF, so the export has their code points, such as [U+{:X}] for {character:?}",
            u32::from(character)
        )))
    }

    /// A header and a row for each point: [`Point::COLUMNS`], with `curve`, `rate_bpcu` and
    /// `description` after `inexact_frames`, then `group_0_ber` and so on if there are groups, and last a [column for each key](Self::varying) that varies.
    pub fn to_csv(&self) -> String {
        self.csv(true)
    }

    /// The same with the column `seconds` left empty. Every other column repeats, so two runs with one seed
    /// give the same bytes, unless a time limit ends a point.
    pub fn to_csv_without_seconds(&self) -> String {
        self.csv(false)
    }

    fn csv(&self, has_seconds: bool) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let (varying, names) = (self.varying(), self.point_columns());
        let groups = names.len() - Point::COLUMNS.len();
        let mut write = |mut row: Vec<String>, context: &[String], keys: Vec<String>| {
            row.splice(LEADING..LEADING, context.iter().cloned());
            row.extend(keys);
            writer
                .write_record(row)
                .expect("rows of equal length always write to memory")
        };
        write(
            names,
            &["curve", "rate_bpcu", "description"].map(String::from),
            varying.iter().map(|column| column.name().into()).collect(),
        );
        for (place, curve) in self.curves.iter().enumerate() {
            let experiment = curve.experiment();
            let context = [
                as_text(experiment.name()),
                experiment.rate_bpcu().to_string(),
                experiment.description(),
            ];
            for point in curve.points() {
                let cell = |column: &Varying| match column.number(place) {
                    Some(_) => column.text(place).into(),
                    None => as_text(column.text(place).into()),
                };
                write(
                    point.cells(has_seconds, groups),
                    &context,
                    varying.iter().map(cell).collect(),
                );
            }
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory needs no flush")).into_owned()
    }
}

/// Keeps a spreadsheet from running a user's label as a formula.
fn as_text(label: String) -> String {
    if label.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{label}")
    } else {
        label
    }
}
