//! Flat and frequency-selective MIMO fading, and noise.
//!
//! The model is y = Hx + n, with a new H for every frame and entries of unit mean power.
//! [`Fading`] covers Rayleigh and Rician fading, antenna correlation, delay profiles and imperfect
//! channel knowledge; [`Awgn`] does not fade; [`Measured`] draws from your own matrices;
//! implement [`Channel`] for anything else. This crate
//! does no I/O.
//!
//! ```
//! use im_channel::{Channel, Correlation, Fading, add_noise, apply};
//! use im_core::ndarray::{Array2, Axis};
//! use im_core::{Complex64, Rng, noise_variance};
//!
//! // Two receive and four transmit antennas; neighbouring transmit antennas are correlated.
//! let fading = Fading::rayleigh(2, 4)?.with_transmit_correlation(Correlation::exponential(0.5)?)?;
//! let mut rng = Rng::new(1);
//! let taps = fading.sample(&mut rng, 100)?; // frames, taps, n_r, n_t
//!
//! let x = Array2::from_elem((100, 4), Complex64::new(0.5, 0.0));
//! let mut y = apply(taps.index_axis(Axis(1), 0), x.view())?;
//! add_noise(&mut rng, y.view_mut(), noise_variance(10.0)?)?;
//! assert_eq!(y.dim(), (100, 2));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrays;
mod awgn;
mod channel;
mod correlation;
mod error;
mod fading;
#[doc(hidden)]
pub mod kernel;
mod measured;
mod noise;
mod profile;
mod propagation;
mod tdl;

pub use awgn::Awgn;
pub use channel::Channel;
pub use correlation::Correlation;
pub use error::Error;
pub use fading::Fading;
pub use measured::Measured;
pub use noise::add_noise;
pub use profile::DelayProfile;
pub use propagation::{apply, convolve, frequency_response};
pub use tdl::Tdl;
