//! The one description of every scheme.
//!
//! A frame is a number of *sub-blocks*, sent through a *switch* if it has subcarriers. A sub-block is a
//! matrix of *uses* × *streams*, made in two steps. Its *positions* fall into equal *groups*, each
//! with a pattern and symbols as its [`Fill`] says. A [`Map`] then takes the positions to the matrix.
//!
//! | Scheme | Sub-blocks | Uses | Streams | Map |
//! | --- | --- | --- | --- | --- |
//! | GSIM | 1 | 1 | n_t | direct |
//! | GSFIM | N/n_f | n_f | n_rf | direct |
//! | STSK | 1 | T | n_t | precoded |
//! | A codebook | 1, or N/T | T | n_t | listed: one position, whose label is the word's number |
//! | Multi-mode | N/n_f | n_f | 1 | permuted: every position is on, each with an alphabet of its own |

use std::sync::Arc;

use crate::{Alphabet, Codebook, Complex64, Modes, PatternSet, Precoder};

/// See the module's table.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// n_t.
    pub antennas: usize,
    /// With subcarriers, the antennas that the streams may feed. Otherwise streams are antennas.
    pub switch: Option<PatternSet>,
    /// The sub-blocks of a frame.
    pub sub_blocks: usize,
    /// A sub-block's subcarriers, or its channel uses through one channel.
    pub uses: usize,
    /// What a sub-block sends at each use.
    pub streams: usize,
    /// Whether each sub-block is spread over the band.
    pub is_interleaved: bool,
    /// The groups of a sub-block.
    pub groups: usize,
    /// The patterns of each group.
    pub patterns: PatternSet,
    /// What an active position sends.
    pub alphabet: Alphabet,
    /// How symbols fill a group.
    pub fill: Fill,
    /// From the positions to the sub-block.
    pub map: Map,
    /// The factor on every position, or on a listed word.
    pub scale: f64,
}

/// How symbols fill a group.
#[derive(Clone, Debug, PartialEq)]
pub enum Fill {
    /// The pattern's positions carry the symbols, and the others nothing.
    Plain,
    /// The real parts have one pattern and the imaginary parts another. These are its two *sides*.
    Quadrature,
    /// The positions outside the pattern carry these points, in label order.
    Dual(Arc<[Complex64]>),
}

/// From a sub-block's positions to its matrix.
#[derive(Clone, Debug, PartialEq)]
pub enum Map {
    /// Each position is one entry. Groups divide the streams, and within a group
    /// position = use · its streams + stream.
    Direct,
    /// Without subcarriers, a matrix for each position. With them, as `Direct` and then one square
    /// matrix on each stream's uses.
    Precoded(Precoder),
    /// A word from a list.
    Listed(Codebook),
    /// Index bits choose a permutation π, and use t sends a point of mode π(t).
    Permuted(Modes),
}

/// A part of a linear map: an entry of the sub-block gains `weight` times a position.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Counted over the groups of the sub-block.
    pub position: usize,
    /// The entry's use.
    pub offset: usize,
    /// The entry's stream.
    pub stream: usize,
    /// Never zero.
    pub weight: Complex64,
}

impl Layout {
    /// GSIM, not yet scaled.
    pub(super) fn flat(patterns: PatternSet, alphabet: Alphabet) -> Self {
        Self {
            antennas: patterns.positions(),
            switch: None,
            sub_blocks: 1,
            uses: 1,
            streams: patterns.positions(),
            is_interleaved: false,
            groups: 1,
            patterns,
            alphabet,
            fill: Fill::Plain,
            map: Map::Direct,
            scale: 1.0,
        }
    }

    /// Whether the uses are subcarriers.
    #[inline]
    pub fn is_ofdm(&self) -> bool {
        self.switch.is_some()
    }

    /// Whether this is GSIM or GSFIM, for which there are methods of their own.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.groups == 1 && matches!((&self.fill, &self.map), (Fill::Plain, Map::Direct))
    }

    /// The words, if they are listed.
    #[inline]
    pub fn codebook(&self) -> Option<&Codebook> {
        match &self.map {
            Map::Listed(codebook) => Some(codebook),
            _ => None,
        }
    }

    /// The modes, if they are permuted.
    #[inline]
    pub fn modes(&self) -> Option<&Modes> {
        match &self.map {
            Map::Permuted(modes) => Some(modes),
            _ => None,
        }
    }

    /// How many labels a sub-block has in [`Codewords`](crate::kernel::Codewords). With modes, the first two are the
    /// high and the low 32 bits of the permutation's index, and each symbol has one after those.
    pub fn sub_block_labels(&self) -> usize {
        self.modes()
            .map_or(self.sides() * self.positions(), |_| 2 + self.uses)
    }

    /// Checks that a codebook's words are at hand, which a stored result may have left out.
    ///
    /// # Errors
    /// If they are not.
    pub fn check_present(&self) -> Result<(), crate::Error> {
        self.codebook().map_or(Ok(()), Codebook::check_present)
    }

    /// Where use `offset` of `sub_block` stands among the uses of the frame.
    #[inline]
    pub fn row(&self, sub_block: usize, offset: usize) -> usize {
        if self.is_interleaved {
            offset * self.sub_blocks + sub_block
        } else {
            sub_block * self.uses + offset
        }
    }

    /// The positions of a sub-block.
    #[inline]
    pub fn positions(&self) -> usize {
        self.groups * self.patterns.positions()
    }

    /// The patterns that a group has at once.
    #[inline]
    pub fn sides(&self) -> usize {
        1 + usize::from(matches!(self.fill, Fill::Quadrature))
    }

    /// What the positions outside a pattern choose from: with one mode, zero alone.
    #[inline]
    pub fn idle_points(&self) -> &[Complex64] {
        match &self.fill {
            Fill::Dual(points) => points,
            _ => &[Complex64::ZERO],
        }
    }

    /// The bits of an active position's label.
    #[inline]
    pub fn label_bits(&self) -> usize {
        match &self.map {
            Map::Listed(codebook) => codebook.bits(),
            Map::Permuted(modes) => modes.points().ncols().ilog2() as usize,
            _ => self.alphabet.bits_per_symbol(),
        }
    }

    /// The bits of an idle position's label.
    #[inline]
    pub fn idle_bits(&self) -> usize {
        self.idle_points().len().ilog2() as usize
    }

    /// The bits before the first sub-block.
    pub fn switch_bits(&self) -> usize {
        self.switch.as_ref().map_or(0, PatternSet::index_bits)
    }

    /// The antenna of each stream, for every value of the switch's bits. The caller checks that there
    /// are not too many.
    ///
    /// # Errors
    /// Never, for a system that was built by [`System`](super::System).
    pub fn switch_settings(&self) -> Result<Vec<Vec<usize>>, crate::Error> {
        match &self.switch {
            Some(switch) => (0..1 << switch.index_bits())
                .map(|index| switch.pattern(index))
                .collect(),
            None => Ok(vec![(0..self.antennas).collect()]),
        }
    }

    /// The bits with which a group starts, and which count as index bits.
    pub fn group_index_bits(&self) -> usize {
        match &self.map {
            Map::Listed(codebook) => codebook.index_bits(),
            Map::Permuted(modes) => modes.index_bits(),
            _ => self.sides() * self.patterns.index_bits(),
        }
    }

    /// A group's bits: the pattern of each side or the permutation, the symbols, then the idle symbols.
    pub fn group_bits(&self) -> usize {
        let (positions, active) = (self.patterns.positions(), self.patterns.active());
        self.sides() * self.patterns.index_bits()
            + self.modes().map_or(0, Modes::index_bits)
            + active * self.label_bits()
            + (positions - active) * self.idle_bits()
    }

    /// A sub-block's bits, group by group.
    pub fn sub_block_bits(&self) -> usize {
        self.groups * self.group_bits()
    }

    /// The linear map, by rising position. A listed one has no terms.
    pub fn terms(&self) -> Vec<Term> {
        let (size, run) = (
            self.patterns.positions(),
            (self.streams / self.groups).max(1),
        );
        let mut terms = Vec::new();
        for position in 0..self.positions() {
            let (group, within) = (position / size, position % size);
            let (offset, stream) = (within / run, group * run + within % run);
            let mut add = |offset, stream, weight| {
                if weight != Complex64::ZERO {
                    terms.push(Term {
                        position,
                        offset,
                        stream,
                        weight,
                    });
                }
            };
            match &self.map {
                Map::Direct | Map::Permuted(_) => add(offset, stream, Complex64::ONE),
                Map::Precoded(precoder) if self.is_ofdm() => {
                    (0..self.uses)
                        .for_each(|to| add(to, stream, precoder.matrices()[[0, to, offset]]));
                }
                Map::Precoded(precoder) => {
                    let matrix = precoder
                        .matrices()
                        .index_axis_move(ndarray::Axis(0), position);
                    matrix
                        .indexed_iter()
                        .for_each(|((offset, stream), &weight)| add(offset, stream, weight));
                }
                Map::Listed(_) => {}
            }
        }
        terms
    }
}
