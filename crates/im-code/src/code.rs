//! What every code and decoder offers.

use im_core::Cancel;
use ndarray::{Array2, ArrayView2};

use crate::Error;
use crate::kernel::{BatchDecoder, BatchEncoder};

/// A binary block code.
///
/// ```
/// use im_code::ndarray::{Array2, ArrayView2, Axis, array, concatenate};
/// use im_code::{Code, Decoded, Decoder, Error};
///
/// /// One bit, sent three times.
/// struct Repetition;
///
/// impl Code for Repetition {
///     fn info_bits(&self) -> usize { 1 }
///     fn code_bits(&self) -> usize { 3 }
///     fn encode(&self, info: ArrayView2<u8>) -> Result<Array2<u8>, Error> {
///         concatenate(Axis(1), &[info; 3]).map_err(Error::custom)
///     }
///     fn decoder(&self) -> Result<Box<dyn Decoder>, Error> { Ok(Box::new(Repetition)) }
/// }
///
/// impl Decoder for Repetition {
///     fn decode(&mut self, llrs: ArrayView2<f64>) -> Result<Decoded, Error> {
///         let sums = llrs.sum_axis(Axis(1)).insert_axis(Axis(1));
///         Ok(Decoded::new(sums.mapv(|sum| u8::from(sum < 0.0))))
///     }
/// }
///
/// assert_eq!(Repetition.decoder()?.decode(array![[1.0, -3.0, 1.0]].view())?.bits(), array![[1]]);
/// # Ok::<(), Error>(())
/// ```
pub trait Code: Send + Sync {
    /// The information bits of a code block, K.
    fn info_bits(&self) -> usize;

    /// The bits that are sent for it, N.
    fn code_bits(&self) -> usize;

    /// From `info` of shape (code blocks, K) to (code blocks, N).
    ///
    /// # Errors
    /// For another shape, or a value other than 0 and 1.
    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, Error>;

    /// Plans a decoder, for one thread.
    ///
    /// # Errors
    /// If it does not fit in memory.
    fn decoder(&self) -> Result<Box<dyn Decoder>, Error>;

    /// The encoder on batches, if it works on them.
    #[doc(hidden)]
    fn as_kernel(&self) -> Option<&dyn BatchEncoder> {
        None
    }
}

/// Decides code blocks from the LLRs of their bits. A code block's result does not depend on the other code blocks.
///
/// The built-in decoders work in single precision, and take an LLR beyond ±1000 as ±1000.
pub trait Decoder: Send {
    /// The information bits for `llrs` of shape (code blocks, N).
    ///
    /// # Errors
    /// For another shape, or a NaN.
    fn decode(&mut self, llrs: ArrayView2<'_, f64>) -> Result<Decoded, Error>;

    /// As [`decode`](Self::decode), with LLRs.
    ///
    /// # Errors
    /// As [`decode`](Self::decode). By default it fails, since a decoder need not have soft output.
    fn decode_soft(&mut self, llrs: ArrayView2<'_, f64>) -> Result<SoftDecoded, Error> {
        let _ = llrs;
        Err(Error::NoSoftOutput)
    }

    /// Lets later calls return early once `cancel` is raised. What they then give is void.
    #[doc(hidden)]
    fn set_cancel(&mut self, _cancel: &Cancel) {}

    /// The decoder on batches, if it works on them.
    #[doc(hidden)]
    fn as_kernel(&mut self) -> Option<&mut dyn BatchDecoder> {
        None
    }
}

/// A decoder's decisions.
#[derive(Clone, Debug, PartialEq)]
pub struct Decoded {
    bits: Array2<u8>,
    pub(crate) failed: Vec<bool>,
}

impl Decoded {
    /// Takes information bits of shape (code blocks, K).
    pub fn new(bits: Array2<u8>) -> Self {
        Self {
            failed: vec![false; bits.nrows()],
            bits,
        }
    }

    /// The information bits, (code blocks, K).
    pub fn bits(&self) -> ArrayView2<'_, u8> {
        self.bits.view()
    }

    /// The bits, without a copy.
    pub fn into_bits(self) -> Array2<u8> {
        self.bits
    }

    /// For each code block, whether the decoder knows that it found no codeword. The others may be wrong too.
    pub fn failed(&self) -> &[bool] {
        &self.failed
    }
}

/// A decoder's soft output.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftDecoded {
    info_llrs: Array2<f64>,
    extrinsic: Array2<f64>,
}

impl SoftDecoded {
    /// Takes [`info_llrs`](Self::info_llrs) and [`extrinsic`](Self::extrinsic).
    pub fn new(info_llrs: Array2<f64>, extrinsic: Array2<f64>) -> Self {
        Self {
            info_llrs,
            extrinsic,
        }
    }

    /// The LLRs of the information bits given the whole code block, (code blocks, K).
    pub fn info_llrs(&self) -> ArrayView2<'_, f64> {
        self.info_llrs.view()
    }

    /// What the rest of the code block says of each bit that was sent, (code blocks, N). That is its LLR given the
    /// whole code block, less the one that came in.
    pub fn extrinsic(&self) -> ArrayView2<'_, f64> {
        self.extrinsic.view()
    }
}
