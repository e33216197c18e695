//! OFDM modulation and demodulation with a cyclic prefix, for any number of subcarriers.
//!
//! Both transforms are unitary, so signal and noise have the same power per sample as per
//! subcarrier. This crate does no I/O.
//!
//! ```
//! use im_core::{Complex64, ndarray::Array3};
//! use im_ofdm::Ofdm;
//!
//! let ofdm = Ofdm::new(12, 3)?;
//! // Five frames on two antennas.
//! let symbols = Array3::from_shape_fn((5, 12, 2), |(_, k, _)| Complex64::new(k as f64, 1.0));
//! let samples = ofdm.modulate(symbols.view())?;
//! assert_eq!(samples.dim(), (5, 15, 2));
//!
//! let received = ofdm.demodulate(samples.view())?;
//! assert!((received - symbols).iter().all(|error| error.norm() < 1e-12));
//! # Ok::<(), im_ofdm::Error>(())
//! ```

mod error;
#[doc(hidden)]
pub mod kernel;
mod ofdm;

pub use error::Error;
pub use ofdm::Ofdm;
