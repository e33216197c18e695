//! Random links in ill-conditioned channels, where a rival can be far closer than its distance suggests.

use std::f64::consts::{PI, TAU};
use std::ops::RangeInclusive;

use im_core::{Complex64, Rng};
use im_sim::{Correlation, Settings};
use rand::RngExt;

/// A link whose sub-block, or frame without subcarriers, has so many `bits`.
pub(super) fn random_link(rng: &mut Rng, bits: &RangeInclusive<usize>) -> Settings {
    loop {
        let mut settings = random_system(rng);
        let has_size = (settings.system())
            .is_ok_and(|system| bits.contains(&system.first_sub_block().bits_per_frame()));
        if has_size {
            add_channel(rng, &mut settings);
            return settings;
        }
    }
}

fn random_system(rng: &mut Rng) -> Settings {
    let mut settings = Settings::default();
    let has_subcarriers = rng.random_bool(0.25);
    let antennas = rng.random_range(2..=if has_subcarriers { 4 } else { 16 });
    let chains = if rng.random_bool(0.3) {
        antennas
    } else {
        rng.random_range(1..=antennas)
    };
    let alphabets = [
        "ssk", "bpsk", "bpsk", "4qam", "4qam", "4qam", "8psk", "16qam",
    ];
    settings.modulation = Some(alphabets[rng.random_range(0..alphabets.len())].into());
    (settings.transmit_antennas, settings.rf_chains) = (Some(antennas), Some(chains));
    settings.receive_antennas = Some(rng.random_range(chains.max(2)..=chains + 6));
    if has_subcarriers {
        let width = rng.random_range(1..=4);
        (settings.subcarriers, settings.sub_block_subcarriers) = (Some(2 * width), Some(width));
        settings.sub_block_active =
            Some(rng.random_range((chains * width).div_ceil(2)..=chains * width));
        settings.taps = Some(rng.random_range(1..=2 * width));
    }
    match rng.random_range(0..12) {
        0 => settings.quadrature = Some(true),
        1 => settings.groups = Some(2),
        2 => settings.dual_mode = Some(true),
        _ => {}
    }
    settings
}

/// A line of sight, correlation at the transmitter, or both, and at times correlation at the receiver too.
fn add_channel(rng: &mut Rng, settings: &mut Settings) {
    let [rows, columns] =
        [settings.receive_antennas, settings.transmit_antennas].map(Option::unwrap_or_default);
    let kind = rng.random_range(0..3);
    if kind != 0 {
        settings.rician_k_db = Some(rng.random_range(10.0..40.0));
        if rng.random_bool(0.5) {
            settings.los_angles = Some([0; 2].map(|_| rng.random_range(-70.0..70.0)));
        } else {
            let mut gain = || {
                Complex64::from_polar(
                    (-(1.0 - rng.random::<f64>()).ln()).sqrt(),
                    TAU * rng.random::<f64>(),
                )
            };
            settings.line_of_sight = Some(matrix(rows, columns, |_, _| gain()));
        }
    }
    if kind != 1 {
        settings.transmit_correlation = Some(random_correlation(rng, columns));
    }
    if rng.random_bool(0.2) {
        settings.receive_correlation = Some(Correlation::Exponential(rng.random_range(0.3..0.9)));
    }
}

/// Jakes's for close antennas, that of a few paths over a weak diffuse part, or an exponential one.
fn random_correlation(rng: &mut Rng, antennas: usize) -> Correlation {
    let (spacing, diffuse) = (
        rng.random_range(0.05..0.4),
        libm::exp10(rng.random_range(-4.0..-1.0)),
    );
    let phases = Vec::from_iter((0..rng.random_range(2..=6)).map(|_| rng.random_range(-PI..PI)));
    let of_paths = |lag: f64| {
        let waves: Complex64 = phases.iter().map(|phase| Complex64::cis(phase * lag)).sum();
        if lag == 0.0 {
            Complex64::ONE
        } else {
            waves * (1.0 - diffuse) / phases.len() as f64
        }
    };
    let by_lag = |entry: &dyn Fn(f64) -> Complex64| {
        Correlation::Matrix(matrix(antennas, antennas, |i, j| {
            entry(i as f64 - j as f64)
        }))
    };
    match rng.random_range(0..5) {
        0 | 1 => by_lag(&|lag| libm::j0(TAU * spacing * lag).into()),
        2 | 3 => by_lag(&of_paths),
        _ => Correlation::Exponential(rng.random_range(0.7..0.995)),
    }
}

fn matrix(
    rows: usize,
    columns: usize,
    mut entry: impl FnMut(usize, usize) -> Complex64,
) -> Vec<Vec<[f64; 2]>> {
    let pair = |value: Complex64| [value.re, value.im];
    let row = |i| (0..columns).map(|j| pair(entry(i, j))).collect();
    (0..rows).map(row).collect()
}
