use std::sync::Arc;
use std::time::Duration;

use im_core::ndarray::Array2;
use im_core::{Alphabet, Cancel, Complex64, Rng, System};
use im_detect::{Decisions, Detector, Method, Received};
use im_sim::{
    Axis, Coordinator, Correlation, Counts, Curve, Error, Experiment, Link, Outcome, Settings,
    Simulation, Stop, Task, simulate,
};
use serde_json::{from_str, from_value, json, to_string};

use crate::channels::{Fixed, Misjudged};
use crate::detectors::Matched;
use crate::{Checked, assert_near, gsim, settings};

pub fn counts(curve: &Curve) -> Vec<Counts> {
    curve.points().iter().map(|point| *point.counts()).collect()
}

fn bpsk(snr_db: f64) -> Checked<Settings> {
    let mut settings = Settings::for_system(&System::gsim(1, 1, Alphabet::bpsk())?);
    settings.receive_antennas = Some(1);
    settings.snr_db = Some(vec![snr_db]);
    settings.frames = Some(50_000);
    Ok(settings)
}

/// To five standard errors, with one bit a frame.
#[track_caller]
fn assert_ber(curve: &Curve, wanted: f64) {
    let point = &curve.points()[0];
    assert_near(
        point.ber(),
        wanted,
        5.0 * (wanted / point.bits() as f64).sqrt(),
    );
}

#[test]
fn bpsk_meets_theory() -> Checked {
    assert_ber(
        &simulate(bpsk(10.0)?)?,
        0.5 * (1.0 - (10.0_f64 / 11.0).sqrt()),
    );
    let mut settings = bpsk(0.0)?;
    settings.channel = Some("awgn".into());
    // Q(√2).
    assert_ber(&simulate(settings)?, 0.078_65);
    Ok(())
}

#[test]
fn a_point_describes_itself() -> Checked {
    let curve = simulate(settings())?;
    let experiment = curve.experiment();
    assert_eq!(
        (experiment.system(), experiment.receive_antennas()),
        (&gsim(), 2)
    );
    assert_eq!(
        (experiment.rate_bpcu(), experiment.seed(), experiment.axis()),
        (6.0, 7, Axis::Snr)
    );
    assert_eq!(experiment.snr_points(), [0.0, 10.0]);

    let point = &curve.points()[1];
    let (counts, (low, high)) = (point.counts(), point.interval());
    assert_eq!(
        (counts.frames(), point.bits(), point.stop()),
        (2000, 12_000, Stop::Frames)
    );
    assert_eq!(point.ber(), counts.bit_errors() as f64 / 12_000.0);
    assert_eq!(point.fer(), counts.frame_errors() as f64 / 2000.0);
    assert!(0.0 < low && low < point.ber() && point.ber() < high);
    assert!(counts.index_bit_errors() < counts.bit_errors() && counts.inexact_frames() == 0);
    assert_near(point.ebn0_db(), 10.0 - 10.0 * 6.0_f64.log10(), 1e-6);
    Ok(())
}

#[test]
fn points_stop_by_their_rules() -> Checked {
    let mut settings = settings();
    settings.snr_db = Some(vec![0.0, 60.0, 70.0]);
    settings.frames = None;
    settings.min_errors = Some(50);
    settings.max_frames = Some(20_000);
    settings.max_time = Some(600.0);
    settings.min_ber = Some(1e-2);
    let curve = simulate(settings)?;
    let stops: Vec<Stop> = curve.points().iter().map(|point| point.stop()).collect();
    assert_eq!(stops, [Stop::MinErrors, Stop::MaxFrames]);
    Ok(())
}

#[test]
fn every_key_keeps_its_spelling_and_runs() -> Checked {
    let gsfim = json!({"nt": 3, "nrf": 2, "mod": "bpsk", "subcarriers": 4, "nf": 2, "k": 3});
    let gsim = json!({"nt": 4, "nrf": 2, "mod": "4qam"});
    let sweep: Settings = from_value(json!({"nr": 4, "ebn0": [10], "frames": 64, "seed": 1}))?;
    for (system, keys, bits_per_frame) in [
        (
            &gsim,
            json!({"constellation": [[1, 0], [-1, 0]], "patterns": [[0, 1], [2, 3]]}),
            3,
        ),
        (
            &gsim,
            json!({"pattern-count": 2, "design": "optimized", "label": "two"}),
            5,
        ),
        (
            &gsim,
            json!({"channel": "rician", "rician-k": 2, "csi-error": 0.01}),
            6,
        ),
        (
            &gsim,
            json!({"tx-correlation": 0.5, "rx-correlation": 0.2}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "tree-search", "node-budget": 1000}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "gibbs", "gibbs-mixing": 0.2, "gibbs-min-stall": 5}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "gibbs", "gibbs-stall-scale": 9, "gibbs-restart-scale": 1}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "gibbs", "gibbs-max-iterations": 99, "gibbs-max-restarts": 9}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "ep", "ep-iterations": 8, "ep-damping": 0.5}),
            6,
        ),
        (
            &gsim,
            json!({"detector": "ep", "ep-local-search": false}),
            6,
        ),
        (&gsim, json!({"detector": "max-log"}), 6),
        (&gsim, json!({"detector": "log-map"}), 6),
        (
            &gsfim,
            json!({"taps": 2, "prefix": 3, "interleave": true}),
            11,
        ),
        (
            &gsfim,
            json!({"taps": 2, "profile": "exponential", "decay-db": 3}),
            11,
        ),
        (
            &gsfim,
            json!({"tap-powers": [1, 0, 1], "frequency-patterns": [[0, 1, 2], [1, 2, 3]]}),
            9,
        ),
        (
            &gsfim,
            json!({"taps": 2, "frequency-pattern-count": 2, "frequency-design": "optimized"}),
            9,
        ),
        (
            &gsfim,
            json!({"profile": "tdl-a", "delay-spread": 1e-6, "subcarrier-spacing": 3e4}),
            11,
        ),
    ] {
        let system: Settings = from_value(system.clone())?;
        let settings = system
            .overridden_by(&sweep)
            .overridden_by(&from_value(keys.clone())?);
        assert_eq!(settings.axis(), Axis::EbN0);
        let curve = simulate(settings).map_err(|error| format!("{keys}: {error}"))?;
        assert_eq!(curve.points()[0].bits(), 64 * bits_per_frame, "{keys}");
        assert!(curve.points()[0].ber() < 0.2, "{keys}");
    }
    Ok(())
}

#[test]
fn settings_build_their_parts() -> Checked {
    let mut settings = settings();
    settings.label = Some("mine".into());
    settings.detector = Some("mmse".into());
    settings.rician_k = Some(2.0);
    settings.transmit_correlation = Some(Correlation::Exponential(0.5));
    let rows = vec![vec![[1.0, 0.0], [0.1, 0.2]], vec![[0.1, -0.2], [1.0, 0.0]]];
    settings.receive_correlation = Some(Correlation::Matrix(rows));
    assert_eq!(
        (settings.system()?, settings.name()?),
        (gsim(), "mine".to_owned())
    );
    assert_eq!((settings.rate_bpcu()?, settings.prefix_length()?), (6.0, 0));
    assert_eq!(settings.detector_config()?.method(), Method::Mmse);
    let fading = settings.fading()?;
    assert!(fading.rician_k() == 2.0 && fading.receive_correlation().is_some());
    assert_eq!(from_str::<Settings>(&to_string(&settings)?)?, settings);
    Ok(())
}

#[test]
fn threads_resumes_and_a_coordinator_count_alike() -> Checked {
    let experiment = Experiment::new(settings())?;
    let wanted = counts(&simulate(settings())?);

    let mut shorter = settings();
    shorter.frames = Some(500);
    let mut finished = Vec::new();
    let mut simulation = Simulation::new(experiment.clone())
        .with_threads(3)?
        .with_curve(simulate(shorter)?)?;
    let resumed = simulation.run(|progress| {
        if progress.is_finished() {
            finished.push((progress.index(), progress.points(), progress.snr_db()));
        }
    })?;
    assert_eq!(counts(&resumed), wanted);
    assert_eq!(finished, [(0, 2, 0.0), (1, 2, 10.0)]);

    // Everything travels as JSON, as it would to another machine.
    let sent: Experiment = from_str(&to_string(&experiment)?)?;
    let mut worker = Link::from(sent).simulator()?;
    let mut coordinator =
        Coordinator::new(Curve::new(experiment), 1).with_task_duration(Duration::from_millis(1));
    coordinator.set_workers(2);
    while let Some(task) = coordinator.next_task() {
        let task: Task = from_str(&to_string(&task)?)?;
        assert!(coordinator.wants(&task) && !task.frames().is_empty());
        let outcome: Outcome = from_str(&to_string(&worker.run(&task, &Cancel::new())?)?)?;
        coordinator.accept(outcome)?;
    }
    assert!(coordinator.is_finished());
    assert_eq!(coordinator.poll().len(), 2);
    assert_eq!(counts(&coordinator.curve()), wanted);
    assert_eq!(worker.count(10.0, 0..2000)?, wanted[1]);
    Ok(())
}

#[test]
fn a_cancelled_run_is_no_error() -> Checked {
    let mut settings = settings();
    settings.frames = Some(1_000_000_000_000);
    let cancel = Cancel::new();
    let mut simulation = Simulation::new(Experiment::new(settings)?).with_cancel(cancel.clone());
    assert!(simulation.run(|_| cancel.cancel())?.is_interrupted());
    Ok(())
}

#[test]
fn a_users_detector_sees_the_same_frames() -> Checked {
    let mut settings = bpsk(5.0)?;
    let wanted = counts(&simulate(settings.clone())?);
    settings.custom_detector = Some("matched".into());
    let link = Link::new(Experiment::new(settings)?).with_detector(|| Ok(Box::new(Matched)));
    assert_eq!(counts(&Simulation::new(link).run(|_| {})?), wanted);
    Ok(())
}

#[test]
fn a_users_channel_is_used() -> Checked {
    let mut settings = bpsk(0.0)?;
    settings.custom_channel = Some("mine".into());
    let link = Link::new(Experiment::new(settings)?);
    let turned = link.clone().with_channel(Arc::new(Fixed(Complex64::I)));
    assert_ber(&Simulation::new(turned).run(|_| {})?, 0.078_65);
    let misjudged = link.with_channel(Arc::new(Misjudged));
    assert_ber(&Simulation::new(misjudged).run(|_| {})?, 1.0 - 0.078_65);
    Ok(())
}

/// A user's detector that answers every frame with this value, or fails.
struct Always(Option<u8>);

impl Detector for Always {
    fn detect(&mut self, received: &Received, _: &mut Rng) -> Result<Decisions, im_detect::Error> {
        let value = self
            .0
            .ok_or_else(|| im_detect::Error::custom(std::fmt::Error))?;
        Ok(Decisions::new(Array2::from_elem(
            (received.frames(), 6),
            value,
        )))
    }
}

#[test]
fn errors() -> Checked {
    let refusal = |change: fn(&mut Settings)| {
        let mut settings = settings();
        change(&mut settings);
        let error = simulate(settings).unwrap_err();
        assert!(error.is_bad_input());
        error
    };
    assert!(matches!(
        refusal(|it| it.receive_antennas = None),
        Error::MissingKey { key: "nr", .. }
    ));
    assert!(matches!(
        refusal(|it| it.frames = Some(0)),
        Error::InvalidValue { key: "frames", .. }
    ));
    assert!(matches!(
        refusal(|it| it.min_errors = Some(1)),
        Error::ConflictingKeys { .. }
    ));
    assert!(matches!(
        refusal(|it| it.gibbs_mixing = Some(0.1)),
        Error::MisplacedKey {
            key: "gibbs-mixing",
            ..
        }
    ));
    assert!(matches!(
        refusal(|it| it.rf_chains = Some(5)),
        Error::System(im_core::Error::RfChains { .. })
    ));
    assert!(matches!(
        refusal(|it| it.rician_k = Some(-1.0)),
        Error::Channel(_)
    ));
    assert!(matches!(
        refusal(|it| it.custom_detector = Some("absent".into())),
        Error::MissingPart { .. }
    ));

    let failure = |value| -> Checked<Error> {
        let mut settings = settings();
        settings.custom_detector = Some("always".into());
        let link = Link::new(Experiment::new(settings)?)
            .with_detector(move || Ok(Box::new(Always(value))));
        Ok(Simulation::new(link).run(|_| {}).unwrap_err())
    };
    assert!(matches!(failure(Some(2))?, Error::DecisionValue(2)));
    assert!(
        matches!(failure(None)?, Error::Detector(im_detect::Error::Custom(cause)) if cause.is::<std::fmt::Error>())
    );
    Ok(())
}
