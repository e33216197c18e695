use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::kernel::Grid;
use crate::{Complex64, Error, limits::MAX_ALPHABET};

/// Points closer than this at unit mean energy are one point to a single-precision frame.
pub(crate) const RESOLUTION: f64 = 1e-6;

/// The points that an active position can send (the paper's 𝔸), scaled to unit mean energy.
/// A point's label is its bits, most significant first.
///
/// ```
/// use im_core::Alphabet;
///
/// let alphabet: Alphabet = "16-QAM".parse()?;
/// assert_eq!(alphabet, Alphabet::qam(16)?);
/// assert_eq!(alphabet.bits_per_symbol(), 4);
/// assert_eq!(alphabet.to_string(), "16qam");
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Alphabet {
    family: Family,
    points: Arc<[Complex64]>,
}

#[derive(Clone, Debug, PartialEq)]
enum Family {
    Ssk,
    Qam(Grid),
    Cross,
    Psk,
    Custom(Arc<[Complex64]>),
}

impl Alphabet {
    /// The single point 1: only the pattern carries bits.
    pub fn ssk() -> Self {
        Self {
            family: Family::Ssk,
            points: Arc::new([Complex64::ONE]),
        }
    }

    /// 0 → +1 and 1 → −1.
    pub fn bpsk() -> Self {
        Self::rectangular(1)
    }

    /// Rectangular Gray QAM. Of a label's b bits the first ⌈b/2⌉ choose I and the rest Q; on
    /// each axis the i-th level from the top has label `i ^ (i >> 1)`. Size 2 is BPSK.
    ///
    /// # Errors
    /// Unless `size` is a power of two from 2 to [`MAX_ALPHABET`].
    pub fn qam(size: usize) -> Result<Self, Error> {
        check_size(size, 2)?;
        Ok(Self::rectangular(size.ilog2()))
    }

    /// Cross QAM: the [rectangular](Self::qam) points and labels, with the outer columns folded above
    /// and below as Smith does (IEEE Trans. Commun. 23(3), 1975). It needs less energy, and its labels
    /// are Gray but along the folds.
    ///
    /// # Errors
    /// Unless `size` is 32, 128, 512 or 2048.
    pub fn cross_qam(size: usize) -> Result<Self, Error> {
        if ![32, 128, 512, 2048].contains(&size) {
            return Err(Error::Needs {
                name: "cross QAM",
                needs: format!("32, 128, 512 or 2048 points, not {size}"),
            });
        }
        let grid = Grid {
            unit: 1.0,
            ..Grid::with_bits(size.ilog2())
        };
        let step = f64::from(grid.levels(1) / 2);
        let unit = (2.0 / 3.0 * (31.0 * size as f64 / 32.0 - 1.0))
            .sqrt()
            .recip();
        let fold = |point: Complex64| {
            let (i, q) = match (point.re.abs(), point.im.abs()) {
                (i, q) if i < 3.0 * step => (i, q),
                (i, q) if q > step => (i - 2.0 * step, 4.0 * step - q),
                (i, q) => (4.0 * step - i, q + 2.0 * step),
            };
            Complex64::new(i.copysign(point.re), q.copysign(point.im)) * unit
        };
        Ok(Self {
            family: Family::Cross,
            points: grid_points(grid).into_iter().map(fold).collect(),
        })
    }

    /// Gray PSK: exp(2πj·i/M) has label `i ^ (i >> 1)`. Sizes 2 and 4 are BPSK and 4-QAM.
    ///
    /// # Errors
    /// Unless `size` is a power of two from 2 to [`MAX_ALPHABET`].
    pub fn psk(size: usize) -> Result<Self, Error> {
        check_size(size, 2)?;
        if size <= 4 {
            return Self::qam(size);
        }
        let mut points = vec![Complex64::ZERO; size];
        for i in 0..size {
            let (sin, cos) = libm::sincos(TAU * i as f64 / size as f64);
            points[i ^ (i >> 1)] = Complex64::new(cos, sin);
        }
        Ok(Self {
            family: Family::Psk,
            points: points.into(),
        })
    }

    /// Your own points in label order, at any scale.
    ///
    /// # Errors
    /// Unless the points are finite, non-zero and distinct, and their number is a power of two
    /// up to [`MAX_ALPHABET`].
    pub fn custom(points: &[Complex64]) -> Result<Self, Error> {
        check_size(points.len(), 1)?;
        let bad_point = |label: usize| Error::AlphabetPoint {
            label,
            point: points[label],
        };
        if let Some(label) = points
            .iter()
            .position(|p| !p.is_finite() || *p == Complex64::ZERO)
        {
            return Err(bad_point(label));
        }
        // Dividing by the peak first keeps the squares in range.
        let peak = points
            .iter()
            .map(|p| p.re.abs().max(p.im.abs()))
            .fold(0.0, f64::max);
        let energy: f64 = points.iter().map(|p| (p / peak).norm_sqr()).sum();
        let rms = (energy / points.len() as f64).sqrt();
        let scaled: Vec<_> = points.iter().map(|p| p / peak / rms).collect();
        let negligible = |p: Complex64| p.norm_sqr() < RESOLUTION * RESOLUTION;
        for (second, &point) in scaled.iter().enumerate() {
            if negligible(point) {
                return Err(bad_point(second));
            }
            if let Some(first) = scaled[..second].iter().position(|p| negligible(p - point)) {
                return Err(Error::RepeatedPoint { first, second });
            }
        }
        Ok(Self {
            family: Family::Custom(points.into()),
            points: scaled.into(),
        })
    }

    /// Your own points in any order, with `labels[i]` the label of `points[i]`.
    ///
    /// # Errors
    /// As [`custom`](Self::custom), and unless the labels are 0 to M − 1, each once.
    pub fn custom_labelled(points: &[Complex64], labels: &[usize]) -> Result<Self, Error> {
        check_size(points.len(), 1)?;
        if labels.len() != points.len() {
            return Err(Error::LabelCount {
                points: points.len(),
                labels: labels.len(),
            });
        }
        let mut ordered = vec![None; points.len()];
        for (&point, &label) in points.iter().zip(labels) {
            match ordered.get_mut(label) {
                Some(slot @ None) => *slot = Some(point),
                _ => {
                    return Err(Error::Label {
                        label,
                        last: points.len() - 1,
                    });
                }
            }
        }
        Self::custom(&ordered.into_iter().flatten().collect::<Vec<_>>())
    }

    fn rectangular(bits: u32) -> Self {
        let grid = Grid::with_bits(bits);
        Self {
            family: Family::Qam(grid),
            points: grid_points(grid).into(),
        }
    }

    /// The number of points, M.
    pub fn size(&self) -> usize {
        self.points.len()
    }

    /// log₂M.
    pub fn bits_per_symbol(&self) -> usize {
        self.size().ilog2() as usize
    }

    /// The points in label order, with unit mean energy.
    pub fn points(&self) -> &[Complex64] {
        &self.points
    }

    /// A custom alphabet's points in label order, unscaled. [`custom`](Self::custom) rebuilds
    /// the same alphabet from them, bit for bit.
    pub fn custom_points(&self) -> Option<&[Complex64]> {
        match &self.family {
            Family::Custom(given) => Some(given),
            _ => None,
        }
    }

    pub(crate) fn grid(&self) -> Option<Grid> {
        match self.family {
            Family::Qam(grid) => Some(grid),
            _ => None,
        }
    }
}

fn grid_points(grid: Grid) -> Vec<Complex64> {
    let mut points = vec![Complex64::ZERO; (grid.levels(0) * grid.levels(1)) as usize];
    for i in 0..grid.levels(0) {
        for q in 0..grid.levels(1) {
            points[grid.label(i, q) as usize] =
                Complex64::new(grid.amplitude(0, i), grid.amplitude(1, q));
        }
    }
    points
}

fn check_size(size: usize, min: usize) -> Result<(), Error> {
    if size.is_power_of_two() && (min..=MAX_ALPHABET).contains(&size) {
        Ok(())
    } else {
        Err(Error::AlphabetSize { size, min })
    }
}

/// Reads `bpsk`, `qpsk`, `ssk`, `16qam`, `QAM16`, `8-PSK`, `32qam-cross` and the like, in any case.
impl FromStr for Alphabet {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let given = name.trim().to_lowercase();
        let plain = given.replacen("cross", "", 1).replacen("xqam", "qam", 1);
        let is_cross = plain != given;
        let plain = if is_cross {
            plain.replace(['-', '_', ' '], "")
        } else {
            plain
        };
        let size = |family: &str| {
            let separators = ['-', '_', ' '];
            let before = plain
                .strip_suffix(family)
                .map(|s| s.trim_end_matches(separators));
            let after = plain
                .strip_prefix(family)
                .map(|s| s.trim_start_matches(separators));
            before.or(after)?.parse::<usize>().ok()
        };
        match (plain.as_str(), size("qam"), size("psk")) {
            (_, Some(size), _) if is_cross => Self::cross_qam(size),
            _ if is_cross => Err(Error::AlphabetName {
                name: name.to_owned(),
            }),
            ("bpsk", ..) => Ok(Self::bpsk()),
            ("qpsk", ..) => Self::qam(4),
            ("ssk" | "gssk", ..) => Ok(Self::ssk()),
            (_, Some(size), _) => Self::qam(size),
            (_, _, Some(size)) => Self::psk(size),
            _ => Err(Error::AlphabetName {
                name: name.to_owned(),
            }),
        }
    }
}

/// Writes the name that [`FromStr`] reads, or `custom`.
impl fmt::Display for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.family, self.size()) {
            (Family::Ssk, _) => f.write_str("ssk"),
            (Family::Qam(_), 2) => f.write_str("bpsk"),
            (Family::Qam(_), size) => write!(f, "{size}qam"),
            (Family::Cross, size) => write!(f, "{size}qam-cross"),
            (Family::Psk, size) => write!(f, "{size}psk"),
            (Family::Custom(_), _) => f.write_str("custom"),
        }
    }
}
