//! Reports on a running sweep.

use std::time::Duration;

use crate::Point;

/// The state of one point of a sweep.
#[derive(Clone, Debug)]
pub struct Progress {
    pub(super) point: Point,
    pub(super) index: usize,
    pub(super) points: usize,
    pub(super) finished: bool,
    pub(super) time_left: Option<Duration>,
}

impl Progress {
    /// The point's SNR in dB.
    pub fn snr_db(&self) -> f64 {
        self.point.snr_db()
    }

    /// The point's Eb/N0 in dB.
    pub fn ebn0_db(&self) -> f64 {
        self.point.ebn0_db()
    }

    /// The point's place in the sweep, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The number of SNRs in the sweep.
    pub fn points(&self) -> usize {
        self.points
    }

    /// What has been counted, once there is anything.
    pub fn point(&self) -> Option<&Point> {
        (!self.point.counted.is_empty()).then_some(&self.point)
    }

    /// Whether this is the last report on the point.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// The point's speed over all workers, once it is known.
    pub fn frames_per_second(&self) -> Option<f64> {
        let point = self.point().filter(|point| point.seconds() > 0.0)?;
        Some(point.counts().frames() as f64 / point.seconds())
    }

    /// An estimate of the time until the point ends, once there is one.
    pub fn time_left(&self) -> Option<Duration> {
        self.time_left
    }
}
