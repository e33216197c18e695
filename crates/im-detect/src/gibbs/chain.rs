//! One Markov chain: lines 7 to 19 of Algorithm 1.
//!
//! For a given l, every step moves the same symbol and leaves the other n_rf − 1 alone. So the
//! best symbol and its cost are worked out once, for all antennas side by side in the lanes, and
//! each step is then one comparison. The chain keeps Hᴴ(y − Hx) up to date, which costs O(n_t)
//! when the state changes and nothing when it does not.

use im_core::kernel::prelude::*;
use im_core::kernel::{
    ComplexLanes, Cx, LANES, Lanes, Observations, SILENT, Symbols, fma, vectorize,
};
use im_core::{Complex64, Rng, System};
use num_complex::Complex32;
use rand::{Rng as _, RngExt};

/// Beyond this many σ², exp(−Δ/σ²) is below the 2⁻¹⁶ steps of a draw.
const CERTAIN: f32 = 11.1;

pub(super) struct Chain {
    symbols: Symbols,
    rows: usize,
    active: usize,
    /// The vectors that hold a value for each antenna.
    vectors: usize,
    /// q/2, in units of 2⁻¹⁶.
    half_mixing: f32,
    noise_variance: f32,
    y: Vec<Complex32>,
    /// H, row by row.
    h: Vec<ComplexLanes>,
    /// R = HᴴH column by column, and its diagonal with the reciprocals.
    gram: Vec<ComplexLanes>,
    energies: Vec<[Lanes<f32>; 2]>,
    /// Hᴴy, and Hᴴ(y − Hx).
    matched: Vec<ComplexLanes>,
    gradient: Vec<ComplexLanes>,
    /// x by antenna.
    labels: Vec<u32>,
    /// The antennas i₁ … i_nrf, then j₁ … j_(nt − nrf).
    slots: Vec<usize>,
    /// γ, as ‖y − Hx‖² less that of the starting vector.
    cost: f32,
    /// What each antenna would add to the cost with its best symbol, and that symbol.
    offers: Vec<Lanes<f32>>,
    offered: Vec<Lanes<u32>>,
    draws: Vec<[u8; 2]>,
    /// z, β, and the step at which z was found.
    best: Vec<u32>,
    best_cost: f32,
    found: u64,
    /// t.
    steps: u64,
}

impl Chain {
    pub(super) fn new(system: &System, rows: usize, mixing: f64) -> Self {
        let (antennas, active) = (system.transmit_antennas(), system.rf_chains());
        let vectors = antennas.div_ceil(LANES);
        Self {
            symbols: Symbols::new(system),
            rows,
            active,
            vectors,
            half_mixing: (mixing * 32768.0) as f32,
            noise_variance: 1.0,
            y: vec![Complex32::ZERO; rows],
            h: vec![ComplexLanes::ZERO; rows * vectors],
            gram: vec![ComplexLanes::ZERO; antennas * vectors],
            energies: vec![Default::default(); vectors],
            matched: vec![ComplexLanes::ZERO; vectors],
            gradient: vec![ComplexLanes::ZERO; vectors],
            labels: vec![SILENT; antennas],
            slots: vec![0; antennas],
            cost: 0.0,
            offers: vec![Lanes::default(); vectors],
            offered: vec![Lanes::default(); vectors],
            draws: vec![[0; 2]; active * (antennas - active)],
            best: vec![SILENT; antennas],
            best_cost: 0.0,
            found: 0,
            steps: 0,
        }
    }

    pub(super) fn best(&self) -> &[u32] {
        &self.best
    }

    pub(super) fn found(&self) -> u64 {
        self.found
    }

    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    /// Takes one lane of `batch` as the frame, and computes Hᴴy and HᴴH.
    pub(super) fn load(&mut self, batch: &Observations, lane: usize) {
        let (rows, vectors) = (self.rows, self.vectors);
        self.noise_variance = batch.noise_variance[lane];
        self.y
            .iter_mut()
            .zip(&batch.y)
            .for_each(|(to, from)| *to = from.get(lane));
        for (antenna, column) in batch.h.chunks_exact(rows).enumerate() {
            for (row, gain) in column.iter().enumerate() {
                self.h[row * vectors + antenna / LANES].set(antenna % LANES, gain.get(lane));
            }
        }
        vectorize!(simd => {
            let columns = batch.h.chunks_exact(rows).chain([&batch.y[..]]);
            let products = self.gram.chunks_exact_mut(vectors).chain([&mut self.matched[..]]);
            for (column, products) in columns.zip(products) {
                for (vector, out) in products.iter_mut().enumerate() {
                    let mut sum = Cx::zero(simd);
                    for (row, value) in column.iter().enumerate() {
                        sum = sum.plus_conj_product(self.h[row * vectors + vector].load(simd), Cx::splat(simd, value.get(lane)));
                    }
                    out.store(sum);
                }
            }
        });
        for antenna in 0..self.labels.len() {
            let energy = self.gram[antenna * vectors + antenna / LANES].re[antenna % LANES];
            let [energies, inverses] = &mut self.energies[antenna / LANES];
            (energies[antenna % LANES], inverses[antenna % LANES]) =
                (energy, energy.max(1e-30).recip());
        }
    }

    pub(super) fn start_at(&mut self, labels: &[u32]) {
        self.labels.copy_from_slice(labels);
        self.start();
    }

    /// Starts from any n_rf antennas, in the pattern set or not, with any symbols.
    pub(super) fn start_at_random(&mut self, rng: &mut Rng) {
        let (antennas, mut left) = (self.labels.len() as u32, self.active as u32);
        for (passed, label) in (0..).zip(&mut self.labels) {
            let on = rng.random_range(0..antennas - passed) < left;
            *label = if on {
                rng.random_range(0..self.symbols.points().len() as u32)
            } else {
                SILENT
            };
            left -= u32::from(on);
        }
        self.start();
    }

    fn start(&mut self) {
        let mut next = [0, self.active];
        for (antenna, &label) in self.labels.iter().enumerate() {
            let next = &mut next[usize::from(label == SILENT)];
            self.slots[*next] = antenna;
            *next += 1;
        }
        self.gradient.copy_from_slice(&self.matched);
        vectorize!(simd => {
            for slot in 0..self.active {
                self.send(simd, self.slots[slot], self.symbols.point(self.labels[self.slots[slot]]));
            }
        });
        self.best.copy_from_slice(&self.labels);
        (self.cost, self.best_cost, self.found, self.steps) = (0.0, 0.0, 0, 0);
    }

    /// Updates the gradient for `change` added to the symbol of `antenna`.
    #[inline(always)]
    fn send<S: Simd>(&mut self, simd: S, antenna: usize, change: Complex32) {
        let change = Cx::splat(simd, change);
        for (gradient, column) in self
            .gradient
            .iter_mut()
            .zip(&self.gram[antenna * self.vectors..])
        {
            gradient.store(gradient.load(simd).minus_product(column.load(simd), change));
        }
    }

    /// Lines 7 to 19: one step for each pair of an active and a silent antenna.
    pub(super) fn sweep(&mut self, rng: &mut Rng) {
        rng.fill_bytes(self.draws.as_flattened_mut());
        vectorize!(simd => {
            for l in 0..self.active {
                self.move_symbol(simd, l);
            }
        });
    }

    /// Lines 8 to 18: the steps that pair iₗ with each silent antenna.
    #[inline(always)]
    fn move_symbol<S: Simd>(&mut self, simd: S, l: usize) {
        let silent = self.labels.len() - self.active;
        let first = self.slots[l];
        let first_label = self.labels[first];
        let point = self.symbols.point(first_label);
        self.make_offers(simd, first, point); // Line 10.

        let (vector, lane) = (first / LANES, first % LANES);
        let gradient = self.gradient[vector].get(lane);
        let share = -self.energies[vector][0][lane] * point.norm_sqr()
            - 2.0 * (point.re * gradient.re + point.im * gradient.im);
        // The cost of the other n_rf − 1 symbols.
        let others = self.cost - share;

        let mut holder = first;
        let mut held = self.offers[vector][lane];
        let mut changed = self.offered[vector][lane] != first_label;
        let mut unchecked = changed;
        for k in 0..silent.max(1) {
            if k < silent {
                let challenger = self.slots[self.active + k];
                let offer = self.offers[challenger / LANES][challenger % LANES];
                if self.swaps(offer - held, self.draws[l * silent + k]) {
                    self.labels[holder] = SILENT;
                    self.slots[self.active + k] = holder;
                    (holder, held, changed, unchecked) = (challenger, offer, true, true);
                }
            }
            // Lines 13 to 16. A state that did not change cannot be a new best.
            if unchecked {
                unchecked = false;
                self.labels[holder] = self.offered[holder / LANES][holder % LANES];
                self.cost = others + held;
                if self.cost < self.best_cost {
                    self.keep_best(self.steps + k as u64 + 1);
                }
            }
        }
        self.steps += silent.max(1) as u64; // Line 17.
        if changed {
            self.slots[l] = holder;
            self.send(simd, first, -point);
            self.send(simd, holder, self.symbols.point(self.labels[holder]));
        }
    }

    /// With `point` taken off `antenna`, finds each antenna's best symbol and what it would cost.
    #[inline(always)]
    fn make_offers<S: Simd>(&mut self, simd: S, antenna: usize, point: Complex32) {
        let (point, column) = (
            Cx::splat(simd, point),
            &self.gram[antenna * self.vectors..][..self.vectors],
        );
        for (vector, column) in column.iter().enumerate() {
            let matched = self.gradient[vector]
                .load(simd)
                .plus_product(column.load(simd), point);
            let [energy, inverse] = &self.energies[vector];
            let (symbol, label) = self
                .symbols
                .nearest(simd, matched.scale(inverse.load(simd)));
            let gain = fma(symbol.re, matched.re, symbol.im * matched.im);
            self.offers[vector].store(fma(energy.load(simd), symbol.norm_sqr(), -(gain + gain)));
            self.offered[vector].store(label);
        }
    }

    /// Lines 11 and 12: whether to take x^S, which costs `excess` more than x^NS.
    #[inline(always)]
    fn swaps(&self, excess: f32, draw: [u8; 2]) -> bool {
        let draw = f32::from(u16::from_le_bytes(draw)) + 0.5;
        if excess > CERTAIN * self.noise_variance {
            return draw < self.half_mixing;
        }
        let exponent = excess / self.noise_variance;
        let gibbs = if exponent < -CERTAIN {
            1.0
        } else {
            1.0 / (1.0 + libm::expf(exponent))
        };
        draw < (65536.0 - 2.0 * self.half_mixing) * gibbs + self.half_mixing
    }

    fn keep_best(&mut self, step: u64) {
        self.best_cost = self.cost;
        if self.best != self.labels {
            self.best.copy_from_slice(&self.labels);
            self.found = step;
        }
    }

    /// φ(z), computed afresh in double precision.
    pub(super) fn normalized_cost(&self) -> f64 {
        let widen = |value: Complex32| Complex64::new(value.re.into(), value.im.into());
        let mut cost = 0.0;
        for (&y, gains) in self.y.iter().zip(self.h.chunks_exact(self.vectors)) {
            let mut residual = widen(y);
            for (antenna, &label) in self.best.iter().enumerate() {
                residual -= gains[antenna / LANES].get_f64(antenna % LANES)
                    * widen(self.symbols.point(label));
            }
            cost += residual.norm_sqr();
        }
        let (rows, variance) = (self.rows as f64, f64::from(self.noise_variance));
        (cost - rows * variance) / (rows.sqrt() * variance)
    }
}
