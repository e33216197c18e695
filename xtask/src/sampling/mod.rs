//! `cargo xtask check-sampling`: importance sampling and the sampled union bound on random hostile links.
//!
//! Each link is compared with plain frames at the highest SNR where those still find errors. Where its union
//! bound can be summed over every pair, it is compared with that sum too, there and further up. An estimate
//! that is flagged as unproven is counted, and not compared.

mod links;

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use im_analysis::UnionBound;
use im_core::{Cancel, Rng};
use im_sim::{Estimator, Experiment, Point, Settings, Simulation};

/// The bits of a sub-block. The first are always proved, and the last are beyond the exact sum.
const SIZES: [RangeInclusive<usize>; 3] = [4..=12, 13..=14, 15..=24];
/// An estimate fails if it is further than this many combined standard errors from its reference.
const MAX_DEVIATION: f64 = 4.0;
/// How far above the SNR of the plain frames the bounds are compared too, in dB.
const FURTHER_DB: f64 = 12.0;
/// The frame errors of a plain run.
const ERRORS: u64 = 200;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// How many links to draw.
    #[arg(long, default_value_t = 300)]
    links: u64,
    /// The number of the first. It seeds the link, so a failure can be repeated alone.
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// The most plain frames at a point.
    #[arg(long, default_value_t = 400_000)]
    frames: u64,
}

/// What has been compared for links of one size.
#[derive(Debug, Default)]
struct Tally {
    links: usize,
    refused: usize,
    unproven: usize,
    /// In standard errors.
    deviations: Vec<f64>,
}

impl Tally {
    fn failures(&self) -> usize {
        let passes = self
            .deviations
            .iter()
            .filter(|deviation| deviation.abs() <= MAX_DEVIATION);
        self.deviations.len() - passes.count()
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut tallies = SIZES.map(|_| Tally::default());
    for number in args.first..args.first + args.links {
        let size = number as usize % SIZES.len();
        let mut settings = links::random_link(&mut Rng::new(number), &SIZES[size]);
        settings.seed = Some(number);
        let (failures, tally) = (tallies[size].failures(), &mut tallies[size]);
        check(&settings, args.frames, tally)?;
        if tally.failures() > failures {
            println!("link {number} fails: {}", settings.description()?);
        }
    }
    println!("    bits  links  refused  unproven  compared  failed  mean z  rms z");
    for (bits, tally) in SIZES.iter().zip(&tallies) {
        let count = tally.deviations.len();
        let moment = |power| {
            tally.deviations.iter().map(|z| z.powi(power)).sum::<f64>() / count.max(1) as f64
        };
        println!(
            "{:>2} to {:>2} {:>6} {:>8} {:>9} {count:>9} {:>7} {:>7.2} {:>6.2}",
            bits.start(),
            bits.end(),
            tally.links,
            tally.refused,
            tally.unproven,
            tally.failures(),
            moment(1),
            moment(2).sqrt()
        );
    }
    ensure!(
        tallies[0].unproven == 0,
        "a link of at most 12 bits is unproven"
    );
    ensure!(
        tallies.iter().all(|tally| tally.failures() == 0),
        "some estimates are off"
    );
    Ok(())
}

fn check(link: &Settings, frames: u64, tally: &mut Tally) -> Result<()> {
    tally.links += 1;
    let at = |snr_db: f64, estimator: &str, max_frames: u64| {
        let mut settings = link.clone();
        (settings.snr_db, settings.estimator) = (Some(vec![snr_db]), Some(estimator.into()));
        (settings.min_errors, settings.max_frames) = (Some(ERRORS), Some(max_frames));
        Experiment::new(settings)
    };
    let simulate = |experiment: Experiment| -> Result<Point> {
        Ok(Simulation::new(experiment).run(|_| {})?.points()[0].clone())
    };
    // Down from where errors are too rare, since exact detectors are slow where they are common.
    let is_clean = |snr_db| -> Result<bool> {
        let point = simulate(at(snr_db, "plain", 4 * frames / ERRORS)?)?;
        Ok(point.counts().frame_errors() < 3)
    };
    let mut snr_db = 80.0;
    while snr_db > 0.0 && is_clean(snr_db)? {
        snr_db -= 2.0;
    }
    let Ok(sampled) = at(snr_db, "importance", 2048) else {
        tally.refused += 1;
        return Ok(());
    };
    let sampled = simulate(sampled)?;
    if !sampled.is_proved() {
        tally.unproven += 1;
    } else if sampled.estimator() == Estimator::Importance {
        let plain = simulate(at(snr_db, "plain", frames)?)?;
        // Each point's standard error on the side that faces the other.
        let error = |point: &Point, other: &Point| {
            let (low, high) = point.interval();
            let end = if other.ber() > point.ber() { high } else { low };
            (end - point.ber()).abs() / 1.96
        };
        (tally.deviations).push(
            (sampled.ber() - plain.ber()) / error(&sampled, &plain).hypot(error(&plain, &sampled)),
        );
    }

    let (system, fading, cancel) = (link.system()?, link.fading()?, Cancel::new());
    let Ok(drawn) = UnionBound::sampled(&system, &fading) else {
        return Ok(());
    };
    let drawn = drawn.with_seed(link.seed.unwrap_or(0)).with_samples(1024)?;
    let exact = UnionBound::new(&system, &fading, &cancel)?;
    for snr_db in [snr_db, snr_db + FURTHER_DB]
        .into_iter()
        .filter(|_| !exact.is_sampled())
    {
        let (estimate, wanted) = (drawn.estimate(snr_db, &cancel)?, exact.ber(snr_db)?);
        if !estimate.is_proved() {
            tally.unproven += 1;
        } else if wanted > 1e-250 {
            tally
                .deviations
                .push((estimate.ber() - wanted) / estimate.standard_error());
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quick_sample_of_hostile_links_agrees_with_plain_runs_and_the_exact_bound() {
        let mut tally = Tally::default();
        for (number, bits) in (0..9).zip([6..=10, 10..=10, 15..=16].iter().cycle()) {
            check(
                &links::random_link(&mut Rng::new(number), bits),
                20_000,
                &mut tally,
            )
            .unwrap();
        }
        assert!(
            tally.failures() == 0 && tally.deviations.len() >= 12,
            "{tally:?}"
        );
    }
}
