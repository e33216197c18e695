//! Octave stores `0:2:20` as those three numbers.

use crate::array::error::Defect;
use crate::array::stored::{Scratch, Stored};
use crate::array::variable::Listing;

const MAX_ENTRIES: f64 = 1e6;

/// Lists the row `base:step:limit`.
pub(in crate::array) fn add(
    listing: &mut Listing,
    name: &str,
    [base, limit, step]: [f64; 3],
) -> Result<(), Defect> {
    // As in Octave, a step that passes the limit by rounding alone is taken, and ends on it.
    let steps = (limit - base) / step;
    let (nearest, tolerance) = (steps.round(), 3.0 * f64::EPSILON);
    let last = base + nearest * step;
    let reaches = (steps - nearest).abs() <= tolerance * (nearest + 1.0)
        || (last - limit).abs() < tolerance * last.abs().max(limit.abs());
    let entries = 1.0 + if reaches { nearest } else { steps.floor() };
    if !entries.is_finite() || entries > MAX_ENTRIES {
        return listing.leave_out(name, "a very long or endless range; save it with -v7");
    }
    let entries = if steps < 0.0 { 0 } else { entries as usize };
    listing.add(name, vec![1, entries], move |_| {
        let mut scratch = Scratch::new()?;
        for index in 0..entries {
            let value = base + index as f64 * step;
            scratch.write(&value.clamp(base.min(limit), base.max(limit)).to_le_bytes())?;
        }
        Stored::doubles(scratch, false, true)
    })
}
