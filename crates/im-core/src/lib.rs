//! Alphabets, activation patterns and the mapping between bits and GSIM or GSFIM signals.
//!
//! A [`System`] describes a transmitter: which antennas and subcarriers may be on together
//! ([`PatternSet`]) and what an active one sends ([`Alphabet`]). This crate does no I/O.
//!
//! ```
//! use im_core::{System, ndarray::array};
//!
//! // Two of four antennas on, each with a 4-QAM symbol: 2 + 2·2 bits a channel use.
//! let system = System::gsim(4, 2, "4qam".parse()?)?;
//! assert_eq!(system.bits_per_frame(), 6);
//!
//! let bits = array![[0, 1, 0, 0, 1, 1]];
//! let signal = system.modulate(bits.view())?;
//! assert_eq!(signal.dim(), (1, 1, 4)); // frames, subcarriers, antennas
//! assert_eq!(signal[[0, 0, 1]].norm(), 0.0); // pattern 01 is antennas {0, 2}
//! assert_eq!(system.demodulate(signal.view())?, bits);
//! # Ok::<(), im_core::Error>(())
//! ```

mod alphabet;
mod cancel;
mod codebook;
mod demodulation;
mod design;
mod error;
#[doc(hidden)]
pub mod kernel;
pub mod limits;
mod modulation;
mod patterns;
mod precoder;
mod rng;
pub mod simd;
mod snr;
mod system;

pub use alphabet::Alphabet;
pub use cancel::Cancel;
pub use codebook::Codebook;
pub use error::Error;
pub use ndarray;
pub use num_complex::Complex64;
pub use patterns::PatternSet;
pub use precoder::Precoder;
pub use rand;
pub use rng::{Rng, Stream};
pub use snr::{ebn0_db, noise_variance, rate_db};
pub use system::{Modes, SubBlocks, System};
