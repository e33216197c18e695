//! Soft decisions on a run of frames in each lane. The frames are kept, so that each pass can go over them again.

use std::mem::swap;

use im_core::kernel::{LANES, Lanes, Observations, memory, set_bits};
use im_core::{Cancel, System};
use im_detect::{Received, SoftDecisions, SoftDetector};
use ndarray::Array2;

use super::frames::Frames;
use crate::Error;

/// What takes the memory, for an error.
const KEPT: &str = "the channels of all the frames of 16 code blocks (a shorter code has fewer)";

/// A soft detector, and the frames that it works on.
pub struct SoftDetection {
    detector: Box<dyn SoftDetector>,
    /// The first frame of every lane, then the second, and so on.
    pub(crate) batches: Vec<Observations>,
    noise_variance: f64,
    pub(crate) frame_bits: usize,
    /// For a detector without a kernel, room for all the frames, lane by lane.
    arrays: Option<Frames>,
}

impl SoftDetection {
    /// For so many `frames` in each lane. With `tries_priors`, the detector is called once with priors and no frames.
    ///
    /// # Errors
    /// If it refuses that call, or the frames do not fit in memory.
    pub fn new(
        system: &System,
        receive_antennas: usize,
        mut detector: Box<dyn SoftDetector>,
        frames: usize,
        tries_priors: bool,
    ) -> Result<Self, Error> {
        if tries_priors {
            let priors = Array2::zeros((0, system.bits_per_frame()));
            let none = Frames::new(system, receive_antennas, 0)?;
            none.received(0, 1.0, &Cancel::new())
                .and_then(|received| detector.detect_with_priors(&received, priors.view()))
                .map_err(Error::DetectorSetup)?;
        }
        // All are claimed at once, so that a long code is refused before any memory is filled.
        let first = Observations::new(system, receive_antennas)?;
        let bytes = memory::complex_lanes(first.y.len() + first.h.len());
        memory::claim(KEPT, bytes.saturating_mul(frames as u64 - 1))?;
        Ok(Self {
            arrays: (detector.as_kernel().is_none())
                .then(|| Frames::new(system, receive_antennas, LANES * frames))
                .transpose()?,
            batches: vec![first; frames],
            noise_variance: 1.0,
            frame_bits: system.bits_per_frame(),
            detector,
        })
    }

    pub(crate) fn start(&mut self, noise_variance: f64, cancel: &Cancel) {
        self.noise_variance = noise_variance;
        for batch in &mut self.batches {
            batch.noise_variance = Lanes::splat(noise_variance as f32);
            batch.cancel.clone_from(cancel);
        }
    }

    /// Takes y and H from `seen` as this `frame` of every lane, and leaves it other buffers of the same sizes.
    pub(crate) fn keep(&mut self, frame: usize, seen: &mut Observations) {
        swap(&mut self.batches[frame].y, &mut seen.y);
        swap(&mut self.batches[frame].h, &mut seen.h);
    }

    /// Writes the extrinsic LLRs of the `lanes` in a mask, with `priors` unless they are empty. Returns the lanes in
    /// which a frame ran out of the node budget.
    ///
    /// # Errors
    /// If the detector fails, or gives something other than the LLRs asked for.
    pub fn detect(
        &mut self,
        lanes: u16,
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) -> Result<u16, Error> {
        let (frames, bits, cancel) = (self.batches.len(), self.frame_bits, &self.batches[0].cancel);
        let Some(arrays) = &mut self.arrays else {
            let kernel = self.detector.as_kernel().expect("it has no arrays");
            let batches = self.batches.iter().enumerate();
            for (frame, batch) in batches.take_while(|_| !cancel.is_cancelled()) {
                let own = frame * bits..(frame + 1) * bits;
                let priors = priors.get(own.clone()).unwrap_or_default();
                kernel.detect_soft(batch, priors, &mut llrs[own]);
            }
            return Ok(0);
        };
        for (number, lane) in set_bits(lanes.into()).enumerate() {
            (self.batches.iter().zip(number * frames..))
                .for_each(|(batch, row)| arrays.gather(batch, lane, row));
        }
        let received = arrays
            .received(
                lanes.count_ones() as usize * frames,
                self.noise_variance,
                cancel,
            )
            .map_err(Error::Detector)?;
        let found = detect_lanes(&mut *self.detector, &received, lanes, priors, llrs)?;
        let runs = set_bits(lanes.into()).zip(found.inexact().chunks(frames));
        Ok(runs
            .map(|(lane, inexact)| u16::from(inexact.contains(&true)) << lane)
            .sum())
    }
}

/// As [`SoftDetection::detect`] on `received`, which holds a run of frames for each of `lanes` in turn.
///
/// # Errors
/// As that does.
pub fn detect_lanes(
    detector: &mut dyn SoftDetector,
    received: &Received<'_>,
    lanes: u16,
    priors: &[Lanes<f32>],
    llrs: &mut [Lanes<f32>],
) -> Result<SoftDecisions, Error> {
    let lanes: Vec<_> = set_bits(lanes.into()).collect();
    let frames = received.frames() / lanes.len();
    let bits = llrs.len() / frames;
    let place = |row: usize, bit: usize| (row % frames * bits + bit, lanes[row / frames]);
    let found = match priors {
        [] => detector.detect_soft(received),
        _ => {
            let priors = Array2::from_shape_fn((received.frames(), bits), |(row, bit)| {
                let (place, lane) = place(row, bit);
                priors[place][lane].into()
            });
            detector.detect_with_priors(received, priors.view())
        }
    };
    let found = found
        .and_then(|found| found.check(received.frames(), bits).map(|()| found))
        .map_err(Error::Detector)?;
    for ((row, bit), &llr) in found.llrs().indexed_iter() {
        let (place, lane) = place(row, bit);
        llrs[place][lane] = llr as f32;
    }
    Ok(found)
}
