//! Linear detectors: MMSE and zero forcing.
//!
//! Each of n columns sends 1/n on average, so the MMSE estimate is x̂ = (HᴴH + αI)⁻¹Hᴴy with
//! α = σ²·n. Entry i is xᵢ shrunk by 1 − α·[(HᴴH + αI)⁻¹]ᵢᵢ, and that bias is removed before
//! slicing. Zero forcing is the limit α → 0. The valid pattern with the most energy is kept. With
//! quadrature or dual mode, energy says too little, so the codeword nearest to the estimates is
//! kept instead, each weighted by its ratio of signal to interference and noise.
//!
//! GSFIM takes two steps. The antenna pattern is the one whose estimates x̂, from all n_t columns,
//! have the most energy over the subcarriers. Each sub-block is then detected from those n_rf columns.

mod filter;
#[cfg(feature = "lapack")]
mod lapack;

use im_core::kernel::{Codewords, Lanes, Observations};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::shared::slicer::Slicer;
use crate::shared::switch::Switch;
use crate::{Error, Method};
pub(super) use filter::Filter;
#[cfg(feature = "lapack")]
pub(crate) use lapack::LinearF64;

/// For one channel use.
pub(crate) struct Linear {
    filter: Filter,
    slicer: Slicer,
    scores: Vec<Lanes<f32>>,
    weights: Vec<Lanes<f32>>,
}

impl Linear {
    /// `method` is MMSE or zero forcing.
    pub(crate) fn new(method: Method, system: &System, rows: usize) -> Result<Self, Error> {
        let antennas = system.transmit_antennas();
        Ok(Self {
            filter: Filter::new(method, system, rows, antennas)?,
            slicer: Slicer::new(system),
            scores: vec![Lanes::default(); system.layout().sides() * antennas],
            weights: vec![Lanes::default(); antennas],
        })
    }

    pub(crate) fn mmse(system: &System, rows: usize) -> Result<Self, Error> {
        Self::new(Method::Mmse, system, rows)
    }
}

impl Kernel for Linear {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        self.filter.estimate(&batch.h, &batch.y, batch);
        if self.slicer.is_plain() {
            self.filter.slice(&mut self.scores, &mut out.labels);
            self.slicer
                .keep_patterns(&self.scores, batch.wanted(), &mut out.labels);
        } else {
            self.filter.remove_bias(&mut self.weights);
            self.slicer
                .score(&self.filter.estimates, &self.weights, &mut self.scores);
            self.slicer.decide(
                &self.filter.estimates,
                &self.scores,
                batch.wanted(),
                &mut out.labels,
            );
        }
        0
    }
}

/// For GSFIM.
pub(crate) struct LinearOfdm {
    rows: usize,
    /// On all the antennas, if there is a pattern to choose.
    antenna_filter: Option<Filter>,
    antenna_scores: Vec<Lanes<f32>>,
    switch: Switch,
    filter: Filter,
    slicer: Slicer,
    scores: Vec<Lanes<f32>>,
}

impl LinearOfdm {
    /// `method` is MMSE or zero forcing.
    pub(crate) fn new(method: Method, system: &System, rows: usize) -> Result<Self, Error> {
        let antennas = system.transmit_antennas();
        let switched = system.antenna_patterns().index_bits() > 0;
        Ok(Self {
            rows,
            antenna_filter: switched
                .then(|| Filter::new(method, system, rows, antennas))
                .transpose()?,
            antenna_scores: vec![Lanes::default(); antennas],
            filter: Filter::new(method, system, rows, system.rf_chains())?,
            switch: Switch::new(system, rows)?,
            slicer: Slicer::new(system),
            scores: vec![Lanes::default(); system.layout().positions()],
        })
    }
}

impl Kernel for LinearOfdm {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let (rows, chains) = (self.rows, out.antennas.len());
        self.antenna_scores.fill(Lanes::default());
        if let Some(filter) = &mut self.antenna_filter {
            let subcarriers = batch
                .h
                .chunks(self.antenna_scores.len() * rows)
                .zip(batch.y.chunks(rows));
            for (h, y) in subcarriers.take_while(|_| !batch.cancel.is_cancelled()) {
                filter.estimate(h, y, batch);
                filter.add_energies(&mut self.antenna_scores);
            }
        }
        self.switch.choose(&self.antenna_scores, &mut out.antennas);

        let sub_blocks = out.labels.chunks_mut(self.scores.len()).enumerate();
        for (sub_block, labels) in sub_blocks.take_while(|_| !batch.cancel.is_cancelled()) {
            self.switch.gather(batch, &out.antennas, sub_block);
            let subcarriers = self
                .switch
                .h
                .chunks(chains * rows)
                .zip(self.switch.y.chunks(rows));
            let outputs = self
                .scores
                .chunks_mut(chains)
                .zip(labels.chunks_mut(chains));
            for ((h, y), (scores, labels)) in subcarriers.zip(outputs) {
                self.filter.estimate(h, y, batch);
                self.filter.slice(scores, labels);
            }
            self.slicer
                .keep_patterns(&self.scores, batch.wanted(), labels);
        }
        0
    }
}
