//! The mean square error of the estimates from pilots, against tr(C − C·(C + s·I)⁻¹·C) for the whole covariance C.

use im_channel::{Channel, Correlation, DelayProfile, Fading};
use im_core::{Complex64, SubBlocks, System};
use im_link::{Model, Pilots, Steering};
use ndarray::{Array2, array};

use crate::{Opaque, fades, inverse, with};

const NOISE_VARIANCE: f64 = 0.6;
const ENERGY: f64 = 3.0;

fn system(subcarriers: usize) -> System {
    let sub_blocks = SubBlocks::new(subcarriers, 1, 2).unwrap();
    System::gsfim(2, 2, "bpsk".parse().unwrap(), sub_blocks).unwrap()
}

fn estimated(system: System, channel: impl Channel + 'static, is_lmmse: bool) -> Model {
    with(system, channel, |effects| {
        effects.pilots = Some(Pilots {
            energy: ENERGY,
            is_lmmse,
        })
    })
}

/// The least error for the covariance that `entry` gives between so many gains.
fn least_error(gains: usize, entry: impl Fn((usize, usize)) -> Complex64) -> f64 {
    let covariance = Array2::from_shape_fn((gains, gains), entry);
    let observed =
        &covariance + Array2::<Complex64>::eye(gains) * Complex64::from(NOISE_VARIANCE / ENERGY);
    (&covariance - covariance.dot(&inverse(&observed)).dot(&covariance))
        .diag()
        .sum()
        .re
}

/// The same for 2 × 2 `fading` whose columns have these amplitude `gains`.
fn least_error_of(fading: &Fading, subcarriers: usize, gains: [f64; 2]) -> f64 {
    let between = |correlation: Option<&Correlation>, i: usize, j: usize| {
        correlation.map_or(f64::from(i == j).into(), |correlation| {
            correlation.entry(i, j)
        })
    };
    least_error(4 * subcarriers, |(a, b)| {
        let of_lag = fading
            .profile()
            .coherence((a / 4).abs_diff(b / 4), subcarriers);
        (if a / 4 >= b / 4 {
            of_lag
        } else {
            of_lag.conj()
        }) * between(fading.transmit_correlation(), b / 2 % 2, a / 2 % 2)
            * between(fading.receive_correlation(), a % 2, b % 2)
            * (gains[a / 2 % 2] * gains[b / 2 % 2] * fading.scattered_power())
    })
}

#[track_caller]
fn assert_error(model: &Model, wanted: f64) {
    let error = |[h, known]: [ndarray::Array3<Complex64>; 2]| {
        (h - known).iter().map(Complex64::norm_sqr).sum()
    };
    let errors: Vec<f64> = fades(model, NOISE_VARIANCE, 400)
        .into_iter()
        .map(error)
        .collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let squares: f64 = errors.iter().map(|error| (error - mean).powi(2)).sum();
    assert!(
        (mean - wanted).abs() < 4.0 * squares.sqrt() / errors.len() as f64,
        "{mean}, not {wanted}"
    );
}

fn correlated() -> Fading {
    let matrix = |rho: Complex64| array![[1.0.into(), rho], [rho.conj(), 1.0.into()]];
    let [transmit, receive] = [Complex64::new(0.3, 0.9), Complex64::new(-0.5, 0.7)]
        .map(|rho| Correlation::matrix(matrix(rho).view()).unwrap());
    let fading = Fading::rayleigh(2, 2)
        .unwrap()
        .with_transmit_correlation(transmit);
    fading.unwrap().with_receive_correlation(receive).unwrap()
}

#[test]
fn lmmse_has_the_least_error_over_antennas_and_subcarriers() {
    let paths = [(1e-7, 1.0), (1.1e-7, 1.0), (9e-7, 2.0)];
    let rician = correlated()
        .with_rician(2.0)
        .unwrap()
        .with_plane_wave(20.0, -40.0)
        .unwrap();
    for profile in [
        DelayProfile::custom(&[1.0, 0.0, 0.3]),
        DelayProfile::uniform(9),
        DelayProfile::from_paths(&paths, 1e5, 8),
        DelayProfile::independent(8),
    ] {
        for (fading, gains) in [
            (Fading::rayleigh(2, 2).unwrap(), [1.0; 2]),
            (rician.clone(), [2.0, 0.4]),
        ] {
            let fading = fading.with_profile(profile.clone().unwrap());
            let mut link = estimated(system(8).with_groups(2).unwrap(), fading.clone(), true);
            link.effects.group_gains = Some(gains.into());
            assert_error(&link, least_error_of(&fading, 8, gains));
        }
    }
}

#[test]
fn least_squares_has_the_noise_of_the_pilots() {
    let fading = correlated().with_profile(DelayProfile::uniform(2).unwrap());
    assert_error(
        &estimated(system(8), fading, false),
        32.0 * NOISE_VARIANCE / ENERGY,
    );
}

#[test]
fn lmmse_measures_the_moments_of_any_other_channel() {
    let fading = correlated().with_rician(1.0).unwrap();
    for (subcarriers, taps) in [(1, 1), (8, 2)] {
        let fading = fading
            .clone()
            .with_profile(DelayProfile::uniform(taps).unwrap());
        let wanted = least_error_of(&fading, subcarriers, [1.0; 2]);
        assert_error(
            &estimated(system(subcarriers), Opaque(fading), true),
            wanted,
        );
    }
    // The gains of a surface of N elements are uncorrelated, with the variance N·(1 − π/4) where it aims and N elsewhere.
    let variance = |(a, b): (usize, usize)| match (a == b, a % 3) {
        (false, _) => 0.0,
        (true, 0) => 1.0 - std::f64::consts::FRAC_PI_4,
        (true, _) => 1.0,
    };
    let independent = Fading::rayleigh(2, 1)
        .unwrap()
        .with_profile(DelayProfile::independent(3).unwrap());
    let mut link = estimated(system(3), independent, true);
    link.effects.steering = Some(Steering::AimedSurface);
    assert_error(&link, 3.0 * least_error(4, |pair| variance(pair).into()));
}
