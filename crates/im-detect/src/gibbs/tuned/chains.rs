//! Sixteen Markov chains side by side: lines 7 to 19 of Algorithm 1.
//!
//! For a given l, every step moves the same symbol and leaves the other n_rf − 1 alone. So that
//! symbol is taken out of the running Hᴴ(y − Hx) once, at a cost of O(n_t). Each of the
//! n_t − n_rf steps then needs just one entry of it.

use im_core::System;
use im_core::kernel::prelude::*;
use im_core::kernel::{
    Cx, LANES, Lanes, Mask, Real, SILENT, Symbols, Word, fma, set_bits, vectorize,
};

use super::gradients::{Gradients, Slot};
use super::margins::Margins;
use super::products::Products;

/// Hᴴ(y − Hx) is computed afresh after this many sweeps, before rounding piles up.
const REFRESH: u64 = 32;

/// An active antenna and its symbol are one word: the antenna, then this many bits of label.
const LABEL_BITS: u32 = im_core::limits::MAX_ALPHABET.ilog2();
const LABEL: u32 = (1 << LABEL_BITS) - 1;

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
    pub(super) products: Products,
    margins: Margins,
    live: u32,
    frames: [usize; LANES],
    noise_variance: Lanes<f32>,
    active: Vec<Slot>,
    silent: Vec<Slot>,
    /// `silent` as it was before the last move.
    rivals: Vec<Slot>,
    gradients: Gradients,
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
            noise_variance: Lanes::default(),
            active: vec![Slot::default(); active],
            silent: vec![Slot::default(); antennas - active],
            rivals: vec![Slot::default(); antennas - active],
            gradients: Gradients::new(antennas, active),
            cost: Lanes::default(),
            best_cost: Lanes::default(),
            best: vec![Lanes::default(); active],
            best_hash: Lanes::default(),
            found: [0; LANES],
            sweeps: [0; LANES],
        }
    }

    /// A bit for each chain that is running.
    pub(super) fn live(&self) -> u32 {
        self.live
    }

    /// t, the steps that the chain in `lane` has taken.
    pub(super) fn steps(&self, lane: usize) -> u64 {
        self.sweeps[lane] * (self.active.len() * self.silent.len().max(1)) as u64
    }

    /// The step at which z was found.
    pub(super) fn found(&self, lane: usize) -> u64 {
        self.found[lane]
    }

    /// Whether no step can change x again. With no silent antenna nothing is random and no step raises the
    /// cost, so that holds after a whole sweep without a better vector.
    pub(super) fn is_at_rest(&self, lane: usize) -> bool {
        self.silent.is_empty() && self.steps(lane) - self.found[lane] >= self.active.len() as u64
    }

    /// Writes z by antenna.
    pub(super) fn best(&self, lane: usize, labels: &mut [u32]) {
        labels.fill(SILENT);
        self.best
            .iter()
            .for_each(|word| labels[(word[lane] >> LABEL_BITS) as usize] = word[lane] & LABEL);
    }

    /// φ of the vector `labels`, for the frame that the chain in `lane` is on.
    pub(super) fn normalized_cost(&self, lane: usize, labels: &[u32]) -> f64 {
        self.products
            .normalized_cost(self.frames[lane], &self.symbols, labels)
    }

    pub(super) fn stop(&mut self, lane: usize) {
        self.live &= !(1 << lane);
    }

    /// Starts the chain in `lane` on `frame`, from the vector `labels`, as the run `restart` from `seed`.
    pub(super) fn start(
        &mut self,
        lane: usize,
        frame: usize,
        labels: &[u32],
        (seed, restart): (u64, u64),
    ) {
        self.margins.start(lane, seed, restart);
        let (mut active, mut silent) = (self.active.iter_mut(), self.silent.iter_mut());
        for (antenna, &label) in labels.iter().enumerate() {
            let slot = if label == SILENT {
                silent.next()
            } else {
                active.next()
            }
            .expect("n_rf antennas are on");
            slot.antenna[lane] = antenna as u32;
            slot.energy[lane] = self.products.energy(frame, antenna).max(1e-30);
            slot.point.set(lane, self.symbols.point(label));
        }
        self.best_hash[lane] = 0;
        for (best, slot) in self.best.iter_mut().zip(&self.active) {
            best[lane] = slot.antenna[lane] << LABEL_BITS | labels[slot.antenna[lane] as usize];
            self.best_hash[lane] = self.best_hash[lane].wrapping_add(scramble(best[lane]));
        }
        self.noise_variance[lane] = self.products.noise_variances[frame];
        (self.cost[lane], self.best_cost[lane]) = (0.0, 0.0);
        (self.frames[lane], self.found[lane], self.sweeps[lane]) = (frame, 0, 0);
        self.live |= 1 << lane;
    }

    /// Lines 7 to 19: one step for each pair of an active and a silent antenna.
    pub(super) fn sweep(&mut self) {
        let is_4qam = self.symbols.is_4qam();
        vectorize!(simd => {
            for lane in set_bits(self.live) {
                if self.sweeps[lane].is_multiple_of(REFRESH) {
                    // As a sweep leaves it: without the last slot's symbol.
                    self.gradients.refresh(simd, &self.products, lane, self.frames[lane], &self.active[..self.active.len() - 1]);
                }
            }
            self.margins.draw(simd);
            for l in 0..self.active.len() {
                self.margins.advance(simd, self.live);
                let back = &self.active[l.checked_sub(1).unwrap_or(self.active.len() - 1)];
                self.gradients.exchange(simd, &self.products, self.live, [back, &self.active[l]], &self.silent);
                self.margins.sort(simd);
                if is_4qam {
                    self.move_symbol::<_, true>(simd, l);
                } else {
                    self.move_symbol::<_, false>(simd, l);
                }
            }
        });
        set_bits(self.live).for_each(|lane| self.sweeps[lane] += 1);
    }

    /// Lines 8 to 18: the steps that pair iₗ with each silent antenna.
    #[inline(always)]
    fn move_symbol<S: Simd, const QPSK: bool>(&mut self, simd: S, l: usize) {
        let (slot, entry) = (&self.active[l], self.gradients.moving.load(simd));
        // The cost of the other n_rf − 1 symbols is γ less `share`.
        let share = added_cost(slot.energy.load(simd), slot.point.load(simd), entry);
        let mut held = offer::<_, QPSK>(simd, &self.symbols, slot, entry); // Line 10: x^NS.

        let never = Real::splat(simd, f32::INFINITY);
        let mut lowest = if self.silent.is_empty() {
            held.cost
        } else {
            never
        };
        let noise_variance = self.noise_variance.load(simd);
        let live = Mask::from_bitmask(simd, self.live.into());
        std::mem::swap(&mut self.silent, &mut self.rivals);
        for (((slot, rival), entry), margin) in self
            .silent
            .iter_mut()
            .zip(&self.rivals)
            .zip(&self.gradients.silent)
            .zip(&self.margins.of_steps)
        {
            let rival = offer::<_, QPSK>(simd, &self.symbols, rival, entry.load(simd)); // Line 10: x^S.
            let margin = margin.load(simd);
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
            let (word, step) = self.find_offer::<_, QPSK>(simd, l, lowest);
            let before = (l * self.silent.len().max(1)) as u64;
            for lane in set_bits(self.keep_best(simd, better, l, word)) {
                self.found[lane] = self.steps(lane) + before + u64::from(step[lane]);
            }
        }

        let slot = &mut self.active[l];
        slot.antenna.store(held.antenna);
        slot.energy.store(held.energy);
        slot.point.store(held.point);
    }

    /// The antenna and label of this move's offer at `cost`, and the step that took it.
    #[inline(always)]
    fn find_offer<S: Simd, const QPSK: bool>(
        &self,
        simd: S,
        l: usize,
        cost: Real<S>,
    ) -> (Word<S>, Word<S>) {
        let mut found = offer::<_, QPSK>(
            simd,
            &self.symbols,
            &self.active[l],
            self.gradients.moving.load(simd),
        );
        let mut step = Word::splat(simd, 1);
        for (k, (slot, entry)) in (1..).zip(self.rivals.iter().zip(&self.gradients.silent)) {
            let rival = offer::<_, QPSK>(simd, &self.symbols, slot, entry.load(simd));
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
                slot.antenna.load(simd) << LABEL_BITS
                    | self.symbols.nearest(simd, slot.point.load(simd)).1
            };
            best.store(lanes.select(word, best.load(simd)));
            let spread = word * HASH_FACTOR;
            hash += (spread ^ (spread >> 15)) * (spread | HASH_ODD_BITS);
        }
        let before = self.best_hash.load(simd);
        self.best_hash.store(lanes.select(hash, before));
        (lanes & hash.simd_ne(before)).to_bitmask() as u32
    }
}

const HASH_FACTOR: u32 = 0x9e37_79b1;
/// Set in the second factor, to make both of its halves odd.
const HASH_ODD_BITS: u32 = 0x0001_0001;

/// One slot's term of the hash, as [`Chains::keep_best`] computes it.
fn scramble(word: u32) -> u32 {
    let spread = word.wrapping_mul(HASH_FACTOR);
    (spread ^ (spread >> 15)).wrapping_mul(spread | HASH_ODD_BITS)
}

/// What sending `point` adds to ‖y − Hx‖², on an antenna with this energy and gradient entry.
#[inline(always)]
fn added_cost<S: Simd>(energy: Real<S>, point: Cx<S>, entry: Cx<S>) -> Real<S> {
    let gain = fma(point.re, entry.re, point.im * entry.im);
    fma(energy, point.norm_sqr(), -(gain + gain))
}

/// The paper's [x + λ_opt·e]_𝔸 for the antenna of `slot`. `QPSK` says that the alphabet is 4-QAM.
#[inline(always)]
fn offer<S: Simd, const QPSK: bool>(
    simd: S,
    symbols: &Symbols,
    slot: &Slot,
    entry: Cx<S>,
) -> Offer<S> {
    let energy = slot.energy.load(simd);
    let (point, cost) = if QPSK {
        let unit = Real::splat(simd, symbols.point(0).re);
        let point = Cx {
            re: unit.copysign(entry.re),
            im: unit.copysign(entry.im),
        };
        (
            point,
            fma(energy, unit, -(entry.re.abs() + entry.im.abs())) * (unit + unit),
        )
    } else {
        let (point, _) = symbols.nearest_to_ratio(simd, entry, energy);
        (point, added_cost(energy, point, entry))
    };
    Offer {
        antenna: slot.antenna.load(simd),
        energy,
        point,
        cost,
    }
}
