//! LLRs from expectation propagation, and from the linear MMSE filter, which is its first iteration.
//!
//! A [`sub_block`] is iterated as for a hard decision, without the local search. Its [`demapper`] turns cavities
//! into posteriors and LLRs, with the priors of the bits. [`gsfim`] finds the antennas first.

mod cells;
mod demapper;
mod gsfim;
mod patterns;
mod sub_block;
mod trellis;

use im_core::System;
use im_core::kernel::Symbols;

use super::EpConfig;
use crate::kernel::SoftKernel;
use crate::shared::reduced::{self, Reduced};
use crate::{DetectorConfig, Error, Method};
use gsfim::Gsfim;
use sub_block::SubBlock;

/// `config`'s method is `ep` or `mmse`.
pub(crate) fn plan(
    config: &DetectorConfig,
    system: &System,
    rows: usize,
) -> Result<Box<dyn SoftKernel>, Error> {
    let (method, layout) = (config.method(), system.layout());
    let refuse = |needs| {
        Err(Error::Unsupported {
            method,
            needs,
            instead: Some(Method::Ml),
        })
    };
    if system.is_quadrature() && Symbols::new(system).grid().is_none() {
        return refuse("a rectangular QAM for soft output with quadrature");
    } else if reduced::is_needed(layout) && layout.switch_bits() > 0 {
        return refuse(
            "n_rf = n_t for soft output with groups, quadrature, dual mode or a precoder on subcarriers",
        );
    } else if reduced::is_needed(layout) {
        return Ok(Box::new(Reduced::new(
            method,
            system,
            rows,
            |alone, rows| plan(config, alone, rows),
        )?));
    }
    let iterations = match config.ep().iterations {
        // With one antenna there is nothing to cancel.
        _ if method == Method::Mmse || layout.antennas == 1 => 1,
        Some(iterations) => iterations,
        None => config.ep().iterations().min(2 * layout.antennas as u64),
    };
    let ep = EpConfig {
        iterations: Some(iterations),
        local_search: false,
        ..config.ep().clone()
    };
    super::claim(system, rows, &ep)?;
    let sub_block = SubBlock::new(method, system, rows, &ep, config.clipping() as f32)?;
    Ok(match layout.is_ofdm() {
        true => Box::new(Gsfim::new(method, system, rows, &ep, sub_block)?),
        false => Box::new(sub_block),
    })
}
