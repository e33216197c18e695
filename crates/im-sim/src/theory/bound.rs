//! The union bound of a link. The command, scenarios and Python all get it from [`Settings::union_bound`].

use im_analysis::{Averaged, Batch, BoundEstimate, Pilots, UnionBound};
use im_core::{Cancel, Rng};
use im_link::stages::{self, CSI_ERROR, DIFFERENTIAL, FADING, GIVEN_TAPS, OWN_CHANNEL, PILOTS};
use im_link::{Fades, Model, Selection};

use crate::experiment::noise_variance;
use crate::link::check_stages;
use crate::{Error, Link, Settings};

/// The union bound on the BER of ML detection, over some SNRs.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    /// One for each SNR.
    pub points: Vec<BoundEstimate>,
    /// Whether it is estimated from random draws.
    pub is_sampled: bool,
    /// Whether those are channels, and not pairs of codewords.
    pub is_averaged: bool,
}

impl Link {
    /// The [union bound](UnionBound) at each SNR of the experiment, for ML detection with the channel that the receiver
    /// knows.
    ///
    /// It is exact for Gaussian fading, with or without pilots. Over any other channel, or through a channel stage of your
    /// own, it is a mean over at least so many `frames`, or by default until the standard error is 1%. Too few deep
    /// fades leave a point not [proved](BoundEstimate::is_proved).
    ///
    /// ```
    /// use im_core::{Cancel, System};
    /// use im_sim::{Experiment, Link, Settings};
    ///
    /// let mut settings = Settings::for_system(&System::gsim(4, 1, "qpsk".parse()?)?);
    /// (settings.receive_antennas, settings.snr_db) = (Some(2), Some(vec![15.0]));
    /// (settings.pilots, settings.nakagami_m) = (Some(2), Some(1.5));
    ///
    /// let bound = Link::new(Experiment::new(settings)?).union_bound(None, &Cancel::new())?[0];
    /// assert!(bound.ber() < 0.05 && bound.standard_error() <= 0.01 * bound.ber());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the link has a code, a stage that acts on the signal, or too many codewords. Also if a part of your own is
    /// missing or fails, and once `cancel` is raised.
    pub fn union_bound(
        &self,
        frames: Option<u64>,
        cancel: &Cancel,
    ) -> Result<Vec<BoundEstimate>, Error> {
        let mut settings = self.experiment().settings().clone();
        settings.frames = frames;
        let snrs = settings.snr_points()?;
        let bound = settings.bound_of(|| self.checked_model(), &snrs, false, cancel)?;
        (bound.points.len() == snrs.len())
            .then_some(bound.points)
            .ok_or(Error::Cancelled)
    }
}

impl Settings {
    /// The union bound of this link at each of `snr_db`, or at the first few once `cancel` is raised. `supply` gives
    /// the link the user's parts.
    ///
    /// It is sampled if it cannot be summed, or if it `must_sample`. `frames` is then the size of the sample and
    /// `seed` its seed.
    ///
    /// # Errors
    /// As [`Link::union_bound`].
    #[doc(hidden)]
    pub fn union_bound(
        &self,
        supply: impl FnOnce(Link) -> Link,
        snr_db: &[f64],
        must_sample: bool,
        cancel: &Cancel,
    ) -> Result<Bound, Error> {
        let model = || {
            if self.custom_channel.is_none() && self.custom_stages.is_none() {
                let system = self.system()?;
                let channel = self.built_in_channel(&system)?;
                return self.link_model(system, channel.ok_or_else(|| self.absent_channel())?);
            }
            let mut settings = self.clone();
            settings.clear(&["frames"]);
            supply(Link::at_any_snr(settings)?).checked_model()
        };
        self.bound_of(model, snr_db, must_sample, cancel)
    }

    fn bound_of(
        &self,
        model: impl FnOnce() -> Result<Model, Error>,
        snr_db: &[f64],
        must_sample: bool,
        cancel: &Cancel,
    ) -> Result<Bound, Error> {
        self.check_uncoded()?;
        self.refuse(&["custom-loop"], "simulations")?;
        let (model, seed) = (model()?, self.seed.unwrap_or(0));
        check_stages("the union bound", &model, [OWN_CHANNEL, PILOTS])?;
        if let Some(mut bound) = without_fades(&model, must_sample, cancel)? {
            bound = bound.with_seed(seed);
            if let Some(samples) = self.frames {
                bound = bound.with_samples(samples)?;
            }
            return Ok(Bound {
                points: until_cancelled(snr_db, cancel, |snr_db| {
                    Ok(bound.estimate(snr_db, cancel)?)
                })?,
                is_sampled: bound.is_sampled(),
                is_averaged: false,
            });
        }
        let rows = model.channel.receive_antennas();
        let averaged = Averaged::new(&model.system, rows, work_of_a_draw(&model))?;
        let mut fades = Fades::new(&model)?;
        let measured = model.channel.as_measured().filter(|_| model.has_batch_gain);
        let points = until_cancelled(snr_db, cancel, |snr_db| {
            let variance = noise_variance(measured, snr_db)?;
            fades.restart();
            let draw = |rng: &mut Rng, batch: &mut Batch| {
                for (drawn, batch) in fades.draw(rng, variance)?.into_iter().zip(batch) {
                    drawn.clone_into(batch);
                }
                Ok(())
            };
            averaged.estimate(variance, (seed, self.frames), cancel, draw)
        })?;
        Ok(Bound {
            points,
            is_sampled: true,
            is_averaged: true,
        })
    }
}

/// The bound, unless it takes draws of the link's channel.
fn without_fades(
    model: &Model,
    must_sample: bool,
    cancel: &Cancel,
) -> Result<Option<UnionBound>, Error> {
    if stages::first_unknown(
        model,
        &[FADING, GIVEN_TAPS, CSI_ERROR, DIFFERENTIAL, PILOTS],
    )
    .is_some()
    {
        return Ok(None);
    }
    let (system, channel) = (&model.system, &model.channel);
    let pilots = model.effects.pilots.map(|pilots| Pilots {
        energy: pilots.energy,
        is_least_squares: !pilots.is_lmmse,
    });
    Ok(match (model.fading(), pilots) {
        (Some(fading), None) if fading.csi_error() == 0.0 => Some(match must_sample {
            true => UnionBound::sampled(system, fading)?,
            false => UnionBound::new(system, fading, cancel)?,
        }),
        _ if must_sample => None,
        (Some(fading), _) => UnionBound::estimated(system, fading, pilots, cancel)?,
        (None, None) if channel.as_measured().is_some() => {
            Some(UnionBound::over(system, channel.clone(), cancel)?)
                .filter(|bound| !bound.is_sampled())
        }
        (None, _) => None,
    })
}

/// Roughly the nanoseconds that drawing a batch takes. It limits the draws, and so must not come from a clock.
fn work_of_a_draw(model: &Model) -> f64 {
    let (system, effects) = (&model.system, &model.effects);
    let (candidates, columns) = (
        model.channel.transmit_antennas(),
        system.transmit_antennas(),
    );
    let gains = (system.subcarriers() * model.channel.receive_antennas() * candidates) as f64;
    let mut work = gains * (40 + 2 * columns) as f64;
    if effects.selection == Some(Selection::Distance) {
        let subsets: f64 = (0..columns)
            .map(|i| (candidates - i) as f64 / (i + 1) as f64)
            .product();
        work += (subsets * (2.0 * system.bits_per_frame() as f64).exp2() / 4.0).min(1e7);
    }
    work + 3e4 * effects.own.len() as f64
}

fn until_cancelled(
    snr_db: &[f64],
    cancel: &Cancel,
    mut estimate: impl FnMut(f64) -> Result<BoundEstimate, Error>,
) -> Result<Vec<BoundEstimate>, Error> {
    let wanted = snr_db.iter().take_while(|_| !cancel.is_cancelled());
    (wanted.map(|&snr_db| estimate(snr_db)))
        .take_while(|point| !matches!(point, Err(Error::Analysis(im_analysis::Error::Cancelled))))
        .collect()
}
