//! Expectation propagation over the alphabet and zero, for a whole batch at once.
//!
//! Each entry of x has a Gaussian *site* that stands in for its discrete prior. An iteration
//!
//! 1. finds each entry's *cavity*, its likelihood given y and the other sites ([`gaussian`]);
//! 2. weighs the points and zero by it ([`messages`]), with the count of active positions
//!    enforced exactly ([`activity`]);
//! 3. moves each site so that site times cavity has that posterior's mean and variance.
//!
//! Every iteration also gives a valid codeword. Alone it can settle on a wrong one at any SNR,
//! so a bounded [`tabu`] search goes on from there, and with few receive antennas a [`beam`] search. The codeword nearest to y is the output. An
//! iteration costs about min(n_t³/3, n_r²·n_t) complex products for each subcarrier.
//!
//! Each group and side has its own count. Those two searches know only of whole symbols and silence, so with
//! quadrature or dual mode the exact detector's tree search takes their place, within a small budget.
//!
//! GSFIM first finds its [`antennas`], and then runs on each sub-block with those n_rf columns.
//!
//! [`soft`] output shares the Gaussian half, [`sites`].

mod activity;
mod antennas;
mod beam;
mod config;
mod gaussian;
mod group;
mod messages;
mod prior;
mod sites;
mod soft;
mod state;
mod tabu;

use im_core::kernel::{Codewords, Fill, Lanes, Observations};
use im_core::{Rng, System};

use crate::error::{check_size, claim_lanes};
use crate::kernel::Kernel;
use crate::shared::reduced;
use crate::shared::switch::Switch;
use crate::{Error, Method};
use activity::Activity;
use antennas::Antennas;
pub use config::EpConfig;
use gaussian::Gaussian;
use group::Group;
pub(crate) use soft::plan as plan_soft;

/// Refuses a system that is too large, and claims the memory for one that is not.
fn claim(system: &System, rows: usize, config: &EpConfig) -> Result<(), Error> {
    let antennas = system.transmit_antennas();
    let check = |what, entries: usize| {
        check_size(Method::Ep, what, (entries as f64).log2(), 22, Method::Mmse)
    };
    let size = Gaussian::size(rows, antennas).max(Gaussian::size(rows, system.rf_chains()));
    check("stored gains", size * (2 * size).max(antennas))?;
    check("messages", 4 * system.subcarriers() * antennas)?;
    let (width, columns) = (system.layout().uses, system.layout().streams);
    if config.local_search {
        check("stored gains", 2 * width * columns * columns)?;
    }
    check(
        "activity counts",
        Activity::entries(system.antenna_patterns()),
    )?;
    let activities = [Some(system.antenna_patterns()), system.frequency_patterns()];
    let activities: usize = activities
        .into_iter()
        .flatten()
        .map(Activity::entries)
        .sum();
    let grams = (1 + usize::from(config.local_search)) * width * columns * columns;
    let kept = if config.local_search || rows >= columns {
        grams
    } else {
        0
    };
    claim_lanes(
        size * (size + antennas)
            + 8 * system.subcarriers() * antennas
            + activities.min(1 << 23)
            + kept,
    )?;
    system.frequency_patterns().map_or(Ok(()), |patterns| {
        check("activity counts", Activity::entries(patterns))
    })
}

pub(crate) fn plan(
    system: &System,
    rows: usize,
    config: &EpConfig,
) -> Result<Box<dyn Kernel>, Error> {
    claim(system, rows, config)?;
    let Some(patterns) = system.frequency_patterns() else {
        return Ok(Box::new(Group::new(system, rows, config)?));
    };
    let switched = system.antenna_patterns().index_bits() > 0;
    Ok(Box::new(Gsfim {
        antennas: switched.then(|| Antennas::new(system, patterns, rows, config)),
        evidence: vec![Lanes::default(); system.transmit_antennas()],
        switch: Switch::new(system, rows)?,
        positions: patterns.positions(),
        group: Group::new(system, rows, config)?,
    }))
}

/// Whether the decisions of `ep` are likely to have an error floor that those of ML do not have.
///
/// With fewer received values than positions, the iterations often settle on a wrong codeword at any SNR. If
/// there are also many bits for each value, only a search that reaches most codewords gets away from it.
/// The same holds with fewer than half as many values, for quadrature and dual mode, which have no beam.
pub fn ep_may_have_floor(system: &System, receive_antennas: usize) -> bool {
    let layout = system.layout();
    let (bits, values) = (layout.sub_block_bits(), layout.uses * receive_antennas);
    let is_searched = || match reduced::is_needed(layout) {
        true => Group::searches_widely(&system.positions_alone(), values),
        false => Group::searches_widely(system, receive_antennas),
    };
    let is_crowded = values < layout.positions() && bits as f32 > beam::CROWDED * values as f32;
    let lacks_beam = layout.fill != Fill::Plain && 2 * values < layout.positions();
    layout.codebook().is_none() && (is_crowded || lacks_beam) && !is_searched()
}

impl Kernel for Group {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        self.decide(&batch.h, &batch.y, batch, &mut out.labels);
        0
    }
}

struct Gsfim {
    /// `None` if there is only one antenna pattern.
    antennas: Option<Antennas>,
    evidence: Vec<Lanes<f32>>,
    switch: Switch,
    /// The positions of a sub-block.
    positions: usize,
    group: Group,
}

impl Kernel for Gsfim {
    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        if let Some(antennas) = &mut self.antennas {
            antennas.weigh(batch, &mut self.evidence);
        }
        self.switch.choose(&self.evidence, &mut out.antennas);
        let sub_blocks = out.labels.chunks_mut(self.positions).enumerate();
        for (sub_block, labels) in sub_blocks.take_while(|_| !batch.cancel.is_cancelled()) {
            self.switch.gather(batch, &out.antennas, sub_block);
            self.group
                .decide(&self.switch.h, &self.switch.y, batch, labels);
        }
        0
    }
}
