//! A sphere search that lists every difference whose Chernoff bound M is above a level, and a limit on how much
//! all those below a level add up to.
//!
//! The [`Envelope`] puts the wanted differences inside an ellipsoid dᴴ·F·d ≤ b, where F = w·R_t + (the form of
//! the line of sight) for any weight w ≥ 0. Factorised, dᴴ·F·d = Σₖ gₖ·|dₖ + cₖ|², where cₖ depends only on the
//! antennas before k. The search goes through the antennas of each use in that order, and leaves a branch once
//! the sum passes b.
//!
//! The pairs inside an ellipsoid are counted by Chernoff's method: for any s ≥ 0 there are at most
//! e^(s·b)·Σ exp(−s·dᴴ·F·d). Let the positions of both words be independent. The law of each dₖ is then an
//! autocorrelation, so the mean of exp(−s·gₖ·|dₖ + cₖ|²) is largest at cₖ = 0, and the sum is at most a product.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use im_core::kernel::memory;
use ndarray::Array2;
use num_complex::Complex64;

use super::edits::Edits;
use super::envelope::{Envelope, MAX_ANTENNAS, direct_form};
use super::gain::{Gain, Scales};
use super::limits::Limits;
use super::near::{Change, Near, Step};
use super::random::running_sums;
use super::symbols::State;
use crate::Error;

/// The most positions of a unit, and the most points of an alphabet, that are searched.
const MAX_PLACES: usize = 1024;
const MAX_POINTS: usize = 1024;
/// The weights w that are tried, as shares of the largest useful one.
const WEIGHTS: [f64; 6] = [1.0, 0.5, 0.25, 0.125, 0.03, 0.0];
/// So much of its mean diagonal is added to F, which may be singular.
const RIDGE: f64 = 1e-9;
/// The most differences in a list.
const MAX_LISTED: usize = 1 << 20;
/// The work of a search is counted in steps tried. Entering a position and weighing a difference cost as much as this.
const WORK_OF_A_POSITION: usize = 4;
const WORK_OF_WEIGHING: usize = 100;
/// The values of s, and the levels over which a sum of bounds is taken.
const EXPONENTS: usize = 96;
const LEVELS: usize = 64;

/// F for one weight.
#[derive(Debug)]
struct Form {
    weight: f64,
    ridge: f64,
    /// In the order of the search: the antenna, g, and the factor of each earlier antenna's d in c.
    rows: Vec<(usize, f64, Vec<Complex64>)>,
    /// s, and ln of a limit on the sum of exp(−s·dᴴ·F·d) over the rivals of a mean word.
    moments: Vec<(f64, f64)>,
}

#[derive(Debug)]
pub(super) struct Sphere {
    forms: Vec<Form>,
    /// For each side, every way in which one position can differ.
    steps: Vec<Vec<Step>>,
    /// The largest ‖d‖², and ln of the number of words.
    furthest: f64,
    log_words: f64,
}

impl Sphere {
    /// `None` for a unit that is too large, and for dual mode with a switch.
    pub(super) fn new(edits: &Edits, limits: &Limits, gain: &Gain) -> Option<Self> {
        let (layout, places) = (&edits.layout, edits.cells * edits.layout.uses * edits.run);
        let points = layout.alphabet.size().max(layout.idle_points().len());
        if layout.antennas > MAX_ANTENNAS
            || places > MAX_PLACES
            || points > MAX_POINTS
            || edits.has_absent_positions()
        {
            return None;
        }
        let direct = direct_form(gain);
        let transmit =
            (gain.model.transmit.clone()).unwrap_or_else(|| Array2::eye(layout.antennas));
        let (furthest, natural) = (limits.furthest(places), limits.envelope.natural_weight());
        let weights = if gain.model.mean.is_some() && natural > 0.0 {
            &WEIGHTS[..]
        } else {
            &WEIGHTS[..1]
        };
        let form = |share: &f64| {
            Form::new(
                &transmit * (share * natural) + &direct,
                share * natural,
                edits,
                furthest,
            )
        };
        Some(Self {
            forms: weights.iter().map(form).collect(),
            steps: (0..layout.sides()).map(|side| steps(edits, side)).collect(),
            furthest,
            log_words: (layout.switch_bits() + layout.sub_block_bits()) as f64 * LN_2,
        })
    }

    pub(super) fn steps(&self) -> &[Vec<Step>] {
        &self.steps
    }

    /// The ellipsoid with the fewest pairs among those that hold all with ln M > `level`: ln of a limit on that
    /// number for a mean word, the form and the radius.
    fn ellipsoid(&self, envelope: &Envelope, t: f64, level: f64) -> (f64, &Form, f64) {
        let radius = envelope.radius(t, level, self.furthest);
        let candidates = self.forms.iter().map(|form| {
            let radius = (radius(form.weight) + form.ridge * self.furthest) * (1.0 + 1e-6);
            let limits = form.moments.iter().map(|(s, log)| s * radius + log);
            (limits.fold(self.log_words, f64::min), form, radius)
        });
        (candidates.min_by(|one, other| one.0.total_cmp(&other.0))).expect("there is a form")
    }

    /// A level such that a mean word's rivals with ln M at or below it have bounds that add up to less than
    /// e^`log_sum`.
    pub(super) fn level_of_sum(&self, envelope: &Envelope, t: f64, log_sum: f64) -> f64 {
        let step = (self.log_words + 1.0) / LEVELS as f64;
        let (mut level, mut share) = (log_sum - 1.0 - self.log_words, libm::exp(-1.0));
        while level < 0.0 {
            share += libm::exp(level + step + self.ellipsoid(envelope, t, level).0 - log_sum);
            if share > 1.0 {
                break;
            }
            level += step;
        }
        level
    }

    /// Lists the differences with ln M > `level`, unless there are too many or it takes more than `allowance` of
    /// work. Returns the work too.
    pub(super) fn search(
        &self,
        (edits, envelope): (&mut Edits, &Envelope),
        scales: &mut Scales<'_>,
        level: f64,
        allowance: usize,
    ) -> Result<(Option<Near>, usize), Error> {
        let (_, form, radius) = self.ellipsoid(envelope, scales.2, level);
        let mut search = Search {
            counts: vec![[0; 4]; edits.cells],
            antennas: [0; 2],
            steps: &self.steps,
            form,
            envelope,
            furthest: self.furthest,
            edits,
            scales,
            changes: Vec::new(),
            entries: Vec::new(),
            near: Near::empty(level),
            logs: Vec::new(),
            work: 0,
            allowance,
            claimed: Ok(()),
        };
        let is_whole = search.start_use(0, radius, 0.0).is_some();
        search.claimed?;
        let Search {
            mut near,
            logs,
            work,
            ..
        } = search;
        let top = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        near.sums = running_sums(logs.iter().map(|log| libm::exp(log - top)));
        near.log_total = near.sums.last().map_or(top, |sum| top + libm::log(*sum));
        Ok((is_whole.then_some(near), work))
    }
}

/// Every difference that two positions of one `side` can have.
fn steps(edits: &Edits, side: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    let is_full = edits.patterns.set().active() == edits.layout.uses * edits.run;
    for &states in &STATES[..if is_full { 1 } else { 4 }] {
        let [from, to] = states.map(|state| edits.alphabets.points(side, state));
        let mut groups = BTreeMap::<[i64; 2], Vec<[u16; 2]>>::new();
        for (a, start) in (0..).zip(from) {
            for (b, end) in (0..)
                .zip(to)
                .filter(|&(b, _)| states[0] != states[1] || a != b)
            {
                let key = [end.re - start.re, end.im - start.im]
                    .map(|part| libm::scalbn(part, 44).round() as i64);
                groups.entry(key).or_default().push([a, b]);
            }
        }
        steps.extend(groups.into_iter().map(|(key, labels)| Step {
            delta: to[usize::from(labels[0][1])] - from[usize::from(labels[0][0])],
            is_forward: if states[0] == states[1] {
                key > [0; 2]
            } else {
                states[0] == State::On
            },
            log_share: libm::log(labels.len() as f64 / from.len() as f64),
            states,
            labels,
        }));
    }
    steps
}

const STATES: [[State; 2]; 4] = [
    [State::On, State::On],
    [State::On, State::Off],
    [State::Off, State::On],
    [State::Off, State::Off],
];

impl Form {
    fn new(mut matrix: Array2<Complex64>, weight: f64, edits: &Edits, furthest: f64) -> Self {
        let size = matrix.nrows();
        let scale = matrix.diag().iter().map(|entry| entry.re).sum::<f64>() / size as f64;
        matrix
            .diag_mut()
            .map_inplace(|entry| *entry += RIDGE * scale);
        // Eliminating the least pivots first leaves the largest for the top of the search, where they prune most.
        let (mut left, mut order) = (Vec::from_iter(0..size), Vec::new());
        while let Some(place) = (0..left.len()).min_by(|&a, &b| {
            matrix[(left[a], left[a])]
                .re
                .total_cmp(&matrix[(left[b], left[b])].re)
        }) {
            let k = left.remove(place);
            for (&i, &j) in left.iter().flat_map(|i| left.iter().map(move |j| (i, j))) {
                let product = matrix[(i, k)] * matrix[(k, j)] / matrix[(k, k)].re;
                matrix[(i, j)] -= product;
            }
            order.insert(0, k);
        }
        let row = |(number, &k): (usize, &usize)| {
            let pivot = matrix[(k, k)].re;
            (
                k,
                pivot,
                order[..number]
                    .iter()
                    .map(|&j| matrix[(k, j)] / pivot)
                    .collect(),
            )
        };
        let rows: Vec<_> = order.iter().enumerate().map(row).collect();
        let least = 0.01 / (scale * furthest);
        let exponents = std::iter::successors(Some(least), |s| Some(1.25 * s)).take(EXPONENTS);
        Self {
            moments: exponents
                .map(|s| (s, log_moment(edits, rows.iter().map(|row| s * row.1))))
                .collect(),
            weight,
            ridge: RIDGE * scale,
            rows,
        }
    }
}

/// The product of the module's description, for the values s·gₖ in `rates`, over the probability that
/// independent positions spell two given words, and over the number of words.
fn log_moment(edits: &Edits, rates: impl Iterator<Item = f64>) -> f64 {
    let (layout, active) = (&edits.layout, edits.patterns.set().active());
    let counts = [active, layout.uses * edits.run - active].map(|count| count as f64);
    let shares = counts.map(|count| count / (counts[0] + counts[1]));
    // The probability of each point of a state.
    let chance = |side, state: State| {
        shares[state as usize] / edits.alphabets.points(side, state).len() as f64
    };
    let mut log = -((layout.switch_bits() + layout.sub_block_bits()) as f64) * LN_2;
    if active < edits.patterns.set().positions() {
        // Words that differ in a silent antenna alone spell the same positions.
        log += 2.0 * layout.switch_bits() as f64 * LN_2;
    }
    for (rate, side) in rates.flat_map(|rate| (0..layout.sides()).map(move |side| (rate, side))) {
        let of_states = |states: [State; 2]| {
            let same = if states[0] == states[1] {
                edits.alphabets.points(side, states[0]).len()
            } else {
                0
            };
            let terms = (edits.alphabets.spectrum(side, states))
                .map(|(r, pairs)| pairs as f64 * libm::exp(-rate * r));
            chance(side, states[0]) * chance(side, states[1]) * (same as f64 + terms.sum::<f64>())
        };
        log += layout.uses as f64 * libm::log(STATES.map(of_states).iter().sum());
        for state in [State::On, State::Off]
            .into_iter()
            .filter(|&state| counts[state as usize] > 0.0)
        {
            log -= 2.0 * counts[state as usize] / edits.run as f64 * libm::log(chance(side, state));
        }
    }
    log
}

/// What a branch may still add to the form: on the use in hand, and more only on later ones. With it goes ln M
/// of the earlier uses.
#[derive(Clone, Copy)]
struct Room {
    on_use: f64,
    beyond: f64,
    log_bound: f64,
}

/// A depth-first search over the positions: use by use, antenna by antenna, and side by side.
struct Search<'a, 'b> {
    steps: &'a [Vec<Step>],
    form: &'a Form,
    envelope: &'a Envelope,
    furthest: f64,
    edits: &'a mut Edits,
    scales: &'a mut Scales<'b>,
    /// The branch in hand: its changes, and for each its use, its row of the form and its entry of d.
    changes: Vec<Change>,
    entries: Vec<(usize, usize, Complex64)>,
    /// For each cell, the changed positions that are on in each word, then those that are off.
    counts: Vec<[usize; 4]>,
    /// For each word, a bit for each antenna on which a changed position is on.
    antennas: [u128; 2],
    near: Near,
    /// ln of each listed difference's Chernoff bound times its limit on pairs.
    logs: Vec<f64>,
    work: usize,
    allowance: usize,
    /// Whether there was memory for the list.
    claimed: Result<(), im_core::Error>,
}

impl Search<'_, '_> {
    /// Tries everything from use `offset` on that adds at most `room` to the form. The uses before it have
    /// ln M = `log_bound`, which further ones can only lower. `None` gives up.
    fn start_use(&mut self, offset: usize, room: f64, log_bound: f64) -> Option<()> {
        let (gain, _, t) = &*self.scales;
        let mut on_use = room;
        if gain.model.mean.is_none() && offset > 0 {
            let mut earlier = Vec::from_iter(self.entries.iter().map(|entry| entry.0));
            earlier.dedup();
            self.work += WORK_OF_WEIGHING;
            let reach = (self.envelope).further_reach(
                *t,
                gain.innovation(&earlier, offset),
                log_bound - self.near.level,
            );
            on_use = room.min(self.form.weight * reach + self.form.ridge * self.furthest);
        }
        self.visit(
            offset,
            0,
            Room {
                on_use,
                beyond: room - on_use,
                log_bound,
            },
        )
    }

    /// Lists the branch in hand once its last use is decided, or else goes on to the next use.
    fn end_use(&mut self, offset: usize, room: Room) -> Option<()> {
        let is_last = offset + 1 == self.edits.layout.uses;
        let later = (self.edits.layout.uses - offset - 1) * self.edits.run;
        // Each word must have as many active positions as the other.
        if self
            .counts
            .iter()
            .any(|counts| counts[0].abs_diff(counts[1]) > later)
        {
            return Some(());
        }
        let has_changed = self.entries.last().is_some_and(|entry| entry.0 == offset);
        let log_bound = if has_changed {
            self.log_bound()
        } else {
            room.log_bound
        };
        if log_bound > self.near.level && !is_last {
            return self.start_use(offset + 1, room.on_use + room.beyond, log_bound);
        }
        if log_bound > self.near.level && !self.changes.is_empty() {
            self.work += WORK_OF_WEIGHING + self.edits.cost_of_matching();
            let log_pairs = self.edits.log_pairs_limit(self.steps, &self.changes);
            if log_pairs.is_finite() {
                if self.logs.len().is_power_of_two() {
                    // As many differences again, each with its changes, its start, its logarithm and its sum.
                    let bytes = self.logs.len() * (size_of_val(&self.changes[..]) + 24);
                    self.claimed = memory::claim("the list of close rivals", bytes as u64);
                    self.claimed.as_ref().ok()?;
                }
                self.near.push(&self.changes);
                self.logs.push(log_bound + log_pairs + LN_2);
            }
        }
        Some(())
    }

    /// Tries every step of position `depth` of use `offset`, and none.
    fn visit(&mut self, offset: usize, depth: usize, room: Room) -> Option<()> {
        let sides = self.steps.len();
        let (row, side) = (depth / sides, depth % sides);
        if self.work > self.allowance || self.logs.len() > MAX_LISTED {
            return None;
        }
        if row == self.form.rows.len() {
            return self.end_use(offset, room);
        }
        let (antenna, pivot, factors) = &self.form.rows[row];
        let earlier = (self.entries.iter()).filter(|entry| entry.0 == offset && entry.1 < row);
        let mut centre: Complex64 = earlier.map(|entry| factors[entry.1] * entry.2).sum();
        if sides == 2 {
            *(if side == 0 {
                &mut centre.im
            } else {
                &mut centre.re
            }) = 0.0;
        }
        self.work += WORK_OF_A_POSITION + self.steps[side].len() + self.entries.len();
        let after = |entry: Complex64| Room {
            on_use: room.on_use - pivot * (centre + entry).norm_sqr(),
            ..room
        };
        if after(Complex64::ZERO).on_use >= 0.0 {
            self.visit(offset, depth + 1, after(Complex64::ZERO))?;
        }
        let (run, active) = (self.edits.run, self.edits.patterns.set().active());
        let (cell, idle) = (
            antenna / run * sides + side,
            self.edits.layout.uses * run - active,
        );
        let place = cell * 32 * self.edits.words + offset * run + antenna % run;
        let (before, chains) = (self.antennas, self.edits.layout.streams as u32);
        for (number, step) in self.steps[side].iter().enumerate() {
            let left = after(step.delta);
            // Of d and −d only one is listed.
            if left.on_use < 0.0 || (self.changes.is_empty() && !step.is_forward) {
                continue;
            }
            self.antennas = [0, 1]
                .map(|word| before[word] | u128::from(step.states[word] == State::On) << antenna);
            if self.antennas.iter().any(|used| used.count_ones() > chains) {
                continue;
            }
            let counted = [0, 1].map(|word| 2 * step.states[word] as usize + word);
            if counted
                .iter()
                .any(|&kind| self.counts[cell][kind] == [active, idle][kind / 2])
            {
                continue;
            }
            counted
                .iter()
                .for_each(|&kind| self.counts[cell][kind] += 1);
            self.changes.push(Change {
                place: place as u32,
                step: number as u32,
            });
            self.entries.push((offset, row, step.delta));
            self.visit(offset, depth + 1, left)?;
            self.entries.pop();
            self.changes.pop();
            counted
                .iter()
                .for_each(|&kind| self.counts[cell][kind] -= 1);
        }
        self.antennas = before;
        Some(())
    }

    /// ln M of the branch in hand.
    fn log_bound(&mut self) -> f64 {
        let (gain, difference, t) = &mut *self.scales;
        difference.clear();
        for &(offset, row, delta) in &self.entries {
            difference.add(offset, self.form.rows[row].0, delta);
        }
        let (uses, antennas) = (difference.uses.len(), difference.antennas.len());
        self.work += WORK_OF_WEIGHING
            + uses * (uses + antennas) * (antennas + gain.model.receive_antennas) / 2;
        gain.load(difference);
        gain.log_moment(*t)
    }
}
