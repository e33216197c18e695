//! A sub-block of any scheme, word by word. Words that agree on a channel use share that use's metric.

use std::collections::HashMap;

use im_core::kernel::prelude::*;
use im_core::kernel::{Cx, Lanes, Layout, Real, vectorize};
use im_core::{Complex64, System};
use num_complex::Complex32;

use super::{Hypotheses, Solver, View, fold_least, spell_llrs};
use crate::Error;
use crate::error::claim_lanes;

/// The most entries of all the words, as a power of two.
const ENTRY_BITS: usize = 20;

pub(super) struct Words {
    /// Each distinct vector's use, and its entries other than zero with their streams.
    vectors: Vec<(usize, Vec<(usize, Complex32)>)>,
    /// Each word's vector on each use.
    numbers: Vec<u32>,
    vector_metrics: Vec<Lanes<f32>>,
    metrics: Vec<Lanes<f32>>,
}

impl Words {
    pub(super) fn suits(layout: &Layout) -> bool {
        layout.sub_block_bits()
            + (layout.uses * layout.streams).next_power_of_two().ilog2() as usize
            <= ENTRY_BITS
    }

    pub(super) fn new(system: &System) -> Result<Self, Error> {
        let words = system.sub_block_words()?;
        let (count, uses, _) = words.dim();
        let (mut vectors, mut known) = (Vec::new(), HashMap::new());
        let mut numbers = Vec::with_capacity(count * uses);
        for (vector, offset) in words.rows().into_iter().zip((0..uses).cycle()) {
            let key: Vec<_> = vector
                .iter()
                .map(|entry| [entry.re.to_bits(), entry.im.to_bits()])
                .collect();
            numbers.push(*known.entry((offset, key)).or_insert_with(|| {
                let entries = vector
                    .iter()
                    .enumerate()
                    .filter(|(_, entry)| **entry != Complex64::ZERO);
                let entries = entries.map(|(stream, entry)| {
                    (stream, Complex32::new(entry.re as f32, entry.im as f32))
                });
                vectors.push((offset, entries.collect()));
                vectors.len() as u32 - 1
            }));
        }
        claim_lanes(count + vectors.len())?;
        Ok(Self {
            vector_metrics: vec![Lanes::default(); vectors.len()],
            metrics: vec![Lanes::default(); count],
            vectors,
            numbers,
        })
    }
}

impl Solver for Words {
    fn solve(
        &mut self,
        view: View<'_>,
        priors: &[Lanes<f32>],
        bits: &mut [Hypotheses],
    ) -> Lanes<f32> {
        spell_llrs(priors, &mut self.metrics);
        vectorize!(simd => {
            for ((offset, entries), out) in self.vectors.iter().zip(&mut self.vector_metrics) {
                let mut metric = Real::splat(simd, 0.0);
                for (row, y) in view.y(*offset).iter().enumerate() {
                    let mut left = y.load(simd);
                    for &(stream, entry) in entries {
                        left = left.minus_product(view.column(*offset, stream)[row].load(simd), Cx::splat(simd, entry));
                    }
                    metric = left.norm_sqr_plus(metric);
                }
                out.store(metric * view.precision.load(simd));
            }
            for (numbers, out) in self.numbers.chunks_exact(view.layout.uses).zip(&mut self.metrics) {
                let mut metric = out.load(simd);
                for &number in numbers {
                    metric += self.vector_metrics[number as usize].load(simd);
                }
                out.store(metric);
            }
            fold_least(simd, &mut self.metrics, bits)
        })
    }
}
