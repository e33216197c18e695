//! What a column's values say about it.

use crate::text::number::{is_missing, percentage, real, without_decibels};

/// The finite numbers in a column, to judge it by. The points are read more strictly.
pub(super) struct Values {
    pub(super) numbers: Vec<f64>,
    /// The cells that are neither such numbers nor missing.
    others: usize,
}

impl Values {
    pub(super) fn of(cells: &[&str], is_percent: bool) -> Self {
        let number = |cell: &str| match percentage(cell).or(is_percent.then_some(cell)) {
            Some(percent) => Some(real(percent)? / 100.0),
            None => real(without_decibels(cell.trim_start_matches('<'))),
        };
        let filled = cells.iter().filter(|cell| !is_missing(cell));
        let numbers: Vec<f64> = filled
            .clone()
            .filter_map(|cell| number(cell))
            .filter(|n| n.is_finite())
            .collect();
        Self {
            others: filled.count() - numbers.len(),
            numbers,
        }
    }

    pub(super) fn is_numeric(&self) -> bool {
        !self.numbers.is_empty() && self.numbers.len() >= self.others
    }

    pub(super) fn are_whole(&self) -> bool {
        self.numbers.iter().all(|number| number.fract() == 0.0)
    }

    pub(super) fn are_rates(&self) -> bool {
        self.is_numeric()
            && self
                .numbers
                .iter()
                .all(|number| (0.0..=1.0).contains(number))
    }

    /// Whether they are rates but for some above 1, as a bound's or percentages are.
    pub(super) fn are_partly_rates(&self) -> bool {
        self.is_numeric()
            && self.falls()
            && self.numbers.iter().all(|&number| number >= 0.0)
            && self
                .numbers
                .iter()
                .any(|&number| number > 0.0 && number < 1.0)
    }

    /// Whether none comes only once, as with a parameter.
    pub(super) fn repeat(&self) -> bool {
        let mut sorted = self.numbers.clone();
        sorted.sort_by(f64::total_cmp);
        sorted.chunk_by(|a, b| a == b).all(|same| same.len() > 1)
    }

    pub(super) fn falls(&self) -> bool {
        self.numbers.first() > self.numbers.last()
    }

    /// Whether they rise by a constant factor, as linear SNRs do. Round numbers of dB may do so
    /// by chance, like 5, 10 and 20.
    pub(super) fn look_linear(&self) -> bool {
        let ratios: Vec<f64> = self
            .numbers
            .windows(2)
            .map(|pair| pair[1] / pair[0])
            .collect();
        let is_even = ratios.len() >= 2
            && ratios
                .iter()
                .all(|ratio| *ratio > 1.2 && (ratio / ratios[0] - 1.0).abs() < 0.01);
        let is_round = self
            .numbers
            .iter()
            .all(|number| (2.0 * number).fract() == 0.0 && *number < 100.0);
        self.numbers.iter().all(|&number| number > 0.0)
            && (is_even && !is_round || self.numbers.iter().any(|&number| number > 200.0))
    }
}
