//! Adding up shards.

use std::fmt;
use std::ops::Range;

use super::Results;
use super::store::nearest;
use crate::settings::same_level;
use crate::statistics::{FrameSet, UNLIKE};
use crate::text::decibels;
use crate::{Curve, Error, Experiment, Point, Shard, Stop};

/// Frames of a fixed-length run that results do not hold. It displays as a sentence.
#[derive(Clone, Debug, PartialEq)]
pub struct Missing {
    curve: String,
    snr_db: Vec<f64>,
    frames: FrameSet,
    shards: FrameSet,
    shard_count: u64,
}

impl Missing {
    /// The SNRs in dB at which the frames are missing.
    pub fn snr_db(&self) -> &[f64] {
        &self.snr_db
    }

    /// The numbers of the frames.
    pub fn frames(&self) -> &[Range<u64>] {
        self.frames.ranges()
    }

    /// The numbers of the shards that are absent or unfinished, if the results came from shards.
    pub fn shards(&self) -> impl Iterator<Item = u64> {
        self.shards.ranges().iter().cloned().flatten()
    }
}

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spans = |set: &FrameSet, suffix: &str| {
            let spans = set
                .ranges()
                .iter()
                .map(|range| match range.end - range.start {
                    1 => format!("{}{suffix}", range.start),
                    _ => format!("{}{suffix} to {}{suffix}", range.start, range.end - 1),
                });
            spans.collect::<Vec<_>>().join(", ")
        };
        let snrs = Vec::from_iter(self.snr_db.iter().copied().map(decibels));
        write!(f, "`{}` is missing ", self.curve)?;
        match self.shards.len() {
            0 => write!(f, "frames {}", spans(&self.frames, ""))?,
            count => {
                let noun = if count == 1 { "shard" } else { "shards" };
                let shards = spans(&self.shards, &format!("/{}", self.shard_count));
                write!(f, "{} frames of {noun} {shards}", self.frames.len())?;
            }
        }
        write!(f, " at SNR {} dB", snrs.join(", "))
    }
}

impl Results {
    /// Adds up the shards of one run, or joins runs that differ only in their SNRs.
    ///
    /// With every shard present, the counts are exactly those of the unsharded run. Otherwise
    /// [`missing`](Self::missing) says what is lacking, and the result can be merged again or
    /// completed by an unsharded run.
    ///
    /// # Errors
    /// If there are no parts, they come from different experiments, or two count the same frame.
    pub fn merge(parts: &[Self]) -> Result<Self, Error> {
        let (first, rest) = parts.split_first().ok_or(Error::NothingToMerge)?;
        let mut merged = first.clone();
        merged.shards = first.shard_count();
        for (number, part) in (2..).zip(rest) {
            merged.absorb(part, number)?;
        }
        for curve in &mut merged.curves {
            let mut settings = curve.experiment.settings().clone();
            settings.shard = None;
            curve.experiment = Experiment::recorded(settings)?;
            if let Some(frames) = curve.experiment.settings().frames {
                for point in &mut curve.points {
                    if point.counted.contains_all(&FrameSet::of(0..frames)) {
                        point.end(Stop::Frames);
                    } else if merged.shards.is_some() {
                        point.stop = Stop::Incomplete;
                    }
                }
            }
        }
        if merged.missing().is_empty() {
            merged.shards = None;
        }
        Ok(merged)
    }

    /// What the curves with a fixed number of frames still lack.
    pub fn missing(&self) -> Vec<Missing> {
        self.curves
            .iter()
            .flat_map(|curve| missing_from(curve, self.shard_count()))
            .collect()
    }

    fn shard_count(&self) -> Option<u64> {
        self.shards
            .or_else(|| Some(self.curves.first()?.experiment.settings().shard?.count()))
    }

    fn absorb(&mut self, part: &Self, number: usize) -> Result<(), Error> {
        let mismatch = |difference| Error::MismatchedParts {
            part: number,
            difference,
        };
        if part.curves.len() != self.curves.len() {
            return Err(mismatch(format!(
                "it has {} curves, not {}",
                part.curves.len(),
                self.curves.len()
            )));
        }
        if let Some((theirs, ours)) = part
            .shard_count()
            .zip(self.shards)
            .filter(|(theirs, ours)| theirs != ours)
        {
            return Err(mismatch(format!(
                "it is one of {theirs} shards, not of {ours}"
            )));
        }
        self.shards = self.shards.or(part.shard_count());
        self.title = self.title.take().or_else(|| part.title.clone());

        let ignored: &[&str] = match self.shards {
            Some(_) => &["label", "max-time", "shard"],
            None => &["label", "max-time", "snr", "ebn0"],
        };
        let mut unmatched: Vec<_> = part.curves.iter().collect();
        for curve in &mut self.curves {
            let difference = |other: &&Curve| {
                other
                    .experiment
                    .difference_ignoring(&curve.experiment, ignored)
            };
            let differences = || unmatched.iter().map(difference);
            let position = differences().position(|difference| difference.is_none());
            let position =
                position.ok_or_else(|| mismatch(nearest(differences()).unwrap_or_default()))?;
            add_curve(curve, unmatched.remove(position), number)?;
        }
        Ok(())
    }
}

fn add_curve(sum: &mut Curve, other: &Curve, part: usize) -> Result<(), Error> {
    if sum.points.is_empty() {
        sum.revision = other.revision;
    } else if sum.revision != other.revision && !other.points.is_empty() {
        let difference = format!(
            "`{}` was counted by builds of indexmod that give different counts, with revisions {} and {}",
            sum.experiment.name(),
            other.revision,
            sum.revision
        );
        return Err(Error::MismatchedParts { part, difference });
    }
    for point in &other.points {
        let mut point = point.clone();
        if let Some(held) = sum.point(point.snr_db) {
            if let Some(frame) = held.counted.first_shared(&point.counted) {
                return Err(Error::OverlappingParts {
                    part,
                    curve: sum.experiment.name(),
                    snr_db: point.snr_db,
                    frame,
                });
            }
            if !held.counts.is_like(&point.counts) {
                let difference = format!("at {} dB {UNLIKE}", point.snr_db);
                return Err(Error::MismatchedParts { part, difference });
            }
            for range in held.counted.ranges() {
                point.counted.insert(range.clone());
            }
            point.counts.add(&held.counts);
            point.seconds += held.seconds;
        }
        sum.set(point);
    }
    sum.time_out(&other.timed_out);
    sum.interrupted |= other.interrupted;
    let mut settings = sum.experiment.settings().clone();
    settings.join_sweep(other.experiment.settings());
    if settings != *sum.experiment.settings() {
        sum.experiment = Experiment::recorded(settings)?;
    }
    Ok(())
}

fn missing_from(curve: &Curve, shard_count: Option<u64>) -> Vec<Missing> {
    let (experiment, rule) = (&curve.experiment, curve.experiment.stop_rule());
    let mut found: Vec<Missing> = Vec::new();
    let Some(total) = experiment.settings().frames else {
        return found;
    };
    for &snr_db in experiment.snr_points() {
        let point = same_level(&curve.points, Point::snr_db, snr_db);
        let frames = FrameSet::of(rule.frames.clone())
            .without(point.map_or(&FrameSet::default(), |point| &point.counted));
        if let Some(last) = found.last_mut().filter(|last| last.frames == frames) {
            last.snr_db.push(snr_db);
        } else if !frames.is_empty() {
            let mut shards = FrameSet::default();
            if let Some(count) = shard_count {
                for range in frames.ranges() {
                    shards.insert(
                        Shard::owner(range.start, total, count)
                            ..Shard::owner(range.end - 1, total, count) + 1,
                    );
                }
            }
            found.push(Missing {
                curve: experiment.name(),
                snr_db: vec![snr_db],
                frames,
                shards,
                shard_count: shard_count.unwrap_or(1),
            });
        }
        if point.is_some_and(|point| rule.ends_sweep(point)) {
            break;
        }
    }
    found
}
