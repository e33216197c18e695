//! Exact ML for GSFIM, linear in N and polynomial in n_f.
//!
//! For a given antenna pattern the metric is a sum over sub-blocks, and each [`sub_block`] is solved alone: its
//! subcarriers are [`enumerated`] or [`searched`], and a [`trellis`] finds the best valid frequency pattern.
//!
//! The antenna pattern is found by branch and bound. The likeliest, the *favourite*, is decoded in full. Each other
//! pattern, a *rival*, is dropped as soon as its partial sum shows that it cannot do better. With many patterns,
//! [`bounds`] pick the favourite and rule out most rivals. Otherwise the first sub-block picks it.

mod bounds;
mod enumerated;
mod searched;
mod slots;
mod sub_block;
mod trellis;

use std::ops::Range;

use im_core::kernel::{Codewords, Indexer, LANES, Lanes, Observations, mask, set_bits};
use im_core::{Rng, System};

use crate::error::{check_size, claim_lanes};
use crate::exact::tree::relative_noise;
use crate::kernel::Kernel;
use crate::{Error, Method};
use bounds::Bounds;
use sub_block::SubBlock;

const NO_CEILING: Lanes<f32> = Lanes::splat(f32::INFINITY);

/// The cost of a subcarrier's [`Bounds`], as a multiple of one tree search of it.
const BOUNDS_COST: f64 = 1.5;

/// Whether a subcarrier of `system` has so many candidates that a search can beat enumerating them.
fn has_many_candidates(system: &System) -> bool {
    libm::pow(
        system.alphabet().size() as f64 + 1.0,
        system.rf_chains() as f64 - 1.0,
    ) >= 64.0
}

pub(crate) struct PerSubcarrier {
    sub_block: SubBlock,
    bounds: Option<Bounds>,
    patterns: Indexer,
    /// The antenna that each chain feeds, in each lane.
    antennas: Vec<Lanes<u32>>,
    /// Each antenna pattern's metric on the first sub-block, for a batch without bounds.
    first_metrics: Vec<Lanes<f32>>,
    /// Entry i is a lower bound on the metric of sub-block i and all later ones, for any pattern. The last is zero.
    onward: Vec<Lanes<f64>>,
    /// The antennas that a rival must have.
    required: Vec<u32>,
}

impl PerSubcarrier {
    pub(crate) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let (antenna_bits, sub_blocks) = (
            system.antenna_patterns().index_bits(),
            system.layout().sub_blocks,
        );
        check_size(
            Method::PerSubcarrier,
            "antenna patterns",
            antenna_bits as f64,
            20,
            Method::Ep,
        )?;
        claim_lanes((1 << antenna_bits) + sub_blocks)?;
        let sub_block = SubBlock::new(system, rows, node_budget)?;
        let bounds = (antenna_bits > 1 && has_many_candidates(system))
            .then(|| Bounds::new(system, rows, node_budget).ok());
        Ok(Self {
            sub_block,
            bounds: bounds.flatten(),
            patterns: Indexer::new(system.antenna_patterns()),
            antennas: vec![Lanes::default(); system.rf_chains()],
            first_metrics: vec![Lanes::default(); 1 << antenna_bits],
            onward: vec![Lanes::default(); sub_blocks + 1],
            required: vec![0; mask::words(system.transmit_antennas())],
        })
    }

    /// Gives each lane the antenna pattern with its entry of `indices`.
    fn switch(&mut self, indices: &Lanes<u32>) {
        for lane in 0..LANES {
            if lane > 0 && indices[lane] == indices[lane - 1] {
                self.antennas
                    .iter_mut()
                    .for_each(|antennas| antennas[lane] = antennas[lane - 1]);
                continue;
            }
            let pattern = mask::positions(self.patterns.unrank(&[indices[lane]]));
            self.antennas
                .iter_mut()
                .zip(pattern)
                .for_each(|(to, antenna)| to[lane] = antenna as u32);
        }
    }

    /// The favourite that the bounds pick, or `None` if trying every rival should cost less than they do.
    fn bound(&mut self, batch: &Observations, noise: f64) -> Option<Lanes<u32>> {
        let bounds = self.bounds.as_mut()?;
        // A rival leaves about one chain's signal unexplained, and is dropped once that sums to a frame's noise.
        let sub_blocks = (self.onward.len() - 1) as f64;
        let share_visited = (2.0 * noise * self.antennas.len() as f64)
            .max(1.0 / sub_blocks)
            .min(1.0);
        // For a tree search, that unexplained signal acts as more noise.
        let [enumerating, searching] = self
            .sub_block
            .costs(noise + 1.0 / self.antennas.len() as f64);
        let rivals = self.first_metrics.len() as f64 * share_visited * enumerating.min(searching);
        if BOUNDS_COST * bounds.costs.batch(noise) >= rivals {
            return None;
        }
        bounds.find_floors(batch, &mut self.patterns, &mut self.onward)
    }

    /// The pattern that does best on the first sub-block.
    fn best_on_first(&mut self, batch: &Observations) -> Lanes<u32> {
        self.onward.fill(Lanes::default());
        let (mut favourite, mut least) = (Lanes::splat(0), NO_CEILING);
        for index in (0..self.first_metrics.len()).take_while(|_| !batch.cancel.is_cancelled()) {
            self.switch(&Lanes::splat(index as u32));
            let metric = self.sub_block.solve(
                batch,
                (&self.antennas, 0),
                batch.wanted(),
                &NO_CEILING,
                None,
            );
            self.first_metrics[index] = metric;
            for lane in 0..LANES {
                favourite[lane] = if metric[lane] < least[lane] {
                    index as u32
                } else {
                    favourite[lane]
                };
                least[lane] = least[lane].min(metric[lane]);
            }
        }
        favourite
    }

    /// Decodes every sub-block with the antenna patterns `indices`, and returns the metric.
    fn decode(
        &mut self,
        batch: &Observations,
        indices: &Lanes<u32>,
        out: &mut Codewords,
    ) -> Lanes<f64> {
        self.switch(indices);
        out.antennas.copy_from_slice(&self.antennas);
        let (mut total, positions) = (
            Lanes::splat(0.0),
            out.labels.len() / (self.onward.len() - 1),
        );
        let sub_blocks = out.labels.chunks_exact_mut(positions).enumerate();
        for (number, labels) in sub_blocks.take_while(|_| !batch.cancel.is_cancelled()) {
            let metric = self.sub_block.solve(
                batch,
                (&self.antennas, number),
                batch.wanted(),
                &NO_CEILING,
                Some(labels),
            );
            add(&mut total, &metric);
        }
        total
    }

    /// Adds to `total` the sub-blocks from `first` on, with the patterns `rivals`. Returns the `lanes` in which it
    /// ends below `least`.
    fn follow(
        &mut self,
        batch: &Observations,
        (rivals, mut lanes): (&Lanes<u32>, u32),
        first: usize,
        total: &mut Lanes<f64>,
        least: &Lanes<f64>,
    ) -> u32 {
        for number in first..self.onward.len() {
            for lane in set_bits(lanes) {
                lanes &=
                    !(u32::from(total[lane] + self.onward[number][lane] >= least[lane]) << lane);
            }
            if lanes == 0 || number + 1 == self.onward.len() || batch.cancel.is_cancelled() {
                break;
            }
            if number == first {
                self.switch(rivals);
            }
            let room = |lane| (least[lane] - total[lane] - self.onward[number + 1][lane]) as f32;
            let ceiling = Lanes(std::array::from_fn(room));
            add(
                total,
                &self
                    .sub_block
                    .solve(batch, (&self.antennas, number), lanes, &ceiling, None),
            );
        }
        lanes
    }

    /// The first pattern from `start` on that has every antenna that the bounds [require](Bounds::required).
    fn next_rival(
        &mut self,
        favourite: &[Lanes<u32>],
        lane: usize,
        start: u32,
        gap: f64,
    ) -> Option<u32> {
        if self
            .bounds
            .as_ref()?
            .required(favourite, lane, gap, &mut self.required)
        {
            return None;
        }
        (start..self.first_metrics.len() as u32).find(|&index| {
            let pattern = self.patterns.unrank(&[index]);
            pattern
                .iter()
                .zip(&self.required)
                .all(|(has, needs)| needs & !has == 0)
        })
    }
}

impl Kernel for PerSubcarrier {
    fn take_nodes(&mut self, lanes: Range<usize>) -> Option<u64> {
        let in_bounds = self
            .bounds
            .as_mut()
            .map_or(0, |bounds| bounds.tree.nodes.take(lanes.clone()));
        Some(in_bounds + self.sub_block.take_nodes(lanes))
    }

    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        let (noise, count) = (relative_noise(batch), self.first_metrics.len() as u32);
        self.sub_block.start(noise);
        if count == 1 {
            self.decode(batch, &Lanes::splat(0), out);
            return self.sub_block.exhausted() as u16;
        }
        let bounded = self.bound(batch, noise);
        let favourite = bounded.unwrap_or_else(|| self.best_on_first(batch));
        let (mut winner, mut least) = (favourite, self.decode(batch, &favourite, out));
        let floor = self.onward[0];
        if let Some(bounds) = bounded.and(self.bounds.as_mut()) {
            let gap = Lanes(std::array::from_fn(|lane| least[lane] - floor[lane]));
            bounds.find_penalties(batch, &out.antennas, &gap);
        }

        // Each round, every open lane takes its next rival.
        let (mut open, mut next, mut rivals) = (batch.wanted(), Lanes::splat(0), favourite);
        while open != 0 && !batch.cancel.is_cancelled() {
            let mut total = Lanes::splat(0.0);
            for lane in set_bits(open) {
                let mut from = |start| match bounded {
                    Some(_) => {
                        self.next_rival(&out.antennas, lane, start, least[lane] - floor[lane])
                    }
                    None => (start < count).then_some(start),
                };
                let rival = match from(next[lane]) {
                    Some(rival) if rival == favourite[lane] => from(rival + 1),
                    other => other,
                };
                let Some(rival) = rival else {
                    open &= !(1 << lane);
                    continue;
                };
                (rivals[lane], next[lane]) = (rival, rival + 1);
                if bounded.is_none() {
                    total[lane] = self.first_metrics[rival as usize][lane].into();
                }
            }
            let first = usize::from(bounded.is_none());
            for lane in set_bits(self.follow(batch, (&rivals, open), first, &mut total, &least)) {
                (least[lane], winner[lane]) = (total[lane], rivals[lane]);
            }
        }
        if winner != favourite {
            self.decode(batch, &winner, out);
        }
        self.sub_block.exhausted() as u16
    }
}

/// Sums over sub-blocks are in double precision: there may be thousands.
fn add(total: &mut Lanes<f64>, metric: &Lanes<f32>) {
    total
        .0
        .iter_mut()
        .zip(metric.0)
        .for_each(|(total, metric)| *total += f64::from(metric));
}
