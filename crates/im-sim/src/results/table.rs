//! Results as rows.

use super::Results;
use crate::Point;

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
    ];

    /// The point as text. Numbers read back exactly, and no field needs quoting.
    pub fn row(&self) -> Vec<String> {
        let rate = |value: f64| {
            if value == 0.0 {
                "0".into()
            } else {
                format!("{value:e}")
            }
        };
        let (counts, (low, high)) = (self.counts(), self.interval());
        vec![
            self.snr_db().to_string(),
            rate(self.ber()),
            rate(low),
            rate(high),
            counts.frames().to_string(),
            self.bits().to_string(),
            counts.bit_errors().to_string(),
            counts.frame_errors().to_string(),
            counts.index_bit_errors().to_string(),
            self.stop().to_string(),
            self.ebn0_db().to_string(),
            rate(self.fer()),
            counts.inexact_frames().to_string(),
        ]
    }
}

impl Results {
    /// A header and a row for each point: [`Point::COLUMNS`], then `curve`, `rate_bpcu` and
    /// `description`.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |row: Vec<String>| {
            writer
                .write_record(row)
                .expect("rows of equal length always write to memory")
        };
        write(
            Point::COLUMNS
                .iter()
                .chain(&["curve", "rate_bpcu", "description"])
                .map(ToString::to_string)
                .collect(),
        );
        for curve in &self.curves {
            let experiment = curve.experiment();
            let context = [
                as_text(experiment.name()),
                experiment.rate_bpcu().to_string(),
                experiment.description(),
            ];
            for point in curve.points() {
                write([&point.row()[..], &context].concat());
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
