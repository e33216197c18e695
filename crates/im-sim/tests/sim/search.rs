//! The search for the SNR, and designs.

use std::collections::BTreeSet;

use im_core::Cancel;
use im_sim::{Design, Error, Ranking, Reached, Search, Settings};
use serde_json::{Value, json};

use crate::{assert_refused, experiment, run, settings};

fn search(mut keys: Value) -> Result<Reached, Error> {
    keys.as_object_mut()
        .unwrap()
        .entry("snr")
        .or_insert(Value::Null);
    Search::new(settings(keys))?.run(|_| {})
}

fn design(keys: Value) -> Result<Ranking, Error> {
    let shared: Settings =
        serde_json::from_value(json!({"nr": 2, "at-ber": 1e-3, "margin": 0.3})).unwrap();
    Design::new(&shared.overridden_by(&serde_json::from_value(keys).unwrap()))?.run(|_, _| {})
}

#[test]
fn its_margin_covers_the_closed_form() {
    const RUNS: u64 = 40;
    let mut misses = 0;
    for ber in [0.1, 1e-3, 1e-8] {
        // BPSK in Rayleigh fading has BER = (1 − μ)/2, with μ² = SNR/(1 + SNR).
        let square = (1.0_f64 - 2.0 * ber).powi(2);
        let exact = 10.0 * (square / (1.0 - square)).log10();
        for seed in 0..RUNS {
            let keys = json!({"nt": 1, "nrf": 1, "nr": 1, "mod": "bpsk", "at-ber": ber, "margin": 0.2, "seed": seed});
            let reached = search(keys).unwrap();
            assert!(
                reached.margin_db() <= 0.2 && (reached.snr_db() - exact).abs() < 0.45,
                "{ber}, {seed}"
            );
            misses += u32::from((reached.snr_db() - exact).abs() > reached.margin_db());
        }
    }
    let runs = 3.0 * RUNS as f64;
    assert!(
        f64::from(misses) <= 0.05 * runs + 3.0 * (0.05 * 0.95 * runs).sqrt(),
        "{misses}"
    );
}

#[test]
fn it_follows_a_waterfall_and_any_detector() {
    // Q(√(2·SNR)) = 1e-12 at 13.934 dB.
    let unfaded = search(
        json!({"nt": 1, "nrf": 1, "nr": 1, "mod": "bpsk", "channel": "awgn", "at-ber": 1e-12}),
    )
    .unwrap();
    assert!((unfaded.snr_db() - 13.934).abs() < 2.0 * unfaded.margin_db());

    let keys = json!({"nr": 4, "detector": "mmse", "at-ber": 1e-2});
    let reached = search(keys).unwrap();
    let around = [reached.snr_db() - 0.5, reached.snr_db() + 0.5];
    let curve = run(experiment(
        json!({"nr": 4, "detector": "mmse", "snr": around, "precision": 0.03}),
    ));
    let level = curve.snr_at(1e-2).unwrap();
    let margin = level.margin_db().unwrap().hypot(reached.margin_db());
    assert!((level.decibels() - reached.snr_db()).abs() < 2.0 * margin);
    assert_eq!(curve.gap(&curve, 1e-2).unwrap().decibels(), 0.0);
    assert_eq!(curve.snr_at(1e-5), None);
}

#[test]
fn a_floor_bad_keys_and_cancelling_end_a_search() {
    assert_refused(
        search(json!({"csi-error": 0.1, "at-ber": 1e-4})),
        &["does not reach a BER of 1e-4", "100 dB"],
    );
    assert_refused(
        search(json!({"at-ber": 1e-9, "estimator": "plain", "max-frames": 100})),
        &["`max-frames`"],
    );
    assert_refused(search(json!({})), &["`at-ber` is missing"]);
    assert_refused(search(json!({"at-ber": 0.6})), &["below 0.5"]);
    assert_refused(search(json!({"at-ber": 0.1, "margin": 0})), &["`margin`"]);
    assert_refused(search(json!({"at-ber": 0.1, "snr": [3]})), &["`snr`"]);
    let cancel = Cancel::new();
    cancel.cancel();
    let mut search = Search::new(settings(json!({"at-ber": 0.1, "snr": null})))
        .unwrap()
        .with_cancel(cancel);
    assert!(matches!(search.run(|_| {}), Err(Error::Cancelled)));
}

#[test]
fn a_design_ranks_every_system_of_its_rate() {
    let ranking = design(json!({"rate": 5, "max-nt": 4, "max-nrf": 2})).unwrap();
    let mut found: Vec<_> = (ranking.candidates().iter())
        .map(|c| {
            (
                c.system().transmit_antennas(),
                c.rf_chains(),
                c.system().alphabet().size(),
                c.is_optimized(),
            )
        })
        .collect();
    found.sort_unstable();
    let one_chain = [
        (1, 32),
        (2, 16),
        (2, 32),
        (3, 16),
        (3, 32),
        (4, 8),
        (4, 16),
        (4, 32),
    ];
    let mut wanted: Vec<_> = one_chain
        .map(|(antennas, size)| (antennas, 1, size, false))
        .into();
    wanted.extend([
        (2, 2, 8, false),
        (3, 2, 4, false),
        (4, 2, 4, false),
        (4, 2, 4, true),
    ]);
    wanted.sort_unstable();
    assert_eq!(found, wanted);

    let candidates = ranking.candidates();
    assert!(candidates.is_sorted_by_key(|candidate| candidate.reached().snr_db()));
    assert!(
        candidates
            .iter()
            .all(|candidate| (5.0..=6.0).contains(&candidate.rate_bpcu()))
    );
    // A lone antenna of 32-QAM is last, whatever stands idle beside it.
    let last = candidates.len() - 1;
    assert_eq!(
        (candidates[last].antennas_used(), ranking.ties(last).count()),
        (1, 3)
    );
    let mut best = Settings::for_system(candidates[0].system());
    (best.receive_antennas, best.at_ber, best.seed) = (Some(2), Some(1e-3), Some(1));
    let gap = Search::new(best)
        .unwrap()
        .run(|_| {})
        .unwrap()
        .gap(candidates[0].reached());
    assert!(gap.decibels().abs() < 2.0 * gap.margin_db().unwrap());
}

#[test]
fn other_schemes_come_on_request_and_bad_designs_are_refused() {
    let mut schemes = BTreeSet::new();
    // In the second, permutations of four antennas would need a codebook of 16 bits, and are not tried.
    for (rate, antennas) in [(2.5, 3), (4.0, 4)] {
        let ranking = design(json!({"rate": rate, "max-nt": antennas, "max-nrf": 2, "alphabets": ["bpsk", "qpsk", "8psk"], "schemes": ["all"]})).unwrap();
        for candidate in ranking.candidates() {
            assert!(candidate.rate_bpcu() >= rate && candidate.rf_chains() <= 2);
            schemes.insert(candidate.scheme().to_string());
        }
        assert_eq!(ranking.skipped(), [""; 0]);
    }
    assert_eq!(
        Vec::from_iter(schemes).join(" "),
        "alamouti dual-mode groups gsim permutation quadrature stbc-sm"
    );

    for (keys, words) in [
        (json!({"rate": 40, "max-nt": 2}), "within reach"),
        (json!({"rate": 4}), "`max-nt` is missing"),
        (json!({"rate": 4, "max-nt": 0}), "from 1 to 256"),
        (
            json!({"rate": 4, "max-nt": 4, "nt": 4}),
            "`nt` applies only",
        ),
        (json!({"rate": 4, "max-nt": 4, "schemes": ["ofdm"]}), "ofdm"),
        (
            json!({"rate": 4, "max-nt": 4, "detector": "guess"}),
            "guess",
        ),
    ] {
        assert_refused(design(keys), &[words]);
    }
}
