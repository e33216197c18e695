//! Where curves fall through a level, and how far apart they are there.

use crate::{Point, Series};

/// A value read off a curve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    value: f64,
    margin: Option<f64>,
}

impl Estimate {
    /// The value, in the units of the x axis.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The half-width of its confidence interval, if the points it was read from have error bars.
    ///
    /// It has the bars' confidence level and treats the points as independent. It does not cover
    /// the bend of the curve between two points.
    pub fn margin(&self) -> Option<f64> {
        self.margin
    }
}

impl Series {
    /// The x at which the curve first falls through `level`, with log y linear between points.
    ///
    /// `None` unless two neighbouring values enclose the level: nothing is extrapolated, and upper
    /// limits and zeros are not values.
    ///
    /// ```
    /// let curve = im_plot::Series::new("", [(10.0, 1e-2), (14.0, 1e-4)]);
    /// assert!((curve.crossing(1e-3).unwrap().value() - 12.0).abs() < 1e-9);
    /// assert_eq!(curve.crossing(1e-5), None);
    /// ```
    pub fn crossing(&self, level: f64) -> Option<Estimate> {
        let is_value = |point: &Point| {
            !point.is_upper_limit && point.x.is_finite() && point.y.is_finite() && point.y > 0.0
        };
        self.points.windows(2).find_map(|pair| {
            let (above, below) = (pair[0], pair[1]);
            let fall = above.y.ln() - below.y.ln();
            if !(pair.iter().all(is_value) && (below.y..=above.y).contains(&level) && fall > 0.0) {
                return None;
            }
            let (share, run) = ((above.y.ln() - level.ln()) / fall, below.x - above.x);
            let margin = log_margin(above).zip(log_margin(below));
            Some(Estimate {
                value: above.x + share * run,
                margin: margin.map(|(a, b)| run / fall * ((1.0 - share) * a).hypot(share * b)),
            })
        })
    }

    /// This curve's [`crossing`](Self::crossing) of `level` minus the other's: for BER curves, the
    /// extra SNR in dB that this one needs.
    pub fn gap(&self, other: &Series, level: f64) -> Option<Estimate> {
        let (this, other) = (self.crossing(level)?, other.crossing(level)?);
        Some(Estimate {
            value: this.value - other.value,
            margin: this.margin.zip(other.margin).map(|(a, b)| a.hypot(b)),
        })
    }
}

/// Half the length of the error bar in ln y; the upper half if the bar reaches zero.
fn log_margin(point: Point) -> Option<f64> {
    let (low, high) = point.interval?;
    let margin = if low > 0.0 {
        0.5 * (high / low).ln()
    } else {
        (high / point.y).ln()
    };
    margin.is_finite().then_some(margin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn margins_follow_the_slope() {
        // A decade in 4 dB, so bars of ±0.1 decade are ±0.4 dB.
        let point =
            |x, y: f64| Point::new(x, y).with_interval(y / 10f64.powf(0.1), y * 10f64.powf(0.1));
        let curve = |x| Series::new("", [point(x + 4.0, 1e-3), point(x, 1e-2)]);
        let margin = |level| curve(0.0).crossing(level).unwrap().margin().unwrap();
        assert!((margin(1e-2) - 0.4).abs() < 1e-12);
        assert!((margin(10f64.powf(-2.5)) - 0.4 / 2f64.sqrt()).abs() < 1e-12);

        let gap = curve(0.0).gap(&curve(1.5), 1e-3).unwrap();
        assert!((gap.value() + 1.5).abs() < 1e-12);
        assert!((gap.margin().unwrap() - 0.4 * 2f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn nothing_is_read_from_limits_zeros_or_flat_stretches() {
        for second in [
            Point::upper_limit(1.0, 1e-4),
            Point::new(1.0, 0.0),
            Point::new(1.0, 1e-2),
        ] {
            let curve = Series::new("", [Point::new(0.0, 1e-2), second]);
            for level in [1e-2, 1e-3, 0.0, f64::NAN] {
                assert_eq!(curve.crossing(level), None);
            }
        }
    }
}
