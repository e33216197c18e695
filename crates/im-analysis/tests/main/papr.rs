use std::f64::consts::TAU;

use im_analysis::{Error, Papr, PaprDistribution};
use im_core::{Cancel, Complex64, System};
use ndarray::Array2;

use crate::{cancelled, gsfim, gsim};

const FRAMES: u64 = 20_001;

fn run(papr: Papr) -> PaprDistribution {
    papr.with_frames(FRAMES)
        .unwrap()
        .distribution(&Cancel::new())
        .unwrap()
}

fn oversampled(system: &System, factor: usize) -> Papr {
    Papr::new(system)
        .unwrap()
        .with_oversampling(factor)
        .unwrap()
}

/// Checks the sampled curve against equally likely `ratios`.
#[track_caller]
fn assert_distribution(found: &PaprDistribution, ratios: &[f64]) {
    for step in -6..24 {
        // The offset keeps the thresholds off the values that short frames take exactly.
        let threshold_db = 0.5 * f64::from(step) + 0.1234;
        let above = ratios
            .iter()
            .filter(|ratio| 10.0 * ratio.log10() > threshold_db);
        let expected = above.count() as f64 / ratios.len() as f64;
        let error = (expected * (1.0 - expected) / FRAMES as f64).sqrt();
        let found = found.ccdf(threshold_db).unwrap();
        assert!(
            (found - expected).abs() <= 4.0 * error,
            "{found}, not {expected}, at {threshold_db} dB"
        );
    }
}

/// The peak power of Σ_k bins\[k\]·exp(2πj·f_k·t)/√N on a grid, with frequencies centred on 0.
fn peak(bins: &[Complex64], factor: usize) -> f64 {
    let count = bins.len() as f64;
    let power = |sample: usize| {
        let term = |(k, bin): (usize, &Complex64)| {
            let frequency = if 2 * k < bins.len() {
                k as f64
            } else {
                k as f64 - count
            };
            bin * Complex64::cis(TAU * frequency * sample as f64 / (count * factor as f64))
        };
        bins.iter()
            .enumerate()
            .map(term)
            .sum::<Complex64>()
            .norm_sqr()
            / count
    };
    (0..bins.len() * factor).map(power).fold(0.0, f64::max)
}

#[test]
fn gsfim_matches_its_whole_codebook() {
    let systems = [
        gsfim(2, 2, "bpsk", [4, 2, 3]),
        gsfim(2, 2, "4qam", [3, 3, 2]),
        gsfim(1, 1, "4qam", [8, 4, 2])
            .with_interleaving(true)
            .unwrap(),
    ];
    for system in systems {
        let (bits, chains) = (system.bits_per_frame(), system.rf_chains() as f64);
        let labels =
            Array2::from_shape_fn((1 << bits, bits), |(word, bit)| (word >> bit & 1) as u8);
        let codebook = system.modulate(labels.view()).unwrap();
        for factor in [1, 4] {
            let spectra = codebook.lanes(ndarray::Axis(1)).into_iter();
            let ratios: Vec<f64> = spectra
                .map(|bins| peak(&bins.to_vec(), factor) * chains)
                .collect();
            assert_distribution(&run(oversampled(&system, factor)), &ratios);
        }
    }
}

#[test]
fn gsim_bursts_match_every_sequence_of_symbols() {
    let system = gsim(4, 2, "4qam");
    let ratio = |word: usize| {
        let symbol = |n: usize| system.alphabet().points()[word >> (2 * n) & 3];
        let bin = |k: usize| {
            (0..5)
                .map(|n| symbol(n) * Complex64::cis(-TAU * (k * n) as f64 / 5.0))
                .sum::<Complex64>()
                / 5f64.sqrt()
        };
        peak(&(0..5).map(bin).collect::<Vec<_>>(), 4)
    };
    let found = run(Papr::new(&system).unwrap().with_burst(5).unwrap());
    assert_distribution(&found, &(0..1024).map(ratio).collect::<Vec<_>>());
    assert_eq!((found.frames(), found.samples()), (FRAMES, 2 * FRAMES));
}

#[test]
fn without_oversampling_gsim_has_the_ratio_of_its_alphabet() {
    let constant = run(oversampled(&gsim(4, 3, "8psk"), 1));
    assert_eq!(
        (constant.max_db(), constant.curve()),
        (0.0, vec![(0.0, 0.0)])
    );
    assert!(constant.mean_db().abs() < 1e-5);
    // The corners of 16-QAM have 1.8 times its mean energy.
    assert_eq!(
        run(oversampled(&gsim(4, 2, "16qam"), 1)).threshold_db(0.5),
        Ok(2.553)
    );
}

/// N independent Gaussian samples give 1 − (1 − e^−γ)^N, which long OFDM symbols approach.
#[test]
fn long_symbols_approach_the_gaussian_limit() {
    let found = run(oversampled(&gsfim(1, 1, "16qam", [1024, 1, 1]), 1));
    for probability in [0.5f64, 0.1] {
        let limit = -(1.0 - (1.0 - probability).powf(1.0 / 1024.0)).ln();
        assert!((found.threshold_db(probability).unwrap() - 10.0 * limit.log10()).abs() < 0.05);
    }
}

#[test]
fn thresholds_and_the_curve_agree_with_the_ccdf() {
    let papr = Papr::new(&gsfim(3, 2, "4qam", [16, 4, 7])).unwrap();
    let found = run(papr.clone());
    assert_eq!(found, run(papr.clone()));
    assert_ne!(found, run(papr.with_seed(1)));
    for probability in [0.9, 0.01, 1e-4] {
        let threshold_db = found.threshold_db(probability).unwrap();
        assert!(found.ccdf(threshold_db).unwrap() <= probability);
        assert!(found.ccdf(threshold_db - 0.0005).unwrap() > probability);
    }
    let curve = found.curve();
    assert!(
        curve
            .iter()
            .all(|&(threshold_db, ccdf)| ccdf > 0.0 && found.ccdf(threshold_db) == Ok(ccdf))
    );
    assert!(curve[curve.len() - 1].0 + 0.1001 > found.max_db());
    assert!(matches!(
        found.threshold_db(1e-6),
        Err(Error::Probability { .. })
    ));
    assert!(found.threshold_db(f64::NAN).is_err() && found.ccdf(f64::NAN).is_err());
}

#[test]
fn what_it_cannot_handle_is_refused() {
    let papr = || Papr::new(&gsfim(1, 1, "bpsk", [4096, 4, 2])).unwrap();
    for factor in [0, 17, usize::MAX] {
        assert!(matches!(
            papr().with_oversampling(factor),
            Err(Error::Size { .. })
        ));
    }
    assert!(matches!(papr().with_frames(0), Err(Error::Size { .. })));
    assert!(matches!(
        papr().with_burst(8),
        Err(Error::WrongScheme { .. })
    ));
    assert!(matches!(
        Papr::new(&gsfim(64, 64, "bpsk", [65_536, 1, 64])),
        Err(Error::Size { .. })
    ));
    assert_eq!(papr().distribution(&cancelled()), Err(Error::Cancelled));
}
