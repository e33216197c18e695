//! The best codeword of a sub-block on given antennas, by enumeration or by search.
//!
//! A search is tried where it is expected to be cheaper. It gets the nodes that enumerating would have cost,
//! and if it runs out of them the rest of the batch is enumerated. So only a system too large to enumerate can
//! have inexact frames.

use std::ops::Range;

use im_core::System;
use im_core::kernel::{Lanes, Observations};

use super::enumerated::Enumerated;
use super::searched::Searched;
use crate::Error;
use crate::shared::nodes::NodeCounts;
use crate::shared::switch::Switch;

/// The cost of listing a subcarrier's good candidates, as a multiple of finding only its best.
const LISTING_COST: f64 = 1.5;

/// A batch starts with the nodes of this many sub-blocks to spare, so that one hard frame does not end the search.
const SPARE_SUB_BLOCKS: u64 = 2;

pub(super) struct SubBlock {
    switch: Switch,
    enumerated: Option<Enumerated>,
    searched: Option<Searched>,
    is_searching: bool,
    /// The nodes that cost as much as enumerating a sub-block, if that can be done.
    break_even: Option<u64>,
    /// The candidates that were enumerated, which count as nodes.
    nodes: NodeCounts,
}

impl SubBlock {
    pub(super) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let (enumerated, searched) = match Enumerated::new(system, rows) {
            Err(_) => (None, Some(Searched::new(system, rows, node_budget)?)),
            Ok(enumerated) => {
                let searched = super::has_many_candidates(system)
                    .then(|| Searched::new(system, rows, node_budget).ok());
                (Some(enumerated), searched.flatten())
            }
        };
        let both = enumerated.as_ref().zip(searched.as_ref());
        let width = system.layout().uses as f64;
        Ok(Self {
            switch: Switch::new(system, rows)?,
            break_even: both.map(|(enumerated, searched)| {
                searched.costs.nodes(width * enumerated.cost / LISTING_COST)
            }),
            enumerated,
            searched,
            is_searching: false,
            nodes: NodeCounts::default(),
        })
    }

    /// Chooses the method for a new batch.
    pub(super) fn start(&mut self, relative_noise: f64) {
        let [enumerating, searching] = self.costs(relative_noise);
        if let Some(searched) = &mut self.searched {
            (searched.credit, searched.exhausted) =
                (self.break_even.map(|nodes| SPARE_SUB_BLOCKS * nodes), 0);
            self.is_searching = searching < enumerating || self.enumerated.is_none();
        }
    }

    /// What a subcarrier should cost by enumeration and by search.
    pub(super) fn costs(&self, relative_noise: f64) -> [f64; 2] {
        let enumerating = self.enumerated.as_ref().map(|enumerated| enumerated.cost);
        let searching = self
            .searched
            .as_ref()
            .map(|searched| LISTING_COST * searched.costs.batch(relative_noise));
        [enumerating, searching].map(|cost| cost.unwrap_or(f64::INFINITY))
    }

    pub(super) fn take_nodes(&mut self, lanes: Range<usize>) -> u64 {
        let searched = self.searched.as_mut();
        self.nodes.take(lanes.clone())
            + searched.map_or(0, |searched| searched.tree.nodes.take(lanes))
    }

    /// The lanes of this batch whose metrics may not have been the least.
    pub(super) fn exhausted(&self) -> u32 {
        let alone = self.searched.as_ref().filter(|_| self.enumerated.is_none());
        alone.map_or(0, |searched| searched.exhausted)
    }

    /// As [`Searched::solve`], for the sub-block `number` as sent from `antennas`.
    pub(super) fn solve(
        &mut self,
        batch: &Observations,
        (antennas, number): (&[Lanes<u32>], usize),
        lanes: u32,
        ceiling: &Lanes<f32>,
        mut labels: Option<&mut [Lanes<u32>]>,
    ) -> Lanes<f32> {
        self.switch.gather(batch, antennas, number);
        if let Some(searched) = self.searched.as_mut().filter(|_| self.is_searching) {
            searched.credit = searched
                .credit
                .zip(self.break_even)
                .map(|(left, more)| left + more);
            let metric = searched.solve(&self.switch, batch, lanes, ceiling, labels.as_deref_mut());
            if searched.exhausted == 0 || self.enumerated.is_none() {
                return metric;
            }
            self.is_searching = false;
        }
        let enumerated = self.enumerated.as_mut().expect("one method is planned");
        self.nodes.add(lanes, enumerated.candidates);
        enumerated.solve(&self.switch, &batch.cancel, labels)
    }
}
