//! Lower bounds on the metric ‖y − Hx‖² of a GSFIM frame, which rule out most antenna patterns unseen.
//!
//! A subcarrier's *floor* is its least metric when any of the n_t antennas may send. No codeword has a metric below
//! the sum F of the floors. The antennas that the floors use most form the *favourite* pattern, whose metric is M.
//!
//! Any other pattern leaves out an antenna of the favourite. Searching again with that antenna silent raises the
//! floors by a sum P, its *penalty*. If F + P ≥ M, no pattern without the antenna can win, so it is *required*.

use im_core::System;
use im_core::kernel::{Indexer, Lanes, Observations, SILENT, mask, set_bits};

use super::searched::free_shape;
use crate::Error;
use crate::error::claim_lanes;
use crate::exact::tree::{Costs, TreeSearch};
use crate::shared::selection::Selector;

/// How far above its floor a subcarrier is searched for penalties, in units of [`TreeSearch::spacing`].
const SEARCH_RADIUS: f32 = 4.0;

pub(super) struct Bounds {
    system: System,
    pub(super) tree: TreeSearch,
    pub(super) costs: Costs,
    selector: Selector,
    labels: Vec<Lanes<u32>>,
    /// The floor of each subcarrier, in the order of the sub-blocks.
    floors: Vec<Lanes<f32>>,
    /// How many floors use each antenna.
    uses: Vec<Lanes<f32>>,
    /// A lower bound on the penalty of each of the favourite's antennas.
    penalties: Vec<Lanes<f64>>,
    /// What the current subcarrier adds to each penalty, in the current lane.
    rises: Vec<f32>,
}

impl Bounds {
    pub(super) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let (antennas, chains) = (system.transmit_antennas(), system.rf_chains());
        let shape = free_shape(system, antennas)?;
        claim_lanes(system.subcarriers())?;
        Ok(Self {
            system: system.clone(),
            costs: Costs::new(&shape, rows),
            tree: TreeSearch::of_shape(shape, rows, 1, node_budget)?,
            selector: Selector::new(system.antenna_patterns()),
            labels: vec![Lanes::default(); antennas],
            floors: vec![Lanes::default(); system.subcarriers()],
            uses: vec![Lanes::default(); antennas],
            penalties: vec![Lanes::default(); chains],
            rises: vec![0.0; chains],
        })
    }

    fn factor(&mut self, batch: &Observations, number: usize) {
        let (width, count) = (self.system.layout().uses, self.floors.len());
        let subcarrier = self.system.subcarrier(number / width, number % width);
        let [h, y] = [&batch.h, &batch.y]
            .map(|all| &all[subcarrier * (all.len() / count)..][..all.len() / count]);
        self.tree.factor(0, (h, y), &batch.noise_variance);
    }

    /// Fills `onward[i]` with the sum of the floors of sub-block i and all later ones. Returns the index of each
    /// lane's favourite, or `None` if a search runs out of nodes.
    pub(super) fn find_floors(
        &mut self,
        batch: &Observations,
        patterns: &mut Indexer,
        onward: &mut [Lanes<f64>],
    ) -> Option<Lanes<u32>> {
        self.uses.fill(Lanes::default());
        for number in 0..self.floors.len() {
            if batch.cancel.is_cancelled() {
                return None;
            }
            self.factor(batch, number);
            for lane in set_bits(self.tree.start(&mut self.labels) & batch.wanted()) {
                self.tree
                    .finish(batch, lane, self.tree.node_budget(), &mut self.labels)?;
            }
            for lane in 0..batch.frames {
                self.floors[number][lane] = self.tree.metric(lane);
                for (uses, label) in self.uses.iter_mut().zip(&self.labels) {
                    uses[lane] += f32::from(label[lane] != SILENT);
                }
            }
        }
        let mut sum = Lanes::splat(0.0);
        for (sub_block, floors) in self
            .floors
            .chunks(self.system.layout().uses)
            .enumerate()
            .rev()
        {
            floors.iter().for_each(|floor| super::add(&mut sum, floor));
            onward[sub_block] = sum;
        }
        let mut favourite = Lanes::splat(0);
        for lane in 0..batch.frames {
            favourite[lane] =
                patterns.rank(self.selector.select_one(|antenna| self.uses[antenna][lane]))[0];
        }
        Some(favourite)
    }

    /// Sums the penalties of the favourite's `antennas`. A lane stops once they all reach its `gap`, M − F.
    pub(super) fn find_penalties(
        &mut self,
        batch: &Observations,
        antennas: &[Lanes<u32>],
        gap: &Lanes<f64>,
    ) {
        self.penalties.fill(Lanes::default());
        let mut open = batch.wanted();
        for number in 0..self.floors.len() {
            if open == 0 || batch.cancel.is_cancelled() {
                return;
            }
            self.factor(batch, number);
            for lane in set_bits(open) {
                let needed = self
                    .penalties
                    .iter()
                    .map(|penalty| gap[lane] - penalty[lane])
                    .fold(0.0, f64::max);
                let floor = self.floors[number][lane];
                let radius = SEARCH_RADIUS
                    * self
                        .tree
                        .spacing(0, lane, floor, batch.noise_variance[lane]);
                self.rises.fill(radius);
                let mut visit = |metric: f32, labels: &[u32]| {
                    for (rise, antenna) in self.rises.iter_mut().zip(antennas) {
                        if labels[antenna[lane] as usize] == SILENT {
                            *rise = rise.min(metric - floor);
                        }
                    }
                    floor + self.rises.iter().fold(0.0, |most, rise| rise.max(most))
                };
                let budget = self.tree.node_budget();
                if needed <= 0.0
                    || self
                        .tree
                        .list((0, lane), floor + radius, budget, &batch.cancel, &mut visit)
                        .is_none()
                {
                    open &= !(1 << lane);
                    continue;
                }
                for (penalty, &rise) in self.penalties.iter_mut().zip(&self.rises) {
                    penalty[lane] += f64::from(rise);
                }
            }
        }
    }

    /// Writes the mask of the favourite's `antennas` whose penalty is at least `gap`. Returns whether that is all
    /// of them, in which case no other pattern can win.
    pub(super) fn required(
        &self,
        antennas: &[Lanes<u32>],
        lane: usize,
        gap: f64,
        out: &mut [u32],
    ) -> bool {
        out.fill(0);
        let required = self
            .penalties
            .iter()
            .zip(antennas)
            .filter(|(penalty, _)| penalty[lane] >= gap);
        let count = required
            .inspect(|(_, antenna)| mask::set(out, antenna[lane] as usize))
            .count();
        count == antennas.len()
    }
}
