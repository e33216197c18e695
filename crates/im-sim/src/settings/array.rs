//! Arrays as settings.

use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use im_channel::Measured;
use im_core::{Codebook, Complex64};
use im_io::array::{ArrayError, ArrayFile, split_name};
use ndarray::{ArcArray, ArrayD, ArrayViewD, Axis, IxDyn, Zip};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::axes::{Role, length, long_axes};
use super::memo::Memo;
use super::scheme::points;
use super::{Alike, pair};
use crate::Error;

/// An array of complex numbers that a setting holds: a codebook, a precoder or channel matrices.
/// Clones are cheap.
///
/// A results file keeps the name of its file, its shape and a hash of its values. It keeps the values
/// too for a precoder and a small codebook. Two arrays are the same setting if their values are.
///
/// ```
/// use im_core::{Complex64, ndarray::array};
///
/// let mut settings = im_sim::Settings::default();
/// let words = array![[1.0, 0.0], [0.0, 1.0]].mapv(Complex64::from);
/// settings.transmit_antennas = Some(2);
/// settings.codebook = Some(im_sim::Array::new(words.into_dyn()).into());
/// assert_eq!(settings.rate_bpcu()?, 1.0);
/// # Ok::<(), im_sim::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Record", into = "Record")]
pub struct Array {
    file: Option<String>,
    shape: Vec<usize>,
    sha256: String,
    mean_power: f64,
    values: Option<ArcArray<Complex64, IxDyn>>,
    is_from_matlab: bool,
    derived: Arc<Derived>,
}

/// What has been made of an array's values, by the shape that they had then. The curves of a sweep share it, so none
/// copies the values or checks them again.
#[derive(Debug, Default)]
struct Derived {
    codebooks: Memo<Vec<usize>, Codebook>,
    /// Also by whether they are scaled.
    channels: Memo<(Vec<usize>, bool), Measured>,
    /// Also by the role of each axis.
    reordered: Memo<(Vec<usize>, Vec<Role>), Array>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    shape: Vec<usize>,
    sha256: Option<String>,
    mean_power: Option<f64>,
    /// Each as `[re, im]`, with the last axis running fastest.
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Vec<[f64; 2]>>,
}

/// A codebook or a precoder, as a setting.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a name or an array")]
#[non_exhaustive]
pub enum Matrices {
    /// A built-in one.
    Named(String),
    /// Your own.
    Array(Array),
}

impl From<Array> for Matrices {
    fn from(array: Array) -> Self {
        Self::Array(array)
    }
}

impl Matrices {
    /// The built-in one if `text` names one, and otherwise the [file](Array::read) that `locate` makes
    /// of it. `key` is `codebook` or `precoder`, and also the variable to look for.
    ///
    /// # Errors
    /// If it is neither.
    #[doc(hidden)]
    pub fn parse(
        key: &'static str,
        text: &str,
        locate: impl Fn(&str) -> PathBuf,
    ) -> Result<Self, Error> {
        let names: Vec<_> = match key {
            "codebook" => im_core::Codebook::names().collect(),
            _ => im_core::Precoder::names().collect(),
        };
        if names.contains(&&*text.to_lowercase().replace('_', "-")) {
            Ok(Self::Named(text.into()))
        } else if text.contains(['.', '/', '\\']) || locate(text).exists() {
            Array::read_variable(&locate(text), key).map(Self::Array)
        } else {
            let rule = format!("{} or the name of a file", names.join(", "));
            Err(Error::unknown(key, text, rule))
        }
    }
}

impl Array {
    /// Takes `values`.
    pub fn new(values: ArrayD<Complex64>) -> Self {
        let values = if values.is_standard_layout() {
            values
        } else {
            values.as_standard_layout().into_owned()
        };
        let mut hasher = Sha256::new();
        // Adding zero turns -0.0 into 0.0.
        values.iter().for_each(|value| {
            hasher.update(
                [value.re + 0.0, value.im + 0.0]
                    .map(f64::to_le_bytes)
                    .as_flattened(),
            )
        });
        let mean_power =
            values.iter().map(Complex64::norm_sqr).sum::<f64>() / values.len().max(1) as f64;
        // JSON has no word for a power beyond the largest number.
        Self {
            file: None,
            shape: values.shape().into(),
            sha256: format!("{:x}", hasher.finalize()),
            mean_power: mean_power.min(f64::MAX),
            values: Some(values.into_shared()),
            is_from_matlab: false,
            derived: Arc::default(),
        }
    }

    /// Reads a `.npy`, `.npz` or `.mat` file. Among several variables it takes the one that the path
    /// names, as in `FILE.mat:NAME`, or else `H`.
    ///
    /// # Errors
    /// If the file cannot be read or has no such array.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_variable(path.as_ref(), "H")
    }

    fn read_variable(path: &Path, usual: &str) -> Result<Self, Error> {
        let (file, named) = split_name(path);
        let file = ArrayFile::open(file)?;
        let name = match (named, file.choose(usual)) {
            (Some(name), _) => name,
            (_, Err(error @ ArrayError::Choice { .. })) => {
                return Err(Error::Variable {
                    cause: error,
                    path: path.into(),
                });
            }
            (_, chosen) => chosen?.name(),
        };
        let array = Self::new(file.read(name)?);
        Ok(Self {
            file: path
                .file_name()
                .map(|name| name.to_string_lossy().into_owned()),
            is_from_matlab: file.is_from_matlab(),
            ..array
        })
    }

    /// The rows of `[re, im]` of a `line-of-sight`, from an array file or a text table.
    ///
    /// # Errors
    /// If the file cannot be read or holds no matrix.
    #[doc(hidden)]
    pub fn read_line_of_sight(path: &Path) -> Result<Vec<Vec<[f64; 2]>>, Error> {
        Self::read_rows("line-of-sight", "n_r × n_t finite gains", path)
    }

    /// The same for any matrix. `key` and `rule` say what it is and must be.
    ///
    /// # Errors
    /// If the file cannot be read or holds no matrix.
    #[doc(hidden)]
    pub fn read_rows(
        key: &'static str,
        rule: &str,
        path: &Path,
    ) -> Result<Vec<Vec<[f64; 2]>>, Error> {
        let gains = match ArrayFile::recognises(split_name(path).0) {
            true => Self::read(path)?
                .values
                .expect("it was just read")
                .into_owned(),
            false => im_io::text::read_matrix(path)?.into_dyn(),
        };
        let is_finite = !gains.is_empty() && gains.iter().all(|gain| gain.is_finite());
        let (true, &([width] | [_, width])) = (is_finite, gains.shape()) else {
            let found = format!("of shape {:?}", gains.shape());
            return Err(Error::invalid(key, found, rule));
        };
        let pairs: Vec<_> = gains.iter().map(pair).collect();
        Ok(pairs.chunks(width).map(Vec::from).collect())
    }

    /// The name of the file that it was [read](Self::read) from, without its folder.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values, unless it comes from results that did not keep them.
    pub fn values(&self) -> Option<ArrayViewD<'_, Complex64>> {
        self.values.as_ref().map(|values| values.view())
    }

    pub(super) fn mean_power(&self) -> f64 {
        self.mean_power
    }

    pub(super) fn is_from_matlab(&self) -> bool {
        self.is_from_matlab
    }

    /// The same values in `shape`, which has as many.
    pub(super) fn reshaped(&self, shape: &[usize]) -> Self {
        let reshape = |values: ArcArray<_, _>| {
            values
                .into_shape_with_order(shape)
                .expect("the values are contiguous")
        };
        Self {
            shape: shape.into(),
            values: self.values.clone().map(reshape),
            ..self.clone()
        }
    }

    /// The array with an axis for each of `order`, given that its own axes have the roles `reading`. It is `None` if
    /// that would move values that are not at hand.
    pub(super) fn arranged(&self, reading: &[Role], order: &[Role]) -> Option<Self> {
        let shape = Vec::from_iter(order.iter().map(|&role| length(&self.shape, reading, role)));
        let has_parts = reading.contains(&Role::Parts);
        if !has_parts && long_axes(&self.shape, reading).is_sorted_by_key(|axis| axis.1) {
            return Some(self.reshaped(&shape));
        }
        let reorder = || {
            let mut axes = Vec::from_iter(0..reading.len());
            axes.sort_by_key(|&axis| reading[axis]);
            let values = self.values().ok_or(())?.permuted_axes(axes);
            let part = |index| values.index_axis(Axis(reading.len() - 1), index);
            Ok::<_, ()>(Self::new(match has_parts {
                true => Zip::from(part(0))
                    .and(part(1))
                    .map_collect(|re, im| Complex64::new(re.re, im.re)),
                false => values.as_standard_layout().into_owned(),
            }))
        };
        let reordered = self
            .derived
            .reordered
            .get((self.shape.clone(), reading.into()), reorder)
            .ok()?;
        Some(Self {
            file: self.file.clone(),
            ..reordered.reshaped(&shape)
        })
    }

    /// An [arranged](Self::arranged) array as words, or their outline if the values are not at hand.
    pub(super) fn codebook(&self) -> Result<Codebook, im_core::Error> {
        let Some(values) = self.values() else {
            return Codebook::outline([0, 1, 2].map(|axis| self.shape[axis]));
        };
        let words = values
            .into_dimensionality()
            .expect("it was arranged in three axes");
        self.derived
            .codebooks
            .get(self.shape.clone(), || Codebook::new(words))
    }

    /// An [arranged](Self::arranged) array as a channel, if the values are at hand.
    pub(super) fn channel(&self, is_scaled: bool) -> Option<Result<Measured, im_channel::Error>> {
        let matrices = self
            .values()?
            .into_dimensionality()
            .expect("it was arranged in four axes");
        let make = || match is_scaled {
            true => Measured::new(matrices),
            false => Measured::unscaled(matrices),
        };
        Some(
            self.derived
                .channels
                .get((self.shape.clone(), is_scaled), make),
        )
    }

    /// Drops the values if there are more than `most`.
    pub(super) fn abridge(&mut self, most: usize) {
        if self.values.take_if(|values| values.len() > most).is_some() {
            self.derived = Arc::default();
        }
    }
}

impl PartialEq for Array {
    fn eq(&self, other: &Self) -> bool {
        self.is_alike(other) && self.file == other.file
    }
}

impl Alike for Array {
    fn is_alike(&self, other: &Self) -> bool {
        (&self.shape, &self.sha256) == (&other.shape, &other.sha256)
    }

    fn hash_roughly(&self, state: &mut impl Hasher) {
        self.sha256.hash(state);
    }

    fn in_words(&self) -> Option<String> {
        let hash: String = self.sha256.chars().take(8).collect();
        Some(format!(
            "{} of shape {:?} and hash {hash}",
            self.file().unwrap_or("an array"),
            self.shape
        ))
    }
}

impl Alike for Matrices {
    fn is_alike(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Array(ours), Self::Array(theirs)) => ours.is_alike(theirs),
            _ => self == other,
        }
    }

    fn hash_roughly(&self, state: &mut impl Hasher) {
        match self {
            Self::Named(name) => name.hash(state),
            Self::Array(array) => array.hash_roughly(state),
        }
    }

    fn in_words(&self) -> Option<String> {
        match self {
            Self::Named(_) => None,
            Self::Array(array) => array.in_words(),
        }
    }
}

impl From<Array> for Record {
    fn from(array: Array) -> Self {
        Self {
            file: array.file,
            shape: array.shape,
            sha256: Some(array.sha256),
            mean_power: Some(array.mean_power),
            values: array.values.map(|values| values.iter().map(pair).collect()),
        }
    }
}

impl TryFrom<Record> for Array {
    type Error = &'static str;

    fn try_from(record: Record) -> Result<Self, Self::Error> {
        let array = match (record.values, record.mean_power, &record.sha256) {
            (Some(values), ..) => Self::new(
                ArrayD::from_shape_vec(record.shape, points(&values))
                    .map_err(|_| "an array's values do not fill its shape")?,
            ),
            (None, Some(mean_power), Some(_)) => Self {
                shape: record.shape,
                mean_power,
                values: None,
                ..Self::new(ArrayD::zeros(&[0][..]))
            },
            _ => return Err("an array needs its values, or their hash and power"),
        };
        // The hash is that of the values before any tool rounded them.
        Ok(Self {
            file: record.file,
            sha256: record.sha256.unwrap_or(array.sha256),
            ..array
        })
    }
}
