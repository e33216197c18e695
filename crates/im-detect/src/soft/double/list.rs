//! Max-log output for GSIM with many patterns, from the [tree search](crate::exact::tree).
//!
//! Flipping each bit of the ML codeword gives every bit a first counter-hypothesis. The search
//! then lists all codewords within a growing radius, until no counter-hypothesis lies outside it.
//! Priors only add to a metric, so the search leaves them out and lists more than it needs.
//! It runs in single precision, and each codeword that it lists is measured again in double.

use std::ops::Range;

use im_core::kernel::{Indexer, Lanes, Observations, SILENT, Symbols, mask};
use im_core::{Cancel, Complex64, System};

use super::Engine;
use super::frame::{Frame, MaxLog, Rule};
use super::priors::Hypotheses;
use crate::exact::tree::{Search, Shape};
use crate::shared::qr::Qr;
use crate::{Error, Method, Received};

/// The range of α in mean column energies. Any α is exact.
const ALPHA_RANGE: Range<f32> = 1e-4..1.0;

/// Keeps codewords that tie with the worst counter-hypothesis out of the list.
const INSIDE: f32 = 1.0 - 1e-6;

pub(super) struct List {
    batch: Observations,
    lane: usize,
    qr: Qr,
    search: Search,
    words: Words,
    /// n_rf·E_max.
    peak_energy: f32,
    node_budget: u64,
}

impl List {
    pub(super) fn new(system: &System, rows: usize, node_budget: u64) -> Result<Self, Error> {
        let antennas = system.transmit_antennas();
        let points = system.alphabet().points().iter();
        Ok(Self {
            qr: Qr::new(Method::TreeSearch, rows, antennas)?,
            batch: Observations::new(system, rows)?,
            lane: 0,
            search: Search::new(Shape::new(system)?)?,
            words: Words {
                patterns: Indexer::new(system.antenna_patterns()),
                points: points.map(|point| point * system.symbol_scale()).collect(),
                labels: vec![SILENT; antennas],
                antennas: vec![0; system.rf_chains()],
                mask: vec![0; mask::words(antennas)],
                index: vec![0; mask::index_words(system.index_bits_per_frame())],
                residual: vec![Complex64::ZERO; rows],
                word: Vec::new(),
                least: f64::INFINITY,
            },
            peak_energy: Symbols::new(system).peak_energy() * system.rf_chains() as f32,
            node_budget,
        })
    }

    /// What a frame's metric of 1 is in the units of the batch.
    fn unit(&self, frame: &Frame, lane: usize) -> f64 {
        let values = self.batch.y.iter().chain(&self.batch.h);
        values
            .map(|value| value.get_f64(lane).norm_sqr())
            .sum::<f64>()
            / frame.energy()
    }
}

impl Engine for List {
    fn start_batch(&mut self, received: &Received<'_>, first: usize) {
        received.pack(first, &mut self.batch);
        self.lane = 0;
        // The radius holds a wrong symbol or two as well as the noise, and α suits the radius.
        let antennas = self.words.labels.len() as f32;
        let factor = antennas / (self.peak_energy * self.peak_energy);
        let alpha = Lanes(std::array::from_fn(|lane| {
            let gain = self
                .batch
                .h
                .iter()
                .map(|gain| gain.get(lane).norm_sqr())
                .sum::<f32>()
                / self.batch.h.len() as f32;
            factor * (self.batch.noise_variance[lane] + gain / antennas)
        }));
        self.qr
            .factor(&self.batch.h, &self.batch.y, &alpha, ALPHA_RANGE, true);
    }

    fn solve(
        &mut self,
        frame: &Frame,
        guess: &[u8],
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> bool {
        let lane = self.lane;
        self.lane += 1;
        self.words.least = f64::INFINITY;
        let least = self.words.credit_around(frame, guess, cancel, bits);
        // With priors the best codewords may lie elsewhere: near the priors, or between the two.
        if !frame.priors().costs.is_empty() {
            let signs = |bits: &[Hypotheses]| {
                Vec::from_iter(bits.iter().map(|[zero, one]| u8::from(one < zero)))
            };
            self.words
                .credit_around(frame, &signs(frame.priors().costs), cancel, bits);
            self.words.credit_around(frame, &signs(bits), cancel, bits);
        }
        // A codeword that is further from y than this changes nothing.
        let worst = |bits: &[Hypotheses]| {
            let own = |(bit, [zero, one]): (usize, &Hypotheses)| {
                (zero - frame.priors().of(bit, 0)).max(one - frame.priors().of(bit, 1))
            };
            bits.iter()
                .enumerate()
                .map(own)
                .fold(f64::NEG_INFINITY, f64::max)
        };
        if worst(bits) <= least {
            return false;
        }
        let (unit, offset) = (
            self.unit(frame, lane),
            self.qr.alpha[lane] * self.peak_energy,
        );
        let to_radius = |metric: f64| ((metric * unit) as f32 + offset) * INSIDE;
        self.search.load(&self.qr, lane, self.node_budget);
        let mut needed = to_radius(worst(bits));
        let mut step = (needed - to_radius(least)) / 16.0;
        let (mut radius, mut last_pass) = (to_radius(least) + step, 0);
        loop {
            radius += step.max(1e-4 * radius);
            if needed <= radius + 0.5 * step {
                radius = needed;
            }
            let before = self.search.nodes();
            let complete = self.search.pass(radius, cancel, &mut |_, labels| {
                self.words.labels.copy_from_slice(labels);
                self.words.credit(frame, bits);
                needed = to_radius(worst(bits));
                radius.min(needed)
            });
            if !complete || needed <= radius || !radius.is_normal() {
                return !complete;
            }
            // Each pass should cost a few times the one before, so that repeats cost little.
            let this_pass = self.search.nodes() - before;
            if this_pass < 2 * last_pass {
                step *= 1.5;
            }
            last_pass = this_pass;
        }
    }
}

/// Measures codewords and credits their bits.
struct Words {
    patterns: Indexer,
    points: Vec<Complex64>,
    /// The codeword in hand, by antenna.
    labels: Vec<u32>,
    /// Its active antennas, by symbol.
    antennas: Vec<usize>,
    mask: Vec<u32>,
    index: Vec<u32>,
    residual: Vec<Complex64>,
    /// Its bits.
    word: Vec<u8>,
    /// The frame's least metric so far.
    least: f64,
}

impl Words {
    /// Credits the codeword of `word` and those one bit away, and returns the distance of the first.
    fn credit_around(
        &mut self,
        frame: &Frame,
        word: &[u8],
        cancel: &Cancel,
        bits: &mut [Hypotheses],
    ) -> f64 {
        let distance = self.credit_flipped(frame, word, None, bits);
        for flip in (0..word.len()).take_while(|_| !cancel.is_cancelled()) {
            self.credit_flipped(frame, word, Some(flip), bits);
        }
        distance
    }

    /// Credits the codeword that carries `word` with the bit `flip` changed, and returns its distance.
    fn credit_flipped(
        &mut self,
        frame: &Frame,
        word: &[u8],
        flip: Option<usize>,
        bits: &mut [Hypotheses],
    ) -> f64 {
        let mut word = word
            .iter()
            .enumerate()
            .map(|(at, &bit)| u32::from(bit) ^ u32::from(Some(at) == flip));
        self.index.fill(0);
        for (place, bit) in (0..self.patterns.set().index_bits()).rev().zip(&mut word) {
            self.index[place / 32] |= bit << (place % 32);
        }
        self.labels.fill(SILENT);
        self.patterns
            .symbol_positions(&self.index, &mut self.antennas);
        for &antenna in &self.antennas {
            let label = word.by_ref().take(self.points.len().ilog2() as usize);
            self.labels[antenna] = label.fold(0, |label, bit| label << 1 | bit);
        }
        self.credit(frame, bits)
    }

    /// Credits the codeword in hand, and returns its distance ‖y − Hx‖².
    fn credit(&mut self, frame: &Frame, bits: &mut [Hypotheses]) -> f64 {
        let active = || {
            self.labels
                .iter()
                .enumerate()
                .filter(|(_, label)| **label != SILENT)
        };
        self.mask.fill(0);
        self.residual.copy_from_slice(frame.y(0));
        for (antenna, &label) in active() {
            mask::set(&mut self.mask, antenna);
            let point = self.points[label as usize];
            for (left, gain) in self.residual.iter_mut().zip(frame.column(0, antenna)) {
                *left -= gain * point;
            }
        }
        let distance: f64 = self.residual.iter().map(Complex64::norm_sqr).sum();
        let places = (0..self.patterns.set().index_bits()).rev();
        let index = self.patterns.rank(&self.mask);
        self.word.clear();
        self.word
            .extend(places.map(|place| (index[place / 32] >> (place % 32) & 1) as u8));
        let (index, rising) = (index[0], mask::positions(&self.mask));
        self.patterns
            .set()
            .put_in_symbol_order(index, rising, &mut self.antennas);
        for &antenna in &self.antennas {
            let places = (0..self.points.len().ilog2()).rev();
            self.word
                .extend(places.map(|place| (self.labels[antenna] >> place & 1) as u8));
        }
        let costs = frame.priors().costs.iter().zip(&self.word);
        let metric = costs.fold(distance, |sum, (costs, &bit)| sum + costs[usize::from(bit)]);
        for (hypotheses, &bit) in bits.iter_mut().zip(&self.word) {
            let own = &mut hypotheses[usize::from(bit)];
            *own = MaxLog::union(*own, metric);
        }
        if metric < self.least {
            self.least = metric;
            frame.priors().clip(bits, metric);
        }
        distance
    }
}
