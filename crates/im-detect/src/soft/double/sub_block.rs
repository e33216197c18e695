//! Soft output for one sub-block of GSFIM, given the antennas.
//!
//! Given the frequency pattern, its subcarriers are independent. So each is solved once for each set of active
//! chains. A forward–backward pass over the [`Graph`] of the patterns then says where in the sub-block's bits
//! those symbols fall, and at what cost. Priors tie a symbol's cost to its place, and a pattern's to its whole
//! index, so with them the patterns are listed as [`Pieces`].

use std::marker::PhantomData;

use im_core::{Cancel, PatternSet, System};

use super::factor::Vector;
use super::frame::{Frame, Rule, UNSEEN};
use super::graph::{END, Graph, START};
use super::index_bits::{BestFirst, Weighted};
use super::priors::{Hypotheses, Priors};
use super::vector::VectorSolver;
use crate::error::{check_size, claim_bytes};
use crate::soft::pieces::Pieces;
use crate::{Error, Method};

/// With priors, at most 2^this frequency patterns are listed.
const LISTED_BITS: u32 = 16;

pub(super) struct SubBlock<R> {
    system: System,
    graph: Graph,
    solver: VectorSolver,
    best_first: Option<BestFirst>,
    patterns: PatternSet,
    /// The antenna that each chain feeds, and those of one choice of chains.
    pub(super) antennas: Vec<usize>,
    active: Vec<usize>,
    /// For each choice of the graph, its metric and those of its symbols' bits.
    metrics: Vec<f64>,
    symbol_bits: Vec<Hypotheses>,
    /// For each node, the metric of the paths to it and of those from it.
    so_far: Vec<f64>,
    to_go: Vec<f64>,
    pieces: Option<Pieces>,
    pub(super) exhausted: bool,
    rule: PhantomData<R>,
}

impl<R: Rule> SubBlock<R> {
    /// Without a `node_budget` nothing is searched.
    pub(super) fn new(system: &System, rows: usize, node_budget: Option<u64>) -> Self {
        let patterns = &system.layout().patterns;
        let graph = Graph::new(patterns, system.rf_chains());
        let columns = system.rf_chains().min(patterns.active());
        let stride = columns * system.alphabet().bits_per_symbol();
        Self {
            system: system.clone(),
            solver: VectorSolver::new(system, rows, columns, node_budget),
            best_first: node_budget.map(BestFirst::new),
            patterns: patterns.clone(),
            antennas: Vec::new(),
            active: Vec::new(),
            metrics: vec![0.0; graph.choices.len()],
            symbol_bits: vec![UNSEEN; graph.choices.len() * stride],
            so_far: vec![0.0; graph.paths.len()],
            to_go: vec![0.0; graph.paths.len()],
            graph,
            pieces: None,
            exhausted: false,
            rule: PhantomData,
        }
    }

    pub(super) fn expect_priors(&mut self) -> Result<(), Error> {
        if self.pieces.is_none() {
            let (layout, index_bits) = (self.system.layout(), self.patterns.index_bits());
            check_size(
                Method::Ml,
                "frequency patterns with priors",
                index_bits as f64,
                LISTED_BITS,
                Method::Ep,
            )?;
            claim_bytes((16 * layout.uses as u64) << index_bits)?;
            self.pieces = Some(Pieces::new(layout));
        }
        Ok(())
    }

    /// As [`solve`](Self::solve), for a frame with priors.
    fn solve_pieces(
        &mut self,
        frame: &Frame,
        number: usize,
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> f64 {
        let (layout, pieces) = (
            self.system.layout(),
            self.pieces.as_ref().expect("priors were expected"),
        );
        let priors = frame
            .priors()
            .from(layout.switch_bits() + number * layout.sub_block_bits());
        let (count, label_bits) = (self.patterns.index_bits(), layout.label_bits());
        let (index_bits, symbol_bits) = bits.split_at_mut_checked(count).unwrap_or_default();
        let (mut solved, mut costs) = (Vec::with_capacity(pieces.list.len()), Vec::new());
        for piece in &pieces.list {
            if cancel.is_cancelled() {
                return f64::INFINITY;
            }
            self.active.clear();
            self.active
                .extend(piece.streams.iter().map(|&chain| self.antennas[chain]));
            costs.clear();
            costs.extend(
                piece
                    .places
                    .iter()
                    .flat_map(|place| &priors.costs[count + place * label_bits..][..label_bits]),
            );
            let vector = Vector {
                frame,
                subcarrier: layout.row(number, piece.offset),
                antennas: &self.active,
                priors: Priors {
                    costs: &costs,
                    ..priors
                },
                shift: 0.0,
                cancel,
            };
            let mut own = vec![UNSEEN; costs.len().min(symbol_bits.len())];
            solved.push((self.solver.solve::<R>(vector, f64::INFINITY, &mut own), own));
            self.exhausted |= self.solver.take_exhausted();
        }
        // For each piece, the metric of the patterns that have it.
        let (mut total, mut through) = (f64::INFINITY, vec![f64::INFINITY; solved.len()]);
        for (index, numbers) in pieces.by_pattern().enumerate() {
            let metric = numbers
                .iter()
                .fold(priors.of_word(count, index), |sum, &piece| {
                    sum + solved[piece as usize].0
                });
            for &piece in numbers {
                through[piece as usize] = R::union(through[piece as usize], metric);
            }
            R::credit(index_bits, index as u128, metric);
            total = R::union(total, metric);
        }
        for ((piece, (metric, own)), through) in pieces.list.iter().zip(&solved).zip(through) {
            for (own, place) in own.chunks(label_bits.max(1)).zip(&piece.places) {
                R::merge(
                    &mut symbol_bits[place * label_bits..],
                    own,
                    through - metric,
                );
            }
        }
        total
    }

    /// The metric of sub-block `number`, and of its `bits` unless they are empty.
    pub(super) fn solve(
        &mut self,
        frame: &Frame,
        number: usize,
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> f64 {
        if !frame.priors().costs.is_empty() {
            return self.solve_pieces(frame, number, cancel, bits);
        }
        let label_bits = if bits.is_empty() {
            0
        } else {
            self.system.alphabet().bits_per_symbol()
        };
        let stride = self.symbol_bits.len() / self.metrics.len();
        for (at, choice) in self.graph.choices.iter().enumerate() {
            if cancel.is_cancelled() {
                return f64::INFINITY;
            }
            self.active.clear();
            self.active
                .extend(choice.chains.iter().map(|&chain| self.antennas[chain]));
            let subcarrier = self.system.subcarrier(number, choice.offset);
            let vector = Vector {
                frame,
                subcarrier,
                antennas: &self.active,
                priors: frame.priors(),
                shift: 0.0,
                cancel,
            };
            let own = &mut self.symbol_bits[at * stride..][..self.active.len() * label_bits];
            own.fill(UNSEEN);
            self.metrics[at] = self.solver.solve::<R>(vector, f64::INFINITY, own);
            self.exhausted |= self.solver.take_exhausted();
        }
        self.to_go.fill(f64::INFINITY);
        self.to_go[END] = 0.0;
        for edge in self.graph.edges.iter().rev() {
            self.to_go[edge.from] = R::union(
                self.to_go[edge.from],
                self.metrics[edge.choice] + self.to_go[edge.to],
            );
        }
        if bits.is_empty() {
            return self.to_go[START];
        }

        let (index_bits, symbol_bits) = bits.split_at_mut(self.patterns.index_bits());
        self.so_far.fill(f64::INFINITY);
        self.so_far[START] = 0.0;
        for edge in &self.graph.edges {
            let before = self.so_far[edge.from];
            self.so_far[edge.to] =
                R::union(self.so_far[edge.to], before + self.metrics[edge.choice]);
            let count = self.graph.choices[edge.choice].chains.len() * label_bits;
            let own = &self.symbol_bits[edge.choice * stride..][..count];
            let others = before + self.to_go[edge.to];
            match self.patterns.places(edge.pattern) {
                None => R::merge(
                    &mut symbol_bits[edge.symbols_before * label_bits..],
                    own,
                    others,
                ),
                Some(places) => {
                    for (own, &place) in own
                        .chunks(label_bits.max(1))
                        .zip(&places[edge.symbols_before..])
                    {
                        R::merge(
                            &mut symbol_bits[usize::from(place) * label_bits..],
                            own,
                            others,
                        );
                    }
                }
            }
        }
        let weighted = Weighted {
            graph: &self.graph,
            choices: &self.metrics,
            to_go: &self.to_go,
        };
        match &mut self.best_first {
            Some(search) => self.exhausted |= search.credit_best(weighted, index_bits),
            None => weighted.credit_all::<R>(index_bits),
        }
        self.to_go[START]
    }
}
