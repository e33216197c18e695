//! Rotations that map the alphabet onto itself.
//!
//! Rotating two codewords alike changes the bits in which they differ, but not how easily they
//! are confused. So one pair can be described for all its rotations: four, for square QAM.

use std::f64::consts::TAU;

use im_core::System;
use im_core::kernel::Fill;
use num_complex::Complex64;

/// For each such rotation by a multiple of 1/16 turn, the label that each label moves to.
/// A scheme that does not simply scale with its symbols has only the rotation by nothing.
pub(super) fn label_rotations(system: &System) -> Vec<Vec<usize>> {
    let points = system.alphabet().points();
    let is_linear = system.layout().fill == Fill::Plain && system.codebook().is_none();
    let rotated = |sixteenths: u32| {
        let turn = Complex64::cis(TAU * f64::from(sixteenths) / 16.0);
        let label = |point: &Complex64| {
            points
                .iter()
                .position(|other| (point * turn - other).norm_sqr() < 1e-28)
        };
        points.iter().map(label).collect::<Option<Vec<usize>>>()
    };
    // The powers of the smallest rotation are a group, whatever the rounding.
    let mut rotations = vec![(0..points.len()).collect::<Vec<_>>()];
    if let Some((order, step)) = [1, 2, 4, 8]
        .into_iter()
        .filter(|_| is_linear)
        .find_map(|sixteenths| Some((16 / sixteenths, rotated(sixteenths)?)))
    {
        for last in 0..order as usize - 1 {
            rotations.push(rotations[last].iter().map(|&label| step[label]).collect());
        }
    }
    rotations
}

/// The rotations of every codeword of a small system. Codewords are numbered by their bits.
pub(super) struct Rotations {
    order: usize,
    /// `[codeword][rotation]`.
    images: Vec<usize>,
    least: Vec<usize>,
}

impl Rotations {
    pub(super) fn new(system: &System) -> Self {
        let (bits, alphabet) = (system.bits_per_frame(), system.alphabet());
        let rotations = label_rotations(system);
        let symbol_places: Vec<usize> = (0..bits)
            .filter(|place| !system.is_index_bit(bits - 1 - place))
            .step_by(alphabet.bits_per_symbol().max(1))
            .collect();
        let rotate = |codeword: usize, rotation: &[usize]| {
            symbol_places.iter().fold(codeword, |rotated, place| {
                let label = codeword >> place & (alphabet.size() - 1);
                rotated ^ (label ^ rotation[label]) << place
            })
        };
        let images: Vec<usize> = (0..1 << bits)
            .flat_map(|codeword| {
                rotations
                    .iter()
                    .map(move |rotation| rotate(codeword, rotation))
            })
            .collect();
        let least = images
            .chunks_exact(rotations.len())
            .map(|images| images.iter().copied().fold(usize::MAX, usize::min))
            .collect();
        Self {
            order: rotations.len(),
            images,
            least,
        }
    }

    /// The lowest-numbered rotation of `codeword`.
    #[inline]
    pub(super) fn least(&self, codeword: usize) -> usize {
        self.least[codeword]
    }

    /// The bits in which two codewords differ, summed over their rotations.
    #[inline]
    pub(super) fn bit_errors(&self, a: usize, b: usize) -> u32 {
        let images = |codeword: usize| &self.images[codeword * self.order..][..self.order];
        images(a)
            .iter()
            .zip(images(b))
            .map(|(a, b)| (a ^ b).count_ones())
            .sum()
    }
}
