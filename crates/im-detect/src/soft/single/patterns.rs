//! A sub-block of GSIM or GSFIM, [piece](crate::soft::pieces) by piece and pattern by pattern.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, vectorize};

use super::symbols::SymbolSolver;
use super::{Hypotheses, Solver, UNSEEN, View, fold_least, spell_llrs};
use crate::Error;
use crate::error::claim_lanes;
use crate::soft::pieces::Pieces;

/// log₂ of the most candidates in one piece, and in all the pieces of a channel use. Beyond, a tree search is quicker.
const PIECE_BITS: usize = 14;
const USE_BITS: usize = 19;
/// log₂ of the most patterns. Beyond, a pass over the graph of the patterns is quicker than listing them.
const INDEX_BITS: usize = 12;

pub(super) struct Patterns {
    pieces: Pieces,
    solver: SymbolSolver,
    label_bits: usize,
    /// The bits of the largest piece.
    stride: usize,
    /// For each piece: its bits' hypotheses, its least metric, and the least metric of any pattern that contains it.
    bits: Vec<Hypotheses>,
    least: Vec<Lanes<f32>>,
    through: Vec<Lanes<f32>>,
    /// Each pattern's least metric.
    metrics: Vec<Lanes<f32>>,
    /// The priors of the current piece.
    priors: Vec<Lanes<f32>>,
}

impl Patterns {
    pub(super) fn suits(system: &System) -> bool {
        let layout = system.layout();
        let index_bits = layout.patterns.index_bits();
        let piece_bits =
            (system.rf_chains().min(layout.patterns.active()) - 1) * layout.label_bits();
        let pieces = if layout.is_ofdm() {
            index_bits.min(layout.streams)
        } else {
            index_bits
        };
        // With a single point there is one candidate however many streams, but each takes a call.
        index_bits <= INDEX_BITS
            && piece_bits <= PIECE_BITS
            && pieces + piece_bits <= USE_BITS
            && system.rf_chains() <= 64
    }

    pub(super) fn new(system: &System, rows: usize) -> Result<Self, Error> {
        let layout = system.layout();
        let (pieces, columns) = (
            Pieces::new(layout),
            system.rf_chains().min(layout.patterns.active()),
        );
        let (count, stride) = (pieces.list.len(), columns * layout.label_bits());
        claim_lanes(count * (stride + 1) + 2 * columns * (columns + rows))?;
        Ok(Self {
            pieces,
            solver: SymbolSolver::new(system, rows, columns),
            label_bits: layout.label_bits(),
            stride,
            bits: vec![UNSEEN; count * stride],
            least: vec![Lanes::default(); count],
            through: vec![Lanes::default(); count],
            metrics: vec![Lanes::default(); 1 << layout.patterns.index_bits()],
            priors: Vec::with_capacity(stride),
        })
    }

    /// Fills `bits` and `least`. `priors` are those of the symbols.
    fn solve_pieces(&mut self, view: View<'_>, priors: &[Lanes<f32>]) {
        for (number, piece) in self
            .pieces
            .list
            .iter()
            .enumerate()
            .take_while(|_| !view.batch.cancel.is_cancelled())
        {
            let before = self.pieces.list[..number]
                .last()
                .filter(|before| before.offset == piece.offset);
            let first = number * self.stride;
            if priors.is_empty() && before.is_some_and(|before| before.streams == piece.streams) {
                self.bits.copy_within(first - self.stride..first, first);
                self.least[number] = self.least[number - 1];
                continue;
            }
            self.priors.clear();
            for place in piece.places.iter().filter(|_| !priors.is_empty()) {
                self.priors
                    .extend_from_slice(&priors[place * self.label_bits..][..self.label_bits]);
            }
            let shared = before.map_or(0, |before| {
                before
                    .streams
                    .iter()
                    .zip(&piece.streams)
                    .take_while(|(a, b)| a == b)
                    .count()
            });
            self.least[number] =
                self.solver
                    .solve(view, piece, shared, &self.priors, &mut self.bits[first..]);
        }
    }
}

impl Solver for Patterns {
    fn solve(
        &mut self,
        view: View<'_>,
        priors: &[Lanes<f32>],
        bits: &mut [Hypotheses],
    ) -> Lanes<f32> {
        let (index_bits, symbol_bits) = bits.split_at_mut(view.layout.patterns.index_bits());
        let (index_priors, symbol_priors) = priors
            .split_at_checked(index_bits.len())
            .unwrap_or_default();
        self.solve_pieces(view, symbol_priors);
        spell_llrs(index_priors, &mut self.metrics);
        self.through.fill(UNSEEN[0]);
        symbol_bits.fill(UNSEEN);
        vectorize!(simd => {
            for (numbers, out) in self.pieces.by_pattern().zip(&mut self.metrics) {
                let mut metric = out.load(simd);
                for &number in numbers {
                    metric += self.least[number as usize].load(simd);
                }
                for &number in numbers {
                    let through = &mut self.through[number as usize];
                    through.store(through.load(simd).min(metric));
                }
                out.store(metric);
            }
            for (number, piece) in self.pieces.list.iter().enumerate() {
                let others = self.through[number].load(simd) - self.least[number].load(simd);
                for (rank, place) in piece.places.iter().enumerate() {
                    let own = &self.bits[number * self.stride + rank * self.label_bits..][..self.label_bits];
                    for (to, from) in symbol_bits[place * self.label_bits..].as_flattened_mut().iter_mut().zip(own.as_flattened()) {
                        to.store(to.load(simd).min(from.load(simd) + others));
                    }
                }
            }
            fold_least(simd, &mut self.metrics, index_bits)
        })
    }
}
