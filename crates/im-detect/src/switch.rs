//! From scores of the antennas to their switch, and on to each sub-block's channel.

use im_core::System;
use im_core::kernel::{ComplexLanes, LANES, Lanes, Observations, mask};

use crate::Error;
use crate::error::claim_lanes;
use crate::selection::Selector;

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
            self.mask
                .iter_mut()
                .zip(masks)
                .for_each(|(to, from)| *to = from[lane]);
            for (chain, antenna) in antennas.iter_mut().zip(mask::positions(&self.mask)) {
                chain[lane] = antenna as u32;
            }
        }
    }

    /// Fills `y` and `h` with sub-block `block` as sent from `antennas`.
    pub(crate) fn gather(&mut self, batch: &Observations, antennas: &[Lanes<u32>], block: usize) {
        let rows = batch.y.len() / self.system.subcarriers();
        let gains = rows * self.system.transmit_antennas();
        let subcarriers = self
            .y
            .chunks_exact_mut(rows)
            .zip(self.h.chunks_exact_mut(antennas.len() * rows));
        for (offset, (y, columns)) in subcarriers.enumerate() {
            let subcarrier = self.system.subcarrier(block, offset);
            y.copy_from_slice(&batch.y[subcarrier * rows..][..rows]);
            let column =
                |antenna: u32| &batch.h[subcarrier * gains + antenna as usize * rows..][..rows];
            for (out, fed) in columns.chunks_exact_mut(rows).zip(antennas) {
                out.copy_from_slice(column(fed[0]));
                for lane in (1..LANES).filter(|&lane| fed[lane] != fed[0]) {
                    out.iter_mut()
                        .zip(column(fed[lane]))
                        .for_each(|(to, from)| to.set(lane, from.get(lane)));
                }
            }
        }
    }
}
