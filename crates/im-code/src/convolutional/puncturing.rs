//! Puncturing: which patterns make a code, and a decoder for the bits that are left.

use std::ops::Range;

use im_core::Cancel;
use im_core::kernel::Lanes;

use super::trellis::Trellis;
use super::{Convolutional, Termination};
use crate::Error;
use crate::error::check_size;
use crate::kernel::{BatchDecoder, buffer};

const MAX_PATTERN: usize = 256;

impl Convolutional {
    pub(super) fn check_puncturing(&self) -> Result<(), Error> {
        let (pattern, outputs) = (&self.puncturing, self.polynomials.len());
        check_size(
            "the length of the puncturing pattern",
            pattern.len(),
            MAX_PATTERN,
        )?;
        let (period, kept) = (
            pattern.len(),
            pattern.iter().filter(|&&bit| bit == 1).count(),
        );
        // The states at which an all-zero output can start or end form a subspace, which loses a dimension in each
        // period until it stops changing. So a path that has such output for this many steps can have it for ever.
        let long = (self.memory + 1) * period;
        let (steps, all_states) = (self.steps(), 1 << self.memory);
        let ending = steps.saturating_sub(long)..steps;
        let rule = if pattern.iter().any(|&bit| bit > 1) {
            "zeros and ones".into()
        } else if kept * outputs <= period {
            format!(
                "one that leaves a rate below 1, with more than 1 of every {outputs} bits; 1 means that a bit is sent"
            )
        } else if self.hides_a_one(all_states, 0..2 * long + period, long..long + period) {
            "one that does not make the code catastrophic: a message with endless ones is sent as all zeros".into()
        } else if self.termination == Termination::Truncated
            && self.hides_a_one(1, ending.clone(), ending)
        {
            "one that sends enough of the last steps of a truncated code to tell all messages apart; change the number of information bits, or terminate the code".into()
        } else if self.termination == Termination::TailBiting
            && !(outputs * steps).is_multiple_of(period)
        {
            format!(
                "of a length that divides the encoder's {} bits, since the code is tail-biting",
                outputs * steps
            )
        } else {
            return Ok(());
        };
        let digits = String::from_iter(pattern.iter().map(u8::to_string));
        Err(Error::parameter("the puncturing pattern", digits, rule))
    }

    /// Whether a path that starts in one of the first `starts` states sends only zeros over `steps`, although it
    /// has an input of 1 in one of the steps `watched`.
    fn hides_a_one(&self, starts: usize, steps: Range<usize>, watched: Range<usize>) -> bool {
        let (states, outputs) = (1 << self.memory, self.polynomials.len());
        // For each state in which such a path can be, whether one has had that input.
        let mut paths = Vec::from_iter((0..states).map(|state| (state < starts).then_some(false)));
        for step in steps {
            let is_sent =
                |output| self.puncturing[(step * outputs + output) % self.puncturing.len()];
            let sent: u8 = (0..outputs).map(|output| is_sent(output) << output).sum();
            let through = |branch: usize| {
                let had_one = paths[branch % states].filter(|_| self.output(branch) & sent == 0)?;
                Some(had_one || (branch >= states && watched.contains(&step)))
            };
            paths = Vec::from_iter((0..states).map(|to| through(2 * to).max(through(2 * to + 1))));
        }
        paths.contains(&Some(true))
    }
}

/// Decodes a punctured code as the whole one, with an LLR of 0 for each bit that was not sent.
pub(super) struct Depuncturer {
    trellis: Trellis,
    sent_positions: Vec<usize>,
    /// The input and the output of `trellis`.
    llrs: Vec<Lanes<f32>>,
    extrinsic: Vec<Lanes<f32>>,
}

impl Depuncturer {
    pub(super) fn new(code: &Convolutional, trellis: Trellis) -> Result<Self, Error> {
        Ok(Self {
            trellis,
            sent_positions: code.sent_positions().collect(),
            llrs: buffer(code.polynomials.len() * code.steps())?,
            extrinsic: buffer(code.polynomials.len() * code.steps())?,
        })
    }
}

impl BatchDecoder for Depuncturer {
    fn decode_batch(
        &mut self,
        llrs: &[Lanes<f32>],
        info: &mut [Lanes<f32>],
        extrinsic: Option<&mut [Lanes<f32>]>,
        cancel: &Cancel,
    ) -> Option<u16> {
        for (&position, llr) in self.sent_positions.iter().zip(llrs) {
            self.llrs[position] = *llr;
        }
        let all = extrinsic.is_some().then_some(&mut self.extrinsic[..]);
        let failed = self.trellis.decode_batch(&self.llrs, info, all, cancel);
        for (out, &position) in extrinsic.into_iter().flatten().zip(&self.sent_positions) {
            *out = self.extrinsic[position];
        }
        failed
    }
}
