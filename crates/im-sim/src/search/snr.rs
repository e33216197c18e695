//! The search for the SNR at which a link has a given BER.
//!
//! Rough points, of a few errors each, first enclose that BER. The answer is then read between two fresh
//! points on either side of the estimate, and again between closer and more precise ones until its margin
//! is small enough. Fresh points keep the choice of where to look from biasing what is read there.

use im_core::Cancel;
use im_core::limits::MAX_SNR_DB;

use super::Level;
use crate::settings::{Part, required};
use crate::{Curve, Error, Experiment, Link, Point, Progress, Settings, Simulation, Stop, threads};

const DEFAULT_MARGIN_DB: f64 = 0.1;
const MARGINS_DB: [f64; 2] = [0.001, 3.0];
/// Where a search starts without a union bound, and the fall in ln BER for each dB that it first assumes.
const FIRST_SNR_DB: f64 = 20.0;
const FIRST_SLOPE: f64 = 0.7;
/// The longest step up, and down, where exact detectors soon become slow.
const STEPS_DB: [f64; 2] = [10.0, 4.0];
/// A rough point ends on so many errors, or when a link of the wanted BER would have so many wrong bits.
const ROUGH_ERRORS: u64 = 24;
const ROUGH_BIT_ERRORS: f64 = 400.0;
/// How far off the ln BER of a rough point may be.
const ROUGH_SPREAD: f64 = 0.4;
/// Rough points are near enough to each other once their BERs are within this factor.
const ROUGH_RATIO: f64 = 30.0;
/// The widest interval of a point that an answer is read from.
const MAX_PRECISION: f64 = 0.25;
/// Each pair of points cuts the margin by this factor at most, so that the next pair encloses the answer.
const REFINEMENT: f64 = 3.0;
/// The most that the slope of ln BER changes in one dB, as a share of itself. A curve without fading has
/// that much. It bounds how far the curve is from a straight line between two points.
const BEND: f64 = 0.23;
/// The share of the margin that is left for that.
const BEND_SHARE: f64 = 0.2;
const MAX_ROUNDS: usize = 60;

/// Finds the SNR at which a link has the BER `at-ber`, to within `margin`.
///
/// The `estimator` is `auto` unless it is given. `max-frames` and `max-time` limit each point. Without
/// `max-time` the answer depends on the settings alone.
///
/// ```
/// use im_core::System;
/// use im_sim::{Search, Settings};
///
/// let mut settings = Settings::for_system(&System::gsim(4, 2, "4qam".parse()?)?);
/// settings.receive_antennas = Some(4);
/// settings.at_ber = Some(1e-9);
/// let reached = Search::new(settings)?.run(|_| {})?;
/// assert!((reached.snr_db() - 28.3).abs() < 0.2 && reached.margin_db() <= 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Search {
    link: Link,
    ber: f64,
    margin_db: f64,
    /// The user's limit on the frames of a point.
    max_frames: Option<u64>,
    threads: usize,
    cancel: Cancel,
    curve: Curve,
}

/// The answer of a [`Search`].
#[derive(Clone, Debug)]
pub struct Reached {
    level: Level,
    /// The two points that it was read from.
    curve: Curve,
}

impl Reached {
    /// The SNR in dB.
    pub fn snr_db(&self) -> f64 {
        self.level.decibels()
    }

    /// The same as Eb/N0 in dB.
    pub fn ebn0_db(&self) -> f64 {
        self.curve.experiment.ebn0_db(self.snr_db())
    }

    /// The half-width of its 95% interval, with an allowance for the bend of the curve. It exceeds `margin`
    /// only if a point ended on a limit.
    pub fn margin_db(&self) -> f64 {
        self.level.margin_db().unwrap_or_default()
    }

    /// The two points that it was read between.
    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    /// The SNR that this link needs beyond that of `other`.
    pub fn gap(&self, other: &Self) -> Level {
        self.level.less(&other.level)
    }
}

/// Where the answer is thought to be, and the fall in ln BER for each dB there.
#[derive(Clone, Copy)]
struct Guess {
    snr_db: f64,
    slope: f64,
}

impl Search {
    /// Checks `settings`, which have `at-ber` in place of a sweep.
    ///
    /// # Errors
    /// If `at-ber` or `margin` is out of range or a key sets what the search chooses, and as
    /// [`Experiment::new`].
    pub fn new(settings: Settings) -> Result<Self, Error> {
        let (ber, margin_db) = targets(&settings)?;
        let experiment = Experiment::new(for_points(&settings))?;
        Ok(Self {
            curve: Curve::new(experiment.clone()),
            link: experiment.into(),
            ber,
            margin_db,
            max_frames: settings.max_frames,
            threads: threads::all_cores(),
            cancel: Cancel::new(),
        })
    }

    /// Finds what [`new`](Self::new) would refuse, short of designing patterns.
    pub(crate) fn check(settings: &Settings) -> Result<(), Error> {
        targets(settings).and_then(|_| Experiment::check(&for_points(settings)))
    }

    /// Lets `supply` give the link a user's own [detector](Link::with_detector) or
    /// [channel](Link::with_channel).
    #[must_use]
    pub fn with_parts(mut self, supply: impl FnOnce(Link) -> Link) -> Self {
        self.link = supply(self.link);
        self
    }

    /// Sets the number of worker threads, by default all cores.
    ///
    /// # Errors
    /// As [`Simulation::with_threads`].
    pub fn with_threads(mut self, threads: usize) -> Result<Self, Error> {
        self.threads = threads::checked(threads)?;
        Ok(self)
    }

    /// Lets `cancel` end the search early.
    #[must_use]
    pub fn with_cancel(mut self, cancel: Cancel) -> Self {
        self.cancel = cancel;
        self
    }

    /// Every point that has been simulated so far, even if the search failed.
    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    /// Searches. `report` is called as by [`Simulation::run`], for one point after another.
    ///
    /// # Errors
    /// If the link has no such SNR, as when it has an error floor, if the limits leave too few errors, if
    /// the search is cancelled, and as [`Simulation::run`].
    pub fn run(&mut self, mut report: impl FnMut(&Progress)) -> Result<Reached, Error> {
        let start = self.start()?;
        let mut guess = self.enclose(start, &mut report)?;
        let mut doubt = ROUGH_SPREAD / guess.slope;
        let straight = (2.0 * BEND_SHARE * self.margin_db / BEND).sqrt();
        for _ in 0..MAX_ROUNDS {
            let margin = ((1.0 - BEND_SHARE) * self.margin_db)
                .max(doubt / REFINEMENT)
                .min(MAX_PRECISION / guess.slope);
            let reach = (1.5 * doubt).max((2.0 * margin).min(straight)).max(0.001);
            let stop = Settings {
                precision: Some(margin * guess.slope),
                max_frames: self.max_frames,
                ..Settings::default()
            };
            let above = self.simulate(guess.snr_db - reach, &stop, &mut report)?;
            let below = self.simulate(guess.snr_db + reach, &stop, &mut report)?;
            let is_limited = [&above, &below]
                .iter()
                .any(|point| point.stop() != Stop::Precision);
            let found = Level::of_points(&above, &below, self.ber);
            if let Some((level, margin)) =
                found.and_then(|level| level.margin_db().map(|margin| (level, margin)))
            {
                let sides =
                    (level.decibels() - above.snr_db()) * (below.snr_db() - level.decibels());
                let whole = margin + BEND * sides / 2.0;
                if whole <= self.margin_db || is_limited {
                    return self.reached(level.with_margin(whole), [above, below]);
                }
                guess = Guess::between(&above, &below, self.ber);
                // The last pair is near enough for the curve between them to be straight.
                doubt = if margin <= REFINEMENT * self.margin_db {
                    margin.min(straight / 1.5)
                } else {
                    margin
                };
            } else if below.ber() == 0.0 || (found.is_some() && is_limited) {
                break;
            } else {
                // The curve passes beside the two, or too flatly to tell where.
                let middle = (above.ber() * below.ber()).sqrt();
                let step = libm::log(middle / self.ber) / guess.slope;
                guess.snr_db += step.clamp(-3.0 * reach, 3.0 * reach);
                doubt *= 1.3;
            }
        }
        Err(self.undecided(format!(
            "near {:.1} dB the frames or the time ran out, with too few errors to tell where the curve crosses it; raise `max-frames` or `max-time`",
            guess.snr_db
        )))
    }

    /// The link has no such SNR.
    fn unreached(&self, why: String) -> Error {
        let why = format!("the link does not reach a BER of {:e}: {why}", self.ber);
        Error::Unreached { ber: self.ber, why }
    }

    /// The link may have such an SNR, but the search cannot tell.
    fn undecided(&self, why: String) -> Error {
        let why = format!(
            "the search for a BER of {:e} has no answer: {why}",
            self.ber
        );
        Error::Unreached { ber: self.ber, why }
    }

    fn reached(&self, level: Level, points: [Point; 2]) -> Result<Reached, Error> {
        let sweep = Settings {
            snr_db: Some(points.iter().map(Point::snr_db).collect()),
            precision: Some(MAX_PRECISION),
            ..Settings::default()
        };
        let mut curve = Curve::new(self.link.experiment().with_extent(&sweep)?);
        curve.points = points.into();
        Ok(Reached { level, curve })
    }

    /// Roughly where the union bound has the BER, which is at or above the answer.
    fn start(&self) -> Result<Guess, Error> {
        let mut guess = Guess {
            snr_db: FIRST_SNR_DB + origin_db(self.link.experiment().settings()),
            slope: FIRST_SLOPE,
        };
        let Some(importance) = self.link.experiment().importance()? else {
            return Ok(guess);
        };
        let mut last: Option<(f64, f64)> = None;
        for _ in 0..12 {
            // The bound is on frames, and a wrong frame has about one bit in ten wrong.
            let bound = importance.bound_at(guess.snr_db, &self.cancel)?;
            let excess = libm::log((bound / (10.0 * self.ber)).clamp(1e-300, 1e300));
            if let Some((snr_db, before)) = last {
                guess.slope = ((before - excess) / (guess.snr_db - snr_db)).max(0.1);
            }
            let step = (excess / guess.slope).clamp(-STEPS_DB[0], 2.0 * STEPS_DB[0]);
            let next = (guess.snr_db + step).clamp(-MAX_SNR_DB, MAX_SNR_DB);
            if (next - guess.snr_db).abs() < 0.3 {
                break;
            }
            last = Some((std::mem::replace(&mut guess.snr_db, next), excess));
        }
        Ok(guess)
    }

    /// Runs rough points until two near ones enclose the BER.
    fn enclose(
        &mut self,
        mut guess: Guess,
        report: &mut impl FnMut(&Progress),
    ) -> Result<Guess, Error> {
        let bits = self.link.experiment().counted_bits() as f64;
        let enough = (ROUGH_BIT_ERRORS / (self.ber * bits)).clamp(256.0, 1e9) as u64;
        let stop = Settings {
            min_errors: Some(ROUGH_ERRORS),
            max_frames: Some(enough.min(self.max_frames.unwrap_or(enough))),
            ..Settings::default()
        };
        let (lowest, highest) = self.link.experiment().settings().snr_range().into_inner();
        // The nearest points with a BER above the one wanted, and at or below it.
        let mut sides: [Option<Point>; 2] = [None, None];
        for _ in 0..MAX_ROUNDS {
            let point = self.simulate(guess.snr_db, &stop, report)?;
            let (snr_db, ber, side) = (
                point.snr_db(),
                point.ber(),
                usize::from(point.ber() <= self.ber),
            );
            if let Some(last) = sides[side]
                .replace(point)
                .filter(|last| last.ber() * ber > 0.0)
            {
                guess.slope =
                    (libm::log(last.ber() / ber) / (snr_db - last.snr_db())).max(guess.slope / 3.0);
            }
            guess.snr_db = match &sides {
                [Some(above), Some(below)] => {
                    let (low, high) = (above.snr_db(), below.snr_db());
                    if below.ber() == 0.0 {
                        (low + high) / 2.0
                    } else if above.ber() <= ROUGH_RATIO * below.ber() || high - low < 0.05 {
                        return Ok(Guess::between(above, below, self.ber));
                    } else {
                        let quarter = (high - low) / 4.0;
                        (Guess::between(above, below, self.ber).snr_db)
                            .clamp(low + quarter, high - quarter)
                    }
                }
                _ if snr_db >= highest && side == 0 || snr_db <= lowest => {
                    return Err(self.unreached(format!("at {snr_db} dB it has {ber:.2e}")));
                }
                // Aim past the BER, by a factor e.
                [Some(_), None] => {
                    snr_db + ((libm::log(ber / self.ber) + 1.0) / guess.slope).min(STEPS_DB[0])
                }
                _ => snr_db - ((libm::log(self.ber / ber) + 1.0) / guess.slope).min(STEPS_DB[1]),
            };
            if matches!(&sides, [Some(above), Some(below)] if below.snr_db() - above.snr_db() < 0.01)
            {
                break;
            }
        }
        Err(self.undecided(format!(
            "just above {:.1} dB the frames or the time ran out before any error; raise `max-frames` or `max-time`",
            guess.snr_db
        )))
    }

    fn simulate(
        &mut self,
        snr_db: f64,
        stop: &Settings,
        report: &mut impl FnMut(&Progress),
    ) -> Result<Point, Error> {
        let (lowest, highest) = self.link.experiment().settings().snr_range().into_inner();
        let snr_db = ((snr_db * 1e4).round() / 1e4).clamp(lowest, highest);
        let extent = Settings {
            snr_db: Some(vec![snr_db]),
            ..stop.clone()
        };
        let link = self
            .link
            .running(self.link.experiment().with_extent(&extent)?);
        let simulation = Simulation::new(link).with_cancel(self.cancel.clone());
        let mut simulation = simulation.with_threads(self.threads)?;
        let outcome = simulation.run(report);
        self.curve.keep_longer_points(simulation.curve());
        let mut curve = outcome?;
        if curve.is_interrupted() {
            return Err(Error::Cancelled);
        }
        let why = || format!("no frame at {snr_db} dB was finished within `max-time`");
        let point = curve.points.pop().ok_or_else(|| self.undecided(why()))?;
        match point.is_proved() {
            true => Ok(point),
            false => Err(self.undecided(format!(
                "at {snr_db} dB importance sampling is unproven, and its BER may be far too low; the estimator auto draws plain frames there"
            ))),
        }
    }
}

impl Guess {
    /// The straight line in log BER through two points that enclose `ber`.
    fn between(above: &Point, below: &Point, ber: f64) -> Self {
        let slope = libm::log(above.ber() / below.ber()) / (below.snr_db() - above.snr_db());
        Self {
            snr_db: above.snr_db() + libm::log(above.ber() / ber) / slope,
            slope,
        }
    }
}

/// The BER and the margin in dB.
pub(super) fn targets(settings: &Settings) -> Result<(f64, f64), Error> {
    let chosen = [
        "snr",
        "ebn0",
        "frames",
        "min-errors",
        "precision",
        "min-ber",
        "shard",
    ];
    settings.refuse(
        &chosen,
        "a curve; a search chooses its own points, and `margin` sets their length",
    )?;
    let ber = required(
        settings.at_ber,
        "at-ber",
        "give the BER to reach, such as 1e-6",
    )?;
    if !(1e-90..0.5).contains(&ber) {
        return Err(Error::invalid(
            "at-ber",
            format!("{ber:?}"),
            "at least 1e-90 and below 0.5",
        ));
    }
    let (margin, [least, most]) = (settings.margin_db.unwrap_or(DEFAULT_MARGIN_DB), MARGINS_DB);
    if !(least..=most).contains(&margin) {
        return Err(Error::invalid(
            "margin",
            margin,
            format!("from {least} to {most} dB"),
        ));
    }
    Ok((ber, margin))
}

/// 0 dB, unless a channel's path loss puts some of the usual SNRs out of range. Then it is that loss.
fn origin_db(settings: &Settings) -> f64 {
    match settings.snr_range().into_inner() {
        (lowest, highest) if lowest <= -MAX_SNR_DB && highest >= MAX_SNR_DB => {
            -settings.surface_gain_db()
        }
        (lowest, highest) => (lowest + highest) / 2.0,
    }
}

/// The settings of a search's points, at an SNR that stands in for theirs.
fn for_points(settings: &Settings) -> Settings {
    let mut settings = settings.clone();
    settings.clear(&Part::Search.keys());
    settings.estimator.get_or_insert("auto".into());
    // With a `min-ber`, nothing is planned for the stand-in.
    (settings.snr_db, settings.min_ber) =
        (Some(vec![origin_db(&settings)]), Some(f64::MIN_POSITIVE));
    settings.precision = Some(MAX_PRECISION);
    settings
}
