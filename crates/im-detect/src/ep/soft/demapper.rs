//! From a Gaussian likelihood of each position, and a prior for each bit, to the posterior of the sub-block.
//!
//! The positions count as independent. Groups, and the two sides of a group, then are too. A symbol's prior
//! depends on its place among the symbols, so the points are weighed for each [cell](super::cells), and the
//! [`Patterns`] say how likely each cell is.

use im_core::System;
use im_core::kernel::math::{at_least, decay, ln, reciprocal};
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, Lanes, Layout, Points, Real, Symbols, fma, vectorize};
use num_complex::Complex32;

use super::patterns::{Patterns, write_llrs};
use super::trellis::add;
use crate::ep::gaussian::Belief;
use crate::error::{check_size, claim_lanes};
use crate::soft::{fold_bits, spell_llrs};
use crate::{Error, Method};

/// No site starts narrower than this many mean energies.
const NARROWEST: f32 = 1e-7;

/// One of the two [axes](Symbols::axes) of an alphabet.
struct Axis {
    parts: Vec<Complex32>,
    /// The side that sends it, and whether it belongs to the idle symbols.
    side: usize,
    is_idle: bool,
    /// Its first bit in a group, and how far on the next symbol's is.
    first_bit: usize,
    stride: usize,
    /// For each symbol and part: its prior cost, and then its posterior.
    by_symbol: Vec<Lanes<f32>>,
    /// For each table, the probability of each part.
    tables: Vec<Lanes<f32>>,
}

impl Axis {
    /// The bits of symbol `place` in a group.
    fn bits(&self, place: usize) -> std::ops::Range<usize> {
        let first = self.first_bit + place * self.stride;
        first..first + self.parts.len().ilog2() as usize
    }
}

/// What the points of a cell come to.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// The log of their summed likelihoods over that of silence.
    gain: Lanes<f32>,
    mean: ComplexLanes,
    energy: Lanes<f32>,
}

pub(super) struct Demapper {
    layout: Layout,
    axes: Vec<Axis>,
    patterns: Patterns,
    /// For each cell, the first with its position and alphabet. Without priors they share a table.
    twins: Vec<usize>,
    summaries: Vec<Summary>,
    /// Each position's mean, and its energy and then variance.
    moments: Vec<Belief>,
    bits: Vec<[Lanes<f32>; 2]>,
}

impl Demapper {
    pub(super) fn new(method: Method, system: &System) -> Result<Self, Error> {
        let (layout, Points { symbols, idle, .. }) = (system.layout().clone(), Points::new(system));
        let patterns = Patterns::new(method, &layout.patterns, idle.is_some())?;
        let (cells, active) = (&patterns.cells.list, layout.patterns.active());
        let (mut axes, mut first_bit) = (Vec::new(), layout.group_index_bits());
        for (alphabet, count, is_idle) in [
            (Some(symbols), active, false),
            (idle, layout.patterns.positions() - active, true),
        ] {
            let Some([i, q]) = alphabet.as_ref().map(Symbols::axes) else {
                continue;
            };
            let (i_bits, stride) = (
                i.len().ilog2() as usize,
                (i.len() * q.len()).ilog2() as usize,
            );
            for (parts, side, offset) in [(i, 0, 0), (q, layout.sides() - 1, i_bits)] {
                if parts != [Complex32::ZERO] {
                    let entries = cells.len() * parts.len();
                    check_size(
                        method,
                        "probabilities of points",
                        (entries as f64).log2(),
                        22,
                        Method::Ml,
                    )?;
                    claim_lanes(entries)?;
                    let (by_symbol, tables) = (
                        vec![Lanes::default(); count * parts.len()],
                        vec![Lanes::default(); entries],
                    );
                    axes.push(Axis {
                        parts,
                        side,
                        is_idle,
                        first_bit: first_bit + offset,
                        stride,
                        by_symbol,
                        tables,
                    });
                }
            }
            first_bit += count * stride;
        }
        let mut firsts = vec![[usize::MAX; 2]; layout.patterns.positions()];
        let twins = cells.iter().enumerate().map(|(number, cell)| {
            let first = &mut firsts[cell.position][usize::from(cell.is_idle)];
            *first = number.min(*first);
            *first
        });
        Ok(Self {
            twins: twins.collect(),
            summaries: vec![Summary::default(); cells.len()],
            moments: vec![Belief::default(); layout.positions()],
            bits: vec![Default::default(); layout.label_bits().max(layout.idle_bits())],
            axes,
            patterns,
            layout,
        })
    }

    pub(super) fn expect_priors(&mut self) -> Result<(), Error> {
        self.patterns.expect_priors()
    }

    /// Whether the priors of the index bits have any effect.
    pub(super) fn takes_index_priors(&self) -> bool {
        self.patterns.takes_priors()
    }

    /// Each position's mean and variance under the `priors` alone, which may be empty.
    pub(super) fn moments_before(&mut self, priors: &[Lanes<f32>]) -> &[Belief] {
        self.moments(&[], priors).0
    }

    /// Each position's posterior mean and variance, and the log of the summed likelihoods of all codewords
    /// over that of silence.
    pub(super) fn moments(
        &mut self,
        cavities: &[Belief],
        priors: &[Lanes<f32>],
    ) -> (&[Belief], Lanes<f32>) {
        self.moments.fill(Belief::default());
        let mut sum = Lanes::splat(0.0);
        for (group, side) in self.sides() {
            let total = self.solve(cavities, priors, (group, side), None);
            sum.0
                .iter_mut()
                .zip(total.0)
                .for_each(|(sum, own)| *sum += own);
            let moments = &mut self.moments[group * self.layout.patterns.positions()..];
            vectorize!(simd => for (number, (cell, weight)) in self.patterns.cells.list.iter().zip(&self.patterns.weights).enumerate() {
                let summary = &self.summaries[if priors.is_empty() { self.twins[number] } else { number }];
                let (sums, weight) = (&mut moments[cell.position], weight.load(simd));
                sums.mean.store(sums.mean.load(simd).plus_scaled(summary.mean.load(simd), weight));
                add(&mut sums.variance, summary.energy.load(simd) * weight);
            });
        }
        let least = NARROWEST / self.layout.streams as f32;
        vectorize!(simd => for Belief { mean, variance } in &mut self.moments {
            variance.store(at_least(variance.load(simd) - mean.load(simd).norm_sqr(), Real::splat(simd, least)));
        });
        (&self.moments, sum)
    }

    /// Writes the extrinsic LLR of each bit of the sub-block.
    pub(super) fn llrs(
        &mut self,
        cavities: &[Belief],
        priors: &[Lanes<f32>],
        llrs: &mut [Lanes<f32>],
    ) {
        let (size, index_bits) = (self.layout.group_bits(), self.layout.patterns.index_bits());
        for (group, side) in self.sides() {
            let (own, llrs) = (
                priors.get(group * size..).unwrap_or_default(),
                &mut llrs[group * size..],
            );
            self.solve(
                cavities,
                priors,
                (group, side),
                Some(&mut llrs[side * index_bits..][..index_bits]),
            );
            for axis in self.axes.iter_mut().filter(|axis| axis.side == side) {
                let parts = axis.parts.len();
                axis.by_symbol.fill(Lanes::default());
                vectorize!(simd => for (number, (cell, weight)) in self.patterns.cells.list.iter().zip(&self.patterns.weights).enumerate() {
                    if cell.is_idle == axis.is_idle {
                        let table = if priors.is_empty() { self.twins[number] } else { number };
                        for (sum, share) in axis.by_symbol[cell.place * parts..].iter_mut().zip(&axis.tables[table * parts..][..parts]) {
                            sum.store(fma(share.load(simd), weight.load(simd), sum.load(simd)));
                        }
                    }
                });
                for place in 0..axis.by_symbol.len() / parts {
                    let (bits, posterior) =
                        (axis.bits(place), &mut axis.by_symbol[place * parts..]);
                    vectorize!(simd => fold_bits(simd, posterior, &mut self.bits[..bits.len()], #[inline(always)] |a, b| a + b));
                    write_llrs(
                        &self.bits,
                        own.get(bits.clone()).unwrap_or_default(),
                        &mut llrs[bits],
                    );
                }
            }
        }
    }

    /// Each group with each of its sides.
    fn sides(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let sides = self.layout.sides();
        (0..self.layout.groups * sides).map(move |number| (number / sides, number % sides))
    }

    /// Weighs the points and the patterns of one side. Without `cavities` only the priors count.
    fn solve(
        &mut self,
        cavities: &[Belief],
        priors: &[Lanes<f32>],
        (group, side): (usize, usize),
        index_llrs: Option<&mut [Lanes<f32>]>,
    ) -> Lanes<f32> {
        let priors = priors
            .get(group * self.layout.group_bits()..)
            .unwrap_or_default();
        let cavities = cavities
            .get(group * self.layout.patterns.positions()..)
            .unwrap_or_default();
        for axis in self
            .axes
            .iter_mut()
            .filter(|axis| axis.side == side && !priors.is_empty())
        {
            let parts = axis.parts.len();
            for place in 0..axis.by_symbol.len() / parts {
                spell_llrs(
                    &priors[axis.bits(place)],
                    &mut axis.by_symbol[place * parts..][..parts],
                );
            }
        }
        vectorize!(simd => for (number, cell) in self.patterns.cells.list.iter().enumerate() {
            let table = if priors.is_empty() { self.twins[number] } else { number };
            if table == number {
                // The log-likelihood of x over that of silence is Re(x*·pull) − |x|²·precision.
                let (pull, precision) = match cavities.get(cell.position) {
                    Some(cavity) => {
                        let precision = reciprocal(cavity.variance.load(simd));
                        (cavity.mean.load(simd).scale(precision + precision), precision)
                    }
                    None => (Cx::zero(simd), Real::splat(simd, 0.0)),
                };
                let summary = &mut self.summaries[number];
                *summary = Summary::default();
                for axis in &mut self.axes {
                    if axis.side == side && axis.is_idle == cell.is_idle {
                        axis.weigh(pull, precision, (!priors.is_empty()).then_some(cell.place), number, summary);
                    }
                }
            }
            self.patterns.gains[number] = self.summaries[table].gain;
        });
        let index_bits = self.layout.patterns.index_bits();
        self.patterns.solve(
            priors
                .get(side * index_bits..(side + 1) * index_bits)
                .unwrap_or_default(),
            index_llrs,
        )
    }
}

impl Axis {
    /// Fills `table`, and adds to `summary`. `place` is the symbol whose priors apply, if any do.
    #[inline(always)]
    fn weigh<S: Simd>(
        &mut self,
        pull: Cx<S>,
        precision: Real<S>,
        place: Option<usize>,
        table: usize,
        summary: &mut Summary,
    ) {
        let (simd, count) = (precision.token(), self.parts.len());
        let (zero, table) = (
            Real::splat(simd, 0.0),
            &mut self.tables[table * count..][..count],
        );
        let mut most = Real::splat(simd, f32::NEG_INFINITY);
        for (number, (out, &part)) in table.iter_mut().zip(&self.parts).enumerate() {
            let mut gain = fma(
                pull.re,
                Real::splat(simd, part.re),
                fma(
                    pull.im,
                    Real::splat(simd, part.im),
                    precision * -part.norm_sqr(),
                ),
            );
            if let Some(place) = place {
                gain -= self.by_symbol[place * count + number].load(simd);
            }
            most = most.max(gain);
            out.store(gain);
        }
        let (mut total, mut mean, mut energy) = (zero, Cx::zero(simd), zero);
        for (out, &part) in table.iter_mut().zip(&self.parts) {
            let weight = decay(most - out.load(simd));
            total += weight;
            mean = mean.plus_scaled(Cx::splat(simd, part), weight);
            energy = fma(weight, Real::splat(simd, part.norm_sqr()), energy);
            out.store(weight);
        }
        let scale = reciprocal(total);
        for out in table {
            out.store(out.load(simd) * scale);
        }
        add(&mut summary.gain, most + ln(total));
        summary
            .mean
            .store(summary.mean.load(simd).plus_scaled(mean, scale));
        add(&mut summary.energy, energy * scale);
    }
}
