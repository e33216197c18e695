use im_core::Rng;
use im_core::kernel::{ComplexLanes, LANES};
use ndarray::{ArrayViewMut, Dimension};
use num_complex::Complex64;

use crate::Error;
use crate::arrays::check_finite;
use crate::kernel::fill_gaussian;

/// Adds independent CN(0, σ²) noise to every entry of `signal`, with σ² = `noise_variance`.
/// The result does not depend on the array's memory layout.
///
/// ```
/// use im_core::{Complex64, Rng, ndarray::Array1};
///
/// let mut signal = Array1::<Complex64>::zeros(10_000);
/// im_channel::add_noise(&mut Rng::new(1), signal.view_mut(), 0.1)?;
/// let power = signal.mapv(|sample| sample.norm_sqr()).sum() / 10_000.0;
/// assert!((power - 0.1).abs() < 0.005);
/// # Ok::<(), im_channel::Error>(())
/// ```
///
/// # Errors
/// Unless σ² is finite and 0 or more, and the signal is finite.
pub fn add_noise<D: Dimension>(
    rng: &mut Rng,
    mut signal: ArrayViewMut<'_, Complex64, D>,
    noise_variance: f64,
) -> Result<(), Error> {
    if !(0.0..f64::INFINITY).contains(&noise_variance) {
        return Err(Error::NoiseVariance { noise_variance });
    }
    check_finite("the signal", signal.view())?;
    let deviation = noise_variance.sqrt();
    let mut noise = [ComplexLanes::ZERO];
    for (index, sample) in signal.iter_mut().enumerate() {
        if index % LANES == 0 {
            fill_gaussian(rng, 1.0, &mut noise);
        }
        *sample += noise[0].get_f64(index % LANES) * deviation;
    }
    Ok(())
}
