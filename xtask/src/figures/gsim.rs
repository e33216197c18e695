//! The figures and the table on the rate of GSIM.

use std::fmt::Write;
use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use im_plot::Style;
use im_rate::GsimRates;

use super::alphabet_name;
use super::chart::{ANTENNAS, Chart, MAX_RATE, RATE, RF_CHAINS, Trace};

/// The n_t over which the bounds on R_max are drawn. The paper does not give its range.
pub(super) const BOUNDED_ANTENNAS: RangeInclusive<usize> = 2..=32;

pub(super) fn rate() -> Result<Chart> {
    Chart::new([RF_CHAINS, RATE], "", &[4], |size| {
        let trace = |antennas| {
            let rates = GsimRates::new(antennas, size)?;
            Trace::new(format!("n_{{t}} = {antennas}"), 1..=antennas, |chains| {
                Ok(rates.rate(chains)?.bpcu())
            })
        };
        [4, 8, 12, 16, 22, 32].into_iter().map(trace).collect()
    })
}

pub(super) fn bounds() -> Result<Chart> {
    Chart::new([RF_CHAINS, RATE], "n_{t} = 16", &[2], |size| {
        let rates = GsimRates::new(16, size)?;
        bounded(1..=15, |chains| {
            Ok((rates.rate(chains)?.bpcu(), rates.rate_bounds(chains)?))
        })
    })
}

pub(super) fn max_rate_bounds() -> Result<Chart> {
    Chart::new([ANTENNAS, MAX_RATE], "", &[2, 4], |size| {
        bounded(BOUNDED_ANTENNAS, |antennas| {
            let rates = GsimRates::new(antennas, size)?;
            Ok((rates.optimum().rate().bpcu(), rates.max_rate_bounds()))
        })
    })
}

/// An exact value and its two bounds.
fn bounded(
    xs: RangeInclusive<usize>,
    at: impl Fn(usize) -> Result<(f64, RangeInclusive<u64>)>,
) -> Result<Vec<Trace>> {
    Ok(vec![
        Trace::new("exact", xs.clone(), |x| Ok(at(x)?.0))?,
        Trace::new("upper bound", xs.clone(), |x| Ok(*at(x)?.1.end() as f64))?
            .with_style(Style::Bound),
        Trace::new("lower bound", xs, |x| Ok(*at(x)?.1.start() as f64))?.with_style(Style::Line),
    ])
}

/// The savings at R_max and at the multiplexing rate, and the gain in rate, in per cent.
pub(super) fn percentages(rates: &GsimRates) -> Result<[f64; 3]> {
    let gain = rates
        .gain_percent()
        .context("multiplexing carries no bits")?;
    Ok([
        rates.optimum_saving_percent(),
        rates.matching_saving_percent(),
        gain,
    ])
}

pub(super) fn savings() -> Result<String> {
    let mut table = String::from(
        "modulation,transmit_antennas,multiplexing_rate_bpcu,max_rate_bpcu,optimum_rf_chains,\
         matching_rf_chains,optimum_saving_percent,matching_saving_percent,gain_percent\n",
    );
    for size in [2, 4, 8, 16] {
        for antennas in [16, 32] {
            let rates = GsimRates::new(antennas, size)?;
            let [optimum_saving, matching_saving, gain] = percentages(&rates)?;
            writeln!(
                table,
                "{},{antennas},{},{},{},{},{optimum_saving},{matching_saving},{gain}",
                alphabet_name(size),
                rates.multiplexing_rate().bpcu(),
                rates.optimum().rate().bpcu(),
                rates.optimum().active(),
                rates.matching_rf_chains(),
            )?;
        }
    }
    Ok(table)
}
