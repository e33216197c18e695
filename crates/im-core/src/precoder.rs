use std::f64::consts::TAU;
use std::sync::Arc;

use ndarray::{Array3, ArrayView2, ArrayView3, Axis};

use crate::codebook::{check_entries, find_repeat, peak};
use crate::limits::MAX_PRECODER_ENTRIES;
use crate::{Complex64, Error};

/// Gives an entry of a square matrix from its row, its column and the matrix's size.
type Entry = fn(usize, usize, usize) -> Complex64;

const NAMED: [(&str, Entry); 2] = [
    ("hadamard", |row, column, _| {
        if (row & column).count_ones() % 2 == 0 {
            1.0
        } else {
            -1.0
        }
        .into()
    }),
    ("dft", |row, column, size| {
        let (sin, cos) = libm::sincos(-TAU * (row * column % size) as f64 / size as f64);
        Complex64::new(cos, sin)
    }),
];

/// A linear map for [`System::with_precoder`](crate::System::with_precoder), at any scale.
///
/// ```
/// use im_core::{Complex64, Precoder, System, ndarray::array};
///
/// // Space-time shift keying: one of two 2 × 2 matrices is on.
/// let matrices = array![[[1.0, 0.0], [0.0, 1.0]], [[0.0, 1.0], [-1.0, 0.0]]].mapv(Complex64::from);
/// let stsk = System::gsim(2, 1, "qpsk".parse()?)?.with_precoder(Precoder::new(matrices.view())?)?;
/// assert_eq!((stsk.bits_per_frame(), stsk.channel_uses()), (3, 2));
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Precoder {
    name: Option<&'static str>,
    matrices: Arc<Array3<Complex64>>,
    orthogonal_energy: Option<f64>,
}

impl Precoder {
    /// Dispersion matrices A_q, in an array of shape (Q, T, n_t).
    ///
    /// # Errors
    /// Unless its entries are finite, not all zero, of a largest size from 10⁻⁶ to 10⁶, and at most
    /// [`MAX_PRECODER_ENTRIES`].
    pub fn new(matrices: ArrayView3<'_, Complex64>) -> Result<Self, Error> {
        check_entries("the precoder", matrices, MAX_PRECODER_ENTRIES)?;
        let largest = peak(matrices);
        if !(1e-6..=1e6).contains(&largest) {
            return Err(Error::PrecoderScale { largest });
        }
        Ok(Self {
            name: None,
            matrices: Arc::new(matrices.as_standard_layout().into_owned()),
            orthogonal_energy: None,
        })
    }

    /// A square matrix for the subcarriers of a sub-block: subcarrier a sends Σ_b M\[a, b\]·x_b.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn square(matrix: ArrayView2<'_, Complex64>) -> Result<Self, Error> {
        let precoder = Self::new(matrix.insert_axis(Axis(0)))?;
        let product = |a: usize, b: usize| {
            matrix
                .column(a)
                .iter()
                .zip(matrix.column(b))
                .map(|(a, b)| a.conj() * b)
                .sum::<Complex64>()
        };
        let energy = product(0, 0).re;
        let is_orthogonal = (0..matrix.ncols()).all(|a| {
            (0..=a)
                .all(|b| (product(a, b) - if a == b { energy } else { 0.0 }).norm() < 1e-9 * energy)
        });
        Ok(Self {
            orthogonal_energy: (is_orthogonal && matrix.is_square()).then_some(energy),
            ..precoder
        })
    }

    /// The [`square`](Self::square) matrix of n_f = `size` called `hadamard`, which is Sylvester's, or
    /// `dft`, which is exp(−2πj·ab/n_f).
    ///
    /// # Errors
    /// For another name, a size above 256, or `hadamard` with a size that is no power of two.
    pub fn named(name: &str, size: usize) -> Result<Self, Error> {
        let (name, entry) = crate::error::find_named("precoder", &NAMED, name)?;
        crate::error::check_size(
            "the size of a precoder, n_f,",
            size,
            MAX_PRECODER_ENTRIES.isqrt(),
        )?;
        if name == "hadamard" && !size.is_power_of_two() {
            return Err(Error::Needs {
                name,
                needs: format!("an n_f that is a power of two, not {size}"),
            });
        }
        let matrix =
            ndarray::Array2::from_shape_fn((size, size), |(row, column)| entry(row, column, size));
        Ok(Self {
            name: Some(name),
            ..Self::square(matrix.view())?
        })
    }

    /// What [`named`](Self::named) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|(name, _)| *name)
    }

    /// Its name, if it was [made from one](Self::named).
    pub fn name(&self) -> Option<&str> {
        self.name
    }

    /// The matrices as they were given. A square one is the only one.
    pub fn matrices(&self) -> ArrayView3<'_, Complex64> {
        self.matrices.view()
    }

    /// For a square matrix with orthogonal columns of one energy, that energy.
    pub(crate) fn orthogonal_energy(&self) -> Option<f64> {
        self.orthogonal_energy
    }

    pub(crate) fn check_distinct(&self) -> Result<(), Error> {
        match find_repeat(self.matrices(), peak(self.matrices()).recip()) {
            Some((first, second)) => Err(Error::RepeatedMatrix { first, second }),
            None => Ok(()),
        }
    }
}
