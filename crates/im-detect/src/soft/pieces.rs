//! Every pattern of a sub-block, cut at the channel uses.
//!
//! Given the pattern, the uses of a sub-block are independent, and many patterns agree on a use. So each
//! distinct *piece* is solved once, and a pattern's metric is a sum of look-ups.

use std::collections::BTreeMap;

use im_core::kernel::{Indexer, Layout, mask};

/// What a pattern sends on one use.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Piece {
    pub(super) offset: usize,
    /// The active streams, rising, and which of the sub-block's symbols each carries.
    pub(super) streams: Vec<usize>,
    pub(super) places: Vec<usize>,
}

pub(super) struct Pieces {
    /// In order, so that neighbours share their first streams.
    pub(super) list: Vec<Piece>,
    /// Each pattern's piece on each use.
    numbers: Vec<u32>,
    uses: usize,
}

impl Pieces {
    /// `layout` is GSIM or GSFIM, with few enough patterns to list.
    pub(super) fn new(layout: &Layout) -> Self {
        let (set, mut indexer) = (&layout.patterns, Indexer::new(&layout.patterns));
        let mut places_of: BTreeMap<Piece, Vec<usize>> = BTreeMap::new();
        for index in 0..1 << set.index_bits() {
            let mut positions = mask::positions(indexer.unrank(&[index]))
                .enumerate()
                .peekable();
            for offset in 0..layout.uses {
                let mut piece = Piece {
                    offset,
                    streams: Vec::new(),
                    places: Vec::new(),
                };
                while let Some((rank, position)) =
                    positions.next_if(|(_, position)| position / layout.streams == offset)
                {
                    piece.streams.push(position % layout.streams);
                    piece
                        .places
                        .push(set.places(index).map_or(rank, |places| places[rank].into()));
                }
                places_of
                    .entry(piece)
                    .or_default()
                    .push(index as usize * layout.uses + offset);
            }
        }
        let mut numbers = vec![0; layout.uses << set.index_bits()];
        for (number, places) in (0..).zip(places_of.values()) {
            places.iter().for_each(|&place| numbers[place] = number);
        }
        Self {
            list: places_of.into_keys().collect(),
            numbers,
            uses: layout.uses,
        }
    }

    /// The pieces of each pattern in turn.
    #[inline(always)]
    pub(super) fn by_pattern(&self) -> impl Iterator<Item = &[u32]> {
        self.numbers.chunks_exact(self.uses)
    }
}
