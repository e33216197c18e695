//! The paper's bounds on the GSIM rate, from √(2πn)·(n/e)ⁿ ≤ n! ≤ e·√n·(n/e)ⁿ.

use std::f64::consts::{E, TAU};
use std::ops::RangeInclusive;

use crate::error::check_rf_chains;
use crate::{Error, GsimRates};

/// Far above the floating-point error of a bound, so that rounding one cannot make it false.
const ROUNDING_SLACK: f64 = 1e-7;

impl GsimRates {
    /// Bounds on R before rounding: f₁ + f₂ + c₂ and f₁ + f₂ + c₁ in the paper.
    ///
    /// Those hold for n_rf < n_t only. With n_rf = n_t both ends are the rate itself.
    ///
    /// # Errors
    ///
    /// If n_rf is not from 1 to n_t.
    pub fn stirling_bounds(&self, rf_chains: usize) -> Result<RangeInclusive<f64>, Error> {
        check_rf_chains(self.transmit_antennas, rf_chains)?;
        if rf_chains == self.transmit_antennas {
            let rate = self.multiplexing_rate().bpcu();
            return Ok(rate..=rate);
        }
        let (all, active) = (self.transmit_antennas as f64, rf_chains as f64);
        let sum = 0.5 * (all / (active * (all - active))).log2() + self.leading_term(rf_chains);
        Ok(sum + lower_constant()..=sum + upper_constant())
    }

    /// The paper's integer bounds on R in bpcu, in which f₁ is replaced by its extremes over n_rf.
    ///
    /// Those hold for n_rf < n_t only. With n_rf = n_t both ends are the rate itself.
    ///
    /// ```
    /// let rates = im_rate::GsimRates::new(16, 2)?;
    /// assert_eq!(rates.rate_bounds(8)?, 21..=22);
    /// assert_eq!(rates.rate(8)?.bits_per_frame(), 21);
    /// # Ok::<(), im_rate::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If n_rf is not from 1 to n_t.
    pub fn rate_bounds(&self, rf_chains: usize) -> Result<RangeInclusive<u64>, Error> {
        check_rf_chains(self.transmit_antennas, rf_chains)?;
        if rf_chains == self.transmit_antennas {
            let rate = self.multiplexing_rate().bits_per_frame();
            return Ok(rate..=rate);
        }
        let leading_term = self.leading_term(rf_chains);
        Ok(self.lower_bound(leading_term)..=self.upper_bound(leading_term))
    }

    /// Bounds on R_max in bpcu, from n_rf* = n_t · M / (M + 1).
    ///
    /// The paper's upper bound overlooks n_rf = n_t and is false for few antennas, so the
    /// multiplexing rate takes its place where that is larger.
    pub fn max_rate_bounds(&self) -> RangeInclusive<u64> {
        let multiplexing = self.multiplexing_rate().bits_per_frame();
        if self.transmit_antennas == 1 {
            return multiplexing..=multiplexing;
        }
        let (antennas, size) = (
            self.transmit_antennas as f64,
            (self.bits_per_symbol as f64).exp2(),
        );
        let rf_chains = (antennas * size / (size + 1.0)).round() as usize;
        let upper = self.upper_bound(antennas * (size + 1.0).log2());
        self.lower_bound(self.leading_term(rf_chains))..=upper.max(multiplexing)
    }

    /// The paper's f(n_t, n_rf, log₂ M), with 0 · log 0 = 0.
    fn leading_term(&self, rf_chains: usize) -> f64 {
        let x_log_x = |x: usize| x as f64 * (x.max(1) as f64).log2();
        x_log_x(self.transmit_antennas)
            - x_log_x(rf_chains)
            - x_log_x(self.transmit_antennas - rf_chains)
            + (rf_chains as u64 * self.bits_per_symbol) as f64
    }

    fn lower_bound(&self, leading_term: f64) -> u64 {
        let least_f1 = 1.0 - 0.5 * (self.transmit_antennas as f64).log2();
        (leading_term + least_f1 + lower_constant() - ROUNDING_SLACK)
            .ceil()
            .max(0.0) as u64
    }

    fn upper_bound(&self, leading_term: f64) -> u64 {
        let antennas = self.transmit_antennas as f64;
        let greatest_f1 = 0.5 * (antennas / (antennas - 1.0)).log2();
        (leading_term + greatest_f1 + upper_constant() + ROUNDING_SLACK).floor() as u64
    }
}

/// c₁.
fn upper_constant() -> f64 {
    (E / TAU).log2()
}

/// c₂.
fn lower_constant() -> f64 {
    (TAU.sqrt() / (E * E)).log2() - 1.0
}
