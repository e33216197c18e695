//! Every exact method gives the ML answer.

use im_core::kernel::for_each_instruction_set;
use im_core::{Rng, SubBlocks, System};
use im_detect::{DetectorConfig, Method};
use ndarray::{ArrayView2, s};
use proptest::prelude::*;

use crate::frames::{Frames, gsim, random_system};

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
            let (blocks, antenna_bits) = (system.sub_blocks().unwrap().count(), system.antenna_patterns().index_bits());
            antenna_bits + (system.bits_per_frame() - antenna_bits) / blocks <= 12
        };
        let system = std::iter::repeat_with(|| random_system(true, 40, rng)).find(small).unwrap();
        let frames = if rank < 3 { Frames::of_rank(&system, rows, rank, snr_db, 19, rng) } else { Frames::new(&system, rows, snr_db, 19, rng) };
        let wanted = frames.detect(Method::Exhaustive);
        for method in [Method::PerSubcarrier, Method::Ml] {
            assert_ml(&frames, method, wanted.bits());
        }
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
    let gsfim = |antennas, chains, blocks: (usize, usize, usize)| {
        System::gsfim(
            antennas,
            chains,
            "4qam".parse().unwrap(),
            SubBlocks::new(blocks.0, blocks.1, blocks.2).unwrap(),
        )
        .unwrap()
    };
    let cases = [
        (gsim(22, 16, "4qam"), 16, 11.0),
        (gsim(8, 8, "64qam"), 8, 20.0),
        (gsfim(8, 4, (32, 8, 26)), 4, 6.0),
        (gsfim(8, 8, (4, 1, 8)), 8, 6.0),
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
    let frames = Frames::new(&gsim(12, 8, "4qam"), 8, 12.0, 200, &mut Rng::new(4));
    let exact = frames.detect(Method::TreeSearch);
    for budget in [1, 600] {
        let hurried = frames.detect_with(
            &DetectorConfig::new(Method::TreeSearch)
                .with_node_budget(budget)
                .unwrap(),
        );
        assert!(hurried.inexact_frames() > 0 && hurried.bits() != exact.bits());
        for (frame, &inexact) in hurried.inexact().iter().enumerate() {
            assert!(inexact || hurried.bits().row(frame) == exact.bits().row(frame));
        }
    }
}
