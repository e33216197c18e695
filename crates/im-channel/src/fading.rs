use im_core::kernel::{ComplexLanes, LANES};
use im_core::limits::{MAX_ANTENNAS, MAX_SUBCARRIERS};
use im_core::{Cancel, Rng};
use ndarray::{ArcArray2, Array2, Array4, ArrayView2, ArrayViewMut4, Axis, s};
use num_complex::Complex64;

use crate::arrays::{amplitude, shape_error, zeros};
use crate::error::{check_gains, check_size, check_subcarriers};
use crate::kernel::{Sampler, Spectrum, unpack};
use crate::{Channel, Correlation, DelayProfile, Error};

/// Block fading: every frame has a new, independent channel, constant while the frame lasts.
///
/// Tap l of the impulse response is the n_r × n_t matrix
///
/// H_l = √(K/(K+1)) · δ_l · **1** + √(p_l/(K+1)) · R_r^½ W_l R_t^½,
///
/// with W_l i.i.d. CN(0, 1), p_l the [delay profile](DelayProfile), R_r and R_t the
/// [correlations](Correlation), K the Rician factor and **1** the line of sight, by default all ones.
/// Each antenna
/// pair has a mean power of 1. Draws have single precision.
///
/// ```
/// use im_channel::{Channel, DelayProfile, Fading};
///
/// let fading = Fading::rayleigh(2, 3)?
///     .with_profile(DelayProfile::exponential(4, 3.0)?)
///     .with_rician(2.0)?
///     .with_csi_error(0.01)?;
/// let (taps, estimate) = fading.sample_with_estimate(&mut im_core::Rng::new(1), 10)?;
/// assert_eq!(taps.dim(), (10, 4, 2, 3));
/// assert_ne!(taps, estimate);
/// # Ok::<(), im_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Fading {
    receive_antennas: usize,
    transmit_antennas: usize,
    profile: DelayProfile,
    direct: Direct,
    /// The line of sight at unit mean power, unless it is all ones.
    line_of_sight: Option<ArcArray2<Complex64>>,
    receive_correlation: Option<Correlation>,
    transmit_correlation: Option<Correlation>,
    csi_error: f64,
}

/// The part of the channel that does not fade.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Direct {
    /// Equal gains on all antenna pairs, with this Rician factor.
    LineOfSight(f64),
    /// The whole of an [`Awgn`](crate::Awgn) channel.
    Parallel,
}

impl Fading {
    /// Flat i.i.d. Rayleigh fading, known to the receiver, on n_r = `receive_antennas` and
    /// n_t = `transmit_antennas`.
    ///
    /// # Errors
    /// If either is 0, or they exceed [`im_core::limits`].
    pub fn rayleigh(receive_antennas: usize, transmit_antennas: usize) -> Result<Self, Error> {
        check_size(
            "the number of receive antennas n_r",
            receive_antennas,
            MAX_ANTENNAS,
        )?;
        check_size(
            "the number of transmit antennas n_t",
            transmit_antennas,
            MAX_ANTENNAS,
        )?;
        check_gains(&[receive_antennas, transmit_antennas])?;
        Ok(Self {
            receive_antennas,
            transmit_antennas,
            profile: DelayProfile::uniform(1)?,
            direct: Direct::LineOfSight(0.0),
            line_of_sight: None,
            receive_correlation: None,
            transmit_correlation: None,
            csi_error: 0.0,
        })
    }

    pub(crate) fn unfaded(
        receive_antennas: usize,
        transmit_antennas: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            direct: Direct::Parallel,
            ..Self::rayleigh(receive_antennas, transmit_antennas)?
        })
    }

    /// Spreads the scattered power over several taps.
    #[must_use]
    pub fn with_profile(self, profile: DelayProfile) -> Self {
        Self { profile, ..self }
    }

    /// Adds a line of sight on tap 0, in phase at all antennas. `k_factor` is its power over that
    /// of all the scattered taps, as a ratio and not in dB.
    ///
    /// # Errors
    /// Unless `k_factor` is finite and 0 or more.
    pub fn with_rician(self, k_factor: f64) -> Result<Self, Error> {
        if !(0.0..f64::INFINITY).contains(&k_factor) {
            return Err(Error::RicianFactor { k_factor });
        }
        Ok(Self {
            direct: Direct::LineOfSight(k_factor),
            ..self
        })
    }

    /// Gives the line of sight of [`with_rician`](Self::with_rician) your own n_r × n_t gains, at any
    /// scale, in place of equal ones.
    ///
    /// # Errors
    /// For another shape, or gains that are not finite or all zero.
    pub fn with_line_of_sight(self, gains: ArrayView2<'_, Complex64>) -> Result<Self, Error> {
        let name = "the line of sight";
        if gains.dim() != (self.receive_antennas, self.transmit_antennas) {
            let wanted = format!(
                "[n_r = {}, n_t = {}]",
                self.receive_antennas, self.transmit_antennas
            );
            return Err(shape_error(name, gains.shape(), wanted));
        }
        let amplitude = amplitude(name, gains)?;
        Ok(Self {
            line_of_sight: Some(gains.mapv(|gain| gain / amplitude).into_shared()),
            ..self
        })
    }

    /// Makes the line of sight a plane wave between two linear arrays with half a wavelength between
    /// antennas: exp(jπ·(r·sin `arrival` − t·sin `departure`)). Angles are in degrees from broadside.
    ///
    /// # Errors
    /// Unless both are from −180 to 180.
    pub fn with_plane_wave(self, departure: f64, arrival: f64) -> Result<Self, Error> {
        if let Some(degrees) = [departure, arrival]
            .into_iter()
            .find(|angle| !(-180.0..=180.0).contains(angle))
        {
            return Err(Error::Angle { degrees });
        }
        let [departure, arrival] = [departure, arrival].map(|angle| libm::sin(angle.to_radians()));
        let gains =
            Array2::from_shape_fn((self.receive_antennas, self.transmit_antennas), |(r, t)| {
                let (sin, cos) = libm::sincos(
                    std::f64::consts::PI * (r as f64 * arrival - t as f64 * departure),
                );
                Complex64::new(cos, sin)
            });
        self.with_line_of_sight(gains.view())
    }

    /// The [line of sight](Self::with_line_of_sight) at unit mean power, unless its gains are equal.
    pub fn line_of_sight(&self) -> Option<ArrayView2<'_, Complex64>> {
        self.line_of_sight.as_ref().map(|gains| gains.view())
    }

    /// Correlates the transmit antennas: the scattered part has E\[HᴴH\] ∝ R_t.
    ///
    /// # Errors
    /// For a matrix that is not n_t × n_t.
    pub fn with_transmit_correlation(self, correlation: Correlation) -> Result<Self, Error> {
        let transmit_correlation = correlation.for_end("transmit", self.transmit_antennas)?;
        Ok(Self {
            transmit_correlation,
            ..self
        })
    }

    /// Correlates the receive antennas: the scattered part has E\[HHᴴ\] ∝ R_r.
    ///
    /// # Errors
    /// For a matrix that is not n_r × n_r.
    pub fn with_receive_correlation(self, correlation: Correlation) -> Result<Self, Error> {
        let receive_correlation = correlation.for_end("receive", self.receive_antennas)?;
        Ok(Self {
            receive_correlation,
            ..self
        })
    }

    /// Gives the receiver an estimate Ĥ, with H = Ĥ + E and E independent of Ĥ. E takes the share
    /// ε = `csi_error` of the scattered power, with the same profile and correlation. The line of
    /// sight is known exactly.
    ///
    /// # Errors
    /// Unless 0 ≤ ε < 1.
    pub fn with_csi_error(self, csi_error: f64) -> Result<Self, Error> {
        if !(0.0..1.0).contains(&csi_error) {
            return Err(Error::CsiError { csi_error });
        }
        Ok(Self { csi_error, ..self })
    }

    /// The delay profile of the scattered part.
    pub fn profile(&self) -> &DelayProfile {
        &self.profile
    }

    /// The Rician factor K, as a power ratio. 0 for Rayleigh fading.
    pub fn rician_k(&self) -> f64 {
        match self.direct {
            Direct::LineOfSight(k_factor) => k_factor,
            Direct::Parallel => f64::INFINITY,
        }
    }

    /// The share ε of the scattered power that the receiver does not know.
    pub fn csi_error(&self) -> f64 {
        self.csi_error
    }

    /// R_t, unless the transmit antennas are independent.
    pub fn transmit_correlation(&self) -> Option<&Correlation> {
        self.transmit_correlation.as_ref()
    }

    /// R_r, unless the receive antennas are independent.
    pub fn receive_correlation(&self) -> Option<&Correlation> {
        self.receive_correlation.as_ref()
    }

    /// [`Channel::sample_response`] for a profile that is not sampled.
    pub(crate) fn draw_response(
        &self,
        rng: &mut Rng,
        frames: usize,
        subcarriers: usize,
    ) -> Result<(Array4<Complex64>, Array4<Complex64>), Error> {
        if self.profile.is_independent() {
            check_subcarriers(self.taps(), subcarriers)?;
        }
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        let (rows, columns) = (self.receive_antennas, self.transmit_antennas);
        check_gains(&[subcarriers, rows, columns])?;
        let mut sampler = Sampler::of_paths(self);
        check_gains(&[sampler.entries()])?;
        let shape = (frames, subcarriers, rows, columns);
        let spectrum = Spectrum::new(&self.profile, subcarriers).map_err(|_| Error::TooLarge {
            shape: <[usize; 4]>::from(shape).into(),
        })?;
        let mut arrays = [zeros(shape)?, zeros(shape)?];
        let mut paths = [0, 1].map(|_| vec![ComplexLanes::ZERO; sampler.entries()]);
        let mut batch = vec![ComplexLanes::ZERO; subcarriers * rows * columns];
        for first in (0..frames).step_by(LANES) {
            let [truth, estimate] = &mut paths;
            sampler.draw_with_estimate(rng, truth, estimate);
            for (paths, array) in paths.iter().zip(&mut arrays) {
                match &spectrum {
                    Some(spectrum) => spectrum.response(paths, &mut batch, &Cancel::new()),
                    None => batch.copy_from_slice(paths),
                }
                unpack(
                    &batch,
                    array.slice_mut(s![first..frames.min(first + LANES), .., .., ..]),
                );
            }
        }
        Ok(arrays.into())
    }

    /// Whether single precision may see a draw as singular by more than rare chance.
    #[doc(hidden)]
    pub fn may_be_singular(&self) -> bool {
        let correlations = [&self.receive_correlation, &self.transmit_correlation];
        let weakest: f64 = correlations
            .into_iter()
            .flatten()
            .map(Correlation::least_pivot)
            .product();
        self.direct != Direct::Parallel && weakest * self.scattered_power() < 1e-5
    }

    /// The mean of tap 0 for one antenna pair.
    #[doc(hidden)]
    pub fn mean(&self, receive: usize, transmit: usize) -> Complex64 {
        let gain = self
            .line_of_sight
            .as_ref()
            .map_or(Complex64::ONE, |gains| gains[[receive, transmit]]);
        gain * match self.direct {
            Direct::LineOfSight(k_factor) => (k_factor / (k_factor + 1.0)).sqrt(),
            Direct::Parallel if receive % self.transmit_antennas == transmit => {
                let listeners = (self.receive_antennas - transmit).div_ceil(self.transmit_antennas);
                (self.receive_antennas as f64 / listeners as f64).sqrt()
            }
            Direct::Parallel => 0.0,
        }
    }

    /// The power that fades, 1/(K+1).
    #[doc(hidden)]
    pub fn scattered_power(&self) -> f64 {
        1.0 / (self.rician_k() + 1.0)
    }

    /// Room for one batch of the taps in `frames`, whose shape must be this channel's.
    fn batch_for(&self, frames: &ArrayViewMut4<'_, Complex64>) -> Vec<ComplexLanes> {
        let shape = [self.taps(), self.receive_antennas, self.transmit_antennas];
        assert_eq!(
            frames.shape()[1..],
            shape,
            "the taps must have shape (frames, L, n_r, n_t)"
        );
        vec![ComplexLanes::ZERO; shape.iter().product()]
    }
}

impl Channel for Fading {
    fn receive_antennas(&self) -> usize {
        self.receive_antennas
    }

    fn transmit_antennas(&self) -> usize {
        self.transmit_antennas
    }

    fn taps(&self) -> usize {
        self.profile.taps()
    }

    fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        let mut sampler = Sampler::new(self);
        let mut batch = self.batch_for(&taps);
        for frames in taps.axis_chunks_iter_mut(Axis(0), LANES) {
            sampler.draw(rng, &mut batch);
            unpack(&batch, frames);
        }
    }

    fn draw_with_estimate(
        &self,
        rng: &mut Rng,
        mut taps: ArrayViewMut4<'_, Complex64>,
        mut estimate: ArrayViewMut4<'_, Complex64>,
    ) {
        assert_eq!(
            taps.dim(),
            estimate.dim(),
            "the estimate must have the shape of the taps"
        );
        let mut sampler = Sampler::new(self);
        let (mut batch, mut estimated_batch) = (self.batch_for(&taps), self.batch_for(&estimate));
        let estimates = estimate.axis_chunks_iter_mut(Axis(0), LANES);
        for (frames, estimates) in taps.axis_chunks_iter_mut(Axis(0), LANES).zip(estimates) {
            sampler.draw_with_estimate(rng, &mut batch, &mut estimated_batch);
            unpack(&batch, frames);
            unpack(&estimated_batch, estimates);
        }
    }

    fn as_fading(&self) -> Option<&Fading> {
        Some(self)
    }
}
