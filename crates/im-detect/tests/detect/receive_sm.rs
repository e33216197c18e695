//! The greedy detector for receive spatial modulation, against its definition.

use im_core::kernel::for_each_instruction_set;
use im_core::{Complex64, PatternSet, Rng};
use im_detect::{DetectorConfig, Method};
use ndarray::{Array3, Array4, s};

use crate::baselines::{best_pattern, nearest};
use crate::frames::{Frames, gaussian, gsfim, gsim};

const FRAMES: usize = 203;

#[test]
fn greedy_takes_the_strongest_valid_antenna_and_then_its_symbol() {
    let listed = PatternSet::explicit(5, &[vec![4], vec![1]]).unwrap();
    for system in [
        gsim(4, 1, "16qam"),
        gsim(7, 1, "ssk"),
        gsim(40, 1, "8psk"),
        gsim(1, 1, "64qam"),
        gsim(5, 1, "4qam").with_antenna_patterns(listed).unwrap(),
    ] {
        let (rng, size) = (&mut Rng::new(1), system.transmit_antennas());
        let h = Array4::from_shape_fn((FRAMES, 1, size, size), |(_, _, row, column)| {
            gaussian(rng) * if row == column { 3.0 } else { 1.0 }
        });
        let frames = Frames::through(&system, h, 3.0, rng);
        let mut x = Array3::zeros((FRAMES, 1, size));
        for frame in 0..FRAMES {
            let y = frames.y.slice(s![frame, 0, ..]);
            let m = best_pattern(system.antenna_patterns(), |m| y[m].norm_sqr())[0];
            x[[frame, 0, m]] = nearest(&system, y[m] / frames.h[[frame, 0, m, m]]);
        }
        let wanted = system.demodulate(x.view()).unwrap();
        assert_ne!(wanted, frames.bits, "the case is too easy");
        for_each_instruction_set(|| assert_eq!(frames.detect(Method::Greedy).bits(), wanted));
    }
}

#[test]
fn greedy_finds_the_index_without_the_channel() {
    let (system, rng) = (gsim(4, 1, "16qam"), &mut Rng::new(2));
    let identity = |(_, _, row, column)| Complex64::from(f64::from(row == column));
    let h = Array4::from_shape_fn((FRAMES, 1, 4, 4), identity);
    let mut frames = Frames::through(&system, h, 40.0, rng);
    frames.h.fill(Complex64::ZERO);
    assert_eq!(
        frames.detect(Method::Greedy).bits().slice(s![.., ..2]),
        frames.bits.slice(s![.., ..2])
    );
}

#[test]
fn greedy_refuses_other_systems() {
    for (system, rows, reason) in [
        (gsim(4, 1, "4qam"), 3, "n_r = n_t"),
        (gsim(4, 1, "4qam"), 5, "n_r = n_t"),
        (gsim(4, 2, "4qam"), 4, "n_rf = 1"),
        (gsfim(2, 1, "4qam", [4, 4, 2]), 2, "no subcarriers"),
        (
            gsim(4, 1, "4qam").with_quadrature().unwrap(),
            4,
            "quadrature",
        ),
    ] {
        let refusal = DetectorConfig::new(Method::Greedy).build(&system, rows);
        let message = refusal.err().unwrap().to_string();
        assert!(
            message.contains("greedy") && message.contains(reason),
            "{message}"
        );
    }
}
