//! Hard decisions from a detector that has no kernel. Batches are gathered into arrays for a single call.

use std::ops::Range;

use im_core::kernel::{Codewords, LANES, Mapper, Observations};
use im_core::{Cancel, Rng};
use im_detect::Detector;

use super::frames::Frames;
use super::hard::HardDetection;
use crate::{Error, Model, Score};

pub(super) struct InArrays {
    detector: Box<dyn Detector>,
    mapper: Mapper,
    /// The frames of the call, and their bits.
    frames: Frames,
    sent: Vec<u8>,
    /// The lanes to score in each of its batches.
    lanes: Vec<Range<usize>>,
    stream: Rng,
}

impl InArrays {
    pub(super) fn new(
        model: &Model,
        detector: Box<dyn Detector>,
        frames: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            detector,
            mapper: Mapper::new(&model.system),
            frames: Frames::new(&model.system, model.channel.receive_antennas(), frames)?,
            sent: vec![0; frames * model.system.bits_per_frame()],
            lanes: Vec::new(),
            stream: Rng::new(0),
        })
    }
}

impl HardDetection for InArrays {
    fn start(&mut self) {
        self.lanes.clear();
    }

    fn push(
        &mut self,
        (sent, seen): (&Codewords, &Observations),
        lanes: Range<usize>,
        stream: &dyn Fn() -> Rng,
        _: &mut dyn FnMut(&Score),
    ) {
        if self.lanes.is_empty() {
            self.stream = stream();
        }
        let bits = self.frames.system.bits_per_frame();
        for (lane, frame) in (0..LANES).zip(self.lanes.len() * LANES..) {
            self.frames.gather(seen, lane, frame);
            (self.mapper).bits(sent, lane, &mut self.sent[frame * bits..][..bits]);
        }
        self.lanes.push(lanes);
    }

    /// The detector is shown every frame up to the last that is scored.
    fn finish(
        &mut self,
        noise_variance: f64,
        cancel: &Cancel,
        report: &mut dyn FnMut(&Score),
    ) -> Result<Option<u128>, Error> {
        let Some(last) = self.lanes.last().filter(|_| !cancel.is_cancelled()) else {
            return Ok(None);
        };
        let (system, frames) = (
            &self.frames.system,
            (self.lanes.len() - 1) * LANES + last.end,
        );
        let decisions = (self.frames.received(frames, noise_variance, cancel))
            .and_then(|received| self.detector.detect(&received, &mut self.stream));
        // A detector that saw the flag may have returned early, with void decisions or an error.
        if cancel.is_cancelled() {
            return Ok(None);
        }
        let (decisions, bits) = (decisions.map_err(Error::Detector)?, system.bits_per_frame());
        let (decided, layout) = (decisions.bits(), system.layout());
        if decided.dim() != (frames, bits) {
            return Err(Error::DecisionShape([decided.dim(), (frames, bits)]));
        }
        if let Some(&value) = decided.iter().find(|&&value| value > 1) {
            return Err(Error::DecisionValue(value));
        }
        for (batch, lanes) in (self.lanes.iter().enumerate()).filter(|(_, lanes)| !lanes.is_empty())
        {
            let mut score = Score::new(lanes.clone(), 0);
            for lane in lanes.clone() {
                let (frame, mut errors, mut index_errors) = (batch * LANES + lane, 0, 0);
                let pairs = decided
                    .row(frame)
                    .into_iter()
                    .zip(&self.sent[frame * bits..]);
                for (bit, _) in pairs
                    .enumerate()
                    .filter(|(_, (decided, sent))| decided != sent)
                {
                    errors += 1;
                    index_errors += u32::from(system.is_index_bit(bit));
                    let group = (bit.checked_sub(layout.switch_bits()))
                        .map(|bit| bit / layout.group_bits() % layout.groups);
                    if let Some(sum) = group.and_then(|group| score.groups.get_mut(group)) {
                        *sum += u32::from(layout.groups > 1);
                    }
                }
                score.set(lane, errors, index_errors);
                score.inexact |= u16::from(decisions.inexact()[frame]) << lane;
            }
            report(&score);
        }
        Ok(None)
    }
}
