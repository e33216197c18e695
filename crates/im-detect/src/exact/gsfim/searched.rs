//! A sub-block with many chains: a tree search of each subcarrier.
//!
//! A subcarrier's *floor* is its least metric when the frequency pattern is ignored. If the vectors that reach the
//! floors form a valid pattern, they are the answer. If not, each subcarrier lists its vectors within a radius of its
//! floor, and the trellis finds the best valid pattern among them. A codeword that was not listed exceeds the sum of
//! the floors by more than the radius. So the radius grows until the pattern found is within it, and is then the best.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    LANES, Lanes, Observations, SILENT, Symbols, read_lane, set_bits, vectorize, write_lane,
};

use super::slots::{Slots, active_chains, set_of};
use super::trellis::Trellis;
use crate::error::{check_size, claim_lanes};
use crate::exact::tree::{Costs, Shape, TreeSearch};
use crate::shared::switch::Switch;
use crate::{Error, Method};

/// The first radius, in units of [`TreeSearch::spacing`], and the largest factor that it grows by in a round.
const FIRST_RADIUS: f32 = 2.0;
const GROWTH: f32 = 2.0;

/// The shape of one subcarrier of `system` on `antennas`, which are its chains or all that there are.
pub(super) fn free_shape(system: &System, antennas: usize) -> Result<Shape, Error> {
    let active = active_chains(&system.layout().patterns, system.rf_chains());
    Shape::free(Symbols::new(system), antennas, active)
}

pub(super) struct Searched {
    pub(super) tree: TreeSearch,
    pub(super) costs: Costs,
    table: Table,
    /// The metric of each subcarrier's floor, and its labels, `[subcarrier][chain]`.
    floors: Vec<Lanes<f32>>,
    floor_labels: Vec<Lanes<u32>>,
    /// The shape of the whole sub-block. If the budget runs out, it turns the floors' labels into a valid codeword.
    shape: Shape,
    /// One lane's labels, before and after that.
    labels: [Vec<u32>; 2],
    /// The nodes that all searches together may still visit. With `None` each has the node budget.
    pub(super) credit: Option<u64>,
    /// The lanes in which a search has run out of nodes.
    pub(super) exhausted: u32,
}

/// The best candidate so far in each of a subcarrier's [`Slots`].
struct Table {
    trellis: Trellis,
    /// Its metric less the floor, `[subcarrier][slot]`.
    excesses: Vec<Lanes<f32>>,
    /// `[subcarrier][slot][lane][chain]`.
    labels: Vec<u32>,
}

impl Table {
    fn offer(&mut self, offset: usize, lane: usize, excess: f32, labels: &[u32]) {
        let slots = &self.trellis.slots;
        let set = set_of(labels.iter().map(|&label| label == SILENT));
        let Some(place) = slots
            .of(offset, set)
            .map(|slot| offset * slots.count + slot)
        else {
            return;
        };
        if excess < self.excesses[place][lane] {
            self.excesses[place][lane] = excess;
            self.labels[(place * LANES + lane) * labels.len()..][..labels.len()]
                .copy_from_slice(labels);
        }
    }

    /// The least excess of a valid pattern, which is infinite if the table has none.
    fn solve(&mut self) -> Lanes<f32> {
        vectorize!(simd => Lanes(self.trellis.solve(simd, &self.excesses).to_array()))
    }

    /// Writes the labels of what [`solve`](Self::solve) found in `lanes`.
    fn write(&mut self, lanes: u32, out: &mut [Lanes<u32>]) {
        vectorize!(simd => self.trellis.trace(simd));
        let Slots { chains, count, .. } = self.trellis.slots;
        for (offset, (out, slots)) in out
            .chunks_exact_mut(chains)
            .zip(self.trellis.path())
            .enumerate()
        {
            for lane in set_bits(lanes) {
                let place = offset * count + slots[lane] as usize;
                let labels = &self.labels[(place * LANES + lane) * chains..];
                write_lane(labels, lane, out);
            }
        }
    }
}

impl Searched {
    pub(super) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let layout = system.layout();
        let (chains, width) = (layout.streams, layout.uses);
        let check = |what, size: usize, limit| {
            check_size(
                Method::PerSubcarrier,
                what,
                (size as f64).log2(),
                limit,
                Method::Ep,
            )
        };
        check("RF chains", chains, 6)?;
        let slots = Slots::fewest(&layout.patterns, chains)?;
        let states = width * (slots.count * (chains + 1) / 2 + slots.total + 1);
        check("states a sub-block", states, 21)?;
        claim_lanes(states)?;
        let shape = free_shape(system, chains)?;
        Ok(Self {
            costs: Costs::new(&shape, rows),
            tree: TreeSearch::of_shape(shape, rows, width, node_budget)?,
            table: Table {
                excesses: vec![Lanes::default(); width * slots.count],
                labels: vec![SILENT; width * slots.count * LANES * chains],
                trellis: Trellis::new(slots),
            },
            floors: vec![Lanes::default(); width],
            floor_labels: vec![Lanes::default(); width * chains],
            shape: Shape::new(system)?,
            labels: [0; 2].map(|_| vec![SILENT; width * chains]),
            credit: None,
            exhausted: 0,
        })
    }

    /// The least metric in `lanes` of the sub-block that `switch` has gathered, and its labels if asked. It may
    /// be infinite in place of one that is not below the `ceiling`.
    pub(super) fn solve(
        &mut self,
        switch: &Switch,
        batch: &Observations,
        lanes: u32,
        ceiling: &Lanes<f32>,
        labels: Option<&mut [Lanes<u32>]>,
    ) -> Lanes<f32> {
        let (floor, mut open) = self.find_floors(switch, batch, lanes, ceiling);
        let (mut radius, mut metric) = (Lanes::splat(0.0), Lanes::splat(f32::INFINITY));
        let mut solved = 0;
        while open != 0 {
            let excess = self.table.solve();
            for lane in set_bits(open) {
                let room = ceiling[lane] - floor[lane];
                let gives_up = self.exhausted >> lane & 1 == 1 || radius[lane] >= room;
                if excess[lane] <= radius[lane] || gives_up {
                    metric[lane] = floor[lane] + excess[lane];
                    solved |= u32::from(excess[lane].is_finite()) << lane;
                    open &= !(1 << lane);
                    continue;
                }
                let mean = floor[lane] / self.floors.len() as f32;
                let first =
                    FIRST_RADIUS * self.tree.spacing(0, lane, mean, batch.noise_variance[lane]);
                radius[lane] = (GROWTH * radius[lane])
                    .max(first)
                    .min(excess[lane])
                    .min(room);
                self.list(batch, lane, radius[lane]);
            }
        }
        if let Some(out) = labels {
            self.table.write(solved, out);
            set_bits(lanes & !solved).for_each(|lane| self.mend(lane, out));
        }
        metric
    }

    /// Starts the table with the floors. Returns their sum, and the `lanes` in which it is below the `ceiling`.
    fn find_floors(
        &mut self,
        switch: &Switch,
        batch: &Observations,
        mut lanes: u32,
        ceiling: &Lanes<f32>,
    ) -> (Lanes<f32>, u32) {
        let (chains, mut sum) = (self.table.trellis.slots.chains, Lanes::splat(0.0));
        self.table.excesses.fill(Lanes::splat(f32::INFINITY));
        for (offset, vector) in switch.subcarriers().enumerate() {
            let own = offset * chains..(offset + 1) * chains;
            self.tree.factor(offset, vector, &batch.noise_variance);
            for lane in set_bits(self.tree.start(&mut self.floor_labels[own.clone()]) & lanes) {
                let budget = self.budget(lane);
                let nodes =
                    self.tree
                        .finish(batch, lane, budget, &mut self.floor_labels[own.clone()]);
                self.charge(lane, nodes);
            }
            for lane in set_bits(lanes) {
                let labels = &mut self.labels[0][..chains];
                read_lane(&self.floor_labels[own.clone()], lane, labels);
                self.table.offer(offset, lane, 0.0, labels);
                self.floors[offset][lane] = self.tree.metric(lane);
                sum[lane] += self.floors[offset][lane];
                lanes &= !(u32::from(sum[lane] >= ceiling[lane]) << lane);
            }
            if lanes == 0 || batch.cancel.is_cancelled() {
                return (sum, 0);
            }
        }
        (sum, lanes)
    }

    /// Offers the table all that lies within `radius` of a floor.
    fn list(&mut self, batch: &Observations, lane: usize, radius: f32) {
        for offset in 0..self.floors.len() {
            let (floor, budget) = (self.floors[offset][lane], self.budget(lane));
            let mut offer = |metric: f32, labels: &[u32]| {
                self.table.offer(offset, lane, metric - floor, labels);
                floor + radius
            };
            let nodes = self.tree.list(
                (offset, lane),
                floor + radius,
                budget,
                &batch.cancel,
                &mut offer,
            );
            self.charge(lane, nodes);
        }
    }

    /// A frame that is inexact already gets no more searches.
    fn budget(&self, lane: usize) -> u64 {
        match self.exhausted >> lane & 1 {
            0 => self.credit.unwrap_or(self.tree.node_budget()),
            _ => 0,
        }
    }

    fn charge(&mut self, lane: usize, nodes: Option<u64>) {
        self.exhausted |= u32::from(nodes.is_none()) << lane;
        self.credit = self
            .credit
            .map(|credit| credit.saturating_sub(nodes.unwrap_or(credit)));
    }

    /// Writes the codeword nearest to a lane's floors.
    fn mend(&mut self, lane: usize, out: &mut [Lanes<u32>]) {
        let [floors, mended] = &mut self.labels;
        read_lane(&self.floor_labels, lane, floors);
        self.shape.spell(floors, true, mended);
        write_lane(mended, lane, out);
    }
}
