//! When a point ends.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Error, Point, Settings};

const DEFAULT_MIN_ERRORS: u64 = 100;
/// The limits of a run with no stop settings at all, which is meant as a first look.
const FIRST_LOOK_FRAMES: u64 = 10_000_000;
const FIRST_LOOK_SECONDS: f64 = 10.0;
/// Ends a point that has only an error target and makes no errors.
const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;
/// The most frames at one point. Below 2^53, so every JSON reader holds the count exactly.
const MAX_FRAMES: u64 = 1_000_000_000_000_000;
const MAX_SECONDS: f64 = 1e9;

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
        })
    }
}

/// The checked stop settings.
#[derive(Clone, Debug)]
pub(crate) struct StopRule {
    /// The frames to run unless another rule ends the point first.
    pub(crate) frames: Range<u64>,
    /// `None` for a fixed number of frames.
    pub(crate) min_errors: Option<u64>,
    pub(crate) max_seconds: Option<f64>,
    min_ber: Option<f64>,
}

/// The most frames at one point whose bits can still be counted in 64 bits.
pub(crate) fn frame_limit(bits_per_frame: usize) -> u64 {
    MAX_FRAMES.min(u64::MAX / 2 / bits_per_frame as u64)
}

impl StopRule {
    /// Whether `point` is below `min-ber`. One that was cut off may be a few clean frames at a high
    /// error rate, so its whole interval must be.
    pub(crate) fn ends_sweep(&self, point: &Point) -> bool {
        self.min_ber.is_some_and(|min_ber| match point.stop() {
            Stop::Frames | Stop::MinErrors | Stop::MaxFrames => point.ber() < min_ber,
            Stop::MaxTime | Stop::Interrupted | Stop::Incomplete => point.interval().1 < min_ber,
        })
    }

    /// Checks the stop settings and writes the defaults that apply into them.
    pub(crate) fn resolve(settings: &mut Settings, bits_per_frame: usize) -> Result<Self, Error> {
        let limit = frame_limit(bits_per_frame);
        let bounds = [
            ("min-errors", settings.min_errors),
            ("max-frames", settings.max_frames),
        ];
        for (key, count) in bounds.into_iter().chain([("frames", settings.frames)]) {
            if let Some(count) = count.filter(|count| !(1..=limit).contains(count)) {
                return Err(Error::invalid(key, count, format!("between 1 and {limit}")));
            }
        }
        if let Some(time) = settings
            .max_time
            .filter(|&time| !(time > 0.0 && time <= MAX_SECONDS))
        {
            return Err(Error::invalid(
                "max-time",
                time,
                format!("above 0 and at most {MAX_SECONDS:e} seconds"),
            ));
        }
        if let Some(ber) = settings.min_ber.filter(|&ber| !(ber > 0.0 && ber < 1.0)) {
            return Err(Error::invalid("min-ber", ber, "above 0 and below 1"));
        }
        if settings.frames.is_none() {
            if settings.max_frames.is_none() && settings.max_time.is_none() {
                if settings.min_errors.is_none() {
                    settings.max_frames = Some(FIRST_LOOK_FRAMES);
                    settings.max_time = Some(FIRST_LOOK_SECONDS);
                } else {
                    settings.max_frames = Some(DEFAULT_MAX_FRAMES);
                }
            }
            settings.min_errors.get_or_insert(DEFAULT_MIN_ERRORS);
        } else if let Some((other, _)) = bounds.into_iter().find(|(_, count)| count.is_some()) {
            let why = "`frames` runs exactly that many; to stop on errors, give `min-errors` and `max-frames`";
            return Err(Error::ConflictingKeys {
                key: "frames",
                other,
                why,
            });
        }
        Ok(Self {
            frames: frame_range(settings, limit)?,
            min_errors: settings.min_errors,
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
    let frames = settings
        .frames
        .ok_or(Error::MissingKey { key: "frames", why })?;
    if settings.min_ber.is_some() {
        let why = "each shard would end the sweep at a different SNR";
        return Err(Error::ConflictingKeys {
            key: "shard",
            other: "min-ber",
            why,
        });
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
