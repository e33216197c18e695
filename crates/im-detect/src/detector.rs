use im_core::Rng;
use ndarray::{Array2, ArrayView2};

use crate::kernel::Kernel;
use crate::{Error, Received};

/// Decides the bits of frames. Implement it to run your own detector in the simulator.
///
/// ```
/// use im_detect::im_core::{Rng, ndarray::Array2};
/// use im_detect::{Decisions, Detector, Error, Received};
///
/// /// BPSK on one antenna: the sign of the matched filter.
/// struct Matched;
///
/// impl Detector for Matched {
///     fn detect(&mut self, received: &Received<'_>, _: &mut Rng) -> Result<Decisions, Error> {
///         let (y, h) = (received.y(), received.h());
///         Ok(Decisions::new(Array2::from_shape_fn((received.frames(), 1), |(frame, _)| {
///             u8::from((h[[frame, 0, 0, 0]].conj() * y[[frame, 0, 0]]).re < 0.0)
///         })))
///     }
/// }
/// ```
pub trait Detector: Send {
    /// Decides every frame of `received`. A detector that needs random numbers takes them from
    /// `rng` and keeps nothing between calls, so that runs repeat exactly.
    ///
    /// # Errors
    /// The built-in detectors fail if the shapes are not those they were built for, and when
    /// [cancelled](Received::with_cancel).
    fn detect(&mut self, received: &Received<'_>, rng: &mut Rng) -> Result<Decisions, Error>;

    /// The simulator's way round the array conversions, for built-in detectors.
    #[doc(hidden)]
    fn as_kernel(&mut self) -> Option<&mut dyn Kernel> {
        None
    }
}

/// The bits that a [`Detector`] decided.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decisions {
    bits: Array2<u8>,
    inexact: Vec<bool>,
}

impl Decisions {
    /// Takes zeros and ones of shape (frames, bits per frame).
    pub fn new(bits: Array2<u8>) -> Self {
        Self {
            inexact: vec![false; bits.nrows()],
            bits,
        }
    }

    pub(crate) fn with_inexact(bits: Array2<u8>, inexact: Vec<bool>) -> Self {
        Self { bits, inexact }
    }

    /// The bits, (frames, bits per frame).
    pub fn bits(&self) -> ArrayView2<'_, u8> {
        self.bits.view()
    }

    /// The bits, without a copy.
    pub fn into_bits(self) -> Array2<u8> {
        self.bits
    }

    /// For each frame, whether an exact search ran out of its node budget. Such a frame holds
    /// the best codeword found, which may not be the ML one.
    pub fn inexact(&self) -> &[bool] {
        &self.inexact
    }

    /// The number of [inexact](Self::inexact) frames.
    pub fn inexact_frames(&self) -> usize {
        self.inexact.iter().filter(|&&inexact| inexact).count()
    }
}
