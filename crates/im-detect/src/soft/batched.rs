//! A [`SoftKernel`] behind the array interface.

use im_core::System;
use im_core::kernel::{LANES, Lanes, Observations};
use ndarray::{Array2, ArrayView2, Axis};

use super::api::{PRIORS, check_llrs};
use crate::kernel::{MAX_PRIOR, SoftKernel};
use crate::{Error, Received, SoftDecisions, SoftDetector};

pub(super) struct Batched {
    kernel: Box<dyn SoftKernel>,
    system: System,
    receive_antennas: usize,
    /// Made at the first use, since the simulator has its own.
    batch: Option<Observations>,
}

impl Batched {
    pub(super) fn new(
        kernel: Box<dyn SoftKernel>,
        system: &System,
        receive_antennas: usize,
    ) -> Self {
        Self {
            kernel,
            system: system.clone(),
            receive_antennas,
            batch: None,
        }
    }

    /// `priors` has no columns if there are none.
    fn run(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, Error> {
        received.check_system(&self.system, self.receive_antennas)?;
        let batch = match &mut self.batch {
            Some(batch) => batch,
            empty => empty.insert(Observations::new(&self.system, self.receive_antennas)?),
        };
        let mut out = Array2::zeros((received.frames(), self.system.bits_per_frame()));
        let [mut given, mut llrs] =
            [priors.ncols(), out.ncols()].map(|bits| vec![Lanes::default(); bits]);
        for (first, mut rows) in (0..)
            .step_by(LANES)
            .zip(out.axis_chunks_iter_mut(Axis(0), LANES))
        {
            received.pack(first, batch);
            for lane in 0..batch.frames {
                for (to, &prior) in given.iter_mut().zip(priors.row(first + lane)) {
                    to[lane] = (prior as f32).clamp(-MAX_PRIOR, MAX_PRIOR);
                }
            }
            self.kernel.detect_soft(batch, &given, &mut llrs);
            if batch.cancel.is_cancelled() {
                return Err(Error::Cancelled);
            }
            for (lane, row) in rows.rows_mut().into_iter().enumerate() {
                row.into_iter()
                    .zip(&llrs)
                    .for_each(|(to, from)| *to = from[lane].into());
            }
        }
        Ok(SoftDecisions::new(out))
    }
}

impl SoftDetector for Batched {
    fn detect_soft(&mut self, received: &Received<'_>) -> Result<SoftDecisions, Error> {
        self.run(received, Array2::zeros((received.frames(), 0)).view())
    }

    fn detect_with_priors(
        &mut self,
        received: &Received<'_>,
        priors: ArrayView2<'_, f64>,
    ) -> Result<SoftDecisions, Error> {
        let bits = self.system.bits_per_frame();
        check_llrs(PRIORS, priors, received.frames(), bits)?;
        self.kernel.expect_priors()?;
        self.run(received, priors)
    }

    fn as_kernel(&mut self) -> Option<&mut dyn SoftKernel> {
        Some(&mut *self.kernel)
    }
}
