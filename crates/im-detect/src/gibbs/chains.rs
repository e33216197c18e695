//! Sixteen Markov chains side by side: lines 7 to 19 of Algorithm 1.
//!
//! For a given l, every step moves the same symbol and leaves the other n_rf − 1 alone. So that
//! symbol is taken out of the running Hᴴ(y − Hx) once, at a cost of O(n_t). Each of the
//! n_t − n_rf steps then needs just one entry of it.

use std::array::{from_mut, from_ref};

use im_core::kernel::prelude::*;
use im_core::kernel::{
    ComplexLanes, Cx, LANES, Lanes, Mask, Observations, Real, SILENT, Symbols, Word, fma, set_bits,
    vectorize,
};
use im_core::{Rng, System};

use super::margins::Margins;
use super::products::Products;

/// Hᴴ(y − Hx) is computed afresh after this many sweeps, before rounding piles up.
const REFRESH: u64 = 32;

/// An active antenna and its symbol are one word: the antenna, then this many bits of label.
const LABEL_BITS: u32 = im_core::limits::MAX_ALPHABET.ilog2();
const LABEL: u32 = (1 << LABEL_BITS) - 1;

/// One of i₁ … i_nrf or j₁ … j_(nt − nrf), in each chain.
#[derive(Clone, Copy, Default)]
struct Slot {
    antenna: Lanes<u32>,
    /// The antenna's diagonal entry of R.
    energy: Lanes<f32>,
    /// Its label and point, while it is active.
    label: Lanes<u32>,
    point: ComplexLanes,
}

/// An antenna with its best symbol, and what that adds to the cost of the other n_rf − 1.
#[derive(Clone, Copy)]
struct Offer<S: Simd> {
    antenna: Word<S>,
    energy: Real<S>,
    point: Cx<S>,
    cost: Real<S>,
}

pub(super) struct Chains {
    symbols: Symbols,
    products: Products,
    margins: Margins,
    live: u32,
    frames: [usize; LANES],
    /// σ² by frame, and by chain.
    noise_variances: [Lanes<f32>; 2],
    active: Vec<Slot>,
    silent: Vec<Slot>,
    /// `silent` as it was before the last move.
    rivals: Vec<Slot>,
    /// Each chain's Hᴴ(y − Hx), antennas in the lanes. The symbol that moved last is left out.
    gradients: Vec<ComplexLanes>,
    /// The gradients' entries for the moving antenna and then the silent ones, chains in the lanes.
    entries: Vec<ComplexLanes>,
    /// γ and β, as ‖y − Hx‖² less that of the starting vector.
    cost: Lanes<f32>,
    best_cost: Lanes<f32>,
    /// z, and a hash of it that ignores the order of the slots.
    best: Vec<Lanes<u32>>,
    best_hash: Lanes<u32>,
    /// The step at which z was found.
    found: [u64; LANES],
    sweeps: [u64; LANES],
}

impl Chains {
    pub(super) fn new(system: &System, rows: usize, mixing: f64) -> Self {
        let (antennas, active) = (system.transmit_antennas(), system.rf_chains());
        Self {
            symbols: Symbols::new(system),
            products: Products::new(antennas, rows),
            margins: Margins::new(mixing, antennas - active),
            live: 0,
            frames: [0; LANES],
            noise_variances: Default::default(),
            active: vec![Slot::default(); active],
            silent: vec![Slot::default(); antennas - active],
            rivals: vec![Slot::default(); antennas - active],
            gradients: vec![ComplexLanes::ZERO; LANES * antennas.div_ceil(LANES)],
            entries: vec![ComplexLanes::ZERO; 1 + antennas - active],
            cost: Lanes::default(),
            best_cost: Lanes::default(),
            best: vec![Lanes::default(); active],
            best_hash: Lanes::default(),
            found: [0; LANES],
            sweeps: [0; LANES],
        }
    }

    /// Takes the frames of `batch`, and stops every chain.
    pub(super) fn load(&mut self, batch: &Observations) {
        self.products.load(batch);
        self.noise_variances[0] = batch.noise_variance;
        self.margins.clear();
        self.live = 0;
    }

    /// A bit for each chain that is running.
    pub(super) fn live(&self) -> u32 {
        self.live
    }

    /// t.
    pub(super) fn steps(&self, lane: usize) -> u64 {
        self.sweeps[lane] * (self.active.len() * self.silent.len().max(1)) as u64
    }

    /// The step at which z was found.
    pub(super) fn found(&self, lane: usize) -> u64 {
        self.found[lane]
    }

    /// Writes z by antenna.
    pub(super) fn best(&self, lane: usize, labels: &mut [u32]) {
        labels.fill(SILENT);
        self.best
            .iter()
            .for_each(|word| labels[(word[lane] >> LABEL_BITS) as usize] = word[lane] & LABEL);
    }

    /// φ of the vector `labels`, for the frame that the chain in `lane` is on.
    pub(super) fn normalized_cost(&self, batch: &Observations, lane: usize, labels: &[u32]) -> f64 {
        self.products
            .normalized_cost(batch, self.frames[lane], &self.symbols, labels)
    }

    pub(super) fn stop(&mut self, lane: usize) {
        self.live &= !(1 << lane);
    }

    /// Starts the chain in `lane` on `frame`, from the vector `labels`.
    pub(super) fn start(&mut self, lane: usize, frame: usize, labels: &[u32]) {
        let (mut active, mut silent) = (self.active.iter_mut(), self.silent.iter_mut());
        for (antenna, &label) in labels.iter().enumerate() {
            let slot = if label == SILENT {
                silent.next()
            } else {
                active.next()
            }
            .expect("n_rf antennas are on");
            slot.antenna[lane] = antenna as u32;
            slot.energy[lane] = self.products.column(frame, antenna)[antenna / LANES].re
                [antenna % LANES]
                .max(1e-30);
            slot.label[lane] = label;
            slot.point.set(lane, self.symbols.point(label));
        }
        self.best_hash[lane] = 0;
        for (best, slot) in self.best.iter_mut().zip(&self.active) {
            best[lane] = slot.antenna[lane] << LABEL_BITS | slot.label[lane];
            self.best_hash[lane] = self.best_hash[lane].wrapping_add(scramble(best[lane]));
        }
        self.noise_variances[1][lane] = self.noise_variances[0][frame];
        (self.cost[lane], self.best_cost[lane]) = (0.0, 0.0);
        (self.frames[lane], self.found[lane], self.sweeps[lane]) = (frame, 0, 0);
        self.live |= 1 << lane;
    }

    /// Lines 7 to 19: one step for each pair of an active and a silent antenna.
    pub(super) fn sweep(&mut self, rng: &mut Rng) {
        vectorize!(simd => {
            for lane in set_bits(self.live) {
                if self.sweeps[lane].is_multiple_of(REFRESH) {
                    self.refresh(simd, lane);
                }
            }
            for l in 0..self.active.len() {
                self.margins.reserve(self.silent.len(), rng);
                self.take_out(simd, l);
                self.move_symbol(simd, l);
            }
        });
        set_bits(self.live).for_each(|lane| self.sweeps[lane] += 1);
    }

    /// Computes a gradient as a sweep leaves it: without the last slot's symbol.
    #[inline(always)]
    fn refresh<S: Simd>(&mut self, simd: S, lane: usize) {
        let (frame, vectors) = (self.frames[lane], self.gradients.len() / LANES);
        for (vector, out) in self.gradients[lane * vectors..][..vectors]
            .iter_mut()
            .enumerate()
        {
            let mut gradient = self.products.matched(frame)[vector].load(simd);
            for slot in &self.active[..self.active.len() - 1] {
                let column =
                    self.products.column(frame, slot.antenna[lane] as usize)[vector].load(simd);
                gradient = gradient.minus_product(column, Cx::splat(simd, slot.point.get(lane)));
            }
            out.store(gradient);
        }
    }

    /// Puts back the symbol that moved last, takes out that of slot `l`, and collects `entries`.
    #[inline(always)]
    fn take_out<S: Simd>(&mut self, simd: S, l: usize) {
        let back = &self.active[l.checked_sub(1).unwrap_or(self.active.len() - 1)];
        let moving = Moving {
            live: self.live,
            frames: &self.frames,
            back,
            out: &self.active[l],
            silent: &self.silent,
        };
        let (products, gradients, entries) = (
            &self.products,
            &mut self.gradients[..],
            &mut self.entries[..],
        );
        // Constant lengths let the loops unroll.
        match gradients.len() / LANES {
            1 => moving.update(simd, 1, products, gradients, entries),
            2 => moving.update(simd, 2, products, gradients, entries),
            4 => moving.update(simd, 4, products, gradients, entries),
            vectors => moving.update(simd, vectors, products, gradients, entries),
        }
    }

    /// Lines 8 to 18: the steps that pair iₗ with each silent antenna.
    #[inline(always)]
    fn move_symbol<S: Simd>(&mut self, simd: S, l: usize) {
        let (slot, entry) = (&self.active[l], self.entries[0].load(simd));
        // The cost of the other n_rf − 1 symbols is γ less `share`.
        let share = added_cost(slot.energy.load(simd), slot.point.load(simd), entry);
        let mut held = offer(simd, &self.symbols, slot, entry); // Line 10: x^NS.

        let never = Real::splat(simd, f32::INFINITY);
        let mut lowest = if self.silent.is_empty() {
            held.cost
        } else {
            never
        };
        let noise_variance = self.noise_variances[1].load(simd);
        let (live, count) = (
            Mask::from_bitmask(simd, self.live.into()),
            self.live.count_ones() as usize,
        );
        std::mem::swap(&mut self.silent, &mut self.rivals);
        for ((slot, rival), entry) in self
            .silent
            .iter_mut()
            .zip(&self.rivals)
            .zip(&self.entries[1..])
        {
            let rival = offer(simd, &self.symbols, rival, entry.load(simd)); // Line 10: x^S.
            let margin = self.margins.take(simd, live, count);
            let swaps = fma(-margin, noise_variance, rival.cost).simd_lt(held.cost); // Lines 11, 12.
            slot.antenna
                .store(swaps.select(held.antenna, rival.antenna));
            slot.energy.store(swaps.select(held.energy, rival.energy));
            held = Offer {
                antenna: swaps.select(rival.antenna, held.antenna),
                energy: swaps.select(rival.energy, held.energy),
                point: Cx::select(swaps, rival.point, held.point),
                cost: swaps.select(rival.cost, held.cost),
            };
            lowest = lowest.min(held.cost);
        }

        // Lines 13 to 16, for the best state that these steps visited.
        let cost = self.cost.load(simd);
        self.cost.store(cost + (held.cost - share));
        let better = (cost + (lowest - share)).simd_lt(self.best_cost.load(simd)) & live;
        if better.any_true() {
            self.best_cost
                .store(better.select(cost + (lowest - share), self.best_cost.load(simd)));
            let (word, step) = self.find_offer(simd, l, lowest);
            let before = (l * self.silent.len().max(1)) as u64;
            for lane in set_bits(self.keep_best(simd, better, l, word)) {
                self.found[lane] = self.steps(lane) + before + u64::from(step[lane]);
            }
        }

        let slot = &mut self.active[l];
        slot.antenna.store(held.antenna);
        slot.energy.store(held.energy);
        slot.point.store(held.point);
        slot.label.store(self.symbols.nearest(simd, held.point).1);
    }

    /// The antenna and label of this move's offer at `cost`, and the step that took it.
    #[inline(always)]
    fn find_offer<S: Simd>(&self, simd: S, l: usize, cost: Real<S>) -> (Word<S>, Word<S>) {
        let mut found = offer(
            simd,
            &self.symbols,
            &self.active[l],
            self.entries[0].load(simd),
        );
        let mut step = Word::splat(simd, 1);
        for (k, (slot, entry)) in (1..).zip(self.rivals.iter().zip(&self.entries[1..])) {
            let rival = offer(simd, &self.symbols, slot, entry.load(simd));
            let matches = rival.cost.simd_eq(cost);
            found.antenna = matches.select(rival.antenna, found.antenna);
            found.point = Cx::select(matches, rival.point, found.point);
            step = matches.select(Word::splat(simd, k), step);
        }
        (
            found.antenna << LABEL_BITS | self.symbols.nearest(simd, found.point).1,
            step,
        )
    }

    /// Makes z the state with `word` in slot `l`. Returns the lanes in which that is another vector.
    #[inline(always)]
    fn keep_best<S: Simd>(&mut self, simd: S, lanes: Mask<S>, l: usize, word: Word<S>) -> u32 {
        let mut hash = Word::splat(simd, 0);
        for (number, (best, slot)) in self.best.iter_mut().zip(&self.active).enumerate() {
            let word = if number == l {
                word
            } else {
                slot.antenna.load(simd) << LABEL_BITS | slot.label.load(simd)
            };
            best.store(lanes.select(word, best.load(simd)));
            let spread = word * SCRAMBLERS[0];
            hash += (spread ^ (spread >> 15)) * (spread | SCRAMBLERS[1]);
        }
        let before = self.best_hash.load(simd);
        self.best_hash.store(lanes.select(hash, before));
        (lanes & hash.simd_ne(before)).to_bitmask() as u32
    }
}

/// The slots that one move reads.
struct Moving<'a> {
    live: u32,
    frames: &'a [usize; LANES],
    back: &'a Slot,
    out: &'a Slot,
    silent: &'a [Slot],
}

impl Moving<'_> {
    #[inline(always)]
    fn update<S: Simd>(
        &self,
        simd: S,
        vectors: usize,
        products: &Products,
        gradients: &mut [ComplexLanes],
        entries: &mut [ComplexLanes],
    ) {
        let gradients = &mut gradients[..LANES * vectors];
        let (columns, stride) = products.all();
        for lane in set_bits(self.live) {
            let lane = lane % LANES;
            let column = |slot: &Slot| {
                &columns[(self.frames[lane] * stride + slot.antenna[lane] as usize) * vectors..]
                    [..vectors]
            };
            let (back_column, out_column) = (column(self.back), column(self.out));
            let back = Cx::splat(simd, self.back.point.get(lane));
            let out = Cx::splat(simd, self.out.point.get(lane));
            for (vector, gradient) in gradients[lane * vectors..][..vectors]
                .iter_mut()
                .enumerate()
            {
                let freed = gradient
                    .load(simd)
                    .plus_product(out_column[vector].load(simd), out);
                gradient.store(freed.minus_product(back_column[vector].load(simd), back));
            }
        }
        // Three slots at a time, so that the loop over the lanes costs little beside its copies.
        let (first, others) = entries.split_first_mut().expect("one antenna moves");
        let ((triples, rest), (slot_triples, slots)) =
            (others.as_chunks_mut::<3>(), self.silent.as_chunks::<3>());
        for (entries, slots) in triples.iter_mut().zip(slot_triples) {
            self.collect(vectors, gradients, entries, slots);
        }
        for (entries, slot) in rest.iter_mut().zip(slots) {
            self.collect(vectors, gradients, from_mut(entries), from_ref(slot));
        }
        self.collect(vectors, gradients, from_mut(first), from_ref(self.out));
    }

    #[inline(always)]
    fn collect<const N: usize>(
        &self,
        vectors: usize,
        gradients: &[ComplexLanes],
        entries: &mut [ComplexLanes; N],
        slots: &[Slot; N],
    ) {
        for lane in set_bits(self.live) {
            let lane = lane % LANES;
            let gradient = &gradients[lane * vectors..][..vectors];
            for (entries, slot) in entries.iter_mut().zip(slots) {
                let antenna = slot.antenna[lane] as usize;
                // With a constant length the mask takes the place of a bounds check.
                let vector = if vectors <= 2 {
                    (antenna / LANES) & (vectors - 1)
                } else {
                    antenna / LANES
                };
                entries.set(lane, gradient[vector].get(antenna % LANES));
            }
        }
    }
}

const SCRAMBLERS: [u32; 2] = [0x9e37_79b1, 0x0001_0001];

/// One slot's term of the hash, as [`Chains::keep_best`] computes it.
fn scramble(word: u32) -> u32 {
    let spread = word.wrapping_mul(SCRAMBLERS[0]);
    (spread ^ (spread >> 15)).wrapping_mul(spread | SCRAMBLERS[1])
}

/// What sending `point` adds to ‖y − Hx‖², on an antenna with this energy and gradient entry.
#[inline(always)]
fn added_cost<S: Simd>(energy: Real<S>, point: Cx<S>, entry: Cx<S>) -> Real<S> {
    let gain = fma(point.re, entry.re, point.im * entry.im);
    fma(energy, point.norm_sqr(), -(gain + gain))
}

/// The paper's [x + λ_opt·e]_𝔸 for the antenna of `slot`.
#[inline(always)]
fn offer<S: Simd>(simd: S, symbols: &Symbols, slot: &Slot, entry: Cx<S>) -> Offer<S> {
    let energy = slot.energy.load(simd);
    let (point, _) = symbols.nearest_to_ratio(simd, entry, energy);
    Offer {
        antenna: slot.antenna.load(simd),
        energy,
        point,
        cost: added_cost(energy, point, entry),
    }
}
