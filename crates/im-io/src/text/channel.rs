//! Delay profiles and correlation matrices.

use std::path::Path;

use ndarray::Array2;
use num_complex::Complex64;

use super::TextError;
use super::table::Table;

const MAX_TAP: usize = 1 << 20;

/// Reads a power-delay profile and returns the linear power of each tap, not normalised.
///
/// The file has one power a line, or all on one line. Powers are linear unless the header is
/// `power_db`. With a `tap` column beside them (samples of delay, from 0), taps not listed are 0.
///
/// # Errors
///
/// If the file cannot be read, a linear power is negative, or its columns have no names.
pub fn read_delay_profile(path: impl AsRef<Path>) -> Result<Vec<f64>, TextError> {
    let mut table = Table::read(path.as_ref())?;
    let decibels = table.column(&["powerdb", "powersdb", "gaindb", "db"]);
    let named = decibels.or(table.column(&["power", "powers", "powerlinear", "linear"]));
    if named.is_some() && table.rows.len() > 1 {
        table.rejoin_single_column();
    }
    let width = table.width()?;
    let names = table.names();
    if named.is_none() && names.iter().any(|name| name.ends_with("db")) {
        return Err(table.error("name the column power_db if the powers are in dB, else power"));
    }
    let power = |row, column| {
        let value = table.real(row, column)?;
        match decibels {
            Some(_) if value.abs() <= 300.0 => Ok(libm::pow(10.0, value / 10.0)),
            Some(_) => Err(table.error_at(row, format!("{value} dB is not within ±300 dB"))),
            None if value >= 0.0 => Ok(value),
            None => Err(table.error_at(
                row,
                format!("the power {value} is negative; for dB, make the first line power_db"),
            )),
        }
    };

    let taps = table.column(&["tap", "taps", "delaysamples"]);
    match (&table.rows[..], taps, named) {
        (rows, Some(tap_column), Some(power_column)) => {
            let mut powers = Vec::new();
            for row in rows {
                let tap = table.index(row, tap_column)?;
                if tap < powers.len() || tap > MAX_TAP {
                    let rule = format!("tap {tap}: taps must rise, up to at most {MAX_TAP}");
                    return Err(table.error_at(row, rule));
                }
                powers.resize(tap, 0.0);
                powers.push(power(row, power_column)?);
            }
            Ok(powers)
        }
        (rows, None, _) if width == 1 => rows.iter().map(|row| power(row, 0)).collect(),
        ([row], None, _) if named.is_none() || names.len() == 1 => {
            (0..width).map(|column| power(row, column)).collect()
        }
        _ => Err(table.error(format!(
            "cannot tell what the {width} columns are; write one power a line (under the header \
             power if they have decimal commas), or name the columns tap and power or power_db, \
             with delays in samples"
        ))),
    }
}

/// Reads a square matrix, a row a line, of real numbers or complex ones like `0.5-0.2j`.
///
/// # Errors
///
/// If the file cannot be read, an entry is not a finite number or the matrix is not square.
pub fn read_correlation(path: impl AsRef<Path>) -> Result<Array2<Complex64>, TextError> {
    let table = Table::read(path.as_ref())?;
    let (height, width) = (table.rows.len(), table.width()?);
    if height != width {
        return Err(table.error(format!(
            "a correlation matrix is square, but this is {height} x {width}; write a row a line, \
             with no row or column numbers, and complex entries like 0.5-0.2j"
        )));
    }
    let mut matrix = Array2::zeros((height, width));
    for ((row, column), entry) in matrix.indexed_iter_mut() {
        *entry = table.complex(&table.rows[row], column)?;
    }
    Ok(matrix)
}
