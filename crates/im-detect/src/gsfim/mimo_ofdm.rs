//! MIMO-OFDM has no patterns, so each subcarrier is a spatial multiplexing frame of its own.

use im_core::kernel::{Codewords, Lanes, Observations};
use im_core::{Rng, System};

use crate::Error;
use crate::kernel::Kernel;

pub(crate) struct MimoOfdm {
    system: System,
    inner: Box<dyn Kernel>,
    batch: Observations,
    decided: Codewords,
}

impl MimoOfdm {
    /// `inner` detects `subcarrier`, the GSIM system of one subcarrier of `system`.
    pub(crate) fn new(
        system: &System,
        subcarrier: &System,
        rows: usize,
        inner: Box<dyn Kernel>,
    ) -> Result<Self, Error> {
        Ok(Self {
            system: system.clone(),
            inner,
            batch: Observations::new(subcarrier, rows)?,
            decided: Codewords::new(subcarrier),
        })
    }
}

impl Kernel for MimoOfdm {
    fn detect(&mut self, batch: &Observations, rng: &mut Rng, out: &mut Codewords) -> u16 {
        let width = self.system.layout().uses;
        let (rows, gains) = (self.batch.y.len(), self.batch.h.len());
        self.batch.noise_variance = batch.noise_variance;
        self.batch.frames = batch.frames;
        self.batch.cancel.clone_from(&batch.cancel);
        for (chain, antennas) in out.antennas.iter_mut().enumerate() {
            *antennas = Lanes::splat(chain as u32);
        }
        let mut exhausted = 0;
        for (number, labels) in out
            .labels
            .chunks_exact_mut(self.decided.labels.len())
            .enumerate()
        {
            if batch.cancel.is_cancelled() {
                break;
            }
            let subcarrier = self.system.subcarrier(number / width, number % width);
            self.batch
                .y
                .copy_from_slice(&batch.y[subcarrier * rows..][..rows]);
            self.batch
                .h
                .copy_from_slice(&batch.h[subcarrier * gains..][..gains]);
            exhausted |= self.inner.detect(&self.batch, rng, &mut self.decided);
            labels.copy_from_slice(&self.decided.labels);
        }
        exhausted
    }
}
