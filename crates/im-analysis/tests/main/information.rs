use im_analysis::{Error, Information, MutualInformation};
use im_channel::{Awgn, Channel, Fading};
use im_core::{Cancel, System};

use crate::{cancelled, gsfim, gsim, rayleigh};

fn plan(system: &System, fading: &Fading, frames: u64) -> MutualInformation {
    MutualInformation::new(system, fading)
        .unwrap()
        .with_frames(frames)
        .unwrap()
}

fn at(analysis: &MutualInformation, snr_db: f64) -> Information {
    analysis.estimate(snr_db, &Cancel::new()).unwrap()
}

/// The values are IMToolkit's, for two antennas, one chain, QPSK and one receive antenna. They are
/// Monte Carlo estimates too, with no stated error, so they are allowed as much as ours.
#[test]
fn spatial_modulation_matches_imtoolkit() {
    let analysis = plan(&gsim(2, 1, "qpsk"), &rayleigh(1, 2, 1), 50_000);
    for (step, published) in [0.135, 0.374, 0.888, 1.632, 2.321, 2.736, 2.909]
        .into_iter()
        .enumerate()
    {
        let found = at(&analysis, 5.0 * step as f64 - 10.0);
        let rounding = 0.0005;
        assert!(
            (found.bpcu() - published).abs()
                < 4.0 * 2f64.sqrt() * found.standard_error() + rounding,
            "{found:?}, not {published}"
        );
    }
}

#[test]
fn unfaded_bpsk_matches_its_integral() {
    let analysis = plan(
        &gsim(1, 1, "bpsk"),
        Awgn::new(1, 1).unwrap().as_fading().unwrap(),
        50_000,
    );
    for snr in [0.1f64, 1.0, 3.0] {
        // The LLR is Gaussian with mean 4·SNR and variance 8·SNR.
        let loss = |z: f64| {
            (-z * z / 2.0).exp() * (1.0 + (-4.0 * snr - z * (8.0 * snr).sqrt()).exp()).log2()
        };
        let expected = 1.0
            - (-1000..=1000)
                .map(|step| loss(f64::from(step) * 0.01))
                .sum::<f64>()
                * 0.01
                / std::f64::consts::TAU.sqrt();
        let found = at(&analysis, 10.0 * snr.log10());
        assert!(
            (found.bpcu() - expected).abs() < 4.0 * found.standard_error(),
            "{found:?}, not {expected}"
        );
    }
}

#[test]
fn mimo_ofdm_carries_the_flat_information_on_each_subcarrier() {
    let flat = at(&plan(&gsim(2, 2, "4qam"), &rayleigh(2, 2, 1), 20_000), 5.0);
    let analysis = plan(&gsfim(2, 2, "4qam", [8, 2, 4]), &rayleigh(2, 2, 4), 4000)
        .with_prefix(8)
        .unwrap();
    let ofdm = at(&analysis, 5.0);
    let error = flat.standard_error().hypot(2.0 * ofdm.standard_error());
    assert!((2.0 * ofdm.bpcu() - flat.bpcu()).abs() < 4.0 * error);
}

#[test]
fn gsfim_runs_from_nothing_to_its_rate() {
    let analysis = plan(&gsfim(3, 2, "4qam", [8, 4, 7]), &rayleigh(2, 3, 4), 100);
    assert!(at(&analysis, -100.0).bpcu() < 1e-8);
    let saturated = at(&analysis, 100.0);
    assert_eq!(
        (
            saturated.bits_per_frame(),
            saturated.bpcu(),
            saturated.frames()
        ),
        (35.0, 35.0 / 11.0, 100)
    );
}

#[test]
fn the_standard_error_is_the_spread_over_seeds() {
    const SEEDS: u64 = 400;
    let analysis = plan(&gsim(2, 1, "qpsk"), &rayleigh(1, 2, 1), 203);
    let runs: Vec<Information> = (0..SEEDS)
        .map(|seed| at(&analysis.clone().with_seed(seed), 5.0))
        .collect();
    assert_eq!(runs[0], at(&analysis, 5.0));
    let spread = runs
        .iter()
        .map(Information::bpcu)
        .collect::<ndarray::Array1<f64>>()
        .std(1.0);
    let stated = runs.iter().map(Information::standard_error).sum::<f64>() / SEEDS as f64;
    assert!(
        (spread / stated - 1.0).abs() < 4.0 / (2.0 * SEEDS as f64).sqrt(),
        "{spread} against {stated}"
    );
}

#[test]
fn what_it_cannot_handle_is_refused() {
    let refusal =
        |system: System, fading: Fading| MutualInformation::new(&system, &fading).unwrap_err();
    assert!(matches!(
        refusal(gsim(22, 16, "4qam"), rayleigh(16, 22, 1)),
        Error::TooManyCandidates { bits: 48, .. }
    ));
    assert!(matches!(
        refusal(gsim(4096, 4096, "1024qam"), rayleigh(1, 4096, 1)),
        Error::TooManyCandidates { .. }
    ));
    assert!(matches!(
        refusal(gsfim(1, 1, "bpsk", [128, 128, 64]), rayleigh(1, 1, 1)),
        Error::TooManyCandidates { .. }
    ));
    assert!(matches!(
        refusal(
            gsim(2, 1, "bpsk"),
            rayleigh(1, 2, 1).with_csi_error(0.1).unwrap()
        ),
        Error::CsiError { .. }
    ));

    let analysis = plan(&gsfim(1, 1, "bpsk", [8, 4, 2]), &rayleigh(1, 1, 4), 10);
    assert_eq!(analysis.estimate(0.0, &cancelled()), Err(Error::Cancelled));
    assert!(analysis.estimate(f64::INFINITY, &Cancel::new()).is_err());
    assert!(matches!(
        analysis.clone().with_prefix(2),
        Err(Error::Prefix { .. })
    ));
    assert!(matches!(analysis.with_frames(1), Err(Error::Size { .. })));
}
