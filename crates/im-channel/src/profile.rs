use std::sync::Arc;

use im_core::Complex64;
use im_core::limits::MAX_SUBCARRIERS;

use crate::error::check_size;
use crate::{Error, Tdl};

/// The longest delay is one OFDM symbol.
const MAX_TAPS: usize = MAX_SUBCARRIERS + 1;
/// The most paths of a profile whose delays need not be whole samples.
const MAX_PATHS: usize = 1024;

/// The paths of a channel: when each arrives, and its mean power. The powers sum to 1.
///
/// A path may arrive between two samples. Simulations and analyses use its true delay. An array of
/// taps cannot, so there it moves to the nearest sample; see [`sampled`](Self::sampled).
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
    /// The power of each tap.
    powers: Arc<[f64]>,
    paths: Paths,
}

#[derive(Clone, Debug, PartialEq)]
enum Paths {
    /// The taps themselves.
    Sampled,
    /// Each one's delay in samples and its power. The first has delay 0, since it carries any line
    /// of sight.
    Delayed(Arc<[(f64, f64)]>),
    /// As many equal taps as subcarriers, with no prefix to pay for them.
    Independent,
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
            paths: Paths::Sampled,
        })
    }

    /// Each of N = `subcarriers` subcarriers fades independently of the others, and there is no prefix.
    /// No real channel is like that, but ideal interleaving comes close, and most published OFDM-IM
    /// results assume it. As taps it is N of equal power.
    ///
    /// # Errors
    /// Unless N is from 1 to [`MAX_SUBCARRIERS`].
    pub fn independent(subcarriers: usize) -> Result<Self, Error> {
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        Ok(Self {
            paths: Paths::Independent,
            ..Self::uniform(subcarriers)?
        })
    }

    /// Your own paths for N = `subcarriers` subcarriers that are `subcarrier_spacing` hertz apart.
    /// Each is a delay in seconds and a linear power, in any scale.
    ///
    /// ```
    /// let profile = im_channel::DelayProfile::from_paths(&[(0.0, 3.0), (1.5e-6, 1.0)], 15e3, 64)?;
    /// assert_eq!(profile.powers(), [0.75, 0.25]); // the echo is 1.44 samples late
    /// assert_eq!(profile.prefix(), 2);
    /// # Ok::<(), im_channel::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there are 1 to 1024 paths, each within one OFDM symbol, with powers as in
    /// [`custom`](Self::custom), a positive spacing and N from 1 to [`MAX_SUBCARRIERS`].
    pub fn from_paths(
        paths: &[(f64, f64)],
        subcarrier_spacing: f64,
        subcarriers: usize,
    ) -> Result<Self, Error> {
        check_positive("the subcarrier spacing in hertz", subcarrier_spacing)?;
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        check_size("the number of paths", paths.len(), MAX_PATHS)?;
        let symbol = 1.0 / subcarrier_spacing;
        if let Some(&(delay, _)) = paths.iter().find(|path| !(0.0..=symbol).contains(&path.0)) {
            return Err(Error::PathDelay { delay, symbol });
        }
        let shares = Self::custom(&paths.iter().map(|path| path.1).collect::<Vec<_>>())?.powers;
        let delays = paths
            .iter()
            .map(|path| path.0 * subcarrier_spacing * subcarriers as f64);
        Self::in_samples(delays.zip(shares.iter().copied()).collect())
    }

    /// `paths` are delays in samples and powers whose sum is finite.
    fn in_samples(mut paths: Vec<(f64, f64)>) -> Result<Self, Error> {
        let mut powers = Vec::new();
        for &(delay, power) in &paths {
            let tap = delay.round() as usize;
            powers.resize(powers.len().max(tap + 1), 0.0);
            powers[tap] += power;
        }
        let sampled = Self::custom(&powers)?;
        let total: f64 = powers.iter().sum();
        if paths[0].0 != 0.0 {
            paths.insert(0, (0.0, 0.0));
        }
        Ok(Self {
            paths: Paths::Delayed(
                paths
                    .iter()
                    .map(|&(delay, power)| (delay, power / total))
                    .collect(),
            ),
            ..sampled
        })
    }

    /// A tapped delay line of 3GPP TR 38.901, with an RMS `delay_spread` in seconds, for N =
    /// `subcarriers` subcarriers that are `subcarrier_spacing` hertz apart.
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
        check_positive("the delay spread in seconds", delay_spread)?;
        check_positive("the subcarrier spacing in hertz", subcarrier_spacing)?;
        check_size("the number of subcarriers N", subcarriers, MAX_SUBCARRIERS)?;
        let samples = |delay: f64| delay * delay_spread * subcarrier_spacing * subcarriers as f64;
        let last = model.paths().iter().map(|path| path.0).fold(0.0, f64::max);
        if samples(last).round() > subcarriers as f64 {
            return Err(Error::TdlTooLong {
                delay_spread,
                last_delay: last * delay_spread,
                symbol: 1.0 / subcarrier_spacing,
            });
        }
        let paths = model.paths().iter();
        Self::in_samples(
            paths
                .map(|&(delay, power_db)| (samples(delay), from_db(power_db)))
                .collect(),
        )
    }

    /// The same profile with each path moved to the nearest sample, where the powers of paths that
    /// meet add. That is faithful when the delay spread is several samples, and becomes flat when
    /// it is far less than one.
    #[must_use]
    pub fn sampled(self) -> Self {
        Self {
            paths: Paths::Sampled,
            ..self
        }
    }

    /// Whether the paths are exactly the taps of [`powers`](Self::powers).
    pub fn is_sampled(&self) -> bool {
        self.paths == Paths::Sampled
    }

    /// Each path's delay in samples and its power.
    pub fn paths(&self) -> Vec<(f64, f64)> {
        match &self.paths {
            Paths::Delayed(paths) => paths.to_vec(),
            _ => (0..)
                .map(f64::from)
                .zip(self.powers.iter().copied())
                .collect(),
        }
    }

    /// The power of each tap of the [sampled](Self::sampled) profile.
    pub fn powers(&self) -> &[f64] {
        &self.powers
    }

    /// The number of those taps, L, gaps included.
    pub fn taps(&self) -> usize {
        self.powers.len()
    }

    /// The samples of cyclic prefix that cover the last path: L − 1, or L if that path arrives
    /// just after a sample.
    pub fn prefix(&self) -> usize {
        // A delay that is a whole number of samples but for rounding needs no further one.
        let covering = |path: &(f64, f64)| (path.0 - 1e-9).ceil() as usize;
        match &self.paths {
            Paths::Delayed(paths) => paths
                .iter()
                .map(covering)
                .fold(self.least_prefix(), usize::max),
            _ => self.least_prefix(),
        }
    }

    /// The shortest prefix that is accepted: L − 1.
    #[doc(hidden)]
    pub fn least_prefix(&self) -> usize {
        if self.is_independent() {
            0
        } else {
            self.taps() - 1
        }
    }

    /// Whether every subcarrier fades [independently](Self::independent).
    pub fn is_independent(&self) -> bool {
        self.paths == Paths::Independent
    }

    /// E\[H(k + `lag`)·H(k)*\] among N = `subcarriers` subcarriers.
    #[doc(hidden)]
    pub fn coherence(&self, lag: usize, subcarriers: usize) -> Complex64 {
        if self.is_independent() {
            return f64::from(lag.is_multiple_of(subcarriers)).into();
        }
        let term = |(delay, power)| rotation(delay, lag, subcarriers) * power;
        self.paths().into_iter().map(term).sum()
    }
}

/// exp(−2πj·k·τ/N): what a delay of τ samples does to subcarrier k.
pub fn rotation(delay: f64, subcarrier: usize, subcarriers: usize) -> Complex64 {
    let turns = (delay * subcarrier as f64 % subcarriers as f64) / subcarriers as f64;
    let (sin, cos) = libm::sincos(-std::f64::consts::TAU * turns);
    Complex64::new(cos, sin)
}

fn check_positive(name: &'static str, value: f64) -> Result<(), Error> {
    if value.is_finite() && value > 0.0 {
        Ok(())
    } else {
        Err(Error::TdlScale { name, value })
    }
}

fn from_db(decibels: f64) -> f64 {
    libm::pow(10.0, decibels / 10.0)
}
