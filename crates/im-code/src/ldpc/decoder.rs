//! The layered sum-product decoder, with a code block in each lane.
//!
//! The checks are visited in order, and each updates its bits at once, so a pass does about as much as two
//! of the flooding schedule. A check's message is exact. With qᵢ = exp(−|Lᵢ|) for its other bits, the terms
//! of Π(1 + qᵢ) with an even and an odd number of factors q are in the ratio of the probabilities that an even
//! and an odd number of those bits' signs are wrong. So the message has the size ln(even/odd), and no difference of
//! near numbers is taken.
//!
//! A code block's output is taken at the end of the first pass after which its signs are a codeword. Soft output
//! takes one pass more, since a check's messages are zero until its punctured bits have an LLR.

use im_core::Cancel;
use im_core::kernel::math::{decay, ln_ratio};
use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Mask, Real, Word, fma, vectorize};

use super::Ldpc;
use crate::Error;
use crate::kernel::{BatchDecoder, buffer};

const SIGN: u32 = 1 << 31;
/// The sums are scaled back after this many factors, each of which may double them.
const RESCALING: usize = 32;
/// A check of one bit has no odd terms. This gives its message the size that `decay` gives the largest.
const LEAST_ODD: f32 = 4e-18;

pub(super) struct LayeredDecoder {
    code: Ldpc,
    /// Each bit's LLR, and the last message from each check to each of its bits.
    totals: Vec<Lanes<f32>>,
    messages: Vec<Lanes<f32>>,
    /// For each bit of the current check: its LLR without that check, its q, and the even and odd sums
    /// over the bits before it.
    inputs: Vec<[Lanes<f32>; 4]>,
    signs: Vec<u16>,
}

impl LayeredDecoder {
    pub(super) fn new(code: &Ldpc) -> Result<Self, Error> {
        let matrix = &code.matrix;
        let degree = matrix.checks.rows().map(<[u32]>::len).max().unwrap_or(0);
        Ok(Self {
            totals: buffer(matrix.bits)?,
            messages: buffer(matrix.checks.edges())?,
            inputs: vec![Default::default(); degree],
            signs: vec![0; matrix.bits],
            code: code.clone(),
        })
    }

    /// Visits every check once.
    #[inline(always)]
    fn pass<S: Simd>(&mut self, simd: S) {
        let (zero, one) = (Real::splat(simd, 0.0), Real::splat(simd, 1.0));
        let mut rest = &mut self.messages[..];
        for bits in self.code.matrix.checks.rows() {
            let messages;
            (messages, rest) = rest.split_at_mut(bits.len());
            let (mut sums, mut parity) = ([one, zero], Word::splat(simd, 0));
            for (number, ((&bit, message), input)) in bits
                .iter()
                .zip(&*messages)
                .zip(&mut self.inputs)
                .enumerate()
            {
                let llr = self.totals[bit as usize].load(simd) - message.load(simd);
                let q = decay(llr.abs());
                input[0].store(llr);
                input[1].store(q);
                input[2].store(sums[0]);
                input[3].store(sums[1]);
                parity ^= llr.to_bits();
                sums = multiplied(sums, q, number);
            }
            sums = [one, zero];
            for (number, ((&bit, message), input)) in bits
                .iter()
                .zip(messages)
                .zip(&self.inputs)
                .enumerate()
                .rev()
            {
                let (llr, before) = (
                    input[0].load(simd),
                    [input[2].load(simd), input[3].load(simd)],
                );
                let even = fma(before[0], sums[0], before[1] * sums[1]);
                let odd = fma(before[0], sums[1], before[1] * sums[0]);
                let size = ln_ratio(even, odd.max(LEAST_ODD));
                let outgoing = Real::from_bits(size.to_bits() ^ ((parity ^ llr.to_bits()) & SIGN));
                message.store(outgoing);
                self.totals[bit as usize].store(llr + outgoing);
                sums = multiplied(sums, input[1].load(simd), number);
            }
        }
    }

    /// Those of `lanes` whose signs are not a codeword.
    #[inline(always)]
    fn failing<S: Simd>(&mut self, simd: S, lanes: u16) -> u16 {
        for (sign, total) in self.signs.iter_mut().zip(&self.totals) {
            *sign = total.load(simd).simd_lt(0.0).to_bitmask() as u16;
        }
        let (checks, mut failing) = (&self.code.matrix.checks, 0);
        for check in 0..checks.len() {
            failing |= checks.parity(check, &self.signs) & lanes;
            if failing == lanes {
                break;
            }
        }
        failing
    }

    /// Writes the output of `lanes`.
    #[inline(always)]
    fn write<S: Simd>(
        &self,
        lanes: Mask<S>,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: &mut [Lanes<f32>],
    ) {
        let (matrix, simd) = (&self.code.matrix, lanes.token());
        for (out, &bit) in info.iter_mut().zip(&matrix.encoder.info) {
            out.store(lanes.select(self.totals[bit as usize].load(simd), out.load(simd)));
        }
        for ((out, &bit), llr) in extrinsic.iter_mut().zip(&matrix.sent).zip(llrs) {
            out.store(lanes.select(
                self.totals[bit as usize].load(simd) - llr.load(simd),
                out.load(simd),
            ));
        }
    }
}

/// The even and odd sums after factor `number`, which is 1 + q.
#[inline(always)]
fn multiplied<S: Simd>([even, odd]: [Real<S>; 2], q: Real<S>, number: usize) -> [Real<S>; 2] {
    let (even, odd) = (fma(odd, q, even), fma(even, q, odd));
    match number % RESCALING == RESCALING - 1 {
        true => [Real::splat(q.token(), 1.0), odd / even],
        false => [even, odd],
    }
}

impl BatchDecoder for LayeredDecoder {
    fn decode_batch(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: Option<&mut [Lanes<f32>]>,
        cancel: &Cancel,
    ) -> Option<u16> {
        let extrinsic = extrinsic.unwrap_or_default();
        self.totals.fill(Lanes::default());
        self.messages.fill(Lanes::default());
        vectorize!(simd => {
            for (&bit, llr) in self.code.matrix.sent.iter().zip(llrs) {
                let total = &mut self.totals[bit as usize];
                total.store(total.load(simd) + llr.load(simd));
            }
            // The lanes that go on, and those of them that were no codeword after the pass before.
            let (mut open, mut failed) = (u16::MAX, u16::MAX);
            for left in (0..self.code.iterations).rev() {
                self.pass(simd);
                let failing = self.failing(simd, open);
                let going_on = if extrinsic.is_empty() { failing } else { failing | failed };
                let ending = if left == 0 { open } else { open & !going_on };
                if ending != 0 {
                    self.write(Mask::from_bitmask(simd, ending.into()), llrs, info, extrinsic);
                }
                (open, failed) = (going_on, failing);
                if open == 0 || cancel.is_cancelled() {
                    break;
                }
            }
            Some(failed)
        })
    }
}
