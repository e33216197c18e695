//! Schemes that are a list of words.

mod alamouti;
mod permutation;
mod stbc_sm;

use std::sync::Arc;

use ndarray::{Array3, ArrayView2, ArrayView3, ArrayViewMut2};

use crate::alphabet::RESOLUTION;
use crate::error::{check_size, check_transmit_antennas, find_named};
use crate::kernel::memory;
use crate::limits::{MAX_CODEBOOK_BITS, MAX_CODEBOOK_ENTRIES};
use crate::{Alphabet, Complex64, Error};

/// The built-in codebooks. Each is a file with a function from n_t and the alphabet to a [`Design`].
const NAMED: &[(&str, Designer)] = &[
    ("alamouti", alamouti::design),
    ("stbc-sm", stbc_sm::design),
    ("permutation", permutation::design),
];

/// An error says what the scheme needs.
type Designer = fn(usize, &Alphabet) -> Result<Design, String>;

/// A scheme whose word is chosen by some index bits and then some symbols.
struct Design {
    index_bits: usize,
    symbols: usize,
    channel_uses: usize,
    rf_chains: usize,
    write: Box<Writer>,
}

/// Fills a T × n_t matrix of zeros with the word of an index and its symbols, at any scale.
type Writer = dyn Fn(usize, &[Complex64], ArrayViewMut2<'_, Complex64>);

/// How far XᴴX of a differential word may be from the identity.
const UNITARY_TOLERANCE: f64 = 1e-4;

/// 2^B words, each a T × n_t matrix, for [`System::from_codebook`](crate::System::from_codebook).
/// Word i has the label i. Clones are cheap.
///
/// ```
/// use im_core::{Codebook, Complex64, System, ndarray::array};
///
/// // One bit chooses an antenna. The scale does not matter.
/// let words = array![[[2.0, 0.0]], [[0.0, 2.0]]].mapv(Complex64::from);
/// let system = System::from_codebook(Codebook::new(words.view())?, None)?;
/// assert_eq!(system.modulate(array![[1]].view())?[[0, 0, 1]], Complex64::ONE);
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Codebook {
    /// As they were given. An [outline](Self::outline) has none.
    words: Arc<Array3<Complex64>>,
    bits: usize,
    index_bits: usize,
    rf_chains: usize,
    unit_scale: f64,
    origin: Option<(&'static str, Alphabet)>,
}

impl Codebook {
    /// Your own words, in an array of shape (2^B, T, n_t), at any scale.
    ///
    /// # Errors
    /// Unless they are finite and distinct, a power of two from 2 to 2^20 in number, and have at most
    /// [`MAX_CODEBOOK_ENTRIES`] in all.
    pub fn new(words: ArrayView3<'_, Complex64>) -> Result<Self, Error> {
        let outline = Self::outline(words.dim().into())?;
        memory::claim(
            "the codebook",
            (words.len() * size_of::<Complex64>()) as u64,
        )?;
        outline.holding(words.as_standard_layout().into_owned())
    }

    /// A built-in codebook on n_t = `transmit_antennas`, with symbols from `alphabet`.
    ///
    /// | Name | Word |
    /// | --- | --- |
    /// | `alamouti` | The rows (s₁, s₂) and (−s₂\*, s₁\*) |
    /// | `stbc-sm` | Index bits choose the pair of antennas that sends an Alamouti word |
    /// | `permutation` | Index bits choose a permutation π, and use t sends s_t from antenna π(t) |
    ///
    /// # Errors
    /// For another name, an n_t that the scheme does not have, or more than 2^20 words.
    pub fn named(name: &str, transmit_antennas: usize, alphabet: Alphabet) -> Result<Self, Error> {
        let (name, designer) = find_named("codebook", NAMED, name)?;
        check_transmit_antennas(transmit_antennas)?;
        let design =
            designer(transmit_antennas, &alphabet).map_err(|needs| Error::Needs { name, needs })?;
        let label_bits = alphabet.bits_per_symbol();
        let bits = design.index_bits + design.symbols * label_bits;
        if !(1..=MAX_CODEBOOK_BITS).contains(&bits) {
            let needs = format!("from 1 to {MAX_CODEBOOK_BITS} bits a word, not {bits}");
            return Err(Error::Needs { name, needs });
        }
        let shape = [1 << bits, design.channel_uses, transmit_antennas];
        let outline = Self::outline(shape)?;
        let mut words = Array3::zeros(shape);
        let mut symbols = vec![Complex64::ZERO; design.symbols];
        for (label, word) in words.outer_iter_mut().enumerate() {
            for (place, symbol) in symbols.iter_mut().rev().enumerate() {
                *symbol = alphabet.points()[label >> (place * label_bits) & (alphabet.size() - 1)];
            }
            (design.write)(label >> (design.symbols * label_bits), &symbols, word);
        }
        let (index_bits, rf_chains) = (design.index_bits, design.rf_chains);
        Self {
            index_bits,
            rf_chains,
            origin: Some((name, alphabet)),
            ..outline
        }
        .holding(words)
    }

    /// What [`named`](Self::named) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.iter().map(|(name, _)| *name)
    }

    /// The sizes of a codebook whose words are not at hand, as in a stored result. It sends nothing.
    ///
    /// # Errors
    /// As [`new`](Self::new), for the shape.
    #[doc(hidden)]
    pub fn outline([count, uses, antennas]: [usize; 3]) -> Result<Self, Error> {
        if !count.is_power_of_two() || !(2..=1 << MAX_CODEBOOK_BITS).contains(&count) {
            return Err(Error::WordCount { count });
        }
        check_transmit_antennas(antennas)?;
        let entries = count.saturating_mul(uses).saturating_mul(antennas);
        check_size(
            "the number of entries in the codebook",
            entries,
            MAX_CODEBOOK_ENTRIES,
        )?;
        Ok(Self {
            words: Arc::new(Array3::zeros((0, uses, antennas))),
            bits: count.ilog2() as usize,
            index_bits: 0,
            rf_chains: antennas,
            unit_scale: 1.0,
            origin: None,
        })
    }

    fn holding(self, words: Array3<Complex64>) -> Result<Self, Error> {
        let unit_scale = unit_scale("the codebook", words.view(), MAX_CODEBOOK_ENTRIES)?;
        if let Some((first, second)) = find_repeat(words.view(), unit_scale) {
            return Err(Error::RepeatedWord {
                name: "the codebook",
                first,
                second,
            });
        }
        Ok(Self {
            words: Arc::new(words),
            unit_scale,
            ..self
        })
    }

    /// The words as they were given, of shape (2^B, T, n_t). A system scales them by its
    /// [`symbol_scale`](crate::System::symbol_scale).
    pub fn words(&self) -> ArrayView3<'_, Complex64> {
        self.words.view()
    }

    /// Its name, if it is [built in](Self::named).
    pub fn name(&self) -> Option<&str> {
        self.origin.as_ref().map(|(name, _)| *name)
    }

    /// B.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// T.
    pub fn channel_uses(&self) -> usize {
        self.words.dim().1
    }

    /// n_t.
    pub fn transmit_antennas(&self) -> usize {
        self.words.dim().2
    }

    /// Fails for an [outline](Self::outline).
    ///
    /// # Errors
    /// [`Error::WordsAbsent`].
    #[doc(hidden)]
    pub fn check_present(&self) -> Result<(), Error> {
        if self.words.is_empty() {
            Err(Error::WordsAbsent)
        } else {
            Ok(())
        }
    }

    pub(crate) fn index_bits(&self) -> usize {
        self.index_bits
    }

    pub(crate) fn rf_chains(&self) -> usize {
        self.rf_chains
    }

    pub(crate) fn unit_scale(&self) -> f64 {
        self.unit_scale
    }

    pub(crate) fn origin(&self) -> Option<&(&'static str, Alphabet)> {
        self.origin.as_ref()
    }

    pub(crate) fn check_unitary(&self) -> Result<(), Error> {
        let size = self.transmit_antennas();
        if self.channel_uses() != size {
            let found = vec![1 << self.bits, self.channel_uses(), size];
            return Err(Error::Shape {
                name: "a differential codebook",
                found,
                wanted: "[words, n_t, n_t]".into(),
            });
        }
        let deviation = |word: ArrayView2<'_, Complex64>| {
            let pairs = (0..size).flat_map(|a| (0..=a).map(move |b| (a, b)));
            let miss = |(a, b)| {
                let terms = word.column(a).into_iter().zip(word.column(b));
                let product: Complex64 = terms
                    .map(|(a, b)| (a * self.unit_scale).conj() * (b * self.unit_scale))
                    .sum();
                (product - f64::from(a == b)).norm()
            };
            pairs.map(miss).fold(0.0, f64::max)
        };
        // One odd word moves the scale of all, so the worst is the one to name.
        let worst = self
            .words
            .outer_iter()
            .map(deviation)
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match worst.filter(|&(_, deviation)| deviation > UNITARY_TOLERANCE) {
            Some((word, deviation)) => Err(Error::NotUnitary { word, deviation }),
            None => Ok(()),
        }
    }
}

/// Checks that `matrices` has from 1 to `most` entries, all finite and not all zero.
pub(crate) fn check_entries(
    name: &'static str,
    matrices: ArrayView3<'_, Complex64>,
    most: usize,
) -> Result<(), Error> {
    if !(1..=most).contains(&matrices.len()) {
        let wanted = format!("that of 1 to {most} entries");
        return Err(Error::Shape {
            name,
            found: matrices.shape().to_vec(),
            wanted,
        });
    }
    if let Some((at, &value)) = matrices
        .indexed_iter()
        .find(|(_, entry)| !entry.is_finite())
    {
        return Err(Error::NotFinite {
            name,
            at: at.into(),
            value,
        });
    }
    if peak(matrices) == 0.0 {
        Err(Error::NoEnergy { name })
    } else {
        Ok(())
    }
}

/// The factor that gives the rows of `matrices` a mean energy of 1, after [`check_entries`].
pub(crate) fn unit_scale(
    name: &'static str,
    matrices: ArrayView3<'_, Complex64>,
    most: usize,
) -> Result<f64, Error> {
    check_entries(name, matrices, most)?;
    // Dividing by the peak first keeps the squares in range.
    let peak = peak(matrices);
    let energy: f64 = matrices.iter().map(|entry| (entry / peak).norm_sqr()).sum();
    let scale = ((matrices.len() / matrices.dim().2) as f64 / energy).sqrt() / peak;
    (scale.is_normal().then_some(scale)).ok_or(Error::NoEnergy { name })
}

/// The largest real or imaginary part.
pub(crate) fn peak(matrices: ArrayView3<'_, Complex64>) -> f64 {
    matrices.fold(0.0, |peak: f64, entry| {
        peak.max(entry.re.abs()).max(entry.im.abs())
    })
}

/// Two matrices that single precision cannot tell apart once they are multiplied by `scale`.
///
/// Such matrices lie close along any direction. So they are sorted along one that no design is likely
/// to be orthogonal to, and only neighbours are compared.
pub(crate) fn find_repeat(
    matrices: ArrayView3<'_, Complex64>,
    scale: f64,
) -> Option<(usize, usize)> {
    use rand::RngExt;

    let mut rng = crate::Rng::new(0);
    let entries = matrices.len() / matrices.dim().0;
    let mut draw = || rng.random_range(-1.0..1.0) / (2.0 * entries as f64).sqrt();
    let direction: Vec<_> = (0..entries)
        .map(|_| Complex64::new(draw(), draw()))
        .collect();
    let along = |matrix: ArrayView2<'_, Complex64>| {
        matrix
            .iter()
            .zip(&direction)
            .map(|(a, b)| (a * scale * b).re)
            .sum()
    };
    let mut sorted: Vec<(f64, usize)> = matrices.outer_iter().map(along).zip(0..).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let matrix = |number| matrices.index_axis(ndarray::Axis(0), number);
    let is_repeat = |a, b| {
        let squares = matrix(a)
            .into_iter()
            .zip(matrix(b))
            .map(|(a, b)| (a * scale - b * scale).norm_sqr());
        squares.sum::<f64>() < RESOLUTION * RESOLUTION
    };
    sorted.iter().enumerate().find_map(|(place, &(own, a))| {
        let mut near = sorted[place + 1..]
            .iter()
            .take_while(|(other, _)| other - own < RESOLUTION);
        near.find(|&&(_, b)| is_repeat(a, b))
            .map(|&(_, b)| (a.min(b), a.max(b)))
    })
}
