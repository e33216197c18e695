//! Union bound, mutual information and PAPR of index modulation.
//!
//! Each analysis is planned first, which refuses at once a size or a channel that it cannot
//! handle, and then evaluated. The sampled ones are seeded. This crate does no I/O or threading.
//! Without its default feature `bitwise`, it has no bit-wise rate and does not compile `im-detect`.
//!
//! ```
//! use im_analysis::{MutualInformation, Papr, UnionBound};
//! use im_channel::Fading;
//! use im_core::{Cancel, System};
//!
//! let system = System::gsim(4, 2, "4qam".parse()?)?;
//! let (fading, cancel) = (Fading::rayleigh(4, 4)?, Cancel::new());
//!
//! let bound = UnionBound::new(&system, &fading, &cancel)?;
//! assert!(bound.ber(20.0)? < 1e-4);
//!
//! let information = MutualInformation::new(&system, &fading)?.with_frames(1000)?;
//! assert!(information.estimate(20.0, &cancel)?.bpcu() > 5.99);
//!
//! let peaks = Papr::new(&system)?.with_frames(1000)?.distribution(&cancel)?;
//! println!("1% of bursts peak above {:.1} dB", peaks.threshold_db(0.01)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bound;
mod checks;
mod craig;
mod error;
mod information;
mod listing;
mod papr;
#[doc(hidden)]
pub mod rivals;

#[doc(hidden)]
pub use bound::{Averaged, Batch, Pilots};
pub use bound::{BoundEstimate, UnionBound};
pub use error::Error;
pub use information::{Information, MutualInformation};
pub use papr::{Papr, PaprDistribution};
