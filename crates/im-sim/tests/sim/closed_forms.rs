//! Simulated BER against theory.
//!
//! With Craig's form of the Q function, the error probability of antipodal signals in fading is
//! (1/π) ∫ M(1/sin²θ) dθ over a quarter turn, where M(s) = E[exp(−sγ)] for the combined SNR γ.

use std::f64::consts::FRAC_PI_2;

use serde_json::{Value, json};

use crate::{experiment, run, standard_error};

/// 8 dB.
pub(crate) const SNR: f64 = 6.309_573_444_801_933;

pub(crate) fn error_probability(transform: impl Fn(f64) -> f64) -> f64 {
    const STEPS: u32 = 2000;
    let angles = (0..STEPS).map(|step| (f64::from(step) + 0.5) * FRAC_PI_2 / f64::from(STEPS));
    angles
        .map(|angle| transform(angle.sin().powi(-2)))
        .sum::<f64>()
        / f64::from(2 * STEPS)
}

/// Independent Rayleigh branches with these mean SNRs.
pub(crate) fn rayleigh(branches: &[f64]) -> f64 {
    error_probability(|s| branches.iter().map(|snr| 1.0 / (1.0 + s * snr)).product())
}

/// Single-antenna BPSK at 8 dB, except where `keys` say otherwise.
#[track_caller]
pub(crate) fn assert_ber(keys: Value, theory: f64) {
    let mut all =
        json!({"nt": 1, "nrf": 1, "nr": 1, "mod": "bpsk", "snr": [8], "min-errors": 10_000});
    all.as_object_mut()
        .unwrap()
        .extend(keys.as_object().unwrap().clone());
    let curve = run(experiment(all));
    let point = &curve.points()[0];
    assert!(
        (point.ber() - theory).abs() < 4.0 * standard_error(point),
        "{keys}: {}, not {theory}",
        point.ber()
    );
}

#[test]
fn single_antenna() {
    assert_ber(json!({}), 0.5 * (1.0 - (SNR / (1.0 + SNR)).sqrt()));
    assert_ber(json!({"mod": "qpsk"}), rayleigh(&[SNR / 2.0]));
    // Gray 16-QAM errs across one, three and five half-spacings.
    let across = |distance: f64| rayleigh(&[distance * distance * SNR / 10.0]);
    assert_ber(
        json!({"mod": "16qam"}),
        (3.0 * across(1.0) + 2.0 * across(3.0) - across(5.0)) / 4.0,
    );
}

#[test]
fn receive_diversity() {
    assert_ber(json!({"nr": 2}), rayleigh(&[SNR; 2]));
    assert_ber(json!({"nr": 4, "mod": "qpsk"}), rayleigh(&[SNR / 2.0; 4]));
    assert_ber(json!({"nr": 2, "detector": "mmse"}), rayleigh(&[SNR; 2]));
}

#[test]
fn awgn_on_the_ebn0_axis() {
    let keys = json!({"channel": "awgn", "mod": "qpsk", "snr": null, "ebn0": [0]});
    assert_ber(keys, 0.078_649_603_525_142_57); // Q(√2)
}

#[test]
fn rician() {
    let factor = 4.0;
    let branch = |s: f64| {
        let total = 1.0 + factor + s * SNR / 2.0;
        (1.0 + factor) / total * (-factor * s * SNR / 2.0 / total).exp()
    };
    assert_ber(
        json!({"mod": "qpsk", "nr": 2, "rician-k": factor}),
        error_probability(|s| branch(s).powi(2)),
    );
}

#[test]
fn correlation_at_either_end() {
    let eigenvalues = rayleigh(&[1.8 * SNR, 0.2 * SNR]);
    assert_ber(json!({"nr": 2, "rx-correlation": 0.8}), eigenvalues);
    assert_ber(
        json!({"nr": 2, "rx-correlation": [[[1, 0], [0, 0.8]], [[0, -0.8], [1, 0]]]}),
        eigenvalues,
    );
    // The two signals of SSK differ by h₁ − h₂, of variance 2(1 − ρ).
    assert_ber(
        json!({"nt": 2, "nr": 2, "mod": "ssk", "tx-correlation": 0.6}),
        rayleigh(&[0.4 * SNR / 2.0; 2]),
    );
}

#[test]
fn imperfect_csi() {
    // For symbols of constant modulus the estimation error is just more noise.
    let effective = 0.9 / (0.1 + 1.0 / SNR);
    assert_ber(
        json!({"nr": 2, "csi-error": 0.1}),
        rayleigh(&[effective; 2]),
    );
    assert_ber(
        json!({"csi-error": 0.1, "subcarriers": 8, "nf": 1, "k": 1, "taps": 3}),
        rayleigh(&[effective]),
    );
}

#[test]
fn ofdm_sees_rayleigh_fading_whatever_the_profile() {
    for mut keys in [
        json!({"taps": 4, "prefix": 9}),
        json!({"taps": 6, "decay-db": 3}),
        json!({"tap-powers": [4, 0, 1]}),
        json!({"profile": "independent"}),
        json!({"profile": "tdl-a", "delay-spread": 3e-7, "subcarrier-spacing": 6e4}),
    ] {
        let ofdm = json!({"subcarriers": 48, "nf": 1, "k": 1, "nr": 2});
        keys.as_object_mut()
            .unwrap()
            .extend(ofdm.as_object().unwrap().clone());
        assert_ber(keys, rayleigh(&[SNR; 2]));
    }
}

#[test]
fn intervals_of_error_stopped_runs_cover_the_true_rate() {
    // One tap fades all 64 subcarriers together, so errors come in long bursts.
    let truth = rayleigh(&[100.0]);
    let runs = 400;
    let covers = |seed: &u32| {
        let keys = json!({
            "nt": 1, "nrf": 1, "nr": 1, "mod": "bpsk", "subcarriers": 64, "nf": 1, "k": 1, "taps": 1,
            "snr": [20], "min-errors": 20, "seed": seed,
        });
        let (low, high) = run(experiment(keys)).points()[0].interval();
        (low..high).contains(&truth)
    };
    let coverage = (0..runs).filter(covers).count() as f64 / f64::from(runs);
    println!("coverage {coverage}");
    assert!(
        coverage >= 0.95 - 3.0 * (0.95 * 0.05 / f64::from(runs)).sqrt(),
        "{coverage}"
    );
}

/// Two subcarriers, one of them on, with SSK: the two codewords differ on both.
#[test]
fn paths_between_samples_keep_their_delay() {
    for (delay, sampled) in [(0.1, false), (0.4, false), (0.4, true)] {
        // One of two equal paths is `delay` samples late, which turns the second subcarrier by π·delay.
        let coherence = if sampled {
            1.0
        } else {
            (FRAC_PI_2 * delay).cos()
        };
        let keys = json!({
            "mod": "ssk", "subcarriers": 2, "nf": 2, "k": 1, "subcarrier-spacing": 0.5,
            "tap-powers": [1, 1], "tap-delays": [0.0, delay], "sampled-delays": sampled,
        });
        assert_ber(
            keys,
            rayleigh(&[1.0 + coherence, 1.0 - coherence].map(|gain| gain * SNR / 2.0)),
        );
    }
}

/// With both transmit antennas fading as one, the pseudo-inverse gives each the mean of the two
/// symbols. That is noise when they differ, and otherwise BPSK of twice the energy.
#[test]
fn zero_forcing_on_a_singular_channel_is_the_pseudo_inverse() {
    let keys = json!({"nt": 2, "nrf": 2, "nr": 2, "detector": "zf", "tx-correlation": 1});
    assert_ber(keys, 0.25 + 0.5 * rayleigh(&[2.0 * SNR; 2]));
    // With the receive antennas as one it is the matched filter. Without noise, that sees the
    // other stream as Rayleigh interference of equal power.
    let keys =
        json!({"nt": 2, "nrf": 2, "nr": 2, "detector": "zf", "rx-correlation": 1, "snr": [80]});
    assert_ber(keys, 0.5 - 0.5 / 2_f64.sqrt());
}
