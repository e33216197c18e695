//! A trial that gathers batches into arrays, for a detector that has no batch kernel.

use std::ops::Range;

use im_core::kernel::{ComplexLanes, LANES, memory};
use im_core::{Complex64, System};
use im_detect::Received;
use ndarray::{Array3, Array4, Axis, s};

use super::Receiver;
use super::air::Air;
use super::trial::{Span, Trial};
use crate::{Counts, Error, Experiment};

pub(super) struct InArrays {
    pub(super) air: Air,
    pub(super) receiver: Receiver,
    pub(super) arrays: Arrays,
    /// The detector's calls start on multiples of this many frames.
    pub(super) call: usize,
}

impl Trial for InArrays {
    /// One call of the detector. It counts nothing if it is cancelled.
    fn count(&mut self, span: &Span<'_>) -> Result<Counts, Error> {
        let shown = span.frames.start / self.call * self.call..span.frames.end;
        let mut rng = self.air.start(span);
        for first in span.batches() {
            self.air.transmit(&mut rng, span.noise_variance)?;
            if first >= shown.start {
                self.arrays.gather(&mut self.air, first..first + LANES);
            }
        }
        let counts = (!span.cancel.is_cancelled())
            .then(|| self.arrays.detect(&mut self.receiver, shown, span));
        // A detector that saw the flag may have returned early, with void decisions or an error.
        counts
            .filter(|_| !span.cancel.is_cancelled())
            .unwrap_or(Ok(Counts::default()))
    }
}

/// Room for the frames of one block.
pub(super) struct Arrays {
    system: System,
    /// (frame, subcarrier, receive antenna).
    pub(super) y: Array3<Complex64>,
    /// (frame, subcarrier, receive antenna, transmit antenna).
    pub(super) h: Array4<Complex64>,
    /// `[frame][bit]`.
    pub(super) sent: Vec<u8>,
}

impl Arrays {
    pub(super) fn new(experiment: &Experiment) -> Result<Self, Error> {
        let system = experiment.system().clone();
        let frames = experiment.frames_per_block() as usize;
        let (subcarriers, receive) = (system.channel_uses(), experiment.receive_antennas());
        let entries = frames * subcarriers * receive * (system.transmit_antennas() + 1);
        memory::claim(
            "a block of frames",
            (entries * size_of::<Complex64>()) as u64,
        )?;
        Ok(Self {
            y: Array3::zeros((frames, subcarriers, receive)),
            h: Array4::zeros((frames, subcarriers, receive, system.transmit_antennas())),
            sent: vec![0; frames * system.bits_per_frame()],
            system,
        })
    }

    /// Copies the batch that `air` holds to the rows `frames`.
    pub(super) fn gather(&mut self, air: &mut Air, frames: Range<usize>) {
        let bits = self.system.bits_per_frame();
        for (lane, frame) in frames.enumerate() {
            let widen =
                |value: &ComplexLanes| Complex64::new(value.re[lane].into(), value.im[lane].into());
            let y = self.y.index_axis_mut(Axis(0), frame);
            y.into_iter()
                .zip(&air.observations.y)
                .for_each(|(out, value)| *out = widen(value));
            let h = self
                .h
                .index_axis_mut(Axis(0), frame)
                .permuted_axes([0, 2, 1]);
            h.into_iter()
                .zip(&air.observations.h)
                .for_each(|(out, value)| *out = widen(value));
            air.mapper
                .bits(&air.sent, lane, &mut self.sent[frame * bits..][..bits]);
        }
    }

    /// Shows the detector the rows `shown`, and counts its errors in those of `span`.
    fn detect(
        &self,
        receiver: &mut Receiver,
        shown: Range<usize>,
        span: &Span<'_>,
    ) -> Result<Counts, Error> {
        let y = self.y.slice(s![shown.clone(), .., ..]);
        let h = self
            .h
            .slice(s![shown.clone(), ..self.system.subcarriers(), .., ..]);
        let received =
            Received::of(&self.system, y, h, span.noise_variance).map_err(Error::Detector)?;
        let (received, mut rng) = (
            received.with_cancel(span.cancel.clone()),
            span.detector_stream(shown.start),
        );
        let (decided, inexact) = receiver
            .decide(&received, &mut rng)
            .map_err(Error::Detector)?;
        let bits = self.system.bits_per_frame();
        if decided.dim() != (shown.len(), bits) {
            return Err(Error::DecisionShape {
                found: decided.dim(),
                wanted: (shown.len(), bits),
            });
        }
        if let Some(&value) = decided.iter().find(|&&value| value > 1) {
            return Err(Error::DecisionValue(value));
        }

        let mut counts = Counts::default();
        for frame in span.frames.clone() {
            let row = frame - shown.start;
            let (mut errors, mut index_errors) = (0, 0);
            for (bit, (decided, sent)) in decided
                .row(row)
                .iter()
                .zip(&self.sent[frame * bits..])
                .enumerate()
            {
                if decided != sent {
                    errors += 1;
                    index_errors += u64::from(self.system.is_index_bit(bit));
                }
            }
            counts.add_frames(1, u64::from(inexact[row]));
            counts.add_errors(errors, index_errors);
        }
        Ok(counts)
    }
}
