//! Batches gathered into arrays, for a detector that has no batch kernel.

use std::ops::Range;

use im_core::kernel::{ComplexLanes, memory};
use im_core::{Cancel, Complex64, Rng, System};
use im_detect::Received;
use ndarray::{Array3, Array4, Axis, s};

use super::Receiver;
use super::air::Air;
use crate::{Counts, Error, Experiment};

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
        let (subcarriers, receive) = (system.subcarriers(), experiment.receive_antennas());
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

    /// Shows the detector the rows `shown`, and counts its errors from row `first_counted` on.
    pub(super) fn detect(
        &self,
        receiver: &mut Receiver,
        shown: Range<usize>,
        first_counted: usize,
        noise_variance: f64,
        rng: &mut Rng,
        cancel: &Cancel,
    ) -> Result<Counts, Error> {
        let y = self.y.slice(s![shown.clone(), .., ..]);
        let h = self.h.slice(s![shown.clone(), .., .., ..]);
        let received = match self.system.sub_blocks() {
            Some(_) => Received::ofdm(y, h, noise_variance),
            None => Received::flat(
                y.remove_axis(Axis(1)),
                h.remove_axis(Axis(1)),
                noise_variance,
            ),
        };
        let received = received
            .map_err(Error::Detector)?
            .with_cancel(cancel.clone());
        let (decided, inexact) = receiver.decide(&received, rng).map_err(Error::Detector)?;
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
        for frame in first_counted..shown.end {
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
