//! The best valid frequency pattern of a sub-block, from each subcarrier's best metric in each
//! of its [`Slots`].
//!
//! A listed pattern is a sum of look-ups. A pattern of the default set is either the last one,
//! or follows the last up to some subcarrier, comes before it there, and is free from then on.
//! A dynamic programme gives the best free ending for each count of positions.

use std::borrow::Borrow;

use im_core::kernel::prelude::*;
use im_core::kernel::{Lanes, Real, Word};

use super::slots::Slots;

/// A least metric and the slot that reaches it.
#[derive(Clone, Copy, Default)]
struct Least {
    metric: Lanes<f32>,
    slot: Lanes<u32>,
}

pub(super) struct Trellis {
    pub(super) slots: Slots,
    by_weight: Vec<Least>,
    /// The best ending from each subcarrier on with each weight, at `subcarrier·(total + 1) + weight`.
    endings: Vec<Least>,
    /// The index of the best listed pattern. For the default set: the first subcarrier at which the best pattern
    /// differs from the last one, and its slot there.
    choice: [Lanes<u32>; 2],
    path: Vec<Lanes<u32>>,
}

impl Trellis {
    pub(super) fn new(slots: Slots) -> Self {
        let (width, total) = (slots.width, slots.total);
        let mut endings = vec![Least::default(); (width + 1) * (total + 1)];
        for ending in &mut endings[width * (total + 1) + 1..] {
            ending.metric = Lanes::splat(f32::INFINITY);
        }
        Self {
            by_weight: vec![Least::default(); slots.chains.min(total) + 1],
            endings,
            choice: Default::default(),
            path: vec![Lanes::default(); width],
            slots,
        }
    }

    /// Each subcarrier's slot, after [`trace`](Self::trace).
    #[inline(always)]
    pub(super) fn path(&self) -> &[Lanes<u32>] {
        &self.path
    }

    /// The least metric of a valid pattern. `table` is `[subcarrier][slot]`.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(&mut self, simd: S, table: &[impl Borrow<Lanes<f32>>]) -> Real<S> {
        if self.slots.listed {
            return self.best_listed(simd, table);
        }
        self.fill_endings(simd, table);
        let mut least = Real::splat(simd, f32::INFINITY);
        let (mut parting, mut parting_slot) = (Word::splat(simd, 0), Word::splat(simd, 0));
        let (mut followed, mut left) = (Real::splat(simd, 0.0), self.slots.total);
        for (offset, &last) in self.slots.patterns.iter().enumerate() {
            let (table, endings) = (
                &table[offset * self.slots.count..],
                &self.endings[(offset + 1) * (self.slots.total + 1)..],
            );
            // The final subcarrier also offers the last pattern itself.
            let bound = last as usize + usize::from(offset + 1 == self.slots.width);
            for &(slot, weight) in &self.slots.allowed {
                if slot < bound && weight <= left {
                    let metric = followed
                        + table[slot].borrow().load(simd)
                        + endings[left - weight].metric.load(simd);
                    let better = metric.simd_lt(least);
                    least = better.select(metric, least);
                    parting = better.select(Word::splat(simd, offset as u32), parting);
                    parting_slot = better.select(Word::splat(simd, slot as u32), parting_slot);
                }
            }
            followed += table[last as usize].borrow().load(simd);
            left -= self.slots.last_weights[offset];
        }
        self.choice[0].store(parting);
        self.choice[1].store(parting_slot);
        least
    }

    #[inline(always)]
    fn best_listed<S: Simd>(&mut self, simd: S, table: &[impl Borrow<Lanes<f32>>]) -> Real<S> {
        let (mut least, mut best) = (Real::splat(simd, f32::INFINITY), Word::splat(simd, 0));
        for (index, pattern) in self
            .slots
            .patterns
            .chunks_exact(self.slots.width)
            .enumerate()
        {
            let mut metric = Real::splat(simd, 0.0);
            for (offset, &slot) in pattern.iter().enumerate() {
                metric += table[offset * self.slots.count + slot as usize]
                    .borrow()
                    .load(simd);
            }
            best = metric
                .simd_lt(least)
                .select(Word::splat(simd, index as u32), best);
            least = least.min(metric);
        }
        self.choice[0].store(best);
        least
    }

    #[inline(always)]
    fn fill_endings<S: Simd>(&mut self, simd: S, table: &[impl Borrow<Lanes<f32>>]) {
        let states = self.slots.total + 1;
        for offset in (1..self.slots.width).rev() {
            for least in &mut self.by_weight {
                least.metric = Lanes::splat(f32::INFINITY);
            }
            for &(slot, weight) in &self.slots.allowed {
                let (least, metric) = (
                    &mut self.by_weight[weight],
                    table[offset * self.slots.count + slot].borrow().load(simd),
                );
                let better = metric.simd_lt(least.metric.load(simd));
                least
                    .metric
                    .store(better.select(metric, least.metric.load(simd)));
                least
                    .slot
                    .store(better.select(Word::splat(simd, slot as u32), least.slot.load(simd)));
            }
            let (here, next) = self.endings[offset * states..].split_at_mut(states);
            for (weight, out) in here.iter_mut().enumerate() {
                let (mut least, mut slot) =
                    (Real::splat(simd, f32::INFINITY), Word::splat(simd, 0));
                for (own, ending) in self.by_weight.iter().zip(next[..=weight].iter().rev()) {
                    let metric = own.metric.load(simd) + ending.metric.load(simd);
                    slot = metric.simd_lt(least).select(own.slot.load(simd), slot);
                    least = least.min(metric);
                }
                out.metric.store(least);
                out.slot.store(slot);
            }
        }
    }

    /// Traces back the pattern that [`solve`](Self::solve) found.
    #[inline(always)]
    pub(super) fn trace<S: Simd>(&mut self, simd: S) {
        if self.slots.listed {
            for (offset, out) in self.path.iter_mut().enumerate() {
                out.0 = self.choice[0]
                    .0
                    .map(|index| self.slots.patterns[index as usize * self.slots.width + offset]);
            }
            return;
        }
        let (parting, parting_slot) = (self.choice[0].load(simd), self.choice[1].load(simd));
        let mut left = Word::splat(simd, self.slots.total as u32);
        for (offset, out) in self.path.iter_mut().enumerate() {
            let mut slot = Word::splat(simd, 0);
            for (weight, ending) in self.endings[offset * (self.slots.total + 1)..]
                [..=self.slots.total]
                .iter()
                .enumerate()
            {
                slot = left
                    .simd_eq(weight as u32)
                    .select(ending.slot.load(simd), slot);
            }
            slot = parting.simd_eq(offset as u32).select(parting_slot, slot);
            slot = parting
                .simd_gt(offset as u32)
                .select(Word::splat(simd, self.slots.patterns[offset]), slot);
            out.store(slot);
            left -= self.slots.weights(slot);
        }
    }
}
