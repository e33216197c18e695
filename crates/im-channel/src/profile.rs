use std::sync::Arc;

use im_core::limits::MAX_SUBCARRIERS;

use crate::error::check_size;
use crate::{Error, Tdl};

/// The longest delay is one OFDM symbol.
const MAX_TAPS: usize = MAX_SUBCARRIERS + 1;

/// The mean power of each tap, one sample apart and summing to 1.
///
/// ```
/// use im_channel::{DelayProfile, Tdl};
///
/// assert_eq!(DelayProfile::custom(&[3.0, 0.0, 1.0])?.powers(), [0.75, 0.0, 0.25]);
///
/// // 300 ns of delay spread on 256 subcarriers 30 kHz apart.
/// assert_eq!(DelayProfile::tdl(Tdl::C, 300e-9, 30e3, 256)?.taps(), 21);
/// # Ok::<(), im_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct DelayProfile {
    powers: Arc<[f64]>,
}

impl DelayProfile {
    /// L = `taps` taps of power 1/L each.
    ///
    /// # Errors
    /// Unless L is from 1 to [`MAX_SUBCARRIERS`] + 1.
    pub fn uniform(taps: usize) -> Result<Self, Error> {
        Self::exponential(taps, 0.0)
    }

    /// L = `taps` taps, each `decay_db` decibels weaker than the one before.
    ///
    /// # Errors
    /// As [`uniform`](Self::uniform), and unless `decay_db` is finite and 0 or more.
    pub fn exponential(taps: usize, decay_db: f64) -> Result<Self, Error> {
        check_size("the number of taps L", taps, MAX_TAPS)?;
        if !(0.0..f64::INFINITY).contains(&decay_db) {
            return Err(Error::Decay { decay_db });
        }
        let powers: Vec<f64> = (0..taps)
            .map(|tap| from_db(-decay_db * tap as f64))
            .collect();
        Self::custom(&powers)
    }

    /// Your own linear powers, from delay 0 on, in any scale. Zeros leave gaps.
    ///
    /// # Errors
    /// As [`uniform`](Self::uniform), and unless all are finite, none is negative and one is positive.
    pub fn custom(powers: &[f64]) -> Result<Self, Error> {
        check_size("the number of taps L", powers.len(), MAX_TAPS)?;
        if let Some(tap) = powers
            .iter()
            .position(|power| !(0.0..f64::INFINITY).contains(power))
        {
            return Err(Error::TapPower {
                tap,
                power: powers[tap],
            });
        }
        // Dividing by the peak first keeps the sum finite.
        let peak = powers.iter().copied().fold(0.0, f64::max);
        if peak == 0.0 {
            return Err(Error::NoPower);
        }
        let total: f64 = powers.iter().map(|power| power / peak).sum();
        Ok(Self {
            powers: powers.iter().map(|power| power / peak / total).collect(),
        })
    }

    /// A tapped delay line of 3GPP TR 38.901, with an RMS `delay_spread` in seconds, sampled for N =
    /// `subcarriers` subcarriers that are `subcarrier_spacing` hertz apart.
    ///
    /// Each path moves to the nearest sample, 1/(N·Δf) seconds apart, and the powers of paths that
    /// meet there add. A delay is thus off by half a sample at most, so the profile is faithful when
    /// the delay spread is a few samples or more, and becomes flat when it is far less than one.
    ///
    /// # Errors
    /// Unless the spread and the spacing are finite and positive, N is from 1 to
    /// [`MAX_SUBCARRIERS`], and the last path lies within one OFDM symbol.
    pub fn tdl(
        model: Tdl,
        delay_spread: f64,
        subcarrier_spacing: f64,
        subcarriers: usize,
    ) -> Result<Self, Error> {
        for (name, value) in [
            ("the delay spread in seconds", delay_spread),
            ("the subcarrier spacing in hertz", subcarrier_spacing),
        ] {
            if !(value.is_finite() && value > 0.0) {
                return Err(Error::TdlScale { name, value });
            }
        }
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        let sample = |delay: f64| {
            (delay * delay_spread * subcarrier_spacing * subcarriers as f64).round() as usize
        };
        let last = model.paths().iter().map(|path| path.0).fold(0.0, f64::max);
        if sample(last) > subcarriers {
            return Err(Error::TdlTooLong {
                delay_spread,
                last_delay: last * delay_spread,
                symbol: 1.0 / subcarrier_spacing,
            });
        }
        let mut powers = vec![0.0; sample(last) + 1];
        for &(delay, power_db) in model.paths() {
            powers[sample(delay)] += from_db(power_db);
        }
        Self::custom(&powers)
    }

    /// The power of each tap.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }

    /// The number of taps L, gaps included. The cyclic prefix needs L − 1 samples.
    pub fn taps(&self) -> usize {
        self.powers.len()
    }
}

fn from_db(decibels: f64) -> f64 {
    libm::pow(10.0, decibels / 10.0)
}
