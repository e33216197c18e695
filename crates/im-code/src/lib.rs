//! Channel codes: [`Ldpc`] codes of 5G NR or of any matrix, [`Convolutional`] codes, and an
//! [`Interleaver`]. You can implement [`Code`] and [`Decoder`] for your own.
//!
//! Arrays have a row for each code block. An LLR is log P(bit = 0) − log P(bit = 1). This crate knows nothing of
//! modulation, does no I/O and starts no threads.
//!
//! ```
//! use im_code::ndarray::Array2;
//! use im_code::{Code, Ldpc};
//!
//! let code = Ldpc::nr(500, 1000)?;
//! let info = Array2::from_shape_fn((3, 500), |(block, bit)| ((block + bit * bit) % 3 % 2) as u8);
//! let sent = code.encode(info.view())?;
//!
//! // Every tenth bit arrives wrong, though with some doubt.
//! let mut llrs = sent.mapv(|bit| if bit == 0 { 3.0 } else { -3.0 });
//! llrs.iter_mut().step_by(10).for_each(|llr| *llr *= -0.5);
//! assert_eq!(code.decoder()?.decode(llrs.view())?.bits(), info);
//! # Ok::<(), im_code::Error>(())
//! ```

mod code;
mod convolutional;
mod error;
mod interleaver;
#[doc(hidden)]
pub mod kernel;
mod ldpc;

pub use code::{Code, Decoded, Decoder, SoftDecoded};
pub use convolutional::{Convolutional, Termination};
pub use error::Error;
pub use interleaver::Interleaver;
pub use ldpc::{Ldpc, MessageBits};
pub use ndarray;

/// The most bits of a code block. A later release may raise it.
pub const MAX_CODE_BITS: usize = 1 << 20;
