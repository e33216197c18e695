use std::ops::RangeInclusive;
use std::sync::Arc;

use im_core::Rng;
use im_core::kernel::{ComplexLanes, LANES};
use im_core::limits::{MAX_ANTENNAS, MAX_SNR_DB, MAX_SUBCARRIERS};
use im_core::rand::RngExt;
use ndarray::{ArrayView4, ArrayViewMut4, Axis};
use num_complex::{Complex32, Complex64};

use crate::arrays::amplitude;
use crate::error::{check_gains, check_size};
use crate::kernel::unpack;
use crate::{Channel, Error};

/// The mean powers that unscaled matrices may have.
const POWERS: RangeInclusive<f64> = 1e-30..=1e30;
/// Those at which detectors in single precision can work on the matrices as they are.
const SINGLE_PRECISION_POWERS: RangeInclusive<f64> = 1e-12..=1e6;

/// Measured or ray-traced matrices, of which each frame takes one at random. Clones are cheap.
///
/// ```
/// use im_channel::{Channel, Measured};
/// use im_core::{Complex64, ndarray::array};
///
/// // Two 1 × 2 matrices, on one subcarrier.
/// let matrices = array![[[[2.0, 0.0]]], [[[0.0, 2.0]]]].mapv(Complex64::from);
/// let channel = Measured::new(matrices.view())?;
/// assert!((channel.scale() - 0.5_f64.sqrt()).abs() < 1e-15);
/// assert_eq!(channel.sample(&mut im_core::Rng::new(1), 10)?.dim(), (10, 1, 1, 2));
/// # Ok::<(), im_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    /// `[matrix][subcarrier][transmit][receive]`, multiplied by `batch_gain`.
    gains: Arc<[Complex32]>,
    /// N, n_r and n_t.
    shape: [usize; 3],
    scale: f64,
    /// The mean power after `scale`.
    power: f64,
    batch_gain: f64,
}

impl Measured {
    /// `matrices` has the shape (count, N, n_r, n_t). With N = 1 the channel is flat, on any number of
    /// subcarriers. All are multiplied by one factor, to a mean power of 1.
    ///
    /// # Errors
    /// Unless there is a matrix, within the [limits](im_core::limits), finite and not all zero.
    pub fn new(matrices: ArrayView4<'_, Complex64>) -> Result<Self, Error> {
        Self::build(matrices, true)
    }

    /// As [`new`](Self::new), at their own scale. The SNR is then 1/σ² times their mean power.
    ///
    /// # Errors
    /// As [`new`](Self::new), and unless the mean power is from 10⁻³⁰ to 10³⁰.
    pub fn unscaled(matrices: ArrayView4<'_, Complex64>) -> Result<Self, Error> {
        Self::build(matrices, false)
    }

    fn build(matrices: ArrayView4<'_, Complex64>, is_scaled: bool) -> Result<Self, Error> {
        let (count, subcarriers, receive, transmit) = matrices.dim();
        check_size("the number of channel matrices", count, u32::MAX as usize)?;
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        check_size("the number of receive antennas n_r", receive, MAX_ANTENNAS)?;
        check_size(
            "the number of transmit antennas n_t",
            transmit,
            MAX_ANTENNAS,
        )?;
        check_gains(&[subcarriers, receive, transmit])?;
        let amplitude = amplitude(NAME, matrices)?;
        let (scale, power) = match is_scaled {
            true => (amplitude.recip(), 1.0),
            false => (1.0, amplitude * amplitude),
        };
        if !POWERS.contains(&power) {
            return Err(Error::Power {
                name: NAME,
                power,
                rule: "from 1e-30 to 1e30 unless they are scaled",
            });
        }
        let batch_gain = if SINGLE_PRECISION_POWERS.contains(&power) {
            1.0
        } else {
            amplitude.recip()
        };
        let factor = scale * batch_gain;
        let single =
            |gain: &Complex64| Complex32::new((gain.re * factor) as f32, (gain.im * factor) as f32);
        Ok(Self {
            gains: matrices
                .permuted_axes([0, 1, 3, 2])
                .iter()
                .map(single)
                .collect(),
            shape: [subcarriers, receive, transmit],
            scale,
            power,
            batch_gain,
        })
    }

    /// The factor by which the matrices were multiplied.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The SNRs in dB for matrices of a mean `power`: those that are within ±100 dB after the path loss, and at a
    /// moderate power also those that are before it.
    #[doc(hidden)]
    pub fn snr_range(power: f64) -> RangeInclusive<f64> {
        let loss = path_loss_db(power);
        let (lowest, highest) = (loss - MAX_SNR_DB, loss + MAX_SNR_DB);
        let moderate = path_loss_db(*SINGLE_PRECISION_POWERS.end())
            ..=path_loss_db(*SINGLE_PRECISION_POWERS.start());
        match moderate.contains(&loss) {
            true => lowest.min(-MAX_SNR_DB)..=highest.max(MAX_SNR_DB),
            false => lowest..=highest,
        }
    }

    /// σ² at an SNR in dB at the transmitter.
    ///
    /// # Errors
    /// Outside the [`snr_range`](Self::snr_range), with the SNR after the path loss.
    #[doc(hidden)]
    pub fn noise_variance(&self, snr_db: f64) -> Result<f64, im_core::Error> {
        if !Self::snr_range(self.power).contains(&snr_db) {
            im_core::noise_variance(snr_db - path_loss_db(self.power))?;
        }
        Ok(libm::pow(10.0, -snr_db / 10.0))
    }

    /// The factor by which a [batch](Self::draw_batch) exceeds the matrices. It is 1 unless their power is extreme, and
    /// then the noise must be multiplied by it too.
    #[doc(hidden)]
    pub fn batch_gain(&self) -> f64 {
        self.batch_gain
    }

    /// Draws a batch, `[subcarrier][transmit][receive]`.
    #[doc(hidden)]
    pub fn draw_batch(&self, rng: &mut Rng, batch: &mut [ComplexLanes]) {
        let count = self.count() as u64;
        self.fill_batch(|| rng.random_range(0..count) as usize, batch);
    }

    /// The number of matrices.
    #[doc(hidden)]
    pub fn count(&self) -> usize {
        self.gains.len() / self.shape.iter().product::<usize>()
    }

    /// Fills a batch with the matrices whose numbers `next` gives.
    #[doc(hidden)]
    pub fn fill_batch(&self, mut next: impl FnMut() -> usize, batch: &mut [ComplexLanes]) {
        for lane in 0..LANES {
            let matrix = &self.gains[next() * batch.len()..];
            batch
                .iter_mut()
                .zip(matrix)
                .for_each(|(to, &from)| to.set(lane, from));
        }
    }
}

const NAME: &str = "the channel matrices";

/// In whole dB, so that the ends of a range of SNRs are exact.
fn path_loss_db(power: f64) -> f64 {
    (-10.0 * libm::log10(power.clamp(*POWERS.start(), *POWERS.end()))).round()
}

impl Channel for Measured {
    fn receive_antennas(&self) -> usize {
        self.shape[1]
    }

    fn transmit_antennas(&self) -> usize {
        self.shape[2]
    }

    fn taps(&self) -> usize {
        self.shape[0]
    }

    fn draw(&self, rng: &mut Rng, mut taps: ArrayViewMut4<'_, Complex64>) {
        let mut batch = vec![ComplexLanes::ZERO; self.shape.iter().product()];
        for frames in taps.axis_chunks_iter_mut(Axis(0), LANES) {
            self.draw_batch(rng, &mut batch);
            unpack(&batch, frames);
        }
        taps.mapv_inplace(|gain| gain / self.batch_gain);
    }

    fn is_per_subcarrier(&self) -> bool {
        self.shape[0] > 1
    }

    fn as_measured(&self) -> Option<&Measured> {
        Some(self)
    }
}
