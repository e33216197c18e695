//! The engine through its public API.

mod channels;
mod closed_forms;
mod coded;
mod custom_parts;
mod engine;
mod files;
mod importance;
mod importance_engine;
mod links;
mod own_stages;
mod proof;
mod reference;
mod reference_values;
mod released;
mod runner;
mod scenarios;
mod schemes;
mod search;
mod settings;
mod shards;
mod store;

use im_sim::{Counts, Curve, Error, Experiment, Point, Settings, Simulation, Stop};
use serde_json::{Value, json};

/// (4,2)-GSIM with two receive antennas at 10 dB, except where `keys` say otherwise. A null unsets
/// a key.
fn settings(keys: Value) -> Settings {
    let mut all = json!({"nt": 4, "nrf": 2, "mod": "4qam", "nr": 2, "snr": [10]});
    all.as_object_mut()
        .unwrap()
        .extend(keys.as_object().unwrap().clone());
    serde_json::from_value(all).unwrap()
}

fn experiment(keys: Value) -> Experiment {
    Experiment::new(settings(keys)).unwrap()
}

fn run(experiment: Experiment) -> Curve {
    Simulation::new(experiment).run(|_| {}).unwrap()
}

/// All of a curve that must repeat exactly.
fn sums(curve: &Curve) -> Vec<(f64, Counts, Stop)> {
    curve
        .points()
        .iter()
        .map(|point| (point.snr_db(), *point.counts(), point.stop()))
        .collect()
}

/// The standard error of a point's BER, over frames.
fn standard_error(point: &Point) -> f64 {
    if point.estimator() == im_sim::Estimator::Importance {
        let (low, high) = point.interval();
        return (high - low) / (2.0 * 1.96);
    }
    let frames = point.counts().frames() as f64;
    let bits = point.bits() as f64 / frames;
    let squares = json!(point.counts())["squared_bit_errors"]
        .as_f64()
        .unwrap()
        / (bits * bits);
    ((squares / frames - point.ber().powi(2)) / frames).sqrt()
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let Err(error) = result else {
        panic!("accepted, but should have said {words:?}")
    };
    let message = error.to_string();
    assert!(error.is_bad_input(), "{message}");
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{message:?} lacks one of {words:?}"
    );
}
