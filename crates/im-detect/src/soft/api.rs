use std::fmt;
use std::str::FromStr;

use ndarray::{Array2, ArrayView2};

use crate::kernel::SoftKernel;
use crate::{Error, Received};

/// How log-likelihood ratios are defined, with d(x) = ‖y − Hx‖²/σ² and equally likely codewords.
///
/// ```
/// assert_eq!("log-map".parse::<im_detect::SoftMethod>()?, im_detect::SoftMethod::LogMap);
/// # Ok::<(), im_detect::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SoftMethod {
    /// The least d among codewords whose bit is 1, less the least among those whose bit is 0.
    #[default]
    MaxLog,
    /// log Σ exp(−d) over codewords whose bit is 0, less the same over those whose bit is 1.
    /// For small systems.
    LogMap,
}

impl fmt::Display for SoftMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::MaxLog => "max-log",
            Self::LogMap => "log-map",
        })
    }
}

impl FromStr for SoftMethod {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name.trim().to_lowercase().replace(['-', '_'], "").as_str() {
            "maxlog" => Ok(Self::MaxLog),
            "logmap" => Ok(Self::LogMap),
            _ => Err(Error::SoftMethodName {
                name: name.to_owned(),
            }),
        }
    }
}

/// Gives a log-likelihood ratio for each bit, index bits included. See
/// [`DetectorConfig::build_soft`](crate::DetectorConfig::build_soft).
pub trait SoftDetector: Send {
    /// The LLRs of every frame of `received`.
    ///
    /// # Errors
    /// The built-in detectors fail if the shapes are not those they were built for, when
    /// [cancelled](Received::with_cancel), and if a frame is [inexact](SoftDecisions::inexact) on a system
    /// that is too large for `ep`.
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, Error>;

    /// The *extrinsic* LLRs, given a prior LLR for each bit in `priors`, (frames, bits per frame). A bit's
    /// extrinsic LLR uses the priors of the other bits and not its own, so it is what a decoder takes next.
    ///
    /// # Errors
    /// As [`detect_soft`](Self::detect_soft), and for another shape or a NaN. By default it fails, so that a
    /// detector never ignores priors unnoticed.
    fn detect_with_priors(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, Error> {
        let _ = (received, priors);
        Err(Error::NoPriors)
    }

    /// The simulator's way round the array conversions, for built-in detectors.
    #[doc(hidden)]
    fn as_kernel(&mut self) -> Option<&mut dyn SoftKernel> {
        None
    }
}

/// What errors call the priors.
pub(super) const PRIORS: &str = "the array of priors";

pub(super) fn check_llrs(
    name: &'static str,
    llrs: ArrayView2<'_, f64>,
    frames: usize,
    bits: usize,
) -> Result<(), Error> {
    if llrs.dim() != (frames, bits) {
        let wanted = format!("[frames = {frames}, bits = {bits}]");
        return Err(Error::shape(name, llrs.shape(), wanted));
    }
    match llrs.indexed_iter().find(|llr| llr.1.is_nan()) {
        Some(((frame, bit), _)) => Err(Error::NotANumber { name, frame, bit }),
        None => Ok(()),
    }
}

/// Log-likelihood ratios, log P(bit = 0) − log P(bit = 1): positive favours 0.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftDecisions {
    pub(super) llrs: Array2<f64>,
    pub(super) inexact: Vec<bool>,
}

impl SoftDecisions {
    /// Takes LLRs of shape (frames, bits per frame).
    pub fn new(llrs: Array2<f64>) -> Self {
        Self {
            inexact: vec![false; llrs.nrows()],
            llrs,
        }
    }

    /// Checks what a user's own detector gave.
    ///
    /// # Errors
    /// For another shape, or a NaN.
    #[doc(hidden)]
    pub fn check(&self, frames: usize, bits: usize) -> Result<(), Error> {
        check_llrs("the detector's array of LLRs", self.llrs(), frames, bits)
    }

    /// The LLRs, (frames, bits per frame).
    pub fn llrs(&self) -> ArrayView2<'_, f64> {
        self.llrs.view()
    }

    /// The LLRs, without a copy.
    pub fn into_llrs(self) -> Array2<f64> {
        self.llrs
    }

    /// For each frame, whether a search ran out of its node budget. The LLRs of such a frame are
    /// those of [`Method::Ep`](crate::Method::Ep), since a search cut short would be sure of wrong bits.
    pub fn inexact(&self) -> &[bool] {
        &self.inexact
    }

    /// The number of [inexact](Self::inexact) frames.
    pub fn inexact_frames(&self) -> usize {
        self.inexact.iter().filter(|&&inexact| inexact).count()
    }
}
