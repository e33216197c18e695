//! When a point ends.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::settings::required;
use crate::statistics::{FrameBits, ber_interval, effective_errors};
use crate::{Counts, Error, Point, Settings};

const DEFAULT_MIN_ERRORS: u64 = 100;
/// The limits of a run with no stop settings at all, which is meant as a first look.
const FIRST_LOOK_FRAMES: u64 = 10_000_000;
const FIRST_LOOK_SECONDS: f64 = 10.0;
/// Ends a point that has only an error target and makes no errors.
const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;
/// The most frames at one point. Below 2^53, so every JSON reader holds the count exactly.
const MAX_FRAMES: u64 = 1_000_000_000_000_000;
const MAX_SECONDS: f64 = 1e9;
/// About the errors that give an interval of ±100%: the square of the normal law's 97.5% point.
const ERRORS_AT_FULL_WIDTH: f64 = 3.84;

/// Why a point ended. It displays as the word in the `stop` column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// It ran the fixed number of frames.
    Frames,
    /// It counted enough frame errors.
    MinErrors,
    /// It reached the frame limit before the error target.
    MaxFrames,
    /// It ran out of time.
    MaxTime,
    /// It was cancelled or is still running. Running it again continues it.
    Interrupted,
    /// It was merged from shards, and some are missing.
    Incomplete,
    /// Its interval became narrow enough.
    Precision,
    /// It has ended, but importance sampling is not proved to cover every close rival of this link at this SNR.
    /// Its rates may be far too low.
    Unproven,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Frames => "frames",
            Self::MinErrors => "min-errors",
            Self::MaxFrames => "max-frames",
            Self::MaxTime => "max-time",
            Self::Interrupted => "interrupted",
            Self::Incomplete => "incomplete",
            Self::Precision => "precision",
            Self::Unproven => "unproven",
        })
    }
}

/// The checked stop settings.
#[derive(Clone, Debug)]
pub(crate) struct StopRule {
    /// The frames to run unless another rule ends the point first.
    pub(crate) frames: Range<u64>,
    /// Both `None` for a fixed number of frames.
    pub(crate) min_errors: Option<u64>,
    precision: Option<f64>,
    pub(crate) bits: FrameBits,
    pub(crate) max_seconds: Option<f64>,
    min_ber: Option<f64>,
}

/// The most frames at one point whose bits can still be counted in 64 bits.
pub(crate) fn frame_limit(bits_per_frame: usize) -> u64 {
    MAX_FRAMES.min(u64::MAX / 2 / bits_per_frame as u64)
}

impl StopRule {
    /// Whether a point may end before its frames do.
    pub(crate) fn has_target(&self) -> bool {
        self.min_errors.is_some() || self.precision.is_some()
    }

    /// The target that `counts` meet, if any.
    pub(crate) fn reached(&self, counts: &Counts) -> Option<Stop> {
        let errors = effective_errors(counts, self.bits.all);
        if self.min_errors.is_some_and(|least| errors >= least as f64) {
            return Some(Stop::MinErrors);
        }
        (self
            .precision
            .filter(|&precision| errors > 0.0 && self.width(counts) <= precision))
        .map(|_| Stop::Precision)
    }

    /// The further end of the interval from the BER, as a share of that.
    fn width(&self, counts: &Counts) -> f64 {
        let (low, high) = ber_interval(counts, self.bits);
        let ber = counts.expected_errors()[0] / (counts.frames() as f64 * self.bits.all as f64);
        // Above 1 the limits are cut off, and say nothing of the precision.
        if ber > 1.0 {
            1.0
        } else {
            (ber - low).max(high - ber) / ber
        }
    }

    /// Roughly, how many times the frames of `counts` it will take to meet a target.
    pub(crate) fn shortfall(&self, counts: &Counts) -> f64 {
        let errors = effective_errors(counts, self.bits.all).max(1.0);
        let by_errors = self.min_errors.map(|least| least as f64 / errors);
        let by_width = self.precision.map(|precision| {
            let square = match errors < 30.0 {
                true => ERRORS_AT_FULL_WIDTH / errors,
                false => self.width(counts).powi(2),
            };
            square / (precision * precision)
        });
        by_errors
            .into_iter()
            .chain(by_width)
            .fold(f64::MAX, f64::min)
    }

    /// Whether `point` is below `min-ber`. One that was cut off may be a few clean frames at a high
    /// error rate, so its whole interval must be.
    pub(crate) fn ends_sweep(&self, point: &Point) -> bool {
        self.min_ber.is_some_and(|min_ber| match point.stop() {
            Stop::Frames | Stop::MinErrors | Stop::Precision | Stop::MaxFrames => {
                point.ber() < min_ber
            }
            Stop::MaxTime | Stop::Interrupted | Stop::Incomplete | Stop::Unproven => {
                point.interval().1 < min_ber
            }
        })
    }

    /// Checks the stop settings and writes the defaults that apply into them.
    pub(crate) fn resolve(settings: &mut Settings, bits: FrameBits) -> Result<Self, Error> {
        let limit = frame_limit(bits.all);
        let bounds = [
            ("min-errors", settings.min_errors),
            ("max-frames", settings.max_frames),
        ];
        for (key, count) in bounds.into_iter().chain([("frames", settings.frames)]) {
            if let Some(count) = count.filter(|count| !(1..=limit).contains(count)) {
                return Err(Error::invalid(key, count, format!("between 1 and {limit}")));
            }
        }
        let time = format!("above 0 and at most {MAX_SECONDS:e} seconds");
        let share = "above 0 and below 1: it is a share of the BER, so ±5% is 0.05";
        for (key, value, end, rule) in [
            ("max-time", settings.max_time, MAX_SECONDS.next_up(), &*time),
            ("min-ber", settings.min_ber, 1.0, "above 0 and below 1"),
            ("precision", settings.precision, 1.0, share),
        ] {
            if let Some(value) = value.filter(|&value| !(value > 0.0 && value < end)) {
                return Err(Error::invalid(key, value, rule));
            }
        }
        if settings.frames.is_none() {
            let has_target = settings.min_errors.is_some() || settings.precision.is_some();
            if settings.max_frames.is_none() && settings.max_time.is_none() {
                if has_target {
                    settings.max_frames = Some(DEFAULT_MAX_FRAMES);
                } else {
                    settings.max_frames = Some(FIRST_LOOK_FRAMES);
                    settings.max_time = Some(FIRST_LOOK_SECONDS);
                }
            }
            if !has_target {
                settings.min_errors = Some(DEFAULT_MIN_ERRORS);
            }
        } else if let Some(other) = settings.first_set(&["min-errors", "precision", "max-frames"]) {
            let why = "`frames` runs exactly that many; to stop sooner, give `min-errors` or `precision`, and `max-frames`";
            return Err(Error::conflict("frames", other, why));
        }
        Ok(Self {
            frames: frame_range(settings, limit)?,
            min_errors: settings.min_errors,
            precision: settings.precision,
            bits,
            max_seconds: settings.max_time,
            min_ber: settings.min_ber,
        })
    }
}

fn frame_range(settings: &Settings, limit: u64) -> Result<Range<u64>, Error> {
    let Some(shard) = settings.shard else {
        return Ok(0..settings.frames.or(settings.max_frames).unwrap_or(limit));
    };
    let why = "shards divide a fixed number of frames, since no shard sees the others' errors";
    let frames = required(settings.frames, "frames", why)?;
    if settings.min_ber.is_some() {
        let why = "each shard would end the sweep at a different SNR";
        return Err(Error::conflict("shard", "min-ber", why));
    }
    if frames < shard.count() {
        return Err(Error::invalid(
            "frames",
            frames,
            format!("at least the number of shards, {}", shard.count()),
        ));
    }
    Ok(shard.share(frames))
}
