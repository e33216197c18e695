//! One frame's search for every codeword within a radius.
//!
//! The lanes here are sixteen *nodes* of one level. A level is expanded until it has [`CHUNK`]
//! children, and those are then followed to the leaves first. So a small search is breadth-first,
//! with few branches to mispredict, and a large one is depth-first, in bounded memory and with a
//! radius that shrinks as codewords are found.
//!
//! A node keeps its path as packed fields, newest in the top bits. On a grid a field is the two
//! amplitudes as signed multiples of the unit. Otherwise it is the label plus one. Zero is silence.

use im_core::kernel::prelude::*;
use im_core::kernel::{
    Cx, Grid, Indexer, LANES, Lanes, Mask, Real, SILENT, Symbols, Word, fma, mask, vectorize,
};
use im_core::{Cancel, System};
use num_complex::Complex32;

use super::nodes::Nodes;
use crate::Error;
use crate::error::claim_bytes;
use crate::qr::Qr;

const CHUNK: usize = 256;

/// A node's state holds, in its low half, how many antennas it has yet to turn on. In its high
/// half is a bit for each of sixteen groups of patterns that its path may still belong to.
const COUNT: u32 = 0xffff;

/// Sets of up to 2^this patterns are split into groups. Larger ones are checked at the leaves only.
const GROUPED_BITS: usize = 10;

/// Takes a codeword's metric and its labels by antenna, and returns the radius to go on with.
pub(crate) type Visitor<'a> = dyn FnMut(f32, &[u32]) -> f32 + 'a;

/// What one column of R adds to the metric.
#[derive(Clone, Copy, Default)]
struct Level {
    z: Complex32,
    r: f32,
    antenna: usize,
}

/// The nodes of one level that are on the stack: `next..end` are still to be expanded.
#[derive(Clone, Copy, Default)]
struct Span {
    next: usize,
    end: usize,
}

/// One amplitude of an axis, or one point of an alphabet that is no grid.
#[derive(Clone, Copy)]
struct Branch {
    point: Complex32,
    /// This axis's or point's share of E_max − |x|².
    shortfall: f32,
    /// Its bits, placed at the top of a word.
    field: u32,
}

pub(crate) struct Search {
    symbols: Symbols,
    patterns: Indexer,
    /// Whether some antennas are silent. If not, nodes need no state.
    indexed: bool,
    /// For each antenna, the state bits that survive its being off and its being on.
    survivors: Vec<[u32; 2]>,
    /// The branches of I and of Q; or all the points, and nothing.
    branches: [Vec<Branch>; 2],
    field_bits: u32,
    fields_per_word: usize,
    /// By depth: the root decides the last column of R.
    levels: Vec<Level>,
    /// For each depth, the row of R against the path, newest first.
    couplings: Vec<Complex32>,
    rest: f32,
    alpha: f32,
    nodes: Nodes,
    spans: Vec<Span>,
    /// What each branch of I and of Q adds to the parents' metrics.
    axis_costs: [Vec<Lanes<f32>>; 2],
    labels: Vec<u32>,
    mask: Vec<u32>,
    visited: u64,
    budget: u64,
}

/// Sixteen nodes being expanded.
#[derive(Clone, Copy)]
struct Parents<S: Simd> {
    first: usize,
    /// The word that takes the new field, and its value with room made at the top.
    word: usize,
    path: Word<S>,
    radius: Real<S>,
}

impl Search {
    pub(crate) fn new(system: &System) -> Result<Self, Error> {
        let (symbols, antennas) = (Symbols::new(system), system.transmit_antennas());
        let mut patterns = Indexer::new(system.antenna_patterns());
        let mut survivors = vec![[u32::MAX; 2]; antennas];
        let index_bits = patterns.set().index_bits();
        if index_bits <= GROUPED_BITS {
            survivors.fill([COUNT; 2]);
            for index in 0..1 << index_bits {
                let group = 1 << (16 + (index << 4 >> index_bits));
                let pattern = patterns.unrank(&[index]);
                for (antenna, survivors) in survivors.iter_mut().enumerate() {
                    survivors[usize::from(mask::is_set(pattern, antenna))] |= group;
                }
            }
        }
        let (field_bits, branches) = branches(&symbols);
        let fields_per_word = (32 / field_bits) as usize;
        let children = LANES * (symbols.points().len().min(16) + 1);
        let (words, capacity) = (
            1 + antennas.div_ceil(fields_per_word),
            (antennas + 1) * (CHUNK + children),
        );
        claim_bytes(4 * ((words + 1) * capacity + antennas * antennas) as u64)?;
        Ok(Self {
            indexed: system.rf_chains() < antennas,
            patterns,
            survivors,
            field_bits,
            fields_per_word,
            levels: vec![Level::default(); antennas],
            couplings: vec![Complex32::ZERO; antennas * (antennas - 1) / 2],
            rest: 0.0,
            alpha: 0.0,
            nodes: Nodes::new(words, capacity),
            spans: vec![Span::default(); antennas],
            axis_costs: branches
                .each_ref()
                .map(|axis| vec![Lanes::default(); axis.len()]),
            branches,
            symbols,
            labels: vec![0; antennas],
            mask: vec![0; mask::words(antennas)],
            visited: 0,
            budget: 0,
        })
    }

    /// Takes one lane of `qr` as the frame to search, with `budget` nodes for all its passes.
    pub(crate) fn load(&mut self, qr: &Qr, lane: usize, budget: u64) {
        // A grid's fields are converted where they stand, at the top of the word.
        let scale = self.symbols.grid().map_or(1.0, |grid| {
            grid.unit as f32 / (1_u32 << (32 - self.field_bits / 2)) as f32
        });
        let columns = self.levels.len();
        let mut couplings = &mut self.couplings[..];
        for (depth, level) in self.levels.iter_mut().enumerate() {
            let i = columns - 1 - depth;
            *level = Level {
                z: qr.z(i).get(lane),
                r: qr.diagonal[i][lane],
                antenna: qr.order[i][lane] as usize,
            };
            let row;
            (row, couplings) = couplings.split_at_mut(depth);
            row.iter_mut()
                .zip(&qr.row(i)[i + 1..])
                .for_each(|(to, from)| *to = from.get(lane) * scale);
        }
        (self.rest, self.alpha) = (qr.rest[lane], qr.alpha[lane]);
        (self.visited, self.budget) = (0, budget);
    }

    /// The nodes visited since [`load`](Self::load). A part-filled vector counts as sixteen.
    pub(crate) fn nodes(&self) -> u64 {
        self.visited
    }

    /// Visits every codeword with a metric below the radius. Returns `false` if the budget ran
    /// out first, or the search was cancelled.
    pub(crate) fn pass(&mut self, radius: f32, cancel: &Cancel, visit: &mut Visitor<'_>) -> bool {
        vectorize!(simd => self.pass_with(simd, radius, cancel, visit))
    }

    #[inline(always)]
    fn pass_with<S: Simd>(
        &mut self,
        simd: S,
        mut radius: f32,
        cancel: &Cancel,
        visit: &mut Visitor<'_>,
    ) -> bool {
        self.nodes
            .set_root(self.rest, !COUNT | self.patterns.set().active() as u32);
        self.spans[0] = Span { next: 0, end: 1 };
        let mut depth = 0;
        loop {
            let Span { mut next, end } = self.spans[depth];
            if next >= end {
                if depth == 0 {
                    return true;
                }
                depth -= 1;
                continue;
            }
            if self.visited >= self.budget || cancel.is_cancelled() {
                return false;
            }
            // Children start a vector further on, so that storing them leaves their parents be.
            let start = end + LANES;
            let mut top = start;
            while next < end && top - start < CHUNK {
                self.nodes
                    .reserve(top + LANES * (self.symbols.points().len() + 1));
                top = self.expand(simd, depth, next..end, radius, top);
                next += LANES;
                self.visited += LANES as u64;
            }
            self.spans[depth].next = next;
            if depth + 1 == self.levels.len() {
                radius = self.visit_leaves(start..top, radius, visit);
            } else if top > start {
                depth += 1;
                self.spans[depth] = Span {
                    next: start,
                    end: top,
                };
            }
        }
    }

    /// Pushes at `top` the children within `radius` of the first sixteen `nodes`. Returns the new top.
    #[inline(always)]
    fn expand<S: Simd>(
        &mut self,
        simd: S,
        depth: usize,
        nodes: std::ops::Range<usize>,
        radius: f32,
        mut top: usize,
    ) -> usize {
        let (first, never) = (nodes.start, Real::splat(simd, f32::INFINITY));
        let present = Mask::from_bitmask(simd, (1 << nodes.len().min(LANES)) - 1);
        let metric = present.select(self.nodes.load_metrics(simd, first), never);
        let word = 1 + depth / self.fields_per_word;
        let path = self.nodes.load_words(simd, word, first) >> self.field_bits;
        let parents = Parents {
            first,
            word,
            path,
            radius: Real::splat(simd, radius),
        };
        let centre = self.centre(simd, depth, first);
        let Level { r, antenna, .. } = self.levels[depth];

        let (mut sending, mut state) = (metric, Word::splat(simd, 0));
        if self.indexed {
            let before = self.nodes.load_words(simd, 0, first);
            let [if_off, if_on] = self.survivors[antenna];
            let (left, below) = (before & COUNT, (self.levels.len() - 1 - depth) as u32);
            let may_rest = left.simd_le(below) & (before & if_off).simd_gt(COUNT);
            let resting = may_rest.select(centre.norm_sqr_plus(metric), never);
            top = self.push(simd, parents, resting, before & if_off, 0, top);
            sending = (left.simd_ne(0) & (before & if_on).simd_gt(COUNT)).select(metric, never);
            state = (before & if_on) - 1;
        }

        let (r, alpha) = (Real::splat(simd, -r), self.alpha);
        if self.symbols.grid().is_none() {
            for number in 0..self.branches[0].len() {
                let Branch {
                    point,
                    shortfall,
                    field,
                } = self.branches[0][number];
                let metric = centre
                    .plus_scaled(Cx::splat(simd, point), r)
                    .norm_sqr_plus(sending + alpha * shortfall);
                if metric.simd_lt(parents.radius).any_true() {
                    top = self.push(simd, parents, metric, state, field, top);
                }
            }
            return top;
        }
        let mut least = [never; 2];
        for (axis, centre) in [centre.re, centre.im].into_iter().enumerate() {
            for (branch, out) in self.branches[axis].iter().zip(&mut self.axis_costs[axis]) {
                let miss = fma(r, Real::splat(simd, branch.point.re), centre);
                let cost = fma(miss, miss, Real::splat(simd, alpha * branch.shortfall));
                least[axis] = least[axis].min(cost);
                out.store(cost);
            }
        }
        // A bit for each level that some parent can use. With 4-QAM, empty pushes are cheaper
        // than a loop whose length is hard to predict.
        let mut usable = [0_u64; 2];
        for axis in 0..2 {
            usable[axis] = u64::MAX >> (64 - self.axis_costs[axis].len());
            if self.symbols.points().len() > 4 {
                usable[axis] = 0;
                for (level, cost) in self.axis_costs[axis].iter().enumerate() {
                    let metric = sending + (cost.load(simd) + least[1 - axis]);
                    usable[axis] |= u64::from(metric.simd_lt(parents.radius).any_true()) << level;
                }
            }
        }
        // One loop over the pairs of levels, so that it has one exit to mispredict.
        let [mut i_left, mut q_left] = usable;
        while i_left != 0 {
            let (i, q) = (
                i_left.trailing_zeros() as usize,
                q_left.trailing_zeros() as usize,
            );
            let metric =
                sending + (self.axis_costs[0][i].load(simd) + self.axis_costs[1][q].load(simd));
            let field = self.branches[0][i].field | self.branches[1][q].field;
            top = self.push(simd, parents, metric, state, field, top);
            q_left &= q_left - 1;
            i_left &= i_left - u64::from(q_left == 0);
            q_left = std::hint::select_unpredictable(q_left == 0, usable[1], q_left);
        }
        top
    }

    /// zᵢ − Σ_{j>i} rᵢⱼ·xⱼ for sixteen nodes.
    #[inline(always)]
    fn centre<S: Simd>(&self, simd: S, depth: usize, first: usize) -> Cx<S> {
        let mut couplings = &self.couplings[depth * depth.saturating_sub(1) / 2..][..depth];
        let half = self.field_bits / 2;
        let (half_bits, field_bits) = (Word::splat(simd, half), Word::splat(simd, self.field_bits));
        let top_half = Word::splat(simd, !(u32::MAX >> half));
        // Four sums, so that no multiply-add waits for the one before.
        let (mut straight, mut crossed) = (Cx::zero(simd), Cx::zero(simd));
        for word in (0..depth.div_ceil(self.fields_per_word)).rev() {
            let row;
            (row, couplings) = couplings.split_at(couplings.len() - word * self.fields_per_word);
            let mut fields = self.nodes.load_words(simd, 1 + word, first);
            if self.symbols.grid().is_some() {
                for r in row {
                    let re = (fields & top_half).cast_signed().to_float();
                    let im = ((fields << half_bits) & top_half).cast_signed().to_float();
                    fields <<= field_bits;
                    straight = straight.plus_scaled(Cx { re, im }, Real::splat(simd, r.re));
                    crossed = crossed.plus_scaled(Cx { re, im }, Real::splat(simd, r.im));
                }
            } else {
                for r in row {
                    let point = self
                        .symbols
                        .lookup(simd, (fields >> (32 - self.field_bits)) - 1);
                    fields <<= field_bits;
                    straight = straight.plus_scaled(point, Real::splat(simd, r.re));
                    crossed = crossed.plus_scaled(point, Real::splat(simd, r.im));
                }
            }
        }
        Cx::splat(simd, self.levels[depth].z)
            - Cx {
                re: straight.re - crossed.im,
                im: straight.im + crossed.re,
            }
    }

    /// Pushes one child of each parent for which `metric` is within the radius.
    #[inline(always)]
    fn push<S: Simd>(
        &mut self,
        simd: S,
        parents: Parents<S>,
        metric: Real<S>,
        state: Word<S>,
        field: u32,
        top: usize,
    ) -> usize {
        let kept = metric.simd_lt(parents.radius);
        self.nodes.store_metrics(top, kept, metric);
        self.nodes
            .store_words(parents.word, top, kept, parents.path | field);
        if self.indexed {
            self.nodes.store_words(0, top, kept, state);
        }
        for word in 1..parents.word {
            self.nodes.store_words(
                word,
                top,
                kept,
                self.nodes.load_words(simd, word, parents.first),
            );
        }
        top + kept.to_bitmask().count_ones() as usize
    }

    #[inline(never)]
    fn visit_leaves(
        &mut self,
        leaves: std::ops::Range<usize>,
        mut radius: f32,
        visit: &mut Visitor<'_>,
    ) -> f32 {
        for leaf in leaves {
            if self.nodes.metric(leaf) >= radius {
                continue;
            }
            self.mask.fill(0);
            for (word, levels) in self.levels.chunks(self.fields_per_word).enumerate() {
                let mut fields = self.nodes.word(1 + word, leaf);
                for level in levels.iter().rev() {
                    let label = top_label(self.symbols.grid(), self.field_bits, fields);
                    fields <<= self.field_bits;
                    self.labels[level.antenna] = label;
                    self.mask[level.antenna / 32] |=
                        mask::bit(level.antenna) * u32::from(label != SILENT);
                }
            }
            if !self.indexed || self.patterns.contains(&self.mask) {
                radius = visit(self.nodes.metric(leaf), &self.labels);
            }
        }
        radius
    }
}

/// The width of a field, and the ways to branch.
fn branches(symbols: &Symbols) -> (u32, [Vec<Branch>; 2]) {
    let Some(grid) = symbols.grid() else {
        let (bits, peak) = (symbols.points().len().ilog2() + 1, symbols.peak_energy());
        let branch = |(label, &point): (usize, &Complex32)| Branch {
            point,
            shortfall: peak - point.norm_sqr(),
            field: (label as u32 + 1) << (32 - bits),
        };
        return (
            bits,
            [
                symbols.points().iter().enumerate().map(branch).collect(),
                Vec::new(),
            ],
        );
    };
    let half = grid.bits[0] + 1;
    let axis = |axis: usize| {
        let top = grid.levels(axis) as i32 - 1;
        let branch = |steps: i32| Branch {
            point: Complex32::from(steps as f32 * grid.unit as f32),
            shortfall: (f64::from(top * top - steps * steps) * grid.unit * grid.unit) as f32,
            field: (steps as u32) << (32 - half) >> (half * axis as u32),
        };
        (-top..=top).step_by(2).map(branch).collect()
    };
    (2 * half, [axis(0), axis(1)])
}

/// The label that the top field of `fields` stands for.
#[inline(always)]
fn top_label(grid: Option<Grid>, field_bits: u32, fields: u32) -> u32 {
    let Some(grid) = grid else {
        return (fields >> (32 - field_bits)).wrapping_sub(1);
    };
    let half = field_bits / 2;
    let (i, q) = (
        fields as i32 >> (32 - half),
        (fields << half) as i32 >> (32 - half),
    );
    let level = |axis: usize, steps: i32| (grid.levels(axis) as i32 - 1 - steps) as u32 / 2;
    if i == 0 {
        SILENT
    } else {
        grid.label(level(0, i), level(1, q))
    }
}
