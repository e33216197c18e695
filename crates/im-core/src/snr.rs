use crate::{Error, limits::MAX_SNR_DB};

/// The noise variance σ² at an SNR in dB. Signals have unit mean energy, so SNR = 1/σ².
///
/// ```
/// assert_eq!(im_core::noise_variance(20.0)?, 0.01);
/// # Ok::<(), im_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Snr`] for NaN, or beyond ±[`MAX_SNR_DB`].
pub fn noise_variance(snr_db: f64) -> Result<f64, Error> {
    if snr_db.abs() <= MAX_SNR_DB {
        Ok(libm::pow(10.0, -snr_db / 10.0))
    } else {
        Err(Error::Snr { snr_db })
    }
}
