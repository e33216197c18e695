//! Soft output: for each bit, the metric of the codewords in which it is 0 and of those in which it is 1.
//!
//! The exact methods work on one frame in [`double`] precision, or on a batch in [`single`] precision.
//! The LLRs of `ep` and `mmse` come from [`crate::ep`].

mod api;
mod batched;
mod double;
mod pieces;
mod signs;
mod single;
mod words;

use crate::descriptor::{Built, Request};
use crate::ep;
pub use api::{SoftDecisions, SoftDetector, SoftMethod};
use batched::Batched;
pub use signs::by_signs;
pub(crate) use words::{fold_bits, spell_llrs};

/// The LLRs as `soft` defines them.
pub(crate) fn exact(to: Request, soft: SoftMethod) -> Built<dyn SoftDetector> {
    // Single precision tries every word, which for modes is quicker only while there are few.
    if to.config.is_single_precision()
        && (to.system.modes().is_none() || to.system.layout().sub_block_bits() <= 12)
        && soft == SoftMethod::MaxLog
        && let Some(kernel) = single::plan(to.config, to.system, to.rows)?
    {
        return Ok(Box::new(Batched::new(kernel, to.system, to.rows)));
    }
    double::plan(to.config, to.system, to.rows, soft)
}

/// The estimates of the true LLRs that `ep` and `mmse` give.
pub(crate) fn estimated(to: Request, _: SoftMethod) -> Built<dyn SoftDetector> {
    if to.system.modes().is_some() {
        // With one antenna there is no interference, so their estimates are the true LLRs.
        return exact(to, SoftMethod::LogMap);
    }
    let kernel = ep::plan_soft(to.config, to.system, to.rows)?;
    Ok(Box::new(Batched::new(kernel, to.system, to.rows)))
}
