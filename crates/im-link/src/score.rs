//! Score: what was sent and what was decided → the errors of each frame.

use std::ops::Range;

use im_core::kernel::{Codewords, LANES, Mapper, set_bits};

/// With more groups than this, their errors are not told apart.
pub const MAX_SCORED_GROUPS: usize = 32;

/// The errors of a batch. A mask has a bit for each lane, with lane 0 lowest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score {
    /// The mask of the lanes that were scored. All else is zero in the others.
    pub lanes: u16,
    /// The mask of those that have a wrong bit.
    pub wrong: u16,
    /// The mask of those in which a search ran out of its node budget.
    pub inexact: u16,
    /// Each lane's wrong bits, and how many of them are index bits.
    pub errors: [[u32; 2]; LANES],
    /// Each group's wrong bits in all the lanes, if there are several groups.
    pub groups: [u32; MAX_SCORED_GROUPS],
}

impl Score {
    /// No errors yet in `lanes`.
    #[inline]
    pub(crate) fn new(lanes: Range<usize>, inexact: u16) -> Self {
        let lanes = mask(lanes);
        Self {
            lanes,
            wrong: 0,
            inexact: inexact & lanes,
            errors: [[0; 2]; LANES],
            groups: [0; MAX_SCORED_GROUPS],
        }
    }

    /// Becomes the comparison of `decided` with `sent` in `lanes`. In the smallest links, a new score for each batch
    /// would cost a few per cent.
    #[inline(always)]
    pub fn compare(
        &mut self,
        mapper: &mut Mapper,
        [sent, decided]: [&Codewords; 2],
        lanes: Range<usize>,
        inexact: u16,
    ) -> &Self {
        (self.lanes, self.wrong, self.errors) = (mask(lanes.clone()), 0, [[0; 2]; LANES]);
        self.inexact = inexact & self.lanes;
        mapper.count_errors(sent, decided, lanes.end, |lane, bits, index_bits| {
            if lane >= lanes.start {
                self.set(lane, bits, index_bits);
            }
        });
        for (sum, errors) in self.groups.iter_mut().zip(mapper.group_errors()) {
            *sum = set_bits(self.wrong.into()).map(|lane| errors[lane]).sum();
        }
        self
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, lane: usize, bits: u32, index_bits: u32) {
        self.wrong |= u16::from(bits > 0) << lane;
        self.errors[lane] = [bits, index_bits];
    }
}

/// The mask of `lanes`.
#[inline]
pub(crate) fn mask(lanes: Range<usize>) -> u16 {
    ((1_u32 << lanes.end) - (1 << lanes.start)) as u16
}
