//! Which links importance sampling covers, and at which SNRs it is used in place of plain frames.
//!
//! The weighted frames themselves are drawn in `trial/weighted.rs`.

mod silent_chains;

use std::sync::{Arc, Mutex, PoisonError};

use im_analysis::rivals::{Plan, Rivals};
use im_core::{Cancel, noise_variance};
use im_link::stages::{self, CSI_ERROR, DIFFERENTIAL, FADING, GIVEN_TAPS};
use im_link::{Model, Stage};

use crate::settings::keyword;
use crate::{Error, Settings};
pub(crate) use silent_chains::SilentChains;

const NAME: &str = "importance sampling";
/// The least error rate, which keeps the weights well inside double precision. Single precision biases the
/// estimate only above 130 dB, beyond the SNRs that any simulation takes.
const MIN_RATE: f64 = 1e-100;
/// A weighted frame is worth 1/U plain ones, where U is the union bound on the frame error rate. Beyond
/// this U even `importance` draws plain frames.
const MAX_BOUND: f64 = 1000.0;
/// `auto` compares costs that it counts, not times. A weighted frame is close to an error, so detecting it costs
/// as much as this many plain frames.
const DECISION_COST: f64 = 4.0;
/// Drawing its rival costs as much as this many real numbers of a plain frame's observations, and each candidate
/// for that rival costs this many more.
const RIVAL_COST: f64 = 300.0;
const CANDIDATE_COST: f64 = 100.0;

/// The setting `estimator`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Choice {
    Plain,
    Importance,
    Auto,
}

impl Choice {
    /// Reads the setting, and writes it in its standard form. The default stays unset, as it is in stored
    /// runs.
    pub(crate) fn resolve(settings: &mut Settings) -> Result<Self, Error> {
        let name = keyword(&settings.estimator);
        let choice = match name.as_deref() {
            None | Some("plain") => Self::Plain,
            Some("importance") => Self::Importance,
            Some("auto") => Self::Auto,
            Some(other) => {
                return Err(Error::invalid(
                    "estimator",
                    format!("{other:?}"),
                    "plain, importance or auto",
                ));
            }
        };
        settings.estimator = name.filter(|_| choice != Self::Plain);
        Ok(choice)
    }
}

/// How the frames of one point are drawn.
#[derive(Clone)]
pub(crate) enum Sampling {
    Plain,
    /// Plain, because weighted frames would be quicker but are not proved to cover every close rival.
    PlainForWantOfProof,
    Weighted(Arc<Plan>),
}

/// What all the threads of an experiment share.
pub(crate) struct Importance {
    choice: Choice,
    pub(crate) rivals: Rivals,
    pub(crate) silent_chains: SilentChains,
    /// The real numbers in the observations of a frame.
    reals: f64,
    /// The latest SNRs and what was chosen for them.
    chosen: Mutex<Vec<(f64, Sampling)>>,
}

impl Importance {
    /// `model` is `None` if the channel is a user's own. The error is the reason why the link is not covered.
    pub(crate) fn new(
        settings: &Settings,
        model: Option<Model>,
        choice: Choice,
    ) -> Result<Self, String> {
        let refuse = |what: &str| format!("{NAME} does not cover {what}");
        if settings.custom_loop.is_some() {
            return Err(refuse("a loop of your own"));
        }
        if settings.is_coded() {
            return Err(refuse(
                "a link with a code, whose errors are those of the decoder",
            ));
        }
        if !settings
            .detector_config()
            .is_ok_and(|config| config.method().is_exact())
        {
            let name = settings
                .custom_detector
                .as_ref()
                .or(settings.detector.as_ref());
            return Err(refuse(&format!(
                "the detector {}: it draws frames in which another codeword is nearer than the one sent, and only exact ML errs in no others",
                name.map_or("", String::as_str)
            )));
        }
        let refuse_stage = |stage: &Stage| {
            let why = match stage {
                _ if *stage == GIVEN_TAPS => ": it must know how the channel is distributed",
                _ if *stage == DIFFERENTIAL => ", whose receiver does not know the channel",
                _ if *stage == CSI_ERROR => {
                    ", with which the receiver is not ML for the true channel"
                }
                _ => "",
            };
            refuse(stage.name) + why
        };
        let model = model.ok_or_else(|| refuse_stage(&GIVEN_TAPS))?;
        if let Some(stage) = stages::first_unknown(&model, &[FADING]) {
            return Err(refuse_stage(stage));
        }
        let fading = model.fading().ok_or_else(|| refuse_stage(&GIVEN_TAPS))?;
        let system = &model.system;
        if system.layout().switch_bits() > 0 && fading.may_be_singular() {
            return Err(refuse(
                "antenna bits on subcarriers in a singular channel, where whole frames can tie",
            ));
        }
        let rows = system.channel_uses() * model.channel.receive_antennas();
        Ok(Self {
            choice,
            rivals: Rivals::new(NAME, system, fading).map_err(|error| error.to_string())?,
            silent_chains: SilentChains::new(system).map_err(refuse)?,
            reals: (2 * rows * (system.transmit_antennas() + 1)) as f64,
            chosen: Mutex::default(),
        })
    }

    /// Roughly, the union bound on the frame error rate.
    fn bound(&self, plan: &Plan) -> f64 {
        libm::exp(plan.log_bound()) + self.silent_chains.probability()
    }

    /// A quick guess of the same at an SNR, which nothing proves.
    pub(crate) fn bound_at(&self, snr_db: f64, cancel: &Cancel) -> Result<f64, Error> {
        let plan = (self.rivals.clone()).plan(noise_variance(snr_db)?, 0.0, cancel);
        Ok(self.bound(&plan.map_err(|_| Error::Cancelled)?))
    }

    pub(crate) fn check_range(&self, snr_db: f64) -> Result<(), Error> {
        self.choose(snr_db, &Cancel::new()).map(drop)
    }

    /// How to draw the point at `snr_db`. One thread decides while the others wait.
    pub(crate) fn choose(&self, snr_db: f64, cancel: &Cancel) -> Result<Sampling, Error> {
        let mut chosen = self.chosen.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, sampling)) = chosen.iter().find(|held| held.0 == snr_db) {
            return Ok(sampling.clone());
        }
        let sampling = self.decide(snr_db, cancel)?;
        // The first is kept: it is the sweep's last, from the check of its range.
        chosen.truncate(1);
        chosen.push((snr_db, sampling.clone()));
        Ok(sampling)
    }

    fn decide(&self, snr_db: f64, cancel: &Cancel) -> Result<Sampling, Error> {
        let (mut rivals, variance) = (self.rivals.clone(), noise_variance(snr_db)?);
        let is_auto = self.choice == Choice::Auto;
        // The union bound below which weighted frames are drawn.
        let limit = |candidates: usize, unevenness: f64| {
            let drawing = RIVAL_COST + CANDIDATE_COST * candidates as f64;
            let cost = (DECISION_COST + drawing / self.reals) * (unevenness / 3.0).max(1.0);
            if is_auto { cost.recip() } else { MAX_BOUND }
        };
        if rivals.far_exceeds(variance, limit(1, 1.0)) {
            return Ok(Sampling::Plain);
        }
        let plan = match rivals.plan(variance, limit(1, 1.0), cancel) {
            Err(im_analysis::Error::Cancelled) => return Err(Error::Cancelled),
            plan => plan?,
        };
        let bound = self.bound(&plan);
        if bound >= limit(plan.candidates(), plan.unevenness()) {
            Ok(Sampling::Plain)
        } else if is_auto && !plan.is_proved() {
            Ok(Sampling::PlainForWantOfProof)
        } else if bound >= MIN_RATE {
            Ok(Sampling::Weighted(Arc::new(plan)))
        } else if is_auto {
            Ok(Sampling::Plain)
        } else {
            let why = format!(
                "at {snr_db} dB the error rate is below {MIN_RATE:e}, where {NAME} ends; `min-ber` ends a sweep sooner"
            );
            Err(Error::Importance { why })
        }
    }
}
