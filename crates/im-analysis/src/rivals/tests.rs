//! Each step of the proof against plain enumeration, on random links in ill-conditioned channels.

use im_channel::{Correlation, DelayProfile, Fading};
use im_core::{Cancel, PatternSet, Rng, SubBlocks, System};
use ndarray::Array2;
use num_complex::Complex64;

use super::gain::{Scales, gaussian};
use super::limits::Limits;
use super::listed::Listed;
use super::near::Near;
use super::random::Random;
use super::sphere::Sphere;
use super::strata::Strata;
use super::{Edits, Rivals};

fn random_system(rng: &mut Rng) -> Option<System> {
    let alphabet = ["ssk", "bpsk", "4qam", "4qam", "8psk", "8qam", "16qam"][rng.below(7)]
        .parse()
        .ok()?;
    let has_subcarriers = rng.below(2) == 0;
    let antennas = 1 + rng.below(if has_subcarriers { 4 } else { 12 });
    let (chains, width) = (1 + rng.below(antennas), 1 + rng.below(4));
    let system = match has_subcarriers {
        true => {
            let blocks = SubBlocks::new(2 * width, width, 1 + rng.below(chains * width)).ok()?;
            System::gsfim(antennas, chains, alphabet, blocks)
                .ok()?
                .with_interleaving(rng.below(2) == 0)
        }
        false => System::gsim(antennas, chains, alphabet),
    }
    .ok()?;
    match rng.below(8) {
        0 => system.with_quadrature(),
        1 => system.with_dual_mode(None),
        2 => system.with_groups(2),
        3 => system
            .with_antenna_patterns(PatternSet::lexicographic_with_count(antennas, chains, 2).ok()?),
        4 if antennas < 9 => {
            system.with_antenna_patterns(PatternSet::optimized(antennas, chains, 4).ok()?)
        }
        _ => Ok(system),
    }
    .ok()
}

/// That of a few plane waves, which is singular if they are fewer than the antennas, or an exponential one.
fn random_correlation(rng: &mut Rng, antennas: usize) -> Correlation {
    let phases = Vec::from_iter((0..rng.below(antennas + 2)).map(|_| 3.0 * rng.share()));
    if phases.is_empty() {
        return Correlation::exponential(1.98 * rng.share() - 0.99).unwrap();
    }
    let entry = |(i, j): (usize, usize)| {
        let waves = phases
            .iter()
            .map(|phase| Complex64::cis(phase * (i as f64 - j as f64)));
        waves.sum::<Complex64>() / phases.len() as f64
    };
    Correlation::matrix(Array2::from_shape_fn((antennas, antennas), entry).view()).unwrap()
}

fn random_fading(rng: &mut Rng, system: &System) -> Fading {
    let (rows, columns) = (1 + rng.below(8), system.transmit_antennas());
    let taps = 1 + rng.below(system.subcarriers());
    let mut fading = Fading::rayleigh(rows, columns)
        .unwrap()
        .with_profile(DelayProfile::uniform(taps).unwrap());
    if rng.below(2) == 0 {
        fading = fading
            .with_transmit_correlation(random_correlation(rng, columns))
            .unwrap();
    }
    if rng.below(4) == 0 {
        fading = fading
            .with_receive_correlation(random_correlation(rng, rows))
            .unwrap();
    }
    let rician = fading
        .clone()
        .with_rician(libm::exp10(4.0 * rng.share()))
        .unwrap();
    match rng.below(4) {
        0 => rician.with_plane_wave(80.0 * rng.share(), 10.0).unwrap(),
        1 => rician
            .with_line_of_sight(
                Array2::from_shape_simple_fn((rows, columns), || gaussian(rng)).view(),
            )
            .unwrap(),
        _ => fading,
    }
}

/// Calls `check` on `count` random links whose units have so many `bits`.
fn for_random_links(
    count: usize,
    bits: std::ops::Range<usize>,
    mut check: impl FnMut(&System, Strata, &mut Scales<'_>, &str),
) {
    let (mut rng, mut done) = (Rng::new(5), 0);
    while done < count {
        let Some(system) = random_system(&mut rng) else {
            continue;
        };
        let fading = random_fading(&mut rng, &system);
        let Ok(mut rivals) = Rivals::new("a test", &system, &fading) else {
            continue;
        };
        let unit = rivals.unit.system();
        let Some(edits) = Edits::new(unit).filter(|_| bits.contains(&unit.bits_per_frame())) else {
            continue;
        };
        let (strata, t) = (
            Strata::new(unit, edits).unwrap(),
            libm::exp10(4.0 * rng.share() - 0.5),
        );
        let name = format!("link {done}");
        check(
            unit,
            strata,
            &mut (&mut rivals.gain, &mut rivals.difference, t),
            &name,
        );
        done += 1;
    }
}

/// ln M of every ordered pair of words that send different signals.
fn every_pair(unit: &System, scales: &mut Scales<'_>) -> Vec<f64> {
    let (listed, words) = (Listed::new(unit).unwrap(), 1 << unit.bits_per_frame());
    let pairs = (0..words * words).map(|number| [number / words, number % words]);
    let mut logs = Vec::new();
    for pair in pairs {
        if listed.load(pair, scales) {
            logs.push(scales.0.log_moment(scales.2));
        }
    }
    logs
}

#[test]
fn no_candidate_has_a_load_above_the_limit_of_its_stratum() {
    let mut tight = 0;
    for_random_links(300, 1..28, |_, mut strata, scales, name| {
        let limits = Limits::new(&strata.edits, &strata.strata, scales.0);
        let found = strata.climb(
            (&Near::empty(0.0), 0),
            &mut Rng::new(1),
            scales,
            &Cancel::new(),
        );
        for (numbered, found) in strata.strata.iter().enumerate().zip(found) {
            let limit = limits.log_load(
                &strata.edits,
                numbered,
                (scales.2, &(f64::NEG_INFINITY..0.0)),
                found.max(-1e9) - 1.0,
            );
            assert!(
                found <= limit,
                "{found} > {limit} in {numbered:?} of {name}"
            );
            tight += usize::from(limit < found + 0.5);
        }
        let mut rng = Rng::new(2);
        for number in (0..strata.strata.len()).flat_map(|number| [number; 4]) {
            if let Some([weight, _]) = strata.edit(number, &mut rng, scales) {
                let limit = limits.log_weight(
                    (&strata.edits, &strata.strata),
                    &strata.candidate,
                    scales.1.energy(),
                );
                assert!(
                    limit.is_some_and(|limit| limit.0 == number && weight <= limit.1 + 1e-9),
                    "{weight} {limit:?} in {name}"
                );
            }
        }
    });
    assert!(tight > 100, "{tight}");
}

#[test]
fn the_sphere_lists_every_pair_above_its_level_and_draws_them_without_bias() {
    let mut deviations = Vec::new();
    for_random_links(400, 2..8, |unit, mut strata, scales, name| {
        let limits = Limits::new(&strata.edits, &strata.strata, scales.0);
        let Some(sphere) = Sphere::new(&strata.edits, &limits, scales.0) else {
            return;
        };
        let (mut logs, mut rng) = (every_pair(unit, scales), Rng::new(3));
        logs.sort_by(|a, b| b.total_cmp(a));
        let level = logs[rng.below(logs.len()) / 4] - 1e-4;
        let log_words = unit.bits_per_frame() as f64 * std::f64::consts::LN_2;
        let sum = |logs: &[f64], unit: f64| {
            logs.iter()
                .map(|log| libm::exp(log - log_words - unit))
                .sum::<f64>()
        };

        let log_sum = logs[0] - 8.0 * rng.share();
        let lowest = sphere.level_of_sum(&limits.envelope, scales.2, log_sum);
        assert!(
            sum(&logs[logs.partition_point(|&log| log > lowest)..], log_sum) < 1.0,
            "{name}"
        );

        let (near, _) = sphere
            .search(
                (&mut strata.edits, &limits.envelope),
                scales,
                level,
                1_000_000,
            )
            .unwrap();
        // A few listed patterns on many antennas have far fewer pairs than the search has to try.
        let Some(near) = near else { return };
        let above = &logs[..logs.partition_point(|&log| log > level)];
        let (mut pair, mut total, draws) = (strata.edits.pair(), 0.0, 2000);
        for _ in 0..draws {
            let load = libm::exp(
                near.draw((&mut strata.edits, sphere.steps()), &mut rng, &mut pair)
                    - near.log_total,
            );
            assert!(load <= 1.0 + 1e-9, "{name}");
            if load > 0.0 {
                strata.edits.subtract(&pair, scales.1);
                scales.0.load(scales.1);
                assert!(scales.0.log_moment(scales.2) > level, "{name}");
                total += load;
            }
        }
        // A load is between 0 and 1, so its variance is at most that of a coin with its mean.
        let wanted = sum(above, near.log_total);
        let error = (wanted * (1.0 - wanted).max(0.0) / f64::from(draws)).sqrt() + 1e-6;
        deviations.push((total / f64::from(draws) - wanted) / error);
        assert!(
            deviations[deviations.len() - 1].abs() < 4.5,
            "{total} for {wanted} in {name}"
        );
    });
    assert!(deviations.len() > 350, "{}", deviations.len());
    assert!(deviations.iter().sum::<f64>().abs() < 4.0 * (deviations.len() as f64).sqrt());
}
