//! What a channel does to a signal, in double precision. The batch kernels are tested against this.

use im_core::limits::MAX_SUBCARRIERS;
use ndarray::{Array2, Array3, Array4, ArrayView2, ArrayView3, ArrayView4, Axis};
use num_complex::Complex64;

use crate::Error;
use crate::arrays::{check_finite, shape_error, zeros};
use crate::error::check_size;

/// y = Hx without noise. `h` has shape (frames, n_r, n_t), or (1, n_r, n_t) for one matrix that
/// serves all frames; `x` has shape (frames, n_t) and the result (frames, n_r).
///
/// ```
/// use im_core::{Complex64, ndarray::array};
///
/// let h = array![[[1.0, 2.0]]].mapv(Complex64::from);
/// let x = array![[1.0, 0.0], [1.0, 1.0]].mapv(Complex64::from);
/// assert_eq!(im_channel::apply(h.view(), x.view())?, array![[1.0], [3.0]].mapv(Complex64::from));
/// # Ok::<(), im_channel::Error>(())
/// ```
///
/// # Errors
/// For other shapes, or entries that are not finite.
pub fn apply(
    h: ArrayView3<'_, Complex64>,
    x: ArrayView2<'_, Complex64>,
) -> Result<Array2<Complex64>, Error> {
    let (frames, antennas) = x.dim();
    if !serves(h.shape(), frames, antennas) {
        let wanted = format!(
            "[{frames} or 1, n_r, {antennas}] for x of shape {:?}",
            x.shape()
        );
        return Err(shape_error("h", h.shape(), wanted));
    }
    Ok(convolve(h.insert_axis(Axis(1)), x.insert_axis(Axis(1)))?.remove_axis(Axis(1)))
}

/// Passes each frame through its impulse response: y\[n\] = Σ_l H_l·x\[n − l\], without noise.
///
/// `taps` has shape (frames or 1, L, n_r, n_t), `x` (frames, samples, n_t) and the result (frames,
/// samples, n_r). Silence precedes each frame, and the echo past its last sample is dropped.
///
/// ```
/// use im_core::{Complex64, ndarray::array};
///
/// let taps = array![[[[1.0]], [[0.5]]]].mapv(Complex64::from);
/// let x = array![[[2.0], [0.0], [4.0]]].mapv(Complex64::from);
/// let y = im_channel::convolve(taps.view(), x.view())?;
/// assert_eq!(y, array![[[2.0], [1.0], [4.0]]].mapv(Complex64::from));
/// # Ok::<(), im_channel::Error>(())
/// ```
///
/// # Errors
/// For other shapes, or entries that are not finite.
pub fn convolve(
    taps: ArrayView4<'_, Complex64>,
    x: ArrayView3<'_, Complex64>,
) -> Result<Array3<Complex64>, Error> {
    let (frames, samples, antennas) = x.dim();
    if !serves(taps.shape(), frames, antennas) {
        let wanted = format!(
            "[{frames} or 1, L, n_r, {antennas}] for x of shape {:?}",
            x.shape()
        );
        return Err(shape_error("the channel", taps.shape(), wanted));
    }
    let mut y = zeros((frames, samples, taps.len_of(Axis(2))))?;
    if y.is_empty() {
        return Ok(y);
    }
    check_finite("the channel", taps)?;
    check_finite("x", x)?;
    for (frame, (x, mut y)) in x.outer_iter().zip(y.outer_iter_mut()).enumerate() {
        let taps = taps.index_axis(Axis(0), frame % taps.len_of(Axis(0)));
        for ((delay, receive, transmit), &gain) in taps.indexed_iter() {
            if gain != Complex64::ZERO {
                for sample in delay..samples {
                    y[(sample, receive)] += gain * x[(sample - delay, transmit)];
                }
            }
        }
    }
    Ok(y)
}

/// The channel on each of N = `subcarriers` subcarriers: H\[k\] = Σ_l H_l·exp(−2πj·kl/N). `taps`
/// has shape (frames, L, n_r, n_t) and the result (frames, N, n_r, n_t). L may exceed N.
///
/// ```
/// use im_core::{Complex64, ndarray::array};
///
/// let taps = array![[[[1.0]], [[0.5]]]].mapv(Complex64::from);
/// let h = im_channel::frequency_response(taps.view(), 2)?;
/// assert!((h[[0, 0, 0, 0]] - 1.5).norm() + (h[[0, 1, 0, 0]] - 0.5).norm() < 1e-12);
/// # Ok::<(), im_channel::Error>(())
/// ```
///
/// # Errors
/// Unless N is from 1 to [`MAX_SUBCARRIERS`], the taps are finite and the result fits in memory.
pub fn frequency_response(
    taps: ArrayView4<'_, Complex64>,
    subcarriers: usize,
) -> Result<Array4<Complex64>, Error> {
    check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
    let (frames, _, receive_antennas, transmit_antennas) = taps.dim();
    let mut h = zeros((frames, subcarriers, receive_antennas, transmit_antennas))?;
    check_finite("the channel", taps)?;
    let roots = roots_of_unity(subcarriers);
    for ((frame, delay, receive, transmit), &gain) in taps.indexed_iter() {
        if gain != Complex64::ZERO {
            for subcarrier in 0..subcarriers {
                h[(frame, subcarrier, receive, transmit)] +=
                    gain * roots[delay % subcarriers * subcarrier % subcarriers];
            }
        }
    }
    Ok(h)
}

/// exp(−2πj·k/`count`) for each k.
pub(crate) fn roots_of_unity(count: usize) -> Vec<Complex64> {
    let root = |k: usize| {
        let (sin, cos) = libm::sincos(-std::f64::consts::TAU * k as f64 / count as f64);
        Complex64::new(cos, sin)
    };
    (0..count).map(root).collect()
}

/// Whether a channel of this shape takes `frames` frames from `antennas` antennas.
fn serves(shape: &[usize], frames: usize, antennas: usize) -> bool {
    (shape[0] == frames || shape[0] == 1)
        && shape.last() == Some(&antennas)
        && !shape[1..].contains(&0)
}
