//! From a piece of the input to rows of the output: bits, LLRs or the information bits of a code.

use im_code::Interleaver;
use im_core::ndarray::Array2;
use im_core::{Rng, System};
use im_detect::{Detector, Received, SoftDetector};
use im_sim::CodedReceiver;

use super::input::Piece;
use crate::failure::{Failure, Result};
use crate::interrupt;

pub(super) enum Decoder {
    Hard(Box<dyn Detector>),
    Soft(Box<dyn SoftDetector>),
    Coded(Box<CodedReceiver>),
}

pub(super) struct Decoded {
    /// Bits or LLRs.
    pub(super) rows: Array2<f64>,
    pub(super) inexact_frames: usize,
    /// The code blocks in which the decoder found no codeword.
    pub(super) failed_blocks: usize,
}

impl Decoder {
    pub(super) fn decode(
        &mut self,
        system: &System,
        piece: &Piece,
        rng: &mut Rng,
    ) -> Result<Decoded> {
        let received = Received::of(system, piece.y.view(), piece.h.view(), 1.0)?
            .with_noise_variances(piece.noise_variances.view())?
            .with_cancel(interrupt::cancel());
        let (inexact_frames, failed_blocks, rows) = match self {
            Self::Hard(detector) => {
                let found = detector.detect(&received, rng)?;
                (found.inexact_frames(), 0, found.into_bits().mapv(f64::from))
            }
            Self::Soft(detector) => {
                let found = match &piece.priors {
                    Some(priors) => detector.detect_with_priors(&received, priors.view())?,
                    None => detector.detect_soft(&received)?,
                };
                (found.inexact_frames(), 0, found.into_llrs())
            }
            Self::Coded(receiver) => {
                let found = receiver.decode(&received)?;
                let (bits, failed) = (found.decoded().bits(), found.decoded().failed());
                let failed = failed.iter().filter(|&&failed| failed).count();
                (found.inexact_frames(), failed, bits.mapv(f64::from))
            }
        };
        Ok(Decoded {
            rows,
            inexact_frames,
            failed_blocks,
        })
    }
}

/// The simulator's interleaver if `text` is a seed, and otherwise the one in that file.
pub(super) fn interleaver(text: &str, length: usize) -> Result<Interleaver> {
    if let Ok(seed) = im_sim::text::parse_count(text) {
        return Ok(Interleaver::random(length, seed)?);
    }
    let whole = |&[re, im]: &[f64; 2]| match re >= 0.0 && re.fract() == 0.0 && im == 0.0 {
        true => Ok(re as usize),
        false => Err(Failure::bad_input(format!(
            "{text}: the interleaver holds {re}, but its positions are whole numbers from 0"
        ))),
    };
    let rows = im_sim::Array::read_rows(
        "interleaver",
        "one row or column of positions",
        text.as_ref(),
    )?;
    if rows.len() > 1 && rows[0].len() > 1 {
        return Err(Failure::bad_input(format!(
            "{text}: the interleaver has {} rows of {} numbers, but must be one row or column",
            rows.len(),
            rows[0].len()
        )));
    }
    let order = rows
        .iter()
        .flatten()
        .map(whole)
        .collect::<Result<Vec<_>>>()?;
    Interleaver::from_order(&order).map_err(|error| Failure::from(error).about(text))
}
