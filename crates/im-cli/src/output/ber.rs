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
        Format::Table => {
            for (index, curve) in results.curves().iter().enumerate() {
                let (experiment, gap) = (curve.experiment(), if index == 0 { "" } else { "\n" });
                writeln!(out, "{gap}{}", heading(experiment))?;
                writeln!(out, "{}", header(experiment, "bit_errs"))?;
                for point in curve.points() {
                    let bit_errors = errors(point, count(point.counts().bit_errors()));
                    let (stop, is_timed) = (point.stop().to_string(), output.has_seconds);
                    let row = line(experiment, Some(point), &bit_errors, &stop, is_timed);
                    writeln!(out, "{row}")?;
                }
            }
            Ok(())
        }
    })
}

/// Comment lines with the curve's label, the system, the rate and the SNR definition.
pub(super) fn heading(experiment: &Experiment) -> String {
    let name = (experiment.settings().label.as_ref()).map(|_| experiment.name());
    let lines = name.into_iter().chain([experiment.description()]);
    Vec::from_iter(lines.map(|line| format!("# {}", one_line(&line)))).join("\n")
}

/// `varying` names the column that a live table and a final one fill differently.
pub(super) fn header(experiment: &Experiment, varying: &str) -> String {
    line(experiment, None, varying, "stop", true)
}

/// The row of `point`, or without one the header. It has eight cells in under 80 characters, and then the error
/// rate of code blocks if there is a code, or else the estimator unless every point is plain. A sweep adds its
/// keys and the cost of the point, and groups with gains add their rates.
pub(super) fn line(
    experiment: &Experiment,
    point: Option<&Point>,
    varying: &str,
    status: &str,
    has_seconds: bool,
) -> String {
    let settings = experiment.settings();
    let cell = |name: &str, value: &dyn Fn(&Point) -> String| point.map_or(name.into(), value);
    let level = match experiment.axis() {
        Axis::EbN0 => cell("ebn0_db", &|at| decibels(at.ebn0_db())),
        _ => cell("snr_db", &|at| decibels(at.snr_db())),
    };
    let low = cell("ber_low", &|at| match at.interval().0 {
        0.0 => "0".into(),
        low => format!("{low:.2e}"),
    });
    let high = cell("ber_high", &|at| {
        known(at.is_proved().then(|| format!("{:.2e}", at.interval().1)))
    });
    let unit = if settings.is_coded() {
        "block"
    } else {
        "frame"
    };
    let errors = cell(&format!("{unit}_errs"), &|at| {
        errors(at, at.counts().frame_errors().to_string())
    });
    let frames = cell(&format!("{unit}s"), &|at| at.counts().frames().to_string());
    let ber = cell("ber", &ber);
    let mut line =
        format!("{level:>7} {ber:>9} {low:>8} {high:>8} {errors:>10} {frames:>10} {varying:>8}");

    let keys = String::from_iter(settings.swept_values().map(|(key, value)| {
        let text = cell(&key.replace('-', "_"), &|_| one_line(value));
        format!("{text:>0$} ", key.len().max(value.len()).max(4))
    }));
    if !keys.is_empty() {
        let nodes = cell("mean_nodes", &|at| {
            known(at.counts().mean_nodes().map(|nodes| format!("{nodes:.1}")))
        });
        let seconds = cell("seconds", &|at| {
            known(has_seconds.then(|| format!("{:.3}", at.seconds())))
        });
        line = format!("{keys}{line} {nodes:>10} {seconds:>8}");
    }
    let groups = (settings.group_gains_db.as_ref()).filter(|_| !settings.is_coded());
    for group in 0..groups.map_or(0, Vec::len) {
        let rate = cell(&format!("group_{group}_ber"), &|at| {
            known(at.group_bers().get(group).map(|ber| format!("{ber:.3e}")))
        });
        line = format!("{line} {rate:>12}");
    }
    let bler = cell("bler", &|at| format!("{:.3e}", at.fer()));
    let estimator = cell("estimator", &|at| at.estimator().to_string());
    match settings.estimator {
        _ if settings.is_coded() => format!("{line} {bler:>9}  {status}"),
        Some(_) => format!("{line}  {status:<11} {estimator}"),
        None => format!("{line}  {status}"),
    }
}

/// A count of errors, unless the frames were drawn to go wrong.
fn errors(point: &Point, count: String) -> String {
    known((point.estimator() == Estimator::Plain).then_some(count))
}

fn known(cell: Option<String>) -> String {
    cell.unwrap_or("-".into())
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
