//! The cells of a row as a point.

use super::FilePoint;
use super::plan::{Plan, Provenance};
use crate::text::TextError;
use crate::text::number::{is_missing, percentage, shifted, without_decibels};

impl Plan<'_> {
    /// Whether a row has an SNR for a column of BERs.
    pub(super) fn has_level(&self, source: &Provenance, row: usize) -> bool {
        !is_missing(self.cells[source.axes[0].column][row])
    }

    /// The point in a row, unless its BER is missing.
    pub(super) fn point(
        &self,
        source: &Provenance,
        at: usize,
    ) -> Result<Option<FilePoint>, TextError> {
        let (table, row) = (self.table, &self.table.rows[at]);
        let cell = self.cells[source.column][at];
        if is_missing(cell) || source.is_logarithm && cell.eq_ignore_ascii_case("-inf") {
            // A slip must not pass for a row without a value.
            let level = self.cells[source.axes[0].column][at];
            return match is_missing(level) {
                true => Ok(None),
                false => table.real(row, without_decibels(level)).map(|_| None),
            };
        }
        let rate = |cell: &str| {
            let percent = percentage(cell).or(source.is_percent.then_some(cell));
            let value = match table.real(row, percent.unwrap_or(cell))? {
                value if source.is_logarithm => libm::pow(10.0, value),
                value if percent.is_some() => shifted(value, -2),
                value => value,
            };
            // A union bound passes 1 at low SNR.
            if value >= 0.0 && (value <= 1.0 || source.is_bound) && value.is_finite() {
                return Ok(value);
            }
            Err(table.error_at(row, format!(
                "{value} in {} is not a BER from 0 to 1; for percent put (%) in its name, for a bound give \
                 --bound-column, and for other columns --snr-column and --ber-column",
                table.title(source.column)
            )))
        };
        let level = |is_ebn0: bool| {
            let Some(axis) = source.axes.iter().find(|axis| axis.is_ebn0() == is_ebn0) else {
                return Ok(None);
            };
            match table.real(row, without_decibels(self.cells[axis.column][at]))? {
                value if !axis.is_linear => Ok(Some(value + 0.0)),
                value if value > 0.0 => Ok(Some(10.0 * libm::log10(value))),
                value => {
                    let title = table.title(axis.column);
                    let reason = format!("{value} in {title} is not a linear ratio above 0");
                    Err(table.error_at(row, reason))
                }
            }
        };
        let ends = source
            .interval
            .map(|(low, high)| (self.cells[low][at], self.cells[high][at]));
        let (ber, interval) = match (cell.strip_prefix('<'), ends) {
            (Some(limit), _) => (0.0, Some((0.0, rate(limit)?))),
            (None, Some((low, high))) if !is_missing(low) => {
                // An unproven point has no upper limit.
                let high = if is_missing(high) { 1.0 } else { rate(high)? };
                (rate(cell)?, Some((rate(low)?, high)))
            }
            _ => (rate(cell)?, None),
        };
        Ok(Some(FilePoint {
            snr_db: level(false)?,
            ebn0_db: level(true)?,
            ber,
            interval,
        }))
    }
}
