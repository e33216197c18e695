//! The schemes beyond GSIM and GSFIM on the engine.

use std::f64::consts::TAU;

use im_core::Complex64;
use im_sim::{Array, Experiment, Results, Settings, Simulation};
use ndarray::Array3;
use serde_json::{Value, json};

use crate::store::{run_stored, scratch};
use crate::{assert_refused, experiment, run, settings, standard_error, sums};

/// diag(w^i, w^7i) with w = exp(2πj/16).
fn cyclic() -> Array {
    let entry = |(word, row, column): (usize, usize, usize)| {
        Complex64::cis(TAU * (word * [1, 7][row]) as f64 / 16.0) * f64::from(row == column)
    };
    Array::new(Array3::from_shape_fn((16, 2, 2), entry).into_dyn())
}

fn dispersion() -> Value {
    json!({"shape": [4, 2, 2], "values": [
        [-0.256629, -0.610130], [0.446903, -0.601797], [-0.672314, -0.331476], [0.050142, 0.660003],
        [-0.410610, -0.331275], [-0.405256, 0.746608], [0.829452, 0.183482], [-0.019058, 0.527238],
        [-0.098347, 0.724089], [0.553803, 0.399156], [-0.020159, 0.682361], [-0.634490, -0.362491],
        [-0.817014, -0.569258], [-0.071076, 0.058157], [0.064382, 0.065490], [-0.873697, 0.477723],
    ]})
}

/// Keys, an SNR, and the BER with its standard error from a NumPy program that lists each codebook.
fn references() -> Vec<(Value, f64, f64, f64)> {
    let ofdm = |keys: Value| {
        let mut all = json!({"nt": 1, "nrf": 1, "nr": 1, "profile": "independent", "subcarriers": 4, "nf": 4, "k": 2});
        all.as_object_mut()
            .unwrap()
            .extend(keys.as_object().unwrap().clone());
        all
    };
    vec![
        (ofdm(json!({})), 20.0, 1.8183e-3, 1.4e-5),
        (
            json!({"nrf": 1, "quadrature": true, "nr": 4}),
            10.0,
            5.6003e-3,
            4.4e-5,
        ),
        (
            json!({"quadrature": true, "nr": 4}),
            12.0,
            8.8275e-3,
            6.9e-5,
        ),
        (ofdm(json!({"quadrature": true})), 20.0, 1.7989e-3, 1.5e-5),
        (
            ofdm(json!({"multi-mode": true, "mod": "bpsk", "k": null})),
            18.0,
            3.8030e-3,
            3.6e-5,
        ),
        (ofdm(json!({"dual-mode": true})), 20.0, 6.5876e-3, 5.2e-5),
        (
            json!({"nt": 8, "groups": 2, "nr": 4}),
            12.0,
            3.8757e-3,
            3.4e-5,
        ),
        (
            ofdm(json!({"nt": 2, "nrf": 2, "k": 4, "mod": "bpsk", "groups": 2, "nr": 2})),
            8.0,
            1.1978e-2,
            9.5e-5,
        ),
        (
            json!({"nt": 2, "nrf": 1, "precoder": dispersion()}),
            10.0,
            4.3911e-3,
            3.2e-5,
        ),
        (
            ofdm(json!({"precoder": "hadamard"})),
            15.0,
            2.4976e-3,
            2.0e-5,
        ),
        (
            json!({"nt": 2, "mod": "bpsk", "codebook": "alamouti"}),
            0.0,
            4.0630e-2,
            2.8e-4,
        ),
        (
            json!({"nt": 2, "mod": "bpsk", "codebook": "alamouti", "differential": true}),
            5.0,
            2.3764e-2,
            1.6e-4,
        ),
        (
            json!({"nt": 2, "mod": null, "codebook": cyclic(), "differential": true}),
            10.0,
            2.6326e-2,
            2.0e-4,
        ),
        (
            json!({"nt": 3, "nrf": null, "codebook": "permutation", "differential": true}),
            16.0,
            2.6112e-3,
            2.8e-5,
        ),
    ]
}

#[test]
fn error_rates_are_those_of_the_listed_codebooks() {
    for (mut keys, snr_db, ber, error) in references() {
        (keys["snr"], keys["min-errors"]) = (json!([snr_db]), json!(4000));
        let curve = run(experiment(keys));
        let point = &curve.points()[0];
        let deviation = (point.ber() - ber) / standard_error(point).hypot(error);
        assert!(
            deviation.abs() < 4.0,
            "{}: {} for {ber}",
            curve.experiment().description(),
            point.ber()
        );
    }
}

#[test]
fn every_scheme_resumes_and_counts_the_same_through_arrays() {
    for (mut keys, ..) in references() {
        let (_folder, path) = scratch();
        (keys["snr"], keys["frames"]) = (json!([4]), json!(37));
        run_stored(&path, keys.clone()).unwrap();
        keys["frames"] = json!(200);
        let whole = run(experiment(keys.clone()));
        assert_eq!(
            sums(&run_stored(&path, keys.clone()).unwrap()),
            sums(&whole)
        );

        let stored = Results::read(&path).unwrap().curves()[0]
            .experiment()
            .clone();
        assert_eq!(
            Settings::for_system(stored.system()).system().unwrap(),
            *whole.experiment().system()
        );
        keys["detector"] = json!("max-log");
        assert_eq!(
            sums(&run(experiment(keys))),
            sums(&whole),
            "{}",
            stored.description()
        );
    }
}

#[test]
fn a_large_codebook_is_stored_as_its_hash() {
    let keys = |last: f64, frames: u64| {
        let mut words = Array3::from_shape_fn((1 << 14, 1, 2), |(word, _, antenna)| {
            Complex64::cis((word * (antenna + 1)) as f64)
        });
        words[[0, 0, 0]] = last.into();
        json!({"nt": 2, "mod": null, "codebook": Array::new(words.into_dyn()), "frames": frames})
    };
    let (_folder, path) = scratch();
    run_stored(&path, keys(2.0, 16)).unwrap();
    assert!(std::fs::metadata(&path).unwrap().len() < 3000);
    assert_refused(
        run_stored(&path, keys(3.0, 32)),
        &["`codebook` is an array of shape [16384, 1, 2] and hash"],
    );
    run_stored(&path, keys(2.0, 32)).unwrap();

    let results = Results::read(&path).unwrap();
    let curve = &results.curves()[0];
    assert_eq!(
        (curve.points()[0].bits(), curve.experiment().rate_bpcu()),
        (32 * 14, 14.0)
    );
    assert_refused(
        Simulation::new(curve.experiment().clone()).run(|_| {}),
        &["give its file again"],
    );
}

#[test]
fn keys_that_do_not_combine_are_refused() {
    let listed = |keys: Value| {
        let mut all = json!({"nt": 2, "codebook": "alamouti"});
        all.as_object_mut()
            .unwrap()
            .extend(keys.as_object().unwrap().clone());
        all
    };
    for (keys, words) in [
        (
            listed(json!({"pattern-count": 2})),
            "already lists every word",
        ),
        (listed(json!({"nrf": 1})), "`nrf` is 1"),
        (
            listed(json!({"subcarriers": 8, "nf": 4, "taps": 2})),
            "T = 2",
        ),
        (
            listed(json!({"detector": "mmse"})),
            "not a codebook; use ml",
        ),
        (
            listed(json!({"differential": true, "csi-error": 0.1})),
            "`csi-error`",
        ),
        (
            listed(json!({"codebook": cyclic()})),
            "already hold their symbols",
        ),
        (
            listed(json!({"codebook": cyclic(), "mod": null, "nt": 3})),
            "shape [16, 2, 2]",
        ),
        (json!({"differential": true}), "list of unitary words"),
        (json!({"precoder": "dft"}), "needs subcarriers"),
        (
            json!({"quadrature": true, "detector": "gibbs"}),
            "without groups, quadrature or dual mode",
        ),
        (json!({"profile": "independent"}), "applies only to GSFIM"),
    ] {
        assert_refused(Experiment::new(settings(keys)), &[words]);
    }
}

fn multi_mode(keys: Value) -> Value {
    let mut all = json!({"scheme": "mm-ofdm-im", "nt": null, "nrf": null, "mod": "bpsk", "subcarriers": 8, "nf": 4, "taps": 3});
    all.as_object_mut()
        .unwrap()
        .extend(keys.as_object().unwrap().clone());
    all
}

#[test]
fn multi_mode_is_analysed_as_the_list_of_its_words() {
    use im_analysis::{MutualInformation, UnionBound};
    use im_core::{Cancel, Codebook, System};

    let own = json!([[[1, 0], [-1, 0]], [[0, 2], [0, -1]], [[3, 1], [0, 0]]]);
    for keys in [
        json!({}),
        json!({"mod": "qpsk", "nf": 2}),
        json!({"mod": null, "modes": own, "nf": 3, "subcarriers": 6}),
    ] {
        let settings = settings(multi_mode(keys));
        let (system, fading) = (settings.system().unwrap(), settings.fading().unwrap());
        assert_eq!(Settings::for_system(&system).system().unwrap(), system);
        let words = Codebook::new(system.sub_block_words().unwrap().view()).unwrap();
        let listed = System::from_codebook(words, Some(system.subcarriers())).unwrap();
        let [ours, theirs] = [&system, &listed].map(|system| {
            let bound = UnionBound::new(system, &fading, &Cancel::new()).unwrap();
            let information = MutualInformation::new(system, &fading)
                .unwrap()
                .with_frames(400)
                .unwrap();
            (
                bound.ber(20.0).unwrap(),
                information.estimate(3.0, &Cancel::new()).unwrap(),
            )
        });
        assert!((ours.0 / theirs.0 - 1.0).abs() < 1e-6);
        assert!(
            (ours.1.bpcu() - theirs.1.bpcu()).abs()
                < 4.0 * ours.1.standard_error().hypot(theirs.1.standard_error())
        );
    }
}

#[test]
fn multi_mode_has_importance_sampling_codes_and_large_sub_blocks() {
    let [plain, weighted] = ["plain", "importance"].map(|estimator| {
        let keys =
            json!({"estimator": estimator, "interleave": true, "snr": [13], "min-errors": 1000});
        run(experiment(multi_mode(keys))).points()[0].clone()
    });
    assert!(
        (plain.ber() - weighted.ber()).abs()
            < 4.0 * standard_error(&plain).hypot(standard_error(&weighted))
    );
    assert!((1..plain.counts().bit_errors()).contains(&plain.counts().index_bit_errors()));

    let wrong = |keys: Value| {
        let curve = run(experiment(multi_mode(keys)));
        [0, 1].map(|point| curve.points()[point].counts().frame_errors())
    };
    let large = wrong(json!({"nf": 16, "subcarriers": 32, "nr": 4, "snr": [0, 40], "frames": 50}));
    let coded = wrong(
        json!({"mod": "8psk", "code": "conv", "info-bits": 58, "outer-iterations": 2, "snr": [-5, 25], "frames": 50}),
    );
    assert_eq!([large, coded], [[50, 0]; 2]);
}

#[test]
fn multi_mode_refuses_what_has_no_meaning() {
    let two = json!([[[1, 0]], [[0, 1]]]);
    for (keys, words) in [
        (json!({"nt": 2}), &["nt", "mm-ofdm-im"][..]),
        (
            json!({"scheme": null, "multi-mode": true, "nt": 2}),
            &["nt", "multi-mode"],
        ),
        (json!({"k": 2}), &["`k`", "4"]),
        (json!({"nf": null}), &["nf"]),
        (json!({"mod": "16qam"}), &["PSK", "modes"]),
        (json!({"modes": two}), &["mod", "modes"]),
        (
            json!({"mod": null, "modes": two}),
            &["modes", "2 × 1", "`nf` = 4"],
        ),
        (
            json!({"mod": null, "nf": 2, "modes": [[[1, 0]], []]}),
            &["equal rows"],
        ),
        (json!({"design": "optimized"}), &["design", "multi-mode"]),
        (
            json!({"scheme": "ofdm", "multi-mode": true}),
            &["multi-mode", "ofdm"],
        ),
        (
            json!({"nf": 8, "estimator": "importance"}),
            &["importance", "12 bits"],
        ),
    ] {
        assert_refused(Experiment::new(settings(multi_mode(keys))), words);
    }
}
