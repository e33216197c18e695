//! A user's own stages, and a user's whole loop.

#[path = "../../examples/own_stages.rs"]
mod example;

use std::sync::atomic::{AtomicUsize, Ordering};

use im_core::ndarray::{Array3, Axis};
use im_core::rand::RngExt;
use im_core::{Complex64, Rng};
use im_sim::{Experiment, Link, OwnStage, Results, Search, Settings, Simulation};
use serde_json::{Value, json};

use crate::closed_forms::error_probability;
use crate::{assert_refused, experiment, run, settings, standard_error, sums};
use example::simulate;

fn systems() -> [Value; 4] {
    [
        json!({"frames": 5000}),
        json!({"frames": 5000, "nt": 2, "nrf": null, "codebook": "alamouti", "snr": [5]}),
        json!({"frames": 700, "subcarriers": 8, "nf": 2, "k": 3, "profile": "independent"}),
        json!({"frames": 40, "code": "conv", "info-bits": 2000, "coherence": 5, "snr": [5], "nt": 8, "pilots": 1}),
    ]
}

/// y = Hx + n.
fn propagate(frames: &im_sim::StageFrames<'_>) -> Array3<Complex64> {
    (frames.h() * frames.signal().insert_axis(Axis(2))).sum_axis(Axis(3)) + frames.noise()
}

#[test]
fn a_stage_that_does_what_is_built_in_changes_no_count() {
    for keys in systems() {
        let plain = sums(&run(experiment(keys.clone())));
        assert!(plain[0].1.bit_errors() > 100);
        for (place, stage) in [
            (
                "transmitter",
                OwnStage::transmitter(|frames| Ok(frames.signal())),
            ),
            (
                "propagation",
                OwnStage::propagation(|frames| Ok((propagate(frames), None))),
            ),
            (
                "front-end",
                OwnStage::front_end(|frames| Ok(frames.signal())),
            ),
            (
                "estimator",
                OwnStage::estimator(|frames| Ok(frames.estimate())),
            ),
        ] {
            let curve = simulate(settings(keys.clone()), &format!("{place}: same"), stage).unwrap();
            assert_eq!(sums(&curve), plain, "{place}: {keys}");
        }
        let silent = OwnStage::front_end(|frames| Ok(frames.signal() - frames.noise()));
        let curve = simulate(settings(keys.clone()), "front-end: no noise", silent).unwrap();
        assert!(
            keys["pilots"] == 1 || curve.points()[0].ber() < 1e-3,
            "{keys}"
        );
    }
}

#[test]
fn a_channel_stage_comes_before_the_pilots_and_selection() {
    let keys = json!({"select-from": 6, "pilots": 1, "frames": 100_000});
    let redraw = OwnStage::channel(|frames| {
        Ok(frames.gaussians().into_shape_with_order(frames.h().dim())?)
    });
    let own = simulate(
        settings(keys.clone()),
        "channel: redrawn",
        redraw.with_gaussians(12),
    )
    .unwrap();
    let built_in = run(experiment(keys));
    let [own, built_in] = [&own.points()[0], &built_in.points()[0]];
    assert!(
        (own.ber() - built_in.ber()).abs()
            < 4.0 * standard_error(own).hypot(standard_error(built_in))
    );
}

#[test]
fn the_examples_agree_with_theory() {
    example::main().unwrap();
    let bpsk = |keys: Value, record, stage, theory: f64| {
        let mut all = settings(
            json!({"nt": 1, "nrf": 1, "nr": 1, "mod": "bpsk", "snr": [0], "frames": 100_000}),
        );
        all.channel = keys.as_str().map(String::from);
        let curve = simulate(all, record, stage).unwrap();
        let point = &curve.points()[0];
        assert!(
            (point.ber() - theory).abs() < 4.0 * standard_error(point),
            "{record}: {}",
            point.ber()
        );
    };
    // At its saturation the amplifier has the amplitude 2^(−1/4), and one bit keeps the sign.
    bpsk(
        json!("awgn"),
        "transmitter: Rapp",
        example::amplifier(1.0),
        0.5 * libm::erfc(0.5_f64.powf(0.25)),
    );
    bpsk(
        json!("awgn"),
        "front-end: sign",
        example::converter(1),
        0.5 * libm::erfc(1.0),
    );
    // Given the power u of the second hop, the link is Rayleigh at an SNR of u/(u + 2).
    let given = |u: f64| error_probability(|s| 1.0 / (1.0 + s * u / (u + 2.0)));
    let powers = (0..500).map(|step| -((f64::from(step) + 0.5) / 500.0).ln());
    bpsk(
        json!(null),
        "propagation: relay",
        example::relays(1),
        powers.map(given).sum::<f64>() / 500.0,
    );
}

#[test]
fn a_stage_that_fails_stops_the_run_and_loses_nothing() {
    type Fault = fn(
        Array3<Complex64>,
    ) -> Result<Array3<Complex64>, Box<dyn std::error::Error + Send + Sync>>;
    let faults: [(Fault, &str); 3] = [
        (
            |_| Err("out of order".into()),
            "your front-end function failed: out of order",
        ),
        (|y| Ok(y * f64::NAN), "NaN"),
        (
            |y| Ok(y.reversed_axes()),
            "of shape [2, 1, 4096], but it must have the shape [4096, 1, 2]",
        ),
    ];
    let sound = experiment(json!({"frames": 40_960, "custom-stages": ["front-end: fragile"]}));
    let same = || OwnStage::front_end(|frames| Ok(frames.signal()));
    let whole = Simulation::new(Link::new(sound.clone()).with_stage(same()))
        .run(|_| {})
        .unwrap();
    for (fault, words) in faults {
        let calls = AtomicUsize::new(0);
        let stage =
            OwnStage::front_end(move |frames| match calls.fetch_add(1, Ordering::Relaxed) {
                ..5 => Ok(frames.signal()),
                _ => fault(frames.signal()),
            });
        let mut simulation = Simulation::new(Link::new(sound.clone()).with_stage(stage))
            .with_threads(1)
            .unwrap();
        let message = simulation.run(|_| {}).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert_eq!(simulation.curve().points()[0].counts().frames(), 5 * 4096);
        let resumed = Simulation::new(Link::new(sound.clone()).with_stage(same()));
        let resumed = resumed
            .with_curve(simulation.curve().clone())
            .unwrap()
            .run(|_| {});
        assert_eq!(sums(&resumed.unwrap()), sums(&whole));
    }
    assert_refused(
        Link::new(sound.clone()).simulator(),
        &["front-end: fragile"],
    );
    let misplaced = Link::new(sound).with_stage(example::amplifier(1.0));
    assert_refused(misplaced.simulator(), &["`custom-stages`", "transmitter"]);
    assert_refused(
        Link::new(experiment(json!({})))
            .with_stage(same())
            .simulator(),
        &["`custom-stages` is missing"],
    );
    assert_refused(
        Experiment::new(settings(json!({"custom-stages": ["Rapp"]}))),
        &["place: name"],
    );
}

/// Each of 8 bits is wrong with a probability of σ²/2.
fn flips(
    frames: usize,
    snr_db: f64,
    rng: &mut Rng,
) -> Result<Vec<u64>, Box<dyn std::error::Error + Send + Sync>> {
    let probability = (0.5 * 10_f64.powf(-snr_db / 10.0)).min(0.5);
    Ok(Vec::from_iter((0..frames).map(|_| {
        (0..8)
            .map(|_| u64::from(rng.random_bool(probability)))
            .sum()
    })))
}

#[test]
fn a_loop_gets_the_engine() {
    let link = |keys: Value| {
        let given: Settings = serde_json::from_value(keys).unwrap();
        Experiment::new(Settings::for_loop("flips", 8).overridden_by(&given)).map(Link::new)
    };
    let simulation = |keys: Value| Simulation::new(link(keys).unwrap().with_loop(flips));
    let curve = simulation(json!({"ebn0": [17], "loop-rate": 2, "precision": 0.05}))
        .run(|_| {})
        .unwrap();
    let point = &curve.points()[0];
    assert!((point.ber() - 0.25 * 10_f64.powf(-1.7)).abs() < 4.0 * standard_error(point));
    assert!(
        curve
            .experiment()
            .description()
            .starts_with("flips; 2 bpcu, 8 bits a frame")
    );
    assert_eq!((point.index_ber(), point.symbol_ber()), (None, None));

    let short = simulation(json!({"snr": [10], "frames": 3001}))
        .run(|_| {})
        .unwrap();
    let stored = Results::from_json(&Results::new(vec![short]).to_json()).unwrap();
    let long = || simulation(json!({"snr": [10], "frames": 9000}));
    let resumed = long()
        .with_curve(stored.curves()[0].clone())
        .unwrap()
        .run(|_| {})
        .unwrap();
    assert_eq!(
        sums(&resumed),
        sums(&long().with_threads(1).unwrap().run(|_| {}).unwrap())
    );

    let mut wanted = Settings::for_loop("flips", 8);
    (wanted.at_ber, wanted.margin_db) = (Some(5e-3), Some(0.5));
    let reached = Search::new(wanted)
        .unwrap()
        .with_parts(|link| link.with_loop(flips))
        .run(|_| {})
        .unwrap();
    assert!((reached.snr_db() - 20.0).abs() < 2.0 * reached.margin_db());

    assert_refused(
        link(json!({"snr": [0], "nr": 2})),
        &["`nr` and `custom-loop`"],
    );
    assert_refused(
        link(json!({"snr": [0], "estimator": "importance"})),
        &["a loop of your own"],
    );
    let link = link(json!({"snr": [0]})).unwrap();
    assert_refused(link.simulator(), &["flips"]);
    let count = |link: Link| link.simulator().unwrap().count(0.0, 0..1);
    assert_refused(
        count(link.clone().with_loop(|_, _, _| Ok(vec![0]))),
        &["1 counts", "2048 frames"],
    );
    assert_refused(
        count(link.with_loop(|frames, _, _| Ok(vec![9; frames]))),
        &["9 errors", "8 bits"],
    );
}
