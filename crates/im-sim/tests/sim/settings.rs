//! Checking and describing settings.

use im_sim::{Axis, Experiment, Settings};
use serde_json::{Value, json};

use crate::{assert_refused, experiment, run, settings};

fn gsfim(mut keys: Value) -> Value {
    for (key, value) in [
        ("nt", 3),
        ("subcarriers", 8),
        ("nf", 4),
        ("k", 7),
        ("taps", 4),
    ] {
        keys.as_object_mut()
            .unwrap()
            .entry(key)
            .or_insert(json!(value));
    }
    keys
}

#[test]
fn each_broken_rule_is_named() {
    for (keys, words) in [
        (json!({"nr": null}), "`nr` is missing"),
        (json!({"nr": 0}), "n_r"),
        (json!({"nrf": 5}), "n_rf"),
        (json!({"nf": 4}), "`subcarriers` is missing"),
        (json!({"taps": 4}), "`taps` applies only to GSFIM"),
        (
            json!({"constellation": [[1, 0], [-1, 0]]}),
            "`mod` and `constellation`",
        ),
        (
            json!({"patterns": [[0, 1], [2, 3]], "design": "optimized"}),
            "`patterns` and `design`",
        ),
        (json!({"design": "best"}), "lexicographic or optimized"),
        (json!({"channel": "rician"}), "`rician-k` is missing"),
        (json!({"channel": "awgn", "csi-error": 0.1}), "not to awgn"),
        (json!({"tx-correlation": [[[1, 0]], []]}), "square"),
        (json!({"detector": "best", "gibbs-mixing": 0.1}), "best"),
        (json!({"gibbs-mixing": 0.1}), "only to the detector gibbs"),
        (
            json!({"nt": 22, "nrf": 16, "nr": 16, "detector": "exhaustive"}),
            "ml",
        ),
        (json!({"snr": []}), "0 values"),
        (json!({"snr": [500]}), "between -100 and 100 dB"),
        (json!({"ebn0": [0]}), "`snr` and `ebn0`"),
        (json!({"frames": 0}), "`frames` is 0"),
        (json!({"frames": u64::MAX}), "between 1 and"),
        (
            json!({"frames": 10, "min-errors": 5}),
            "`frames` and `min-errors`",
        ),
        (json!({"min-ber": 2}), "below 1"),
        (json!({"shard": "0/2"}), "`frames` is missing"),
        (json!({"shard": "0/4", "frames": 3}), "the number of shards"),
        (gsfim(json!({"taps": null})), "`taps` is missing"),
        (gsfim(json!({"taps": 10})), "N + 1 = 9"),
        (gsfim(json!({"taps": u64::MAX})), "N + 1 = 9"),
        (gsfim(json!({"prefix": 2})), "at least L - 1 = 3"),
        (gsfim(json!({"prefix": u64::MAX})), "prefix"),
        (gsfim(json!({"tap-powers": [1, 1]})), "the profile has 2"),
        (gsfim(json!({"delay-spread": 1e-7})), "tdl-a"),
        (
            gsfim(json!({"profile": "exponential"})),
            "`decay-db` is missing",
        ),
    ] {
        assert_refused(Experiment::new(settings(keys)), &[words]);
    }
}

#[test]
fn no_number_may_be_nan_or_infinite() {
    let setters: [fn(&mut Settings, f64); 8] = [
        |settings, value| settings.snr_db = Some(vec![value]),
        |settings, value| settings.max_time = Some(value),
        |settings, value| settings.min_ber = Some(value),
        |settings, value| settings.csi_error = Some(value),
        |settings, value| settings.rician_k = Some(value),
        |settings, value| settings.decay_db = Some(value),
        |settings, value| {
            settings.receive_correlation = Some(im_sim::Correlation::Exponential(value))
        },
        |settings, value| (settings.taps, settings.tap_powers) = (None, Some(vec![1.0, value])),
    ];
    for set in setters {
        for (value, word) in [(f64::NAN, "NaN"), (f64::INFINITY, "inf")] {
            let mut settings = settings(gsfim(json!({})));
            set(&mut settings, value);
            assert_refused(Experiment::new(settings), &[word]);
        }
    }
}

#[test]
fn spellings_of_one_experiment_are_equal() {
    let plain = experiment(gsfim(json!({"snr": [0, 5]})));
    let spelt_out = json!({
        "mod": "QPSK", "snr": [5, -0.0, 5], "channel": "Rayleigh", "profile": "uniform", "prefix": 3, "csi-error": 0,
        "detector": "ML", "seed": 0, "design": "lexicographic", "frequency-pattern-count": 8, "interleave": false,
    });
    assert_eq!(experiment(gsfim(spelt_out)), plain);
    assert_eq!(Experiment::new(plain.settings().clone()).unwrap(), plain);
}

#[test]
fn a_design_is_recorded_as_its_list() {
    let designed =
        experiment(json!({"nt": 8, "nrf": 4, "design": "optimized", "pattern-count": 8}));
    assert_eq!(designed.settings().patterns.as_ref().unwrap().len(), 8);
    assert_eq!(designed.system().antenna_patterns().min_distance(), Some(4));
    assert_eq!(
        (designed.settings().design.as_ref(), designed.rate_bpcu()),
        (None, 11.0)
    );
}

#[test]
fn without_antenna_bits_the_pattern_keys_mean_the_sub_block() {
    let ofdm_im = experiment(gsfim(
        json!({"nt": 1, "nrf": 1, "k": 2, "patterns": [[0, 1], [2, 3]]}),
    ));
    assert_eq!(
        ofdm_im.settings().frequency_patterns,
        Some(vec![vec![0, 1], vec![2, 3]])
    );
    assert_eq!(ofdm_im.settings().patterns, None);
}

#[test]
fn ebn0_uses_the_rate_with_its_prefix() {
    let experiment = experiment(gsfim(
        json!({"prefix": 6, "snr": null, "ebn0": [0.1], "frames": 1}),
    ));
    assert_eq!(
        (experiment.rate_bpcu(), experiment.axis()),
        (2.5, Axis::EbN0)
    );
    assert!((experiment.snr_points()[0] - 4.079_400_086_7).abs() < 1e-9);
    assert_eq!(run(experiment).points()[0].ebn0_db(), 0.1);
}

#[test]
fn a_description_states_the_system_the_rate_and_the_snr() {
    assert_eq!(
        experiment(gsfim(json!({"rician-k": 2}))).description(),
        "(3,2)-GSFIM, 4-QAM, N = 8, n_f = 4, k = 7, n_r = 2, Rician fading with K = 2, L = 4, detector ml; \
         3.1818 bpcu, 35 bits a frame; SNR = 1 / noise variance, the mean per receive antenna and subcarrier"
    );
    assert_eq!(
        experiment(json!({"detector": "exhaustive"})).name(),
        "(4,2)-GSIM, 4-QAM, n_r = 2, exhaustive"
    );
}

#[test]
fn overriding_displaces_what_it_contradicts() {
    let base = settings(
        json!({"min-errors": 5, "min-ber": 1e-3, "detector": "gibbs", "gibbs-mixing": 0.1}),
    );
    let flags = json!({"frames": 9, "ebn0": [3], "detector": "ml", "shard": "1/2"});
    let mut wanted = settings(flags.clone());
    wanted.snr_db = None;
    assert_eq!(
        base.overridden_by(&serde_json::from_value(flags).unwrap()),
        wanted
    );
    assert_eq!(base.overridden_by(&Settings::default()), base);
}
