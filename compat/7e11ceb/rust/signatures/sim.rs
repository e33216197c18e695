use std::fmt::{Debug, Display};
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use im_channel::{Channel, Fading};
use im_core::{Cancel, Complex64, System};
use im_detect::DetectorConfig;
use im_sim::text::TextError;
use im_sim::{
    Axis, Coordinator, Correlation, Counts, Curve, Error, Experiment, Kind, Link, Missing, Outcome,
    Point, Progress, Results, Scenario, ScenarioCurve, Settings, Shard, Simulation, Simulator,
    Stop, Store, Task, simulate,
};

fn functions<'a>() {
    functions! {
        Point::snr_db: fn(&Point) -> f64;
        Point::ebn0_db: fn(&Point) -> f64;
        Point::counts: fn(&Point) -> &Counts;
        Point::bits: fn(&Point) -> u64;
        Point::ber: fn(&Point) -> f64;
        Point::fer: fn(&Point) -> f64;
        Point::interval: fn(&Point) -> (f64, f64);
        Point::stop: fn(&Point) -> Stop;
        Point::seconds: fn(&Point) -> f64;
        Curve::new: fn(Experiment) -> Curve;
        Curve::experiment: fn(&Curve) -> &Experiment;
        Curve::points: fn(&Curve) -> &[Point];
        Curve::is_interrupted: fn(&Curve) -> bool;
        Error::is_bad_input: fn(&Error) -> bool;
        Experiment::new: fn(Settings) -> Result<Experiment, Error>;
        Experiment::settings: fn(&Experiment) -> &Settings;
        Experiment::system: fn(&Experiment) -> &System;
        Experiment::receive_antennas: fn(&Experiment) -> usize;
        Experiment::rate_bpcu: fn(&Experiment) -> f64;
        Experiment::seed: fn(&Experiment) -> u64;
        Experiment::snr_points: fn(&Experiment) -> &[f64];
        Experiment::axis: fn(&Experiment) -> Axis;
        Experiment::name: fn(&Experiment) -> String;
        Experiment::description: fn(&Experiment) -> String;
        Experiment::frames_per_block: fn(&Experiment) -> u64;
        Link::new: fn(Experiment) -> Link;
        Link::with_channel: fn(Link, Arc<dyn Channel>) -> Link;
        Link::experiment: fn(&Link) -> &Experiment;
        Link::simulator: fn(&Link) -> Result<Simulator, Error>;
        Simulator::count: fn(&mut Simulator, f64, Range<u64>) -> Result<Counts, Error>;
        Simulator::run: fn(&mut Simulator, &Task, &Cancel) -> Result<Outcome, Error>;
        Missing::snr_db: fn(&Missing) -> &[f64];
        Missing::frames: fn(&Missing) -> &[Range<u64>];
        Results::merge: fn(&[Results]) -> Result<Results, Error>;
        Results::missing: fn(&Results) -> Vec<Missing>;
        Results::new: fn(Vec<Curve>) -> Results;
        Results::title: fn(&Results) -> Option<&str>;
        Results::curves: fn(&Results) -> &[Curve];
        Results::to_json: fn(&Results) -> String;
        Results::from_json: fn(&str) -> Result<Results, Error>;
        Store::results: fn(&Store) -> &Results;
        Store::resume: fn(&Store, &Experiment) -> Result<Curve, Error>;
        Store::save: fn(&mut Store, &Curve) -> Result<(), Error>;
        Point::row: fn(&Point) -> Vec<String>;
        Results::to_csv: fn(&Results) -> String;
        Coordinator::new: fn(Curve, usize) -> Coordinator;
        Coordinator::with_task_duration: fn(Coordinator, Duration) -> Coordinator;
        Coordinator::set_workers: fn(&mut Coordinator, usize);
        Coordinator::next_task: fn(&mut Coordinator) -> Option<Task>;
        Coordinator::wants: fn(&Coordinator, &Task) -> bool;
        Coordinator::accept: fn(&mut Coordinator, Outcome) -> Result<(), Error>;
        Coordinator::poll: fn(&mut Coordinator) -> Vec<Progress>;
        Coordinator::is_finished: fn(&Coordinator) -> bool;
        Coordinator::curve: fn(&Coordinator) -> Curve;
        Progress::snr_db: fn(&Progress) -> f64;
        Progress::ebn0_db: fn(&Progress) -> f64;
        Progress::index: fn(&Progress) -> usize;
        Progress::points: fn(&Progress) -> usize;
        Progress::point: fn(&Progress) -> Option<&Point>;
        Progress::is_finished: fn(&Progress) -> bool;
        Progress::frames_per_second: fn(&Progress) -> Option<f64>;
        Progress::time_left: fn(&Progress) -> Option<Duration>;
        simulate: fn(Settings) -> Result<Curve, Error>;
        Simulation::with_threads: fn(Simulation<'a>, usize) -> Result<Simulation<'a>, Error>;
        Simulation::with_cancel: fn(Simulation<'a>, Cancel) -> Simulation<'a>;
        Simulation::with_store: fn(Simulation<'a>, &'a mut Store) -> Simulation<'a>;
        Simulation::with_curve: fn(Simulation<'a>, Curve) -> Result<Simulation<'a>, Error>;
        Simulation::curve: fn(&'a Simulation<'a>) -> &'a Curve;
        Task::snr_db: fn(&Task) -> f64;
        Task::frames: fn(&Task) -> Range<u64>;
        ScenarioCurve::kind: fn(&ScenarioCurve) -> Kind;
        ScenarioCurve::settings: fn(&ScenarioCurve) -> &Settings;
        ScenarioCurve::bound: fn(&ScenarioCurve) -> bool;
        ScenarioCurve::oversampling: fn(&ScenarioCurve) -> Option<usize>;
        Scenario::title: fn(&Scenario) -> Option<&str>;
        Scenario::kind: fn(&Scenario) -> Kind;
        Scenario::curves: fn(&Scenario) -> &[ScenarioCurve];
        Scenario::notes: fn(&Scenario) -> &[String];
        Settings::fading: fn(&Settings) -> Result<Fading, Error>;
        Settings::prefix_length: fn(&Settings) -> Result<usize, Error>;
        Settings::rate_bpcu: fn(&Settings) -> Result<f64, Error>;
        Settings::description: fn(&Settings) -> Result<String, Error>;
        Settings::name: fn(&Settings) -> Result<String, Error>;
        Settings::detector_config: fn(&Settings) -> Result<DetectorConfig, Error>;
        Settings::overridden_by: fn(&Settings, &Settings) -> Settings;
        Settings::axis: fn(&Settings) -> Axis;
        Settings::snr_points: fn(&Settings) -> Result<Vec<f64>, Error>;
        Settings::for_system: fn(&System) -> Settings;
        Settings::system: fn(&Settings) -> Result<System, Error>;
        Shard::new: fn(u64, u64) -> Result<Shard, Error>;
        Shard::index: fn(&Shard) -> u64;
        Shard::count: fn(&Shard) -> u64;
        Counts::frames: fn(&Counts) -> u64;
        Counts::bit_errors: fn(&Counts) -> u64;
        Counts::index_bit_errors: fn(&Counts) -> u64;
        Counts::frame_errors: fn(&Counts) -> u64;
        Counts::inexact_frames: fn(&Counts) -> u64;
    }
}

fn traits() {
    traits! {
        Point: Clone, Debug, PartialEq, Send, Sync;
        Curve: Clone, Debug, PartialEq, Send, Sync;
        Error: std::error::Error, Send, Sync;
        Experiment: Clone, Debug, PartialEq, Send, Sync;
        Link: Clone, Debug, Send, Sync;
        Simulator: Debug, Send;
        Missing: Clone, Debug, PartialEq, Display, Send, Sync;
        Results: Clone, Debug, PartialEq, Send, Sync;
        Store: Debug, Send, Sync;
        Coordinator: Debug, Send, Sync;
        Progress: Clone, Debug, Send, Sync;
        Simulation<'_>: Debug, Send, Sync;
        Task: Clone, Debug, PartialEq, Send, Sync;
        Outcome: Clone, Debug, PartialEq, Send, Sync;
        Kind: Clone, Copy, Debug, Default, PartialEq, Eq, Send, Sync;
        Scenario: Clone, Debug, PartialEq, Send, Sync;
        ScenarioCurve: Clone, Debug, PartialEq, Send, Sync;
        Correlation: Clone, Debug, PartialEq, Send, Sync;
        Axis: Clone, Copy, Debug, PartialEq, Eq, Send, Sync;
        Shard: Clone, Copy, Debug, PartialEq, Eq, Display, FromStr, Send, Sync;
        Counts: Clone, Copy, Debug, Default, PartialEq, Eq, Send, Sync;
        Stop: Clone, Copy, Debug, PartialEq, Eq, Display, Send, Sync;
        Settings: Clone, Debug, Default, PartialEq, Send, Sync;
    }
}

fn error_variants(value: Error) {
    variants! {
        value as Error:
        System(im_core::Error);
        Channel(im_channel::Error);
        Ofdm(im_ofdm::Error);
        DetectorSetup(im_detect::Error);
        Text(TextError);
        MissingKey { key: &'static str, why: &'static str };
        ConflictingKeys { key: &'static str, other: &'static str, why: &'static str };
        MisplacedKey { key: &'static str, scope: &'static str };
        InvalidValue { key: &'static str, value: String, rule: String };
        ChannelShape { found: [usize; 3], wanted: [usize; 3] };
        MissingPart { part: &'static str, name: String };
        Scenario { origin: String, line: usize, message: String };
        ForeignFile { origin: String, why: String };
        UnknownVersion { origin: String, found: u64, known: u64 };
        DamagedFile { origin: String, why: String };
        DifferentExperiment { origin: String, difference: String };
        WouldLoseCounts { path: PathBuf };
        RepeatedCurve { first: String, second: String };
        Busy { path: PathBuf };
        UnusablePath { path: PathBuf, cause: io::Error };
        NothingToMerge;
        MismatchedParts { part: usize, difference: String };
        OverlappingParts { part: usize, curve: String, snr_db: f64, frame: u64 };
        Write { path: PathBuf, cause: io::Error };
        Detector(im_detect::Error);
        DecisionShape { found: (usize, usize), wanted: (usize, usize) };
        DecisionValue(u8);
        ChannelValue(Complex64);
        BadOutcome(String);
        Thread(io::Error);
    }
}

fn kind_variants(value: Kind) {
    variants! {
        value as Kind:
        Ber;
        Bound;
        Ami;
        Papr;
    }
}

fn correlation_variants(value: Correlation) {
    variants! {
        value as Correlation:
        Exponential(f64);
        Matrix(Vec<Vec<[f64; 2]>>);
    }
}

fn axis_variants(value: Axis) {
    variants! {
        value as Axis:
        Snr;
        EbN0;
    }
}

fn stop_variants(value: Stop) {
    variants! {
        value as Stop:
        Frames;
        MinErrors;
        MaxFrames;
        MaxTime;
        Interrupted;
        Incomplete;
    }
}

fn settings_fields(settings: Settings) {
    let _: Option<String> = settings.label;
    let _: Option<usize> = settings.transmit_antennas;
    let _: Option<usize> = settings.rf_chains;
    let _: Option<String> = settings.modulation;
    let _: Option<Vec<[f64; 2]>> = settings.constellation;
    let _: Option<Vec<Vec<usize>>> = settings.patterns;
    let _: Option<u64> = settings.pattern_count;
    let _: Option<String> = settings.design;
    let _: Option<usize> = settings.subcarriers;
    let _: Option<usize> = settings.sub_block_subcarriers;
    let _: Option<usize> = settings.sub_block_active;
    let _: Option<Vec<Vec<usize>>> = settings.frequency_patterns;
    let _: Option<u64> = settings.frequency_pattern_count;
    let _: Option<String> = settings.frequency_design;
    let _: Option<bool> = settings.interleave;
    let _: Option<usize> = settings.receive_antennas;
    let _: Option<String> = settings.channel;
    let _: Option<usize> = settings.taps;
    let _: Option<String> = settings.profile;
    let _: Option<f64> = settings.decay_db;
    let _: Option<Vec<f64>> = settings.tap_powers;
    let _: Option<f64> = settings.delay_spread;
    let _: Option<f64> = settings.subcarrier_spacing;
    let _: Option<usize> = settings.prefix;
    let _: Option<f64> = settings.rician_k;
    let _: Option<Correlation> = settings.transmit_correlation;
    let _: Option<Correlation> = settings.receive_correlation;
    let _: Option<f64> = settings.csi_error;
    let _: Option<String> = settings.custom_channel;
    let _: Option<String> = settings.detector;
    let _: Option<u64> = settings.node_budget;
    let _: Option<f64> = settings.gibbs_mixing;
    let _: Option<f64> = settings.gibbs_min_stall;
    let _: Option<f64> = settings.gibbs_stall_scale;
    let _: Option<f64> = settings.gibbs_restart_scale;
    let _: Option<u64> = settings.gibbs_max_iterations;
    let _: Option<u64> = settings.gibbs_max_restarts;
    let _: Option<u64> = settings.ep_iterations;
    let _: Option<f64> = settings.ep_damping;
    let _: Option<bool> = settings.ep_local_search;
    let _: Option<String> = settings.custom_detector;
    let _: Option<Vec<f64>> = settings.snr_db;
    let _: Option<Vec<f64>> = settings.ebn0_db;
    let _: Option<u64> = settings.seed;
    let _: Option<u64> = settings.frames;
    let _: Option<u64> = settings.min_errors;
    let _: Option<u64> = settings.max_frames;
    let _: Option<f64> = settings.max_time;
    let _: Option<f64> = settings.min_ber;
    let _: Option<Shard> = settings.shard;
}
