//! A user's own constellation.

mod columns;

use std::path::Path;

use im_core::Alphabet;
use num_complex::Complex64;

use super::name::Name;
use super::number::is_number;
use super::reading::counted;
use super::table::{Row, Sheet, Table};
use super::{Reading, TextError, labels};
use columns::{Columns, Form, Meaning, is_complex};

/// The alphabet of [`Reading::constellation`], without its account of how it was read.
///
/// # Errors
///
/// As [`Reading::constellation`].
pub fn read_constellation(path: impl AsRef<Path>) -> Result<Alphabet, TextError> {
    Ok(Reading::constellation(path)?.into_value())
}

impl Reading<Alphabet> {
    /// Reads a constellation: a point a line, as `re, im` or as `1-1j`, then optionally its label in
    /// bits (`01`) or as a number. Without labels, the first point has label 0, the next 1, and so on.
    ///
    /// Under a header the columns may come in any order, and may be `magnitude` and `phase_deg` or
    /// `phase_rad`. The points may also stand all on one line.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, what its columns hold cannot be told, the labels are not 0 to
    /// M − 1 once each, or the points make no [`Alphabet`].
    pub fn constellation(path: impl AsRef<Path>) -> Result<Self, TextError> {
        let known = |name: &Name, _| Meaning::of(name).is_some();
        let (mut table, mut notes) = Sheet::single(path.as_ref(), known, "one constellation")?;
        table.width()?;
        // With more rows, the loss of one leaves a count that is refused.
        if table.rows.len() == 1 && table.names.iter().any(|name| is_number(&name.own)) {
            return Err(table.error("the first line could be a header or a damaged point; give it only names, or only numbers"));
        }
        if !table.rows.len().is_power_of_two() && (table.rows.len() - 1).is_power_of_two() {
            table.drop_column_numbers(&mut notes);
        }
        if table.names.is_empty() && lies_in_rows(&table)? {
            table.transpose()?;
        }
        let Columns { form, label } = Columns::of(&table, &mut notes)?;
        let mut points: Vec<Complex64> = table
            .rows
            .iter()
            .map(|row| form.point(&table, row))
            .collect::<Result<_, _>>()?;
        let order = match label {
            None => "labelled in their order".to_owned(),
            Some(column) => {
                points = labels::sorted(labels::read(&table, column)?, points);
                format!("with labels from {}", table.title(column))
            }
        };
        let alphabet = Alphabet::custom(&points).map_err(|error| table.error(error))?;
        let (first, second, what) = match form {
            Form::Whole(column) => (column, None, ""),
            Form::Parts(re, im) => (re, Some(im), " as real and imaginary parts"),
            Form::Polar(size, phase, true) => {
                (size, Some(phase), " as magnitude and phase in degrees")
            }
            Form::Polar(size, phase, _) => {
                (size, Some(phase), " as magnitude and phase in radians")
            }
        };
        notes.leave_out(&table, |column| form.has(column) || label == Some(column));
        let second = second.map_or(String::new(), |column| {
            format!(" and {}", table.title(column))
        });
        let summary = format!(
            "{} from {}{second}{what}, {order}",
            counted(points.len(), "point"),
            table.title(first)
        );
        Ok(notes.finish(alphabet, summary))
    }
}

/// Whether the points stand in one row, or their real parts in one and imaginary parts in another.
fn lies_in_rows(table: &Table) -> Result<bool, TextError> {
    let width = table.widest();
    let has_complex = table.rows.iter().flat_map(Row::cells).any(is_complex);
    match &table.rows[..] {
        [_] if width == 2 && !has_complex => Err(table.error(
            "two numbers in a row could be one point or two; write 1-1j for one, and a line each for two",
        )),
        [_] => Ok(width.is_power_of_two()),
        [_, _] => Ok(width >= 4 && width.is_power_of_two() && !has_complex && (width > 4 || !table.counts_rows(0) && labels::read(table, 3).is_err() && labels::read(table, 2).is_err())),
        _ => Ok(false),
    }
}
