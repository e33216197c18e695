//! Proving that no close pair of words has a [load](super::strata) that the interval does not allow for.
//!
//! [`Limits`] bounds the loads of each stratum by the distance between the words. In general those limits set
//! the shares, after they have been [brought down](Strata::prove) in two ways. A [`Sphere`] search lists all
//! differences above a level, which bounds the Chernoff bound of the rest. And the pairs below a second level
//! need no limit, because together they are too small a part of the union bound to matter.
//!
//! An isotropic channel hides no rival: none is closer than its distance says. There the shares come from hill
//! climbing, and the limits [confirm](Strata::confirms) them for the close rivals. That leaves the further ones,
//! which are drawn without bias, with no limit on their loads.

use std::ops::Range;

use im_core::{Cancel, Rng};

use super::climb::MAX_PILOT;
use super::gain::Scales;
use super::limits::{Limits, TOLERANCE};
use super::near::Near;
use super::sphere::Sphere;
use super::strata::{Shares, Strata};
use super::symbols::log_mean;
use crate::Error;
use crate::checks::check_cancel;

/// Pairs whose Chernoff bounds add up to less than this share of the total may have any load.
const NEGLIGIBLE_SHARE: f64 = 2e-3;
/// In an isotropic channel, a rival is close if its Chernoff bound is at least this share of the largest.
const CLOSE: f64 = 0.1;
/// Hill climbing is confirmed if no close rival's load can be more than so many times the largest that it
/// found. Where limits cannot show that, the close rivals are listed with at most so much work, and those that
/// exceed may be so large a share of the sum of all Chernoff bounds.
const MAX_EXCESS: f64 = 4.0;
const CONFIRMING_WORK: usize = 40_000_000;
const MAX_SHARE_IN_EXCESS: f64 = 0.03;
/// A proof is of no use if the limit on the load is more than this many times the mean: a point would then need
/// some hundred million candidates.
const MAX_UNEVENNESS: f64 = (1 << 20) as f64;
/// The work that the sphere searches of one SNR may take, which is about a second, and the first of them.
const MAX_WORK: usize = 400_000_000;
const FIRST_WORK: usize = 200_000;
/// About the work that a point's candidates take for each unit of unevenness. Searching ends when it has cost more.
const WORK_OF_UNEVENNESS: f64 = 50_000.0;
/// The candidates of each stratum from which the sum of all Chernoff bounds is estimated.
const PILOT: usize = 256;

/// The shares for a list of near differences, and whether their largest load is proved.
pub(super) enum Proof {
    Holds(Shares),
    Fails(Near),
}

impl Strata {
    fn log_limit(
        &self,
        number: usize,
        scales: &Scales<'_>,
        levels: &Range<f64>,
        floor: f64,
    ) -> f64 {
        let limits = (self.limits).get_or_init(|| Limits::new(&self.edits, &self.strata, scales.0));
        limits.log_load(
            &self.edits,
            (number, &self.strata[number]),
            (scales.2, levels),
            floor,
        )
    }

    /// Whether `shares`, which the last [search](Self::search) has found without a list, allow for the close rivals.
    pub(super) fn confirms(
        &mut self,
        shares: &Shares,
        scales: &mut Scales<'_>,
    ) -> Result<bool, Error> {
        let close = self.log_closest + libm::log(CLOSE)..0.0;
        let allowed = |number: usize| shares.log_unit + shares.logs[number] + libm::log(MAX_EXCESS);
        let is_within = |number| {
            self.log_limit(number, scales, &close, allowed(number) - 3.0 * TOLERANCE)
                <= allowed(number)
        };
        if (0..self.strata.len()).all(is_within) {
            return Ok(true);
        }
        let limits = self.limits.get().expect("the limits were just used");
        let Some(sphere) = self
            .sphere
            .get_or_init(|| Sphere::new(&self.edits, limits, scales.0))
        else {
            return Ok(false);
        };
        let (Some(near), _) = sphere.search(
            (&mut self.edits, &limits.envelope),
            scales,
            close.start,
            CONFIRMING_WORK,
        )?
        else {
            return Ok(false);
        };
        // Enough draws for ten to fall in any part of the list that is as large as the excess may be.
        let log_allowed = shares.log_unit + libm::log(MAX_SHARE_IN_EXCESS * shares.mean_load);
        let draws = (10.0 * libm::exp(near.log_total - log_allowed)).ceil();
        if draws > MAX_PILOT as f64 * 4.0 || shares.mean_load * MAX_PILOT as f64 <= 1.0 {
            return Ok(false);
        }
        let (mut rng, mut excess, (gain, difference, t)) = (Rng::new(2), 0.0, scales);
        for _ in 0..draws as usize {
            let log_load = near.draw(
                (&mut self.edits, sphere.steps()),
                &mut rng,
                &mut self.candidate,
            );
            if log_load.is_finite() {
                self.edits.subtract(&self.candidate, difference);
                gain.load(difference);
                let weight = limits.log_weight(
                    (&self.edits, &self.strata),
                    &self.candidate,
                    difference.energy(),
                );
                if weight.is_none_or(|(number, log_weight)| {
                    log_weight + gain.log_moment(*t) > allowed(number)
                }) {
                    excess += libm::exp(log_load - log_allowed);
                }
            }
        }
        Ok(excess <= draws)
    }

    /// Lists ever more differences, until the loads of the rest are even enough or the work is used up.
    pub(super) fn prove(
        &mut self,
        scales: &mut Scales<'_>,
        cancel: &Cancel,
    ) -> Result<Proof, Error> {
        let (limits, sphere) = (self.limits.clone(), self.sphere.clone());
        let limits = limits.get_or_init(|| Limits::new(&self.edits, &self.strata, scales.0));
        let sphere = sphere
            .get_or_init(|| Sphere::new(&self.edits, limits, scales.0))
            .as_ref();
        let (mut rng, strata) = (Rng::new(2), self.strata.len());
        let pilot: Vec<[f64; 2]> = (0..strata * PILOT)
            .filter_map(|number| self.edit(number / PILOT, &mut rng, scales))
            .collect();
        // No Chernoff bound is above 1. The first search goes just below the largest that is known.
        let mut near = Near::empty(0.0);
        let mut step = 0.5
            - pilot
                .iter()
                .map(|candidate| candidate[1])
                .fold(-1e6, f64::max);
        let (mut spent, mut allowance) = (0, FIRST_WORK);
        loop {
            check_cancel(cancel)?;
            let log_total = self.estimate_total(&near, &pilot, &mut rng, scales);
            let negligible = log_total + libm::log(NEGLIGIBLE_SHARE);
            let lowest = sphere
                .filter(|_| log_total.is_finite())
                .map_or(f64::NEG_INFINITY, |sphere| {
                    sphere.level_of_sum(&limits.envelope, scales.2, negligible)
                });
            let heights: Vec<f64> = (0..strata)
                .map(|number| match lowest < near.level {
                    true => self.log_limit(number, scales, &(lowest..near.level), negligible),
                    false => f64::NEG_INFINITY,
                })
                .collect();
            let log_unevenness = log_sum(heights.iter().copied()) - log_total;
            let is_even = log_unevenness <= libm::log(4.0 + spent as f64 / WORK_OF_UNEVENNESS);

            let mut further = None;
            while let Some(sphere) =
                sphere.filter(|_| further.is_none() && !is_even && spent < MAX_WORK)
            {
                check_cancel(cancel)?;
                let (level, work) = (
                    (near.level - step).max(lowest),
                    allowance.min(MAX_WORK - spent),
                );
                let (found, work) =
                    sphere.search((&mut self.edits, &limits.envelope), scales, level, work)?;
                spent += work + FIRST_WORK;
                // Each search should take a few times the work of the one before.
                step = near.level - level;
                (step, allowance) = match &found {
                    None => ((step / 2.0).max(0.2), allowance + allowance / 2),
                    Some(found) if found.sums.is_empty() => (step, allowance.max(4 * work)),
                    Some(_) if 2 * work < allowance => {
                        ((1.5 * step).min(16.0), allowance.max(6 * work))
                    }
                    Some(_) => (step.min(8.0), 6 * work),
                };
                further = found;
            }
            if let Some(further) = further {
                near = further;
            } else if log_sum(heights.iter().copied().chain([near.log_total])) - log_total
                <= libm::log(MAX_UNEVENNESS)
            {
                let shares = Shares::new(heights, near);
                let mean_load = libm::exp(log_total - shares.log_unit).min(1.0);
                return Ok(Proof::Holds(shares.with_mean_load(mean_load)));
            } else {
                return Ok(Proof::Fails(near));
            }
        }
    }

    /// ln of an unbiased estimate of the sum of all Chernoff bounds. Where it is poor it is almost surely too
    /// low, which only makes a proof harder.
    fn estimate_total(
        &mut self,
        near: &Near,
        pilot: &[[f64; 2]],
        rng: &mut Rng,
        scales: &mut Scales<'_>,
    ) -> f64 {
        let mut loads: Vec<f64> = (pilot.iter().filter(|[_, bound]| *bound <= near.level))
            .map(|[weight, bound]| weight + bound)
            .collect();
        if !near.sums.is_empty() {
            loads.extend((0..PILOT).map(|_| self.log_load(self.strata.len(), near, rng, scales)));
        }
        log_sum(loads.into_iter()) - libm::log(PILOT as f64)
    }
}

/// ln of the sum of the exponentials of `logs`.
fn log_sum(logs: impl Iterator<Item = f64>) -> f64 {
    let logs: Vec<f64> = logs.collect();
    log_mean(logs.iter().copied()) + libm::log(logs.len() as f64)
}
