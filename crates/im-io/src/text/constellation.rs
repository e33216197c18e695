//! A user's own constellation.

use std::path::Path;

use im_core::Alphabet;
use num_complex::Complex64;

use super::TextError;
use super::table::Table;

/// Reads a constellation: a point a line, as `re, im` or as `1-1j`, then optionally its label in
/// bits (`01`) or as a number. Without labels, the first point has label 0, the next 1, and so on.
///
/// Under a header with the names `re`, `im` and `label` the columns may come in any order.
///
/// # Errors
///
/// If the file cannot be read, the labels are not 0 to M − 1 once each, or the points make no
/// [`Alphabet`].
pub fn read_constellation(path: impl AsRef<Path>) -> Result<Alphabet, TextError> {
    let table = Table::read(path.as_ref())?;
    let columns = Columns::of(&table)?;
    let point = |row| match columns.imaginary {
        Some(imaginary) => Ok(Complex64::new(
            table.real(row, columns.point)?,
            table.real(row, imaginary)?,
        )),
        None => table.complex(row, columns.point),
    };
    let points: Vec<Complex64> = table.rows.iter().map(point).collect::<Result<_, _>>()?;
    let points = match columns.label {
        None => points,
        Some(column) => {
            let mut labelled: Vec<_> = labels(&table, column)?.into_iter().zip(points).collect();
            labelled.sort_by_key(|&(label, _)| label);
            labelled.into_iter().map(|(_, point)| point).collect()
        }
    };
    Alphabet::custom(&points).map_err(|error| table.error(error))
}

struct Columns {
    /// The whole point, or its real part.
    point: usize,
    imaginary: Option<usize>,
    label: Option<usize>,
}

impl Columns {
    fn of(table: &Table) -> Result<Self, TextError> {
        let width = table.width()?;
        let real = table.column(&["re", "real", "i", "inphase", "x"]);
        let imaginary = table.column(&["im", "imag", "imaginary", "q", "quadrature", "y"]);
        let label = table.column(&["label", "labels", "bits"]);
        let is_complex = |column: &usize| {
            (table.rows.iter()).any(|row| row.fields[*column].ends_with(['i', 'j']))
        };
        // The columns that the header leaves open, in order: real, imaginary, label.
        let mut unnamed = (0..width).filter(|column| Some(*column) != label);
        let (point, imaginary) = match (real, imaginary, (0..width).find(is_complex)) {
            (_, _, Some(column)) => (unnamed.next().filter(|first| *first == column), None),
            (Some(real), Some(imaginary), None) => {
                let label = label.or(unnamed
                    .find(|c| ![real, imaginary].contains(c))
                    .filter(|&c| c == 2 && width == 3));
                return Ok(Self {
                    point: real,
                    imaginary: Some(imaginary),
                    label,
                });
            }
            _ => match (unnamed.next(), unnamed.next()) {
                (Some(real), Some(imaginary)) => (Some(real), Some(imaginary)),
                (Some(real), None) if imaginary.is_none() => (Some(real), None),
                _ => (None, None),
            },
        };
        let label = label.or_else(|| unnamed.next());
        match (point, unnamed.next()) {
            (Some(point), None) => Ok(Self {
                point,
                imaginary,
                label,
            }),
            _ => Err(table.error(format!(
                "cannot read rows of {width} values as points; write a point a line, as re, im \
                 or as 1-1j, and then its label if it has one"
            ))),
        }
    }
}

/// Labels as numbers or as bits. At most one reading gives 0 to M − 1 once each (for M ≤ 2 they
/// are the same), so it does not matter that spreadsheets drop the zeros in front.
fn labels(table: &Table, column: usize) -> Result<Vec<usize>, TextError> {
    let rows = &table.rows;
    let as_bits = rows.iter().map(|row| {
        let field = row.fields.get(column)?.trim_matches('\'');
        usize::from_str_radix(field.trim_start_matches("0b"), 2).ok()
    });
    let labels = match as_bits.collect::<Option<Vec<_>>>() {
        Some(labels) => labels,
        None => (rows.iter().map(|row| table.index(row, column))).collect::<Result<_, _>>()?,
    };
    let mut seen = vec![false; rows.len()];
    for (&label, row) in labels.iter().zip(rows) {
        if seen
            .get_mut(label)
            .is_none_or(|seen| std::mem::replace(seen, true))
        {
            return Err(table.error_at(
                row,
                format!(
                    "the label {} is repeated or too large; {} points need the labels 0 to {} \
                     once each, as numbers or as bits",
                    row.fields[column],
                    rows.len(),
                    rows.len() - 1
                ),
            ));
        }
    }
    Ok(labels)
}
