//! The exact entropy of a frame's codeword for any scheme, from every word of each sub-block.

use im_channel::Channel;
use im_core::System;
use im_core::kernel::Listing;
use im_core::limits::MAX_CODEBOOK_ENTRIES;
use ndarray::{ArrayView2, ArrayView3};
use num_complex::Complex64;

use super::mixture::Candidates;
use super::posterior::MAX_WORK;
use crate::Error;

#[derive(Clone, Debug)]
pub(super) struct Listed {
    listing: Listing,
    /// About how many nanoseconds a frame takes.
    pub(super) work: f64,
}

impl Listed {
    pub(super) fn new(system: &System, channel: &dyn Channel) -> Result<Self, Error> {
        let layout = system.layout();
        let (words, entries) = (
            (layout.sub_block_bits() as f64).exp2(),
            (layout.uses * layout.streams) as f64,
        );
        let per_word = 20.0 + entries * (1 + channel.receive_antennas()) as f64;
        let work = (layout.switch_bits() as f64).exp2()
            * layout.sub_blocks as f64
            * (words * per_word + 200.0);
        if work > MAX_WORK || words * entries > MAX_CODEBOOK_ENTRIES as f64 {
            return Err(Error::TooManyCandidates {
                bits: system.bits_per_frame(),
            });
        }
        Ok(Self {
            listing: Listing::new(system)?,
            work,
        })
    }

    /// In nats, for `y` of shape (uses, n_r) and `h` of shape (uses, n_r, n_t).
    pub(super) fn entropy(
        &self,
        y: ArrayView2<'_, Complex64>,
        h: ArrayView3<'_, Complex64>,
        noise_variance: f64,
    ) -> f64 {
        let (layout, rows) = (self.listing.layout(), y.ncols());
        let y: Vec<_> = y.iter().copied().collect();
        let h: Vec<_> = h.permuted_axes([0, 2, 1]).iter().copied().collect();
        let mut metrics = vec![0.0; self.listing.count()];
        let mut sub_block = |at| {
            let column = |row, antenna| &h[(row * layout.antennas + antenna) * rows..][..rows];
            self.listing
                .metrics(at, |row| &y[row * rows..][..rows], column, &mut metrics);
            metrics
                .iter()
                .map(|metric| Candidates::one(-metric / noise_variance))
                .sum::<Candidates>()
        };
        let frame = |setting| {
            (0..layout.sub_blocks)
                .map(|number| sub_block((setting, number)))
                .product::<Candidates>()
        };
        (0..1 << layout.switch_bits())
            .map(frame)
            .sum::<Candidates>()
            .entropy
    }
}
