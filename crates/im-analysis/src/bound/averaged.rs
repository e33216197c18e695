//! The union bound over any channel, as the mean of the [conditional bound](super::conditional) over draws.
//!
//! At a high SNR a few deep fades carry that mean, and a sample that lacks them has a small mean and a small spread. So
//! the standard error allows for one more draw in which half of the bits are wrong. A mean is *resolved* only if that
//! standard error is a small part of it, which takes many deep fades, and at least 5/mean draws.

use std::sync::{Arc, OnceLock};

use im_core::kernel::{ComplexLanes, LANES};
use im_core::{Cancel, Rng, System};

use super::conditional::{Conditional, work_of_a_pair};
use super::pairs::Pairs;
use super::{BoundEstimate, check_coherent};
use crate::Error;
use crate::checks::{MAX_FRAMES, check_cancel, check_size};

/// By default, drawing ends at this relative standard error, after so many draws, or after so many nanoseconds' work.
const PRECISION: f64 = 0.01;
const MAX_DRAWS: u64 = 1 << 22;
pub(super) const MAX_WORK: f64 = 2e9;
/// The largest relative standard error of a resolved mean.
const RESOLVED: f64 = 0.1;
/// Listing a pair is counted as this much work, which limits the list to about 8 million.
const WORK_OF_LISTING: f64 = 900.0;

/// The true H and the known H of 16 frames. Each is `[use][transmit antenna][receive antenna]`, or one matrix for all uses.
#[doc(hidden)]
pub type Batch = [Vec<ComplexLanes>; 2];

/// The bound as a mean over channels.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Averaged {
    receive_antennas: usize,
    /// That of drawing a batch, in units of about a nanosecond.
    work_of_a_draw: f64,
    pub(super) sets: Vec<Pairs>,
    /// The same, once they are needed: for an estimated channel, and for a known one.
    planned: Arc<[OnceLock<Vec<Conditional>>; 2]>,
}

impl Averaged {
    /// # Errors
    /// For a differential system, or too many pairs.
    pub fn new(
        system: &System,
        receive_antennas: usize,
        work_of_a_draw: f64,
    ) -> Result<Self, Error> {
        check_coherent(system)?;
        let (sets, antennas) = (Pairs::all(system), system.transmit_antennas());
        for pairs in &sets {
            let entries = (pairs.span.channel_uses() * antennas) as f64;
            let work = work_of_a_pair(pairs, receive_antennas)
                .max(WORK_OF_LISTING)
                .max(entries);
            if pairs.check(work, 0.0, antennas).is_err() {
                return Err(Error::TooManyPairs {
                    bits: pairs.span.bits_per_frame(),
                    reach: "12 bits a frame or sub-block unless the fading is Gaussian and known to the receiver",
                });
            }
        }
        Ok(Self {
            receive_antennas,
            work_of_a_draw,
            sets,
            planned: Arc::default(),
        })
    }

    pub(super) fn planned(&self, is_known: bool, cancel: &Cancel) -> Result<&[Conditional], Error> {
        let planned = &self.planned[usize::from(is_known)];
        if let Some(sets) = planned.get() {
            return Ok(sets);
        }
        let plan = |pairs| Conditional::new(pairs, self.receive_antennas, is_known, cancel);
        let sets = self.sets.iter().map(plan).collect::<Result<_, _>>()?;
        Ok(planned.get_or_init(|| sets))
    }

    /// The mean over at least so many `frames` from `draw`. It is proved if it is resolved.
    ///
    /// # Errors
    /// Those of `draw`, for a number of frames that is out of range, and once `cancel` is raised.
    pub fn estimate<E: From<Error>>(
        &self,
        noise_variance: f64,
        (seed, frames): (u64, Option<u64>),
        cancel: &Cancel,
        mut draw: impl FnMut(&mut Rng, &mut Batch) -> Result<(), E>,
    ) -> Result<BoundEstimate, E> {
        check_size("the number of samples", frames.unwrap_or(1), 1..=MAX_FRAMES)?;
        let (mut rng, mut batch) = (Rng::new(seed), Batch::default());
        draw(&mut rng, &mut batch)?;
        let mut is_known = batch[0] == batch[1];
        'restart: loop {
            let sets = self.planned(is_known, cancel)?;
            // In a round each lane gives one sample of the whole bound, from a draw for each share of the largest set.
            let round = (sets.iter().map(|set| set.shares.len())).fold(1, usize::max);
            let work = sets.iter().map(|set| set.work).sum::<f64>() + self.work_of_a_draw;
            let most = frames.unwrap_or(MAX_DRAWS.min((MAX_WORK / work) as u64 * LANES as u64));
            let (mut sum, mut squares, mut count) = (0.0, 0.0, 0.0);
            loop {
                let mut samples = [0.0; LANES];
                for step in 0..round {
                    check_cancel(cancel)?;
                    draw(&mut rng, &mut batch)?;
                    if is_known && batch[0] != batch[1] {
                        is_known = false;
                        continue 'restart;
                    }
                    let channels = known_and_error(&mut batch, is_known);
                    for set in sets {
                        let (shares, share) = (set.shares.len(), step % set.shares.len());
                        let visits = (round - share).div_ceil(shares) as f64;
                        let values = set.evaluate(share, channels, noise_variance);
                        (0..LANES).for_each(|lane| samples[lane] += values[lane] / visits);
                    }
                }
                sum += samples.iter().sum::<f64>();
                squares += samples.iter().map(|sample| sample * sample).sum::<f64>();
                count += LANES as f64;
                let (ber, draws) = (sum / count, count * round as f64);
                let variance = (squares - sum * ber).max(0.0) / (count * (count - 1.0));
                let error = (variance + (0.5 / draws).powi(2)).sqrt();
                let is_precise = frames.is_none() && draws >= 1024.0 && error <= PRECISION * ber;
                if is_precise || draws >= most as f64 {
                    // A stage that is cancelled may leave its batch unfinished.
                    check_cancel(cancel)?;
                    let resolved = Some(error).filter(|&error| error <= RESOLVED * ber);
                    let standard_error = resolved.unwrap_or(f64::INFINITY);
                    return Ok(BoundEstimate {
                        ber,
                        standard_error,
                    });
                }
            }
        }
    }
}

/// Ĥ, and H − Ĥ in the place of H unless the channel `is_known`.
fn known_and_error([truth, known]: &mut Batch, is_known: bool) -> [&[ComplexLanes]; 2] {
    if is_known {
        return [known, &[]];
    }
    for (h, estimate) in truth.iter_mut().zip(&*known) {
        (0..LANES).for_each(|lane| h.set(lane, h.get(lane) - estimate.get(lane)));
    }
    [known, truth]
}
