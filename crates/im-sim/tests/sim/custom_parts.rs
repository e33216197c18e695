//! A user's own detector and channel.

use std::sync::{Arc, Mutex};

use im_channel::{Channel, Fading};
use im_core::{Complex64, Rng};
use im_detect::{Decisions, Detector, DetectorConfig, Received};
use im_sim::{Curve, Error, Experiment, Link, Simulation};
use ndarray::{Array2, ArrayViewMut4};
use rand::RngExt;
use serde_json::json;

use crate::{assert_refused, experiment, run, sums};

struct Closure<F>(F);

impl<F: FnMut(&Received, &mut Rng) -> Result<Decisions, im_detect::Error> + Send> Detector
    for Closure<F>
{
    fn detect(
        &mut self,
        received: &Received,
        rng: &mut Rng,
    ) -> Result<Decisions, im_detect::Error> {
        (self.0)(received, rng)
    }
}

fn link(
    experiment: Experiment,
    detect: impl Fn(&Received, &mut Rng) -> Result<Decisions, im_detect::Error>
    + Clone
    + Send
    + Sync
    + 'static,
) -> Link {
    Link::new(experiment).with_detector(move || Ok(Box::new(Closure(detect.clone()))))
}

fn run_link(link: Link) -> Result<Curve, Error> {
    Simulation::new(link).run(|_| {})
}

#[test]
fn a_users_detector_sees_the_same_frames_a_block_at_a_time() {
    for mut keys in [
        json!({"frames": 10_001, "csi-error": 0.02}),
        json!({"frames": 1100, "nt": 3, "nr": 3, "subcarriers": 8, "nf": 4, "k": 7, "taps": 4, "interleave": true}),
    ] {
        let built_in = experiment(keys.clone());
        keys["custom-detector"] = json!("ml on arrays");
        let calls = Arc::new(Mutex::new(Vec::new()));
        let (seen, like) = (calls.clone(), built_in.clone());
        let curve = run_link(link(experiment(keys), move |received, rng| {
            seen.lock().unwrap().push(received.frames() as u64);
            DetectorConfig::new("ml".parse()?)
                .build(like.system(), like.receive_antennas())?
                .detect(received, rng)
        }));

        let (frames, block) = (
            built_in.settings().frames.unwrap(),
            built_in.frames_per_block(),
        );
        let mut calls = calls.lock().unwrap().clone();
        calls.sort_unstable();
        assert_eq!(
            calls,
            [vec![frames % block], vec![block; (frames / block) as usize]].concat()
        );
        assert_eq!(sums(&curve.unwrap()), sums(&run(built_in)));
    }
}

#[test]
fn a_random_detector_repeats_however_the_frames_are_cut() {
    let guess = |received: &Received, rng: &mut Rng| {
        Ok(Decisions::new(Array2::from_shape_simple_fn(
            (received.frames(), 6),
            || rng.random_range(0..2),
        )))
    };
    let mut simulator = link(experiment(json!({"custom-detector": "guess"})), guess)
        .simulator()
        .unwrap();
    let mut errors = |frames| simulator.count(10.0, frames).unwrap().bit_errors();
    assert_eq!(
        errors(0..77) + errors(77..5003) + errors(5003..9000),
        errors(0..9000)
    );
}

#[test]
fn wrong_decisions_are_errors() {
    let custom = || experiment(json!({"custom-detector": "broken", "frames": 100}));
    let returning = |shape, value| {
        run_link(link(custom(), move |_, _| {
            Ok(Decisions::new(Array2::from_elem(shape, value)))
        }))
    };
    assert_refused(returning((100, 5), 0), &["(100, 5)", "(100, 6)"]);
    assert_refused(returning((100, 6), 2), &["0 or 1"]);
    assert_refused(run_link(custom().into()), &["broken"]);
    assert_refused(
        run_link(link(experiment(json!({})), |_, _| unreachable!())),
        &["custom-detector"],
    );
}

#[test]
fn a_failing_detector_keeps_what_was_counted() {
    let link = link(
        experiment(json!({"custom-detector": "tires", "frames": 4096 + 10})),
        |received, _| match received.frames() {
            4096 => Ok(Decisions::new(Array2::zeros((4096, 6)))),
            _ => Err(im_detect::Error::custom(std::io::Error::other(
                "out of memory",
            ))),
        },
    );
    let mut simulation = Simulation::new(link).with_threads(1).unwrap();
    let error = simulation.run(|_| {}).unwrap_err();
    assert!(!error.is_bad_input() && error.to_string().contains("out of memory"));
    assert_eq!(simulation.curve().points()[0].counts().frames(), 4096);
}

#[test]
#[should_panic(expected = "a user's bug")]
fn a_panicking_detector_does_not_hang_the_run() {
    run_link(link(
        experiment(json!({"custom-detector": "panics"})),
        |_, _| panic!("a user's bug"),
    ))
    .ok();
}

/// A built-in channel times a gain, behind the public trait alone.
struct Scaled(Fading, f64);

impl Channel for Scaled {
    fn receive_antennas(&self) -> usize {
        self.0.receive_antennas()
    }

    fn transmit_antennas(&self) -> usize {
        self.0.transmit_antennas()
    }

    fn taps(&self) -> usize {
        self.0.taps()
    }

    fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        self.0.draw(rng, taps.view_mut());
        taps.map_inplace(|tap| *tap *= self.1);
    }
}

#[test]
fn a_users_channel_takes_the_place_of_the_built_in_one() {
    for mut keys in [
        json!({"frames": 3000}),
        json!({"frames": 500, "nt": 3, "subcarriers": 8, "nf": 4, "k": 7, "taps": 4}),
    ] {
        let built_in = experiment(keys.clone());
        let fading = built_in.settings().fading().unwrap();
        keys["custom-channel"] = json!("scaled");
        let with =
            |channel| run_link(Link::new(experiment(keys.clone())).with_channel(Arc::new(channel)));

        assert_eq!(
            sums(&with(Scaled(fading.clone(), 1.0)).unwrap()),
            sums(&run(built_in))
        );
        assert_refused(with(Scaled(fading, f64::NAN)), &["NaN", "finite"]);
        assert_refused(
            with(Scaled(Fading::rayleigh(5, 5).unwrap(), 1.0)),
            &["[1, 5, 5]"],
        );
    }
}
