use im_core::Rng;
use ndarray::{Array4, ArrayViewMut4};
use num_complex::Complex64;

use crate::arrays::zeros;
use crate::error::check_gains;
use crate::{Error, Fading};

/// A source of channel impulse responses, one a frame. Implement it to simulate your own model,
/// and call [`sample`](Self::sample) to use one.
///
/// For the SNR to mean what it does elsewhere, each antenna pair's taps should have a total mean
/// power of 1. For results to repeat, take all randomness from the `rng` passed in.
///
/// ```
/// use im_channel::Channel;
/// use im_core::{Complex64, Rng, ndarray::ArrayViewMut4, rand::RngExt};
///
/// /// One antenna at each end, unit gain and a random phase.
/// struct RandomPhase;
///
/// impl Channel for RandomPhase {
///     fn receive_antennas(&self) -> usize { 1 }
///     fn transmit_antennas(&self) -> usize { 1 }
///     fn taps(&self) -> usize { 1 }
///     fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
///         taps.map_inplace(|tap| *tap = Complex64::cis(rng.random_range(0.0..std::f64::consts::TAU)));
///     }
/// }
///
/// assert_eq!(RandomPhase.sample(&mut Rng::new(1), 10)?.dim(), (10, 1, 1, 1));
/// # Ok::<(), im_channel::Error>(())
/// ```
pub trait Channel: Send + Sync {
    /// n_r.
    fn receive_antennas(&self) -> usize;

    /// n_t.
    fn transmit_antennas(&self) -> usize;

    /// The length L of the impulse response, in samples. 1 for a flat channel.
    fn taps(&self) -> usize;

    /// Overwrites `taps`, of shape (frames, L, n_r, n_t), with independent frames.
    ///
    /// # Panics
    /// May panic on any other shape.
    fn draw(&self, rng: &mut Rng, taps: ArrayViewMut4<'_, Complex64>);

    /// As [`draw`](Self::draw), and overwrites `estimate` with what the receiver takes the taps
    /// to be. By default it knows them exactly.
    ///
    /// # Panics
    /// May panic unless both have shape (frames, L, n_r, n_t).
    fn draw_with_estimate(
        &self,
        rng: &mut Rng,
        mut taps: ArrayViewMut4<'_, Complex64>,
        mut estimate: ArrayViewMut4<'_, Complex64>,
    ) {
        self.draw(rng, taps.view_mut());
        estimate.assign(&taps);
    }

    /// Draws `frames` impulse responses into a new array of shape (frames, L, n_r, n_t).
    ///
    /// # Errors
    /// If they do not fit in memory.
    fn sample(&self, rng: &mut Rng, frames: usize) -> Result<Array4<Complex64>, Error> {
        let mut taps = room_for(self, frames)?;
        self.draw(rng, taps.view_mut());
        Ok(taps)
    }

    /// Draws `frames` impulse responses and the receiver's estimates of them, in that order.
    ///
    /// # Errors
    /// If they do not fit in memory.
    fn sample_with_estimate(
        &self,
        rng: &mut Rng,
        frames: usize,
    ) -> Result<(Array4<Complex64>, Array4<Complex64>), Error> {
        let (mut taps, mut estimate) = (room_for(self, frames)?, room_for(self, frames)?);
        self.draw_with_estimate(rng, taps.view_mut(), estimate.view_mut());
        Ok((taps, estimate))
    }

    /// Lets the simulator draw the built-in models straight into its batches.
    #[doc(hidden)]
    fn as_fading(&self) -> Option<&Fading> {
        None
    }
}

fn room_for(channel: &(impl Channel + ?Sized), frames: usize) -> Result<Array4<Complex64>, Error> {
    let (taps, receive, transmit) = (
        channel.taps(),
        channel.receive_antennas(),
        channel.transmit_antennas(),
    );
    check_gains(&[taps, receive, transmit])?;
    zeros((frames, taps, receive, transmit))
}
