//! Codes on batches of 16 code blocks, as the simulator runs them. Not public API: this may change in any
//! release.
//!
//! A position's bits are one `u16`, with code block 0 in the lowest bit, so an encoder's exclusive-or serves all
//! the code blocks at once.

use im_core::Cancel;
use im_core::kernel::{LANES, Lanes, memory};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

use crate::error::check_columns;
pub use crate::ldpc::{Checks, default_base_graph, parse_alist, parse_qc};
use crate::{Code, Decoded, Decoder, Error, SoftDecoded};

/// The largest LLR that a decoder takes. Sums of such keep two decimals in single precision.
pub const MAX_LLR: f32 = 1000.0;

/// An encoder of batches.
pub trait BatchEncoder {
    /// `scratch` may hold anything, and is grown as needed.
    fn encode_batch(&self, info: &[u16], scratch: &mut Vec<u16>, code: &mut [u16]);
}

/// A decoder of batches. What it gives a lane depends on that lane alone.
pub trait BatchDecoder: Send {
    /// From `llrs` within ±[`MAX_LLR`] to `info`, and returns the lanes in which it found no codeword, if it can tell.
    /// Without `extrinsic`, only the signs of `info` need mean anything. Once `cancel` is raised it may
    /// return early, and its output is void.
    fn decode_batch(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: Option<&mut [Lanes<f32>]>,
        cancel: &Cancel,
    ) -> Option<u16>;
}

/// Encodes one or more batches with any code, as a [`BatchEncoder`] does. A user's own code gets them in one call.
///
/// # Errors
/// If a user's own code fails, or gives something other than codewords' bits.
pub fn encode_any(
    code: &dyn Code,
    info: &[u16],
    scratch: &mut Vec<u16>,
    out: &mut [u16],
) -> Result<(), Error> {
    let (info_bits, code_bits) = (code.info_bits(), code.code_bits());
    if let Some(kernel) = code.as_kernel() {
        let batches = info.chunks(info_bits).zip(out.chunks_mut(code_bits));
        batches.for_each(|(info, out)| kernel.encode_batch(info, scratch, out));
        return Ok(());
    }
    let rows = info.len() / info_bits * LANES;
    let bit = |(row, bit): (usize, usize)| {
        (info[row / LANES * info_bits + bit] >> (row % LANES) & 1) as u8
    };
    let words = code.encode(Array2::from_shape_fn((rows, info_bits), bit).view())?;
    check_shape("the code's codewords", words.dim(), (rows, code_bits))?;
    check_bits(words.view())?;
    let batches = words
        .axis_chunks_iter(Axis(0), LANES)
        .zip(out.chunks_mut(code_bits));
    batches.for_each(|(words, out)| pack(words, out));
    Ok(())
}

/// Decodes one or more batches with any decoder. `failed` has an entry for each, and gets what a [`BatchDecoder`]
/// returns. A user's own decoder gets them in one call.
///
/// # Errors
/// If a user's own decoder fails, or gives another shape or a value that is no bit or LLR.
pub fn decode_any(
    decoder: &mut dyn Decoder,
    llrs: &[Lanes<f32>],
    info: &mut [Lanes<f32>],
    extrinsic: Option<&mut [Lanes<f32>]>,
    failed: &mut [Option<u16>],
    cancel: &Cancel,
) -> Result<(), Error> {
    let (batches, code_bits) = (failed.len(), llrs.len() / failed.len());
    if let Some(kernel) = decoder.as_kernel() {
        let mut extrinsic = extrinsic.map(|all| all.chunks_mut(code_bits));
        let pairs = llrs
            .chunks(code_bits)
            .zip(info.chunks_mut(info.len() / batches));
        for ((llrs, info), failed) in pairs.zip(failed) {
            *failed = kernel.decode_batch(
                llrs,
                info,
                extrinsic.as_mut().and_then(Iterator::next),
                cancel,
            );
        }
        return Ok(());
    }
    failed.fill(None);
    let take = |name, found: ArrayView2<'_, f64>, out: &mut [Lanes<f32>]| {
        let columns = out.len() / batches;
        check_shape(name, found.dim(), (batches * LANES, columns))?;
        let pairs = found
            .axis_chunks_iter(Axis(0), LANES)
            .zip(out.chunks_mut(columns));
        (pairs.enumerate()).try_for_each(|(batch, (rows, out))| load(rows, batch * LANES, out))
    };
    let llr = |(row, bit): (usize, usize)| llrs[row / LANES * code_bits + bit][row % LANES].into();
    let llrs = Array2::from_shape_fn((batches * LANES, code_bits), llr);
    if let Some(extrinsic) = extrinsic {
        let decoded = decoder.decode_soft(llrs.view())?;
        take("the decoder's LLRs", decoded.info_llrs(), info)?;
        take(
            "the decoder's extrinsic LLRs",
            decoded.extrinsic(),
            extrinsic,
        )
    } else {
        let bits = decoder.decode(llrs.view())?.into_bits();
        check_bits(bits.view())?;
        let llrs = bits.mapv(|bit| 0.5 - f64::from(bit));
        take("the decoder's bits", llrs.view(), info)
    }
}

/// Decisions, and for each code block whether the decoder found no codeword.
pub fn decoded(bits: Array2<u8>, failed: Vec<bool>) -> Decoded {
    let mut decoded = Decoded::new(bits);
    decoded.failed = failed;
    decoded
}

fn check_shape(
    name: &'static str,
    (rows, columns): (usize, usize),
    wanted: (usize, usize),
) -> Result<(), Error> {
    if rows != wanted.0 {
        return Err(Error::parameter(
            "the number of rows that came back",
            rows,
            format!("{}, one for each code block", wanted.0),
        ));
    }
    check_columns(name, columns, wanted.1)
}

fn check_bits(bits: ArrayView2<'_, u8>) -> Result<(), Error> {
    match bits.indexed_iter().find(|bit| *bit.1 > 1) {
        Some(((block, position), &value)) => Err(Error::Bit {
            block,
            position,
            value,
        }),
        None => Ok(()),
    }
}

fn pack(bits: ArrayView2<'_, u8>, out: &mut [u16]) {
    out.fill(0);
    for (lane, bits) in bits.rows().into_iter().enumerate() {
        out.iter_mut()
            .zip(bits)
            .for_each(|(word, &bit)| *word |= u16::from(bit) << lane);
    }
}

/// Puts each row in a lane. They are the code blocks from `first` on.
fn load(llrs: ArrayView2<'_, f64>, first: usize, out: &mut [Lanes<f32>]) -> Result<(), Error> {
    for (lane, row) in llrs.rows().into_iter().enumerate() {
        for (position, (to, llr)) in out.iter_mut().zip(row).enumerate() {
            if llr.is_nan() {
                return Err(Error::Llr {
                    block: first + lane,
                    position,
                });
            }
            to[lane] = (*llr as f32).clamp(-MAX_LLR, MAX_LLR);
        }
    }
    Ok(())
}

/// Room for `entries` numbers in each code block of a batch.
///
/// # Errors
/// If that does not fit in memory.
pub fn buffer(entries: usize) -> Result<Vec<Lanes<f32>>, Error> {
    memory::claim(
        "a decoder of 16 code blocks",
        (entries * size_of::<Lanes<f32>>()) as u64,
    )?;
    Ok(vec![Lanes::default(); entries])
}

/// [`Code::encode`] for a code that encodes batches.
pub(crate) fn encode(
    code: &(impl Code + BatchEncoder),
    info: ArrayView2<'_, u8>,
) -> Result<Array2<u8>, Error> {
    check_columns("the information bits", info.ncols(), code.info_bits())?;
    check_bits(info)?;
    memory::claim(
        "the codewords",
        info.nrows() as u64 * code.code_bits() as u64,
    )?;
    let mut out = Array2::zeros((info.nrows(), code.code_bits()));
    let (mut packed, mut scratch, mut words) =
        (vec![0; info.ncols()], Vec::new(), vec![0; out.ncols()]);
    for (info, mut out) in info
        .axis_chunks_iter(Axis(0), LANES)
        .zip(out.axis_chunks_iter_mut(Axis(0), LANES))
    {
        pack(info, &mut packed);
        code.encode_batch(&packed, &mut scratch, &mut words);
        for (lane, bits) in out.rows_mut().into_iter().enumerate() {
            bits.into_iter()
                .zip(&words)
                .for_each(|(bit, word)| *bit = (word >> lane & 1) as u8);
        }
    }
    Ok(out)
}

/// A [`BatchDecoder`] behind the array interface.
pub(crate) struct ArrayDecoder {
    kernel: Box<dyn BatchDecoder>,
    llrs: Vec<Lanes<f32>>,
    info: Vec<Lanes<f32>>,
    extrinsic: Vec<Lanes<f32>>,
    cancel: Cancel,
}

impl ArrayDecoder {
    pub(crate) fn boxed(
        code: &impl Code,
        kernel: impl BatchDecoder + 'static,
    ) -> Result<Box<dyn Decoder>, Error> {
        Ok(Box::new(Self {
            kernel: Box::new(kernel),
            llrs: buffer(code.code_bits())?,
            info: buffer(code.info_bits())?,
            extrinsic: buffer(code.code_bits())?,
            cancel: Cancel::new(),
        }))
    }

    /// Decodes each batch of `llrs`, and gives `take` its rows and the lanes that failed.
    fn run(
        &mut self,
        llrs: ArrayView2<'_, f64>,
        is_soft: bool,
        mut take: impl FnMut(&Self, std::ops::Range<usize>, u16),
    ) -> Result<(), Error> {
        for (first, rows) in (0..)
            .step_by(LANES)
            .zip(llrs.axis_chunks_iter(Axis(0), LANES))
        {
            if self.cancel.is_cancelled() {
                break;
            } else if rows.nrows() < LANES {
                // The spare lanes hold the word of zeros, which takes no work.
                self.llrs.fill(Lanes::splat(MAX_LLR));
            }
            load(rows, first, &mut self.llrs)?;
            let extrinsic = is_soft.then_some(&mut self.extrinsic[..]);
            let failed = (self.kernel)
                .decode_batch(&self.llrs, &mut self.info, extrinsic, &self.cancel)
                .unwrap_or(0);
            take(self, first..first + rows.nrows(), failed);
        }
        Ok(())
    }
}

fn unpack<T>(lanes: &[Lanes<f32>], mut out: ArrayViewMut2<'_, T>, convert: impl Fn(f32) -> T) {
    for (lane, row) in out.rows_mut().into_iter().enumerate() {
        row.into_iter()
            .zip(lanes)
            .for_each(|(to, from)| *to = convert(from[lane]));
    }
}

impl Decoder for ArrayDecoder {
    fn decode(&mut self, llrs: ArrayView2<'_, f64>) -> Result<Decoded, Error> {
        check_columns("the LLRs", llrs.ncols(), self.llrs.len())?;
        let (mut bits, mut failures) = (Array2::zeros((llrs.nrows(), self.info.len())), Vec::new());
        self.run(llrs, false, |batch, rows, failed| {
            failures.extend((0..rows.len()).map(|lane| failed >> lane & 1 == 1));
            unpack(
                &batch.info,
                bits.slice_axis_mut(Axis(0), rows.into()),
                |llr| u8::from(llr < 0.0),
            );
        })?;
        Ok(decoded(bits, failures))
    }

    fn decode_soft(&mut self, llrs: ArrayView2<'_, f64>) -> Result<SoftDecoded, Error> {
        check_columns("the LLRs", llrs.ncols(), self.llrs.len())?;
        let (mut info, mut extrinsic) = (
            Array2::zeros((llrs.nrows(), self.info.len())),
            Array2::zeros(llrs.dim()),
        );
        self.run(llrs, true, |batch, rows, _| {
            for (lanes, out) in [(&batch.info, &mut info), (&batch.extrinsic, &mut extrinsic)] {
                unpack(
                    lanes,
                    out.slice_axis_mut(Axis(0), rows.clone().into()),
                    f64::from,
                );
            }
        })?;
        Ok(SoftDecoded::new(info, extrinsic))
    }

    fn set_cancel(&mut self, cancel: &Cancel) {
        self.cancel.clone_from(cancel);
    }

    fn as_kernel(&mut self) -> Option<&mut dyn BatchDecoder> {
        Some(&mut *self.kernel)
    }
}
