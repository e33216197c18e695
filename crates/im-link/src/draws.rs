//! All that is random in a batch of frames.

use im_channel::kernel::Gaussian;
use im_core::kernel::{Codewords, ComplexLanes, memory};

use crate::Error;

/// The input of a [`Row`](crate::Row), which gives the sizes. Each stage reads its own part of each list.
#[derive(Clone, Debug)]
pub struct Draws {
    /// The bits of each frame, as the patterns and symbols that they select.
    pub sent: Codewords,
    /// Standard Gaussians, CN(0, 1).
    pub gaussians: Vec<Gaussian>,
    /// For a channel that is no function of Gaussians, its true taps and then those that the receiver knows, each
    /// `[tap][transmit antenna][receive antenna]`. Otherwise empty.
    pub taps: Vec<ComplexLanes>,
    /// The noise at its own scale. The receiver is told σ² whatever variance this has.
    pub noise: Vec<Gaussian>,
    /// The first so many values of `noise` last for a fade, as the two lists above do. The pilots' noise is among them.
    pub noise_of_fade: usize,
}

/// Room for `entries` values in each frame of a batch.
///
/// # Errors
/// If they do not fit in memory.
pub fn buffer<T: Clone + Default>(entries: usize) -> Result<Vec<T>, Error> {
    let bytes = (entries * size_of::<T>()) as u64;
    memory::claim("the signals of 16 frames", bytes)?;
    Ok(vec![T::default(); entries])
}
