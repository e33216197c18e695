//! Drawing a sent word, a rival, and a channel and noise in which the rival wins.
//!
//! With M(x, x′) = E\[exp(−‖H(x′ − x)‖²/4σ²)\], the Chernoff bound on the probability that x′ beats x:
//!
//! 1. [`Rivals::draw`] gives a pair of words of one [`Unit`] and a weight w, such that the mean of
//!    w·f(x, x′) is Σ_x′ M(x, x′)·f(x, x′), averaged over x, for any f. That is enough for the union bound.
//! 2. [`Rivals::favour`] changes an ordinary draw of the channel and the noise so that x′ wins, and gives
//!    a factor v. The mean of w·v·g is then Σ_x′ E\[g, where x′ beats x\], for any g of the whole frame.
//!
//! A sample can be trusted only if no pair that it may have missed outweighs it. Small units have every pair
//! weighed (`listed`). Others are drawn by `strata`, whose largest weight needs a `proof`. A [`Plan`] says
//! whether it has one.
//!
//! Everything here is in double precision with portable functions, so every machine draws the same.
//! The simulator's importance sampling uses it too. It is not public API.

mod climb;
mod difference;
mod edits;
mod envelope;
mod gain;
mod limits;
mod listed;
mod near;
mod noise;
mod patterns;
mod proof;
mod random;
mod sphere;
mod strata;
mod symbols;
#[cfg(test)]
mod tests;
mod unit;

use std::f64::consts::{PI, SQRT_2};
use std::sync::{Arc, OnceLock};

use im_channel::{Channel, Fading};
use im_core::kernel::{Codewords, ComplexLanes, LANES, Map, Mapper, pair_sides};
use im_core::{Cancel, Rng, System};
use num_complex::Complex64;

use crate::Error;
use crate::checks::check_link;
use crate::craig::craig;
use difference::Difference;
use edits::Edits;
use gain::Gain;
use listed::Listed;
use near::Near;
use proof::Proof;
use strata::{MAX_CANDIDATES, Shares, Strata};
pub use unit::Unit;

/// The most uses of a unit. A candidate costs their cube.
const MAX_USES: usize = 64;
/// The samples from which a plan estimates the union bound.
const PILOT: usize = 16;
/// Up to this many bits, weighing every pair of a unit is quicker than a sphere search.
const QUICKLY_LISTED_BITS: usize = 9;
/// Up to this many bits, a union bound is far within the range of `f64`.
const MAX_FINITE_BITS: usize = 512;

/// One thread's means of drawing pairs. Clones share their tables.
#[derive(Clone, Debug)]
pub struct Rivals {
    unit: Unit,
    /// Without strata the words are listed from the start. With them, only once a plan needs that.
    strata: Option<Box<Strata>>,
    listed: Arc<OnceLock<Listed>>,
    gain: Gain,
    difference: Difference,
    receive_antennas: usize,
    mapper: Mapper,
    /// A batch of sent words and of their rivals.
    words: [Codewords; 2],
    z: Vec<Complex64>,
}

/// How to draw at one SNR. It depends on the system, the channel and the SNR alone.
#[derive(Debug)]
pub struct Plan {
    noise_variance: f64,
    table: Table,
    log_unit: f64,
    mean_weight: f64,
    heaviest: f64,
    is_proved: bool,
}

#[derive(Debug)]
enum Table {
    Edits(Shares),
    Listed(Vec<f64>),
}

impl Plan {
    /// ln of what a weight of 1 stands for, over all the units of a frame.
    pub fn log_unit(&self) -> f64 {
        self.log_unit
    }

    /// Roughly, ln of the union bound on the frame error rate.
    pub fn log_bound(&self) -> f64 {
        self.log_unit + libm::log(self.mean_weight)
    }

    /// The w·v of a sample that has drawn the heaviest pair known, which an interval must allow for.
    pub fn heaviest(&self) -> f64 {
        self.heaviest
    }

    /// How many times the mean w·v that is.
    pub fn unevenness(&self) -> f64 {
        self.heaviest / self.mean_weight
    }

    /// Whether the weights of the pairs that matter have a proved limit. If not, an estimate may be far too low.
    ///
    /// The limit is the [heaviest](Self::heaviest). In an isotropic channel it may be 4 times that, and hold for the close
    /// rivals only. The further ones are drawn without bias.
    pub fn is_proved(&self) -> bool {
        self.is_proved
    }

    /// The pairs that are weighed for one sample.
    pub fn candidates(&self) -> usize {
        match &self.table {
            Table::Edits(shares) => shares.candidates,
            Table::Listed(_) => listed::RUN,
        }
    }
}

impl Rivals {
    /// `analysis` names the caller in errors.
    ///
    /// # Errors
    /// If the channel does not suit the system, or the closest pairs could be missed.
    pub fn new(analysis: &'static str, system: &System, fading: &Fading) -> Result<Self, Error> {
        check_link(analysis, system, fading)?;
        let refuse = |what| Error::Unsupported { analysis, what };
        let unit = Unit::new(system)?;
        let (alone, uses) = (unit.system(), unit.system().channel_uses());
        if uses > MAX_USES {
            return Err(refuse(
                "a sub-block or word of more than 64 subcarriers or uses",
            ));
        }
        let gain = Gain::new(system, fading, unit.row(0, 1.min(uses - 1)))?;
        let is_direct = alone.layout().map == Map::Direct;
        let bits = alone.bits_per_frame();
        let strata = (is_direct && (gain.is_isotropic() || bits > QUICKLY_LISTED_BITS))
            .then(|| Edits::new(alone))
            .flatten()
            .map(|edits| Strata::new(alone, edits).map_err(refuse));
        if strata.is_none() && bits > listed::MAX_BITS {
            return Err(refuse(
                "more than 12 bits a block with a codebook, a precoder, or quadrature with an alphabet that is no grid, where only weighing every pair finds the closest",
            ));
        }
        Ok(Self {
            listed: Arc::new(match strata {
                Some(_) => OnceLock::new(),
                None => Listed::new(alone)?.into(),
            }),
            strata: strata.transpose()?.map(Box::new),
            gain,
            difference: Difference::new(uses, system.transmit_antennas()),
            receive_antennas: fading.receive_antennas(),
            mapper: Mapper::new(alone),
            words: [0, 1].map(|_| {
                let mut words = Codewords::new(alone);
                Mapper::new(alone).draw(&mut Rng::new(0), &mut words);
                words
            }),
            z: Vec::new(),
            unit,
        })
    }

    /// The part of a frame in which the words of a pair differ.
    pub fn unit(&self) -> &Unit {
        &self.unit
    }

    /// Whether the union bound on the frame error rate at σ² = `noise_variance` is far above `limit`, where
    /// that can be seen much sooner than by [planning](Self::plan).
    pub fn far_exceeds(&mut self, noise_variance: f64, limit: f64) -> bool {
        // In Rayleigh fading of this diversity, a pair's probability is at least this share of its Chernoff bound.
        let diversity = (self.receive_antennas * self.unit.system().channel_uses()) as f64;
        let share = 0.5 / (PI * (diversity + 0.5)).sqrt();
        let scales = &mut (&mut self.gain, &mut self.difference, 0.25 / noise_variance);
        (self.listed.get().filter(|_| self.strata.is_none())).is_some_and(|listed| {
            share * listed.lower_limit(scales) * self.unit.count() as f64 > limit
        })
    }

    /// Plans for σ² = `noise_variance`. That takes milliseconds, or a second or two for the hardest proofs. None
    /// is tried if the union bound on the frame error rate is found to be above `limit`.
    ///
    /// # Errors
    /// If a list of differences does not fit in memory, or once `cancel` is raised.
    pub fn plan(
        &mut self,
        noise_variance: f64,
        limit: f64,
        cancel: &Cancel,
    ) -> Result<Plan, Error> {
        let t = 0.25 / noise_variance;
        // Hill climbing gives the shares in an isotropic channel, and otherwise only a bound to compare with the limit.
        let may_overflow = self.unit.system().bits_per_frame() > MAX_FINITE_BITS;
        let climbs = self.gain.is_isotropic() || limit.is_finite() || may_overflow;
        if let Some(strata) = self.strata.as_mut().filter(|_| climbs) {
            let shares = strata.search(
                Near::empty(f64::INFINITY),
                &mut (&mut self.gain, &mut self.difference, t),
                cancel,
            )?;
            let mut plan = self.plan_of_shares(noise_variance, shares);
            if libm::exp(plan.log_bound()) >= limit {
                return Ok(plan);
            }
            let scales = &mut (&mut self.gain, &mut self.difference, t);
            let (Some(strata), Table::Edits(shares)) = (&mut self.strata, &plan.table) else {
                unreachable!("the strata have just made the plan");
            };
            plan.is_proved = scales.0.is_isotropic() && strata.confirms(shares, scales)?;
            if plan.is_proved {
                return Ok(plan);
            }
        }
        if let Some(strata) = &mut self.strata {
            let scales = &mut (&mut self.gain, &mut self.difference, t);
            let is_listed = self.unit.system().bits_per_frame() <= listed::MAX_BITS;
            match strata.prove(scales, cancel)? {
                Proof::Holds(shares) if !is_listed || shares.mean_load * MAX_CANDIDATES > 1.0 => {
                    return Ok(Plan {
                        is_proved: true,
                        ..self.plan_of_shares(noise_variance, shares)
                    });
                }
                Proof::Fails(near) if !is_listed => {
                    let shares = strata.search(near, scales, cancel)?;
                    return Ok(self.plan_of_shares(noise_variance, shares));
                }
                _ => {}
            }
        }
        let listed = match self.listed.get() {
            Some(listed) => listed,
            None => {
                Listed::new(self.unit.system()).map(|listed| self.listed.get_or_init(|| listed))?
            }
        };
        let (sums, mean) = listed.plan(&mut (&mut self.gain, &mut self.difference, t), cancel)?;
        let plan = self.calibrated(
            noise_variance,
            Table::Listed(sums),
            libm::log(mean),
            [1.0; 2],
        );
        Ok(Plan {
            is_proved: true,
            ..plan
        })
    }

    fn plan_of_shares(&mut self, noise_variance: f64, shares: Shares) -> Plan {
        let (log_unit, mean) = (shares.log_unit, shares.mean_load);
        let heaviest = (mean + 1.0 / shares.candidates as f64).min(1.0);
        self.calibrated(
            noise_variance,
            Table::Edits(shares),
            log_unit,
            [mean, heaviest],
        )
    }

    /// A plan whose `mean` and `heaviest` w are scaled by a typical v.
    fn calibrated(
        &mut self,
        noise_variance: f64,
        table: Table,
        log_unit: f64,
        [mean, heaviest]: [f64; 2],
    ) -> Plan {
        let mut plan = Plan {
            noise_variance,
            table,
            log_unit: log_unit + libm::log(self.unit.count() as f64),
            mean_weight: mean,
            heaviest,
            is_proved: false,
        };
        let (mut rng, mut weights, mut shares) = (Rng::new(1), 0.0, 0.0);
        for _ in (0..PILOT).filter(|_| log_unit.is_finite()) {
            let weight = self.draw(&plan, &mut rng, 0);
            if weight > 0.0 {
                weights += weight;
                shares += weight * self.share_of_chernoff(&plan);
            }
        }
        let share = if weights > 0.0 { shares / weights } else { 0.5 };
        plan.mean_weight *= share;
        plan.heaviest *= share;
        plan
    }

    /// Draws a pair into one `lane`, takes it in hand, and returns w. If that is 0 there is no pair.
    pub fn draw(&mut self, plan: &Plan, rng: &mut Rng, lane: usize) -> f64 {
        let mut scales = (
            &mut self.gain,
            &mut self.difference,
            0.25 / plan.noise_variance,
        );
        let weight = match (&mut self.strata, self.listed.get(), &plan.table) {
            (Some(strata), _, Table::Edits(shares)) => {
                let weight = strata.draw(shares, rng, &mut scales);
                if weight > 0.0 {
                    strata.edits.spell(&strata.kept, rng, lane, &mut self.words);
                    strata.edits.subtract(&strata.kept, &mut self.difference);
                    self.join_parts(lane);
                }
                weight
            }
            (_, Some(listed), Table::Listed(sums)) => {
                let pair = listed.draw(sums, rng, &mut scales);
                listed.spell(pair, &mut self.mapper, lane, &mut self.words);
                1.0
            }
            _ => unreachable!("the plan was made by these rivals or a clone"),
        };
        self.gain.load(&self.difference);
        weight
    }

    /// With two sides, makes whole labels of the parts' own.
    fn join_parts(&mut self, lane: usize) {
        let (system, layout) = (self.unit.system(), self.unit.system().layout());
        if system.is_quadrature() {
            let (size, shift) = (layout.patterns.positions(), layout.label_bits() / 2);
            for group in self
                .words
                .iter_mut()
                .flat_map(|words| words.labels.chunks_exact_mut(2 * size))
            {
                let (real, imaginary) = group.split_at_mut(size);
                pair_sides(real, imaginary, lane..lane + 1, |real, imaginary| {
                    real << shift | imaginary
                });
            }
        }
    }

    /// For the pair in hand, the exact probability that the rival wins over its Chernoff bound.
    pub fn share_of_chernoff(&mut self, plan: &Plan) -> f64 {
        let t = 0.25 / plan.noise_variance;
        let peak = self.gain.log_moment(t);
        let slope = (self.gain.log_moment(0.99 * t) - peak) / 0.01;
        craig(t, slope, |t| libm::exp(self.gain.log_moment(t) - peak))
    }

    /// Makes the rival in hand win in unit `number` of one `lane`, and returns v. `h` and `noise` are
    /// ordinary draws, laid out as in [`Observations`](im_core::kernel::Observations).
    pub fn favour(
        &mut self,
        plan: &Plan,
        rng: &mut Rng,
        (lane, number): (usize, usize),
        h: &mut [ComplexLanes],
        noise: &mut [ComplexLanes],
    ) -> f64 {
        let (difference, rows) = (&self.difference, self.receive_antennas);
        let (t, gains) = (
            0.25 / plan.noise_variance,
            rows * self.unit.system().transmit_antennas(),
        );
        (self.gain).tilt((difference, self.unit.row(number, 0)), t, rng, (h, lane));

        let places = || {
            let uses = difference
                .uses
                .iter()
                .map(|&offset| (offset, self.unit.row(number, offset)));
            uses.flat_map(|(offset, row)| (0..rows).map(move |receive| (offset, row, receive)))
        };
        self.z.clear();
        self.z.extend(places().map(|(offset, row, receive)| {
            gain::received(difference, offset, &h[row * gains..], rows, receive, lane)
        }));
        let norm = self.z.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        let u = norm * t.sqrt();
        if norm > 0.0 {
            let along = places().zip(&self.z).map(|((_, row, receive), z)| {
                (z.conj() * noise[row * rows + receive].get_f64(lane)).re
            });
            let wanted = noise::normal_tail(SQRT_2 * u, rng) * (plan.noise_variance / 2.0).sqrt();
            let push = (wanted - along.sum::<f64>() / norm) / norm;
            for ((_, row, receive), z) in places().zip(&self.z) {
                let entry = &mut noise[row * rows + receive];
                entry.set_f64(lane, entry.get_f64(lane) + z * push);
            }
        }
        noise::share_of_chernoff(u)
    }

    /// The sent words and the rivals of all lanes, as words of the [unit](Self::unit).
    pub fn words(&self) -> &[Codewords; 2] {
        &self.words
    }

    /// For each lane, the bits and the index bits in which its pair differs.
    pub fn bit_errors(&mut self) -> [[u32; 2]; LANES] {
        let (mut errors, [sent, rivals]) = ([[0; 2]; LANES], &self.words);
        (self.mapper).count_errors(sent, rivals, LANES, |lane, bits, index| {
            errors[lane] = [bits, index]
        });
        errors
    }
}
