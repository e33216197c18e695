//! Correlation matrices, and matrices of gains.

use std::path::Path;

use ndarray::Array2;
use num_complex::Complex64;

use super::number::is_words;
use super::table::{Lie, Sheet, Table};
use super::{Reading, TextError};

/// The matrix of [`Reading::correlation`], without its account of how it was read.
///
/// # Errors
///
/// As [`Reading::correlation`].
pub fn read_correlation(path: impl AsRef<Path>) -> Result<Array2<Complex64>, TextError> {
    Ok(Reading::correlation(path)?.into_value())
}

impl Reading<Array2<Complex64>> {
    /// Reads a square matrix, a row a line, of real numbers or complex ones like `0.5-0.2j`. The
    /// names or numbers of its rows and columns are left out.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, an entry is not a finite number or the matrix is not square.
    pub fn correlation(path: impl AsRef<Path>) -> Result<Self, TextError> {
        let (mut table, mut notes) = Sheet::single(path.as_ref(), |_, _| false, "one matrix")?;
        let mut width = table.width()?;
        if table.lie == Lie::Variables && width > 1 {
            return Err(table
                .error("the vectors could be rows or columns; save the matrix as one variable"));
        }
        if table.rows.len() == width + 1 {
            table.drop_column_numbers(&mut notes);
        }
        let height = table.rows.len();
        if width == height + 1 && (table.counts_rows(0) || table.cells(0).all(is_words)) {
            notes.leave_out(&table, |column| column > 0);
            table.keep_columns(|column| column > 0);
            width -= 1;
        }
        if height != width {
            return Err(table.error(format!(
                "a correlation matrix is square, but this is {height} x {width}; write a row a line, \
                 and complex entries like 0.5-0.2j"
            )));
        }
        Ok(notes.finish(
            entries(&table, width)?,
            format!("a matrix of {height} x {width}"),
        ))
    }
}

/// Reads a matrix of any shape, a row a line, of real numbers or complex ones like `0.5-0.2j`.
///
/// # Errors
///
/// If the file cannot be read, an entry is not a finite number, or it holds any other numbers.
pub fn read_matrix(path: impl AsRef<Path>) -> Result<Array2<Complex64>, TextError> {
    let (table, notes) = Sheet::single(path.as_ref(), |_, _| false, "one matrix")?;
    let reading = notes.finish(entries(&table, table.width()?)?, String::new());
    match reading.warnings().first() {
        Some(warning) => Err(table.error(format!("it must hold the matrix alone ({warning})"))),
        None => Ok(reading.into_value()),
    }
}

fn entries(table: &Table, width: usize) -> Result<Array2<Complex64>, TextError> {
    let mut matrix = Array2::zeros((table.rows.len(), width));
    for (mut entries, row) in matrix.outer_iter_mut().zip(&table.rows) {
        for (entry, cell) in entries.iter_mut().zip(row.cells()) {
            *entry = table.complex(row, cell)?;
        }
    }
    Ok(matrix)
}
