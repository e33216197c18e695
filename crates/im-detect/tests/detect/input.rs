//! Odd and bad input.

use im_core::{Cancel, Complex64, Rng};
use im_detect::{DetectorConfig, Error, Method, Received};
use ndarray::{Array2, Array3, Axis, s};

use crate::frames::{Frames, gsim, random_system};

/// The methods that serve the system of `frames`.
fn methods(frames: &Frames) -> Vec<Method> {
    let serves = |method: &Method| {
        DetectorConfig::new(*method)
            .build(&frames.system, frames.y.dim().2)
            .is_ok()
    };
    Method::all().iter().copied().filter(serves).collect()
}

#[test]
fn the_overall_scale_changes_nothing() {
    let rng = &mut Rng::new(1);
    for gsfim in [false, true] {
        let mut frames = Frames::new(&random_system(gsfim, 12, rng), 3, 8.0, 20, rng);
        let wanted: Vec<_> = methods(&frames)
            .into_iter()
            .map(|method| (method, frames.detect(method)))
            .collect();
        for exponent in [-200, 400] {
            let scale = 2_f64.powi(exponent);
            frames.y.mapv_inplace(|value| value * scale);
            frames.h.mapv_inplace(|value| value * scale);
            frames.noise_variance *= scale * scale;
            wanted
                .iter()
                .for_each(|(method, wanted)| assert_eq!(&frames.detect(*method), wanted));
        }
    }
}

#[test]
fn absurd_frames_still_give_codewords() {
    let rng = &mut Rng::new(2);
    for case in 0..48 {
        let mut frames = Frames::new(&random_system(case % 2 == 1, 10, rng), 2, 10.0, 3, rng);
        frames.make_absurd(case / 2);
        for method in methods(&frames) {
            let decisions = frames.detect(method);
            assert!(frames.system.modulate(decisions.bits()).is_ok(), "{method}");
            assert_eq!(decisions.inexact_frames(), 0, "{method}, case {case}");
        }
    }
}

#[test]
fn one_channel_serves_all_frames_and_no_frames_are_fine() {
    let rng = &mut Rng::new(3);
    let system = gsim(4, 2, "4qam");
    let shared = Frames::new(&system, 2, 0.0, 1, rng).h;
    let frames = Frames::through(
        &system,
        shared.broadcast((40, 1, 2, 4)).unwrap().to_owned(),
        10.0,
        rng,
    );
    let mut detector = DetectorConfig::default().build(&system, 2).unwrap();
    let (y, h) = (
        frames.y.index_axis(Axis(1), 0),
        shared.index_axis(Axis(1), 0),
    );
    assert_eq!(
        detector
            .detect(&Received::flat(y, h, 0.1).unwrap(), rng)
            .unwrap(),
        frames.detect(Method::Ml)
    );
    let none = Received::flat(y.slice(s![..0, ..]), h, 0.1).unwrap();
    assert_eq!(detector.detect(&none, rng).unwrap().bits().dim(), (0, 6));
}

#[test]
fn bad_input_is_named() {
    let (mut y, h) = (Array2::ones((5, 2)), Array3::ones((5, 2, 3)));
    let mut detector = DetectorConfig::default()
        .build(&gsim(4, 2, "4qam"), 2)
        .unwrap();
    let mut cases = vec![
        (
            detector
                .detect(
                    &Received::flat(y.view(), h.view(), 1.0).unwrap(),
                    &mut Rng::new(0),
                )
                .unwrap_err(),
            "[5, 2, 3], but must be [frames, n_r = 2, n_t = 4]",
        ),
        (
            Received::flat(y.view(), h.slice(s![..4, .., ..]), 1.0).unwrap_err(),
            "[5 or 1, 2, n_t]",
        ),
        (
            Received::flat(y.view(), h.view(), f64::NAN).unwrap_err(),
            "noise variance is NaN",
        ),
        (
            DetectorConfig::new(Method::Exhaustive)
                .build(&gsim(22, 16, "4qam"), 16)
                .err()
                .unwrap(),
            "2^48 candidates",
        ),
        ("gibs".parse::<Method>().unwrap_err(), "gibbs"),
    ];
    y[[3, 1]] = Complex64::new(0.0, f64::INFINITY);
    cases.push((
        Received::flat(y.view(), h.view(), 1.0).unwrap_err(),
        "frame 3",
    ));
    for (error, wanted) in cases {
        assert!(error.to_string().contains(wanted), "{error}");
    }
}

#[test]
fn a_cancelled_detection_gives_no_answer() {
    let frames = Frames::new(&gsim(12, 8, "4qam"), 8, 0.0, 64, &mut Rng::new(4));
    let cancel = Cancel::new();
    cancel.cancel();
    for method in methods(&frames) {
        let mut detector = DetectorConfig::new(method)
            .build(&frames.system, 8)
            .unwrap();
        let result = detector.detect(
            &frames.received().with_cancel(cancel.clone()),
            &mut Rng::new(0),
        );
        assert!(matches!(result, Err(Error::Cancelled)), "{method}");
    }
}
