//! From scores of the antennas to their switch, and on to each sub-block's channel.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{ComplexLanes, Cx, LANES, Lanes, Observations, mask, read_lane, vectorize};

use crate::Error;
use crate::error::claim_lanes;
use crate::shared::selection::Selector;

/// GSFIM's antenna switch, as the receiver believes it to be set in each lane.
pub(crate) struct Switch {
    system: System,
    selector: Selector,
    mask: Vec<u32>,
    /// One sub-block's y, `[subcarrier][receive antenna]`.
    pub(crate) y: Vec<ComplexLanes>,
    /// One sub-block's channel, `[position][receive antenna]`.
    pub(crate) h: Vec<ComplexLanes>,
}

impl Switch {
    pub(crate) fn new(system: &System, rows: usize) -> Result<Self, Error> {
        let width = system.layout().uses;
        claim_lanes(width * rows * (system.rf_chains() + 1))?;
        Ok(Self {
            system: system.clone(),
            selector: Selector::new(system.antenna_patterns()),
            mask: vec![0; mask::words(system.transmit_antennas())],
            y: vec![ComplexLanes::ZERO; width * rows],
            h: vec![ComplexLanes::ZERO; width * system.rf_chains() * rows],
        })
    }

    /// Feeds the chains to the valid pattern with the greatest sum of the antennas' `scores`.
    pub(crate) fn choose(&mut self, scores: &[Lanes<f32>], antennas: &mut [Lanes<u32>]) {
        let masks = self.selector.select(scores, u16::MAX.into());
        for lane in 0..LANES {
            read_lane(masks, lane, &mut self.mask);
            for (chain, antenna) in antennas.iter_mut().zip(mask::positions(&self.mask)) {
                chain[lane] = antenna as u32;
            }
        }
    }

    /// Fills `y` and `h` with sub-block `sub_block` as sent from `antennas`.
    pub(crate) fn gather(
        &mut self,
        batch: &Observations,
        antennas: &[Lanes<u32>],
        sub_block: usize,
    ) {
        let rows = batch.y.len() / self.system.subcarriers();
        let gains = rows * self.system.transmit_antennas();
        let subcarriers = self
            .y
            .chunks_exact_mut(rows)
            .zip(self.h.chunks_exact_mut(antennas.len() * rows));
        vectorize!(simd => for (offset, (y, columns)) in subcarriers.enumerate() {
            let subcarrier = self.system.subcarrier(sub_block, offset);
            for (to, from) in y.iter_mut().zip(&batch.y[subcarrier * rows..]) {
                to.store(from.load(simd));
            }
            for (out, fed) in columns.chunks_exact_mut(rows).zip(antennas) {
                let mut left = u16::MAX;
                while left != 0 {
                    let antenna = fed[left.trailing_zeros() as usize];
                    let lanes = fed.load(simd).simd_eq(antenna);
                    let column = &batch.h[subcarrier * gains + antenna as usize * rows..];
                    for (to, from) in out.iter_mut().zip(column) {
                        to.store(Cx::select(lanes, from.load(simd), to.load(simd)));
                    }
                    left &= !(lanes.to_bitmask() as u16);
                }
            }
        });
    }

    /// H and y of each subcarrier that was gathered.
    #[inline(always)]
    pub(crate) fn subcarriers(&self) -> impl Iterator<Item = (&[ComplexLanes], &[ComplexLanes])> {
        let width = self.system.layout().uses;
        self.h
            .chunks_exact(self.h.len() / width)
            .zip(self.y.chunks_exact(self.y.len() / width))
    }
}
