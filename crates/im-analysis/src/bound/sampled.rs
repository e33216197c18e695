//! The union bound as a mean over drawn pairs.

use im_core::kernel::LANES;
use im_core::{Cancel, Rng};

use crate::Error;
use crate::checks::check_cancel;
use crate::rivals::Rivals;

/// By default, drawing ends at this relative standard error, or after so many candidates.
const PRECISION: f64 = 0.01;
const MAX_CANDIDATES: u64 = 1 << 22;

/// The bound and its standard error for frames of `bits`. A bound beyond `f64` is given as its largest
/// value. The error is infinite unless the plan [is proved](crate::rivals::Plan::is_proved).
pub(super) fn estimate(
    mut rivals: Rivals,
    bits: usize,
    noise_variance: f64,
    (seed, samples): (u64, Option<u64>),
    cancel: &Cancel,
) -> Result<(f64, f64), Error> {
    let plan = rivals.plan(noise_variance, f64::INFINITY, cancel)?;
    let unit = libm::exp(plan.log_unit()) / bits as f64;
    let doubt = if plan.is_proved() { 0.0 } else { f64::INFINITY };
    if unit == 0.0 {
        return Ok((0.0, doubt));
    }
    let most = samples.unwrap_or(MAX_CANDIDATES / plan.candidates() as u64);
    let (mut rng, mut count) = (Rng::new(seed), 0);
    // The heaviest pair known counts in the spread even if it is never drawn.
    let (mut sum, mut squares) = (0.0, plan.heaviest() * plan.heaviest());
    loop {
        check_cancel(cancel)?;
        let mut weights = [0.0; LANES];
        for (lane, weight) in weights
            .iter_mut()
            .enumerate()
            .take((most - count).min(16) as usize)
        {
            *weight = rivals.draw(&plan, &mut rng, lane);
            if *weight > 0.0 {
                *weight *= rivals.share_of_chernoff(&plan);
            }
            count += 1;
        }
        for (weight, [errors, _]) in weights.into_iter().zip(rivals.bit_errors()) {
            let score = weight * f64::from(errors);
            (sum, squares) = (sum + score, squares + score * score);
        }
        let error = (squares - sum * sum / count as f64).max(0.0).sqrt();
        if count >= most || (samples.is_none() && count >= 256 && error <= PRECISION * sum) {
            let scaled = |value: f64| (value / count as f64 * unit).min(f64::MAX);
            return Ok((scaled(sum), scaled(error) + doubt));
        }
    }
}
