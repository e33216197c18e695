//! Decode: a soft detector's LLRs → the information bits, with feedback from the decoder to the detector.

use im_code::kernel::{MAX_LLR, buffer, decode_any};
use im_code::{Code, Decoder};
use im_core::Cancel;
use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Mask, vectorize};

use crate::Error;

/// Takes the number of a batch, the mask of its lanes that are still open, and the prior LLRs, which are empty in the
/// first pass. Writes the extrinsic LLRs of the frames in those lanes.
type Detect<'a> = dyn FnMut(usize, u16, &[Lanes<f32>], &mut [Lanes<f32>]) -> Result<(), Error> + 'a;

/// Iterative detection and decoding of one code block in each lane of one or more batches.
///
/// The decoder starts afresh in each pass. A lane ends early once the decoder knows that it has a codeword.
pub struct IterativeDecoder {
    decoder: Box<dyn Decoder>,
    /// K.
    pub info_bits: usize,
    /// The code bit that is sent at each place.
    pub order: Vec<usize>,
    /// The most passes of the detector.
    pub passes: usize,
    /// The detector's input and output for one batch, in the order sent and with the bits that fill up the last frame.
    priors: Vec<Lanes<f32>>,
    detected: Vec<Lanes<f32>>,
    /// The decoder's input and output, batch after batch and in the code's order.
    llrs: Vec<Lanes<f32>>,
    extrinsic: Vec<Lanes<f32>>,
    failed: Vec<Option<u16>>,
    /// The LLRs of the information bits from the latest pass.
    latest: Vec<Lanes<f32>>,
    /// The same from the last pass that each lane took part in. Only their signs need mean anything.
    pub info: Vec<Lanes<f32>>,
}

impl IterativeDecoder {
    /// One pass without an interleaver, for frames of `frame_bits`. It has no room until some is
    /// [reserved](Self::reserve).
    ///
    /// # Errors
    /// If the decoder cannot be made, or does not fit in memory.
    pub fn new(code: &dyn Code, frame_bits: usize) -> Result<Self, Error> {
        let sent = code.code_bits().next_multiple_of(frame_bits);
        Ok(Self {
            decoder: code.decoder()?,
            info_bits: code.info_bits(),
            order: (0..code.code_bits()).collect(),
            passes: 1,
            priors: buffer(sent)?,
            detected: buffer(sent)?,
            llrs: Vec::new(),
            extrinsic: Vec::new(),
            failed: Vec::new(),
            latest: Vec::new(),
            info: Vec::new(),
        })
    }

    /// Makes room for so many `batches` in one run.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn reserve(&mut self, batches: usize) -> Result<(), Error> {
        if batches > self.failed.len() {
            let (code_bits, info_bits) = (batches * self.order.len(), batches * self.info_bits);
            (self.llrs, self.extrinsic) = (buffer(code_bits)?, buffer(code_bits)?);
            (self.latest, self.info) = (buffer(info_bits)?, buffer(info_bits)?);
            self.failed = vec![None; batches];
        }
        Ok(())
    }

    /// Fills `info` in the lanes that are `open` in each batch. Leaves in `open` those in which the decoder knows that
    /// it found no codeword.
    ///
    /// # Errors
    /// If `detect` or the decoder fails.
    pub fn run(
        &mut self,
        open: &mut [u16],
        cancel: &Cancel,
        detect: &mut Detect<'_>,
    ) -> Result<(), Error> {
        let (batches, code_bits, info_bits) = (open.len(), self.order.len(), self.info_bits);
        for pass in (1..=self.passes).take_while(|_| !cancel.is_cancelled()) {
            for (batch, &open) in open.iter().enumerate() {
                let own = batch * code_bits..(batch + 1) * code_bits;
                let (llrs, extrinsic) = (&mut self.llrs[own.clone()], &self.extrinsic[own]);
                let priors = if pass == 1 {
                    &mut []
                } else {
                    &mut self.priors[..]
                };
                vectorize!(simd => for (&bit, prior) in self.order.iter().zip(&mut *priors) {
                    prior.store(extrinsic[bit].load(simd).min(MAX_LLR).max(-MAX_LLR));
                });
                if open != 0 {
                    detect(batch, open, priors, &mut self.detected)?;
                }
                vectorize!(simd => {
                    // Lanes that have ended get the all-zero codeword, which the decoder accepts at once.
                    let (open, zeros) = (Mask::from_bitmask(simd, open.into()), Lanes::splat(MAX_LLR).load(simd));
                    for (&bit, llr) in self.order.iter().zip(&self.detected) {
                        llrs[bit].store(open.select(llr.load(simd).min(MAX_LLR).max(-MAX_LLR), zeros));
                    }
                });
            }
            decode_any(
                &mut *self.decoder,
                &self.llrs[..batches * code_bits],
                &mut self.latest[..batches * info_bits],
                (pass < self.passes).then_some(&mut self.extrinsic[..batches * code_bits]),
                &mut self.failed[..batches],
                cancel,
            )?;
            let outputs = self
                .info
                .chunks_mut(info_bits)
                .zip(self.latest.chunks(info_bits));
            for ((open, failed), (info, latest)) in open.iter_mut().zip(&self.failed).zip(outputs) {
                vectorize!(simd => for (info, latest) in info.iter_mut().zip(latest) {
                    info.store(Mask::from_bitmask(simd, (*open).into()).select(latest.load(simd), info.load(simd)));
                });
                // A decoder that cannot tell goes on to the last pass, and is then not known to have failed.
                *open &= failed.unwrap_or(if pass < self.passes { u16::MAX } else { 0 });
            }
            if open.iter().all(|&lanes| lanes == 0) {
                break;
            }
        }
        Ok(())
    }
}
