//! Simulated BER against other programs.
//!
//! `fixtures/reference-ber.csv` is a copy of the project's reference table, `ber.csv`: BER under
//! the same conventions from separate NumPy and C++ programs, with its standard error over frames.

use serde_json::{Value, json};

use crate::{experiment, run, standard_error};

/// Runs the rows that `select` picks by their keys, each to 20 000 frame errors or `max_frames`.
fn check(max_frames: u64, select: impl Fn(&Value) -> bool) {
    let mut lines = include_str!("../fixtures/reference-ber.csv").lines();
    let header: Vec<_> = lines.next().unwrap().split(',').collect();
    let (mut rows, mut failures) = (0, Vec::new());
    for line in lines {
        let fields: Vec<_> = line.split(',').collect();
        let [snr_db, ber, error] = [9, 10, 11].map(|column| fields[column].parse::<f64>().unwrap());
        let mut keys = json!({"snr": [snr_db], "min-errors": 20_000, "max-frames": max_frames});
        for (key, field) in header
            .iter()
            .zip(&fields)
            .take(9)
            .filter(|(_, field)| !field.is_empty())
        {
            keys[key] = field.parse::<u64>().map_or(json!(field), Value::from);
        }
        if !select(&keys) {
            continue;
        }
        let curve = run(experiment(keys.clone()));
        let (point, counts) = (&curve.points()[0], curve.points()[0].counts());
        let deviation = (point.ber() - ber) / standard_error(point).hypot(error);
        let holds = match keys["detector"].as_str() {
            Some("ml") => deviation.abs() < 4.0 && counts.inexact_frames() == 0,
            // The row plus 10% is a ceiling on the true rate, of which this run is an estimate.
            _ => point.ber() - 2.0 * standard_error(point) <= 1.1 * ber,
        };
        let report = format!(
            "{line}: {:.4e} ({deviation:+.1} standard errors, {} frame errors, {:.2} s)",
            point.ber(),
            counts.frame_errors(),
            point.seconds()
        );
        println!("{report}");
        rows += 1;
        if !holds || counts.frame_errors() < 30 {
            failures.push(report);
        }
    }
    assert!(rows > 0 && failures.is_empty(), "{failures:#?}");
}

fn is(keys: &Value, detector: &str, antennas: std::ops::RangeInclusive<u64>) -> bool {
    keys["detector"] == detector
        && keys["taps"].is_null()
        && antennas.contains(&keys["nt"].as_u64().unwrap())
}

#[test]
fn small_gsim_with_ml() {
    check(1_000_000, |keys| is(keys, "ml", 1..=4));
}

#[test]
fn medium_gsim_with_ml() {
    check(80_000, |keys| is(keys, "ml", 5..=12));
}

#[test]
fn large_gsim_with_ml() {
    check(20_000, |keys| is(keys, "ml", 13..=u64::MAX));
}

#[test]
fn gsfim_with_ml() {
    check(150_000, |keys| !keys["taps"].is_null());
}

#[test]
fn small_gsim_with_gibbs() {
    check(60_000, |keys| is(keys, "gibbs", 1..=8));
}

#[test]
fn medium_gsim_with_gibbs() {
    check(40_000, |keys| is(keys, "gibbs", 9..=12));
}

#[test]
fn large_gsim_with_gibbs() {
    check(10_000, |keys| is(keys, "gibbs", 13..=u64::MAX));
}

#[test]
fn gsim_with_mmse() {
    check(1_000_000, |keys| is(keys, "mmse", 1..=u64::MAX));
}
