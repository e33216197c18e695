use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use crate::Error;
use crate::arrays::{check_finite, shape_error};
use crate::error::check_size;

/// Factoring takes time in the cube of the size.
const MAX_MATRIX: usize = 1024;
/// How far an entry may be from its rule: enough for a matrix held in single precision.
const TOLERANCE: f64 = 1e-5;

/// The correlation between the antennas at one end of the link, in the Kronecker model.
///
/// ```
/// use im_channel::Correlation;
/// use im_core::{Complex64, ndarray::array};
///
/// let neighbours = Correlation::exponential(0.7)?;
/// // Singular matrices are fine: these two antennas fade as one.
/// let identical = Correlation::matrix(array![[1.0, 1.0], [1.0, 1.0]].mapv(Complex64::from).view())?;
/// # Ok::<(), im_channel::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Correlation(pub(crate) Model);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Model {
    Exponential(f64),
    /// F, of shape (antennas, rank), with F·Fᴴ the matrix.
    Factor(Arc<Array2<Complex64>>),
}

impl Correlation {
    /// R\[i, j\] = ρ^|i − j| with ρ = `coefficient`, for any number of antennas.
    ///
    /// # Errors
    /// Unless −1 ≤ ρ ≤ 1.
    pub fn exponential(coefficient: f64) -> Result<Self, Error> {
        if !(-1.0..=1.0).contains(&coefficient) {
            return Err(Error::CorrelationCoefficient { coefficient });
        }
        Ok(Self(Model::Exponential(coefficient)))
    }

    /// Your own matrix, of up to 1024 antennas. It may be singular.
    ///
    /// # Errors
    /// Unless it is Hermitian and positive semi-definite with a unit diagonal, each to within 10⁻⁵.
    pub fn matrix(matrix: ArrayView2<'_, Complex64>) -> Result<Self, Error> {
        if !matrix.is_square() {
            return Err(shape_error(
                "the correlation matrix",
                matrix.shape(),
                "square",
            ));
        }
        check_size(
            "the size of the correlation matrix",
            matrix.nrows(),
            MAX_MATRIX,
        )?;
        check_finite("the correlation matrix", matrix)?;
        for ((row, column), &value) in matrix.indexed_iter() {
            if row == column && (value - 1.0).norm() > TOLERANCE {
                return Err(Error::CorrelationDiagonal { index: row, value });
            }
            if (value - matrix[(column, row)].conj()).norm() > TOLERANCE {
                return Err(Error::NotHermitian { row, column });
            }
        }
        Ok(Self(Model::Factor(Arc::new(factor(matrix)?))))
    }

    /// R\[i, j\] = J₀(2π·d·|i − j|) for a line of so many `antennas`, d = `spacing` wavelengths apart, with scatterers
    /// all around. It suits close antennas, and the ports of a fluid antenna.
    ///
    /// # Errors
    /// Unless d is from 0 to 10⁶, and there are 1 to 1024 antennas.
    pub fn spaced(antennas: usize, spacing: f64) -> Result<Self, Error> {
        if !(0.0..=1e6).contains(&spacing) {
            return Err(Error::Spacing { spacing });
        }
        check_size("the number of spaced antennas", antennas, MAX_MATRIX)?;
        let entry = |(i, j): (usize, usize)| {
            libm::j0(std::f64::consts::TAU * spacing * i.abs_diff(j) as f64).into()
        };
        Self::matrix(Array2::from_shape_fn((antennas, antennas), entry).view())
    }

    /// R\[`row`, `column`\].
    #[doc(hidden)]
    pub fn entry(&self, row: usize, column: usize) -> Complex64 {
        match &self.0 {
            Model::Exponential(coefficient) => {
                libm::pow(*coefficient, row.abs_diff(column) as f64).into()
            }
            Model::Factor(factor) => factor
                .row(row)
                .iter()
                .zip(factor.row(column))
                .map(|(a, b)| a * b.conj())
                .sum(),
        }
    }

    /// The least power that an antenna has apart from the others before it: 0 for a singular matrix.
    #[doc(hidden)]
    pub fn least_pivot(&self) -> f64 {
        match &self.0 {
            Model::Exponential(coefficient) => 1.0 - coefficient * coefficient,
            Model::Factor(factor) if !factor.is_square() => 0.0,
            // The pivots fall from column to column.
            Model::Factor(factor) => factor
                .column(factor.ncols() - 1)
                .iter()
                .map(Complex64::norm_sqr)
                .sum(),
        }
    }

    /// Checks the size, and gives `None` where there is nothing to correlate.
    pub(crate) fn for_end(self, end: &'static str, antennas: usize) -> Result<Option<Self>, Error> {
        match &self.0 {
            Model::Factor(factor) if factor.nrows() != antennas => Err(Error::CorrelationSize {
                end,
                size: factor.nrows(),
                antennas,
            }),
            Model::Exponential(0.0) => Ok(None),
            _ => Ok((antennas > 1).then_some(self)),
        }
    }
}

/// Cholesky's method with the largest pivot first, which stops at the rank. The matrix is
/// semi-definite exactly when nothing is left over.
fn factor(matrix: ArrayView2<'_, Complex64>) -> Result<Array2<Complex64>, Error> {
    let size = matrix.nrows();
    let mut rest = Array2::from_shape_fn((size, size), |(i, j)| {
        (matrix[(i, j)] + matrix[(j, i)].conj()) / 2.0
    });
    let mut columns = Vec::new();
    while columns.len() < size {
        let pivot = (0..size)
            .max_by(|&a, &b| rest[(a, a)].re.total_cmp(&rest[(b, b)].re))
            .expect("the matrix is not empty");
        let power = rest[(pivot, pivot)].re;
        // No entry of a semi-definite matrix exceeds its largest diagonal one. Where one does,
        // only rounding errors are left, and dividing by the pivot would magnify them.
        if power < 1e-14
            || rest
                .row(pivot)
                .iter()
                .any(|entry| entry.norm_sqr() > 4.0 * power * power)
        {
            break;
        }
        let column: Vec<Complex64> = rest
            .column(pivot)
            .iter()
            .map(|entry| entry / power.sqrt())
            .collect();
        for (mut row, a) in rest.rows_mut().into_iter().zip(&column) {
            row.iter_mut()
                .zip(&column)
                .for_each(|(entry, b)| *entry -= a * b.conj());
        }
        columns.push(column);
    }
    if rest.iter().any(|entry| entry.norm() > TOLERANCE) {
        return Err(Error::NotSemiDefinite);
    }
    Ok(Array2::from_shape_fn(
        (size, columns.len()),
        |(row, column)| columns[column][row],
    ))
}
