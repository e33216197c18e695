//! The figures on the rate of GSFIM. All have N = 32 subcarriers and L = 4 taps.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use im_plot::Style;
use im_rate::{GsfimRates, Rate};

use super::chart::{ANTENNAS, Chart, MAX_RATE, Quantity, RF_CHAINS, Trace};

pub(super) const SUBCARRIERS: usize = 32;
pub(super) const PREFIX: usize = 3;
pub(super) const ALPHABET_SIZES: [usize; 2] = [2, 4];
/// Every n_f that divides N.
pub(super) const WIDTHS: [usize; 6] = [1, 2, 4, 8, 16, 32];
pub(super) const FEW_WIDTHS: [usize; 3] = [1, 4, 32];
const FULL_SIZE: &str = "n_{t} = N = 32, L = 4";

pub(super) fn rates(
    antennas: usize,
    chains: usize,
    size: usize,
    width: usize,
) -> Result<GsfimRates> {
    Ok(GsfimRates::new(antennas, chains, size, SUBCARRIERS, width)?.with_prefix(PREFIX)?)
}

pub(super) fn max_rate(antennas: usize, chains: usize, size: usize, width: usize) -> Result<f64> {
    Ok(rates(antennas, chains, size, width)?
        .optimum()
        .rate()
        .bpcu())
}

pub(super) fn gain_percent(
    antennas: usize,
    chains: usize,
    size: usize,
    width: usize,
) -> Result<f64> {
    rates(antennas, chains, size, width)?
        .gain_percent()
        .context("MIMO-OFDM carries no bits")
}

/// The paper's R_1 = R_F + R_Q.
pub(super) fn sub_block_rate(rate: Rate) -> f64 {
    (rate.frequency_bits() + rate.symbol_bits()) as f64 / rate.channel_uses() as f64
}

/// The paper gives N_f = 8, 16 and 32 alone; N and n_rf are those of its next figure.
pub(super) fn rate_vs_active() -> Result<Chart> {
    let axes = [
        Quantity("k", "Active positions in a sub-block, k"),
        Quantity("r1_bpcu", "R_{1} = R_{F} + R_{Q} (bpcu)"),
    ];
    Chart::new(axes, "n_{rf} = 8, N = 32, L = 4", &ALPHABET_SIZES, |size| {
        let trace = |positions| {
            let rates = rates(8, 8, size, positions / 8)?;
            let label = format!("N_{{f}} = {positions}");
            Trace::new(label, 1..=positions, |active| {
                Ok(sub_block_rate(rates.rate(active)?))
            })
        };
        [8, 16, 32].into_iter().map(trace).collect()
    })
}

pub(super) fn rate_vs_antennas() -> Result<Chart> {
    let fixed = "n_{rf} = 8, N = 32, L = 4";
    max_rates(ANTENNAS, fixed, &WIDTHS, 8..=32, |antennas| (antennas, 8))
}

pub(super) fn gain() -> Result<Chart> {
    let gain = Quantity("gain_percent", "Rate gain over MIMO-OFDM (%)");
    Chart::new([RF_CHAINS, gain], FULL_SIZE, &ALPHABET_SIZES, |size| {
        per_width(&WIDTHS[1..], 1..=32, |chains, width| {
            gain_percent(32, chains, size, width)
        })
    })
}

pub(super) fn rate_vs_chains() -> Result<Chart> {
    max_rates(RF_CHAINS, FULL_SIZE, &FEW_WIDTHS, 1..=32, |x| (32, x))
}

/// The greatest rate for each n_f, and that of MIMO-OFDM. `sizes` gives n_t and n_rf at each of `xs`.
fn max_rates(
    axis: Quantity,
    fixed: &'static str,
    widths: &[usize],
    xs: RangeInclusive<usize>,
    sizes: fn(usize) -> (usize, usize),
) -> Result<Chart> {
    Chart::new([axis, MAX_RATE], fixed, &ALPHABET_SIZES, |size| {
        let greatest = |x, width| max_rate(sizes(x).0, sizes(x).1, size, width);
        let mut traces = per_width(widths, xs.clone(), greatest)?;
        traces.push(mimo_ofdm(xs.clone(), |x| {
            rates(sizes(x).0, sizes(x).1, size, 1)
        })?);
        Ok(traces)
    })
}

pub(super) fn rf_savings() -> Result<Chart> {
    let axes = [
        Quantity("mimo_ofdm_rf_chains", "RF chains of MIMO-OFDM"),
        Quantity("saving_percent", "RF chains saved at the same rate (%)"),
    ];
    Chart::new(axes, FULL_SIZE, &ALPHABET_SIZES, |size| {
        let traces = per_width(&FEW_WIDTHS, (4..=32).step_by(4), |chains, width| {
            Ok(rates(32, chains, size, width)?.matching_saving_percent())
        })?;
        Ok(traces
            .into_iter()
            .map(|trace| trace.with_style(Style::Bars))
            .collect())
    })
}

pub(super) fn rate_vs_width() -> Result<Chart> {
    let width = Quantity("sub_block_subcarriers", "Subcarriers in a sub-block, n_{f}");
    let fixed = "n_{t} = N = 32, n_{rf} = 8, L = 4";
    Chart::new([width, MAX_RATE], fixed, &ALPHABET_SIZES, |size| {
        let limit = rates(32, 8, size, 1)?.optimum().rate().antenna_bpcu() + saturation(8, size);
        Ok(vec![
            Trace::new("GSFIM", WIDTHS, |width| max_rate(32, 8, size, width))?,
            Trace::new("limit for large n_{f}", WIDTHS, |_| Ok(limit))?.with_style(Style::Bound),
            mimo_ofdm(WIDTHS, |width| rates(32, 8, size, width))?,
        ])
    })
}

/// The value that the greatest R_1 tends to: every position carries log₂(M + 1) bits.
pub(super) fn saturation(chains: usize, size: usize) -> f64 {
    (chains * SUBCARRIERS) as f64 * (size as f64 + 1.0).log2() / (SUBCARRIERS + PREFIX) as f64
}

/// A trace of `y(x, n_f)` for each n_f.
fn per_width(
    widths: &[usize],
    xs: impl Iterator<Item = usize> + Clone,
    y: impl Fn(usize, usize) -> Result<f64>,
) -> Result<Vec<Trace>> {
    let trace = |&width| Trace::new(format!("n_{{f}} = {width}"), xs.clone(), |x| y(x, width));
    widths.iter().map(trace).collect()
}

fn mimo_ofdm(
    xs: impl IntoIterator<Item = usize>,
    rates: impl Fn(usize) -> Result<GsfimRates>,
) -> Result<Trace> {
    Ok(
        Trace::new("MIMO-OFDM", xs, |x| Ok(rates(x)?.mimo_ofdm_rate().bpcu()))?
            .with_style(Style::Line),
    )
}
