//! What each antenna may send, and which choices for all of them make a codeword.
//!
//! An antenna's *choice* is its label. With two sides it is a pair instead: in each half of a word,
//! the number of that side's part plus one, or 0 if the side is silent there.

use std::ops::RangeInclusive;

use im_core::kernel::{Indexer, Points, SILENT, Symbols, is_active, mask};
use im_core::{PatternSet, System};

use crate::error::check_size;
use crate::shared::selection::Selector;
use crate::{Error, Method};

/// The alphabets of one side: inside its pattern, and outside it unless that is silent.
#[derive(Clone)]
pub(super) struct Side {
    pub(super) on: Symbols,
    pub(super) off: Option<Symbols>,
}

#[derive(Clone)]
pub(crate) struct Shape {
    pub(super) patterns: Indexer,
    /// If any positions may be on, whatever the `patterns`: how many fewer than in those.
    pub(super) slack: Option<u32>,
    pub(super) groups: usize,
    pub(super) sides: Vec<Side>,
    pub(super) symbols: Symbols,
    /// With two sides, the label of each pair of parts, or [`SILENT`] if they make no point.
    labels: Vec<u32>,
    selector: Selector,
    mask: Vec<u32>,
}

impl Shape {
    /// The shape of one sub-block of `system`, before any precoder.
    pub(crate) fn new(system: &System) -> Result<Self, Error> {
        let (layout, Points { symbols, idle, .. }) = (system.layout(), Points::new(system));
        let (mut sides, mut labels) = (
            vec![Side {
                on: symbols.clone(),
                off: idle,
            }],
            Vec::new(),
        );
        if system.is_quadrature() {
            sides = [0, 1]
                .map(|axis| Side {
                    on: symbols.parts(axis),
                    off: None,
                })
                .into();
            let [real, imaginary] = [0, 1].map(|axis| sides[axis].on.points());
            // A side's parts and its silence are bits of one word, and two counts share half of one.
            let check = |what, size: usize, limit| {
                check_size(
                    Method::TreeSearch,
                    what,
                    ((size + 1) as f64).log2(),
                    limit,
                    Method::Ep,
                )
            };
            check("amplitudes on an axis", real.len().max(imaginary.len()), 6)?;
            check("active positions", layout.patterns.active(), 8)?;
            labels = vec![SILENT; real.len() * imaginary.len()];
            for (label, point) in symbols.points().iter().enumerate() {
                let (i, q) = (
                    real.partition_point(|part| part.re > point.re),
                    imaginary.partition_point(|part| part.im > point.im),
                );
                labels[i * imaginary.len() + q] = label as u32;
            }
        }
        Ok(Self {
            patterns: Indexer::new(&layout.patterns),
            slack: None,
            groups: layout.groups,
            sides,
            symbols,
            labels,
            selector: Selector::new(&layout.patterns),
            mask: vec![0; mask::words(layout.patterns.positions())],
        })
    }

    /// Every vector of `antennas` entries of which a number in `active` are `symbols`.
    pub(crate) fn free(
        symbols: Symbols,
        antennas: usize,
        active: RangeInclusive<usize>,
    ) -> Result<Self, Error> {
        let patterns = PatternSet::lexicographic_with_count(antennas, *active.end(), 1)?;
        Ok(Self {
            patterns: Indexer::new(&patterns),
            slack: Some((active.end() - active.start()) as u32),
            groups: 1,
            sides: vec![Side {
                on: symbols.clone(),
                off: None,
            }],
            symbols,
            labels: Vec::new(),
            selector: Selector::new(&patterns),
            mask: vec![0; mask::words(antennas)],
        })
    }

    pub(super) fn antennas(&self) -> usize {
        self.groups * self.patterns.set().positions()
    }

    /// Whether choices that keep the counts can still be no codeword, for their pattern.
    pub(super) fn has_patterns(&self) -> bool {
        self.slack.is_none() && self.patterns.set().active() < self.patterns.set().positions()
    }

    /// Whether it is GSIM, whose choices are a codeword if their one pattern is in the set.
    pub(super) fn is_plain(&self) -> bool {
        self.groups == 1 && self.sides.len() == 1 && self.sides[0].off.is_none()
    }

    /// The most energy that a codeword can have.
    pub(crate) fn peak_energy(&self) -> f32 {
        let (positions, active) = (
            self.patterns.set().positions(),
            self.patterns.set().active(),
        );
        let side = |side: &Side| {
            side.on.peak_energy() * active as f32
                + side.off.as_ref().map_or(0.0, Symbols::peak_energy) * (positions - active) as f32
        };
        self.sides.iter().map(side).sum::<f32>() * self.groups as f32
    }

    /// Writes the `labels` that the `choices` stand for, and returns whether they are a codeword. If
    /// they are not, `mend` has the nearest codeword written, and otherwise the labels are void.
    pub(crate) fn spell(&mut self, choices: &[u32], mend: bool, labels: &mut [u32]) -> bool {
        let (size, is_split) = (self.patterns.set().positions(), self.sides.len() == 2);
        let mut is_exact = true;
        for (choices, labels) in choices
            .chunks_exact(size)
            .zip(labels.chunks_exact_mut(self.sides.len() * size))
        {
            for (side, labels) in labels.chunks_exact_mut(size).enumerate() {
                self.mask.fill(0);
                for (position, (label, &choice)) in labels.iter_mut().zip(choices).enumerate() {
                    *label = if is_split {
                        (choice >> (16 * side) & 0xffff).wrapping_sub(1)
                    } else {
                        choice
                    };
                    self.mask[position / 32] |= mask::bit(position) * u32::from(is_active(*label));
                }
                if !self.patterns.contains(&self.mask) {
                    if !mend {
                        return false;
                    }
                    is_exact = false;
                    let valid = self
                        .selector
                        .select_one(|position| f32::from(is_active(labels[position])));
                    for (position, label) in labels.iter_mut().enumerate() {
                        match (mask::is_set(valid, position), is_active(*label)) {
                            (false, true) => *label = SILENT,
                            (true, false) => *label = 0,
                            _ => {}
                        }
                    }
                }
            }
            if is_split {
                let (real, imaginary) = labels.split_at_mut(size);
                let [real, imaginary] =
                    [real, imaginary].map(|side| side.iter_mut().filter(|part| is_active(**part)));
                for (real, imaginary) in real.zip(imaginary) {
                    let label = self.labels
                        [*real as usize * self.sides[1].on.points().len() + *imaginary as usize];
                    is_exact &= label != SILENT;
                    *real = if label == SILENT { 0 } else { label };
                    *imaginary = *real;
                }
            }
        }
        is_exact
    }
}
