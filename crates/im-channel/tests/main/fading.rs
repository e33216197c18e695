use std::f64::consts::TAU;

use im_channel::{Awgn, Channel, Correlation, DelayProfile, Fading, Tdl, frequency_response};
use im_core::{Complex64, Rng};
use ndarray::{Array2, Array4, array, s};

use crate::assert_mean;

const FRAMES: usize = 20_000;

fn exponential(size: usize, rho: f64) -> Array2<Complex64> {
    Array2::from_shape_fn((size, size), |(i, j)| rho.powi(i.abs_diff(j) as i32).into())
}

/// A complex matrix of rank 2 at most: two plane waves on a line of antennas.
fn two_waves(size: usize) -> Array2<Complex64> {
    Array2::from_shape_fn((size, size), |(i, j)| {
        let lag = i as f64 - j as f64;
        0.7 * Complex64::cis(0.9 * lag) + 0.3 * Complex64::cis(-0.4 * lag)
    })
}

/// Checks every second moment of two zero-mean arrays of taps against the Kronecker model.
fn assert_covariance(
    a: &Array4<Complex64>,
    b: &Array4<Complex64>,
    powers: &[f64],
    receive: &Array2<Complex64>,
    transmit: &Array2<Complex64>,
) {
    let gains = || ndarray::indices((powers.len(), receive.nrows(), transmit.nrows())).into_iter();
    for (l, r, t) in gains() {
        assert_mean(a.slice(s![.., l, r, t]).iter().copied(), 0.0);
        for (m, q, u) in gains() {
            let pairs = || {
                a.slice(s![.., l, r, t])
                    .into_iter()
                    .zip(b.slice(s![.., m, q, u]))
            };
            let power = if l == m { powers[l] } else { 0.0 };
            assert_mean(
                pairs().map(|(a, b)| a * b.conj()),
                power * receive[(r, q)] * transmit[(u, t)],
            );
            assert_mean(pairs().map(|(a, b)| a * b), 0.0);
        }
    }
}

#[test]
fn taps_are_independent_with_the_powers_of_the_profile() {
    let cases = [
        (DelayProfile::uniform(1), vec![1.0]),
        (DelayProfile::uniform(4), vec![0.25; 4]),
        (
            DelayProfile::exponential(2, 10.0),
            vec![10.0 / 11.0, 1.0 / 11.0],
        ),
        (
            DelayProfile::custom(&[0.0, 1.0, 0.0, 4.0]),
            vec![0.0, 0.2, 0.0, 0.8],
        ),
    ];
    for (profile, powers) in cases {
        let taps = Fading::rayleigh(2, 3)
            .unwrap()
            .with_profile(profile.unwrap())
            .sample(&mut Rng::new(1), FRAMES + 5)
            .unwrap();
        assert_covariance(&taps, &taps, &powers, &Array2::eye(2), &Array2::eye(3));
    }
}

#[test]
fn correlation_is_the_kronecker_product() {
    let by_matrix =
        |matrix: Array2<Complex64>| (Correlation::matrix(matrix.view()).unwrap(), matrix);
    let by_coefficient = |size, rho| {
        (
            Correlation::exponential(rho).unwrap(),
            exponential(size, rho),
        )
    };
    let cases = [
        (by_coefficient(3, 0.8), by_coefficient(4, -0.5)),
        (by_coefficient(3, 0.0), by_coefficient(4, 1.0)),
        (by_matrix(two_waves(3)), by_matrix(two_waves(4))),
        (
            by_matrix(exponential(3, 1.0)),
            by_matrix(exponential(4, 0.6)),
        ),
    ];
    for ((receive, receive_matrix), (transmit, transmit_matrix)) in cases {
        let fading = Fading::rayleigh(3, 4)
            .and_then(|fading| {
                fading
                    .with_receive_correlation(receive)?
                    .with_transmit_correlation(transmit)
            })
            .unwrap();
        let taps = fading.sample(&mut Rng::new(2), FRAMES).unwrap();
        assert_covariance(&taps, &taps, &[1.0], &receive_matrix, &transmit_matrix);
    }
}

#[test]
fn singular_matrices_are_factored_even_from_single_precision() {
    for size in [2, 5, 40] {
        let exact = two_waves(size);
        let rounded = exact.mapv(|z| Complex64::new((z.re as f32).into(), (z.im as f32).into()));
        for (matrix, tolerance) in [(&exact, 1e-12), (&rounded, 1e-5)] {
            let correlation = Correlation::matrix(matrix.view()).unwrap();
            assert!(
                exact
                    .indexed_iter()
                    .all(|((i, j), entry)| (correlation.entry(i, j) - entry).norm() < tolerance)
            );
        }
    }
}

#[test]
fn rician_power_has_the_right_mean_and_spread() {
    let k = 3.0;
    let taps = Fading::rayleigh(1, 1)
        .unwrap()
        .with_rician(k)
        .unwrap()
        .sample(&mut Rng::new(3), 10 * FRAMES)
        .unwrap();
    assert_mean(taps.iter().map(|h| h.norm_sqr()), 1.0);
    assert_mean(
        taps.iter().map(|h| h.norm_sqr().powi(2)),
        (k * k + 4.0 * k + 2.0) / (k + 1.0).powi(2),
    );
}

#[test]
fn the_estimate_and_its_error_split_the_scattered_part() {
    let (k, csi_error): (f64, f64) = (1.5, 0.2);
    let fading = Fading::rayleigh(2, 2)
        .and_then(|fading| {
            fading
                .with_rician(k)?
                .with_csi_error(csi_error)?
                .with_transmit_correlation(Correlation::exponential(0.6)?)
        })
        .unwrap()
        .with_profile(DelayProfile::custom(&[3.0, 1.0]).unwrap());
    let (taps, mut estimate) = fading
        .sample_with_estimate(&mut Rng::new(4), FRAMES)
        .unwrap();
    let mut taps_alone = fading.sample(&mut Rng::new(5), FRAMES).unwrap();
    let error = &taps - &estimate;
    for array in [&mut estimate, &mut taps_alone] {
        array
            .slice_mut(s![.., 0, .., ..])
            .mapv_inplace(|gain| gain - (k / (k + 1.0)).sqrt());
    }
    for (a, b, share) in [
        (&estimate, &estimate, 1.0 - csi_error),
        (&error, &error, csi_error),
        (&estimate, &error, 0.0),
        (&taps_alone, &taps_alone, 1.0),
    ] {
        let powers = [0.75, 0.25].map(|power| power * share / (k + 1.0));
        assert_covariance(a, b, &powers, &Array2::eye(2), &exponential(2, 0.6));
    }
}

#[test]
fn a_perfect_estimate_draws_nothing_extra() {
    let fading = Fading::rayleigh(2, 3).unwrap().with_rician(1.0).unwrap();
    let (mut plain, mut estimated) = (Rng::new(6), Rng::new(6));
    for _ in 0..2 {
        let taps = fading.sample(&mut plain, 40).unwrap();
        assert_eq!(
            fading.sample_with_estimate(&mut estimated, 40).unwrap(),
            (taps.clone(), taps)
        );
    }
}

#[test]
fn subcarriers_of_a_tdl_channel_are_correlated_as_its_profile_says() {
    for model in [Tdl::A, Tdl::B, Tdl::C] {
        let profile = DelayProfile::tdl(model, 1e-6, 60e3, 32).unwrap();
        let taps = Fading::rayleigh(1, 1)
            .unwrap()
            .with_profile(profile.clone())
            .sample(&mut Rng::new(7), FRAMES)
            .unwrap();
        let h = frequency_response(taps.view(), 32).unwrap();
        for lag in [0, 1, 3, 16] {
            let term = |(delay, power): (usize, &f64)| {
                power * Complex64::cis(-TAU * (delay * lag) as f64 / 32.0)
            };
            let expected: Complex64 = profile.powers().iter().enumerate().map(term).sum();
            assert_mean(
                h.outer_iter()
                    .map(|h| h[(5 + lag, 0, 0)] * h[(5, 0, 0)].conj()),
                expected,
            );
        }
    }
}

#[test]
fn an_unfaded_channel_is_the_same_by_either_route() {
    let awgn = Awgn::new(3, 2).unwrap();
    // Each transmit antenna delivers a power of n_r, to however many antennas hear it.
    let expected =
        array![[1.5, 0.0], [0.0, 3.0], [1.5, 0.0]].mapv(|power: f64| Complex64::from(power.sqrt()));
    for channel in [&awgn as &dyn Channel, awgn.as_fading().unwrap()] {
        let taps = channel.sample(&mut Rng::new(8), 20).unwrap();
        assert!((taps - &expected).iter().all(|error| error.norm() < 1e-7));
    }
}

#[test]
fn subcarriers_are_correlated_as_the_true_delays_say() {
    let paths = [(2e-6, 1.0), (3.3e-6, 2.0), (11e-6, 1.0)];
    let profile = DelayProfile::from_paths(&paths, 15e3, 16).unwrap();
    let fading = Fading::rayleigh(1, 1)
        .unwrap()
        .with_profile(profile.clone());
    let (h, _) = fading
        .sample_response(&mut Rng::new(9), FRAMES, 16)
        .unwrap();
    for lag in [0, 1, 6, 15] {
        let term = |&(delay, power): &(f64, f64)| {
            Complex64::cis(-TAU * 15e3 * lag as f64 * delay) * power / 4.0
        };
        let wanted: Complex64 = paths.iter().map(term).sum();
        assert!((profile.coherence(lag, 16) - wanted).norm() < 1e-12);
        let products = (0..FRAMES).map(|frame| h[[frame, lag, 0, 0]] * h[[frame, 0, 0, 0]].conj());
        // Each product has a variance of 1.
        let mean = products.sum::<Complex64>() / FRAMES as f64;
        assert!(
            (mean - wanted).norm() < 4.0 / (FRAMES as f64).sqrt(),
            "lag {lag}: {mean}"
        );
    }
}
