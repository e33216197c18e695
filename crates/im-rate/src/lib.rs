//! Exact rates, bounds, optima and savings of GSIM and GSFIM.
//!
//! [`GsimRates`] and [`GsfimRates`] answer design questions from plain integers, for sizes far
//! beyond those that can be simulated. Bit counts are computed in integer arithmetic. Equation
//! names in these pages refer to Datta, Eshwaraiah and Chockalingam, *Generalized Space and
//! Frequency Index Modulation*.
//!
//! ```
//! use im_rate::{GsfimRates, GsimRates};
//!
//! // With 32 antennas and 4-QAM, 24 RF chains carry more than 32 do.
//! let gsim = GsimRates::new(32, 4)?;
//! assert_eq!(gsim.optimum().active(), 24);
//! assert_eq!(gsim.optimum().rate().bits_per_frame(), 71);
//! assert_eq!(gsim.multiplexing_rate().bits_per_frame(), 64);
//!
//! // 2 of 3 antennas, 4-QAM, 8 subcarriers in sub-blocks of 4, 7 active positions in each.
//! let rate = GsfimRates::new(3, 2, 4, 8, 4)?.with_prefix(3)?.rate(7)?;
//! assert_eq!((rate.bits_per_frame(), rate.channel_uses()), (35, 11));
//! # Ok::<(), im_rate::Error>(())
//! ```

mod binomial;
mod bounds;
mod error;
mod gsfim;
mod gsim;
mod rate;

pub use binomial::index_bits;
pub use error::Error;
pub use gsfim::GsfimRates;
pub use gsim::GsimRates;
pub use rate::{Optimum, Rate};

/// The most transmit antennas, subcarriers or prefix samples that a rate is computed for.
pub const MAX_SIZE: usize = 1 << 16;

/// The most positions that an activation pattern may choose from (n_rf · n_f in GSFIM).
pub const MAX_POSITIONS: usize = 1 << 24;
