//! Sets of activation patterns.

pub mod mask;
mod ranking;

use std::sync::Arc;

use crate::Error;
use crate::error::check_size;
use crate::limits::{MAX_LISTED_POSITIONS, MAX_POSITIONS};
use ranking::Ranking;

/// The 2^K activation patterns that K index bits choose from (the paper's 𝕊). A pattern is a
/// set of active positions, counted from 0, and its index is its bits in natural binary.
///
/// ```
/// use im_core::PatternSet;
///
/// let set = PatternSet::lexicographic(4, 2)?;
/// assert_eq!(set.index_bits(), 2);
/// assert_eq!(set.pattern(3)?, [1, 2]);
/// assert!(!set.contains(&[2, 3]));
///
/// // Nothing is listed, so size does not matter.
/// assert_eq!(PatternSet::lexicographic(64, 32)?.index_bits(), 60);
/// # Ok::<(), im_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PatternSet {
    positions: usize,
    active: usize,
    index_bits: usize,
    members: Arc<Members>,
}

#[derive(Debug, PartialEq)]
enum Members {
    Lexicographic {
        ranking: Ranking,
        /// The last pattern's mask. Exactly the masks at or above it are in the set.
        last: Vec<u32>,
    },
    Explicit {
        /// The patterns' masks, one after another.
        masks: Vec<u32>,
        /// Pattern indices in order of rising mask.
        sorted: Vec<u32>,
        /// For each pattern, which symbol each of its positions carries, in rising position.
        /// Empty if symbols fill every pattern in rising position.
        places: Vec<u16>,
    },
}

impl PatternSet {
    /// The default set: the first 2^K combinations of `active` out of `positions` in
    /// lexicographic order, with K as large as possible.
    ///
    /// # Errors
    /// Unless 1 ≤ `active` ≤ `positions`, and `positions` ≤ [`MAX_POSITIONS`] where some are silent.
    pub fn lexicographic(positions: usize, active: usize) -> Result<Self, Error> {
        let ranking = checked_ranking(positions, active)?;
        let index_bits = ranking.index_bits();
        Ok(Self::first(ranking, positions, active, index_bits))
    }

    /// The first `count` combinations in lexicographic order.
    ///
    /// # Errors
    /// As [`lexicographic`](Self::lexicographic), and unless `count` is a power of two and there
    /// are that many combinations.
    pub fn lexicographic_with_count(
        positions: usize,
        active: usize,
        count: u64,
    ) -> Result<Self, Error> {
        let ranking = checked_ranking(positions, active)?;
        let wanted = count_bits(count)?;
        let index_bits = ranking.index_bits();
        if wanted > index_bits {
            return Err(Error::TooManyPatterns {
                count,
                positions,
                active,
                index_bits,
            });
        }
        Ok(Self::first(ranking, positions, active, wanted))
    }

    fn first(ranking: Ranking, positions: usize, active: usize, index_bits: usize) -> Self {
        let mut index = vec![0; mask::index_words(index_bits)];
        for bit in 0..index_bits {
            index[bit / 32] |= 1 << (bit % 32);
        }
        let mut last = vec![0; mask::words(positions)];
        ranking.unrank(&index, &mut last);
        let members = Arc::new(Members::Lexicographic { ranking, last });
        Self {
            positions,
            active,
            index_bits,
            members,
        }
    }

    /// Your own patterns, in index order. The order within a pattern does not matter: symbols
    /// fill it in rising position.
    ///
    /// # Errors
    /// Unless the patterns are distinct, equally long, made of distinct positions below
    /// `positions`, and a power of two in number.
    pub fn explicit(positions: usize, patterns: &[Vec<usize>]) -> Result<Self, Error> {
        Self::from_list(positions, patterns, false)
    }

    /// As [`explicit`](Self::explicit), but a frame's j-th symbol goes to the j-th position listed.
    ///
    /// ```
    /// let set = im_core::PatternSet::explicit_in_order(4, &[vec![0, 1], vec![3, 0]])?;
    /// assert_eq!((set.pattern(1)?, set.symbol_positions(1)?), (vec![0, 3], vec![3, 0]));
    /// # Ok::<(), im_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`explicit`](Self::explicit).
    pub fn explicit_in_order(positions: usize, patterns: &[Vec<usize>]) -> Result<Self, Error> {
        Self::from_list(positions, patterns, true)
    }

    fn from_list(
        positions: usize,
        patterns: &[Vec<usize>],
        keep_order: bool,
    ) -> Result<Self, Error> {
        check_size("the number of positions", positions, MAX_POSITIONS)?;
        let count = patterns.len();
        let index_bits = count_bits(count as u64)?;
        if count.saturating_mul(positions) > MAX_LISTED_POSITIONS {
            return Err(Error::PatternListSize { count, positions });
        }
        let active = patterns[0].len();
        check_size("the number of active positions", active, positions)?;

        let words = mask::words(positions);
        let mut masks = vec![0; count * words];
        for (pattern, (listed, out)) in patterns.iter().zip(masks.chunks_mut(words)).enumerate() {
            if listed.len() != active {
                return Err(Error::PatternLength {
                    pattern,
                    found: listed.len(),
                    wanted: active,
                });
            }
            for &position in listed {
                if position >= positions {
                    return Err(Error::PatternPosition {
                        pattern,
                        position,
                        last: positions - 1,
                    });
                }
                if mask::is_set(out, position) {
                    return Err(Error::RepeatedPosition { pattern, position });
                }
                mask::set(out, position);
            }
        }
        let mask_of = |index: u32| &masks[index as usize * words..][..words];
        let mut sorted: Vec<u32> = (0..count as u32).collect();
        sorted.sort_by_key(|&index| mask_of(index));
        if let Some(pair) = sorted
            .windows(2)
            .find(|pair| mask_of(pair[0]) == mask_of(pair[1]))
        {
            return Err(Error::RepeatedPattern {
                first: pair[0] as usize,
                second: pair[1] as usize,
            });
        }
        let mut places = Vec::new();
        if keep_order && !patterns.iter().all(|listed| listed.is_sorted()) {
            for listed in patterns {
                let first = places.len();
                places.extend((0..active).map(|place| place as u16));
                places[first..].sort_by_key(|&place| listed[usize::from(place)]);
            }
        }
        let members = Arc::new(Members::Explicit {
            masks,
            sorted,
            places,
        });
        Ok(Self {
            positions,
            active,
            index_bits,
            members,
        })
    }

    /// The number of positions, on or off.
    pub fn positions(&self) -> usize {
        self.positions
    }

    /// The number of positions that each pattern turns on.
    pub fn active(&self) -> usize {
        self.active
    }

    /// The bits that choose a pattern, K.
    pub fn index_bits(&self) -> usize {
        self.index_bits
    }

    /// The number of patterns, 2^K, if that fits.
    pub fn count(&self) -> Option<u64> {
        1_u64.checked_shl(self.index_bits as u32)
    }

    /// Whether the set is a list rather than a start of the lexicographic order.
    pub fn is_explicit(&self) -> bool {
        matches!(*self.members, Members::Explicit { .. })
    }

    /// The active positions of pattern `index`, rising.
    ///
    /// # Errors
    /// Unless `index` < 2^K.
    pub fn pattern(&self, index: u64) -> Result<Vec<usize>, Error> {
        if self.count().is_some_and(|count| index >= count) {
            return Err(Error::PatternIndex {
                index,
                index_bits: self.index_bits,
            });
        }
        let mut out = vec![0; mask::words(self.positions)];
        self.unrank(&[index as u32, (index >> 32) as u32], &mut out);
        Ok(mask::positions(&out).collect())
    }

    /// Whether the symbols of some pattern go in [another order](Self::explicit_in_order) than
    /// rising position.
    pub fn keeps_order(&self) -> bool {
        self.places(0).is_some()
    }

    /// The position of each symbol under pattern `index`.
    ///
    /// # Errors
    /// Unless `index` < 2^K.
    pub fn symbol_positions(&self, index: u64) -> Result<Vec<usize>, Error> {
        let rising = self.pattern(index)?;
        let mut positions = rising.clone();
        self.put_in_symbol_order(index as u32, rising, &mut positions);
        Ok(positions)
    }

    /// Which symbol each position of pattern `index` carries, in rising position. `None` if the
    /// set keeps no order of its own.
    #[doc(hidden)]
    #[inline]
    pub fn places(&self, index: u32) -> Option<&[u16]> {
        match &*self.members {
            Members::Explicit { places, .. } if !places.is_empty() => {
                Some(&places[index as usize * self.active..][..self.active])
            }
            _ => None,
        }
    }

    /// Takes a value for each position of pattern `index`, rising, and writes them by symbol.
    #[doc(hidden)]
    #[inline]
    pub fn put_in_symbol_order<T>(
        &self,
        index: u32,
        rising: impl IntoIterator<Item = T>,
        out: &mut [T],
    ) {
        let places = self.places(index);
        for (rank, value) in rising.into_iter().enumerate() {
            out[places.map_or(rank, |places| places[rank].into())] = value;
        }
    }

    /// Whether these positions, in any order, are a pattern of the set.
    pub fn contains(&self, pattern: &[usize]) -> bool {
        if pattern.len() != self.active || pattern.iter().any(|&p| p >= self.positions) {
            return false;
        }
        let mut given = vec![0; mask::words(self.positions)];
        pattern
            .iter()
            .for_each(|&position| mask::set(&mut given, position));
        self.contains_mask(&given)
    }

    #[inline]
    pub(crate) fn contains_mask(&self, given: &[u32]) -> bool {
        given
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum::<usize>()
            == self.active
            && match &*self.members {
                Members::Lexicographic { last, .. } => given >= last.as_slice(),
                Members::Explicit { masks, sorted, .. } => find(masks, sorted, given).is_some(),
            }
    }

    /// The last pattern's mask, for a lexicographic set.
    pub(crate) fn last_mask(&self) -> Option<&[u32]> {
        match &*self.members {
            Members::Lexicographic { last, .. } => Some(last),
            Members::Explicit { .. } => None,
        }
    }

    /// Writes the mask of a valid `index`, given in words from the least significant up.
    pub(crate) fn unrank(&self, index: &[u32], out: &mut [u32]) {
        match &*self.members {
            Members::Lexicographic { ranking, .. } => ranking.unrank(index, out),
            Members::Explicit { masks, .. } => {
                out.copy_from_slice(&masks[index[0] as usize * out.len()..][..out.len()]);
            }
        }
    }

    /// Writes the index of `given`, which must be in the set.
    pub(crate) fn rank(&self, given: &[u32], index: &mut [u32]) {
        debug_assert!(self.contains_mask(given));
        index.fill(0);
        match &*self.members {
            Members::Lexicographic { ranking, .. } => ranking.rank(given, index),
            Members::Explicit { masks, sorted, .. } => {
                index[0] = find(masks, sorted, given).expect("the mask is in the set");
            }
        }
    }
}

fn find(masks: &[u32], sorted: &[u32], given: &[u32]) -> Option<u32> {
    let mask_of = |index: u32| &masks[index as usize * given.len()..][..given.len()];
    let place = sorted
        .binary_search_by(|&index| mask_of(index).cmp(given))
        .ok()?;
    Some(sorted[place])
}

fn checked_ranking(positions: usize, active: usize) -> Result<Ranking, Error> {
    let most = if active == positions {
        MAX_LISTED_POSITIONS
    } else {
        MAX_POSITIONS
    };
    check_size("the number of positions", positions, most)?;
    check_size("the number of active positions", active, positions)?;
    Ok(Ranking::new(positions, active))
}

fn count_bits(count: u64) -> Result<usize, Error> {
    if count.is_power_of_two() {
        Ok(count.ilog2() as usize)
    } else {
        Err(Error::PatternCount { count })
    }
}
