//! A sub-block with few chains: a [`Triangle`] finds each subcarrier's best symbols for every set of
//! silent chains, for the whole batch at once.

use std::ops::RangeInclusive;

use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, SILENT, Symbols, Word, vectorize};
use im_core::{Cancel, System};

use super::slots::{Slots, active_chains};
use super::trellis::Trellis;
use crate::error::{check_size, claim_lanes};
use crate::exact::triangle::{Best, Triangle, candidate_cost};
use crate::shared::switch::Switch;
use crate::{Error, Method};

pub(super) struct Enumerated {
    triangle: Triangle,
    trellis: Trellis,
    /// For each subcarrier and each set of silent chains, the best symbols.
    table: Vec<Best>,
    label_bits: u32,
    /// A rough count of the vector operations for one subcarrier of a batch.
    pub(super) cost: f64,
    /// How many candidates a sub-block has.
    pub(super) candidates: u64,
}

impl Enumerated {
    pub(super) fn new(system: &System, rows: usize) -> Result<Self, Error> {
        let (layout, alphabet) = (system.layout(), system.alphabet());
        let (chains, patterns) = (layout.streams, &layout.patterns);
        let active = active_chains(patterns, chains);
        let check = |what, size: f64, limit| {
            check_size(Method::PerSubcarrier, what, size, limit, Method::Ep)
        };
        let candidates = candidates(chains, alphabet.size(), &active);
        let antenna_bits = system.antenna_patterns().index_bits() as f64;
        check(
            "candidates a subcarrier",
            antenna_bits + candidates.log2(),
            24,
        )?;
        check(
            "symbol vectors",
            (chains * alphabet.bits_per_symbol()) as f64,
            32,
        )?;
        check("activity masks", chains as f64, 20)?;
        let sets = if *active.start() == chains {
            1
        } else {
            1 << chains
        };
        let weights = patterns
            .active()
            .min(patterns.positions() - patterns.active())
            + 1;
        let states = layout.uses * (sets + weights);
        check("states a sub-block", (states as f64).log2(), 21)?;
        claim_lanes(states + 2 * chains * rows)?;

        let (symbols, slots) = (Symbols::new(system), Slots::by_set(patterns, chains)?);
        let factoring = (chains * (rows * (4 * chains + 14) + 60)) as f64;
        let cost =
            factoring + candidates * candidate_cost(&symbols) + 16.0 * slots.allowed.len() as f64;
        Ok(Self {
            triangle: Triangle::new(
                symbols,
                chains,
                rows,
                chains - active.start(),
                *active.end(),
            ),
            table: vec![Best::NONE; layout.uses * sets],
            trellis: Trellis::new(slots),
            label_bits: alphabet.bits_per_symbol() as u32,
            cost,
            candidates: candidates as u64 * layout.uses as u64,
        })
    }

    /// The least metric of the sub-block that `switch` has gathered, and its labels if asked.
    pub(super) fn solve(
        &mut self,
        switch: &Switch,
        cancel: &Cancel,
        labels: Option<&mut [Lanes<u32>]>,
    ) -> Lanes<f32> {
        vectorize!(simd => {
            let tables = self.table.chunks_exact_mut(self.trellis.slots.count);
            for (best, (h, y)) in tables.zip(switch.subcarriers()) {
                if cancel.is_cancelled() {
                    break;
                }
                for (chain, column) in h.chunks_exact(y.len()).enumerate() {
                    self.triangle.set_column(simd, chain, column, y);
                }
                for &(set, _) in &self.trellis.slots.allowed {
                    best[set] = Best::NONE;
                }
                self.triangle.search(simd, best);
            }
            let metric = self.trellis.solve(simd, &self.table);
            if let Some(labels) = labels {
                self.write_labels(simd, labels);
            }
            Lanes(metric.to_array())
        })
    }

    #[inline(always)]
    fn write_labels<S: Simd>(&mut self, simd: S, out: &mut [Lanes<u32>]) {
        self.trellis.trace(simd);
        let Slots {
            chains,
            count,
            ref allowed,
            ..
        } = self.trellis.slots;
        for (offset, out) in out.chunks_exact_mut(chains).enumerate() {
            let silent = self.trellis.path()[offset].load(simd);
            let mut labels = Word::splat(simd, 0);
            for &(set, _) in allowed {
                labels = silent
                    .simd_eq(set as u32)
                    .select(self.table[offset * count + set].labels.load(simd), labels);
            }
            for (chain, out) in out.iter_mut().enumerate() {
                let on = (silent & Triangle::silent_bit(chains, chain) as u32).simd_eq(0);
                out.store(on.select(
                    labels & ((1 << self.label_bits) - 1),
                    Word::splat(simd, SILENT),
                ));
                labels >>= self.label_bits;
            }
        }
    }
}

/// The choices for all chains but the sliced one, from an alphabet of `size` points.
fn candidates(chains: usize, size: usize, allowed: &RangeInclusive<usize>) -> f64 {
    let (mut total, mut ways) = (0.0, 1.0);
    for active in 0..chains {
        if allowed.contains(&active) || allowed.contains(&(active + 1)) {
            total += ways;
        }
        ways *= (size * (chains - 1 - active)) as f64 / (active + 1) as f64;
        ways = ways.min(1e300);
    }
    total
}
