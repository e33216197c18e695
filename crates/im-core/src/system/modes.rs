//! The alphabets of multi-mode OFDM-IM, and the numbering of their permutations.

use std::f64::consts::TAU;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis};

use crate::codebook::{find_repeat, unit_scale};
use crate::limits::{MAX_ALPHABET, MAX_MODES};
use crate::{Alphabet, Complex64, Error};

const NAME: &str = "multi-mode OFDM-IM";

/// n_f alphabets of M points each, for [`System::multi_mode`](crate::System::multi_mode). Clones are cheap.
#[derive(Clone, Debug, PartialEq)]
pub struct Modes {
    points: Arc<Array2<Complex64>>,
    /// The factor that gives them a mean energy of 1.
    pub(super) unit_scale: f64,
    /// The alphabet that they are rotations of, unless they are the user's own.
    pub(super) rotated: Option<Alphabet>,
}

impl Modes {
    /// n_f = `count` modes. Mode i is the PSK `alphabet` of M points times exp(2πj·i/(n_f·M)).
    ///
    /// # Errors
    /// Unless the alphabet is PSK or `ssk`, and as [`new`](Self::new) for the sizes.
    pub fn rotated(count: usize, alphabet: Alphabet) -> Result<Self, Error> {
        let size = alphabet.size();
        if alphabet != Alphabet::psk(size).unwrap_or_else(|_| Alphabet::ssk()) {
            let needs =
                format!("a PSK alphabet, not {alphabet}; or else give the points of its `modes`");
            return Err(Error::Needs { name: NAME, needs });
        }
        check_shape(count, size)?;
        let points = Array2::from_shape_fn((count, size), |(mode, label)| {
            let (sin, cos) = libm::sincos(TAU * mode as f64 / (count * size) as f64);
            alphabet.points()[label] * Complex64::new(cos, sin)
        });
        Ok(Self {
            points: points.into(),
            unit_scale: 1.0,
            rotated: Some(alphabet),
        })
    }

    /// Your own points, of shape (n_f, M): a row for each mode, in label order. One factor scales them all.
    ///
    /// # Errors
    /// Unless n_f is from 2 to [`MAX_MODES`], M is a power of two, and the points are finite, distinct and at most
    /// [`MAX_ALPHABET`] in all.
    pub fn new(points: ArrayView2<'_, Complex64>) -> Result<Self, Error> {
        let size = points.ncols();
        check_shape(points.nrows(), size)?;
        let list =
            Array2::from_shape_fn((points.len(), 1), |(at, _)| points[[at / size, at % size]]);
        let list = list.view().insert_axis(Axis(2));
        let unit_scale = unit_scale("the list of modes", list, MAX_ALPHABET)?;
        if let Some((first, second)) = find_repeat(list, unit_scale) {
            let [first, second] =
                [first, second].map(|at| format!("point {} of mode {}", at % size, at / size));
            let needs = format!("distinct points, but {first} is the same as {second}");
            return Err(Error::Needs { name: NAME, needs });
        }
        Ok(Self {
            points: points.to_owned().into(),
            unit_scale,
            rotated: None,
        })
    }

    /// The points, of shape (n_f, M), before [`symbol_scale`](crate::System::symbol_scale).
    pub fn points(&self) -> ArrayView2<'_, Complex64> {
        self.points.view()
    }

    /// Whether they come from [`rotated`](Self::rotated).
    pub fn is_rotated(&self) -> bool {
        self.rotated.is_some()
    }

    /// ⌊log₂ n_f!⌋, the bits that choose a permutation.
    pub fn index_bits(&self) -> usize {
        factorial(self.points.nrows()).ilog2() as usize
    }

    /// The mode of each subcarrier in the permutation with this `index`. Entries from n_f on are 0.
    #[doc(hidden)]
    pub fn permutation(&self, index: u64) -> [u8; MAX_MODES] {
        nth_permutation(self.points.nrows(), index)
    }

    /// The inverse of [`permutation`](Self::permutation).
    #[doc(hidden)]
    pub fn index_of(&self, permutation: &[u8; MAX_MODES]) -> u64 {
        let count = self.points.nrows();
        (0..count).fold(0, |index, place| {
            let lower = permutation[place..count]
                .iter()
                .filter(|&&later| later < permutation[place]);
            index * (count - place) as u64 + lower.count() as u64
        })
    }
}

fn check_shape(count: usize, size: usize) -> Result<(), Error> {
    let needs = if !(2..=MAX_MODES).contains(&count) {
        format!(
            "n_f from 2 to {MAX_MODES}, with a mode for each subcarrier of a sub-block, not {count}"
        )
    } else if !size.is_power_of_two() || size > MAX_ALPHABET / count {
        format!(
            "a power of two of points in a mode, and at most {MAX_ALPHABET} in all, not {count} modes of {size}"
        )
    } else {
        return Ok(());
    };
    Err(Error::Needs { name: NAME, needs })
}

pub(crate) fn factorial(count: usize) -> u64 {
    (1..=count as u64).product()
}

/// Permutation number `index` of 0 to `count` − 1, in lexicographic order.
pub(crate) fn nth_permutation(count: usize, mut index: u64) -> [u8; MAX_MODES] {
    // An entry's digit in the factorial base is the number of later entries that are lower.
    let mut permutation = [0; MAX_MODES];
    for (place, base) in (0..count).rev().zip(1..) {
        let digit = (index % base) as u8;
        index /= base;
        permutation[place] = digit;
        (permutation[place + 1..count].iter_mut())
            .for_each(|later| *later += u8::from(*later >= digit));
    }
    permutation
}
