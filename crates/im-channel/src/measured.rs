use std::sync::Arc;

use im_core::Rng;
use im_core::kernel::{ComplexLanes, LANES};
use im_core::limits::{MAX_ANTENNAS, MAX_SUBCARRIERS};
use im_core::rand::RngExt;
use ndarray::{ArrayView4, ArrayViewMut4, Axis};
use num_complex::{Complex32, Complex64};

use crate::arrays::amplitude;
use crate::error::{check_gains, check_size};
use crate::kernel::unpack;
use crate::{Channel, Error};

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
    /// `[matrix][subcarrier][transmit][receive]`.
    gains: Arc<[Complex32]>,
    /// N, n_r and n_t.
    shape: [usize; 3],
    scale: f64,
}

impl Measured {
    /// `matrices` has the shape (count, N, n_r, n_t). With N = 1 the channel is flat, on any number of
    /// subcarriers. All are multiplied by one factor, to a mean power of 1.
    ///
    /// # Errors
    /// Unless there is a matrix, within the [limits](im_core::limits), finite and not all zero.
    pub fn new(matrices: ArrayView4<'_, Complex64>) -> Result<Self, Error> {
        Self::scaled(matrices, |amplitude| Ok(amplitude.recip()))
    }

    /// As [`new`](Self::new), at their own scale. The SNR is then 1/σ² times their mean power.
    ///
    /// # Errors
    /// As [`new`](Self::new), and unless the mean power is from 10⁻¹² to 10⁶.
    pub fn unscaled(matrices: ArrayView4<'_, Complex64>) -> Result<Self, Error> {
        Self::scaled(matrices, |amplitude| match amplitude * amplitude {
            1e-12..=1e6 => Ok(1.0),
            power => Err(Error::Power {
                name: NAME,
                power,
                rule: "from 1e-12 to 1e6 unless they are scaled",
            }),
        })
    }

    fn scaled(
        matrices: ArrayView4<'_, Complex64>,
        scale: impl Fn(f64) -> Result<f64, Error>,
    ) -> Result<Self, Error> {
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
        let scale = scale(amplitude(NAME, matrices)?)?;
        let single =
            |gain: &Complex64| Complex32::new((gain.re * scale) as f32, (gain.im * scale) as f32);
        Ok(Self {
            gains: matrices
                .permuted_axes([0, 1, 3, 2])
                .iter()
                .map(single)
                .collect(),
            shape: [subcarriers, receive, transmit],
            scale,
        })
    }

    /// The factor by which the matrices were multiplied.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// Draws a batch, `[subcarrier][transmit][receive]`.
    #[doc(hidden)]
    pub fn draw_batch(&self, rng: &mut Rng, batch: &mut [ComplexLanes]) {
        let count = (self.gains.len() / batch.len()) as u64;
        for lane in 0..LANES {
            let matrix = &self.gains[rng.random_range(0..count) as usize * batch.len()..];
            batch
                .iter_mut()
                .zip(matrix)
                .for_each(|(to, &from)| to.set(lane, from));
        }
    }
}

const NAME: &str = "the channel matrices";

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
    }

    fn is_per_subcarrier(&self) -> bool {
        self.shape[0] > 1
    }

    fn as_measured(&self) -> Option<&Measured> {
        Some(self)
    }
}
