use im_core::Rng;
use ndarray::{Array4, ArrayViewMut4};
use num_complex::Complex64;

use crate::arrays::zeros;
use crate::error::{check_gains, check_subcarriers};
use crate::{Error, Fading, Measured, frequency_response};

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

    /// Draws `frames` channels on N = `subcarriers` subcarriers, and the receiver's estimates of
    /// them, each of shape (frames, N, n_r, n_t). This is the channel that a simulation has: unlike
    /// an array of taps, it keeps the true delay of every path.
    ///
    /// ```
    /// use im_channel::{Channel, DelayProfile, Fading, Tdl};
    ///
    /// let fading = Fading::rayleigh(2, 1)?.with_profile(DelayProfile::tdl(Tdl::B, 1e-7, 15e3, 64)?);
    /// let (h, estimate) = fading.sample_response(&mut im_core::Rng::new(1), 10, 64)?;
    /// assert_eq!((h.dim(), &h), ((10, 64, 2, 1), &estimate));
    /// # Ok::<(), im_channel::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless N is from 1 to the [limit](im_core::limits) and the channel's own N if it has one, and
    /// the arrays fit in memory.
    fn sample_response(
        &self,
        rng: &mut Rng,
        frames: usize,
        subcarriers: usize,
    ) -> Result<(Array4<Complex64>, Array4<Complex64>), Error> {
        if let Some(fading) = self
            .as_fading()
            .filter(|fading| !fading.profile().is_sampled())
        {
            return fading.draw_response(rng, frames, subcarriers);
        }
        let (taps, estimate) = self.sample_with_estimate(rng, frames)?;
        if self.is_per_subcarrier() {
            check_subcarriers(self.taps(), subcarriers)?;
            return Ok((taps, estimate));
        }
        let h = frequency_response(taps.view(), subcarriers)?;
        let estimate = if estimate == taps {
            h.clone()
        } else {
            frequency_response(estimate.view(), subcarriers)?
        };
        Ok((h, estimate))
    }

    /// Whether what it draws is H on each subcarrier, and not an impulse response. Then
    /// [`taps`](Self::taps) is the number of subcarriers N. By default it is not.
    fn is_per_subcarrier(&self) -> bool {
        false
    }

    /// Whether a simulation should ask for a whole block of frames in each call, and not for 16. That
    /// suits a channel whose calls are dear. By default it does not.
    fn draws_blocks(&self) -> bool {
        false
    }

    /// As [`draw_with_estimate`](Self::draw_with_estimate), for a channel that can fail. A simulation
    /// calls this, and ends with the error.
    ///
    /// # Errors
    /// Whatever your channel gives.
    fn try_draw(
        &self,
        rng: &mut Rng,
        taps: ArrayViewMut4<'_, Complex64>,
        estimate: ArrayViewMut4<'_, Complex64>,
    ) -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
        self.draw_with_estimate(rng, taps, estimate);
        Ok(())
    }

    /// Lets the simulator draw measured matrices straight into its batches.
    #[doc(hidden)]
    fn as_measured(&self) -> Option<&Measured> {
        None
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
