//! Every exact method gives the ML answer.

use im_core::kernel::for_each_instruction_set;
use im_core::{Rng, System};
use im_detect::{DetectorConfig, Method, Received};
use ndarray::{ArrayView2, s};
use proptest::prelude::*;

use crate::frames::{Frames, gsfim, gsim, random_patterns, random_system};

/// Asserts that `method` decides `wanted` on every instruction set. Another codeword passes only
/// as a tie: its distance ‖y − Hx‖ must agree to single precision.
fn assert_ml(frames: &Frames, method: Method, wanted: ArrayView2<'_, u8>) {
    let mut all = Vec::new();
    for_each_instruction_set(|| all.push(frames.detect(method)));
    assert!(
        all.iter().all(|decisions| *decisions == all[0]),
        "{method} depends on the instruction set"
    );
    assert_eq!(all[0].inexact_frames(), 0);
    for (frame, (found, least)) in frames
        .metrics(all[0].bits())
        .into_iter()
        .zip(frames.metrics(wanted))
        .enumerate()
    {
        let values = frames
            .y
            .slice(s![frame, .., ..])
            .into_iter()
            .chain(frames.h.slice(s![frame, .., .., ..]));
        let rounding =
            f64::from(f32::EPSILON) * values.map(|value| value.norm_sqr()).sum::<f64>().sqrt();
        assert!(
            found.sqrt() <= least.sqrt() + 4.0 * rounding,
            "{method}, frame {frame}: {found} > {least} for {:?}",
            frames.system
        );
    }
}

fn random_frames(
    gsfim: bool,
    most_bits: usize,
    rows: usize,
    rank: usize,
    snr_db: f64,
    seed: u64,
) -> Frames {
    let rng = &mut Rng::new(seed);
    let system = random_system(gsfim, most_bits, rng);
    if rank < 3 {
        Frames::of_rank(&system, rows, rank, snr_db, 19, rng)
    } else {
        Frames::new(&system, rows, snr_db, 19, rng)
    }
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn exhaustive_equals_a_listed_codebook(gsfim: bool, rows in 1..4_usize, snr_db in -10.0..80.0, seed: u64) {
        let frames = random_frames(gsfim, 9, rows, 3, snr_db, seed);
        assert_ml(&frames, Method::Exhaustive, frames.brute_force().view());
    }

    #[test]
    fn gsim_methods_equal_exhaustive(rows in 1..7_usize, rank in 0..9_usize, snr_db in -10.0..80.0, seed: u64) {
        let frames = random_frames(false, 14, rows, rank, snr_db, seed);
        let wanted = frames.detect(Method::Exhaustive);
        for method in [Method::TreeSearch, Method::Enumeration, Method::Ml] {
            assert_ml(&frames, method, wanted.bits());
        }
    }

    #[test]
    fn gsfim_methods_equal_exhaustive(rows in 1..5_usize, rank in 0..9_usize, snr_db in -10.0..80.0, seed: u64) {
        let rng = &mut Rng::new(seed);
        let small = |system: &System| {
            let (sub_blocks, antenna_bits) = (system.sub_blocks().unwrap().count(), system.antenna_patterns().index_bits());
            antenna_bits + (system.bits_per_frame() - antenna_bits) / sub_blocks <= 12
        };
        let system = std::iter::repeat_with(|| random_system(true, 40, rng)).find(small).unwrap();
        let frames = if rank < 3 { Frames::of_rank(&system, rows, rank, snr_db, 19, rng) } else { Frames::new(&system, rows, snr_db, 19, rng) };
        let wanted = frames.detect(Method::Exhaustive);
        for method in [Method::PerSubcarrier, Method::Ml] {
            assert_ml(&frames, method, wanted.bits());
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(80))]

    /// So many candidates that subcarriers are searched, with few enough bits to try them all.
    #[test]
    fn searched_gsfim_equals_exhaustive(
        (chains, alphabet, width, active) in prop::sample::select(&[
            (3, "16qam", 2, 2), (3, "8psk", 3, 2), (3, "64qam", 2, 1), (4, "4qam", 2, 4), (4, "4qam", 1, 3),
            (5, "4qam", 2, 3), (6, "bpsk", 2, 6), (8, "ssk", 2, 12), (7, "bpsk", 1, 6),
        ][..]),
        spare in 0..3_usize, sub_blocks in 1..4_usize, rows in 1..9_usize, rank in 0..12_usize, snr_db in -5.0..45.0, seed: u64,
    ) {
        let rng = &mut Rng::new(seed);
        let system = gsfim(chains + spare, chains, alphabet, [sub_blocks * width, width, active]);
        let (frequency, antenna) = (random_patterns(system.frequency_patterns().unwrap(), true, rng), random_patterns(system.antenna_patterns(), false, rng));
        let system = system.with_frequency_patterns(frequency).and_then(|system| system.with_antenna_patterns(antenna));
        prop_assume!(system.is_ok());
        let system = system.unwrap();
        let frames = if rank < 3 { Frames::of_rank(&system, rows, rank, snr_db, 6, rng) } else { Frames::new(&system, rows, snr_db, 6, rng) };
        assert_ml(&frames, Method::PerSubcarrier, frames.detect(Method::Exhaustive).bits());
    }
}

/// A σ² that is far too high leads the detector to enumerate, and leaves the ML answer as it is.
#[test]
fn searched_gsfim_equals_enumerated_gsfim() {
    let cases = [
        (gsfim(4, 4, "16qam", [8, 4, 15]), 4, 14.0),
        (gsfim(4, 4, "16qam", [8, 4, 9]), 3, 15.0),
        (gsfim(8, 6, "4qam", [8, 4, 20]), 6, 8.0),
        (gsfim(7, 5, "4qam", [12, 6, 8]), 5, 4.0),
        (gsfim(5, 3, "64qam", [4, 4, 10]), 3, 24.0),
    ];
    for (system, rows, snr_db) in cases {
        let mut frames = Frames::new(&system, rows, snr_db, 24, &mut Rng::new(5));
        let variance = std::mem::replace(&mut frames.noise_variance, 1e12);
        let enumerated = frames.detect(Method::Ml);
        assert!(
            frames.frame_errors(&enumerated) > 0,
            "{snr_db} dB is too easy"
        );
        frames.noise_variance = variance;
        assert_ml(&frames, Method::Ml, enumerated.bits());
    }
}

/// The first search of a batch keeps the first order and is not probed.
#[test]
fn long_searches_decide_as_each_frame_does_alone() {
    for (system, rows, snr_db) in [
        (gsim(22, 16, "4qam"), 16, 11.0),
        (gsim(10, 7, "16qam"), 7, 15.0),
        (gsim(9, 6, "8psk"), 4, 16.0),
    ] {
        let frames = Frames::new(&system, rows, snr_db, 32, &mut Rng::new(6));
        let mut detector = DetectorConfig::new(Method::TreeSearch)
            .build(&system, rows)
            .unwrap();
        let mut alone = frames.bits.clone();
        for (frame, mut bits) in alone.rows_mut().into_iter().enumerate() {
            let (y, h) = (
                frames.y.slice(s![frame..=frame, .., ..]),
                frames.h.slice(s![frame..=frame, .., .., ..]),
            );
            let received = Received::of(&system, y, h, frames.noise_variance).unwrap();
            bits.assign(
                &detector
                    .detect(&received, &mut Rng::new(0))
                    .unwrap()
                    .bits()
                    .row(0),
            );
        }
        assert_ne!(alone, frames.bits, "the case is too easy");
        assert_ml(&frames, Method::TreeSearch, alone.view());
    }
}

/// Deep trees span several path words, and outgrow a chunk at low SNR.
#[test]
fn the_tree_search_equals_enumeration_on_deeper_trees() {
    let cases = [
        (12, 5, "4qam", 6, 4.0),
        (40, 2, "16qam", 8, 10.0),
        (20, 6, "ssk", 4, 10.0),
        (6, 6, "8psk", 5, 12.0),
        (3, 3, "256qam", 2, 30.0),
        (13, 13, "bpsk", 4, 0.0),
    ];
    for (antennas, chains, alphabet, rows, snr_db) in cases {
        let frames = Frames::new(
            &gsim(antennas, chains, alphabet),
            rows,
            snr_db,
            16,
            &mut Rng::new(1),
        );
        assert_ml(
            &frames,
            Method::TreeSearch,
            frames.detect(Method::Enumeration).bits(),
        );
    }
}

/// Rounding must leave no error floor: with one receive antenna, 65,536 codewords share a plane.
#[test]
fn single_precision_decides_as_double_at_80_db() {
    let frames = Frames::new(&gsim(4, 4, "16qam"), 1, 80.0, 160, &mut Rng::new(2));
    let wanted = frames.detect(Method::Exhaustive);
    for method in [Method::TreeSearch, Method::Enumeration] {
        assert_eq!(frames.detect(method), wanted);
    }
}

#[test]
fn large_systems_beat_the_codeword_that_was_sent() {
    let cases = [
        (gsim(22, 16, "4qam"), 16, 11.0),
        (gsim(8, 8, "64qam"), 8, 20.0),
        (gsfim(8, 4, "4qam", [32, 8, 26]), 4, 6.0),
        (gsfim(8, 8, "4qam", [4, 1, 8]), 8, 6.0),
        (gsfim(8, 6, "16qam", [8, 4, 22]), 8, 14.0),
        (gsfim(14, 12, "4qam", [8, 4, 40]), 12, 11.0),
    ];
    for (system, rows, snr_db) in cases {
        let frames = Frames::new(&system, rows, snr_db, 32, &mut Rng::new(3));
        assert!(
            frames.frame_errors(&frames.detect(Method::Ml)) > 0,
            "the case is too easy"
        );
        assert_ml(&frames, Method::Ml, frames.bits.view());
    }
}

#[test]
fn a_frame_that_exhausts_the_budget_is_marked() {
    let cases = [
        (gsim(12, 8, "4qam"), Method::TreeSearch, 12.0, 200),
        (
            gsfim(8, 6, "64qam", [4, 2, 10]),
            Method::PerSubcarrier,
            18.0,
            32,
        ),
    ];
    for ((system, method, snr_db, count), budget) in
        cases.iter().flat_map(|case| [(case, 1), (case, 600)])
    {
        let frames = Frames::new(system, 8, *snr_db, *count, &mut Rng::new(4));
        let exact = frames.detect(*method);
        let hurried = frames.detect_with(
            &DetectorConfig::new(*method)
                .with_node_budget(budget)
                .unwrap(),
        );
        assert!(hurried.inexact_frames() > 0 && hurried.bits() != exact.bits());
        for (frame, &inexact) in hurried.inexact().iter().enumerate() {
            assert!(inexact || hurried.bits().row(frame) == exact.bits().row(frame));
        }
    }
}
