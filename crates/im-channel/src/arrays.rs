//! Checks on the arrays that cross the public boundary.

use ndarray::{Array, ArrayView, Dimension, IntoDimension};
use num_complex::Complex64;

use crate::Error;

/// An array of zeros, or an error where `Array::zeros` would abort.
pub(crate) fn zeros<D: Dimension>(
    shape: impl IntoDimension<Dim = D>,
) -> Result<Array<Complex64, D>, Error> {
    let shape = shape.into_dimension();
    let too_large = || Error::TooLarge {
        shape: shape.as_array_view().to_vec(),
    };
    let length = shape.size_checked().ok_or_else(too_large)?;
    let mut entries = Vec::new();
    entries.try_reserve_exact(length).map_err(|_| too_large())?;
    entries.resize(length, Complex64::ZERO);
    Array::from_shape_vec(shape.clone(), entries).map_err(|_| too_large())
}

pub(crate) fn check_finite<D: Dimension>(
    name: &'static str,
    array: ArrayView<'_, Complex64, D>,
) -> Result<(), Error> {
    match array.iter().find(|value| !value.is_finite()) {
        Some(&value) => Err(Error::NotFinite { name, value }),
        None => Ok(()),
    }
}

pub(crate) fn shape_error(name: &'static str, found: &[usize], wanted: impl Into<String>) -> Error {
    Error::Shape {
        name,
        found: found.to_vec(),
        wanted: wanted.into(),
    }
}

/// The root of the mean power of finite `values`, if that is above zero.
pub(crate) fn amplitude<D: Dimension>(
    name: &'static str,
    values: ArrayView<'_, Complex64, D>,
) -> Result<f64, Error> {
    check_finite(name, values.view())?;
    // Dividing by the peak first keeps the squares in range.
    let peak = values.fold(f64::MIN_POSITIVE, |peak, value| {
        peak.max(value.re.abs()).max(value.im.abs())
    });
    let amplitude = (values.fold(0.0, |sum, value| sum + (value / peak).norm_sqr())
        / values.len() as f64)
        .sqrt()
        * peak;
    if amplitude.is_normal() {
        Ok(amplitude)
    } else {
        Err(Error::Power {
            name,
            power: amplitude,
            rule: "above zero",
        })
    }
}
