//! The detectors of multi-mode OFDM-IM, against lists of words and of permutations.

use im_core::kernel::for_each_instruction_set;
use im_core::{Complex64, Modes, Rng, System};
use im_detect::{DetectorConfig, Method, SoftMethod};
use ndarray::{Array2, Array4, s};
use rand::RngExt;

use crate::frames::{Frames, gaussian};
use crate::priors::{extrinsic, noisy_priors};
use crate::soft::{KINDS, assert_close, brute_force_with};

fn rotated(count: usize, alphabet: &str, subcarriers: usize) -> System {
    System::multi_mode(
        Modes::rotated(count, alphabet.parse().unwrap()).unwrap(),
        subcarriers,
    )
    .unwrap()
}

fn random(count: usize, size: usize, subcarriers: usize, rng: &mut Rng) -> System {
    let points = Array2::from_shape_simple_fn((count, size), || gaussian(rng));
    let system = System::multi_mode(Modes::new(points.view()).unwrap(), subcarriers);
    system.unwrap().with_interleaving(true).unwrap()
}

fn small_systems(rng: &mut Rng) -> [System; 5] {
    [
        rotated(2, "qpsk", 4),
        rotated(4, "bpsk", 4),
        rotated(6, "ssk", 6),
        random(3, 2, 6, rng),
        random(5, 2, 5, rng),
    ]
}

#[test]
fn every_detector_is_ml_or_refuses() {
    let rng = &mut Rng::new(1);
    for (system, rows) in small_systems(rng).into_iter().zip([1, 2, 1, 3, 1]) {
        let frames = Frames::new(&system, rows, 4.0, 40, rng);
        let (wanted, mut served) = (frames.brute_force(), Vec::new());
        assert_ne!(wanted, frames.bits, "the case is too easy");
        for &method in Method::all() {
            match DetectorConfig::new(method).build(&system, rows) {
                Ok(_) => {
                    for_each_instruction_set(|| {
                        assert_eq!(frames.detect(method).bits(), wanted, "{method}")
                    });
                    served.push(method.to_string());
                }
                Err(error) => assert!(error.to_string().contains("multi-mode"), "{error}"),
            }
        }
        assert_eq!(
            served,
            ["ml", "exhaustive", "per-subcarrier", "mmse", "zf", "ep"]
        );
    }
}

/// The least metric of a frame of one sub-block, by dynamic programming over the sets of modes already given out.
fn least_metric(frames: &Frames, frame: usize) -> f64 {
    let (system, modes) = (&frames.system, frames.system.modes().unwrap());
    let count = system.subcarriers();
    let costs = Array2::from_shape_fn((count, count), |(t, mode)| {
        let (y, h) = (
            frames.y.slice(s![frame, t, ..]),
            frames.h.slice(s![frame, t, .., 0]),
        );
        let metric = |point: &Complex64| {
            (&y - &h * (point * system.symbol_scale()))
                .mapv(|miss| miss.norm_sqr())
                .sum()
        };
        modes
            .points()
            .row(mode)
            .iter()
            .map(metric)
            .fold(f64::INFINITY, f64::min)
    });
    // The least cost of the later subcarriers, in any order.
    let mut rest = vec![0.0; 1 << count];
    let unused = |used: usize| (0..count).filter(move |mode| used >> mode & 1 == 0);
    for used in (0..(1_usize << count) - 1).rev() {
        let through =
            |mode: usize| costs[[used.count_ones() as usize, mode]] + rest[used | 1 << mode];
        rest[used] = unused(used).map(through).fold(f64::INFINITY, f64::min);
    }
    // The permutations in use are whole runs with a common start, which are taken off in order.
    let (mut left, mut used, mut before, mut least) =
        (1_u64 << modes.index_bits(), 0, 0.0, f64::INFINITY);
    for t in 0..count {
        let run: u64 = (1..(count - t) as u64).product();
        for mode in unused(used) {
            if left < run {
                (used, before) = (used | 1 << mode, before + costs[[t, mode]]);
                break;
            }
            left -= run;
            least = least.min(before + costs[[t, mode]] + rest[used | 1 << mode]);
        }
    }
    least
}

/// Random frames, frames nearest to a permutation that is not in use, dead subcarriers, and ties.
#[test]
fn ml_finds_the_best_permutation_in_use() {
    let rng = &mut Rng::new(2);
    for (count, trials) in [
        (3, 60),
        (4, 200),
        (5, 200),
        (7, 200),
        (8, 200),
        (11, 60),
        (13, 30),
        (16, 12),
    ] {
        for system in [rotated(count, "bpsk", count), random(count, 1, count, rng)] {
            let h = Array4::from_shape_fn((trials, count, 2, 1), |(frame, ..)| match frame % 6 {
                0 => Complex64::from(f64::from(rng.random::<bool>())),
                1 => gaussian(rng) * 10_f64.powi(rng.random_range(-4..1)),
                _ => gaussian(rng),
            });
            let mut frames = Frames::through(&system, h, 8.0, rng);
            let modes = system.modes().unwrap();
            for frame in (0..trials).filter(|frame| frame % 4 > 1) {
                // Just beyond the last in use, at any distance; or one mode on every subcarrier.
                let beyond = (1_u64 << modes.index_bits())
                    + (rng.random::<u64>() >> rng.random_range(65 - modes.index_bits()..64));
                let permutation = if frame % 4 == 2 {
                    modes.permutation(beyond)
                } else {
                    [1; 20]
                };
                for ((t, row), y) in frames.y.slice_mut(s![frame, .., ..]).indexed_iter_mut() {
                    *y = frames.h[[frame, t, row, 0]]
                        * modes.points()[[permutation[t].into(), 0]]
                        * system.symbol_scale();
                }
            }
            for (frame, found) in frames
                .metrics(frames.detect(Method::Ml).bits())
                .into_iter()
                .enumerate()
            {
                let least = least_metric(&frames, frame);
                assert!(
                    (found - least).abs() < 1e-5 * (1.0 + least),
                    "{count}, {frame}: {found} and {least}"
                );
            }
        }
    }
}

#[test]
fn the_largest_sub_blocks_are_decided_and_absurd_frames_do_no_harm() {
    let rng = &mut Rng::new(3);
    let clean = Frames::new(&rotated(20, "8psk", 40), 4, 70.0, 20, rng);
    assert_eq!(clean.detect(Method::Ml).bits(), clean.bits);
    for way in 0..6 {
        for count in [4, 16] {
            let mut frames = Frames::new(&rotated(count, "qpsk", 16), 1, 5.0, 3, rng);
            frames.make_absurd(way);
            assert_eq!(frames.detect(Method::Ml).bits().dim(), frames.bits.dim());
            for soft in KINDS.into_iter().filter(|_| count == 4) {
                let llrs = extrinsic(
                    &frames,
                    &DetectorConfig::default(),
                    soft,
                    &noisy_priors(&frames, 1.0, rng),
                );
                assert!(llrs.iter().all(|llr| llr.is_finite()));
            }
        }
    }
}

#[test]
fn llrs_equal_brute_force() {
    let rng = &mut Rng::new(4);
    for system in small_systems(rng) {
        for (snr_db, strength) in [(0.0, 0.0), (10.0, 2.0), (35.0, 20.0)] {
            let frames = Frames::new(&system, 2, snr_db, 3, rng);
            let priors = noisy_priors(&frames, strength, rng);
            let wanted = brute_force_with(&frames, &priors);
            let check = |config: DetectorConfig, soft, wanted: &Array2<f64>, tolerance| {
                assert_close(
                    &frames,
                    extrinsic(&frames, &config, soft, &priors).view(),
                    wanted.view(),
                    tolerance,
                );
            };
            for (soft, wanted) in KINDS.into_iter().zip(&wanted) {
                check(DetectorConfig::default(), soft, wanted, 1e-9);
                check(DetectorConfig::new(Method::Exhaustive), soft, wanted, 1e-9);
            }
            check(
                DetectorConfig::default().with_single_precision(true),
                KINDS[0],
                &wanted[0],
                2e-4,
            );
            for method in [Method::Mmse, Method::Ep] {
                check(DetectorConfig::new(method), KINDS[0], &wanted[1], 1e-9);
            }
        }
    }
}

#[test]
fn llrs_reach_beyond_a_list_of_words_and_up_to_nine_modes() {
    let frames = Frames::new(&rotated(9, "8psk", 9), 2, 20.0, 4, &mut Rng::new(5));
    let llrs = extrinsic(
        &frames,
        &DetectorConfig::default(),
        SoftMethod::MaxLog,
        &Array2::zeros(frames.bits.dim()),
    );
    assert_eq!(
        llrs.mapv(|llr| u8::from(llr < 0.0)),
        frames.detect(Method::Ml).bits()
    );
    let refusal =
        DetectorConfig::default().build_soft(&rotated(10, "bpsk", 10), 1, SoftMethod::MaxLog);
    assert!(
        refusal
            .err()
            .unwrap()
            .to_string()
            .contains("n_f is above 9")
    );
}
