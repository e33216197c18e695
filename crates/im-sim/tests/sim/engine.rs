//! Stop rules, and counts that do not depend on how the work is divided.

use std::time::Duration;

use im_core::{Cancel, Rng};
use im_sim::{Coordinator, Curve, Experiment, Link, Outcome, Simulation, Stop, Task};
use rand::RngExt;
use serde_json::{Value, json};

use crate::{assert_refused, experiment, run, sums};

fn cases() -> [Experiment; 4] {
    [
        json!({"snr": [0, 20, 26, 60], "min-errors": 50, "max-frames": 150_001}),
        json!({"snr": [5, 15], "frames": 20_011, "csi-error": 0.01}),
        json!({"nr": 4, "snr": [4, 12], "detector": "gibbs", "min-errors": 30}),
        json!({"nt": 3, "subcarriers": 8, "nf": 4, "k": 7, "taps": 4, "snr": [10, 20], "min-errors": 70}),
    ]
    .map(experiment)
}

/// What a plain loop over whole blocks counts: (frames, bit errors, frame errors) at each SNR.
fn block_by_block(experiment: &Experiment) -> Vec<[u64; 3]> {
    let settings = experiment.settings();
    let limit = settings.frames.or(settings.max_frames).unwrap();
    let mut simulator = Link::new(experiment.clone()).simulator().unwrap();
    let point = |&snr_db: &f64| {
        let [mut frames, mut bit_errors, mut frame_errors] = [0; 3];
        while frames < limit && frame_errors < settings.min_errors.unwrap_or(u64::MAX) {
            let counts = simulator
                .count(
                    snr_db,
                    frames..limit.min(frames + experiment.frames_per_block()),
                )
                .unwrap();
            frames += counts.frames();
            bit_errors += counts.bit_errors();
            frame_errors += counts.frame_errors();
        }
        [frames, bit_errors, frame_errors]
    };
    experiment.snr_points().iter().map(point).collect()
}

fn totals(curve: &Curve) -> Vec<[u64; 3]> {
    sums(curve)
        .iter()
        .map(|(_, counts, _)| [counts.frames(), counts.bit_errors(), counts.frame_errors()])
        .collect()
}

#[test]
fn any_number_of_threads_counts_what_a_plain_loop_does() {
    for experiment in cases() {
        let wanted = block_by_block(&experiment);
        for threads in [1, 2, 7] {
            let curve = Simulation::new(experiment.clone())
                .with_threads(threads)
                .unwrap()
                .run(|_| {})
                .unwrap();
            assert_eq!(
                totals(&curve),
                wanted,
                "{threads} threads, {}",
                experiment.description()
            );
        }
    }
}

fn through_json<T: serde::Serialize + serde::de::DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

#[test]
fn an_unreliable_cluster_counts_the_same() {
    let cancelled = Cancel::new();
    cancelled.cancel();
    let mut rng = Rng::new(5);
    for experiment in cases() {
        for microseconds in [30, 5000] {
            let start = |curve| {
                Coordinator::new(curve, 5).with_task_duration(Duration::from_micros(microseconds))
            };
            let mut worker = Link::new(through_json(&experiment)).simulator().unwrap();
            let mut coordinator = start(Curve::new(experiment.clone()));
            let (mut tasks, mut delivered): (Vec<Task>, Vec<Outcome>) = Default::default();
            while !coordinator.is_finished() {
                tasks.extend(std::iter::from_fn(|| coordinator.next_task()).take(5 - tasks.len()));
                let task = through_json(&tasks.swap_remove(rng.random_range(0..tasks.len())));
                let cancel = if rng.random_bool(0.1) {
                    cancelled.clone()
                } else {
                    Cancel::new()
                };
                delivered.push(through_json(&worker.run(&task, &cancel).unwrap()));
                coordinator
                    .accept(delivered[delivered.len() - 1].clone())
                    .unwrap();
                coordinator
                    .accept(delivered[rng.random_range(0..delivered.len())].clone())
                    .unwrap();
                if rng.random_bool(0.02) {
                    coordinator = start(coordinator.curve());
                    tasks.clear();
                }
            }
            assert_eq!(totals(&coordinator.curve()), block_by_block(&experiment));
        }
    }
}

#[test]
fn the_clock_stands_still_without_workers() {
    let experiment = experiment(json!({"frames": 1_000_000_000}));
    let mut worker = Link::new(experiment.clone()).simulator().unwrap();
    let mut coordinator = Coordinator::new(Curve::new(experiment), 1);
    let seconds = |coordinator: &Coordinator| {
        std::thread::sleep(Duration::from_millis(2));
        coordinator.curve().points()[0].seconds()
    };
    coordinator.set_workers(0);
    let [first, _still_out] = [(); 2].map(|()| coordinator.next_task().unwrap());
    let outcome = worker.run(&first, &Cancel::new()).unwrap();
    coordinator.accept(outcome).unwrap();
    assert_eq!(seconds(&coordinator), 0.0);

    coordinator.set_workers(1);
    let running = seconds(&coordinator);
    coordinator.set_workers(0);
    let stopped = seconds(&coordinator);
    assert!(0.0 < running && running <= stopped);
    assert_eq!(seconds(&coordinator), stopped);
}

#[test]
fn a_task_fits_into_the_time_limit() {
    let experiment = experiment(json!({"frames": 1_000_000_000, "max-time": 400}));
    let mut worker = Link::new(experiment.clone()).simulator().unwrap();
    let mut coordinator =
        Coordinator::new(Curve::new(experiment), 1).with_task_duration(Duration::from_secs(3600));
    let first = coordinator.next_task().unwrap();
    let mut outcome = json!(worker.run(&first, &Cancel::new()).unwrap());
    outcome["seconds"] = json!(1.0);
    let outcome = serde_json::from_value(outcome).unwrap();
    coordinator.accept(outcome).unwrap();
    let second = coordinator.next_task().unwrap().frames();
    assert_eq!(second.count(), 100 * first.frames().count());
}

#[test]
fn a_stuck_task_bounds_the_work_ahead_of_it() {
    let experiment = experiment(json!({"frames": 1_000_000_000}));
    let mut worker = Link::new(experiment.clone()).simulator().unwrap();
    let mut coordinator =
        Coordinator::new(Curve::new(experiment), 2).with_task_duration(Duration::ZERO);
    let stuck = coordinator.next_task().unwrap();
    let mut ahead = 0;
    while let Some(task) = coordinator.next_task() {
        coordinator
            .accept(worker.run(&task, &Cancel::new()).unwrap())
            .unwrap();
        ahead += 1;
        assert!(ahead < 1000);
    }
    assert!(coordinator.curve().points().is_empty() && coordinator.wants(&stuck));
    coordinator
        .accept(worker.run(&stuck, &Cancel::new()).unwrap())
        .unwrap();
    assert_eq!(
        coordinator.curve().points()[0].counts().frames(),
        16 * (ahead + 1)
    );
}

fn stops(keys: Value) -> Vec<Stop> {
    run(experiment(keys))
        .points()
        .iter()
        .map(|point| point.stop())
        .collect()
}

#[test]
fn each_point_says_why_it_ended() {
    assert_eq!(stops(json!({"frames": 1})), [Stop::Frames]);
    assert_eq!(
        stops(json!({"snr": [0, 60], "max-frames": 10_000})),
        [Stop::MinErrors, Stop::MaxFrames]
    );
    assert_eq!(
        stops(json!({"snr": [80, 90], "max-time": 1e-9})),
        [Stop::MaxTime; 2]
    );
}

#[test]
fn a_sweep_ends_below_min_ber_and_leaves_the_rest_absent() {
    let curve = run(experiment(
        json!({"snr": [40, 30, 20, 10, 0], "min-ber": 1e-2}),
    ));
    let snrs: Vec<_> = curve.points().iter().map(|point| point.snr_db()).collect();
    assert_eq!(snrs, [0.0, 10.0, 20.0]);
    assert!(!curve.is_interrupted());
}

#[test]
fn a_point_without_errors_has_an_upper_limit() {
    let curve = run(experiment(json!({"snr": [90], "frames": 10_000})));
    let (low, high) = curve.points()[0].interval();
    assert_eq!((curve.points()[0].ber(), low), (0.0, 0.0));
    assert!((high - 3.688e-4).abs() < 1e-7, "{high}");
}

#[test]
fn each_point_is_reported_finished_once_and_in_order() {
    let mut finished = Vec::new();
    let curve = Simulation::new(experiment(json!({"snr": [0, 5, 10, 15]})))
        .run(|progress| {
            finished.extend(progress.point().filter(|_| progress.is_finished()).cloned())
        })
        .unwrap();
    assert_eq!(finished, curve.points());
}

#[test]
fn cancelling_keeps_the_counts_and_a_later_run_continues_them() {
    let cancel = Cancel::new();
    let curve = Simulation::new(experiment(
        json!({"snr": [10, 20], "frames": 1_000_000_000_000_u64}),
    ))
    .with_cancel(cancel.clone())
    .run(|progress| progress.point().into_iter().for_each(|_| cancel.cancel()))
    .unwrap();
    assert!(curve.is_interrupted());
    assert!(matches!(sums(&curve)[..], [(10.0, _, Stop::Interrupted)]));

    let longer = experiment(json!({"frames": curve.points()[0].counts().frames() + 5000}));
    let resumed = Simulation::new(longer.clone())
        .with_curve(curve.clone())
        .unwrap()
        .run(|_| {})
        .unwrap();
    assert_eq!(sums(&resumed), sums(&run(longer)));
    assert_refused(
        Simulation::new(experiment(json!({"seed": 1}))).with_curve(curve),
        &["`seed` is 0, not 1"],
    );
}

#[test]
fn frames_that_exhaust_the_node_budget_are_counted() {
    let inexact = |budget: Value| {
        let keys = json!({"nt": 12, "nrf": 8, "nr": 8, "snr": [6], "frames": 100,
            "detector": "tree-search", "node-budget": budget});
        run(experiment(keys)).points()[0].counts().inexact_frames()
    };
    assert!((50..=100).contains(&inexact(json!(20))));
    assert_eq!(inexact(Value::Null), 0);
}

#[test]
fn the_signs_of_llrs_decide_as_ml_or_better() {
    let bit_errors = |detector| {
        let keys = json!({"snr": [0], "frames": 20_003, "detector": detector});
        run(experiment(keys)).points()[0].counts().bit_errors()
    };
    assert_eq!(bit_errors("max-log"), bit_errors("ml"));
    assert!(bit_errors("log-map") < bit_errors("ml"));
}

#[test]
fn detector_constants_reach_the_detector() {
    let counts = |detector, key: &str, value| {
        let keys =
            json!({"nt": 8, "nrf": 6, "nr": 6, "frames": 300, "detector": detector, key: value});
        sums(&run(experiment(keys)))
    };
    for (detector, key, value) in [
        ("gibbs", "gibbs-mixing", json!(0.9)),
        ("gibbs", "gibbs-min-stall", json!(500)),
        ("gibbs", "gibbs-stall-scale", json!(1e-3)),
        ("gibbs", "gibbs-restart-scale", json!(50)),
        ("gibbs", "gibbs-max-iterations", json!(1)),
        ("gibbs", "gibbs-max-restarts", json!(1)),
        ("ep", "ep-iterations", json!(1)),
        ("ep", "ep-damping", json!(0.95)),
        ("ep", "ep-local-search", json!(false)),
    ] {
        assert_ne!(
            counts(detector, key, value),
            counts(detector, key, Value::Null),
            "{key}"
        );
    }
}

#[test]
fn nothing_is_allocated_per_frame() {
    for keys in [
        json!({}),
        json!({"nt": 8, "nrf": 7, "nr": 8, "rician-k": 1, "rx-correlation": 0.3, "csi-error": 0.01}),
        json!({"nr": 4, "detector": "gibbs"}),
        json!({"nr": 4, "detector": "mmse"}),
        json!({"nr": 4, "detector": "ep"}),
        json!({"nt": 3, "subcarriers": 12, "nf": 4, "k": 7, "taps": 4}),
    ] {
        let mut simulator = Link::new(experiment(keys.clone())).simulator().unwrap();
        let mut allocations = |frames| {
            allocation_counter::measure(|| assert!(simulator.count(12.0, frames).is_ok()))
                .count_total
        };
        allocations(0..2000);
        assert_eq!(allocations(2000..2016), allocations(2016..12_000), "{keys}");
    }
}

#[test]
fn a_few_clean_frames_cut_off_by_time_do_not_end_the_sweep() {
    let keys = json!({"snr": [80, 90], "max-time": 1e-9, "min-ber": 1e-12});
    assert_eq!(stops(keys), [Stop::MaxTime; 2]);
}

#[test]
fn a_point_that_finishes_no_frame_in_time_is_absent() {
    let curve = run(experiment(
        json!({"nt": 64, "nrf": 32, "nr": 16, "mod": "16qam", "snr": [0], "max-time": 0.1, "min-ber": 0.1}),
    ));
    assert_eq!(
        (
            curve.points().len(),
            curve.timed_out(),
            curve.is_interrupted()
        ),
        (0, &[0.0][..], false)
    );
    let results = im_sim::Results::new(vec![curve]);
    assert_eq!(
        im_sim::Results::from_json(&results.to_json()).unwrap(),
        results
    );
}
