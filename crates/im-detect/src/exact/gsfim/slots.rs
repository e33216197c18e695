//! Sorts a subcarrier's candidate vectors into classes, the *slots*, so that the [trellis](super::trellis) needs only
//! the best vector of each.
//!
//! Whether a frequency pattern is valid depends only on which chains are silent on each subcarrier. That *set* is a
//! bit mask with chain 0 as its highest bit, so sets sort as the patterns do. Two sets can share a slot if
//! swapping one for the other never makes a valid pattern invalid.

use std::ops::RangeInclusive;

use im_core::PatternSet;
use im_core::kernel::prelude::*;
use im_core::kernel::{Indexer, Word, mask};

use crate::Error;
use crate::error::claim_bytes;

/// How many of `chains` can be on in one subcarrier, under any of the `patterns`.
pub(super) fn active_chains(patterns: &PatternSet, chains: usize) -> RangeInclusive<usize> {
    chains.saturating_sub(patterns.positions() - patterns.active())..=chains.min(patterns.active())
}

enum Numbering {
    /// The slot is the set itself.
    BySet,
    /// The sets that occur in a user's list of patterns, sorted. The slot is the set's index here.
    Listed(Vec<u64>),
    /// The default patterns are all those up to the `last` in lexicographic order. So only two things matter: a set's
    /// weight, and whether it is below (0), equal to (1) or above (2) the last pattern's set on its subcarrier.
    /// The slot is that class times `stride`, plus the weight.
    ByClass { last: Vec<u64>, stride: usize },
}

pub(super) struct Slots {
    pub(super) chains: usize,
    /// The subcarriers of a sub-block, and the slots of each.
    pub(super) width: usize,
    pub(super) count: usize,
    /// The slots that a subcarrier can fill, rising, each with its *weight*. That counts its silent chains, or its
    /// active ones if a pattern has fewer active positions than silent ones.
    pub(super) allowed: Vec<(usize, usize)>,
    /// What the weights of a valid pattern's subcarriers sum to.
    pub(super) total: usize,
    /// The slots of each listed pattern, or of the last pattern of the default set.
    pub(super) patterns: Vec<u32>,
    pub(super) listed: bool,
    /// That last pattern's weight on each subcarrier.
    pub(super) last_weights: Vec<usize>,
    counts_silent: bool,
    numbering: Numbering,
}

impl Slots {
    /// A slot for every set.
    pub(super) fn by_set(patterns: &PatternSet, chains: usize) -> Result<Self, Error> {
        let (mut slots, sets) = Self::without_slots(patterns, chains)?;
        let active = active_chains(patterns, chains);
        slots.count = if *active.start() == chains {
            1
        } else {
            1 << chains
        };
        slots.allowed = (0..slots.count)
            .filter(|set| active.contains(&(chains - set.count_ones() as usize)))
            .map(|set| (set, slots.weight(set as u64)))
            .collect();
        slots.patterns = sets.iter().map(|&set| set as u32).collect();
        Ok(slots)
    }

    /// As few slots as the patterns allow, for up to 64 chains.
    pub(super) fn fewest(patterns: &PatternSet, chains: usize) -> Result<Self, Error> {
        let (mut slots, sets) = Self::without_slots(patterns, chains)?;
        if slots.listed {
            let mut distinct = sets.clone();
            distinct.sort_unstable();
            distinct.dedup();
            (slots.count, slots.numbering) = (distinct.len(), Numbering::Listed(distinct));
        } else {
            let weights = chains.min(slots.total) + 1;
            let stride = weights.next_power_of_two();
            slots.allowed = (0..3)
                .flat_map(|class| (0..weights).map(move |weight| (class * stride + weight, weight)))
                .collect();
            let last = sets.clone();
            (slots.count, slots.numbering) = (3 * stride, Numbering::ByClass { last, stride });
        }
        slots.patterns = (sets.iter().zip((0..slots.width).cycle()))
            .map(|(&set, offset)| {
                slots.of(offset, set).expect("a pattern's sets have slots") as u32
            })
            .collect();
        Ok(slots)
    }

    /// The fields that both constructors share. Also each subcarrier's set, for every listed pattern or for the
    /// last default one.
    fn without_slots(patterns: &PatternSet, chains: usize) -> Result<(Self, Vec<u64>), Error> {
        let width = patterns.positions() / chains;
        let (mut indexer, mut sets) = (Indexer::new(patterns), Vec::new());
        let mut append = |pattern: &[u32]| {
            sets.extend((0..width).map(|offset| {
                set_of((0..chains).map(|chain| !mask::is_set(pattern, offset * chains + chain)))
            }));
        };
        match indexer.last_mask() {
            Some(last) => append(last),
            None => {
                claim_bytes((20 * width as u64) << patterns.index_bits())?;
                (0..1 << patterns.index_bits()).for_each(|index| append(indexer.unrank(&[index])));
            }
        }
        let silent = patterns.positions() - patterns.active();
        let mut slots = Self {
            chains,
            width,
            count: 0,
            allowed: Vec::new(),
            total: patterns.active().min(silent),
            patterns: Vec::new(),
            listed: patterns.is_explicit(),
            last_weights: Vec::new(),
            counts_silent: silent <= patterns.active(),
            numbering: Numbering::BySet,
        };
        slots.last_weights = sets[..width].iter().map(|&set| slots.weight(set)).collect();
        Ok((slots, sets))
    }

    /// The slot of `set` on the subcarrier `offset`, or `None` if no listed pattern has that set.
    pub(super) fn of(&self, offset: usize, set: u64) -> Option<usize> {
        match &self.numbering {
            Numbering::BySet => Some(set as usize),
            Numbering::Listed(sets) => sets.binary_search(&set).ok(),
            Numbering::ByClass { last, stride } => {
                let class = usize::from(set >= last[offset]) + usize::from(set > last[offset]);
                Some(class * stride + self.weight(set))
            }
        }
    }

    fn weight(&self, set: u64) -> usize {
        let silent = set.count_ones() as usize;
        if self.counts_silent {
            silent
        } else {
            self.chains - silent
        }
    }

    /// The weights of `slots` of the default patterns.
    #[inline(always)]
    pub(super) fn weights<S: Simd>(&self, slots: Word<S>) -> Word<S> {
        match self.numbering {
            Numbering::ByClass { stride, .. } => slots & (stride as u32 - 1),
            _ if self.counts_silent => slots.count_ones(),
            _ => Word::splat(slots.token(), self.chains as u32) - slots.count_ones(),
        }
    }
}

/// The bit mask of one flag for each chain, from chain 0 on.
pub(super) fn set_of(silent: impl Iterator<Item = bool>) -> u64 {
    silent.fold(0, |set, silent| set << 1 | u64::from(silent))
}
