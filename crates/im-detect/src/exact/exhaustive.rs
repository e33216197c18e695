//! ML by brute force in double precision: the paper's decision rules as they are written.
//!
//! For a given antenna pattern GSFIM's metric is a sum over sub-blocks, so each is searched on
//! its own. A GSIM frame is one such sub-block. Candidates are made one at a time and never stored.

use im_core::kernel::{Codewords, Indexer, Layout, Observations, SILENT, mask, write_lane};
use im_core::{Cancel, Complex64, Rng, System};

use crate::error::{check_size, claim_bytes};
use crate::kernel::Kernel;
use crate::{Error, Method};

/// At most 2^this candidates a frame: some seconds of work.
const LIMIT: u32 = 28;

pub(crate) struct Exhaustive {
    system: System,
    receive_antennas: usize,
    /// GSFIM's antenna patterns.
    antenna_patterns: Option<Indexer>,
    /// The antennas that a sub-block's positions run over.
    antennas: Vec<usize>,
    labels: Vec<u32>,
    sub_block: SubBlock,
}

impl Exhaustive {
    pub(crate) fn new(system: &System, receive_antennas: usize) -> Result<Self, Error> {
        let antenna_patterns = system.layout().switch.as_ref().map(Indexer::new);
        let Layout {
            ref patterns,
            sub_blocks,
            uses: width,
            ..
        } = *system.layout();
        let bits = system.layout().switch_bits() + system.layout().sub_block_bits();
        let candidates = bits as f64 + (sub_blocks as f64).log2();
        check_size(
            Method::Exhaustive,
            "candidates a frame",
            candidates,
            LIMIT,
            Method::Ml,
        )?;
        let rows = width * receive_antennas;
        let entries = (((patterns.active() + 1) * rows) as f64).log2();
        check_size(
            Method::Exhaustive,
            "stored residuals",
            entries,
            24,
            Method::Ml,
        )?;

        let positions = patterns.positions();
        claim_bytes(16 * (positions * receive_antennas + (patterns.active() + 1) * rows) as u64)?;
        let sub_block = SubBlock {
            patterns: Indexer::new(patterns),
            points: system
                .alphabet()
                .points()
                .iter()
                .map(|p| p * system.symbol_scale())
                .collect(),
            columns: vec![Complex64::ZERO; positions * receive_antennas],
            residuals: vec![Complex64::ZERO; (patterns.active() + 1) * rows],
            receive_antennas,
            per_subcarrier: positions / width,
            active: Vec::with_capacity(patterns.active()),
            labels: vec![0; patterns.active()],
        };
        Ok(Self {
            system: system.clone(),
            receive_antennas,
            antenna_patterns,
            antennas: (0..system.transmit_antennas()).collect(),
            labels: vec![SILENT; sub_blocks * positions],
            sub_block,
        })
    }

    /// The least metric with the current antennas. Leaves the codeword in `labels`.
    fn search_sub_blocks(&mut self, batch: &Observations, lane: usize) -> f64 {
        let (rows, sub_block) = (self.receive_antennas, &mut self.sub_block);
        let positions = sub_block.patterns.set().positions();
        let mut total = 0.0;
        for (number, labels) in self.labels.chunks_mut(positions).enumerate() {
            for position in 0..positions {
                let offset = position / self.antennas.len();
                let subcarrier = self.system.subcarrier(number, offset);
                let antenna = self.antennas[position % self.antennas.len()];
                let column = subcarrier * self.system.transmit_antennas() + antenna;
                for row in 0..rows {
                    sub_block.residuals[offset * rows + row] =
                        batch.y[subcarrier * rows + row].get_f64(lane);
                    sub_block.columns[position * rows + row] =
                        batch.h[column * rows + row].get_f64(lane);
                }
            }
            total += sub_block.search(labels, &batch.cancel);
        }
        total
    }
}

impl Kernel for Exhaustive {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let count = self
            .antenna_patterns
            .as_ref()
            .map_or(1, |a| 1 << a.set().index_bits());
        for lane in 0..batch.frames {
            let mut least = f64::INFINITY;
            for index in (0..count).take_while(|_| !batch.cancel.is_cancelled()) {
                if let Some(patterns) = &mut self.antenna_patterns {
                    self.antennas.clear();
                    self.antennas
                        .extend(mask::positions(patterns.unrank(&[index])));
                }
                let metric = self.search_sub_blocks(batch, lane);
                if metric < least {
                    least = metric;
                    write_lane(&self.labels, lane, &mut out.labels);
                    out.antennas
                        .iter_mut()
                        .zip(&self.antennas)
                        .for_each(|(to, &from)| to[lane] = from as u32);
                }
            }
        }
        0
    }
}

/// The search over one sub-block's patterns and symbols.
struct SubBlock {
    patterns: Indexer,
    points: Vec<Complex64>,
    /// Each position's channel on its own subcarrier.
    columns: Vec<Complex64>,
    /// The sub-block's y, then y less its first symbol, less its first two, and so on.
    residuals: Vec<Complex64>,
    receive_antennas: usize,
    per_subcarrier: usize,
    active: Vec<usize>,
    labels: Vec<u32>,
}

impl SubBlock {
    fn search(&mut self, best: &mut [u32], cancel: &Cancel) -> f64 {
        let rows = self.residuals.len() / (self.labels.len() + 1);
        let last_label = self.points.len() as u32 - 1;
        let mut least = f64::INFINITY;
        for index in 0..1 << self.patterns.set().index_bits() {
            self.active.clear();
            self.active
                .extend(mask::positions(self.patterns.unrank(&[index])));
            self.labels.fill(0);
            // Count through the labels; residuals before the digit that changed still hold.
            let mut changed = 0;
            while !cancel.is_cancelled() {
                (changed..self.labels.len()).for_each(|symbol| self.subtract(symbol, rows));
                let metric = self.residuals[self.labels.len() * rows..]
                    .iter()
                    .map(Complex64::norm_sqr)
                    .sum();
                if metric < least {
                    least = metric;
                    best.fill(SILENT);
                    self.active
                        .iter()
                        .zip(&self.labels)
                        .for_each(|(&at, &label)| best[at] = label);
                }
                let Some(digit) = self.labels.iter().rposition(|&label| label < last_label) else {
                    break;
                };
                self.labels[digit] += 1;
                self.labels[digit + 1..].fill(0);
                changed = digit;
            }
            if cancel.is_cancelled() {
                break;
            }
        }
        least
    }

    fn subtract(&mut self, symbol: usize, rows: usize) {
        let (position, point) = (
            self.active[symbol],
            self.points[self.labels[symbol] as usize],
        );
        let (before, after) = self.residuals[symbol * rows..][..2 * rows].split_at_mut(rows);
        after.copy_from_slice(before);
        let column = &self.columns[position * self.receive_antennas..][..self.receive_antennas];
        let reached = &mut after[position / self.per_subcarrier * self.receive_antennas..];
        reached
            .iter_mut()
            .zip(column)
            .for_each(|(residual, gain)| *residual -= gain * point);
    }
}
