//! The greedy energy detector for OFDM-IM.
//!
//! A sub-block's pattern is the valid one whose subcarriers received the most energy ‖y‖², which
//! needs no knowledge of the channel. Each symbol is then the point nearest to hᴴy/‖h‖².

use im_core::kernel::prelude::*;
use im_core::kernel::{Codewords, Cx, Lanes, Observations, Real, Symbols, vectorize};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::selection::Selector;
use crate::switch::silence;

pub(crate) struct Greedy {
    system: System,
    rows: usize,
    symbols: Symbols,
    selector: Selector,
    energies: Vec<Lanes<f32>>,
}

impl Greedy {
    pub(crate) fn new(system: &System, rows: usize) -> Self {
        let patterns = system.frequency_patterns().expect("the system is OFDM-IM");
        Self {
            system: system.clone(),
            rows,
            symbols: Symbols::new(system),
            selector: Selector::new(patterns),
            energies: vec![Lanes::default(); patterns.positions()],
        }
    }

    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        batch: &Observations,
        block: usize,
        labels: &mut [Lanes<u32>],
    ) {
        let zero = Real::splat(simd, 0.0);
        for (offset, label) in labels.iter_mut().enumerate() {
            let first = self.system.subcarrier(block, offset) * self.rows;
            let (mut energy, mut gain, mut matched) = (zero, zero, Cx::zero(simd));
            for (y, h) in batch.y[first..][..self.rows].iter().zip(&batch.h[first..]) {
                energy = y.load(simd).norm_sqr_plus(energy);
                gain = h.load(simd).norm_sqr_plus(gain);
                matched = matched.plus_conj_product(h.load(simd), y.load(simd));
            }
            self.energies[offset].store(energy);
            let estimate = matched.scale(Real::splat(simd, 1.0) / gain.max(1e-30));
            label.store(self.symbols.nearest(simd, estimate).1);
        }
    }
}

impl Kernel for Greedy {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        out.antennas.fill(Lanes::splat(0));
        for (block, labels) in out.labels.chunks_mut(self.energies.len()).enumerate() {
            vectorize!(simd => self.measure(simd, batch, block, labels));
            silence(self.selector.select(&self.energies, batch.wanted()), labels);
        }
        0
    }
}
