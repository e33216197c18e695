//! Low-density parity-check codes.

mod alist;
mod base_graphs;
mod decoder;
mod encoder;
mod nr;
mod numbers;
mod peeling;
mod qc;
mod sparse;

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::error::check_size;
use crate::kernel::{self, ArrayDecoder, BatchEncoder};
use crate::{Code, Decoder, Error, MAX_CODE_BITS};
pub use alist::parse_alist;
use decoder::LayeredDecoder;
use encoder::Encoder;
pub use nr::default_base_graph;
use peeling::Peeling;
pub use qc::parse_qc;
use sparse::SparseMatrix;

const MAX_ITERATIONS: usize = 10_000;
/// The most ones in a matrix.
const MAX_EDGES: usize = 1 << 24;

/// A parity-check matrix as [`Ldpc::from_checks`] takes it: its number of columns, and the ones of each row.
pub type Checks = (usize, Vec<Vec<usize>>);

/// Where a code block has its information bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageBits {
    /// They are its first K bits, as with a matrix `[P I]`.
    First,
    /// They are its last K bits, as with a matrix `[I P]`.
    Last,
}

/// An LDPC code. Clones are cheap.
///
/// Its decoder is the layered sum-product algorithm. It ends a code block once the signs are a codeword, or
/// after 20 [iterations](Self::with_iterations).
#[derive(Clone, Debug, PartialEq)]
pub struct Ldpc {
    matrix: Arc<Structure>,
    iterations: usize,
}

/// A parity-check matrix with its rate matching and its encoder.
#[derive(Debug, PartialEq)]
struct Structure {
    checks: SparseMatrix,
    bits: usize,
    /// The bit that is sent at each position of a code block. Some may be left out, or sent twice.
    sent: Vec<u32>,
    encoder: Encoder,
}

impl Ldpc {
    /// The most [iterations](Self::with_iterations) of a new code's decoder.
    pub const DEFAULT_ITERATIONS: usize = 20;

    /// The code of 5G NR (3GPP TS 38.212) with K = `info_bits` and N = `code_bits`.
    ///
    /// K is all the bits that enter the encoder, fillers aside, and sets the lifting size (section 5.2.2).
    /// Rate matching (5.4.2.1) has redundancy version 0 and the whole buffer, and repeats bits if N is larger
    /// than that. There is no CRC, no segmentation and no bit interleaving (5.4.2.2).
    ///
    /// The base graph is 2 if K ≤ 292, or K ≤ 3824 and K/N ≤ 0.67, or K/N ≤ 0.25, and otherwise 1. The
    /// standard (7.2.2) applies those thresholds to the payload before its CRC. So if your K includes a CRC, use
    /// [`nr_with_base_graph`](Self::nr_with_base_graph).
    ///
    /// # Errors
    /// If K is above 8448, or above 3840 at a rate of 1/4 or less, or too few bits are sent to decode it.
    pub fn nr(info_bits: usize, code_bits: usize) -> Result<Self, Error> {
        nr::build(
            info_bits,
            code_bits,
            default_base_graph(info_bits, code_bits),
        )
    }

    /// As [`nr`](Self::nr), on base graph 1 or 2.
    ///
    /// # Errors
    /// For another graph, if K is above 8448 on the first or 3840 on the second, or if too few bits are sent.
    pub fn nr_with_base_graph(
        info_bits: usize,
        code_bits: usize,
        base_graph: usize,
    ) -> Result<Self, Error> {
        nr::build(info_bits, code_bits, base_graph)
    }

    /// The code of a parity-check matrix in MacKay's alist format, with or without padding by zeros and the lists
    /// of the rows. Its first number is N.
    ///
    /// # Errors
    /// With the line, if `text` is not such a matrix or contradicts itself. Also as
    /// [`from_checks`](Self::from_checks).
    pub fn from_alist(text: &str) -> Result<Self, Error> {
        let (bits, checks) = parse_alist(text)?;
        Self::from_checks(bits, &checks)
    }

    /// The code of a quasi-cyclic matrix. The first line has the columns and the rows of the base matrix, and
    /// the lifting size. In the rows that follow, −1 is a block of zeros and s the identity shifted right by s.
    ///
    /// ```
    /// let code = im_code::Ldpc::from_qc("3 1 4\n1 -1 0")?;
    /// assert_eq!(code.checks().last(), Some(vec![0, 11]));
    /// # Ok::<(), im_code::Error>(())
    /// ```
    ///
    /// # Errors
    /// With the line, if `text` is not such a matrix. Also as [`from_checks`](Self::from_checks).
    pub fn from_qc(text: &str) -> Result<Self, Error> {
        let (bits, checks) = parse_qc(text)?;
        Self::from_checks(bits, &checks)
    }

    /// The code of N = `code_bits` bits in which the bits of each of `checks`, counted from 0, sum to zero.
    ///
    /// The checks need not be independent: K is N less their rank. The information bits are the first K if
    /// the last columns allow it; see [`info_positions`](Self::info_positions).
    ///
    /// ```
    /// use im_code::{Code, Ldpc};
    ///
    /// let checks = [vec![0, 1, 3, 4], vec![0, 2, 3, 5], vec![1, 2, 3, 6], vec![1, 2, 4, 5]];
    /// let hamming = Ldpc::from_checks(7, &checks)?;
    /// assert_eq!((hamming.info_bits(), hamming.redundant_checks()), (4, 1));
    /// # Ok::<(), im_code::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a check has a bit twice or one beyond N, the only codeword is zero, or the matrix is too large.
    pub fn from_checks(code_bits: usize, checks: &[Vec<usize>]) -> Result<Self, Error> {
        Self::whole(code_bits, checks, 0..code_bits.saturating_sub(checks.len()))
    }

    /// As [`from_checks`](Self::from_checks), with the information bits at one end of a code block.
    ///
    /// # Errors
    /// As [`from_checks`](Self::from_checks), and if the checks do not leave those K bits free.
    pub fn from_checks_with_message(
        code_bits: usize,
        checks: &[Vec<usize>],
        message: MessageBits,
    ) -> Result<Self, Error> {
        let (end, positions): (_, &dyn Fn(usize) -> Range<usize>) = match message {
            MessageBits::First => ("first", &|count| 0..count),
            MessageBits::Last => ("last", &|count| code_bits - count..code_bits),
        };
        let is_placed = |code: &Self| code.info_positions().eq(positions(code.info_bits()));
        // K is known only once an encoder has found the rank.
        let least = code_bits.saturating_sub(checks.len());
        let mut code = Self::whole(code_bits, checks, positions(least))?;
        let info_bits = code.info_bits();
        if info_bits > least && !is_placed(&code) {
            code = Self::whole(code_bits, checks, positions(info_bits))?;
        }
        match is_placed(&code) {
            true => Ok(code),
            false => Err(Error::MessagePosition { end, info_bits }),
        }
    }

    /// The code that sends every bit once. `message` is as for [`Encoder::new`].
    fn whole(
        code_bits: usize,
        checks: &[Vec<usize>],
        message: Range<usize>,
    ) -> Result<Self, Error> {
        check_size("the number of code bits", code_bits, MAX_CODE_BITS)?;
        check_size(
            "the number of ones in the matrix",
            checks.iter().map(Vec::len).sum(),
            MAX_EDGES,
        )?;
        let mut graph = SparseMatrix::default();
        for (number, check) in checks.iter().enumerate() {
            let mut bits = check.clone();
            bits.sort_unstable();
            if bits.last() >= Some(&code_bits) || bits.windows(2).any(|pair| pair[0] == pair[1]) {
                let rule = format!("a list of distinct bits below {code_bits}");
                return Err(Error::parameter(
                    "a check",
                    format!("{check:?} (number {number})"),
                    rule,
                ));
            }
            graph.push(bits.into_iter().map(|bit| bit as u32));
        }
        Self::new(graph, code_bits, (0..code_bits as u32).collect(), message)
    }

    fn new(
        checks: SparseMatrix,
        bits: usize,
        sent: Vec<u32>,
        message: Range<usize>,
    ) -> Result<Self, Error> {
        let encoder = Encoder::new(&checks, bits, message)?;
        if encoder.info.is_empty() {
            return Err(Error::NoInformation {
                checks: checks.len(),
                bits,
            });
        }
        Ok(Self {
            matrix: Arc::new(Structure {
                checks,
                bits,
                sent,
                encoder,
            }),
            iterations: Self::DEFAULT_ITERATIONS,
        })
    }

    /// Sets the most passes of the decoder over the checks.
    ///
    /// # Errors
    /// Unless it is from 1 to 10,000.
    pub fn with_iterations(self, iterations: usize) -> Result<Self, Error> {
        check_size("the number of iterations", iterations, MAX_ITERATIONS)?;
        Ok(Self { iterations, ..self })
    }

    /// The most passes of the decoder over the checks.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The bits of each check, counted from 0 among the matrix's columns.
    ///
    /// For 5G the columns are the information bits, of which the first are not sent, and then the parity
    /// bits as far as they are needed. Filler bits have none.
    pub fn checks(&self) -> impl Iterator<Item = Vec<usize>> {
        self.matrix.checks.lists()
    }

    /// The column that carries each information bit, rising.
    pub fn info_positions(&self) -> impl Iterator<Item = usize> {
        self.matrix.encoder.info.iter().map(|&bit| bit as usize)
    }

    /// The column that is sent at each position of a code block.
    pub fn sent_positions(&self) -> impl Iterator<Item = usize> {
        self.matrix.sent.iter().map(|&bit| bit as usize)
    }

    /// How many of the checks follow from the others. Each makes K one more than N less the checks.
    pub fn redundant_checks(&self) -> usize {
        self.matrix.checks.len() + self.info_bits() - self.matrix.bits
    }

    /// Whether the matrix looks made for a message that comes last: its first N − K columns are triangular in
    /// some order, and have fewer ones than as many at its end.
    #[doc(hidden)]
    pub fn looks_parity_first(&self) -> bool {
        let Structure { checks, bits, .. } = &*self.matrix;
        let parity_bits = bits - self.info_bits();
        let ones = |columns: Range<usize>| {
            let entries = checks.rows().flatten();
            entries
                .filter(|&&bit| columns.contains(&(bit as usize)))
                .count()
        };
        let mut peeling = Peeling::new(checks, *bits);
        (parity_bits..*bits).for_each(|bit| peeling.learn(bit));
        peeling.solve();
        !peeling.is_known.contains(&false) && ones(0..parity_bits) < ones(self.info_bits()..*bits)
    }
}

impl Code for Ldpc {
    fn info_bits(&self) -> usize {
        self.matrix.encoder.info.len()
    }

    fn code_bits(&self) -> usize {
        self.matrix.sent.len()
    }

    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, Error> {
        kernel::encode(self, info)
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>, Error> {
        ArrayDecoder::boxed(self, LayeredDecoder::new(self)?)
    }

    fn as_kernel(&self) -> Option<&dyn BatchEncoder> {
        Some(self)
    }
}

impl BatchEncoder for Ldpc {
    fn encode_batch(&self, info: &[u16], scratch: &mut Vec<u16>, code: &mut [u16]) {
        let Structure {
            checks,
            bits,
            sent,
            encoder,
        } = &*self.matrix;
        encoder.encode(checks, *bits, info, scratch);
        code.iter_mut()
            .zip(sent)
            .for_each(|(word, &bit)| *word = scratch[bit as usize]);
    }
}
