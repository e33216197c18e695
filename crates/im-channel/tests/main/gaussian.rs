use std::f64::consts::{SQRT_2, TAU};

use im_channel::kernel::fill_gaussian;
use im_core::kernel::{ComplexLanes, LANES, Lanes};
use im_core::{Complex64, Rng};
use ndarray::{Array2, ShapeBuilder};

use crate::assert_mean;

fn gaussians(seed: u64, count: usize) -> impl Iterator<Item = Complex64> {
    let mut rng = Rng::new(seed);
    (0..count / LANES).flat_map(move |_| {
        let mut batch = [ComplexLanes::ZERO];
        fill_gaussian(&mut rng, 1.0, &mut batch);
        (0..LANES).map(move |lane| batch[0].get_f64(lane))
    })
}

#[track_caller]
fn assert_count(found: usize, trials: usize, probability: f64) {
    let expected = trials as f64 * probability;
    assert!(
        (found as f64 - expected).abs() < 4.5 * (expected * (1.0 - probability)).sqrt(),
        "{found}, not {expected}"
    );
}

#[test]
fn power_and_phase_are_jointly_uniform_in_their_quantiles() {
    const SIDE: usize = 64;
    const COUNT: usize = 1 << 22;
    let mut cells = [0.0; SIDE * SIDE];
    let cell = |quantile: f64| (quantile * SIDE as f64) as usize % SIDE;
    for z in gaussians(1, COUNT) {
        cells[cell((-z.norm_sqr()).exp()) * SIDE + cell(z.arg() / TAU + 0.5)] += 1.0;
    }
    let (expected, freedom) = ((COUNT / cells.len()) as f64, (cells.len() - 1) as f64);
    let chi_square: f64 = cells
        .iter()
        .map(|found: &f64| (found - expected).powi(2) / expected)
        .sum();
    assert!(
        (chi_square - freedom).abs() < 4.5 * (2.0 * freedom).sqrt(),
        "{chi_square}"
    );
}

#[test]
fn far_tails_and_deep_fades_are_as_frequent_as_they_should_be() {
    const ROUNDS: usize = 1 << 16;
    let (sigmas, fades) = ([2.0f32, 3.0, 4.0, 5.0], [1e-2f32, 1e-4, 1e-5, 1e-6]);
    let (mut peaks, mut deep) = ([0; 4], [0; 4]);
    let mut rng = Rng::new(2);
    let mut batch = [ComplexLanes::ZERO; 64];
    for _ in 0..ROUNDS {
        // Each part has unit variance.
        fill_gaussian(&mut rng, 2.0, &mut batch);
        for (&re, &im) in batch
            .iter()
            .flat_map(|lanes| lanes.re.0.iter().zip(&lanes.im.0))
        {
            let power = (re * re + im * im) / 2.0;
            if !(fades[0]..2.0).contains(&power) {
                for level in 0..4 {
                    peaks[level] +=
                        usize::from(re > sigmas[level]) + usize::from(im < -sigmas[level]);
                    deep[level] += usize::from(power < fades[level]);
                }
            }
        }
    }
    let count = ROUNDS * batch.len() * LANES;
    for level in 0..4 {
        assert_count(
            peaks[level],
            2 * count,
            libm::erfc(f64::from(sigmas[level]) / SQRT_2) / 2.0,
        );
        assert_count(deep[level], count, -(-f64::from(fades[level])).exp_m1());
    }
}

#[test]
fn neighbouring_lanes_and_entries_are_independent() {
    let z: Vec<_> = gaussians(3, 1 << 19).collect();
    for lag in [1, LANES] {
        let pairs = || {
            z.chunks_exact(2 * lag)
                .flat_map(|run| run[..lag].iter().zip(&run[lag..]))
        };
        assert_mean(pairs().map(|(a, b)| a * b.conj()), 0.0);
        assert_mean(pairs().map(|(a, b)| a * b), 0.0);
        assert_mean(pairs().map(|(a, b)| a.norm_sqr() * b.norm_sqr()), 1.0);
    }
}

/// Stored results resume from this stream, so the use of the words must not change.
#[test]
fn each_value_comes_from_its_own_two_words() {
    let (mut rng, mut words) = (Rng::new(4), Rng::new(4));
    let mut batch = [ComplexLanes::ZERO; 19];
    fill_gaussian(&mut rng, 0.25, &mut batch);
    for found in batch {
        let (radii, angles) = (Lanes::random(&mut words), Lanes::random(&mut words));
        for lane in 0..LANES {
            let radius = (-0.25 * ((f64::from(radii[lane]) + 0.5) / 2f64.powi(32)).ln()).sqrt();
            let z =
                Complex64::from_polar(radius, f64::from(angles[lane] as i32) / 2f64.powi(34) * TAU);
            let mirrored = Complex64::new(z.im, z.re);
            let expected = [z, mirrored, -z, -mirrored][angles[lane] as usize % 4];
            assert!((found.get_f64(lane) - expected).norm() < 1e-6);
        }
    }
    assert_eq!(Lanes::random(&mut rng), Lanes::random(&mut words));
}

#[test]
fn noise_is_added_with_its_variance_in_any_layout() {
    let one = Complex64::ONE;
    let (mut rows, mut columns) = (
        Array2::from_elem((301, 299), one),
        Array2::from_elem((301, 299).f(), one),
    );
    im_channel::add_noise(&mut Rng::new(5), rows.view_mut(), 0.3).unwrap();
    im_channel::add_noise(&mut Rng::new(5), columns.view_mut(), 0.3).unwrap();
    assert_eq!(rows, columns);
    assert_mean(rows.iter().copied(), 1.0);
    assert_mean(rows.iter().map(|y| (y - one).norm_sqr()), 0.3);
}
