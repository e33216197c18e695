//! The [averaged bound](super::averaged) over a [`Channel`].

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use im_channel::kernel::pack;
use im_channel::{Channel, Measured, frequency_response};
use im_core::kernel::{ComplexLanes, LANES, memory};
use im_core::{Cancel, Complex64, Rng, System};
use ndarray::Array4;

use super::averaged::{Averaged, Batch, MAX_WORK};
use super::conditional::work_of_a_pair;
use super::{BoundEstimate, NAME};
use crate::Error;
use crate::checks::{check_cancel, check_shapes};

/// Larger gains would overflow single precision.
const MAX_GAIN: f64 = 1e6;

#[derive(Clone)]
pub(super) struct OverChannel {
    averaged: Averaged,
    channel: Arc<dyn Channel>,
    subcarriers: usize,
}

impl fmt::Debug for OverChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.averaged.fmt(f)
    }
}

// It only reads its channel, so a panic leaves nothing half changed.
impl UnwindSafe for OverChannel {}
impl RefUnwindSafe for OverChannel {}

impl OverChannel {
    pub(super) fn new(system: &System, channel: Arc<dyn Channel>) -> Result<Self, Error> {
        check_shapes(NAME, system, &*channel)?;
        let (rows, subcarriers) = (channel.receive_antennas(), system.subcarriers());
        let gains = rows * channel.transmit_antennas();
        let work = 100.0 * (gains * (10 + channel.taps())) as f64 * subcarriers as f64;
        let averaged = Averaged::new(system, rows, work)?;
        let bytes = memory::complex_lanes(gains * (subcarriers + channel.taps()));
        memory::claim("the channels of 16 frames", 6 * bytes)?;
        Ok(Self {
            averaged,
            channel,
            subcarriers,
        })
    }

    /// The channel's matrices, if it has few enough for a mean over all.
    pub(super) fn listed(&self) -> Option<&Measured> {
        let (sets, rows) = (self.averaged.sets.iter(), self.channel.receive_antennas());
        let work: f64 = sets
            .map(|set| set.count() * work_of_a_pair(set, rows))
            .sum();
        let further_batches = |measured: &Measured| ((measured.count() - 1) / LANES) as f64;
        (self.channel.as_measured()).filter(|&all| further_batches(all) * work <= 4.0 * MAX_WORK)
    }

    pub(super) fn estimate(
        &self,
        snr_db: f64,
        run: (u64, Option<u64>),
        cancel: &Cancel,
    ) -> Result<BoundEstimate, Error> {
        let channel = &*self.channel;
        let (variance, gain) = match channel.as_measured() {
            Some(measured) => (measured.noise_variance(snr_db)?, measured.batch_gain()),
            None => (im_core::noise_variance(snr_db)?, 1.0),
        };
        let variance = variance * gain * gain;
        let Some(measured) = self.listed() else {
            let draw = |rng: &mut Rng, batch: &mut Batch| self.draw(rng, gain, batch);
            return self.averaged.estimate(variance, run, cancel, draw);
        };
        let entries = channel.taps() * channel.receive_antennas() * channel.transmit_antennas();
        let (mut h, mut sum) = (vec![ComplexLanes::ZERO; entries], 0.0);
        for first in (0..measured.count()).step_by(LANES) {
            let mut numbers = first..measured.count();
            measured.fill_batch(|| numbers.next().unwrap_or(0), &mut h);
            for set in self.averaged.planned(true, cancel)? {
                for share in 0..set.shares.len() {
                    check_cancel(cancel)?;
                    let values = set.evaluate(share, [&h, &[]], variance);
                    sum += values.iter().take(measured.count() - first).sum::<f64>();
                }
            }
        }
        Ok(BoundEstimate::exact(sum / measured.count() as f64))
    }

    /// Draws a batch, and multiplies it by `gain`.
    fn draw(&self, rng: &mut Rng, gain: f64, batch: &mut Batch) -> Result<(), Error> {
        let (channel, fail) = (&*self.channel, |why| Error::Draw { why });
        let (rows, columns) = (channel.receive_antennas(), channel.transmit_antennas());
        let mut arrays = [0, 1].map(|_| Array4::zeros((LANES, channel.taps(), rows, columns)));
        if channel.as_fading().is_some() {
            arrays = (channel.sample_response(rng, LANES, self.subcarriers)?).into();
        } else {
            let [taps, estimate] = &mut arrays;
            let drawn = channel.try_draw(rng, taps.view_mut(), estimate.view_mut());
            drawn.map_err(|error| fail(error.to_string()))?;
        }
        for (mut h, batch) in arrays.into_iter().zip(batch) {
            h.map_inplace(|entry| *entry *= gain);
            let is_too_large = |h: &&Complex64| h.is_nan() || h.norm_sqr() >= MAX_GAIN * MAX_GAIN;
            if let Some(entry) = h.iter().find(is_too_large) {
                let rule = format!("a gain must be finite and below {MAX_GAIN:e}");
                return Err(fail(format!("it drew {entry}, but {rule}")));
            }
            if channel.as_fading().is_none() && channel.taps() > 1 && !channel.is_per_subcarrier() {
                h = frequency_response(h.view(), self.subcarriers)?;
            }
            batch.resize(h.len() / LANES, ComplexLanes::ZERO);
            pack(h.view(), batch);
        }
        Ok(())
    }
}
