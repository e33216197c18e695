//! Başar's greedy detector for receive spatial modulation, as in RIS-SM and RIS-SSK.
//!
//! Index m aims the signal at receive antenna m, so H is square. The decision is the valid m with the greatest
//! |y_m|², which needs no knowledge of the channel, and then the point s with the least |y_m − H[m, m]·s|.

use im_core::kernel::prelude::*;
use im_core::kernel::{Codewords, ComplexLanes, Cx, Lanes, Observations, Real, vectorize};
use im_core::{Rng, System};

use crate::kernel::Kernel;
use crate::shared::slicer::Slicer;

pub(crate) struct StrongestAntenna {
    slicer: Slicer,
    /// y_m / H[m, m].
    estimates: Vec<ComplexLanes>,
    /// |y_m|².
    energies: Vec<Lanes<f32>>,
}

impl StrongestAntenna {
    pub(crate) fn new(system: &System) -> Self {
        Self {
            slicer: Slicer::new(system),
            estimates: vec![ComplexLanes::ZERO; system.transmit_antennas()],
            energies: vec![Lanes::default(); system.transmit_antennas()],
        }
    }
}

impl Kernel for StrongestAntenna {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let diagonal = batch.h.iter().step_by(batch.y.len() + 1);
        vectorize!(simd => for (antenna, (h, y)) in diagonal.zip(&batch.y).enumerate() {
            let (h, y) = (h.load(simd), y.load(simd));
            let inverse = Real::splat(simd, 1.0) / h.norm_sqr().max(1e-30);
            self.estimates[antenna].store(Cx::zero(simd).plus_conj_product(h, y).scale(inverse));
            self.energies[antenna].store(y.norm_sqr());
        });
        let labels = &mut out.labels;
        (self.slicer).decide(&self.estimates, &self.energies, batch.wanted(), labels);
        0
    }
}
