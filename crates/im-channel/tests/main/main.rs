//! The statistics of every model, and the batch kernels against plain arithmetic.

mod bad_input;
mod fading;
mod gaussian;
mod kernels;
mod profiles;

/// Asserts that the mean of independent `samples` is within 4.5 standard errors of `expected`.
#[track_caller]
fn assert_mean(
    samples: impl IntoIterator<Item = impl Into<im_core::Complex64>>,
    expected: impl Into<im_core::Complex64>,
) {
    let (mut count, mut sum, mut squares) = (0.0, im_core::Complex64::ZERO, 0.0);
    for sample in samples {
        let sample = sample.into();
        count += 1.0;
        sum += sample;
        squares += sample.norm_sqr();
    }
    let (mean, expected) = (sum / count, expected.into());
    let error = ((squares / count - mean.norm_sqr()).max(0.0) / count).sqrt();
    assert!(
        (mean - expected).norm() <= 4.5 * error,
        "the mean is {mean} ± {error}, not {expected}"
    );
}
