//! The linear and greedy detectors against their definitions, and what refusals recommend.

use im_core::kernel::for_each_instruction_set;
use im_core::{Complex64, PatternSet, Rng, System};
use im_detect::{DetectorConfig, Method};
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};
use proptest::prelude::*;

use crate::frames::{Frames, gsfim, gsim, random_system};
use crate::mmse::inverse;

pub(crate) fn best_pattern(set: &PatternSet, score: impl Fn(usize) -> f64) -> Vec<usize> {
    let total = |pattern: &Vec<usize>| pattern.iter().map(|&position| score(position)).sum::<f64>();
    let all = (0..set.count().unwrap()).map(|index| set.pattern(index).unwrap());
    all.max_by(|a, b| total(a).total_cmp(&total(b))).unwrap()
}

pub(crate) fn nearest(system: &System, target: Complex64) -> Complex64 {
    let points = system
        .alphabet()
        .points()
        .iter()
        .map(|point| point * system.symbol_scale());
    points
        .min_by(|a, b| (a - target).norm().total_cmp(&(b - target).norm()))
        .unwrap()
}

/// The signals decided by MMSE for `noise_variance`, which is zero forcing if that is zero.
fn linear(frames: &Frames, noise_variance: f64) -> Array3<Complex64> {
    let system = &frames.system;
    let mut x = Array3::zeros((
        frames.bits.nrows(),
        system.subcarriers(),
        system.transmit_antennas(),
    ));
    for (frame, mut x) in x.outer_iter_mut().enumerate() {
        // The estimates with their bias and without.
        let filter = |subcarrier: usize, antennas: &[usize]| {
            let all: ArrayView2<'_, Complex64> = frames.h.slice(s![frame, subcarrier, .., ..]);
            let h = all.select(Axis(1), antennas);
            let adjoint = h.t().mapv(|gain| gain.conj());
            let ridge =
                Array2::<Complex64>::eye(antennas.len()) * (noise_variance * antennas.len() as f64);
            let filter: Array2<Complex64> = inverse(adjoint.dot(&h) + ridge).dot(&adjoint);
            let biased: Array1<Complex64> = filter.dot(&frames.y.slice(s![frame, subcarrier, ..]));
            (biased.clone(), biased / filter.dot(&h).diag())
        };
        let mut antennas: Vec<_> = (0..system.transmit_antennas()).collect();
        if system.sub_blocks().is_some() {
            let estimates: Vec<_> = (0..system.subcarriers())
                .map(|n| filter(n, &antennas).0)
                .collect();
            antennas = best_pattern(system.antenna_patterns(), |t| {
                estimates.iter().map(|x| x[t].norm_sqr()).sum()
            });
        }
        let patterns = system
            .frequency_patterns()
            .unwrap_or(system.antenna_patterns());
        let width = patterns.positions() / antennas.len();
        for sub_block in 0..system.subcarriers() / width {
            let estimates: Vec<_> = (0..width)
                .flat_map(|offset| filter(system.subcarrier(sub_block, offset), &antennas).1)
                .collect();
            for position in best_pattern(patterns, |position| estimates[position].norm_sqr()) {
                let at = [
                    system.subcarrier(sub_block, position / antennas.len()),
                    antennas[position % antennas.len()],
                ];
                x[at] = nearest(system, estimates[position]);
            }
        }
    }
    x
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn the_linear_kernels_and_lapack_follow_their_definitions(is_gsfim: bool, rows in 2..12_usize, snr_db in -10.0..40.0, seed: u64) {
        let rng = &mut Rng::new(seed);
        let frames = Frames::new(&random_system(is_gsfim, 30, rng), rows, snr_db, 4, rng);
        let mut cases = vec![([Method::Mmse, Method::MmseF64], frames.noise_variance)];
        if rows >= frames.system.transmit_antennas() {
            cases.push(([Method::Zf, Method::ZfF64], 0.0));
        }
        let signal = |method| frames.system.modulate(frames.detect(method).bits()).unwrap();
        for ([single, double], noise_variance) in cases {
            let wanted = linear(&frames, noise_variance);
            for_each_instruction_set(|| assert_eq!(signal(single), wanted));
            if cfg!(feature = "lapack") {
                assert_eq!(signal(double), wanted);
            }
        }
    }
}

/// Checks a count of `trials` independent events of the given probability.
fn assert_rate(count: usize, trials: usize, probability: f64) {
    let mean = trials as f64 * probability;
    assert!(
        (count as f64 - mean).abs() < 4.0 * (mean * (1.0 - probability)).sqrt(),
        "{count} for {mean}"
    );
}

#[test]
fn square_zero_forcing_has_the_error_rate_of_one_rayleigh_path() {
    let frames = Frames::new(&gsim(4, 4, "bpsk"), 4, 10.0, 20_000, &mut Rng::new(1));
    let decided = frames.detect(Method::Zf).into_bits();
    let errors = decided
        .column(2)
        .iter()
        .zip(frames.bits.column(2))
        .filter(|(a, b)| a != b)
        .count();
    let snr: f64 = 10.0 / 4.0;
    assert_rate(errors, 20_000, 0.5 * (1.0 - (snr / (1.0 + snr)).sqrt()));
}

#[test]
fn greedy_follows_its_definition() {
    let rng = &mut Rng::new(2);
    for (alphabet, rows, interleaved) in [("16qam", 1, false), ("8psk", 3, true)] {
        let system = gsfim(1, 1, alphabet, [10, 5, 2])
            .with_interleaving(interleaved)
            .unwrap();
        let frames = Frames::new(&system, rows, 5.0, 20, rng);
        let mut x = Array3::zeros((20, 10, 1));
        for (frame, sub_block) in (0..20).flat_map(|frame| [(frame, 0), (frame, 1)]) {
            let y = |offset| {
                frames
                    .y
                    .slice(s![frame, system.subcarrier(sub_block, offset), ..])
            };
            let energy = |offset| y(offset).iter().map(Complex64::norm_sqr).sum();
            for offset in best_pattern(system.frequency_patterns().unwrap(), energy) {
                let subcarrier = system.subcarrier(sub_block, offset);
                let h = frames.h.slice(s![frame, subcarrier, .., 0]);
                let matched: Complex64 = h.iter().zip(y(offset)).map(|(h, y)| h.conj() * y).sum();
                x[[frame, subcarrier, 0]] = nearest(
                    &system,
                    matched / h.iter().map(Complex64::norm_sqr).sum::<f64>(),
                );
            }
        }
        let wanted = system.demodulate(x.view()).unwrap();
        for_each_instruction_set(|| assert_eq!(frames.detect(Method::Greedy).bits(), wanted));
    }
}

#[test]
fn greedy_has_the_error_rate_of_noncoherent_fsk() {
    // One of two subcarriers sends energy 2, so it loses with probability 1/(2 + 2/σ²).
    let frames = Frames::new(
        &gsfim(1, 1, "ssk", [2, 2, 1]),
        1,
        10.0,
        40_000,
        &mut Rng::new(3),
    );
    assert_rate(
        frames.frame_errors(&frames.detect(Method::Greedy)),
        40_000,
        1.0 / 22.0,
    );
}

#[test]
fn a_refusal_recommends_a_method_that_serves() {
    let systems = [
        gsim(4, 2, "4qam"),
        gsim(64, 48, "4qam"),
        gsfim(3, 2, "4qam", [8, 4, 7]),
        gsfim(32, 16, "16qam", [8, 4, 48]),
    ];
    for system in systems {
        for &method in Method::all() {
            let Err(error) = DetectorConfig::new(method).build(&system, 2) else {
                continue;
            };
            let message = error.to_string();
            let instead = message
                .split("; use ")
                .nth(1)
                .unwrap()
                .trim_end_matches(" instead");
            assert!(
                DetectorConfig::new(instead.parse().unwrap())
                    .build(&system, 2)
                    .is_ok(),
                "{message}"
            );
        }
    }
    let error = DetectorConfig::new(Method::Zf)
        .build(&gsim(4, 2, "4qam"), 3)
        .err()
        .unwrap();
    assert!(
        error
            .to_string()
            .ends_with("n_r = 3 and n_t = 4; use mmse instead")
    );
}

#[cfg(not(feature = "lapack"))]
#[test]
fn the_double_precision_detectors_say_how_to_get_them() {
    for name in ["mmse-f64", "zf-f64"] {
        let config = DetectorConfig::new(name.parse().unwrap());
        let error = config.build(&gsim(4, 2, "4qam"), 4).err().unwrap();
        assert!(error.to_string().contains("--features lapack"));
    }
}

#[cfg(feature = "lapack")]
#[test]
fn lapack_separates_columns_that_single_precision_cannot() {
    let rng = &mut Rng::new(4);
    let mut frames = Frames::new(&gsim(4, 4, "16qam"), 6, 0.0, 50, rng);
    let first = frames.h.slice(s![.., .., .., 0]).to_owned();
    frames
        .h
        .slice_mut(s![.., .., .., 1])
        .zip_mut_with(&first, |own, first| *own = first + *own * 1e-9);
    let x = frames.system.modulate(frames.bits.view()).unwrap();
    frames.y = (&frames.h * &x.insert_axis(Axis(2))).sum_axis(Axis(3));
    frames.noise_variance = 1e-26;
    for method in [Method::ZfF64, Method::MmseF64] {
        assert_eq!(frames.frame_errors(&frames.detect(method)), 0);
    }
    assert!(frames.frame_errors(&frames.detect(Method::Zf)) > 25);
}
