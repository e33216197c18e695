//! Convolutional codes without feedback.

mod bcjr;
mod puncturing;
mod trellis;
mod viterbi;

use im_core::Cancel;
use im_core::kernel::Lanes;
use ndarray::{Array2, ArrayView2};

use crate::error::check_size;
use crate::kernel::{self, ArrayDecoder, BatchDecoder, BatchEncoder};
use crate::{Code, Decoder, Error, MAX_CODE_BITS};
use puncturing::Depuncturer;
use trellis::Trellis;

const MAX_POLYNOMIALS: usize = 8;
const MAX_CONSTRAINT_LENGTH: u32 = 12;

/// How a [`Convolutional`] code block starts and ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// From the zero state, with ν zeros after the message that lead back to it.
    #[default]
    Terminated,
    /// From the zero state, with no tail. The last few bits are less well protected.
    Truncated,
    /// From the state in which the message ends, with no tail.
    TailBiting,
}

/// A convolutional code without feedback, of rate 1/n or punctured from that.
///
/// A polynomial's highest place is the newest input bit, as in MATLAB's `poly2trellis` and in IT++. Each
/// input bit sends one bit for each polynomial in turn. By default zeros then clear the ν bits of memory, so
/// a code block has n·(K + ν) bits.
///
/// [`Decoder::decode`] is Viterbi's algorithm, which gives the likeliest code block.
/// [`Decoder::decode_soft`] is the BCJR algorithm, which gives exact LLRs. Both are exact with tail-biting
/// too, where Viterbi's algorithm runs up to 2^ν + 1 times and BCJR always does.
///
/// ```
/// use im_code::{Code, Convolutional, Termination, ndarray::array};
///
/// let code = Convolutional::new(1, &[0o7, 0o5])?;
/// assert_eq!(code.encode(array![[1]].view())?, array![[1, 1, 1, 0, 1, 1]]);
/// assert_eq!(Convolutional::new(1000, &Convolutional::STANDARD)?.code_bits(), 2012);
///
/// let code = Convolutional::new(48, &Convolutional::STANDARD)?.with_termination(Termination::TailBiting)?;
/// assert_eq!(code.with_puncturing(&[1, 1, 1, 0, 0, 1])?.code_bits(), 64);
/// # Ok::<(), im_code::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Convolutional {
    info_bits: usize,
    polynomials: Vec<u32>,
    /// ν.
    memory: usize,
    termination: Termination,
    /// 1 for a bit that is sent and 0 for one that is not, repeated over the code block.
    puncturing: Vec<u8>,
}

impl Convolutional {
    /// The polynomials (133, 171) of IEEE 802.11, with 64 states and a free distance of 10.
    pub const STANDARD: [u32; 2] = [0o133, 0o171];

    /// The code of `polynomials`, for code blocks of K = `info_bits`.
    ///
    /// # Errors
    /// Unless there are 2 to 8 polynomials, none is zero and the longest has 2 to 12 bits. Also if they
    /// share a factor, with which a few wrong bits could spoil a whole code block, or the code block is too long.
    pub fn new(info_bits: usize, polynomials: &[u32]) -> Result<Self, Error> {
        let refuse = |rule: String| {
            let octal: Vec<_> = polynomials
                .iter()
                .take(10)
                .map(|polynomial| format!("{polynomial:o}"))
                .collect();
            Error::parameter(
                "the list of polynomials",
                format!("({})", octal.join(",")),
                rule,
            )
        };
        let length = polynomials
            .iter()
            .max()
            .map_or(0, |longest| u32::BITS - longest.leading_zeros());
        if !(2..=MAX_POLYNOMIALS).contains(&polynomials.len())
            || polynomials.contains(&0)
            || !(2..=MAX_CONSTRAINT_LENGTH).contains(&length)
        {
            return Err(refuse(format!(
                "2 to {MAX_POLYNOMIALS} that are not zero, the longest of 2 to {MAX_CONSTRAINT_LENGTH} bits"
            )));
        }
        let factor = polynomials.iter().copied().fold(0, common_factor);
        if !factor.is_power_of_two() {
            return Err(refuse(format!(
                "without a common factor; they share {factor:o}, which makes the code catastrophic"
            )));
        }
        let memory = length as usize - 1;
        check_size(
            "the number of information bits",
            info_bits,
            MAX_CODE_BITS / polynomials.len() - memory,
        )?;
        Ok(Self {
            info_bits,
            polynomials: polynomials.into(),
            memory,
            termination: Termination::default(),
            puncturing: vec![1],
        })
    }

    /// Sets how a code block starts and ends.
    ///
    /// # Errors
    /// If the [puncturing](Self::with_puncturing) does not suit it.
    pub fn with_termination(mut self, termination: Termination) -> Result<Self, Error> {
        self.termination = termination;
        self.check_puncturing().map(|()| self)
    }

    /// Sends only the encoder's bits at which `pattern` is 1. As in MATLAB's `convenc`, the pattern follows the
    /// order of those bits. It repeats over the code block, tail included.
    ///
    /// # Errors
    /// Unless it is up to 256 zeros and ones, and leaves a rate below 1. Also if it makes the code catastrophic,
    /// gives two messages one codeword, or with tail-biting does not fit the code block a whole number of times.
    pub fn with_puncturing(mut self, pattern: &[u8]) -> Result<Self, Error> {
        self.puncturing = pattern.into();
        self.check_puncturing().map(|()| self)
    }

    /// The polynomials.
    pub fn polynomials(&self) -> &[u32] {
        &self.polynomials
    }

    /// The input bits of a code block, with the zeros of any tail.
    fn steps(&self) -> usize {
        self.info_bits + self.memory * usize::from(self.termination == Termination::Terminated)
    }

    /// Where each bit that is sent stands among the encoder's n bits a step.
    fn sent_positions(&self) -> impl Iterator<Item = usize> {
        let all = (0..self.polynomials.len() * self.steps()).zip(self.puncturing.iter().cycle());
        all.filter_map(|(position, &is_sent)| (is_sent == 1).then_some(position))
    }

    /// The output of the encoder when its ν + 1 bits are `register`, with the first polynomial's bit lowest.
    fn output(&self, register: usize) -> u8 {
        let parity = |taps: &u32| (taps & register as u32).count_ones() as u8 & 1;
        (self.polynomials.iter().rev()).fold(0, |output, taps| output << 1 | parity(taps))
    }
}

/// Euclid's algorithm for binary polynomials.
fn common_factor(mut one: u32, mut other: u32) -> u32 {
    while other != 0 {
        while one != 0 && one.ilog2() >= other.ilog2() {
            one ^= other << (one.ilog2() - other.ilog2());
        }
        (one, other) = (other, one);
    }
    one
}

impl Code for Convolutional {
    fn info_bits(&self) -> usize {
        self.info_bits
    }

    fn code_bits(&self) -> usize {
        let (all, period) = (self.polynomials.len() * self.steps(), self.puncturing.len());
        let sent = |first: usize| {
            self.puncturing[..first]
                .iter()
                .filter(|&&bit| bit == 1)
                .count()
        };
        all / period * sent(period) + sent(all % period)
    }

    fn encode(&self, info: ArrayView2<'_, u8>) -> Result<Array2<u8>, Error> {
        kernel::encode(self, info)
    }

    fn decoder(&self) -> Result<Box<dyn Decoder>, Error> {
        let trellis = Trellis::new(self)?;
        match self.puncturing.contains(&0) {
            true => ArrayDecoder::boxed(self, Depuncturer::new(self, trellis)?),
            false => ArrayDecoder::boxed(self, trellis),
        }
    }

    fn as_kernel(&self) -> Option<&dyn BatchEncoder> {
        Some(self)
    }
}

impl BatchEncoder for Convolutional {
    fn encode_batch(&self, info: &[u16], all: &mut Vec<u16>, code: &mut [u16]) {
        let (outputs, steps) = (self.polynomials.len(), self.steps());
        // Without a tail, the output that comes after the last step is dropped, or else wraps around.
        all.clear();
        all.resize(outputs * (self.info_bits + self.memory), 0);
        for (output, polynomial) in self.polynomials.iter().enumerate() {
            for delay in
                (0..=self.memory).filter(|delay| polynomial >> (self.memory - delay) & 1 == 1)
            {
                let delayed = all.chunks_exact_mut(outputs).skip(delay).zip(info);
                delayed.for_each(|(step, word)| step[output] ^= word);
            }
        }
        if self.termination == Termination::TailBiting {
            for late in outputs * steps..all.len() {
                all[late % (outputs * steps)] ^= all[late];
            }
        }
        (code.iter_mut().zip(self.sent_positions()))
            .for_each(|(out, position)| *out = all[position]);
    }
}

impl BatchDecoder for Trellis {
    fn decode_batch(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: Option<&mut [Lanes<f32>]>,
        cancel: &Cancel,
    ) -> Option<u16> {
        match extrinsic {
            Some(extrinsic) => self.bcjr(llrs, info, extrinsic, cancel),
            None => self.viterbi(llrs, info, cancel),
        }
        None
    }
}
