//! The entropy of each bit of a frame on its own, from its exact LLR.

use im_core::System;
use im_detect::{DetectorConfig, Received, SoftMethod};
use ndarray::Axis;

use super::BitEntropies;
use crate::Error;

pub(super) fn plan(system: &System, receive_antennas: usize) -> Result<Box<BitEntropies>, Error> {
    let mut detector = DetectorConfig::default()
        .build_soft(system, receive_antennas, SoftMethod::LogMap)
        .map_err(refusal)?;
    let is_ofdm = system.layout().is_ofdm();
    Ok(Box::new(move |y, h, noise_variance, cancel| {
        let received = match is_ofdm {
            true => Received::ofdm(y.view(), h.view(), noise_variance),
            false => Received::space_time(y.view(), h.index_axis(Axis(1), 0), noise_variance),
        };
        let found = received
            .and_then(|received| detector.detect_soft(&received.with_cancel(cancel.clone())))
            .map_err(refusal)?;
        let entropies = found.llrs().mapv(entropy);
        Ok(entropies
            .outer_iter()
            .map(|bits| bits.iter().sum())
            .collect())
    }))
}

/// Of a bit with this LLR, in nats.
fn entropy(llr: f64) -> f64 {
    let odds = libm::exp(-llr.abs());
    libm::log1p(odds) + llr.abs() * odds / (1.0 + odds)
}

fn refusal(error: im_detect::Error) -> Error {
    match error {
        im_detect::Error::Cancelled => Error::Cancelled,
        _ => Error::Bitwise {
            why: error
                .to_string()
                .split(';')
                .next()
                .unwrap_or_default()
                .into(),
        },
    }
}
