//! The Monte Carlo engine: experiments, scenario files and stored results.
//!
//! [`Settings`] describe a bit-error-rate experiment, [`Experiment`] checks them, and
//! [`Simulation`] runs it on all cores and gives a [`Curve`].
//!
//! ```
//! use im_core::System;
//! use im_sim::{Settings, simulate};
//!
//! let mut settings = Settings::for_system(&System::gsim(4, 2, "4qam".parse()?)?);
//! settings.receive_antennas = Some(2);
//! settings.snr_db = Some(vec![0.0, 10.0, 20.0]);
//! settings.min_errors = Some(200);
//!
//! for point in simulate(settings)?.points() {
//!     let (low, high) = point.interval();
//!     println!("{} dB: {:.2e}, from {low:.2e} to {high:.2e}", point.snr_db(), point.ber());
//!     assert!(point.counts().frame_errors() >= 200);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A frame depends only on the seed, the SNR and the frame's number, and a result is a few integer
//! sums over frames. So the counts are the same on any number of threads, after a resume from a
//! [`Store`], from merged [`Shard`]s, and on a cluster under a [`Coordinator`].
//!
//! With the setting `estimator`, rare errors are drawn by importance sampling. A [`Search`] finds the SNR
//! that a BER needs, and a [`Design`] ranks the systems of one rate by it.
//!
//! With the setting `code` the link is coded. An [`ExitChart`] shows its detector against its decoder, and a
//! [`CodedReceiver`] decodes your own data.
//!
//! A [`Sweep`] makes a curve for each value of a key.
//!
//! A [`Link`] takes a user's own detector, channel, code, stages or loop. A [`Scenario`] reads the curves of a figure
//! from TOML, a [`Runner`] runs them, and [`Results`] reads and writes their counts.

mod error;
mod experiment;
mod importance;
mod link;
mod results;
mod revision;
mod run;
mod runner;
mod scenario;
mod search;
mod settings;
mod statistics;
mod sweep;
mod theory;
mod trial;

pub use error::Error;
pub use experiment::Experiment;
pub use im_io::text;
#[doc(inline)]
pub use im_link::stages::{OwnStage, StageFrames};
#[doc(hidden)]
pub use im_link::stages::{Place, Replaced};
pub use link::{CodedDecisions, CodedReceiver, ExitChart, Link, Simulator, Transfer};
pub use results::{Curve, Missing, Point, Results, Store};
pub use run::{Coordinator, Outcome, Progress, Shard, Simulation, Stop, Task, simulate};
pub use runner::{Event, Report, Runner, Table};
pub use scenario::{Appearance, Kind, Scenario, ScenarioCurve};
pub use search::{Candidate, Design, Level, Ranking, Reached, Search};
pub use settings::{Array, Axis, CheckMatrix, CodeChoice, Correlation, Matrices, Needs, Settings};
pub use statistics::{Counts, Estimator};
pub use sweep::{Family, Sweep, Varying};
#[doc(hidden)]
pub use {run::threads, scenario::Options, theory::Bound};
