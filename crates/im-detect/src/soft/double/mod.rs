//! Exact LLRs of one frame at a time, in double precision. [`plan`] chooses the engine.

mod factor;
mod frame;
mod graph;
mod gsfim;
mod index_bits;
mod list;
mod listing;
mod patternwise;
mod permutations;
mod plan;
mod priors;
mod rooted;
mod sub_block;
mod vector;

use im_core::kernel::LANES;
use im_core::{Cancel, Rng, System};
use ndarray::{Array2, ArrayView2};

use super::api::{PRIORS, check_llrs};
use crate::{
    Detector, DetectorConfig, Error, Method, Received, SoftDecisions, SoftDetector, SoftMethod,
};
use frame::{Frame, UNSEEN};
pub(super) use plan::plan;
use priors::Hypotheses;

/// Finds the metrics of one frame's bits.
trait Engine: Send {
    /// Plans what it needs for frames with priors.
    fn expect_priors(&mut self) -> Result<(), Error> {
        Ok(())
    }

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
    clipping: f64,
    frame: Frame,
}

impl Framewise {
    /// `priors` has no columns if there are none.
    fn run(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, Error> {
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
            self.frame.load(received, number, priors.row(number));
            bits.fill(UNSEEN);
            let guess = guesses.row(number).to_slice().expect("rows are contiguous");
            out.inexact[number] =
                self.engine
                    .solve(&self.frame, guess, received.cancel(), &mut bits);
            if received.cancel().is_cancelled() {
                return Err(Error::Cancelled);
            }
            for (bit, (llr, [zero, one])) in llrs.into_iter().zip(&bits).enumerate() {
                let priors = self.frame.priors();
                *llr = (one - priors.of(bit, 1)) - (zero - priors.of(bit, 0));
            }
        }
        if out.inexact.contains(&true) {
            self.estimate_inexact(received, priors, &mut out)?;
        }
        out.llrs
            .mapv_inplace(|llr| llr.clamp(-self.clipping, self.clipping));
        Ok(out)
    }

    /// A search that was cut short has missed counter-hypotheses, and is sure of wrong bits. Such frames
    /// take the LLRs of expectation propagation.
    fn estimate_inexact(
        &self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
        out: &mut SoftDecisions,
    ) -> Result<(), Error> {
        let mut ep = DetectorConfig::new(Method::Ep)
            .build_soft(&self.system, self.receive_antennas, SoftMethod::default())
            .map_err(|mut cause| {
                // The user did not choose ep, so advice on what to choose instead would mislead.
                cause.instead_mut().map(Option::take);
                Error::OutOfBudget {
                    cause: cause.into(),
                }
            })?;
        let estimates = match priors.is_empty() {
            true => ep.detect_soft(received)?.llrs,
            false => ep.detect_with_priors(received, priors)?.llrs,
        };
        for frame in (0..received.frames()).filter(|&frame| out.inexact[frame]) {
            out.llrs.row_mut(frame).assign(&estimates.row(frame));
        }
        Ok(())
    }
}

impl SoftDetector for Framewise {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, Error> {
        self.run(received, Array2::zeros((received.frames(), 0)).view())
    }

    fn detect_with_priors(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, Error> {
        let bits = self.system.bits_per_frame();
        check_llrs(PRIORS, priors, received.frames(), bits)?;
        self.engine.expect_priors()?;
        self.run(received, priors)
    }
}
