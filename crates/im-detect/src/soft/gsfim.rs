//! Soft output for GSFIM.
//!
//! Given the antenna pattern the sub-blocks are independent, and given its frequency pattern so
//! are a sub-block's subcarriers. So each subcarrier is solved once for each set of active chains.
//! A forward–backward pass over the [`Graph`] of the patterns then says where in the sub-block's
//! bits those symbols fall, and at what cost.

use std::marker::PhantomData;

use im_core::kernel::{Indexer, mask};
use im_core::{Cancel, PatternSet, System};

use super::Engine;
use super::frame::{Frame, Hypotheses, Rule, UNSEEN, worst, worst_for};
use super::graph::{END, Graph, START};
use super::index_bits::{BestFirst, Weighted};
use super::vector::{Vector, VectorSolver};

pub(super) struct SubBlockwise<R> {
    patterns: Indexer,
    block: SubBlock<R>,
    /// For one antenna pattern, each sub-block's metric and the metrics of its bits.
    totals: Vec<f64>,
    bits: Vec<Hypotheses>,
    /// The antenna patterns, each after its metric on the first sub-block.
    ranked: Vec<(f64, u32)>,
}

impl<R: Rule> SubBlockwise<R> {
    /// Without a `node_budget` nothing is searched.
    pub(super) fn new(
        system: &System,
        patterns: &PatternSet,
        rows: usize,
        node_budget: Option<u64>,
    ) -> Self {
        let graph = Graph::new(patterns, system.rf_chains());
        let columns = system.rf_chains().min(patterns.active());
        let stride = columns * system.alphabet().bits_per_symbol();
        Self {
            patterns: Indexer::new(system.antenna_patterns()),
            totals: vec![0.0; system.subcarriers() * system.rf_chains() / patterns.positions()],
            bits: vec![UNSEEN; system.bits_per_frame() - system.antenna_patterns().index_bits()],
            ranked: Vec::new(),
            block: SubBlock {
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
                exhausted: false,
                rule: PhantomData,
            },
        }
    }

    fn switch(&mut self, index: u32) {
        self.block.antennas.clear();
        self.block
            .antennas
            .extend(mask::positions(self.patterns.unrank(&[index])));
    }

    /// The metric of the current antennas, or infinity as soon as it is sure to reach `cap`.
    fn total(&mut self, frame: &Frame, first_block: f64, cap: f64, cancel: &Cancel) -> f64 {
        let mut total = first_block;
        for number in 1..self.totals.len() {
            if total >= cap || cancel.is_cancelled() {
                return f64::INFINITY;
            }
            total += self.block.solve(frame, number, cancel, &mut []);
        }
        total
    }

    /// Adds all codewords with the current antennas to the sub-blocks' `bits`. Returns their metric.
    fn credit(&mut self, frame: &Frame, cancel: &Cancel, bits: &mut [Hypotheses]) -> f64 {
        let size = bits.len() / self.totals.len();
        self.bits.fill(UNSEEN);
        for (number, total) in self
            .totals
            .iter_mut()
            .enumerate()
            .take_while(|_| !cancel.is_cancelled())
        {
            *total = self.block.solve(
                frame,
                number,
                cancel,
                &mut self.bits[number * size..][..size],
            );
        }
        R::merge_blocks(bits, &self.bits, &self.totals)
    }
}

impl<R: Rule> Engine for SubBlockwise<R> {
    fn solve(&mut self, frame: &Frame, _: &[u8], cancel: &Cancel, bits: &mut [Hypotheses]) -> bool {
        let (antenna_bits, block_bits) = bits.split_at_mut(self.patterns.set().index_bits());
        self.ranked.clear();
        for index in (0..1 << antenna_bits.len()).take_while(|_| !cancel.is_cancelled()) {
            let mut metric = 0.0;
            if R::PRUNES && !antenna_bits.is_empty() {
                self.switch(index);
                metric = self.block.solve(frame, 0, cancel, &mut []);
            }
            self.ranked.push((metric, index));
        }
        self.ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut block_cap = f64::INFINITY;
        for rank in (0..self.ranked.len()).take_while(|_| !cancel.is_cancelled()) {
            let (first_block, index) = self.ranked[rank];
            self.switch(index);
            // Most antenna patterns matter to no bit, or to their own index bits alone.
            let mut total = f64::NEG_INFINITY;
            if R::PRUNES && rank > 0 {
                let cap = block_cap.max(worst_for(antenna_bits, index.into()));
                total = self.total(frame, first_block, cap, cancel);
            }
            if total < block_cap || !R::PRUNES {
                total = self.credit(frame, cancel, block_bits);
                block_cap = worst(block_bits);
            }
            R::credit(antenna_bits, index.into(), total);
        }
        std::mem::take(&mut self.block.exhausted)
    }
}

struct SubBlock<R> {
    system: System,
    graph: Graph,
    solver: VectorSolver,
    best_first: Option<BestFirst>,
    patterns: PatternSet,
    /// The antenna that each chain feeds, and those of one choice of chains.
    antennas: Vec<usize>,
    active: Vec<usize>,
    /// For each choice of the graph, its metric and those of its symbols' bits.
    metrics: Vec<f64>,
    symbol_bits: Vec<Hypotheses>,
    /// For each node, the metric of the paths to it and of those from it.
    so_far: Vec<f64>,
    to_go: Vec<f64>,
    exhausted: bool,
    rule: PhantomData<R>,
}

impl<R: Rule> SubBlock<R> {
    /// The metric of sub-block `number`, and of its `bits` unless they are empty.
    fn solve(
        &mut self,
        frame: &Frame,
        number: usize,
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> f64 {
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
