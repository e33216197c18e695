//! Exact ML for multi-mode OFDM-IM, as an assignment problem.
//!
//! Giving mode m to subcarrier t costs the least ‖y_t − h_t·s‖² over the points s of that mode. ML is the permutation
//! of the least total cost among those in use, which in lexicographic order are the ones up to some *last*.
//!
//! Each of the others agrees with the last on some first t subcarriers, and has a lower mode on the next. For one t
//! that is an assignment problem with some pairs forbidden, which the Hungarian method solves in O(n_f³) steps. So a
//! sub-block takes at most n_f − 1 of those, and most take one or none.

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Codewords, Cx, Lanes, Layout, Observations, Real, Word, set_bits, vectorize,
};
use im_core::limits::MAX_MODES;
use im_core::{Modes, Rng};
use num_complex::Complex32;

use crate::kernel::Kernel;

/// The mode of each subcarrier.
type Permutation = [u8; MAX_MODES];

pub(crate) struct Assignment {
    layout: Layout,
    modes: Modes,
    /// n_r.
    rows: usize,
    /// As they are sent, `[mode][label]`.
    points: Vec<Complex32>,
    last: Permutation,
    /// For one sub-block, the cost and the label of the nearest point, `[subcarrier][mode]`.
    nearest: Vec<(Lanes<f32>, Lanes<u32>)>,
    /// The costs of one lane, less the least of each subcarrier.
    costs: [[f64; MAX_MODES]; MAX_MODES],
}

impl Assignment {
    pub(crate) fn new(layout: &Layout, modes: &Modes, rows: usize) -> Self {
        let scaled = modes.points().into_iter().map(|point| point * layout.scale);
        Self {
            layout: layout.clone(),
            modes: modes.clone(),
            rows,
            points: scaled
                .map(|point| Complex32::new(point.re as f32, point.im as f32))
                .collect(),
            last: modes.permutation((1 << modes.index_bits()) - 1),
            nearest: vec![Default::default(); layout.uses * layout.uses],
            costs: Default::default(),
        }
    }

    /// Fills `nearest`. But for a constant, ‖y − hs‖² is |hᴴy/‖h‖ − ‖h‖·s|².
    #[inline(always)]
    fn slice<S: Simd>(&mut self, simd: S, batch: &Observations, sub_block: usize) {
        let count = self.layout.uses;
        for (offset, nearest) in self.nearest.chunks_exact_mut(count).enumerate() {
            let first = self.layout.row(sub_block, offset) * self.rows;
            let (mut gain, mut matched) = (Real::splat(simd, 0.0), Cx::zero(simd));
            for (y, h) in batch.y[first..][..self.rows].iter().zip(&batch.h[first..]) {
                gain = h.load(simd).norm_sqr_plus(gain);
                matched = matched.plus_conj_product(h.load(simd), y.load(simd));
            }
            let norm = gain.max(1e-30).sqrt();
            let target = matched.scale(Real::splat(simd, 1.0) / norm);
            for (points, out) in self
                .points
                .chunks_exact(self.points.len() / count)
                .zip(nearest)
            {
                let (mut least, mut best) = (Real::splat(simd, f32::MAX), Word::splat(simd, 0));
                for (label, &point) in (0..).zip(points) {
                    let cost = target.plus_scaled(Cx::splat(simd, -point), norm).norm_sqr();
                    let is_nearer = cost.simd_lt(least);
                    least = is_nearer.select(cost, least);
                    best = is_nearer.select(Word::splat(simd, label), best);
                }
                out.0.store(least);
                out.1.store(best);
            }
        }
    }

    /// The best permutation in use for one lane of `nearest`.
    fn decide(&mut self, lane: usize) -> Permutation {
        let count = self.layout.uses;
        let (all, mut cheapest, mut taken) = ((1 << count) - 1, [0; MAX_MODES], 0_u32);
        for (offset, nearest) in self.nearest.chunks_exact(count).enumerate() {
            let cost = |mode: usize| nearest[mode].0[lane];
            let mode = (1..count).fold(
                0,
                |best, mode| if cost(mode) < cost(best) { mode } else { best },
            );
            (0..count).for_each(|other| {
                self.costs[offset][other] = f64::from(cost(other)) - f64::from(cost(mode))
            });
            (cheapest[offset], taken) = (mode as u8, taken | 1 << mode);
        }
        if taken == all && cheapest <= self.last {
            return cheapest;
        }
        let costs = &self.costs[..count];
        let total = |modes: &[u8]| -> f64 {
            costs
                .iter()
                .zip(modes)
                .map(|(row, &mode)| row[usize::from(mode)])
                .sum()
        };
        let (mut best, mut least, mut free) = (self.last, total(&self.last), all);
        for (fixed, &mode) in self.last[..count].iter().enumerate() {
            let lower = free & ((1 << mode) - 1);
            if lower != 0 && total(&self.last[..fixed]) < least {
                let mut found = self.last;
                assign(&costs[fixed..], free, lower, &mut found[fixed..]);
                if total(&found) < least {
                    (best, least) = (found, total(&found));
                }
            }
            free &= !(1 << mode);
        }
        best
    }
}

/// The Hungarian method: gives each row of `costs` one of the `columns` of a mask, at the least total cost. The first
/// row may take only those of `first_columns`.
///
/// Rows are added one at a time, each along the shortest path of reassignments that ends at an unused column. The dual
/// variables of the rows and columns keep the lengths of the later steps from being negative, as Dijkstra's search needs.
fn assign(costs: &[[f64; MAX_MODES]], columns: u32, first_columns: u32, column_of: &mut [u8]) {
    let (mut row_duals, mut column_duals) = ([0.0; MAX_MODES], [0.0; MAX_MODES]);
    let mut row_of = [None::<u8>; MAX_MODES];
    for new in 0..costs.len() {
        let (mut distances, mut reached_from) = ([f64::INFINITY; MAX_MODES], [0_u8; MAX_MODES]);
        let (mut open, mut row, mut length) = (columns, new, 0.0);
        let mut column = loop {
            let allowed = if row == 0 { first_columns } else { columns };
            let (mut nearest, mut least) = (0, f64::INFINITY);
            for column in set_bits(open) {
                let distance = length + costs[row][column] - row_duals[row] - column_duals[column];
                if distance < distances[column] && allowed >> column & 1 == 1 {
                    (distances[column], reached_from[column]) = (distance, row as u8);
                }
                if distances[column] < least {
                    (nearest, least) = (column, distances[column]);
                }
            }
            (open, length) = (open & !(1 << nearest), least);
            match row_of[nearest] {
                Some(holder) => row = holder.into(),
                None => break nearest,
            }
        };
        row_duals[new] = length;
        for passed in set_bits(columns & !open) {
            if let Some(holder) = row_of[passed] {
                row_duals[usize::from(holder)] += length - distances[passed];
                column_duals[passed] -= length - distances[passed];
            }
        }
        loop {
            let row = usize::from(reached_from[column]);
            row_of[column] = Some(row as u8);
            column = std::mem::replace(&mut column_of[row], column as u8).into();
            if row == new {
                break;
            }
        }
    }
}

impl Kernel for Assignment {
    fn may_draw(&self) -> bool {
        false
    }

    fn detect(&mut self, batch: &Observations, _: &mut Rng, out: &mut Codewords) -> u16 {
        out.antennas.fill(Lanes::splat(0));
        let sub_blocks = out
            .labels
            .chunks_exact_mut(self.layout.sub_block_labels())
            .enumerate();
        for (sub_block, labels) in sub_blocks.take_while(|_| !batch.cancel.is_cancelled()) {
            vectorize!(simd => self.slice(simd, batch, sub_block));
            for lane in 0..batch.frames {
                let permutation = self.decide(lane);
                let index = self.modes.index_of(&permutation);
                (labels[0][lane], labels[1][lane]) = ((index >> 32) as u32, index as u32);
                let subcarriers = self.nearest.chunks_exact(self.layout.uses).zip(permutation);
                for (label, (nearest, mode)) in labels[2..].iter_mut().zip(subcarriers) {
                    label[lane] = nearest[usize::from(mode)].1[lane];
                }
            }
        }
        0
    }
}
