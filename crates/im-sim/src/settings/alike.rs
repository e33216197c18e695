//! Comparing values that may have been through a tool that keeps 15 digits, as MATLAB, R and jq do.

use std::hash::{Hash, Hasher};

use serde_json::Value;

use super::Correlation;
use crate::Shard;

pub(crate) trait Alike {
    /// Whether the two are equal but for such rounding.
    fn is_alike(&self, other: &Self) -> bool;

    /// Feeds `state` with what alike values share.
    fn hash_roughly(&self, state: &mut impl Hasher);

    /// The value, if one cell of a table can hold it.
    fn as_scalar(&self) -> Option<Value> {
        None
    }

    /// How a message shows it, if not as JSON.
    fn in_words(&self) -> Option<String> {
        None
    }
}

impl Alike for f64 {
    fn as_scalar(&self) -> Option<Value> {
        Some((*self).into())
    }

    fn is_alike(&self, other: &Self) -> bool {
        (self - other).abs() <= 1e-14 * self.abs()
    }

    fn hash_roughly(&self, state: &mut impl Hasher) {
        // Adding zero turns -0.0 into 0.0.
        (*self as f32 + 0.0).to_bits().hash(state);
    }
}

macro_rules! exact {
    ($($type:ty),*) => {$(
        impl Alike for $type {
            fn as_scalar(&self) -> Option<Value> {
                serde_json::to_value(self).ok()
            }

            fn is_alike(&self, other: &Self) -> bool {
                self == other
            }

            fn hash_roughly(&self, state: &mut impl Hasher) {
                self.hash(state);
            }
        }
    )*};
}

exact!(bool, u64, usize, String, Shard);

macro_rules! item_by_item {
    ($($type:ty),*) => {$(
        impl<T: Alike> Alike for $type {
            fn is_alike(&self, other: &Self) -> bool {
                let (ours, theirs) = (self.as_slice(), other.as_slice());
                ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| a.is_alike(b))
            }

            fn hash_roughly(&self, state: &mut impl Hasher) {
                self.as_slice().len().hash(state);
                self.iter().for_each(|item| item.hash_roughly(state));
            }
        }
    )*};
}

item_by_item!(Option<T>, Vec<T>, [T; 2]);

impl Alike for Correlation {
    fn as_scalar(&self) -> Option<Value> {
        match self {
            Self::Exponential(rho) => rho.as_scalar(),
            Self::Matrix(_) => None,
        }
    }

    fn is_alike(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Exponential(ours), Self::Exponential(theirs)) => ours.is_alike(theirs),
            (Self::Matrix(ours), Self::Matrix(theirs)) => ours.is_alike(theirs),
            _ => false,
        }
    }

    fn hash_roughly(&self, state: &mut impl Hasher) {
        match self {
            Self::Exponential(rho) => rho.hash_roughly(state),
            Self::Matrix(rows) => rows.hash_roughly(state),
        }
    }
}

/// Whether two levels in dB are equal but for such rounding, of themselves or of an Eb/N0.
pub(crate) fn is_same_level(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-12
}

/// The one of the rising `levels` that is `level`, or else one that is the [same](is_same_level).
pub(crate) fn same_level<T>(levels: &[T], of: impl Fn(&T) -> f64, level: f64) -> Option<&T> {
    let above = levels.partition_point(|held| of(held) < level);
    let near = levels[above.saturating_sub(1)..].iter().take(2);
    let same = near.filter(|held| is_same_level(of(held), level));
    same.min_by_key(|held| of(held) != level)
}
