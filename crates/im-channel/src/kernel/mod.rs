//! The channel on batches of frames, for the workspace's own use. It is not public API.
//!
//! Nothing here allocates after `new`. Taps are laid out `[tap][transmit][receive]`, so a flat
//! draw is a detector's H as it stands, and signals are `[sample][antenna]`.

mod eigen;
mod gaussian;
mod layout;
mod multipath;
mod sampler;
mod spectrum;

pub use crate::profile::rotation;
pub use eigen::diagonalize;
pub use gaussian::{Gaussian, Gaussians, add_gaussians, draw_gaussians, fill_gaussian};
pub use layout::{pack, unpack};
pub use multipath::{Multipath, apply};
pub use sampler::Sampler;
pub use spectrum::Spectrum;
