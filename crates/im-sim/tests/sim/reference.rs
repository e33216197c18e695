//! Simulated BER against other programs.

use serde_json::{Value, json};

use crate::reference_values::REFERENCES;
use crate::{experiment, run, standard_error};

/// Runs the rows that `select` picks by their keys, each to 20 000 frame errors or `max_frames`.
fn check(max_frames: u64, select: impl Fn(&Value) -> bool) {
    let (mut rows, mut failures) = (0, Vec::new());
    let points = REFERENCES
        .iter()
        .flat_map(|curve| curve.points.iter().map(move |&point| (curve, point)));
    for (reference, (snr_db, ber, error)) in points {
        let [nt, nrf, nr] = reference.antennas;
        let mut keys = json!({
            "nt": nt, "nrf": nrf, "nr": nr, "mod": reference.modulation, "detector": reference.detector,
            "snr": [snr_db], "min-errors": 20_000, "max-frames": max_frames,
        });
        for (key, value) in ["subcarriers", "nf", "k", "taps"]
            .into_iter()
            .zip(reference.ofdm.into_iter().flatten())
        {
            keys[key] = value.into();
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
            "{keys}: {:.4e} for {ber:.4e} ({deviation:+.1} standard errors, {} frame errors, {:.2} s)",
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
