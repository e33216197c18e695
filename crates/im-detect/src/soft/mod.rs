//! Soft output: for each bit, the metric of the codewords in which it is 0 and of those in which
//! it is 1. [`plan`] chooses how they are found. Metrics are in double precision.

mod api;
mod factor;
mod frame;
mod graph;
mod gsfim;
mod index_bits;
mod list;
mod listing;
mod patternwise;
mod plan;
mod rooted;
mod vector;

use im_core::kernel::LANES;
use im_core::{Cancel, Rng, System};
use ndarray::Array2;

use crate::{Detector, Error, Received};
pub use api::{SoftDecisions, SoftDetector, SoftMethod};
use frame::{Frame, Hypotheses, UNSEEN};
pub(crate) use plan::plan;

/// Finds the metrics of one frame's bits.
trait Engine: Send {
    /// Announces that the next [`LANES`] frames to solve are those from `first` on.
    fn start_batch(&mut self, _received: &Received<'_>, _first: usize) {}

    /// Fills `bits`, which start unseen, and returns whether a node budget ran out. `guess` is
    /// the hard decision if the plan has a guide, and empty otherwise.
    fn solve(
        &mut self,
        frame: &Frame,
        guess: &[u8],
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> bool;
}

/// An [`Engine`] behind the array interface.
struct Framewise {
    engine: Box<dyn Engine>,
    /// An ML detector, for engines that start from its decision.
    guide: Option<Box<dyn Detector>>,
    system: System,
    receive_antennas: usize,
    frame: Frame,
}

impl SoftDetector for Framewise {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, Error> {
        received.check_system(&self.system, self.receive_antennas)?;
        let guesses = match &mut self.guide {
            Some(guide) => guide.detect(received, &mut Rng::new(0))?.into_bits(),
            None => Array2::zeros((received.frames(), 0)),
        };
        let mut bits = vec![UNSEEN; self.system.bits_per_frame()];
        let mut out = SoftDecisions::new(Array2::zeros((received.frames(), bits.len())));
        for (number, llrs) in out.llrs.rows_mut().into_iter().enumerate() {
            if number % LANES == 0 {
                self.engine.start_batch(received, number);
            }
            self.frame.load(received, number);
            bits.fill(UNSEEN);
            let guess = guesses.row(number).to_slice().expect("rows are contiguous");
            out.inexact[number] =
                self.engine
                    .solve(&self.frame, guess, received.cancel(), &mut bits);
            if received.cancel().is_cancelled() {
                return Err(Error::Cancelled);
            }
            for (llr, [zero, one]) in llrs.into_iter().zip(&bits) {
                *llr = one - zero;
            }
        }
        Ok(out)
    }
}
