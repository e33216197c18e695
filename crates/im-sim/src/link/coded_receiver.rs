//! Decoding a user's own coded frames.

use std::fmt;

use im_code::kernel::decoded;
use im_code::{Code, Decoded, Interleaver};
use im_core::System;
use im_core::kernel::{LANES, Lanes};
use im_detect::{Received, SoftDetector};
use im_link::{IterativeDecoder, detect_lanes};
use ndarray::{Array2, Axis};

use crate::Error;
use crate::experiment::coding::MAX_PASSES;

/// About the most LLRs that a user's own decoder gets at once.
const LLRS_PER_CALL: usize = 1 << 21;

/// A soft detector and a decoder that exchange LLRs, as the simulator's coded link has them.
///
/// Each code block starts a new frame. What is left of its last frame is filling, and is ignored.
///
/// ```
/// use im_code::{Code, Convolutional};
/// use im_core::ndarray::{Array3, Axis, array};
/// use im_core::{Complex64, System};
/// use im_detect::{DetectorConfig, Received, SoftMethod};
///
/// let (system, code) = (System::gsim(2, 1, "qpsk".parse()?)?, Convolutional::new(4, &[0o7, 0o5])?);
/// let info = array![[1, 0, 1, 1]];
/// let frames = code.encode(info.view())?.into_shape_with_order((4, 3))?;
/// let h = array![[1.0, 0.3], [-0.4, 0.8]].mapv(Complex64::from);
/// let y = system.modulate(frames.view())?.remove_axis(Axis(1)).dot(&h.t());
///
/// let detector = DetectorConfig::default().build_soft(&system, 2, SoftMethod::MaxLog)?;
/// let mut receiver = im_sim::CodedReceiver::new(&system, detector, &code)?.with_outer_iterations(2)?;
/// let received = Received::flat(y.view(), h.view().insert_axis(Axis(0)), 0.1)?;
/// assert_eq!(receiver.decode(&received)?.decoded().bits(), info);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct CodedReceiver {
    detector: Box<dyn SoftDetector>,
    decoder: IterativeDecoder,
    frame_bits: usize,
    /// The most code blocks that the decoder gets at once, a multiple of 16.
    blocks_per_call: usize,
}

/// What a [`CodedReceiver`] decided.
#[derive(Clone, Debug, PartialEq)]
pub struct CodedDecisions {
    decoded: Decoded,
    inexact_frames: usize,
}

impl CodedDecisions {
    /// The information bits of each code block, and which are known to have failed.
    pub fn decoded(&self) -> &Decoded {
        &self.decoded
    }

    /// The frames that ran out of the detector's node budget in some pass.
    pub fn inexact_frames(&self) -> usize {
        self.inexact_frames
    }
}

impl CodedReceiver {
    /// One pass of `detector`, which is for `system`, and no interleaver.
    ///
    /// # Errors
    /// If the decoder cannot be made.
    pub fn new(
        system: &System,
        detector: Box<dyn SoftDetector>,
        code: &dyn Code,
    ) -> Result<Self, Error> {
        let frame_bits = system.bits_per_frame();
        Ok(Self {
            detector,
            decoder: IterativeDecoder::new(code, frame_bits)?,
            frame_bits,
            blocks_per_call: match code.as_kernel() {
                Some(_) => LANES,
                None => (LLRS_PER_CALL / code.code_bits().max(1) / LANES).max(1) * LANES,
            },
        })
    }

    /// Sets the interleaver that each code block went through.
    ///
    /// # Errors
    /// If it is not as long as a code block.
    pub fn with_interleaver(mut self, interleaver: &Interleaver) -> Result<Self, Error> {
        let (length, wanted) = (interleaver.order().len(), self.decoder.order.len());
        if length != wanted {
            return Err(Error::invalid(
                "interleaver",
                format!("{length} long"),
                format!("as long as a code block, {wanted}"),
            ));
        }
        self.decoder.order.copy_from_slice(interleaver.order());
        Ok(self)
    }

    /// Sets the passes of the detector. Each after the first takes priors from the decoder.
    ///
    /// # Errors
    /// Unless it is from 1 to 1000.
    pub fn with_outer_iterations(mut self, passes: usize) -> Result<Self, Error> {
        if !(1..=MAX_PASSES).contains(&passes) {
            return Err(Error::invalid(
                "outer-iterations",
                passes,
                format!("from 1 to {MAX_PASSES}"),
            ));
        }
        self.decoder.passes = passes;
        Ok(self)
    }

    /// The frames that carry one code block.
    pub fn frames_per_block(&self) -> usize {
        self.decoder.order.len().div_ceil(self.frame_bits)
    }

    /// Decodes the code blocks of `received`.
    ///
    /// # Errors
    /// Unless it holds whole code blocks. Also if the detector or the decoder fails, or is cancelled.
    pub fn decode(&mut self, received: &Received<'_>) -> Result<CodedDecisions, Error> {
        let frames = self.frames_per_block();
        if !received.frames().is_multiple_of(frames) {
            let rule = format!(
                "a multiple of {frames}, which carry the {} bits of a code block",
                self.decoder.order.len()
            );
            return Err(Error::invalid("frames", received.frames(), rule));
        }
        let (count, info_bits) = (received.frames() / frames, self.decoder.info_bits);
        let mut bits = Array2::zeros((count, info_bits));
        let (mut failures, mut inexact) = (Vec::new(), vec![false; received.frames()]);
        for (call, mut rows) in bits
            .axis_chunks_iter_mut(Axis(0), self.blocks_per_call)
            .enumerate()
        {
            let starts = (0..rows.nrows()).step_by(LANES);
            let mut open = Vec::from_iter(
                starts.map(|row| u16::MAX >> LANES.saturating_sub(rows.nrows() - row)),
            );
            let all = open.clone();
            let mut detect = |batch: usize, _, priors: &[Lanes<f32>], llrs: &mut [Lanes<f32>]| {
                let first = call * self.blocks_per_call + batch * LANES;
                let own = first * frames..count.min(first + LANES) * frames;
                let part = received.part(own.clone());
                let found = detect_lanes(&mut *self.detector, &part, all[batch], priors, llrs)?;
                (inexact[own].iter_mut().zip(found.inexact())).for_each(|(any, &now)| *any |= now);
                Ok(())
            };
            self.decoder.reserve(open.len())?;
            self.decoder
                .run(&mut open, received.cancel(), &mut detect)?;
            if received.cancel().is_cancelled() {
                return Err(Error::Detector(im_detect::Error::Cancelled));
            }
            for (number, row) in rows.rows_mut().into_iter().enumerate() {
                let (batch, lane) = (number / LANES, number % LANES);
                let llrs = &self.decoder.info[batch * info_bits..];
                (row.into_iter().zip(llrs)).for_each(|(bit, llr)| *bit = u8::from(llr[lane] < 0.0));
                failures.push(open[batch] >> lane & 1 == 1);
            }
        }
        Ok(CodedDecisions {
            decoded: decoded(bits, failures),
            inexact_frames: inexact.iter().filter(|&&inexact| inexact).count(),
        })
    }
}

impl fmt::Debug for CodedReceiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CodedReceiver").finish_non_exhaustive()
    }
}
