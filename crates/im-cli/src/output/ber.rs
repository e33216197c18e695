//! Simulated curves on standard output.

use im_sim::text::decibels;
use im_sim::{Axis, Estimator, Experiment, Point, Results};

use super::{CurveFormatArgs, Format, one_line, print};
use crate::failure::Result;

pub(crate) fn print_results(output: CurveFormatArgs, results: &Results) -> Result<()> {
    print(|out| match output.format {
        Format::Csv if output.has_seconds => write!(out, "{}", results.to_csv()),
        Format::Csv => write!(out, "{}", results.to_csv_without_seconds()),
        Format::Json => writeln!(out, "{}", results.to_json().trim_end()),
        Format::Table => results
            .curves()
            .iter()
            .enumerate()
            .try_for_each(|(index, curve)| {
                let experiment = curve.experiment();
                write!(out, "{}", if index == 0 { "" } else { "\n" })?;
                writeln!(
                    out,
                    "{}\n{}",
                    heading(experiment),
                    header(experiment, "bit_errs")
                )?;
                curve.points().iter().try_for_each(|point| {
                    let bit_errors = errors(point, count(point.counts().bit_errors()));
                    let stop = point.stop().to_string();
                    let row = row(experiment, point, &bit_errors, &stop, output.has_seconds);
                    writeln!(out, "{row}")
                })
            }),
    })
}

/// Comment lines with the curve's label, the system, the rate and the SNR definition.
pub(super) fn heading(experiment: &Experiment) -> String {
    let name = experiment
        .settings()
        .label
        .as_ref()
        .map(|_| experiment.name());
    let lines = name.into_iter().chain([experiment.description()]);
    lines
        .map(|line| format!("# {}", one_line(&line)))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Eight cells in under 80 characters, with the error rate of code blocks if there is a code, or else the estimator
/// unless every point is plain. A sweep adds its keys, by name if this `is_header`, and the cost of the point.
fn line(experiment: &Experiment, is_header: bool, cells: [&str; 12]) -> String {
    let [
        level,
        ber,
        low,
        high,
        errors,
        frames,
        varying,
        status,
        estimator,
        bler,
        nodes,
        seconds,
    ] = cells;
    let mut line =
        format!("{level:>7} {ber:>9} {low:>8} {high:>8} {errors:>10} {frames:>10} {varying:>8}");
    let keys = experiment.settings().swept_values().map(|(key, value)| {
        let cell = if is_header {
            key.replace('-', "_")
        } else {
            one_line(value)
        };
        format!("{cell:>0$} ", key.len().max(value.len()).max(4))
    });
    let keys = String::from_iter(keys);
    if !keys.is_empty() {
        line = format!("{keys}{line} {nodes:>10} {seconds:>8}");
    }
    match experiment.settings().estimator {
        _ if experiment.settings().is_coded() => format!("{line} {bler:>9}  {status}"),
        Some(_) => format!("{line}  {status:<11} {estimator}"),
        None => format!("{line}  {status}"),
    }
}

/// `varying` names the column that a live table and a final one fill differently.
pub(super) fn header(experiment: &Experiment, varying: &str) -> String {
    let level = if experiment.axis() == Axis::EbN0 {
        "ebn0_db"
    } else {
        "snr_db"
    };
    let [errors, frames] = if experiment.settings().is_coded() {
        ["block_errs", "blocks"]
    } else {
        ["frame_errs", "frames"]
    };
    line(
        experiment,
        true,
        [
            level,
            "ber",
            "ber_low",
            "ber_high",
            errors,
            frames,
            varying,
            "stop",
            "estimator",
            "bler",
            "mean_nodes",
            "seconds",
        ],
    )
}

pub(super) fn row(
    experiment: &Experiment,
    point: &Point,
    varying: &str,
    status: &str,
    has_seconds: bool,
) -> String {
    let (low, high) = point.interval();
    let counts = point.counts();
    line(
        experiment,
        false,
        [
            &decibels(if experiment.axis() == Axis::EbN0 {
                point.ebn0_db()
            } else {
                point.snr_db()
            }),
            &ber(point),
            &if low > 0.0 {
                format!("{low:.2e}")
            } else {
                "0".to_owned()
            },
            &if point.is_proved() {
                format!("{high:.2e}")
            } else {
                "-".to_owned()
            },
            &errors(point, counts.frame_errors().to_string()),
            &counts.frames().to_string(),
            varying,
            status,
            &point.estimator().to_string(),
            &format!("{:.3e}", point.fer()),
            &counts
                .mean_nodes()
                .map_or("-".into(), |nodes| format!("{nodes:.1}")),
            &match has_seconds {
                true => format!("{:.3}", point.seconds()),
                false => "-".to_owned(),
            },
        ],
    )
}

/// A count of errors, unless the frames were drawn to go wrong.
fn errors(point: &Point, count: String) -> String {
    if point.estimator() == Estimator::Plain {
        count
    } else {
        "-".to_owned()
    }
}

/// The frames of a point in words.
pub(super) fn frames(point: &Point) -> String {
    let counts = point.counts();
    match point.estimator() {
        Estimator::Plain => format!(
            "{} frame errors in {} frames",
            counts.frame_errors(),
            counts.frames()
        ),
        estimator => format!("{} frames by {estimator} sampling", counts.frames()),
    }
}

/// The BER, or its upper limit if there were no errors.
pub(super) fn ber(point: &Point) -> String {
    match point.ber() {
        0.0 if point.is_proved() => format!("<{:.2e}", point.interval().1),
        ber => format!("{ber:.3e}"),
    }
}

fn count(count: u64) -> String {
    match count {
        ..100_000_000 => count.to_string(),
        _ => format!("{:.2e}", count as f64),
    }
}
