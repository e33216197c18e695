//! The union bound of a link. The command, scenarios and Python all get it from [`Settings::union_bound`].

use std::sync::Arc;

use im_analysis::UnionBound;
use im_core::Cancel;

use crate::{Error, Settings};

/// The union bound on the BER of ML detection, over some SNRs.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    /// The bound and its standard error at each SNR. The error is 0 for an exact sum, and infinite where a sample
    /// may have missed a close rival.
    pub points: Vec<(f64, f64)>,
    /// Whether it is estimated from random draws.
    pub is_sampled: bool,
}

impl Settings {
    /// The union bound of this link at each of `snr_db`, or at the first few once `cancel` is raised.
    ///
    /// It is sampled if there are too many pairs of codewords to sum, or if it `must_sample`. `frames` is then the
    /// size of the sample and `seed` its seed.
    ///
    /// # Errors
    /// If the link has a code, or a system, channel or stage that the bound does not cover.
    #[doc(hidden)]
    pub fn union_bound(
        &self,
        snr_db: &[f64],
        must_sample: bool,
        cancel: &Cancel,
    ) -> Result<Bound, Error> {
        self.check_uncoded()?;
        let (system, fading) = (self.system()?, self.fading()?);
        self.check_stages("the union bound", &system, Arc::new(fading.clone()))?;
        let mut bound = match must_sample {
            true => UnionBound::sampled(&system, &fading)?,
            false => UnionBound::new(&system, &fading, cancel)?,
        };
        bound = bound.with_seed(self.seed.unwrap_or(0));
        if let Some(samples) = self.frames {
            bound = bound.with_samples(samples)?;
        }
        let mut points = Vec::new();
        for &snr_db in snr_db.iter().take_while(|_| !cancel.is_cancelled()) {
            match bound.estimate(snr_db, cancel) {
                Ok(estimate) => points.push((estimate.ber(), estimate.standard_error())),
                Err(im_analysis::Error::Cancelled) => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(Bound {
            points,
            is_sampled: bound.is_sampled(),
        })
    }
}
