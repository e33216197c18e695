//! The range and ticks of an axis, fitted to its data.

use crate::axis::is_span;
use crate::{Axis, Label, Panel, Series, Style};

/// The share of a linear axis that is left free at each end.
const PADDING: f64 = 0.04;
/// Bars fill every corner, so their axis leaves room above them for the legend.
const BAR_HEADROOM: f64 = 1.3;
const MAX_TICKS: f64 = 9.0;
/// Up to this many groups of bars each get a tick of their own.
const MAX_BAR_TICKS: usize = 16;

#[derive(Debug)]
pub(crate) struct Scale {
    is_log: bool,
    /// On a logarithmic axis the ends are exponents of ten.
    low: f64,
    high: f64,
    /// Shares of the way along the axis, with their labels.
    pub(crate) ticks: Vec<(f32, Label)>,
    pub(crate) minor_ticks: Vec<f32>,
}

impl Scale {
    pub(super) fn horizontal(panel: &Panel) -> Self {
        let points = panel.series.iter().flat_map(|series| &series.points);
        let mut values: Vec<f64> = points.map(|point| point.x).collect();
        let groups = bar_groups(panel);
        if let (Some(first), Some(last)) = (groups.first(), groups.last()) {
            let reach = (0.5 * least_spacing(&groups)).max(0.0);
            values.extend([first - reach, last + reach]);
        }
        let mut scale = Self::fit(&panel.x_axis, values);
        if !scale.is_log && (1..=MAX_BAR_TICKS).contains(&groups.len()) {
            let ticks = groups
                .iter()
                .map(|&x| (scale.share(x), x.to_string().replace('-', "−").into()));
            scale.ticks = ticks
                .filter(|(share, _)| (0.0..=1.0).contains(share))
                .collect();
        }
        scale
    }

    pub(super) fn vertical(panel: &Panel) -> Self {
        let axis = &panel.y_axis;
        let (bounds, others): (Vec<&Series>, Vec<&Series>) = panel
            .series
            .iter()
            .partition(|series| axis.is_log && series.style == Style::Bound);
        let mut values: Vec<f64> = others
            .iter()
            .flat_map(|series| extent(series, axis))
            .collect();
        // A bound counts only if it would otherwise not be seen.
        let shown = (!values.is_empty()).then(|| Self::fit(axis, values.clone()));
        for bound in bounds {
            let is_shown = |y| {
                shown
                    .iter()
                    .any(|scale| (0.0..=1.0).contains(&scale.share(y)))
            };
            if !bound.points.iter().any(|point| is_shown(point.y)) {
                values.extend(extent(bound, axis));
            }
        }
        let has_bars = panel.bars().next().is_some();
        if has_bars && !axis.is_log && axis.range.is_none() && values.iter().all(|&y| y >= 0.0) {
            let tallest = values.iter().copied().fold(0.0, f64::max);
            if is_span(0.0, tallest) {
                return Self::linear(0.0, BAR_HEADROOM * tallest, 0.0);
            }
        }
        Self::fit(axis, values)
    }

    /// How far along the axis a value lies: 0 at the low end, 1 at the high end.
    pub(crate) fn share(&self, value: f64) -> f32 {
        let value = if self.is_log { value.log10() } else { value };
        // The clamp keeps what is far outside, such as zero on a logarithmic axis, finite.
        ((value - self.low) / (self.high - self.low)).clamp(-1e4, 1e4) as f32
    }

    /// The inverse of [`share`](Self::share).
    pub(crate) fn value(&self, share: f32) -> f64 {
        let value = self.low + f64::from(share) * (self.high - self.low);
        if self.is_log {
            10f64.powf(value)
        } else {
            value
        }
    }

    fn fit(axis: &Axis, mut values: Vec<f64>) -> Self {
        values.retain(|&value| axis.can_show(value));
        let least = values.iter().copied().reduce(f64::min);
        let greatest = values.iter().copied().reduce(f64::max);
        if axis.is_log {
            let (low, high) = match axis.range {
                Some((low, high)) => (low.log10(), high.log10()),
                None => {
                    let high = greatest.unwrap_or(1.0).log10().ceil();
                    (least.unwrap_or(1e-4).log10().floor().min(high - 1.0), high)
                }
            };
            return Self::logarithmic(low, high);
        }
        let (low, high) = axis.range.unwrap_or_else(|| match least.zip(greatest) {
            Some((low, high)) if is_span(low, high) => {
                let padding = PADDING * (high - low);
                (low - padding, high + padding)
            }
            Some((value, _)) => {
                let padding = (0.1 * value.abs()).max(1.0);
                (value - padding, value + padding)
            }
            None => (0.0, 1.0),
        });
        let whole = axis.range.is_none() && values.iter().all(|value| value.fract() == 0.0);
        Self::linear(low, high, if whole { 1.0 } else { 0.0 })
    }

    fn linear(low: f64, high: f64, least_step: f64) -> Self {
        let step = round_step(((high - low) / MAX_TICKS).max(least_step));
        let mut scale = Self {
            is_log: false,
            low,
            high,
            ticks: Vec::new(),
            minor_ticks: Vec::new(),
        };
        let magnitude = low.abs().max(high.abs());
        let last_digit = (step.log10() + 1e-9).floor();
        for value in multiples(step, low, high) {
            let text = if magnitude >= 1e6 || last_digit < -4.0 {
                format!(
                    "{value:.*e}",
                    (magnitude.log10().floor() - last_digit) as usize
                )
            } else {
                format!("{value:.*}", -last_digit as usize)
            };
            scale
                .ticks
                .push((scale.share(value), text.replace('-', "−").into()));
        }
        scale
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let share = |exponent: f64| ((exponent - low) / (high - low)) as f32;
        let step = round_step(((high - low) / 12.0).max(1.0));
        let power = |exponent: f64| format!("10^{{{exponent}}}").replace('-', "−");
        let mut ticks: Vec<(f32, Label)> = multiples(step, low, high)
            .map(|exponent| (share(exponent), Label::markup(&power(exponent))))
            .collect();
        let label_minor_ticks = ticks.len() < 2;
        let mut minor_ticks = Vec::new();
        for decade in multiples(1.0, low.floor(), high).filter(|_| step == 1.0) {
            for factor in 2..10 {
                let share = share(decade + f64::from(factor).log10());
                if !(0.0..=1.0).contains(&share) {
                    continue;
                }
                if label_minor_ticks {
                    ticks.push((share, Label::markup(&format!("{factor}×{}", power(decade)))));
                } else {
                    minor_ticks.push(share);
                }
            }
        }
        ticks.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            is_log: true,
            low,
            high,
            ticks,
            minor_ticks,
        }
    }
}

/// The ordinates that an axis must show for a series.
fn extent(series: &Series, axis: &Axis) -> Vec<f64> {
    let mut values = Vec::new();
    for point in series.points.iter().filter(|point| axis.can_show(point.y)) {
        let [y, low, high] = point.ordinates();
        // Leave room for an arrow, but not for every decade of a bar that reaches towards zero.
        let low = match (axis.is_log, point.is_upper_limit) {
            (true, true) => y / 3.0,
            (true, false) => low.max(y / 3.0),
            (false, _) => low,
        };
        values.extend([y, low, high]);
    }
    if series.style == Style::Bars && !axis.is_log {
        values.push(0.0);
    }
    values
}

/// The distinct abscissae at which the panel has bars, rising.
pub(super) fn bar_groups(panel: &Panel) -> Vec<f64> {
    let points = panel.bars().flat_map(|series| &series.points);
    let mut groups = Vec::from_iter(points.map(|point| point.x));
    groups.sort_by(f64::total_cmp);
    groups.dedup();
    groups
}

/// The least distance between rising values; 1 if there is only one.
pub(super) fn least_spacing(values: &[f64]) -> f64 {
    values
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .reduce(f64::min)
        .unwrap_or(1.0)
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    power
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|factor| factor * power >= least)
            .unwrap_or(10.0)
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let (first, last) = (
        (low / step - 1e-9).ceil() as i64,
        (high / step + 1e-9).floor() as i64,
    );
    (first..=last).map(move |index| index as f64 * step)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> String {
        scale
            .ticks
            .iter()
            .map(|(_, label)| label.to_string())
            .collect::<Vec<_>>()
            .join(" ")
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        let linear = |values: &[f64]| labels(&Scale::fit(&Axis::linear(""), values.to_vec()));
        assert_eq!(linear(&[-10.0, 20.0]), "−10 −5 0 5 10 15 20");
        assert_eq!(linear(&[1.0, 3.0]), "1 2 3");
        assert_eq!(linear(&[0.1, 0.6]), "0.1 0.2 0.3 0.4 0.5 0.6");
        assert_eq!(
            linear(&[1.0e-7, 1.5e-7]),
            "1.0e−7 1.1e−7 1.2e−7 1.3e−7 1.4e−7 1.5e−7"
        );
        assert_eq!(linear(&[5.0]), "4 5 6");
    }

    #[test]
    fn a_log_axis_spans_whole_decades_that_a_bound_does_not_widen() {
        let bound =
            Series::new("", [(0.0, 30.0), (1.0, 0.1), (2.0, 1e-20)]).with_style(Style::Bound);
        let panel =
            Panel::ber("").with_series(Series::new("", [(0.0, 0.2), (1.0, 3e-3), (2.0, 0.0)]));
        let scale = Scale::vertical(&panel.with_series(bound));
        assert_eq!(labels(&scale), "10−3 10−2 10−1 100");
        assert_eq!([1e-3, 1.0].map(|y| scale.share(y)), [0.0, 1.0]);
    }
}
