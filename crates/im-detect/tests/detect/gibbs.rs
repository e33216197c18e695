//! The Gibbs sampler's behaviour, and the cases that the paper's listing leaves open.

use im_core::Rng;
use im_core::kernel::for_each_instruction_set;
use im_detect::{DetectorConfig, GibbsConfig, Method};

use crate::frames::{Frames, gsim, random_system};

#[test]
fn it_is_far_closer_to_ml_than_mmse_is() {
    for (antennas, chains, alphabet, snr_db) in [
        (4, 3, "4qam", 12.0),
        (8, 7, "4qam", 12.0),
        (4, 4, "4qam", 12.0),
        (18, 4, "8psk", 4.0),
    ] {
        let frames = Frames::new(
            &gsim(antennas, chains, alphabet),
            antennas,
            snr_db,
            600,
            &mut Rng::new(1),
        );
        let [ml, gibbs, mmse] = [Method::Ml, Method::Gibbs, Method::Mmse]
            .map(|method| frames.frame_errors(&frames.detect(method)));
        assert!(
            ml < mmse && 2 * gibbs < ml + mmse,
            "({antennas},{chains}): {ml}, {gibbs}, {mmse}"
        );
    }
}

#[test]
fn it_returns_the_same_codeword_on_every_instruction_set_at_any_snr() {
    let rng = &mut Rng::new(2);
    let hasty = GibbsConfig::default()
        .with_max_restarts(2)
        .unwrap()
        .with_max_iterations(200)
        .unwrap();
    let config = DetectorConfig::new(Method::Gibbs).with_gibbs(hasty);
    for snr_db in [-100.0, -10.0, 10.0, 80.0, 100.0].repeat(6) {
        // Turning the decision into bits checks that its pattern is in the set.
        let frames = Frames::new(&random_system(false, 30, rng), 3, snr_db, 8, rng);
        let wanted = frames.detect_with(&config);
        for_each_instruction_set(|| assert_eq!(frames.detect_with(&config), wanted));
    }
}

#[test]
fn it_keeps_a_perfect_start_at_80_db() {
    let frames = Frames::new(&gsim(8, 6, "16qam"), 8, 80.0, 100, &mut Rng::new(3));
    assert_eq!(frames.frame_errors(&frames.detect(Method::Gibbs)), 0);
}
