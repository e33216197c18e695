//! Exact ML for GSFIM, linear in N and polynomial in n_f.
//!
//! For a given antenna pattern the metric is a sum over subcarriers. A [`Triangle`] finds each
//! subcarrier's best symbols for every set of silent chains, and a [`Trellis`] then finds each
//! sub-block's best valid frequency pattern.
//!
//! The antenna pattern that does best on the first sub-block is decoded in full. Each other one
//! is followed only while its partial sum stays below that total.

mod mimo_ofdm;
mod trellis;

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, ComplexLanes, Cx, Indexer, LANES, Lanes, Observations, SILENT, Symbols, Word, mask,
    vectorize,
};
use im_core::{Rng, System};

use crate::error::{check_size, claim_bytes, claim_lanes};
use crate::kernel::Kernel;
use crate::triangle::{Best, Triangle};
use crate::{Error, Method};
pub(crate) use mimo_ofdm::MimoOfdm;
use trellis::Trellis;

pub(crate) struct PerSubcarrier {
    system: System,
    rows: usize,
    width: usize,
    blocks: usize,
    antenna_patterns: Indexer,
    triangle: Triangle,
    trellis: Trellis,
    /// For each subcarrier of a sub-block and each set of silent chains, the best symbols.
    table: Vec<Best>,
    /// The antenna that each chain feeds, in each lane.
    antennas: Vec<Lanes<u32>>,
    /// For each chain, the antennas that it feeds in some lane.
    fed: Vec<Vec<usize>>,
    column: Vec<ComplexLanes>,
    /// Each antenna pattern's metric on the first sub-block.
    first_metrics: Vec<Lanes<f32>>,
}

impl PerSubcarrier {
    pub(crate) fn new(system: &System, rows: usize) -> Result<Self, Error> {
        let (blocks, patterns) = system
            .sub_blocks()
            .zip(system.frequency_patterns())
            .expect("the system is GSFIM");
        let (chains, alphabet) = (system.rf_chains(), system.alphabet());
        let most_silent = chains.min(patterns.positions() - patterns.active());
        let most_active = chains.min(patterns.active());
        let antenna_bits = system.antenna_patterns().index_bits();

        let check = |what, size: f64, limit| {
            check_size(Method::PerSubcarrier, what, size, limit, Method::Ep)
        };
        let candidates = antenna_bits as f64
            + candidates(chains, alphabet.size(), most_silent, most_active).log2();
        check("candidates a subcarrier", candidates, 24)?;
        check(
            "symbol vectors",
            (chains * alphabet.bits_per_symbol()) as f64,
            32,
        )?;
        check("antenna patterns", antenna_bits as f64, 20)?;
        check("activity masks", chains as f64, 20)?;
        let sets = if most_silent == 0 { 1 } else { 1 << chains };
        let states = patterns
            .active()
            .min(patterns.positions() - patterns.active())
            + 1;
        check(
            "states a sub-block",
            ((blocks.sub_block_subcarriers() * (sets + states)) as f64).log2(),
            21,
        )?;

        let listed = if patterns.is_explicit() {
            patterns.count().unwrap_or(0)
        } else {
            0
        };
        claim_bytes(8 * listed * blocks.sub_block_subcarriers() as u64)?;
        claim_lanes(
            blocks.sub_block_subcarriers() * (sets + states)
                + (1 << antenna_bits)
                + 2 * chains * rows,
        )?;
        Ok(Self {
            system: system.clone(),
            rows,
            width: blocks.sub_block_subcarriers(),
            blocks: blocks.count(),
            antenna_patterns: Indexer::new(system.antenna_patterns()),
            triangle: Triangle::new(Symbols::new(system), chains, rows, most_silent, most_active),
            trellis: Trellis::new(patterns, chains, sets, most_silent, most_active),
            table: vec![Best::NONE; blocks.sub_block_subcarriers() * sets],
            antennas: vec![Lanes::default(); chains],
            fed: (0..chains).map(|_| Vec::with_capacity(LANES)).collect(),
            column: vec![ComplexLanes::ZERO; rows],
            first_metrics: vec![Lanes::default(); 1 << antenna_bits],
        })
    }

    /// Gives each lane the antenna pattern with its entry of `indices`.
    fn switch(&mut self, indices: &Lanes<u32>) {
        self.fed.iter_mut().for_each(Vec::clear);
        for lane in 0..LANES {
            if lane > 0 && indices[lane] == indices[lane - 1] {
                self.antennas
                    .iter_mut()
                    .for_each(|antennas| antennas[lane] = antennas[lane - 1]);
                continue;
            }
            for (chain, antenna) in
                mask::positions(self.antenna_patterns.unrank(&[indices[lane]])).enumerate()
            {
                self.antennas[chain][lane] = antenna as u32;
                if !self.fed[chain].contains(&antenna) {
                    self.fed[chain].push(antenna);
                }
            }
        }
    }

    /// The least metric of one sub-block with the current antennas, and its labels if asked.
    fn solve(
        &mut self,
        batch: &Observations,
        block: usize,
        labels: Option<&mut [Lanes<u32>]>,
    ) -> Lanes<f32> {
        vectorize!(simd => {
            self.fill_table(simd, batch, block);
            let metric = self.trellis.solve(simd, &self.table);
            if let Some(labels) = labels {
                self.write_labels(simd, labels);
            }
            Lanes(metric.to_array())
        })
    }

    #[inline(always)]
    fn fill_table<S: Simd>(&mut self, simd: S, batch: &Observations, block: usize) {
        let (rows, sets) = (self.rows, self.table.len() / self.width);
        let gains = rows * self.system.transmit_antennas();
        for (offset, best) in self.table.chunks_exact_mut(sets).enumerate() {
            if batch.cancel.is_cancelled() {
                return;
            }
            let subcarrier = self.system.subcarrier(block, offset);
            let (y, h) = (
                &batch.y[subcarrier * rows..][..rows],
                &batch.h[subcarrier * gains..][..gains],
            );
            for (chain, fed) in self.fed.iter().enumerate() {
                let mut column = &h[fed[0] * rows..][..rows];
                if fed.len() > 1 {
                    let antennas = self.antennas[chain].load(simd);
                    for (row, out) in self.column.iter_mut().enumerate() {
                        let mut gain = column[row].load(simd);
                        for &antenna in &fed[1..] {
                            gain = Cx::select(
                                antennas.simd_eq(antenna as u32),
                                h[antenna * rows + row].load(simd),
                                gain,
                            );
                        }
                        out.store(gain);
                    }
                    column = &self.column;
                }
                self.triangle.set_column(simd, chain, column, y);
            }
            for &silent in self.trellis.allowed() {
                best[silent] = Best::NONE;
            }
            self.triangle.search(simd, best);
        }
    }

    #[inline(always)]
    fn write_labels<S: Simd>(&mut self, simd: S, out: &mut [Lanes<u32>]) {
        let (chains, sets) = (self.antennas.len(), self.table.len() / self.width);
        let label_bits = self.system.alphabet().bits_per_symbol() as u32;
        self.trellis.trace(simd);
        for (offset, out) in out.chunks_exact_mut(chains).enumerate() {
            let silent = self.trellis.path()[offset].load(simd);
            let mut labels = Word::splat(simd, 0);
            for &set in self.trellis.allowed() {
                labels = silent
                    .simd_eq(set as u32)
                    .select(self.table[offset * sets + set].labels.load(simd), labels);
            }
            for (chain, out) in out.iter_mut().enumerate() {
                let on = (silent & Triangle::silent_bit(chains, chain) as u32).simd_eq(0);
                out.store(on.select(labels & ((1 << label_bits) - 1), Word::splat(simd, SILENT)));
                labels >>= label_bits;
            }
        }
    }

    /// Decodes every sub-block with the antenna patterns `indices`, and returns the metric.
    fn decode(
        &mut self,
        batch: &Observations,
        indices: &Lanes<u32>,
        out: &mut Codewords,
    ) -> Lanes<f64> {
        self.switch(indices);
        out.antennas.copy_from_slice(&self.antennas);
        let mut total = Lanes::splat(0.0);
        for (block, labels) in out
            .labels
            .chunks_exact_mut(self.width * self.antennas.len())
            .enumerate()
        {
            if batch.cancel.is_cancelled() {
                break;
            }
            add(&mut total, &self.solve(batch, block, Some(labels)));
        }
        total
    }
}

impl Kernel for PerSubcarrier {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let count = self.first_metrics.len() as u32;
        let mut favourite = Lanes::splat(0);
        if count > 1 {
            let mut least = Lanes::splat(f32::INFINITY);
            for index in (0..count).take_while(|_| !batch.cancel.is_cancelled()) {
                self.switch(&Lanes::splat(index));
                let metric = self.solve(batch, 0, None);
                self.first_metrics[index as usize] = metric;
                for lane in 0..LANES {
                    favourite[lane] = if metric[lane] < least[lane] {
                        index
                    } else {
                        favourite[lane]
                    };
                    least[lane] = least[lane].min(metric[lane]);
                }
            }
        }

        let mut least = self.decode(batch, &favourite, out);
        let mut winner = favourite;
        for round in 0..count - 1 {
            let rival = Lanes(
                favourite
                    .0
                    .map(|skipped| round + u32::from(round >= skipped)),
            );
            let mut total = Lanes(std::array::from_fn(|lane| {
                self.first_metrics[rival[lane] as usize][lane].into()
            }));
            for block in 1..self.blocks {
                if (0..batch.frames).all(|lane| total[lane] >= least[lane])
                    || batch.cancel.is_cancelled()
                {
                    break;
                }
                if block == 1 {
                    self.switch(&rival);
                }
                add(&mut total, &self.solve(batch, block, None));
            }
            for lane in 0..batch.frames {
                if total[lane] < least[lane] {
                    (least[lane], winner[lane]) = (total[lane], rival[lane]);
                }
            }
        }
        if winner != favourite {
            self.decode(batch, &winner, out);
        }
        0
    }
}

/// Sums over sub-blocks are in double precision: there may be thousands.
fn add(total: &mut Lanes<f64>, metric: &Lanes<f32>) {
    total
        .0
        .iter_mut()
        .zip(metric.0)
        .for_each(|(total, metric)| *total += f64::from(metric));
}

/// The choices for all chains but the sliced one.
fn candidates(chains: usize, size: usize, most_silent: usize, most_active: usize) -> f64 {
    let (mut total, mut ways) = (0.0, 1.0);
    for active in 0..chains {
        if active <= most_active && chains - 1 - active <= most_silent {
            total += ways;
        }
        ways *= (size * (chains - 1 - active)) as f64 / (active + 1) as f64;
        ways = ways.min(1e300);
    }
    total
}
