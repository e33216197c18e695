//! ML by brute force over every word of a sub-block, in double precision, for schemes beyond GSIM and GSFIM.

use im_core::kernel::Listing;
use im_core::limits::{MAX_CODEBOOK_BITS, MAX_CODEBOOK_ENTRIES};
use im_core::{Complex64, Rng, System};
use ndarray::{Array2, Axis};

use crate::error::check_size;
use crate::{Decisions, Detector, Error, Method, Received};

/// The switch has at most 2^this settings wherever each is tried in turn.
pub(crate) const SWITCH_BITS: u32 = 10;

/// Lists the sub-blocks of `system`. `check` refuses more than 2^limit of something.
pub(crate) fn plan(
    system: &System,
    check: impl Fn(&'static str, f64, u32) -> Result<(), Error>,
) -> Result<Listing, Error> {
    let layout = system.layout();
    let bits = layout.sub_block_bits() as f64;
    check("words a sub-block", bits, MAX_CODEBOOK_BITS as u32)?;
    check(
        "stored entries",
        bits + ((layout.uses * layout.streams) as f64).log2(),
        MAX_CODEBOOK_ENTRIES.ilog2(),
    )?;
    check("antenna patterns", layout.switch_bits() as f64, SWITCH_BITS)?;
    Ok(Listing::new(system)?)
}

pub(crate) struct BruteForce {
    system: System,
    rows: usize,
    listing: Listing,
    metrics: Vec<f64>,
}

impl BruteForce {
    pub(crate) fn new(system: &System, rows: usize) -> Result<Self, Error> {
        let listing = plan(system, |what, size, limit| {
            check_size(Method::Exhaustive, what, size, limit, Method::Ml)
        })?;
        Ok(Self {
            system: system.clone(),
            rows,
            metrics: vec![0.0; listing.count()],
            listing,
        })
    }
}

impl Detector for BruteForce {
    fn detect(&mut self, received: &Received<'_>, _: &mut Rng) -> Result<Decisions, Error> {
        received.check_system(&self.system, self.rows)?;
        let (layout, rows) = (self.system.layout(), self.rows);
        let mut bits = Array2::zeros((received.frames(), self.system.bits_per_frame()));
        for (frame, mut bits) in bits.outer_iter_mut().enumerate() {
            let scale = received.scale_of(frame);
            let scaled = |value: &Complex64| value * scale;
            let y: Vec<_> = received
                .y()
                .index_axis(Axis(0), frame)
                .iter()
                .map(scaled)
                .collect();
            let h: Vec<_> = received
                .h()
                .index_axis(Axis(0), frame)
                .permuted_axes([0, 2, 1])
                .iter()
                .map(scaled)
                .collect();
            let mut least = f64::INFINITY;
            for setting in 0..1 << layout.switch_bits() {
                let (mut total, mut labels) = (0.0, vec![(setting, layout.switch_bits())]);
                for sub_block in 0..layout.sub_blocks {
                    if received.cancel().is_cancelled() {
                        return Err(Error::Cancelled);
                    }
                    let column =
                        |row, antenna| &h[(row * layout.antennas + antenna) * rows..][..rows];
                    self.listing.metrics(
                        (setting, sub_block),
                        |row| &y[row * rows..][..rows],
                        column,
                        &mut self.metrics,
                    );
                    let best = self
                        .metrics
                        .iter()
                        .enumerate()
                        .min_by(|a, b| a.1.total_cmp(b.1));
                    let (label, metric) = best.expect("a sub-block has words");
                    total += metric;
                    labels.push((label, layout.sub_block_bits()));
                }
                if total < least {
                    least = total;
                    let spelt = labels.into_iter().flat_map(|(label, length)| {
                        (0..length)
                            .rev()
                            .map(move |place| (label >> place & 1) as u8)
                    });
                    bits.iter_mut().zip(spelt).for_each(|(to, from)| *to = from);
                }
            }
        }
        Ok(Decisions::new(bits))
    }
}
