//! What an axis shows.

use crate::{Error, Label};

/// Keeps sums and differences of coordinates finite.
const MAX_MAGNITUDE: f64 = 1e100;

/// A linear or logarithmic axis. Unless a range is set, it fits the data.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub(crate) label: Label,
    pub(crate) is_log: bool,
    pub(crate) range: Option<(f64, f64)>,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<Label>) -> Self {
        Self {
            label: label.into(),
            is_log: false,
            range: None,
        }
    }

    /// A logarithmic axis, marked in powers of ten.
    pub fn log(label: impl Into<Label>) -> Self {
        Self {
            is_log: true,
            ..Self::linear(label)
        }
    }

    /// Fixes the ends. Curves are cut off at them.
    ///
    /// # Errors
    ///
    /// Unless `low` is below `high`, both are within ±1e100, and on a logarithmic axis positive.
    pub fn with_range(self, low: f64, high: f64) -> Result<Self, Error> {
        let is_usable = |end: f64| end.abs() <= MAX_MAGNITUDE && self.can_show(end);
        if is_usable(low) && is_usable(high) && is_span(low, high) {
            Ok(Self {
                range: Some((low, high)),
                ..self
            })
        } else {
            Err(Error::Range { low, high })
        }
    }

    pub(crate) fn can_show(&self, value: f64) -> bool {
        !self.is_log || value > 0.0
    }

    pub(crate) fn check(&self, value: f64, series: &Label) -> Result<(), Error> {
        if value.is_nan() || value.abs() > MAX_MAGNITUDE {
            Err(Error::NotFinite {
                series: series.to_string(),
                value,
            })
        } else if self.is_log && value < 0.0 {
            Err(Error::NegativeOnLogAxis {
                series: series.to_string(),
                value,
            })
        } else {
            Ok(())
        }
    }
}

/// Whether `high` is far enough above `low` for ticks to fit between them.
pub(crate) fn is_span(low: f64, high: f64) -> bool {
    high - low > (1e-9 * low.abs()).max(1.0 / MAX_MAGNITUDE)
}
