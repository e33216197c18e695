//! The paper's statements on the rate of GSIM.

use std::f64::consts::{E, TAU};
use std::ops::RangeInclusive;

use anyhow::Result;
use im_rate::GsimRates;

use super::{Claim, Verdict};
use crate::figures::alphabet_name;
use crate::figures::gsim::{BOUNDED_ANTENNAS, percentages};

/// General statements are tried up to this n_t, with these M.
const SWEPT_ANTENNAS: usize = 256;
const SWEPT_SIZES: [usize; 4] = [2, 4, 8, 16];

pub(crate) fn rate() -> Result<Vec<Claim>> {
    let rates = GsimRates::new(32, 4)?;
    let [optimum_saving, matching_saving, gain] = percentages(&rates)?;
    let subject = |what| format!("n_t = 32, 4-QAM: {what}");
    let mut claims = vec![
        Claim::count(
            subject("R_max (bpcu)"),
            71,
            rates.optimum().rate().bits_per_frame(),
        ),
        Claim::count(subject("optimum n_rf"), 24, rates.optimum().active() as u64),
        Claim::count(
            subject("multiplexing rate (bpcu)"),
            64,
            rates.multiplexing_rate().bits_per_frame(),
        ),
        Claim::count(
            subject("n_rf that matches it"),
            18,
            rates.matching_rf_chains() as u64,
        ),
        Claim::printed(subject("rate gain (%)"), 11.0, gain),
        Claim::printed(subject("chains saved at R_max (%)"), 25.0, optimum_saving),
        Claim::printed(
            subject("chains saved at the multiplexing rate (%)"),
            43.0,
            matching_saving,
        ),
    ];
    for (antennas, chains) in [(4, 3), (8, 7), (22, 16)] {
        let optimum = GsimRates::new(antennas, 4)?.optimum().active() as u64;
        claims.push(Claim::count(
            format!("n_t = {antennas}, 4-QAM: optimum n_rf"),
            chains,
            optimum,
        ));
    }
    let theorem = sweep(|antennas, size, rates| {
        (rates.optimum().rate().bpcu() > rates.multiplexing_rate().bpcu()) == (antennas >= 2 * size)
    })?;
    let subject = "Theorem 1: R_max exceeds the multiplexing rate iff n_t ≥ 2M (n_t ≤ 256, M ≤ 16)";
    claims.push(Claim::always(subject, &theorem));
    Ok(claims)
}

pub(crate) fn savings() -> Result<Vec<Claim>> {
    let columns = [
        "chains saved at R_max",
        "chains saved at the multiplexing rate",
        "rate gain",
    ];
    let table = [
        (2, 16, [31.25, 68.75, 43.75]),
        (2, 32, [40.63, 71.88, 46.88]),
        (4, 16, [18.75, 37.5, 9.385]),
        (4, 32, [25.0, 43.75, 10.94]),
        (8, 16, [6.25, 18.75, 2.08]),
        (8, 32, [12.5, 21.88, 3.13]),
        (16, 16, [6.25, 6.25, 0.0]),
        (16, 32, [3.13, 9.38, 0.78]),
    ];
    let mut claims = Vec::new();
    for (size, antennas, printed) in table {
        let computed = percentages(&GsimRates::new(antennas, size)?)?;
        for ((column, printed), computed) in columns.iter().zip(printed).zip(computed) {
            let subject = format!("n_t = {antennas}, {}: {column} (%)", alphabet_name(size));
            claims.push(Claim::printed(subject, printed, computed));
        }
    }
    Ok(claims)
}

pub(crate) fn bounds() -> Result<Vec<Claim>> {
    let rates = GsimRates::new(16, 2)?;
    let mut widest = 0;
    for chains in 1..=15 {
        widest = widest.max(distance(
            rates.rate(chains)?.bits_per_frame(),
            rates.rate_bounds(chains)?,
        ));
    }
    let subject = "n_t = 16, BPSK: distance of the bounds from R (bpcu)";
    Ok(vec![Claim::new(
        subject,
        "at most 2",
        format!("at most {widest}"),
        Verdict::of(widest <= 2),
    )])
}

pub(crate) fn max_rate_bounds() -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for size in [2, 4] {
        let name = alphabet_name(size);
        let mut computed = format!("at most 2 up to n_t = {SWEPT_ANTENNAS}");
        let mut holds_in_figure = true;
        for antennas in 2..=SWEPT_ANTENNAS {
            let rates = GsimRates::new(antennas, size)?;
            let distance = distance(
                rates.optimum().rate().bits_per_frame(),
                rates.max_rate_bounds(),
            );
            if distance > 2 {
                computed = format!("at most 2 up to n_t = {}, then {distance}", antennas - 1);
                holds_in_figure = !BOUNDED_ANTENNAS.contains(&antennas);
                break;
            }
        }
        let subject = format!(
            "{name}, n_t ≤ {}: distance of the bounds from R_max (bpcu)",
            BOUNDED_ANTENNAS.end()
        );
        claims.push(Claim::new(
            subject,
            "at most 2",
            computed,
            Verdict::of(holds_in_figure),
        ));

        let greatest = GsimRates::new(4096, size)?.optimum().rate().bpcu();
        let share = 100.0 * greatest / (4096.0 * (size as f64 + 1.0).log2());
        let subject =
            format!("{name}, n_t = 4096: R_max as a share of its limit n_t·log₂(M + 1) (%)");
        claims.push(Claim::printed(subject, 100.0, share));
    }
    // `im_rate` mends this bound, so the formula is repeated here as printed.
    let holds = sweep(|antennas, size, rates| {
        let (antennas, size) = (antennas as f64, size as f64);
        let bound = antennas * (size + 1.0).log2()
            + 0.5 * (antennas / (antennas - 1.0)).log2()
            + (E / TAU).log2();
        rates.optimum().rate().bpcu() <= bound.floor()
    })?;
    claims.push(Claim::always(
        "The upper bound on R_max holds as printed (n_t ≤ 256, M ≤ 16)",
        &holds,
    ));
    Ok(claims)
}

fn sweep(holds: impl Fn(usize, usize, GsimRates) -> bool) -> Result<Vec<bool>> {
    let cases = (2..=SWEPT_ANTENNAS).flat_map(|antennas| SWEPT_SIZES.map(|size| (antennas, size)));
    cases
        .map(|(antennas, size)| Ok(holds(antennas, size, GsimRates::new(antennas, size)?)))
        .collect()
}

/// From the exact value to the farther bound.
fn distance(exact: u64, bounds: RangeInclusive<u64>) -> u64 {
    exact
        .abs_diff(*bounds.start())
        .max(exact.abs_diff(*bounds.end()))
}
