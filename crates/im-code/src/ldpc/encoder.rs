//! Encoding for any parity-check matrix, by the method of Richardson and Urbanke (2001).
//!
//! The bits that should carry the message are taken as free, and the checks are [peeled](super::peeling). When no
//! check has a single unknown bit, one more bit is taken as free. Some checks are then left over, and they
//! determine as many of the free bits, the *gap*. The other free bits carry the information. A code block is peeled
//! once with the gap at zero, the gap is read from the checks that then fail, and the code block is peeled again.

use std::ops::{BitXorAssign, Range};

use im_core::kernel::memory;

use super::peeling::Peeling;
use super::sparse::SparseMatrix;
use crate::Error;

/// The most checks left over. They are solved by elimination, which takes time in their cube.
const MAX_LEFT_OVER: usize = 8192;

#[derive(Debug, PartialEq)]
pub(super) struct Encoder {
    /// The bit that carries each information bit, rising.
    pub(super) info: Vec<u32>,
    /// The checks in the order of peeling, each with the bit that it gives.
    steps: Vec<(u32, u32)>,
    /// The checks that determine the gap, and for each the bits to flip where it fails.
    gap_checks: Vec<u32>,
    flips: SparseMatrix,
}

/// A vector over GF(2), with 64 entries a word.
#[derive(Clone, Default)]
struct BitSet(Vec<u64>);

impl BitSet {
    fn new(size: usize) -> Self {
        Self(vec![0; size.div_ceil(64)])
    }

    fn flip(&mut self, number: usize) {
        self.0[number / 64] ^= 1 << (number % 64);
    }

    fn has(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }
}

impl BitXorAssign<&Self> for BitSet {
    fn bitxor_assign(&mut self, other: &Self) {
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(ours, theirs)| *ours ^= theirs);
    }
}

/// A row of the Gauss–Jordan elimination. Flipping the bits of `gap` flips the left-over `checks`, which include
/// `pivot` and no other row's pivot.
struct ReducedRow {
    pivot: usize,
    checks: BitSet,
    gap: BitSet,
}

impl Encoder {
    /// The information goes on the bits of `message` as far as the checks leave them free, and any more on other bits.
    pub(super) fn new(
        checks: &SparseMatrix,
        bits: usize,
        message: Range<usize>,
    ) -> Result<Self, Error> {
        let mut peeling = Peeling::new(checks, bits);
        message.clone().for_each(|bit| peeling.learn(bit));
        peeling.solve();
        while let Some(bit) = peeling.best_guess() {
            peeling.learn(bit);
            peeling.solve();
        }
        let steps = peeling.steps;
        let (mut is_free, mut is_left) = (vec![true; bits], vec![true; checks.len()]);
        for &(check, bit) in &steps {
            (is_left[check as usize], is_free[bit as usize]) = (false, false);
        }
        let left: Vec<usize> = (0..checks.len()).filter(|&check| is_left[check]).collect();
        let mut effects = effects(checks, bits, &steps, &left)?;

        // The bits of the message are tried last, so that they stay free wherever they can.
        let (mut gap, mut reduced) = (Vec::new(), Vec::<ReducedRow>::new());
        let others = (0..message.start).chain(message.end..bits);
        for bit in others.rev().chain(message.rev()) {
            if !is_free[bit] || gap.len() == left.len() {
                continue;
            }
            let mut failing = std::mem::take(&mut effects[bit]);
            let mut flipped = BitSet::new(left.len());
            flipped.flip(gap.len());
            for row in &reduced {
                if failing.has(row.pivot) {
                    failing ^= &row.checks;
                    flipped ^= &row.gap;
                }
            }
            let Some(pivot) = failing.first() else {
                continue;
            };
            for row in reduced.iter_mut().filter(|row| row.checks.has(pivot)) {
                row.checks ^= &failing;
                row.gap ^= &flipped;
            }
            reduced.push(ReducedRow {
                pivot,
                checks: failing,
                gap: flipped,
            });
            gap.push(bit as u32);
            is_free[bit] = false;
        }
        let mut flips = SparseMatrix::default();
        for row in &reduced {
            flips.push(
                (0..gap.len())
                    .filter(|&number| row.gap.has(number))
                    .map(|number| gap[number]),
            );
        }
        Ok(Self {
            info: (0..bits as u32)
                .filter(|&bit| is_free[bit as usize])
                .collect(),
            steps,
            gap_checks: reduced.iter().map(|row| left[row.pivot] as u32).collect(),
            flips,
        })
    }

    /// Leaves the codewords of `info` at the start of `scratch`.
    pub(super) fn encode(
        &self,
        checks: &SparseMatrix,
        bits: usize,
        info: &[u16],
        scratch: &mut Vec<u16>,
    ) {
        scratch.clear();
        scratch.resize(bits + self.gap_checks.len(), 0);
        let (words, failures) = scratch.split_at_mut(bits);
        self.info
            .iter()
            .zip(info)
            .for_each(|(&bit, &word)| words[bit as usize] = word);
        self.peel(checks, words);
        for (failing, &check) in failures.iter_mut().zip(&self.gap_checks) {
            *failing = checks.parity(check as usize, words);
        }
        for (flips, failing) in self.flips.rows().zip(&*failures) {
            flips.iter().for_each(|&bit| words[bit as usize] ^= failing);
        }
        if !failures.is_empty() {
            self.peel(checks, words);
        }
    }

    fn peel(&self, checks: &SparseMatrix, words: &mut [u16]) {
        for &(check, bit) in &self.steps {
            words[bit as usize] ^= checks.parity(check as usize, words);
        }
    }
}

/// For each free bit, the checks of `left` that change when it is flipped and the code block is peeled again.
fn effects(
    checks: &SparseMatrix,
    bits: usize,
    steps: &[(u32, u32)],
    left: &[usize],
) -> Result<Vec<BitSet>, Error> {
    if left.len() > MAX_LEFT_OVER {
        return Err(Error::HardToEncode {
            checks: left.len(),
            max: MAX_LEFT_OVER,
        });
    }
    memory::claim(
        "the encoder's tables",
        (bits as u64 / 8 + 2 * left.len() as u64) * left.len() as u64,
    )?;
    let mut effects = vec![BitSet::new(left.len()); bits];
    for (number, &check) in left.iter().enumerate() {
        checks
            .row(check)
            .iter()
            .for_each(|&bit| effects[bit as usize].flip(number));
    }
    for &(check, solved) in steps.iter().rev() {
        let effect = effects[solved as usize].clone();
        checks
            .row(check as usize)
            .iter()
            .for_each(|&bit| effects[bit as usize] ^= &effect);
    }
    Ok(effects)
}
