//! The schemes beyond GSIM and GSFIM, against brute force on their listed codebooks.

use im_core::kernel::for_each_instruction_set;
use im_core::{Alphabet, Codebook, Complex64, Precoder, Rng, SubBlocks, System};
use im_detect::{DetectorConfig, Method, Received, SoftMethod};
use ndarray::{Array1, Array2, Array3, Axis, s};
use proptest::prelude::*;
use rand::RngExt;

use crate::frames::{Frames, gaussian, gsfim, gsim, random_alphabet, random_patterns};
use crate::soft;

/// Any combination of groups, a fill, a precoder and subcarriers, or a codebook.
pub(crate) fn random_scheme(most_bits: usize, rng: &mut Rng) -> System {
    let mut attempt = || -> Result<System, im_core::Error> {
        let (groups, width) = ([1, 1, 2, 3][rng.random_range(0..4)], rng.random_range(1..5));
        let subcarriers = rng.random::<bool>().then(|| width * rng.random_range(1..3));
        if rng.random_range(0..5) == 0 {
            let shape = (1 << rng.random_range(1..8), width, rng.random_range(1..5));
            let words = Array3::from_shape_simple_fn(shape, || {
                gaussian(rng) * f64::from(rng.random_range(0..3))
            });
            return System::from_codebook(Codebook::new(words.view())?, subcarriers);
        }
        let (antennas, alphabet) = (
            groups * rng.random_range(1..if subcarriers.is_some() { 3 } else { 6 }),
            random_alphabet(rng),
        );
        let mut system = match subcarriers {
            Some(subcarriers) => {
                let chains = if groups > 1 {
                    antennas
                } else {
                    rng.random_range(1..=antennas)
                };
                let sub_blocks = SubBlocks::new(
                    subcarriers,
                    width,
                    groups * rng.random_range(1..=chains * width / groups),
                )?;
                System::gsfim(antennas, chains, alphabet, sub_blocks)?
                    .with_interleaving(rng.random())?
            }
            None => System::gsim(
                antennas,
                groups * rng.random_range(1..=antennas / groups),
                alphabet,
            )?,
        };
        system = system.with_groups(groups)?;
        system = match rng.random_range(0..5) {
            0 | 1 => system.with_quadrature()?,
            2 => system.with_dual_mode(Some(&[(); 2].map(|()| gaussian(rng))))?,
            _ => system,
        };
        let patterns = random_patterns(&system.layout().patterns, true, rng);
        system = match subcarriers {
            Some(_) => system.with_frequency_patterns(patterns)?,
            None => system.with_antenna_patterns(patterns)?,
        };
        match (rng.random_range(0..3), subcarriers) {
            (0, Some(_)) => system.with_precoder(Precoder::named("dft", width)?),
            (0, None) => {
                let matrices = Array3::from_shape_simple_fn((antennas, width, 2), || gaussian(rng));
                system.with_precoder(Precoder::new(matrices.view())?)
            }
            _ => Ok(system),
        }
    };
    let suits =
        |system: &System| !system.layout().is_plain() && system.bits_per_frame() <= most_bits;
    std::iter::repeat_with(&mut attempt)
        .flatten()
        .find(suits)
        .unwrap()
}

const EXACT: [Method; 5] = [
    Method::Ml,
    Method::Exhaustive,
    Method::Enumeration,
    Method::TreeSearch,
    Method::PerSubcarrier,
];

/// Ties and single precision can swap two codewords, so it is their metrics that must agree.
#[track_caller]
fn assert_as_good(frames: &Frames, found: &[f64], wanted: &[f64], method: Method) {
    for (found, wanted) in found.iter().zip(wanted) {
        let rounding = 1e-5 * (wanted + wanted.sqrt()) + 1e-10;
        assert!(
            *found <= wanted + rounding,
            "{method}: {found} for {wanted} in {:?}",
            frames.system
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(400))]

    #[test]
    fn every_exact_method_equals_brute_force(rows in 1..5_usize, snr_db in -5.0..80.0, low: bool, seed: u64) {
        let rng = &mut Rng::new(seed);
        let system = random_scheme(10, rng);
        let frames = Frames::new(&system, rows, if low { snr_db / 5.0 } else { snr_db }, 5, rng);
        let wanted = frames.metrics(frames.brute_force().view());
        for method in EXACT.into_iter().filter(|&method| DetectorConfig::new(method).build(&system, rows).is_ok()) {
            let decisions = frames.detect(method);
            prop_assert_eq!(decisions.inexact_frames(), 0);
            assert_as_good(&frames, &frames.metrics(decisions.bits()), &wanted, method);
        }
        let best = frames.detect(Method::Ml);
        for_each_instruction_set(|| assert_eq!(frames.detect(Method::Ml), best));
    }
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn llrs_equal_brute_force(rows in 1..4_usize, snr_db in -5.0..30.0, seed: u64) {
        let rng = &mut Rng::new(seed);
        let frames = Frames::new(&random_scheme(9, rng), rows, snr_db, 2, rng);
        for (kind, wanted) in soft::KINDS.into_iter().zip(soft::brute_force(&frames)) {
            soft::assert_close(&frames, soft::llrs(&frames, Method::Ml, kind).view(), wanted.view(), 1e-9);
        }
    }

    #[test]
    fn any_detector_gives_codewords_for_absurd_frames(way in 0..6_usize, seed: u64) {
        let rng = &mut Rng::new(seed);
        let mut frames = Frames::new(&random_scheme(12, rng), 3, 10.0, 3, rng);
        frames.make_absurd(way);
        for &method in Method::all() {
            let config = DetectorConfig::new(method).with_node_budget(1).unwrap();
            if config.build(&frames.system, 3).is_ok() {
                prop_assert_eq!(frames.detect_with(&config).bits().dim(), frames.bits.dim());
            }
        }
    }
}

/// These have counts in several words, paths of several words, or an alphabet that is no grid.
#[test]
fn the_tree_search_is_exact_on_larger_systems() {
    let rng = &mut Rng::new(1);
    let rotated: Vec<_> = Alphabet::psk(8)
        .unwrap()
        .points()
        .iter()
        .map(|point| point * Complex64::cis(0.3))
        .collect();
    for system in [
        gsim(8, 2, "4qam").with_quadrature(),
        gsim(4, 2, "32qam-cross").with_quadrature(),
        System::gsim(5, 2, Alphabet::custom(&rotated).unwrap())
            .unwrap()
            .with_quadrature(),
        gsim(34, 17, "ssk").with_groups(17),
        gsim(12, 4, "bpsk").with_groups(2),
        gsim(6, 3, "4qam").with_dual_mode(None),
    ] {
        let frames = Frames::new(&system.unwrap(), 6, 6.0, 3, rng);
        let wanted = frames.metrics(frames.detect(Method::Exhaustive).bits());
        assert_as_good(
            &frames,
            &frames.metrics(frames.detect(Method::TreeSearch).bits()),
            &wanted,
            Method::TreeSearch,
        );
    }
}

#[test]
fn ep_is_near_ml_and_no_worse_than_mmse() {
    let rng = &mut Rng::new(2);
    let matrices = Array3::from_shape_simple_fn((8, 2, 4), || gaussian(rng));
    for (system, rows, snr_db) in [
        (gsim(8, 2, "4qam").with_quadrature(), 8, 8.0),
        (gsim(16, 4, "4qam").with_groups(4), 12, 5.0),
        (gsim(6, 2, "4qam").with_dual_mode(None), 8, 12.0),
        (
            gsim(8, 3, "4qam").with_precoder(Precoder::new(matrices.view()).unwrap()),
            4,
            7.0,
        ),
        (gsfim(2, 2, "4qam", [4, 4, 4]).with_groups(2), 2, 12.0),
        (
            gsfim(3, 1, "4qam", [8, 4, 2]).with_precoder(Precoder::named("hadamard", 4).unwrap()),
            2,
            5.0,
        ),
    ] {
        let system = system.unwrap();
        let frames = Frames::new(&system, rows, snr_db, 1500, rng);
        let [ml, ep, mmse] = [Method::Ml, Method::Ep, Method::Mmse]
            .map(|method| frames.frame_errors(&frames.detect(method)) as f64);
        println!("{ml} {ep} {mmse}");
        assert!(
            ml > 30.0 && ep < 2.0 * ml && ep < mmse + 4.0 * mmse.sqrt(),
            "{ml} {ep} {mmse} for {system:?}"
        );
        let clean = Frames::new(&system, 2 * rows, 50.0, 64, rng);
        for method in [Method::Ep, Method::Mmse, Method::Zf] {
            assert_eq!(clean.frame_errors(&clean.detect(method)), 0, "{method}");
        }
    }
}

#[test]
fn a_differential_run_is_decoded_without_its_channel() {
    let rng = &mut Rng::new(3);
    let codebook = Codebook::named("permutation", 3, Alphabet::psk(8).unwrap()).unwrap();
    let system = System::from_codebook(codebook, None)
        .unwrap()
        .with_differential()
        .unwrap();
    let bits =
        Array2::from_shape_simple_fn((40, system.bits_per_frame()), || rng.random_range(0..2));
    let sent = system
        .chain_words(system.modulate(bits.view()).unwrap().view())
        .unwrap();
    let h = Array2::from_shape_simple_fn((3, 2), || gaussian(rng));
    let words: Vec<_> = sent
        .outer_iter()
        .map(|word| word.dot(&h).insert_axis(Axis(0)))
        .collect();
    let words = ndarray::concatenate(
        Axis(0),
        &words.iter().map(|word| word.view()).collect::<Vec<_>>(),
    )
    .unwrap();
    let received = Received::differential(words.view(), 0.01).unwrap();
    let decisions = DetectorConfig::default()
        .build(&system, 2)
        .unwrap()
        .detect(&received, rng)
        .unwrap();
    assert_eq!(decisions.bits(), bits);
}

#[test]
fn each_frame_may_have_its_own_noise_variance() {
    let system = gsim(4, 2, "16qam");
    let frames = Frames::new(&system, 3, 5.0, 20, &mut Rng::new(4));
    let variances = Array1::geomspace(0.01, 10.0, 20).unwrap();
    let together = frames
        .received()
        .with_noise_variances(variances.view())
        .unwrap();
    let mut soft = DetectorConfig::default()
        .build_soft(&system, 3, SoftMethod::LogMap)
        .unwrap();
    let mut mmse = DetectorConfig::new(Method::Mmse).build(&system, 3).unwrap();
    let mut decide = |received: &Received<'_>| {
        (
            soft.detect_soft(received).unwrap().into_llrs(),
            mmse.detect(received, &mut Rng::new(0)).unwrap().into_bits(),
        )
    };
    let (llrs, bits) = decide(&together);
    for (frame, &variance) in variances.iter().enumerate() {
        let (y, h) = (
            frames.y.slice(s![frame..=frame, .., ..]),
            frames.h.slice(s![frame..=frame, .., .., ..]),
        );
        let alone = decide(&Received::ofdm(y, h, variance).unwrap());
        assert_eq!(
            (alone.0.row(0), alone.1.row(0)),
            (llrs.row(frame), bits.row(frame))
        );
    }
    assert!(
        frames
            .received()
            .with_noise_variances(variances.slice(s![1..]))
            .is_err()
    );
}
