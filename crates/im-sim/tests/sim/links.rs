//! Pilots, impairments, surfaces, selection and the gains of groups.

use im_sim::{Experiment, Results, Settings, Simulation};
use serde_json::{Value, json};

use crate::closed_forms::{SNR, assert_ber, error_probability, rayleigh};
use crate::{assert_refused, experiment, run, settings, standard_error, sums};

fn joined(mut keys: Value, more: &Value) -> Value {
    (keys.as_object_mut().unwrap()).extend(more.as_object().unwrap().clone());
    keys
}

/// The source is the table `links.csv` that came with the project's specification, from dense matrices in NumPy.
#[test]
fn reference_values() {
    #[rustfmt::skip]
    let rows = [
        (json!({"nakagami-m": 2}), 14, 6.5814e-3, 6.0e-5),
        (json!({"tx-spacing": 0.2, "nr": 4}), 12, 5.4673e-4, 5.0e-6),
        (json!({"select-from": 8}), 14, 3.5967e-3, 3.6e-5),
        (json!({"nt": 2, "select-from": 4, "selection": "distance"}), 8, 6.0485e-3, 5.7e-5),
        (json!({"mod": "ssk", "channel": "ris", "ris-elements": 32, "nr": 4}), -22, 2.2136e-2, 2.2e-4),
        (json!({"channel": "ris", "ris-elements": 64, "nr": 4}), -27, 3.0630e-2, 3.1e-4),
        (json!({"channel": "ris-hop", "ris-elements": 4}), 10, 7.0476e-3, 6.8e-5),
        (json!({"channel": "zero-forcing", "base-antennas": 6, "nr": 4}), 6, 2.0610e-2, 2.0e-4),
        (json!({"mod": "16qam", "pilots": 1, "channel-estimator": "ls", "nr": 4}), 14, 6.8190e-3, 6.3e-5),
        (json!({"mod": "16qam", "pilots": 1, "nr": 4}), 14, 6.2405e-3, 6.1e-5),
        (json!({"nrf": 2, "pilots": 2, "tx-correlation": 0.9, "nr": 4}), 16, 1.6106e-2, 1.5e-4),
        (json!({"nrf": 2, "tx-evm": 0.25}), 25, 5.4451e-2, 5.1e-4),
        (json!({"nt": 2, "mod": "16qam", "iq-imbalance": [2, 10]}), 25, 5.1341e-3, 5.0e-5),
        (json!({"nrf": 2, "groups": 2, "group-gains-db": [0, -10], "nr": 4}), 16, 1.5644e-2, 1.5e-4),
    ];
    for (keys, snr_db, ber, error) in rows {
        let all = joined(
            json!({"nrf": 1, "snr": [snr_db], "min-errors": 5000, "max-frames": 1_500_000}),
            &keys,
        );
        let curve = run(experiment(all));
        let point = &curve.points()[0];
        assert!(
            (point.ber() - ber).abs() < 4.0 * standard_error(point).hypot(error),
            "{keys}: {}",
            point.ber()
        );
    }
}

#[test]
fn mrc_in_nakagami_fading() {
    for (m, branches) in [(0.5, 2), (2.7, 1)] {
        let theory = error_probability(|s| (1.0 + s * SNR / m).powf(-m * f64::from(branches)));
        assert_ber(json!({"nakagami-m": m, "nr": branches}), theory);
    }
    let keys =
        json!({"nakagami-m": 0.5, "subcarriers": 4, "nf": 1, "k": 1, "profile": "independent"});
    assert_ber(
        keys,
        error_probability(|s| (1.0 + 2.0 * s * SNR).powf(-0.5)),
    );
}

#[test]
fn mrc_with_lmmse_pilots() {
    // For symbols of constant modulus the error of the estimate, of variance ε, is just more noise.
    let branch = |power: f64, energy: f64| {
        let error = power / (1.0 + power * energy * SNR);
        (power - error) / (error + 1.0 / SNR)
    };
    assert_ber(
        json!({"nr": 2, "pilots": 1}),
        rayleigh(&[branch(1.0, 1.0); 2]),
    );
    assert_ber(
        json!({"pilots": 3, "pilot-boost-db": -10}),
        rayleigh(&[branch(1.0, 0.3)]),
    );
    // Each of the 2 taps is seen on 4 subcarriers.
    let keys = json!({"pilots": 1, "subcarriers": 4, "nf": 1, "k": 1, "taps": 2});
    assert_ber(keys, rayleigh(&[branch(1.0, 2.0)]));
}

#[test]
fn mrc_with_selection() {
    // The greatest of N exponentials is a sum of N, with the means 1, 1/2, … 1/N.
    for selection in ["norm", "distance"] {
        let keys = json!({"select-from": 2, "selection": selection});
        assert_ber(keys, rayleigh(&[SNR, SNR / 2.0]));
    }
    // The greater of two sums of two has the distribution function (1 − (1 + x)·e⁻ˣ)².
    let transform = |s: f64| {
        let (t, shifted) = (s * SNR / 4.0, s * SNR / 4.0 + 2.0);
        2.0 / (1.0 + t).powi(2) - 2.0 / shifted.powi(2) - 4.0 / shifted.powi(3)
    };
    let keys = json!({"select-from": 2, "nr": 2, "snr": [8.0 - 10.0 * 4_f64.log10()]});
    assert_ber(keys, error_probability(transform));
}

#[test]
fn zero_forcing_to_one_antenna_is_mrc() {
    assert_ber(
        json!({"channel": "zero-forcing", "base-antennas": 2}),
        rayleigh(&[SNR; 2]),
    );
}

fn effects() -> [Value; 7] {
    [
        json!({"channel": "nakagami", "nakagami-m": 3}),
        json!({"tx-spacing": 0.3, "rx-spacing": 0.4}),
        json!({"select-from": 3}),
        json!({"channel": "ris-hop", "ris-elements": 8, "select-from": 3, "nakagami-m": 2}),
        json!({"channel": "zero-forcing", "base-antennas": 4}),
        json!({"channel": "ris", "ris-elements": 8, "rician-k": 0.5}),
        json!({"tx-evm": 0.01, "iq-imbalance": [0.1, 1]}),
    ]
}

/// At a high SNR a link that is wired wrongly has a BER near 1/2, and these have hardly any errors.
#[test]
fn they_combine_with_pilots_schemes_subcarriers_and_codes() {
    let systems = [
        json!({"nrf": 1, "detector": "ep"}),
        json!({"nrf": 2, "detector": "zf", "channel-estimator": "ls"}),
        json!({"nrf": null, "codebook": "alamouti"}),
        json!({"nrf": 1, "subcarriers": 4, "nf": 2, "k": 1, "taps": 2}),
        json!({"nrf": 1, "subcarriers": 4, "nf": 2, "k": 1, "profile": "independent"}),
        json!({"nrf": 1, "code": "conv", "info-bits": 20, "coherence": 3}),
    ];
    for (system, effect) in systems
        .iter()
        .flat_map(|system| effects().map(|effect| (system, effect)))
    {
        let keys = joined(
            json!({"nt": 2, "snr": [40], "frames": 200, "pilots": 2}),
            system,
        );
        let keys = joined(keys, &effect);
        if effect["channel"] == "ris" && system["nrf"] != 1 {
            assert_refused(Experiment::new(settings(keys)), &["`nrf` and `channel`"]);
            continue;
        }
        let curve = run(experiment(keys.clone()));
        assert!(
            curve.points()[0].ber() < 0.01,
            "{keys}: {}",
            curve.points()[0].ber()
        );
    }
}

#[test]
fn counts_repeat_on_any_threads_and_after_a_file() {
    for effect in effects() {
        let keys = joined(
            json!({"nt": 2, "nrf": 1, "snr": [0], "pilots": 1, "channel-estimator": "ls"}),
            &effect,
        );
        let [short, long] =
            [777, 20_000].map(|frames| experiment(joined(json!({"frames": frames}), &keys)));
        let stored = Results::from_json(&Results::new(vec![run(short)]).to_json()).unwrap();
        let resumed = Simulation::new(long.clone()).with_threads(3).unwrap();
        let resumed = resumed
            .with_curve(stored.curves()[0].clone())
            .unwrap()
            .run(|_| {});
        assert_eq!(sums(&resumed.unwrap()), sums(&run(long)));
    }
}

#[test]
fn a_value_that_changes_nothing_is_the_same_link() {
    let keys = json!({
        "groups": 2, "nakagami-m": 1, "tx-evm": 0, "iq-imbalance": [0, 0], "group-gains-db": [0, 0],
    });
    assert_eq!(experiment(keys), experiment(json!({"groups": 2})));
    assert_eq!(
        experiment(json!({"select-from": 4, "selection": "distance"})),
        experiment(json!({}))
    );
}

#[test]
fn rates_by_kind_of_bit_and_by_group() {
    // Each user's symbol has a channel to itself.
    let keys = json!({
        "nt": 2, "nrf": 2, "groups": 2, "mod": "bpsk", "channel": "awgn", "group-gains-db": [0, -6], "snr": [0],
        "frames": 100_000,
    });
    for detector in ["ml", "max-log"] {
        let curve = run(experiment(joined(json!({"detector": detector}), &keys)));
        let point = &curve.points()[0];
        for (found, gain) in point.group_bers().iter().zip([1.0, 10_f64.powf(-0.3)]) {
            let wanted = 0.5 * libm::erfc(gain);
            assert!(
                (found - wanted).abs() < 4.0 * (wanted / 1e5).sqrt(),
                "{found}, not {wanted}"
            );
        }
        assert_eq!(
            (
                point.group_bers().len(),
                point.index_ber(),
                point.symbol_ber()
            ),
            (2, None, Some(point.ber()))
        );
    }
    // The counting in batches against that on arrays of bits, which a detector in double precision takes.
    for keys in [
        json!({"nt": 8, "nrf": 2}),
        json!({"nt": 4, "nrf": 2, "quadrature": true}),
        json!({"nt": 2, "subcarriers": 4, "nf": 2, "k": 2, "taps": 2, "dual-mode": true, "mod": "bpsk"}),
    ] {
        let keys = joined(
            json!({"groups": 2, "group-gains-db": [0, -9], "frames": 500}),
            &keys,
        );
        let [batches, arrays] =
            ["ml", "max-log"].map(|name| run(experiment(joined(json!({"detector": name}), &keys))));
        let (point, system) = (&batches.points()[0], batches.experiment().system());
        assert_eq!(point.group_bers(), arrays.points()[0].group_bers());
        assert!(point.group_bers()[0] < point.group_bers()[1]);
        let share = system.index_bits_per_frame() as f64 / system.bits_per_frame() as f64;
        let whole =
            share * point.index_ber().unwrap() + (1.0 - share) * point.symbol_ber().unwrap();
        assert!((whole / point.ber() - 1.0).abs() < 1e-12);
        let results = Results::new(vec![batches.clone()]);
        assert!(
            results
                .to_csv()
                .contains(",index_ber,symbol_ber,group_0_ber,group_1_ber\n")
        );
        let read = Results::from_json(&results.to_json()).unwrap();
        assert_eq!(
            read.curves()[0].points()[0].group_bers(),
            point.group_bers()
        );
    }
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    let ris = json!({"channel": "ris", "ris-elements": 8, "nrf": 1, "nr": 4});
    let differential = json!({"nt": 2, "nrf": null, "codebook": "alamouti", "differential": true});
    #[rustfmt::skip]
    let cases: [(Value, &[&str]); 27] = [
        (json!({"pilots": 0}), &["`pilots` is 0"]),
        (json!({"pilots": 1, "csi-error": 0.1}), &["`pilots` and `csi-error`"]),
        (json!({"pilots": 1, "channel-estimator": "best"}), &["lmmse or ls"]),
        (json!({"pilots": 1, "pilot-boost-db": 400}), &["`pilot-boost-db` is 400"]),
        (json!({"channel-estimator": "ls"}), &["`channel-estimator`", "`pilots`"]),
        (json!({"tx-evm": 8}), &["`tx-evm` is 8", "10%"]),
        (json!({"iq-imbalance": [1, 120]}), &["120", "degrees"]),
        (json!({"nakagami-m": 0.4}), &["0.4", "0.5"]),
        (json!({"nakagami-m": 2, "rician-k": 1}), &["`nakagami-m` and `rician-k`"]),
        (json!({"nakagami-m": 2, "channel": "awgn"}), &["`nakagami-m`", "awgn"]),
        (json!({"tx-spacing": -1}), &["`tx-spacing` is -1"]),
        (json!({"rx-spacing": 1, "rx-correlation": 0.5}), &["`rx-spacing` and `rx-correlation`"]),
        (json!({"select-from": 3}), &["`select-from` is 3", "`nt` = 4"]),
        (json!({"selection": "norm"}), &["`selection`", "`select-from`"]),
        (json!({"select-from": 400, "selection": "distance"}), &["`selection`", "`select-from` 400"]),
        (json!({"ris-elements": 8}), &["`ris-elements`", "`channel`"]),
        (json!({"channel": "ris-hop"}), &["`ris-elements` is missing"]),
        (joined(ris.clone(), &json!({"nr": 2})), &["`nt` is 4", "`nr` = 2"]),
        (joined(ris.clone(), &json!({"quadrature": true})), &["`quadrature` and `channel`"]),
        (joined(ris.clone(), &json!({"select-from": 8})), &["`select-from` and `channel`"]),
        (joined(ris, &json!({"estimator": "importance"})), &["does not cover an aimed surface"]),
        (json!({"channel": "zero-forcing", "base-antennas": 3, "nr": 4}), &["`base-antennas` is 3", "`nr` = 4"]),
        (json!({"group-gains-db": [0, 1]}), &["`group-gains-db`", "`groups`"]),
        (json!({"groups": 2, "group-gains-db": [0]}), &["a list of 1", "`groups`"]),
        (joined(differential.clone(), &json!({"pilots": 1})), &["`pilots` and `differential`"]),
        (joined(differential, &json!({"tx-evm": 0.1})), &["`tx-evm` and `differential`"]),
        (json!({"channel": "ris-hop", "ris-elements": 2, "nt": 20, "nr": 20, "pilots": 1}), &["`channel-estimator`", "ls"]),
    ];
    for (keys, words) in cases {
        assert_refused(Experiment::new(settings(keys)), words);
    }
}

#[test]
fn mutual_information_takes_the_whole_channel_and_refuses_the_rest() {
    let information = |keys: Value| {
        let all = settings(joined(
            json!({"nt": 1, "nrf": 1, "nr": 1, "frames": 20_000}),
            &keys,
        ));
        all.mutual_information(false)
    };
    let [steered, combined] = [
        json!({"channel": "zero-forcing", "base-antennas": 3}),
        json!({"nr": 3}),
    ]
    .map(|keys| {
        information(keys)
            .unwrap()
            .estimate(-3.0, &Default::default())
            .unwrap()
    });
    let error = steered.standard_error().hypot(combined.standard_error());
    assert!((steered.bpcu() - combined.bpcu()).abs() < 4.0 * error);
    assert_refused(information(json!({"pilots": 1})), &["`pilots`"]);
    assert_refused(information(json!({"tx-evm": 0.1})), &["distortion"]);
    assert_refused(
        Settings::fading(&settings(json!({"nakagami-m": 2}))),
        &["`nakagami-m`"],
    );
}
